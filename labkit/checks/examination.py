"""The two halves of every check: probe the student's function, then judge the evidence."""

import inspect
import secrets
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from labkit.checks.calls import Unusable, describe_error
from labkit.checks.diagnosis.code_clues import clues_in_code
from labkit.checks.diagnosis.consistency import inconsistencies
from labkit.checks.diagnosis.nan_origin import nan_origin
from labkit.checks.evidence import OBSTACLE, BadEvidence, Evidence
from labkit.checks.exercise import Exercise, Function
from labkit.checks.judges.base import require_judge
from labkit.checks.silence import quietly
from labkit.checks.verdict import Result, Status
from labkit.introspection.seeding import seeded
from labkit.introspection.stubs import is_empty, waiting_for
from labkit.introspection.time_limit import TimeUp

# What becomes of each remark. An objection fails an answer that the judge would pass.
_OBJECTIONS = ("reseeded", "order", "integer-arguments")
_NOTES = ("shortcut", "extreme", "integer-array", "complex", "alters")
_CLUES = ("argument-order", "seed", "unused")
# These would distract from a mistake that the course has named.
_GUESSES = ("empty-method", "misread")


def probe(exercise: Exercise, function: object, seed: int | None = None) -> Evidence:
    """Run a student's function and record what it gives. A fixed seed repeats its draws."""
    remarks: dict[str, str] = {}
    try:
        require_judge(exercise)
        answer = _ready(exercise, function)
        if exercise.judge.is_called and _is_reordered(exercise, answer):
            order = f"Your arguments are in a different order from `{_call(exercise)}`."
            remarks["argument-order"] = order
        with seeded(secrets.randbits(64) if seed is None else seed, answer), quietly():
            with seeded(0, answer):
                remarks.update(clues_in_code(exercise, answer))
            evidence = exercise.judge.probe(answer)
            remarks.update(inconsistencies(exercise.judge, answer))
    except Unusable as unusable:
        evidence = Evidence(problem=unusable.result)
        if depends_on_the_computer(unusable):
            remarks[OBSTACLE] = unusable.result.message
    except (KeyboardInterrupt, TimeUp):
        raise
    except Exception as error:
        evidence = Evidence(problem=_broken(error))
    except BaseException as error:
        message = f"Your code stopped with {describe_error(error)}"
        evidence = Evidence(problem=Result(Status.ERROR, message, "exception"))
    if callable(function):
        remarks.update(nan_origin(exercise.judge, function, evidence))
    return replace(evidence, remarks=remarks)


def judge(exercise: Exercise, evidence: Evidence) -> Result:
    """Reach the verdict. No code of the student's runs here, and the evidence may be forged."""
    try:
        with np.errstate(all="ignore"):
            result = (
                exercise.judge.judge(evidence) if evidence.problem is None else evidence.problem
            )
    except BadEvidence as error:
        result = unreadable(error)
    except Exception as error:
        result = _broken(error)
    known = [mistake.name for mistake in exercise.judge.mistakes]
    return replace(_remarked(result, evidence.remarks, known), exercise=exercise.name)


def _remarked(result: Result, remarks: dict[str, str], known: list[str]) -> Result:
    objection = next((name for name in _OBJECTIONS if name in remarks), None)
    # Repeated draws can look like any mistake, so nothing else that was seen is worth saying.
    if objection and (result or (objection == "reseeded" and result.status is Status.FAILED)):
        return Result(Status.FAILED, remarks[objection], objection)
    if result:
        notes = [name for name in _NOTES if name in remarks]
        lines = [result.message, *(f"Note: {remarks[name]}" for name in notes)]
        name = "shortcut" if "shortcut" in notes else result.diagnosis or next(iter(notes), "")
        return Result(result.status, "\n".join(lines), name)
    if result.status is Status.UNANSWERED or result.diagnosis in ("not-run", "too-slow"):
        return result
    wanted = _CLUES if result.is_foreseen or result.diagnosis in known else (*_CLUES, *_GUESSES)
    lines = [*(remarks[name] for name in wanted if name in remarks), result.message]
    lines += [remarks["origin"]] if "origin" in remarks else []
    name = "argument-order" if "argument-order" in remarks else result.diagnosis
    return replace(result, message="\n".join(lines), diagnosis=name)


def unreadable(error: BadEvidence) -> Result:
    return Result(Status.ERROR, f"The values sent back cannot be read: {error}.", "bad-evidence")


def depends_on_the_computer(error: BaseException | None) -> bool:
    """Say whether a file, a library, its version or a limit is among the causes of an error."""
    causes: list[BaseException] = []
    while error and error not in causes:
        causes.append(error)
        error = error.__cause__ or error.__context__
    return any(
        isinstance(cause, ImportError | OSError | MemoryError | EOFError)
        or (isinstance(cause, AttributeError) and inspect.ismodule(cause.obj))
        for cause in causes
    )


def _broken(error: Exception) -> Result:
    """The student's own errors arrive as Unusable, so this is no verdict on their work."""
    step = traceback.extract_tb(error.__traceback__)[-1]
    return Result(
        Status.ERROR,
        f"The check itself stopped, so this could not be judged: {type(error).__name__}: {error} "
        f"({Path(step.filename).name}, line {step.lineno}).",
        "not-run",
    )


def _ready(exercise: Exercise, function: Any) -> Any:
    if is_empty(function):
        raise Unusable(
            Status.UNANSWERED,
            "unwritten",
            f"Replace the `...` in `{exercise.name}` with your code, and run that cell again.",
        )
    if exercise.judge.is_called and not callable(function):
        raise Unusable(
            Status.ERROR,
            "not-a-function",
            f"`{exercise.name}` should be a function, but is of type `{type(function).__name__}`. "
            "Has a later line used its name for something else?",
        )
    # A gap in starter code is left to raise, since the student may have written round it.
    if waiting := waiting_for(function, is_empty):
        names = " and ".join(f"`{name}`" for name in waiting)
        raise Unusable(Status.UNANSWERED, "waiting", f"It is waiting for you to write {names}.")
    signature = _signature(function)
    try:
        if signature and exercise.judge.is_called:
            signature.bind(*exercise.judge.parameters)
    except TypeError:
        raise Unusable(
            Status.ERROR,
            "signature",
            f"The lab calls `{_call(exercise)}`, but your function takes `{signature}`. "
            "Put the `def` line back as it was, or give any extra argument a default.",
        ) from None
    return function


def _is_reordered(exercise: Exercise, function: Function) -> bool:
    expected = exercise.judge.parameters
    signature = _signature(function)
    own = tuple(signature.parameters if signature else ())[: len(expected)]
    return own != expected and set(own) == set(expected)


def _signature(function: Function) -> inspect.Signature | None:
    try:
        # A decorator may supply some arguments of the function that it wraps.
        return inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled functions may not have one
        return None


def _call(exercise: Exercise) -> str:
    return f"{exercise.name}({', '.join(exercise.judge.parameters)})"
