"""Let a figure call an answer as its check does, so that every style that passes can be drawn."""

import functools
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.checks.calls import Unusable, as_array
from labkit.checks.exercise import Case, Function
from labkit.checks.judges.base import Judge

# One answer that calls another gets just what that returns, as it does in a check.
_IS_INSIDE = ContextVar("is_inside", default=False)


def stand_in(judge: Judge, function: Function) -> Function:
    """Wrap `function` to take copies of arrays or single numbers, and return NumPy's own types."""
    if not judge.is_numeric:
        return function
    example = next(iter(judge.examples()), (np.empty(0),) * len(judge.parameters))
    axes, is_whole, shape = judge.axes, judge.is_whole, ()
    if (right := judge.right_value(example)) is not None:
        axes, is_whole, shape = right.ndim, right.dtype.kind in "iu", right.shape

    @functools.wraps(function)
    def standing_in(*values: Any, **named: Any) -> Any:
        if _IS_INSIDE.get() or named or len(values) != len(example):
            return function(*values, **named)
        before = _IS_INSIDE.set(True)
        try:
            if judge.over:
                k = judge.parameters.index(judge.over)
                result = _curve(function, values, example, k, shape[:-1])
            else:
                returned = function(*map(_like, example, values))
                try:
                    result = _with_axes(as_array(returned), axes)
                except Unusable:
                    return returned
        finally:
            _IS_INSIDE.reset(before)
        return _plain(result, is_whole)

    return standing_in


def _curve(
    function: Function, values: Case, example: Case, k: int, several: tuple[int, ...]
) -> NDArray[Any]:
    points = np.asarray(values[k])

    def at(x: Any) -> NDArray[Any]:
        return as_array(
            function(
                *map(_like, example[:k], values), x, *map(_like, example[k + 1 :], values[k + 1 :])
            )
        )

    flat = points.astype(np.result_type(points, np.asarray(example[k]))).ravel()
    try:
        return at(flat.copy()).reshape((*several, *points.shape))
    except Exception:
        rows = np.array([at(x).reshape(several) for x in flat])
        return np.moveaxis(rows, 0, -1).reshape((*several, *points.shape))


def _like(example: Any, value: Any) -> Any:
    if isinstance(example, np.ndarray):
        array = np.array(value)
        return array.astype(np.result_type(array, example), copy=False)
    return list(value) if isinstance(example, list) else value


def _with_axes(array: NDArray[Any], axes: int | None) -> NDArray[Any]:
    """A row or a column will do for a list, and a list of one for a number."""
    if axes is None or array.ndim == axes or array.squeeze().ndim > axes:
        return array
    return array.squeeze() if array.squeeze().ndim == axes else np.atleast_1d(array.squeeze())


def _plain(array: NDArray[Any], is_whole: bool) -> Any:
    if array.dtype.kind == "c" and not np.any(np.abs(array.imag) > 1e-12 * np.abs(array.real)):
        array = array.real
    if is_whole and array.dtype.kind in "bf" and np.all(array == array.astype(np.int64)):
        array = array.astype(np.int64)
    return array[()]
