"""Where pages end, and what lines up. Each sweep slides one thing down over the foot of a page."""

import io
import random
import re

import numpy as np
import PIL.Image
import pypdf
import pytest
import typst

from labkit.content import tree
from labkit.content.tree import Heading, Listing, Paragraph, Question, Text
from labkit.course.finding import built_in
from labkit.report.write.pdf import to_pdf
from tests.report.making import picture, report_of, text

PAGE = 245 / 25.4 * 72  # the height of the text, in points
LINE = 13.9
RED, BLUE = (255, 0, 0), (0, 0, 255)


def words(content):
    return Paragraph((Text(content),))


def figure(caption, height=150):
    image = tree.Image(picture(size=(200, height)), "png", 200, "plot")
    return tree.Figure(image, (Text(caption),), number="1")


def table(rows):
    cells = (
        tree.TableCell((words(content),), y, x)
        for y, row in enumerate([("name", "value"), *rows])
        for x, content in enumerate(row)
    )
    return tree.Table(tuple(cells), 2, 1)


def document(*blocks):
    parts = (tree.Part("", blocks),)
    return tree.Document("T", "", "", "", (), "today", parts, (), built_in().template())


@pytest.fixture
def sweep(monkeypatch):
    """Set some blocks again and again, with ever more room. Give each marked word's page and rank.

    A marked word is one such as `Row3x`.
    """
    compile_pdf = typst.compile

    def run(*blocks, reach, step=LINE):
        rng = random.Random(0)
        rooms = [room + rng.uniform(0, step) for room in np.arange(10, reach, step)]

        def repeated(main, **options):
            lines = main.read_text(encoding="utf-8").split("\n")
            start = 1 + next(k for k, line in enumerate(lines) if line.startswith("#show: report"))
            body = "\n".join(lines[start:])
            turns = (f"#pagebreak()#block(height: {PAGE - room}pt)[Turn]\n{body}" for room in rooms)
            main.write_text("\n".join([*lines[:start], *turns]), encoding="utf-8")
            return compile_pdf(main, **options)

        monkeypatch.setattr(typst, "compile", repeated)
        pdf, warnings = to_pdf(document(*blocks), [])
        assert not warnings
        turns = []
        for page in pypdf.PdfReader(io.BytesIO(pdf)).pages[1:]:
            found = page.extract_text()
            if "Turn" in found:
                turns.append([])
            turns[-1].append(re.findall(r"[A-Z][a-z]+\d*x\b", found))
        assert len(turns) == len(rooms)
        return turns

    return run


def first_words(turns):
    """The marked words that began a page."""
    return {page[0] for pages in turns for page in pages[1:] if page}


def test_code_is_never_parted_from_what_introduces_it(sweep):
    code = '''import Startx
import Secondx

@Decoratorx
@Anotherx(1)
def Firstx(n):
    """Docx."""
    Bodyx = 1
    Morex = 2
    Stillx = 3
    Againx = 4
    Yetx = 5
    return Resultx


# Commentx
def Longx(
    Onex,
    Twox,
) -> Typex:
    """Summaryx.

    Detailx
    Furtherx
    """

    Innerx = 1
    Outerx = 2
    for Loopx in n:
        Stepx()
        Twicex()
    return Lastx


def Shortx():
    """Docx."""
    Aax = 1
    Bbx = 2
    return Ccx'''
    turns = sweep(Listing(code, "python"), reach=440, step=9)
    needed = {"Startx", "Decoratorx", "Commentx", "Shortx"}
    assert needed <= first_words(turns) <= needed | {"Morex", "Stillx", "Outerx", "Loopx"}


