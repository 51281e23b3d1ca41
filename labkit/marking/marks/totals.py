"""Remember the totals as they were last written, so as to say whose has changed, and why."""

from contextlib import suppress
from dataclasses import dataclass

from labkit.files import InputError
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import Gradebook, Mark, Row, number, open_gradebook, signature

_FILE = "totals.json"


@dataclass(frozen=True)
class Counted:
    """What an item added to a total, and the marker's version that it came from, if any."""

    title: str
    value: float | None
    out_of: float
    version: str


@dataclass(frozen=True)
class Total:
    total: float
    content: str
    items: dict[str, Counted]


@dataclass(frozen=True)
class Totals:
    students: dict[str, Total]


def changed_totals(book: Gradebook) -> list[str]:
    last = Totals({})
    with suppress(InputError):  # no mark is lost with it, and it is about to be replaced
        last = records.load(book.folder.records / _FILE, Totals) or last
    lines = []
    for row in book.rows:
        if (before := last.students.get(row.student.key)) and before.total != row.total:
            change = f"from {number(before.total)} to {number(row.total)}"
            lines.append(f"{row.student}: {change}. {' '.join(_reasons(before, row))}")
    return lines


def remember_totals(book: Gradebook) -> None:
    totals = {
        row.student.key: Total(row.total, row.record.content, _counted(row)) for row in book.rows
    }
    records.save(book.folder.records / _FILE, Totals(totals))


def remember_first_totals(folder: records.Folder) -> None:
    """Call this before checking afresh, in case the folder is from a labkit that kept none."""
    if not (folder.records / _FILE).exists():
        with suppress(InputError):  # it is new, or its first run never finished
            remember_totals(open_gradebook(folder))


def _counted(row: Row) -> dict[str, Counted]:
    return {
        name: Counted(m.item.title, m.value, m.out_of, m.versions[-1].id if m.versions else "")
        for name, m in row.marks.items()
    }


def _reasons(before: Total, row: Row) -> list[str]:
    now, reasons = _counted(row), []
    for name in before.items | now:
        old, new = before.items.get(name), now.get(name)
        was, becomes = (each.value if each else None for each in (old, new))
        if (was or 0) == (becomes or 0):
            continue
        if old is None or new is None or old.out_of != new.out_of:
            why = "the scheme has changed"
        else:
            why = _why(old, row.marks[name], is_new_work=before.content != row.record.content)
        title = (before.items | now)[name].title
        reasons.append(
            f"{title}: {number(was) or 'no mark'} to {number(becomes) or 'no mark'}, {why}."
        )
    return reasons


def _why(old: Counted, mark: Mark, *, is_new_work: bool) -> str:
    if mark.is_clash:
        return "two marks clash"
    if mark.versions:
        is_same = mark.versions[-1].id == old.version
        return "the rubric has changed" if is_same else f"marked {signature(mark.versions[-1])}"
    if old.version:
        return "a mark was taken off"
    return f"{'new work' if is_new_work else 'checked again'} ({mark.finding.status})"
