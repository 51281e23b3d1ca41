"""The judge of an answer that has one right value: a density, a probability, an estimator."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import wording
from labkit.checks.calls import Unusable, WrongSize, call_for_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges.comparison import Comparison, agree, describe
from labkit.checks.verdict import Result, failed, passed


@dataclass(frozen=True)
class Formula:
    """Compare a function with `reference` at each of `cases`, which are tuples of arguments.

    `over` names an argument whose array of points the student may take whole or one at a time.
    `noun` is what messages call the value; a "density" is also described by its integral.
    `outside` holds points beyond the support, where anything but zero earns a note.
    A mistake's model takes the same arguments as `reference`; one of the `alternatives` passes,
    with its diagnosis as a note. If the formula is `secret`, no card shows its values.
    `on_length` is the question to ask when the answer has too many values or too few.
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

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.reference).parameters)

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        return model

    def probe(self, function: Function) -> Evidence:
        arrays = {str(k): self._values(function, case) for k, case in enumerate(self.cases)}
        flags = set()
        if not np.allclose(arrays["0"], self._values(function, self.cases[0]), equal_nan=True):
            flags.add("varies")
        if self.outside:
            try:
                beyond = self._at(self.cases[0], np.array(self.outside))
                arrays["outside"] = self._values(function, beyond)
            except Unusable:
                flags.add("stops-outside")
        return Evidence(arrays, frozenset(flags))

    def judge(self, evidence: Evidence) -> Result:
        seen = [self._compare(evidence, k) for k in range(len(self.cases))]
        wrong = [comparison for comparison in seen if comparison.wrong.any()]
        notes = self._note_on_support(evidence)
        if wrong and (alternative := self._matching(self.alternatives, seen)):
            notes[alternative.name] = alternative.diagnosis
        elif wrong and (mistake := self._matching(self.mistakes, seen)):
            at = wrong[0].settings or wrong[0].place(int(wrong[0].wrong.argmax()))
            return failed(mistake.name, mistake.told(at), wrong[0].picture())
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

    def _values(self, function: Function, case: Case) -> Floats:
        if self.over is None:
            size = np.size(self.reference(*case))
            return call_for_numbers(function, self.parameters, case, size, self.on_length)
        points = self._points(case)
        try:
            return call_for_numbers(function, self.parameters, case, points.size, self.on_length)
        except WrongSize:
            raise  # written for arrays, so it must be right for arrays
        except Unusable as whole:
            try:
                singly = (self._at(case, point) for point in points)
                return np.concatenate(
                    [call_for_numbers(function, self.parameters, one, 1) for one in singly]
                )
            except Unusable as single:
                # Report the fault in the style that the function was written for.
                raise (single if _wants_one_number(whole) else whole) from None

    def _points(self, case: Case) -> Floats:
        return np.asarray(case[self.parameters.index(self.over)])

    def _at(self, case: Case, points: Any) -> Case:
        pairs = zip(self.parameters, case, strict=True)
        return tuple(points if name == self.over else value for name, value in pairs)

    def _compare(self, evidence: Evidence, index: int) -> Comparison:
        case = self.cases[index]
        expected = np.ravel(self.reference(*case)).astype(np.float64)
        fixed = dict(zip(self.parameters, case, strict=True))
        fixed.pop(self.over or "", None)
        return Comparison(
            yours=evidence.vector(str(index), expected.size),
            expected=expected,
            settings=wording.arguments(fixed, fixed.values()),
            variable=self.over or "",
            points=self._points(case) if self.over else None,
            noun=self.noun,
            secret=self.secret,
        )

    def _matching(self, mistakes: Sequence[Mistake], seen: list[Comparison]) -> Mistake | None:
        for mistake in mistakes:
            modelled = (np.ravel(mistake.model(*case)) for case in self.cases)
            if all(agree(c.yours, model).all() for c, model in zip(seen, modelled, strict=True)):
                return mistake
        return None

    def _note_on_support(self, evidence: Evidence) -> dict[str, str]:
        if not self.outside:
            return {}
        if "stops-outside" in evidence.flags:
            what = "gives no number"
        else:
            values = evidence.vector("outside", len(self.outside))
            stray = np.flatnonzero(~agree(values, np.zeros_like(values)))
            if not stray.size:
                return {}
            where = wording.arguments([self.over or ""], [self.outside[stray[0]]])
            what = f"gives {wording.number(values[stray[0]])} at {where}"
        return {
            "unguarded": f"outside the range that the variable can take, your function {what}. "
            f"What should the {self.noun} be there? `np.where` can see to it."
        }


def _wants_one_number(problem: Unusable) -> bool:
    signs = ("truth value of an array", "converted to Python scalars", "converted to a scalar")
    return any(sign in str(problem.__cause__) for sign in signs)
