"""Watch a student's process from outside, restart it if need be, and have its evidence judged."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from labkit.checks.diagnosis.repair import with_findings
from labkit.checks.evidence import plain_text
from labkit.checks.verdict import Result, Status
from labkit.execution.examiner import Examiner
from labkit.execution.job import Event, Job, Receive
from labkit.execution.limits import Limits

# Start `interpreter.run_job` in a new process, which is killed when the context is left.
Launch = Callable[[Job], AbstractContextManager[Receive]]

_SECONDS_TO_START = 60
_MOST_SKIPS = 5


@dataclass
class Examination:
    """The result of each exercise, and the first thing that went wrong in each cell.

    `excesses` are the limits that the code went over, and `seconds` the time that it took.
    """

    results: dict[str, Result] = field(default_factory=dict)
    troubles: dict[int, str] = field(default_factory=dict)
    excesses: list[str] = field(default_factory=list)
    seconds: float = 0
    has_started: bool = False


class Supervisor:
    """Examines one job, in as many processes as that takes."""

    def __init__(
        self, examiner: Examiner, launch: Launch, limits: Limits, clock: Callable[[], float]
    ) -> None:
        self._examiner, self._launch, self._limits, self._clock = examiner, launch, limits, clock
        self._began = clock()
        self._give_up = self._began + limits.notebook_seconds
        self._found = Examination()
        # The last step that the latest process began, and whether it ran out of time there.
        self._last: Event | None = None
        self._timed_out = False

    def examine(self, job: Job) -> Examination:
        """Give every exercise of `job` a result, whatever its cells and functions do."""
        results, puzzling, reason = self._found.results, [], ""
        while job.exercises and not reason:
            for probed in self._evidence(job):
                results[probed.exercise], is_puzzling = self._examiner.verdict(probed)
                puzzling += [probed.exercise] if is_puzzling else []
            job, reason = self._next_attempt(job)
        results |= dict.fromkeys(job.exercises, Result(Status.ERROR, reason, "not-run"))
        if puzzling:
            # In a process of its own, where altered code can spoil no verdict.
            for cause in self._evidence(replace(job, exercises=tuple(puzzling), explaining=True)):
                results[cause.exercise] = with_findings(results[cause.exercise], _text(cause))
        return replace(self._found, seconds=self._clock() - self._began)

    def _next_attempt(self, job: Job) -> tuple[Job, str]:
        """Blame the step at which a process stopped. Give what is left, and any reason to stop."""
        last, results = self._last, self._found.results
        is_late = self._clock() >= self._give_up
        if last and last.kind == "running" and not is_late:
            self._found.troubles[last.cell] = self._stopped(f"Line {last.line}")
            job = replace(job, skip=(*job.skip, (last.cell, last.line)), cautious=bool(job.skip))
        elif last and last.exercise not in results and not is_late:
            diagnosis = "timed-out" if self._timed_out else "crashed"
            results[last.exercise] = Result(Status.ERROR, self._stopped("Your function"), diagnosis)
        job = replace(job, exercises=tuple(name for name in job.exercises if name not in results))
        if last is None:
            return job, "Python could not be started to run the notebook."
        if is_late:
            allowed = self._limits.notebook_seconds
            return job, f"The notebook used up its {allowed:g} s before this could be checked."
        if len(job.skip) > _MOST_SKIPS:
            return job, "Too many cells hung or crashed for this to be checked."
        return job, ""

    def _evidence(self, job: Job) -> Iterator[Event]:
        """Start a process, and yield what it sends for each exercise until it ends or stalls."""
        cells, waiting = {number for number, _ in job.cells}, set(job.exercises)
        self._last, self._timed_out = None, False
        with self._launch(job) as receive:
            deadline = self._clock() + _SECONDS_TO_START
            while waiting:
                if (wait := min(deadline, self._give_up) - self._clock()) <= 0:
                    self._timed_out = True
                    return
                try:
                    event = receive(wait)
                except TimeoutError:
                    continue
                if event is None:
                    return
                self._found.has_started = True
                if event.kind == "running" and event.cell in cells:
                    if self._last is None or self._last.cell != event.cell:
                        deadline = self._clock() + self._limits.seconds
                    self._last = event
                elif event.kind == "raised" and event.cell in cells:
                    self._found.troubles.setdefault(event.cell, _text(event))
                elif event.exercise in waiting:
                    if event.kind == "probed":
                        waiting.remove(event.exercise)
                        yield event
                    self._last = Event("probing", exercise=event.exercise)
                    deadline = self._clock() + self._limits.seconds

    def _stopped(self, what: str) -> str:
        if self._timed_out:
            after = f"after {self._limits.seconds:g} s"
            return f"{what} was still running {after}, and was stopped. Does a loop end?"
        return f"{what} filled the memory, or made Python quit. Does it ask for a huge array?"


def _text(event: Event) -> str:
    return plain_text(event.body[:4000].decode(errors="replace"))
