"""Tests of repeated Monte Carlo results, for `Estimate`. Each p-value is exact or conservative."""

import numpy as np
import scipy

from labkit.arrays import Floats


def binomial_tests(counts: Floats, trials: int, p: float) -> dict[str, float]:
    """Test numbers that should each be the count of successes in independent trials.

    Their total is binomial, and so is the number of them at or below any fixed mark. The total
    finds a bias, and the marks find too much scatter or too little.
    """
    whole = np.round(counts)
    possible = (np.abs(counts - whole) < 0.01) & (whole >= 0) & (whole <= trials)
    if not possible.all():
        return {"possible": 0.0}
    p_values = {"total": _two_sided(int(whole.sum()), whole.size * trials, p)}
    for z in (-3, -1, 1, 3):
        mark = int(np.clip(trials * p + z * np.sqrt(trials * p * (1 - p)), 0, trials - 1))
        chance = float(scipy.special.bdtr(mark, trials, p))
        p_values[f"mark {z}"] = _two_sided(int(np.sum(whole <= mark)), whole.size, chance)
    return p_values


def bounded_mean_tests(errors: Floats, terms: int, span: float) -> dict[str, float]:
    """Test the errors of averages, each of independent terms confined to a range `span` wide.

    Hoeffding's inequality bounds the chance of an error e in an average of m such terms by
    2 exp(−2m(e/span)²), whatever their law.
    """

    def bound(error: float, m: int) -> float:
        return float(2 * np.exp(-2 * m * np.square(error / span)))

    return {
        "mean": min(1.0, bound(errors.mean(), terms * errors.size)),
        "worst": min(1.0, errors.size * bound(np.abs(errors).max(), terms)),
    }


def _two_sided(count: int, trials: int, p: float) -> float:
    at_most = scipy.special.bdtr(count, trials, p)
    at_least = scipy.special.bdtrc(count - 1, trials, p) if count else 1.0
    return float(min(1.0, 2 * at_most, 2 * at_least))
