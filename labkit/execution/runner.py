"""Run a course's jobs, each in a scratch folder and within limits, isolated or not."""

import functools
import logging
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Self

from labkit.course.model import Course
from labkit.execution import process
from labkit.execution.examiner import Examiner
from labkit.execution.job import Job, Receive, receiving
from labkit.execution.limits import NO_ISOLATION, Limits
from labkit.execution.scratch import scratch_copy
from labkit.execution.supervisor import Examination, Supervisor
from labkit.execution.watch import Watch


class Runner:
    """Use it in a `with` block. Nothing starts until it is needed, and threads may share it.

    Only the exercises of `notebooks` can be run, which by default is all of them. A course that
    `is_students` came with the work. Its checks are then no more trusted than the notebooks are.
    """

    def __init__(
        self,
        course: Course,
        limits: Limits,
        notebooks: Iterable[str] = (),
        *,
        is_students: bool = False,
    ) -> None:
        self.course, self.limits = course, limits
        self.notebooks, self.is_students = sorted(notebooks or course.paths), is_students
        self._cleanup, self._starting = ExitStack(), threading.Lock()
        self._examiner: Examiner | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def examiner(self) -> Examiner:
        with self._starting:
            self._examiner = self._examiner or self._start()
        return self._examiner

    def run(self, job: Job, files: Mapping[str, Path]) -> Examination:
        """Examine a job beside copies of `files`."""
        examiner = self.examiner  # first, since loading the libraries is not the student's time
        watch = Watch(None if self.limits.isolated else self.limits.megabytes * 2**20)
        launch = functools.partial(self._launch, files, watch)
        found = Supervisor(examiner, launch, self.limits, watch.clock).examine(job)
        return replace(found, excesses=list(dict.fromkeys(watch.excesses)))

    def _start(self) -> Examiner:
        if self.limits.isolated:
            from labkit.execution.sandbox.fork_server import ForkServer

            preloaded = None if self.is_students else self.notebooks
            self._server = ForkServer(self.course, preloaded, self.limits.megabytes * 2**20)
            self._cleanup.callback(self._server.close)
        else:
            logging.getLogger("labkit").info(NO_ISOLATION)
        _, _, questions, receive = self._cleanup.enter_context(self._process(None, {}))
        return Examiner(questions, receive)

    @contextmanager
    def _launch(self, files: Mapping[str, Path], watch: Watch, job: Job) -> Iterator[Receive]:
        with (
            self._process(job, files) as (pid, top, _, receive),
            watch.over(pid, top, receive) as own,
        ):
            yield own

    @contextmanager
    def _process(
        self, job: Job | None, files: Mapping[str, Path]
    ) -> Iterator[tuple[int, Path, IO[bytes], Receive]]:
        with scratch_copy(files) as (top, home):
            if self.limits.isolated:
                started = self._server.fork(job, top, home)
            else:
                started = process.launch(self.course, job, home)
            with started as (pid, orders, events), receiving(events) as receive:
                yield pid, top, orders, receive
