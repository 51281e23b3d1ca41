"""The law of the squared error of the mean of n exponential draws, whose sum is Gamma(n)."""

import bisect
import functools

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import law_tests

_CELLS = 6000
_LEFT_OUT = 1e-15


def squared_error_tests(values: Floats, n: int, repeats: int) -> dict[str, float]:
    """Test values that should each be the average of `repeats` squared errors."""
    half = _rounding(values) / 2
    if repeats == 1:
        # A uniform place within each value's rounding interval undoes the rounding exactly.
        low, high = _cdf(values - half, n), _cdf(values + half, n)
        levels = low + (high - low) * np.random.default_rng(0).random(values.size)
        return law_tests(levels, lambda u: np.clip(u, 0, 1))
    cells = _cells(n)
    return {
        "mean": _chernoff(float(values.mean()), repeats * values.size, cells),
        "least": min(1.0, values.size * _chernoff(float(values.min()) + half, repeats, cells)),
        "greatest": min(1.0, values.size * _chernoff(float(values.max()), repeats, cells)),
    }


def _rounding(values: Floats) -> float:
    """Return the unit to which the values are rounded, if it leaves four decimals or more."""
    return next((10.0**-k for k in range(4, 13) if (values.round(k) == values).all()), 0.0)


def _cdf(t: Floats, n: int) -> Floats:
    error = np.sqrt(np.maximum(t, 0))
    below = scipy.special.gammainc(n, n * np.maximum(1 - error, 0))
    return np.asarray(scipy.special.gammainc(n, n * (1 + error)) - below)


@functools.cache
def _cells(n: int) -> tuple[Floats, Floats]:
    """Cut the range of one squared error into cells; return their edges and probabilities."""
    furthest = max(1.0, scipy.special.gammainccinv(n, _LEFT_OUT) / n - 1)
    edges = (furthest * np.linspace(0, 1, _CELLS + 1) ** 2) ** 2
    error = np.sqrt(edges)
    # From the tail inwards, since differences of a cdf near 1 would be mostly round-off.
    beyond = scipy.special.gammaincc(n, n * (1 + error))
    beyond += scipy.special.gammainc(n, n * np.maximum(1 - error, 0))
    return edges, np.maximum(-np.diff(beyond), 0)


def _chernoff(average: float, terms: int, cells: tuple[Floats, Floats]) -> float:
    """Bound the two-sided p-value of an average of independent squared errors.

    Each is rounded towards the tail under test, so the bound holds whatever the cells are. The
    chance that some term lies beyond the last cell is added whole.
    """
    edges, masses = cells
    mean = float(masses @ edges[1:])
    gaps = edges[1:] - average if average > mean else average - edges[:-1]
    rates = np.geomspace(1e-3, 1e3, 60) / mean

    def growth(k: int) -> float:
        return float(np.exp(np.minimum(rates[k] * gaps, 600)) @ masses)

    # Every rate gives a bound. The growth is convex, so the best is where it stops falling.
    best = bisect.bisect(range(rates.size - 1), False, key=lambda k: growth(k + 1) >= growth(k))
    return min(1.0, 2 * (min(1.0, growth(best)) ** terms + terms * _LEFT_OUT))
