"""Put the checks, the scheme and the journal together into marks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from labkit.checks.verdict import Status
from labkit.files import InputError
from labkit.marking.marks.journal import COMMENT, MARK, Journal, Value, Version, subject
from labkit.marking.marks.records import Cohort, Finding, Folder, Record
from labkit.marking.marks.rubric import Rubric, points_for, rubric_of
from labkit.marking.marks.scheme import read_scheme
from labkit.marking.submissions.layouts import Student
from labkit.notebook.model import Item
from labkit.standing.states import BY_HAND, WRITTEN

MAX_COMMENT = 10_000
_NUMBER = re.compile(r"[+-]?(\d{1,9}[.,]?\d{0,20}|[.,]\d{1,20})", re.ASCII)


@dataclass(frozen=True, slots=True)
class Mark:
    """Where one student stands on one item.

    `versions` are the markers' marks that stand, with the one that counts last. `comment` is what
    they wrote for this student alone.
    """

    item: Item
    out_of: float
    finding: Finding
    rubric: Rubric
    versions: tuple[Version, ...]
    comment: str
    # Worked out once, since the desk counts a whole cohort's at every key.
    is_settled: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "is_settled", self.value is not None and not self.doubt)

    @property
    def given(self) -> Value:
        return self.versions[-1].value if self.versions else Value()

    @property
    def is_clash(self) -> bool:
        if len(self.versions) < 2:
            return False
        return len({(points_for(v.value, self.rubric), v.value.basis) for v in self.versions}) > 1

    @property
    def value(self) -> float | None:
        """The marker's mark, or else the automatic one, or None if a marker is needed."""
        if self.is_clash:
            return None
        if self.versions and (points := points_for(self.given, self.rubric)) is not None:
            return points
        if self.finding.status in (WRITTEN, BY_HAND):
            return None
        return self.out_of if self.finding.status == Status.PASSED else 0

    @property
    def doubt(self) -> str:
        """Why a marker's mark needs another look, if it does."""
        if not self.versions:
            return ""
        if self.is_clash:
            return f"It has been given {' and '.join(map(self.describe, self.versions))}."
        given = self.given
        if given.out_of != self.out_of:
            return f"This was marked out of {number(given.out_of)}; the scheme has changed."
        if given.basis != self.finding.basis:
            return "The work has changed since it was marked."
        for each in given.ticked:
            if each not in self.rubric:
                return "An item that it had has been removed from the rubric."
            if self.rubric[each].rivals:
                return "Two markers changed one of its items at the same time. Edit that item."
        return ""

    @property
    def feedback(self) -> str:
        """The comments of its items, and then its own."""
        ticked = (each for key, each in self.rubric.items() if key in self.given.ticked)
        return "\n".join(filter(None, [*(each.comment for each in ticked), self.comment]))

    def describe(self, version: Version) -> str:
        points = number(points_for(version.value, self.rubric)) or "no mark"
        return f"{points} {signature(version)}"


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
    journal: Journal
    rubrics: dict[Item, Rubric] = field(default_factory=dict)

    @property
    def out_of(self) -> float:
        return round(sum(self.points.values()), 2)

    @property
    def items(self) -> list[Item]:
        """Written answers come first, since theirs are the marks to be given."""
        return sorted(self.points, key=lambda item: not item.written)

    def work_out(self, names: Iterable[str]) -> None:
        """Bring these items' marks up to date with the journal."""
        wanted = set(names)
        for item, most in self.points.items():
            if item.name in wanted:
                offered = self.cohort.rubrics.get(item.name, ())
                self.rubrics[item] = rubric_of(self.journal, item.name, offered, most)
                for row in self.rows:
                    row.marks[item.name] = self._mark(row, item)

    def refresh(self) -> None:
        """Take in what other markers have done."""
        self.work_out(c.subject[1] for action in self.journal.refresh() for c in action.changes)

    def _mark(self, row: Row, item: Item) -> Mark:
        marks, comments = (
            [v for v in self.journal.standing(subject(kind, item.name, row.student.key)) if v.value]
            for kind in (MARK, COMMENT)
        )
        # Of marks that agree, the one with the most to tell the student counts.
        marks.sort(key=lambda version: len(version.value.ticked))
        comment = "\n".join(dict.fromkeys(version.value.text for version in comments))
        finding = row.record.findings[item.name]
        return Mark(item, self.points[item], finding, self.rubrics[item], tuple(marks), comment)


def open_gradebook(folder: Folder, journal: Journal | None = None) -> Gradebook:
    cohort = folder.cohort()
    if cohort is None:
        raise InputError(f"{folder.path} holds no marking. Run labkit mark first.")
    points = read_scheme(folder.path / "scheme.toml", folder.course, cohort.scope)
    rows = []
    for student in cohort.students:
        record = folder.record(student)
        if record is None or not {item.name for item in points} <= record.findings.keys():
            raise InputError(f"{student} has not been checked yet. Run labkit mark again.")
        rows.append(Row(student, replace(record, runs={}), {}))
    book = Gradebook(folder, cohort, points, rows, journal or Journal(folder))
    book.work_out(item.name for item in points)
    return book


def signature(version: Version) -> str:
    who = f"by {version.action.by} " if version.action.by else ""
    where = "in marks.csv " if version.action.sheet else ""
    return f"{who}{where}on {version.when}"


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
