"""Whatever command the installed JupyterLab can typeset, so can a report."""

import re
from pathlib import Path

import pytest
from jupyterlab.commands import get_app_dir

from labkit.content import maths
from labkit.content.tree import Math
from labkit.report.write.mathml import Converter, stacked

# In the minified bundle a table is `new X("name",{…})`, perhaps with a parser before the braces.
TABLE = re.compile(r'new[\w$.() ]+\("([\w-]+)",(?:[\w$.]+,|function\(.{0,300}?\)\},)?\{')
STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`"""
PATTERN = r"(?<=[(,=:!&|])/(?:[^/\\[]|\\.|\[(?:[^]\\]|\\.)*\])+/"
TOKEN = re.compile(rf"{STRING}|{PATTERN}|[][(){{}},]")
KEY = re.compile(r'"?(?:\\\\)?([A-Za-z]+\*?)"?:')
# These tables wait for \require or for an option.
NOT_LOADED = ("Physics", "colorv2", "setoptions", "mathtools-legacy")
# JupyterLab removes the first. The others are what its \ce is made of, and are not for typing.
NOT_OFFERED = re.compile(r"data|mhchemx\w+")

# A command, at the @, must typeset in one of these.
SIMPLE_USES = r"""
    x@{1}{1}{1}{1}  x@(x  x@{1em}{1em}{1em}  x@{red}{red}{x}  @{\new}{1}{1}  \sum@_x  @{3B1}  @65
    @()1x  x@()1ptx  @(){1pt}0xy  @(x\right)  \left(x@|x\right)  \left(x@)  \sqrt[@1n]x  @n\of{x}
    @x\over=  @{mi}{x}  @{ams}  @|x|  @{x}{y}\endtoggle  @{new}{rgb}{0,0,0}  @{\new}{5,5}{8594}
    @\other=x  @\other{x}  @\sum_x\sum_y  @{centercolon=false}  @{\paired}{}(){}{x}
    @{matrix}x\end{matrix}  \begin{prooftree}@$x\fCenter{y}$\UIC{x}\end{prooftree}
    \begin{matrix}x@{matrix}  \begin{array}{c}@{red}x\end{array}  \begin{multline}@{x}\end{multline}
    \begin{align}x\\@{=}\\y\end{align}  \begin{prooftree}@{x}\end{prooftree}
    \begin{prooftree}\AXC{x}@\UIC{x}\end{prooftree}
    \begin{prooftree}\AXC{x}@{x}\UIC{x}\end{prooftree}
"""
USES = SIMPLE_USES.split() + [
    rf"\begin{{prooftree}}{premises}@{conclusion}\end{{prooftree}}"
    for premises in (r"\AXC{x}" * count for count in range(1, 6))
    for conclusion in ("{x}", r"$x\fCenter{y}$")
]


def tables():
    for path in Path(get_app_dir(), "static").glob("*.js"):
        source = path.read_text(encoding="utf-8")
        if '"mathchar0mo"' in source or '"AMSmath-macros"' in source:
            for table in TABLE.finditer(source):
                if not table[1].startswith(NOT_LOADED):
                    yield table[1], list(keys(source, table.end() - 1))


def keys(source, start):
    depth = 0
    for token in TOKEN.finditer(source, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth == 0:
            return
        if depth == 1 and token[0] in "{," and (key := KEY.match(source, token.end())):
            yield key[1]


def uses(table, name):
    if "env" in table:
        arguments = ("", "{1}", "{c}", "{1em}", "{align}")
        return [rf"\begin{{{name}}}{argument}x\end{{{name}}}" for argument in arguments]
    found = [use.replace("@", rf"\{name} ") for use in USES]
    return [rf"\text{{{use}}}" for use in found] if table.startswith("text") else found


@pytest.mark.slow
def test_every_command_of_the_installed_jupyterlab_is_typeset():
    wanted = [(table, name) for table, names in tables() for name in names]
    assert len(wanted) > 1000
    assert {"frac", "align", "ce", "upalpha", "degree"} <= {name for _, name in wanted}
    with maths.mathjax() as engine:
        failing = [
            (table, name)
            for table, name in wanted
            if not NOT_OFFERED.fullmatch(name)
            and not any(is_typeset(engine, use) for use in uses(table, name))
        ]
    assert not failing, str(failing)


def is_typeset(engine, tex):
    return isinstance(maths.typeset(Math(tex, True), engine), Math)


@pytest.mark.parametrize(
    ("newer", "older"),
    [
        (r"a\coloneq b\eqcolon c", r"a\coloneqq b\eqqcolon c"),
        (r"a\allowbreak+\nobreak b", "a+b"),
        (r"a\break b", r"a\\b"),
        (r"\U{78}\text{\U{78}}", r"x\text{x}"),
        (r"""\char65\char"41\char'101\char`A""", r"\unicode{65}" * 4),
        (r"\begin{math}x\end{math}", "x"),
        (r"\vbox{\hsize=2em x}", "{x}"),
        (r"\parbox{2em}{one $a + b$}", r"\begin{array}{l}\text{one}\\\text{$a + b$}\end{array}"),
        (
            r"\newcolumntype{R}{r}\begin{array}{*{2}{R|}p{2cm}}a&b&c\\aa&bb&cc\end{array}",
            r"\begin{array}{r|r|l}a&b&c\\aa&bb&cc\end{array}",
        ),
        (r"\begin{darray}{c}\frac12\end{darray}", r"\begin{array}{c}\dfrac12\end{array}"),
    ],
)
def test_a_newer_command_draws_what_it_means(engine, newer, older):
    ours, known = (maths.typeset(Math(tex, True), engine).pieces[0] for tex in (newer, older))
    assert (ours.width, ours.height) == (known.width, known.height)
    assert re.findall(' d="[^"]*', ours.svg) == re.findall(' d="[^"]*', known.svg)


def test_footnotes_are_eight_tenths_of_the_size(engine):
    (piece,) = maths.typeset(Math(r"\footnotesize 1", False), engine).pieces
    assert piece.width == pytest.approx(0.8 * 0.5)


@pytest.mark.parametrize(("name", "symbol"), [("iddots", "⋰"), ("oiint", "∯"), ("oiiint", "∰")])
def test_a_new_symbol_has_an_outline_and_reaches_word_as_itself(engine, name, symbol):
    formula = maths.typeset(Math(rf"\{name}", True), engine, mathml=True)
    assert "<path" in formula.pieces[0].svg and "<text" not in formula.pieces[0].svg
    assert symbol in stacked(Converter(is_latex=False).rows(formula.mathml))


def test_a_students_own_definition_wins():
    with maths.mathjax() as engine:
        own, plain = (
            maths.typeset(Math(tex, True), engine) for tex in (r"\newcommand{\U}{y}\U", "y")
        )
    assert own.pieces == plain.pieces
