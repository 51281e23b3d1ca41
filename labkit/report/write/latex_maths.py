"""Turn MathJax's dialect of TeX into what LaTeX and Word accept.

MathJax has already reduced each formula to MathML, with its macros expanded, and pandoc can write
that as standard TeX. The student's own source reads better, so it is kept whenever that is safe.
"""

import json
import re
from collections.abc import Callable
from html import escape

from labkit.report.tree import Formula
from labkit.report.write.pandoc_tree import BEYOND_LATIN

_WORDS = re.compile(r"\\text\w*\{[^{}$]*\}")
_DEFINED = re.compile(r"\\(?:(?:re)?newcommand|def|let|Declare\w+)\*?\s*\{?\s*\\([A-Za-z]+)")
_ENVIRONMENT = re.compile(r"\\begin\s*\{(\w+)\*?\}")
_ALONE = re.compile(
    r"\\begin\{(align|eqnarray|equation|gather|multline)(\*?)\}(.*)\\end\{\1\2\}", re.DOTALL
)
_INNER = re.compile(r"\\begin\{(aligned|array|cases|gathered|[pbvV]?matrix)\}.*?\\end\{\1\}", re.S)
# Standard commands that pandoc would spell another way.
_STANDARD = """
    begin end left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr quad qquad text
    textbf textit textrm mbox mathrm mathbf mathit mathcal mathbb mathscr mathsf operatorname rm bf
    cal frac tfrac dfrac binom over choose sqrt le ge ne to gets iff implies mid vert lvert rvert
    Vert lVert rVert dots ldots cdots hat bar tilde vec overline underbrace overbrace boxed limits
    displaystyle textstyle nonumber notag tag hline exp ln log sin cos tan arcsin arccos arctan
    sinh cosh tanh min max lim sup inf det Pr prime bmod pmod
"""


def standard_tex(formulas: list[Formula], pandoc: Callable[..., bytes]) -> dict[str, str]:
    """Map each formula's MathML to standard TeX, or to its source if pandoc cannot read it."""
    sources = {formula.mathml: formula.tex for formula in formulas}
    html = "".join(f"<p>x{mathml}</p>" for mathml in sources)
    paragraphs = json.loads(pandoc(html, "--from=html", "--to=json"))["blocks"]
    return {
        mathml: next((item["c"][1] for item in paragraph["c"] if item["t"] == "Math"), source)
        for (mathml, source), paragraph in zip(sources.items(), paragraphs, strict=True)
    }


def defined_by(formulas: list[Formula]) -> set[str]:
    return {name for formula in formulas for name in _DEFINED.findall(formula.tex)}


def as_latex(formula: Formula, standard: str, macros: set[str]) -> str:
    """Write a formula with its delimiters. `macros` are the names the notebooks define."""
    alone = _ALONE.fullmatch(formula.tex)
    inside = alone[3] if alone else formula.tex
    outermost = _INNER.sub("", inside)
    known = {*_STANDARD.split(), *_commands(standard)} - macros
    can_tag = alone[1] != "eqnarray" if alone else formula.display
    has_rows = alone and alone[1] != "equation"
    is_safe = (
        _commands(formula.tex) <= known
        and not _ENVIRONMENT.search(outermost)
        and not re.search(r"(?<!\\)[%#]|\n\s*\n|\^\^", inside)
        and not re.search(r"\\(text\w*|mbox)\s*\{[^}$]*[_^&\\]", inside)
        and (has_rows or not re.search(r"\\\\|(?<!\\)&", outermost))
        and inside.count(r"\tag") == (outermost.count(r"\tag") if can_tag else 0)
    )
    if is_safe and alone:
        # JupyterLab numbers only the equations that have a tag.
        return f"\\begin{{{alone[1]}*}}{inside}\\end{{{alone[1]}*}}"
    tex = formula.tex if is_safe else standard
    tex = _WORDS.sub(lambda words: BEYOND_LATIN.sub(r"{\\fallback \1}", words[0]), tex)
    if formula.display and len(formula.pieces) > 1:
        # Too wide for one line, and LaTeX breaks only inline maths.
        return f"\\begin{{center}}\\(\\displaystyle {tex}\\)\\end{{center}}"
    return f"\\[{tex}\\]" if formula.display else f"\\({tex}\\)"


def for_word(
    formulas: list[Formula], standard: dict[str, str], pandoc: Callable[..., bytes]
) -> dict[str, str]:
    """Return `standard`, with the student's source wherever pandoc understands all of it."""
    macros = defined_by(formulas)
    sources = {
        formula.mathml: formula.tex
        for formula in formulas
        if not _commands(formula.tex) & {*macros, "tag", "ref", "eqref"}
    }
    html = "".join(f"<p>\\({escape(tex)}\\)</p>" for tex in sources.values())
    tried = pandoc(html, "--from=html+tex_math_single_backslash", "--mathml", "--quiet")
    results = zip(sources.items(), tried.split(b"<p>")[1:], strict=True)
    return standard | {mathml: tex for (mathml, tex), result in results if b"<math" in result}


def _commands(tex: str) -> set[str]:
    return set(re.findall(r"\\([A-Za-z]+)", tex.replace("\\\\", " ")))
