"""What there is to mark, and the points for each: the file scheme.toml."""

import functools
import math
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labkit.checks.catalogue import exercises_of, notebook_names
from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.files import InputError, write_atomically
from labkit.course.reading import Notebook
from labkit.marking.settings import Scope
from labkit.report.roles import original
from labkit.report.sources import START, in_experiment

MAX_POINTS = 1000
_PREFACE = """\
# The points for each exercise and written answer. Edit them, then run labkit mark again.
# These numbers are an example: they are not the course's official scheme.
# Give 0 points to leave something out. Lines marked "long" count only with --long.
"""


@dataclass(frozen=True)
class Item:
    """An exercise, named by its function, or a written answer, named by its label."""

    name: str
    notebook: str
    written: bool
    long: bool
    question: str

    @property
    def title(self) -> str:
        return f"Answer {self.name}" if self.written and self.name[0].isdigit() else self.name


def handed_out(name: str) -> Notebook:
    return original({"metadata": {"labkit": {"notebook": name}}})


def extensions_called(wanted: Iterable[str]) -> tuple[str, ...]:
    """Find extensions by name or number: `06` means both 06a and 06b."""
    known = [name for name in notebook_names() if not in_experiment(name)]
    found = set()
    for given in wanted:
        start = Path(given).stem
        matches = [
            name for name in known if start and name.lstrip("0").startswith(start.lstrip("0"))
        ]
        if not matches or not start.strip("0"):
            choices = ", ".join(known) or "none"
            raise InputError(f"There is no extension called {given}. The extensions: {choices}.")
        found.update(matches)
    return tuple(sorted(found))


def notebooks_in(scope: Scope) -> list[str]:
    experiment = [name for name in notebook_names() if in_experiment(name) and name != START]
    return [*experiment, *scope.extensions]


def items_in(scope: Scope) -> list[Item]:
    """List what is marked, in the order of the course."""
    every = (item for name in notebooks_in(scope) for item in _items_of(name))
    return [item for item in every if scope.long or not item.long]


def read_scheme(path: Path, scope: Scope) -> dict[Item, float]:
    """Return the items that carry points. Notebooks that the file lacks get example points."""
    try:
        text = _text(path.read_bytes()) if path.exists() else _PREFACE
        tables = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path} cannot be read: {error}.") from error
    for name, table in tables.items():
        if name not in notebook_names() or not isinstance(table, dict):
            raise InputError(f"{path} has an entry {name}, which is not a notebook of the course.")
    if missing := [name for name in notebooks_in(scope) if name not in tables]:
        text += "".join(map(_example, missing))
        tables = tomllib.loads(text)
        write_atomically(path, text.encode())
    given = {name: dict(_flattened(table)) for name, table in tables.items()}
    for name, table in given.items():
        for key, value in table.items():
            if key not in {item.name for item in _items_of(name)}:
                raise InputError(f"{path} gives points to {key}, which is not in {name}.")
            if type(value) not in (int, float) or not (
                0 <= value <= MAX_POINTS and math.isclose(value, round(value, 2))
            ):
                raise InputError(
                    f"{path} gives {key} {value!r} points. "
                    f"Give a number from 0 to {MAX_POINTS}, with at most two decimal places."
                )
    points = {}
    for item in items_in(scope):
        if item.name not in given[item.notebook]:
            raise InputError(f'{path} needs a line "{item.name}" = 0 (or more) in {item.notebook}.')
        if value := given[item.notebook][item.name]:
            points[item] = float(value)
    if not points:
        raise InputError(f"{path} gives no points to anything in the {str(scope).lower()}.")
    return points


def _text(content: bytes) -> str:
    # Whatever Notepad saved it as. Only a comment could hold anything but ASCII.
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def _flattened(table: dict[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    """Read an unquoted `2.1 = 3` as it was meant, and not as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{start}{key}.")
        else:
            yield start + key, value


def _example(name: str) -> str:
    lines = [f"\n[{name}]"]
    for item in _items_of(name):
        points = 0 if item.question.startswith("Optional") else 2 if item.written else 1
        key = f'"{item.name}"' if item.written else item.name
        lines.append(f"{key} = {points}" + ("  # long" if item.long else ""))
    return "\n".join(lines) + "\n"


@functools.cache
def _items_of(name: str) -> list[Item]:
    exercises = {item.name: item for item in exercises_of(name) if not item.practice}
    tasks: dict[str, cells.Task] = {}
    items, question = [], ""
    for cell in handed_out(name)["cells"]:
        if task := cells.task_in(cell):
            tasks[task.label], question = task, task.question
        for label, _ in cells.answers_in(cell):
            asked = tasks.get(label, cells.Task(label, False, ""))
            items.append(Item(label, name, True, asked.long, asked.question))
        defined = defined_names(cell["source"]) if "exercise" in cells.tags(cell) else ()
        for exercise in [exercises.pop(key) for key in list(exercises) if key in defined]:
            items.append(Item(exercise.name, name, False, exercise.long, question))
    return items + [Item(item.name, name, False, item.long, "") for item in exercises.values()]
