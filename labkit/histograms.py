"""Histogram counts, and what the multinomial distribution expects of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labkit.arrays import Floats, as_count, as_edges, as_floats, as_positive, as_samples, evaluate

__all__ = ["bin_counts", "bin_probabilities", "count_band"]

_GAUSS_LEGENDRE = np.polynomial.legendre.leggauss(24)


def bin_counts(data: ArrayLike, edges: ArrayLike) -> NDArray[np.intp]:
    """Count the samples between each pair of edges.

    A bin includes its left edge, and the last bin includes both. Samples outside the edges
    are in no bin.
    """
    samples, edges = as_samples(data), as_edges(edges)
    with np.errstate(all="ignore"):
        is_even = np.array_equal(edges, np.linspace(edges[0], edges[-1], edges.size))
    if is_even:  # given a range, NumPy does not have to sort
        return np.histogram(samples, edges.size - 1, (edges[0], edges[-1]))[0]
    return np.histogram(samples, edges)[0]


def bin_probabilities(pdf: Callable[..., Any], edges: ArrayLike, *parameters: Any) -> Floats:
    """Integrate `pdf(x, *parameters)` over each bin.

    The density must be smooth inside each bin, but may rise like 1/√x towards an edge.
    """
    edges = as_edges(edges)
    nodes, weights = _GAUSS_LEGENDRE
    # Substituting x ∝ 1 − cos t crowds the nodes towards both edges, and cancels such a rise.
    t, half_width = np.pi / 2 * (nodes + 1), np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half_width * (1 - np.cos(t))
    integrand = evaluate(pdf, x, *parameters) * half_width * np.sin(t)
    probabilities: Floats = integrand @ weights * np.pi / 2
    return probabilities


def count_band(n: int, p: ArrayLike, k: float = 3) -> tuple[Floats, Floats, Floats]:
    """Return the mean count of each bin, and the counts k standard deviations either side.

    Parameters
    ----------
    n : int
        The number of samples.
    p : array_like
        The probability of each bin.
    k : float
        The half-width of the band, in standard deviations.

    Returns
    -------
    mean, lower, upper : ndarray
        `lower` is negative where a bin expects very few samples.
    """
    n, p = as_count(n), as_floats(p, "p")
    if not np.all((p >= 0) & (p <= 1)):
        raise ValueError("Every bin probability must lie between 0 and 1.")
    mean = n * p
    spread = as_positive(k, "k") * np.sqrt(mean * (1 - p))
    return mean, mean - spread, mean + spread
