"""Find the saved figures and cards that nothing in the notebook can vouch for."""

from dataclasses import replace

from labkit.course.model import Course
from labkit.introspection.dependencies import affecting, unfollowed
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.standing.files import own_files, statements_of, statements_of_source


def with_unfollowed(notebook: Notebook, course: Course) -> Notebook:
    """Mark each that rests on a file of the student's, or on a change that cannot be followed."""
    exercises = [i.name for each in notebook.originals for i in each.offered if not i.written]
    statements = statements_of(notebook)
    handed_out = {step.digest for each in notebook.originals for step in statements_of(each)}

    def marked(cell: Cell) -> Cell:
        names = {output.exercise for output in cell.outputs} - {""}
        is_figure = any(output.caption for output in cell.outputs)
        if not (names or is_figure):
            return cell
        own = statements_of_source(cell.source) if is_figure else ()
        # Names like `draw` are used again in other figures, and mean nothing to this one.
        names.update(*(each.uses for each in own))
        names.difference_update(*(each.binds for each in own))
        found = affecting(names, statements, exercises)
        files = own_files([*own, *found], notebook, course).found
        causes = [*files, *unfollowed(found, statements, exercises, handed_out)]
        return replace(cell, unfollowed=causes[0]) if causes else cell

    return replace(notebook, cells=tuple(map(marked, notebook.cells)))
