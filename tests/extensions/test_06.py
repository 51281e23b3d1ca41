import ast
import contextvars
import copy
import itertools
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

from labkit.checks import effort
from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge, probe
from labkit.checks.judges import chain
from labkit.checks.pictures import as_svg
from tests.checks.mutants import mutants_of
from tests.extensions.answers import assert_verdict, rows, verdict
from tests.masters import EXERCISES, MASTERS, definitions, saved, tags

NOTEBOOKS = ("06a_more_samplers", "06b_standard_families", "06c_rejection_and_chains")
HOMES = {exercise.name: name for name in NOTEBOOKS for exercise in EXERCISES.of(name)}

U = "rng.random(n)"
LOOK_UP = f"np.searchsorted(np.cumsum(probabilities), {U})"
SIGNS, TOTAL = "min(probabilities) >= 0", "sum(probabilities)"
ORDERS = "p ** np.arange(trials + 1) * (1 - p) ** np.arange(trials, -1, -1)"
CDF = "integrate.cumulative_trapezoid(heights, grid, initial=0)"
TRAFFIC = "f_proposed * q_back / (f_current * q_forward)"
ACCEPT = "random.random() < density(y) / density(x)"
Z, V = "rng.normal(size=n)", "rng.chisquare(k, n)"
INSIDE = "math.erf(k / 2**0.5)"


def searching(test="u < cumulative[m]", left="m", right="m + 1", start=0, end="low"):
    return f"""
        low, high = {start}, len(cumulative) - 1
        while low < high:
            m = (low + high) // 2
            low, high = (low, {left}) if {test} else ({right}, high)
        return {end}"""


def gridded(areas="np.diff(grid) * (heights[1:] + heights[:-1])", read="np.interp(u, cdf, grid)"):
    return f"cdf = np.r_[0, np.cumsum({areas})]\ncdf /= cdf[-1]\nreturn {read}"


def share(before="rng.gamma(a, 1, n)", after="rng.gamma(b, 1, n)", result="x / (x + y)"):
    return f"x, y = {before}, {after}\nreturn {result}"


def circle(radius="np.sqrt(-2 * np.log(u1))", angle="2 * np.pi * u2", result="x, y"):
    return f"r, t = {radius}, {angle}\nx, y = r * np.cos(t), r * np.sin(t)\nreturn {result}"


def polar(factor="np.sqrt(-2 * np.log(s) / s)", v="2 * u - 1", keep="s < 1", end="x[k], y[k]"):
    return f"""
        u = np.array([u1, u2])
        v = {v}
        s = (v**2).sum(axis=0)
        (x, y), k = v * {factor}, {keep}
        return {end}"""


def darts(x="rng.uniform(low, high, m)", y="rng.uniform(0, bound, m)", kept="x[y < density(x)]"):
    return f"m = 12 * n + 300\nx = {x}\ny = {y}\nreturn {kept}[:n]"


def enveloped(y="envelope(x) * v", kept="x[y < density(x)]"):
    return f"u, v = rng.random((2, 12 * n + 300))\nx = inverse_cdf(u)\ny = {y}\nreturn {kept}[:n]"


def slopes(x="(8 / np.e) ** 0.5 * (u2 - 0.5) / u1", keep="x**2 <= -4 * np.log(u1)"):
    return f"x = {x}\nreturn x[{keep}]"


def walking(
    proposal="random.gauss(x, step)",
    accept=ACCEPT,
    record="True",
    first="[start]",
    count="n",
):
    return f"""
        x, states, first_height, u = start, {first}, density(start), random.random()
        while len(states) < {count}:
            y = {proposal}
            moved = {accept}
            x = y if moved else x
            if {record}:
                states.append(x)
        return states"""


RECURSIVE_SEARCH = """
    def search(table):
        half = len(table) // 2
        if half == 0:
            return 0
        return search(table[:half]) if u < table[half - 1] else half + search(table[half:])
    return search(cumulative)"""
