"""The stable laws: the cdf, the verdicts and the secrets."""

import math
import re

import numpy as np
import pytest
from scipy import special, stats

from tests.extensions.answers import assert_verdict, verdict
from tests.masters import EXERCISES, MASTERS, saved

NOTEBOOK = "04_stable_laws"
CELLS = saved(MASTERS[NOTEBOOK])["cells"]
SAMPLER = EXERCISES["sample_stable"].judge
cdf = SAMPLER.cdf
law = stats.levy_stable  # in its default form, S1


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.7, 1.1, 1.3, 1.5, 1.9])
@pytest.mark.parametrize("beta", [-1, -0.6, 0, 0.5, 1])
def test_the_cdf_agrees_with_scipy(alpha, beta):
    x = np.array([-20, -3, -0.4, 0, 0.4, 3, 20])
    assert cdf(x, alpha, beta) == pytest.approx(law.cdf(x, alpha, beta), abs=1e-8)


def test_the_cdf_is_levys_up_to_the_edge_of_the_half_line():
    x = np.geomspace(0.01, 1e20, 60)
    assert cdf(x, 0.5, 1) == pytest.approx(special.erfc((2 * x) ** -0.5), rel=1e-10, abs=0)
    assert cdf(-x, 0.5, -1) == pytest.approx(special.erf((2 * x) ** -0.5), rel=1e-7, abs=0)
    assert not cdf(np.append(-x, 0), 0.5, 1).any()
    assert (cdf(np.append(x, 0), 0.5, -1) == 1).all()


def tail_series(x, alpha, beta):
    """Bergström's series for Pr(X > x)."""
    skew, k = beta * math.tan(math.pi * alpha / 2), np.arange(1, 9)[:, None]
    sines = np.sin(k * (math.pi * alpha / 2 + math.atan(skew)))
    powers = (-math.hypot(1, skew) * x**-alpha) ** k
    return -np.sum(special.gamma(k * alpha) / special.factorial(k) * sines * powers, 0) / math.pi


@pytest.mark.parametrize(("alpha", "beta"), SAMPLER.cases)
def test_the_far_tails_follow_their_series(alpha, beta):
    x = np.geomspace(1e3, 1e14, 23) ** (1 / alpha)  # past where the most extreme draw would fail
    assert cdf(-x, alpha, beta) == pytest.approx(tail_series(x, alpha, -beta), rel=1e-9, abs=1e-17)
    assert 1 - cdf(x, alpha, beta) == pytest.approx(tail_series(x, alpha, beta), 1e-9, abs=2e-16)


def test_the_cdf_keeps_the_shape_of_its_argument_and_reaches_both_limits():
    assert cdf(np.array([[-np.inf], [np.inf]]), 1.5, 0.5).tolist() == [[0], [1]]
    assert cdf(0.0, 0.7, 0) == 0.5


def test_both_signs_of_beta_are_tried_on_both_sides_of_one():
    quadrants = {(alpha > 1, beta > 0) for alpha, beta in SAMPLER.cases if beta}
    assert len(quadrants) == 4


RECIPE = """
b = np.arctan(beta * np.tan(np.pi * alpha / 2)) / alpha
s = (1 + beta**2 * np.tan(np.pi * alpha / 2)**2) ** (1 / (2 * alpha))
U = np.random.uniform(-np.pi / 2, np.pi / 2, n)
V = np.random.exponential(1, n)
X = s * np.sin(alpha * (U + b)) / np.cos(U) ** (1 / alpha)
return X * (np.cos(U - alpha * (U + b)) / V) ** ((1 - alpha) / alpha)"""

LOOP = """
tangent = beta * math.tan(math.pi * alpha / 2)
shift, size = math.atan(tangent), math.hypot(1, tangent)
draws = []
for _ in range(n):
    u, v = math.pi * (random.random() - 0.5), random.expovariate(1)
    ratio = math.cos((1 - alpha) * u - shift) / v
    draws.append(math.sin(alpha * u + shift) * (size * ratio / math.cos(u)) ** (1 / alpha) / ratio)
return draws"""

ANGLE = "np.random.uniform(-np.pi / 2, np.pi / 2, n)"


def recipe(*changes):
    """The recipe as a student might type it, with pairs of old and new text."""
    source = RECIPE
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in source
        source = source.replace(old, new)
    return source


