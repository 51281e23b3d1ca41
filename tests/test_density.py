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


def assert_matches_the_direct_sum(data, width, x):
    truth, estimate = exact(data, width, x), ksdensity(data, width)(x)
    visible = truth > 1e-3 * stats.norm.pdf(0, 0, width) / data.size
    assert visible.any()
    np.testing.assert_allclose(estimate[visible], truth[visible], rtol=0.01)
    assert np.abs(estimate - truth).max() < 1e-4 * stats.norm.pdf(0, 0, width)
    assert estimate.min() >= 0


@pytest.mark.parametrize("seed", range(24))
def test_wide_grids_are_accurate_wherever_the_data_lie_and_in_any_order(seed):
    rng = np.random.default_rng(seed)
    width, shift = rng.choice([0.05, 0.1, 0.3]), rng.choice([0, -40, 1e3, 1e9])
    data = shift + rng.standard_t(rng.choice([0.3, 1]), 40_000)
    data = [data, np.sort(data), np.sort(data)[::-1]][seed % 3]
    reach = width * 10 ** rng.uniform(2.7, 3.7)
    x = [
        np.linspace(-reach, reach, 151),
        np.geomspace(0.01, 1e6, 150),
        -np.geomspace(0.01, reach, 150),
        np.linspace(20, 20 + reach, 150),
    ][seed % 4]
    assert_matches_the_direct_sum(data, width, shift + x)


@pytest.mark.parametrize("seed", range(6))
def test_samples_where_the_centre_meets_the_tails_are_counted_once(seed):
    rng = np.random.default_rng(seed)
    width, middle = 10 ** rng.uniform(-2, 1), rng.uniform(-100, 100)
    seams = np.array([[-200], [200]])  # in widths: the ends of one grid around the median
    data = np.append(rng.normal(size=40_000), seams + rng.uniform(-12, 12, (2, 4 ** (seed + 1))))
    x = np.append([-900, 0, 900], seams + rng.uniform(-15, 15, (2, 60)))
    assert_matches_the_direct_sum(middle + width * rng.permutation(data), width, middle + width * x)


@pytest.mark.parametrize("bulk", [0, 500, 1000, 5000])
def test_samples_just_beyond_the_ends_of_a_wide_grid_still_reach_it(bulk):
    data = np.append(np.random.default_rng(bulk).normal(bulk, 1, 40_000), [-3.5, 1003.5])
    assert_matches_the_direct_sum(data, 1, np.linspace(0, 1000, 41))


@pytest.mark.parametrize("share", [0, 0.25, 0.35, 0.5, 0.75, 1])
def test_data_need_not_have_one_centre(share):
    rng = np.random.default_rng(2)
    data = rng.standard_cauchy(40_000) + np.where(rng.random(40_000) < share, 200, -200)
    assert_matches_the_direct_sum(data, 0.3, np.linspace(-300, 300, 121))


@pytest.mark.parametrize("decoy", [250, 1e6, np.inf])
def test_a_misleading_poll_costs_no_accuracy(decoy):
    data = np.random.default_rng(3).standard_cauchy(40_000)
    data[::10] = decoy
    assert_matches_the_direct_sum(data, 0.3, np.linspace(-300, 300, 121))


def test_a_wide_grid_may_skip_the_centre_or_miss_the_data():
    data = np.random.default_rng(4).standard_cauchy(40_000)
    assert_matches_the_direct_sum(data, 0.3, np.array([-101, -100, 100, 101]))
    assert ksdensity(data)([1e12, 2e12]).tolist() == [0, 0]


@pytest.mark.parametrize("reach", [50, 3000])
@pytest.mark.parametrize("step", [3, 40, 400])
def test_the_estimate_does_not_depend_on_how_many_points_are_asked_for(reach, step):
    data = np.random.default_rng(step).standard_t(0.5, 40_000)
    estimate, x = ksdensity(data), np.linspace(-reach, reach, 4001)
    floor = 1e-5 * stats.norm.pdf(0, 0, 0.3) / data.size
    np.testing.assert_allclose(estimate(x[::step]), estimate(x)[::step], rtol=0.01, atol=floor)


@pytest.mark.parametrize("width", [0.2, 0.5, 1, 3])
def test_a_wide_grid_survives_numbers_too_large_to_resolve_a_width(width):
    rng = np.random.default_rng(5)
    data = 1e18 + 128 * rng.standard_cauchy(40_000).round()  # floats here are 128 apart
    assert_matches_the_direct_sum(data, width, 1e18 + 128 * np.arange(-20, 21))
