"""Typeset formulas with MathJax, which is what JupyterLab uses, inside an embedded V8."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.resources import files
from threading import Thread
from typing import Any

from py_mini_racer import DEFAULT_V8_FLAGS, JSEvalException, MiniRacer, init_mini_racer, mini_racer

from labkit.content.equations import in_rows
from labkit.content.tree import Drawing, Math, Node, Problem, find, rewrite

# Ink can stray outside a formula's box, as an italic letter's does. In ems.
MARGIN = 0.5
_SECONDS_A_CELL = 20
_MEMORY_BYTES = 2**30
# Where the processor has protection keys, V8 would crash any thread older than itself.
# MathJax makes many short-lived objects, so a larger young heap saves garbage collections.
_V8_FLAGS = (*DEFAULT_V8_FLAGS, "--no-memory-protection-keys", "--min-semi-space-size=32")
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


@contextmanager
def mathjax() -> Iterator[MiniRacer]:
    """Start MathJax. A macro defined in one formula holds for all that it typesets later."""
    library = files("mathjax") / "static" / "mathjax" / "es5"
    scripts = [*(library / name for name in _COMPONENTS), files("labkit.content") / "maths.js"]
    init_mini_racer(flags=_V8_FLAGS, ignore_duplicate_init=True)
    with _own_loop() as loop, mini_racer(loop) as engine:
        engine.set_hard_memory_limit(_MEMORY_BYTES)
        # There is nothing to fetch and no page to typeset, so MathJax's own start-up is stopped.
        engine.eval("var MathJax = {loader: {require() {}}, startup: {ready() {}}};")
        for script in scripts:
            engine.eval(script.read_text(encoding="utf-8") + "\n;0")
        yield engine


@contextmanager
def _own_loop() -> Iterator[asyncio.AbstractEventLoop]:
    """On a kernel's event loop V8 refuses a time limit, and Windows' default kind can hang."""
    loop = asyncio.SelectorEventLoop()
    thread = Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield loop
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def typeset(root: Node, engine: MiniRacer, *, mathml: bool = False) -> Node:
    """Draw each formula in one cell's tree, and turn any that is faulty into a Problem."""
    sources = [(in_rows(formula.tex), formula.display) for formula in find(Math, root)]
    if not sources:
        return root
    try:
        results = engine.call("typeset", sources, MARGIN, mathml, timeout_sec=_SECONDS_A_CELL)
    except JSEvalException:
        results = [{"error": "This cell's maths takes too much time or memory"}] * len(sources)
    remaining = iter(results)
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
