"""Tell which of the course's notebooks a file is, from what is in it."""

import functools
from dataclasses import dataclass

from labkit.checks.catalogue import exercises_of, notebook_names
from labkit.checks.events import Job
from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.editions import student_paths
from labkit.course.reading import Notebook, read_notebook, stamp


@dataclass(frozen=True)
class Outline:
    """A notebook as it is handed out: its title, and whether each written answer is long."""

    title: str
    answers: dict[str, bool]
    extension: bool = False


@functools.cache
def outline_of(name: str) -> Outline:
    if (path := student_paths().get(name)) is None:
        return Outline(name, {})
    notebook = read_notebook(path)
    long = {task.label for task in map(cells.task_in, notebook["cells"]) if task and task.long}
    answers = {label: label in long for label in cells.answer_cells(notebook)}
    return Outline(_title(notebook) or name, answers, extension=path.parent.name == "extensions")


def is_asked_for(function_name: str) -> bool:
    """Say whether some notebook asks for a function of this name, with or without a check."""
    return any(
        function_name in defined_names(cell["source"])
        for path in student_paths().values()
        for cell in read_notebook(path)["cells"]
        if "exercise" in cells.tags(cell)
    )


def recognise(notebook: Notebook) -> list[str]:
    """Name the course notebooks in a file: usually one, several if merged, none if foreign."""
    defined = set().union(*(defined_names(source) for _, source in _code(notebook)))
    shares = {}
    for name in notebook_names():
        if names := {item.name for item in exercises_of(name) if not item.practice}:
            shares[name] = len(names & defined) / len(names)
    # A few functions copied in from another notebook do not make this that notebook.
    found = {name for name, share in shares.items() if share > 0.5}
    if (stamped := stamp(notebook).get("notebook")) in notebook_names():
        found.add(stamped)
    else:
        title = _title(notebook)
        found |= {name for name in notebook_names() if outline_of(name).title == title}
    return sorted(found or (name for name, share in shares.items() if share > 0))


def job_for(notebook: Notebook, names: list[str]) -> Job:
    """Make the job that runs a file and probes the exercises of the named course notebooks."""
    return Job(_code(notebook), tuple(item.name for name in names for item in exercises_of(name)))


def written_answers(notebook: Notebook) -> set[str]:
    """Return the labels of the written answers that are not empty."""
    return {label for label, parts in cells.answer_cells(notebook).items() if parts}


def _code(notebook: Notebook) -> tuple[tuple[int, str], ...]:
    numbered = enumerate(notebook["cells"], start=1)
    return tuple((k, cell["source"]) for k, cell in numbered if cell["cell_type"] == "code")


def _title(notebook: Notebook) -> str:
    texts = (cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "markdown")
    lines = (line for text in texts for line in text.splitlines())
    return next((line[2:].strip() for line in lines if line.startswith("# ")), "")
