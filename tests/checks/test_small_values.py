"""No judge, and no exercise of the course, takes a small value that matters for zero."""

import numpy as np
import pytest

from labkit.checks import Exact, Exercise, Formula, FromUniforms
from labkit.checks.catalogue import Catalogue
from labkit.checks.examination import judge, probe
from labkit.course.finding import open_course

CATALOGUE = Catalogue(open_course("3f3"))


def verdict(exercise, answer):
    return judge(exercise, probe(exercise, answer, seed=1))


def test_the_course_has_no_blind_spot():
    assert [spot for each in CATALOGUE.values() for spot in each.judge.blind_spots()] == []


@pytest.mark.parametrize("factor", [0, 0.5])
@pytest.mark.parametrize(
    "name",
    [
        "gaussian_tail_probability",
        "importance_weights",
        "multinomial_pmf",
        "normal_bin_probabilities",
        "rare_event_estimate",
    ],
)
def test_an_answer_that_is_wrong_only_below_1e_8_fails(name, factor):
    exercise = CATALOGUE[name]

    def answer(*case):
        right = exercise.judge.right_value(case)
        return np.where(right < 1e-8, factor * right, right)

    assert verdict(exercise, answer).status == "failed"


@pytest.mark.parametrize("kind", [Exact, Formula])
def test_a_small_entry_is_judged_and_a_smaller_one_is_named(kind):
    exercise = Exercise("half_to_the", kind(lambda k: 2.0**-k, [(1,), (30,)]), ("a", "b", "c"))
    assert verdict(exercise, lambda k: 1 / 2**k)
    assert not verdict(exercise, lambda k: round(1 / 2**k, 6))
    assert not list(exercise.judge.blind_spots())
    assert "k = 50" in next(iter(kind(lambda k: 2.0**-k, [(1,), (50,)]).blind_spots()))


def test_draws_in_small_units_are_not_all_alike():
    microns = FromUniforms(lambda u1, u2: ([1e-6 * (u1 + u2)], True), ("x",))
    exercise = Exercise("jitter", microns, ("a", "b", "c"))
    assert verdict(exercise, lambda u1, u2: (u1 + u2) / 1e6)
    assert not verdict(exercise, lambda u1, u2: (u1 - u2) / 1e6)