FOLLOWERS = {
    "prose": [words("Bodyx " + "word " * 60)],
    "listing": [Listing("def Bodyx():\n" + "    step()\n" * 12)],
    "printout": [tree.Printout((Text("Bodyx\n" * 9),))],
    "table": [table([("Bodyx", "1")] * 20)],
    "list": [tree.Items((tree.Group("item", (words("Bodyx " * 30),)),) * 3)],
    "quote": [tree.Group("quote", (words("Bodyx " * 60),))],
    "figure": [figure("Bodyx", 40)],
    "figure and prose": [figure("Bodyx", 60), words("Bodyx " * 40)],
    "figure and label": [
        figure("Bodyx", 60),
        Paragraph((Text("Labelx", tree.Style(bold=True)),)),
        words("Bodyx " * 40),
    ],
    "figure and listing": [figure("Bodyx", 60), Listing("Bodyx\n" * 12)],
    "lead-in": [words("Leadx:"), Listing("Bodyx\n" * 6)],
    "rule": [tree.Rule(), words("Bodyx " * 40)],
    "figure and warning": [figure("Bodyx", 60), tree.notice("", "")],
    "centred heading": [tree.Group("center", (Heading(2, (Text("Subx"),)),)), words("Bodyx " * 40)],
    "two panels and prose": [
        tree.Panels((tree.Figure(figure("", 30).picture, settings="Bodyx"),) * 2),
        words("Bodyx " * 40),
    ],
    "panels": [tree.Panels((tree.Figure(figure("", 30).picture, settings="Bodyx"),) * 4)],
}


@pytest.mark.parametrize("kind", FOLLOWERS)
def test_a_heading_or_question_has_something_under_it(sweep, kind):
    heads = Heading(1, (Text("Headx"),), "1"), Question("1.1", False, (Text("Questionx"),))
    turns = sweep(*heads, *FOLLOWERS[kind], reach=230, step=17)
    assert {page[-1] for pages in turns for page in pages if page} == {"Bodyx"}
    assert {bool(pages[0]) for pages in turns} == {True, False}


def test_panels_that_are_taller_than_a_page_start_under_their_heading(sweep):
    panels = (tree.Figure(figure("").picture, settings="Panelx"),) * 12
    blocks = Heading(1, (Text("Headx"),)), tree.Panels(panels, (Text("Captionx"),))
    for pages in sweep(*blocks, reach=PAGE, step=60):
        assert all("Panelx" in page for page in pages if page)


def test_a_report_does_not_end_with_a_note_parted_from_its_table(sweep):
    turns = sweep(table([("Rowx", "1")] * 18), words("Notex"), reach=360, step=18)
    assert first_words(turns) == {"Rowx"}


@pytest.mark.parametrize("value", ["1", "many words " * 10], ids=["narrow", "wrapped"])
def test_a_short_table_is_whole(sweep, value):
    turns = sweep(words("Captionx"), table([(f"Row{k}x", value) for k in range(5)]), reach=200)
    assert first_words(turns) == {"Captionx"}


@pytest.mark.parametrize("is_apart", [False, True])
def test_a_formula_stays_with_the_words_that_lead_up_to_it(sweep, is_apart):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>'
    formula = tree.Math("x", display=True, pieces=(tree.Drawing(svg, 3, 3, 1),))
    lead, rest = (Text("Leadx so"),), (formula, Text("Restx"))
    turns = sweep(*map(Paragraph, (lead, rest) if is_apart else (lead + rest,)), reach=90)
    alone = sweep(Paragraph((formula,)), reach=90)
    for with_words, without in zip(turns, alone, strict=True):
        assert len(without) == 1 or not with_words[0]
    assert {len(pages) for pages in alone} == {1, 2}


def test_a_short_list_is_whole(sweep):
    items = tree.Items(tuple(tree.Group("item", (words(f"Item{k}x"),)) for k in range(4)))
    assert first_words(sweep(items, reach=100)) == {"Item0x"}


def test_a_long_table_leaves_three_rows_on_each_side(sweep):
    turns = sweep(table([(f"Row{k}x", "1") for k in range(18)]), reach=350)
    assert first_words(turns) == {f"Row{k}x" for k in (0, *range(3, 16))}


