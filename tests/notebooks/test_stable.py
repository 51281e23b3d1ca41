"""The stable laws: the cdf, the verdicts, the secrets, and the numbers in the model answers."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from labkit.tails import fit_tail
from tests.extensions.answers import assert_verdict, verdict
from tests.masters import EXERCISES, MASTERS, definitions, saved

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
    ("sample_stable", "", LOOP),
    ("sample_stable", "", recipe(", n)", ", (n, 1))")),
    ("sample_stable", "", recipe("np.random.exponential(1, n)", "-np.log(rng.random(n))")),
    ("sample_stable", "seeded", recipe("U = ", "np.random.seed(3)\nU = ")),
    ("sample_stable", "shortcut", "stats.levy_stable.rvs(alpha, beta, size=n)"),
    ("tail_probability", "", "sum(1 for x in samples if x > t or x < -t) / len(samples)"),
    ("tail_probability", "", "1 - stats.ecdf(np.abs(samples)).cdf.evaluate(t)"),
    ("tail_probability", "", "len(samples[abs(samples) >= t]) / len(samples)"),
    ("gaussian_tail_probability", "", "2 * (1 - stats.norm.cdf(t))"),
    ("gaussian_tail_probability", "", "math.erfc(t / math.sqrt(2))"),
    ("gaussian_tail_probability", "", "stats.chi2.sf(t**2, 1)"),
    ("gaussian_tail_probability", "", "1 - integrate.quad(stats.norm.pdf, -t, t)[0]"),
    ("stable_tail_exponent", "", "-1 - alpha"),
    ("stable_tail_exponent", "", "[-a - 1 for a in alpha]"),
    ("stable_tail_exponent", "", "-float(alpha) - 1"),
]

WRONG = {
    "sample_stable": [
        ("full-circle", recipe("-np.pi / 2, np.pi / 2", "-np.pi, np.pi")),
        ("part-of-the-angles", recipe(ANGLE, "np.random.rand(n) * np.pi / 2")),
        ("mean-of-v", recipe("exponential(1,", "exponential(2,")),
        ("uniform-v", recipe("exponential(1, n)", "rand(n)")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "(1 - alpha) / alpha")),
        ("last-exponent", recipe("((1 - alpha) / alpha)", "(1 - alpha / alpha)")),
        ("last-exponent", recipe("/ V) ** ((1 - alpha) / alpha)", "/ V ** (1 / alpha - 1))")),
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


def says(where, sentence, *values):
    """Assert that each # in a sentence of the notebook is the next value, correctly rounded."""
    pattern = re.escape(sentence).replace(r"\#", r"(-?\d+(?:\.\d+)?)")
    found = re.search(pattern, cell(where).replace("−", "-"))
    assert found, sentence
    for printed, value in zip(found.groups(), values, strict=True):
        assert float(printed) == round(float(value), len(printed.partition(".")[2])), sentence


def beyond(t, alpha):
    return 2 * law.cdf(-t, alpha, 0)


def constant(alpha):
    return math.gamma(alpha + 1) * math.sin(math.pi * alpha / 2) / math.pi


def test_the_worked_example_of_the_recipe_is_what_the_model_answer_computes():
    class Fixed:
        def uniform(self, *_):
            return 0.8

        def exponential(self, *_):
            return 2

    master = definitions(NOTEBOOK)
    master.rng = Fixed()
    b, s = math.atan(-0.5) / 1.5, 1.25 ** (1 / 3)
    where, angle = "## A recipe", 1.5 * (0.8 + b)
    says(where, r"/1.5 = #$ and $s = 1.25^{1/3} = #$", b, s)
    says(where, "$U = #$ and $V = #$", 0.8, 2)
    factors = math.sin(angle), math.cos(0.8) ** (2 / 3), (2 / math.cos(0.8 - angle)) ** (1 / 3)
    x = master.sample_stable(1, 1.5, 0.5)
    says(where, r"X = # \times \frac{#}{#} \times # = # .", s, *factors, x)


