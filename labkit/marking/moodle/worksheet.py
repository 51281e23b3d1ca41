"""Read Moodle's offline grading worksheet, and write its rows back."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labkit.files import InputError
from labkit.marking.marks.gradebook import as_number
from labkit.marking.marks.spreadsheets import CsvTable, as_csv, plain, read_sheet


@dataclass(frozen=True)
class Language:
    """Moodle's words: the heading of each column, the months, and what a status may say."""

    columns: dict[str, str]
    months: str
    yes: str
    submitted: str


_LANGUAGES = [
    Language(
        {
            **{"id": "Identifier", "name": "Full name", "email": "Email address"},
            **{"status": "Status", "group": "Group", "grade": "Grade", "scale": "Scale"},
            **{"maximum": "Maximum grade", "unlocked": "Grade can be changed"},
            **{"submitted": "Last modified (submission)", "graded": "Last modified (grade)"},
            "comment": "Feedback comments",
        },
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "yes",
        "submitted for grading",
    ),
    Language(
        {
            **{"id": "ID", "name": "Vollständiger Name", "email": "E-Mail-Adresse"},
            **{"status": "Status", "group": "Gruppe", "grade": "Bewertung", "scale": "Skala"},
            **{"maximum": "Bestwertung", "unlocked": "Bewertung kann geändert werden"},
            **{"submitted": "Zuletzt geändert (Abgabe)", "graded": "Zuletzt geändert (Bewertung)"},
            "comment": "Feedback als Kommentar",
        },
        "jan feb mär apr mai jun jul aug sep okt nov dez",
        "ja",
        "zur bewertung abgegeben",
    ),
]
_NEEDED = ("id", "grade", "graded")
_ADVICE = (
    "Use Moodle's “Download grading worksheet”, with Moodle set to English or German, and with no "
    "rubric or marking guide on the assignment."
)
_DATE = re.compile(r"(\d{1,2})\.? (\w{3})\w* (\d{4}), (\d{1,2}):(\d\d) ?([ap]m)?")


@dataclass(frozen=True)
class Participant:
    """One row, with its cells by what they hold. A column that the sheet lacks is not there."""

    row: int
    cells: dict[str, str]
    language: Language

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "").strip()

    def __str__(self) -> str:
        return " ".join(f"{self['name']} ({self['id']})".split())

    @property
    def number(self) -> str:
        return number_in(self["id"])

    @property
    def decimals(self) -> int:
        """How many decimal places the gradebook shows, up to the two that are sent."""
        return min(len("".join(re.findall(r"[.,](\d*)$", self["maximum"] or ".00"))), 2)

    @property
    def is_locked(self) -> bool:
        return plain(self["unlocked"]) not in ("", self.language.yes)

    @property
    def is_irregular(self) -> bool:
        """Whether its status tells of a draft, of lateness, or of anything else but grading."""
        first, *rest = plain(self["status"]).split(" - ")
        # How late it is, in any language, has a number in it.
        return first not in ("", self.language.submitted) or any(c.isdigit() for c in "".join(rest))

    @property
    def submitted(self) -> datetime | None:
        """When the submission was last changed, by the teacher's clock."""
        months = self.language.months.split()
        if not (found := _DATE.search(plain(self["submitted"]))) or found[2] not in months:
            return None
        hour = int(found[4]) % 12 + 12 * (found[6] == "pm") if found[6] else int(found[4])
        try:
            return datetime(
                int(found[3]), months.index(found[2]) + 1, int(found[1]), hour, int(found[5])
            )
        except ValueError:
            return None


@dataclass(frozen=True)
class Worksheet:
    sheet: CsvTable
    language: Language
    participants: list[Participant]

    def has(self, column: str) -> bool:
        return self.sheet.column(self.language.columns[column]) is not None

    def filled(self, changes: Iterable[tuple[Participant, str, str]]) -> bytes:
        """Write the sheet with only these rows, each with a new grade and a new comment."""
        names = self.language.columns
        # Moodle needs these spelt exactly.
        exact = {plain(names[column]): names[column] for column in (*_NEEDED, "comment")}
        header = [exact.get(plain(heading), heading) for heading in self.sheet.header]
        rows = []
        for participant, grade, comment in sorted(changes, key=lambda change: change[0].row):
            new = {names["grade"]: grade, names["comment"]: comment}
            # Merely viewing a student gives them an empty grade, dated at their submission.
            # Moodle would take it for one that is newer than this sheet, and skip the row.
            if participant["graded"] == "-" and participant.submitted:
                new[names["graded"]] = participant["submitted"]
            cells = zip(header, self.sheet.rows[participant.row], strict=True)
            rows.append([new.get(heading, cell) for heading, cell in cells])
        return as_csv([header, *rows])


def number_in(identifier: str) -> str:
    return "".join(re.findall(r"\d+$", identifier))


def read_worksheet(path: Path) -> Worksheet:
    sheet, language = _in_its_language(path)
    places = {
        k: at for k, name in language.columns.items() if (at := sheet.column(name)) is not None
    }
    for column in _NEEDED:
        if column not in places:
            raise InputError(f"{path} has no column called {language.columns[column]}. {_ADVICE}")
    participants = [
        Participant(row, {column: cells[at] for column, at in places.items()}, language)
        for row, cells in sheet.rows.items()
    ]
    seen: dict[str, int] = {}
    for each in participants:
        place = f"{path}, row {each.row}"
        if each.number and seen.setdefault(each.number, each.row) != each.row:
            raise InputError(f"{place}, repeats row {seen[each.number]}.")
        if "maximum" in places and not (as_number(each["maximum"]) or 0) > 0:
            raise InputError(f"{place}: the maximum grade “{each['maximum']}” is unclear.")
    return Worksheet(sheet, language, participants)


def _in_its_language(path: Path) -> tuple[CsvTable, Language]:
    errors = []
    for language in _LANGUAGES:
        try:
            return read_sheet(path, language.columns["id"], _ADVICE), language
        except InputError as error:
            errors.append(error)
    raise next((error for error in errors if _ADVICE not in str(error)), errors[0])
