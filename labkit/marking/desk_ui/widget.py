"""Join the desk to the browser: commands come in from desk.js, and HTML goes out."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import anywidget
import traitlets
from IPython.display import clear_output, display

from labkit.files import InputError
from labkit.files.digests import digest
from labkit.marking.desk_ui import markup
from labkit.marking.desk_ui.desk import Desk
from labkit.marking.desk_ui.panels import question_and_model, student_panel
from labkit.marking.marks.gradebook import Mark, Row, number
from labkit.marking.marks.journal import login_name
from labkit.marking.marks.records import Folder
from labkit.marking.progress import Progress, Step
from labkit.notebook.model import Item

_MOVES = ("next", "back", "forward", "question", "student", "compare", "undo", "set_share")
_MARKS = ("tick", "zero", "full", "type_mark", "restore", "recount", "set_criterion")
_EDITS = (*_MARKS, "comment", "remove_criterion")
_OTHERS = ("set_marker", "resume", "recover", "hide_names", "move_on", "together")
_REGIONS = ("places", "settings", "asked", "work", "beside", "marks", "history", "message")
_MOST_PANELS = 12
_SECONDS_BETWEEN_COUNTS = 0.25


def show_desk(path: Path, marker: str, hide_names: bool) -> None:
    def say(count: str) -> None:
        print(count, flush=True)
        clear_output(wait=True)

    say("Opening the desk…")
    try:
        desk = Desk(Folder(path), marker or login_name(), hide_names, _counting(say))
        display(DeskWidget(desk, bool(marker)))
    except (InputError, OSError) as error:
        print(error)


def _counting(say: Callable[[str], None]) -> Progress:
    def progress(steps: Iterable[Step], doing: str, total: int) -> Iterator[Step]:
        due = 0.0
        for done, step in enumerate(steps):
            if time.monotonic() >= due:
                say(f"{doing}: {done} of {total}")
                due = time.monotonic() + _SECONDS_BETWEEN_COUNTS
            yield step

    return progress


def _is_untouched(mark: Mark) -> bool:
    return not mark.versions and not mark.comments


def _asset(name: str) -> str:
    return (files("labkit.marking.desk_ui") / name).read_text("utf-8")


class DeskWidget(anywidget.AnyWidget):
    """Each region is a trait of its own, so that only those which change are sent.

    `state` names the answer on show, with its typed mark and comment and the last command done.
    `ahead` is the answer that is likely to come next, for the browser to lay out meanwhile.
    """

    _esm, _css = _asset("desk.js"), _asset("desk.css")
    state = traitlets.Dict().tag(sync=True)
    ahead = traitlets.Unicode().tag(sync=True)
    progress = traitlets.Unicode().tag(sync=True)

    def __init__(self, desk: Desk, is_named: bool = False) -> None:
        super().__init__()
        # The browser remembers who uses it, for each folder. A name that is given here wins.
        self._cookie = (
            f"labkit-desk-{digest([str(desk.book.folder.path), is_named and desk.marker.name])}"
        )
        self.add_traits(**{name: traitlets.Unicode().tag(sync=True) for name in _REGIONS})
        self.desk, self._refusal = desk, ""
        self._panels: dict[tuple[Item, str, str, str], str] = {}
        self._show("")
        self.on_msg(lambda _, content, __: self.obey(content))

    def obey(self, command: dict[str, Any]) -> None:
        desk, name = self.desk, command["do"]
        if name == "painted":
            with suppress(Exception):  # it is reported if the marker goes there
                self._look_ahead()
            return
        # Leaving a box saves it, so its refusal may not have been seen before a move.
        unseen, self._refusal, desk.message = self._refusal, "", ""
        try:
            if name in _EDITS and command["answer"] != self._answer():
                raise InputError("the desk had moved to another answer")
            if name == "write":
                desk.write(_counting(lambda count: self.set_trait("progress", count)))
            elif name in (*_MOVES, *_EDITS, *_OTHERS):
                getattr(desk, name)(*command["with"])
        except Exception as error:  # JupyterLab would hide it in its log
            what = f"Not saved for {desk.label(desk.row)}, {desk.item.title}"
            reason = str(error).rstrip(".")
            desk.message = f"{what if name in _EDITS else 'That did not work'}: {reason}."
            desk.message += f" It read: {command['with'][0]}" if name == "comment" else ""
            self._refusal = desk.message if name in _EDITS else ""
        if unseen and name not in _MARKS:
            desk.message = f"{unseen} {desk.message}".strip()
            self._refusal = self._refusal or ("" if name in _MOVES else unseen)
        self._show(command["serial"])

    def _answer(self) -> str:
        return self.desk.name_of(self.desk.item, self.desk.row)

    def _show(self, serial: str) -> None:
        desk, book = self.desk, self.desk.book
        try:
            asked, beside = question_and_model(book.cohort.solutions, book.folder.course, desk.item)
        except (InputError, OSError) as error:
            asked, beside = escape(desk.item.question), escape(str(error))
        regions = {
            "places": markup.places(desk),
            "settings": markup.settings(desk),
            "asked": asked,
            "work": self._panel(desk.row, desk.item),
            "beside": beside if desk.other is None else self._panel(desk.other, desk.item),
            "marks": markup.marks(desk),
            "history": markup.history(desk),
            "message": escape(desk.message),
        }
        answer = self._answer()
        typed = "" if desk.mark.is_clash else number(desk.mark.given.points)
        with self.hold_sync():
            if (self.state.get("answer"), self.state.get("hides")) != (answer, desk.hides_names):
                self.ahead = ""
            self.progress = ""
            for name, html in regions.items():
                self.set_trait(name, html)
            self.state = {
                **{"answer": answer, "serial": serial},
                **{"item": desk.item.name, "isUntouched": _is_untouched(desk.mark)},
                **{"cookie": self._cookie, "isAdjustment": not desk.mark.out_of},
                "seat": [desk.marker.name, " ".join(map(str, desk.share))],
                **{"movesOn": desk.moves_on, "hides": desk.hides_names},
                **{"mark": typed, "comment": desk.mark.comment, "isPair": desk.other is not None},
            }

    def _panel(self, row: Row, item: Item) -> str:
        alias = self.desk.label(row) if self.desk.hides_names else ""
        key = item, row.student.key, row.record.fingerprint, alias
        try:
            panel = self._panels.pop(key, "") or student_panel(self.desk.book, row, item, alias)
        except Exception as error:  # the last student's work must not stay on show
            return f'<p class="problem">This answer cannot be shown: {escape(str(error))}</p>'
        self._panels = dict([*self._panels.items(), (key, panel)][-_MOST_PANELS:])
        return panel

    def _look_ahead(self) -> None:
        """Prepare the next answer while the marker reads this one."""
        desk, book = self.desk, self.desk.book
        marked = {id(row) for row in desk.group()}
        places = desk.unmarked(desk.place)
        others = (p for p in places if p[0] != desk.place[0] or id(desk.rows[p[1]]) not in marked)
        if (place := next(others, None)) is None:
            self.ahead = ""
            return
        item = desk.items[place[0]]
        panel = self._panel(desk.rows[place[1]], item)
        # Under another question's heading it would mislead, if only for a moment. And keys are
        # taken for it before its marks show, so it must have none.
        is_plain = item == desk.item and _is_untouched(desk.rows[place[1]].marks[item.name])
        self.ahead = panel if is_plain else ""
        question_and_model(book.cohort.solutions, book.folder.course, item)
        desk.pairs(item)
