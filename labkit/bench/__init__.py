"""`labkit check`: run one student's notebooks, and gather the state of each section."""

import functools
import os
from collections.abc import Iterable
from multiprocessing.pool import ThreadPool
from pathlib import Path

from labkit.bench.table import BEST_FIRST, Bench, Section
from labkit.checks.catalogue import Catalogue
from labkit.checks.evidence import plain_text
from labkit.course.finding import course_for
from labkit.course.model import Course
from labkit.course.recognition import elsewhere
from labkit.execution.limits import Limits
from labkit.execution.process import examine_notebook
from labkit.files import InputError
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebooks


def check_notebooks(
    paths: Iterable[Path],
    long: bool = False,
    limits: Limits | None = None,
    course: Course | None = None,
) -> Bench:
    """Run each notebook in a process of its own, and judge its exercises here."""
    paths = list(paths)
    notebooks, damaged = read_notebooks(paths)
    course, notebooks = course_for(notebooks, course)
    files = [each for each in notebooks if set(each.names) & set(course.names)]
    held = {name for each in files for name in each.names}
    skipped: list[str] = []
    faults = [str(error) for error in damaged]
    for each in notebooks:
        if other := elsewhere(each, course):
            # It may be the work that should have been in a notebook of this edition.
            is_fault = not held >= set(course.notebooks)
            (faults if is_fault else skipped).append(plain_text(f"{each.path.name} {other}."))
        elif not each.names:
            skipped.append(f"{plain_text(each.path.name)} has none of the course's exercises.")
    if not files:
        raise InputError(" ".join(faults + skipped))
    absent = [name for name in course.notebooks if name not in held]
    if absent and held - set(course.extensions) and any(path.is_dir() for path in paths):
        skipped.append(f"Not found, so not counted: {', '.join(absent)}.")
    names = [name for name in course.names if name in held]
    names = [name for name in names if name not in course.practice] or names
    files = [each for each in files if set(each.names) & set(names)]
    exercises = Catalogue(course)
    for name in names:
        exercises.of(name)  # a faulty declaration is the course's error, not the student's
    run = functools.partial(_check_file, course, exercises, names, limits or Limits())
    # Unlike an executor's threads, these do not hold up Ctrl-C.
    with ThreadPool(min(len(files), os.cpu_count() or 1, 4)) as pool:
        parts = [section for sections in pool.map(run, files) for section in sections]
    sections = [_merged([part for part in parts if part.name == name]) for name in names]
    return Bench(course, sections, long, skipped, faults)


def _check_file(
    course: Course, exercises: Catalogue, wanted: list[str], limits: Limits, notebook: Notebook
) -> list[Section]:
    names = [name for name in wanted if name in notebook.names]
    due = [exercise.name for name in names for exercise in exercises.of(name)]
    found = examine_notebook(notebook, due, course, limits)
    file = plain_text(notebook.path.name)
    troubles = [
        f"{plain_text(notebook.place(notebook.cells[number - 1]))}: {text}"
        for number, text in sorted(found.troubles.items())
    ]
    return [
        Section(
            name,
            [file],
            {item.name: found.results[item.name] for item in exercises.of(name)},
            {label for label, cells in notebook.answers.items() if cells},
            troubles if name == names[-1] else [],
        )
        for name in names
    ]


def _merged(parts: list[Section]) -> Section:
    """Combine the files of one notebook, which a student has split or copied."""
    troubles = [trouble for part in parts for trouble in part.troubles]
    if len(parts) > 1:
        troubles.insert(0, "This notebook is in several files. Each exercise shows its best state.")
    return Section(
        parts[0].name,
        [file for part in parts for file in part.files],
        {
            name: min((p.results[name] for p in parts), key=lambda r: BEST_FIRST.index(r.status))
            for name in parts[0].results
        },
        set().union(*(part.written for part in parts)),
        troubles,
    )
