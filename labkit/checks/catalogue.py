"""Find the exercises. The module `exercises/nb02_jacobians.py` declares those of 02_jacobians."""

import difflib
import functools
import pkgutil
from collections.abc import Iterable
from importlib import import_module

from labkit.checks import exercises
from labkit.checks.exercise import Exercise


@functools.cache
def notebook_names() -> tuple[str, ...]:
    """Name the notebooks that have exercises, in the order of the course."""
    modules = sorted(module.name for module in pkgutil.iter_modules(exercises.__path__))
    return tuple(name.removeprefix("nb") for name in modules if name.startswith("nb"))


def exercises_of(notebook_name: str) -> tuple[Exercise, ...]:
    """List a notebook's exercises in order; there are none if it is not one of the course's."""
    if notebook_name not in notebook_names():
        return ()
    return tuple(import_module(f"{exercises.__name__}.nb{notebook_name}").EXERCISES)


@functools.cache
def all_exercises() -> dict[str, Exercise]:
    return {item.name: item for name in notebook_names() for item in exercises_of(name)}


def nearest(name: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the candidate of which `name` is most likely a misspelling."""
    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None
