"""A function of a random variable, with each step of its derivation found numerically."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from labkit.arrays import Floats

_FAR = 1e4  # stands for infinity in the search for solutions
_GRID_POINTS = 20_001


@dataclass(frozen=True)
class Law:
    """The law of X. `pdf` need only hold between `low` and `high`."""

    words: str
    low: float
    high: float
    pdf: Callable[[Any], Any]
    draw: Callable[[np.random.Generator, int], Floats]


def uniform(low: float, high: float) -> Law:
    return Law(
        rf"$X \sim \mathcal{{U}}({low:g}, {high:g})$",
        low,
        high,
        lambda x: 1 / (high - low),
        lambda rng, n: rng.uniform(low, high, n),
    )


def normal(mean: float) -> Law:
    return Law(
        rf"$X \sim \mathcal{{N}}({mean:g}, 1)$",
        -np.inf,
        np.inf,
        lambda x: np.exp(-((x - mean) ** 2) / 2) / np.sqrt(2 * np.pi),
        lambda rng, n: rng.normal(mean, 1, n),
    )


@dataclass(frozen=True)
class Transformation:
    """Y = f(X), for an f that takes arrays and is continuous over the range of X."""

    law: Law
    function: Callable[[Any], Any]

    def f(self, x: Any) -> Any:
        with np.errstate(all="ignore"):
            return self.function(np.asarray(x, float))

    def slope(self, x: float) -> float:
        """Give dy/dx, with its sign."""
        step = 1e-6 * min(max(abs(x), 1e-3), 1e3 * (x - self.law.low))
        return float(self.f(x + step) - self.f(x - step)) / (2 * step)

    def branches(self, y: float) -> list[float]:
        """List each x that X can take and that gives y."""
        x, heights = self._graph
        crossings = np.flatnonzero(np.diff(heights > y))
        return [scipy.optimize.brentq(lambda t: self.f(t) - y, x[k], x[k + 1]) for k in crossings]

    def density(self, y: float) -> float:
        return float(sum(self.law.pdf(x) / abs(self.slope(x)) for x in self.branches(y)))

    @cached_property
    def point_masses(self) -> dict[float, float]:
        """Give the height of each flat part, and the probability that X is on it."""
        x, heights = self._graph
        masses: dict[float, float] = {}
        is_flat = np.concatenate([[False], np.diff(heights) == 0, [False]])
        for first, last in np.flatnonzero(np.diff(is_flat)).reshape(-1, 2):
            level = float(heights[first])
            start = self.law.low if first == 0 else self._edge(x[first], x[first - 1])
            end = self.law.high if last == x.size - 1 else self._edge(x[last], x[last + 1])
            mass = scipy.integrate.quad(self.law.pdf, start, end)[0]
            # Round-off flattens a far tail, and may give two points on a peak the same height.
            if mass > 1e-3:
                masses[level] = masses.get(level, 0) + mass
        return masses

    @cached_property
    def ends(self) -> list[float]:
        """Give f at each end of the range of X, or its limit there."""
        found = []
        for x in (self.law.low, self.law.high):
            y = float(self.f(x))
            found.append(float(self.f(np.sign(x) * 1e200)) if np.isnan(y) else y)
        return found

    @cached_property
    def landmarks(self) -> list[float]:
        """List the values of y at which a branch starts or ends, in order."""
        x, heights = self._graph
        rises = np.sign(np.diff(heights))
        turns = np.flatnonzero(rises[:-1] * rises[1:] < 0)
        peaks = [self._peak(x[k], x[k + 2], rises[k]) for k in turns]
        return sorted({round(y, 6) + 0 for y in (*self.ends, *peaks, *self.point_masses)})

    @property
    def y_range(self) -> tuple[float, float]:
        return self.landmarks[0], self.landmarks[-1]

    @cached_property
    def trial_points(self) -> list[float]:
        """Choose values of y between every two landmarks, since each stretch has its own sum."""
        points: list[float] = []
        for low, high in itertools.pairwise(self.landmarks):
            if np.isfinite(high - low):
                points += [low + share * (high - low) for share in (0.37, 0.12, 0.83)]
            elif np.isfinite(low):
                points += [low + gap for gap in (0.7, 0.2, 2.3)]
            elif np.isfinite(high):
                points += [high - gap for gap in (0.7, 0.2, 2.3)]
            else:
                points += [0.7, -1.6, 2.3]
        return [float(f"{y:.4g}") for y in points]

    @cached_property
    def _graph(self) -> tuple[Floats, Floats]:
        # Evenly spaced near zero, and ever more widely far from it.
        low, high = max(self.law.low + 1e-12, -_FAR), min(self.law.high - 1e-12, _FAR)
        x = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _GRID_POINTS))
        heights = self.f(x)
        return x[np.isfinite(heights)], heights[np.isfinite(heights)]

    def _edge(self, on: float, off: float) -> float:
        """Find where a flat part ends, between a point that is on it and one that is not."""
        level = self.f(on)
        return float(scipy.optimize.bisect(lambda x: 0.5 - (self.f(x) == level), on, off))

    def _peak(self, start: float, end: float, sign: float) -> float:
        """Zoom in on a turning point. SciPy's search stops too far from the tip of a cusp."""
        for _ in range(10):
            x = np.linspace(start, end, 101)
            k = int(np.clip(np.argmax(sign * self.f(x)), 1, 99))
            start, end = x[k - 1], x[k + 1]
        return float(self.f(x[k]))
