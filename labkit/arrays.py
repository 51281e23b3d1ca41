"""Turn what people pass in, and what their functions return, into clean arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

MAX_SAMPLES = 10**8


def as_floats(values: ArrayLike | None, name: str) -> Floats:
    """Return `values` as real numbers of the same shape, or say why they are not."""
    if values is None:
        raise ValueError(f"Got None for {name}. Does a function lack its return statement?")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (OverflowError, TypeError, ValueError):
        pass
    raise ValueError(f"Expected real numbers for {name}, in a list or an array.")


def as_samples(data: ArrayLike | None) -> Floats:
    """Flatten a sample. NaN is refused; an infinity is a real draw that lies off every plot."""
    samples = as_floats(data, "the data").ravel()
    if samples.size == 0:
        raise ValueError("The data are empty: there must be at least one sample.")
    if np.isnan(samples.min()):
        raise ValueError(
            f"{np.isnan(samples).sum()} of the {samples.size} samples are NaN. "
            "Look for 0/0, or the root or logarithm of a negative number."
        )
    return samples


def as_count(value: float, name: str = "n", most: int = MAX_SAMPLES) -> int:
    """Return a whole number from 1 to `most`; 1e4 is as good as 10000."""
    number = as_floats(value, name)
    if number.ndim or not (1 <= number <= most and number % 1 == 0):
        raise ValueError(f"{name} must be a whole number from 1 to {most:,}, not {value}.")
    return int(number)


def as_positive(value: float, name: str) -> float:
    number = as_floats(value, name)
    if number.ndim or not 0 < number < np.inf:
        raise ValueError(f"{name} must be one positive, finite number, not {value}.")
    return float(number)


def as_edges(edges: ArrayLike) -> Floats:
    array = as_floats(edges, "the bin edges")
    if array.ndim != 1 or array.size < 2 or not np.all(array[1:] > array[:-1]):
        raise ValueError("The bin edges must be two or more numbers in increasing order.")
    return array


def evaluate(function: Callable[..., Any], x: ArrayLike, *parameters: Any) -> Floats:
    """Return `function(x, *parameters)` as an array shaped like x, however it was written.

    A function may take a whole array or one number at a time, and may return a list or a
    single constant.
    """
    points = as_floats(x, "x")
    name = f"the result of {getattr(function, '__name__', 'the function')}"
    with np.errstate(all="ignore"):
        try:
            result = function(points.flatten(), *parameters)
        except (TypeError, ValueError):
            result = 0.0
        values = as_floats(result, name)
        if values.size != points.size or values.ndim == 0:
            # One number back from many may be a constant, or a sum over all of them.
            results = [function(point, *parameters) for point in points.flat]
            values = np.array([as_floats(result, name) for result in results])
    if values.size != points.size:
        raise ValueError(f"Expected one number for each x in {name}, but got {values.size}.")
    return values.reshape(points.shape)
