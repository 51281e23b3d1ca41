"""A student's `draw` function: the code that it rests on, and the pictures that it makes."""

import base64
import functools
import inspect
import os
import time
import traceback
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout
from dataclasses import replace
from typing import Any

from labkit.introspection.basis import Basis, Use, in_words
from labkit.introspection.references import globals_used
from labkit.introspection.seeding import seeded
from labkit.introspection.stubs import waiting_for
from labkit.introspection.time_limit import TimeUp, time_limit
from labkit.kernel.session import session
from labkit.widgets.rendering import Panels, render
from labkit.widgets.snapshot import Snapshot


class NotDrawn(Exception):
    """Why there is no picture. It `is_waiting` for code that is not there yet, or else failed."""

    def __init__(self, reason: str, *, is_waiting: bool = False) -> None:
        super().__init__(reason)
        self.is_waiting = is_waiting


class DrawFunction:
    def __init__(self, draw: Callable[..., object], panels: Panels) -> None:
        self._draw, self._panels = draw, panels
        self._definitions, self._cell = session().definitions, session().cell
        self._name = getattr(draw, "__name__", "")
        # Many figures call their function `draw`, so this one is known by its cell.
        is_global = getattr(draw, "__globals__", {}).get(self._name) is draw
        self._entry = self._definitions.latest(self._name) if is_global else None
        own = self._definitions.statements_of(self._cell)
        self._own = {Use("", statement.digest, False) for statement in own}
        self._tried: dict[Use, Hashable] = {}
        self._met_syntax_error = False
        self.seconds = 0.0
        self.is_random = False

    @property
    def basis(self) -> Basis:
        """What the last attempt rested on."""
        return frozenset(self._own | self._tried.keys())

    def obstacle(self, has_failed: bool) -> str | None:
        """Return None if no redrawing is due, "" if it is, or else why it cannot be done here."""
        entry, latest = self._entry, self._definitions.latest(self._name)
        if entry and latest and latest[0] == entry[0] and latest[1].digest != entry[1].digest:
            self._entry, self._draw = latest, self._draw.__globals__[self._name]
        now, changed = self._uses(), self._definitions.changed(self._tried)
        is_mended = self._met_syntax_error and not self.syntax_error()
        if not (changed or is_mended) and not (has_failed and now.keys() != self._tried.keys()):
            return None
        # Redrawing would mislead if another cell has reused a name, or the old code made a value.
        homes: dict[str, set[Hashable]] = {}
        for use, cell in self._tried.items():
            homes.setdefault(use.name, set()).add(cell)
        loose = ((use.name, cell) for use, cell in now.items() if not use.followed)
        is_reused = any(name in homes and cell not in homes[name] for name, cell in loose)
        if is_reused or self._definitions.changed(now):
            return in_words(changed)
        return ""

    def syntax_error(self) -> str:
        names = {*globals_used(self._draw), *(use.name for use in self._uses())}
        return session().syntax_error(names)

    def what_changed(self) -> str:
        return in_words(self._definitions.changed(self._tried))

    def paint(
        self, shot: Snapshot, values: dict[str, float], *, narrow: bool, deadline: float | None
    ) -> Snapshot:
        """Draw with the seed of `shot`, or raise NotDrawn, or TimeUp after the deadline."""
        uses, syntax_error = self._uses(), self.syntax_error()
        self._met_syntax_error = bool(syntax_error)
        if waiting := waiting_for(self._draw):
            self._tried = uses
            names = " and ".join(waiting)
            reason = f"This figure is waiting for {names}. Write that, and run its cell."
            raise NotDrawn(syntax_error or reason, is_waiting=True)
        began = time.monotonic()
        try:
            with (
                seeded(shot.seed, self._draw) as has_drawn,
                standing_in(getattr(inspect.unwrap(self._draw), "__globals__", {})),
                warnings.catch_warnings(action="ignore"),
                nullcontext() if deadline is None else _unasked(deadline - began),
            ):
                draw = functools.partial(self._draw, **values)
                png, size = render(draw, self._panels, narrow=narrow, series=self)
                self.is_random |= has_drawn()
        except TimeUp:
            raise
        except BaseException as error:
            self._tried = uses
            raise NotDrawn(
                syntax_error or self._describe(error), is_waiting=bool(syntax_error)
            ) from error
        self._tried, self.seconds = uses, time.monotonic() - began
        return replace(shot, basis=self.basis, png=base64.b64encode(png).decode(), size=size)

    def _uses(self) -> dict[Use, Hashable]:
        found = self._definitions.basis(globals_used(self._draw), self._cell)
        if self._entry:
            found[Use(self._name, self._entry[1].digest, False)] = self._entry[0]
        return found

    def _describe(self, error: BaseException) -> str:
        """Give an error with the last line of the student's own that led to it."""
        notebook = getattr(inspect.unwrap(self._draw), "__globals__", None)
        steps = [s for s in traceback.walk_tb(error.__traceback__) if s[0].f_globals is notebook]
        own = traceback.StackSummary.extract(steps[-1:])
        where = "".join(f" (in {frame.name}: {frame.line})" for frame in own)
        if isinstance(error, KeyboardInterrupt):
            return f"Interrupted{where}"
        advice = ". Have you run the cells above?" if isinstance(error, NameError) else ""
        return f"{type(error).__name__}: {error}{where}{advice}"


@contextmanager
def _unasked(seconds: float) -> Iterator[None]:
    """A drawing that nobody asked for must not hold up another cell, or print into it."""
    with (
        open(os.devnull, "w", encoding="utf-8") as nowhere,  # noqa: PTH123
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
        time_limit(seconds),
    ):
        yield


@contextmanager
def standing_in(namespace: dict[str, Any]) -> Iterator[None]:
    """While a figure is drawn, let it call each answer in the way that the answer was checked."""
    wraps = session().stand_ins
    own = {name: namespace[name] for name in wraps if callable(namespace.get(name))}
    try:
        namespace.update({name: wraps[name](function) for name, function in own.items()})
        yield
    finally:
        namespace.update(own)
