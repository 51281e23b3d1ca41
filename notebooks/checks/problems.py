"""Five hundred problems on the Jacobian. Only the questions are here: no answer is written down."""

import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Exercise, Function, Property

from .derivations import collect, require_right
from .transformations import Law, Transformation, normal, uniform

# Each function as it is printed, and in code.
Functions = dict[str, Function]
Question = tuple[Law, str, Function]
FIRST, LAST = 100, 599


@dataclass(frozen=True)
class Problem(Transformation):
    number: int
    formula: str

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        """Draw n values of X, and put them through the function."""
        return np.asarray(self.f(self.law.draw(rng, n)))

    def __repr__(self) -> str:
        given = f"Let {self.law.words}, and let\n\n$$Y = {self.formula}$$"
        return f"**Problem {self.number}.** {given}\n\nFind the distribution of $Y$."

    def _repr_markdown_(self) -> str:
        return repr(self)


@functools.cache
def practice_problem(number: int) -> Problem:
    """Set the problem of this number. Its first digit is its grade."""
    if number not in range(FIRST, LAST + 1):
        raise ValueError(f"Choose a whole number from {FIRST} to {LAST}.")
    grade, place = divmod(int(number), 100)
    # Shuffled by a digest, which is the same on every computer.
    questions = sorted(
        _GRADES[grade](), key=lambda q: hashlib.sha256((q[0].words + q[1]).encode()).digest()
    )
    law, formula, function = questions[place]
    return Problem(law, function, int(number), formula)


def _attempted(answer: Any) -> tuple[int, list[Any]]:
    number = answer().number()
    return number, collect(answer, practice_problem(number))


def _is_solved(result: Any) -> None:
    number, steps = result
    require_right(steps, practice_problem(number), f"Problem {number}. ")


def any_problem(name: str) -> Exercise:
    """Declare a class that solves whichever problem its `number` names."""
    return Exercise(
        name,
        Property(
            _is_solved,
            use=_attempted,
            on_pass="Every step is right. See it beside the samples, then try another number.",
        ),
        hints=(
            "Sketch the function over just those x that X can take, and slide a horizontal line "
            "up it. Note each height at which the number of crossings changes.",
            "Between those heights, solve for x on each branch. Its term in the density is p(x) "
            "over the size of the slope, both taken at that x.",
            "A flat part has no term. Its height is a point mass, whose probability is the area "
            "under p(x) along it. For a normal X, `scipy.stats.norm.cdf` gives areas.",
        ),
        practice=True,
    )


def _exponential(rate: int) -> Law:
    times = _times(rate)
    return Law(
        rf"$X$ have density $p(x) = {times}e^{{-{times}x}}$ for $x > 0$",
        0,
        np.inf,
        lambda x: rate * np.exp(-rate * x),
        lambda rng, n: rng.exponential(1 / rate, n),
    )


def _ramp(low: int, high: int) -> Law:
    """A density that rises in a straight line from zero, so no two branches share a p(x)."""
    rise, width = _shifted(low, "x"), high - low
    formula = (
        f"{_grouped(rise)}/{width**2 // 2}" if width % 2 == 0 else f"2{_grouped(rise)}/{width**2}"
    )
    return Law(
        rf"$X$ have density $p(x) = {formula}$ for ${low} < x < {high}$",
        low,
        high,
        lambda x: 2 * (x - low) / width**2,
        lambda rng, n: low + width * np.sqrt(rng.random(n)),
    )


def _shifted(c: float, x: str = "X") -> str:
    return f"{x} {'-' if c > 0 else '+'} {abs(c):g}" if c else x


def _grouped(text: str) -> str:
    return f"({text})" if " " in text else text


def _times(a: float) -> str:
    return "" if a == 1 else f"{a:g}"


def _over(a: float) -> str:
    return "" if a == 1 else f"/{a:g}"


