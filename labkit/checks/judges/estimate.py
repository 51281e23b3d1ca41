"""The judge of a function that returns one random number, such as a Monte Carlo estimate."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from labkit.arrays import Floats
from labkit.checks.calls import call_for_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import Judge, argument_names, sole_mistake
from labkit.checks.judges.repeats import mentions_chance, never_varies, repeated, seed_note
from labkit.checks.verdict import Result, failed, passed
from labkit.checks.wording import number

_MODEL_CALLS = 300


class Estimate(Judge):
    """Call `function(*case)` repeatedly; `cases` maps each tuple of arguments to how often.

    `expectation(*case)` is the mean of a right answer. `tests(values, *case)` names exact or
    conservative p-values for any number of independent values, down to one. A mistake's model,
    `model(rng, calls, *case)`, returns the values of that many calls.
    """

    axes = 0

    def __init__(
        self,
        expectation: Function,
        tests: Function,
        cases: Mapping[Case, int],
        mistakes: Sequence[Mistake] = (),
    ) -> None:
        self.expectation, self.tests, self.mistakes = expectation, tests, mistakes
        self.cases, self.counts = list(cases), list(cases.values())

    @property
    def parameters(self) -> tuple[str, ...]:
        return argument_names(self.expectation)

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        return lambda *case: model(rng, 1, *case)[0]

    def probe(self, function: Function) -> Evidence:
        arrays = {}
        for k, case in enumerate(self.cases):
            once = functools.partial(call_for_numbers, function, self.parameters, case, 1)
            arrays[str(k)] = np.concatenate(repeated(once, self.counts[k]))
        return Evidence(arrays, frozenset(() if mentions_chance(function) else {"no-generator"}))

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/name`."""
        samples = self._samples(evidence).items()
        return significance.numbered(self.tests(values, *case) for case, values in samples)

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for case, values in samples.items():
            if (bad := values[~np.isfinite(values)]).size:
                return failed(
                    "not-finite",
                    f"With {self.settings(case)} your function returns "
                    f"{number(bad[0])}. Which step could divide by zero, or average nothing?",
                )
        exact = (np.allclose(v, self.expectation(*c), 1e-12, 0) for c, v in samples.items())
        if all(exact):
            return failed(
                "not-random",
                "Your function returns the theoretical value exactly, every time. An experiment "
                "would scatter around it. Where are the random draws?",
            )
        rejected = significance.rejected(self.p_values(evidence))
        rejected.sort(key=lambda name: ("/total" not in name, "/scatter" not in name))
        case = list(samples)[int(rejected[0].partition("/")[0]) if rejected else 0]
        if rejected and (mistake := self._matching(samples)):
            return mistake.verdict(self.settings(case))
        steady = never_varies(self._calls(evidence))
        if steady and "no-generator" in evidence.flags:
            return failed(
                "not-random",
                "Your function returns the same value every time, and seems to use no generator. "
                "An experiment would vary from run to run. Where are the random draws?",
            )
        if rejected:
            return self._describe(samples[case], case, rejected)
        return passed(
            f"Your results scatter as they should around the right value, at {len(samples)} "
            "settings of the arguments.",
            seed_note(steady),
        )

    def _calls(self, evidence: Evidence) -> list[Floats]:
        return [evidence.vector(str(k), 1, calls) for k, calls in enumerate(self.counts)]

    def _samples(self, evidence: Evidence) -> dict[Case, Floats]:
        calls = self._calls(evidence)
        # However often a seeded function is called, it has made only one experiment.
        keep = 1 if never_varies(calls) else None
        return {case: values[:keep] for case, values in zip(self.cases, calls, strict=True)}

    def _matching(self, samples: dict[Case, Floats]) -> Mistake | None:
        matches = [
            mistake
            for mistake in self.mistakes
            if all(_fits(mistake.model, values, one) for one, values in samples.items())
        ]
        if len(matches) > 1 and all(values.size == 1 for values in samples.values()):
            odds = [_likelihood(mistake.model, samples) for mistake in matches]
            matches = [m for m, own in zip(matches, odds, strict=True) if own > max(odds) / 20]
        return sole_mistake(matches)

    def _describe(self, values: Floats, case: Case, rejected: list[str]) -> Result:
        at, expected = self.settings(case), self.expectation(*case)
        error = abs(values.mean() - expected)
        if error > 4 * values.std() / np.sqrt(values.size):
            rounded = "Is it rounded? " if error < 0.1 * abs(expected) else ""
            average = " on average" if values.size > 1 else ""
            return failed(
                "wrong-mean",
                f"With {at} your result is {number(values.mean(), 3)}"
                f"{average}, where it should be near "
                f"{number(expected, 3)}. {rounded}Can you follow one small case through your "
                "code, printing each step?",
            )
        tests = {name.partition("/")[2] for name in rejected}
        way = next((f"too {w}" for w in ("much", "little") if f"scatter: too {w}" in tests), "")
        rounded = "" if way else "Is it rounded? "
        return failed(
            "wrong-scatter",
            f"With {at} your result is about right on average, but varies "
            f"{way or 'in the wrong way'} from call to call (from {number(values.min(), 3)} to "
            f"{number(values.max(), 3)}). {rounded}How many random numbers "
            "does one call use, and from which law?",
        )


def _fits(model: Function, values: Floats, case: Case) -> bool:
    modelled = model(np.random.default_rng(0), _MODEL_CALLS, *case)
    if values.size == 1:
        # Widen the range a little, since one value in 150 would fall outside it by chance.
        margin = 0.25 * np.ptp(modelled)
        modelled = np.append(modelled, [modelled.min() - margin, modelled.max() + margin])
    return significance.resembles(values, modelled)


def _likelihood(model: Function, samples: dict[Case, Floats]) -> float:
    """Estimate a model's density at single values, from how near its own values come to them."""
    gaps = (
        np.sort(np.abs(model(np.random.default_rng(0), _MODEL_CALLS, *case) - values[0]))[20]
        for case, values in samples.items()
    )
    return float(np.prod([1 / max(gap, 1e-12) for gap in gaps]))
