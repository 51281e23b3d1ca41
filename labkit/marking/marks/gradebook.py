"""Put the checks, the scheme and the journal together into marks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from labkit.checks.verdict import Status
from labkit.files import InputError
from labkit.marking.marks.journal import COMMENT, MARK, Journal, Value, Version, subject
from labkit.marking.marks.records import RESUBMITTED, Cohort, Finding, Folder, Record
from labkit.marking.marks.rubric import (
    Criterion,
    Rubric,
    points_for,
    rubric_of,
    start_and_scale,
    within,
)
from labkit.marking.marks.scheme import ADJUSTMENT, MAX_POINTS, OtherItem, read_scheme
from labkit.marking.progress import Progress, unseen
from labkit.marking.submissions.layouts import Student
from labkit.notebook.model import Item
from labkit.standing.states import BY_HAND, WRITTEN

MAX_COMMENT = 10_000
_NUMBER = re.compile(r"[+-]?(\d{1,9}[.,]?\d{0,20}|[.,]\d{1,20})", re.ASCII)
_NOTHING, _UNSEEN = Value(), Finding(WRITTEN, "", "")


@dataclass(frozen=True, slots=True)
class Mark:
    """Where one student stands on one item.

    `versions` are the markers' marks that stand, with the one that counts last, and `comments` are
    what they wrote for this student alone. The rubric's items are added to `start`, and `scale`
    turns the course's points into the scheme's.
    """

    item: Item
    out_of: float
    finding: Finding
    rubric: Rubric
    start: float
    scale: float
    versions: tuple[Version, ...]
    comments: tuple[Value, ...]
    # Worked out once, since the desk counts a whole cohort's at every key.
    is_settled: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "is_settled", self.value is not None and not self.doubt)

    @property
    def given(self) -> Value:
        return self.versions[-1].value if self.versions else _NOTHING

    @property
    def comment(self) -> str:
        return "\n".join(dict.fromkeys(each.text for each in self.comments))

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
        points = points_for(self.given, self.rubric)
        return _automatic(self.finding, self.out_of) if points is None else points

    @property
    def by_items(self) -> float | None:
        """What its items come to under today's scheme and rubric."""
        return points_for(self.entry(None, self.given.ticked), self.rubric)

    @property
    def is_overruled(self) -> bool:
        """Whether a typed mark stands in place of what the items come to."""
        return self.given.points is not None and self.given.points != self.by_items

    @property
    def applied(self) -> list[Criterion]:
        """The ticked items. A typed mark that is lower than they come to takes back the praise."""
        ticked = [each for key, each in self.rubric.items() if key in self.given.ticked]
        if self.is_overruled and (self.value or 0) < (self.by_items or 0):
            return [each for each in ticked if each.points <= 0]
        return ticked

    @property
    def missed(self) -> list[Criterion]:
        """The course's credits that were not earned, if it is the items that make the mark."""
        if self.is_overruled or self.by_items in (None, self.out_of):
            return []
        if any(each.unscaled and not each.is_the_courses for each in self.applied):
            return []  # the course has reworded an item, which would seem not to have been earned
        others = (each for key, each in self.rubric.items() if key not in self.given.ticked)
        return [each for each in others if each.is_the_courses and each.points > 0 and each.comment]

    @property
    def feedback(self) -> str:
        """The comments of its items, and then its own."""
        return "\n".join(filter(None, [*(each.comment for each in self.applied), self.comment]))

    @property
    def doubt(self) -> str:
        """Why it needs another look, if it does."""
        if not self.versions and not self.comments:
            return ""
        if doubt := self.doubt_of_mark:
            return doubt
        if any(each.basis != self.finding.basis for each in self.comments):
            return "The work has changed since the comment was written."
        if len({each.text for each in self.comments}) > 1:
            return "Two comments were written at the same time."
        if self.item is ADJUSTMENT and self.value and not self.comment:
            return "Give the reason, as its comment."
        return ""

    @property
    def doubt_of_mark(self) -> str:
        given = self.given
        if not self.versions:
            return ""
        if self.is_clash:
            return f"It has been given {' and '.join(map(self.describe, self.versions))}."
        if given.out_of != self.out_of:
            return f"This was marked out of {number(given.out_of)}; the scheme has changed."
        if given.basis != self.finding.basis:
            return "The work has changed since it was marked."
        if given.points is not None:
            return ""
        for each in given.ticked:
            if each not in self.rubric:
                return "An item that it had has been removed from the rubric."
            if self.rubric[each].rivals:
                return "Two markers changed one of its items at the same time. Edit that item."
        has_other_terms = (given.start, given.scale) != (self.start, self.scale)
        if has_other_terms and points_for(given, self.rubric) != self.by_items:
            return f"Its items were added up in another way. They now make {number(self.by_items)}."
        return ""

    def entry(self, points: float | None, ticked: Iterable[str]) -> Value:
        """Make a mark for this work, on today's terms. `points` are kept only if they overrule."""
        keys = tuple(filter(set(ticked).__contains__, self.rubric))
        value = Value(None, "", keys, self.finding.basis, self.out_of, self.start, self.scale)
        if points is None or points == points_for(value, self.rubric):
            return value
        return replace(value, points=points)

    def describe(self, version: Version) -> str:
        points = number(points_for(version.value, self.rubric)) or "no mark"
        return f"{points} {signature(version)}"


