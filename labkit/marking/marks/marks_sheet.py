"""Write marks.csv, and remember what was written so that a marker's edits can be told apart."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

from labkit.files import write_atomically
from labkit.files.digests import digest
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import Gradebook, Mark, Row, number
from labkit.marking.marks.records import Folder
from labkit.marking.marks.spreadsheets import as_csv

STUDENT, TOTAL, LOOK_AGAIN, ROW_CODE = "Student", "Total", "Look again", "Row code"
LEADING = (STUDENT, TOTAL, "Out of", "Left to mark", LOOK_AGAIN, "Notes")


@dataclass(frozen=True)
class Revision:
    """marks.csv as it was once written. Every row of the file names its revision.

    `items` gives each item's name and points by its title. Each row has the student's key and
    label, their total, and for each item its mark, comment, basis and whether it is in doubt.
    `clashes` are the versions of the marks that clashed. `actions` counts those in the journal,
    so that marks which return to an earlier state still make a new revision.
    """

    items: dict[str, tuple[str, float]]
    rows: list[tuple[str, str, float, dict[str, tuple[float | None, str, str, bool]]]]
    clashes: list[str] = field(default_factory=list)
    actions: int = 0


def revision_path(folder: Folder, code: str) -> Path:
    return folder.records / "sheets" / f"{code}.json"


def write_sheet(book: Gradebook, separator: str) -> None:
    items = book.items
    revision = Revision(
        {item.title: (item.name, book.points.get(item, 0)) for item in items},
        [
            (
                row.student.key,
                str(row.student),
                row.total,
                {k: _state(m) for k, m in row.marks.items()},
            )
            for row in book.rows
        ],
        [v.id for row in book.rows for m in row.marks.values() if m.is_clash for v in m.versions],
        len(book.journal.actions),
    )
    # It starts with a letter so that no spreadsheet takes it for a number or a date.
    code = f"r{digest(asdict(revision))[:10]}"
    records.save(revision_path(book.folder, code), revision)

    def figure(value: float | None) -> str:
        # Where the separator is a semicolon, Excel would read 1.5 as the first of May.
        return number(value).replace(".", "," if separator == ";" else ".")

    def cells(position: int, row: Row) -> list[str]:
        marks = [row.marks[item.name] for item in items]
        clashes = [f"{mark.item.title}: {mark.doubt}" for mark in marks if mark.is_clash]
        return [
            *(str(row.student), figure(row.total), figure(book.out_of), str(len(row.left))),
            ", ".join(mark.item.title for mark in marks if mark.doubt),
            " ".join([*clashes, *row.record.problems, *row.record.flags])[:2000],
            *(cell for mark in marks for cell in (figure(mark.value), mark.comment)),
            f"{code}-{position}",
        ]

    header = list(LEADING)
    for item in items:
        header += [
            f"{item.title} (out of {number(book.points.get(item, 0))})",
            f"{item.title} comment",
        ]
    rows = (cells(position, row) for position, row in enumerate(book.rows))
    content = as_csv([[*header, ROW_CODE], *rows], separator)
    path = book.folder.path / "marks.csv"
    # Left alone if possible, since Excel locks a file while it is open.
    if not path.exists() or path.read_bytes() != content:
        write_atomically(path, content)


def _state(mark: Mark) -> tuple[float | None, str, str, bool]:
    return mark.value, mark.comment, mark.finding.basis, bool(mark.doubt)
