"""Judge draws that are made from a generator's uniforms by their law, however they are made."""

import random
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Function, number

# Shared among all the tests of one check, of which none has more than a thousand.
_LEVEL = 1e-9


class Generator:
    """A sound generator, with the methods of a student's, that counts what is drawn from it."""

    def __init__(self, seed: str) -> None:
        self._source, self.used, self.states_used = random.Random(seed), 0, 0

    def __call__(self) -> int:
        self.used += 1
        self.states_used += 1
        return self._source.getrandbits(32)

    def uniform(self) -> float:
        self.used += 1
        return self._source.random()


def calls(answer: Function, times: int, *arguments: Any) -> dict[str, Any]:
    """Call an answer many times with one generator, and a few times more with its twin."""
    generator, twin = Generator(repr(arguments)), Generator(repr(arguments))
    try:
        results = [answer(generator, *arguments) for _ in range(times)]
    except TypeError as error:
        # The error is added to, and not replaced, so that the card still quotes the line.
        if re.search(r"'method'|(type|not) method", str(error)):
            error.args = (f"{error}. Is `generator.uniform()` called, with its brackets?",)
        raise
    again = [answer(twin, *arguments) for _ in range(min(times, 50))]
    return {
        "results": results,
        "again": again,
        "used": generator.used,
        "states_used": generator.states_used,
    }


def require_uniforms(made: dict[str, Any]) -> None:
    """Ask this only of draws that are wrong, since a right answer may scale the state itself."""
    assert not made["states_used"], (
        "You call the generator itself, which gives its state, a huge whole number. Which method "
        "gives a number between 0 and 1?"
    )


def results_of(made: dict[str, Any], *, is_random: bool = True) -> Floats:
    """Give a row of numbers for each call, having seen that the generator alone decided them."""
    assert all(result is not None for result in made["results"]), (
        "Your function returns None. Does every path through it end in a `return`?"
    )
    assert made["used"] or not is_random, (
        "Your function never draws from the generator that it is given, so its seed could not "
        "reproduce the result. Does it use NumPy's generator, or another LCG, in its place?"
    )
    assert len({np.size(result) for result in made["results"]}) == 1, (
        "Your function returns more numbers at some calls than at others. Does it stop early, or "
        "keep a list from one call to the next?"
    )
    results, again = (
        np.array([np.ravel(result) for result in made[key]], float) for key in ("results", "again")
    )
    assert np.array_equal(results[: len(again)], again, equal_nan=True), (
        "Two generators with the same seed give different results. Does some of your randomness "
        "come from elsewhere, or is something kept from one call to the next?"
    )
    return results


def single_draws(made: dict[str, Any], *, is_random: bool = True) -> Floats:
    results = results_of(made, is_random=is_random)
    assert results.shape[1] == 1, (
        f"One call returns {results.shape[1]} numbers, where there should be one. What single "
        "value does the docstring ask for?"
    )
    return results[:, 0]


def require_counts(values: Floats, largest: int, question: str) -> None:
    strays = values[~np.isin(values, np.arange(largest + 1))]
    assert not strays.size, (
        f"One of your values is {number(strays[0])}, but each should be a whole number from 0 to "
        f"{largest}. {question}"
    )


def is_plausible(p_values: Mapping[str, float]) -> bool:
    return all(p >= _LEVEL for p in p_values.values())
