"""Read CSV as a spreadsheet saves it, and write CSV in which text stays text."""

import csv
import io
import locale
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from labkit.files import InputError
from labkit.files.text import read_text

MAX_BYTES = 50 * 2**20
SAVE_AS = "CSV UTF-8"
# Excel's plain CSV writes ? for a letter that it cannot hold. A real one ends a word.
_LOST_LETTER = re.compile(r"(?<![^\s(\[{=<>+*/^_-])\?|\?\w")
_SEPARATORS = ",;\t|"
# A lone dash is how Moodle writes "never", and no spreadsheet takes it for a formula.
_FORMULA = re.compile(r"'*\s*(?:[=+@]|-(?!$))|'*[\t\r]")
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?", re.ASCII)


@dataclass(frozen=True)
class CsvTable:
    """A header, and the rows under it by their number in a spreadsheet, all of one width.

    A file that `is_ascii` has no byte-order mark, and may have lost any other letters in saving.
    """

    header: list[str]
    rows: dict[int, list[str]]
    separator: str
    is_ascii: bool

    def column(self, name: str) -> int | None:
        found = (k for k, heading in enumerate(self.header) if plain(heading) == plain(name))
        return next(found, None)


def plain(text: str) -> str:
    return " ".join(text.casefold().split())


def read_sheet(path: Path, landmark: str, advice: str, is_open_ended: bool = False) -> CsvTable:
    """Read the table whose header has a column called `landmark`, or refuse with `advice`.

    If it `is_open_ended`, cells beyond the last heading are columns with no name.
    """
    text = read_text(path, MAX_BYTES, SAVE_AS)
    csv.field_size_limit(MAX_BYTES)  # a student's online text is one cell of Moodle's worksheet
    # Excel hides this line, so it does not count as a row.
    text = re.sub(r'\A"?sep=."?[,;\t]*\r?\n', "", text)
    for separator in _SEPARATORS:
        rows: list[list[str]] = []
        start = None
        try:
            for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True):
                if start is None and len(row) > 1 and plain(landmark) in map(plain, row):
                    start = len(rows)
                rows.append(row)
        except csv.Error as error:
            if start is not None:
                raise InputError(f"{path}, row {len(rows) + 1}, is not CSV: {error}.") from error
        if start is not None:
            return _tabulated(path, rows, start, separator, is_open_ended)
    raise InputError(f"{path} has no column called {landmark}. {advice}")


def local_separator() -> str:
    """Return the separator that this computer's Excel expects."""
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return ";" if locale.localeconv()["decimal_point"] == "," else ","
    except locale.Error:
        return ","
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def as_csv(rows: Iterable[Iterable[str]], separator: str = ",") -> bytes:
    """Write UTF-8 with the byte-order mark that Excel needs to recognise it."""
    text = io.StringIO(newline="")
    cells = ([c if _NEGATIVE.fullmatch(c) else guarded(c) for c in row] for row in rows)
    csv.writer(text, delimiter=separator).writerows(cells)
    return text.getvalue().encode("utf-8-sig", "replace")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def _tabulated(
    path: Path, rows: list[list[str]], start: int, separator: str, is_open_ended: bool
) -> CsvTable:
    header = [heading.strip() for heading in rows[start]]
    while not header[-1]:
        header.pop()
    if is_open_ended:
        header += [""] * (max(map(len, rows[start:])) - len(header))
    table, is_ascii = {}, path.read_bytes().isascii()
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(f"{path}, row {number}, has something beyond the last column.")
        if is_ascii and (damaged := next(filter(_LOST_LETTER.search, row), "")):
            raise InputError(
                f"{path}, row {number}: letters seem to have been lost from “{damaged[:60]}”. "
                f"Put them back, and save the file as {SAVE_AS}."
            )
        if any(cell.strip() for cell in row):
            table[number] = [*map(unguarded, row), *[""] * len(header)][: len(header)]
    return CsvTable(header, table, separator, is_ascii)
