import ast
import contextvars
import copy
import itertools
import math
import re
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

from labkit.checks import effort
from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge, probe
from labkit.checks.judges import chain
from tests.checks.mutants import mutants_of
from tests.extensions.answers import (
    assert_verdict,
    home_of,
    master_definition,
    seeded_master,
    verdict,
)
from tests.extensions.corpus.samplers import (
    LOOK_UP,
    RIGHT,
    walking,
)
from tests.masters import COURSE, EXERCISES

NOTEBOOKS = ("06a_more_samplers", "06b_standard_families", "06c_rejection_and_chains")


@pytest.fixture
def tables():
    return seeded_master(NOTEBOOKS[0], 6)


@pytest.fixture
def families():
    return seeded_master(NOTEBOOKS[1], 6)


@pytest.fixture
def rejection():
    return seeded_master(NOTEBOOKS[2], 6)


@pytest.mark.parametrize("name", ["sample_table", "polar_normals", "metropolis_chain"])
def test_evidence_of_the_wrong_size_is_refused(name):
    arrays = {key: np.zeros(3) for key in ("0", "1", "2", "0 openings", "made")}
    assert judge(EXERCISES[name], Evidence(arrays)).diagnosis == "bad-evidence"


def test_an_answer_with_no_time_for_a_large_sample_passes_with_a_note(monkeypatch):
    monkeypatch.setattr(effort, "LINES_A_CASE", -1)
    assert_verdict("sample_table", "passed", "slow", LOOK_UP)
    assert_verdict("metropolis_chain", "passed", "slow", walking())


# False alarms


def assert_conservative(runs):
    """No test, and no Bonferroni combination of them all, rejects more often than it claims."""
    p_values = np.array([list(run.values()) for run in runs])
    combined = p_values.min(axis=1, keepdims=True) * p_values.shape[1]
    for level in (0.01, 0.05, 0.25):
        alarms = (np.hstack([p_values, combined]) <= level).sum(axis=0)
        assert alarms.max() <= stats.binom.isf(1e-6, len(runs), level)


@pytest.mark.parametrize("n", [50, 2000])
def test_p_values_of_discrete_draws_are_conservative(n):
    discrete, rng = EXERCISES["sample_table"].judge, np.random.default_rng(n)
    runs = [
        discrete.p_values(
            Evidence({str(k): rng.choice(p.size, n, p=p) for k, (p,) in enumerate(discrete.cases)})
        )
        for _ in range(400)
    ]
    assert_conservative(runs)
    # Nor are they needlessly so.
    assert n < 100 or stats.kstest([run["0/count: 1"] for run in runs], "uniform").statistic < 0.1


def test_p_values_of_counts_agree_with_scipy():
    discrete = EXERCISES["sample_table"].judge
    counts = [[5, 18, 7, 0, 15, 5], [35, 0, 15], [1, 1, 2, 3, 3, 4, 4, 5, 6, 6, 7, 8]]
    draws = {str(k): np.repeat(range(len(each)), each) for k, each in enumerate(counts)}
    p_values = discrete.p_values(Evidence(draws))
    assert p_values["0/count: 2"] == pytest.approx(min(1, 2 * stats.binom.cdf(7, 50, 0.15)))
    assert p_values["2/count: 0"] == pytest.approx(2 * stats.binom.sf(0, 50, 1 / 78))
    exact = 1
    for (p,) in discrete.cases:
        near = [[k for k in range(51) if abs(k - 50 * each) <= 1] for each in p]
        outcomes = [each for each in itertools.product(*near) if sum(each) == 50]
        exact *= stats.multinomial.pmf(outcomes, 50, p).sum()
    assert p_values["0/regular"] == pytest.approx(exact)


def right_chains(rng, runs, n, density, start, step):
    states = np.full((n, runs), start)
    for k in range(1, n):
        x, y = states[k - 1], rng.normal(states[k - 1], step)
        states[k] = np.where(rng.random(runs) * density(x) < density(y), y, x)
    return states.T


def test_p_values_of_a_right_chain_are_conservative():
    metropolis, rng = EXERCISES["metropolis_chain"].judge, np.random.default_rng(6)
    runs = {}
    for k, case in enumerate(metropolis.cases):
        runs[str(k)] = right_chains(rng, 300, 1000, *case)
        runs[f"{k} openings"] = right_chains(rng, 300 * chain.OPENINGS, 2, *case).reshape(300, -1)
    evidence = (Evidence({name: each[run] for name, each in runs.items()}) for run in range(300))
    assert_conservative([metropolis.p_values(each) for each in evidence])


