"""Measure the work that a call does, in ways that a busy computer does not change."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

Line = tuple[CodeType, int]


class _LimitReached(BaseException):
    """It is no Exception, so that the code being counted does not take it for its own."""


def lines_run(call: Callable[[], object], most: int, *, finely: bool = False) -> Counter[Line]:
    """Count how often each line of Python runs, libraries included. Stop the call after `most`.

    `finely` counts each step of a line too, without which Python 3.11 overlooks `while 1: pass`.
    """
    counts: Counter[Line] = Counter()
    left = most

    def trace(frame: FrameType, event: str, _: object) -> Any:
        nonlocal left
        if event == "call":
            frame.f_trace_opcodes = finely
        elif event in ("line", "opcode"):
            counts[frame.f_code, frame.f_lineno] += 1
            if (left := left - 1) <= 0:
                raise _LimitReached
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except _LimitReached:
        pass
    finally:
        sys.settrace(before)
    return counts


def seconds_taken(call: Callable[[], object]) -> float:
    """Time a call, leaving out any wait for a processor, unless the call itself chose to wait."""
    switches, wall, own = _voluntary_switches(), time.perf_counter(), time.thread_time()
    call()
    own, wall = time.thread_time() - own, time.perf_counter() - wall
    # Sleeping shows as a voluntary context switch, but a busy call may make two for other threads.
    # Windows does not count them, and its processor clock ticks too seldom to use.
    has_slept = _voluntary_switches() > switches + (0 if own < wall / 50 else 2)
    return wall if sys.platform == "win32" or has_slept else own


def _voluntary_switches() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF)).ru_nvcsw
