"""Tell which of a course's notebooks a file holds, from what is in it."""

import re
from dataclasses import replace

from labkit.course.model import Course
from labkit.notebook.cell import Cell, digest_of
from labkit.notebook.model import Notebook

OTHER_COURSE = "is from the course"
NOTICE = "**The course has changed the cell below.**"
_CELLS_TO_RECOGNISE = 2


def recognise(notebook: Notebook, course: Course) -> Notebook:
    """Return the notebook with its `originals`, and any role that an editor dropped put back."""
    originals = tuple(course.handed_out[name] for name in _names(notebook, course))
    present = {cell.id for cell in notebook.cells}
    handed = [cell for original in originals for cell in original.cells]
    if any(cell.source.startswith(NOTICE) for cell in notebook.cells):
        handed += [notice_of(cell) for cell in handed]
    known = {clue: cell for cell in reversed(handed) for clue in clues(cell)}

    def restored(cell: Cell) -> Cell:
        if cell.role and cell.digest:
            return cell
        match = next((known[clue] for clue in clues(cell) if clue in known), None)
        # If the original is still there, this is the student's own cell, however like it is.
        if match is None or (match.id in present and match.id != cell.id):
            return cell
        # The words of another edition, or of an earlier build, are no edit of the student's.
        digest = digest_of(cell.source)
        if digest not in match.earlier and digest_of(course.reworded(cell.source)) != match.digest:
            digest = match.digest
        figures = cell.figures or match.figures
        return replace(cell, tags=match.tags, digest=digest, label=match.label, figures=figures)

    return replace(notebook, cells=tuple(map(restored, notebook.cells)), originals=originals)


def notice_of(given: Cell) -> Cell:
    """Quote a cell's new text in a lesson, which is never run, reported or marked."""
    text = f"````python\n{given.source}\n````" if given.kind == "code" else given.source
    quoted = "\n".join(f"> {line}".rstrip() for line in text.splitlines())
    advice = "Yours is as you left it. Take what you need from the new version, then delete this."
    notice = Cell(0, "markdown", f"{NOTICE} {advice}\n\n{quoted}", tags=("lesson",))
    # An invisible character stops a line of a docstring from being read as an answer's label.
    source = re.sub("(?i)(?<=answer)", "\u2060", notice.source) if notice.answers else notice.source
    digest = digest_of(source)
    return replace(
        notice, source=source, id=f"new-{digest}", digest=digest, attachments=given.attachments
    )


def elsewhere(notebook: Notebook, course: Course) -> str:
    """Say where a recognised notebook is from, if that is another course or another edition."""
    if notebook.course not in ("", course.name):
        return f"{OTHER_COURSE} {notebook.course[:60]!r}, not {course.name!r}"
    for name in (name for name in notebook.names if name not in course.names):
        other = next(key for key, edition in course.editions.items() if name in edition.notebooks)
        return f"is from the edition {course.in_edition(other)}, not {course}"
    return ""


def _names(notebook: Notebook, course: Course) -> list[str]:
    if notebook.course not in ("", course.name):
        return []
    defined = {k: v for cell in notebook.cells for k, v in cell.code.defines.items()}
    # Prose only: a student's own notebook may well repeat the set-up and the checks.
    prose = {digest_of(cell.source) for cell in notebook.cells if cell.kind == "markdown"}
    asked = {
        name: {item.name for item in original.items if not item.written}
        for name, original in course.handed_out.items()
        if name not in course.practice
    }

    def likeness(name: str) -> tuple[bool, bool, int]:
        original = course.handed_out[name]
        shared = sum(not prose.isdisjoint((cell.digest, *cell.earlier)) for cell in original.cells)
        is_titled = notebook.title == original.title != ""
        return notebook.name == name, is_titled, shared * (shared >= _CELLS_TO_RECOGNISE)

    # A few functions copied in from another notebook do not make this that notebook.
    found = {name for name, own in asked.items() if len(own & defined.keys()) > len(own) / 2}
    if any(likeness(likest := max((*course.names, *course.paths), key=likeness))):
        found.add(likest)
    found = found or {name for name, own in asked.items() if any(map(defined.get, own))}
    return [name for name in course.paths if name in found]


def clues(cell: Cell) -> list[tuple[str, str]]:
    """List what may identify a cell, surest first."""
    return [
        ("id", cell.id),
        *(("text", digest) for digest in (digest_of(cell.source), *cell.earlier)),
        *([("task", cell.task.label)] if cell.task else []),
        *(("answer", label) for label, _ in cell.answers),
        *(("name", name) for name in cell.code.defines if cell.role in ("", "exercise")),
    ]
