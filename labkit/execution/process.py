"""Start a job in a new Python process, on any system. This is not a sandbox."""

import functools
import os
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
from labkit.execution.examiner import be_examiner
from labkit.execution.interpreter import run_job
from labkit.execution.job import Job, read_orders, write_event, write_orders


@contextmanager
def launch(
    course: Course, job: Job | None, home: Path
) -> Iterator[tuple[int, IO[bytes], IO[bytes]]]:
    """Give the id of a process, and the pipes to and from it. It is gone on leaving.

    It runs `job` in `home`. With no job, it is the examiner.
    """
    # -P keeps a student's own random.py from shadowing the library's while Python starts.
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as process; process.main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=home,
        start_new_session=True,
    )
    assert child.stdin and child.stdout
    try:
        with suppress(OSError):  # a child that died at once shows as a stream with no events
            write_orders(child.stdin, job, course=str(course.folder.resolve()))
        yield child.pid, child.stdin, child.stdout
    finally:
        _kill_group(child.pid)
        child.kill()
        child.wait()
        with suppress(OSError):
            child.stdin.close()


def main() -> None:
    """Be the child: take the pipes for ourselves, so that the student's code sees neither."""
    orders, reports = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    # A legacy code page would make print("α") an error.
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w", encoding="utf-8", errors="replace")
    job, setting = read_orders(orders)
    exercises = Catalogue(read_course(Path(setting["course"])))

    def die_with_parent() -> None:
        orders.read()
        _kill_group(os.getpid())
        os._exit(1)

    if job:
        threading.Thread(target=die_with_parent, daemon=True).start()
        run_job(job, exercises, functools.partial(write_event, reports))
    else:
        be_examiner(exercises, orders, reports)
    os._exit(0)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
