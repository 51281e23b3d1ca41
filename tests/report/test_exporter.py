"""nbconvert, and so JupyterLab's menu, can export through labkit."""

import io
import json
import subprocess
import sys

import nbformat
import pypdf
from nbconvert.exporters import get_export_names, get_exporter

from tests.report.making import Pdf, code, picture, printed, save, text

CELLS = [text("Scan of $x$: ![](scan.png) ![](gone.png)"), code("6 * 7", printed("42"))]


def test_the_nbconvert_command(tmp_path):
    path = save(tmp_path / "my work.ipynb", CELLS)
    (tmp_path / "scan.png").write_bytes(picture())
    command = [sys.executable, "-m", "nbconvert", "--to", "labkit", str(path)]
    said = subprocess.run(command, capture_output=True, check=True).stderr
    pdf = Pdf(pypdf.PdfReader(tmp_path / "my work.pdf"))
    assert "6 * 7 42" in pdf.text
    assert len(pdf.images) == 1
    assert pdf.sources == {"my work.ipynb": [cell["source"] for cell in CELLS]}
    assert b"gone.png" in said


def test_the_nbconvert_command_leaves_another_pdf_alone(tmp_path):
    path = save(tmp_path / "work.ipynb", [text("Words.")])
    (tmp_path / "scan.pdf").write_bytes(theirs := picture(kind="PDF"))
    command = [sys.executable, "-m", "nbconvert", "--to=labkit", "--output=scan.pdf", str(path)]
    finished = subprocess.run(command, capture_output=True, check=False)
    assert finished.returncode == 1
    assert b"is left alone" in finished.stderr
    assert b"Traceback" not in finished.stderr
    assert (tmp_path / "scan.pdf").read_bytes() == theirs


def test_a_notebook_that_differs_from_its_file_is_attached_as_exported(tmp_path):
    node = nbformat.read(save(tmp_path / "work.ipynb", CELLS), 4)
    node.cells[0].source = "newer"
    resources = {"metadata": {"name": "work", "path": str(tmp_path)}}
    content, resources = get_exporter("labkit-long")().from_notebook_node(node, resources)
    (attached,) = pypdf.PdfReader(io.BytesIO(content)).attachments["work.ipynb"]
    assert json.loads(attached)["cells"][0]["source"] == "newer"
    assert resources["output_extension"] == ".pdf"


def test_both_reports_are_on_the_menu():
    assert {"labkit", "labkit-long"} <= set(get_export_names())