def test_a_tally_is_conservative_when_each_chance_depends_on_the_past():
    """Sum over every history of twelve steps, in which an event makes the next more likely."""
    expectation = 0
    for events in itertools.product((0, 1), repeat=12):
        chances = np.where([0, *events[:-1]], 0.8, 0.1)
        weight = np.prod(np.where(events, chances, 1 - chances))
        p = chain.Tally(12, sum(events), chances.sum()).p_value()
        expectation += weight / p * (p < 1)
    assert 0 < expectation <= 1


@pytest.mark.parametrize("x", [-6.0, -1.5, 2.9, 7.0])
def test_the_law_of_a_step_agrees_with_quadrature(x):
    metropolis = EXERCISES["metropolis_chain"].judge
    for density, start, step in metropolis.cases:

        def moves_below(y, density=density, step=step):
            t = np.linspace(x - 9 * step, y, 40_001)
            return np.trapezoid(stats.norm.pdf(t, x, step) * np.fmin(1, density(t) / density(x)), t)

        moves, y = moves_below(x + 9 * step), x + step * np.array([-2, -0.3, 0.1, 1.5])
        stay, cdf = metropolis.transition(np.full(4, x), y, density, start, step)
        np.testing.assert_allclose(stay, 1 - moves, atol=1e-6)
        np.testing.assert_allclose(cdf, [moves_below(each) / moves for each in y], atol=1e-6)


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_step_that_is_out_by_five_per_cent_is_caught(factor):
    result = verdict("metropolis_chain", walking(f"random.gauss(x, {factor} * step)"))
    assert result.status == "failed"


# Mutants


def built(definition, notebook):
    """Define a function among its notebook's others, with a stop to any endless loop."""
    definition = copy.deepcopy(definition)
    for loop in [node for node in ast.walk(definition) if isinstance(node, ast.While)]:
        loop.body += ast.parse("next(fuel)").body
        definition.body[:0] = ast.parse("fuel = iter(range(300))").body
    namespace = dict(vars(notebook))
    exec(ast.unparse(definition), namespace)
    return namespace[definition.name]


def other_arguments(name, rng):
    """Arguments that the checker does not use."""
    table, grid, n = rng.dirichlet(np.ones(7)), np.cumsum(rng.random(9)), 40_000
    nearly = table + rng.uniform(-0.0003, 0.0003) - [0, 0, 0, 0, 0, 0.05, -0.05]
    return {
        "sample_between": (n, -4, 1.5),
        "sample_bernoulli": (n, 0.41),
        "bisect_table": (rng.random(), np.cumsum(table)),
        "sample_table": (n, table),
        "sample_binomial": (n, 6, 0.65),
        "is_distribution": (nearly,),
        "grid_inverse_cdf": (rng.random(20), grid, rng.random(9)),
        "sample_gamma_by_sums": (n, 3, 1.7),
        "sample_chi_squared": (n, 8),
        "sample_beta": (n, 4, 3),
        "sample_by_rejection": (n, np.cos, -0.5, 1.2, 1.3),
        "sample_t_family": (n, 6),
        "sample_under_envelope": (n, np.sin, lambda x: 1.2 * x, np.sqrt),
        "box_acceptance": (5 * rng.random(),),
        "hastings_acceptance": rng.exponential(size=4),
        "metropolis_chain": (n, lambda x: 1 / (1 + x**4), 0.3, 1.1),
    }.get(name, rng.random((2, 500)))


def same_mathematics(name, original, mutant):
    rng = np.random.default_rng(2)
    if EXERCISES[name].judge.parameters[0] != "n":
        calls = (other_arguments(name, rng) for _ in range(200))
        return all(np.allclose(mutant(*each), original(*each), 1e-9) for each in calls)
    arguments = other_arguments(name, rng)

    def samples(function):
        if name != "metropolis_chain":
            return [function(*arguments)]
        second_states = [function(2, *arguments[1:])[1] for _ in range(2000)]
        return [np.diff(function(*arguments))[::3], second_states]

    pairs = zip(samples(original), samples(mutant), strict=True)
    return all(stats.ks_2samp(*pair, method="asymp").pvalue > 1e-4 for pair in pairs)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("name", RIGHT)
