"""Read course.toml, and name the line of whatever is wrong with it."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from labkit.course.model import CHECKS, HISTORY, MASTERS, SETTINGS, TEMPLATE, Course, Edition
from labkit.files import InputError
from labkit.files.archives import safe_path
from labkit.files.text import read_toml

FORMAT = 1
# A table's "*" stands for any key.
_EDITION = {"about": str, "notebooks": list, "wording": {"*": str}}
_LAYOUT: dict[str, Any] = {
    **{"format": int, "name": str, "title": str, "heading": str, "about": str},
    **dict.fromkeys(("practice", "notebooks", "extensions", "files"), list),
    "cover": {"*": str},
    "reports": {"short": str, "long": str},
    "example": {"careful": list, "hasty": list},
    "editions": {"*": _EDITION},
}
_KINDS = {str: "text in quotes", list: "a list of texts in quotes", int: "a whole number"}
_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,59}", re.ASCII)

# The word to look for in the file, and what is wrong there.
_Fault = tuple[str, str]


def read_course(folder: Path) -> Course:
    path = folder / SETTINGS
    if not path.is_file():
        raise InputError(f"{folder} is not a course: it has no {SETTINGS}.")
    given, text = read_toml(path)
    if isinstance(given.get("format"), int) and given["format"] > FORMAT:
        raise InputError(f"{path} is from a newer labkit. Upgrade labkit.")
    if fault := next(_misfits(given, _LAYOUT), None) or next(_faults(given), None):
        word = re.compile(rf"(?<![\w-]){re.escape(fault[0])}(?![\w-])")
        lines = [k for k, line in enumerate(text.split("\n"), 1) if word.search(line.split("#")[0])]
        raise InputError(f"{path}{f', line {lines[0]}' if lines else ''}: {fault[1]}")
    tables = {given["name"]: given} | given.get("editions", {})
    return Course(
        folder=folder,
        name=given["name"],
        title=given["title"],
        heading=given.get("heading", ""),
        cover=given.get("cover", {"name": "Name"}),
        reports={"short": "Laboratory report", "long": "Long report"} | given.get("reports", {}),
        paths={_path(entry).stem: _path(entry) for entry in _entries(given, *tables.values())},
        practice=_names(given.get("practice", ())),
        extensions=_names(given.get("extensions", ())),
        files=tuple(given.get("files", ())),
        example=given.get("example", {}),
        editions={
            name: Edition(
                table.get("about", ""),
                _names(table.get("notebooks", given["notebooks"])),
                table.get("wording", {}),
            )
            for name, table in tables.items()
        },
    )


def _path(entry: str) -> PurePosixPath:
    return PurePosixPath(entry.removesuffix(".ipynb") + ".ipynb")


def _names(entries: list[str]) -> tuple[str, ...]:
    return tuple(_path(entry).stem for entry in entries)


def _entries(given: dict[str, Any], *editions: dict[str, Any]) -> list[str]:
    own = [entry for table in editions for entry in table.get("notebooks", ())]
    return [*given.get("practice", ()), *own, *given.get("extensions", ())]


def _misfits(table: dict[str, Any], layout: dict[str, Any]) -> Iterator[_Fault]:
    for key, value in table.items():
        kind = layout.get(key, layout.get("*"))
        if kind is None:
            near = "".join(f" Did you mean {k}?" for k in difflib.get_close_matches(key, layout, 1))
            yield key, f"there is no setting called {key} here.{near}"
        elif isinstance(kind, dict) and isinstance(value, dict):
            yield from _misfits(value, kind)
        elif isinstance(kind, dict):
            yield key, f"{key} should be a table, under the heading [{key}]."
        elif type(value) is not kind or (kind is list and {*map(type, value)} - {str}):
            # The usual cause, since a table's heading claims every line below it.
            is_misplaced = "*" in layout and key in _LAYOUT
            above = " Should it be above the first [heading]?" if is_misplaced else ""
            yield key, f"{key} should be {_KINDS[kind]}.{above}"


def _faults(given: dict[str, Any]) -> Iterator[_Fault]:
    for key in ("name", "title", "notebooks"):
        if not given.get(key):
            yield key, f"it needs a setting called {key}, above the first [heading]."
    editions = given.get("editions", {})
    for name in (given["name"], *editions):
        if not _NAME.fullmatch(name):
            yield name, f"the name “{name}” may have only letters, digits, - and _."
    if given["name"] in editions:
        yield f"editions.{given['name']}", "the course's own name is that of its first edition."
    for field in given.get("cover", ()):
        if not field.isidentifier():
            yield field, f"{field} cannot be an argument of cover(...). Use letters and _."
    every = _entries(given, given, *editions.values())
    for entry in (*every, *given.get("files", ())):
        is_ours = entry.split("/")[0].lower() in (SETTINGS, HISTORY, CHECKS, MASTERS, TEMPLATE)
        if safe_path(entry) != entry or is_ours:
            yield entry, f"“{entry}” should be a plain path within {MASTERS}/, such as part/two."
    paths = {entry: _path(entry) for entry in every}
    first: dict[str, PurePosixPath] = {}
    for entry, path in paths.items():
        if entry.count("/") > 1 or "." in path.stem:
            yield entry, f"{entry} may be at most one folder deep, with no dot in its name."
        if first.setdefault(path.name.casefold(), path) != path:
            yield entry, f"two notebooks are called {path.stem}."
    for table in (given, *editions.values()):
        entries = _entries(given, table)
        if table.get("notebooks") == [] or "" in table.get("wording", ()):
            yield "editions", "an edition has an empty list of notebooks, or an empty phrase."
        for entry in entries:
            if sum(paths[other] == paths[entry] for other in entries) > 1:
                yield entry, f"{entry} is listed twice."
