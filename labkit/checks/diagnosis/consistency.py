"""Call a function as figures and students do, and see that it still agrees with itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.checks.calls import Unusable, as_array
from labkit.checks.exercise import Case, Function
from labkit.checks.judges.base import Judge
from labkit.checks.wording import arguments, number
from labkit.introspection.seeding import seeded
from labkit.introspection.work import lines_run

Values = NDArray[Any]

_MOST_LINES, _POINTS, _DRAWS = 300_000, 7, 100
# An unseeded coin toss would pass for repeatable, over so many calls, once in 10¹² times.
_REPEATS = 20
_TRUNCATES = (
    "Something keeps the type of an integer, as `np.full` and `np.zeros_like` do, and so cuts off "
    "every fraction. Does it need `dtype=float`?"
)


def inconsistencies(judge: Judge, function: Function) -> Iterator[tuple[str, str]]:
    if not (cases := judge.examples()):
        return
    calls = _SeededCalls(judge, function)
    yield from _wrong_at_extremes(calls)
    case = max(cases, key=lambda case: sum(map(_is_sizeable_number, case)))
    if (over := judge.over) is not None:
        k = judge.parameters.index(over)
        points = np.asarray(case[k])[:: max(1, len(case[k]) // _POINTS)]
        case = (*case[:k], points, *case[k + 1 :])
        if calls.values(case, size=points.size) is None:
            case = (*case[:k], points[points.size // 2], *case[k + 1 :])
        else:
            yield from _depends_on_order(calls, case, k)
    fixed = [name != over for name in judge.parameters]
    numbers = [is_fixed and _is_sizeable_number(x) for is_fixed, x in zip(fixed, case, strict=True)]
    if fault := _differs_for_integers(calls, case, numbers):
        yield "integer-arguments", f"With {fault}"
    # No figure passes integer arrays, so this is only a note, and only if no error is raised.
    elif fault := _differs_for_integers(
        calls, case, list(map(_is_sizeable_array, case)), may_stop=True
    ):
        yield "integer-array", f"with {fault}"
    if not calls.last.size:
        calls.values(case)
    if np.iscomplexobj(calls.last) and not judge.is_complex:
        said = "your values are complex numbers with no imaginary part. NumPy's functions, or those"
        yield "complex", f"{said} of `math`, would keep them real."
    if calls.altered:
        said = f"your function changes the `{calls.altered}` that it is given, and its caller's"
        yield "alters", f"{said} with it. Can it work on a copy?"


class _SeededCalls:
    """Calls with the same random draws each time, and gives up on an endless loop."""

    def __init__(self, judge: Judge, function: Function) -> None:
        self.judge, self._function = judge, function
        self.problem, self.altered, self.last = "", "", np.empty(0)

    def values(self, case: Case, size: int | None = None) -> Values | None:
        """Return the numbers, or None if there are none or they do not come `size` to a row."""
        found: list[Values] = []
        self.problem = ""
        try:
            with seeded(0, self._function):
                lines_run(lambda: found.append(self._call(case)), _MOST_LINES)
        except Unusable as unusable:
            self.problem = str(unusable)
        if not found or (size and found[0].size % size):
            return None
        self.last = found[0]
        return found[0].reshape(-1, size) if size else found[0].ravel()

    def _call(self, case: Case) -> Values:
        def watched(*copies: Any) -> Any:
            returned = self._function(*copies)
            for name, given, copy in zip(self.judge.parameters, case, copies, strict=True):
                if isinstance(given, np.ndarray | list) and not np.array_equal(given, copy):
                    self.altered = name
            return returned

        return as_array(self.judge.call(watched, case))


def _wrong_at_extremes(calls: _SeededCalls) -> Iterator[tuple[str, str]]:
    judge = calls.judge
    for extreme in judge.extremes:
        case = (_DRAWS, *extreme) if len(extreme) < len(judge.parameters) else extreme
        seen, at, right = calls.values(case), judge.settings(case), judge.right_value(case)
        size = _DRAWS if right is None else right.size
        if seen is None:
            what = "stops, or gives no number" if calls.problem else ""
        elif seen.size != size:
            what = f"gives {seen.size} numbers, and not {size}"
        else:
            good = np.isfinite(seen) if right is None else np.isclose(seen, right.ravel(), 1e-3, 0)
            what = "" if good.all() else f"gives {number(seen[~good][0].real)}, which is wrong"
        if what:
            yield "extreme", f"in a harder case than the notebook's, {at}, your function {what}."
            return


def _depends_on_order(calls: _SeededCalls, case: Case, k: int) -> Iterator[tuple[str, str]]:
    """A curve's value at a point cannot depend on the other points."""
    points, name = case[k], calls.judge.parameters[k]

    def at(others: Values) -> Values | None:
        return calls.values((*case[:k], others, *case[k + 1 :]), others.size)

    alone = at(points)
    leads = np.array([*calls.judge.outside, 0]).astype(points.dtype)
    for others, back in [
        *((np.append(lead, points), slice(1, None)) for lead in leads),
        (points[::-1], slice(None, None, -1)),
    ]:
        seen = at(others)
        if alone is None or seen is None or _agree(seen[:, back], alone):
            continue
        row, column = np.argwhere(~np.isclose(seen[:, back], alone, 1e-3, 1e-9, True))[0]
        question = f"Should the value at one {name} depend on the others?"
        if seen.dtype.kind in "biu" and alone.dtype.kind not in "biu":
            question = (
                "All its values have become integers: `np.vectorize` gives them the type of the "
                "first. Does a branch return `0` where it could return `0.0`?"
            )
        yield (
            "order",
            f"Your function gives {number(alone[row, column].real)} at "
            f"{arguments([name], [points[column]])}, but {number(seen[:, back][row, column].real)} "
            f"there if the array begins with {number(others[0])}, as a figure's may. {question}",
        )
        return


