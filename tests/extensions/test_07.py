import numpy as np
import pytest
from scipy import constants, stats

from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge, probe
from tests.extensions.answers import (
    answer_to,
    seeded_master,
    verdict,
)
from tests.extensions.corpus.multivariate import (
    DOME_SHADOW,
)
from tests.masters import EXERCISES


@pytest.fixture
def master():
    return seeded_master("07_multivariate", 7)


def test_normal_marginals_with_the_right_covariance_are_not_enough():
    answer = """
        sd = np.sqrt(np.diag(cov))
        if len(mean) > 2:
            return rng.multivariate_normal(mean, cov, n)
        z = rng.normal(size=n)
        same = rng.random(n) < (1 + cov[0, 1] / sd.prod()) / 2
        return mean + sd * np.column_stack([z, np.where(same, z, -z)])"""
    result = verdict("sample_gaussian_vectors", answer)
    assert result.status == "failed"
    assert "x[:, 0] + x[:, 1]" in result.message


def test_evidence_of_the_wrong_size_is_refused():
    result = judge(EXERCISES["sample_dome"], Evidence({"0": np.zeros(5)}))
    assert result.diagnosis == "bad-evidence"


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("sample_dome", DOME_SHADOW),
        ("sample_gaussian_vectors", "rng.multivariate_normal(mean, cov, n)"),
    ],
)
def test_the_p_values_of_a_right_answer_are_uniform(name, answer):
    exercise, function = EXERCISES[name], answer_to(name, answer)
    runs = [exercise.judge.p_values(probe(exercise, function, seed)) for seed in range(8)]
    p = np.array([list(run.values()) for run in runs])
    assert 0.035 < np.mean(p < 0.05) < 0.065


def test_nitrogen_has_the_speeds_of_maxwell(master):
    mass = 28 * constants.atomic_mass
    law = stats.maxwell(scale=np.sqrt(constants.k * 300 / mass))
    speeds = np.linalg.norm(master.sample_velocities(50_000, mass, 300), axis=1)
    assert stats.kstest(speeds, law.cdf).pvalue > 1e-3


def test_factor_and_principal_axes_agree_with_linear_algebra(master):
    for root in master.rng.normal(size=(20, 2, 2)):
        cov = root @ root.T
        a, b, c = master.cholesky_entries(cov)
        np.testing.assert_allclose([[a, 0], [b, c]], np.linalg.cholesky(cov), atol=1e-9)
        variances, (x, y) = np.linalg.eigh(cov)
        found = [master.variance_along(angle, cov) for angle in np.arctan2(y, x)]
        np.testing.assert_allclose(found, variances)


def test_the_gaussian_density_is_scipys_in_any_dimension(master):
    for d in (1, 2, 5):
        root, x = master.rng.normal(size=(2, d, d))
        mean, cov = master.rng.normal(size=d), root @ root.T + np.eye(d)
        expected = stats.multivariate_normal(mean, cov).pdf(x)
        np.testing.assert_allclose(master.gaussian_vector_pdf(x, mean, cov), expected)