POLAR_LOOP = """
    z1, z2 = [], []
    for one, other in zip(u1, u2):
        v1, v2 = 2 * one - 1, 2 * other - 1
        if 0 < (s := v1 * v1 + v2 * v2) < 1:
            z1.append(v1 * math.sqrt(-2 * math.log(s) / s))
            z2.append(v2 * math.sqrt(-2 * math.log(s) / s))
    return z1, z2"""
REJECTION_LOOP = """
    kept = []
    while len(kept) < n:
        x = random.uniform(low, high)
        if random.random() <= density(x) / bound:
            kept.append(x)
    return kept"""
ENVELOPE_LOOP = """
    kept = []
    while len(kept) < n:
        x = inverse_cdf(random.random())
        if random.random() <= density(x) / envelope(x):
            kept.append(x)
    return kept"""
COEFFICIENTS = """
    table = [math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)]
    return np.searchsorted(np.cumsum(table)[:-1], rng.random(n))"""
SQUEEZED = (
    "(x**2 <= 5 - 4 * np.exp(0.25) * u1)"
    " | (x**2 < 4 * np.exp(-1.35) / u1 + 1.4) & (x**2 <= -4 * np.log(u1))"
)
CHAIN_OF_LOGARITHMS = """
    own, states = np.random.default_rng({}), np.full(n, float(start))
    for i in range(1, n):
        x = states[i - 1]
        y = x + step * own.standard_normal()
        states[i] = y if -own.exponential() < np.log(density(y)) - np.log(density(x)) else x
    return states[:, None]"""

