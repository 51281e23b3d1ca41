"""The judge of a function that returns one random number, such as a Monte Carlo estimate."""

import inspect
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.checks.calling import call_for_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.sampler import SECONDS_A_CASE, SEEDED_NOTE
from labkit.checks.pictures import Array
from labkit.checks.result import Result, failed, passed
from labkit.checks.wording import arguments, number

_MODEL_CALLS = 300


@dataclass(frozen=True)
class Estimate:
    """Call `function(*case)` repeatedly; `cases` maps each tuple of arguments to how often.

    `expectation(*case)` is the mean of a right answer. `tests(values, *case)` names exact or
    conservative p-values for any number of independent values, down to one. A mistake's model,
    `model(rng, calls, *case)`, returns the values of that many calls.
    """

    expectation: Function
    tests: Function
    cases: dict[tuple[Any, ...], int]
    mistakes: Sequence[Mistake] = ()

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.expectation).parameters)

    def probe(self, function: Function) -> Evidence:
        arrays = {}
        for k, (case, calls) in enumerate(self.cases.items()):
            deadline = time.perf_counter() + SECONDS_A_CASE
            values: list[Array] = []
            while len(values) < calls and (not values or time.perf_counter() < deadline):
                values.append(call_for_numbers(function, self.parameters, case, 1))
            arrays[str(k)] = np.concatenate(values)
        return Evidence(arrays)

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/name`."""
        return {
            f"{k}/{name}": p
            for k, (case, values) in enumerate(self._samples(evidence).items())
            for name, p in self.tests(values, *case).items()
        }

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for case, values in samples.items():
            if (bad := values[~np.isfinite(values)]).size:
                return failed(
                    "not-finite",
                    f"With {arguments(self.parameters, case)} your function returns "
                    f"{number(bad[0])}. Which step could divide by zero, or average nothing?",
                )
        exact = (np.allclose(v, self.expectation(*c), 1e-12, 0) for c, v in samples.items())
        if all(exact):
            return failed(
                "not-random",
                "Your function returns the theoretical value exactly, every time. An experiment "
                "would scatter around it. Where are the random draws?",
            )
        if rejected := significance.rejected(self.p_values(evidence)):
            return self._diagnose(samples, list(samples)[int(rejected[0].partition("/")[0])])
        return passed(
            f"Your results scatter as they should around the right value, at {len(samples)} "
            "settings of the arguments.",
            SEEDED_NOTE if _is_seeded(self._calls(evidence)) else {},
        )

    def _calls(self, evidence: Evidence) -> list[Array]:
        return [evidence.vector(str(k), 1, calls) for k, calls in enumerate(self.cases.values())]

    def _samples(self, evidence: Evidence) -> dict[tuple[Any, ...], Array]:
        calls = self._calls(evidence)
        # However often a seeded function is called, it has made only one experiment.
        keep = 1 if _is_seeded(calls) else None
        return {case: values[:keep] for case, values in zip(self.cases, calls, strict=True)}

    def _diagnose(self, samples: dict[tuple[Any, ...], Array], case: tuple[Any, ...]) -> Result:
        at = arguments(self.parameters, case)
        matches = [
            mistake
            for mistake in self.mistakes
            if all(_fits(mistake.model, values, one) for one, values in samples.items())
        ]
        if len(matches) > 1 and all(values.size == 1 for values in samples.values()):
            odds = [_likelihood(mistake.model, samples) for mistake in matches]
            matches = [m for m, own in zip(matches, odds, strict=True) if own > max(odds) / 20]
        if len({mistake.name for mistake in matches}) == 1:
            return failed(matches[0].name, matches[0].told(at))
        values, expected = samples[case], self.expectation(*case)
        if abs(values.mean() - expected) > 4 * values.std() / np.sqrt(values.size):
            return failed(
                "wrong-mean",
                f"With {at} your result is {number(values.mean(), 3)} on average, which is too "
                f"{'large' if values.mean() > expected else 'small'}. Can you follow one small "
                "case through your code, printing each step?",
            )
        return failed(
            "wrong-scatter",
            f"With {at} your result is about right on average, but varies from call to call in "
            f"the wrong way (from {number(values.min(), 3)} to {number(values.max(), 3)}). "
            "How many random numbers does one call use, and from which distribution?",
        )


def _is_seeded(calls: list[Array]) -> bool:
    return any(v.size > 1 for v in calls) and all((v == v[0]).all() for v in calls)


def _fits(model: Function, values: Array, case: tuple[Any, ...]) -> bool:
    modelled = model(np.random.default_rng(0), _MODEL_CALLS, *case)
    if values.size == 1:
        # Widen the range a little, since one value in 150 would fall outside it by chance.
        margin = 0.25 * np.ptp(modelled)
        modelled = np.append(modelled, [modelled.min() - margin, modelled.max() + margin])
    return significance.resembles(values, modelled)


def _likelihood(model: Function, samples: dict[tuple[Any, ...], Array]) -> float:
    """Estimate a model's density at single values, from how near its own values come to them."""
    gaps = (
        np.sort(np.abs(model(np.random.default_rng(0), _MODEL_CALLS, *case) - values[0]))[20]
        for case, values in samples.items()
    )
    return float(np.prod([1 / max(gap, 1e-12) for gap in gaps]))
