"""Find the saved figures and cards that nothing in the notebook can vouch for."""

from dataclasses import replace

from labkit.course.model import Course
from labkit.introspection.dependencies import affecting, unfollowed
from labkit.notebook.model import Notebook
from labkit.standing.files import own_files, statements_of, statements_of_source


def with_unfollowed(notebook: Notebook, course: Course) -> Notebook:
    """Mark each that rests on a file of the student's, or on a change that cannot be followed."""
    exercises = [i.name for each in notebook.originals for i in each.offered if not i.written]
    statements = statements_of(notebook)
    handed_out = {step.digest for each in notebook.originals for step in statements_of(each)}

    named, changes = {}, {}
    for cell in notebook.cells:
        names = {output.exercise for output in cell.outputs} - {""}
        is_figure = any(output.caption for output in cell.outputs)
        if not (names or is_figure):
            continue
        own = statements_of_source(cell.source) if is_figure else ()
        # Names like `draw` are used again in other figures, and mean nothing to this one.
        names.update(*(each.uses for each in own))
        names.difference_update(*(each.binds for each in own))
        found = affecting(names, statements, exercises)
        named[cell.number] = [*own, *found]
        changes[cell.number] = unfollowed(found, statements, exercises, handed_out)
    cells = list(notebook.cells)
    for number, files in zip(named, own_files([*named.values()], notebook, course), strict=True):
        if causes := [*files.found, *changes[number]]:
            cells[number - 1] = replace(cells[number - 1], unfollowed=causes[0])
    return replace(notebook, cells=tuple(cells))
