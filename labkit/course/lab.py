"""`labkit start`: hand a student the notebooks, in a folder that remembers its course."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from labkit.course.comparison import held_in
from labkit.course.copies import IN_LAB, is_built_in, keep_copy, read_copy
from labkit.course.finding import built_in, course_for
from labkit.course.mending import ADVICE, mend_file, replace_file
from labkit.course.model import SETTINGS, Course
from labkit.course.recognition import recognise
from labkit.files import InputError, write_atomically
from labkit.notebook.reading import read_notebook, read_notebooks

_FEW_CHANGES = 5


@dataclass(frozen=True)
class Lab:
    """What `start` did in a folder, and the edition that the folder had before."""

    folder: Path
    course: Course
    before: Course | None
    copied: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_text(self, command: str = "labkit") -> str:
        count = len(self.copied)
        kept = len(self.course.names) - count
        own = f"; kept your own {kept}" if kept else ""
        lines = [
            f"Your lab is in {self.folder.resolve()}",
            f"It is {self.course.title}: {self.course}.",
            f"Copied {count} notebook{'' if count == 1 else 's'}{own}.",
        ]
        if self.changes:
            lines += ["The course has changed:", *(f"  {line}" for line in self.changes), ADVICE]
        lines += self.notes
        if self.before and self.before.edition != self.course.edition:
            gone = [name for name in self.before.notebooks if name not in self.course.notebooks]
            lines += [f"{name} is kept, but is no part of this edition." for name in gone]
        for other in (self.course.in_edition(name) for name in self.course.editions):
            if other.edition != self.course.edition and is_built_in(other):
                lines.append(f"If yours is {other}, start again with: --course {other.edition}")
        return "\n".join([*lines, f'To come back to it: {command} start "{self.folder}"'])


def start_lab(folder: Path | None, given: Course | None) -> Lab:
    """Copy what the folder lacks, and mend what it has."""
    folder = folder or Path(f"{(given or built_in()).name}-lab")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder for your lab.")
    before = _course_of(folder, given)
    course = given or before or built_in()
    if before and before.name != course.name:
        raise InputError(f"{folder} is a lab of {before}. Name another folder for {course}.")
    if before and not course.chosen and before.edition in course.editions:
        course = course.in_edition(before.edition)
    notes = []
    if before and before.issued and course.issued is not None and course.issued < before.issued:
        notes.append("That hand-out is older than the one that your lab has, so it was not used.")
        course = before.in_edition(course.edition) if course.edition in before.editions else before
    lab = Lab(folder, course, before, notes=notes)
    _bring_notebooks(lab)
    _bring_files(lab)
    # Last, since the old copy tells which files the student has edited, if this run is cut short.
    keep_copy(course, folder / IN_LAB)
    return lab


def _bring_notebooks(lab: Lab) -> None:
    """Mend every version of a notebook, whatever its name, and copy those that have none."""
    folder, course = lab.folder, lab.course
    worked: dict[str, Path] = {}
    homes = {(folder / course.paths[name]).parent for name in course.names} | {folder}
    for path in sorted(path for home in homes for path in home.glob("[!.]*.ipynb")):
        try:
            notebook = recognise(read_notebook(path), course)
            if not notebook.is_untouched:
                worked |= {original.name: path for original in held_in(notebook)}
            changes = mend_file(notebook, course)
        except InputError as error:
            lab.notes.append(f"Not brought up to date: {error}")
            continue
        # Someone who has not begun a notebook has no need to hear of each cell.
        is_unread = notebook.is_untouched and notebook.was_never_run
        if is_unread and len(changes) > _FEW_CHANGES:
            changes = [f"Updated: {path.name}, which you have not begun"]
        lab.changes.extend(changes)
    for name in course.names:
        if os.path.lexists(target := folder / course.paths[name]):
            continue
        if name in worked:  # a blank copy would only hide it
            lab.notes.append(f"Your work on {course.paths[name]} is in {worked[name].name}.")
        else:
            write_atomically(target, course.handed_out[name].content)
            lab.copied.append(name)


def _bring_files(lab: Lab) -> None:
    """Replace the data and modules that the student has not edited. Others get a copy beside."""
    earlier = lab.before.extras() if lab.before and (lab.folder / IN_LAB).is_dir() else {}
    for name, path in lab.course.extras().items():
        target, new = lab.folder / name, path.read_bytes()
        old = earlier[name].read_bytes() if name in earlier else None
        if not os.path.lexists(target):
            write_atomically(target, new)
        elif new == old or not target.is_file() or (theirs := target.read_bytes()) == new:
            continue
        elif theirs == old:
            replace_file(target, theirs, new)
            lab.changes.append(f"Updated: {name}")
        else:
            beside = target.with_stem(f"{target.stem}.new")
            if not beside.exists():
                write_atomically(beside, new)
            elif (last := beside.read_bytes()) != new:
                replace_file(beside, last, new)
            lab.changes.append(f"Yours kept, with the new version in {beside.name}: {name}")


def _course_of(folder: Path, given: Course | None) -> Course | None:
    if (folder / IN_LAB).is_dir():
        try:
            return read_copy(folder / IN_LAB)
        except InputError as error:
            if given is None:
                raise InputError(f"{error} Give --course again, to mend it.") from error
    if (folder / SETTINGS).is_file():
        raise InputError(
            f"{folder} is a course, not a lab. To start it: labkit start --course {folder}"
        )
    try:
        notebooks = read_notebooks([folder])[0]
    except InputError:
        return None
    # A folder from before there were courses, or one that has lost its hidden files.
    stamps = {notebook.course for notebook in notebooks if notebook.name}
    return course_for(notebooks, given if stamps - {""} else None)[0] if stamps else None