def test_the_numbers_in_the_short_answers():
    largest = optimize.brentq(lambda t: cdf(-t, 0.5, 0) * 2e4 - math.log(2), 1e3, 1e12)
    says("**Answer 4.1.", "typically about $10^#$", math.log10(largest))
    says("**Answer 4.1.", "half of the samples have $|x| < #$", law.ppf(0.75, 0.5, 0))
    says("**Answer 4.1.", r"#% of the samples lie beyond $\pm 10$", 100 * beyond(10, 0.5))
    assert r"$\beta = 1$ the long tail is on the right, yet only a third" in cell("**Answer 4.2.")
    assert law.sf(0, 1.5, 1) == pytest.approx(1 / 3)
    says("**Answer 4.2.", r"$b = -\pi/#$", math.pi / (math.atan(1) / 1.5))
    sentence = r"#% of the samples lie beyond $\pm 10$ at $\alpha = 1.5$, against #%"
    says("**Answer 4.3.", sentence, 100 * beyond(10, 1.5), 100 * beyond(10, 0.5))
    medians = [np.median(law.rvs(a, 0.5, size=20_000, random_state=1)) for a in (0.98, 1.02)]
    says("**Answer 4.3.", r"$+#$ at $\alpha = 0.98$ and $#$ at $\alpha = 1.02$", *medians)


def test_the_tail_probabilities_in_the_answers():
    where, t = "**Answer 4.4.", np.array([0, 3, 6])
    wild, tame, normal = beyond(t, 0.5), beyond(t, 1.5), 2 * stats.norm.sf(t)
    says(where, r"$\alpha = 0.5$ | # | # | # |", *wild)
    says(where, r"$\alpha = 1.5$ | # | # | # |", *tame)
    says(where, r"| # | # | $# \times 10^{-9}$", *normal * [1, 1, 1e9])
    says(where, "errors of about # or less", math.sqrt(wild[1] * (1 - wild[1]) / 1e5))
    says(where, r"by # at $\alpha = 0.5$ and by # at", wild[1] / wild[2], tame[1] / tame[2])
    says(where, "trip # million times", tame[2] / normal[2] / 1e6)
    says(where, r"$# \times 10^8$ samples", 1e-8 / normal[2])
    says("**Answer: Conclusion", r"#% of samples lay beyond $\pm 6$", 100 * tame[2])


def test_the_fits_in_the_answer():
    where, alphas = "**Answer 4.5.", (0.25, 0.5, 0.75, 1.25, 1.5)
    samples = [np.abs(law.rvs(a, 0, size=250_000, random_state=2)) for a in alphas]
    fits = [fit_tail(x, np.sort(x)[-1001], 1e30) for x in samples]
    says(where, r"\approx$ #, #, #, # and #,", *(-1 - alpha for alpha in alphas))
    assert all(abs(f.exponent - 1 - a) < 3 * f.error for f, a in zip(fits, alphas, strict=True))
    says(where, "grow from # to #.", fits[0].error, fits[-1].error)
    slopes = (-fit_tail(samples[-1], low, 1000).exponent for low in (0.5, 3))
    says(where, r"at 0.5 gives $\gamma \approx #$, and starting at 3 gives $#$", *slopes)
    says(where, r"# at $\alpha = 0.5$, and # at", constant(0.5), constant(1.5))
    for alpha in (0.5, 1.5):
        far = cdf(-(1e8 ** (1 / alpha)), alpha, 0)
        assert far * alpha * 1e8 == pytest.approx(constant(alpha))
    predicted = (2 * constant(a) / a * 6**-a for a in (0.5, 1.5))
    says(where, "predicts # and #, against the # and #", *predicted, beyond(6, 0.5), beyond(6, 1.5))


def test_the_limit_in_the_answer():
    where, x = "**Answer 4.7.", np.linspace(0.5, 4, 8)
    # The ruler is the generalised normal density.
    (power, width), _ = optimize.curve_fit(
        lambda x, m, w: stats.gennorm.pdf(x, m, scale=w), x, law.pdf(x, 1.999, 0), (1, 1)
    )
    assert (power, width) == pytest.approx((2, 2), abs=0.01)
    says(where, "$m = #$ and $w = #$", power, width)
    variance = integrate.quad(lambda u: 4 * math.sin(u) ** 2 / math.pi, -math.pi / 2, math.pi / 2)
    says(where, "variance **#**", variance[0])
    says("**Answer: Conclusion", r"\mathcal{N}(0, #)", variance[0])
    tails = 1e4 * beyond(10, 1.99), 2e12 * stats.norm.sf(10, scale=math.sqrt(2))
    says(where, r"\approx # \times 10^{-4}$, against $# \times 10^{-12}$", *tails)
