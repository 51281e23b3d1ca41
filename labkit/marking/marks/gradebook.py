"""Put the checks, the scheme and the markers' entries together into marks."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from labkit.checks.verdict import Status
from labkit.files import InputError
from labkit.marking.marks.records import BY_HAND, WRITTEN, Cohort, Entry, Finding, Folder, Record
from labkit.marking.marks.scheme import read_scheme
from labkit.marking.submissions.downloads import Student
from labkit.notebook.model import Item

MAX_COMMENT = 10_000
_NUMBER = re.compile(r"[+-]?(\d{1,9}[.,]?\d{0,20}|[.,]\d{1,20})", re.ASCII)


@dataclass(frozen=True, slots=True)
class Mark:
    """Where one student stands on one item."""

    item: Item
    out_of: float
    finding: Finding
    entry: Entry

    @property
    def value(self) -> float | None:
        """The marker's mark, or else the automatic one, or None if a marker is needed."""
        if self.entry.mark is not None or self.finding.status in (WRITTEN, BY_HAND):
            return self.entry.mark
        return self.out_of if self.finding.status == Status.PASSED else 0

    @property
    def doubt(self) -> str:
        """Why a marker's mark needs another look, if it does."""
        if self.entry.mark is None:
            return ""
        if self.entry.out_of != self.out_of:
            return f"This was marked out of {number(self.entry.out_of)}; the scheme has changed."
        if self.entry.basis != self.finding.basis:
            return "The work has changed since it was marked."
        return ""

    @property
    def is_settled(self) -> bool:
        return self.value is not None and not self.doubt


@dataclass(frozen=True)
class Row:
    """All of one student's marks."""

    student: Student
    record: Record
    marks: dict[str, Mark]

    @property
    def total(self) -> float:
        return round(sum(mark.value or 0 for mark in self.marks.values()), 2)

    @property
    def left(self) -> list[Mark]:
        return [mark for mark in self.marks.values() if not mark.is_settled]


@dataclass(frozen=True)
class Gradebook:
    folder: Folder
    cohort: Cohort
    points: dict[Item, float]
    rows: list[Row]

    @property
    def out_of(self) -> float:
        return round(sum(self.points.values()), 2)

    @property
    def items(self) -> list[Item]:
        """Written answers come first, since theirs are the marks to be given."""
        return sorted(self.points, key=lambda item: not item.written)

    def refresh(self, row: Row, item: Item) -> Mark:
        """Read a mark again, since another marker may have entered it."""
        entry = self.folder.entry(row.student.key, item.name)
        row.marks[item.name] = replace(row.marks[item.name], entry=entry)
        return row.marks[item.name]

    def give_mark(self, row: Row, item: Item, value: float | None) -> None:
        mark = self.refresh(row, item)
        given = replace(mark.entry, mark=value, basis=mark.finding.basis, out_of=mark.out_of)
        self.folder.save_entry(row.student.key, item.name, given)
        self.refresh(row, item)

    def give_comment(self, row: Row, item: Item, comment: str) -> None:
        given = replace(self.refresh(row, item).entry, comment=parse_comment(comment))
        self.folder.save_entry(row.student.key, item.name, given)
        self.refresh(row, item)

    def comments_on(self, item: Item) -> list[str]:
        """List the lines written about an item so far, the most used first."""
        comments = (row.marks[item.name].entry.comment for row in self.rows)
        lines = Counter(line.strip() for text in comments for line in text.splitlines())
        return [line for line, _ in lines.most_common() if line]


def open_gradebook(folder: Folder) -> Gradebook:
    cohort = folder.cohort()
    if cohort is None:
        raise InputError(f"{folder.path} holds no marking. Run labkit mark first.")
    points = read_scheme(folder.path / "scheme.toml", folder.course, cohort.scope)
    rows = []
    for student in cohort.students:
        record = folder.record(student)
        if record is None or not {item.name for item in points} <= record.findings.keys():
            raise InputError(f"{student} has not been checked yet. Run labkit mark again.")
        entries = folder.entries(student.key)
        marks = {
            item.name: Mark(item, most, record.findings[item.name], entries.get(item.name, Entry()))
            for item, most in points.items()
        }
        rows.append(Row(student, replace(record, runs={}), marks))
    return Gradebook(folder, cohort, points, rows)


def parse_mark(text: str, out_of: float) -> float:
    """Read a mark with either decimal mark, or raise InputError to say what is wrong with it."""
    value = as_number(text)
    if value is None:
        raise InputError(f"“{text.strip()[:30]}” is not a number")
    if not 0 <= value <= out_of:
        raise InputError(f"{text.strip()} is not between 0 and {number(out_of)}")
    return abs(round(value, 2))


def parse_comment(text: str) -> str:
    if len(text) > MAX_COMMENT:
        raise InputError(f"the comment is over the limit of {MAX_COMMENT} characters")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def as_number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text.strip()) else None


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}".rstrip("0").rstrip(".")
