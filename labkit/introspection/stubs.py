"""Tell an answer that is still to be written from one that has been."""

import ast
import dis
import functools
import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any, NoReturn

from labkit.introspection.references import (
    code_within,
    globals_used,
    methods_of,
    own_functions,
    reachable,
)
from labkit.introspection.work import lines_run

# Where starter code lacks a part, it raises NotImplementedError with these words.
GAP = "Replace this line with your code"
_MOST_STEPS = 500


def is_empty(answer: object) -> bool:
    """Say whether a value is `...`, or no body in it is more than a docstring, `...` or `pass`."""
    functions = _functions_in(answer)
    return answer is ... or (bool(functions) and all(_does_nothing(f.__code__) for f in functions))


def is_stub(answer: object) -> bool:
    """Say whether an answer is empty, or is starter code with a gap."""
    return is_empty(answer) or any(_has_gap(each.__code__) for each in _functions_in(answer))


def is_stub_source(definition: ast.stmt) -> bool:
    """Say the same of a statement, which need not have been run."""
    match definition:
        case ast.Assign(value=ast.Constant(value)) | ast.AnnAssign(value=ast.Constant(value)):
            return value is ...
        case ast.FunctionDef():
            functions = [definition]
        case ast.ClassDef(body=body):
            functions = [each for each in body if isinstance(each, ast.FunctionDef)]
        case _:
            return False
    if functions and all(_is_idle(statement) for each in functions for statement in each.body):
        return True
    if any(isinstance(node, ast.Constant) and node.value == GAP for node in ast.walk(definition)):
        with suppress(SyntaxError), warnings.catch_warnings(action="ignore"):
            return _has_gap(compile(ast.Module([definition], []), "", "exec"))
    return False


def waiting_for(
    function: Callable[..., Any], is_unwritten: Callable[[object], bool] = is_stub
) -> list[str]:
    """Name the unwritten functions, classes and variables that `function` uses, itself included."""
    found = reachable(function)
    # A finished class may well have a method, or an abstract base, that does nothing.
    classes = [item for item in found if isinstance(item, type)]
    parts = {id(part) for each in classes for part in (*methods_of(each), *each.__bases__)}
    named = (item for item in found if item is not ... and id(item) not in parts)
    names = [item.__name__ for item in named if is_unwritten(item)]
    if any(item is ... for item in found) and (own := own_functions(function)):
        names += [k for k in sorted(globals_used(function)) if own[0].__globals__.get(k) is ...]
    return names


def _functions_in(answer: object) -> list[FunctionType]:
    if isinstance(answer, type):
        return methods_of(answer)
    return [answer] if isinstance(answer, FunctionType) else []


@functools.lru_cache(maxsize=1024)
def _has_gap(code: CodeType) -> bool:
    """The compiler drops a gap that is left below a `return`, and so that one does not count."""
    steps = (step for each in code_within(code) for step in dis.get_instructions(each))
    return any(isinstance(step.argval, str) and step.argval == GAP for step in steps)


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
