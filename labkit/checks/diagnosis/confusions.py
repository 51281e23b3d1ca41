"""Wrap a function so as to undo the confusion of one quantity with another, such as τ with 1/τ."""

import itertools
from collections.abc import Iterator

import numpy as np

from labkit.checks.calls import as_numbers
from labkit.checks.exercise import Function
from labkit.checks.judges.base import Judge
from labkit.widgets.symbols import symbol

# What a value was taken for, and the change that undoes that.
_WHOLE: dict[str, Function] = {"{} + 1": lambda x: x - 1, "{} − 1": lambda x: x + 1}
_REAL: dict[str, Function] = {
    "1/{}": lambda x: 1 / x,
    "−{}": lambda x: -x,
    "1 − {}": lambda x: 1 - x,
    "{}²": np.sqrt,
    "√{}": np.square,
    "2{}": lambda x: x / 2,
    "{}/2": lambda x: 2 * x,
    **_WHOLE,
}
_RESULTS: dict[str, Function] = {
    "has the wrong sign": np.negative,
    "is 1 minus the right one": lambda y: 1 - y,
    "is the reciprocal of the right one": np.reciprocal,
    "is the square of the right one": np.sqrt,
    "is the square root of the right one": np.square,
    "is too large by 1": lambda y: y - 1,
    "is too small by 1": lambda y: y + 1,
}


def undo_confusions(judge: Judge, function: Function) -> Iterator[tuple[Function, str]]:
    """Yield each wrapped function, with what to say if that one is right."""
    names, real = judge.parameters, list(judge.real_parameters())
    first = dict(zip(names, next(iter(judge.examples()), ()), strict=False))
    whole = [name for name, x in first.items() if isinstance(x, int) and name not in real]

    def given(**changes: Function) -> Function:
        return lambda *xs: function(
            *(changes[k](x) if k in changes else x for k, x in zip(names, xs, strict=True))
        )

    def swapped(one: int, other: int) -> Function:
        order = [{one: other, other: one}.get(k, k) for k in range(len(names))]
        return lambda *xs: function(*(xs[k] for k in order))

    def scaled(k: int, power: int) -> Function:
        return lambda *xs: as_numbers(function(*xs)) * np.asarray(xs[k], float) ** power

    for what, undo in _RESULTS.items():
        yield (lambda *xs, undo=undo: undo(as_numbers(function(*xs)))), f"Each value {what}."
    for name in (*real, *whole):
        for form, undo in (_REAL if name in real else _WHOLE).items():
            taken = form.format(symbol(name))
            yield given(**{name: undo}), f"It behaves as if {symbol(name)} were {taken}."
    for one, other in (pair for kind in (real, whole) for pair in itertools.combinations(kind, 2)):
        a, b = symbol(one), symbol(other)
        yield (
            swapped(*map(names.index, (one, other))),
            f"It behaves as if {a} and {b} were swapped.",
        )
        for first_form, second_form in itertools.product(_WHOLE, repeat=2) if one in whole else ():
            taken = f"{first_form.format(a)} and {second_form.format(b)}"
            both = given(**{one: _WHOLE[first_form], other: _WHOLE[second_form]})
            yield both, f"It behaves as if {a} and {b} were {taken}."
    for name, (power, way) in itertools.product(
        (*real, *whole), ((-1, "multiplied"), (1, "divided"))
    ):
        said = f"Each value is the right one {way} by {symbol(name)}."
        yield scaled(names.index(name), power), said
