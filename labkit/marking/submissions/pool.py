"""Assess submissions in several processes, none of which can stall or outlive the run."""

import _thread
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.files import InputError
from labkit.marking.marks.records import Folder
from labkit.marking.marks.scope import Scope
from labkit.marking.progress import Progress
from labkit.marking.submissions.assessment import assess, give_up_on, is_up_to_date
from labkit.marking.submissions.downloads import Submission

MAX_JOBS = 60  # Windows can wait on no more pipes
_SECONDS_TO_STOP = 10
_DIED = "Reading the submission took too long or too much memory."


def usable_processors() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Each needs room for a notebook's memory.
    return min(count or 1, 8)


def out_of_date(
    submissions: list[Submission], folder: Folder, scope: Scope, limits: Limits, progress: Progress
) -> list[Submission]:
    """List those to assess. Nothing of a student's is parsed, so this needs no other process."""
    with ThreadPoolExecutor(usable_processors()) as threads:
        answers = threads.map(lambda each: is_up_to_date(each, folder, scope, limits), submissions)
        counted = progress(answers, "Looking for changes", len(submissions))
        return [each for each, is_same in zip(submissions, counted, strict=True) if not is_same]


def assess_all(
    submissions: list[Submission], folder: Folder, scope: Scope, limits: Limits, jobs: int
) -> Generator[None, None, None]:
    """Yield as each submission is finished."""
    context = multiprocessing.get_context("spawn")
    # Nothing is ever sent on this. It closes when we stop, or are killed.
    lifeline, our_end = context.Pipe(duplex=False)
    waiting = deque(submissions)
    busy: dict[Any, Submission] = {}
    idle: list[Any] = []
    workers = []
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                if not idle:
                    line, theirs = context.Pipe()
                    arguments = (theirs, lifeline, folder, scope, limits)
                    workers.append(context.Process(target=_work, args=arguments, daemon=True))
                    workers[-1].start()
                    theirs.close()
                    idle.append(line)
                line = idle.pop()
                busy[line] = waiting.popleft()
                with suppress(OSError):  # a worker that has died shows as a closed line below
                    line.send(busy[line])
            for ready in wait(list(busy)):
                _finish(ready, busy.pop(ready), idle, folder, scope)
                yield
    finally:
        our_end.close()
        for line in (*idle, *busy):
            line.close()
        for worker in workers:
            worker.join(_SECONDS_TO_STOP)
            worker.kill()


def _finish(
    line: Any, submission: Submission, idle: list[Any], folder: Folder, scope: Scope
) -> None:
    try:
        outcome = line.recv()
    except (EOFError, OSError):
        give_up_on(submission, folder, scope, _DIED)
        return
    idle.append(line)
    if isinstance(outcome, InputError | OSError):
        raise outcome


def _work(
    line: Connection, lifeline: Connection, folder: Folder, scope: Scope, limits: Limits
) -> None:
    is_busy = False

    def stop(*_: object) -> None:
        # An idle worker is stopped by its line closing, and must be left to tidy up.
        if is_busy:
            raise SystemExit

    def watch() -> None:
        wait([lifeline])
        _thread.interrupt_main(signal.SIGTERM)

    # On Windows Ctrl+C reaches the student's process too, and must not be recorded as their error.
    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=watch, daemon=True).start()
    with (
        Runner(folder.course, limits, scope.notebooks(folder.course)) as runner,
        suppress(EOFError, ConnectionError),
    ):
        while True:
            submission = line.recv()
            outcome: object = None
            try:
                is_busy = True
                assess(submission, folder, scope, runner)
            except (InputError, OSError) as error:  # a full disk, say: no fault of the student's
                outcome = error
            except Exception as error:  # one odd submission must not stop the cohort
                cause = f"The submission could not be read: {ascii(error)[:200]}."
                give_up_on(submission, folder, scope, cause)
            finally:
                is_busy = False
            line.send(outcome)
