"""The edition of 2026: answers in other styles than the masters', and the student's own data."""

import functools
import json
import math
import re
import textwrap

import numpy as np
import pytest
from scipy import linalg, stats

from labkit import check
from labkit.course.finding import open_course
from labkit.course.lab import start_lab
from tests.masters import MASTERS, definitions, saved
from tests.notebooks.test_masters import run_cells
from tests.report.making import report

LCG = """
class LCG:
    def __init__(self, seed):
        self.x = {seed}
    def __call__(self):
        self.x = {step}
        return self.x
    def uniform(self):
        return {uniform}
"""


def lcg(seed="seed", step="(1664525 * self.x + 1013904223) % 2**32", uniform="self() / 2**32"):
    return LCG.format(seed=seed, step=step, uniform=uniform)


def selection(step, first="[start]", last="x"):
    return f"""
    def neutral_selection(g, size, start, generations):
        x = {first}
        for t in range(generations):
            {step}
        return {last}
    """


STEP = "x.append(binomial(g, size, x[-1] / size))"
TERM = "math.comb(n, j) * p**j * (1 - p) ** (n - j)"
LOOPS = f"""
def {{name}}(*given):
    def tail(x, n, p):
        return sum({TERM} for j in range(x, n + 1))
    def pair_test(c, length=0):
        k, n = len(c), length or sum(map(sum, c))
        cells = [(i, j) for i in range(k) for j in range(k)]
        chance = lambda i, j: sum(c[i]) * sum(row[j] for row in c) / n**2
        return min(1, k * k * min(tail(c[i][j], n, chance(i, j)) for i, j in cells))
    def triple_test(s, k):
        c = [[[0] * k for _ in range(k)] for _ in range(k)]
        for before, middle, after in zip(s, s[1:], s[2:]):
            c[{{fixed}}][{{row}}][after] += 1
        return min(1, k * min(pair_test(table, {{length}}) for table in c))
    return {{name}}(*given)
"""


def loops(name, fixed="middle", row="before", length=0):
    return LOOPS.format(name=name, fixed=fixed, row=row, length=length)


RIGHT = [
    ("pair_test", loops("pair_test")),
    ("triple_test", loops("triple_test")),
    (
        "predicted_autocorrelation",
        """
        def predicted_autocorrelation(q, lag):
            k, steps = len(q), np.linalg.matrix_power(q, lag)
            pi = np.linalg.matrix_power(q, 99)[0]
            turns = np.subtract.outer(range(k), range(k))
            return np.sum(pi[:, None] * steps * np.exp(2j * np.pi * turns / k))
        """,
    ),
    ("LCG", lcg(step="(1664525 * self.x + 1013904223) & 0xFFFFFFFF", uniform="self() * 2.0**-32")),
    ("LCG", lcg(seed="float(seed)")),
    ("LCG", lcg("np.uint32(seed)", "np.uint32(1664525) * self.x + np.uint32(1013904223)")),
    ("uniform_variance", "0.0833"),
    ("lag_covariance", "lambda x: np.cov(x[:-1], x[1:])[0, 1]"),
    ("lag_covariance", "lambda x: np.mean(x[:-1] * x[1:]) - np.mean(x) ** 2"),
    ("lag_covariance", "lambda x: np.dot(x[:-1], x[1:]) / len(x) - np.mean(x) ** 2"),
    ("uniform_square_pdf", "lambda y: 1 / (2 * math.sqrt(y)) if 0 < y < 1 else 0"),
    ("logit_pdf", "lambda y: 1 / (4 * np.cosh(y / 2) ** 2)"),
    ("waiting_time", "lambda g, mean: -mean * math.log(g.uniform())"),
    ("waiting_time", "lambda g, mean: -mean * math.log(1 - g() / 2**32)"),
    ("bernoulli", "lambda g, p: g.uniform() >= 1 - p"),
    ("bernoulli", "lambda g, p: np.floor(g.uniform() + p)"),
    ("bernoulli", "lambda g, p: 1 if g() < p * 2**32 else 0"),
    ("binomial", "lambda g, n, p: np.sum(np.array([g.uniform() for _ in range(n)]) > 1 - p)"),
    ("binomial", "inverted"),
    (
        "neutral_selection",
        selection("x.append(inverted(g, size, x[-1] / size))", last="np.array(x)"),
    ),
    ("neutral_selection", selection("x.append(size - binomial(g, size, 1 - x[-1] / size))")),
    (
        "neutral_selection",
        selection("x += [sum(int(g.uniform() * size) < x[-1] for _ in range(size))]"),
    ),
    ("binomial_tail", f"lambda x, n, p: sum({TERM} for j in range(x, n + 1))"),
    (
        "frequency_test",
        "lambda s, k: k * binomial_tail(max(list(s).count(i) for i in range(k)), len(s), 1 / k)",
    ),
    ("transition_counts", "lambda s, k: np.eye(k)[s[:-1]].T @ np.eye(k)[s[1:]]"),
    ("fit_transition_matrix", "lambda c: [[x / sum(row) for x in row] for row in c]"),
    ("stationary_distribution", "lambda q: np.linalg.matrix_power(q, 100)[0]"),
    (
        "stationary_distribution",
        "lambda q: (v := linalg.null_space(q.T - np.eye(len(q)))) / v.sum()",
    ),
    (
        "measured_autocorrelation",
        "lambda s, k, m: np.mean([np.exp(2j * np.pi * (a - b) / k) for a, b in zip(s, s[m:])])",
    ),
]

