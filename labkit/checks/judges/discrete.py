"""The judge of a function that draws n independent values from a table of probabilities."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks.effort import SIZES
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import argument_names, sole_mistake
from labkit.checks.judges.repeats import seed_note
from labkit.checks.judges.sampling import LEAST, MODEL_DRAWS, SamplingJudge
from labkit.checks.pictures import Picture
from labkit.checks.verdict import Result, failed, passed
from labkit.checks.wording import number

_FEW = 10_000


@dataclass(frozen=True)
class Discrete(SamplingJudge):
    """Test `function(n, *case)` against `pmf(k, *case)`, a law on 0, 1, …, `largest`.

    A mistake's model is the wrong sampler, `model(rng, n, *case)`.

    False alarms: for a right answer the number of draws equal to k is exactly binomial, and so is
    the number up to k. The tests of independence are sign tests, which stay exact when ties are
    dropped. The chance of counts that all sit on their expected values is summed exactly.
    """

    pmf: Function
    largest: int
    cases: Sequence[Case]
    mistakes: Sequence[Mistake] = ()
    is_whole = True

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        return ("n", *argument_names(self.pmf)[1:])

    def probe(self, function: Function) -> Evidence:
        self._short_samples(function)
        # So many catch a probability that is out by 0.08, at least 99 times in 100.
        samples = self._long_samples(function, lambda: [SIZES[-1]] * len(self.cases))
        # Short runs of discrete draws often match by chance, so a seed needs long ones to show.
        return Evidence(samples, self._flag_seed(function, 200))

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/group: name`."""
        tests, exactness = [], []
        for case, draws in self._samples(evidence):
            table = self._table(case)
            counts = _count(draws, table)
            tests.append(_count_tests(counts, table) | significance.independence_tests(draws))
            exactness.append(_exactness(counts, table))
        # One sample may be spot on by luck, so the samples are taken together.
        regular = float(np.prod(exactness)) if max(exactness) < 1 else 1.0
        return significance.numbered(tests) | {"0/regular": regular}

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for case, draws in samples:
            if (strays := draws[~np.isin(draws, np.flatnonzero(self._table(case)))]).size:
                seen = (
                    f"With {self.settings(case)} one of your draws is {number(strays[0])}. "
                    "Which values can this variable take?"
                )
                return self._explain(samples, case, failed("impossible-value", seen))
        if rejected := significance.rejected_by_sample(self.p_values(evidence)):
            k, faults = next(iter(rejected.items()))
            return self._diagnose(samples, *samples[k], faults)
        n = min(draws.size for _, draws in samples)
        notes = seed_note("seeded" in evidence.flags)
        if n < _FEW:
            notes["slow"] = (
                "your function is slow, so the samples were small and an error could hide. Is "
                "anything worked out for each draw that could be worked out once?"
            )
        return passed(
            f"Samples of at least {n} draws, at {len(samples)} settings of the arguments, take "
            "each value as often as they should, and show no dependence between draws.",
            notes,
        )

    def _table(self, case: Case) -> Floats:
        return np.trim_zeros(np.asarray(self.pmf(np.arange(self.largest + 1), *case), float), "b")

    def _samples(self, evidence: Evidence) -> list[tuple[Case, Floats]]:
        return [
            (case, evidence.vector(str(k), LEAST, SIZES[0])) for k, case in enumerate(self.cases)
        ]

    def _diagnose(
        self, samples: list[tuple[Case, Floats]], case: Case, draws: Floats, faults: list[str]
    ) -> Result:
        opening, table = f"With {self.settings(case)}", self._table(case)
        if all(np.ptp(values) == 0 for _, values in samples):
            return failed(
                "constant",
                f"{opening} all {draws.size} of your draws are {number(draws[0])}. Does each get "
                "a uniform of its own, and can the outcome go either way?",
            )
        if "regular" in faults:
            return failed(
                "too-regular",
                f"{opening} each value comes up exactly its share of the time, which chance "
                "would never manage. Is each draw left to its own random number?",
            )
        if any(fault.startswith("order") for fault in faults):
            return failed(
                "dependent",
                f"{opening} your draws are not independent: one helps to predict another. Does "
                "each use random numbers of its own, and stay where it was drawn?",
            )
        shares = _count(draws, table) / draws.size
        worst = int(np.argmax(np.abs(np.sqrt(shares) - np.sqrt(table))))
        edges = np.linspace(-0.5, table.size - 0.5, table.size + 1).repeat(2)[1:-1]
        seen = failed(
            "wrong-frequencies",
            f"{opening} the value {worst} makes up {number(100 * shares[worst], 3)}% of your "
            f"draws, where it should be {number(100 * table[worst], 3)}%. Which uniforms does "
            "your code turn into that value?",
            Picture("Share of the draws", "value", edges, shares.repeat(2), table.repeat(2)),
        )
        return self._explain(samples, case, seen)

    def _explain(self, samples: list[tuple[Case, Floats]], case: Case, seen: Result) -> Result:
        """Name the mistake behind what was seen, if just one fits every sample."""
        rng = np.random.default_rng(0)

        def fits(model: Function) -> bool:
            return all(significance.resembles(x, model(rng, MODEL_DRAWS, *c)) for c, x in samples)

        mistake = sole_mistake([each for each in self.mistakes if fits(each.model)])
        return mistake.verdict(self.settings(case), seen.picture) if mistake else seen


def _count(draws: Floats, table: Floats) -> Floats:
    return np.bincount(draws.astype(int), minlength=table.size).astype(float)


def _count_tests(counts: Floats, table: Floats) -> dict[str, float]:
    """The counts of single values find a local fault, and their running totals find a drift."""
    n, values = counts.sum(), np.flatnonzero(table)
    inner = values[1:-2]  # the other totals repeat the count of an end value
    names = [*(f"count: {k}" for k in values), *(f"count: up to {k}" for k in inner)]
    seen = np.append(counts[values], np.cumsum(counts)[inner])
    chance = np.minimum(np.append(table[values], np.cumsum(table)[inner]), 1)
    return dict(zip(names, significance.binomial_test(seen, n, chance).tolist(), strict=True))


def _exactness(counts: Floats, table: Floats) -> float:
    """If every count is within 1 of its mean, give the chance of that; otherwise give 1.

    Multinomial counts are independent Poisson counts, conditioned on their total.
    """
    n = counts.sum()
    if np.abs(counts - n * table).max() > 1:
        return 1.0

    def poisson(k: Floats, mean: float) -> Floats:
        special = scipy.special
        return np.asarray(np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1)))

    totals, least = np.ones(1), 0.0
    for mean in n * table:
        near = np.arange(max(0, np.ceil(mean - 1)), np.floor(mean + 1) + 1)
        totals, least = np.convolve(totals, poisson(near, mean)), least + near[0]
    return min(1.0, float(totals[int(n - least)] / poisson(n, n)))
