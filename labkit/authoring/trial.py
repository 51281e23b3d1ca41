"""`labkit build --check`: try each notebook of a built course as its students and markers will."""

import functools
import multiprocessing
import os
import signal
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from labkit.authoring.faults import place
from labkit.checks.catalogue import Catalogue
from labkit.checks.examination import judge, probe
from labkit.checks.exercise import Exercise
from labkit.checks.verdict import Status
from labkit.course.model import MASTERS, Course
from labkit.execution.job import Job
from labkit.execution.jupyter.rerun import run_copy
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebook
from labkit.notebook.staleness import Staleness
from labkit.standing import checked
from labkit.standing.files import course_files
from labkit.standing.work import script_of


def try_course(course: Course) -> Iterator[list[str]]:
    """Yield the faults of each notebook in turn."""
    workers = min(len(course.paths), os.cpu_count() or 1, 4)
    deaf = (signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for this process, which then ends them
    with multiprocessing.get_context("spawn").Pool(workers, signal.signal, deaf) as pool:
        yield from pool.imap(functools.partial(try_notebook, course), course.paths)


def try_notebook(course: Course, name: str) -> list[str]:
    exercises = Catalogue(course)
    master = read_notebook(course.folder / MASTERS / course.paths[name])
    faults = [fault for each in exercises.of(name) for fault in _mistakes(each, name, exercises)]
    # Each run has only the files that students are given, and none that lies beside the master.
    blank = replace(course.handed_out[name], originals=(course.handed_out[name],))
    files = course_files(blank, course)
    faults += _as_a_student(master, files, course)
    with Runner(course, Limits(isolated=not why_unavailable()), [name]) as runner:
        faults += _as_a_marker(replace(master, originals=blank.originals), blank, runner)
    return list(dict.fromkeys(faults))


def _as_a_student(master: Notebook, files: dict[str, Path], course: Course) -> Iterator[str]:
    ran, warnings = run_copy(master, course, files)
    yield from warnings
    staleness = Staleness(ran)
    for cell in ran.cells:
        if stale := staleness.of_figure(cell):
            yield f"{place(master, cell)}: its figure is out of date at the end, since {stale}."
        for output in cell.outputs:
            if (
                output.exercise
                and (verdict := staleness.verdict(output.exercise))
                and verdict.stale
            ):
                yield f"{place(master, cell)}: its check ends out of date: {verdict.stale}."
            if trouble := output.error or output.problem:
                yield f"{place(master, cell)}: it stops with {trouble}"
        if cell.role == "figure" and not cell.outputs:
            yield f"{place(master, cell)}: it is tagged figure, but shows nothing."


def _as_a_marker(master: Notebook, blank: Notebook, runner: Runner) -> Iterator[str]:
    items = [item for item in blank.offered if not item.written]
    worked, untouched = (
        checked(items, [script_of(notebook, runner.course)], runner, lambda _: {})
        for notebook in (master, blank)
    )
    for item in items:
        where = place(master, master.defining(item.name)[-1])
        if (state := worked.states[item.name]).status != Status.PASSED:
            yield f"{where}: the solution of {item.name} does not pass. {state.message}"
        if untouched.states[item.name].status != Status.UNANSWERED:
            yield f"{where}: {item.name} is not left unanswered in the student edition."
    if not any(run.troubles for run in worked.runs.values()):
        # Every cell, since a student runs even those that marking can leave out.
        job = Job(blank.code, tuple(item.name for item in items), (blank.name,))
        for number, trouble in runner.run(job, course_files(blank, runner.course)).troubles.items():
            where, error = place(blank, blank.cells[number - 1]), trouble.partition("\n")[0]
            yield f"{where}: until the exercises are written, it stops with {error}"


def _mistakes(exercise: Exercise, notebook: str, exercises: Catalogue) -> Iterator[str]:
    """See that the check could notice a wrong value, and that it names each declared mistake."""
    for spot in exercise.judge.blind_spots():
        yield f"{exercises.place(notebook, exercise.name)}: {spot}"
    for mistake in exercise.judge.mistakes:
        answer = exercise.judge.enact(mistake.model, np.random.default_rng(1))
        result = judge(exercise, probe(exercise, answer, seed=1))
        if result or result.diagnosis != mistake.name:
            seen = (
                "passes. Add a case at which it differs from the right answer."
                if result
                else f"is diagnosed as {result.diagnosis}: {result.message}"
            )
            where = exercises.place(notebook, exercise.name, mistake.name)
            yield f"{where}: the mistake {mistake.name} of {exercise.name} {seen}"
