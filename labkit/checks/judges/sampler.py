"""The judge of a function that draws n independent values from a continuous law."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labkit.checks.effort import QUICKER, SIZES
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import argument_names, sole_mistake
from labkit.checks.judges.draws import (
    Draws,
    describe_law,
    describe_randomness,
    has_repeats,
    p_values_of,
)
from labkit.checks.judges.repeats import seed_note
from labkit.checks.judges.sampling import LEAST, MODEL_DRAWS, SamplingJudge
from labkit.checks.verdict import Result, failed, passed


@dataclass(frozen=True)
class AtAnyScale:
    """Wrap the model of a mistake that fixes the shape of the law but not its scale."""

    model: Function

    def __call__(self, *arguments: Any) -> Any:
        return self.model(*arguments)


@dataclass(frozen=True)
class Sampler(SamplingJudge):
    """Test `function(n, *case)` against `cdf(x, *case)` for each of `cases`.

    A mistake's model is the wrong sampler, `model(rng, n, *case)`. No card draws the right law.
    At the `extremes`, which are more cases, anything but n finite draws earns a note.
    """

    cdf: Function
    cases: Sequence[Case] = ((),)
    mistakes: Sequence[Mistake] = ()
    extremes: Sequence[Case] = ()

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        return ("n", *argument_names(self.cdf)[1:])

    def validate(self) -> None:
        super().validate()
        for case in self.cases:
            with np.errstate(all="ignore"):
                levels = np.asarray(self.cdf(np.sinh(np.linspace(-20, 20, 40)), *case))
            if not (np.diff([0, *levels, 1]) > -1e-9).all():
                raise ValueError("the cdf must rise from 0 to 1 over all real x. Use np.clip")

    def probe(self, function: Function) -> Evidence:
        short, flags = self._short_samples(function), set()
        changes = np.ptp([short.mean(axis=1), short.std(axis=1)], axis=1)
        if (short == short[0]).all():
            flags.add("seeded")
        elif changes.min() < 1e-12 * np.median(np.abs(short)):
            flags.add("pinned")
        samples = self._long_samples(function, self._enough)
        if min(map(len, samples.values())) < SIZES[0]:
            flags.add("slow")
        return Evidence(samples, frozenset(flags))

    def quick_verdict(self, evidence: Evidence) -> Result:
        return failed("", "") if significance.rejected(self.p_values(evidence)) else passed("", {})

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/group: name`."""
        return p_values_of(self._samples(evidence))

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for draws in samples:
            if bad := int((~np.isfinite(draws.values)).sum()):
                if mistake := self._matching(samples):
                    return mistake.verdict(draws.settings)
                return failed(
                    "not-finite",
                    f"With {draws.settings}, NaN or infinity makes up {bad} of your "
                    f"{draws.values.size} draws. Which step could divide by zero, or take the "
                    "logarithm of zero, or a root or logarithm of a negative number?",
                )
        rejected = significance.rejected_by_sample(p_values_of(samples))
        for k, draws in sorted(enumerate(samples), key=lambda pair: -pair[1].values.size):
            if k in rejected or has_repeats(draws.ordered):
                return self._diagnose(samples, draws, rejected.get(k, []))
        if "pinned" in evidence.flags:
            return failed(
                "pinned",
                "Your draws change from call to call, but their mean or their spread never does, "
                "so they depend on each other. Are they adjusted after they are drawn?",
            )
        notes = seed_note("seeded" in evidence.flags)
        if "slow" in evidence.flags:
            notes["slow"] = (
                "your function is slow, so the samples were smaller than usual and a small error "
                f"could hide. {QUICKER}"
            )
        sizes = {draws.values.size for draws in samples}
        tried = "; ".join(
            f"{d.values.size} with {d.settings}" if len(sizes) > 1 else d.settings for d in samples
        )
        size = f" of {max(sizes)} draws" if len(sizes) == 1 else ""
        which = f"Samples{size} ({tried})" if self.cases[0] else f"Samples{size}"
        fit = "fit the right distribution, and show no dependence between draws."
        return passed(f"{which} {fit}", notes)

    def _enough(self) -> list[int]:
        return [
            significance.draws_for_power(
                Draws(np.empty(0), self.cdf, case, "").cdf, len(self.cases), SIZES[0]
            )
            for case in self.cases
        ]

    def _samples(self, evidence: Evidence) -> list[Draws]:
        return [
            Draws(
                values := evidence.vector(str(k), LEAST, SIZES[0]),
                self.cdf,
                case,
                self.settings(case) if case else f"n = {values.size}",
            )
            for k, case in enumerate(self.cases)
        ]

    def _diagnose(self, samples: list[Draws], wrong: Draws, faults: list[str]) -> Result:
        if (result := describe_randomness(wrong, faults)) is not None:
            return result
        if mistake := self._matching(samples):
            result = mistake.verdict(wrong.settings, wrong.picture())
        else:
            result = describe_law(wrong, faults)
        if wrong.shows_shape:
            return result
        caveat = f"Your function is slow, so this rests on only {wrong.values.size} draws."
        return replace(result, message=f"{result.message}\n{caveat}")

    def _matching(self, samples: list[Draws]) -> Mistake | None:
        # NaN sorts last, so its share is compared like that of any other value.
        matches = [m for m in self.mistakes if all(_fits(m.model, draws) for draws in samples)]
        exact = [m for m in matches if not isinstance(m.model, AtAnyScale)]
        if not exact and all(draws.shows_shape for draws in samples):
            exact = matches
        return sole_mistake(exact)


def _fits(model: Function, draws: Draws) -> bool:
    modelled = model(np.random.default_rng(0), MODEL_DRAWS, *draws.case)
    if isinstance(model, AtAnyScale):
        modelled = modelled * np.median(np.abs(draws.values)) / np.median(np.abs(modelled))
    return significance.resembles(draws.ordered, modelled)
