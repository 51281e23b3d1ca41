"""Find the syntax error that keeps a function from being defined, and say where it is."""

import ast
import functools
import re
import warnings
from collections.abc import Iterable, Reversible

_DEFINITION = re.compile(
    r"^(?:(?:def|class)[ \t]+(\w+)|(\w+)[ \t]*=(?!=)([ \t]*lambda\b)?)", re.MULTILINE
)


@functools.lru_cache(maxsize=1024)
def names_defined(source: str) -> dict[str, bool]:
    """List a cell's top-level names, even if it does not parse, and which are plainly code."""
    found = _DEFINITION.findall(source)
    return {function or name: bool(function or inline) for function, name, inline in found}


def why_undefined(names: Iterable[str], cells: Reversible[str]) -> str:
    """Say so if the last cell to define one of these functions has a syntax error."""
    for name in sorted(names):
        source = next((cell for cell in reversed(cells) if name in names_defined(cell)), "")
        if names_defined(source).get(name) and (error := syntax_error(source)):
            return f"the cell of {name} has {error}"
    return ""


@functools.lru_cache(maxsize=1024)
def syntax_error(source: str) -> str:
    """Describe a cell's first syntax error. There is none if IPython can run the cell."""
    if _error_in(source) is None:
        return ""
    from IPython.core.inputtransformer2 import TransformerManager  # slow, and seldom needed

    # IPython drops leading blank lines, which the editor counts.
    code = re.sub(r"\A\s*\n", "", source)
    skipped = source.count("\n") - code.count("\n")
    try:
        error = _error_in(TransformerManager().transform_cell(code))
    except SyntaxError as raised:  # its tokeniser gives up on some bad indentation
        error = raised
    except Exception:
        error = _error_in(code)
    if error is None:
        return ""
    return f"a syntax error on line {skipped + (error.lineno or 1)} ({error.msg})"


def _error_in(code: str) -> SyntaxError | None:
    try:
        # Parsing alone would miss a `return` that has lost its indentation.
        with warnings.catch_warnings(action="ignore"):
            compile(code, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except SyntaxError as error:
        return error
    except (ValueError, RecursionError, MemoryError):
        pass  # no line is to blame
    return None