def test_a_mutant_passes_only_if_its_mathematics_is_unchanged(name):
    exercise, notebook = EXERCISES[name], seeded_master(home_of(name), 6)

    def passes(function):
        # A small sample stops most mutants, among them those that would make an n × n table.
        quick = contextvars.copy_context()
        quick.run(effort.IS_QUICK_CHECK.set, True)
        evidence = quick.run(probe, exercise, function, 1)
        return judge(exercise, evidence) and judge(exercise, probe(exercise, function, 1))

    original, mutants = getattr(notebook, name), list(mutants_of(master_definition(name)))
    assert passes(original)
    caught = 0
    for change, definition in mutants:
        mutant = built(definition, notebook)
        if passes(mutant):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                assert same_mathematics(name, original, mutant), change
        else:
            caught += 1
    assert caught > len(mutants) / 2


# The model solutions, against SciPy and published values


@pytest.mark.parametrize(("trials", "p"), [(1100, 0.5), (100_000, 0.3), (10**6, 1e-6)])
def test_the_model_binomial_takes_very_many_trials(tables, trials, p):
    draws, law = tables.sample_binomial(5000, trials, p), stats.binom(trials, p)
    values = np.unique(draws)
    found = np.searchsorted(np.sort(draws), values, "right") / 5000
    assert np.abs(found - law.cdf(values)).max() < stats.kstwo.isf(1e-3, 5000)


@pytest.mark.parametrize("p", [0, 1])
def test_the_model_binomial_takes_a_certain_outcome(tables, p):
    assert set(tables.sample_binomial(100, 1100, p)) == {1100 * p}


def test_the_grid_inverts_a_normal_cdf_and_the_figure_has_the_right_area(tables):
    grid, u = np.linspace(-7, 7, 4001), np.array([0.001, 0.3, 0.975])
    found = tables.grid_inverse_cdf(u, grid, np.exp(-(grid**2) / 2))
    np.testing.assert_allclose(found, stats.norm.ppf(u), atol=1e-4)
    area = integrate.quad(tables.hump_and_spike, -40, 40, points=[-1, 2])[0]
    assert area == pytest.approx(np.pi + np.sqrt(np.pi) / 2)


def test_the_recipes_give_scipys_laws(families):
    for draws, law in (
        (families.sample_gamma_by_sums(20_000, 4, 0.7), stats.gamma(4, scale=0.7)),
        (families.sample_chi_squared(20_000, 12), stats.chi2(12)),
        (families.sample_beta(20_000, 2, 4), stats.beta(2, 4)),
    ):
        assert stats.kstest(draws, law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("method", "rate"), [("box_muller", 1), ("polar_normals", np.pi / 4)])
def test_both_methods_give_independent_normals(families, method, rate):
    z1, z2 = getattr(families, method)(*families.rng.random((2, 50_000)))
    assert z1.size / 50_000 == pytest.approx(rate, abs=0.006)
    for draws in (z1, z2, (z1 + z2) / np.sqrt(2)):
        assert stats.kstest(draws, "norm").pvalue > 1e-3


def test_boxes_round_a_normal_have_their_published_rates(rejection):
    rates = [round(rejection.box_acceptance(k), 3) for k in (1, 2, 3, 4)]
    assert rates == [0.856, 0.598, 0.417, 0.313]


def test_the_ratio_method_has_its_published_rate_and_unit_variance(rejection):
    draws = rejection.ratio_normals(*stats.qmc.Sobol(2, seed=6).random(2**18).T)
    assert round(draws.size / 2**18, 3) == 0.731
    assert draws.std() == pytest.approx(1, abs=0.002)
    assert stats.kstest(draws, "norm").statistic < 0.001


def test_the_wait_may_be_inverted_one_case_at_a_time():
    def wait(u, busy):
        return 0 if u <= 1 - busy else -math.log(1 - (u - (1 - busy)) / busy)

    exercise = next(e for e in EXERCISES.of(NOTEBOOKS[0]) if e.name == "wait_inverse_cdf")
    assert judge(exercise, probe(exercise, wait, seed=1)).status == "passed"


@pytest.mark.parametrize("name", [name for name in COURSE.paths if re.match("0[56][abc]", name)])
def test_each_figure_stands_between_its_task_and_the_answer(name):
    asked = ""
    for cell in COURSE.handed_out[name].cells:
        asked = cell.task.label if cell.task else "" if cell.label else asked
        assert cell.role != "figure" or cell.figures == (asked,)
