"""Recognise a course notebook, and the role of each cell, after an editor dropped the metadata."""

import re
from functools import cache

from labkit.course.cells import ROLES, answers_in, digest, is_edited, tags, task_in
from labkit.course.editions import student_paths
from labkit.course.reading import Cell, Notebook, read_notebook, stamp

_DEFINITION = re.compile(r"^(?:def[ \t]+(\w+)[ \t]*\(|(\w+)[ \t]*=(?!=))", re.MULTILINE)
_CELLS_TO_RECOGNISE = 2


def role_of(cell: Cell) -> str:
    """Return a cell's role, or nothing for a cell that the student added."""
    return next((tag for tag in tags(cell) if tag in ROLES), "")


def name_of(notebook: Notebook) -> str:
    """Return the course's name for a notebook, or nothing if it is not one of the course's."""
    return str(stamp(notebook).get("notebook", ""))


def defined_in(cell: Cell) -> list[str]:
    """List the top-level names that a code cell defines, even if it has a syntax error."""
    found = _DEFINITION.findall(cell["source"]) if cell["cell_type"] == "code" else []
    return [function or variable for function, variable in found]


def original(notebook: Notebook) -> Notebook:
    """Return the notebook as it was handed out, with no cells if that is not known."""
    return _handed_out().get(name_of(notebook), {"cells": []})


def is_untouched(notebook: Notebook) -> bool:
    """Say whether a course notebook is still just as it was handed out."""
    cells = notebook["cells"]
    return len(cells) == len(original(notebook)["cells"]) > 0 and all(
        "digest" in stamp(cell) and not is_edited(cell) for cell in cells
    )


def with_roles(notebook: Notebook) -> Notebook:
    """Return a copy with the course's metadata put back wherever it is missing."""
    if not name_of(notebook):
        # Prose only: a student's own notebook may well repeat the set-up and the checks.
        texts = {digest(c["source"]) for c in notebook["cells"] if c["cell_type"] == "markdown"}
        shared = {
            name: sum(stamp(cell).get("digest") in texts for cell in candidate["cells"])
            for name, candidate in _handed_out().items()
        }
        if max(shared.values(), default=0) < _CELLS_TO_RECOGNISE:
            return notebook
        name = max(shared, key=shared.__getitem__)
        notebook = notebook | {"metadata": notebook["metadata"] | {"labkit": {"notebook": name}}}
    originals = original(notebook)["cells"]
    present = {cell.get("id") for cell in notebook["cells"]}
    known = {clue: cell for cell in reversed(originals) for clue in _clues(cell)}

    def restored(cell: Cell) -> Cell:
        if role_of(cell) and "digest" in stamp(cell):
            return cell
        match = next((known[clue] for clue in _clues(cell) if clue in known), None)
        # If the original is still there, this is the student's own cell, however like it is.
        if match is None or (match["id"] in present and match["id"] != cell.get("id")):
            return cell
        return cell | {"metadata": cell["metadata"] | match["metadata"]}

    return notebook | {"cells": [restored(cell) for cell in notebook["cells"]]}


def _clues(cell: Cell) -> list[tuple[str, str]]:
    """List what may identify a cell, surest first."""
    task = task_in(cell)
    is_exercise = role_of(cell) in ("", "exercise")
    return [
        ("id", str(cell.get("id"))),
        ("text", digest(cell["source"])),
        *([("task", task.label)] if task else []),
        *(("answer", label) for label, _ in answers_in(cell)),
        *(("name", name) for name in defined_in(cell) if is_exercise),
    ]


@cache
def _handed_out() -> dict[str, Notebook]:
    return {name: read_notebook(path) for name, path in student_paths().items()}
