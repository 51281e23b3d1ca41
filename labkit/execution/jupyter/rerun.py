"""Run a copy of a notebook in a scratch folder, keeping whatever it produces."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from labkit.course.finding import VARIABLE
from labkit.course.model import Course
from labkit.execution.jupyter.connection import Connection, KernelError, new_kernel
from labkit.execution.jupyter.transcript import Json, Transcript
from labkit.execution.limits import NO_ISOLATION
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_output

SECONDS_A_CELL = 120
_MAX_TIMEOUTS = 3


def run_copy(
    notebook: Notebook, course: Course, files: Mapping[str, Path]
) -> tuple[Notebook, list[str]]:
    """Return the notebook with fresh outputs, and warnings. An error does not stop the run.

    It runs beside copies of `files`, with no isolation, and in labkit's own environment
    whichever kernel the notebook names.
    """
    path = notebook.path
    if (language := notebook.language) != "python":
        return notebook, [f"{path.name} is in {language}, and labkit runs only Python."]
    logging.getLogger("labkit").info(NO_ISOLATION)
    variables = {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        VARIABLE: str(course.folder.resolve()),
    }
    try:
        with new_kernel(files, variables) as kernel:
            return _run(notebook, kernel)
    except KernelError as error:
        return notebook, [f"{path.name} could not be run: {error}."]


def _run(notebook: Notebook, kernel: Connection) -> tuple[Notebook, list[str]]:
    transcript = Transcript()
    shown: dict[int, list[Json]] = {}
    warnings: list[str] = []
    for index, cell in enumerate(notebook.cells):
        if not cell.code.source.strip():
            continue
        for update in transcript.take_updates():
            kernel.tell_widget(update)
        shown[index] = transcript.begin_cell()
        metadata = {"cellId": cell.id or str(index), "labkit": {"choices": cell.choices}}
        try:
            if not kernel.run(cell.code.source, metadata, transcript.record, SECONDS_A_CELL):
                warnings.append(
                    f"{notebook.place(cell)}: the cell was stopped after {SECONDS_A_CELL} seconds."
                )
            # A kernel that ignores interruptions would otherwise hold up every later cell.
            stopped = len(warnings) == _MAX_TIMEOUTS
        except KernelError:
            stopped = True
        if stopped:
            warnings.append(
                f"{notebook.place(cell)}: Python stopped here, so the later cells were not run."
            )
            break

    cells = [replace(cell, count=0, outputs=()) for cell in notebook.cells]
    for count, (index, outputs) in enumerate(shown.items(), 1):
        cells[index] = replace(cells[index], count=count, outputs=tuple(map(parse_output, outputs)))
    return replace(notebook, cells=tuple(cells), widgets=transcript.widgets()), warnings
