"""The job given to a student's process, and the events that it sends back."""

import json
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import IO, Any

from labkit.checks import evidence

# Fixed, so that the same notebook always gets the same verdicts.
SEED = 303
_MAX_EVENT_BYTES = evidence.MAX_BYTES + 2**10
_KINDS = ("running", "raised", "probing", "probed", "list", "reply")


@dataclass(frozen=True)
class Job:
    """Run `cells` (source by cell number), then probe `exercises`, of the course's `notebooks`.

    `names` are all the functions that those ask for. What they define as handed out is `given`,
    and is no misspelling of an exercise.
    `skip` holds the cell and line of statements that stopped an earlier attempt. A `cautious`
    run also leaves out loops, and calls of the notebook's own functions. If it is `explaining`,
    it seeks the causes of failures, and sends those in place of evidence.
    """

    cells: tuple[tuple[int, str], ...]
    exercises: tuple[str, ...]
    notebooks: tuple[str, ...]
    names: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    seed: int = SEED
    skip: tuple[tuple[int, int], ...] = ()
    cautious: bool = False
    explaining: bool = False


@dataclass(frozen=True)
class Event:
    """`running` or `raised` at a cell and line; `probing` or `probed` for an exercise.

    The body is the text of the error for `raised`, and encoded evidence for `probed`.
    The examiner is also sent `list`, and sends back `reply`.
    """

    kind: str
    cell: int = 0
    line: int = 0
    exercise: str = ""
    body: bytes = b""


# Wait up to so many seconds for an event. None means that the process has ended; silence
# raises TimeoutError.
Receive = Callable[[float], Event | None]


def write_orders(stream: IO[bytes], job: Job | None, **setting: object) -> None:
    """Send a new process its job, and what it needs to know of where to run it."""
    stream.write(json.dumps([job and asdict(job), setting]).encode() + b"\n")
    stream.flush()


def read_orders(stream: IO[bytes]) -> tuple[Job | None, dict[str, Any]]:
    fields, setting = json.loads(stream.readline())
    return fields and Job(**fields | {"skip": tuple(map(tuple, fields["skip"]))}), setting


def write_event(stream: IO[bytes], event: Event) -> None:
    header = [event.kind, event.cell, event.line, event.exercise, len(event.body)]
    stream.write(json.dumps(header).encode() + b"\n")
    stream.write(event.body)
    stream.flush()


def read_events(stream: IO[bytes]) -> Iterator[Event]:
    """Read a buffered stream until it ends, or until it holds anything that is not an event."""
    while True:
        try:
            kind, cell, line, exercise, size = json.loads(stream.readline(300))
        except (TypeError, ValueError, OSError):
            return
        numbers = all(type(n) is int and 0 <= n <= _MAX_EVENT_BYTES for n in (cell, line, size))
        if not (numbers and kind in _KINDS and isinstance(exercise, str)):
            return
        body = stream.read(size)
        if len(body) < size:
            return
        yield Event(kind, cell, line, exercise, body)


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
