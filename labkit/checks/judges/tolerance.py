"""How near to the right value an answer must be, where the declaration does not say.

A tiny right value is one of two things. It may be what round-off has left of a zero, as sin π is,
and then any other tiny value will do. Or it may be meant, as a tail probability is, and then half
of it is wrong. Only the first kind changes out of recognition when the arguments change slightly.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks.exercise import Case
from labkit.checks.wording import number

# Loose enough for single precision, numerical integration and π typed as 3.14.
RELATIVE, ABSOLUTE = 6e-4, 1e-8
# A small value may be out by this share, since numerical methods are less exact in a tail.
_SHARE = 0.01
# What a right method may lose beside numbers near 1, as `1 - cdf` or a sum of many terms does.
_ROUND_OFF = 1e-12
_NUDGE = 1e-5


def are_meant(
    values_at: Callable[[Case], Floats], case: Case, right: Floats, below: float
) -> NDArray[np.bool_]:
    """Mark the right values that are neither zero nor, if they are `below` that, its round-off."""
    is_tiny, is_nonzero = np.abs(right) < below, right.astype(bool)
    if not right[is_tiny].any():
        return is_nonzero
    rng = np.random.default_rng(0)
    try:
        change = np.abs(values_at(tuple(_nudged(value, rng) for value in case)) - right)
    except Exception:  # the reference takes only special arguments, such as shares that sum to 1
        return is_nonzero
    is_round_off = is_tiny & (change > 0.1 * np.abs(right))
    return np.where(is_round_off, False, is_nonzero)


def allowances(right: Floats, meant: NDArray[np.bool_] | bool, near_zero: float) -> Floats:
    """Give each value its absolute tolerance: `near_zero`, or less if it is small and meant."""
    sizes = np.abs(right)
    floor = _ROUND_OFF * sizes[np.isfinite(sizes)].max(initial=1)
    return np.where(meant & (sizes > floor), np.clip(_SHARE * sizes, floor, near_zero), near_zero)


def unchecked(right: Floats, meant: NDArray[np.bool_], allowed: Floats) -> int | None:
    """Find the largest value that is meant, and yet would pass if it were halved."""
    is_lost = (right != 0) & (np.abs(right) / 2 <= allowed)
    # Among many values that are round-off, a few stay the same by chance.
    if np.sum(is_lost & meant) <= np.sum(is_lost & ~meant):
        return None
    return int(np.argmax(np.abs(np.where(is_lost & meant, right, 0))))


def too_near_zero(settings: str, value: float) -> str:
    seen = (
        f"a right value of {number(value)} is too near zero to be checked: half of it would pass."
    )
    return f"with {settings} {seen}" if settings else seen


def _nudged(value: Any, rng: np.random.Generator) -> Any:
    is_numbers = isinstance(value, float | complex | np.ndarray | list)
    if not is_numbers or (array := np.asarray(value)).dtype.kind not in "fc":
        return value
    steps = _NUDGE * rng.uniform(0.5, 1, array.shape)
    moved = array + steps * np.where(array == 0, 1, array)
    return moved if isinstance(value, np.ndarray) else moved.tolist()
