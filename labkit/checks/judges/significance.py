"""Tests of a sample, each with an exact or conservative p-value. See docs/checking.md."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import scipy  # loads scipy.special only when it is first used
from numpy.typing import NDArray

from labkit.arrays import Floats

Cdf = Callable[[Floats], Floats]

FALSE_ALARM = 1e-6
# The last tenth is kept for events with no p-value, such as a uniform draw of exactly zero.
_SHARED_BY_TESTS = 0.9 * FALSE_ALARM
_BLOCKS = 50
_MOST_TESTS = 63  # of one sample


def rejected(p_values: Mapping[str, float]) -> list[str]:
    """Name the tests that fail when all those of a check share its false-alarm rate equally."""
    level = _SHARED_BY_TESTS / len(p_values)
    return [name for name, p in p_values.items() if not p >= level]


def numbered(tests: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Gather the tests of several samples, naming each `index/name`."""
    return {f"{k}/{name}": p for k, each in enumerate(tests) for name, p in each.items()}


def rejected_by_sample(p_values: Mapping[str, float]) -> dict[int, list[str]]:
    """Sort the failures among `numbered` tests by the index of their sample."""
    faults: dict[int, list[str]] = {}
    for index, name in (test.split("/", 1) for test in rejected(p_values)):
        faults.setdefault(int(index), []).append(name)
    return faults


def binomial_test(seen: Any, trials: Any, chance: Any) -> Floats:
    """Give the exact two-sided p-value of a count of successes, or of each of several."""
    at_most = np.where(seen < trials, scipy.special.betainc(trials - seen, seen + 1, 1 - chance), 1)
    at_least = np.where(seen > 0, scipy.special.betainc(seen, trials - seen + 1, chance), 1)
    return np.asarray(np.minimum(1, 2 * np.minimum(at_most, at_least)))


def law_tests(sample: Floats, cdf: Cdf) -> dict[str, float]:
    """Test the body and tails of a sample, and of its magnitudes, against a continuous law."""
    ordered = _sorted(sample)
    # Single-precision uniforms are this far apart, so the very extremes can be off by as much.
    slack = 2.0**-23 if (ordered == ordered.astype(np.float32)).all() else 2.0**-50
    return (
        _quantile_tests("value", ordered, cdf, slack)
        | _quantile_tests("size", _sorted(np.abs(ordered)), lambda t: cdf(t) - cdf(-t), slack)
        | _evenness_tests(ordered, cdf)
    )


def draws_for_power(cdf: Cdf, samples: int, most: int) -> int:
    """Find how many draws catch a 25% error of scale 99 times in 100, in a check of `samples`.

    That is worked out exactly for the best single test of magnitudes. The others can only help.
    """

    def below(size: Floats) -> Floats:
        return np.maximum.accumulate(np.nan_to_num(cdf(size) - cdf(-size)))

    coarse = np.geomspace(1e-30, 1e30, 121)
    first, last = np.searchsorted(below(coarse), [0.01, 0.99])
    grid = np.geomspace(coarse[max(first - 1, 0)], coarse[min(last, coarse.size - 1)], 1000)
    right, larger, smaller = (np.r_[0, below(grid / scale), 1] for scale in (1, 1.25, 0.8))
    tail, special = _SHARED_BY_TESTS / (2 * samples * _MOST_TESTS), scipy.special
    for n in (round(800 * 1.25**k) for k in range(25)):
        k = _ranks(n)
        low, high = (special.betaincinv(k, n + 1 - k, level) for level in (tail, 1 - tail))
        too_large = 1 - special.betainc(k, n + 1 - k, larger[np.searchsorted(right, high)])
        too_small = special.betainc(k, n + 1 - k, smaller[np.searchsorted(right, low) - 1])
        if min(too_large.max(), too_small.max()) >= 0.99:
            return min(n, most)
    return most


def independence_tests(sample: Floats) -> dict[str, float]:
    """Test for a trend, and for draws that move together. The law of the draws plays no part."""
    half = sample.size // 2
    p_values = {"order: trend": _sign_test(sample[:half] - sample[half : 2 * half])}
    for kind, values in (("value", sample), ("size", np.abs(sample))):
        for label, lag in (("1", 1), ("2", 2), ("half", half)):
            first, second = lagged_pairs(values, lag)
            end = first.size // 2 * 2
            # Two pairs rise together or in opposition with equal chances, as in Kendall's tau.
            together = np.sign(first[0:end:2] - first[1:end:2]) * (
                second[0:end:2] - second[1:end:2]
            )
            p_values[f"order: {kind} at lag {label}"] = _sign_test(together)
    return p_values


