"""A card names the line and the operation that first made a NaN."""

import numpy as np
import pytest
from scipy import stats

from labkit.checks import Exercise, Formula, Sampler
from labkit.checks.evidence import decode, encode
from labkit.checks.examination import judge, probe
from tests.checks.solutions import define

ROOT = Formula(lambda x: np.sqrt(abs(x)), [(np.array([4.0, -9.0, 0.0]),)], over="x")
RAYLEIGH = Sampler(lambda x: stats.rayleigh.cdf(x))


def message(kind, body):
    exercise = Exercise("f", kind, ("a", "b", "c"))
    lines = "".join(f"\n    {line}" for line in body.splitlines())
    answer = define("f", f"def f({kind.parameters[0]}):{lines}\ndef half(y):\n    return y**0.5")
    return judge(exercise, decode(encode(probe(exercise, answer, seed=1)))).message


@pytest.mark.parametrize(
    ("kind", "body", "words", "line"),
    [
        (ROOT, "y = np.sqrt(x)\nreturn 1 * y", "`np.sqrt(x)`, when it works out np.sqrt(−9)", 2),
        (ROOT, "y = 1 * x\ny **= 0.5\nreturn y", "(−9) ** 0.5", 3),
        (ROOT, "return half(x) + 0", "NaN comes from `y ** 0.5`", 4),
        (ROOT, "with np.errstate(all='ignore'):\n  return abs(x) / abs(x) ** 0.5", "0 / 0", 3),
        (ROOT, "return 1 / abs(x) ** -0.5 + 1 / x", "infinity comes from", 2),
        (ROOT, "return [float(y) ** 0.5 for y in x]", "complex number comes from", 2),
        (ROOT, "y = np.where(x > 0, np.log(x), 0)\nreturn y + np.arcsin(x)", "np.arcsin(4)", 3),
        (ROOT, "y = np.full(3, np.nan)\ny[0] = 2\nreturn y", "`np.full(3, np.nan)`", 2),
        (RAYLEIGH, "u = rng.random(n)\nreturn np.sqrt(2 * np.log(u))", "`np.sqrt(2 *", 3),
        (RAYLEIGH, "u = rng.random(n)\nreturn stats.rayleigh.ppf(u * 1.001)", "ppf(1", 3),
        (RAYLEIGH, "return [(1 - rng.exponential()) ** 0.5 for _ in range(n)]", "** 0.5`, when", 2),
    ],
)
def test_the_first_step_is_named(kind, body, words, line):
    said = message(kind, body)
    assert words in said and f"\nLine {line}, in" in said.replace(":\n", ", in")


@pytest.mark.parametrize("factor", [1, 2])
def test_a_nan_that_does_no_harm_is_not_blamed(factor):
    guarded = f"return {factor} * np.where(x > 0, np.sqrt(x), np.sqrt(-x))"
    unguarded = Formula(lambda x: np.sqrt(x), [(np.array([1.0, 4.0]),)], over="x", outside=[-1.0])
    assert "first" not in message(ROOT, guarded)
    assert "first" not in message(unguarded, f"return {factor} * np.sqrt(x)")
