"""Look at a student's processes ten times a second, and stop them if they take too much."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import psutil

from labkit.execution.job import Event, Receive

MAX_OUTPUT_BYTES = 256 * 2**20
MAX_FILES = 5000
MAX_THREADS = 200
_SECONDS_BETWEEN_LOOKS = 0.1
_MOST_LOAD = 50


class Watch:
    """Watches the processes of one job in turn, and lists the limits that they go over.

    `memory` is None where the kernel limits it, and also forbids children.
    """

    def __init__(self, memory: int | None) -> None:
        self.excesses: list[str] = []
        self._memory = memory
        self._family: set[psutil.Process] = set()
        self._queued = self._busy = self._next_look = 0.0

    def clock(self) -> float:
        """Tell a time that stands still while the student's code is waiting for a processor."""
        return time.monotonic() - self._queued

    @contextmanager
    def over(self, pid: int, scratch: Path, receive: Receive) -> Iterator[Receive]:
        """Give a way to await a process's events that also watches it. Kill it on leaving."""
        self._family, self._busy = {psutil.Process(pid)}, 0.0
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS

        def watching(seconds: float) -> Event | None:
            deadline = time.monotonic() + seconds
            while (now := time.monotonic()) < deadline:
                if now >= self._next_look:
                    passed = now - self._next_look + _SECONDS_BETWEEN_LOOKS
                    self._queued += self._time_lost(passed)
                    if excess := self._excess(scratch):
                        self.excesses.append(excess)
                        return None
                    self._next_look = now + _SECONDS_BETWEEN_LOOKS
                with suppress(TimeoutError):
                    return receive(min(deadline, self._next_look) - now)
            raise TimeoutError

        try:
            yield watching
        finally:
            self._find_children()
            for member in self._family:
                with suppress(psutil.Error):
                    member.kill()

    def _time_lost(self, passed: float) -> float:
        """Say how much of the time since the last look was lost to other programs."""
        before, self._busy, is_running = self._busy, 0.0, False
        for member in self._family:
            with suppress(psutil.Error):
                self._busy += sum(member.cpu_times()[:2])
                is_running |= member.status() == psutil.STATUS_RUNNING
        used = max(self._busy - before, 0)
        # Some systems call a sleeping process running, but it then uses no time at all.
        is_queued = is_running and (used > 0 or sys.platform == "linux")
        return max(passed - max(used, passed / _MOST_LOAD), 0) if is_queued else 0

    def _find_children(self) -> None:
        for member in list(self._family) if self._memory is not None else ():
            with suppress(psutil.Error):
                self._family.update(member.children(recursive=True))

    def _excess(self, scratch: Path) -> str:
        self._find_children()
        memory = threads = written = 0
        for member in self._family:
            # Only Linux counts the bytes written, and it includes files that were then deleted.
            with suppress(psutil.Error, AttributeError, OSError, ValueError):
                memory += member.memory_info().rss
                threads += member.num_threads()
                counters = member.io_counters()
                written += max(counters.write_chars, counters.write_bytes)
        sizes = list(islice(_sizes_under(scratch), MAX_FILES + 1))
        if self._memory is not None and memory > self._memory:
            return f"used over {self._memory >> 20} MB of memory"
        if max(written, sum(sizes)) > MAX_OUTPUT_BYTES:
            return f"printed or wrote over {MAX_OUTPUT_BYTES >> 20} MB"
        if len(sizes) > MAX_FILES:
            return f"made over {MAX_FILES} files"
        return f"started over {MAX_THREADS} threads" if threads > MAX_THREADS else ""


def _sizes_under(top: Path) -> Iterator[int]:
    folders = [str(top)]
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    folders.append(entry.path)
                yield entry.stat(follow_symlinks=False).st_size
