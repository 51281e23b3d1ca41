"""Take in what a marker has typed into marks.csv: all of it, or none if any is wrong.

A cell counts only if it differs from what was written there. So an old copy of the file, saved
late, does not undo what was entered elsewhere in the meantime. If the same mark was changed
elsewhere too, both are kept, as a clash.
"""

import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from labkit.files import InputError, listing, write_atomically
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import as_number, parse_mark
from labkit.marking.marks.journal import COMMENT, MARK, Change, Journal, Value, login_name, subject
from labkit.marking.marks.marker import rewrite
from labkit.marking.marks.marks_sheet import (
    LEADING,
    LOOK_AGAIN,
    ROW_CODE,
    STUDENT,
    TOTAL,
    Revision,
    revision_path,
)
from labkit.marking.marks.records import Folder
from labkit.marking.marks.rubric import points_for, rubric_of
from labkit.marking.marks.spreadsheets import SAVE_AS, CsvTable, local_separator, plain, read_sheet

_WAY_OUT = "Or move the file out of the folder, to get a new one with the marks taken so far."


@dataclass(frozen=True)
class _Line:
    """A row of the file by heading, beside the same row as it was written."""

    cells: dict[str, str]
    is_ascii: bool
    code: str
    revision: Revision
    key: str
    total: float
    written: dict[str, Any]


def take_typed_marks(folder: Folder, journal: Journal, marker: str = "") -> tuple[int, str]:
    """Return how many entries were changed, and the separator that the file uses."""
    path = folder.path / "marks.csv"
    if not path.exists():
        return 0, local_separator()
    sheet = read_sheet(path, ROW_CODE, f"Put that column back. {_WAY_OUT}")
    headings = [re.sub(r" ?\(out of .*\)$", "", plain(heading)) for heading in sheet.header]
    revisions = functools.cache(lambda code: records.load(revision_path(folder, code), Revision))
    changes: dict[str, list[Change]] = {}
    faults: list[str] = []
    seen: dict[str, int] = {}
    for row_number, row in sheet.rows.items():
        name = row[sheet.column(STUDENT) or 0].strip()[:60]
        place = f"Row {row_number}" + (f" ({name})" if name else "")
        try:
            line = _line(sheet, headings, row, revisions)
            if seen.setdefault(line.key, row_number) != row_number:
                raise InputError(f"this student is also in row {seen[line.key]}")
            found = _take_line(line, journal, changes.setdefault(line.code, []))
            faults += [f"{place}, {fault}." for fault in found]
        except InputError as error:
            faults.append(f"{place}: {str(error).rstrip('.')}.")
    if faults:
        start = f"Nothing was taken from {path}, and it is as you left it. Put this right:"
        raise InputError(f"{listing(start, faults)}\n{_WAY_OUT}")
    if any(changes.values()):
        content = path.read_bytes()
        copy = f"typed-{hashlib.sha256(content).hexdigest()[:10]}.csv"
        write_atomically(folder.records / "sheets" / copy, content)
    for code, typed in changes.items():
        journal.record(marker or login_name(), typed, sheet=code)
    return len({each.subject[1:] for typed in changes.values() for each in typed}), sheet.separator


def _line(
    sheet: CsvTable,
    headings: list[str],
    row: list[str],
    revisions: Callable[[str], Revision | None],
) -> _Line:
    cells = dict(zip(headings, row, strict=True))
    match = re.fullmatch(r"(r[0-9a-f]{10})-(\d{1,6})", plain(cells[plain(ROW_CODE)]))
    revision = revisions(match[1]) if match else None
    if not match or not revision or int(match[2]) >= len(revision.rows):
        raise InputError(f"its {ROW_CODE} is missing, or is from another marking folder")
    key, label, total, written = revision.rows[int(match[2])]
    # A name may be mangled on the way through Excel, but must not turn into another student's.
    name = cells.get(plain(STUDENT), label).strip()
    if name != label and any(name == other for _, other, _, _ in revision.rows):
        raise InputError(f"its {ROW_CODE} is that of {label}. Were only some columns sorted?")
    titles = [*revision.items, *(f"{title} comment" for title in revision.items)]
    known = set(map(plain, [*LEADING, ROW_CODE, *titles]))
    for heading, original, cell in zip(headings, sheet.header, row, strict=True):
        if cell.strip() and (heading not in known or headings.count(heading) > 1):
            raise InputError(
                f"the column “{original}” holds no mark or comment, or is repeated. Clear it"
            )
    return _Line(cells, sheet.is_ascii, match[1], revision, key, total, written)


