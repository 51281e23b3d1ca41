"""Turn a notebook into a job, making good what editing it may have lost."""

import ast
import functools
import re
from collections.abc import Iterator

from labkit.execution.job import Job
from labkit.notebook.model import Notebook
from labkit.standing.demonstrations import demonstrations

SET_UP = 0  # the number of a cell that comes before the notebook's own


def job_for(notebook: Notebook, exercises: tuple[str, ...]) -> Job:
    # A deleted set-up cell lives on in the student's kernel, so they never see it is missing.
    set_up = "\n".join(map(_set_up, notebook.originals))
    idle = demonstrations(notebook)
    cells = (cell for cell in _without_late_stubs(notebook) if cell[0] not in idle)
    asked = (c for each in notebook.originals for c in each.cells if c.role == "exercise")
    names = tuple(name for cell in asked for name in cell.code.stubs)
    given = tuple(n for each in notebook.originals for c in each.cells for n in c.code.defines)
    return Job(((SET_UP, set_up), *cells), exercises, tuple(notebook.names), names, given)


@functools.lru_cache(maxsize=256)
def _set_up(original: Notebook) -> str:
    """Return a notebook's first code cell, and the imports and functions of its other lessons."""
    lessons = [c.code for c in original.cells if c.kind == "code" and c.role == "lesson"]
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef
    later = (s for code in lessons[1:] for s in code.statements if isinstance(s, kinds))
    return "\n".join([*(code.source for code in lessons[:1]), *map(ast.unparse, later)])


def _without_late_stubs(notebook: Notebook) -> Iterator[tuple[int, str]]:
    """Stop a spare copy of an empty exercise from replacing the answer above it."""
    written: set[str] = set()
    for cell in (cell for cell in notebook.cells if cell.kind == "code"):
        source = cell.source
        for name in written.intersection(cell.code.stubs):
            source = re.sub(rf"(?m)^((?:def|class)\s+)?{name}\b", rf"\1_unwritten_{name}", source)
        written |= cell.code.defines.keys() - set(cell.code.stubs)
        yield cell.number, source
