import numpy as np
import pytest
from scipy import stats

from labkit.histograms import bin_counts, bin_probabilities, count_band


def test_counts_at_the_edges_and_outside():
    assert list(bin_counts([-1, 0, 1, 1, 3, np.inf], [0, 1, 3])) == [1, 3]


@pytest.mark.parametrize(
    ("law", "edges"),
    [
        (stats.norm(), [-4, -1, 0.2, 3]),
        (stats.chi2(1), np.linspace(0, 5, 26)),
        (stats.arcsine(-1, 2), np.linspace(-1, 1, 41)),
    ],
)
def test_bin_probabilities_are_right_even_beside_a_singularity(law, edges):
    np.testing.assert_allclose(bin_probabilities(law.pdf, edges), np.diff(law.cdf(edges)), 1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_band_is_the_binomial_mean_and_spread(seed):
    rng = np.random.default_rng(seed)
    n, p, k = rng.integers(1, 10**6), [0, 1, *rng.random(4)], rng.uniform(1, 4)
    mean, std = stats.binom.mean(n, p), stats.binom.std(n, p)
    np.testing.assert_allclose(count_band(n, p, k), [mean, mean - k * std, mean + k * std])


def test_bad_input_is_named():
    for p in (1.2, -0.1, np.nan):
        with pytest.raises(ValueError, match="between 0 and 1"):
            count_band(10, p)
    for edges in ([1], [0, 0], [1, 0], [0, np.nan], 5):
        with pytest.raises(ValueError, match="increasing order"):
            bin_counts([1], edges)
