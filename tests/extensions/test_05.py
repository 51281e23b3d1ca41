import ast
import itertools
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats

from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge, probe
from labkit.checks.exercise import Exercise
from labkit.checks.judges.sequence import Exact
from tests.checks.mutants import mutants_of
from tests.extensions.answers import (
    home_of,
    master_definition,
    seeded_master,
    verdict,
)
from tests.extensions.corpus.generators import (
    RIGHT,
    lcg,
)
from tests.masters import EXERCISES, definitions

MAKING, TESTING = "05a_uniform_generators", "05b_testing_generators"


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        (
            "lcg_sequence",
            lcg(result="[x + (x == 1103527590) for x in xs]"),
            "1103527591 at index [1]",
        ),
        ("lcg_sequence", lcg(result="xs[:-1]"), "5 numbers, where there should be 6. They begin"),
        ("lcg_sequence", "np.zeros(10**5)", "returns 100000 numbers"),
        ("lcg_sequence", "[]", "returns 0 numbers"),
        ("lcg_sequence", "np.full(n, np.nan)", "NaN at index [0], where it should be 9"),
        ("cycle_length", "np.eye(2)", "shape (2, 2), where the result should be one number"),
        ("has_full_period", "False", "c = 3 your function returns False, where it should be True"),
        ("serial_counts", "np.ones((d,) * t)", "1 at index [0, 0], where it should be 0"),
        ("serial_counts", "3", "one number, where the result should have shape (2, 2)"),
    ],
)
def test_an_unknown_mistake_is_described_exactly(name, answer, words):
    assert words in verdict(name, answer).message


def test_the_exact_judge_tells_neighbours_apart_up_to_its_limit():
    def outcome(right, given):
        exercise = Exercise("state", Exact(lambda: right, [()]), ("", "", ""))
        return judge(exercise, probe(exercise, lambda: given))

    assert outcome([], [])
    assert outcome(2**53 - 1, 2**53 - 1)
    assert not any(outcome(2**53 - 1, 2**53 + step) for step in (-2, 0, 1))
    for beyond in (2**53, [1, -(2**70)], [0] * 2001):
        assert "compared exactly" in outcome(beyond, beyond).message


@pytest.mark.parametrize("shape", [None, [np.nan], [np.inf, 0], [-6], [6], [[6]], [1e308] * 64])
def test_forged_evidence_earns_nothing(shape):
    exercise = EXERCISES["lcg_sequence"]
    arrays = probe(exercise, exercise.judge.reference).arrays
    arrays["0"] = arrays["0"][:-1]
    arrays["shape 0"] = None if shape is None else np.array(shape)
    assert judge(exercise, Evidence(arrays)).status in ("failed", "error")


def random_arguments(name, rng):
    """Draw from all over an exercise's domain, with no regard to the checker's cases."""
    m = int(rng.choice([8, 9, 12, 18, 20, 36, 50, 63, 100]))
    a, c, seed = rng.integers(m, size=3).tolist()
    n, d, t = rng.integers([6, 2, 2], [40, 5, 5]).tolist()
    u, digits, k = rng.random(n), rng.integers(d, size=n), a % 13 + 1
    states = list(itertools.accumulate(range(m), lambda x, _: (a * x + c) % m, initial=seed))
    return {
        "lcg_sequence": (n, m, a, c, seed),
        "cycle_length": (states,),
        "has_full_period": (m, a + 1, c),
        "states_to_integers": (np.arange(m), m, d),
        "shuffle_stream": (u, int(rng.integers(1, n - 1))),
        "chi_squared_statistic": (digits, 5 * u),
        "empirical_cdf": (np.arange(12) / 10, u.round(1)),
        "ks_distance": (u,),
        "serial_counts": (digits, d, t),
        "coupon_lengths": (digits, d),
        "spectral_gap": (m, k, 3, 5) if n % 8 == 0 else (m, k, 2, min(k, 10)),
        "middle_square": (int(u[0] * 10**4), 4) if t > 2 else (int(u[0] * 100), 2),
        "unbiased_bits": (digits % 2,),
    }.get(name, (u, t))


def same_results(original, mutant, trials):
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            pairs = ((np.squeeze(original(*x)), np.squeeze(mutant(*x))) for x in trials)
            return all(a.shape == b.shape and np.allclose(a, b, 1e-9, 1e-12) for a, b in pairs)
        except Exception:
            return False


def short_range(*ends):
    """Stop a mutant that would take m = 2³¹ steps."""
    if len(range(*ends)) > 10**4:
        raise OverflowError
    return range(*ends)


