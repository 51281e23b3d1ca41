"""Markdown and HTML are read as JupyterLab reads them."""

import random

import pytest

from labkit.content import tree
from labkit.content.images import Pictures
from labkit.content.markdown import from_markdown, one_line
from labkit.content.tree import Math, Problem, Style, Text
from tests.report.making import report_of, text


def read(source):
    return from_markdown(source, Pictures())


def outline(source):
    """The text, with inline maths in ‹› and displayed maths in «»."""

    def bracketed(formula):
        return Text(f"«{formula.tex}»" if formula.display else f"‹{formula.tex}›")

    return "¶".join(map(tree.plain_text, tree.rewrite(Math, bracketed, read(source))))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"The mean is $ \mu = 1 $ here.", r"The mean is ‹\mu = 1› here."),
        ("$x_1 * y_1$ and $x_2 * y_2$", "‹x_1 * y_1› and ‹x_2 * y_2›"),
        ("a $$b\n- c\n= d$$ e", "a«b\n- c\n= d»e"),
        (r"\begin{align}a\\b\end{align}", r"«\begin{align}a\\b\end{align}»"),
        (r"$\begin{align*}a\end{align*}$", r"‹\begin{align*}a\end{align*}›"),
        (r"\\(a_1\\) and \\[b_1\\]", "‹a_1› and«b_1»"),
        (r"\(a\) and \[b\] and \[c_1\]", "‹a› and [b] and«c_1»"),
        (r"$\text{if $x$}$ so", r"‹\text{if $x$}› so"),
        (r"$\{a\}$ and $a\\$ and $\$$", r"‹\{a\}› and ‹a\\› and ‹\$›"),
        ("$a$$b$", "‹a›‹b›"),
        ("$a<b>c$ and $a &lt; b$", "‹a<b>c› and ‹a &lt; b›"),
        (r"costs \$5 or \$6, or \\$7 or \\$8", "costs $5 or $6, or $7 or $8"),
        ("one $ here\n\nand $x$", "one $ here¶and ‹x›"),
        ("`$a` and $b_1$ and `c$`", "$a and ‹b_1› and c$"),
        ("```\n$a\n```\n$b*c*d$", "$a¶‹b*c*d›"),
        ("    $a_1$", "$a_1$"),
        ("> $$a\n> =b$$", "«a\n=b»"),
        ("@@0@@ $x$ @@@1@@ @$y$@", "@@0@@ ‹x› @@@1@@ @‹y›@"),
        ("<div>\n$x_1$\n</div>", "‹x_1›"),
        (r"see \eqref{a}", r"see ‹\eqref{a}›"),
        (r"$\frac{1}{2$ and $x$", r"‹\frac{1}{2› and ‹x›"),
        ("a\nb  \nc<br>d", "a b\nc\nd"),
        ("- [x] done\n- [ ] not", "☑ done☐ not"),
        ("a <!-- note --> b<script>c</script><p style='display:none'>d</p>", "a b"),
        ("&alpha; &lt; 5 < 6 & <no>x</no>", "α < 5 < 6 & <no>x</no>"),
    ],
)
def test_text_and_maths_are_told_apart(source, expected):
    assert outline(source) == expected


@pytest.mark.parametrize(
    ("source", "style"),
    [
        ("***x***", Style(bold=True, italic=True)),
        ("<b><i>x</i></b>", Style(bold=True, italic=True)),
        ("~~x~~", Style(strike=True)),
        ("<sup>x</sup>", Style(script="super")),
        ("<font color=red>\n\nx\n\n</font>", Style(colour="#ff0000")),
        ("<span style='COLOR: rgb(0, 0, 255)'>x</span>", Style(colour="#0000ff")),
        ("<font color='\"); #x'>x</font>", Style()),
        ("[x](https://example.org/a_b)", Style(link="https://example.org/a_b")),
        ("[x](javascript:alert(1))", Style()),
    ],
)
def test_styles(source, style):
    assert list(tree.find(Text, read(source))) == [Text("x", style)]


