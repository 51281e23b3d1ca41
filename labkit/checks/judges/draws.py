"""Describe what is wrong with a sample, without guessing at a cause or revealing its law."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats
from labkit.checks.exercise import Case, Function
from labkit.checks.judges import significance
from labkit.checks.pictures import Picture
from labkit.checks.verdict import Result, failed
from labkit.checks.wording import number

_BINS = 20


@dataclass(frozen=True)
class Draws:
    """A student's sample, and the law that it should follow."""

    values: Floats
    law: Function
    case: Case
    settings: str

    @functools.cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values)

    @property
    def shows_shape(self) -> bool:
        """Fewer draws cannot tell a law from others that are much like it."""
        return self.values.size >= 10_000

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(self.law(x, *self.case))

    def quantiles(self, levels: ArrayLike) -> Floats:
        """Invert the right cdf by bisection, on a scale that spans even very heavy tails."""
        low, high = np.full(np.shape(levels), -50.0), np.full(np.shape(levels), 50.0)
        for _ in range(50):
            middle = (low + high) / 2
            below = self.cdf(np.sinh(middle)) < np.asarray(levels)
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray(np.sinh(high).round(10))

    def picture(self) -> Picture | None:
        """Count the draws in bins of equal probability: flat if right, whatever the law."""
        levels = np.linspace(0, 1, _BINS + 1)
        cuts = np.searchsorted(self.ordered, self.quantiles(levels[1:-1]))
        shares = 100 * np.diff([0, *cuts, self.values.size]) / self.values.size
        if np.ptp(shares) < 0.6:
            return None  # the fault is too small to see, or is far out in a tail
        return Picture(
            f"Percentage of your draws in {_BINS} bins that should be equally likely",
            "percentile of the right distribution",
            np.repeat(100 * levels, 2)[1:-1],
            np.repeat(shares, 2),
            np.full(2 * _BINS, 100 / _BINS),
        )


def p_values_of(samples: Iterable[Draws]) -> dict[str, float]:
    return significance.numbered(
        significance.law_tests(draws.ordered, draws.cdf)
        | significance.independence_tests(draws.values)
        for draws in samples
    )


def has_repeats(ordered: Floats) -> bool:
    """Allow for the ties of single precision, which reach about 1% of the largest sample."""
    return bool(np.count_nonzero(ordered[1:] == ordered[:-1]) > 10 + 0.02 * ordered.size)


def describe_randomness(draws: Draws, faults: list[str]) -> Result | None:
    """Describe draws that are not independent, which makes any other test of them unsound."""
    values, ordered, opening = draws.values, draws.ordered, f"With {draws.settings}"
    inner = ordered[(ordered > ordered[0]) & (ordered < ordered[-1])]
    if "regular: spacing" in faults:
        return failed(
            "too-regular",
            f"{opening} your values follow the distribution far more evenly than random draws "
            "ever do, like a grid of quantiles. Where does chance enter your function?",
        )
    # Ties at the two ends alone are a clipped tail, which is a fault of the law.
    if has_repeats(inner) or inner.size < values.size / 4:
        return failed(
            "duplicates",
            f"{opening} the number of different values among your {values.size} draws is only "
            f"{np.unique(values).size}. Draws from a density almost never tie. "
            "Is each one made afresh, and left unrounded?",
        )
    if (values == ordered).all() or (values == ordered[::-1]).all():
        return failed(
            "sorted",
            f"{opening} your draws come out sorted, so each depends on the one before. "
            "Would the first ten be a fair sample?",
        )
    dependent = [fault for fault in faults if fault.startswith("order")]
    if not dependent:
        return None
    sizes_only = all("size" in fault for fault in dependent)
    return failed(
        "dependent",
        f"{opening} your draws are not independent: the {'size' if sizes_only else 'value'} of "
        "one helps to predict another. Does each use random numbers of its own?",
        _scatter(np.abs(values) if sizes_only else values, dependent),
    )


def describe_law(draws: Draws, faults: list[str]) -> Result:
    """Describe independent draws that follow the wrong law."""
    diagnosis, observation = _observe(draws, faults)
    return failed(diagnosis, f"With {draws.settings}, {observation}", draws.picture())


