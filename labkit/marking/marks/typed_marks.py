"""Take in what a marker has typed into marks.csv: all of it, or none if any is wrong.

A cell counts only if it differs from what was written there. So an old copy of the file, saved
late, does not undo what was entered elsewhere in the meantime.
"""

import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from labkit.files import InputError, write_atomically
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import as_number, number, parse_comment, parse_mark
from labkit.marking.marks.marks_sheet import (
    LEADING,
    LOOK_AGAIN,
    ROW_CODE,
    STUDENT,
    TOTAL,
    Edition,
    edition_path,
)
from labkit.marking.marks.records import Entry, Folder
from labkit.marking.marks.spreadsheets import (
    ENCODING_TEST,
    Sheet,
    is_same_text,
    local_separator,
    plain,
    read_sheet,
)

_MOST_FAULTS = 20
_WAY_OUT = "Or move the file out of the folder, to get a new one with the marks taken so far."


@dataclass(frozen=True)
class _Line:
    """A row of the file by heading, beside the same row as it was written."""

    cells: dict[str, str]
    encoding: str | None
    code: str
    edition: Edition
    key: str
    total: float
    written: dict[str, Any]


def take_typed_marks(folder: Folder) -> tuple[int, str]:
    """Return how many entries were changed, and the separator that the file uses."""
    path = folder.path / "marks.csv"
    if not path.exists():
        return 0, local_separator()
    sheet = read_sheet(path, ROW_CODE, f"Put that column back. {_WAY_OUT}")
    headings = [re.sub(r" ?\(out of .*\)$", "", plain(heading)) for heading in sheet.header]
    editions = functools.cache(lambda code: records.load(edition_path(folder, code), Edition))
    changes: dict[tuple[str, str], Entry] = {}
    faults: list[str] = []
    seen: dict[str, int] = {}
    for row_number, row in sheet.rows.items():
        name = row[sheet.column(STUDENT) or 0].strip()[:60]
        place = f"Row {row_number}" + (f" ({name})" if name else "")
        try:
            line = _line(sheet, headings, row, editions)
            if seen.setdefault(line.key, row_number) != row_number:
                raise InputError(f"this student is also in row {seen[line.key]}")
            faults += [f"{place}, {fault}." for fault in _take_line(line, folder, changes)]
        except InputError as error:
            faults.append(f"{place}: {str(error).rstrip('.')}.")
    if faults:
        more = [f"And {len(faults) - _MOST_FAULTS} more."] if len(faults) > _MOST_FAULTS else []
        start = f"Nothing was taken from {path}, and it is as you left it. Put this right:"
        listed = "\n  ".join([start, *faults[:_MOST_FAULTS], *more])
        raise InputError(f"{listed}\n{_WAY_OUT}")
    if changes:
        content = path.read_bytes()
        copy = f"typed-{hashlib.sha256(content).hexdigest()[:10]}.csv"
        write_atomically(folder.records / "sheets" / copy, content)
    for (key, item), entry in changes.items():
        folder.save_entry(key, item, entry)
    return len(changes), sheet.separator


def _line(
    sheet: Sheet, headings: list[str], row: list[str], editions: Callable[[str], Edition | None]
) -> _Line:
    cells = dict(zip(headings, row, strict=True))
    match = re.fullmatch(r"(r[0-9a-f]{10})-(\d{1,6})", plain(cells[plain(ROW_CODE)]))
    edition = editions(match[1]) if match else None
    if not match or not edition or int(match[2]) >= len(edition.rows):
        raise InputError(f"its {ROW_CODE} is missing, or is from another marking folder")
    key, label, total, written = edition.rows[int(match[2])]
    # A name may be mangled on the way through Excel, but must not turn into another student's.
    name = cells.get(plain(STUDENT), label).strip()
    if name != label and any(name == other for _, other, _, _ in edition.rows):
        raise InputError(f"its {ROW_CODE} is that of {label}. Were only some columns sorted?")
    titles = [*edition.items, *(f"{title} comment" for title in edition.items)]
    known = set(map(plain, [*LEADING, ROW_CODE, *titles]))
    for heading, original, cell in zip(headings, sheet.header, row, strict=True):
        if cell.strip() and (heading not in known or headings.count(heading) > 1):
            column = (
                "the last column"
                if heading.startswith(plain(ENCODING_TEST[:13]))
                else f"the column “{original}”"
            )
            raise InputError(f"{column} holds no mark or comment, or is repeated. Move or clear it")
    return _Line(cells, sheet.encoding, match[1], edition, key, total, written)


def _take_line(line: _Line, folder: Folder, changes: dict[tuple[str, str], Entry]) -> Iterator[str]:
    """Add a row's edits to `changes`, and yield whatever is wrong with them."""
    is_edited = False
    doubted = line.cells.get(plain(LOOK_AGAIN))
    for title, (item, out_of) in line.edition.items.items():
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
        has_comment = not is_same_text(comment, typed_comment, line.encoding)
        if not has_mark and not has_comment:
            continue
        is_edited |= has_mark
        entry = before = folder.entry(line.key, item)
        try:
            if has_mark:
                value = parse_mark(typed_mark, out_of)
                if _is_new(entry, "mark", mark, value, line.code):
                    typed = entry.typed | {"mark": [line.code, str(value)]}
                    entry = replace(entry, mark=value, basis=basis, out_of=out_of, typed=typed)
            if has_comment:
                if line.encoding is None and not typed_comment.isascii():
                    raise InputError("the file's encoding is unclear. Save it as CSV UTF-8")
                text = parse_comment(typed_comment)
                if _is_new(entry, "comment", comment, text, line.code):
                    typed = entry.typed | {"comment": [line.code, text]}
                    entry = replace(entry, comment=text, typed=typed)
        except InputError as error:
            yield f"{title}: {error}"
        if entry != before:
            changes[line.key, item] = entry
    total = line.cells.get(plain(TOTAL), "").strip()
    if not is_edited and as_number(total) not in (None, line.total):
        yield f"{TOTAL}: it is worked out from the marks. Clear it, and change those instead"


def _is_new(entry: Entry, field: str, written: Any, typed: Any, code: str) -> bool:
    """Say whether to take an edited cell. Refuse if the same thing was edited elsewhere too."""
    if entry.typed.get(field) == [code, str(typed)]:
        return False
    present = getattr(entry, field)
    if present in (None, written, typed) or entry.typed.get(field) == [code, str(present)]:
        return True
    shown = number(present) if field == "mark" else f"“{present[:200]}”"
    raise InputError(
        f"the {field} was also changed elsewhere, to {shown}. "
        "Type that here, or enter yours in the marking notebook"
    )
