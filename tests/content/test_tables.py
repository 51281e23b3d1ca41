"""A wide table is split so that it can be read, and a Styler keeps its look."""

import math
import random
from collections import Counter

import pytest

from labkit.content import tree
from labkit.content.html_reader import from_html
from labkit.content.images import Pictures
from labkit.content.outputs import from_outputs
from labkit.content.tables import fitted
from labkit.notebook.reading import parse_output
from tests.report.making import code, report_of, shown, text

# As pandas writes one.
STYLER = """<style type="text/css">
#T_a th { color: red; }
#T_a tr:hover, #T_a ]] { color: blue; }
#T_a_row0_col0, #T_a_row0_col1 { background-color: #023858; color: #f1f1f1; }
#T_a_row0_col1 { font-weight: bold; background: linear-gradient(90deg, #d65f5f 5%, transparent); }
</style>
<table id="T_a"><caption>Error in $x$</caption>
<thead><tr><th class="blank level0" >&nbsp;</th><th>mean</th><th>cost</th></tr></thead>
<tbody><tr><th id="T_a_level0_row0" class="row_heading level0 row0" >normal</th>
<td id="T_a_row0_col0" class="data row0 col0" >13.0%</td>
<td id="T_a_row0_col1" class="data row0 col1" >$1,200</td></tr></tbody></table>"""


def markdown(columns, layout="{}", indent=""):
    rows = [
        ["name", *(f"h{x}" for x in range(columns))],
        ["---"] * (columns + 1),
        *([f"row{y}", *(layout.format(value(y, x)) for x in range(columns))] for y in range(2)),
    ]
    return "".join(f"{indent}|{'|'.join(row)}|\n" for row in rows)


def value(y, x):
    return f"-{y}.{x:02}4567"


def smallest_type(pdf):
    sizes = []

    def note(words, page, line, _, size):
        if words.strip():
            sizes.append(size * math.hypot(*page[:2]) * math.hypot(*line[:2]))

    for page in pdf.reader.pages:
        page.extract_text(visitor_text=note)
    return round(min(sizes), 2)


@pytest.mark.parametrize("layout", ["{}", "`{}`", "**{}**", "<small>{}</small>"])
def test_no_width_of_table_is_set_below_seven_points(tmp_path, layout):
    counts = [*range(6, 13), 20, 59]
    cells = [text(markdown(count, layout)) for count in counts]
    cells += [text("> - a\n>\n" + markdown(count, layout, ">   ")) for count in counts]
    pdf = report_of(tmp_path, *cells)
    assert pdf.warnings == ()
    assert smallest_type(pdf) >= 7
    # Numbers that overran their columns would be read as one word.
    words = Counter(pdf.text.replace("−", "-").split())
    for x in range(59):
        assert words[value(1, x)] == 2 * sum(x < count for count in counts)
    assert words["row1"] > 2 * len(counts)


def test_formulas_count_towards_the_width(tmp_path):
    pdf = report_of(tmp_path, text(markdown(12, "$x + {}$")))
    assert smallest_type(pdf) >= 7
    assert pdf.text.count("row1") > 1


def test_a_table_that_can_be_read_is_left_whole():
    blocks = from_html("<table><tr>" + "<td>0.25" * 15, Pictures())
    assert fitted(blocks) == blocks


def grid(table):
    squares = [
        ((cell.row + j, cell.column + i), tree.plain_text(cell))
        for cell in table.cells
        for j in range(cell.rows)
        for i in range(cell.columns)
    ]
    found = dict(squares)
    assert len(found) == len(squares)
    rows = len(found) // table.columns
    return [[found[y, x] for y in range(rows)] for x in range(table.columns)]


def test_every_part_has_the_index_and_the_headings_above_its_columns():
    html = '<table><tr><th><th><th colspan="9">first<th colspan="11">second<tr><th>k<th>n'
    html += "".join(f"<th>h{x}" for x in range(20))
    for y, index in enumerate(['<th rowspan="2">a<th>1', "<th>2"]):
        html += f"<tr>{index}" + "".join(f"<td>{value(y, x)}" for x in range(20))
    parts = fitted(from_html(html, Pictures()))
    assert len(parts) > 1
    for part in parts:
        assert part.header_rows == 2
        assert grid(part)[:2] == [["", "k", "a", "a"], ["", "n", "1", "2"]]
    assert [column for part in parts for column in grid(part)[2:]] == [
        ["first" if x < 9 else "second", f"h{x}", value(0, x), value(1, x)] for x in range(20)
    ]


@pytest.mark.parametrize("seed", range(30))
def test_any_spans_survive_a_split(seed):
    draw = random.Random(seed).randint
    html = "<table>" + "".join(
        "<tr>"
        + "".join(
            f"<td rowspan={draw(1, 3)} colspan={draw(1, 3)}>{y}.{x}{'0' * draw(1, 38)}"
            for x in range(8)
        )
        for y in range(3)
    )
    whole = from_html(html, Pictures())[0]
    first, *others = grid(whole)
    columns = [column for part in fitted((whole,)) for column in grid(part)]
    assert first in columns
    assert [each for each in columns if each != first] == [each for each in others if each != first]


def test_a_repeated_cell_does_not_repeat_its_footnote():
    name = tree.Paragraph((tree.Anchor("a"), tree.Text("N"), tree.Footnote((tree.Text("note"),))))
    number = tree.Paragraph((tree.Text("0.123456789"),))
    cells = tuple(tree.TableCell((number if x else name,), 0, x) for x in range(20))
    parts = fitted((tree.Table(cells, 20, 0),))
    assert tree.plain_text(parts).count("N") == len(parts) > 1
    assert len([*tree.find(tree.Footnote, parts), *tree.find(tree.Anchor, parts)]) == 2


def test_a_styler_keeps_its_caption_formats_and_colours(tmp_path):
    output = shown({"text/html": STYLER, "text/plain": "<pandas.io.formats.style.Styler at 0x7f>"})
    pdf = report_of(tmp_path, code("frame.style", output))
    assert "Error in" in pdf.text
    assert "mean cost normal 13.0% $1,200" in pdf.text
    assert "Styler" not in pdf.text
    blocks = from_outputs([parse_output(output)], Pictures(), {})
    styles = {each.text: each.style for each in tree.find(tree.Text, blocks)}
    assert styles["mean"] == tree.Style(bold=True, colour="#ff0000")
    assert styles["13.0%"] == tree.Style(colour="#f1f1f1", background="#023858")
    assert styles["$1,200"] == tree.Style(bold=True, colour="#f1f1f1", background="#023858")
