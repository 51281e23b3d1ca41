"""Run a copy of a notebook where the report would otherwise lack something, or be out of date."""

import json
from dataclasses import replace

from labkit.course.model import Course
from labkit.execution.jupyter.rerun import run_copy
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.notebook.staleness import Staleness
from labkit.standing.files import files_to_draw


def refreshed(
    notebook: Notebook, course: Course, *, long: bool, wholly: bool
) -> tuple[Notebook, list[str]]:
    """Return the notebook and warnings. Unless `wholly`, outputs that still stand are left."""
    ran, warnings = _run_as_needed(notebook, course, long, wholly)
    return _with_chosen_pictures(notebook, ran), warnings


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


def _run_as_needed(
    notebook: Notebook, course: Course, long: bool, wholly: bool
) -> tuple[Notebook, list[str]]:
    if notebook.is_untouched and not wholly and not _stale(notebook, long):
        return notebook, []
    if notebook.was_never_run or wholly:
        return run_copy(notebook, course, files_to_draw(notebook))
    if not (stale := _stale(notebook, long)):
        return notebook, []
    ran, warnings = run_copy(notebook, course, files_to_draw(notebook))
    cells = list(notebook.cells)
    for number, reason in stale.items():
        if ran is not notebook and (outputs := ran.cells[number - 1].outputs):
            before = cells[number - 1]
            cells[number - 1] = replace(before, outputs=outputs, unfollowed="")
            if before.unfollowed and _pictures(before) == _pictures(cells[number - 1]):
                continue
            warnings.append(
                f"{notebook.place(cells[number - 1])}: {reason}, so it was run again for this "
                "report. Run it in the notebook too, and see that your answer still holds."
            )
    return replace(notebook, cells=tuple(cells)), list(dict.fromkeys(warnings))


def _stale(notebook: Notebook, long: bool) -> dict[int, str]:
    """List the stale cells of labkit's own figures that the report needs."""
    staleness, found = Staleness(notebook), {}
    for cell in notebook.cells:
        is_figure = cell.code.draws or any(output.caption for output in cell.outputs)
        is_shown = (cell.role != "lesson" or cell.is_edited) and cell.is_due(long)
        if is_figure and is_shown and (stale := staleness.of_figure(cell)):
            found[cell.number] = f"{stale} since a figure was drawn"
        elif is_shown and cell.lacks_chosen_pictures:
            found[cell.number] = "a figure is not saved as you left it"
    return found


def _pictures(cell: Cell) -> list[object]:
    drawn = (output for output in cell.outputs if output.has_picture)
    return [[each.png for each in out.panels] or out.data.get("image/png") for out in drawn]
