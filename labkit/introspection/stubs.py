"""Tell a function that is still to be written from one that has been."""

import ast
import functools
import inspect
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any, NoReturn

from labkit.introspection.references import reachable
from labkit.introspection.work import lines_run

_MOST_STEPS = 500


def is_stub(function: object) -> bool:
    """Say whether a function's body is no more than a docstring, `...` or `pass`."""
    return isinstance(function, FunctionType) and _does_nothing(function.__code__)


def is_stub_source(definition: ast.stmt) -> bool:
    """Say whether a definition, which need not have been run, is that of a stub."""
    return isinstance(definition, ast.FunctionDef) and all(map(_is_idle, definition.body))


def waiting_for(function: Callable[..., Any]) -> list[str]:
    """Name the unwritten functions that `function` uses, itself included."""
    return [item.__name__ for item in reachable(function) if is_stub(item)]


def _is_idle(statement: ast.stmt) -> bool:
    match statement:
        case ast.Pass() | ast.Expr(ast.Constant()) | ast.Return(None):
            return True
        case ast.Return(ast.Constant(value)):
            return value is None or value is ...
    return False


class _Untouchable:
    """An argument that raises if it is used in any way."""

    def __bool__(self, *_: object) -> NoReturn:
        raise TypeError

    __eq__ = __ne__ = __bool__


@functools.lru_cache(maxsize=1024)
def _does_nothing(code: CodeType) -> bool:
    """Its source may be gone, and each Python compiles it in a new way, so see what it does.

    Code that mentions no name can reach nothing but its arguments, so it is safe to call.
    """
    if code.co_names or code.co_freevars or code.co_cellvars:
        return False
    named = code.co_varnames[code.co_argcount :][: code.co_kwonlyargcount]
    given, keywords = [_Untouchable()] * code.co_argcount, dict.fromkeys(named, _Untouchable())
    bare = FunctionType(code, {})
    if code.co_nlocals > len(inspect.signature(bare).parameters):
        return False
    results: list[object] = []
    try:
        lines_run(lambda: results.append(bare(*given, **keywords)), _MOST_STEPS, finely=True)
    except Exception:
        return False
    return any(result is None or result is ... for result in results)