@dataclass(frozen=True)
class Row:
    """All of one student's marks. The last is the adjustment, which is out of 0."""

    student: Student
    record: Record
    marks: dict[str, Mark]

    @property
    def total(self) -> float:
        marks = self.marks.values()
        points = sum(mark.value or 0 for mark in marks)
        return (
            within(points, sum(m.out_of for m in marks))
            if self.adjustment.value
            else round(points, 2)
        )

    @property
    def adjustment(self) -> Mark:
        """Its value is signed, and its comment is the reason."""
        return self.marks[ADJUSTMENT.name]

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
        return [*sorted(self.points, key=lambda item: not item.written), ADJUSTMENT]

    def work_out(self, names: Iterable[str]) -> None:
        """Bring these items' marks up to date with the journal."""
        wanted = set(names)
        for item, most in (self.points | {ADJUSTMENT: 0}).items():
            if item.name in wanted:
                offered = self.cohort.rubrics.get(item.name, ())
                self.rubrics[item] = rubric_of(self.journal, item.name, offered, most)
                start, scale = start_and_scale(offered, most)
                for row in self.rows:
                    row.marks[item.name] = self._mark(row, item, most, start, scale)

    def refresh(self) -> None:
        """Take in what other markers have done."""
        self.work_out(c.subject[1] for action in self.journal.refresh() for c in action.changes)

    def _mark(self, row: Row, item: Item, out_of: float, start: float, scale: float) -> Mark:
        finding = _UNSEEN if isinstance(item, OtherItem) else row.record.findings[item.name]
        marks, comments = (
            self.journal.standing(subject(kind, item.name, row.student.key))
            for kind in (MARK, COMMENT)
        )
        # Taking a mark off can clash with another's mark. An undo, which has no terms, cannot.
        marks = [each for each in marks if each.value or each.value.start is not None]
        # Of marks that agree, the one with the most to tell the student counts.
        marks.sort(key=lambda version: len(version.value.ticked))
        texts = [each.value for each in comments if each.value]
        if texts and RESUBMITTED not in row.record.flags:
            # Format 2 did not say which work a comment was for, but there has been no other.
            texts = [replace(each, basis=each.basis or finding.basis) for each in texts]
        automatic = _automatic(finding, out_of)
        return Mark(
            item,
            out_of,
            finding,
            self.rubrics[item],
            start if automatic is None else automatic,
            scale,
            tuple(marks) if any(each.value for each in marks) else (),
            tuple(texts),
        )


def _automatic(finding: Finding, out_of: float) -> float | None:
    if out_of and finding.status in (WRITTEN, BY_HAND):
        return None
    return out_of if finding.status == Status.PASSED else 0


def open_gradebook(
    folder: Folder, journal: Journal | None = None, progress: Progress = unseen
) -> Gradebook:
    cohort = folder.cohort()
    if cohort is None:
        raise InputError(f"{folder.path} holds no marking. Run labkit mark first.")
    points = read_scheme(folder.path / "scheme.toml", folder.course, cohort.scope)
    rows, checked = [], {item.name for item in points if item.notebook}
    for student in progress(cohort.students, "Reading the checks", len(cohort.students)):
        record = folder.record(student)
        if record is None or not checked <= record.findings.keys():
            raise InputError(f"{student} has not been checked yet. Run labkit mark again.")
        rows.append(Row(student, replace(record, runs={}), {}))
    book = Gradebook(folder, cohort, points, rows, journal or Journal(folder))
    book.work_out(item.name for item in book.items)
    return book


def signature(version: Version) -> str:
    who = f"by {version.action.by} " if version.action.by else ""
    where = "in marks.csv " if version.action.sheet else ""
    return f"{who}{where}on {version.when}"


def parse_mark(text: str, out_of: float) -> float:
    """Read a mark with either decimal mark, or raise InputError to say what is wrong with it.

    What is out of 0 is an adjustment, which has either sign.
    """
    least, most = (0, out_of) if out_of else (-MAX_POINTS, MAX_POINTS)
    value = as_number(text.replace("−", "-"))
    if value is None:
        raise InputError(f"“{text.strip()[:30]}” is not a number")
    if not least <= value <= most:
        raise InputError(f"{text.strip()} is not between {least} and {number(most)}")
    return round(value, 2) or 0.0  # and never -0


def parse_comment(text: str) -> str:
    if len(text) > MAX_COMMENT:
        raise InputError(f"the comment is over the limit of {MAX_COMMENT} characters")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()


def as_number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text.strip()) else None


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}".rstrip("0").rstrip(".")
