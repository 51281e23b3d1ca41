"""Run a copy of a notebook in its own folder, keeping whatever it produces."""

import json
import logging
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from labkit.course.finding import VARIABLE
from labkit.course.model import Course
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_output, widgets_in

SECONDS_A_CELL = 120
_MAX_TIMEOUTS = 3


def run_copy(notebook: Notebook, course: Course) -> tuple[Notebook, list[str]]:
    """Return the notebook with fresh outputs, and warnings. An error does not stop the run.

    Python runs in labkit's own environment, whichever kernel the notebook names.
    """
    path = notebook.path
    if (language := notebook.language) != "python":
        return notebook, [f"{path.name} is in {language}, and labkit runs only Python."]

    # Imported here because most reports run nothing, and these are slow to load.
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient import NotebookClient
    from nbclient.exceptions import DeadKernelError
    from nbformat import v4

    # Built afresh, so that an editor's invalid metadata cannot stop the run.
    scratch = v4.new_notebook()
    scratch.cells = [v4.new_code_cell(cell.code.source) for cell in notebook.cells]
    started = [path.name]
    warnings: list[str] = []

    def note_start(cell_index: int, **_: Any) -> None:
        cell = notebook.cells[cell_index]
        started.append(notebook.place(cell))
        assert client.kc is not None
        client.kc.session.metadata = {"cellId": cell.id}  # by which a figure finds its settings

    def check_reply(execute_reply: dict[str, Any], **_: Any) -> None:
        if execute_reply["content"].get("ename") in ("KeyboardInterrupt", "Timeout"):
            warnings.append(f"{started[-1]}: the cell was stopped after {SECONDS_A_CELL} seconds.")
            if len(warnings) == _MAX_TIMEOUTS:
                # A kernel that ignores interruptions would otherwise hold up every later cell.
                raise DeadKernelError("too many timeouts")

    with TemporaryDirectory(prefix="labkit-") as kernels:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {
            "argv": [*command, "--HistoryManager.enabled=False"],
            "env": {
                "MPLBACKEND": "module://matplotlib_inline.backend_inline",
                "JPY_SESSION_NAME": str(path.resolve()),  # where sliders find their settings
                VARIABLE: str(course.folder.resolve()),
            },
            "language": "python",
        }
        (Path(kernels) / "labkit").mkdir()
        (Path(kernels) / "labkit" / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        specs = KernelSpecManager(kernel_dirs=[kernels])
        quiet = logging.Logger("labkit", logging.CRITICAL)
        client = NotebookClient(
            scratch,
            km=AsyncKernelManager(kernel_name="labkit", kernel_spec_manager=specs, log=quiet),
            log=quiet,
            allow_errors=True,
            timeout=SECONDS_A_CELL,
            interrupt_on_timeout=True,
            error_on_timeout={"ename": "Timeout", "evalue": "", "traceback": []},
            shutdown_kernel="immediate",
            on_cell_execute=note_start,
            on_cell_executed=check_reply,
        )
        try:
            silent = subprocess.DEVNULL
            client.execute(cwd=path.resolve().parent, cleanup_kc=True, stdout=silent, stderr=silent)
        except DeadKernelError:
            warnings.append(f"{started[-1]}: Python stopped here, so the later cells were not run.")
        except RuntimeError as error:
            return notebook, [f"{path.name} could not be run: {error}."]

    cells = tuple(
        replace(cell, count=new.execution_count or 0, outputs=tuple(map(parse_output, new.outputs)))
        for cell, new in zip(notebook.cells, scratch.cells, strict=True)
    )
    return replace(notebook, cells=cells, widgets=widgets_in(scratch.metadata)), warnings
