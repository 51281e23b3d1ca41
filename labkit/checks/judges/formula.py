"""The judge of an answer that has one right value: a density, a probability, an estimator."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import wording
from labkit.checks.calls import Unusable, WrongSize, call_for_numbers, flattened
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import tolerance
from labkit.checks.judges.base import Judge, argument_names, as_reference, first_mistake
from labkit.checks.judges.comparison import Comparison, describe
from labkit.checks.verdict import Result, failed, passed


@dataclass(frozen=True)
class Formula(Judge):
    """Compare a function with `reference` at each of `cases`, which are tuples of arguments.

    `over` names an argument whose array of points the student may take whole or one at a time.
    The value may be complex, or several arrays of one length, such as a gain and a phase.
    `noun` is what messages call the value; a "density" is also described by its integral.
    `outside` holds points beyond the support, where anything but zero earns a note.
    A mistake's model takes the same arguments as `reference`; one of the `alternatives` passes,
    with its diagnosis as a note. If the formula is `secret`, no card shows its values.
    `on_length` is the question to ask when the answer has too many values or too few.
    `extremes` are cases beyond the needs of the notebook, at which a wrong value earns a note.
    A value passes within `atol + rtol * abs(right)`, as in NumPy. By default `rtol` is 0.06%, and
    `atol` allows for round-off, but not so much that a small value such as 2e-9 could be halved.
    """

    reference: Function
    cases: Sequence[Case]
    over: str | None = None
    noun: str = "answer"
    outside: Sequence[float] = ()
    mistakes: Sequence[Mistake] = ()
    alternatives: Sequence[Mistake] = ()
    secret: bool = False
    on_length: str = ""
    extremes: Sequence[Case] = ()
    rtol: float = tolerance.RELATIVE
    atol: float | None = None

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        return argument_names(self.reference)

    def validate(self) -> None:
        super().validate()
        for name, value in (("rtol", self.rtol), ("atol", 0 if self.atol is None else self.atol)):
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise ValueError(f"{name} must be one number, 0 or more, such as 1e-9")
        if self.rtol >= 1:
            raise ValueError("rtol must be below 1, or an answer of 0 would pass. 1% is 0.01")
        if self.over not in (None, *self.parameters):
            raise ValueError(f"over={self.over!r} is not one of {', '.join(self.parameters)}")
        for case, right in zip(self.cases, self._right, strict=True):
            at = self.settings(case)
            if right.dtype.kind not in "biufcO" or np.isnan(flattened(right, True)).any():
                raise ValueError(f"the reference gives no number with {at}")
            if self.over and right.shape[-1:] != self._points(case).shape:
                raise ValueError(f"with {at} the reference needs one value for each {self.over}")

    def blind_spots(self) -> Iterator[str]:
        """Name the first right value that would pass if it were halved, unless `atol` says so."""
        for k, case in enumerate(self.cases if self.atol is None else ()):
            right = self._flat(self._right[k])
            index = tolerance.unchecked(right, self._meant[k], self._allowed[k])
            if index is not None:
                if self.over:
                    case = self._at(case, np.resize(self._points(case), right.size)[index])
                spot = tolerance.too_near_zero(self.settings(case), right[index])
                yield f"{spot} If it matters, give atol=0. If not, give atol={self._near_zero:.0e}."
                return

    def right_value(self, case: Case) -> NDArray[Any]:
        with np.errstate(all="ignore"):
            return as_reference(self.reference(*case))

    def with_cases(self, cases: Sequence[Case], counts: Sequence[int]) -> Self:
        return replace(self, cases=cases, mistakes=())

    def probe(self, function: Function) -> Evidence:
        arrays = {
            str(k): self._values(function, case, self._right[k])
            for k, case in enumerate(self.cases)
        }
        flags = set()
        again = self._values(function, self.cases[0], self._right[0])
        if not np.allclose(arrays["0"], again, atol=self._near_zero, equal_nan=True):
            flags.add("varies")
        if self.outside:
            try:
                beyond = self._at(self.cases[0], np.array(self.outside))
                arrays["outside"] = self._values(function, beyond, self._right[0])
            except Unusable:
                flags.add("stops-outside")
        return Evidence(arrays, frozenset(flags))

    def judge(self, evidence: Evidence) -> Result:
        seen = [part for k in range(len(self.cases)) for part in self._compare(evidence, k)]
        wrong = [comparison for comparison in seen if comparison.wrong.any()]
        notes, fits = self._note_on_support(evidence), functools.partial(self._fits, seen=seen)
        if wrong and (alternative := first_mistake(self.alternatives, fits)):
            notes[alternative.name] = alternative.diagnosis
        elif wrong and (mistake := first_mistake(self.mistakes, fits)):
            at = wrong[0].settings or wrong[0].place(int(wrong[0].wrong.argmax()))
            return mistake.verdict(at, wrong[0].picture())
        elif wrong and "varies" in evidence.flags:
            return failed(
                "varies",
                f"Two identical calls gave different results, but the {self.noun} has one exact "
                "value. Does your function draw random numbers, or keep a total between calls?",
            )
        elif wrong:
            return describe(seen)
        count = sum(comparison.yours.size for comparison in seen)
        return passed(f"Your {self.noun} is right at all {count} values tried.", notes)

    @functools.cached_property
    def _right(self) -> list[NDArray[Any]]:
        return [self.right_value(case) for case in self.cases]

    @functools.cached_property
    def is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self._right))

    def _flat(self, values: NDArray[Any]) -> Floats:
        return flattened(values, self.is_complex)

    @functools.cached_property
    def _near_zero(self) -> float:
        """Allow for round-off at zero, but less if every right value is small, as farads are."""
        if self.atol is not None:
            return self.atol
        sizes = np.abs(np.concatenate([self._flat(right) for right in self._right]))
        return tolerance.ABSOLUTE * min(float(sizes[np.isfinite(sizes)].max(initial=0)) or 1, 1)

    @functools.cached_property
    def _meant(self) -> list[NDArray[np.bool_]]:
        def values_at(case: Case) -> Floats:
            return self._flat(self.right_value(case))

        return [
            tolerance.are_meant(values_at, case, self._flat(right), 100 * self._near_zero)
            for case, right in zip(self.cases, self._right, strict=True)
        ]

    @functools.cached_property
    def _allowed(self) -> list[Floats]:
        """List the absolute tolerance of each value in each case."""
        rights = [self._flat(right) for right in self._right]
        if self.atol is not None:
            return [np.full(right.size, self.atol) for right in rights]
        if self.rtol < tolerance.RELATIVE:  # any allowance would undo what was asked for
            return [np.where(meant, 0, self._near_zero) for meant in self._meant]
        return [
            tolerance.allowances(right, meant, self._near_zero)
            for right, meant in zip(rights, self._meant, strict=True)
        ]

    def _parts(self, index: int) -> int:
        """Count the curves in a case: one for each result, and two for each if it is complex."""
        results = (
            self._right[index].size // self._points(self.cases[index]).size if self.over else 1
        )
        return results * (1 + self.is_complex)

    def _values(self, function: Function, case: Case, right: NDArray[Any]) -> Floats:
        def numbers(one: Case, shape: tuple[int, ...]) -> Floats:
            return call_for_numbers(
                function, self.parameters, one, shape, self.on_length, is_complex=self.is_complex
            )

        if self.over is None:
            try:
                return numbers(case, right.shape)
            except Unusable as problem:
                raise self._explained(problem, function) from problem.__cause__
        points, several = self._points(case), right.shape[:-1]
        try:
            return numbers(case, (*several, points.size))
        except WrongSize:
            raise  # written for arrays, so it must be right for arrays
        except Unusable as whole:
            try:
                return np.transpose([numbers(self._at(case, x), several) for x in points]).ravel()
            except Unusable as single:
                # Report the fault in the style that the function was written for.
                raise (single if _wants_one_number(whole) else whole) from None

    def _explained(self, problem: Unusable, function: Function) -> Unusable:
        """If one number came back in place of many, see if repeating it gives a known mistake."""
        with suppress(Unusable):
            own = [call_for_numbers(function, self.parameters, case, 1) for case in self.cases]
            pairs = enumerate(zip(own, self._right, strict=True))
            spread = {str(k): np.resize(one, right.size) for k, (one, right) in pairs}
            if problem.result.diagnosis == "wrong-length" and not self.is_complex:
                result = replace(self, outside=()).judge(Evidence(spread))
                if result.diagnosis in {mistake.name for mistake in self.mistakes}:
                    message = f"{result.message}\n{problem}"
                    return Unusable(result.status, result.diagnosis, message)
        return problem

    def _points(self, case: Case) -> Floats:
        return np.asarray(case[self.parameters.index(self.over)])

    def _at(self, case: Case, points: Any) -> Case:
        pairs = zip(self.parameters, case, strict=True)
        return tuple(points if name == self.over else value for name, value in pairs)

    def _compare(self, evidence: Evidence, index: int) -> list[Comparison]:
        case, parts = self.cases[index], self._parts(index)
        expected = self._flat(self._right[index])
        yours = evidence.vector(str(index), expected.size)
        fixed = dict(zip(self.parameters, case, strict=True))
        fixed.pop(self.over or "", None)
        results = parts // (1 + self.is_complex)
        nouns = [
            f"{self.noun} number {k + 1}{side}" if results > 1 else f"{self.noun}{side}"
            for side in (("’s real part", "’s imaginary part") if self.is_complex else ("",))
            for k in range(results)
        ]
        columns = (np.split(each, parts) for each in (yours, expected, self._allowed[index]))
        is_strict = self.rtol < tolerance.RELATIVE or self.atol == 0
        return [
            Comparison(
                yours=own,
                expected=right,
                settings=wording.arguments(fixed, fixed.values()),
                variable=self.over or "",
                points=self._points(case) if self.over else None,
                noun=noun,
                secret=self.secret,
                relative=self.rtol,
                absolute=allowed,
                slight=tolerance.ABSOLUTE if is_strict else self._near_zero,
            )
            for noun, own, right, allowed in zip(nouns, *columns, strict=True)
        ]

    def _fits(self, model: Function, seen: list[Comparison]) -> bool:
        yours = np.concatenate([comparison.yours for comparison in seen])
        modelled = [
            self._flat(np.resize(model(*case), right.shape))
            for case, right in zip(self.cases, self._right, strict=True)
        ]
        allowed = np.concatenate(self._allowed)
        return np.allclose(yours, np.concatenate(modelled), self.rtol, allowed, equal_nan=True)

    def _note_on_support(self, evidence: Evidence) -> dict[str, str]:
        if not self.outside:
            return {}
        if "stops-outside" in evidence.flags:
            what = "gives no number"
        else:
            values = evidence.vector(
                "outside", len(self.outside), self._parts(0) * len(self.outside)
            )
            stray = np.flatnonzero(~(np.abs(values) <= self._near_zero))
            if not stray.size:
                return {}
            where = wording.arguments(
                [self.over or ""], [self.outside[stray[0] % len(self.outside)]]
            )
            what = f"gives {wording.number(values[stray[0]])} at {where}"
        return {
            "unguarded": f"outside the range that the variable can take, your function {what}. "
            f"What should the {self.noun} be there? `np.where` can see to it."
        }


def _wants_one_number(problem: Unusable) -> bool:
    signs = ("truth value of an array", "converted to Python scalars", "converted to a scalar")
    return any(sign in str(problem.__cause__) for sign in signs)
