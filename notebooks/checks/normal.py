"""The normal distribution, for the declarations. It needs no SciPy, so a first check is quick."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labkit.arrays import Floats

# What a method makes of pairs of uniforms: its outputs, and which pairs it keeps.
Made = tuple[Sequence[Floats], NDArray[np.bool_] | bool]


def phi(x: ArrayLike) -> Floats:
    """The standard normal density."""
    return np.asarray(np.exp(-np.square(x) / 2) / math.sqrt(2 * math.pi))


def normal_cdf(x: ArrayLike) -> Floats:
    return np.array([math.erfc(-point / math.sqrt(2)) / 2 for point in np.ravel(x)])
