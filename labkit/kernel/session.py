"""Watch the cells that a kernel runs, so that outputs can follow the code that they rest on."""

import functools
import json
import re
import time
import traceback
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from labkit.introspection.basis import Definitions
from labkit.introspection.statements import Statement, statements_in
from labkit.introspection.syntax import why_undefined
from labkit.kernel.display import Slot, notice
from labkit.kernel.shell import running_shell, this_notebook

Json = dict[str, Any]

# For all the redrawing after one cell. A figure that cannot be done by then is marked instead.
SECONDS_TO_REDRAW = 3.0


@dataclass(frozen=True)
class Follower:
    """`review` is called after each cell, with the time by which it should be done."""

    cell: Hashable
    review: Callable[[float], None]
    close: Callable[[], None]


class Session:
    """One kernel's definitions, the outputs that follow them, and what those outputs remember.

    `cell` is the id of the running cell. An editor that sends none makes each run a new cell.
    """

    def __init__(self, shell: Any) -> None:
        self.definitions = Definitions()
        self.followers: dict[Hashable, Follower] = {}
        self.memory: dict[Hashable, Any] = {}
        # By the name of a function that has been checked: how to wrap it for a figure.
        self.stand_ins: dict[str, Callable[[Any], Any]] = {}
        self.cell: Hashable = None
        self._sources: dict[Hashable, str] = {}  # in the order in which they were last run
        self._running: tuple[Statement, ...] | None = None
        # Read now, because running all the cells clears their outputs, and an autosave may follow.
        self._saved = _notebook_bytes()
        if shell is not None:
            history: list[str] = ["", *shell.history_manager.input_hist_raw]
            for source in history[:-1]:
                self._begin(source, None)
            self._begin(history[-1], _running_cell(shell))
            shell.events.register("pre_run_cell", self._before)
            shell.events.register("post_run_cell", self._after)

    def key(self, name: str) -> tuple[Hashable, str]:
        """Tell an output from others, and know it again when its cell is run again."""
        return self.cell if isinstance(self.cell, str) else None, name

    def syntax_error(self, names: Iterable[str]) -> str:
        """Tell the student if a syntax error has kept one of these functions from being defined."""
        why = why_undefined(names, self._sources.values())
        return why and f"{why[0].upper()}{why[1:]}. Mend that, and run its cell."

    def saved_outputs(self, kind: str, name: str) -> list[dict[str, Any]]:
        """Find, in the notebook as it was opened, the outputs that are stamped `kind: name`."""
        for _, outputs in sorted(self._saved_cells(), key=lambda cell: cell[0] != self.cell):
            if own := [output for output, stamp in outputs if stamp.get(kind) == name]:
                return own
        return []

    def saved_captions(self) -> list[str]:
        """List the figures that the running cell had when the notebook was opened."""
        own = (
            each for cell, outputs in self._saved_cells() if cell == self.cell for each in outputs
        )
        return [str(stamp["caption"]) for _, stamp in own if "caption" in stamp]

    def _saved_cells(self) -> list[tuple[object, list[tuple[Json, Json]]]]:
        self._saved = self._saved or _notebook_bytes()
        return _cells_in(self._saved)

    def _begin(self, source: str, cell: str | None) -> None:
        self.cell = cell or object()
        self._sources.pop(self.cell, None)
        self._sources[self.cell] = source
        # IPython counts lines from the first that is not blank.
        self._running = statements_in(re.sub(r"\A\s*\n", "", source))
        self.definitions.run(self.cell, self._running)

    def _before(self, info: Any) -> None:
        self._begin(info.raw_cell or "", info.cell_id or _running_cell(running_shell()))
        for key, follower in list(self.followers.items()):
            if follower.cell == self.cell:
                del self.followers[key]
                follower.close()

    def _after(self, result: Any) -> None:
        if self._running is None and getattr(result, "error_before_exec", None):
            self._before(result.info)  # IPython announces no cell that it cannot tokenise
        if error := getattr(result, "error_before_exec", None) or getattr(
            result, "error_in_exec", None
        ):
            steps = traceback.walk_tb(error.__traceback__)
            line = next((n for frame, n in steps if frame.f_code.co_name == "<module>"), 0)
            self.definitions.undo(
                sum((s.node.end_lineno or 0) >= line for s in self._running or ())
            )
            if isinstance(error, NameError) and (why := self.syntax_error([error.name or ""])):
                Slot().say(notice(why, "alert"), why)
        self._running = None
        deadline = time.monotonic() + SECONDS_TO_REDRAW
        for follower in list(self.followers.values()):
            follower.review(deadline)


def session() -> Session:
    """Return this kernel's session. Outside IPython nothing is watched, or remembered."""
    if (shell := running_shell()) is None:
        return Session(None)
    if "labkit" not in shell.meta:
        shell.meta["labkit"] = Session(shell)
    found: Session = shell.meta["labkit"]
    return found


def stamp_of(output: dict[str, Any]) -> dict[str, Any]:
    return dict(output.get("metadata", {}).get("labkit", {}))


def _running_cell(shell: Any) -> str | None:
    """Find the cell's id in the editor's request, where Colab has a place of its own for it."""
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    told = request.get("metadata") or {}
    cell: str | None = told.get("cellId") or told.get("colab", {}).get("cell_id")
    return cell


@functools.lru_cache(maxsize=1)
def _cells_in(content: bytes) -> list[tuple[object, list[tuple[Json, Json]]]]:
    """Give each cell's id, and its outputs with their stamps. A damaged file has none."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [
            (cell.get("id", ""), [(output, stamp_of(output)) for output in cell.get("outputs", ())])
            for cell in json.loads(content)["cells"]
        ]
    return []


def _notebook_bytes() -> bytes:
    with suppress(OSError):
        if path := this_notebook():
            return path.read_bytes()
    return b""