WRONG = [
    ("triple_test", loops("triple_test", length="len(s)"), "whole sequence"),
    ("triple_test", loops("triple_test", "before", "middle"), "first or the last"),
    ("LCG", lcg(step="(1664525 * self.x + 1013904223) % 2^32"), "not a power"),
    ("LCG", lcg(step="1664525 * self.x + 1013904223 % 2**32"), "to c alone"),
    ("lag_covariance", "lambda x: np.cov(x[:-1], x[1:])", "whole matrix: which entry"),
    (
        "pair_test",
        """
        def pair_test(c):
            p = np.outer(c.sum(1), c.sum(0)) / c.sum()
            return min(1, c.size * stats.binom.sf(c - 1, c.sum(), p).min())
        """,
        "each of the two margins divided by T",
    ),
    ("LCG", lcg(step="(1664525 * self.x + 1013904223) % 2**31"), "Compare your a, c and m"),
    ("LCG", lcg(uniform="self() / (2**32 - 1)"), "divide by m itself"),
    (
        "LCG",
        lcg(step="(1664525 * self.x + 1013904223) % (2^32)", uniform="self() / (2^32)"),
        "not a power",
    ),
    (
        "LCG",
        lcg().replace("return self() / 2**32", "self.x = self() / 2**32; return self.x"),
        "or the fraction",
    ),
    ("LCG", lcg(uniform="self.x / 2**32"), "Does it take a step"),
    ("LCG", lcg().replace("self.x", "LCG.x"), "all generators share"),
    ("LCG", lcg().replace("return self.x", "pass"), "NoneType|returns None"),
    ("uniform_variance", "1 / 3", "mean of X²"),
    ("lag_covariance", "lambda x: np.corrcoef(x[:-1], x[1:])[0, 1]", "correlation"),
    ("lag_covariance", "lambda x: (x[-2] - x.mean()) * (x[-1] - x.mean()) / len(x)", "add with"),
    (
        "lag_covariance",
        "lambda x: np.mean(x[1:] - x.mean()) * np.mean(x[:-1] - x.mean())",
        "multiply before",
    ),
    ("uniform_square_pdf", "lambda y: y**-0.5", "both solutions"),
    ("waiting_time", "lambda g, mean: -np.log(g.uniform()) / mean", "acts as a rate"),
    ("waiting_time", "lambda g, mean: np.random.exponential(mean)", "never draws from"),
    ("waiting_time", "lambda g, mean: waiting_inverse_cdf(g(), mean)", "gives its state"),
    ("waiting_time", "lambda g, mean: mean * np.log(g.uniform())", "sign of the logarithm"),
    ("waiting_time", "lambda g, mean: -mean * np.log(g.uniform)", "with its brackets"),
    ("bernoulli", "lambda g, p: int(g.uniform < p)", "with its brackets"),
    ("binomial", "lambda g, n, p: sum(g() < p for _ in range(n))", "gives its state"),
    ("bernoulli", "lambda g, p: int(LCG(1234).uniform() < p)", "another LCG"),
    ("bernoulli", "lambda g, p: int(g.uniform() < 1 - p)", "probability 1 − p"),
    ("binomial", "lambda g, n, p: n * bernoulli(g, p)", "of its own"),
    ("binomial", "lambda g, n, p: [bernoulli(g, p) for _ in range(n)]", "should be one"),
    ("binomial", "lambda g, n, p: sum(bernoulli(g, p) for _ in range(1, n))", "n − 1 trials"),
    ("neutral_selection", selection("x.append(inverted(g, size, start / size))"), "latest count"),
    ("neutral_selection", selection(STEP, last="x[:-1]"), "should be 5"),
    ("neutral_selection", selection(STEP, last="np.array(x) / size"), "not the share"),
    ("neutral_selection", selection(f"0 < x[-1] < size and {STEP}"), "stop early"),
    ("neutral_selection", selection(STEP.replace("/ size", "/ (size + 1)")), "chance of A"),
    ("neutral_selection", selection(STEP.replace("x[-1] /", "1 - x[-1] /")), "or with B"),
    ("neutral_selection", selection(STEP.replace("x[-1]", "x[t - 1]")), "where does `t` start"),
    ("binomial_tail", "lambda x, n, p: stats.binom.sf(x, n, p)", "include x itself"),
    ("binomial_tail", "lambda x, n, p: 1 - stats.binom.cdf(x - 1, n, p)", "lost in rounding"),
    ("binomial_tail", f"lambda x, n, p: 1 - sum({TERM} for j in range(x))", "subtract"),
    ("transition_counts", "lambda s, k: transition_counts(s[::-1], k)", "transposed"),
    (
        "transition_counts",
        "def transition_counts(s, k): c = np.zeros((k, k)); c[s[:-1], s[1:]] += 1; return c",
        "only once",
    ),
    (
        "stationary_distribution",
        "lambda q: (v := stationary_distribution(q)) / np.linalg.norm(v)",
        "do not sum to 1",
    ),
    ("stationary_distribution", "lambda q: -2 * stationary_distribution(q)", "do not sum to 1"),
    (
        "stationary_distribution",
        "lambda q: (e := np.linalg.eig(q))[1][:, np.argmax(e[0].real)]",
        "on the left",
    ),
    (
        "stationary_distribution",
        "lambda q: (v := np.linalg.eig(q.T)[1][:, 0]) / v.sum()",
        "need not come first",
    ),
    (
        "stationary_distribution",
        "lambda q: (v := (e := np.linalg.eig(q.T))[1][np.argmax(e[0].real)].real) / v.sum()",
        "take a row",
    ),
]


