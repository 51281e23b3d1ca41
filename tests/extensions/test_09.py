"""Random walks: the masters against exact results, and the mathematics of their judge."""

import itertools

import numpy as np
import pytest
from scipy import stats

from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge
from labkit.checks.judges import walk
from tests.extensions.answers import seeded_master
from tests.masters import COURSE, EXERCISES

PARTS = [name for name in COURSE.names if name.startswith("09")]


@pytest.fixture
def masters():
    return [seeded_master(name, 9) for name in PARTS]


def averages_to(values, expected):
    return abs(np.mean(values) - expected) < 4 * stats.sem(values)


def every_path(steps):
    return np.cumsum([(0, *moves) for moves in itertools.product([-1, 1], repeat=steps)], axis=1)


def test_the_end_of_a_walk_is_a_stretched_binomial(masters):
    a, law = masters[0], stats.binom(6, 0.6)
    rights = [(a.lattice_walk(6, 0.6)[-1] + 6) // 2 for _ in range(3000)]
    assert stats.chisquare(np.bincount(rights), 3000 * law.pmf(range(7))).pvalue > 1e-3
    assert a.walk_moments(6, 0.6) == pytest.approx((2 * law.mean() - 6, 4 * law.var()))


def test_trap_survival_is_the_sum_over_every_arrangement_of_traps(masters):
    traps = np.array(list(itertools.product([False, True], repeat=9)))
    chances = np.where(traps, 0.3, 0.7).prod(axis=1)
    for path in every_path(4):
        safe = ~traps[:, path + 4].any(axis=1)
        assert masters[1].trap_survival(path, 0.3) == pytest.approx(chances[safe].sum())


def test_enrichment_finds_the_published_count_and_size(masters):
    runs = [masters[2].enriched_growth(60, 20) for _ in range(25)]
    assert averages_to([counts[-1] for _, counts, _ in runs], 897_697_164)
    assert averages_to([sizes[9] for sizes, _, _ in runs], 1_157_296 / 44_100)


def test_the_forecasters_p_value_is_conservative():
    """Enumerate every walk of ten steps, with the previous move as the context."""
    p_values, chances = [], []
    for moves in itertools.product([0, 1], repeat=10):
        taken, odds = np.array(moves), np.tile([0.7, 0.3], (10, 1))
        counts, _ = walk._tally(taken, odds, np.append(0, taken[:-1]))
        p_values.append(walk._p_value(counts, odds[0, taken]))
        chances.append(odds[0, taken].prod())
    for level in (0.3, 0.1, 0.01, 0.001):
        assert 0 < np.dot(np.less_equal(p_values, level), chances) <= level


@pytest.mark.parametrize("lengths", [[0], [-1, 3], [1.5], [np.nan], [1e18], [3]])
def test_evidence_with_impossible_lengths_is_refused(lengths):
    evidence = Evidence({"0 lengths": np.array(lengths), "0 sites": np.zeros(2)})
    assert judge(EXERCISES["lattice_walk"], evidence).diagnosis == "bad-evidence"
