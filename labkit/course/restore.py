"""`labkit restore`: put back the course's cells that a notebook has lost, and touch no other."""

import builtins
import json
from dataclasses import replace

from labkit.course.model import as_saved
from labkit.files import InputError, write_atomically
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook


def restore(notebook: Notebook) -> list[str]:
    """Insert each lost cell, as it was handed out, after the one before it. Say what they are."""
    saved = json.loads(notebook.content)
    if "cells" not in saved:
        raise InputError(f"{notebook.path} is in an old format. Save it in JupyterLab first.")
    after: dict[int, list[object]] = {}
    said, ids = [], {cell.id for cell in notebook.cells}
    for original in notebook.originals:
        handed, last = json.loads(original.content)["cells"], 0
        back = [cell for cell in original.cells if notebook.lost(cell)]
        known = {n for cell in (*notebook.cells, *back) for s in cell.code.steps for n in s.binds}
        for cell in original.cells:
            if cell not in back:
                last = max((each.number for each in notebook.copies_of(cell)), default=last)
            elif cell.role != "lesson" or _can_run(cell, known):
                fresh = handed[cell.number - 1] | {"id": cell.id + "-back" * (cell.id in ids)}
                if cell.role == "exercise":
                    fresh["source"] = _lost_functions(cell, notebook)
                if not any(ids):  # an older layout, in which cells have none
                    del fresh["id"]
                after.setdefault(last, []).append(fresh)
                place = replace(original, path=notebook.path).place(cell)
                said.append(f"{place}: {notebook.lost(cell)}")
    if said:
        cells = enumerate([None, *saved["cells"]])
        saved["cells"] = [new for k, old in cells for new in (old, *after.get(k, ())) if new]
        write_atomically(notebook.path, as_saved(saved))
    return said


def _can_run(cell: Cell, known: set[str]) -> bool:
    """A cell from a later version of the notebook may need an import that this one lacks."""
    return all(n in known or hasattr(builtins, n) for step in cell.code.steps for n in step.uses)


def _lost_functions(cell: Cell, notebook: Notebook) -> str:
    """Leave out those that are still there, since an empty copy would replace the work."""
    stubs = zip(cell.code.defines, cell.source.split("\n\n\ndef "), strict=True)
    lost = (text.removeprefix("def ") for name, text in stubs if not notebook.defining(name))
    return "\n\n\n".join(f"def {text}" for text in lost)
