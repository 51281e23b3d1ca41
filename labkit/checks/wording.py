"""Numbers and arguments as they appear in messages."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from labkit.widgets.symbols import symbol

NO_ARGUMENTS = "no arguments"
_SIGNS = {"−": "-", "√": "sqrt ", "≤": "<=", "≥": ">=", "≈": "~", "⁻": "^-"}


def number(value: float, digits: int = 4) -> str:
    if np.isnan(value):
        return "NaN"
    # Adding zero turns −0 into 0.
    text = (
        f"{value:.0f}"
        if 10 ** min(digits, 3) - 0.5 <= abs(value) < 1e7
        else f"{value + 0.0:.{digits}g}"
    )
    return text.replace("-", "−").replace("inf", "infinity")


def arguments(names: Iterable[str], values: Iterable[Any]) -> str:
    """Write arguments as `a = −2, b = 1`."""
    pairs = zip(names, values, strict=False)
    return ", ".join(f"{symbol(name)} = {argument(value)}" for name, value in pairs)


def legible(text: str, encoding: str) -> str:
    """Spell out the signs and Greek letters that a legacy code page would turn into `?`."""

    def spelt(character: str) -> str:
        if character.encode(encoding, "ignore"):
            return character
        name = unicodedata.name(character, "")
        return name.split()[-1].lower() if "GREEK" in name else _SIGNS.get(character, character)

    return "".join(map(spelt, text))


def _word(value: object) -> str:
    return re.sub("^-", "−", str(value))


def _item(value: Any) -> str:
    # A search of a list finds (1, 0) and misses [1, 0], so a student must see which it holds.
    return f"({argument(value)[1:-1]})" if isinstance(value, tuple) else argument(value)


def argument(value: Any) -> str:
    """Write one value, shortened if it is long."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, float | np.floating):
        return number(float(value))
    if isinstance(value, str):
        is_word = re.fullmatch(r"[^\W\d][\w.]*", value)
        text = value if len(value) <= 60 else f"{value[:59]}…"
        return text if is_word else repr(str(text))
    if name := getattr(value, "__name__", ""):
        return name if name.isidentifier() else "a function"
    if isinstance(value, set | frozenset):
        return f"{{{argument(sorted(value, key=str))[1:-1]}}}"
    if isinstance(value, np.ndarray | list | tuple | range):
        items = [_item(item) for item in value[:8]]
        return f"[{', '.join(items if len(value) <= 7 else [*items[:3], '…'])}]"
    # The default text of an object holds its address, which differs from run to run.
    return re.sub(r" at 0x\w+", "", _word(value))[:200]
