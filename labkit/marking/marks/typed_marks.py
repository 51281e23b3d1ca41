"""Take in what a marker has typed into marks.csv: all of it, or none if any is wrong.

The file is one more marker, who saw what was written there. Its entries in the journal are kept
equal to its cells: an edit replaces what the cell showed, and a cell that is changed back restores
that. Whatever was entered elsewhere in the meantime is left standing, as a clash.
"""

import functools
import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field

from labkit.files import InputError, listing, write_atomically
from labkit.files.digests import file_digest
from labkit.marking import migrations
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import as_number, number, parse_comment, parse_mark
from labkit.marking.marks.journal import (
    COMMENT,
    MARK,
    Change,
    Journal,
    Subject,
    Value,
    Version,
    login_name,
    subject,
)
from labkit.marking.marks.marks_sheet import Reading, Revision, reading_path, revision_path
from labkit.marking.marks.records import Folder
from labkit.marking.marks.scheme import COLUMNS
from labkit.marking.marks.spreadsheets import SAVE_AS, CsvTable, local_separator, plain, read_sheet

_WAY_OUT = "Or move the file out of the folder, to get a new one with the marks taken so far."
_STUDENT, _TOTAL, _LOOK_AGAIN, _ROW_CODE = "student", "total", "look again", "row code"
_OUT_OF = re.compile(r" ?\Wout of [\d.,]+\W$")


@dataclass
class Typed:
    """The file's separator, and in words each edit that was taken from it, or passed over."""

    separator: str
    taken: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)

    @property
    def lists(self) -> dict[str, list[str]]:
        return {"Taken from marks.csv": self.taken, "Not taken from marks.csv": self.passed_over}


def take_typed_marks(folder: Folder, journal: Journal, marker: str = "") -> Typed:
    path = folder.path / "marks.csv"
    if not path.exists():
        return Typed(local_separator())
    sheet = read_sheet(path, "Row code", f"Put that column back. {_WAY_OUT}", is_open_ended=True)
    reader = _Reader(folder, journal, sheet)
    if faults := list(reader.read()):
        start = f"Nothing was taken from {path}, and it is as you left it. Put this right:"
        raise InputError(f"{listing(start, faults)}\n{_WAY_OUT}")
    typed, copy = reader.typed, f"sheets/typed-{file_digest(path)[:10]}.csv"
    if typed.taken or typed.passed_over:
        write_atomically(folder.records / copy, path.read_bytes())
    if typed.passed_over:
        typed.passed_over.append(f"The file is kept as you left it, in records/{copy}.")
    for code, changes in reader.changes.items():
        if changes:
            records.save(reading_path(folder), reader.reading)
            journal.record(marker or login_name(), changes, sheet=reader.source(code))
    return typed


@dataclass(frozen=True)
class _Line:
    """A row of the file by heading, and where it came from."""

    cells: dict[str, str]
    code: str
    revision: Revision
    position: int


