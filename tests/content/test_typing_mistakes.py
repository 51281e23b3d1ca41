"""What a student types appears as they meant it, or as they typed it with a warning."""

import random
import re

import pytest

from labkit.content import maths, tree
from labkit.content.equations import in_rows
from labkit.content.tree import Math, Problem, Style, Text
from labkit.report.references import resolved
from tests.content.test_markdown import outline, read
from tests.report.making import picture, report_of, text


def warnings(source):
    return [problem.warning for problem in tree.find(Problem, read(source))]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"$95%$ and $p = 5% \text{ in all}$", r"‹95\%› and ‹p = 5\% \text{ in all}›"),
        ("$$a % a remark\n= 5 % + b\n$$", "«a % a remark\n= 5 \\% + b»"),
        ("$$\\text{in %}\n$$", "«\\text{in \\%}»"),
        ("costs $5 or $6, and $x$", "costs $5 or $6, and ‹x›"),
        ("The mean <x> is 0 if a<b and b>0.", "The mean <x> is 0 if a<b and b>0."),
        ("<div>if a<b then c</div> d", "if a<b then c¶d"),
        *(
            (f"Replace <{tag}> by yours. More.", f"Replace <{tag}> by yours. More.")
            for tag in ("title", "template", "script", "style", "textarea", "!--", "?", "svg")
        ),
        ("E[X](1-p) and 2*3*4", "E[X](1-p) and 2*3*4"),
        ("the *N*th of a*b", "the Nth of a*b"),
        ("As in [1].\n\n[1]: Devroye", "As in [1].¶[1]: Devroye"),
        ("[Unused]: https://example.org", "[Unused]: https://example.org"),
        ("See [this][a].\n\n[a]: https://example.org", "See this."),
        ("```x = 1\ny = 2\n```", "x = 1\ny = 2"),
        ("<pre>12<br>34</pre>", "12\n34"),
        ("one\\\\\ntwo ``said'' and ``done''\\ldots", "one\ntwo “said” and “done”…"),
        ("\\noindent a\\vspace{1cm}", "a"),
        ("\\begin{verbatim}\na_b *c*\n\\end{verbatim}", "a_b *c*"),
        (r"`\textbf{a} <x>` in C:\Users\new", r"\textbf{a} <x> in C:\Users\new"),
        ("    \\emph{a} \\SI{1}{m} <u> $", "\\emph{a} \\SI{1}{m} <u> $"),
    ],
)
def test_as_meant(source, expected):
    assert (outline(source), warnings(source)) == (expected, [])


@pytest.mark.parametrize(
    ("source", "expected", "advice"),
    [
        ("Let $x = 1 be one and $y$ two.", "Let $x = 1 be one and ‹y› two.", r"write \$"),
        ("Let $y$ be one and $x two.", "Let ‹y› be one and $x two.", r"write \$"),
        ("The mean <u> is zero.", "The mean <u> is zero.", "Close it with </u>"),
        (r"Of \SI{3}{\volt} and so", r"Of \SI{3}{\volt} and so", r"$3\,\mathrm{V}$"),
        (r"where \alpha is", r"where \alpha is", "between $ signs"),
        ("\\textbf{a\n\nb}", "\\textbf{a¶b}", "Close it"),
        ("|a|b|\n|-|-|\n|1|2|3|", "ab12 | 3", "too many cells"),
    ],
)
def test_as_typed_with_a_warning(source, expected, advice):
    (warning,) = warnings(source)
    assert outline(source) == expected
    assert advice in warning


def test_latex_styles_headings_and_lists():
    heading, words = read(r"\subsection{Gain} \textbf{a \emph{b}} \texttt{c}\footnote{$d$}")
    assert heading == tree.Heading(2, (Text("Gain"),))
    assert Text("b", Style(bold=True, italic=True)) in words.content
    assert Text("c", Style(code=True)) in words.content
    assert words.content[-1] == tree.Footnote((Math("d", False),))
    (items,) = read("\\begin{enumerate}\n    \\item $a$\n\n    \\item b\n\\end{enumerate}")
    assert (items.start, [tree.plain_text(item) for item in items.items]) == (1, ["a", "b"])


def test_a_list_item_keeps_its_own_number():
    lists = read('<ol><li>a<li value="5">b<li>c</ol>')
    assert [(each.start, len(each.items)) for each in lists] == [(1, 1), (5, 2)]


