"""Turn MathJax's dialect of TeX into what LaTeX accepts, within the margins.

MathJax has already reduced each formula to MathML, with its macros expanded, and `mathml` writes
that as standard TeX. The student's own source reads better, so it is kept whenever that is safe.
"""

import re
from collections.abc import Iterable

from labkit.content.tree import Math, Problem
from labkit.report.write.mathml import Converter, Row, is_writable, joined, stacked
from labkit.report.write.tex_symbols import FUNCTIONS, NAMES

_DEFINED = re.compile(r"\\(?:(?:re)?newcommand|def|let|Declare\w+)\*?\s*\{?\s*\\([A-Za-z]+)")
_ALONE = re.compile(r"\\begin\{(align|equation|gather)(\*?)\}(.*)\\end\{\1\2\}", re.DOTALL)
_INNER = re.compile(r"\\begin\{(aligned|cases|gathered|[pbvV]?matrix)\}(.*?)\\end\{\1\}", re.DOTALL)
_WITH_ARGUMENT = """
    text textbf textit textrm mbox mathrm mathbf mathit mathcal mathbb mathscr mathsf mathtt
    mathfrak boldsymbol operatorname frac tfrac dfrac binom sqrt hat bar tilde vec dot ddot widehat
    widetilde overline underline underbrace overbrace boxed overset underset stackrel xrightarrow
"""
_OTHERS = """
    begin end left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr quad qquad rm bf
    cal over choose le ge ne to gets iff implies vert lvert rvert Vert lVert rVert dots limits
    displaystyle textstyle nonumber notag tag bmod pmod substack varnothing colon coloneqq
"""
_KNOWN = {*NAMES.values(), *FUNCTIONS, *_WITH_ARGUMENT.split(), *_OTHERS.split()}
_SINGLE = "|".join(name for symbol, name in NAMES.items() if symbol.isalpha() or symbol in "∞′⊤∗∘")
_ONLY_MATHJAX = re.compile(
    # Comments, parameters, blank lines, and text that is more than words.
    r"(?<!\\)[%#$]|\n\s*\n|\^\^|\\[^A-Za-z,;:! {}|%\\]|\\(text\w*|mbox|tag)\*?\s*\{[^}]*[_^&\\]"
    # A command as an argument, without braces.
    rf"|([_^]|\\({'|'.join(_WITH_ARGUMENT.split())}))\s*\\(?!({_SINGLE})(?![A-Za-z]))"
    r"|\\[td]?frac\s*(\w|\{([^{}]|\{[^{}]*\})*\})\s*\\|\\(big|Big)\w*\s*\{"
)
# In ems. A list or a quotation has less room than the page's 41.
_WIDE = 33


def defined_by(formulas: Iterable[Math]) -> set[str]:
    return {name for formula in formulas for name in _DEFINED.findall(formula.tex)}


def checked(formula: Math) -> Math | Problem:
    if not formula.pieces or is_writable(formula.mathml):
        return formula
    warning = (
        "a formula is nested too deeply, or holds a control character, so it is shown as typed."
    )
    return Problem(f"${formula.tex}$", warning)


def as_latex(formula: Math, macros: set[str]) -> str:
    """Write a formula with its delimiters. `macros` are the names the notebooks define."""
    widths = [piece.width for piece in formula.pieces]
    is_unbroken = max(widths) > _WIDE
    rows = Converter(is_latex=True, is_wide=is_unbroken).rows(formula.mathml)
    source = "" if is_unbroken else _safe_source(formula, rows, macros)
    if not formula.display:
        tex = source or stacked(rows)
        # LaTeX itself breaks inline maths, but only where MathJax's pieces end.
        return f"\\(\\wrapped{{l}}{{1}}{{{tex}}}\\)" if is_unbroken else f"\\({tex}\\)"
    is_wide = sum(widths) + (formula.tags.width if formula.tags else 0) > _WIDE
    if source and not is_wide:
        # JupyterLab numbers only the equations that have a tag.
        alone = _ALONE.fullmatch(source)
        return _environment(alone[1], alone[3]) if alone else f"\\[{source}\\]"
    if source and len(rows) == 1 and not rows[0].tag and not _ALONE.fullmatch(source):
        rows = [Row((source,))]
    rows = _fitted(rows, formula.tags.width if formula.tags else 0) if is_wide else rows
    lines = [" & ".join(row.cells) + (row.tag and f" \\tag*{{\\({row.tag}\\)}}") for row in rows]
    body = re.sub(
        r"\\tag\*\{\\\(\\text\{\(([\w.]+)\)\}\\\)\}", r"\\tag{\1}", joined(lines, " \\\\\n")
    )
    if any(len(row.cells) > 1 for row in rows):
        return _environment("align", body)
    return _environment("gather", body) if len(rows) > 1 else f"\\[{body}\\]"


def _environment(name: str, body: str) -> str:
    return f"\\begin{{{name}*}}{body}\\end{{{name}*}}"


def _fitted(rows: list[Row], tag_width: float) -> list[Row]:
    """Share the line among the columns by their lengths, and let each cell wrap in its share."""
    lengths = [
        4 + max(len(re.sub(r"\\[A-Za-z]+|[{}_^ ]", "", cell)) for cell in column)
        for column in (
            [row.cells[index] for row in rows if index < len(row.cells)]
            for index in range(max(len(row.cells) for row in rows))
        )
    ]
    room = max(
        0.98 - (tag_width and tag_width + 2) / _WIDE - (0.03 if len(lengths) > 2 else 0), 0.3
    )

    def fit(index: int, cell: str) -> str:
        # The empty group gives a leading relation its usual space.
        start = "{}" if index % 2 else ""
        share = room * lengths[index] / sum(lengths)
        side = "c" if len(lengths) == 1 else "rl"[index % 2]
        return cell and f"\\wrapped{{{side}}}{{{share:.2f}}}{{\\displaystyle {start}{cell}}}"

    return [Row(tuple(fit(*cell) for cell in enumerate(row.cells)), row.tag) for row in rows]


def _safe_source(formula: Math, rows: list[Row], macros: set[str]) -> str:
    """Return the student's own TeX if LaTeX will read it as MathJax did, or else nothing."""
    alone = _ALONE.fullmatch(formula.tex)
    inside = alone[3] if alone else formula.tex
    outermost = _INNER.sub("", inside)
    most_columns = {"cases": 2, "gathered": 1}
    is_safe = (
        set(re.findall(r"\\([A-Za-z]+)", formula.tex.replace("\\\\", " "))) <= _KNOWN - macros
        # Beyond ASCII are the letters that LaTeX's alphabets lack, such as those of \mathbb{1}.
        and (inside + stacked(rows)).isascii()
        and not _ONLY_MATHJAX.search(inside.replace("\\\\", " ;"))
        and "\\begin" not in outermost
        and (formula.display or not alone)
        and all(
            "\\begin" not in body and line.count("&") < most_columns.get(name, 10)
            for name, body in _INNER.findall(inside)
            for line in body.split("\\\\")
        )
        and ("\\\\" not in outermost or (alone and alone[1] != "equation"))
        and ("&" not in outermost or (alone and alone[1] == "align"))
        and inside.count(r"\tag") == (outermost.count(r"\tag") if formula.display else 0)
    )
    return formula.tex if is_safe else ""
