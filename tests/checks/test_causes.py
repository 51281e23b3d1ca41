"""The general diagnoses. They are tried on exercises that declare no mistakes."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

from labkit import check
from labkit.checks import Exact, Exercise, Formula, Sampler
from labkit.checks.diagnosis import repair
from labkit.checks.examination import judge, probe
from tests.checks.solutions import define

HINTS = ("", "", "")
DECAY = Formula(
    lambda t, tau, gain: gain * np.exp(-t / tau),
    cases=[(np.linspace(0.1, 5, 25), 0.4, 3.0), (np.linspace(0.1, 5, 25), 2.5, 0.7)],
    over="t",
)
NOISE = Sampler(lambda x, power: stats.norm.cdf(x, 0, power**0.5), cases=[(0.3,), (5.0,)])
WAIT = Sampler(lambda x, k: stats.gamma.cdf(x, k), cases=[(2,), (4,)])
TOTALS = Exact(lambda k: k * (k + 1) // 2, cases=[(3,), (10,)])


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr(repair, "_SECONDS_A_QUICK_CHECK", 3)


def message(examiner, body, before=""):
    source = f"{before}\ndef f({', '.join(examiner.parameters)}):\n    {body}"
    exercise, function = Exercise("f", examiner, HINTS), define("f", source)
    result = judge(exercise, probe(exercise, function, 1))
    assert not result
    return repair.with_findings(result, repair.findings(exercise, function)).message


@pytest.mark.parametrize(
    ("examiner", "body", "words"),
    [
        (DECAY, "return gain * np.exp(-t * tau)", "as if τ were 1/τ"),
        (DECAY, "return tau * np.exp(-t / gain)", "τ and gain were swapped"),
        (DECAY, "return np.exp(-t / tau)", "does not use its argument `gain`"),
        (DECAY, "tau = 2\n    return gain * np.exp(-t / tau)", "does not use its argument `tau`"),
        (DECAY, "return gain * np.exp(-t / 0.7)", "It is right at τ = 0.7, but"),
        (DECAY, "return 1 - gain * np.exp(-t / tau)", "is 1 minus the right one"),
        (DECAY, "return gain * (np.exp(-t) / tau)", "Is the closing bracket in the right place?"),
        (TOTALS, "return sum(k - sorted(range(k)))", "where NumPy's is"),
        (NOISE, "return rng.normal(0, power, n)", "its standard deviation, not its variance"),
        (NOISE, "return power**0.5 * rng.normal(n)", "Is the last one meant as `size=`?"),
        (NOISE, "return power**0.5 * rng.randn(n)", "calls it `standard_normal`"),
        (NOISE, "return power**0.5 * rng.normal(size=N)", "It does use `N`, from elsewhere"),
        (WAIT, "return rng.exponential(1, (n, k + 1)).sum(1)", "as if k were k + 1"),
        (TOTALS, "return sum(range(k))", "leave out their upper limit.\nLine 3"),
        (TOTALS, "for j in range(k + 1):\n        s = 0\n        s += j\n    return s", "s = 0"),
    ],
)
def test_the_cause_is_found(examiner, body, words):
    assert words in message(examiner, body, "N = 1000")


def test_the_line_may_be_in_a_helper():
    helper = "def factor(t, tau):\n    return np.exp(-t / tau**2)"
    said = message(DECAY, "return gain * factor(t, tau)", helper)
    assert said.endswith("Line 2, in `factor`:\n    return np.exp(-t / tau**2)")


def test_nothing_is_said_on_a_guess():
    said = message(DECAY, "return np.arctan(gain + 7 * t) + np.sin(tau)")
    assert "small change" not in said
    assert "as if" not in said


def test_altered_code_leaves_the_students_tables_alone():
    source = "memo = {}\ndef f(k):\n    memo.setdefault(k, sum(range(k)))\n    return memo[k]"
    exercise, function = Exercise("f", TOTALS, HINTS), define("f", source)
    repair.findings(exercise, function)
    assert all(total == sum(range(k)) for k, total in function.__globals__["memo"].items())
    assert not judge(exercise, probe(exercise, function))


def test_a_formula_that_students_must_discover_is_not_given_away():
    said = check(define("tail_exponent", "2 * theta + 3")).message
    assert "One small change" in said
    assert not any(words in said for words in ("as if", "too large by", "Is the 3 right"))


SEEDED_HELPER = """
def draws(n):
    np.random.seed(42)
    return np.random.exponential(1, n)

