"""What the judges of `function(n, *case)` share: drawing samples, and sizing them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks.calls import call_for_numbers
from labkit.checks.effort import SIZES, sample_sizes
from labkit.checks.exercise import Case, Function
from labkit.checks.judges.base import Judge
from labkit.introspection.seeding import seeded

LEAST, MODEL_DRAWS = 50, 50_000


class SamplingJudge(Judge):
    """A mistake's model is the wrong sampler, `model(rng, n, *case)`."""

    axes: int | None = 1

    def validate(self) -> None:
        self._require_cases(self.parameters[1:])

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        def sample(n: int, *case: Any) -> Floats:
            # A model that rejects some draws may give any number of them.
            batches = [model(rng, max(n, 100), *case)]
            while sum(map(len, batches)) < n and len(batches) < 100:
                batches.append(model(rng, max(n, 100), *case))
            return np.concatenate(batches)[:n]

        return sample

    def _draw(self, function: Function, n: int, case: Case) -> Floats:
        question = "Does every call make n new draws, whatever n is?"
        tip = (
            "Is the generator given `size=n`? The first argument of `rng.normal` is the mean, and "
            "of most others is a parameter too."
        )
        return call_for_numbers(function, self.parameters, (n, *case), n, question, if_single=tip)

    def _flag_seed(self, function: Function, n: int) -> frozenset[str]:
        first, again = (self._draw(function, n, self.cases[0]) for _ in range(2))
        return frozenset({"seeded"} if np.array_equal(first, again) else ())

    def _short_samples(self, function: Function) -> Floats:
        """Return three, one to a row, and see that the function can also make a single draw."""
        samples = np.array([self._draw(function, 7, self.cases[0]) for _ in range(3)])
        self._draw(function, 1, self.cases[0])
        return samples

    def _long_samples(
        self, function: Function, enough: Callable[[], list[int]], most: int = SIZES[0]
    ) -> dict[str, Floats]:
        """Draw as many for each case as there is time for. `enough` lists the least for each."""
        # How many trials are timed depends on the computer, so they must not use up the draws.
        with seeded(0, function):
            trial = functools.partial(self._draw, function, case=self.cases[0])
            sizes = sample_sizes(trial, len(self.cases), enough, most)
        # One call for each sample: joining several would repeat the draws of a seeded function.
        return {str(k): self._draw(function, sizes[k], case) for k, case in enumerate(self.cases)}
