"""Call a function as figures and students do, and see that it still agrees with itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.checks.calls import Unusable, as_array, call
from labkit.checks.cases import examples
from labkit.checks.exercise import Case, Function, Judge
from labkit.checks.wording import arguments, number
from labkit.introspection.seeding import seeded
from labkit.introspection.work import lines_run

Values = NDArray[Any]

_MOST_LINES, _POINTS, _DRAWS = 300_000, 7, 100
# A fair coin that no seed controls would fool so many repeats once in 10¹² times.
_REPEATS = 20
_TRUNCATES = (
    "Something keeps the type of an integer, as `np.full` and `np.zeros_like` do, and so cuts off "
    "every fraction. Does it need `dtype=float`?"
)


def remarks(judge: Judge, function: Function) -> Iterator[tuple[str, str]]:
    if not (cases := examples(judge)):
        return
    trial = _Trial(judge, function)
    yield from _extremes(trial)
    case = max(cases, key=lambda case: sum(map(_is_sizeable_number, case)))
    if (over := getattr(judge, "over", None)) is not None:
        k = judge.parameters.index(over)
        points = np.asarray(case[k])[:: max(1, len(case[k]) // _POINTS)]
        case = (*case[:k], points, *case[k + 1 :])
        if trial.values(case, size=points.size) is None:
            case = (*case[:k], points[points.size // 2], *case[k + 1 :])
        else:
            yield from _order(trial, case, k)
    fixed = [name != over for name in judge.parameters]
    numbers = [is_fixed and _is_sizeable_number(x) for is_fixed, x in zip(fixed, case, strict=True)]
    if fault := _as_integers(trial, case, numbers):
        yield "integer-arguments", f"With {fault}"
    # No figure does this, and an error would speak for itself, so only silent harm earns a note.
    elif fault := _as_integers(trial, case, list(map(_is_sizeable_array, case)), may_stop=True):
        yield "integer-array", f"with {fault}"
    if not trial.last.size:
        trial.values(case)
    if np.iscomplexobj(trial.last) and not getattr(judge, "is_complex", False):
        said = "your values are complex numbers with no imaginary part. NumPy's functions, or those"
        yield "complex", f"{said} of `math`, would keep them real."
    if trial.altered:
        said = f"your function changes the `{trial.altered}` that it is given, and its caller's"
        yield "alters", f"{said} with it. Can it work on a copy?"


class _Trial:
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

        return as_array(call(watched, self.judge.parameters, case))


def _extremes(trial: _Trial) -> Iterator[tuple[str, str]]:
    reference = getattr(trial.judge, "reference", None)
    for extreme in getattr(trial.judge, "extremes", ()):
        case = extreme if reference else (_DRAWS, *extreme)
        seen, at = trial.values(case), arguments(trial.judge.parameters, case)
        right = np.ravel(reference(*case)) if reference else np.zeros(_DRAWS)
        if seen is None:
            what = "stops, or gives no number" if trial.problem else ""
        elif seen.size != right.size:
            what = f"gives {seen.size} numbers, and not {right.size}"
        elif (bad := ~np.isclose(seen, right, 1e-3, 0) if reference else ~np.isfinite(seen)).any():
            what = f"gives {number(seen[bad][0].real)}, which is wrong"
        else:
            continue
        if what:
            yield "extreme", f"in a harder case than the notebook's, {at}, your function {what}."
            return


def _order(trial: _Trial, case: Case, k: int) -> Iterator[tuple[str, str]]:
    """A curve's value at a point cannot depend on the other points."""
    points, name = case[k], trial.judge.parameters[k]

    def at(others: Values) -> Values | None:
        return trial.values((*case[:k], others, *case[k + 1 :]), others.size)

    alone = at(points)
    leads = np.array([*getattr(trial.judge, "outside", ()), 0]).astype(points.dtype)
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


def _as_integers(trial: _Trial, case: Case, chosen: list[bool], may_stop: bool = False) -> str:
    """Give some arguments whole values, as floats and then as integers. Describe any difference."""
    if not any(chosen):
        return ""
    pairs = list(zip(case, chosen, strict=True))
    floats, integers = (
        tuple(_whole(x, kind) if is_chosen else x for x, is_chosen in pairs)
        for kind in (float, int)
    )
    if (right := trial.values(floats)) is None or not np.isfinite(right).any():
        return ""
    seen, problem = trial.values(integers), trial.problem
    if (may_stop or not problem) and (seen is None or _agree(seen, right)):
        return ""
    # Draws that no seed controls would differ anyway.
    for again, first in [(floats, right), (integers, seen)] * _REPEATS:
        if not _agree(trial.values(again), first):
            return ""
    names = [
        name for name, is_chosen in zip(trial.judge.parameters, chosen, strict=True) if is_chosen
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
