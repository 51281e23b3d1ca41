"""What a marker can do. Each is one action in the journal, so it can be undone in one step."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from labkit.marking.marks.gradebook import Gradebook, Row, parse_comment
from labkit.marking.marks.journal import (
    COMMENT,
    MARK,
    RUBRIC,
    Action,
    Change,
    Journal,
    Subject,
    Value,
    subject,
)
from labkit.notebook.model import Item


@dataclass
class Marker:
    """A change replaces only what `book` already shows. Anything newer is kept beside it."""

    book: Gradebook
    name: str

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

    def comment(self, rows: list[Row], item: Item, text: str, was: str = "") -> None:
        subjects = (subject(COMMENT, item.name, row.student.key) for row in rows)
        self._record(item, [rewrite(self.book.journal, each, text, was) for each in subjects])

    def set_criterion(self, item: Item, key: str, points: float | None, comment: str) -> str:
        """Add an item to the rubric, change one, or with no points remove it. Return its id."""
        about = RUBRIC, item.name, key or secrets.token_hex(6)
        self._adopt(item, [key])
        value = (
            Value()
            if points is None
            else Value(points, parse_comment(comment), out_of=self.book.points[item])
        )
        self._record(item, [self.book.journal.change(about, value)])
        return about[2]

    def undo(self) -> Action:
        self.book.refresh()
        action = self.book.journal.undo(self.name)
        self.book.work_out(change.subject[1] for change in action.changes)
        return action

    def _adopt(self, item: Item, keys: Iterable[str]) -> None:
        """Put the course's items in the journal once used, so that they cannot change unseen."""
        journal = self.book.journal
        for key, each in self.book.rubrics[item].items():
            if key in keys and not journal.standing(about := (RUBRIC, item.name, key)):
                journal.adopt(Change(about, Value(each.unscaled, each.comment)))

    def _record(self, item: Item, changes: list[Change]) -> None:
        self.book.journal.record(self.name, changes)
        self.book.work_out([item.name])


def rewrite(journal: Journal, about: Subject, text: str, was: str) -> Change:
    """Change a comment that read `was`. A comment that was not part of that stays."""
    seen = (v.id for v in journal.standing(about) if f"\n{v.value.text}\n" in f"\n{was}\n")
    return Change(about, Value(text=parse_comment(text)), tuple(seen))
