"""Which file is read, which is written, and which is never touched."""

import asyncio
import json
import subprocess
import sys

import pytest

from labkit.commands.cli import main
from labkit.files import InputError
from labkit.report import write_report
from tests.report.making import code, encoded, picture, printed, report, save, text


@pytest.fixture
def notebook(tmp_path):
    return save(tmp_path / "work.ipynb", [text("words")])


@pytest.mark.parametrize(
    ("output", "long", "written"),
    [
        (None, False, "report.pdf"),
        (None, True, "report-long.pdf"),
        (".", False, "report.pdf"),
        ("new/mine", False, "new/mine.pdf"),
        ("MINE.PDF", False, "MINE.PDF"),
    ],
)
def test_where_the_report_goes(tmp_path, notebook, output, long, written):
    made = write_report([notebook], output and tmp_path / output, long=long)
    assert made.path == tmp_path / written
    assert made.path.read_bytes().startswith(b"%PDF-")


@pytest.mark.parametrize(
    ("name", "file_format"),
    [("work.ipynb", None), ("work.ipynb", "pdf"), ("notes.pdf", None), ("notes.pdf", "tex")],
)
def test_other_files_are_never_overwritten(tmp_path, notebook, name, file_format):
    (tmp_path / "notes.pdf").write_bytes(b"my notes")
    before = (tmp_path / name).read_bytes()
    with pytest.raises(InputError, match=name):
        write_report([notebook], tmp_path / name, file_format=file_format)
    assert (tmp_path / name).read_bytes() == before


def test_the_command_warns_and_still_succeeds(tmp_path, capsys):
    path = save(tmp_path / "work.ipynb", [text("![](gone.png)")])
    (tmp_path / "broken.ipynb").write_text("{", encoding="utf-8")
    assert main(["report", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "”: the image “gone.png” was not found." in said.err
    assert "broken.ipynb is not a notebook" in said.err
    assert said.out.splitlines()[-1] == f"Wrote {tmp_path / 'report.pdf'}"
    path.unlink()
    for bad in (tmp_path, path):
        assert main(["report", str(bad)]) == 2


def test_nbformat_3(tmp_path):
    plot = {"output_type": "display_data", "png": encoded(picture()), "metadata": {}}
    result = {"output_type": "pyout", "text": ["42"], "prompt_number": 1, "metadata": {}}
    cells = [
        {"cell_type": "heading", "level": 2, "source": ["Old"], "metadata": {}},
        {"cell_type": "code", "input": ["6 * 7"], "outputs": [result, plot], "prompt_number": 1},
    ]
    old = {"nbformat": 3, "nbformat_minor": 0, "metadata": {}, "worksheets": [{"cells": cells}]}
    (tmp_path / "old.ipynb").write_text(json.dumps(old), encoding="utf-8")
    pdf = report(tmp_path / "old.ipynb")
    assert "1 Old 6 * 7 42" in pdf.text
    assert len(pdf.images) == 1


def test_a_notebook_saved_by_colab(tmp_path):
    # Colab leaves out execution counts, and nests its widgets one level less deeply.
    view = {"application/vnd.jupyter.widget-view+json": {"model_id": "w"}}
    hint = {"application/vnd.google.colaboratory.intrinsic+json": {}, "text/plain": "'result'"}
    cells = [
        code("a", {"output_type": "display_data", "data": d}, count=None) for d in (view, hint)
    ]
    state = {"w": {"model_name": "OutputModel", "state": {"outputs": [printed("inside")]}}}
    widgets = {"application/vnd.jupyter.widget-state+json": state}
    pdf = report(save(tmp_path / "colab.ipynb", cells, colab={}, widgets=widgets))
    assert "a inside a 'result'" in pdf.text
    assert pdf.warnings == ()


def test_a_malformed_cell_costs_no_other(tmp_path):
    cells = [text("![](attachment:a)", attachments=["a"]), text("next")]
    assert (
        "attachment:a] Figure 1. next"
        in report(save(tmp_path / "odd.ipynb", cells, widgets=3)).text
    )


def test_a_cell_that_cannot_be_read_is_shown_as_typed(tmp_path, monkeypatch):
    monkeypatch.setattr("labkit.report.select.chapters.from_markdown", lambda *_: 1 / 0)
    pdf = report(save(tmp_path / "odd.ipynb", [text("*my* words")]))
    assert "*my* words" in pdf.text
    assert "odd.ipynb, the cell “*my* words”: the cell cannot be read" in pdf.warnings[0]


def test_the_notebook_functions_load_no_typesetter():
    program = "import sys; from labkit import cover, report_button; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "labkit.report.buttons" in loaded
    assert not {"typst", "quickjs", "markdown_it", "numpy", "PIL"} & set(loaded)


def test_a_report_can_be_written_from_a_running_event_loop_as_in_a_kernel(tmp_path):
    async def cell():
        return report(save(tmp_path / "work.ipynb", [text("$x^2$")]))

    assert asyncio.run(cell()).descriptions == ["x^2"]