def _differs_for_integers(
    calls: _SeededCalls, case: Case, chosen: list[bool], may_stop: bool = False
) -> str:
    """Give some arguments whole values, as floats and then as integers. Describe any difference."""
    if not any(chosen):
        return ""
    pairs = list(zip(case, chosen, strict=True))
    floats, integers = (
        tuple(_whole(x, kind) if is_chosen else x for x, is_chosen in pairs)
        for kind in (float, int)
    )
    if (right := calls.values(floats)) is None or not np.isfinite(right).any():
        return ""
    seen, problem = calls.values(integers), calls.problem
    if (may_stop or not problem) and (seen is None or _agree(seen, right)):
        return ""
    # Draws that no seed controls would differ anyway.
    for again, first in [(floats, right), (integers, seen)] * _REPEATS:
        if not _agree(calls.values(again), first):
            return ""
    names = [
        name for name, is_chosen in zip(calls.judge.parameters, chosen, strict=True) if is_chosen
    ]
    at = arguments(names, (x for x, is_chosen in zip(integers, chosen, strict=True) if is_chosen))
    if problem:
        return f"{at} given as integers, and not as floats, it fails. {problem}"
    is_cut = seen is not None and not np.any(seen.real % 1)
    what = f"become whole numbers. {_TRUNCATES}" if is_cut else "change. Which step is different?"
    return f"{at} given as integers, and not as floats, your results {what}"


def _agree(one: Values | None, other: Values | None) -> bool:
    if one is None or other is None:
        return one is other
    return one.shape == other.shape and np.allclose(one, other, 1e-3, 1e-9, equal_nan=True)


def _whole(value: Any, kind: type) -> Any:
    """Round no single number down to 1, since most slips vanish there."""
    if isinstance(value, np.ndarray):
        return value.round().astype(kind)
    return kind(np.sign(value) * max(2, round(abs(value))) if abs(value) > 1 else value)


def _is_sizeable_number(value: object) -> bool:
    return isinstance(value, float) and 1 <= abs(value) < 1e6


def _is_sizeable_array(value: object) -> bool:
    is_real = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return is_real and 1.5 < np.abs(np.asarray(value)).max(initial=0) < 1e6
