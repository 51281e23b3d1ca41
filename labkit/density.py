"""A Gaussian kernel density estimate that is fast, and right far out in the tails."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from labkit.arrays import Floats, as_floats, as_positive, as_samples

__all__ = ["ksdensity"]

_REACH = 8  # widths; a kernel is 1e-14 of its peak there
_NODES_PER_WIDTH = 52  # binning and interpolation together err by under 1/(4·52²) of the peak
_MAX_SPAN = 400  # widths covered by one grid
_CHUNK = 2**15  # samples at a time, so that the work stays in the processor's cache
_POLL = 1000  # samples looked at, roughly, to find where most of them lie
_FEW = 0.3  # of the samples; picking out more than this costs about as much as it saves
_MAX_POINTS = 2048  # for more x than this, looking up the samples near each one is too slow
_SPARSE = 32  # nodes between one x and the next, beyond which it pays to skip them
_SHORT_GRID = 2000  # nodes; too few for skipping any to pay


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
                add_up = _kernel_sums if one_grid else _wide_sums
                sums[finite] = add_up(samples, distinct, width)[back]
        density: Floats = sums / (samples.size * np.sqrt(2 * np.pi)) / width
        return density

    return estimate


def _wide_sums(samples: Floats, x: Floats, width: float) -> Floats:
    """Add up the kernels at increasing x too wide for one grid, sorting as little as possible."""
    if samples.size <= _CHUNK:
        return _kernel_sums(np.sort(samples), x, width)
    # A poll of the samples chooses the route. If it misleads, we lose time but not accuracy.
    poll = np.sort(samples[:: samples.size // _POLL])
    near = _near(poll, x, width)
    if near.mean() <= _FEW:
        return _kernel_sums(np.sort(samples.compress(_near(samples, x, width))), x, width)
    left, centre, right = _split_around(poll[near][near.sum() // 2], x, width)
    if np.mean(_near(poll, left, width) | _near(poll, right, width)) > _FEW:
        return _kernel_sums(np.sort(samples), x, width)
    # Even with heavy tails, most samples lie close to the median. One grid there takes them in
    # any order, which leaves only the tails to be sorted.
    tails = np.sort(samples.compress(_near(samples, left, width) | _near(samples, right, width)))
    parts = (tails, left), (samples, centre), (tails, right)
    return np.concatenate([_kernel_sums(some, points, width) for some, points in parts])


def _near(samples: Floats, x: Floats, width: float) -> NDArray[np.bool_]:
    """Mark the samples that lie among the increasing x, or within reach of either end."""
    if x.size == 0:
        return np.zeros(samples.size, bool)
    low, high = float(x[0]) - _REACH * width, float(x[-1]) + _REACH * width
    return (samples >= low) & (samples <= high)


def _split_around(middle: float, x: Floats, width: float) -> list[Floats]:
    """Cut increasing x into what lies left of, on, and right of one grid around `middle`."""
    span = (_MAX_SPAN - 1) * width  # one to spare, so that round-off cannot make it too wide
    low = np.clip(middle - span / 2, x[0], x[-1] - span)
    return np.split(x, (x - low).searchsorted([0, span]))


def _kernel_sums(samples: Floats, x: Floats, width: float) -> Floats:
    """Add up the kernels at increasing x. If x is too wide for one grid, samples are sorted."""
    if samples.size * x.size <= _CHUNK:
        exact: Floats = np.exp(-0.5 * ((x[:, None] - samples) / width) ** 2).sum(axis=1)
        return exact
    if (x[-1] - x[0]) / width <= _MAX_SPAN:
        return _binned_sums(samples, x, width)
    if x.size <= _MAX_POINTS:
        first = samples.searchsorted(x - _REACH * width, "left")
        last = samples.searchsorted(x + _REACH * width, "right")
        if (last - first).sum() <= _CHUNK:
            return _neighbour_sums(samples, x, width, first, last)
    sums = []
    for half in np.array_split(x, 2):
        start = samples.searchsorted(half[0] - _REACH * width, "left")
        stop = samples.searchsorted(half[-1] + _REACH * width, "right")
        sums.append(_kernel_sums(samples[start:stop], half, width))
    return np.concatenate(sums)


def _neighbour_sums(
    samples: Floats, x: Floats, width: float, first: NDArray[np.intp], last: NDArray[np.intp]
) -> Floats:
    """Add up, at each x[i], the kernels of samples[first[i] : last[i]], without a loop."""
    counts = last - first
    point = np.repeat(np.arange(x.size), counts)  # counts of 2, 0, 3 give 0 0 2 2 2
    rank = np.arange(point.size) - (counts.cumsum() - counts)[point]  # and here 0 1 0 1 2
    distances = (x[point] - samples[first[point] + rank]) / width
    return np.bincount(point, np.exp(-0.5 * distances**2), x.size).astype(float)


def _binned_sums(samples: Floats, x: Floats, width: float) -> Floats:
    # The grid covers x, not the data: one wild sample would stretch a grid over the data
    # until nothing could be read from it.
    reach, per_unit = _REACH * _NODES_PER_WIDTH, _NODES_PER_WIDTH / width
    place = (x - x[0]) * per_unit
    weights = _share_among_nodes(samples, x[0], per_unit, -reach, int(place[-1]) + 1 + reach)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / _NODES_PER_WIDTH) ** 2)
    # An FFT would be quicker, but its round-off puts a false floor under a log plot. Here
    # every term is positive, so even single precision keeps five figures, however small the sum.
    weights32, kernel32 = weights.astype(np.float32), kernel.astype(np.float32)
    if place[-1] > max(_SPARSE * x.size, _SHORT_GRID):
        # The same convolution, but only at the node on either side of each x.
        below = place.astype(np.intp)
        nodes = np.union1d(below, below + 1)
        smoothed = np.vecdot(sliding_window_view(weights32, kernel.size)[nodes], kernel32)
    else:
        smoothed = np.convolve(weights32, kernel32, "valid")
        nodes = np.arange(smoothed.size)
    sums: Floats = np.interp(place, nodes, smoothed)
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
