"""Find the operation in a student's code that first made a NaN, by running a watched copy."""

import ast
import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.checks.calls import quoted
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Function
from labkit.checks.judges.base import Judge
from labkit.checks.silence import quietly
from labkit.checks.wording import number
from labkit.introspection.rewriting import Rewriter
from labkit.introspection.seeding import seeded
from labkit.introspection.time_limit import TimeUp, time_limit

_SECONDS, _WATCHER, _LONGEST_QUOTE = 2.0, "_labkit_watch", 80
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.Mod: "%"}
# What a step makes when it has no real result. Python's own floats give the last where NumPy's
# give the first.
_FAULTS: dict[str, Callable[..., Any]] = {
    "NaN": np.isnan,
    "infinity": np.isinf,
    "complex number": np.iscomplex,
}


def nan_origin(judge: Judge, function: Function, evidence: Evidence) -> Iterator[tuple[str, str]]:
    """Remark on the step that spoilt the answer's values, if any are spoilt."""
    # A value beyond the support may be anything, and has a note of its own.
    arrays = [array for name, array in evidence.arrays.items() if name != "outside"]
    faults = [name for name, test in _FAULTS.items() if any(test(each).any() for each in arrays)]
    if evidence.problem is not None and evidence.problem.diagnosis == "complex":
        faults = ["complex number"]
    if not faults:
        return
    watcher = _Watcher(faults[0])
    # The verdict stands without this, whatever becomes of the copy.
    endings = suppress(Exception, TimeUp, _Found)
    with endings, seeded(0, function), quietly(), time_limit(_SECONDS):
        judge.probe(watcher.copy_of(function))
    if watcher.found:
        yield "origin", watcher.found


class _Found(BaseException):
    """Ends the probe. It is no Exception, so that it is not taken for the student's own."""


@dataclass(frozen=True)
class _Step:
    """An expression in the student's code, and the numbers of the steps that it works on."""

    node: ast.expr
    code: CodeType
    operands: tuple[int, ...] = ()


class _Watcher:
    def __init__(self, fault: str) -> None:
        self._fault, self.found = fault, ""
        self._steps: list[_Step] = []
        self._latest: dict[int, Any] = {}
        self._faulty: set[int] = set()
        # The step that made the fault. Failing that, one that was guarded, or only passed it on.
        self._maker = self._suspect = ""

    def copy_of(self, function: Function) -> Function:
        """Return a copy that ends the probe at the first call whose result has the fault."""
        rewriter = Rewriter(function)
        for owner, definition in rewriter.parts.items():
            _Instrumenter(self._steps, owner.__code__).visit(definition)
            ast.fix_missing_locations(definition)
        watched = rewriter.build({_WATCHER: self._watch})

        def call(*arguments: Any) -> Any:
            self._maker = self._suspect = ""
            result = watched(*arguments)
            parts = result if isinstance(result, list | tuple) else [result]
            if any(self._places(part).any() for part in parts):
                self.found = self._maker or self._suspect
                raise _Found
            return result

        return call

    def _watch(self, index: int, value: Any) -> Any:
        step, places = self._steps[index], self._places(value)
        self._latest[index] = value
        was_given = not self._faulty.isdisjoint(step.operands)
        if not places.any():
            self._faulty.discard(index)
            if was_given and places.size and self._maker:  # as by np.where
                self._maker, self._suspect = "", self._maker
            return value
        self._faulty.add(index)
        if not was_given and isinstance(step.node, ast.BinOp | ast.Call) and not self._maker:
            self._maker = self._describe(step, places)
        elif was_given and not self._suspect:
            said = f"The first {self._fault} is in what `{_text(step)}` is given."
            self._suspect = said + quoted(step.code, step.node.lineno)
        return value

    def _places(self, value: Any) -> NDArray[np.bool_]:
        """Mark the faulty entries of floats. Anything else has no entries."""
        is_numbers = isinstance(value, float | complex | np.inexact | np.ndarray)
        if is_numbers and np.asarray(value).dtype.kind in "fc":
            return np.asarray(_FAULTS[self._fault](value))
        return np.zeros(0, bool)

    def _describe(self, step: _Step, places: NDArray[np.bool_]) -> str:
        said = f"The first {self._fault} comes from `{_text(step)}`"
        with suppress(ValueError, TypeError, KeyError):  # its operands are not all numbers
            said += f", when it works out {self._worked(step, places)}"
        return f"{said}.{quoted(step.code, step.node.lineno)}"

    def _worked(self, step: _Step, places: NDArray[np.bool_]) -> str:
        """Write the step with the numbers that it had at its first faulty entry."""

        def shown(operand: int) -> str:
            values = np.broadcast_to(self._latest[operand], places.shape)
            return number(float(values.flat[places.argmax()]), 3)

        if isinstance(step.node, ast.BinOp):
            sides = [shown(operand) for operand in step.operands]
            left, right = (f"({side})" if side.startswith("−") else side for side in sides)
            return f"{left} {_SYMBOLS[type(step.node.op)]} {right}"
        assert isinstance(step.node, ast.Call)
        if step.node.keywords or not step.node.args:
            raise ValueError("the arguments by position do not tell the whole story")
        given = ", ".join(map(shown, step.operands[-len(step.node.args) :]))
        return f"{ast.unparse(step.node.func)}({given})"


class _Instrumenter(ast.NodeTransformer):
    """Pass the value of each operation and call, and of its operands, through the watcher."""

    def __init__(self, steps: list[_Step], code: CodeType) -> None:
        self._steps, self._code = steps, code

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        original, operands = copy.deepcopy(node), list[int]()
        node.left = self._operand(node.left, operands)
        node.right = self._operand(node.right, operands)
        return self._watched(node, original, operands)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        original, operands = copy.deepcopy(node), list[int]()
        if isinstance(node.func, ast.Attribute):
            node.func.value = self._operand(node.func.value, operands)
        for keyword in node.keywords:
            keyword.value = self._operand(keyword.value, operands)
        node.args = [self._operand(argument, operands) for argument in node.args]
        return self._watched(node, original, operands)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        """Treat `x /= y` as `x = x / y`."""
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.copy_location(ast.BinOp(before, node.op, node.value), node)
        return ast.copy_location(ast.Assign([node.target], self.visit(value)), node)

    def _operand(self, node: ast.expr, operands: list[int]) -> ast.expr:
        if isinstance(node, ast.Starred):
            return node
        is_step = isinstance(node, ast.BinOp | ast.Call)
        watched = self.visit(node) if is_step else self._watched(self.visit(node), node, [])
        operands.append(len(self._steps) - 1)
        return watched

    def _watched(self, node: ast.expr, original: ast.expr, operands: list[int]) -> ast.expr:
        self._steps.append(_Step(original, self._code, tuple(operands)))
        index = ast.Constant(len(self._steps) - 1)
        return ast.Call(ast.Name(_WATCHER, ast.Load()), [index, node], [])


def _text(step: _Step) -> str:
    text = ast.unparse(step.node)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
