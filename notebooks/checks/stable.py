"""The cdf of the stable laws, in the S1 form, accurate far into the tails.

The recipe of Chambers, Mallows and Stuck has the form X = h(U) · V^((α − 1)/α). Given the angle U,
the chance that X exceeds x is a probability of the exponential V, which has a closed form.
Averaging that over U gives Zolotarev's integral.
"""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats

# The nodes come within exp(−42) of each end, so the angles left out weigh less than 10⁻¹⁸.
_REACH = 42.0


def stable_cdf(x: ArrayLike, alpha: float, beta: float) -> Floats:
    """Pr(X ≤ x), for 0 < α < 2 with α ≠ 1, and −1 ≤ β ≤ 1.

    The work grows as 1/|α − 1|, and is meant for tens of points at a time.
    """
    points = np.asarray(x, dtype=np.float64)
    result = np.full(points.shape, np.nan)
    negative, positive = points < 0, points >= 0
    # Changing the sign of β mirrors the law.
    result[negative] = _either_side(-points[negative], alpha, -beta)[1]
    below, above = _either_side(points[positive], alpha, beta)
    # The smaller of the two is known to more decimal places.
    result[positive] = np.where(below < above, below, 1 - above)
    return result


def _either_side(x: Floats, alpha: float, beta: float) -> tuple[Floats, Floats]:
    """Pr(X ≤ x) and Pr(X > x) for x ≥ 0, neither of them found by subtraction."""
    if alpha < 1 and beta == -1:
        return np.ones_like(x), np.zeros_like(x)
    log_h, weights, negative = _quadrature(alpha, beta)
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        v = np.exp(alpha / (alpha - 1) * (np.log(x)[:, None] - log_h))  # the V that gives X = x
        v_smaller = np.sum(-np.expm1(-v) * weights, axis=1)
        v_larger = np.sum(np.exp(-v) * weights, axis=1)
    below, above = (v_smaller, v_larger) if alpha > 1 else (v_larger, v_smaller)
    return negative + below, above


@functools.lru_cache(maxsize=32)
def _quadrature(alpha: float, beta: float) -> tuple[Floats, Floats, float]:
    """Return ln h and a weight at angles from −b to π/2, which make X positive, and Pr(X < 0).

    A far tail comes from a sliver of angles at one end. The nodes are evenly spaced in the logit
    of the angle, where every sliver is equally wide and the trapezium rule converges geometrically.
    """
    skew = beta * math.tan(math.pi * alpha / 2)
    span = math.pi if alpha < 1 and beta == 1 else math.pi / 2 + math.atan(skew) / alpha
    step = min(abs(alpha - 1), 0.5) / 6
    logit = step * np.arange(-math.ceil(_REACH / step), math.ceil(_REACH / step) + 1)
    start, end = span / (1 + np.exp(-logit)), span / (1 + np.exp(logit))  # U + b and π/2 − U
    # An angle near π has lost the digits of its sine, so each is paired with its supplement.
    gap, wide_gap = math.pi - span, max(math.pi - alpha * span, 0.0)
    last = gap + (1 - alpha) * start if alpha < 1 else wide_gap + (alpha - 1) * end
    log_h = (
        math.log1p(skew**2) / (2 * alpha)
        + _log_sine(alpha * start, wide_gap + alpha * end)
        - _log_sine(end, gap + start) / alpha
        + _log_sine(end + alpha * start, last) * (1 - alpha) / alpha
    )
    return log_h, step * start * end / (span * math.pi), gap / math.pi


def _log_sine(angle: Floats, supplement: Floats) -> Floats:
    return np.asarray(np.log(np.sin(np.minimum(angle, supplement))))
