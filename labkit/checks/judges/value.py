"""The judge of a variable: a number, an array or a choice."""

import functools
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from labkit.checks import plain_data, wording
from labkit.checks.calls import Unusable
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Mistake
from labkit.checks.judges.base import Judge
from labkit.checks.plain_data import agree, form_of, numbers_in, numbers_within
from labkit.checks.verdict import Result, failed, passed

# Enough for an answer that is typed to four figures, and for round-off where 0 is right.
_RELATIVE, _ROUND_OFF = 6e-4, 1e-9
# Beyond this, an allowance for round-off would let a neighbouring integer pass.
_LARGE = 1e6
# What a right method may leave of a 0, as a share of the largest number beside it.
_LOST = 1e-12


@dataclass(frozen=True)
class Value(Judge):
    """Compare a variable with `right`, which no card shows.

    Numbers may differ by `atol + rtol * abs(right)`. By default integers must be equal, and other
    numbers agree to 0.06%. A choice is text, whose case and outer spaces do not matter. For several
    choices in any order, `right` is a set. A mistake's model is the wrong value itself.
    """

    right: Any
    _: KW_ONLY
    rtol: float | None = None
    atol: float | None = None
    mistakes: Sequence[Mistake] = ()

    parameters = ()
    secret = True
    is_called = False
    is_numeric = False

    def validate(self) -> None:
        for name, given in (("rtol", self.rtol), ("atol", self.atol)):
            if given is not None and not (isinstance(given, numbers.Real) and float(given) >= 0):
                raise ValueError(f"{name} must be one number, and not negative")
        for value in (self.right, *(mistake.model for mistake in self.mistakes)):
            try:
                plain = _plain(value)
            except Unusable:
                plain = None
            if plain is None or any(np.isnan(part).any() for part in numbers_within(plain)):
                raise ValueError(
                    "a Value and the models of its mistakes must be numbers, text or collections "
                    f"of those, and not {wording.argument(value)}"
                )
        right = numbers_in(self._right)
        if right is not None and right.any() and self._is(np.zeros(right.shape), right):
            raise ValueError("rtol or atol is so large that an answer of 0 would pass")

    def probe(self, function: Any) -> Evidence:
        return Evidence(data=plain_data.dumps(function))

    def judge(self, evidence: Evidence) -> Result:
        own, right = plain_data.loads(evidence.data), self._right
        if self._is(own, right):
            return passed("That is right.")
        at = repr(own[:60]) if isinstance(own, str) else wording.argument(own)
        for mistake in self.mistakes:
            if self._is(own, _plain(mistake.model)):
                return mistake.verdict(at)
        if isinstance(right, frozenset):
            advice = " Give each that you choose, in a list." if isinstance(own, str) else ""
            return failed("wrong-value", f"Your answer, {at}, is not right.{advice}")
        if _form(own) != _form(right):
            return failed("wrong-form", f"Yours is {form_of(own)}, but should be {_form(right)}.")
        return failed("wrong-value", f"Your answer, {at}, is not right.")

    @functools.cached_property
    def _right(self) -> Any:
        return _plain(self.right)

    def _is(self, own: Any, wanted: Any) -> bool:
        if isinstance(wanted, frozenset):
            items = own.tolist() if isinstance(own, np.ndarray) else own
            items = items if isinstance(items, list | tuple | frozenset) else [items]
            return all(any(self._is(x, y) for y in wanted) for x in items) and all(
                any(self._is(x, y) for x in items) for y in wanted
            )
        return agree(_folded(own), _folded(wanted), *self._tolerances)

    @functools.cached_property
    def _tolerances(self) -> tuple[float, float, float]:
        """Give `rtol`, `atol`, and the allowance where 0 is right."""
        parts = numbers_within(self._right)
        is_whole = all(part.dtype.kind in "biu" for part in parts)
        if self.atol is not None:
            return self.rtol or 0, self.atol, 0
        rtol = self.rtol
        if rtol is None:
            rtol = _ROUND_OFF if is_whole else _RELATIVE
        sizes = np.abs(np.concatenate([[], *(part.ravel() for part in parts)]))
        if is_whole and self.rtol is None and sizes.max(initial=0) > _LARGE:
            return 0, 0, 0
        sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
        smallest, largest = (sizes.min(), sizes.max()) if sizes.size else (1, 1)
        # Round-off grows with the largest number, but a 0 must still be told from the smallest.
        lost = min(_LOST * largest, _RELATIVE * smallest)
        return rtol, 0, float(max(lost, _ROUND_OFF * min(smallest, 1)))


def _plain(value: Any) -> Any:
    return plain_data.loads(plain_data.dumps(value))


def _folded(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_folded(item) for item in value]
    return value.strip().casefold() if isinstance(value, str) else value


def _form(value: Any) -> str:
    array = numbers_in(value)
    return form_of(value if array is None or not array.ndim else array.squeeze())
