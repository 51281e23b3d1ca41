"""Give each figure the number that it has in its notebook."""

import re
from contextlib import suppress
from dataclasses import replace

from labkit.content import tree
from labkit.content.images import Pictures
from labkit.content.markdown import from_markdown
from labkit.content.outputs import from_outputs
from labkit.content.tree import Blocks, Figure, Group, Panels, notice
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.notebook.numbering import figure_numbers, stem_of, take_next

_PICTURE = re.compile(r"!\[|<img|\\includegraphics", re.IGNORECASE)
_MENTION = re.compile(r"\bFig(?:ure)?s?\.?\s*\d|labkit")


def numbered(notebook: Notebook, printed: dict[int, Blocks], used: set[str]) -> dict[int, Blocks]:
    """Number the figures in what each cell prints. `used` gathers the numbers of a whole report.

    Cells that are left out count as well, so the short report and the long one agree.
    """
    drawn = {c.number: _drawn(c, printed.get(c.number, ()), notebook) for c in notebook.cells}
    held = figure_numbers(notebook, {cell: len(figures) for cell, figures in drawn.items()})
    own = [number for numbers in held.values() for number in numbers]
    # Plain numbers run on from the notebook before. Others give way only if they must.
    moved = [n for n in own if n in used or not stem_of(n)]
    used.update(set(own) - set(moved))
    renamed = {number: take_next(stem_of(number), used) for number in moved}
    is_cited = any(_MENTION.search(cell.source) for cell in notebook.cells)

    def number_all(cell: int, blocks: Blocks) -> Blocks:
        numbers = (n for n, is_drawn in zip(held[cell], drawn[cell], strict=False) if is_drawn)
        warnings = []

        def number(figure: Figure | Panels) -> Figure | Panels:
            there = next(numbers)
            if (here := renamed.get(there, there)) != there and is_cited:
                warning = (
                    f"its Figure {there} is Figure {here} in this report, which has other "
                    "notebooks before it. Cite it by that number, or report on this one alone."
                )
                warnings.append(notice("", warning))
            return replace(figure, number=here)

        blocks = tree.rewrite(Figure | Panels, number, blocks)
        return (*blocks, Group("hidden", tuple(warnings))) if warnings else blocks

    return {cell: number_all(cell, blocks) for cell, blocks in printed.items()}


def _count(blocks: Blocks) -> int:
    found: list[object] = []
    tree.rewrite(Figure | Panels, found.append, blocks)  # `find` would look inside a `Panels`
    return len(found)


def _drawn(cell: Cell, printed: Blocks, notebook: Notebook) -> list[bool]:
    """Say of each of a cell's figures whether it has a picture. One that failed keeps its place."""
    count = _count(printed)
    if not count and cell.kind == "markdown" and _PICTURE.search(cell.source):
        with suppress(Exception):  # as in the chapter, one bad cell must not stop the rest
            count = _count(from_markdown(cell.source, Pictures()))
    is_printed = any(not isinstance(each, Group) or each.kind != "hidden" for each in printed)
    if is_printed and not any(output.problem for output in cell.outputs):
        return [True] * count
    kept = {output.caption for output in cell.outputs if output.panels}
    drawn = []
    for output in cell.outputs:
        if output.caption and not output.panels:
            drawn.append(not output.problem or output.caption in kept)
        elif not (output.panels or output.omit or output.exercise) and output.data:
            with suppress(Exception):
                drawn += [True] * _count(from_outputs([output], Pictures(), notebook.widgets))
    return drawn + [True] * (count - sum(drawn))
