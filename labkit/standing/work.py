"""Find, in a student's notebooks, the cells that a marker should see for each item."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from labkit.course.comparison import changed_items
from labkit.course.model import Course
from labkit.course.recognition import elsewhere, recognise
from labkit.files.digests import digest
from labkit.files.text import printable
from labkit.notebook.cell import Cell, without_placeholder
from labkit.notebook.model import Item, Notebook
from labkit.notebook.numbering import stem_of
from labkit.notebook.reading import read_notebook
from labkit.notebook.visible import visible


@dataclass(frozen=True, eq=False)
class Script:
    """One notebook file, with the cells that stand beside the answer to each task.

    `is_ours` unless it is wholly from another course or edition, whose labels mean other questions.
    """

    file: str
    notebook: Notebook
    beside: dict[str, list[Cell]]
    is_ours: bool

    @property
    def answers(self) -> dict[str, list[Cell]]:
        return self.notebook.answers if self.is_ours else {}

    @cached_property
    def changed_items(self) -> set[str]:
        return changed_items(self.notebook)

    @cached_property
    def saved_passes(self) -> set[str]:
        return {card.exercise for card in self.notebook.outputs if card.status == "passed"}


@dataclass(frozen=True)
class Work:
    """What one file offers for an item: the answer itself, and the figures and code round it."""

    file: str
    notebook: Notebook
    answer: list[Cell]
    beside: list[Cell]

    @cached_property
    def seen(self) -> str:
        """Digest what a marker sees, and nothing that merely saving the notebook would change."""
        cells = self.answer + self.beside
        return digest([(cell.source.split(), cell.attachments, shown_by(cell)) for cell in cells])


def read_script(folder: Path, file: str, course: Course) -> Script:
    return script_of(recognise(visible(read_notebook(folder / file)), course), course, file)


def script_of(notebook: Notebook, course: Course, file: str = "") -> Script:
    file = file or printable(notebook.path.name)
    is_ours = not elsewhere(notebook, course) or bool(set(notebook.names) & set(course.names))
    return Script(file, notebook, _beside(notebook) if is_ours else {}, is_ours)


def work_on(item: Item, scripts: Sequence[Script]) -> list[Work]:
    """Gather an item from every file that has something for it, leaving out exact repeats."""
    found: dict[str, Work] = {}
    for script in scripts:
        if item.written:
            answer, beside = script.answers.get(item.name, []), script.beside.get(item.name, [])
        else:
            is_here = item.notebook in script.notebook.names
            answer, beside = script.notebook.defining(item.name) if is_here else [], []
        if answer or beside:
            work = Work(script.file, script.notebook, answer, beside)
            found.setdefault(work.seen, work)
    return list(found.values())


def is_blank(item: Item, works: list[Work], scripts: Sequence[Script]) -> bool:
    """Say whether an answer's cell is there but empty, with nothing near it that could answer."""

    def could_answer(cell: Cell) -> bool:
        # Some students answer in the comments of a code cell that they add.
        return cell.kind != "code" or not cell.role or bool(shown_by(cell))

    return any(item.name in script.answers for script in scripts) and not any(
        work.answer or any(map(could_answer, work.beside)) for work in works
    )


def shown_by(cell: Cell) -> list[object]:
    """List a cell's saved figures and printing, without check cards, controls and errors."""
    kept = (out for out in cell.outputs if not (out.omit or out.problem or out.error))
    return [content for out in kept if (content := out.data or out.text)]


def _beside(notebook: Notebook) -> dict[str, list[Cell]]:
    """Share out the code, figures and unlabelled text among the tasks.

    A figure belongs to the task that it is numbered after, and any other cell of the course's to
    the task that it stands under. A cell that the student added belongs with the cell above it.
    Marks are filed under these cells, so the course's present order must play no part.
    """
    in_answers = {part.source for parts in notebook.answers.values() for part in parts}
    found = defaultdict(list)
    label = ""
    for cell in notebook.cells:
        if cell.task or cell.answers:
            label = cell.task.label if cell.task else cell.answers[-1][0]
        elif cell.digest:
            label = _numbered_after(cell) or notebook.under[cell.number]
        is_students = cell.is_edited or not cell.role
        if cell.kind == "code":
            is_wanted = is_students or cell.role in ("exercise", "figure")
        else:
            text = without_placeholder(cell.source)
            is_wanted = is_students and bool(text) and not cell.answers and text not in in_answers
        if label and is_wanted and cell.source.strip():
            found[label].append(cell)
    return dict(found)


def _numbered_after(cell: Cell) -> str:
    stem = stem_of(cell.figures[0]) if cell.figures else ""
    return "" if stem.endswith(".0") else stem  # such as 2.0, which is no task
