"""The check of a derivation, step by step, and the family of practice problems."""

import itertools
import re

import numpy as np
import pytest
from scipy import integrate, stats

from labkit import check
from labkit.checks import examination
from tests.masters import EXERCISES

practice_problem = EXERCISES.provided("practice_problem")
NUMBERS = range(100, 600)


def as_python(latex):
    """Read a formula as it is printed, so that the question and its code are held together."""
    if cases := re.fullmatch(
        r"\\begin{cases} (.*) & X < 0 \\\\ (.*) & X \\ge 0 \\end{cases}", latex
    ):
        return f"where(X < 0, {as_python(cases[1])}, {as_python(cases[2])})"
    swaps = {
        r"\|(.*?)\|": r"abs(\1)",
        r"e\^\{(.*)\}": r"exp(\1)",
        r"\\sqrt\{(.*)\}": r"sqrt(\1)",
        r"\\ln X": "log(X)",
        r"\\ln": "log",
        r"\\(min|max)": r"\1imum",
        r"\^": "**",
        r"(\d)([A-Za-z(])": r"\1*\2",
    }
    for pattern, replacement in swaps.items():
        latex = re.sub(pattern, replacement, latex)
    return latex


def as_printed(problem):
    """Return f and SciPy's law for X, from nothing but the problem's words."""
    words, formula = re.search(r"Let (.*), and let\s+\$\$Y = (.*)\$\$", repr(problem)).groups()
    if found := re.search(r"\{([UN])\}\((\S+), (\S+)\)", words):
        a, b = float(found[2]), float(found[3])
        law = stats.uniform(a, b - a) if found[1] == "U" else stats.norm(a, np.sqrt(b))
    elif found := re.search(r"\$(\S+) < x < (\S+)\$", words):
        law = stats.triang(1, float(found[1]), float(found[2]) - float(found[1]))
    else:
        law = stats.expon(scale=1 / float(re.search(r"= (\d?)e", words)[1] or 1))
    if found := re.search(r"p\(x\) = (.*?)\$", words):
        x = law.ppf([0.2, 0.7])
        assert np.allclose(eval(as_python(found[1]), vars(np) | {"x": x}), law.pdf(x))
    return (lambda x: eval(as_python(formula), vars(np) | {"X": x})), law


def agrees_with_simulation_and_quadrature(number):
    problem, rng, n = practice_problem(number), np.random.default_rng(number), 40_000
    f, law = as_printed(problem)
    with np.errstate(all="ignore"):
        y = f(law.rvs(n, random_state=rng))
    low, high = problem.y_range
    assert low - 1e-6 <= y.min() and y.max() <= high + 1e-6
    for level, mass in problem.point_masses.items():
        assert np.mean(y == level) == pytest.approx(mass, abs=0.012)
    smooth = y[~np.isin(y, list(problem.point_masses))]
    cuts = sorted({*problem.landmarks, *np.quantile(smooth, [0.25, 0.5, 0.75])})
    pieces = list(itertools.pairwise(cuts))
    areas = [
        integrate.quad(problem.density, *each, epsabs=1e-4, full_output=1)[0] for each in pieces
    ]
    assert areas == pytest.approx(
        [np.sum((smooth > a) & (smooth < b)) / n for a, b in pieces], abs=0.012
    )
    assert sum(areas) + sum(problem.point_masses.values()) == pytest.approx(1, abs=1e-3)
    assert stats.ks_2samp(problem.sample(n, rng), y).statistic < 0.02


@pytest.mark.parametrize("number", NUMBERS[::23])
def test_a_problem_agrees_with_simulation_and_quadrature(number):
    agrees_with_simulation_and_quadrature(number)


@pytest.mark.slow
@pytest.mark.parametrize("grade", range(1, 6))
def test_every_problem_does(grade):
    for number in range(100 * grade, 100 * grade + 100):
        agrees_with_simulation_and_quadrature(number)