def _observe(draws: Draws, faults: list[str]) -> tuple[str, str]:
    values, n = draws.ordered, draws.values.size
    negative, should_be = np.mean(values < 0), float(draws.cdf(np.zeros(1))[0])
    one_sided = negative in (0, 1) and abs(negative - should_be) > 0.2
    if one_sided or (negative > 0 and should_be == 0):
        return "wrong-sign", (
            f"{number(100 * negative, 2)}% of your draws are negative, where "
            f"{number(100 * should_be, 2)}% should be. Which step decides the sign?"
        )
    if zeros := int(np.sum(values == 0)):
        return "zeros", (
            f"exactly 0 turns up {'once' if zeros == 1 else f'{zeros} times'} in your {n} draws, "
            "which chance would not do. Is every place in the result filled, and left unclipped?"
        )
    if not any(fault.startswith("body") for fault in faults):
        return _tails(draws, faults)
    yours, right = np.quantile(values, [0.25, 0.5, 0.75]), draws.quantiles([0.25, 0.5, 0.75])
    ratio = float((yours[2] - yours[0]) / (right[2] - right[0]))
    shift, noise = float(yours[1] - right[1]), 8 / np.sqrt(n)
    shape = "have the right shape, but " if draws.shows_shape else ""
    digits = 3 if draws.shows_shape else 2
    if abs(ratio - 1) > noise / 2 and _would_pass(draws, values / ratio):
        return "wrong-scale", (
            f"your draws {shape}are about {number(ratio, digits)} times the size "
            "they should be. Which numbers in your code set the scale?"
        )
    moved = abs(shift) > noise / 4 * (right[2] - right[0])
    # Where a law has a sharp lower end, the least draw measures a shift far better.
    shifts = (shift, float(values[0] - draws.quantiles([1 / n])[0]))
    if moved and any(_would_pass(draws, values - each) for each in shifts):
        return "wrong-location", (
            f"your draws {shape}are centred on {number(yours[1], 3)}, where the median "
            f"should be {number(right[1], 3)}. What moves them all along?"
        )
    # Losing a tail moves the quartiles a little too, but they are not then the thing to report.
    ends = draws.cdf(values[[0, -1]])
    cut_short = 30 / n < max(ends[0], 1 - ends[1]) < 0.1 and abs(ratio - 1) < 0.15
    body_in_place = abs(ratio - 1) < noise and not moved
    if cut_short or (body_in_place and any(fault.startswith("tail") for fault in faults)):
        return _tails(draws, faults)
    return "wrong-law", (
        f"your draws do not follow the right distribution. Their middle half runs from "
        f"{number(yours[0], 3)} to {number(yours[2], 3)}, against {number(right[0], 3)} to "
        f"{number(right[2], 3)} for a right sampler. Does each line do what its step of the "
        "method says?"
    )


def _tails(draws: Draws, faults: list[str]) -> tuple[str, str]:
    """Find the most surprising count of draws beyond a far quantile, on either side."""
    n = draws.values.size
    counts = np.array([count for count in (0.001, 1, 30, 300, 3000) if count < n / 10] + [n / 10])
    low, high = draws.quantiles(counts / n), draws.quantiles(1 - counts / n)
    below = np.searchsorted(draws.ordered, low)
    above = n - np.searchsorted(draws.ordered, high, "right")
    seen, due = np.concatenate([above, below]), np.tile(counts, 2)
    surprise = np.abs(np.sqrt(seen) - np.sqrt(due))
    worst = int(np.argmax(surprise))
    if surprise[worst] < 2:
        return "wrong-law", (
            "your draws are about right in position and spread, but some stretch of values "
            "comes up too often or too seldom. Does any line alter or discard certain draws?"
        )
    side = "above" if worst < counts.size else "below"
    count = (
        f"{seen[worst]} of your {n} draws lie {side} {number(np.append(high, low)[worst], 3)}, "
        f"where about {due[worst]:.0f} should"
    )
    if seen[worst] < due[worst]:
        return "light-tail", f"{count}. Is anything clipping or discarding the extreme values?"
    return "heavy-tail", f"{count}. Which step produces the extreme values?"


def _would_pass(draws: Draws, adjusted: Floats) -> bool:
    # Lenient, because the adjustment was estimated from the same draws.
    return min(significance.law_tests(adjusted, draws.cdf).values()) > 1e-12


def _scatter(values: Floats, faults: list[str]) -> Picture:
    lags = [fault.split()[-1] for fault in faults]
    lag = next((int(lag) for lag in lags if lag.isdigit()), values.size // 2)
    ordered = np.sort(values)
    first, second = (
        100 * np.searchsorted(ordered, part[:: max(1, part.size // 400)]) / values.size
        for part in significance.lagged_pairs(values, lag)
    )
    return Picture(
        f"Draw i + {lag} against draw i: independent draws fill the box evenly",
        "percentile of draw i",
        first,
        second,
    )
