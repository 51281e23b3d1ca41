"""The judge of an algorithm whose result is exact: states, counts, a rearrangement, a decision."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import wording
from labkit.checks.calls import as_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import tolerance
from labkit.checks.judges.base import Judge, argument_names, as_reference, first_mistake
from labkit.checks.verdict import Result, failed, passed

# Evidence is read as floats, which tell every whole number from its neighbours only below this.
_EXACT_BELOW = 2**53
# Absolute, so that a state near 2³¹ is wrong if it is out by one.
_TOLERANCE = 1e-6
_MOST_VALUES, _MOST_AXES = 2000, 64


@dataclass(frozen=True)
class Exact(Judge):
    """Compare a function with `reference`, in shape and entry by entry, at each of `cases`.

    The first case that goes wrong is the one quoted, so put those that can be worked by hand first.
    A mistake's model takes the same arguments as `reference`, and may give another shape.
    A right result has at most 2000 entries, each smaller than 2⁵³.
    """

    reference: Function
    cases: Sequence[Case]
    mistakes: Sequence[Mistake] = ()

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        return argument_names(self.reference)

    def validate(self) -> None:
        super().validate()
        for case in self.cases:
            self._right(case)

    def blind_spots(self) -> Iterator[str]:
        def values_at(case: Case) -> Floats:
            return self._right(case).astype(float).ravel()

        for case in self.cases:
            right = values_at(case)
            meant = tolerance.are_meant(values_at, case, right, _TOLERANCE)
            if (index := tolerance.unchecked(right, meant, _allowed(right))) is not None:
                spot = tolerance.too_near_zero(self.settings(case), right[index])
                yield f"{spot} Use a Formula with atol=0, or round it to 0."
                return

    def right_value(self, case: Case) -> NDArray[Any]:
        return as_reference(self.reference(*case))

    def probe(self, function: Function) -> Evidence:
        arrays = {}
        for k, case in enumerate(self.cases):
            numbers = as_numbers(self.call(function, case))
            arrays[str(k)] = numbers.ravel()[:_MOST_VALUES]
            arrays[f"shape {k}"] = np.array(numbers.shape, np.int64)
        return Evidence(arrays)

    def judge(self, evidence: Evidence) -> Result:
        seen = [_Table.read(evidence, k) for k in range(len(self.cases))]
        for case, yours in zip(self.cases, seen, strict=True):
            right = self._right(case)
            if not yours.matches(right):
                at = self.settings(case)
                if mistake := first_mistake(self.mistakes, lambda model: self._fits(model, seen)):
                    return mistake.verdict(at)
                return _describe(yours, right, at)
        return passed(f"Your function is exactly right in all {len(seen)} cases tried.", {})

    def _right(self, case: Case) -> Floats:
        right = self.right_value(case)
        if np.iscomplexobj(right):
            raise ValueError("A complex result needs the judge Formula.")
        if right.size > _MOST_VALUES or (np.abs(right.astype(float)) >= _EXACT_BELOW).any():
            raise ValueError("A case's result is too long, or too large, to be compared exactly.")
        return right

    def _fits(self, model: Function, seen: list["_Table"]) -> bool:
        pairs = zip(self.cases, seen, strict=True)
        return all(yours.matches(np.asarray(model(*case), float)) for case, yours in pairs)


@dataclass(frozen=True)
class _Table:
    """What the student's function returned: its shape, and its first entries row by row."""

    shape: tuple[float, ...]
    values: Floats

    @staticmethod
    def read(evidence: Evidence, index: int) -> "_Table":
        shape = evidence.vector(f"shape {index}", 0, _MOST_AXES)
        return _Table(tuple(shape), evidence.vector(str(index), 0, _MOST_VALUES))

    @property
    def flat(self) -> bool:
        """A row or a column will do for a list, and a list of one for a number."""
        return sum(size != 1 for size in self.shape) <= 1

    def arranged_like(self, other: Floats) -> bool:
        same = self.flat if other.ndim <= 1 else self.shape == other.shape
        return same and self.values.size == other.size

    def differences(self, other: Floats) -> list[int]:
        """List the places that differ, as far as both go."""
        right = other.astype(float).ravel()
        rows = enumerate(zip(self.values, right, _allowed(right), strict=False))
        return [k for k, (one, two, allowed) in rows if not abs(one - two) <= allowed]

    def matches(self, other: Floats) -> bool:
        return self.arranged_like(other) and not self.differences(other)


def _allowed(right: Floats) -> Floats:
    return tolerance.allowances(right, True, _TOLERANCE)


def _describe(yours: _Table, right: Floats, at: str) -> Result:
    """Say what is wrong with an answer that matches no known mistake."""
    opening, differences = f"With {at} your function returns", yours.differences(right)
    if yours.arranged_like(right):
        first = differences[0]
        place = ", ".join(map(str, np.unravel_index(first, right.shape))) if right.ndim else ""
        decision = right.dtype == np.bool_
        return failed(
            "wrong-values",
            f"{opening} {_value(yours.values[first], decision)}{place and f' at index [{place}]'}, "
            f"where it should be {_value(float(right.flat[first]), decision)}. "
            "Can you work that case by hand, and compare it with your code line by line?",
        )
    if yours.flat and right.ndim <= 1:
        count = math.prod(yours.shape)
        question = "Which line decides the size of the result?"
        if right.ndim and yours.values.size and not differences:
            question = "They begin correctly. When should it stop?"
        return failed(
            "wrong-length",
            f"{opening} {_value(count)} number{'' if count == 1 else 's'}, "
            f"where there should be {right.size}. {question}",
        )
    wanted = f"have shape {right.shape}" if right.ndim else "be one number"
    shape = ", ".join(map(_value, yours.shape)) + ("," if len(yours.shape) == 1 else "")
    return failed(
        "wrong-shape",
        f"{opening} {f'an array of shape ({shape})' if shape else 'one number'}, "
        f"where the result should {wanted}. Which line decides its shape?",
    )


def _value(value: float, decision: bool = False) -> str:
    """Give every digit, since two states may differ only in the last."""
    if decision and value in (0, 1):
        return str(bool(value))
    return wording.number(value) if np.isnan(value) else f"{value + 0.0:.16g}".replace("-", "−")
