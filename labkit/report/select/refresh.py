"""Run a copy of a notebook where the report would otherwise lack something, or be out of date."""

from dataclasses import replace

from labkit.course.model import Course
from labkit.execution.jupyter.rerun import run_copy
from labkit.notebook.model import Notebook
from labkit.notebook.staleness import Staleness


def refreshed(notebook: Notebook, course: Course, long: bool) -> tuple[Notebook, list[str]]:
    """Return the notebook and warnings. Outputs that still stand are left as they were."""
    if notebook.is_untouched:
        return notebook, []
    if notebook.was_never_run:
        return run_copy(notebook, course)
    if not (stale := _stale(notebook, long)):
        return notebook, []
    ran, warnings = run_copy(notebook, course)
    cells = list(notebook.cells)
    for number, reason in stale.items():
        if ran is not notebook and (outputs := ran.cells[number - 1].outputs):
            cells[number - 1] = replace(cells[number - 1], outputs=outputs)
            warnings.append(
                f"{notebook.place(cells[number - 1])}: {reason}, so it was run again for this "
                "report. Run it in the notebook too, and see that your answer still holds."
            )
    return replace(notebook, cells=tuple(cells)), list(dict.fromkeys(warnings))


def _stale(notebook: Notebook, long: bool) -> dict[int, str]:
    """List the stale cells of labkit's own figures and checks that the report needs."""
    staleness, found = Staleness(notebook), {}
    for cell in notebook.cells:
        is_figure = cell.code.draws or any(output.caption for output in cell.outputs)
        is_shown = (cell.role != "lesson" or cell.is_edited) and cell.is_due(long)
        if is_figure and is_shown and (stale := staleness.of_figure(cell)):
            found[cell.number] = f"{stale} since a figure was drawn"
    for item in (item for original in notebook.originals for item in original.items):
        verdict = staleness.verdict(item.name) if long or not item.long else None
        if verdict and verdict.stale and notebook.has_written(item.name):
            found[verdict.cell.number] = f"{verdict.stale} since a check"
    return dict(sorted(found.items()))
