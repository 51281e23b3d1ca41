"""What a PDF carries, that marking can read it, and which PDFs a report may replace."""

import io
import zipfile
from pathlib import Path

import pypdf
import pytest
import typst
from pypdf.annotations import Text

from labkit.content.tree import Document
from labkit.course.finding import built_in
from labkit.files import InputError, archives
from labkit.marking.submissions import contents
from labkit.marking.submissions.downloads import list_submissions
from labkit.report import pipeline, write_report
from labkit.report.write.pdf import to_pdf
from labkit.report.write.seal import check_replaceable
from tests.report.making import code, encoded, picture, printed, report, save, shown, text


def test_nothing_hidden_is_on_the_page_or_in_the_file(tmp_path):
    photo = {"image/png": encoded(picture())}
    link = "<a href='vscode-notebook-cell:/home/SECRET/a.ipynb#W0?line=0'>1</a>"
    error = {
        "output_type": "error",
        "ename": "OSError",
        "evalue": "no /srv/SECRET/lab/x.csv",
        "traceback": [f"----> {link} load()", r"File C:\Users\SECRET\helpers.py:3"],
    }
    wrote = {"text/html": "/srv/SECRET/lab/report.pdf", "text/plain": "/srv/SECRET/lab/report.pdf"}
    outputs = [
        printed("/srv/SECRET/lab/a.py:1: UserWarning: odd\n  f(x)\n", "stderr"),
        printed("in /home/SECRET/lab\n"),
        shown(photo | {"application/vnd.google.colaboratory.intrinsic+json": {"a": "SECRET"}}),
        shown(wrote, labkit={"omit": True}, editor="SECRET") | {"transient": "SECRET"},
        error,
    ]
    cells = [
        text(
            "![](attachment:a.png) <!-- SECRET -->", attachments={"a.png": photo, "SECRET": photo}
        ),
        text("Words.", outputs=[printed("SECRET")]),
        code("load()", *outputs) | {"metadata": {"executionInfo": {"user": "SECRET"}}},
    ]
    path = save(
        tmp_path / "SECRET" / "work.ipynb",
        cells,
        kernelspec={"name": "SECRET", "display_name": "SECRET"},
        widgets={"application/vnd.jupyter.widget-state+json": {"state": {"a": "SECRET"}}},
        colab={"provenance": "SECRET"},
    )
    pdf = report(path, execute=False)
    [carried] = pdf.reader.attachments["work.ipynb"]
    assert b"SECRET" not in carried + pdf.text.encode() + path.with_name("report.pdf").read_bytes()
    assert carried.count(photo["image/png"].encode()) == 2
    for words in ("----> 1 load()", "File helpers.py:3", "OSError: no x.csv", "in ~/lab"):
        assert words in pdf.text


def unpacked(folder, pdf):
    (folder / "download").mkdir(exist_ok=True)
    (folder / "download" / "ada.pdf").write_bytes(pdf)
    [submission], _ = list_submissions(folder / "download", folder / "marks")
    return contents.unpack(submission, folder / "marks" / "ada")


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_TOTAL_BYTES", "MAX_FILES"])
def test_report_and_marking_stop_at_the_same_byte(tmp_path, monkeypatch, limit):
    path = save(tmp_path / "work.ipynb", [code("x", shown({"image/png": "A" * 10**6}))])
    pdf = write_report(path).path.read_bytes()
    [carried] = pypdf.PdfReader(io.BytesIO(pdf)).attachments["work.ipynb"]
    edge = {"MAX_FILE_BYTES": len(carried), "MAX_TOTAL_BYTES": len(carried + pdf), "MAX_FILES": 2}
    monkeypatch.setattr(archives, limit, edge[limit])
    found = unpacked(tmp_path, write_report(path).path.read_bytes())
    assert (len(found.notebooks), found.problems) == (1, [])
    monkeypatch.setattr(archives, limit, edge[limit] - 1)
    with pytest.raises(InputError, match=r"over the limit .* work.ipynb, at 1.0 MB"):
        write_report(path)
    assert "limit" in unpacked(tmp_path, pdf).problems[0]


def test_data_in_a_zip_file_is_there_to_be_opened(tmp_path):
    files = (("a.ipynb", b'{"cells": []}'), ("data.zip", archives.zipped({"x.csv": b"1"})))
    pdf, _ = to_pdf(Document("T", "", "", "", (), "", (), files, built_in().template()), [])
    found = unpacked(tmp_path, pdf)
    assert (found.folder / found.notebooks[0]).with_name("data.zip").read_bytes() == files[1][1]


def test_too_many_notebooks_are_refused_before_any_is_run(tmp_path, monkeypatch):
    for k in range(41):
        save(tmp_path / f"{k}.ipynb", [code(f"x = {k}", count=None)])
    monkeypatch.delattr(pipeline, "refreshed")
    with pytest.raises(InputError, match="limit of 40 notebooks"):
        write_report(tmp_path)


@pytest.fixture(params=["today", 1, 2])
def ours(request, tmp_path):
    if request.param == "today":
        return write_report(save(tmp_path / "work.ipynb", [text("Words.")])).path
    with zipfile.ZipFile(Path(__file__).parents[1] / f"release/format-{request.param}.zip") as file:
        [name] = (name for name in file.namelist() if name.endswith("report.pdf"))
        (tmp_path / "report.pdf").write_bytes(file.read(name))
    return tmp_path / "report.pdf"


def test_a_report_of_any_release_is_replaced_until_it_is_annotated(ours, tmp_path):
    path, untouched = save(tmp_path / "work.ipynb", [text("Newer.")]), ours.read_bytes()
    for is_appended in (True, False):
        writer = pypdf.PdfWriter(io.BytesIO(untouched), incremental=is_appended)
        writer.add_annotation(0, Text(rect=(9, 9, 99, 99), text="Mine"))
        writer.write(ours)
        annotated = ours.read_bytes()
        with pytest.raises(InputError, match="left alone"):
            write_report(path)
        assert ours.read_bytes() == annotated
    ours.write_bytes(untouched)
    assert "Newer." in report(path).text


def test_no_other_pdf_is_replaced(tmp_path):
    made = write_report(save(tmp_path / "work.ipynb", [text("Words.")])).path
    altered = made.read_bytes().replace(b"595.27", b"495.27")
    for content in (altered, picture(kind="PDF"), typst.compile(b"Their own.")):
        made.write_bytes(content)
        with pytest.raises(InputError, match="left alone"):
            check_replaceable(made)


def test_a_pdf_saved_while_the_report_is_made_is_kept(tmp_path, monkeypatch):
    def meanwhile(*_, **__):
        (tmp_path / "report.pdf").write_bytes(b"%PDF-theirs")
        return b"%PDF-ours", []

    monkeypatch.setattr(pipeline, "make_pdf", meanwhile)
    with pytest.raises(InputError, match="left alone"):
        write_report(save(tmp_path / "work.ipynb", [text("Words.")]))
    assert (tmp_path / "report.pdf").read_bytes() == b"%PDF-theirs"
