"""The page: its size, margins, fonts, bookmarks, attachments and template."""

import io
import re
import shutil

import PIL.Image
import PIL.ImageOps
import pypdf
import pytest
import typst
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from labkit.content.tree import Document
from labkit.course.finding import built_in
from labkit.files import InputError, shipped
from labkit.report.write import typst_source
from labkit.report.write.pdf import to_pdf
from tests.courses import built_course, edit
from tests.report.making import code, encoded, picture, printed, report, report_of, save, text


def test_any_notebook_gets_a_title_numbered_sections_and_its_attachment(tmp_path):
    cells = [
        text("# Dice\n\n## Throws of $n$ dice\n\n#### Fair\n\n## Sums"),
        code("from labkit import cover\ncover('Zoë Example', crsid='ze123')"),
        code("total = 7", printed("line\n" * 100)),
    ]
    path = save(tmp_path / "dés à jouer.ipynb", cells)
    before = path.read_bytes()
    pdf = report(path)
    assert pdf.bookmarks == ["1 Throws of n dice", "1.1 Fair", "2 Sums"]
    assert (pdf.reader.metadata.title, pdf.reader.metadata.author) == ("Dice", "Zoë Example")
    assert "ze123" in pdf.text
    assert "3F3" not in pdf.text
    assert "cover(" not in pdf.text
    assert pdf.sources == {path.name: [cell["source"] for cell in cells]}
    assert path.read_bytes() == before
    for number, page in enumerate(pdf.reader.pages, 1):
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert page.extract_text().split()[-1] == str(number)


def test_notebooks_of_one_name_are_both_attached(tmp_path):
    paths = [save(tmp_path / name / "work.ipynb", [text(name)]) for name in "ab"]
    assert report(*paths).sources == {"work.ipynb": ["a"], "work-2.ipynb": ["b"]}


def test_nothing_strays_into_the_margins(tmp_path, monkeypatch):
    pages = []
    compile_pdf = typst.compile

    def also_draw(*arguments, **options):
        pages.extend(compile_pdf(*arguments, **options, format="png", ppi=36))
        return compile_pdf(*arguments, **options)

    monkeypatch.setattr(typst, "compile", also_draw)
    sum_ = "+".join(f"p_{{{j}}}" for j in range(40))
    scan = f"![](data:image/png;base64,{encoded(picture(size=(2000, 50)))})"
    tall = f"![](data:image/png;base64,{encoded(picture(size=(300, 2000)))})"
    pdf = report_of(
        tmp_path,
        text(rf"$${sum_}$$ $$\frac{{{sum_}}}2$$ $${sum_}\tag{{1}}$$ ${sum_}$ $\sqrt{{{sum_}}}$"),
        text(f"{'w' * 300} `{'w' * 300}` https://example.org/{'w' * 300}\n\n{scan}\n\n{tall}"),
        text("|wide column" * 25 + "|\n" + "|-" * 25 + "|\n" + "|0.123456" * 25 + "|"),
        text(r"\begin{align}" + r"a&=b\\" * 90 + r"\end{align}"),
        text(f"|a|b|\n|-|-|\n|{'word ' * 90}|{scan}|"),
        text(rf"- > - $$\frac{{{sum_}}}2$$ {scan}"),
        code("x = " + "1 + " * 90 + "w" * 300, printed("w" * 300 + " 1" * 200)),
    )
    assert pdf.warnings == ()
    assert len(pages) > 1
    for page in pages:
        ink = PIL.ImageOps.invert(PIL.Image.open(io.BytesIO(page)).convert("L")).getbbox()
        left, _, right, bottom = (pixels * 25.4 / 36 for pixels in ink)
        assert left > 23.5
        assert right < 210 - 23.5
        assert bottom < 297 - 12


