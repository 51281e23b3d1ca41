"""`labkit build`: bring a course's student side up to date with its masters."""

import json
from pathlib import Path

from labkit.authoring.faults import faults_in
from labkit.authoring.student_edition import student_edition
from labkit.authoring.withholding import (
    list_of_opened,
    markers,
    without_hidden_parts,
)
from labkit.checks.catalogue import Catalogue
from labkit.course.finding import course_around, open_course
from labkit.course.model import HISTORY, MASTERS, SETTINGS, Course
from labkit.files import InputError, listing, write_atomically
from labkit.notebook.reading import notebooks_under, parse_notebook, read_notebook


def course_to_build(given: str | None) -> Course:
    """Without `given`, look here, and then where a checkout of labkit keeps its own course."""
    course = (
        open_course(given) if given else course_around(Path()) or course_around(Path("notebooks"))
    )
    if course is None:
        raise InputError(f"There is no {SETTINGS} here. Name the course's folder with --course.")
    if not (course.folder / MASTERS).is_dir():
        raise InputError(f"{course} has no masters here. Build from the lecturer's own folder.")
    return course


def build(course: Course, *, write: bool = True) -> list[Path]:
    """Return the files that differed. A course with a fault is refused, and nothing is written."""
    top = course.folder / MASTERS
    for path in notebooks_under(top):
        if path not in (top / listed for listed in course.paths.values()):
            raise InputError(f"{path} is not listed in {SETTINGS}. List it, or move it away.")
    built = {course.folder / listed for listed in course.paths.values()}
    for path in notebooks_under(course.folder):
        if path not in built and path.parent in {each.parent for each in built}:
            raise InputError(f"{path} has no master. Move or delete it.")
    masters = {name: read_notebook(top / path) for name, path in course.paths.items()}
    shown = {name: without_hidden_parts(master) for name, master in masters.items()}
    # A marker may itself be a comment, so those are sought in the masters as they were written.
    if faults := list(dict.fromkeys(faults_in(course, shown))) or list(markers(course, masters)):
        raise InputError(listing("Put this right first:", faults))
    wanted = {course.folder / name: path.read_bytes() for name, path in course.extras(top).items()}
    wanted |= list_of_opened(course)
    exercises = Catalogue(course)
    for name, master in shown.items():
        asked = exercises.asked(name)
        wanted[course.folder / course.paths[name]] = student_edition(master, course.name, asked)
    if history := _history(course, wanted):
        # Written first, since its new entries come from the notebooks that are being replaced.
        wanted = {course.folder / HISTORY: history} | wanted
    changed = [p for p, content in wanted.items() if not p.is_file() or p.read_bytes() != content]
    if write:
        for path in changed:
            _refuse_if_worked_in(path)
        for path in changed:
            write_atomically(path, wanted[path])
    for path in course.extras().values() if write or not changed else ():
        if path not in wanted:
            raise InputError(f"{path} is not in {top}, yet would be handed out. Move or delete it.")
    return changed


def _history(course: Course, wanted: dict[Path, bytes]) -> bytes:
    """Add the digest of each cell that is about to change to those that it had before."""
    lines = []
    for name, file in course.paths.items():
        path, table = course.folder / file, dict(course.history.get(name, {}))
        now = {cell.id: cell.digest for cell in parse_notebook(wanted[path], path).cells}
        for cell in read_notebook(path).cells if path.is_file() else ():
            if cell.digest and now.get(cell.id, cell.digest) != cell.digest:
                table[cell.id] = sorted({*table.get(cell.id, ()), cell.digest})
        lines += [f"\n[{_quoted(name)}]"] if table else []
        lines += [
            f"{_quoted(cell)} = {_quoted(digests)}" for cell, digests in sorted(table.items())
        ]
    preface = "# Written by labkit build, so that notebooks from earlier builds are still known."
    return "\n".join([preface, *lines, ""]).encode() if lines else b""


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _refuse_if_worked_in(path: Path) -> None:
    cells = read_notebook(path).cells if path.suffix == ".ipynb" and path.exists() else ()
    if any(cell.is_edited or (cell.source and not cell.digest) for cell in cells):
        raise InputError(f"{path} has been edited. Move or delete it, and edit its master instead.")
