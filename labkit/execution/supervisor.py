"""Watch a student's process from outside, restart it if need be, and judge what it sends."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from labkit.checks.evidence import BadEvidence, decode, plain_text
from labkit.checks.examination import judge, unreadable
from labkit.checks.exercise import Exercise
from labkit.checks.verdict import Result, Status
from labkit.execution.job import Event, Job
from labkit.execution.limits import Limits

# Wait up to so many seconds for an event. None means that the process has ended; silence
# raises TimeoutError.
Receive = Callable[[float], Event | None]
# Start `interpreter.run_job` in a new process, which is killed when the context is left.
Launch = Callable[[Job], AbstractContextManager[Receive]]

_MOST_SKIPS = 5


@dataclass(frozen=True)
class Examination:
    """The result of each exercise, and the first thing that went wrong in each cell."""

    results: dict[str, Result] = field(default_factory=dict)
    troubles: dict[int, str] = field(default_factory=dict)


def examine(
    job: Job, exercises: Mapping[str, Exercise], launch: Launch, limits: Limits
) -> Examination:
    """Give every exercise of `job` a result, whatever its cells and functions do."""
    found = Examination()
    give_up = time.monotonic() + limits.total
    reason = f"The notebook used up its {limits.total:g} s before this could be checked."
    while job.exercises and time.monotonic() < give_up:
        if len(job.skip) > _MOST_SKIPS:
            reason = "Too many cells hung or crashed for this to be checked."
            break
        with launch(job) as receive:
            last, timed_out = _follow(job, exercises, receive, limits, give_up, found)
        if last is None:
            reason = "Python could not be started to run the notebook."
            break
        if time.monotonic() >= give_up:
            break
        if last.kind == "running":
            found.troubles[last.cell] = _stopped(timed_out, limits.cell, f"Line {last.line}")
            job = replace(job, skip=(*job.skip, (last.cell, last.line)), cautious=bool(job.skip))
        elif last.exercise not in found.results:
            message = _stopped(timed_out, limits.exercise, "Your function")
            diagnosis = "timed-out" if timed_out else "crashed"
            found.results[last.exercise] = Result(Status.ERROR, message, diagnosis)
        job = replace(job, exercises=tuple(n for n in job.exercises if n not in found.results))
    for name in job.exercises:
        found.results.setdefault(name, Result(Status.ERROR, reason, "not-run"))
    named = {name: replace(result, exercise=name) for name, result in found.results.items()}
    return replace(found, results=named)


def _follow(
    job: Job,
    exercises: Mapping[str, Exercise],
    receive: Receive,
    limits: Limits,
    give_up: float,
    found: Examination,
) -> tuple[Event | None, bool]:
    """Take in events while they come. Return the last step begun, and whether time ran out."""
    cells = {number for number, _ in job.cells}
    last: Event | None = None
    deadline = time.monotonic() + limits.start
    while not all(name in found.results for name in job.exercises):
        try:
            wait = min(deadline, give_up) - time.monotonic()
            if wait <= 0:
                raise TimeoutError
            event = receive(wait)
        except TimeoutError:
            return last, True
        if event is None:
            break
        if event.kind == "running" and event.cell in cells:
            if last is None or last.cell != event.cell:
                deadline = time.monotonic() + limits.cell
            last = event
        elif event.kind == "raised" and event.cell in cells:
            text = plain_text(event.body[:4000].decode(errors="replace"))
            found.troubles.setdefault(event.cell, text)
        elif event.exercise in job.exercises and event.exercise not in found.results:
            if event.kind == "probed":
                found.results[event.exercise] = _verdict(exercises[event.exercise], event)
            last = replace(event, kind="probing", body=b"")
            deadline = time.monotonic() + limits.exercise
    return last, False


def _verdict(exercise: Exercise, event: Event) -> Result:
    try:
        return judge(exercise, decode(event.body))
    except BadEvidence as error:
        return unreadable(error)


def _stopped(timed_out: bool, seconds: float, what: str) -> str:
    if timed_out:
        return f"{what} was still running after {seconds:g} s, and was stopped. Does a loop end?"
    return f"{what} made Python quit or crash. Does it ask for a huge array?"