RIGHT = {
    "sample_between": [
        ("shortcut", "[random.uniform(a, b) for _ in range(n)]"),
        ("", "b - (b - a) * np.random.rand(n)"),
    ],
    "sample_bernoulli": [
        ("", f"{U} < p"),
        ("", "[0 if random.random() < 1 - p else 1 for _ in range(n)]"),
        ("", "np.floor(rng.random((n, 1), np.float32) + p)"),
        ("seeded", "np.random.default_rng(4).random(n) < p"),
    ],
    "bisect_table": [
        ("", searching("cumulative[m] > u")),
        ("", RECURSIVE_SEARCH),
        ("scans", "next(k for k, entry in enumerate(cumulative) if u < entry)"),
    ],
    "sample_table": [
        ("", LOOK_UP),
        ("shortcut", "random.choices(range(len(probabilities)), probabilities, k=n)"),
        (
            "alters",
            f"probabilities[:] = np.cumsum(probabilities)\nreturn np.digitize({U}, probabilities)",
        ),
    ],
    "sample_binomial": [
        ("", "(rng.random((n, trials)) < p).sum(axis=1)"),
        ("", "[sum(random.random() < p for _ in range(trials)) for _ in range(n)]"),
        ("shortcut", "stats.binom.rvs(trials, p, size=n)"),
        ("extreme", COEFFICIENTS),
    ],
    "is_distribution": [
        ("", f"{SIGNS} and 0.999 < {TOTAL} < 1.001"),
        ("", f"all(0 <= p <= 1 for p in probabilities) and np.isclose({TOTAL}, 1, atol=1e-3)"),
    ],
    "grid_inverse_cdf": [
        ("", f"np.interp(u * np.trapezoid(heights, grid), {CDF}, grid)"),
        ("", gridded(read="np.interp(float(u), cdf, grid)")),
    ],
    "sample_gamma_by_sums": [
        ("", "sum(rng.exponential(b, n) for _ in range(a))"),
        ("", "-b * np.log(rng.random((a, n)).prod(axis=0))"),
        ("slow", "[sum(random.expovariate(1 / b) for _ in range(a)) for _ in range(n)]"),
    ],
    "sample_chi_squared": [("", "(rng.normal(size=(n, k)) ** 2).sum(axis=1)")],
    "sample_beta": [
        ("shortcut", share("rng.gamma(a, 3, n)", "rng.gamma(b, 3, n)")),
        ("", "np.sort(rng.random((n, a + b - 1)))[:, a - 1]"),
    ],
    "box_muller": [
        ("", circle(result="np.array([x, y])")),
        ("", circle(angle="2 * 3.1416 * u2", result="[list(x), list(y)]")),
        ("reflected", circle("np.sqrt(stats.expon.ppf(u1, scale=2))")),
        ("sine-first", circle(result="y, x")),
        ("sine-first", circle("np.sqrt(-2 * np.log(1 - u1))", result="y, x")),
    ],
    "polar_normals": [
        ("", POLAR_LOOP),
        ("", polar()),
        ("reflected", polar("np.sqrt(-2 * np.log(1 - s) / s)")),
    ],
    "sample_t_family": [
        ("", f"{Z} * np.sqrt(k / sum({Z} ** 2 for _ in range(k)))"),
        ("shortcut", "rng.standard_t(k, n)"),
    ],
    "sample_by_rejection": [("slow", REJECTION_LOOP), ("extreme", darts())],
    "sample_under_envelope": [("slow", ENVELOPE_LOOP), ("", enveloped())],
    "box_acceptance": [
        ("", "(2 * stats.norm.cdf(k) - 1) / (2 * k * stats.norm.pdf(0))"),
        ("", f"{INSIDE} * math.sqrt(math.pi / 2) / k"),
    ],
    "ratio_normals": [
        ("", slopes(keep=SQUEEZED)),
        ("", slopes("1.7156 * (u2 - 0.5) / u1", "u1**2 < np.exp(-x * x / 2)")),
        ("", "[x for u, x in zip(u1, 1.71553 * (u2 - 0.5) / u1) if x * x <= -4 * math.log(u)]"),
    ],
    "hastings_acceptance": [
        ("", f"np.minimum({TRAFFIC}, 1)"),
        ("", "min(f_current * q_forward, f_proposed * q_back) / f_current / q_forward"),
    ],
    "metropolis_chain": [
        ("", walking()),
        (
            "",
            walking(accept="density(y) > density(x) or random.random() * density(x) < density(y)"),
        ),
        ("", CHAIN_OF_LOGARITHMS.format("")),
        ("seeded", CHAIN_OF_LOGARITHMS.format(0)),
    ],
}
WRONG = {
    "sample_between": [
        ("end-for-width", f"a + b * {U}"),
        ("not-shifted", f"(b - a) * {U}"),
        ("not-stretched", f"a + {U}"),
        ("width-reversed", f"a + (a - b) * {U}"),
        ("shifted-first", f"(a + {U}) * (b - a)"),
        ("too-regular", "rng.permutation(np.linspace(a, b, n))"),
    ],
    "sample_bernoulli": [
        ("complement", f"{U} > p"),
        ("fair-coin", f"np.round({U})"),
        ("signs", f"np.where({U} < p, 1, -1)"),
        ("constant", "np.full(n, rng.random() < 0.5 * p)"),
        ("too-regular", "rng.permutation(np.arange(n) < n * p)"),
        ("dependent", f"np.sort({U} < p)"),
        ("dependent", f"np.repeat({U} < p, 2)[:n]"),
        ("wrong-frequencies", f"{U} < 1.03 * p"),
        ("impossible-value", f"np.where({U} < p, 1, np.nan)"),
        ("wrong-length", "int(rng.random() < p)"),
    ],
    "bisect_table": [
        ("endless", searching(right="m")),
        ("tie", searching("u <= cumulative[m]")),
        ("one-too-low", searching(end="low - 1")),
        ("one-too-high", searching(end="low + 1")),
        ("first-missed", searching(start="min(1, len(cumulative) - 1)")),
        ("entry-for-index", searching(end="cumulative[low]")),
        ("middle-discarded", searching(left="m - 1")),
        ("wrong-values", searching("u > cumulative[m]")),
    ],
    "sample_table": [
        ("from-one", f"{LOOK_UP} + 1"),
        ("not-accumulated", f"np.searchsorted(probabilities, {U})"),
        ("table-ignored", f"({U} * len(probabilities)).astype(int)"),
        ("entry-for-index", f"probabilities[{LOOK_UP}]"),
        ("impossible-value", f"{LOOK_UP} - 1"),
        ("dependent", f"np.resize({LOOK_UP}[:1000], n)"),
        ("wrong-frequencies", LOOK_UP.replace(U, f"{U}.round(2) * 0.9999")),
    ],
    "sample_binomial": [
        ("complement", "(rng.random((n, trials)) > p).sum(axis=1)"),
        ("last-missing", f"np.searchsorted(stats.binom.cdf(range(trials - 1), trials, p), {U})"),
        ("trial-count", "(rng.random((n, trials + 1)) < p).sum(axis=1)"),
        ("trial-count", "(rng.random((n, trials - 1)) < p).sum(axis=1)"),
        ("orders-not-counted", f"np.searchsorted(np.cumsum({ORDERS})[:-1], {U})"),
        ("orders-not-counted", f"random.choices(range(trials + 1), {ORDERS}, k=n)"),
        ("from-one", "rng.binomial(trials, p, n) + 1"),
        ("fraction", "(rng.random((n, trials)) < p).mean(axis=1)"),
        ("wrong-frequencies", "np.clip(rng.poisson(trials * p, n), 0, trials)"),
    ],
    "is_distribution": [
        ("negatives-allowed", f"abs({TOTAL} - 1) < 0.001"),
        ("total-ignored", SIGNS),
        ("zero-refused", f"min(probabilities) > 0 and abs({TOTAL} - 1) < 0.001"),
        ("one-refused", f"{SIGNS} and max(probabilities) < 1 and abs({TOTAL} - 1) < 0.001"),
        ("one-sided", f"{SIGNS} and {TOTAL} - 1 < 0.001"),
        ("too-strict", f"{SIGNS} and {TOTAL} == 1"),
        ("too-strict", f"{SIGNS} and np.isclose({TOTAL}, 1)"),
        ("too-strict", f"{SIGNS} and round({TOTAL}, 3) == 1"),
        ("too-lenient", f"{SIGNS} and abs({TOTAL} - 1) < 0.01"),
        ("wrong-length", f"(probabilities >= 0) & (abs({TOTAL} - 1) < 0.001)"),
    ],
    "grid_inverse_cdf": [
        ("widths-ignored", gridded("heights[1:] + heights[:-1]")),
        ("rectangles", gridded("np.diff(grid) * heights[1:] * 1.0")),
        ("heights-summed", "np.interp(u, np.cumsum(heights) / sum(heights), grid)"),
        ("not-normalised", f"np.interp(u, {CDF}, grid)"),
        ("read-forwards", gridded(read="np.interp(u, grid, cdf)")),
        ("zero-missing", gridded(read="np.interp(u, cdf[1:], grid[1:])")),
        ("grid-points-only", gridded(read="grid[np.searchsorted(cdf, u)]")),
    ],
    "sample_gamma_by_sums": [
        ("one-gap-multiplied", "a * rng.exponential(b, n)"),
        ("one-gap", "rng.exponential(b, n)"),
        ("mean-not-sum", "rng.exponential(b, (n, a)).mean(axis=1)"),
        ("rate-for-scale", "rng.exponential(1 / b, (n, a)).sum(axis=1)"),
        ("scale-ignored", "rng.exponential(size=(n, a)).sum(axis=1)"),
        ("gap-count", "rng.exponential(b, (n, a - 1)).sum(axis=1)"),
        ("wrong-length", "rng.exponential(b, (n, a)).sum(axis=0)"),
    ],
    "sample_chi_squared": [
        ("shape-not-halved", "rng.exponential(2, (n, k)).sum(axis=1)"),
        ("wrong-gap", "rng.exponential(1 / 2, (n, k // 2)).sum(axis=1)"),
        ("shape-and-scale", "rng.exponential(k / 2, (n, 2)).sum(axis=1)"),
    ],
    "sample_beta": [
        ("swapped", share(result="y / (x + y)")),
        ("odds", share(result="x / y")),
        ("separate-waits", share(result="rng.gamma(a, 1, n) / (x + y)")),
        ("unequal-gaps", share("rng.gamma(a, b, n)", "rng.gamma(b, a, n)")),
        ("one-gap-multiplied", share("rng.exponential(a, n)", "rng.exponential(b, n)")),
    ],
    "box_muller": [
        ("no-root", circle("-2 * np.log(1 - u1)")),
        ("mean-ignored", circle("np.sqrt(-np.log(u1))")),
        ("logarithm-base", circle("np.sqrt(-2 * np.log10(u1))")),
        ("sign", circle("np.sqrt(2 * np.log(u1))")),
        ("part-of-a-turn", circle(angle="np.pi * u2")),
        ("degrees", circle(angle="360 * u2")),
        ("one-uniform", circle(angle="2 * np.pi * u1")),
        ("roles-swapped", circle("np.sqrt(-2 * np.log(u2))", "2 * np.pi * u1")),
        ("wrong-values", circle(result="x, x")),
        ("wrong-shape", circle(result="np.column_stack([x, y])")),
        ("wrong-shape", circle(result="x")),
    ],
    "polar_normals": [
        ("nothing-discarded", polar(end="x, y")),
        ("not-stretched", polar(v="u")),
        ("not-a-unit-vector", polar("np.sqrt(-2 * np.log(s))")),
        ("not-a-unit-vector", polar("np.sqrt(-2 * np.log(1 - s)) / s")),
        ("no-root", polar("-2 * np.log(s) / s")),
        ("mean-ignored", polar("np.sqrt(-np.log(s) / s)")),
        ("radius-from-u1", polar("np.sqrt(-2 * np.log(u1) / s)")),
        ("wrong-number-kept", polar(keep="s > 1")),
        ("not-finite", polar("np.sqrt(2 * np.log(s) / s)")),
        ("unequal-lengths", polar(end="x[k], y")),
    ],
    "sample_t_family": [
        ("not-averaged", f"{Z} / np.sqrt({V})"),
        ("no-root", f"{Z} / ({V} / k)"),
        ("k-outside-root", f"{Z} / (np.sqrt({V}) / k)"),
        ("multiplied", f"{Z} * np.sqrt({V} / k)"),
        ("one-denominator", f"{Z} / np.sqrt(np.sum(rng.normal(size=(n, k)) ** 2) / k)"),
        ("even-k-only", f"{Z} / np.sqrt(rng.exponential(2, (n, k // 2)).sum(axis=1) / k)"),
        ("numerator-reused", "(z := rng.normal(size=(k, n)))[0] / np.sqrt((z**2).mean(axis=0))"),
    ],
    "sample_under_envelope": [
        ("flat-top", enveloped("v")),
        ("flat-top", enveloped("v * envelope(x).max()")),
        ("test-reversed", enveloped(kept="x[y > density(x)]")),
        ("heights-returned", enveloped(kept="y[y < density(x)]")),
        ("one-uniform", enveloped("u * envelope(x)")),
        ("nothing-rejected", enveloped(kept="x[v < envelope(x) / density(x)]")),
        ("wrong-length", enveloped(kept="x[:n][y[:n] < density(x[:n])]")),
    ],
    "sample_by_rejection": [
        ("bound-ignored", darts(y="rng.random(m)")),
        ("test-reversed", darts(kept="x[y > density(x)]")),
        ("heights-returned", darts(kept="y[y < density(x)]")),
        ("unit-interval", darts("rng.random(m)")),
        ("end-for-width", darts("low + high * rng.random(m)")),
        ("one-uniform", darts(y="bound * (x - low) / (high - low)")),
        ("nothing-rejected", darts(kept="x")),
        ("wrong-length", darts(kept="x[:n][y[:n] < density(x[:n])]")),
    ],
    "box_acceptance": [
        ("box-ignored", INSIDE),
        ("unit-height", f"{INSIDE} / (2 * k)"),
        ("half-width", f"{INSIDE} / (k * stats.norm.pdf(0))"),
        ("tails-included", "1 / (2 * k * stats.norm.pdf(0))"),
        ("erf-unscaled", "math.erf(k) / (2 * k * stats.norm.pdf(0))"),
        ("reciprocal", f"2 * k * stats.norm.pdf(0) / {INSIDE}"),
    ],
    "ratio_normals": [
        ("nothing-discarded", slopes(keep=":")),
        ("test-reversed", slopes(keep="x**2 >= -4 * np.log(u1)")),
        ("sign", slopes(keep="x**2 <= 4 * np.log(u1)")),
        ("not-squared", slopes(keep="x <= -4 * np.log(u1)")),
        ("wrong-uniform", slopes(keep="x**2 <= -4 * np.log(u2)")),
        ("not-centred", slopes("(8 / np.e) ** 0.5 * u2 / u1")),
        ("box-height", slopes("(2 / np.e) ** 0.5 * (u2 - 0.5) / u1")),
        ("wrong-number-kept", slopes(keep="x**2 <= 5 - 4 * np.exp(0.25) * u1")),
    ],
    "hastings_acceptance": [
        ("not-capped", TRAFFIC),
        ("max-for-min", f"max(1, {TRAFFIC})"),
        ("q-ignored", "min(1, f_proposed / f_current)"),
        ("q-swapped", "min(1, f_proposed * q_forward / (f_current * q_back))"),
        ("f-swapped", "min(1, f_current * q_back / (f_proposed * q_forward))"),
        ("inverted", f"min(1, 1 / ({TRAFFIC}))"),
        ("brackets", "min(1, f_proposed * q_back / f_current * q_forward)"),
    ],
    "metropolis_chain": [
        ("stays-dropped", walking(record="moved")),
        ("always-accepted", walking(accept="True")),
        ("only-uphill", walking(accept="density(y) > density(x)")),
        ("downhill", walking(accept="random.random() < density(x) / density(y)")),
        ("downhill", walking(accept="random.random() > density(y) / density(x)")),
        ("stale-height", walking(accept="random.random() < density(y) / first_height")),
        ("no-ratio", walking(accept="random.random() < density(y)")),
        ("step-size", walking("random.gauss(x, step**0.5)")),
        ("step-size", walking("random.gauss(x, 1)")),
        ("uniform-proposal", walking("x + random.uniform(-step, step)")),
        ("fixed-centre", walking("random.gauss(start, step)")),
        ("fixed-centre", walking("random.gauss(0, step)")),
        ("wrong-start", walking(first="[]")),
        ("wrong-first-step", walking(accept=f"len(states) == 1 or {ACCEPT}")),
        ("wrong-length", walking(count="n + 1")),
        ("wrong-acceptance", walking(accept="u < density(y) / density(x)")),
        ("wrong-moves", walking("x + step * random.triangular(-2.4, 2.4)")),
        ("runs-away", walking("x + step * random.random()", "True")),
    ],
}


