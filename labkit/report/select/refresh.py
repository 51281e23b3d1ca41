"""Run a copy of a notebook where the report would otherwise lack something, or be out of date."""

import json
from collections.abc import Callable
from dataclasses import replace

from labkit.course.model import Course
from labkit.execution.jupyter.abridging import abridged
from labkit.execution.jupyter.rerun import run_copies
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.notebook.numbering import figure_numbers
from labkit.notebook.staleness import Staleness
from labkit.standing.files import files_to_draw


def refreshed(
    notebooks: list[Notebook],
    course: Course,
    say: Callable[[str], None],
    *,
    long: bool,
    wholly: bool,
) -> tuple[dict[Notebook, Notebook], list[str]]:
    """Return those that had to be run, each with what it has become, and warnings.

    Unless `wholly`, outputs that still stand are left.
    """
    copies: dict[Notebook, tuple[Notebook, dict[int, str]]] = {}
    for notebook in notebooks:
        stale = {} if wholly else _stale(notebook, long)
        if wholly or (notebook.was_never_run and (stale or not notebook.is_untouched)):
            copies[notebook] = abridged(notebook, _printed(notebook, long), to_the_end=True), {}
        elif stale:
            copies[notebook] = abridged(notebook, stale, to_the_end=False), stale
    files = {copy: files_to_draw(notebook) for notebook, (copy, _) in copies.items()}
    fresh, warnings = {}, []
    for notebook, (ran, trouble) in zip(copies, run_copies(files, course, say), strict=True):
        copy, stale = copies[notebook]
        warnings += trouble
        if ran is copy:
            continue  # it could not be run
        if stale:
            ran, trouble = _with_redrawn(notebook, ran, stale)
            warnings += trouble
        else:
            pairs = zip(ran.cells, notebook.cells, strict=True)
            ran = replace(ran, cells=tuple(replace(new, source=old.source) for new, old in pairs))
        fresh[notebook] = _with_chosen_pictures(notebook, ran)
    return fresh, warnings


def _with_chosen_pictures(notebook: Notebook, ran: Notebook) -> Notebook:
    """Put back cleared figures in the copy that a PDF carries, so that a marker sees them too."""
    redrawn = [
        after
        for before, after in zip(notebook.cells, ran.cells, strict=True)
        if before.lacks_chosen_pictures and before.outputs != after.outputs and _pictures(after)
    ]
    if not redrawn:
        return ran
    saved = json.loads(notebook.content)
    for cell in redrawn:
        saved["cells"][cell.number - 1]["outputs"] = [
            {"output_type": "display_data", "data": output.data, "metadata": output.metadata}
            for output in cell.outputs
            if output.kind == "display_data"
        ]
    return replace(ran, content=json.dumps(saved, indent=1).encode())


def _with_redrawn(
    notebook: Notebook, ran: Notebook, stale: dict[int, str]
) -> tuple[Notebook, list[str]]:
    cells, warnings = list(notebook.cells), []
    for number, reason in stale.items():
        if outputs := ran.cells[number - 1].outputs:
            before = cells[number - 1]
            cells[number - 1] = replace(before, outputs=outputs, unfollowed="")
            if before.unfollowed and _pictures(before) == _pictures(cells[number - 1]):
                continue
            warnings.append(
                f"{notebook.place(cells[number - 1])}: {reason}, so it was run again for this "
                "report. Run it in the notebook too, and see that your answer still holds."
            )
    return replace(notebook, cells=tuple(cells)), list(dict.fromkeys(warnings))


def _printed(notebook: Notebook, long: bool) -> set[int]:
    """List the cells whose outputs the report may print, count or carry."""
    numbers = figure_numbers(notebook, {})
    return {
        cell.number
        for cell in notebook.cells
        if not (notebook.originals and cell.role)
        or _is_shown(cell, long)
        or cell.lacks_chosen_pictures
        or len(numbers[cell.number]) < cell.code.draws
    }


def _is_shown(cell: Cell, long: bool) -> bool:
    return (cell.role != "lesson" or cell.is_edited) and cell.is_due(long)


def _stale(notebook: Notebook, long: bool) -> dict[int, str]:
    """List the stale cells of labkit's own figures that the report needs."""
    staleness, found = Staleness(notebook), {}
    for cell in notebook.cells:
        is_figure = cell.code.draws or any(output.caption for output in cell.outputs)
        is_shown = _is_shown(cell, long)
        if is_figure and is_shown and (stale := staleness.of_figure(cell)):
            found[cell.number] = f"{stale} since a figure was drawn"
        elif is_shown and cell.lacks_chosen_pictures:
            found[cell.number] = "a figure is not saved as you left it"
    return found


def _pictures(cell: Cell) -> list[object]:
    drawn = (output for output in cell.outputs if output.has_picture)
    return [[each.png for each in out.panels] or out.data.get("image/png") for out in drawn]
