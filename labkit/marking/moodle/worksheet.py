"""Fill in Moodle's offline grading worksheet."""

import html
import re
import unicodedata
from collections import defaultdict
from pathlib import Path

from labkit.files import InputError
from labkit.marking.marks.gradebook import Gradebook, Row, as_number, number
from labkit.marking.marks.spreadsheets import Sheet, as_csv, plain, read_sheet

_NEEDED = ("Identifier", "Grade", "Last modified (grade)")
_ADVICE = (
    "Use Moodle's “Download grading worksheet”, with Moodle set to English, and with no rubric "
    "or marking guide on the assignment."
)
_OUR_COMMENT = "Marks for the lab:"


def read_worksheet(path: Path) -> Sheet:
    sheet = read_sheet(path, _NEEDED[0], _ADVICE)
    for name in _NEEDED:
        if sheet.column(name) is None:
            raise InputError(f"{path} has no column called {name}. {_ADVICE}")
    if sheet.column("Scale") is not None:
        raise InputError(f"{path} is graded on a scale. Set the assignment's grade type to Point.")
    seen: dict[str, int] = {}
    for position, cells in sheet.rows.items():
        participant = _participant(sheet, cells)
        if participant and seen.setdefault(participant, position) != position:
            raise InputError(f"{path}, row {position}, repeats row {seen[participant]}.")
        maximum = _cell(sheet, cells, "Maximum grade")
        if sheet.column("Maximum grade") is not None and not (as_number(maximum) or 0) > 0:
            raise InputError(f"{path}, row {position}: the maximum grade “{maximum}” is unclear.")
        # This cell is uploaded again, so a wrong guess at the code page would spoil it.
        if sheet.encoding is None and not _cell(sheet, cells, "Feedback comments").isascii():
            raise InputError(
                f"{path}, row {position}: the encoding of the feedback is unclear. "
                "Use the file just as Moodle gave it."
            )
    return sheet


def fill(sheet: Sheet, book: Gradebook) -> tuple[bytes, dict[str, str], list[str]]:
    """Return the sheet to upload, why each student is left out of it, and who has no work."""
    positions = _positions(sheet, book.rows)
    filled, left_out = {}, {}
    for row in book.rows:
        position = positions.get(row.student.key)
        if position is None:
            left_out[str(row.student)] = "matches no row of the worksheet"
        elif row.left:
            left_out[str(row.student)] = f"{len(row.left)} left to mark"
        elif plain(_cell(sheet, sheet.rows[position], "Grade can be changed")) == "no":
            left_out[str(row.student)] = "Moodle has locked the grade"
        else:
            filled[position] = _graded(sheet, sheet.rows[position], row, book.out_of)
    matched = set(positions.values())
    absent = [
        " ".join(
            f"{_cell(sheet, cells, 'Full name')} ({_cell(sheet, cells, 'Identifier')})".split()
        )
        for position, cells in sheet.rows.items()
        if position not in matched
    ]
    # Moodle needs these spelt exactly.
    exact = {plain(name): name for name in (*_NEEDED, "Feedback comments")}
    header = [exact.get(plain(heading), heading) for heading in sheet.header]
    return as_csv([header, *(filled[k] for k in sorted(filled))]), left_out, absent


def _cell(sheet: Sheet, cells: list[str], name: str) -> str:
    column = sheet.column(name)
    return "" if column is None else cells[column].strip()


def _participant(sheet: Sheet, cells: list[str]) -> str:
    match = re.search(r"\d+$", _cell(sheet, cells, "Identifier"))
    return match[0] if match else ""


def _words(name: str) -> list[str]:
    unaccented = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(unaccented).casefold())


def _positions(sheet: Sheet, rows: list[Row]) -> dict[str, int]:
    """Match by participant number; a plain folder by a name or address that only one row has."""
    by_number, by_name = {}, defaultdict(set)
    for position, cells in sheet.rows.items():
        by_number[_participant(sheet, cells)] = position
        address = _cell(sheet, cells, "Email address")
        for name in (_cell(sheet, cells, "Full name"), address, address.partition("@")[0]):
            by_name[" ".join(_words(name))].add(position)
    by_name.pop("", None)
    claims = defaultdict(list)
    for student in (row.student for row in rows):
        if not student.number:
            if len(found := by_name[" ".join(_words(student.name))]) == 1:
                claims[min(found)].append(student.key)
        elif student.number in by_number:
            position = by_number[student.number]
            listed = _cell(sheet, sheet.rows[position], "Full name")
            # A team's number may happen to be that of some other participant.
            is_unreadable = not listed or "?" in listed or sheet.encoding is None
            if (
                is_unreadable
                or student.name == "Participant"
                or set(_words(listed)) & set(_words(student.name))
            ):
                claims[position].append(student.key)
    return {keys[0]: position for position, keys in claims.items() if len(keys) == 1}


def _graded(sheet: Sheet, cells: list[str], row: Row, out_of: float) -> list[str]:
    maximum = _cell(sheet, cells, "Maximum grade")
    grade = f"{row.total / out_of * (as_number(maximum) or out_of):.2f}"
    # Moodle reads the grade with the same decimal mark as it wrote the maximum.
    new = {"grade": grade.replace(".", "," if "," in maximum else ".")}
    # Feedback that someone typed into Moodle stays; our own earlier note is replaced.
    earlier = _cell(sheet, cells, "Feedback comments").partition(_OUR_COMMENT)[0]
    lines = [f"{_OUR_COMMENT} {number(row.total)} out of {number(out_of)}."]
    lines += [f"{m.item.title}: {m.entry.comment}" for m in row.marks.values() if m.entry.comment]
    ours = "".join(f"<p>{'<br>'.join(html.escape(line).splitlines())}</p>" for line in lines)
    new["feedback comments"] = earlier.removesuffix("<p>") + ours
    return [new.get(plain(name), cell) for name, cell in zip(sheet.header, cells, strict=True)]
