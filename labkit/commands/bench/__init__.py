"""`labkit check`: where one student stands, or each of a room of them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from labkit.commands.bench.table import Bench, Room
from labkit.course.comparison import out_of_date
from labkit.course.finding import Editions, course_for
from labkit.course.model import Course
from labkit.course.recognition import elsewhere
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.files import InputError
from labkit.files.archives import is_clutter
from labkit.files.text import printable
from labkit.notebook.reading import read_notebooks
from labkit.standing import checked, items_offered
from labkit.standing.files import lab_of
from labkit.standing.verdicts import runner_for
from labkit.standing.work import script_of

_DEEPEST_LAB = 3


def check(paths: list[Path], long: bool, limits: Limits, course: Course | None) -> Bench | Room:
    students = _by_student(paths)
    with ExitStack() as stack:
        runners: dict[object, Runner] = {}
        seen: Editions = {}

        def bench(own: list[Path]) -> Bench:
            return _check(own, long, limits, course, seen, runners, stack)

        if len(students) < 2:
            return bench([path for own in students.values() for path in own])
        if missing := [path for path in paths if not path.exists()]:
            raise InputError(f"{missing[0]} does not exist.")
        top, benches, refusals = Path(os.path.commonpath(list(students))), {}, {}
        for folder, own in tqdm(students.items(), "Checking", unit=" students", disable=None):
            name = printable(folder.name if folder == top else str(folder.relative_to(top)))
            try:
                benches[name] = bench(own)
            except InputError as error:
                refusals[name] = str(error)
        return Room(benches, refusals)


def _by_student(paths: list[Path]) -> dict[Path, list[Path]]:
    """Share out paths by the lab folder that each is in. A folder of extensions is its lab's."""
    found = [each for path in paths for each in [*_with_notebooks(path)] or [path]]
    labs = {path: lab_of(path / "any.ipynb" if path.is_dir() else path) for path in found}
    students: dict[Path, list[Path]] = {}
    for path, lab in labs.items():
        is_extension = lab.parent in labs.values() and _only_extensions(path)
        students.setdefault(lab.parent if is_extension else lab, []).append(path)
    return students


def _with_notebooks(path: Path, depth: int = 0) -> Iterator[Path]:
    """Look in the folders of one that has no notebooks itself, as a class's has not."""
    if not path.is_dir() or any(path.glob("[!.]*.ipynb")):
        yield path
    elif depth < _DEEPEST_LAB:
        for inner in sorted(path.iterdir()):
            if inner.is_dir() and not is_clutter(inner.name):
                yield from _with_notebooks(inner, depth + 1)


def _only_extensions(path: Path) -> bool:
    try:
        course, notebooks = course_for(read_notebooks([path])[0], None)
    except InputError:
        return False
    return all(set(each.names) <= set(course.extensions) for each in notebooks)


def _check(
    paths: list[Path],
    long: bool,
    limits: Limits,
    given: Course | None,
    seen: Editions,
    runners: dict[object, Runner],
    stack: ExitStack,
) -> Bench:
    notebooks, damaged = read_notebooks(paths)
    course, notebooks = course_for(notebooks, given, seen)
    files = [each for each in notebooks if set(each.names) & set(course.names)]
    held = {name for each in files for name in each.names}
    skipped: list[str] = []
    faults = [str(error) for error in damaged]
    for each in notebooks:
        if other := elsewhere(each, course):
            # It may be the work that should have been in a notebook of this edition.
            is_fault = not held >= set(course.notebooks)
            (faults if is_fault else skipped).append(printable(f"{each.path.name} {other}."))
        elif not each.names:
            skipped.append(f"{printable(each.path.name)} has none of the course's exercises.")
        else:
            skipped += map(printable, out_of_date(each))
    if not files:
        raise InputError(" ".join(faults + skipped))
    absent = [name for name in course.notebooks_due(long) if name not in held]
    if absent and held - set(course.extensions) and any(path.is_dir() for path in paths):
        skipped.append(f"Not found, so not counted: {', '.join(absent)}.")
    names = [name for name in course.names if name in held]
    names = [name for name in names if name not in course.practice] or names
    scripts = [script_of(each, course) for each in files if set(each.names) & set(names)]
    # Starting a runner takes longer than a student's notebooks do, so students share one.
    runner = runner_for(course, files, limits)
    runner = runners.setdefault(
        (course.digest, runner.is_students, *runner.notebooks), stack.enter_context(runner)
    )
    declared = {k: v for name in names for k, v in runner.examiner.exercises(name).items()}
    items = [item for name in names for item in items_offered(scripts) if item.notebook == name]
    practice = {name for name, is_practice in declared.items() if is_practice}
    return Bench(course, items, checked(items, scripts, runner), practice, long, skipped, faults)
