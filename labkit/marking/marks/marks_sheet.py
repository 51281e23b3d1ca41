"""Write marks.csv, and remember what was written so that a marker's edits can be told apart."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from labkit.files import write_atomically
from labkit.files.digests import digest
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import Gradebook, Mark, Row, number
from labkit.marking.marks.records import Folder
from labkit.marking.marks.scheme import COLUMNS
from labkit.marking.marks.spreadsheets import as_csv


@dataclass(frozen=True)
class Revision:
    """marks.csv as it was once written. Every row of the file names its revision.

    `items` gives each item's name and points by its title. Each row has the student's key and
    label, their total, and for each item its mark, comment, basis and whether it is in doubt.
    `seen` are the versions in the journal that stood, and `remarks` each row's other cells.
    """

    items: dict[str, tuple[str, float]]
    rows: list[tuple[str, str, float, dict[str, tuple[float | None, str, str, bool]]]]
    seen: list[str]
    remarks: list[dict[str, str]] = field(default_factory=list)

    @cached_property
    def seen_ids(self) -> set[str]:
        return set(self.seen)


@dataclass(frozen=True)
class Reading:
    """The file that edits were last taken from, until it is written again.

    By this, a later edit to the same file is told from another marker's copy of it.
    """

    id: str
    codes: list[str]


def reading_path(folder: Folder) -> Path:
    return folder.records / "sheets" / "reading.json"


def revision_path(folder: Folder, code: str) -> Path:
    return folder.records / "sheets" / f"{code}.json"


def write_sheet(book: Gradebook, separator: str) -> None:
    def figure(value: float | None) -> str:
        # Where the separator is a semicolon, Excel would read 1.5 as the first of May.
        return number(value).replace(".", "," if separator == ";" else ".")

    items, journal = book.items, book.journal
    revision = Revision(
        {item.title: (item.name, book.points.get(item, 0)) for item in items},
        [
            (r.student.key, str(r.student), r.total, {k: _state(m) for k, m in r.marks.items()})
            for r in book.rows
        ],
        sorted(version.id for about in journal.history for version in journal.standing(about)),
        [
            {
                "Out of": figure(book.out_of),
                "Left to mark": str(len(row.left)),
                "Notes": _notes(row),
            }
            for row in book.rows
        ],
    )
    # It starts with a letter so that no spreadsheet takes it for a number or a date.
    code = f"r{digest(records.as_dict(revision))[:10]}"
    records.save(revision_path(book.folder, code), revision)

    *leading, row_code = COLUMNS
    header = list(leading)
    for title, (_, out_of) in revision.items.items():
        header += [f"{title} (out of {number(out_of)})" if out_of else title, f"{title} comment"]
    table = [[*header, row_code]]
    for position, row in enumerate(book.rows):
        marks = [row.marks[item.name] for item in items]
        cells = revision.remarks[position] | {
            "Student": str(row.student),
            "Total": figure(row.total),
            "Look again": ", ".join(mark.item.title for mark in marks if mark.doubt),
        }
        given = (cell for mark in marks for cell in (figure(mark.value), mark.comment))
        table.append([*(cells[name] for name in leading), *given, f"{code}-{position}"])
    content, path = as_csv(table, separator), book.folder.path / "marks.csv"
    # Left alone if possible, since Excel locks a file while it is open.
    if not path.exists() or path.read_bytes() != content:
        write_atomically(path, content)
    reading_path(book.folder).unlink(missing_ok=True)


def _notes(row: Row) -> str:
    doubts = [f"{mark.item.title}: {mark.doubt}" for mark in row.left if mark.doubt]
    return " | ".join([*doubts, *row.record.problems, *row.record.flags])[:2000]


def _state(mark: Mark) -> tuple[float | None, str, str, bool]:
    return mark.value, mark.comment, mark.finding.basis, bool(mark.doubt)
