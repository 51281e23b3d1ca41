"""Formulas from outside probability: tiny, complex, and with several results."""

import cmath

import numpy as np
import pytest
from scipy import signal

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
