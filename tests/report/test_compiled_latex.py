"""The LaTeX report, compiled by XeLaTeX and read back."""

import re
import subprocess

import pypdf
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from labkit.content import tree
from labkit.report import write_report
from labkit.report.write.tex_symbols import FUNCTIONS, NAMES
from tests.report.editing import needs_pandoc, needs_xelatex, written
from tests.report.making import Pdf, code, encoded, picture, printed, save, shown, text

pytestmark = [needs_pandoc, needs_xelatex]

LARGE_OVERRUN = 5  # points
SUM = " + ".join(rf"p(x_{{{k}}}|y)\,p(y)" for k in range(12))
ROW = " & ".join(["123.456"] * 16)
WORD = "abcdefghij" * 20
MATHS = [
    r"$\boldsymbol{\mu}$ $\mathbf{\Sigma}$ $\mathrm{\Delta}x$ $\mathbb{1}$ $\mathscr{Fa}$",
    r"$\newcommand{\vv}[1]{\boldsymbol{#1}}\DeclareMathOperator*{\argmax}{argmax}$"
    r" $\argmax_x \vv{\theta}$ $a \coloneqq b$ $x_\max^\sqrt2$ $\bm{x}\mathds{1}$ $\ce{H2O}$",
    r"$α ≤ \bigstar \text{ é, ж and 5\% } \color{red}{x} \cancel{y} \left(a\middle|b\right)$",
    r"\begin{equation} x = 1 \\ y = 2 \end{equation} $$ x = 1 \\ [y] = 2 \tag{3}$$",
    r"\begin{eqnarray}u&=&1/v\tag{4}\\p&=&q\end{eqnarray} $\begin{align}a&=b\\&=c\end{align}$",
    r"$$\oiint_S \oiiint\limits_V \iddots \xlongrightarrow[a]{b} \xLongleftarrow{c} \AA$$"
    r" $\oiint x \approxcolon {\footnotesize y} \parbox{3em}{two lines} \text{\ldots\textdegree}$",
    " ".join(f"$\\{name} x$" for name in (*NAMES.values(), *sorted(FUNCTIONS))),
]
WIDE = [
    f"$${SUM}$$ $${SUM} \\tag{{11}}$$ and ${SUM}$ and $\\left({SUM}\\right)$",
    rf"\begin{{align}} f(x) &= {SUM} \tag{{12}} \\ &= 1 \tag{{13}} \end{{align}}",
    rf"$$\begin{{pmatrix}} {ROW} \\ {ROW} \end{{pmatrix}}$$",
    f"{WORD} `{WORD}` <https://example.org/{WORD}> <u>{WORD} α</u> ~~struck `out` α~~",
    "".join(f"{'   ' * level}{'-' if level < 3 else '1.'} level{level}\n" for level in range(11)),
    f"- a\n  - ![](data:image/png;base64,{encoded(picture(size=(2000, 100)))}) b",
    f"| a | b | c |\n|---|---|---|\n| {'some words ' * 30} | {WORD} | $${SUM}$$ |",
    "|" + "column|" * 20 + "\n|" + "-:|" * 20 + "\n|" + "0.123456|" * 20,
    "<table><tr><td><table><tr><td>inner</td></tr></table></td><td><ul><li>a</ul></td></table>",
    'plain<span style="color:red"> coloured</span>',
    "[a link](https://example.org/ü_%20#x&y~z)",
    "## A heading with α, $\\boldsymbol{\\mu}$ and ~~more~~",
]

# A course keeps its own copy of the preamble, which may come from the first release.
OLDER_PREAMBLE = r"""
\usepackage{cancel,float,fvextra}
\floatplacement{figure}{H}
\newfontfamily\fallback{DejaVuSans}[Path=\labkitfiles/,Extension=.ttf,Scale=MatchLowercase]
\newcommand{\problem}[1]{{\color[HTML]{B00020}#1}}
"""


def compiled(source, runs=1):
    """Return the PDF, and whatever in XeLaTeX's log means that the page is wrong."""
    command = ["xelatex", "-interaction=nonstopmode", "-no-shell-escape", source.name]
    for _ in range(runs):
        subprocess.run(command, cwd=source.parent, capture_output=True, check=False)
    log = source.with_suffix(".log").read_text(encoding="utf-8", errors="replace")
    faults = re.findall(r"^! .*|Missing character.*", log, re.MULTILINE)
    overruns = re.finditer(r"Overfull \\[hv]box \(([\d.]+)pt.*", log)
    faults += [overrun[0] for overrun in overruns if float(overrun[1]) > LARGE_OVERRUN]
    return Pdf(pypdf.PdfReader(source.with_suffix(".pdf"))), faults


