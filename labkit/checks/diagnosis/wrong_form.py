"""Tell an error that a student's answer caused in a lecturer's function from a fault in that.

Each takes an error as it was caught by the function's caller. In doubt the fault is the lecturer's,
since that goes to a person, where a wrong form earns 0.
"""

import dis
import re
from collections import defaultdict

import numpy as np

# What Python and NumPy say of a value with the wrong type or shape.
_WRONG_FORM = re.compile(
    r"unpack|not (subscriptable|iterable|callable|an iterator)|has no len|unsized|0-d"
    r"|unsupported operand|bad operand|not supported (between|for the)|must be (a )?real number"
    r"|can't multiply sequence|can only concatenate|did not contain a loop|could not convert"
    r"|broadcast|dimension|not aligned|inhomogeneous|cannot reshape|zero-size|must be square"
    r"|out of (range|bounds)|too many indices|invalid index|indices must be|only integers, slices"
    r"|truth value of an|converted to (Python scalars|a scalar)|does not support argument"
)
_WRONG_CALL = re.compile(r"positional argument|keyword argument|takes no arguments")
_PLAIN_TYPES = (np.ndarray, list, tuple, dict, frozenset, str, int, float, complex)


def is_about_the_result(error: BaseException, result: object) -> bool:
    """Say whether `test(result, *case)` stopped because of the type or shape of the result."""
    is_missing = isinstance(error, KeyError) and isinstance(result, dict)
    return (is_missing or _is_wrong_form(error)) and _involves_first_argument(error, lends=False)


def is_about_the_answer(error: BaseException) -> bool:
    """Say whether `use(answer, *case)` stopped because the answer is not as it was asked to be."""
    is_missing = isinstance(error, AttributeError) and _is_students(error.obj)
    is_wrong = is_missing or _is_wrong_form(error) or bool(_WRONG_CALL.search(str(error)))
    return is_wrong and _involves_first_argument(error, lends=True)


def _is_wrong_form(error: BaseException) -> bool:
    if isinstance(error, AttributeError):
        # An attribute that no plain value has is the lecturer's misspelling.
        is_real = any(hasattr(kind, error.name or "") for kind in _PLAIN_TYPES)
        return error.obj is None or (is_real and isinstance(error.obj, (*_PLAIN_TYPES, np.generic)))
    return bool(_WRONG_FORM.search(str(error)))


def _is_students(value: object) -> bool:
    """Say whether it is a class or function of theirs, or an instance or method of such a class."""
    return getattr(value, "__module__", None) == "__main__"


def _involves_first_argument(error: BaseException, *, lends: bool) -> bool:
    """Follow the first argument, line by line, to the expression that raised.

    If the function `lends` its variables to the answer, as it may some axes, those count too.
    The source cannot be read in the sandbox, so this goes by the compiled code.
    """
    step = error.__traceback__ and error.__traceback__.tb_next
    if step is None:
        return False
    code = step.tb_frame.f_code
    named: dict[int, set[str]] = defaultdict(set)
    changed: dict[int, set[str]] = defaultdict(set)
    lines = range(0)
    for each in dis.get_instructions(code):
        first, last, *_ = each.positions or (None, None)
        if first and last and each.offset <= step.tb_lasti:
            lines = range(first, last + 1)
        if first and each.opcode in (*dis.haslocal, *dis.hasfree):
            # From Python 3.13 one instruction may have two names.
            names = each.argval if isinstance(each.argval, tuple) else [each.argval]
            named[first].update(names)
            changed[first].update(names if lends or "STORE" in each.opname else ())
    derived = set(code.co_varnames[:1])
    for line in sorted(named):
        if line < lines.start and named[line] & derived:
            derived |= changed[line]
    return any(named[line] & derived for line in lines)
