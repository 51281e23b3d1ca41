"""The masters of the default edition, run and as plain JSON, without their optional tasks."""

import functools

import nbformat
from nbclient import NotebookClient

from labkit.notebook.reading import read_notebook
from tests.masters import COURSE, MASTERS, handed_out


@functools.cache
def executed() -> dict[str, nbformat.NotebookNode]:
    notebooks = {}
    for name in COURSE.notebooks:
        notebook, master = nbformat.read(MASTERS[name], 4), read_notebook(MASTERS[name])
        optional = {task.label for task in master.tasks.values() if task.kind == "optional"}
        kept = {cell.id for cell in master.cells if master.under[cell.number] not in optional}
        notebook.cells = [cell for cell in notebook.cells if cell.id in kept]
        notebooks[name] = NotebookClient(notebook, record_timing=False).execute()
    return notebooks


def filled_in() -> dict[str, dict]:
    """Return the student edition, filled in with the masters' answers and outputs."""
    notebooks = {}
    for name, master in executed().items():
        student = handed_out(name)
        stamps = {blank["id"]: blank["metadata"] for blank in student["cells"]}
        cells = [{**done} | {"metadata": stamps[done["id"]]} for done in master["cells"]]
        notebooks[name] = student | {"cells": cells}
    return notebooks
