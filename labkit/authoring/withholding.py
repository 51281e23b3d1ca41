"""Keep back what students do not need, and refuse what was meant to be kept back but is not."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt

from labkit.authoring.faults import place
from labkit.authoring.starter_code import starter_code
from labkit.checks.catalogue import Catalogue
from labkit.course.model import CHECKS, MASTERS, Course
from labkit.course.needed_checks import OPENED, imported_checks
from labkit.course.settings import read_course
from labkit.files import InputError, files_under
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook

_REGION = r"(?:BEGIN|END)[ \t_-]*(?:SOLUTION|HIDDEN[ \t_-]*TEST|MARK(?:ING)?[ \t_-]*SCHEME)S?"
# nbgrader finds its words anywhere in a line. In small letters they could be prose, so they count
# only on a line with no other word.
_MARKER = re.compile(
    rf"{_REGION}|#[ \t]*(?:HASHED[ \t]+)?AUTOTEST\b|^[^\w\n]*(?i:{_REGION})[^\w\n]*$", re.MULTILINE
)
_SHOWN_OR_COMMENT = re.compile(
    r"""(?P<shown> \\. | (?<!`)(?P<ticks>`+)(?!`) (?:(?!\n\s*\n).)*? (?<!`)(?P=ticks)(?!`) )
    | <!--.*?-->
    | ^[ ]{0,3}<!--.*                               # if it is not closed, it hides all the rest
    | ^[ ]{0,3}\[[^]\n]*\]:[ ]*(?:\#|<>)[ ][^\n]*   # Markdown's own idiom: [//]: # (a remark)
    """,
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)


def without_hidden_parts(master: Notebook) -> Notebook:
    """Drop what a text cell holds but does not show: comments, and pictures that are not used."""
    return replace(master, cells=tuple(map(_as_shown, master.cells)))


def _as_shown(cell: Cell) -> Cell:
    if cell.kind == "code" or cell.role == "answer":
        return cell
    source = _without_comments(cell.source) if cell.kind == "markdown" else cell.source
    used = {
        name: bundle
        for name, bundle in cell.attachments.items()
        if re.search(rf"attachment:{re.escape(unquote(name))}(?![\w.-])", unquote(source))
    }
    return replace(cell, source=source, attachments=used)


def _without_comments(source: str) -> str:
    if "<!--" not in source and "]:" not in source:  # few cells have one, and parsing is slow
        return source
    # A comment in a block of code is an example, so it is masked from the search.
    lines = source.split("\n")
    for token in MarkdownIt().parse(source):
        if token.type in ("fence", "code_block") and token.map:
            block = slice(*token.map)
            lines[block] = ["x" * len(line) for line in lines[block]]
    kept = source
    for found in reversed(list(_SHOWN_OR_COMMENT.finditer("\n".join(lines)))):
        if not found["shown"]:
            kept = kept[: found.start()] + kept[found.end() :]
    return source if kept == source else kept.strip("\n")


def markers(course: Course, masters: dict[str, Notebook]) -> Iterator[str]:
    """Name each place that nbgrader would cut, but whose text students would get."""
    exercises = Catalogue(course)
    for name, master in masters.items():
        yield from _markers_in_cells(master, exercises.asked(name))
    yield from _markers_in_files(course)


def _markers_in_cells(master: Notebook, asked: Collection[str]) -> Iterator[str]:
    saved = dict(enumerate(json.loads(master.content).get("cells", ()), 1))  # none in nbformat 3
    for cell in (cell for cell in master.cells if cell.role != "answer"):
        is_exercise = cell.role == "exercise"
        given = starter_code(cell.code, asked) if is_exercise else cell.source
        match saved.get(cell.number):
            case {"metadata": {"nbgrader": {"solution": True}}} if not is_exercise:
                yield (
                    f"{place(master, cell)}: nbgrader has it as a solution, yet students would get "
                    "it whole. Tag it exercise or answer, or delete nbgrader from its metadata."
                )
        if marker := _marker(given):
            yield (
                f"{place(master, cell)}: students would get what “{marker}” marks. Move a solution "
                f"to an exercise or answer cell, tests to {CHECKS}/, and a mark scheme to a rubric."
            )


def _markers_in_files(course: Course) -> Iterator[str]:
    files = course.extras(course.folder / MASTERS)
    for path in (*files.values(), *imported_checks(course.folder / CHECKS, course.paths).values()):
        if marker := _marker(path.read_bytes().decode(errors="replace")):
            yield f"{path}: students get it whole, with what “{marker}” marks. Take that out."


def _marker(text: str) -> str:
    # The plain search is much the quicker on a large file of data.
    found = re.search(r"(?i)solution|hidden|scheme|autotest", text) and _MARKER.search(text)
    return found[0].strip() if found else ""


def list_of_opened(course: Course) -> dict[Path, bytes]:
    """Give the list of the other files in `checks/` that the declarations read, if it is needed."""
    folder = course.folder / CHECKS
    others = files_under(folder).keys() - imported_checks(folder, course.paths).keys()
    opened = sorted(others.intersection(_opened_by_checks(course))) if others else []
    content = "".join(f"{name}\n" for name in opened).encode()
    return {folder / OPENED: content} if opened or (folder / OPENED).exists() else {}


def _opened_by_checks(course: Course) -> list[str]:
    # In a new process, since this one has loaded them already and an audit hook cannot be removed.
    command = [sys.executable, "-P", "-m", __name__, str(course.folder)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode:
        cause = run.stderr.strip().rpartition("\n")[2]
        raise InputError(f"The declarations in {course.folder / CHECKS} did not load: {cause}")
    names: list[str] = json.loads(run.stdout.splitlines()[-1])
    return names


def _print_opened(course: Course) -> None:
    exercises, folder = Catalogue(course), (course.folder / CHECKS).resolve()
    paths: list[Path] = []

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "sqlite3.connect") and not isinstance(arguments[0], int):
            paths.append(Path(os.fsdecode(arguments[0])).absolute())

    sys.addaudithook(note)
    for notebook in course.paths:
        list(exercises.faults(notebook))  # this calls each reference too
    # A module with a cache is not opened.
    modules = (vars(module).get("__file__") for module in list(sys.modules.values()) if module)
    opened = {path.resolve() for path in (*paths, *map(Path, filter(None, modules)))}
    names = [name for name, path in files_under(folder).items() if path.resolve() in opened]
    print(f"\n{json.dumps(names)}")


if __name__ == "__main__":
    _print_opened(read_course(Path(sys.argv[1])))