def font_with(character, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "only"])
    builder.setupCharacterMap({ord(character): "only"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "only": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "only": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Only", "styleName": "Regular", "psName": "Only"})
    builder.setupOS2()
    builder.setupPost()
    path.parent.mkdir()
    builder.save(path)


def test_a_character_that_no_font_has_is_named_until_a_font_is_supplied(tmp_path):
    cells = [text("μ̂ ≈ ∞ ✓ Ж 𝒩 😀 ✔\ufe0f"), text("中"), code("# 中"), text(r"$\text{中}$")]
    warnings = report_of(tmp_path, *cells).warnings
    assert ["”: no font has 中 (U+4E2D), shown" in warning for warning in warnings] == [True] * 3
    font_with("中", tmp_path / "fonts" / "only.ttf")
    assert report_of(tmp_path, *cells).warnings == ()


def test_any_file_can_be_attached():
    names = {"data/x y.csv": "data/x y.csv", "x y.csv": "x y.csv", "a\\b.py": "a/b.py"}
    names["../up.py"] = "_/up.py"
    files = tuple((name, name.encode()) for name in names)
    pdf, _ = to_pdf(Document("T", "", "", "", (), "", (), files, built_in().template()), [])
    found = dict(pypdf.PdfReader(io.BytesIO(pdf)).attachments)
    assert found == {saved: [given.encode()] for given, saved in names.items()}


def test_a_cell_that_typst_refuses_is_shown_as_text(tmp_path, monkeypatch):
    convert = typst_source._table
    monkeypatch.setattr(typst_source, "_table", lambda table: f"panic({convert(table)})")
    pdf = report_of(tmp_path, text("before"), text("|kept|\n|-|"), text("after $x$"))
    assert "before [Shown as plain text] kept after" in pdf.text
    assert pdf.descriptions == ["x"]
    assert pdf.warnings[0].startswith("work.ipynb, the cell “")
    assert "the cell cannot be laid out" in pdf.warnings[0]


@pytest.fixture
def template(tmp_path):
    """Make the notebook's folder a course, with a template of its own."""
    built_course(tmp_path)
    return shutil.copytree(shipped("report_template"), tmp_path / "report_template")


def test_a_lecturer_restyles_without_python(tmp_path, template):
    edit(template / "report.typ", '"a4"', '"us-letter"')
    edit(tmp_path / "course.toml", "[cover]", '[cover]\ngroup = "Lab group"')
    pdf = report_of(tmp_path, code("import labkit\nlabkit.cover(group=42)"))
    assert pdf.reader.pages[0].mediabox.width == 612
    assert "Lab group Date 42" in pdf.text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("report.typ", '"a4"', "a44", "has an error: unknown variable: a44"),
        ("../course.toml", "title =", "title", "course.toml cannot be read"),
    ],
)
def test_a_broken_template_is_named(tmp_path, template, file, old, new, message):
    edit(template / file, old, new)
    with pytest.raises(InputError, match=message):
        report_of(tmp_path, text("words"))


def test_text_fills_the_gap_before_a_figure_which_stays_within_its_section(tmp_path):
    (tmp_path / "tall.png").write_bytes(picture(size=(400, 380)))
    cells = [
        text(f"## Part{k}x\n\n![Plot{k}x](tall.png)\n\n" + f"Words{k}x. " * (40 + 23 * k))
        for k in range(8)
    ]
    places = {}
    for number, page in enumerate(report_of(tmp_path, *cells).reader.pages):

        def note(words, matrix, inner, *_, number=number):
            y = matrix[5] + inner[5] * matrix[3]
            for name in re.findall(r"(?:Part|Plot|Words)\dx", words):
                places.setdefault(name, (number, -y))

        page.extract_text(visitor_text=note)
    order = [places[f"{name}{k}x"] for k in range(8) for name in ("Part", "Plot")]
    assert order == sorted(order)
    assert any(places[f"Words{k}x"] < places[f"Plot{k}x"] for k in range(8))
    for k in range(8):
        assert min(places[f"Words{k}x"], places[f"Plot{k}x"])[0] == places[f"Part{k}x"][0]
