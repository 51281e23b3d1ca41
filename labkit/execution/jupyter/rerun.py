"""Run a copy of a notebook in a scratch folder, keeping whatever it produces."""

import logging
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from labkit.course.finding import VARIABLE
from labkit.course.model import Course
from labkit.execution.jupyter.connection import Connection, KernelError, new_kernel
from labkit.execution.jupyter.transcript import Json, Transcript
from labkit.execution.limits import NO_ISOLATION
from labkit.execution.signals import signals_held
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_output

SECONDS_A_CELL = 120
_MAX_TIMEOUTS = 3
_MOST_AT_ONCE = 4


@dataclass
class _Shared:
    """What the main thread has heard of Ctrl+C, and the cells that the others have run."""

    signals: list[int]
    cells: int = 0


def run_copies(
    files: Mapping[Notebook, Mapping[str, Path]], course: Course, say: Callable[[str], None]
) -> list[tuple[Notebook, list[str]]]:
    """Run some notebooks side by side, as `run_copy` does, and `say` how far they have got."""
    if not files:
        return []
    import_module("jupyter_client.manager")  # threads that import it together can deadlock
    total = sum(bool(cell.code.source.strip()) for each in files for cell in each.cells)
    at_once = min(os.cpu_count() or 1, _MOST_AT_ONCE)
    with signals_held() as signals, ThreadPoolExecutor(at_once) as pool:
        shared = _Shared(signals)
        runs = [pool.submit(run_copy, each, course, own, shared) for each, own in files.items()]
        try:
            while wait(runs, timeout=0.1).not_done and not signals:
                say(f"Running the notebooks: {shared.cells} of {total} cells are done.")
        finally:
            pool.shutdown(cancel_futures=True)
    return [run.result() for run in runs]


def run_copy(
    notebook: Notebook, course: Course, files: Mapping[str, Path], shared: _Shared | None = None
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
        with new_kernel(files, variables, shared.signals if shared else None) as kernel:
            return _run(notebook, kernel, shared or _Shared([]))
    except KernelError as error:
        return notebook, [f"{path.name} could not be run: {error}."]


def _run(notebook: Notebook, kernel: Connection, shared: _Shared) -> tuple[Notebook, list[str]]:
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
        shared.cells += 1
        if stopped:
            warnings.append(
                f"{notebook.place(cell)}: Python stopped here, so the later cells were not run."
            )
            break

    cells = [replace(cell, count=0, outputs=()) for cell in notebook.cells]
    for count, (index, outputs) in enumerate(shown.items(), 1):
        cells[index] = replace(cells[index], count=count, outputs=tuple(map(parse_output, outputs)))
    return replace(notebook, cells=tuple(cells), widgets=transcript.widgets()), warnings
