"""The judge of a function that draws n independent values from a continuous law."""

import inspect
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import wording
from labkit.checks.calls import call_for_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake, require_cases
from labkit.checks.judges import significance
from labkit.checks.judges.draws import (
    Draws,
    describe_law,
    describe_randomness,
    faults_of,
    has_repeats,
    p_values_of,
)
from labkit.checks.verdict import Result, failed, passed
from labkit.introspection.seeding import seeded

SIZES = (50, 200, 800, 3125, 12_500, 50_000, 200_000)
SECONDS_A_CASE = 0.6
SEEDED_NOTE = {
    "seeded": "two calls gave identical results. If your function sets a seed, move that line "
    "out of it; otherwise repeating an experiment tells you nothing new."
}
_MODEL_DRAWS = 50_000


@dataclass(frozen=True)
class AtAnyScale:
    """Wrap the model of a mistake that fixes the shape of the law but not its scale."""

    model: Function

    def __call__(self, *arguments: Any) -> Any:
        return self.model(*arguments)


@dataclass(frozen=True)
class Sampler:
    """Test `function(n, *case)` against `cdf(x, *case)` for each of `cases`.

    A mistake's model is the wrong sampler, `model(rng, n, *case)`. No card draws the right law.
    """

    cdf: Function
    cases: Sequence[Case] = ((),)
    mistakes: Sequence[Mistake] = ()

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("n", *list(inspect.signature(self.cdf).parameters)[1:])

    def validate(self) -> None:
        require_cases(self.cases, self.parameters[1:])
        for case in self.cases:
            with np.errstate(all="ignore"):
                levels = np.asarray(self.cdf(np.sinh(np.linspace(-20, 20, 40)), *case))
            if not (np.diff([0, *levels, 1]) > -1e-9).all():
                raise ValueError("the cdf must rise from 0 to 1 over all real x. Use np.clip")

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        return as_sampler(model, rng)

    def probe(self, function: Function) -> Evidence:
        flags = _habits(np.array([self._draw(function, 7, self.cases[0]) for _ in range(3)]))
        self._draw(function, 1, self.cases[0])
        # How many trials are timed depends on the computer, so they must not use up the draws.
        with seeded(0, function):
            n = self._affordable_size(function)
        # One call for each sample: joining several would repeat the draws of a seeded function.
        arrays = {str(k): self._draw(function, n, case) for k, case in enumerate(self.cases)}
        return Evidence(arrays, frozenset(flags))

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/group: name`."""
        return p_values_of(self._samples(evidence))

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for draws in samples:
            if bad := int((~np.isfinite(draws.values)).sum()):
                if mistake := self._matching(samples):
                    return failed(mistake.name, mistake.told(draws.settings))
                return failed(
                    "not-finite",
                    f"With {draws.settings}, NaN or infinity makes up {bad} of your "
                    f"{draws.values.size} draws. Which step could divide by zero, or take the "
                    "logarithm of zero, or a root or logarithm of a negative number?",
                )
        rejected = significance.rejected(p_values_of(samples))
        for k, draws in enumerate(samples):
            faults = faults_of(k, rejected)
            if faults or has_repeats(draws.values):
                return self._diagnose(samples, draws, faults)
        if "pinned" in evidence.flags:
            return failed(
                "pinned",
                "Your draws change from call to call, but their mean or their spread never does, "
                "so they depend on each other. Are they adjusted after they are drawn?",
            )
        n = samples[0].values.size
        notes = dict(SEEDED_NOTE) if "seeded" in evidence.flags else {}
        if n < SIZES[-1]:
            notes["slow"] = (
                "your function is slow, so the sample was smaller than usual and a small error "
                "could hide. Can NumPy make all n draws in one call?"
            )
        settings = "; ".join(draws.settings for draws in samples)
        return passed(
            f"Samples of {n} draws ({settings}) have the right body and tails, and show no "
            "dependence between draws.",
            notes,
        )

    def _draw(self, function: Function, n: int, case: Case) -> Floats:
        question = "Does every call make n new draws, whatever n is?"
        return call_for_numbers(function, self.parameters, (n, *case), n, question)

    def _affordable_size(self, function: Function) -> int:
        """Climb through SIZES for as long as the next one should fit in the time allowed."""

        def seconds(n: int) -> float:
            start = time.perf_counter()
            self._draw(function, n, self.cases[0])
            return time.perf_counter() - start

        def too_slow(now: float, before: float) -> bool:
            # Four times the draws take 4 times as long, or 16 if the loop uses np.append.
            return now * min(max(now / max(before, 1e-9), 4), 16) > SECONDS_A_CASE

        before = np.inf
        for n in SIZES[:-1]:
            now = seconds(n)
            # A second timing tells a slow function from a busy computer.
            if too_slow(now, before) and too_slow(now := min(now, seconds(n)), before):
                return n
            before = now
        return SIZES[-1]

    def _samples(self, evidence: Evidence) -> list[Draws]:
        return [
            Draws(
                values := evidence.vector(str(k), SIZES[0], SIZES[-1]),
                self.cdf,
                case,
                wording.arguments(self.parameters[1:], case) or f"n = {values.size}",
            )
            for k, case in enumerate(self.cases)
        ]

    def _diagnose(self, samples: list[Draws], wrong: Draws, faults: list[str]) -> Result:
        if (result := describe_randomness(wrong, faults)) is not None:
            return result
        if mistake := self._matching(samples):
            return failed(mistake.name, mistake.told(wrong.settings), wrong.picture())
        return describe_law(wrong, faults)

    def _matching(self, samples: list[Draws]) -> Mistake | None:
        # NaN sorts last, so its share is compared like that of any other value.
        matches = [m for m in self.mistakes if all(_fits(m.model, draws) for draws in samples)]
        exact = [m for m in matches if not isinstance(m.model, AtAnyScale)] or matches
        # A small sample may fit several mistakes, and then it would be a guess to name one.
        return exact[0] if len({mistake.name for mistake in exact}) == 1 else None


def as_sampler(model: Function, rng: np.random.Generator) -> Function:
    """Make a mistake's model give exactly n draws. One that rejects some may give any number."""

    def sample(n: int, *case: Any) -> Floats:
        batches = [model(rng, max(n, 100), *case)]
        while sum(map(len, batches)) < n and len(batches) < 100:
            batches.append(model(rng, max(n, 100), *case))
        return np.concatenate(batches)[:n]

    return sample


def _habits(calls: Floats) -> set[str]:
    """Flag what only a comparison of calls can show. Each row holds the draws of one call."""
    if (calls == calls[0]).all():
        return {"seeded"}
    changes = np.ptp([calls.mean(axis=1), calls.std(axis=1)], axis=1)
    return {"pinned"} if changes.min() < 1e-12 * np.median(np.abs(calls)) else set()


def _fits(model: Function, draws: Draws) -> bool:
    modelled = model(np.random.default_rng(0), _MODEL_DRAWS, *draws.case)
    if isinstance(model, AtAnyScale):
        modelled = modelled * np.median(np.abs(draws.values)) / np.median(np.abs(modelled))
    return significance.resembles(draws.ordered, modelled)
