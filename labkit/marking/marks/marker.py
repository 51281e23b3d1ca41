"""What a marker can do. Each is one action in the journal, so it can be undone in one step."""

import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from labkit.files import InputError
from labkit.marking.marks.gradebook import Gradebook, Row, parse_comment
from labkit.marking.marks.journal import (
    COMMENT,
    MARK,
    RUBRIC,
    Action,
    Change,
    Value,
    subject,
)
from labkit.notebook.model import Item


@dataclass
class Marker:
    """A change replaces only what `book` already shows. Anything newer is kept beside it."""

    book: Gradebook
    name: str
    # Only what was done here can be undone, since two people may go by one login name.
    _made: set[str] = field(default_factory=set)
    _to_undo: list[Action] = field(default_factory=list)

    def give(
        self, rows: list[Row], item: Item, points: float | None, ticked: Iterable[str] = ()
    ) -> None:
        journal, ticked = self.book.journal, set(ticked)
        changes = [
            journal.change(
                subject(MARK, item.name, row.student.key),
                row.marks[item.name].entry(points, ticked),
            )
            for row in rows
        ]
        self._adopt(item, ticked)
        self._record(item, changes)

    def comment(self, rows: list[Row], item: Item, text: str) -> None:
        changes = [
            self.book.journal.change(
                subject(COMMENT, item.name, row.student.key),
                Value(text=parse_comment(text), basis=row.marks[item.name].finding.basis),
            )
            for row in rows
        ]
        self._record(item, changes)

    def set_criterion(self, item: Item, key: str, points: float | None, comment: str) -> str:
        """Add an item to the rubric, change one, or with no points remove it. Return its id."""
        about = RUBRIC, item.name, key or secrets.token_hex(6)
        self._adopt(item, [key])
        value = (
            Value()
            if points is None
            else Value(points, parse_comment(comment), out_of=self.book.points.get(item, 0))
        )
        self._record(item, [self.book.journal.change(about, value)])
        return about[2]

    def undo(self) -> Action:
        """Take back the latest action that still counts, and return it."""
        self.book.refresh()
        while self._to_undo:
            if changes := list(self._opposite(self._to_undo[-1])):
                undoing = self.book.journal.record(self.name, changes, undoes=self._to_undo[-1].id)
                self._made.add(undoing.id)
                self.book.work_out(change.subject[1] for change in changes)
                return self._to_undo.pop()
            self._to_undo.pop()
        raise InputError("there is nothing of yours to undo. For earlier changes, see History")

    def _opposite(self, action: Action) -> Iterator[Change]:
        """Whatever somebody else has changed since is left as it is."""
        journal = self.book.journal
        for change in action.changes:
            own = (v for v in journal.standing(change.subject) if v.action.id in self._made)
            if ids := tuple(each.id for each in own if each.value == change.value)[-1:]:
                before = [
                    v.value for v in journal.history[change.subject] if v.id in change.replaces
                ]
                yield from (Change(change.subject, value, ids) for value in before or [Value()])

    def _adopt(self, item: Item, keys: Iterable[str]) -> None:
        """Put the course's items in the journal once used, so that they cannot change unseen."""
        journal = self.book.journal
        for key, each in self.book.rubrics[item].items():
            if key in keys and not journal.standing(about := (RUBRIC, item.name, key)):
                journal.adopt(Change(about, Value(each.unscaled, each.comment)))

    def _record(self, item: Item, changes: list[Change]) -> None:
        action = self.book.journal.record(self.name, changes)
        self._made.add(action.id)
        self._to_undo.append(action)
        self.book.work_out([item.name])