def _rises_or_falls(a: int) -> Functions:
    k = _times(a)
    return {
        rf"{k}\sqrt{{X}}": lambda x: a * np.sqrt(x),
        rf"e^{{-X{_over(a)}}}": lambda x: np.exp(-x / a),
        rf"{k}\ln X": lambda x: a * np.log(x),
        rf"{a}/(X + 1)": lambda x: a / (x + 1),
        rf"{a} - X^2": lambda x: a - x**2,
        rf"\ln(X + {a})": lambda x: np.log(x + a),
    }


def _folds(a: int, centre: int) -> Functions:
    k, u = _times(a), _shifted(centre)
    return {
        rf"{k}|{u}|": lambda x: a * abs(x - centre),
        rf"{a} - {_grouped(u)}^2": lambda x: a - (x - centre) ** 2,
        rf"e^{{-|{u}|{_over(a)}}}": lambda x: np.exp(-abs(x - centre) / a),
        rf"{k}\sqrt{{|{u}|}}": lambda x: a * np.sqrt(abs(x - centre)),
    }


def _bend(a: int, words: str, arm: Function) -> Functions:
    cases = rf"\begin{{cases}} -{_times(a)}X & X < 0 \\ {words} & X \ge 0 \end{{cases}}"
    return {cases: lambda x: np.where(x < 0, -a * x, arm(x))}


def _limiters(a: int) -> Functions:
    k = _times(a)
    return {
        rf"\max({k}X, 0)": lambda x: np.maximum(a * x, 0),
        rf"\min(X^2, {a})": lambda x: np.minimum(x**2, a),
        rf"\min(e^{{X}}, {a})": lambda x: np.minimum(np.exp(x), a),
        rf"\min(\max({k}X, -1), 2)": lambda x: np.clip(a * x, -1, 2),
        rf"\max({k}|X| - 1, 0)": lambda x: np.maximum(a * abs(x) - 1, 0),
        rf"\max({a} - X^2, 0)": lambda x: np.maximum(a - x**2, 0),
    }


def _pairs(laws: list[Law], functions: Functions) -> list[Question]:
    return [(law, *each) for law in laws for each in functions.items()]


def _one_branch() -> Iterator[Question]:
    laws = [uniform(0, 1), uniform(0, 2), uniform(1, 3), _ramp(0, 3), *map(_exponential, (1, 2))]
    for a in (1, 2, 3):
        yield from _pairs(laws, _rises_or_falls(a))


def _equal_slopes() -> Iterator[Question]:
    for a, c in product((1, 2, 3), (-1, 0, 1)):
        laws = [normal(0), normal(1), uniform(c - 2, c + 2), _ramp(c - 2, c + 2)]
        yield from _pairs(laws, _folds(a, c))


def _unequal_slopes() -> Iterator[Question]:
    """Two arms that reach the same height, so that both count at every y."""
    arms: list[tuple[str, Function, int]] = [
        ("X^2", np.square, 2),
        (r"\sqrt{X}", np.sqrt, 4),
        ("X^3", lambda x: x**3, 1),
        ("5X", lambda x: 5 * x, 1),
        ("X/2", lambda x: x / 2, 4),
    ]
    for a, (words, arm, length) in product((1, 2, 3, 4), arms):
        laws = [normal(-1), normal(0), normal(1), normal(2)]
        for end in (length, 2 * length, 3 * length):
            if (start := -arm(end) / a) in range(-8, 0):
                laws += [uniform(start, end), _ramp(int(start), end)]
        yield from _pairs(laws, _bend(a, words, arm))


def _branch_leaves() -> Iterator[Question]:
    for a, c in product((1, 2, 3), (0, 1, 2)):
        lopsided = [uniform(c - 1, c + 2), uniform(c - 3, c + 1), _ramp(c - 1, c + 2)]
        yield from _pairs([*lopsided, _exponential(1)] if c > 0 else lopsided, _folds(a, c))


def _flat_parts() -> Iterator[Question]:
    laws = [normal(0), normal(1), uniform(-2, 3), uniform(-3, 4), _ramp(-2, 3), _ramp(-3, 4)]
    for a in (1, 2, 3):
        yield from _pairs(laws, _limiters(a))


_GRADES = {1: _one_branch, 2: _equal_slopes, 3: _unequal_slopes, 4: _branch_leaves, 5: _flat_parts}
