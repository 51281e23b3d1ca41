import numpy as np
import pytest
from scipy import stats

from labkit import ksdensity


def exact(data, width, x):
    return np.array([stats.norm.pdf(point, data, width).mean() for point in x])


def test_agrees_with_scipy():
    data, x = np.random.default_rng(0).normal(size=5000), np.linspace(-5, 5, 100)
    truth = stats.gaussian_kde(data, 0.3 / data.std(ddof=1))(x)
    assert np.abs(ksdensity(data)(x) - truth).max() < 1e-4 * truth.max()


@pytest.mark.parametrize("seed", range(12))
def test_heavy_tails_are_within_one_per_cent_on_any_grid(seed):
    rng = np.random.default_rng(seed)
    data, width = rng.standard_t(rng.choice([0.3, 1, 3]), 20_000), 10 ** rng.uniform(-2, 0.5)
    reach = 10 ** rng.uniform(0, 6)
    near_samples = np.sort(data)[-40:] + width * rng.uniform(-4, 4, 40)
    x = [np.linspace(-reach, reach, 91), np.geomspace(0.01, reach, 90), near_samples][seed % 3]
    truth, estimate = exact(data, width, x), ksdensity(data, width)(x)
    visible = truth > 1e-3 * stats.norm.pdf(0, 0, width) / data.size
    assert visible.any()
    np.testing.assert_allclose(estimate[visible], truth[visible], rtol=0.01)
    assert np.abs(estimate - truth).max() < 1e-4 * exact(data, width, [0])[0]
    assert estimate.min() >= 0


@pytest.mark.parametrize("offset", [0, 0.0096, 0.3])
def test_a_point_mass_is_the_worst_case_for_binning_and_still_accurate(offset):
    x = np.linspace(-6.2, 6.2, 1001)
    estimate, truth = ksdensity(np.full(10**6, offset), 1)(x), stats.norm.pdf(x, offset)
    np.testing.assert_allclose(estimate, truth, rtol=0.01)
    assert np.abs(estimate - truth).max() < 1e-4 * truth.max()


def test_there_is_no_false_floor_far_from_the_data():
    data = np.random.default_rng(1).normal(size=100_000)
    assert ksdensity(data, 0.3)(np.linspace(-20, 20, 500))[:100].max() < 1e-20


def test_lists_integers_scalars_and_shapes():
    estimate = ksdensity([1, 2, 4], width=1)
    assert estimate(2) == pytest.approx(exact([1, 2, 4], 1, [2])[0])
    assert estimate(2).shape == ()
    np.testing.assert_allclose(
        estimate([[3, 1], [3, 0]]).ravel(), exact([1, 2, 4], 1, [3, 1, 3, 0])
    )
    assert estimate([]).shape == (0,)
    assert ksdensity(5)(5) == pytest.approx(stats.norm.pdf(0, 0, 0.3))


@pytest.mark.parametrize("copies", [1, 20_000])
def test_infinite_and_huge_values_count_but_are_near_no_other_point(copies):
    estimate = ksdensity([0, np.inf, -np.inf, 1e308] * copies, 1)
    found = estimate([0, 1e308, -1e308, np.inf, np.nan])
    peak = stats.norm.pdf(0) / 4
    np.testing.assert_allclose(found, [peak, peak, 0, 0, np.nan])
    assert estimate([0, 1])[0] == pytest.approx(peak)


@pytest.mark.parametrize(
    ("data", "width", "message"),
    [
        ([], 1, "empty"),
        ([1, np.nan], 1, "1 of the 2 samples are NaN"),
        (None, 1, "return statement"),
        (["a"], 1, "real numbers"),
        ([1j], 1, "real numbers"),
        ([[1], [1, 2]], 1, "real numbers"),
        *(([1], width, "positive") for width in (0, -1, np.nan, np.inf, [1, 2])),
        ([1], 1e-320, "floating-point"),
    ],
)
def test_bad_input_is_named(data, width, message):
    with pytest.raises(ValueError, match=message):
        ksdensity(data, width)
