"""The judge of a function that draws n independent random vectors, one to a row."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labkit.arrays import Floats
from labkit.checks.calls import Unusable, as_numbers
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import argument_names, sole_mistake
from labkit.checks.judges.draws import Draws, describe_law, describe_randomness, p_values_of
from labkit.checks.judges.repeats import seed_note
from labkit.checks.judges.sampling import SamplingJudge
from labkit.checks.verdict import Result, Status, failed, passed


@dataclass(frozen=True)
class Elliptical:
    """The law of `centre + L s`, where L Lᵀ = `matrix` and s looks alike from all directions.

    `coordinate` is the cdf of one coordinate of s, and `squared_length` is that of |s|².
    """

    centre: Floats
    matrix: Floats
    coordinate: Function
    squared_length: Function

    def views(self, points: Floats) -> dict[str, tuple[Floats, Function]]:
        """Reduce each point to a number in several ways; give the numbers and their right cdf."""
        axes = {f"x[:, {i}]": axis for i, axis in enumerate(np.eye(self.centre.size))}
        directions = dict(axes)
        for (one, u), (other, v) in itertools.combinations(axes.items(), 2):
            directions |= {f"{one} + {other}": u + v, f"{one} - {other}": u - v}
        views = {f"`{name}`": (points @ u, self._cdf_along(u)) for name, u in directions.items()}
        offsets = points - self.centre
        squared = np.sum(offsets * (offsets @ np.linalg.inv(self.matrix)), axis=1)
        views["the squared distance from the centre, rescaled"] = (
            squared,
            lambda t: self.squared_length(np.maximum(t, 0)),
        )
        return views

    def _cdf_along(self, u: Floats) -> Function:
        return lambda t: self.coordinate((t - u @ self.centre) / np.sqrt(u @ self.matrix @ u))


class Vectors(SamplingJudge):
    """Test `function(n, *case)` against `law(*case)`; `cases` pairs each case with its n.

    For a right answer, each view of the points is an independent sample from a known continuous
    law, so the exact tests of a sampler apply to it. The views depend on each other, but all their
    tests share the false-alarm rate by the union bound, which needs no independence.
    A mistake's model is the wrong sampler, `model(rng, n, *case)`.
    """

    axes = None

    def __init__(
        self, law: Function, cases: Sequence[tuple[Case, int]], mistakes: Sequence[Mistake] = ()
    ) -> None:
        self.law, self.mistakes = law, mistakes
        self.cases, self.counts = zip(*cases, strict=True)

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("n", *argument_names(self.law))

    def probe(self, function: Function) -> Evidence:
        flags = self._flag_seed(function, 7)
        samples = map(functools.partial(self._draw, function), self.counts, self.cases)
        return Evidence({str(k): points for k, points in enumerate(samples)}, flags)

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `view/group: name`."""
        return p_values_of(self._views(self._samples(evidence)))

    def judge(self, evidence: Evidence) -> Result:
        samples = self._samples(evidence)
        for case, points in zip(self.cases, samples, strict=True):
            if not np.isfinite(points).all():
                return failed(
                    "not-finite",
                    f"With {self.settings(case)}, some of your values are NaN or infinite. "
                    "Which step could divide by zero, or take the root of a negative number?",
                )
        views = list(self._views(samples))
        if rejected := significance.rejected_by_sample(p_values_of(views)):
            return self._diagnose(views, views[min(rejected)], rejected[min(rejected)])
        return passed(
            "Your vectors have the right distribution in each coordinate, along the diagonals and "
            f"in distance from the centre, at {len(samples)} settings of the arguments.",
            seed_note("seeded" in evidence.flags),
        )

    def _draw(self, function: Function, n: int, case: Case) -> Floats:
        points = as_numbers(self.call(function, (n, *case)))
        d = self.law(*case).centre.size
        if points.shape == (n, d):
            return points.ravel()
        if points.shape == (d, n):
            diagnosis, question = "transposed", "Is each vector a row, or a column?"
        elif points.shape == (n,):
            diagnosis, question = "one-column", "Do the coordinates of a vector stay separate?"
        elif points.size == 0 or points.shape[1:] == (d,):
            diagnosis, question = "wrong-length", "Does it stop at exactly n finished vectors?"
        else:
            diagnosis, question = "wrong-shape", "Which line decides the shape of the result?"
        raise Unusable(
            Status.FAILED,
            diagnosis,
            f"With {self.settings((n, *case))}, your function returns an array of shape "
            f"{points.shape}, where it should be {(n, d)}. {question}",
        )

    def _samples(self, evidence: Evidence) -> list[Floats]:
        return [
            evidence.vector(str(k), n * self.law(*case).centre.size).reshape(n, -1)
            for k, (case, n) in enumerate(zip(self.cases, self.counts, strict=True))
        ]

    def _views(self, samples: Iterable[Floats]) -> Iterator[Draws]:
        for case, points in zip(self.cases, samples, strict=True):
            for name, (values, cdf) in self.law(*case).views(points).items():
                yield Draws(values, cdf, (), f"{self.settings(case)}, and looking only at {name}")

    def _diagnose(self, views: list[Draws], wrong: Draws, faults: list[str]) -> Result:
        if mistake := sole_mistake([m for m in self.mistakes if self._fits(m.model, views)]):
            return mistake.verdict(wrong.settings)
        result = describe_randomness(wrong, faults)
        return describe_law(wrong, faults) if result is None else result

    def _fits(self, model: Function, views: list[Draws]) -> bool:
        rng = np.random.default_rng(0)
        points = (model(rng, n, *case) for case, n in zip(self.cases, self.counts, strict=True))
        pairs = zip(views, self._views(points), strict=True)
        return all(significance.resembles(view.ordered, other.values) for view, other in pairs)