@functools.cache
def binomial_cdf(n, p):
    return stats.binom.cdf(np.arange(n), n, p)


def verdict(name, source):
    """An answer is an expression or a definition, and may use the masters' other functions."""
    names = vars(definitions("01_simulation")) | vars(definitions("05_markov"))
    names |= {"math": math, "linalg": linalg}
    names["inverted"] = lambda g, n, p: np.sum(binomial_cdf(n, p) <= g.uniform())
    source = textwrap.dedent(source).strip()
    if source.startswith(("def ", "class ")):
        exec(source, names)
        source = name
    return check(eval(source, names), name=name)


@pytest.mark.parametrize(("name", "source"), RIGHT)
def test_any_right_answer_passes(name, source):
    result = verdict(name, source)
    assert result, result.message


@pytest.mark.parametrize(("name", "source", "cause"), WRONG)
def test_a_wrong_answer_is_led_to_its_cause(name, source, cause):
    result = verdict(name, source)
    assert not result
    assert re.search(cause, result.message), result.message


def test_dividing_by_the_whole_length_passes_with_a_note():
    source = "lambda s, k, lag: measured_autocorrelation(s, k, lag) * (len(s) - lag) / len(s)"
    result = verdict("measured_autocorrelation", source)
    assert result
    assert "not by the number of pairs" in result.message


