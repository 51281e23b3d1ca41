"""Formulas are typeset by MathJax, and a faulty one costs nothing but itself."""

import io
import re
import string
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest
import typst
from scipy import ndimage

from labkit.content import maths
from labkit.content.tree import Math, Problem
from labkit.report.write import typst_source
from tests.report.making import report_of, text

WIDE = " + ".join(f"p_{{{j}}}^{{n_{{{j}}}}}" for j in range(1, 25))
GOOD = [
    r"\begin{align}F(y) &= \int_0^y e^{-t}\,dt \\ &= 1-e^{-y}\end{align}",
    r"\begin{aligned}a&=b\\&=c\end{aligned}",
    r"\begin{eqnarray}u&=&1/v\nonumber\\p(u)&=&p(v)/u^2\end{eqnarray}",
    r"{\rm Var}(X), {\cal N}(0,1), {\bf x}, \mbox{if}, \mathscr{U}",
    r"{n \choose k} {1 \over 2} \frac12 \frac{0,5}{2,5}",
    r"p(x)=\int_0^\infty p(x|u)p(u)\,du \tag{3}",
    r"p(y)=\begin{cases}2,&0<y<0.5\\0,&\text{otherwise}\end{cases}",
    r"\left.\frac{p(x)}{|dy/dx|}\right|_{x=f^{-1}(y)}",
    r"\boldsymbol\mu \cancel{x} \color{red}{y} \boxed{z} \text{café} α \ce{H2O} A \cap B",
    r"\begin{array}{|c|c|}\hline a&b\\\hline\end{array}",
    r"\begin{multline}a+b\\+c\end{multline}",
    r"\begin{multline}a+b\\+c \tag{2}\end{multline}",
    r"\begin{gather}a\\b\end{gather}",
    r"\begin{equation}\begin{split}a&=b\\&=c\end{split}\tag{4}\end{equation}",
    r"\begin{flalign}a&=b&c&=d\end{flalign}",
    r"\begin{alignat}{2}a&=b&c&=d\end{alignat}",
    r"a=b \\ c=d \tag{5}",
    WIDE,
]


def drawn(engine, tex, display=True):
    return maths.typeset(Math(tex, display), engine)


def test_every_kind_of_formula_reaches_the_pdf(tmp_path):
    pdf = report_of(tmp_path, *(text(f"$${tex}$$") for tex in GOOD))
    assert pdf.descriptions == GOOD
    assert tuple(warning.partition("”: ")[2] for warning in pdf.warnings) == ()
    assert "\\" not in pdf.text


def test_sizes_are_those_of_computer_modern(engine):
    # From the metrics of cmmi10: y is 0.490 em wide, rises 0.442 and descends 0.205.
    (piece,) = drawn(engine, "y", display=False).pieces
    assert (piece.width, piece.height, piece.depth) == pytest.approx((0.49, 0.647, 0.205), abs=2e-3)


@pytest.mark.parametrize("tex", [r"\begin{align}a\\b\end{align}", r"a\\b"])
def test_two_rows_are_two_lines_high(engine, tex):
    assert 2 < drawn(engine, tex).pieces[0].height < 3


def test_a_tag_is_drawn_apart_from_its_equation(engine):
    tagged = drawn(engine, r"a=b \tag{3}")
    assert tagged.pieces[0].width == pytest.approx(drawn(engine, "a=b").pieces[0].width, abs=0.01)
    assert tagged.tags.width == pytest.approx(drawn(engine, r"\text{(3)}").pieces[0].width)


def test_a_reference_finds_a_later_label(engine):
    formulas = (Math(r"\eqref{q}", False), Math(r"a \tag{7} \label{q}", True))
    for _ in range(2):
        reference, _ = maths.typeset(formulas, engine)
        assert reference.pieces == drawn(engine, r"\text{(7)}", display=False).pieces


def test_a_wide_formula_is_cut_at_its_operators_and_loses_nothing(engine):
    pieces, (whole,) = drawn(engine, WIDE).pieces, drawn(engine, f"{{{WIDE}}}").pieces
    assert len(pieces) == 24
    assert sum(piece.width for piece in pieces) == pytest.approx(whole.width)
    assert sum(piece.svg.count("<path") for piece in pieces) == whole.svg.count("<path")


def test_a_macro_can_be_redefined(engine):
    widths = []
    for body in ("x", "xx"):
        assert drawn(engine, rf"\def\twice{{{body}}}").pieces == ()
        widths.append(drawn(engine, r"\twice").pieces[0].width)
    assert widths[1] == pytest.approx(2 * widths[0])


def test_require_loads_a_package():
    with maths.mathjax() as engine:
        assert isinstance(drawn(engine, r"\dv{f}{x}"), Problem)
        assert isinstance(drawn(engine, r"\require{physics}\dv{f}{x}"), Math)


@pytest.mark.parametrize("tex", [r"\def\a{\a}\a", "x^1^2", r"\rule{1e9em}{1em}", "{" * 9000])
def test_impossible_formulas_are_problems(engine, tex):
    assert isinstance(drawn(engine, tex), Problem)
    assert isinstance(drawn(engine, "x"), Math)


def test_svg_holds_only_shapes(engine):
    tex = r"\href{https://example.org}{a} \style{fill:url(x)}{b} \text{<é>} \class{c}{d}"
    (piece,) = drawn(engine, tex).pieces
    kinds = {node.tag.partition("}")[2] for node in ElementTree.fromstring(piece.svg).iter()}
    assert kinds == {"svg", "g", "path", "text"}
    assert not re.search("href|url|style|class", piece.svg)


def test_macros_cross_cells_and_faults_are_marked_in_place(tmp_path):
    pdf = report_of(
        tmp_path,
        text(r"$\newcommand{\E}{\mathbb{E}}$"),
        text(r"Then $\E[X]=0$, but $\alhpa + 1$ is wrong."),
        text(r"So is $\frac{1}{2$."),
    )
    assert pdf.descriptions == [r"\E[X]=0"]
    assert r"but $\alhpa + 1$ is wrong" in pdf.text
    assert r"$\frac{1}{2$" in pdf.text
    assert "newcommand" not in pdf.text
    assert tuple(warning.partition("”: ")[2] for warning in pdf.warnings) == (
        r"cannot typeset $\alhpa + 1$. Undefined control sequence \alhpa.",
        r"cannot typeset $\frac{1}{2$. Missing close brace.",
    )


def test_the_font_draws_each_character_where_mathjax_does(engine):
    def ink(svg):
        page = b"#set page(width: auto, height: auto, margin: 0pt)\n"
        page += b"#image(bytes(sys.inputs.s), height: 2cm)"
        png = typst.compile(page, format="png", sys_inputs={"s": svg}, ignore_system_fonts=True)
        return np.array(PIL.Image.open(io.BytesIO(png)).convert("L")) < 128

    latin, greek = string.ascii_letters, "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    signs = r"0123456789[](),.;:!\%/|+-\times=<>\le\ge\approx\infty\to"
    for tex in (latin, rf"\mathrm{{{latin}}}", greek, signs, r"\Big(\sum_{j^2}{\cal N}\Big)"):
        (piece,) = drawn(engine, f"{{{tex}}}").pieces
        with_font = typst_source._with_font(piece.svg)
        assert "<text" in with_font
        outlines, glyphs = ink(piece.svg), ink(with_font)
        # Three pixels are about a twentieth of an em.
        assert not (glyphs & ~ndimage.binary_dilation(outlines, iterations=3)).any(), tex
        assert not (outlines & ~ndimage.binary_dilation(glyphs, iterations=3)).any(), tex
