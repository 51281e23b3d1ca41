"""Watch the cells that a kernel runs, so that outputs can follow the code that they rest on."""

import json
import re
import time
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from labkit.introspection.basis import Definitions
from labkit.introspection.statements import Statement, statements_in
from labkit.introspection.syntax import why_undefined
from labkit.kernel.choices import Choices, Json, held_in, is_ahead, latest, shown_in
from labkit.kernel.display import Slot, notice
from labkit.kernel.shell import running_shell, this_notebook

# For all the redrawing after one cell. A figure that cannot be done by then is marked instead.
SECONDS_TO_REDRAW = 3.0
_NO_FILE = (
    "labkit cannot read this notebook's file from here. If it has settings, kept pictures or "
    "predictions from an earlier session, running their cells will replace them. Save a copy first."
)


@dataclass(frozen=True)
class Follower:
    """`review` is called after each cell, with the time by which it should be done."""

    cell: Hashable
    review: Callable[[float], None]
    close: Callable[[], None]


class Session:
    """One kernel's definitions, the outputs that follow them, and the choices that those show.

    `cell` is the id of the running cell. An editor that sends none makes each run a new cell, whose
    `cell_id` is None. `request` is the metadata that the editor sent with it.
    """

    def __init__(self, shell: Any) -> None:
        self.definitions = Definitions()
        self.followers: dict[Hashable, Follower] = {}
        # By the id of a cell: the choices that its outputs have shown, and those outputs.
        self._choices: dict[str | None, Choices] = defaultdict(dict)
        self._slots: dict[Hashable, list[Slot]] = defaultdict(list)
        # By a figure's cell and key: the sliders that its code last asked for.
        self.sliders: dict[Hashable, object] = {}
        # By the name of a function that has been checked: how to wrap it for a figure.
        self.stand_ins: dict[str, Callable[[Any], Any]] = {}
        self.cell: Hashable = None
        self._sources: dict[Hashable, str] = {}  # in the order in which they were last run
        self._running: tuple[Statement, ...] | None = None
        self.request: Json = {}
        self._names: Counter[str] = Counter()
        # Read now, because running all the cells clears their outputs, and an autosave may follow.
        self._saved = _saved_choices()
        if shell is not None:
            history: list[str] = ["", *shell.history_manager.input_hist_raw]
            for source in history[:-1]:
                self._begin(source, None)
            self.request = _request()
            self._begin(history[-1], _cell_in(self.request))
            shell.events.register("pre_run_cell", self._before)
            shell.events.register("post_run_cell", self._after)
        # Said in the set-up cell, since a figure's cell is cleared before it can say anything.
        is_sent_choices = self.is_jupyterlab or "labkit" in self.request
        if self.request and not is_sent_choices and self._saved is None:
            Slot().say(notice(_NO_FILE), _NO_FILE)

    @property
    def is_jupyterlab(self) -> bool:
        """Whether the editor is JupyterLab or Notebook, which send each cell's metadata."""
        return "recordTiming" in self.request

    @property
    def cell_id(self) -> str | None:
        return self.cell if isinstance(self.cell, str) else None

    def syntax_error(self, names: Iterable[str]) -> str:
        """Tell the student if a syntax error has kept one of these functions from being defined."""
        why = why_undefined(names, self._sources.values())
        return why and f"{why[0].upper()}{why[1:]}. Mend that, and run its cell."

    def slot(self, name: str) -> Slot:
        """Make an output that will go on changing after its cell has run."""
        address = [self.cell_id, f"{name} {self.count(name)}"] if self.cell_id else None
        slot = Slot(address, self._choices[self.cell_id])
        self._slots[self.cell].append(slot)
        return slot

    def count(self, name: str) -> int:
        """Say how often the running cell has used a name before, so as to tell outputs apart."""
        self._names[name] += 1
        return self._names[name] - 1

    def chosen(self) -> Choices:
        """Gather the running cell's choices: from the file, from this kernel, and from the page."""
        saved = self._saved or {}
        if self.cell in saved:
            in_file = saved[self.cell]
        elif self.is_jupyterlab and all(isinstance(cell, str) for cell in saved):
            in_file = {}  # a new cell in JupyterLab, which keeps the ids that a file has
        else:
            in_file = latest(*saved.values())  # it can be known only by its captions
        return latest(in_file, self._choices[self.cell_id], held_in(self.request))

    def catch_up(self) -> None:
        """Send every output again, for a page that has loaded the notebook from its file.

        The extension calls this, and sends each cell's source and metadata with the request.
        """
        for cell, now in _request()["cells"].items():
            if is_ahead(held_in(now["metadata"]), self._choices[cell]):
                self._close(cell)  # the file has since been worked on elsewhere
            if self._sources.get(cell, now["source"]) != now["source"]:
                # Loading may have undone an edit. What the cell now says has not been run.
                self._begin(now["source"], cell)
                self.definitions.undo(len(self._running or ()))
        self._after(None)
        for slots in self._slots.values():
            for slot in slots:
                slot.repeat()

    def _begin(self, source: str, cell: str | None) -> None:
        self.cell = cell or object()
        self._sources.pop(self.cell, None)
        self._sources[self.cell] = source
        self._names.clear()
        # IPython counts lines from the first that is not blank.
        self._running = statements_in(re.sub(r"\A\s*\n", "", source))
        self.definitions.run(self.cell, self._running)

    def _before(self, info: Any) -> None:
        self.request = _request()
        self._begin(info.raw_cell or "", info.cell_id or _cell_in(self.request))
        self._close(self.cell)

    def _close(self, cell: Hashable) -> None:
        self._slots.pop(cell, None)
        for key, follower in list(self.followers.items()):
            if follower.cell == cell:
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


def _request() -> Json:
    shell = running_shell()
    message = shell.get_parent() if hasattr(shell, "get_parent") else {}
    return message.get("metadata") or {}


def _cell_in(request: Json) -> str | None:
    """Find the cell's id, for which Colab has a place of its own."""
    cell: str | None = request.get("cellId") or request.get("colab", {}).get("cell_id")
    return cell


def _saved_choices() -> dict[Hashable, Choices] | None:
    """Read each cell's choices from the notebook's file, if that can be found and is whole."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if path := this_notebook():
            return {
                cell.get("id", k): latest(
                    held_in(cell.get("metadata")), shown_in(cell.get("outputs", ()))
                )
                for k, cell in enumerate(json.loads(path.read_bytes())["cells"])
            }
    return None
