"""A PDF file can be a picture."""

import base64
import io
import re

import PIL.Image
import pypdf
import pytest
from matplotlib.figure import Figure
from pypdf.annotations import Line

from labkit.content import images
from labkit.marking.desk_ui.cell_html import as_html, blocks_of
from labkit.notebook.reading import read_notebook
from tests.report.making import code, encoded, report_of, save, shown, text


def plot(words="drawn"):
    figure, stream = Figure(figsize=(2, 1), facecolor="blue"), io.BytesIO()
    figure.text(0.4, 0.4, words)
    figure.savefig(stream, format="pdf")
    return stream.getvalue()


def altered(change):
    writer, stream = pypdf.PdfWriter(clone_from=io.BytesIO(plot())), io.BytesIO()
    change(writer)
    writer.write(stream)
    return stream.getvalue()


def test_every_way_of_including_one(tmp_path):
    (tmp_path / "plot.pdf").write_bytes(plot())
    cells = text("![A plot](plot.pdf)"), text("<img src=plot.pdf height=40>")
    pdf = report_of(tmp_path, *cells, code("a", shown({"application/pdf": encoded(plot())})))
    assert pdf.warnings == ()
    assert pdf.text.count("drawn") == len(pdf.descriptions) == 3
    assert pdf.images == []
    assert pdf.reader.root_object["/MarkInfo"]["/Marked"]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda pdf: setattr(pdf, "pdf_header", "%PDF-2.0"), ""),
        (lambda pdf: pdf.encrypt("", "owner"), ""),
        (lambda pdf: pdf.append(io.BytesIO(plot("other"))), "only the first of the 2 pages"),
        (lambda pdf: pdf.add_annotation(0, Line((0, 0), (9, 9), (0, 0, 9, 9))), "notes or ink"),
    ],
)
def test_what_can_be_shown_is(tmp_path, change, warning):
    (tmp_path / "plot.pdf").write_bytes(altered(change))
    pdf = report_of(tmp_path, text("![](plot.pdf)"))
    assert "drawn" in pdf.text
    assert "other" not in pdf.text
    assert [warning in each for each in pdf.warnings] == [True] * bool(warning)


def test_what_cannot_be_shown_is_explained():
    reasons = {
        altered(lambda pdf: pdf.encrypt("secret")): "no password",
        altered(lambda pdf: pdf.insert_blank_page(9, 9)): "blank",
        altered(lambda pdf: pdf.remove_page(0)): "damaged",
        plot().replace(b"stream\nx", b"stream\n\xff\xff"): "damaged",
        plot()[:500]: "damaged",
        b"%PDF-": "damaged",
    }
    for content, reason in reasons.items():
        assert reason in images.from_bytes(content, "plot.pdf").warning


def test_a_turned_page_has_the_size_at_which_it_is_seen():
    turned = images.from_bytes(altered(lambda pdf: pdf.pages[0].rotate(90)), "a")
    assert turned.width == 72
    assert images.sized(turned, None, "100pt").width == 50


def test_a_marker_sees_it(tmp_path):
    (tmp_path / "plot.pdf").write_bytes(plot())
    notebook = read_notebook(save(tmp_path / "work.ipynb", [text("![](plot.pdf)")]))
    (html,) = as_html(blocks_of(list(notebook.cells), tmp_path, tmp_path))
    drawn = PIL.Image.open(io.BytesIO(base64.b64decode(re.search('png;base64,(.*?)"', html)[1])))
    assert drawn.width / drawn.height == pytest.approx(2, abs=0.01)
    assert drawn.convert("RGB").getpixel((20, 20)) == (0, 0, 255)
