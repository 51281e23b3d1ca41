import numpy as np
import pytest
from scipy import integrate, stats

from labkit.tails import fit_tail


@pytest.mark.parametrize("beta", [0.5, 1.0001, 2, 5])
def test_the_exponent_is_unbiased_and_its_error_bar_is_honest(beta):
    rng = np.random.default_rng(0)
    u = rng.random((300, 1000))
    runs = (2 ** (1 - beta) * (1 - u) + 50 ** (1 - beta) * u) ** (1 / (1 - beta))
    scores = [(fit.exponent - beta) / fit.error for fit in (fit_tail(run, 2, 50) for run in runs)]
    assert stats.kstest(scores, "norm").pvalue > 0.001


def test_the_cauchy_tail_and_its_height():
    data = np.append(np.random.default_rng(1).standard_cauchy(10**6), np.inf)
    fit = fit_tail(data, 20, 2000)
    assert abs(fit.exponent - 2) < 3 * fit.error < 0.03
    assert fit.density(-50) == pytest.approx(stats.cauchy.pdf(50), rel=0.02)
    assert 2 * integrate.quad(fit.density, 20, 2000)[0] == pytest.approx(fit.count / data.size)


def test_a_range_that_cannot_be_fitted_is_explained():
    with pytest.raises(ValueError, match="Only 2 samples"):
        fit_tail([1, 3, -4], 2, 10)
    with pytest.raises(ValueError, match="empty"):
        fit_tail([1], 5, 2)