def short_product(values, repeat):
    """Stop a mutant that would search in m dimensions."""
    if len(values) ** repeat > 10**4:
        raise OverflowError
    return itertools.product(values, repeat=repeat)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("name", RIGHT)
def test_a_mutant_passes_only_if_its_results_are_unchanged(name):
    exercise, master, rng = EXERCISES[name], definitions(home_of(name)), np.random.default_rng(5)
    trials = [random_arguments(name, rng) for _ in range(600 if name == "has_full_period" else 40)]
    mutants = list(mutants_of(master_definition(name)))
    assert len(mutants) >= 5
    for change, definition in mutants:
        namespace = vars(master) | {"range": short_range}
        namespace["itertools"] = SimpleNamespace(product=short_product)
        exec(ast.unparse(definition), namespace)
        result = judge(exercise, probe(exercise, namespace[name]))
        same = same_results(getattr(master, name), namespace[name], trials)
        assert bool(result) == same, f"{change}: {result.message}"


@pytest.fixture(scope="module")
def making():
    return definitions(MAKING)


@pytest.fixture
def testing():
    return seeded_master(TESTING, 5)


def test_the_minimal_standard_generator_reaches_its_published_state(making):
    assert making.lcg_sequence(10_001, 2**31 - 1, 16807, 0, 1)[-1] == 1043618065


@pytest.mark.parametrize(
    ("m", "a", "c"),
    [
        (256, 137, 187),
        (134456, 8121, 28411),
        (243000, 4561, 51349),
        (259200, 7141, 54773),
        (233280, 9301, 49297),
        (714025, 4096, 150889),
    ],
)
def test_the_tabulated_generators_have_the_full_period(making, m, a, c):
    assert making.has_full_period(m, a, c)
    assert making.lcg_period(m, a, c) == m


def test_the_theorem_agrees_with_running_the_generator(making):
    check = EXERCISES["has_full_period"].judge
    small = [(m, a, c) for m in range(2, 33) for a in range(1, m) for c in range(m)]
    for case in [*small, *check.cases]:
        full = making.lcg_period(*case) == case[0]
        assert making.has_full_period(*case) == check.reference(*case) == full, case


@pytest.mark.parametrize("suspect", [3, 4, 5])
def test_the_suspects_follow_their_recurrences(making, testing, suspect):
    m, a, c = testing.CONSTANTS[suspect]
    states = (m * testing.stream(suspect, 500)).astype(np.int64).tolist()
    assert states == making.lcg_sequence(500, m, a, c, states[0])
    assert making.has_full_period(m, a, c) == (suspect != 5)


def test_the_statistics_agree_with_scipy(testing):
    u = testing.stream(1, 900)
    pairs = testing.serial_counts(testing.digits_of(u, 4), 4, 2)
    p = stats.chisquare(pairs, axis=None).pvalue
    assert testing.chi_squared_p_value(pairs, 1 / 16) == pytest.approx(p)
    assert testing.battery(u)["KS"] == pytest.approx(stats.kstest(u, "uniform", method="asymp")[1])
    products = signal.correlate(u - u.mean(), u - u.mean())[899:]
    assert testing.autocorrelation(u, 9) == pytest.approx(products[9] / products[0])


@pytest.mark.parametrize(("d", "r"), [(2, 2), (2, 7), (3, 3), (3, 8), (4, 6), (5, 6)])
def test_the_coupon_formula_agrees_with_counting(testing, d, r):
    sequences = itertools.product(range(d), repeat=r)
    count = sum(testing.coupon_lengths(digits, d) == [r] for digits in sequences)
    assert testing.coupon_probability(r, d) == pytest.approx(count / d**r)


def test_every_test_gives_a_good_generator_uniform_p_values(testing):
    runs = [testing.battery(testing.stream(1, 6000)) for _ in range(150)]
    for name in runs[0]:
        assert stats.kstest([run[name] for run in runs], "uniform").pvalue > 1e-3, name


@pytest.mark.parametrize(
    ("suspect", "steady"),
    [
        (1, set()),
        (2, {"equal bins", "KS", "pairs"}),
        (3, {"equal bins", "lag 1", "pairs", "triples", "coupons"}),
        (4, {"lag 1", "pairs", "triples"}),
        (5, {"triples"}),
    ],
)
def test_the_battery_convicts_as_the_answer_says(testing, suspect, steady):
    runs = [testing.battery(testing.stream(suspect, 30_000)) for _ in range(8)]
    assert {name for name in runs[0] if not any(0.001 < r[name] < 0.999 for r in runs)} == steady
