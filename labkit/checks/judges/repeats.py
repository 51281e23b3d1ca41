"""Call a random function many times, and tell one that seeds itself from one with no chance."""

import itertools
import re
import time
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, FunctionType

import numpy as np

from labkit.arrays import Floats
from labkit.checks.exercise import Function
from labkit.checks.judges.sampler import SECONDS_A_CASE
from labkit.introspection.references import reachable

_CLOCK_TICKS = 4
_CHANCE = re.compile("rand|rng|rvs|seed|generator", re.IGNORECASE)


def repeated(call: Callable[[], Floats], most: int) -> list[Floats]:
    """Make `most` calls, or as many as there is time for, but always one."""
    deadline = time.perf_counter() + SECONDS_A_CASE
    results = [call()]
    while len(results) < most and time.perf_counter() < deadline:
        results.append(call())
    return results


def never_varies(cases: Sequence[Sequence[Floats] | Floats]) -> bool:
    """Say whether calls repeat their result, but for the few changes that a clock's seed makes."""
    same = [np.array_equal(*pair) for results in cases for pair in itertools.pairwise(results)]
    return bool(same) and same.count(False) <= min(_CLOCK_TICKS, len(same) // 20)


def mentions_chance(function: Function) -> bool:
    """Look for a generator or a seed among the names in a function and its helpers."""
    codes = [item.__code__ for item in reachable(function) if isinstance(item, FunctionType)]
    return not codes or any(_CHANCE.search(name) for code in codes for name in _names(code))


def _names(code: CodeType) -> Iterator[str]:
    yield from (*code.co_names, *code.co_varnames, *code.co_cellvars, *code.co_freevars)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
