"""The mystery samples: every honest plot is read rightly, however it is drawn."""

import re

import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy import stats

from labkit import ksdensity, plots
from labkit.checks.evidence import decode, encode
from labkit.checks.examination import judge, probe
from tests.extensions.answers import assert_verdict
from tests.masters import EXERCISES, handed_out

LAWS = {
    "red": stats.pareto(2.5),
    "blue": stats.rayleigh(scale=3.5),
    "green": stats.weibull_min(0.5, scale=1.5),
    "gold": stats.pareto(3),
}


def verdict(name, answer):
    exercise = EXERCISES[name]
    return judge(exercise, decode(encode(probe(exercise, answer, 1))))


def plot_verdict(name, code, label="a label"):
    def plot(ax, samples):
        x = np.sort(samples)
        edges = np.geomspace(x[0], x[-1], 40)
        names = {
            "s": np.arange(x.size, 0, -1) / x.size,
            "edges": edges,
            "centres": np.sqrt(edges[1:] * edges[:-1]),
            "p": np.histogram(x, edges, density=True)[0],
            "grid": np.linspace(x[0], x[-1], 100),
            "ax": ax,
            "x": x,
            "samples": samples,
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            exec(code, {"np": np, "plt": plt, "plots": plots, "ksdensity": ksdensity} | names)
        ax.set(xlabel=label, ylabel=label)

    return verdict(f"plot_{name}", plot)


SHARE, DENSITY, BINS = "the share beyond x", "You plot the density", "Counts in equal bins"
NO_PARAMETER = "cannot give you m"
STRAIGHT = [
    ("red", "samples.sort(); ax.loglog(samples, s)", SHARE),
    ("red", "ax.loglog(x, s)", SHARE),
    ("red", "plt.loglog(x, 100 * s, '.')", SHARE),
    ("red", "ax.scatter(np.log10(x), np.log10(s))", SHARE),
    ("red", "ax.loglog(np.arange(1, x.size + 1), x[::-1])", SHARE),
    ("red", "ax.ecdf(samples, complementary=True); ax.loglog()", SHARE),
    ("red", "ax.loglog(grid, grid**-2.0); ax.step(x, s)", SHARE),
    ("red", "ax.hist(x, edges, density=True); ax.loglog()", DENSITY),
    ("red", "ax.hist(x, 60, log=True); ax.set_xscale('log')", DENSITY),
    ("red", "ax.hist(x, edges, histtype='step'); ax.loglog()", BINS),
    ("red", "ax.hist(np.log(x), 30, log=True)", BINS),
    ("gold", "ax.plot(np.log(centres), np.log(p), 'o')", DENSITY),
    ("gold", "ax.stairs(p, edges); ax.loglog()", DENSITY),
    ("gold", "plots.histogram(x, edges, density=True, ax=ax); ax.loglog()", DENSITY),
    ("blue", "ax.semilogy(x**2, s)", SHARE),
    ("blue", "ax.semilogy(grid**2 / 2, [np.mean(x > t) for t in grid])", SHARE),
    ("blue", "ax.plot(-np.log(s), x**2)", SHARE),
    ("blue", "ax.hist(x**2, 40, log=True)", BINS),
    ("blue", "ax.plot(grid**2, np.log(ksdensity(x, 0.2)(grid)))", NO_PARAMETER),
    ("blue", "ax.plot(np.log(x), np.log(-np.log(s)))", "straight on your axes"),
    ("blue", "ax.plot(x, np.sqrt(-np.log(s)))", "straight on your axes"),
    (
        "green",
        "ax.semilogy(x, s); ax.set_xscale('function', functions=(np.sqrt, np.square))",
        SHARE,
    ),
    ("green", "ax.hist(np.sqrt(x), 30, histtype='stepfilled', log=True)", BINS),
    ("green", "ax.hist(np.sqrt(x), 300, log=True, density=True)", BINS),
    ("green", "ax.semilogy(np.sqrt(x[::500]), s[::500], 'o')", SHARE),
    ("red", "c, e = np.histogram(x, 100); ax.scatter(np.log(e[1:]), np.log(c))", DENSITY),
    ("blue", "ax.hist(x**2, 30, log=True, orientation='horizontal')", BINS),
    ("green", "ax.semilogy(np.sqrt(centres), p)", NO_PARAMETER),
    ("green", "ax.loglog(x, -np.log(s))", "straight on your axes"),
]
NOT_YET = [
    ("red", "pass", "Nothing is drawn"),
    ("red", "ax.loglog(np.arange(1, 50), np.arange(1, 50) ** -2.5)", "Where are the samples"),
    ("red", "ax.plot(samples)", "order in which they were drawn"),
    ("red", "ax.loglog(x, x)", "Where are the samples"),
    ("red", "ax.loglog(samples, 1 - np.arange(50000) / 50000)", "sort them first"),
    ("blue", "ax.scatter(samples**2, np.log(s))", "sort them first"),
    ("red", "ax.loglog(samples[:5000], s[::10])", "needs sorted samples"),
    ("red", "ax.hist(x)", "share one bar"),
    ("red", "ax.plot(x, s)", "linear scale"),
    ("red", "ax.semilogx(x, s)", "linear scale"),
    ("red", "ax.loglog(x, 1 - s)", "share below x"),
    ("red", "ax.semilogy(x, s)", "semi-log axes.*flattens"),
    ("red", "ax.hist(x, 100, log=True)", "semi-log axes.*flattens"),
    ("red", "ax.hist(x, 300, log=True, density=True)", "semi-log axes.*flattens"),
    ("red", "ax.plot(np.sqrt(grid), np.log(ksdensity(x, 0.2)(grid)))", "against √x.*flattens"),
    ("red", "ax.loglog(x, -np.log(s))", "bends"),
    ("red", "ax.loglog(x, s); ax.set_xlim(1, 2)", "stops with 18%"),
    ("red", "ax.loglog(x, s); ax.set_xlim(15, 100)", "last few samples"),
    ("red", "ax.loglog(np.linspace(1, 30, 4000), np.histogram(x, 4000, (1, 30))[0])", "too few"),
    ("blue", "ax.hist(x, 50)", "linear scale"),
    ("blue", "ax.hist(x, log=True)", "semi-log axes.*steepens"),
    ("blue", "ax.loglog(x**2, s)", "log–log axes.*steepens"),
    ("blue", "ax.semilogy(centres**2, p * np.diff(edges))", "differ in width"),
    ("green", "ax.hist(x, 60, log=True)", "semi-log axes.*flattens"),
    ("green", "ax.plot(np.log(x), np.log(s))", "log–log axes.*steepens"),
    ("gold", "ax.semilogy(np.sqrt(x), s)", "against √x.*flattens"),
    ("gold", "ax.semilogy(x**2, s)", "against x².*flattens"),
]


@pytest.mark.parametrize(("name", "code", "words"), STRAIGHT)
def test_a_straight_tail_passes_and_is_told_what_its_slope_means(name, code, words):
    result = plot_verdict(name, code)
    assert result, result.message
    assert words in result.message


@pytest.mark.parametrize(("name", "code", "pattern"), NOT_YET)
def test_any_other_plot_is_told_what_it_cannot_show(name, code, pattern):
    result = plot_verdict(name, code)
    assert result.status == "failed", result.message
    assert re.search(pattern, result.message), result.message


def test_a_plot_needs_labels_and_leaves_no_figure_open():
    before = plt.get_fignums()
    assert "label both axes" in plot_verdict("red", "ax.loglog(x, s)", label="").message
    assert plt.get_fignums() == before


@pytest.mark.parametrize("name", LAWS)
def test_the_draws_and_the_judge_have_the_same_law(name):
    law = LAWS[name]
    assert stats.kstest(EXERCISES.provided(name), law.cdf).pvalue > 0.01
    x = np.linspace(-2, 30, 65)
    assert EXERCISES[f"sample_{name}"].judge.cdf(x) == pytest.approx(law.cdf(x))


@pytest.mark.parametrize(
    ("name", "answer", "status", "diagnosis"),
    [
        ("red_law", " pareto", "passed", ""),
        ("red_law", "stretched", "failed", "named-stretched"),
        ("red_parameter", 2.43, "passed", ""),
        ("red_parameter", 3.45, "failed", "density-exponent"),
        ("red_parameter", -2.5, "failed", "sign"),
        ("blue_parameter", 3, "failed", "wrong-value"),
        ("blue_parameter", 0.041, "failed", "slope"),
    ],
)
def test_a_law_and_its_parameter(name, answer, status, diagnosis):
    result = verdict(name, answer)
    assert (result.status, result.diagnosis) == (status, diagnosis)


@pytest.mark.parametrize(
    ("name", "answers"), [("blue", [4.96, 5, 5.3, 12.3]), ("green", [0.89, 1, 1.22, 8])]
)
def test_a_wrong_parameter_is_given_every_step_to_check_and_no_guess(name, answers):
    (message,) = {verdict(f"{name}_parameter", answer).message for answer in answers}
    for step in ("density", "natural logarithms", "every constant", "its square or its root"):
        assert step in message


@pytest.mark.parametrize(
    ("name", "answer"), [("green_law", "stretched exponential"), ("red_law", "power law")]
)
def test_a_name_that_is_not_in_the_table_is_reminded_of_those_that_are(name, answer):
    assert '"exponential", "Pareto", "Rayleigh", "stretched"' in verdict(name, answer).message


@pytest.mark.parametrize(
    ("name", "status", "diagnosis", "answer"),
    [
        ("sample_red", "passed", "", "1 + rng.pareto(2.5, n)"),
        ("sample_red", "failed", "starts-at-zero", "rng.pareto(2.5, n)"),
        ("sample_red", "failed", "reciprocal", "rng.random(n) ** -2.5"),
        ("sample_blue", "passed", "", "3.5 * np.hypot(*rng.normal(size=(2, n)))"),
        ("sample_green", "passed", "", "1.5 * rng.weibull(0.5, n)"),
        ("sample_green", "failed", "not-inverted", "np.exp(-np.sqrt(rng.random(n) / 1.5))"),
    ],
)
def test_a_sampler_is_judged_against_the_hidden_law(name, status, diagnosis, answer):
    assert_verdict(name, status, diagnosis, answer)


@pytest.mark.parametrize("notebook", ["04_scale_mixtures", "04_stable_laws"])
def test_the_student_edition_names_each_law_only_in_the_table(notebook):
    text = " ".join(cell["source"] for cell in handed_out(notebook)["cells"])
    assert [text.count(f'"{law}"') for law in ("Pareto", "Rayleigh", "stretched")] == [1, 1, 1]
