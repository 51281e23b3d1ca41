"""Call a student's function, and turn whatever comes back into numbers or a plain message."""

import linecache
import math
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from types import CodeType, FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import wording
from labkit.checks.exercise import Function
from labkit.checks.verdict import Result, Status

_LIBRARIES = sys.stdlib_module_names | {"labkit", "numpy", "scipy", "matplotlib", "IPython"}
_IN_NUMPY = "pi|exp|log|sqrt|sin|cos|arcsin|inf"
_MODULES = "math|random|itertools|numpy|np|scipy|stats|special"
# Slips of Python, as opposed to mathematics, by the words of the error that they raise.
_SLIPS = {
    r"bitwise_xor|for \^": "In Python a power is written `**`. Is there a `^` in this line?",
    r"'(int|float|numpy\.\w+)' object is not callable": "Is a `*` missing before a bracket?",
    r"'numpy' has no attribute 'math'": "NumPy no longer includes `math`. Can you import it?",
    r"Generator' object has no attribute '(rand|ranf|random_sample)'": (
        "A generator calls it `random`, and takes a shape as one tuple. Try `rng.random`."
    ),
    r"Generator' object has no attribute '(randn|gauss|gaussian|norm)'": (
        "A generator calls it `standard_normal`, or `normal` with a mean and a deviation."
    ),
    r"Generator' object has no attribute '(randint|randrange|random_integers)'": (
        "A generator calls it `integers`, and leaves out the upper limit."
    ),
    r"truth value of an array": (
        "`if`, `and`, `or`, `min` and `max` need single numbers. For arrays there are `np.where`, "
        "`&`, `|`, `np.minimum` and `np.maximum`. Which is meant?"
    ),
    r"converted to (Python scalars|a scalar)": (
        "Something here needs one number, and has an array. `int`, `float` and the functions of "
        "`math` all do. Does it need `.astype`, or `np.` in place of `math.`?"
    ),
    r"Integers to negative integer powers": "NumPy needs a float for that. Can you divide instead?",
    r"float\w*' object cannot be interpreted as an integer|slice indices must be integers"
    r"|indices must be (of )?integer|only integers, slices|expected a sequence of integers": (
        "A size or an index must be an integer. `/` gives a float, and so does `//` if it is given "
        "one. Does it need `//`, `int(...)` or `.astype(int)`?"
    ),
    r"could not be broadcast|could not broadcast": (
        "Two arrays here differ in shape. Which of them has the length that you meant?"
    ),
    r"index -?\d+ is out of bounds|index out of range": (
        "The last index is one less than the length. How far does this one go?"
    ),
    r"can't multiply sequence|for [^:]+: '(list|tuple)' and|can only concatenate": (
        "A list does not do arithmetic item by item. Should it be an array?"
    ),
    rf"name '({_IN_NUMPY})' is not defined": "It lives in NumPy. Does it need `np.` in front?",
    rf"name '({_MODULES})' is not defined": "That is a library. Has this notebook imported it?",
    rf"name '(?!({_IN_NUMPY}|{_MODULES})')\w+' is not defined": (
        "Is it misspelt, or is its cell not yet run?"
    ),
    r"is not in list": "`index` stops if the item is absent. Can you first test it with `in`?",
}
_AXIS = re.compile(r"np\.(min|max)\(.*,(?! *axis)")


class Unusable(Exception):
    """The answer gave nothing that a judge could weigh. `result` says why."""

    def __init__(self, status: Status, diagnosis: str, message: str) -> None:
        super().__init__(message)
        self.result = Result(status, message, diagnosis)


class WrongSize(Unusable):
    """The answer gave several numbers, but not the right number or arrangement of them."""


def call(function: Function, names: Sequence[str], values: Sequence[Any]) -> Any:
    """Call `function` on copies of `values`, so that it cannot alter them for the next call."""
    copies = [value.copy() if isinstance(value, np.ndarray | list) else value for value in values]
    try:
        returned = function(*copies)
    except (Exception, SystemExit, GeneratorExit) as error:
        raise stopped(error, names, values) from error
    if returned is ...:
        raise Unusable(Status.UNANSWERED, "unwritten", "Part of it is still to be written.")
    return returned


def stopped(error: BaseException, names: Sequence[str], values: Sequence[Any]) -> Unusable:
    """Explain an error that the student's code raised when it was given these values."""
    if isinstance(error, NotImplementedError):
        message = f"Part of it is still to be written.{whereabouts(error)}"
        return Unusable(Status.UNANSWERED, "unwritten", message)
    tips = [tip for words, tip in _SLIPS.items() if re.search(words, _summary(error))]
    if "as an integer" in str(error) and _AXIS.search(whereabouts(error)):
        tips = [
            "The second argument of `np.min` or `np.max` is an axis. Is `np.minimum` or "
            "`np.maximum` meant?"
        ]
    opening = _opening(names, values)
    message = "\n".join([f"{opening} code stopped with {describe_error(error)}", *tips])
    return Unusable(Status.ERROR, "exception", message)


