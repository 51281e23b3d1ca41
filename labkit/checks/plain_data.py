"""Numbers, text, arrays and collections of them, as JSON: reading that back runs no code."""

import base64
import json
import math
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from labkit.checks.calls import Unusable, kind_of
from labkit.checks.evidence import MAX_BYTES, BadEvidence
from labkit.checks.verdict import Status

# Booleans, integers, real and complex numbers, and text. An array of objects holds pointers.
_ARRAY_KINDS = "biufcU"
_ROOM = MAX_BYTES * 3 // 4


def dumps(value: object) -> str:
    """Raise `Unusable` for anything that is not plain data, or not yet written."""
    try:
        text = json.dumps(_packed(value))
    except RecursionError:
        message = "Your answer gives a collection that contains itself. What does it append?"
        raise Unusable(Status.FAILED, "not-data", message) from None
    require_room(len(text))
    return text


def require_room(size: int) -> None:
    if size > _ROOM:
        message = f"Your answer gives more than the {_ROOM // 2**20} MB that a check can carry."
        raise Unusable(Status.ERROR, "too-large", message)


def loads(text: str) -> Any:
    try:
        return json.loads(text, object_hook=_unpacked)
    except (TypeError, ValueError, OverflowError, RecursionError, SyntaxError) as error:
        raise BadEvidence("its results are not plain data") from error


def _packed(value: Any) -> Any:
    match value:
        case np.generic() if value.dtype.kind in _ARRAY_KINDS:
            return _packed(complex(value) if value.dtype.kind == "c" else _item(value))
        case None | bool() | float() | str():
            return value
        case int():
            # Python limits the digits of a decimal integer.
            return value if value.bit_length() <= 64 else {"int": hex(value)}
        case complex():
            return {"complex": [value.real, value.imag]}
        case list() | range() | deque():
            require_room(len(value))
            return [_packed(item) for item in value]
        case tuple():
            return {"tuple": [_packed(item) for item in value]}
        case set() | frozenset():
            return {"set": [_packed(item) for item in value]}
        case Mapping():
            return {"dict": [[_packed(key), _packed(item)] for key, item in value.items()]}
    if value is ...:
        raise Unusable(Status.UNANSWERED, "unwritten", "Part of it is still to be written.")
    if isinstance(value, type | np.generic) or not hasattr(value, "__array__"):
        return _packed(_as_number(value))
    array = np.asarray(value)
    require_room(array.nbytes)
    if array.dtype.kind not in _ARRAY_KINDS:
        return _packed(array.tolist())
    return {"array": [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]}


def _as_number(value: Any) -> complex:
    """A fraction or a SymPy value will do for a number."""
    with suppress(Exception):  # such an object may raise anything
        number = complex(value)
        return number if number.imag else number.real
    message = f"Your answer gives {kind_of(value)}, where there should be numbers or text."
    raise Unusable(Status.FAILED, "not-data", message)


def _item(value: np.generic) -> Any:
    # A long double has no Python type of its own.
    return float(value) if isinstance(value, np.floating) else value.item()


def _unpacked(tagged: dict[str, Any]) -> Any:
    match tagged:
        case {"int": str(digits)}:
            return int(digits, 16)
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"tuple": list(items)}:
            return tuple(items)
        case {"set": list(items)}:
            # A set can hold only frozen ones, and the two kinds compare as equal.
            return frozenset(items)
        case {"dict": list(pairs)}:
            return dict(pairs)
        case {"array": [str(kind), list(shape), str(content)]}:
            is_small = math.prod(max(1, int(size)) for size in shape) <= MAX_BYTES
            if np.dtype(kind).kind in _ARRAY_KINDS and is_small:
                return np.frombuffer(base64.b64decode(content), kind).reshape(shape).copy()
    raise ValueError("unknown kind of value")


def agree(own: Any, right: Any, rtol: float, atol: float, near_zero: float = 0) -> bool:
    """Compare numbers as NumPy does, and collections item by item, whatever holds the items.

    Where 0 is right, and only there, any number up to `near_zero` in size will do too.
    """
    tolerances = (rtol, atol, near_zero)
    if isinstance(right, dict):
        is_alike = isinstance(own, dict) and own.keys() == right.keys()
        return is_alike and all(agree(own[key], right[key], *tolerances) for key in right)
    if (mine := numbers_in(own)) is not None and (theirs := numbers_in(right)) is not None:
        mine, theirs = mine.squeeze(), theirs.squeeze()
        if mine.shape != theirs.shape:
            return False
        if near_zero:
            mine = np.where((theirs == 0) & (np.abs(mine) <= near_zero), 0, mine)
        if not (rtol or atol):  # floats would lose the last digits of a large integer
            return bool(mine.tolist() == theirs.tolist())
        return bool(np.allclose(mine, theirs, rtol, atol, equal_nan=True))
    own, right = (x.tolist() if isinstance(x, np.ndarray) else x for x in (own, right))
    if isinstance(right, list | tuple):
        is_alike = isinstance(own, list | tuple) and len(own) == len(right)
        return is_alike and all(agree(a, b, *tolerances) for a, b in zip(own, right, strict=True))
    return not isinstance(own, list | tuple | dict) and bool(own == right)


def numbers_in(value: Any) -> "np.ndarray[Any, Any] | None":
    """Return a number or a block of numbers as an array, and None for anything else."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of different lengths
        return None
    return array if array.dtype.kind in "biufc" else None


def numbers_within(value: Any) -> "list[np.ndarray[Any, Any]]":
    """List each number, or block of numbers, in some plain data."""
    if (array := numbers_in(value)) is not None:
        return [array]
    items = value.values() if isinstance(value, dict) else value
    is_collection = isinstance(value, list | tuple | dict | frozenset)
    return [part for item in items for part in numbers_within(item)] if is_collection else []


def form_of(value: Any, is_inside: bool = False) -> str:
    """Describe the type and shape of plain data, and none of its values."""
    match value:
        case None:
            return "None"
        case bool():
            return "True or False"
        case str():
            return "text"
        case np.ndarray() if value.ndim:
            return f"an array of shape {value.shape}"
        case dict():
            return f"a dict of length {len(value)}"
        case frozenset():
            return f"a set of length {len(value)}"
        case tuple() if len(value) > 1 and all(type(x) in (int, float, complex) for x in value):
            return f"a tuple of {len(value)} numbers"
        case tuple() if 1 < len(value) <= 4 and not is_inside:
            *first, last = (form_of(item, is_inside=True) for item in value)
            return f"a tuple of {', '.join(first)} and {last}"
        case list() | tuple():
            return f"a {type(value).__name__} of length {len(value)}"
    return "one number"