def mean_squared_error(n, repeats):
    return np.mean([(draws(n).mean() - 1) ** 2 for _ in range(repeats)])
"""
INTEGER_CHAIN = """
def metropolis_chain(n, density, start, step):
    x = np.full(n, start)
    for i in range(1, n):
        y = rng.normal(x[i - 1], step)
        x[i] = y if rng.random() < density(y) / density(x[i - 1]) else x[i - 1]
    return x
"""
TRUNCATED = """
@np.vectorize
def exponential_cdf(y, mean):
    return 1 - math.exp(-y / mean) if y > 0 else 0
"""
POISSON = """
def count_survivors(nuclei, p, steps):
    return rng.poisson(nuclei * (1 - p) ** steps)
"""
HALF_THE_POINTS = """
def integrate_by_sampling(f, low, high, n):
    return (high - low) * f(rng.uniform(low, high, (n + 1) // 2)).mean()
"""


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("mean_squared_error", SEEDED_HELPER, "in `draws`:\n    np.random.seed(42)"),
        ("metropolis_chain", INTEGER_CHAIN, "become whole numbers"),
        ("exponential_cdf", TRUNCATED, "where it could return `0.0`"),
        (
            "exponential_mixture_pdf",
            "np.exp(-abs(x) * alpha) / np.reciprocal(alpha) / 2",
            "integers",
        ),
        ("exponential_cdf", "-np.expm1(-y / mean) * (y.min() > 0)", "depend on the others"),
        ("count_survivors", POISSON, "about right on average"),
        ("integrate_by_sampling", HALF_THE_POINTS, "about right on average"),
        ("uniform_bin_probabilities", "1 / (len(edges) - 1)", "every bin the same probability"),
        ("kernel_density", "stats.gaussian_kde(data, width)(x)", "relative bandwidth"),
        ("sample_clipped_sine", "np.fmax(np.sin(7 * rng.random(n)), limit)", "above the limit"),
        ("sample_clipped_sine", "np.sin(7 * rng.random(n)).clip(-limit, limit)", "equal the limit"),
        ("count_mean", "x = 1\nraise GeneratorExit", "stopped with GeneratorExit"),
    ],
)
def test_answers_that_look_right_at_first_sight_fail(name, answer, words):
    result = check(define(name, answer))
    assert not result
    assert words in result.message


@pytest.mark.parametrize(
    ("name", "answer", "note"),
    [
        ("normal_pdf", "import sympy as s\nreturn s.exp(-x**2 / 2) / s.sqrt(2 * s.pi)", ""),
        ("count_scale", "import sympy\nreturn sympy.Integer(n) * bin_width", ""),
        ("count_std", "np.sqrt(n * p * (1 - p) + 0j)", "complex"),
        ("sample_square", "from numpy.random import chisquare\nreturn chisquare(1, n)", "shortcut"),
        (
            "tail_probability",
            "def tail_probability(x, t):\n return np.mean(abs(x) >= t)",
            "extreme",
        ),
    ],
)
def test_unusual_right_answers_pass(name, answer, note):
    result = check(define(name, answer))
    assert (result.status, result.diagnosis) == ("passed", note), result.message


def test_a_complex_reference_is_compared_whole():
    response = Formula(lambda w: 1 / (1 + 1j * w), cases=[(np.linspace(0.1, 4, 9),)], over="w")
    assert "imaginary part" in message(response, "return 1 / (1 - 1j * w)")


def test_altered_code_is_refused_memory_and_the_kernel_then_has_it_again():
    def try_a_gigabyte():
        with suppress(MemoryError):
            np.empty(2**30, np.uint8)  # untouched, so harmless even if the limit fails
            granted.append(True)

    granted, function = [], define("f", "def f(k):\n    attempt()\n    return sum(range(k))")
    function.__globals__["attempt"] = try_a_gigabyte
    assert "would make it pass" in repair.findings(Exercise("f", TOTALS, HINTS), function)
    assert not granted
    function(3)
    assert granted


def test_a_list_that_contains_itself_is_not_given_to_numpy():
    # With one item, this is harmless even if NumPy does explore it.
    assert "contains itself" in message(DECAY, "out = []\n    out.append(out)\n    return out")