def test_the_problems_differ_and_each_has_the_feature_of_its_grade():
    assert len({repr(practice_problem(k)).partition("Let")[2] for k in NUMBERS}) == len(NUMBERS)
    for number in NUMBERS:
        problem = practice_problem(number)
        branches = [problem.branches(y) for y in problem.trial_points]
        counts = set(map(len, branches))
        sizes = [np.abs([problem.slope(x) for x in each]) for each in branches]
        is_even = all(np.allclose(each, each[0], rtol=1e-4) for each in sizes)
        grade = {(1,): 1, (2,): 2 if is_even else 3, (1, 2): 4}[tuple(sorted(counts))]
        assert (5 if problem.point_masses else grade) == number // 100, number


def test_the_range_is_exact_even_at_a_cusp():
    for number in NUMBERS:
        problem = practice_problem(number)
        f, law = as_printed(problem)
        # Every function turns, if at all, at a whole number.
        x = np.clip([-1e100, *range(-9, 13), 1e100], *law.support())
        with np.errstate(all="ignore"):
            y = f(x)
        ends = [end if abs(end) < 200 else np.sign(end) * np.inf for end in (y.min(), y.max())]
        assert problem.y_range == pytest.approx(ends, abs=2e-6), number


def test_a_number_always_sets_the_same_problem():
    assert "N}(0, 1)$" in repr(practice_problem(503))
    assert r"\max(1 - X^2, 0)" in repr(practice_problem(503))
    for number in (99, 600, 100.5, "100"):
        with pytest.raises(ValueError, match="from 100 to 599"):
            practice_problem(number)


def verdict(name, right, **changed):
    steps = right | changed | {"number": lambda: right["number"]}
    methods = {k: staticmethod(step) for k, step in steps.items()}
    exercise = EXERCISES[name]
    return examination.judge(exercise, examination.probe(exercise, type(name, (), methods), 1))


def numbered(formula, law):
    texts = {k: repr(practice_problem(k)) for k in NUMBERS}
    return next(k for k, text in texts.items() if formula in text and law in text)


SQUARE = {
    "y_range": lambda: (0, np.inf),
    "branches": lambda y: [y**0.5, -(y**0.5)],
    "slope_size": lambda x: abs(2 * x),
}
SINE = {
    "y_range": lambda: (-1, 1),
    "branches": lambda y: [np.arcsin(y) % (2 * np.pi), np.pi - np.arcsin(y)],
    "slope_size": lambda x: abs(np.cos(x)),
}
LOGIT = {
    "y_range": lambda: (-np.inf, np.inf),
    "branches": lambda y: 1 / (1 + np.exp(-y)),
    "slope_size": lambda x: 1 / x + 1 / (1 - x),
}
pdf = stats.norm.pdf
UNEQUAL = {
    "number": numbered(r"-3X & X < 0 \\ 5X", "N}(1, 1)"),
    "y_range": lambda: [0, float("inf")],
    "branches": lambda y: {-y / 3, y / 5},
    "slope_size": lambda x: 3 if x < 0 else 5,
    "density": lambda y: pdf(-y / 3, 1) / 3 + pdf(y / 5, 1) / 5,
    "point_masses": dict,
}
LEAVING = {
    "number": numbered("2|X - 1|", "U}(-2, 2)"),
    "y_range": lambda: (0, 6),
    "branches": lambda y: [1 - y / 2, 1 + y / 2] if y < 2 else [1 - y / 2],
    "slope_size": lambda x: 2,
    "density": lambda y: 1 / 4 if y < 2 else 1 / 8,
    "point_masses": lambda: {},
}
FLAT = {
    "number": 503,
    "y_range": lambda: np.array([0, 1]),
    "branches": lambda y: np.sqrt(1 - y) * np.array([1, -1]),
    "slope_size": lambda x: 2 * abs(x),
    "density": lambda y: pdf(np.sqrt(1 - y)) / np.sqrt(1 - y),
    "point_masses": lambda: {0: 0.317},
}
RIGHT = {
    "square": ("SquareSteps", SQUARE),
    "sine": ("SineSteps", SINE),
    "logit": ("LogitSteps", LOGIT),
    "unequal": ("Attempt", UNEQUAL),
    "leaving": ("Attempt", LEAVING),
    "flat": ("Attempt", FLAT),
}


