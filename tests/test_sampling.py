import math

import numpy as np
import pytest
from scipy import stats

from labkit import sampling


def test_inverse_cdf_gives_the_law_of_its_quantile_function():
    draws = sampling.inverse_cdf(stats.weibull_min.ppf, 20_000, 1.5, rng=0)
    assert stats.kstest(draws, stats.weibull_min(1.5).cdf).pvalue > 0.001


def test_a_scale_mixture_takes_variances_not_standard_deviations():
    variances = stats.invgamma(3, scale=3).rvs(20_000, random_state=1)
    assert stats.kstest(sampling.scale_mixture(variances, rng=2), stats.t(6).cdf).pvalue > 0.001


def test_a_seed_repeats_and_a_generator_moves_on():
    rng = np.random.default_rng(3)
    first, second = (sampling.inverse_cdf(np.sqrt, 5, rng=rng) for _ in range(2))
    assert list(sampling.inverse_cdf(np.sqrt, 5.0, rng=3)) == list(first) != list(second)


@pytest.mark.parametrize(
    "root",
    [
        np.sqrt,
        math.sqrt,
        lambda x: x**0.5 if x > 0 else 0,
        lambda x: [math.sqrt(x[i]) for i in range(len(x))],
        lambda x: np.sqrt(x)[:, None],
        lambda x: np.sqrt(x, out=x),
        lambda x: np.sum(np.sqrt(x)),
    ],
)
@pytest.mark.parametrize("x", [[1, 4, 9], np.array([1.0, 4, 9]), np.array([[1], [4], [9]])])
def test_transform_takes_a_function_in_any_style_and_leaves_its_input_alone(root, x):
    assert list(sampling.transform(root, x)) == [1, 2, 3]
    assert list(np.ravel(x)) == [1, 4, 9]


def test_constants_and_scalars():
    assert list(sampling.transform(lambda x: 2, [1, 5])) == [2, 2]
    assert list(sampling.transform(math.sqrt, 4)) == [2]
    assert list(sampling.transform(lambda x: [2 * each for each in x], 4)) == [8]


@pytest.mark.parametrize("n", [0, -1, 2.5, 10**12, 10**400, np.nan, np.inf, [3]])
def test_an_absurd_n_is_refused(n):
    with pytest.raises(ValueError, match=r"whole number|real numbers"):
        sampling.inverse_cdf(np.sqrt, n)


def test_faults_are_named():
    with pytest.raises(ValueError, match="return statement"):
        sampling.transform(lambda x: None, [1, 2])
    with pytest.raises(ValueError, match="NaN"):
        sampling.transform(np.log, [-1, 2])
    with pytest.raises(ValueError, match="one number for each x"):
        sampling.transform(lambda x: [1, 2, 3], [1, 2])
    with pytest.raises(ValueError, match="cannot be negative"):
        sampling.scale_mixture([1, -2])