@pytest.fixture
def read(tmp_path):
    def reading(content):
        (tmp_path / "data.txt").write_bytes(content)
        symbols, names = definitions("05_markov").read_sequence(tmp_path / "data.txt")
        return "".join(names[symbol] for symbol in symbols), names

    return reading


FILE = "1:N;2:E;3:S;4:W*\n1\n2\n3\n4\n4\n1\n3\n"


@pytest.mark.parametrize(
    "saved",
    [
        FILE,
        "\ufeff" + FILE.replace("\n", "\r\n"),
        FILE.replace("\n", "\r"),
        "\n" + FILE.replace("\n", " \n\n").replace(";", "; ").replace("*", ""),
        FILE.replace("\n", ";;;\n"),
        FILE.replace(";", "\t").replace("\n3", '\n"3.0"'),
        FILE.replace("\n4", "\n4.000e+00"),
        "3:W;0:N;1:E;2:S\n0\n1\n2\n3\n3\n0\n2",
    ],
)
def test_a_file_is_read_however_it_was_saved(read, saved):
    assert read(saved.encode()) == ("NESWWNS", ["N", "E", "S", "W"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "first line"),
        (b"1\n2\n1\n2\n", "first line"),
        (b"1:N;1:E\n1\n1\n1\n", "each symbol once"),
        (FILE.replace("\n4\n", "\n5\n").encode(), "Line 5 .* '5'"),
        (FILE.replace("\n2\n", "\n2,3\n").encode(), "Line 3 .* '2,3'"),
        (FILE.replace("\n2\n", "\n").encode(), r"too few of 2 \(E\)"),
        (FILE.encode("utf-16"), "Save it again as UTF-8"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_every_figure_draws_a_students_own_file(tmp_path):
    """It has three symbols, where the controls have four."""
    symbols = np.random.default_rng(0).integers(1, 4, 60)
    (data := tmp_path / "data.txt").write_text(
        "\n".join(["1:up;2:down;3:flat*", *map(str, symbols)])
    )
    notebook = saved(MASTERS["05_markov"])
    [cell] = (cell for cell in notebook["cells"] if 'read_sequence("")' in cell["source"])
    cell["source"] = cell["source"].replace('""', repr(str(data)))
    (tmp_path / "own.ipynb").write_text(json.dumps(notebook))
    stamps = [stamp for screen in run_cells(tmp_path / "own.ipynb") for _, stamp in screen.figures]
    assert stamps
    assert not [stamp["problem"] for stamp in stamps if "problem" in stamp]


def test_a_missing_file_is_named_and_is_not_replaced_by_the_built_in_data(tmp_path):
    with pytest.raises(ValueError, match=r"Cannot open .*absent\.txt"):
        definitions("05_markov").read_sequence(tmp_path / "absent.txt")


def test_a_notebook_that_is_all_long_work_is_not_missed_in_the_short_report(tmp_path):
    lab = start_lab(tmp_path, open_course("3f3-2026")).folder
    for _ in ("untouched", "absent"):
        short, long = (report(lab, long=each, execute=False) for each in (False, True))
        assert "Markov" not in short.text and "05_markov" not in " ".join(short.warnings)
        assert "05_markov" in " ".join(long.warnings)
        (lab / "05_markov.ipynb").unlink(missing_ok=True)
