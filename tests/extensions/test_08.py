import numpy as np
import pytest
from scipy import stats

from labkit.checks.judges.averages import binomial_tests, bounded_mean_tests
from tests.extensions.answers import seeded_master


@pytest.fixture
def trials():
    return seeded_master("08a_monte_carlo", 8)


@pytest.fixture
def errors():
    return seeded_master("08b_error_bars", 8)


@pytest.mark.parametrize(("n", "p"), [(1, 0.3), (20, 0.01), (20, 0.7), (400, 0.74)])
def test_binomial_p_values_are_conservative_over_every_outcome(n, p):
    outcomes = np.arange(n + 1.0)
    tests = [binomial_tests(np.array([count]), n, p) for count in outcomes]
    for name in tests[0]:
        values = np.array([test[name] for test in tests])
        for level in (0.1, 1e-2, 1e-4, 1e-7):
            assert stats.binom.pmf(outcomes, n, p)[values <= level].sum() <= level


def test_the_total_of_counts_has_scipys_p_value():
    p = binomial_tests(np.array([3.0, 9.0, 8.0]), 20, 0.2)["total"]
    assert p == pytest.approx(2 * stats.binom.sf(19, 60, 0.2))


def test_the_bound_on_an_average_holds_for_the_worst_law():
    for heads in range(51, 101):
        bounds = bounded_mean_tests(np.array([3 * (heads / 100 - 0.5)]), 100, 3)
        assert min(bounds.values()) >= 2 * stats.binom.sf(heads - 1, 100, 0.5)


def test_boxcars_has_its_published_value(trials):
    assert trials.boxcars_probability(24) == pytest.approx(0.4914038761, abs=1e-10)
    assert trials.estimate_boxcars(200_000, 24) == pytest.approx(0.4914038761, abs=0.004)


def test_integrals_and_volumes_agree_with_closed_forms(trials):
    assert trials.integrate_by_sampling(np.square, 0, 1, 10**5) == pytest.approx(1 / 3, abs=0.004)
    assert trials.integrate_by_sampling(np.sin, 0, np.pi, 10**5) == pytest.approx(2, abs=0.012)
    assert trials.estimate_ball_volume(10**5, 3) == pytest.approx(4 * np.pi / 3, abs=0.05)
    assert trials.grid_volume(200, 2) == pytest.approx(np.pi, abs=0.003)
    assert trials.estimate_ball_volume(20_000, 18) == 0


def test_decay_is_exponential_even_with_long_steps(trials):
    history = trials.decay_history(200_000, trials.decay_probability(0.5, 2), 3)
    np.testing.assert_allclose(history / 200_000, np.exp(-np.arange(4)), atol=0.004)
    assert list(trials.decay_history(50, 1.0, 2)) == [50, 0, 0]


def test_populations_have_the_moments_that_they_declare(errors):
    laws = [stats.uniform(), stats.expon(), stats.lognorm(1), stats.bernoulli(0.01)]
    for (population, mean, std), law in zip(errors.POPULATIONS.values(), laws, strict=True):
        assert (mean, std) == pytest.approx((law.mean(), law.std()))
        cv = errors.coefficient_of_variation(population(errors.rng, 400_000))
        assert cv == pytest.approx(std / mean, rel=0.04)


def test_an_average_of_cauchy_draws_is_cauchy(errors):
    assert stats.kstest(errors.sample_cauchy_means(20_000, 100), "cauchy").pvalue > 1e-3