def _take_line(line: _Line, journal: Journal, changes: list[Change]) -> Iterator[str]:
    """Add a row's edits to `changes`, and yield whatever is wrong with them."""
    is_edited = False
    doubted = line.cells.get(plain(LOOK_AGAIN))
    for title, (item, out_of) in line.revision.items.items():
        mark, comment, basis, in_doubt = line.written[item]
        typed_mark = line.cells.get(plain(title), "").strip()
        typed_comment = line.cells.get(plain(f"{title} comment"), comment)
        is_confirmed = (
            in_doubt
            and doubted is not None
            and plain(title) not in re.split(" ?, ?", plain(doubted))
        )
        has_mark = bool(typed_mark) and (
            is_confirmed or mark is None or as_number(typed_mark) != mark
        )
        has_comment = re.sub(r"\r\n?", "\n", typed_comment).strip() != comment.strip()
        if not has_mark and not has_comment:
            continue
        is_edited |= has_mark
        made = []
        try:
            if has_mark:
                given = Value(parse_mark(typed_mark, out_of), basis=basis, out_of=out_of)
                made.append(_mark_change(journal, line, item, given))
            if has_comment:
                if _has_lost_letters(comment, typed_comment, line.is_ascii):
                    raise InputError(
                        f"letters have been lost from the comment “{comment[:60]}”. "
                        f"Put them back, and save the file as {SAVE_AS}"
                    )
                about = subject(COMMENT, item, line.key)
                made.append(rewrite(journal, about, typed_comment, comment))
        except InputError as error:
            yield f"{title}: {error}"
        changes += [each for each in made if not _was_taken(journal, line.code, each)]
    total = line.cells.get(plain(TOTAL), "").strip()
    if not is_edited and as_number(total) not in (None, line.total):
        yield f"{TOTAL}: it is worked out from the marks. Clear it, and change those instead"


def _has_lost_letters(written: str, typed: str, is_ascii: bool) -> bool:
    """Excel's plain CSV turns α into ? or a, and saving the file again does not bring it back."""
    if is_ascii:
        return bool(typed.strip()) and not written.isascii()
    pattern = "".join(re.escape(c) if c.isascii() else rf"(?:{c}|\?\??+)" for c in written)
    return written not in typed and re.search(pattern, typed) is not None


def _mark_change(journal: Journal, line: _Line, item: str, given: Value) -> Change:
    """Replace the marks that the sheet showed. Their items stay, for the sake of the comments."""
    about, rubric = subject(MARK, item, line.key), rubric_of(journal, item, (), given.out_of)
    shown = line.written[item][0]
    seen = [
        each
        for each in journal.standing(about)
        if each.id in line.revision.clashes or points_for(each.value, rubric) in (shown, None)
    ]
    ticked = [each.value.ticked for each in seen if each.id not in line.revision.clashes]
    kept = tuple(key for key in max(ticked, key=len, default=()) if key in rubric)
    return Change(about, replace(given, ticked=kept), tuple(each.id for each in seen))


def _was_taken(journal: Journal, code: str, change: Change) -> bool:
    taken = (v.value for v in journal.history.get(change.subject, ()) if v.action.sheet == code)
    return any((v.points, v.text) == (change.value.points, change.value.text) for v in taken)
