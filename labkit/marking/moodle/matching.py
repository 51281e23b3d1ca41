"""Tell which rows of the worksheet a submission is for. In any doubt it is for none."""

import html
import re
import unicodedata
from collections import Counter

from labkit.marking.moodle.worksheet import Participant, Worksheet
from labkit.marking.submissions.layouts import Student


def match(sheet: Worksheet, students: list[Student]) -> dict[str, list[Participant] | str]:
    """Give each student's rows, or else the reason that there are none, by their key."""
    found = {student.key: _rows_of(student, sheet) for student in students}
    claims = Counter(p.row for rows in found.values() if isinstance(rows, list) for p in rows)
    for key, rows in found.items():
        if isinstance(rows, list) and (shared := [p for p in rows if claims[p.row] > 1]):
            found[key] = f"another submission also matches {shared[0]}"
    return found


def _rows_of(student: Student, sheet: Worksheet) -> list[Participant] | str:
    name, everyone = _letters(student.name), sheet.participants
    if sheet.has("group") and student.number:
        # The number is the group's own, and may happen to be some participant's too.
        members = [each for each in everyone if name and name in _spellings(each["group"])]
        if len({each["group"] for each in members}) > 1:
            return "its name fits more than one group of the worksheet"
        return members or "matches no group of the worksheet"
    if student.number:
        for each in (each for each in everyone if each.number == student.number):
            if not each["name"] or _could_be(student, each):
                return [each]
            return f"the worksheet gives that number to {each['name']}"
        return "matches no row of the worksheet"
    rows = [
        each
        for each in everyone
        if name
        in map(
            _letters, filter(None, [each["name"], each["email"], each["email"].partition("@")[0]])
        )
    ]
    if name and len(rows) == 1:
        return rows
    return f"matches {'more than one row' if name and rows else 'no row'} of the worksheet"


def _spellings(group: str) -> tuple[str, str]:
    """A group's name is escaped as HTML before it is cleaned for a file."""
    return _letters(group), _letters(html.escape(group, quote=False))


def _could_be(student: Student, participant: Participant) -> bool:
    """The number has decided, and the name is only a cross-check: one word in common will do."""
    # An anonymous download calls everyone by the word that begins their identifier.
    known = _words(participant["name"]) + _words(participant["id"].rstrip("0123456789 "))
    return not set(known).isdisjoint(_words(student.name))


def _words(name: str) -> list[str]:
    """Clean a name as Moodle does for a file: apostrophes go, and underscores are spaces."""
    unaccented = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"""['’`"&<>|:/\\]""", "", "".join(unaccented)).casefold())


def _letters(name: str) -> str:
    return " ".join(_words(name))
