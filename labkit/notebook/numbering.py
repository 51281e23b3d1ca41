"""Number a notebook's figures after their tasks: 2.4, then 2.4.2 and 2.4.3.

A cell keeps the numbers that are stamped on it, by the build or by the extension, so that none
moves. The extension's `numbering.ts` has the same rule, and a browser test compares the two.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from labkit.notebook.cell import ESSAYS, Cell
from labkit.notebook.model import Notebook

# The cells that come with their figures, in the order in which they have first choice.
_GIVEN = ("figure", "lesson")


def figure_numbers(notebook: Notebook, shown: Mapping[int, int]) -> dict[int, list[str]]:
    """Give each cell's numbers, where `shown` is how many figures it has. Both go by cell number.

    A cell may hold more than it shows: a figure that is not yet drawn still has its number.
    """
    stems, taken = _stems(notebook), set[str]()
    chapters = {stem.partition(".")[0] for stem in stems.values()}
    handed = {cell.id for original in notebook.originals for cell in original.cells}
    held: dict[int, list[str]] = {cell.number: [] for cell in notebook.cells}

    def fill(cell: Cell, wanted: int) -> None:
        while len(held[cell.number]) < wanted:
            held[cell.number].append(take_next(stems[cell.number], taken))

    # A copy of a cell has the stamp of the original, which comes first.
    for cell in sorted(notebook.cells, key=lambda cell: cell.id not in handed):
        for number in cell.figures if any(chapters) else ():
            stem, chapter = stems[cell.number], number.partition(".")[0]
            is_given = cell.role in _GIVEN and chapter in chapters
            # A figure in an essay that is stamped as under no task may be cited by that number.
            if (is_given or stem_of(number) == (stem or f"{chapter}.0")) and number not in taken:
                taken.add(number)
                held[cell.number].append(number)
    for role in _GIVEN:
        for cell in notebook.cells:
            if cell.role == role and stems[cell.number]:
                fill(cell, max(cell.code.draws, role == "figure"))
    for cell in notebook.cells:
        fill(cell, shown.get(cell.number, 0))
    return held


def stem_of(number: str) -> str:
    """Return the task that a number comes from, or nothing for a plain one."""
    return ".".join(number.split(".")[:2]) if "." in number else ""


def take_next(stem: str, taken: set[str]) -> str:
    taken.add(number := next(each for each in _series(stem) if each not in taken))
    return number


def _series(stem: str) -> Iterator[str]:
    for k in count(1):
        yield str(k) if not stem else stem if k == 1 else f"{stem}.{k}"


def _stems(notebook: Notebook) -> dict[int, str]:
    """Give each cell its task, or 2.0 if it has none in notebook 2.

    It is nothing, for figures 1, 2 and 3, in an essay or if no cell has a task.
    """
    stems, chapter = {}, next(iter(_tasks(notebook.tasks)), "").partition(".")[0]
    for cell in notebook.cells:
        own = _tasks([label := cell.label or notebook.under[cell.number]])
        chapter = own[0].partition(".")[0] if own and chapter else chapter
        stems[cell.number] = chapter and (own[0] if own else f"{chapter}.0")
        if label in ESSAYS:
            stems[cell.number] = ""
    return stems


def _tasks(labels: Iterable[str]) -> list[str]:
    return [label for label in labels if label and label not in ESSAYS]
