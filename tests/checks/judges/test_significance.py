"""The false-alarm rate rests on every p-value being exact or conservative."""

import numpy as np
import pytest
from scipy import special, stats

from labkit.checks.evidence import Evidence
from labkit.checks.judges import significance
from notebooks.checks.squared_error import squared_error_tests
from tests.checks.solutions import define
from tests.masters import EXERCISES


def simulated(tests, runs):
    rows = [tests() for _ in range(runs)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_tests_of_the_law_have_uniform_p_values():
    rng = np.random.default_rng(1)
    found = simulated(lambda: significance.law_tests(rng.normal(size=800), special.ndtr), 1500)
    assert {name.partition(":")[0] for name in found} == {"body", "tail", "regular"}
    for name, p_values in found.items():
        assert stats.kstest(p_values, "uniform").pvalue > 1e-4, name


def test_tests_of_independence_are_never_too_eager():
    rng = np.random.default_rng(2)
    found = simulated(lambda: significance.independence_tests(rng.standard_cauchy(801)), 1500)
    for name, p_values in found.items():
        assert stats.kstest(p_values, "uniform", alternative="greater").pvalue > 1e-4, name
        assert p_values.mean() < 0.56, name


def test_the_trend_test_is_the_exact_binomial_test():
    sample = np.r_[np.ones(30), -np.ones(70), np.zeros(100)]
    p = significance.independence_tests(sample)["order: trend"]
    assert p == pytest.approx(stats.binomtest(30, 100).pvalue)


def test_the_tests_of_a_check_share_one_false_alarm_rate():
    p_values = dict.fromkeys(map(str, range(97)), 0.5) | {"a": 8e-9, "b": 1e-8, "c": np.nan}
    assert significance.rejected(p_values) == ["a", "c"]


@pytest.mark.parametrize(("n", "repeats"), [(12, 30), (150, 4), (3, 2)])
def test_the_bound_on_a_mean_squared_error_exceeds_the_true_tail(n, repeats):
    errors = np.random.default_rng(3).gamma(n, 1 / n, (100_000, repeats)) - 1
    values = np.sort(np.mean(errors**2, axis=1))
    for count in (20, 300, 5000):
        for value in (values[count], values[-count]):
            bound = squared_error_tests(np.array([value]), n, repeats)["mean"]
            assert 2 * count / values.size < bound <= 1
    assert squared_error_tests(values[:1000] * 0 + 0.5 / n, n, repeats)["mean"] < 1e-9


@pytest.mark.parametrize(
    "name", ["sample_exponential", "sample_exponential_mixture", "sample_gamma_mixture"]
)
@pytest.mark.parametrize("scale", [0.98, 1.02])
def test_an_error_of_two_per_cent_in_scale_is_caught(name, scale):
    sampler, right = EXERCISES[name].judge, define(name)
    right.__globals__["rng"] = np.random.default_rng(4)
    arrays = {str(k): scale * right(200_000, *case) for k, case in enumerate(sampler.cases)}
    assert significance.rejected(sampler.p_values(Evidence(arrays)))
