"""Run one notebook's code, making good what editing it may have lost."""

import ast
import functools
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from labkit.checks.events import Job
from labkit.checks.recognising import job_for
from labkit.checks.result import Status
from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.reading import Cell
from labkit.marking.isolation.runner import Runner
from labkit.marking.records import BY_HAND, Finding, Run
from labkit.marking.scheme import Item, handed_out
from labkit.marking.unpacking import Unpacked
from labkit.marking.work import Script
from labkit.report.code_cells import unwritten

_HELPERS = (".py", ".npy", ".npz", ".csv", ".txt")
_MAX_HELPER_BYTES = 20 * 2**20
_STOPPED = ("timed-out", "crashed")
_CHECKER = re.compile(r"labkit\s*\.\s*(checks|marking)|from\s+labkit\s+import[^\n#]*\bchecks\b")


def job_from(script: Script, items: list[Item]) -> Job:
    exercises = tuple(i.name for i in items if not i.written and i.notebook in script.names)
    job = job_for(script.notebook | {"cells": _without_late_stubs(script)}, script.names)
    # A deleted set-up cell lives on in the student's kernel, so they never see it is missing.
    set_up = "\n".join(map(_set_up, script.names))
    return replace(job, cells=((0, set_up), *job.cells), exercises=exercises)


def helpers_of(script: Script, unpacked: Unpacked) -> dict[str, Path]:
    """Choose the modules and data that lie beside a notebook, or in folders under it."""
    home = PurePosixPath(script.file).parent
    helpers, size = {}, 0
    for file in sorted(map(PurePosixPath, unpacked.others), key=lambda f: f.suffix != ".py"):
        if file.is_relative_to(home) and file.suffix in _HELPERS:
            size += (unpacked.folder / file).stat().st_size
            if size <= _MAX_HELPER_BYTES:
                helpers[str(file.relative_to(home))] = unpacked.folder / file
    return helpers


def run(job: Job, helpers: dict[str, Path], runner: Runner) -> Run:
    modules = (p.read_text("utf-8", "replace") for p in helpers.values() if p.suffix == ".py")
    if any(map(_CHECKER.search, [*(source for _, source in job.cells), *modules])):
        reason = "The code reaches into labkit's checker, which holds the reference answers."
        return not_run(job, reason)
    examination, excesses = runner.run(job, helpers)
    results = {
        name: Finding(BY_HAND if r.diagnosis == "not-run" else r.status, r.message, r.diagnosis)
        for name, r in examination.results.items()
    }
    flags = [f"it {excess}, and was stopped." for excess in excesses]
    flags += [f"{name}: {r.message}" for name, r in results.items() if r.diagnosis in _STOPPED]
    # A trouble elsewhere matters only if it may explain a lost mark.
    if any(r.status == Status.ERROR or r.diagnosis == "undefined" for r in results.values()):
        for number, text in sorted(examination.troubles.items())[:3]:
            flags.append(f"cell {number}: {text.partition(chr(10))[0].rstrip('.')}.")
    # If Python never started, that is no fault of the student's, and the next run tries again.
    has_started = bool(examination.troubles) or any(r.status != BY_HAND for r in results.values())
    return Run(results, flags, lasting=has_started)


def not_run(job: Job, reason: str) -> Run:
    return Run(dict.fromkeys(job.exercises, Finding(BY_HAND, reason, "not-run")))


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
