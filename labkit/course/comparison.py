"""Compare a student's notebook with the course as it is now, cell by cell.

What they were given is read from the notebook itself: from each cell's digest, and from the
notebook's list of fingerprints. So it stays true when the file is renamed, copied or overwritten.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from labkit.course.model import MASTERS, fingerprint
from labkit.course.recognition import NOTICE, clues
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook

UPDATE = "To bring in the changes to the course, save it and run: labkit start"


@dataclass(eq=False)
class Match:
    """A cell of the course, and the student's `versions` of it: copies and halves count too."""

    notebook: Notebook
    original: Notebook
    given: Cell
    versions: list[Cell] = field(default_factory=list)

    @property
    def task(self) -> str:
        return self.original.under[self.given.number]

    @property
    def listed_id(self) -> str:
        """Its id in the notebook's list, which differs if the lecturer has cut and pasted it."""
        ids = (cell.id for cell in (self.given, *self.versions))
        return next((each for each in ids if each in self.notebook.fingerprints), "")

    @property
    def is_unseen(self) -> bool:
        """Whether the notebook's list shows that it was never given the cell in this form."""
        listed = self.notebook.fingerprints.values()
        return bool(listed) and fingerprint(self.given) not in listed

    @property
    def behind(self) -> list[Cell]:
        """The versions that began as another text than today's."""
        return [c for c in self.versions if self.is_unseen or c.digest != self.given.digest]

    @property
    def lost(self) -> str:
        """Name what the notebook lacks of the cell."""
        is_asked = self.given.role in ("exercise", "answer")
        if self.versions and not is_asked:
            return ""
        return self.notebook.lost(self.given) or ("" if is_asked or self.given.task else "a cell")

    @property
    def was_given(self) -> bool:
        """If so, and it is lost, the student deleted it."""
        return self.notebook.fingerprints.get(self.given.id) == fingerprint(self.given)

    def is_edited(self, cell: Cell) -> bool:
        # A fingerprint also sees indentation, which a digest does not.
        if was := self.notebook.fingerprints.get(self.listed_id):
            return fingerprint(cell) != was
        return cell.is_edited or cell.kind != self.given.kind


def held_in(notebook: Notebook) -> list[Notebook]:
    """List the course's notebooks that a file is. One that only borrows a function is none."""
    return [
        original
        for original in notebook.originals
        if original.name in (notebook.name, notebook.path.stem)
        or notebook.title == original.title != ""
        or any(map(notebook.copies_of, original.cells[:1]))
    ]


def matches_in(notebook: Notebook) -> list[Match]:
    """Pair each cell of the course with what has become of it in a recognised notebook."""
    matches = [Match(notebook, each, cell) for each in held_in(notebook) for cell in each.cells]
    known = defaultdict(list)
    for match in matches:
        for clue in clues(match.given):
            known[clue].append(match)
    cells = [cell for cell in notebook.cells if cell.digest and not cell.source.startswith(NOTICE)]
    for cell in sorted(cells, key=lambda cell: ("id", cell.id) not in known):
        same_id = [
            match for match in known.get(("id", cell.id), ()) if match.given.role == cell.role
        ]
        same_text = sorted(known.get(("text", cell.digest), ()), key=lambda m: len(m.versions))
        # The lecturer may have typed a cell afresh, with the same label or function.
        alike = [m for clue in clues(cell)[1:] for m in known.get(clue, ()) if not m.versions]
        if found := same_id or same_text or alike:
            found[0].versions.append(cell)
    return matches


def out_of_date(notebook: Notebook) -> list[str]:
    """Warn if a recognised notebook lacks a change to the course."""
    return [f"{notebook.path.name} is out of date. {UPDATE}"] if _unseen(notebook) else []


def changed_items(notebook: Notebook) -> set[str]:
    """Name the functions and answers whose question has changed since the notebook was given it.

    The question is the task's cell and the item's own, so a better figure holds up no grade.
    """
    unseen = _unseen(notebook)
    tasks = {(match.original, match.task) for match in unseen if match.given.task}
    asking = [match.given for match in unseen] + [
        cell
        for original, task in tasks
        for cell in original.cells
        if original.under[cell.number] == task
    ]
    return {
        name
        for cell in asking
        if cell.role in ("exercise", "answer")
        for name in (cell.code.stubs or [cell.label])
    }


def _unseen(notebook: Notebook) -> list[Match]:
    if not notebook.fingerprints and MASTERS in notebook.path.parts[-3:]:
        return []  # a master has the first edition's words, whichever edition it is read in
    return [m for m in matches_in(notebook) if m.behind or (m.is_unseen and m.lost)]