RIGHT = [
    ("sample_stable", "", RECIPE),
    ("sample_stable", "slow", LOOP),
    ("sample_stable", "", recipe(", n)", ", (n, 1))")),
    ("sample_stable", "", recipe("np.random.exponential(1, n)", "-np.log(rng.random(n))")),
    ("sample_stable", "seeded", recipe("U = ", "np.random.seed(3)\nU = ")),
    ("sample_stable", "shortcut", "stats.levy_stable.rvs(alpha, beta, size=n)"),
    ("tail_probability", "", "sum(1 for x in samples if x > t or x < -t) / len(samples)"),
    ("tail_probability", "", "1 - stats.ecdf(np.abs(samples)).cdf.evaluate(t)"),
    ("tail_probability", "extreme", "len(samples[abs(samples) >= t]) / len(samples)"),
    ("gaussian_tail_probability", "", "2 * (1 - stats.norm.cdf(t))"),
    ("gaussian_tail_probability", "", "math.erfc(t / math.sqrt(2))"),
    ("gaussian_tail_probability", "", "stats.chi2.sf(t**2, 1)"),
    ("gaussian_tail_probability", "", "1 - integrate.quad(stats.norm.pdf, -t, t)[0]"),
    ("stable_tail_exponent", "", "-1 - alpha"),
    ("stable_tail_exponent", "", "[-a - 1 for a in alpha]"),
    ("stable_tail_exponent", "", "-float(alpha) - 1"),
    ("sum_stretch", "", "math.exp(math.log(k) / alpha)"),
    ("tail_ratio", "", "np.percentile(abs(samples), 95) / np.median(abs(samples))"),
    ("tail_ratio", "", "s = sorted(abs(samples))\nreturn s[int(0.95 * len(s))] / s[len(s) // 2]"),
    ("matching_scale", "", "np.quantile(abs(data), 0.5) / np.quantile(abs(draws), 0.5)"),
    ("matching_scale", "", "sorted(abs(data))[len(data) // 2] / np.median(abs(draws))"),
]

WRONG = {
    "sample_stable": [
        ("full-circle", recipe("-np.pi / 2, np.pi / 2", "-np.pi, np.pi")),
        ("angle-from-zero", recipe("-np.pi / 2, np.pi / 2", "0, np.pi")),
        ("angle-from-zero", recipe(ANGLE, "np.pi * np.random.rand(n)")),
        ("b-added", recipe("return X", "return b + X")),
        ("b-added", recipe("(U + b)", "U", "return X", "return b + X")),
        ("part-of-the-angles", recipe(ANGLE, "np.random.rand(n) * np.pi / 2")),
        ("mean-of-v", recipe("exponential(1,", "exponential(2,")),
        ("uniform-v", recipe("exponential(1, n)", "rand(n)")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "(1 - alpha) / alpha")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "(1 - alpha / alpha)")),
        ("last-exponent", recipe("/ V) ** ((1 - alpha) / alpha)", "/ V ** (1 / alpha - 1))")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "1 - alpha / alpha")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "(1 - alpha)")),
        ("exponent-of-cosine", recipe("** (1 / alpha)", "** 1 / alpha")),
        ("last-factor-inverted", recipe("(1 - alpha)", "(alpha - 1)")),
        ("b-not-divided", recipe("2)) / alpha", "2))")),
        ("sign-of-beta", recipe("U + b", "U - b")),
        ("beta-unsigned", recipe("arctan(beta", "arctan(abs(beta)")),
        ("beta-ignored", recipe("b = ", "beta = 0\nb = ")),
        ("s-left-out", recipe("X = s * ", "X = ")),
        ("exponent-of-s", recipe("(1 / (2 * alpha))", "(1 / 2 * alpha)")),
        ("u-afresh", recipe("U = ", "def angle(): return ", "(U", "(angle()")),
        ("v-afresh", recipe("X * (", "X * np.random.exponential(1, n) / V * (")),
        ("shared-v", recipe("exponential(1, n)", "exponential(1)")),
        ("shared-v", recipe("exponential(1, n)", "exponential(n)")),
        ("wrong-scale", recipe("X = s", "X = 1.05 * s")),
        ("not-finite", recipe("np.cos(U) **", "np.sin(U) **")),
    ],
    "tail_probability": [
        ("one-tail", "np.mean(samples > t)"),
        ("one-tail", "np.mean(np.abs(samples > t))"),
        ("one-tail-doubled", "2 * sum(samples > t) / len(samples)"),
        ("inside", "np.mean((-t < samples) & (samples < t))"),
        ("count", "len([x for x in samples if abs(x) > t])"),
        ("percentage", "100 * sum(abs(samples) > t) / len(samples)"),
    ],
    "gaussian_tail_probability": [
        ("one-tail", "1 - stats.norm.cdf(t)"),
        ("inside", "stats.norm.cdf(t) - stats.norm.cdf(-t)"),
        ("cdf", "2 * special.ndtr(t)"),
        ("brackets", "1 - 2 * special.ndtr(t)"),
        ("density", "2 * stats.norm.pdf(t)"),
        ("error-function", "math.erfc(t)"),
    ],
    "stable_tail_exponent": [
        ("sign", "1 + alpha"),
        ("survival-exponent", "-alpha"),
        ("survival-exponent-unsigned", "alpha"),
        ("wrong-intercept", "-alpha + 1"),
    ],
    "sum_stretch": [
        ("square-root", "k**0.5"),
        ("power-inverted", "k**alpha"),
        ("average", "k ** (1 / alpha) / k"),
    ],
    "tail_ratio": [
        ("signs-kept", "np.quantile(samples, 0.95) / np.median(samples)"),
        ("signs-kept", "np.quantile(samples, 0.95) / np.median(abs(samples))"),
        ("inverted", "np.median(abs(samples)) / np.quantile(abs(samples), 0.95)"),
        ("percentile", "np.percentile(abs(samples), 0.95) / np.median(abs(samples))"),
        ("wrong-end", "np.percentile(abs(samples), 5) / np.median(abs(samples))"),
        ("mean-for-median", "np.quantile(abs(samples), 0.95) / abs(samples).mean()"),
    ],
    "matching_scale": [
        ("inverted", "np.median(abs(draws)) / np.median(abs(data))"),
        ("signs-kept", "abs(np.median(data)) / abs(np.median(draws))"),
        ("averages", "data.std() / draws.std()"),
        ("draws-ignored", "np.median(abs(data))"),
    ],
}


