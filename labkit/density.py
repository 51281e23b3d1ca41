"""A Gaussian kernel density estimate that is fast, and right far out in the tails."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats, as_floats, as_positive, as_samples

__all__ = ["ksdensity"]

_REACH = 8  # widths; a kernel is 1e-14 of its peak there
_NODES_PER_WIDTH = 52  # binning and interpolation together err by under 1/(4·52²) of the peak
_MAX_SPAN = 400  # widths covered by one grid
_CHUNK = 2**15  # samples at a time, so that the work stays in the processor's cache


def ksdensity(data: ArrayLike, width: float = 0.3) -> Callable[[ArrayLike], Floats]:
    """Estimate a density by putting a normal curve on every sample.

    Parameters
    ----------
    data : array_like
        The samples. NaN is refused. An infinite sample counts towards N but is near no x.
    width : float
        The standard deviation of each curve.

    Returns
    -------
    callable
        Takes x, a number or an array in any order, and returns the estimate there. It is
        within 1% of the exact sum wherever that exceeds a thousandth of one sample's peak,
        and may be exactly 0 more than 8 widths from every sample.

    Examples
    --------
    >>> ksdensity([0.0], width=1)([0, 1]).round(3)
    array([0.399, 0.242])
    """
    samples, width = as_samples(data), as_positive(width, "width")
    if not 1e-300 < width < 1e300:
        raise ValueError(f"A width of {width:g} is beyond floating-point arithmetic.")

    def estimate(x: ArrayLike) -> Floats:
        points = as_floats(x, "x")
        finite = np.isfinite(points)
        sums = np.where(np.isnan(points), np.nan, 0.0)
        if finite.any():
            distinct, back = np.unique(points[finite], return_inverse=True)
            with np.errstate(over="ignore", under="ignore"):
                one_grid = (distinct[-1] - distinct[0]) / width <= _MAX_SPAN
                ordered = samples if one_grid else np.sort(samples)
                sums[finite] = _kernel_sums(ordered, distinct, width)[back]
        density: Floats = sums / (samples.size * np.sqrt(2 * np.pi)) / width
        return density

    return estimate


def _kernel_sums(samples: Floats, x: Floats, width: float) -> Floats:
    """Add up the kernels at increasing x. If x is too wide for one grid, samples are sorted."""
    if samples.size * x.size <= _CHUNK:
        exact: Floats = np.exp(-0.5 * ((x[:, None] - samples) / width) ** 2).sum(axis=1)
        return exact
    if (x[-1] - x[0]) / width <= _MAX_SPAN:
        return _binned_sums(samples, x, width)
    sums = []
    for half in np.array_split(x, 2):
        first = samples.searchsorted(half[0] - _REACH * width, "left")
        last = samples.searchsorted(half[-1] + _REACH * width, "right")
        sums.append(_kernel_sums(samples[first:last], half, width))
    return np.concatenate(sums)


def _binned_sums(samples: Floats, x: Floats, width: float) -> Floats:
    # The grid covers x, not the data: one wild sample would stretch a grid over the data
    # until nothing could be read from it.
    reach, per_unit = _REACH * _NODES_PER_WIDTH, _NODES_PER_WIDTH / width
    place = (x - x[0]) * per_unit
    weights = _share_among_nodes(samples, x[0], per_unit, -reach, int(place[-1]) + 1 + reach)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _NODES_PER_WIDTH) ** 2)
    # An FFT would be quicker, but its round-off puts a false floor under a log plot. Here
    # every term is positive, so even single precision keeps five figures, however small the sum.
    smoothed = np.convolve(weights.astype(np.float32), kernel.astype(np.float32), "valid")
    sums: Floats = np.interp(place, np.arange(smoothed.size), smoothed)
    return sums


def _share_among_nodes(
    samples: Floats, origin: float, per_unit: float, first: int, last: int
) -> Floats:
    """Split each sample between the two nearest of the nodes origin + (first … last) / per_unit."""
    size = last - first + 3  # a spare node at each end takes whatever lies outside
    # Complex numbers make one pass do for two: the real part counts the samples just past each
    # node, and the imaginary part adds up their places.
    totals, terms = np.zeros(size, complex), np.ones(_CHUNK, complex)
    for start in range(0, samples.size, _CHUNK):
        place = samples[start : start + _CHUNK] - origin
        place *= per_unit
        place -= first - 1
        place.clip(0, size - 1, out=place)
        terms.imag[: place.size] = place
        np.add.at(totals, place.astype(np.intp), terms[: place.size])
    counts: Floats = totals.real
    passed_on: Floats = (totals.imag - counts * np.arange(size)).clip(0, counts)
    return counts[1:-1] - passed_on[1:-1] + passed_on[:-2]
