"""Start a job in a new Python process, on any system. This is not a sandbox."""

import functools
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from labkit.checks.catalogue import Catalogue
from labkit.course.model import Course
from labkit.course.settings import read_course
from labkit.execution.interpreter import run_job
from labkit.execution.job import Event, Job, read_events, read_orders, write_event, write_orders
from labkit.execution.limits import Limits
from labkit.execution.supervisor import Examination, Receive, examine
from labkit.notebook.model import Notebook


def examine_notebook(
    notebook: Notebook, exercises: list[str], course: Course, limits: Limits
) -> Examination:
    """Run a notebook in its own folder, and give a result for each of these exercises."""
    start = functools.partial(launch, folder=notebook.path.parent, course=course)
    return examine(Job(notebook.code, tuple(exercises)), Catalogue(course), start, limits)


@contextmanager
def launch(job: Job, folder: Path, course: Course) -> Iterator[Receive]:
    """Run `job` in `folder`, and kill its process on leaving."""
    # -P keeps a student's own random.py from shadowing the library's while Python starts.
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as process; process.main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=folder,
        start_new_session=True,
    )
    assert child.stdin and child.stdout
    try:
        with suppress(OSError):  # a child that died at once shows as a stream with no events
            write_orders(child.stdin, job, str(course.folder.resolve()))
        with receiving(child.stdout) as receive:
            yield receive
    finally:
        _kill_group(child.pid)
        child.kill()
        child.wait()
        with suppress(OSError):
            child.stdin.close()


@contextmanager
def receiving(stream: IO[bytes]) -> Iterator[Receive]:
    """Read events with a time limit, and close the stream when its writer has gone.

    A thread does the reading, since Windows cannot wait on a pipe.
    """
    # A short queue holds back a process that sends faster than its events are judged.
    events: queue.Queue[Event | None] = queue.Queue(maxsize=2)
    finished = threading.Event()

    def read() -> None:
        with stream:
            for event in read_events(stream):
                if finished.is_set():
                    return
                events.put(event)
        events.put(None)

    def receive(seconds: float) -> Event | None:
        try:
            return events.get(timeout=seconds)
        except queue.Empty:
            raise TimeoutError from None

    threading.Thread(target=read, daemon=True).start()
    try:
        yield receive
    finally:
        finished.set()
        while not events.empty():
            events.get()


def main() -> None:
    """Be the child: take the pipes for ourselves, so that the student's code sees neither."""
    orders, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    # A legacy code page would make print("α") an error.
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", encoding="utf-8", errors="replace")
    job, (course,) = read_orders(orders)
    exercises = Catalogue(read_course(Path(course)))

    def die_with_parent() -> None:
        orders.read()
        _kill_group(os.getpid())
        os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()
    sys.path.append(str(Path.cwd()))
    run_job(job, exercises, functools.partial(write_event, reports))
    os._exit(0)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