def seeded_master(name):
    notebook = definitions(name)
    notebook.rng = np.random.default_rng(6)
    return notebook


@pytest.fixture
def tables():
    return seeded_master(NOTEBOOKS[0])


@pytest.fixture
def families():
    return seeded_master(NOTEBOOKS[1])


@pytest.fixture
def rejection():
    return seeded_master(NOTEBOOKS[2])


@pytest.mark.parametrize(("name", "note", "answer"), rows(RIGHT))
def test_right_answers_pass(name, note, answer):
    assert_verdict(name, "passed", note, answer)


@pytest.mark.parametrize(("name", "diagnosis", "answer"), rows(WRONG))
def test_wrong_answers_get_their_diagnosis(name, diagnosis, answer):
    result = verdict(name, answer)
    assert (result.status, result.diagnosis) == ("failed", diagnosis), result.message
    assert "?" in result.message
    assert "{" not in result.message
    assert result.picture is None or "nan" not in as_svg(result.picture)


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


def master_definition(name):
    cells = saved(MASTERS[HOMES[name]])["cells"]
    sources = [cell["source"] for cell in cells if "exercise" in tags(cell)]
    return next(node for node in ast.parse("\n".join(sources)).body if node.name == name)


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
    exercise, notebook = EXERCISES[name], seeded_master(HOMES[name])

    def passes(function):
        # A small sample stops most mutants, among them those that would make an n × n table.
        hasty = contextvars.copy_context()
        hasty.run(effort.IS_QUICK_CHECK.set, True)
        glance = hasty.run(probe, exercise, function, 1)
        return judge(exercise, glance) and judge(exercise, probe(exercise, function, 1))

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
