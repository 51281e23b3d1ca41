"""Read Moodle's offline grading worksheet, and write the grades to upload."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

from labkit.files import InputError
from labkit.marking.marks.gradebook import as_number
from labkit.marking.marks.spreadsheets import CsvTable, as_csv, plain, read_sheet

NEVER = "-"


@dataclass(frozen=True)
class Language:
    """Moodle's words: the heading of each column, the months, and what a status may say."""

    columns: dict[str, str]
    months: str
    yes: str
    submitted: str
    reopened: str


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
        "reopened",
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
        "erneut geöffnet",
    ),
]
_NEEDED = ("id", "grade", "graded")
_ADVICE = (
    "Use Moodle's “Download grading worksheet”, with Moodle set to English or German, and with no "
    "rubric or marking guide on the assignment."
)
# The month is a word, before or after the day: 2/1/2027 could be either of two dates.
_DAY, _MONTH = r"(?P<day>\d\d?)\.?", r"(?P<month>[^\W\d]{3})[^\W\d]*\.?"
_TIME = r"(?P<year>\d{4}),? (?P<hour>\d\d?):(?P<minute>\d\d) ?(?P<half>[ap]m)?"
_DATES = [
    re.compile(rf"(?:[^\W\d]+,? )?{date},? {_TIME}")
    for date in (f"{_DAY} {_MONTH}", f"{_MONTH} {_DAY}")
]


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
    def has_grade(self) -> bool:
        return self["grade"] not in ("", "-")

    def shows(self, grade: str) -> bool:
        """Say whether Moodle holds this grade, to as many decimal places as it shows."""
        if (points := as_number(grade)) is None:
            return self["grade"] == grade
        places = len("".join(re.findall(r"[.,](\d*)$", self["maximum"] or ".00")))
        rounded = Decimal(str(points)).quantize(Decimal(10) ** -min(places, 2), ROUND_HALF_UP)
        return as_number(self["grade"]) == float(rounded)

    @property
    def awaits_grade(self) -> bool:
        """Whether it has no grade, and nobody has edited its grading since it was handed in."""
        graded, submitted = self.date("graded"), self.date("submitted")
        is_older = bool(graded and submitted and graded <= submitted)
        return not self.has_grade and (self["graded"] == NEVER or is_older)

    @property
    def is_reopened(self) -> bool:
        """Whether its latest attempt is a further one, in which nothing has been handed in."""
        return plain(self["status"]).split(" - ")[0] == self.language.reopened

    @property
    def is_locked(self) -> bool:
        return plain(self["unlocked"]) not in ("", self.language.yes)

    @property
    def is_irregular(self) -> bool:
        """Whether its status tells of a draft, of lateness, or of anything else but grading."""
        first, *rest = plain(self["status"]).split(" - ")
        usual = ("", self.language.submitted, self.language.reopened)
        # How late it is, in any language, has a number in it.
        return first not in usual or any(c.isdigit() for c in "".join(rest))

    def date(self, column: str) -> datetime | None:
        """Read a date by the teacher's clock, unless any part of it is in doubt."""
        found = next(filter(None, (form.fullmatch(plain(self[column])) for form in _DATES)), None)
        # A 24-hour clock has two digits, so 4:21 alone may be in the afternoon.
        if not found or not (found["half"] or len(found["hour"]) == 2):
            return None
        hour = int(found["hour"])
        if found["half"]:
            hour = hour % 12 + (12 if found["half"] == "pm" else 0)
        try:
            month = self.language.months.split().index(found["month"]) + 1
            return datetime(
                int(found["year"]), month, int(found["day"]), hour, int(found["minute"])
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

    def filled(self, grades: Iterable[tuple[Participant, str]]) -> bytes:
        """Write only the cells that Moodle needs: a \\" in any other would spoil the whole file."""
        rows = [[self.language.columns[column] for column in _NEEDED]]
        for each, grade in sorted(grades, key=lambda pair: pair[0].row):
            # Merely viewing a student gives them an empty grade, dated at their submission.
            # Moodle would take it for one that is newer than this sheet, and skip the row.
            is_new = each["graded"] == NEVER and each.date("submitted")
            rows.append([each["id"], grade, each["submitted" if is_new else "graded"]])
        return as_csv(rows)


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
