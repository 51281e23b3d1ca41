"""Decide how much to ask of a slow function.

The choice goes by the lines of Python that it runs, which are the same on any computer under any
load. A clock is only a guard, against time that is spent inside a library.
"""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar

from labkit.checks.calls import Unusable
from labkit.checks.verdict import Status
from labkit.introspection.work import lines_run, seconds_taken

SIZES = (200_000, 50_000, 12_500, 3125)
LINES_A_CASE = 500_000
# The size of the other samples, when there is time for only one of full size.
FEWEST = 800
_LINES_IF_NEEDED = 3_000_000
_SECONDS, MOST_SECONDS, _SECONDS_TO_MENTION = 6, 14, 1.5
_MOST_COUNTED = 2_000_000
QUICKER = (
    "Can NumPy make many draws in one call? If you use `scipy.stats`, it is very slow for one "
    "value at a time."
)

# Set while a repair is being sought, when a rough verdict will do.
IS_QUICK_CHECK = ContextVar("in_haste", default=False)
# Called with the forecast, in seconds, before a long wait.
ON_LONG_WAIT: ContextVar[Callable[[float], None]] = ContextVar("on_wait", default=lambda _: None)


def sample_sizes(
    run: Callable[[int], object], count: int, enough: Callable[[], list[int]], most: int = SIZES[0]
) -> list[int]:
    """Choose a size for each of `count` cases. `enough` lists the least that each needs.

    If there is no time for that, only the case that needs fewest draws gets enough.
    """
    if IS_QUICK_CHECK.get():
        return [SIZES[-1]] * count
    few, more = (lines_run(lambda n=n: run(n), _MOST_COUNTED).total() for n in (8, 24))  # type: ignore[misc]
    lines, clock = _MOST_COUNTED if more >= _MOST_COUNTED else (more - few) / 16, _Clock(run)

    def plans() -> Iterator[tuple[list[int], float]]:
        # A judge that asks for few draws expects a loop, and gives each draw more room.
        if lines * most <= LINES_A_CASE * SIZES[0] / most:
            yield [most] * count, _SECONDS
        needed = enough()
        for size in (size for size in SIZES if size < most and lines * size <= LINES_A_CASE):
            yield [max(size, each) for each in needed], _SECONDS
        if lines * sum(needed) <= _LINES_IF_NEEDED:
            yield needed, _SECONDS
        best = needed.index(min(needed))
        yield [size if k == best else FEWEST for k, size in enumerate(needed)], MOST_SECONDS

    for sizes, allowed in plans():
        if (seconds := clock.forecast(sizes)) <= allowed:
            if seconds > _SECONDS_TO_MENTION:
                ON_LONG_WAIT.get()(seconds)
            return sizes
    raise Unusable(
        Status.ERROR,
        "too-slow",
        f"Your function is too slow to judge: it may be right, but the {sum(sizes)} draws that a "
        f"check needs would take about {seconds:.0f} s. {QUICKER}",
    )


def affordable_calls(call: Callable[[], object], most: int) -> int:
    """Say how many calls, from one to `most`, there is room for."""
    if IS_QUICK_CHECK.get() or most == 1:
        return most
    lines = lines_run(call, LINES_A_CASE // 2).total()
    return max(2, min(most, LINES_A_CASE // max(lines, 1)))


class _Clock:
    """Times ever larger calls, for only as long as the forecast is in doubt."""

    def __init__(self, run: Callable[[int], object]) -> None:
        self._run, self._size = run, 12
        self._before = self._now = seconds_taken(lambda: run(self._size))

    def forecast(self, sizes: Sequence[int]) -> float:
        def at(power: int) -> float:
            return self._now * sum((size / self._size) ** power for size in sizes)

        while at(2) > _SECONDS_TO_MENTION and 4 * self._size <= max(sizes) and not self._is_clear():
            self._size *= 4
            self._before, self._now = self._now, seconds_taken(lambda: self._run(self._size))
        # Four times the draws take 4 times as long, or 16 if each copies all the others.
        return at(2 if self._now > 9 * self._before else 1)

    def _is_clear(self) -> bool:
        """Is the time long enough to trust, and more than a fixed cost of every call?"""
        return self._now > 1 or self._now > max(0.1, 2 * self._before)
