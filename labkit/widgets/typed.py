"""A number as a student types it, beside a slider or as a prediction."""

import math
import re


def as_number(text: str) -> float:
    """Read 0.5, −2, 1/2, 10,000, 1e4, 10^4 or 5%. Raise ValueError unless it is a finite number."""
    text = "".join(text.replace("−", "-").replace("**", "^").split()).removesuffix("%")
    # A comma separates thousands if three digits follow it, and is otherwise a decimal mark.
    text = re.sub(r"(?<=\d)(?<!^0)(?<!^-0),(?=\d{3}\b)", "", text).replace(",", ".")
    try:
        if "/" in text:
            top, bottom = text.split("/")
            return _finite(_finite(top) / _finite(bottom))
        base, _, power = text.partition("^")
        return math.pow(_finite(base), _finite(power or 1))
    except ArithmeticError as error:
        raise ValueError(text) from error


def _finite(value: str | float) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(value)
    return number
