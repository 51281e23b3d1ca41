"""Typeset formulas with MathJax, which is what JupyterLab uses."""

from contextlib import AbstractContextManager
from dataclasses import replace
from importlib.resources import files
from typing import Any

from labkit.content import javascript
from labkit.content.equations import in_rows
from labkit.content.tree import Drawing, Math, Node, Problem, find, rewrite

# Ink can stray outside a formula's box, as an italic letter's does. In ems.
MARGIN = 0.5
_ADVICE = {
    "environment 'tab": "Write a table in Markdown: the lines | a | b |, |---|---| and | 1 | 2 |",
    "environment 'thebib": "Put the entries in a .bib file beside the notebooks",
    "sequence \\SI": r"Write a unit like this: $3\,\mathrm{V}$",
}
_COMPONENTS = (
    "startup.js",
    "core.js",
    "adaptors/liteDOM.js",
    "input/tex-full.js",
    "output/svg.js",
    "output/svg/fonts/tex.js",
)


def mathjax() -> AbstractContextManager[javascript.Function]:
    """Start MathJax. A macro defined in one formula holds for all that it typesets later."""
    library = files("mathjax") / "static" / "mathjax" / "es5"
    paths = [library / name for name in _COMPONENTS]
    paths += [files("labkit.content") / name for name in ("newer_commands.js", "maths.js")]
    # There is nothing to fetch and no page to typeset, so MathJax's own start-up is stopped.
    settings = "var MathJax = {loader: {require() {}}, startup: {ready() {}}}"
    scripts = [settings, *(path.read_text(encoding="utf-8") for path in paths), "0"]
    return javascript.function("typeset", "\n;".join(scripts))


def typeset(root: Node, engine: javascript.Function, *, mathml: bool = False) -> Node:
    """Draw each formula in one cell's tree, and turn any that is faulty into a Problem."""
    sources = [(in_rows(formula.tex), formula.display) for formula in find(Math, root)]
    if not sources:
        return root
    too_much = {"error": "This cell's maths takes too much time or memory"}
    remaining = iter(engine(sources, MARGIN, mathml) or [too_much] * len(sources))
    return rewrite(Math, lambda formula: _drawn(formula, next(remaining)), root)


def _drawn(formula: Math, result: dict[str, Any]) -> Math | Problem:
    if "error" in result:
        fence = "$$" if formula.display else "$"
        source = " ".join(formula.tex.split())
        brief = source if len(source) <= 60 else source[:59] + "…"
        reason = result["error"].rstrip(".")
        reason = next((advice for start, advice in _ADVICE.items() if start in reason), reason)
        fence = "" if source.startswith(r"\begin") else fence
        return Problem(f"{fence}{source}{fence}", f"cannot typeset ${brief}$. {reason}.")
    return replace(
        formula,
        display=formula.display or "tags" in result,
        pieces=tuple(Drawing(**piece) for piece in result["pieces"]),
        tags=Drawing(**result["tags"]) if "tags" in result else None,
        mathml=result.get("mathml", ""),
    )
