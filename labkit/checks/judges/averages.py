"""Tests of repeated Monte Carlo results, for `Estimate`. Each p-value is exact or conservative."""

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks.judges.significance import binomial_test


def binomial_tests(counts: Floats, trials: int, p: float) -> dict[str, float]:
    """Test numbers that should each be the count of successes in independent trials.

    Their total is binomial, and so is the number of them at or below any fixed mark. The total
    finds a bias, and the marks and the squared deviations find too much scatter or too little.
    """
    whole = np.round(counts)
    possible = (np.abs(counts - whole) < 0.01) & (whole >= 0) & (whole <= trials)
    if not possible.all():
        return {"possible": 0.0}
    p_values = {"total": float(binomial_test(whole.sum(), whole.size * trials, p))}
    for z in (-3, -1, 1, 3):
        mark = int(np.clip(trials * p + z * np.sqrt(trials * p * (1 - p)), 0, trials - 1))
        chance = float(scipy.special.bdtr(mark, trials, p))
        p_values[f"mark {z}"] = float(binomial_test(np.sum(whole <= mark), whole.size, chance))
    k, special = np.arange(trials + 1), scipy.special
    logs = special.xlogy(k, p) + special.xlog1py(trials - k, -p)
    masses = np.exp(logs - special.betaln(k + 1, trials - k + 1)) / (trials + 1)
    return p_values | _scatter_tests((whole - trials * p) ** 2, (k - trials * p) ** 2, masses)


def _scatter_tests(seen: Floats, possible: Floats, masses: Floats) -> dict[str, float]:
    """Bound the chance of so large an average, and of so small a one, by Chernoff's inequality."""
    rates = np.geomspace(0.01, 100, 30)[:, None] / max(float(masses @ possible), 1e-12)
    excess = rates * (possible - seen.mean())[masses > 0] + np.log(masses[masses > 0])
    lack = 2 * np.log(masses[masses > 0]) - excess
    return {
        f"scatter: too {way}": min(1.0, float(np.exp(np.minimum(logs, 50)).sum(axis=1).min()))
        ** seen.size
        for way, logs in (("much", excess), ("little", lack))
    }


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