def font_with(character, path):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for point in ((500, 700), (900, 0)):
        pen.lineTo(point)
    pen.closePath()
    glyph, builder = pen.glyph(), FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "only"])
    builder.setupCharacterMap({ord(character): "only", 32: "only"})
    builder.setupGlyf({".notdef": glyph, "only": glyph})
    builder.setupHorizontalMetrics({".notdef": (1000, 100), "only": (1000, 100)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Own", "styleName": "Regular", "psName": "Own"})
    builder.setupOS2()
    builder.setupPost()
    path.parent.mkdir()
    builder.save(path)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    font_with("中", folder / "fonts" / "my font.ttf")
    tall = shown({"image/png": encoded(picture(size=(300, 2000)))})
    cells = [
        *map(text, MATHS + WIDE),
        text(f"{'中' * 100} $中$ `中` ✔\ufe0f x² and 文"),
        code(f"x = '{WORD}'  # 中 α\ny = '{WORD * 20}'", printed(f"{WORD * 5}\n\tℝ 中"), tall),
    ]
    made = write_report([save(folder / "work.ipynb", cells)], file_format="tex")
    return made, *compiled(made.path)


def test_nothing_is_lost_or_runs_into_the_margin(awkward):
    _, pdf, faults = awkward
    assert faults == []
    for expected in ("(3)", "(4)", "(11)", "(12)", "(13)", "level10", "inner", "ж", "𝟙"):
        assert expected in pdf.text
    assert "plain coloured" in pdf.text


def test_greek_keeps_its_alphabet(awkward):
    fonts = {}

    def note(words, _matrix, _place, font, _size):
        for character in words:
            fonts.setdefault(character, font and font["/BaseFont"])

    awkward[1].reader.pages[0].extract_text(visitor_text=note)
    assert all(re.search("Bold|BX|MIB", fonts[letter]) for letter in "µΣθ")


def test_the_students_font_is_used_and_what_no_font_has_is_named(awkward):
    made, pdf, _ = awkward
    assert pdf.text.count("中") == 104
    (warning,) = made.warnings
    assert "no font has 文 (U+6587), shown" in warning


def test_references_captions_and_citations_with_an_older_preamble(tmp_path):
    (tmp_path / "preamble.tex").write_text(OLDER_PREAMBLE, encoding="utf-8")
    assert written(tmp_path / "report.tex", preamble=tmp_path / "preamble.tex") == []
    pdf, faults = compiled(tmp_path / "report.tex", runs=2)
    assert faults == []
    for expected in ("In brief.", "Contents 1 Method", "Figure 2.4b. Counts", "A footnote"):
        assert expected in pdf.text
    for expected in ("See [1, p. 7] and [2, 1]", "[1] L. Devroye", "[2] G. Box and M. Müller"):
        assert expected in pdf.text
    assert pdf.text.count("Figure") == 2
    assert len(pdf.images) == 2
    links = {link["/A"]["/D"] for page in pdf.reader.pages for link in page.annotations or ()}
    assert len(links) >= 5
    assert links <= set(pdf.reader.named_destinations)


def test_these_tests_can_fail(tmp_path):
    source = tmp_path / "bad.tex"
    body = rf"文 \mbox{{{WORD}}} \nonsense"
    source.write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    kinds = {fault.split()[0] for fault in compiled(source)[1]}
    assert kinds == {"!", "Missing", "Overfull"}


def test_a_question_does_not_end_a_page(tmp_path):
    figure = tree.Figure(tree.Image(picture(size=(40, 50)), "png", 300, ""), (tree.Text("Plot"),))
    written(tmp_path / "tasks.tex", (tree.Question("1", False, (tree.Text("Why?"),)), figure) * 3)
    pdf, _ = compiled(tmp_path / "tasks.tex")
    pages = [page.extract_text() for page in pdf.reader.pages]
    assert [(page.count("Why?"), page.count("Plot")) for page in pages] == [(1, 1)] * 3
