"""Choose the code to run for a notebook, making good what editing it may have lost."""

import ast
import functools
import re
from dataclasses import replace

from labkit.checks.events import Job
from labkit.checks.recognising import job_for
from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.reading import Cell
from labkit.marking.scheme import Item, handed_out
from labkit.marking.work import Script
from labkit.report.code_cells import unwritten

_CHECKER = re.compile(r"labkit\s*\.\s*(checks|marking)|from\s+labkit\s+import[^\n#]*\bchecks\b")


def job_from(script: Script, items: list[Item]) -> Job:
    exercises = tuple(i.name for i in items if not i.written and i.notebook in script.names)
    job = job_for(script.notebook | {"cells": _without_late_stubs(script)}, script.names)
    # A deleted set-up cell lives on in the student's kernel, so they never see it is missing.
    set_up = "\n".join(map(_set_up, script.names))
    return replace(job, cells=((0, set_up), *job.cells), exercises=exercises)


def reaches_into_checker(source: str) -> bool:
    """Say whether code names the part of labkit that holds the reference answers."""
    return bool(_CHECKER.search(source))


@functools.cache
def _set_up(name: str) -> str:
    """Return a notebook's first code cell, and the imports and functions of its other lessons."""
    code = (cell for cell in handed_out(name)["cells"] if cell["cell_type"] == "code")
    sources = [cell["source"] for cell in code if "lesson" in cells.tags(cell)]
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
    later = (step for source in sources[1:] for step in ast.parse(source).body)
    return "\n".join([*sources[:1], *(ast.unparse(s) for s in later if isinstance(s, kinds))])


def _without_late_stubs(script: Script) -> list[Cell]:
    """Stop a spare copy of an empty exercise from replacing the answer above it."""
    kept, written = [], set[str]()
    for cell in script.notebook["cells"]:
        source = cell["source"]
        if cell["cell_type"] == "code":
            stubs = set(unwritten(cell))
            for name in stubs & written:
                source = re.sub(rf"(?m)^def\s+{name}\b", f"def _unwritten_{name}", source)
            written |= defined_names(source) - stubs
        kept.append(cell | {"source": source})
    return kept
