"""Watch a student's process from outside, restart it if need be, and judge what it sends."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from labkit.checks.diagnosis.repair import is_unexplained, with_findings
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
Clock = Callable[[], float]

_MOST_SKIPS = 5


@dataclass(frozen=True)
class Examination:
    """The result of each exercise, and the first thing that went wrong in each cell."""

    results: dict[str, Result] = field(default_factory=dict)
    troubles: dict[int, str] = field(default_factory=dict)


def examine(
    job: Job,
    exercises: Mapping[str, Exercise],
    launch: Launch,
    limits: Limits,
    clock: Clock = time.monotonic,
) -> Examination:
    """Give every exercise of `job` a result, whatever its cells and functions do."""
    found = Examination()
    give_up = clock() + limits.total
    reason = f"The notebook used up its {limits.total:g} s before this could be checked."
    while job.exercises and clock() < give_up:
        if len(job.skip) > _MOST_SKIPS:
            reason = "Too many cells hung or crashed for this to be checked."
            break
        with launch(job) as receive:
            last, timed_out = _follow(job, exercises, receive, limits, give_up, found, clock)
        if last is None:
            reason = "Python could not be started to run the notebook."
            break
        if clock() >= give_up:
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
    if unexplained := [k for k, r in found.results.items() if is_unexplained(exercises[k], r)]:
        # In a process of its own, where altered code can spoil no verdict.
        again = replace(job, exercises=tuple(unexplained), explaining=True)
        causes = Examination()
        with launch(again) as receive:
            _follow(again, exercises, receive, limits, give_up, causes, clock)
        for name, cause in causes.results.items():
            found.results[name] = with_findings(found.results[name], cause.message)
    named = {name: replace(result, exercise=name) for name, result in found.results.items()}
    return replace(found, results=named)


def _follow(
    job: Job,
    exercises: Mapping[str, Exercise],
    receive: Receive,
    limits: Limits,
    give_up: float,
    found: Examination,
    clock: Clock,
) -> tuple[Event | None, bool]:
    """Take in events while they come. Return the last step begun, and whether time ran out."""
    cells = {number for number, _ in job.cells}
    last: Event | None = None
    deadline = clock() + limits.start
    while not all(name in found.results for name in job.exercises):
        if (wait := min(deadline, give_up) - clock()) <= 0:
            return last, True
        try:
            event = receive(wait)
        except TimeoutError:
            continue
        if event is None:
            break
        if event.kind == "running" and event.cell in cells:
            if last is None or last.cell != event.cell:
                deadline = clock() + limits.cell
            last = event
        elif event.kind == "raised" and event.cell in cells:
            text = plain_text(event.body[:4000].decode(errors="replace"))
            found.troubles.setdefault(event.cell, text)
        elif event.exercise in job.exercises and event.exercise not in found.results:
            if event.kind == "probed":
                found.results[event.exercise] = _verdict(job, exercises[event.exercise], event)
            last = replace(event, kind="probing", body=b"")
            deadline = clock() + limits.exercise
    return last, False


def _verdict(job: Job, exercise: Exercise, event: Event) -> Result:
    try:
        evidence = decode(event.body)
    except BadEvidence as error:
        return unreadable(error)
    if job.explaining:
        return Result(Status.FAILED, evidence.remarks.get("findings", ""))
    return judge(exercise, evidence)


def _stopped(timed_out: bool, seconds: float, what: str) -> str:
    if timed_out:
        return f"{what} was still running after {seconds:g} s, and was stopped. Does a loop end?"
    return f"{what} made Python quit or crash. Does it ask for a huge array?"
