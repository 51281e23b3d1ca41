"""Stop a student's code when it has run too long, on any system, and harm nothing else."""

import ctypes
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_TO_REPEAT = 0.25
_MOST_STRETCH = 5


class TimeUp(BaseException):
    """Like KeyboardInterrupt, this is no Exception, so that it is not taken for the code's own."""


@contextmanager
def time_limit(seconds: float) -> Iterator[Callable[[float], None]]:
    """Raise TimeUp in this thread, between two steps of Python, once the time has gone.

    The time is the processor's, so that a busy computer is no fault of the code. But code that only
    waits uses none, and is stopped after five times as long. It gives a function by which more
    seconds can be allowed.
    """
    thread = ctypes.c_ulong(threading.get_ident())
    finished, lock = threading.Event(), threading.Lock()
    extras: list[float] = []
    own, wall = time.process_time(), time.monotonic()

    def watch() -> None:
        wait = seconds
        # Keep raising, since a bare `except` in a loop would swallow the first TimeUp.
        while not finished.wait(max(wait, _SECONDS_TO_REPEAT)):
            spent = max(time.process_time() - own, (time.monotonic() - wall) / _MOST_STRETCH)
            if (wait := seconds + sum(extras) - spent) > 0:
                continue
            with lock:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(TimeUp))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield extras.append
    finally:
        try:
            with lock:
                finished.set()
        finally:  # the exception may arrive even here
            finished.set()
