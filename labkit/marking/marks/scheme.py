"""What there is to mark, and the points for each: the file scheme.toml."""

import functools
import json
import math
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from labkit.checks.catalogue import Catalogue
from labkit.course.model import Course
from labkit.files import InputError, write_atomically
from labkit.files.text import read_toml
from labkit.marking.marks.scope import Scope
from labkit.marking.marks.spreadsheets import plain
from labkit.notebook.model import Item

MAX_POINTS = 1000
SCALE, OTHER = "moodle-scale", "other"
# What marks.csv has beside the items.
COLUMNS = ("Student", "Total", "Out of", "Left to mark", "Look again", "Notes", "Row code")
_PREFACE = """\
# The points for each exercise and written answer. Edit them, then run labkit mark again.
# These numbers are an example: they are not the course's official scheme.
# Give 0 points to leave something out. Lines marked "long" count only with --long.
# For what no notebook answers, add a table [other] with lines like "Signed off at the bench" = 2.
"""


class OtherItem(Item):
    """What no notebook answers. Like a written answer, it is a person's to mark."""

    def __init__(self, name: str, question: str = "") -> None:
        super().__init__(name, "", True, False, question or name)

    @property
    def title(self) -> str:
        return self.name


ADJUSTMENT = OtherItem("Adjustment", "Points to add to the total, or with a minus to take off.")


def items_in(course: Course, scope: Scope) -> list[Item]:
    """List what is marked, in the order of the course."""
    every = (item for name in scope.notebooks(course) for item in _items_of(course, name))
    return [item for item in every if scope.long or not item.long]


def read_scheme(path: Path, course: Course, scope: Scope) -> dict[Item, float]:
    """Return the items that carry points. Notebooks that the file lacks get example points."""
    tables, text = read_toml(path) if path.exists() else ({}, _PREFACE)
    if not text.strip():
        raise InputError(f"{path} is empty. Restore it, or delete it to get the example points.")
    for name, table in tables.items():
        if name not in (*course.paths, SCALE, OTHER) or not isinstance(table, dict):
            raise InputError(f"{path} has an entry {name}, which is not a notebook of {course}.")
    if missing := [name for name in scope.notebooks(course) if name not in tables]:
        text += "".join(_example(course, name) for name in missing)
        tables = tomllib.loads(text)
        write_atomically(path, text.encode())
    given = {name: dict(_flattened(table)) for name, table in tables.items() if name != SCALE}
    for name, table in given.items():
        for key, value in table.items():
            if name != OTHER and key not in {item.name for item in _items_of(course, name)}:
                raise InputError(f"{path} gives points to {key}, which is not in {name}.")
            if type(value) not in (int, float) or not (
                0 <= value <= MAX_POINTS and math.isclose(value, round(value, 2))
            ):
                raise InputError(
                    f"{path} gives {key} {value!r} points. "
                    f"Give a number from 0 to {MAX_POINTS}, with at most two decimal places."
                )
    points = {}
    for item in items_in(course, scope):
        if item.name not in given[item.notebook]:
            raise InputError(f'{path} needs a line "{item.name}" = 0 (or more) in {item.notebook}.')
        if value := given[item.notebook][item.name]:
            points[item] = float(value)
    points |= _other_items(path, course, given.get(OTHER, {}))
    if not points:
        raise InputError(f"{path} gives no points to anything in the {str(scope).lower()}.")
    return points


def _other_items(path: Path, course: Course, table: dict[str, float]) -> dict[Item, float]:
    """Marks are filed by name, and read from marks.csv by title, so both must be unmistakable."""
    items = [item for name in course.paths for item in _items_of(course, name)] if table else []
    taken = {plain(text) for item in (*items, ADJUSTMENT) for text in (item.name, item.title)}
    taken |= set(map(plain, COLUMNS))
    for name in table:
        if plain(name) in taken or plain(name).endswith(" comment"):
            raise InputError(f"{path}: “{name}” in [{OTHER}] is a name in use. Choose another.")
        if not re.fullmatch(r"\w[^,()]{0,79}", name) or not name.isprintable():
            raise InputError(
                f"{path}: “{name[:80]}” in [{OTHER}] should be a name of up to 80 characters "
                "that begins with a letter or digit, and has no commas or brackets."
            )
        taken.add(plain(name))
    return {OtherItem(name): float(value) for name, value in table.items() if value}


def _flattened(table: dict[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    """Read an unquoted `2.1 = 3` as it was meant, and not as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{start}{key}.")
        else:
            yield start + key, value


def _example(course: Course, name: str) -> str:
    lines = [f"\n[{_key(name)}]"]
    for item in _items_of(course, name):
        points = 0 if re.match(r"Optional\b", item.question) else 2 if item.written else 1
        lines.append(f"{_key(item.name)} = {points}" + ("  # long" if item.long else ""))
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


@functools.lru_cache(maxsize=256)
def _items_of(course: Course, name: str) -> list[Item]:
    return Catalogue(course).required(course.handed_out[name])