@pytest.mark.parametrize("which", RIGHT)
def test_a_derivation_by_hand_passes(which):
    assert verdict(*RIGHT[which]).status == "passed"


SLIPS = [
    ("square", "y_range", lambda: (-np.inf, np.inf), "range-of-x"),
    ("square", "y_range", lambda: (0, 9), "range"),
    ("square", "y_range", lambda: 0, "range-form"),
    ("square", "y_range", lambda: "y > 0", "y_range"),
    ("leaving", "y_range", lambda: (2, 6), "range-from-ends"),
    ("square", "branches", np.sqrt, "branch-missing"),
    ("square", "branches", lambda y: [y**2, -(y**2)], "not-a-solution"),
    ("square", "branches", lambda y: [y**0.5, -(y**0.5), y**0.5], "branch-repeated"),
    ("square", "branches", lambda y: 1 / 0, "branches"),
    ("square", "branches", lambda y: None, "branches"),
    ("sine", "branches", lambda y: [np.arcsin(y), np.pi - np.arcsin(y)], "branch-out-of-range"),
    ("leaving", "branches", lambda y: [1 - y / 2, 1 + y / 2], "branch-out-of-range"),
    ("square", "slope_size", lambda x: 2 * x, "slope-signed"),
    ("square", "slope_size", lambda x: 1 / abs(2 * x), "slope-inverted"),
    ("square", "slope_size", lambda x: 2 * np.sqrt(x), "slope-in-y"),
    ("sine", "slope_size", lambda x: np.sqrt(1 - x**2), "slope-in-y"),
    ("square", "slope_size", lambda x: x**2, "slope-is-height"),
    ("logit", "slope_size", lambda x: abs(1 / x - 1 / (1 - x)), "slope"),
    ("unequal", "slope_size", lambda x: 5, "slope"),
    ("square", "slope_size", lambda x: 1 / np.sqrt(x), "slope-nan"),
    ("unequal", "density", lambda y: pdf(y / 5, 1) / 5, "last-branch-only"),
    ("unequal", "density", lambda y: 2 * pdf(y / 5, 1) / 5, "last-branch-doubled"),
    ("unequal", "density", lambda y: 3 * pdf(-y / 3, 1) + 5 * pdf(y / 5, 1), "jacobian-inverted"),
    ("unequal", "density", lambda y: pdf(y, 1) * (1 / 3 + 1 / 5), "density-at-y"),
    ("leaving", "density", lambda y: 1 / 4, "density"),
    ("flat", "density", lambda y: FLAT["density"](y) / 0.6827, "rescaled"),
    ("flat", "point_masses", dict, "mass-missing"),
    ("flat", "point_masses", lambda: {0: 0.159}, "mass"),
    ("leaving", "point_masses", lambda: {0: 0.5}, "no-such-mass"),
]


@pytest.mark.parametrize(("which", "step", "wrong", "diagnosis"), SLIPS)
def test_the_first_wrong_step_is_named_whatever_follows_it(which, step, wrong, diagnosis):
    name, right = RIGHT[which]
    steps = [each for each in right if each != "number"]
    place = steps.index(step) + 1
    for later in ({}, dict.fromkeys(steps[place:], lambda *_: [][0])):
        result = verdict(name, right, **{step: wrong}, **later)
        assert (result.status, result.diagnosis) == ("failed", diagnosis)
        assert re.findall(r"Step (\d),", result.message) == [str(place)]


def test_a_step_that_is_still_to_come_is_not_mentioned_before_a_wrong_one():
    class SquareSteps:
        def y_range(self):
            return 0, np.inf

        def branches(self, y):
            return [np.sqrt(y)]

        def slope_size(self, x): ...

    message = check(SquareSteps).message
    assert message.startswith("Step 1 is right. Step 2,") and "slope" not in message


def test_nobody_is_blamed_for_ignoring_an_argument_that_does_not_matter():
    assert "theta" not in check(lambda r, theta, sigma: r / sigma, "envelope_phase_pdf").message
    assert "`sigma`" in check(lambda r, theta, sigma: r, "envelope_phase_pdf").message