def test_bars_in_maths_do_not_split_a_table_cell():
    (table,) = read("| f | J |\n|---|--:|\n| $ax+b$ | $|a|$ |")
    assert (table.columns, table.header_rows) == (2, 1)
    assert [tree.plain_text(cell) for cell in table.cells] == ["f", "J", "ax+b", "|a|"]
    assert table.cells[-1].align == "right"


def test_a_list_keeps_its_numbers_around_displayed_maths():
    (items,) = read("3. First\n   $$a=b$$\n4. Second\n   - nested")
    assert (items.start, len(items.items)) == (3, 2)
    assert items.items[1].blocks[1].start is None


def test_a_blank_line_inside_displayed_maths_is_reported():
    assert [problem.shown for problem in tree.find(Problem, read("$$\na\n\nb\n$$"))] == ["$$", "$$"]


def test_a_caption_is_never_a_list():
    assert one_line("1. *Draws* of $x$")[0] == Text("1. ")


def test_spanning_cells_never_overlap_or_leave_gaps():
    rng = random.Random(0)

    def cell():
        return f"<td rowspan={rng.randint(0, 4)} colspan={rng.randint(0, 3)}>x"

    for _ in range(100):
        rows = ["<tr>" + "".join(cell() for _ in range(rng.randint(1, 3))) for _ in range(4)]
        (table,) = read(f"<table>{''.join(rows)}</table>")
        covered = [
            (c.row + y, c.column + x)
            for c in table.cells
            for y in range(c.rows)
            for x in range(c.columns)
        ]
        assert sorted(covered) == [(y, x) for y in range(4) for x in range(table.columns)]


def test_markup_of_any_language_stays_text(tmp_path):
    lines = [
        '#read("report.toml") #pagebreak() #set text(red)',
        r"Email @lab, see #3, a_b, 5 < 6, // not a comment, C:\Users\new",
        '"]); #panic("x") /* -- ... ~ \\u{41}',
        "α = 2, θ ≈ 0.5, ± 3σ, x² ≤ ∞, Zoë, Łukasz",
    ]
    cells = [text(f"{start}{line}") for line in lines for start in ("", "## ", "    ", "- ")]
    pdf = report_of(tmp_path, *cells)
    for line in lines:
        assert pdf.text.replace(" ", "").count(line.replace(" ", "")) == 4
    assert pdf.warnings == ()


def test_no_jumble_of_markup_loses_a_cell(tmp_path):
    rng = random.Random(1)
    pieces = (
        *(
            "$",
            "$$",
            "\\",
            "{",
            "}",
            "*",
            "_",
            "`",
            "#",
            "|",
            "\n",
            "\n\n",
            '"',
            "[",
            "]",
            "x",
            " ",
        ),
        *("<b>", "<table>", "<td colspan=2>", "<tr>", "<ul>", "<li>", "<h2>", "<center>", "<pre>"),
        *("\n- ", "\n1. ", "\n> ", "\n|-|\n", r"\begin{align}", r"\end{align}", "\x00", "\x1b"),
    )
    cells = [text(f"cell{n}. " + "".join(rng.choices(pieces, k=25))) for n in range(100)]
    cells += [text("cell100. " + nest * 200 + "x") for nest in ("<blockquote>", "<table><td>")]
    pdf = report_of(tmp_path, *cells)
    words = pdf.text
    assert all(f"cell{n}." in words for n in range(101))
    assert not [warning for warning in pdf.warnings if "cannot be laid out" in warning]


@pytest.mark.parametrize("tag", ["<div>", "<b>", "<ul><li>", "<table><td>"])
def test_nesting_of_any_depth_keeps_its_words(tag):
    assert [part.text for part in tree.find(tree.Text, read(tag * 2000 + "deep"))] == ["deep"]
