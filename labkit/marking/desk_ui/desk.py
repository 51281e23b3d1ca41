"""The desk: where a marker is, and what each of their commands does. It draws nothing."""

import functools
import itertools
from collections.abc import Iterator

from labkit.files import InputError
from labkit.files.digests import digest
from labkit.files.locking import locked
from labkit.marking.marks import summary
from labkit.marking.marks.copying import Pair, similar_pairs
from labkit.marking.marks.gradebook import (
    Gradebook,
    Mark,
    Row,
    as_number,
    number,
    open_gradebook,
    parse_mark,
)
from labkit.marking.marks.journal import COMMENT, MARK, RUBRIC, Journal, Version, subject
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import Folder, file_name
from labkit.marking.marks.rubric import points_for, within
from labkit.marking.marks.typed_marks import take_typed_marks
from labkit.marking.progress import Progress, unseen
from labkit.marking.results import publish
from labkit.notebook.model import Item

# The position of a question, and of a student.
Place = tuple[int, int]
_MOST_NAME = 60


class Desk:
    """`share` is this marker's part of the work, such as ("students", 1, 3) for the first third.

    Others' changes are taken in only on a move, so that a key acts on what its marker has seen.
    """

    def __init__(
        self, folder: Folder, marker: str, hide_names: bool = False, progress: Progress = unseen
    ) -> None:
        journal = Journal(folder)
        typed = take_typed_marks(folder, journal, marker)
        self._stamp = folder.stamp()
        self.marker = Marker(open_gradebook(folder, journal, progress), marker)
        self.hides_names, self.moves_on, self.is_together = hide_names, False, True
        self.share, self.message = ("students", 1, 1), ""
        if typed.taken or typed.passed_over:
            self.message = (
                f"Edits taken from marks.csv: {len(typed.taken)}. Writing lists them all."
            )
        self.other: Row | None = None
        self.pairs = functools.cache(self._pairs)
        self._arrange()
        self.place: Place = next(self.unmarked((0, -1)), (0, 0))

    @property
    def item(self) -> Item:
        return self.items[self.place[0]]

    @property
    def row(self) -> Row:
        return self.rows[self.place[1]]

    @property
    def mark(self) -> Mark:
        return self.row.marks[self.item.name]

    def label(self, row: Row) -> str:
        return self._aliases[row.student.key] if self.hides_names else str(row.student)

    def identical(self) -> list[Row]:
        """List the others whose work on this question is the same."""
        name, own = self.item.name, self.mark.finding.likeness
        same = (row for row in self.rows if own and row.marks[name].finding.likeness == own)
        return [row for row in same if row is not self.row]

    def group(self) -> list[Row]:
        """List whom a change goes to. Anyone who has been marked differently is left alone."""

        def state(row: Row) -> object:
            mark = row.marks[self.item.name]
            given = {(v.value.points, v.value.ticked) for v in mark.versions}
            return given, mark.comment, mark.doubt == ""

        others = self.identical() if self.is_together else []
        return [self.row, *(row for row in others if state(row) == state(self.row))]

    def history(self) -> list[tuple[str, Version]]:
        """List each version of this mark and comment with its kind, the latest first."""
        every = self.book.journal.history
        found = [
            (kind, version)
            for kind in (MARK, COMMENT)
            for version in every.get(subject(kind, self.item.name, self.row.student.key), ())
            if version.value or version.action.by
        ]
        return sorted(found, key=lambda each: each[1].action.at, reverse=True)

    def unmarked(self, after: Place) -> Iterator[Place]:
        """Go through this marker's share: later students, those skipped, then the next question."""
        columns = [(after[0] + turn) % len(self.items) for turn in range(len(self.items))]
        for column in columns:
            left = self.left(column)
            if column == after[0]:
                left.sort(key=lambda position: position <= after[1])
            yield from ((column, position) for position in left)

    def left(self, column: int) -> list[int]:
        """List the students who are still to be marked on a question, in this marker's share."""
        (by, part, parts), item = self.share, self.items[column]
        return [
            position
            for position, row in enumerate(self.rows)
            if not row.marks[item.name].is_settled
            and (column if by == "questions" else self._ranks[row.student.key]) % parts == part - 1
        ]

    def next(self) -> None:
        """Go on, unless it turns out that this answer needs another look."""
        doubt = self.mark.doubt
        self._catch_up()
        if self.mark.doubt in ("", doubt):
            self._to_unmarked()

    def back(self) -> None:
        self._go(self._trail.pop() if self._trail else (self.place[0], self.place[1] - 1))
        del self._trail[-1:]

    def forward(self) -> None:
        self._go((self.place[0], self.place[1] + 1))

    def question(self, position: str) -> None:
        start = next(self.unmarked((int(position), -1)), None)
        self._go(start if start and start[0] == int(position) else (int(position), self.place[1]))

    def student(self, position: str) -> None:
        self._go((self.place[0], int(position)))

    def compare(self, position: str) -> None:
        """Show a pair side by side, or with no position the model answer again."""
        self.other = None
        if position:
            first, second = self.pairs(self.item)[int(position)].rows
            own, other = (second, first) if second is self.row else (first, second)
            self._arrive((self.place[0], next(k for k, row in enumerate(self.rows) if row is own)))
            self.other = other

    def tick(self, key: str) -> None:
        if key not in self.mark.rubric:
            raise InputError("that item is no longer in the rubric")
        mark, points = self.mark, None
        if mark.is_overruled:  # a typed mark moves by the item's points, like any other
            step = mark.rubric[key].points * (-1 if key in mark.given.ticked else 1)
            points = within((mark.value or 0) + step, mark.out_of)
        self._press(points, {key} ^ set(mark.given.ticked))

    def zero(self) -> None:
        self._press(0, self._remarks())

    def full(self) -> None:
        """Give every item that earns marks, if that is what makes full marks."""
        rubric, is_set = self.mark.rubric, bool(self.book.cohort.rubrics.get(self.item.name))
        earning = {
            k for k, c in rubric.items() if c.points > 0 and (c.is_the_courses or not is_set)
        }
        is_full = round(sum(rubric[key].points for key in earning), 2) == self.mark.out_of
        self._press(self.mark.out_of, self._remarks() | (earning if is_full else set()))

    def type_mark(self, text: str) -> None:
        points = parse_mark(text, self.mark.out_of) if text.strip() else None
        self._give(points, set() if self.mark.is_clash else set(self.mark.given.ticked))

    def comment(self, text: str) -> None:
        self.marker.comment(self.group(), self.item, text)

    @staticmethod
    def name_of(item: Item, row: Row) -> str:
        return f"{item.name} {row.student.key}"

    def recover(self, answer: str, text: str, was: str) -> None:
        """Go back to a comment that was being typed over `was` at a reload, and save it."""
        items, rows = enumerate(self.items), enumerate(self.rows)
        for (question, item), (student, row) in itertools.product(items, rows):
            if self.name_of(item, row) == answer:
                self.question(str(question))
                self.student(str(student))
                if (now := self.mark.comment) != text.strip():
                    self.comment(text if now == was else f"{now}\n{text}")
                return
        raise InputError(f"a comment was not saved before the reload. It read: {text}")

    def recount(self) -> None:
        """Take what the items come to now."""
        self._give(None, set(self.mark.given.ticked))

    def restore(self, version_id: str) -> None:
        """Make a version stand alone, for the work as it is now. That also settles a clash."""
        kind, version = next(each for each in self.history() if each[1].id == version_id)
        if kind == COMMENT:
            return self.comment(version.value.text)
        if (points := points_for(version.value, self.mark.rubric)) is not None:
            parse_mark(number(points), self.mark.out_of)
        return self._give(points, set(version.value.ticked))

    def set_criterion(self, key: str, points: str, comment: str) -> None:
        """Change an item of the rubric. With no key, add one, and give it to this answer."""
        value, most = as_number(points.replace("−", "-")), self.mark.out_of
        if value is None or abs(value) > most:
            raise InputError(f"an item's points must be from -{number(most)} to {number(most)}")
        value, before = round(value, 2), self.mark.rubric.get(key)
        if before and value == round(before.points, 2):
            value = before.points  # three thirds must still make full marks
        made = self.marker.set_criterion(self.item, key, value, comment)
        if key:
            self.message = f"Changed, for the {self.holders(key)} who have it."
        elif not self.mark.is_clash:
            self.tick(made)

    def remove_criterion(self, key: str) -> None:
        self.marker.set_criterion(self.item, key, None, "")
        self.message = f"Removed. The {self.holders(key)} who had it need another look."

    def holders(self, key: str) -> int:
        return sum(key in row.marks[self.item.name].given.ticked for row in self.rows)

    def undo(self) -> None:
        changes = self.marker.undo().changes
        kind, name, who = changes[0].subject
        column = next((k for k, item in enumerate(self.items) if item.name == name), self.place[0])
        keys = [file_name(row.student.key) for row in self.rows]
        self._go((column, keys.index(who) if who in keys else self.place[1]))
        what = "a change to the rubric" if kind == RUBRIC else f"this {kind}"
        others = len({change.subject for change in changes}) - 1
        self.message = (
            f"Undone: {what}, and {others} made with it." if others else f"Undone: {what}."
        )

    def set_share(self, share: str) -> None:
        by, part, parts = share.split()
        self.share = by, int(part), int(parts)
        self._catch_up()
        self._go(next(self.unmarked((self.place[0], -1)), self.place))

    def set_marker(self, name: str) -> None:
        if not name.strip():
            raise InputError("a marker needs a name")
        self.marker = Marker(self.book, " ".join(name.split())[:_MOST_NAME])

    def resume(self, name: str, share: str) -> None:
        """Carry on as the marker whom the browser remembers."""
        self.set_marker(name)
        self.set_share(share)

    def hide_names(self, wanted: bool) -> None:
        self.hides_names = wanted
        self._stay_while_arranging()

    def move_on(self, wanted: bool) -> None:
        self.moves_on = wanted

    def together(self, wanted: bool) -> None:
        self.is_together = wanted

    def write(self, progress: Progress = unseen) -> None:
        with locked(self.book.folder.path):
            stamp = self.book.folder.stamp()
            published = publish(
                self.book.folder.reopened(), marker=self.marker.name, progress=progress
            )
        self._take_up(published.book, stamp)
        unnamed = "Written. To see who needs attention and the steps in Moodle, show names first."
        self.message = published.as_text()
        if self.hides_names:
            self.message = f"{summary.standing(self.book)} {unnamed}"

    def _remarks(self) -> set[str]:
        remarks = {key for key, each in self.mark.rubric.items() if not each.points}
        return remarks.intersection(self.mark.given.ticked)

    def _press(self, points: float | None, ticked: set[str]) -> None:
        if self.mark.is_clash:
            raise InputError("there are two marks. Keep one of them, or type another")
        self._give(points, ticked)
        if self.moves_on and self.mark.is_settled:
            self.next()

    def _to_unmarked(self) -> None:
        if place := next(self.unmarked(self.place), None):
            self._arrive(place)
        elif any(row.left for row in self.rows):
            self.message = "Your share is marked."
        else:
            self.message = "Everything is marked. Now press “Write marks and feedback”."

    def _give(self, points: float | None, ticked: set[str]) -> None:
        self.marker.give(self.group(), self.item, points, ticked)

    def _catch_up(self) -> bool:
        """Take in others' changes. Say whether a new run or scheme has rearranged the desk."""
        self.book.refresh()
        if (stamp := self.book.folder.stamp()) == self._stamp:
            return False
        before = self.items, [row.student for row in self.rows]
        self._take_up(open_gradebook(self.book.folder.reopened(), self.book.journal), stamp)
        return before != (self.items, [row.student for row in self.rows])

    def _take_up(self, book: Gradebook, stamp: list[tuple[int, int]]) -> None:
        self.marker.book, self._stamp = book, stamp
        self.pairs.cache_clear()
        self._stay_while_arranging()

    def _go(self, place: Place) -> None:
        if self._catch_up():
            self.message = "The students or the questions have changed. The desk is up to date now."
        else:
            self._arrive(place)

    def _arrive(self, place: Place) -> None:
        if self.mark.is_clash and place != self.place:
            self.message = f"{self.label(self.row)} still has two marks for {self.item.title}."
        self._trail.append(self.place)
        self.place = place[0], place[1] % len(self.rows)
        self.other, self.is_together = None, True

    def _pairs(self, item: Item) -> list[Pair]:
        return similar_pairs(self.book, item)

    def _arrange(self) -> None:
        self.book, self.items = self.marker.book, self.marker.book.items
        self._trail: list[Place] = []
        # Neither an alias nor its place in the list may give away the alphabet.
        shuffled = sorted(self.book.rows, key=lambda row: digest(row.student.key))
        self._aliases = {row.student.key: f"Student {k}" for k, row in enumerate(shuffled, 1)}
        self._ranks = {row.student.key: k for k, row in enumerate(shuffled)}
        self.rows = shuffled if self.hides_names else self.book.rows

    def _stay_while_arranging(self) -> None:
        item, key = self.item, self.row.student.key
        self._arrange()
        column = self.items.index(item) if item in self.items else 0
        self.place = column, next((k for k, r in enumerate(self.rows) if r.student.key == key), 0)
        self.other = None
