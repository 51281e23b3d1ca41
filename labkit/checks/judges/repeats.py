"""Call a random function many times, and tell one that seeds itself from one that never draws."""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from labkit.arrays import Floats
from labkit.checks.effort import affordable_calls
from labkit.checks.exercise import Function
from labkit.introspection.references import own_code

_CLOCK_TICKS = 4
_CHANCE = re.compile("rand|rng|rvs|seed|generator", re.IGNORECASE)


def repeated(call: Callable[[], Floats], most: int) -> list[Floats]:
    """Make `most` calls, or fewer if they are slow."""
    results = [call()]  # first, so that lines run by an import are not counted
    return results + [call() for _ in range(affordable_calls(call, most) - 1)]


def never_varies(cases: Sequence[Sequence[Floats] | Floats]) -> bool:
    """Say whether calls repeat their result. A seed taken from the clock may change a few times."""
    count = sum(max(len(results) - 1, 0) for results in cases)
    pairs = (pair for results in cases for pair in itertools.pairwise(results))
    changes = (True for pair in pairs if not np.array_equal(*pair))
    return count > 0 and not any(itertools.islice(changes, min(_CLOCK_TICKS, count // 20), None))


def mentions_chance(function: Function) -> bool:
    """Look for a generator or a seed among the names in a function and its helpers."""
    codes = own_code(function)
    names = (name for c in codes for name in (*c.co_names, *c.co_varnames, *c.co_freevars))
    return not codes or any(map(_CHANCE.search, names))


def seed_note(is_seeded: bool) -> dict[str, str]:
    note = (
        "two calls gave identical results. If your function sets a seed, move that line out of "
        "it; otherwise repeating an experiment tells you nothing new."
    )
    return {"seeded": note} if is_seeded else {}
