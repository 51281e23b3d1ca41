"""Derive the student edition of a notebook from its master."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from labkit.authoring.starter_code import starter_code
from labkit.course.model import as_saved, fingerprints_of
from labkit.notebook.cell import ESSAYS, PLACEHOLDER, Cell, digest_of
from labkit.notebook.model import Notebook
from labkit.notebook.numbering import figure_numbers
from labkit.notebook.reading import FORMAT, parse_notebook

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def student_edition(master: Notebook, course: str, asked: Collection[str]) -> bytes:
    """Return a valid master with stubs for its solutions, empty answers and no outputs."""
    stamp: dict[str, Any] = {"format": FORMAT, "course": course, "notebook": master.path.stem}
    metadata = {"kernelspec": KERNEL, "labkit": stamp, "language_info": {"name": "python"}}
    # A stamp that came with a pasted cell would outlast any change to the tasks.
    unstamped = tuple(replace(cell, figures=()) for cell in master.cells)
    numbers = figure_numbers(replace(master, cells=unstamped), {})
    cells = [_student_cell(c, numbers[c.number], asked) for c in master.cells if c.source.strip()]
    saved = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    stamp["cells"] = fingerprints_of(parse_notebook(as_saved(saved), master.path).cells)
    return as_saved(saved)


def _student_cell(cell: Cell, figures: list[str], asked: Collection[str]) -> dict[str, Any]:
    source = cell.source
    own: dict[str, Any] = {"figures": figures} if figures else {}
    if cell.role == "exercise":
        source = starter_code(cell.code, asked)
    elif cell.role == "answer":
        own["answer"] = label = cell.answers[0][0]
        source = f"**Answer{': ' if label in ESSAYS else ' '}{label}.**\n\n{PLACEHOLDER}"
    student: dict[str, Any] = {
        "cell_type": cell.kind,
        "id": cell.id or f"cell-{cell.number}-{digest_of(source)}",
        "metadata": {"labkit": own | {"digest": digest_of(source)}, "tags": cell.tags},
        "source": source.splitlines(keepends=True),
    }
    if cell.is_collapsed or cell.code.draws:
        student["metadata"]["jupyter"] = {"source_hidden": True}
    if cell.kind == "code":
        student |= {"execution_count": None, "outputs": []}
    elif cell.role != "answer" and cell.attachments:
        student["attachments"] = cell.attachments
    return student
