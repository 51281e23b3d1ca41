"""Make copies of a student's function from altered source, leaving the notebook's own alone."""

import ast
import copy
import inspect
import linecache
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from labkit.introspection.references import globals_used, own_functions

Definition = ast.FunctionDef | ast.Lambda


class Rewriter:
    """`parts` holds the syntax of a function and its helpers. Alter it, and then `build`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        own = own_functions(function)
        found = {each: _definition(each) for each in own}
        self.parts = {each: node for each, node in found.items() if node}
        self._function, self._namespace = function, {}
        if own:
            used = globals_used(function)
            self._namespace = {k: v for k, v in own[0].__globals__.items() if k in used}
            self._base = own[0].__globals__
        for each in own:
            cells = zip(each.__code__.co_freevars, each.__closure__ or (), strict=True)
            self._namespace |= {name: cell.cell_contents for name, cell in cells}

    def build(self, extra: dict[str, Any] | None = None) -> Callable[..., Any]:
        """Make the altered function, which can also use the `extra` names."""
        # An altered function must not leave its results in the student's own lists or caches.
        mutable = (list, dict, set, np.ndarray)
        kept = {
            k: copy.copy(v) if isinstance(v, mutable) else v for k, v in self._namespace.items()
        }
        scope, made = {"np": np} | self._base | kept | (extra or {}), {}
        for original, node in self.parts.items():
            if isinstance(node, ast.Lambda):
                made[original] = eval(compile(ast.Expression(node), "<altered>", "eval"), scope)
            else:
                defined: dict[str, Any] = {}
                exec(compile(ast.Module([node], []), "<altered>", "exec"), scope, defined)
                made[original] = defined[node.name]
        for name, value in self._namespace.items():
            if isinstance(value, FunctionType) or hasattr(value, "__wrapped__"):
                scope[name] = made.get(inspect.unwrap(value), value)
        built: Callable[..., Any] = made[inspect.unwrap(self._function)]
        return built


def _definition(function: FunctionType) -> Definition | None:
    code = function.__code__
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return None
    spots = {(line, column) for line, _, column, _ in code.co_positions()}
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(code.co_name, decorator_list=above) if code.co_firstlineno == min(
                [node.lineno, *(each.lineno for each in above)]
            ):
                return node
            case ast.Lambda(body=body) if (
                code.co_name == "<lambda>" and (body.lineno, body.col_offset) in spots
            ):
                return node
    return None