def test_rows_stay_with_the_name_that_they_share(sweep):
    rows = [("" if k % 6 else "name", f"Row{k}x") for k in range(18)]
    assert first_words(sweep(table(rows), reach=350, step=30)) == {"Row0x", "Row6x", "Row12x"}


@pytest.mark.parametrize(
    "block",
    [
        table([("", "Tallx " * 700), ("", "Tallx\n" * 70)]),
        Listing("def f():\n    return [\n" + "        Tallx,\n" * 770 + "    ]"),
        Listing("Tallx, and so on " * 770),
    ],
    ids=["table", "many lines", "one line"],
)
def test_what_is_taller_than_a_page_is_still_split(sweep, block):
    (pages,) = sweep(block, reach=11)
    assert sum(map(len, pages)) == 770
    assert max(map(len, pages)) < 770


@pytest.mark.parametrize(
    "block",
    [
        Listing("Linex = 1\n" * 14),
        tree.Printout((Text("Linex\n" * 14),)),
        table([("Linex", "1")] * 20),
        tree.Group("quote", (Listing("Linex = 1\n" * 14),)),
    ],
    ids=["listing", "printout", "table", "quoted listing"],
)
def test_a_figure_is_not_passed_by_code_or_a_table(sweep, block):
    for pages in sweep(figure("Plotx"), block, reach=220, step=50):
        assert next(word for page in pages for word in page) == "Plotx"


@pytest.fixture
def drawn(monkeypatch):
    """The first page of the last report, as pixels at two to the point."""
    pages, compile_pdf = [], typst.compile

    def also_draw(*arguments, **options):
        pages[:] = [compile_pdf(*arguments, **options, format="png", ppi=144)]
        return compile_pdf(*arguments, **options)

    monkeypatch.setattr(typst, "compile", also_draw)
    return lambda: np.asarray(PIL.Image.open(io.BytesIO(pages[0])).convert("RGB")).astype(int)


def extents(mask):
    """The first and last index of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def near(pixels, colour):
    return np.abs(pixels - colour).max(axis=2) < 100


def test_a_label_is_much_nearer_to_its_own_panel(drawn):
    labels = ("(a) short", "(b) short", "(c) " + "long " * 12, "(d) short")
    panels = tuple(tree.Figure(figure("", 80).picture, settings=label) for label in labels)
    to_pdf(document(tree.Panels(panels)), [])
    red = near(drawn(), RED)
    (_, foot), (top, _) = extents(red.any(axis=1))
    label = extents(near(drawn(), 0)[foot + 1 : top - 1].any(axis=1))
    assert 3 * label[0, 0] < top - foot - label[-1, 1]
    left, right = extents(red.any(axis=0)).flat[[0, -1]]
    assert np.array_equal(red[:, left + 5], red[:, right - 5])


@pytest.mark.parametrize("beside", ["", r"$\dfrac{1^2}{2}$"])
def test_the_cells_of_a_row_have_one_baseline(tmp_path, drawn, beside):
    formula, word = r"$\color{red}{x}$", '<span style="color: blue">x</span>'
    report_of(tmp_path, text(f"|{formula}|{word}|{beside}|\n|-|-|-|\n|{word}|{formula}|{beside}|"))
    red, blue = (extents(near(drawn(), colour).any(axis=1))[:, 1] for colour in (RED, BLUE))
    assert len(red) == 2
    assert red == pytest.approx(blue, abs=1)


@pytest.mark.parametrize("style", ["{}", "## {}", "**{}**", "*{}*", "***{}***", "<code>{}</code>"])
def test_a_character_that_no_font_has_is_a_box_in_every_style(tmp_path, drawn, style):
    report_of(tmp_path, text("# T"), text(style.format('<span style="color: red">中 文</span>')))
    assert len(extents(near(drawn(), RED).any(axis=0))) >= 2
