"""Three ways to make new random variables from old ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats, as_count, as_samples, evaluate

__all__ = ["inverse_cdf", "scale_mixture", "transform"]


def transform(function: Callable[..., Any], x: ArrayLike, *parameters: Any) -> Floats:
    """Pass draws of X through a function, giving draws of Y = function(X, *parameters).

    Parameters
    ----------
    function : callable
        May be written for an array or for one number at a time.
    x : array_like
        The draws of X.
    """
    return as_samples(evaluate(function, as_samples(x), *parameters))


def inverse_cdf(
    quantile: Callable[..., Any],
    n: int,
    *parameters: Any,
    rng: np.random.Generator | int | None = None,
) -> Floats:
    """Draw n values of the variable whose inverse cdf is `quantile(u, *parameters)`.

    Parameters
    ----------
    quantile : callable
        The inverse cdf, defined for u between 0 and 1.
    n : int
        From 1 to 10**8.
    rng : Generator or int, optional
        The source of the uniform draws, or a seed for one.
    """
    return transform(quantile, np.random.default_rng(rng).random(as_count(n)), *parameters)


def scale_mixture(variances: ArrayLike, *, rng: np.random.Generator | int | None = None) -> Floats:
    """Draw one zero-mean normal value for each variance given.

    Parameters
    ----------
    variances : array_like
        Draws from the mixing distribution. An infinite variance gives an infinite value.
    rng : Generator or int, optional
        The source of the normal draws, or a seed for one.
    """
    u = as_samples(variances)
    if u.min() < 0:
        raise ValueError(f"A variance cannot be negative, but the smallest is {u.min():g}.")
    return np.sqrt(u) * np.random.default_rng(rng).standard_normal(u.size)
