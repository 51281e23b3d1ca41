"""`labkit build --check`: try each notebook of a built course as its students and markers will."""

import functools
import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from labkit.authoring.faults import place
from labkit.authoring.inputs import beyond_python, watching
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


@dataclass(frozen=True)
class Trial:
    """What was found in a notebook, and what was read to find it, apart from the libraries."""

    name: str
    faults: list[str]
    inputs: set[str]


def try_notebooks(course: Course, names: Sequence[str]) -> Iterator[Trial]:
    """Try each in turn, with its two halves side by side."""
    halves = [(name, is_student) for name in names for is_student in (True, False)]
    if not halves:
        return
    workers = min(len(halves), os.cpu_count() or 1, 4)
    deaf = (signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for this process, which then ends them
    # A process for each, so that what one has loaded cannot hide what the next reads.
    context = multiprocessing.get_context("spawn")
    with context.Pool(workers, signal.signal, deaf, maxtasksperchild=1) as pool:
        found = pool.imap(functools.partial(_watched, course), halves)
        for student, marker in zip(found, found, strict=True):
            faults = list(dict.fromkeys(student.faults + marker.faults))
            yield Trial(student.name, faults, set(beyond_python(student.inputs | marker.inputs)))


def try_notebook(course: Course, name: str) -> list[str]:
    """Find the faults of one notebook, in this process."""
    faults = [*_declared(course, name), *_as_a_student(course, name), *_marked(course, name)]
    return list(dict.fromkeys(faults))


def _watched(course: Course, half: tuple[str, bool]) -> Trial:
    name, is_student = half
    with watching(kernel=is_student) as inputs:
        faults = list(_as_a_student(course, name) if is_student else _declared(course, name))
    # Marking runs the same cells and checks as the kernel does, so it reads nothing more.
    return Trial(name, faults if is_student else faults + _marked(course, name), inputs)


def _editions(course: Course, name: str) -> tuple[Notebook, Notebook]:
    """Return the master and the student edition."""
    blank = course.read_handed_out(name)
    master = read_notebook(course.folder / MASTERS / course.paths[name])
    return master, replace(blank, originals=(blank,))


def _declared(course: Course, name: str) -> list[str]:
    exercises = Catalogue(course)
    return [fault for each in exercises.of(name) for fault in _mistakes(each, name, exercises)]


def _marked(course: Course, name: str) -> list[str]:
    master, blank = _editions(course, name)
    with Runner(course, Limits(isolated=not why_unavailable()), [name]) as runner:
        return list(_as_a_marker(replace(master, originals=blank.originals), blank, runner))


def _as_a_student(course: Course, name: str) -> Iterator[str]:
    master, blank = _editions(course, name)
    # Each run has only the files that students are given, and none that lies beside the master.
    ran, warnings = run_copy(master, course, course_files(blank, course))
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
