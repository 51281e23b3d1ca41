"""Every change that a marker has made: who made it, when, and what it replaced.

Each action is a new file that is never altered, so markers cannot overwrite each other. A change
names the versions that its maker saw. Whatever no change has replaced stands, even if two do.
"""

import getpass
import os
import secrets
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from labkit.files.digests import digest
from labkit.marking import migrations
from labkit.marking.marks import records
from labkit.marking.marks.records import Folder, file_name
from labkit.marking.marks.scheme import ADJUSTMENT

MARK, COMMENT, RUBRIC = "mark", "comment", "rubric"
# One of those kinds; an exercise or answer; and a student, or the id of an item of the rubric.
Subject = tuple[str, str, str]


@dataclass(frozen=True, slots=True)
class Value:
    """A comment is `text`, and an item of a rubric is `points` and `text`.

    A mark is the rubric's items that are `ticked`, unless `points` were typed. It keeps the terms
    that it was given on, so that nothing but a marker changes it: the most points, the starting
    point, and the scale of the course's items. `basis` is the work that a mark or comment is for.
    """

    points: float | None = None
    text: str = ""
    ticked: tuple[str, ...] = ()
    basis: str = ""
    out_of: float = 0
    start: float | None = None
    scale: float = 1

    def __bool__(self) -> bool:
        return self.points is not None or bool(self.text or self.ticked)


@dataclass(frozen=True, slots=True)
class Change:
    subject: Subject
    value: Value
    replaces: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.subject[0] not in (MARK, COMMENT, RUBRIC):
            raise ValueError(self.subject)
        is_bounded = self.subject[0] == MARK and self.subject[1] != ADJUSTMENT.name
        if is_bounded and not 0 <= (self.value.points or 0) <= self.value.out_of:
            raise ValueError(self.value)


@dataclass(frozen=True, slots=True)
class Action:
    """Changes made in one step. `sheet` names the marks.csv that they were typed in, if any."""

    id: str
    by: str
    at: str
    changes: tuple[Change, ...]
    sheet: str = ""
    undoes: str = ""

    def __post_init__(self) -> None:
        datetime.fromisoformat(self.at)


@dataclass(frozen=True, slots=True)
class Version:
    id: str
    value: Value
    action: Action

    @property
    def when(self) -> str:
        return f"{datetime.fromisoformat(self.action.at).astimezone():%d %b %H:%M}"


def subject(kind: str, item: str, student_key: str) -> Subject:
    return kind, item, file_name(student_key)


def login_name() -> str:
    with suppress(OSError, KeyError, ImportError):
        return getpass.getuser()
    return "Marker"


class Journal:
    def __init__(self, folder: Folder) -> None:
        self.actions: dict[str, Action] = {}
        self.history: dict[Subject, list[Version]] = defaultdict(list)
        self.criteria: dict[str, dict[str, Subject]] = defaultdict(dict)
        self._folder, self._path = folder, folder.records / "journal"
        self._read: set[str] = set()
        self._replaced: set[str] = set()
        self._has_written = False
        for path in migrations.format_1_marks(folder.records):
            if action := records.load(path, Action, migrations.format_1_mark_as_action):
                self._add([action])
        self.refresh()

    def standing(self, about: Subject) -> list[Version]:
        return [each for each in self.history.get(about, ()) if each.id not in self._replaced]

    def mentions(self, student_key: str) -> bool:
        return any(about[2] == file_name(student_key) for about in self.history)

    def refresh(self) -> list[Action]:
        """Read what other markers have done since, and return it."""
        names = set(os.listdir(self._path)) - self._read if self._path.is_dir() else set()  # noqa: PTH208
        found = [records.load(self._path / name, Action) for name in names if _is_ours(name)]
        self._read |= names
        return self._add(filter(None, found))

    def record(
        self, by: str, changes: Iterable[Change], sheet: str = "", undoes: str = ""
    ) -> Action:
        action = Action(secrets.token_hex(6), by, _now(), tuple(changes), sheet, undoes)
        self._write(action)
        return action

    def adopt(self, change: Change) -> None:
        """Record what is nobody's doing. If two markers both do so, it is still one version."""
        self._write(Action(digest(asdict(change)), "", _now(), (change,)))

    def _write(self, action: Action) -> None:
        if not self._has_written:
            self._folder.cohort()  # which refuses a folder that a newer labkit has taken over
            migrations.leave_earlier_formats(self._folder.records, records.FORMAT)
            self._has_written = True
        name = f"{action.at[:19].replace(':', '')}-{secrets.token_hex(6)}.json"
        records.save(self._path / name, action)
        self._read.add(name)
        self._add([action])

    def change(self, about: Subject, value: Value) -> Change:
        """Make a change that replaces all that is known to stand."""
        return Change(about, value, tuple(each.id for each in self.standing(about)))

    def _add(self, actions: Iterable[Action]) -> list[Action]:
        # A service that syncs folders may leave a second copy of a file.
        new = {action.id: action for action in actions if action.id not in self.actions}
        for action in sorted(new.values(), key=_time):
            self.actions[action.id] = action
            for k, change in enumerate(action.changes):
                self.history[change.subject].append(
                    Version(f"{action.id}.{k}", change.value, action)
                )
                self._replaced.update(change.replaces)
                kind, item, key = change.subject
                if kind == RUBRIC:
                    self.criteria[item][key] = change.subject
        return list(new.values())


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _time(action: Action) -> str:
    return action.at


def _is_ours(name: str) -> bool:
    # On a shared drive, macOS keeps a hidden ._ file beside each of ours.
    return name.endswith(".json") and not name.startswith(".")