@pytest.mark.parametrize(
    "tex", [r"\begin{equation}x=1\\y=2\end{equation}", r"x=1\\y=2\tag{3}", r"x&=1\\y&=2"]
)
def test_a_line_break_makes_two_rows(engine, tex):
    drawn = maths.typeset(Math(tex, True), engine)
    assert 2 < drawn.pieces[0].height < 3
    assert bool(drawn.tags) == ("tag" in tex)
    assert in_rows(r"\begin{cases}a&b\\c\end{cases}") == r"\begin{cases}a&b\\c\end{cases}"


def test_a_long_tagged_equation_can_wrap_and_a_tall_inline_one_cannot(engine):
    long = maths.typeset(Math(" + ".join(["p(x|y)"] * 20) + r"\tag{1}", True), engine)
    assert len(long.pieces) == 20
    assert long.tags
    tall = r"f(x) = \begin{cases}0 & x<0\\x & 0\le x<1\\1 & x\ge1\end{cases}"
    assert len(maths.typeset(Math(tall, False), engine).pieces) == 1


def test_in_the_pdf(tmp_path):
    (tmp_path / "h.png").write_bytes(picture())
    pdf = report_of(
        tmp_path,
        text(r"Run it with --long, x --> y: $\bm{x}$ $\mathbbm{1}$ $\mathds{1}$ $a \coloneqq b$"),
        text("Here:\n![Counts in $n$ bins](h.png)\nand ![image.png](h.png) in a line."),
        text(r"\begin{tabular}{cc} 1 & 2 \end{tabular}"),
    )
    assert "--long, x --> y" in pdf.text
    assert re.search(r"Figure 1\. Counts in .* bins", pdf.text)
    assert "Figure 2" not in pdf.text
    assert r"\begin{tabular}{cc} 1 & 2" in pdf.text
    (warning,) = pdf.warnings
    assert "|---|" in warning


SIGNS = r"""$ $$ % \ \\ { } * ** _ ` # | [ ] ( ) < > & ~ : \( \) \[ \] ]( ]: [^ [@ ^ = / ! `` [^a]
    <b> </b> <p> <title> <template> <select> <table> <td> <li> <pre> <!-- <script> <h2>
    \textbf{ \footnote{ \section{ \caption{ \item \item[ \cite{ \ref{ \url{ \SI{"""
MARKUP = [
    *SIGNS.split(),
    *("\n", "\n\n", "\n- ", "\n1. ", "\n> ", "\n    ", "\n|-|\n", "\n```", "\n[", "\n[^a]: "),
    *(
        f"\\{side}{{{name}}}"
        for side in ("begin", "end")
        for name in ("align", "itemize", "figure", "verbatim", "abstract", "tabular")
    ),
]


def test_no_typed_word_vanishes_without_a_warning():
    rng = random.Random(0)
    for _ in range(1500):
        words = [f"word{chr(97 + k)}" for k in range(12)]
        pieces = [*rng.choices(MARKUP, k=rng.randint(2, 12)), *[" "] * 8]
        pieces += words
        rng.shuffle(pieces)
        source = "".join(pieces)
        parts = resolved((tree.Part("", read(source)),), [])
        # TeX hides what follows a bare %, which is a remark only where a line ends after it.
        seen = tree.rewrite(Math, lambda f: Text(re.sub(r"(?<!\\)%.*\Z", "", f.tex)), parts)
        # A fence's first word names its language.
        shown = tree.plain_text(seen) + "".join(x.language for x in tree.find(tree.Listing, seen))
        assert all(word in shown for word in words), source


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("```{warning}\nKeep the laser off.\n```", "{warning}"),
        ("- ~~~{figure} my plot.png\n  :name: bench\n  The bench.\n  ~~~", "{figure}"),
        (":::{note} Aside\nIt is hot.\n:::", "{note}"),
        ("As {cite:p}`box` says", "{cite:p}"),
    ],
)
def test_myst_keeps_every_word_and_gives_a_warning(source, name):
    blocks = read(source)
    assert re.sub(r"\W", "", tree.plain_text(blocks)) == re.sub(r"\W", "", source)
    (problem,) = tree.find(tree.Problem, blocks)
    assert problem.warning.startswith(f"{name} is MyST")