class _Reader:
    def __init__(self, folder: Folder, journal: Journal, sheet: CsvTable) -> None:
        self.typed = Typed(sheet.separator)
        self.changes: dict[str, list[Change]] = {}
        self._folder, self._journal, self._sheet = folder, journal, sheet
        self._headings = [_OUT_OF.sub("", plain(each)) for each in sheet.header]
        self._revision = functools.cache(self._load)
        column = self._headings.index(_ROW_CODE)
        codes = sorted({plain(row[column]).partition("-")[0] for row in sheet.rows.values()} - {""})
        last = records.load(reading_path(folder), Reading)
        is_same_file = last is not None and not set(last.codes).isdisjoint(codes)
        self.reading = Reading(last.id if last and is_same_file else secrets.token_hex(4), codes)

    def source(self, code: str) -> str:
        return f"{code} {self.reading.id}"

    def read(self) -> Iterator[str]:
        """Gather the changes, and yield whatever is wrong."""
        revisions = list(filter(None, map(self._revision, self.reading.codes)))
        labels = {label for each in revisions for _, label, _, _ in each.rows}
        yield from self._columns({title for each in revisions for title in each.items})
        places: dict[str, int] = {}
        for row_number, row in self._sheet.rows.items():
            cells = dict(zip(self._headings, row, strict=True))
            name = cells.get(_STUDENT, "").strip()
            place = f"Row {row_number}" + (f" ({name[:60]})" if name else "")
            if revisions and not cells[_ROW_CODE].strip() and name not in labels:
                self.typed.passed_over.append(f"{place}, which is no student's.")
                continue
            try:
                line = self._line(cells, labels)
                key = line.revision.rows[line.position][0]
                if places.setdefault(key, row_number) != row_number:
                    raise InputError(f"this student is also in row {places[key]}")
                yield from (f"{place}, {fault}." for fault in self._take_line(line))
            except InputError as error:
                yield f"{place}: {str(error).rstrip('.')}."

    def _load(self, code: str) -> Revision | None:
        if not re.fullmatch(r"r[0-9a-f]{10}", code):
            return None
        migrate = functools.partial(migrations.sheet_with_seen, self._journal.actions.values())
        return records.load(revision_path(self._folder, code), Revision, migrate)

    def _columns(self, titles: set[str]) -> Iterator[str]:
        known = set(map(plain, [*COLUMNS, *titles, *(f"{title} comment" for title in titles)]))
        for k, heading in enumerate(self._headings):
            name = f"“{self._sheet.header[k][:60]}”" if heading else f"number {k + 1}"
            if heading in known and heading in self._headings[:k]:
                yield f"The column {name} is there twice. Delete or rename one."
            elif heading not in known and any(row[k].strip() for row in self._sheet.rows.values()):
                self.typed.passed_over.append(f"The column {name}, which is not one of labkit's.")

    def _line(self, cells: dict[str, str], labels: set[str]) -> _Line:
        code, _, position = plain(cells[_ROW_CODE]).partition("-")
        revision = self._revision(code) if re.fullmatch(r"\d{1,6}", position) else None
        if not revision or int(position) >= len(revision.rows):
            raise InputError("its Row code is missing, or is from another marking folder")
        label = revision.rows[int(position)][1]
        # A name may be mangled on the way through Excel, but must not turn into another student's.
        if (name := cells.get(_STUDENT, label).strip()) != label and name in labels:
            raise InputError(f"its Row code is that of {label}. Were only some columns sorted?")
        return _Line(cells, code, revision, int(position))

    def _take_line(self, line: _Line) -> Iterator[str]:
        _, label, total, written = line.revision.rows[line.position]
        doubted = {plain(t) for t, (item, _) in line.revision.items.items() if written[item][3]}
        listed = set(map(plain, line.cells.get(_LOOK_AGAIN, ",".join(doubted)).split(",")))
        points = 0.0
        for title, (item, _) in line.revision.items.items():
            try:
                self._take_mark(line, title, plain(title) in doubted - listed)
                self._take_comment(line, title, plain(title) in doubted - listed)
            except InputError as error:
                yield f"{title}: {error}"
            points += as_number(line.cells.get(plain(title), number(written[item][0]))) or 0
        typed_total = line.cells.get(_TOTAL, "").strip()
        if typed_total and as_number(typed_total) not in (total, round(points, 2)):
            yield "Total: it is worked out from the marks. Clear it, and change those or Adjustment"
        if listed - doubted - {""}:
            self.typed.passed_over.append(f"{label}: what was added to Look again.")
        remarks = line.revision.remarks[line.position] if line.revision.remarks else {}
        for heading, was in ({"Student": label} | remarks).items():
            now = line.cells.get(plain(heading), was)
            if (as_number(now) or plain(now)) != (as_number(was) or plain(was)):
                self.typed.passed_over.append(f"{label}: {heading}, changed to “{now[:60]}”.")

    def _take_mark(self, line: _Line, title: str, is_confirmed: bool) -> None:
        key, label, _, written = line.revision.rows[line.position]
        item, out_of = line.revision.items[title]
        mark, _, basis, in_doubt = written[item]
        about, cell = subject(MARK, item, key), line.cells.get(plain(title), number(mark)).strip()
        shown = [v for v in self._shown(line, about) if in_doubt or v.value.points in (mark, None)]
        is_given = any(each.value for each in shown)
        is_same = as_number(cell) == mark if mark is not None else not cell
        edit = None
        if not is_same or (is_confirmed and is_given):
            points = parse_mark(cell, out_of) if cell else None
            if points is None and mark is None:
                raise InputError("there is no one mark to confirm. Type the mark")
            if points is None and out_of and not is_given:
                raise InputError("the checks gave this mark, so it cannot be emptied. Type another")
            # Its items stay, for the sake of their comments, unless they were part of a clash.
            ticks = [each.value.ticked for each in shown if None not in (mark, points)]
            edit = Value(points, "", max(ticks, key=len, default=()), basis, out_of, start=0)
        how = "confirmed" if is_same else f"{number(mark) or 'blank'} to {cell or 'blank'}"
        self._bring(line, about, shown, edit, f"{label}, {title}", how)

    def _take_comment(self, line: _Line, title: str, is_confirmed: bool) -> None:
        key, label, _, written = line.revision.rows[line.position]
        item, _ = line.revision.items[title]
        _, comment, basis, _ = written[item]
        about, cell = (
            subject(COMMENT, item, key),
            line.cells.get(plain(f"{title} comment"), comment),
        )
        shown = [each for each in self._shown(line, about) if each.value.text in comment]
        edit, text = None, re.sub(r"\r\n?", "\n", cell).strip()
        if text != comment.strip() and _has_lost_letters(comment, cell, self._sheet.is_ascii):
            raise InputError(
                f"letters have been lost from the comment “{comment[:60]}”. "
                f"Put them back, and save the file as {SAVE_AS}"
            )
        if text != comment.strip() or (is_confirmed and text):
            edit = Value(text=parse_comment(text), basis=basis)
        how = f"“{' '.join(text.split())[:60]}”" if text else "deleted"
        self._bring(line, about, shown, edit, f"{label}, {title} comment", how)

    def _shown(self, line: _Line, about: Subject) -> list[Version]:
        return [v for v in self._journal.history.get(about, ()) if v.id in line.revision.seen_ids]

    def _bring(
        self,
        line: _Line,
        about: Subject,
        shown: list[Version],
        edit: Value | None,
        place: str,
        how: str,
    ) -> None:
        """Bring this file's entries into line with a cell: its `edit`, or else what it showed."""
        history = self._journal.history.get(about, ())
        taken = [each for each in history if each.action.sheet.startswith(line.code)]
        own = [each for each in taken if each.action.sheet == self.source(line.code)]
        if taken and not own and (edit is None or any(_agree(v.value, edit) for v in taken)):
            # Another copy of the same sheet was read. This one may only be older than that.
            now = self._journal.standing(about)
            if edit is None or not any(_agree(each.value, edit) for each in now):
                advice = "Open marks.csv afresh to change it."
                self.typed.passed_over.append(f"{place}: this copy is out of date. {advice}")
            return
        if edit is None and not own:
            return
        held = [each for each in own if each.action is own[-1].action] or shown
        wanted = ([each.value for each in shown] or [Value()]) if edit is None else [edit]
        if not own or [each.value for each in held] != wanted:
            replaces = tuple(each.id for each in held)
            self.changes.setdefault(line.code, []).extend(
                Change(about, v, replaces) for v in wanted
            )
        self.typed.taken.append(f"{place}: {'changed back' if edit is None else how}")


def _agree(one: Value, other: Value) -> bool:
    return (one.points, one.text) == (other.points, other.text)


def _has_lost_letters(written: str, typed: str, is_ascii: bool) -> bool:
    """Excel's plain CSV turns α into ? or a, and saving the file again does not bring it back."""
    if is_ascii:
        return bool(typed.strip()) and not written.isascii()
    pattern = "".join(re.escape(c) if c.isascii() else rf"(?:{c}|\?\??+)" for c in written)
    return written not in typed and re.search(pattern, typed) is not None