def call_for_numbers(
    function: Function,
    names: Sequence[str],
    values: Sequence[Any],
    shape: int | tuple[int, ...],
    question: str = "",
    *,
    if_single: str = "",
    is_complex: bool = False,
) -> Floats:
    """Call `function` and return its numbers as a flat array. A row or column will do for a list.

    `question` is asked of an answer that has some other length, or `if_single` of one number. If
    the right answer `is_complex`, the real parts are followed by the imaginary ones.
    """
    returned = call(function, names, values)
    numbers = as_array(returned) if is_complex else as_numbers(returned)
    wanted = tuple(int(n) for n in (shape if isinstance(shape, tuple) else [shape]) if n != 1)
    if numbers.squeeze().shape == wanted:
        return flattened(numbers, is_complex)
    flat = numbers.squeeze().ndim <= 1
    if numbers.size == 1 and if_single:
        question = if_single
    if not flat and len(wanted) <= 1:
        mixed = "Does it return several things, or does a step combine a row with a column?"
        question = f"{mixed} {question}".strip()
    raise (WrongSize if numbers.size > 1 else Unusable)(
        Status.FAILED,
        "wrong-length" if flat and len(wanted) <= 1 else "wrong-shape",
        f"{_opening(names, values)} function returns {_count(numbers.shape)}, "
        f"where there should be {_count(wanted)}. "
        f"{question or 'Which line decides the size of the result?'}",
    )


def flattened(values: Any, is_complex: bool) -> Floats:
    parts = (np.real(values), np.imag(values)) if is_complex else values
    return np.ravel(parts).astype(np.float64)


def as_numbers(returned: Any) -> Floats:
    """Convert a number, or any nesting of lists and arrays of them, to a new array of floats."""
    array = as_array(returned)
    if array.dtype.kind == "c" and np.any(np.abs(array.imag) > 1e-12 * np.abs(array.real)):
        raise Unusable(
            Status.FAILED,
            "complex",
            "Your function returns complex numbers. "
            "Is it taking a root or a power of something negative?",
        )
    return np.array(array.real, np.float64)


def as_array(returned: Any) -> NDArray[Any]:
    if returned is None:
        message = "Your function returns None. Does every path through it end in a `return`?"
        raise Unusable(Status.FAILED, "no-return", message)
    if _holds_itself(returned):  # NumPy would explore it until the memory was full
        message = "Your function returns a list that contains itself. What does it append?"
        raise Unusable(Status.FAILED, "not-numbers", message)
    with suppress(Exception):  # a SymPy object, say, may raise anything
        try:
            array = np.asarray(returned)
        except ValueError:  # numbers mixed with arrays of length one
            array = np.array([np.asarray(item).item() for item in returned])
        if array.dtype.kind in "biufc":
            return array
        if array.dtype.kind == "O":
            array = np.array([complex(item) for item in array.flat]).reshape(array.shape)
            return array if array.imag.any() else array.real
    raise Unusable(
        Status.FAILED,
        "not-numbers",
        f"Your function returns {kind_of(returned)}. "
        "It should return a number or an array of them.",
    )


def _holds_itself(value: Any) -> bool:
    """Follow the first items down, as NumPy does to find how many dimensions there are."""
    seen = set()
    while isinstance(value, list | tuple) and value and id(value) not in seen:
        seen.add(id(value))
        value = value[0]
    return id(value) in seen


def describe_error(error: BaseException) -> str:
    """Name an exception and quote the last line of the student's own that led to it."""
    text = _summary(error)
    if isinstance(error, SyntaxError) and error.text:
        return f"{text}\nLine {error.lineno}:\n    {error.text.strip()[:200]}"
    return text + whereabouts(error)


def whereabouts(error: BaseException) -> str:
    own = [step for step in traceback.walk_tb(error.__traceback__) if is_students(step[0])]
    own = [(frame, line) for frame, line in own if line]  # an interruption may come between lines
    if not own:
        return ""
    frame, line = own[-1]
    return quoted(frame.f_code, line)


def quoted(code: CodeType, line: int) -> str:
    place = f"Line {line}" + ("" if code.co_name.startswith("<") else f", in `{code.co_name}`")
    source = linecache.getline(code.co_filename, line).strip()[:200]
    return f"\n{place}:\n    {source}" if source else f"\n{place}."


def _summary(error: BaseException) -> str:
    lines = traceback.format_exception_only(error)
    text = next((line for line in lines if not line.startswith(" ")), type(error).__name__)
    return " ".join(text.split())[:300]


def is_students(frame: FrameType) -> bool:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package not in _LIBRARIES and "site-packages" not in frame.f_code.co_filename


def _opening(names: Sequence[str], values: Sequence[Any]) -> str:
    return f"With {wording.arguments(names, values)} your" if names else "Your"


def _count(shape: tuple[int, ...]) -> str:
    if sum(size != 1 for size in shape) > 1:
        return f"an array of shape {shape}"
    return "one number" if math.prod(shape) == 1 else f"{math.prod(shape)} numbers"


def kind_of(returned: Any) -> str:
    if callable(returned):
        return "a function, not its values"
    if isinstance(returned, Iterator):
        return "values that have still to be worked out, which `list(…)` would collect"
    if isinstance(returned, str):
        return "text"
    if isinstance(returned, list | tuple | np.ndarray):
        return "a collection whose items are not all single numbers"
    return f"an object of type `{type(returned).__name__}`"
