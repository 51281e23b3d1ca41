"""Formulas from outside probability: tiny, complex, and with several results."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg, signal, special, stats

from labkit.checks import Exercise, Formula, Mistake
from labkit.checks.evidence import decode, encode
from labkit.checks.examination import judge, probe

SWEEP = [(np.geomspace(0.1, 100, 25), 2.0)]


def verdict(formula, answer):
    exercise = Exercise("answer", formula, ("a", "b", "c"))
    return judge(exercise, decode(encode(probe(exercise, answer, seed=1))))


def response(w, tau):
    return signal.freqs([1], [tau, 1], w)[1]


@pytest.mark.parametrize(
    ("answer", "diagnosis"),
    [
        (lambda w, tau: 1 / (1 + 1j * w * tau), ""),
        (lambda w, tau: 1 / complex(1, w * tau), ""),
        (lambda w, tau: 1 / (1 - 1j * w * tau), "conjugate"),
        (lambda w, tau: 1 / (1 + (w * tau) ** 2), "wrong-values"),
    ],
)
def test_a_complex_reference_is_compared_whole(answer, diagnosis):
    conjugate = Mistake("conjugate", lambda w, tau: response(w, tau).conj(), "Which sign?")
    result = verdict(Formula(response, SWEEP, over="w", mistakes=[conjugate]), answer)
    assert (bool(result), result.diagnosis) == (not diagnosis, diagnosis)
    assert ("imaginary part" in result.message) == (diagnosis == "wrong-values")


@pytest.mark.parametrize("over", ["w", None])
def test_several_arrays_are_each_compared(over):
    bode = Formula(lambda w, tau: (abs(h := response(w, tau)), np.angle(h)), SWEEP, over=over)
    assert verdict(bode, lambda w, tau: (1 / np.hypot(1, w * tau), -np.arctan(w * tau)))
    assert not verdict(bode, lambda w, tau: (1 / np.hypot(1, w * tau), np.arctan(w * tau)))
    assert verdict(bode, lambda w, tau: 1 / np.hypot(1, w * tau)).diagnosis == "wrong-shape"
    assert bool(verdict(bode, lambda w, tau: cmath.polar(1 / complex(1, w * tau)))) == bool(over)


def test_a_value_in_farads_is_not_taken_for_zero():
    farads = Formula(lambda f, r: 1 / (2 * np.pi * f * r), [(1e4, 1e4), (1e5, 4700)])
    assert verdict(farads, lambda f, r: 0.159155 / f / r)
    assert not verdict(farads, lambda f, r: 0.0)
    assert not verdict(farads, lambda f, r: 1 / (f * r))


def test_a_check_that_breaks_is_no_verdict_on_the_student():
    result = verdict(Formula(lambda x: {}[x], [(1,)]), lambda x: x)
    assert (result.status, result.diagnosis) == ("error", "not-run")
    assert "The check itself stopped" in result.message


def tail(t):
    return special.erfc(t / np.sqrt(2))


TAILS = [
    Formula(tail, [(np.linspace(0, 6, 25),)], over="t"),
    Formula(tail, [(0,), (3,), (6,)]),
    Formula(tail, [(0.0,), (3.0,), (6.0,)]),
]


@pytest.mark.parametrize("formula", TAILS)
@pytest.mark.parametrize("factor", [0, 0.5, 1.05, 2, -1])
def test_a_small_value_is_judged_relatively(formula, factor):
    result = verdict(formula, lambda t: tail(t) * np.where(t == 6, factor, 1))
    assert (result.status, result.diagnosis) == ("failed", "lost-digits")
    assert "t = 6" in result.message


@pytest.mark.parametrize("formula", [*TAILS, Formula(tail, [(np.linspace(0, 12, 49),)], over="t")])
@pytest.mark.parametrize(
    "answer",
    [
        lambda t: 2 * (1 - stats.norm.cdf(t)),
        lambda t: 1 - math.erf(t / math.sqrt(2)),
        lambda t: 1 - integrate.quad(stats.norm.pdf, -t, t)[0],
        lambda t: 2 * integrate.quad(stats.norm.pdf, t, np.inf)[0],
        lambda t: tail(np.float32(t)),
    ],
)
def test_round_off_in_a_tail_passes(formula, answer):
    assert verdict(formula, answer)


GRID = [(np.linspace(-2, 2, 21),)]
TONE = [(1e3 * np.cos(2 * np.pi * np.arange(60) / 12),)]


@pytest.mark.parametrize(
    ("formula", "answer"),
    [
        (Formula(lambda x: np.sin(np.pi * x), GRID), lambda x: np.sin(3.141592654 * x)),
        (Formula(lambda x: ((x + 1e-5) ** 3 - (x - 1e-5) ** 3) / 2e-5, GRID), lambda x: 3 * x**2),
        (Formula(lambda x: np.fft.fft(x), TONE), lambda x: linalg.dft(60) @ x),
    ],
)
def test_what_round_off_leaves_of_a_zero_is_not_judged_relatively(formula, answer):
    assert verdict(formula, answer)
    assert not list(formula.blind_spots())


def test_a_value_below_round_off_is_a_blind_spot_until_atol_is_given():
    far = Formula(tail, [(np.array([0.0, 3, 9]),)], over="t")
    [spot] = far.blind_spots()
    assert "t = 9" in spot
    strict, lenient = replace(far, atol=0), replace(far, atol=1e-12)
    assert not [*strict.blind_spots(), *lenient.blind_spots()]
    assert verdict(strict, lambda t: 2 * stats.norm.sf(t))
    assert verdict(lenient, lambda t: 2 - 2 * stats.norm.cdf(t))
    assert "nearly equal" in verdict(strict, lambda t: 2 - 2 * stats.norm.cdf(t)).message


@pytest.mark.parametrize("cases", [[(1e10, 3)], [(1e4, 3)], [(5, 1), (1e10, 3)]])
def test_a_tight_rtol_finds_cancellation(cases):
    root = Formula(lambda b, c: 2 * c / (b + math.sqrt(b * b - 4 * c)), cases, rtol=1e-12)
    assert verdict(root, lambda b, c: c / max(np.roots([1, -b, c])))
    assert verdict(root, lambda b, c: (b - math.sqrt(b * b - 4 * c)) / 2).diagnosis == "lost-digits"


def test_declared_tolerances_are_numpys():
    rng = np.random.default_rng(0)
    for right, rtol, atol, error in 10 ** rng.uniform(-12, -1, (60, 4)):
        formula = Formula(lambda x: x, [(right,)], rtol=rtol, atol=atol)
        result = verdict(formula, lambda x, error=error: x + error)
        assert result.status == (
            "passed" if np.isclose(right + error, right, rtol, atol) else "failed"
        )


@pytest.mark.parametrize("given", [{"rtol": -1}, {"rtol": 5}, {"atol": "1e-9"}, {"atol": np.nan}])
def test_a_tolerance_that_cannot_work_is_named(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must be"):
        Formula(tail, [(1,)], **given).validate()