def lagged_pairs(values: Floats, lag: int) -> tuple[Floats, Floats]:
    """Pair draws that are `lag` apart, using none of them twice."""
    whole = np.ascontiguousarray(values[: values.size // (2 * lag) * 2 * lag])
    # As one item, a block is copied many times quicker than as a very short row.
    blocks = whole.view(f"V{lag * whole.itemsize}")
    return blocks[0::2].copy().view(whole.dtype), blocks[1::2].copy().view(whole.dtype)


def resembles(sample: Floats, model: Floats) -> bool:
    """Say whether two samples could share a law. This names a mistake; it never fails anyone."""
    sample, model = _sorted(sample), _sorted(model)
    if sample.size < 20:
        return bool(model[0] <= sample[0] and sample[-1] <= model[-1])
    points = np.concatenate([values[_ranks(values.size) - 1] for values in (sample, model)])
    # The arcsine gives a proportion the same variance in the tails as in the body.
    one, other = (
        2 * np.arcsin(np.sqrt(np.searchsorted(values, points, "right") / values.size))
        for values in (sample, model)
    )
    return bool(np.abs(one - other).max() < 5.5 * np.sqrt(1 / sample.size + 1 / model.size))


def _sorted(values: Floats) -> Floats:
    # One sample is compared with every mistake, and looking is much quicker than sorting again.
    return values if (values[:-1] <= values[1:]).all() else np.sort(values)


def _ranks(n: int) -> NDArray[np.int64]:
    tail = np.array([k for k in (1, 3, 10, 30, 100, 300, 1000, 3000) if k == 1 or k < n / 25])
    body = np.ceil(n * np.array([0.05, *np.arange(1, 10) / 10, 0.95])).astype(np.int64)
    return np.unique(np.concatenate([tail, body, n + 1 - tail]))


def _quantile_tests(kind: str, ordered: Floats, cdf: Cdf, slack: float) -> dict[str, float]:
    """The cdf at the kth smallest of n draws follows Beta(k, n + 1 − k) exactly."""
    n = ordered.size
    ranks = _ranks(n)
    u = cdf(ordered[ranks - 1])
    below = scipy.special.betainc(ranks, n + 1 - ranks, np.clip(u + slack, 0, 1))
    above = scipy.special.betainc(n + 1 - ranks, ranks, np.clip(1 - u + slack, 0, 1))
    p_values = np.minimum(1, 2 * np.minimum(below, above))
    parts = np.where(np.minimum(ranks, n + 1 - ranks) < n / 25, "tail", "body")
    rows = zip(parts, ranks, p_values, strict=True)
    return {f"{part}: {kind} {rank}": float(p) for part, rank, p in rows}


def _evenness_tests(ordered: Floats, cdf: Cdf) -> dict[str, float]:
    """Test for lumps and gaps, and for a spread more even than chance would ever give.

    Each block of draws takes a Beta share of the probability that earlier blocks left, and the
    shares are independent. So the sum of their squared normal scores is exactly χ².
    """
    n = ordered.size
    step = n // (_BLOCKS + 1)
    if step == 0:
        return {}
    ranks = step * np.arange(1, _BLOCKS + 1)
    u = np.concatenate([[0.0], cdf(ordered[ranks - 1])])
    shares = np.clip(np.nan_to_num(np.diff(u) / (1 - u[:-1])), 0, 1)
    scores = scipy.special.ndtri(scipy.special.betainc(step, n + 1 - ranks, shares))
    total = np.sum(scores**2)
    return {
        "body: lumps": float(scipy.special.chdtrc(_BLOCKS, total)),
        "regular: spacing": float(scipy.special.chdtr(_BLOCKS, total)),
    }


def _sign_test(differences: Floats) -> float:
    up, down = np.count_nonzero(differences > 0), np.count_nonzero(differences < 0)
    return float(binomial_test(up, up + down, 0.5))
