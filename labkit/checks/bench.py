"""`labkit check`: run one student's notebooks, and gather the state of each section."""

import functools
import os
from collections.abc import Iterable
from multiprocessing.pool import ThreadPool
from pathlib import Path

from labkit.checks import process
from labkit.checks.catalogue import exercises_of
from labkit.checks.evidence import plain_text
from labkit.checks.recognising import job_for, recognise, written_answers
from labkit.checks.supervising import Limits, examine
from labkit.checks.table import BEST_FIRST, Bench, Section
from labkit.course.files import InputError
from labkit.course.reading import Notebook, find_notebooks, read_notebook


def check_notebooks(
    paths: Iterable[Path], long: bool = False, limits: Limits | None = None
) -> Bench:
    """Run each notebook in a process of its own, and judge its exercises here."""
    paths = list(paths)
    files, skipped, unreadable = [], [], []
    for path in find_notebooks(paths):
        try:
            notebook = read_notebook(path)
        except InputError as error:
            # One damaged file in a folder should not hide the state of the others.
            if path in paths:
                raise
            unreadable.append(str(error))
            continue
        if names := recognise(notebook):
            files.append((path, notebook, names))
        else:
            skipped.append(f"{plain_text(path.name)} has none of the course's exercises.")
    if not files:
        raise InputError(" ".join(unreadable + skipped))
    files = [file for file in files if not _is_practice(file[2])] or files
    # Unlike an executor's threads, these do not hold up Ctrl-C.
    with ThreadPool(min(len(files), os.cpu_count() or 1, 4)) as pool:
        found = pool.starmap(functools.partial(_check_file, limits=limits or Limits()), files)
    parts = [section for sections in found for section in sections]
    names = sorted({part.name for part in parts})
    names = [name for name in names if not _is_practice([name])] or names
    sections = [_merged([part for part in parts if part.name == name]) for name in names]
    return Bench(sections, long, skipped, unreadable)


def _is_practice(names: list[str]) -> bool:
    return all(exercise.practice for name in names for exercise in exercises_of(name))


def _check_file(path: Path, notebook: Notebook, names: list[str], limits: Limits) -> list[Section]:
    launch = functools.partial(process.launch, folder=path.parent)
    found = examine(job_for(notebook, names), launch, limits)
    file = plain_text(path.name)
    troubles = [
        f"Cell {number} of {file} ({_opening(notebook, number)}): {text}"
        for number, text in sorted(found.troubles.items())
    ]
    return [
        Section(
            name,
            [file],
            {item.name: found.results[item.name] for item in exercises_of(name)},
            written_answers(notebook),
            troubles if name == names[-1] else [],
        )
        for name in names
    ]


def _opening(notebook: Notebook, number: int) -> str:
    line = plain_text(notebook["cells"][number - 1]["source"]).strip().partition("\n")[0]
    return f"`{line[:40]}{'...' if len(line) > 40 else ''}`"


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
