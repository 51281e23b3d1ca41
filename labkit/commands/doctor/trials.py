"""The doctor's trials. Each is run as a program, and ends with a message if it fails."""

import sys
from pathlib import Path

import nbformat

from labkit.course.finding import built_in
from labkit.execution.jupyter.rerun import run_copy
from labkit.notebook.reading import read_notebook
from labkit.report import write_report

_FIGURE = """from labkit import explore, slider
explore(lambda ax, a: ax.plot([0, a]), "A line.", a=slider(0, 2, 1))"""


def _try(name: str, folder: Path) -> str | None:
    is_figure, path = name == "figure", folder / "trial.ipynb"
    cell = nbformat.v4.new_code_cell(_FIGURE) if is_figure else nbformat.v4.new_markdown_cell("$x$")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    if not is_figure:
        return next(iter(write_report([path], execute=False).warnings), None)
    ran, faults = run_copy(read_notebook(path), built_in(), {})
    if any(output.has_picture for output in ran.outputs):
        return None
    faults += [fault for output in ran.outputs if (fault := output.error or output.problem)]
    return next(iter(faults), "No picture was drawn.")


if __name__ == "__main__":
    sys.exit(_try(sys.argv[1], Path(sys.argv[2])))
