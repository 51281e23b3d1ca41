"""Notice, in a function's code, what often lies behind a wrong answer. This needs no source."""

import dis
import inspect
import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType

import numpy as np

from labkit.checks.calls import Unusable, quoted
from labkit.checks.exercise import Exercise, Function
from labkit.introspection.references import code_within, globals_used, methods_of, own_functions
from labkit.introspection.stubs import is_empty
from labkit.introspection.work import lines_run

_LOOK_UPS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_GLOBAL", "IMPORT_FROM")
_SEEDERS = ("seed", "default_rng", "RandomState", "Random")
# Library functions that are easily misread, whatever their arguments.
_MISREAD = {
    "gaussian_kde": "SciPy's `gaussian_kde` takes a relative bandwidth: it multiplies the number "
    "that you give by the standard deviation of the data. Is that the width that you want?",
    "remove": "A loop over a list skips an item when one is removed. Is that happening here?",
    "argmax": "`argmax` gives 0 if no item is true, as it does if the first is. Can none be?",
}


@dataclass(frozen=True)
class _Mention:
    """A name that the code looks up, as in `before.name`, and the integer given first to it."""

    name: str
    before: object
    has_fixed_argument: bool
    code: CodeType
    line: int

    def __str__(self) -> str:
        return quoted(self.code, self.line)


def clues_in_code(exercise: Exercise, function: Function) -> Iterator[tuple[str, str]]:
    if not (own := own_functions(function)):
        return
    mentions = [mention for each in own for mention in _mentions(each)]
    for each in mentions:
        if each.name in exercise.shortcuts or f"{each.before}.{each.name}" in exercise.shortcuts:
            yield "shortcut", f"the task is to write the method, but a library does it here.{each}"
            break
    yield from _fixed_seeds(exercise, function, mentions)
    yield from (("misread", f"{_MISREAD[m.name]}{m}") for m in mentions if m.name in _MISREAD)
    if isinstance(function, type) and (empty := [*filter(is_empty, methods_of(function))]):
        yield "empty-method", f"The method `{empty[0].__name__}` does nothing yet."
    parameters = exercise.judge.parameters if exercise.judge.is_called else ()
    if names := [k for k in unused_parameters(function, parameters) if _matters(exercise, k)]:
        text = f"Your function does not use its argument `{'`, nor `'.join(names)}`."
        values = {name: own[0].__globals__.get(name) for name in sorted(globals_used(function))}
        if outer := [k for k, v in values.items() if isinstance(v, int | float | np.ndarray)]:
            text += f" It does use `{outer[0]}`, from elsewhere in the notebook."
        yield "unused", text


def _matters(exercise: Exercise, name: str) -> bool:
    """Say whether the right value depends on an argument. If that is unknown, it may."""
    judge = exercise.judge
    with suppress(Exception):  # a reference need not take a mixture of two cases
        k = judge.parameters.index(name)
        for case, other in itertools.permutations(judge.examples(), 2):
            right, mixed = map(judge.right_value, (case, (*case[:k], other[k], *case[k + 1 :])))
            if right is None or mixed is None or not np.array_equal(right, mixed):
                return True
        return len({repr(case[k]) for case in judge.examples()}) < 2
    return True


def unused_parameters(function: Function, parameters: tuple[str, ...]) -> list[str]:
    """Name the parameters that are never read, or that are replaced first."""
    inner = inspect.unwrap(function)
    if not isinstance(inner, FunctionType) or "locals" in inner.__code__.co_names:
        return []
    code, steps = inner.__code__, list(dis.get_instructions(inner.__code__))
    uses = [(k, s) for k, s in enumerate(steps) if "_FAST" in s.opname or "_DEREF" in s.opname]
    branch = next((k for k, s in enumerate(steps) if s.is_jump_target or "JUMP" in s.opname), 1e9)

    def is_unused(name: str) -> bool:
        # From Python 3.13 one instruction may have two names.
        first = next(((k, s) for k, s in uses if name in np.ravel(s.argval)), None)
        if first is None:
            return name not in code.co_cellvars
        return first[1].opname in ("STORE_FAST", "STORE_DEREF") and first[0] < branch

    own = code.co_varnames[: code.co_argcount]
    return [name for name in own[: len(parameters)] if is_unused(name)]


def _fixed_seeds(
    exercise: Exercise, function: Function, mentions: list[_Mention]
) -> Iterator[tuple[str, str]]:
    seeds = [each for each in mentions if each.name in _SEEDERS and each.has_fixed_argument]
    if not seeds:
        return
    judge = exercise.judge
    with suppress(Unusable, IndexError):
        counts = lines_run(lambda: judge.call(function, judge.examples()[0]), 300_000)
        for each in seeds:
            # A call that spreads over several lines is counted twice.
            if counts[each.code, each.line] > 2:
                text = "The same seed is set again and again within one call, so the same draws"
                yield "reseeded", f"{text} come back each time. Can the seed be left out?{each}"
                return
    main = own_functions(function)[0].__code__
    if helpers := [each for each in seeds if each.code is not main]:
        text = "A helper sets a seed, so it makes the same draws whenever it is called."
        yield "seed", f"{text}{helpers[0]}"


def _mentions(function: FunctionType) -> Iterator[_Mention]:
    for code in code_within(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "PUSH_NULL"]
        for before, (step, after) in zip(steps, itertools.pairwise(steps[1:]), strict=False):
            if step.opname not in _LOOK_UPS:
                continue
            name, given = step.argval, after.argval
            if step.opname == "LOAD_GLOBAL":
                # A function that was imported under its own name, and not one of the student's.
                value = function.__globals__.get(name)
                if (
                    not callable(value)
                    or getattr(value, "__globals__", None) is function.__globals__
                ):
                    continue
            if after.opname == "LOAD_GLOBAL":
                given = function.__globals__.get(given)
            is_fixed = after.opname.startswith("LOAD_") and isinstance(given, int)
            line = (step.positions and step.positions.lineno) or code.co_firstlineno
            yield _Mention(name, before.argval, is_fixed, code, line)