@pytest.mark.parametrize(("name", "note", "answer"), RIGHT)
def test_a_right_answer_passes(name, note, answer):
    assert_verdict(name, "passed", note, answer)


@pytest.mark.parametrize(
    ("name", "diagnosis", "answer"), [(name, *row) for name in WRONG for row in WRONG[name]]
)
def test_a_wrong_answer_gets_its_diagnosis(name, diagnosis, answer):
    assert_verdict(name, "failed", diagnosis, answer)


@pytest.mark.parametrize("exercise", EXERCISES.of(NOTEBOOK), ids=lambda each: each.name)
def test_every_mistake_asks_a_question(exercise):
    for mistake in exercise.judge.mistakes:
        assert mistake.diagnosis.endswith("?")


def gives_away(text):
    plain = re.sub(r"[\s$`{}]", "", text).replace("−", "-").lower()
    plain = re.sub(r"\\?alpha", "α", plain)
    exponent = r"α\+1|1\+α|-α-1|-1-α"
    limit = r"variance(of|is)?(2|two)|n\(0,2\)|(√|sqrt\(?)2|box.muller|(tendsto|becomes)a?normal"
    return bool(re.search(f"{exponent}|{limit}", plain))


def test_no_hint_diagnosis_or_lesson_gives_away_a_discovery():
    texts = [c["source"] for c in CELLS if not {"answer", "exercise"} & {*c["metadata"]["tags"]}]
    for exercise in EXERCISES.of(NOTEBOOK):
        texts += [*exercise.hints, *(mistake.diagnosis for mistake in exercise.judge.mistakes)]
    assert [text for text in texts if gives_away(text)] == []
    assert gives_away(cell("**Answer 4.5."))
    assert gives_away(cell("**Answer 4.7."))


@pytest.mark.parametrize("answer", ["-2 * alpha - 1", "-2.5", "-2 * (alpha + 1)", "-alpha - 1.002"])
def test_a_wrong_exponent_is_not_told_the_right_one(answer):
    result = verdict("stable_tail_exponent", answer)
    assert result.status == "failed"
    assert not re.search("should be|times the right", result.message)
    assert not gives_away(result.message)


def cell(words):
    (source,) = (each["source"] for each in CELLS if words in each["source"])
    return source
