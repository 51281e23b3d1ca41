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
from labkit.notebook.model import Item

MAX_POINTS = 1000
SCALE = "moodle-scale"
_PREFACE = """\
# The points for each exercise and written answer. Edit them, then run labkit mark again.
# These numbers are an example: they are not the course's official scheme.
# Give 0 points to leave something out. Lines marked "long" count only with --long.
"""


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
        if name not in (*course.paths, SCALE) or not isinstance(table, dict):
            raise InputError(f"{path} has an entry {name}, which is not a notebook of {course}.")
    if missing := [name for name in scope.notebooks(course) if name not in tables]:
        text += "".join(_example(course, name) for name in missing)
        tables = tomllib.loads(text)
        write_atomically(path, text.encode())
    given = {name: dict(_flattened(table)) for name, table in tables.items() if name != SCALE}
    for name, table in given.items():
        for key, value in table.items():
            if key not in {item.name for item in _items_of(course, name)}:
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
    if not points:
        raise InputError(f"{path} gives no points to anything in the {str(scope).lower()}.")
    return points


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
