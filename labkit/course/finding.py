"""Find the course that is meant: one that was named, or the one that a folder remembers."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labkit.course.comparison import UPDATE, changed_items, out_of_date
from labkit.course.copies import IN_LAB, read_copy, unpack_handout
from labkit.course.model import MASTERS, SETTINGS, Course
from labkit.course.recognition import elsewhere, recognise
from labkit.course.settings import read_course
from labkit.files import InputError, shipped
from labkit.kernel.shell import this_notebook
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebook

# Tells a kernel that labkit started which course it is in, wherever its notebook lies.
VARIABLE = "LABKIT_COURSE"

Editions = dict[tuple[Path, str], Course]


class NoSuchCourse(InputError):
    """There is nothing at the place given, as opposed to a course with a fault."""


def built_in() -> Course:
    """Return the course in the wheel. Whatever names no course means its first edition."""
    return read_course(shipped("notebooks"))


def open_course(given: str | Path) -> Course:
    """Open a built-in edition by name, a hand-out, a course folder, or `FOLDER:EDITION`."""
    if isinstance(given, str) and given in (own := built_in()).editions:
        return own.in_edition(given)
    path = Path(given)
    if path.is_file():
        return read_copy(path.parent if path.name == SETTINGS else unpack_handout(path))
    if path.is_dir():
        return read_copy(path / IN_LAB if (path / IN_LAB).is_dir() else path)
    folder, _, edition = str(given).rpartition(":")
    if len(folder) > 1 or folder == ".":  # one letter is a drive
        return open_course(folder).in_edition(edition)
    known = ", ".join(built_in().editions)
    raise NoSuchCourse(
        f"There is no course at {given}. Give a folder, a hand-out or one of: {known}."
    )


def course_around(folder: Path) -> Course | None:
    """Return the course of the lab folder or the course folder that `folder` is a part of."""
    folder = folder.resolve()
    for top in (folder, *folder.parents[:2]):
        if (top / IN_LAB).is_dir() or (top / SETTINGS).is_file():
            course = open_course(top)
            own = {
                top / side / path.parent for path in course.paths.values() for side in ("", MASTERS)
            }
            if folder in (top, *own) or (top / IN_LAB).is_dir():
                return course
    return None


def course_for(
    notebooks: list[Notebook], given: Course | None, seen: Editions | None = None
) -> tuple[Course, list[Notebook]]:
    """Settle the course and the edition of some notebooks, and return them recognised.

    Calls that share `seen` read each edition's notebooks only once.
    """
    stamps = {notebook.course for notebook in notebooks} - {""}
    candidates = [given] if given else [course_around(notebooks[0].path.parent), built_in()]
    course = next((c for c in candidates if c and (not stamps or c.name in stamps)), None)
    if course is None:
        file = next(notebook for notebook in notebooks if notebook.course)
        raise InputError(
            f"{file.path.name} is from the course {file.course[:60]!r}. Put it in that course's "
            "lab folder, or give the course's folder or hand-out with --course."
        )
    editions = [course] if course.chosen else map(course.in_edition, course.editions)
    tried = []
    for edition in editions:
        if seen is not None:
            edition = seen.setdefault((edition.folder, edition.edition), edition)
        known = [recognise(each, edition) for each in notebooks]
        foreign = sum(bool(elsewhere(each, edition)) for each in known)
        # The notebooks that editions share differ only in their wording.
        reworded = sum(bool(out_of_date(each)) for each in known)
        tried.append(((foreign, reworded), edition, known))
        if not foreign and not reworded:
            break
    return min(tried, key=lambda each: each[0])[1:]


def current_course() -> Course:
    """Return the course of the notebook that is running, or else of the working folder."""
    if told := os.environ.get(VARIABLE):
        return open_course(Path(told))
    path = this_notebook()
    if course := course_around(path.parent if path else Path.cwd()):
        return course
    notebook = None
    with suppress(InputError):
        notebook = read_notebook(path) if path else None
    if notebook and notebook.course not in ("", built_in().name):
        course_for([notebook], None)  # which says where the notebook belongs
    return built_in()


def note_if_changed(exercise: str) -> str:
    """Add a line to a card, if the running notebook has older text than the check goes by."""
    with suppress(InputError, OSError):
        if path := this_notebook():
            notebook, course = read_notebook(path), current_course()
            if notebook.name in course.paths:
                originals = (course.read_handed_out(notebook.name),)
                if exercise in changed_items(replace(notebook, originals=originals)):
                    return f"\nThis task has changed since your notebook was handed out. {UPDATE}"
    return ""
