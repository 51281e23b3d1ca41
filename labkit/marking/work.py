"""Find, in a student's notebooks, the cells that a marker should see for each item."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from labkit.checks.recognising import recognise
from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.reading import Cell, Notebook, read_notebook, stamp
from labkit.marking.records import digest
from labkit.marking.scheme import Item, handed_out
from labkit.report.roles import role_of, with_roles


@dataclass(frozen=True)
class Script:
    """One notebook file, and the course notebooks that it holds."""

    file: str
    notebook: Notebook
    names: list[str]
    answers: dict[str, list[Cell]]
    beside: dict[str, list[Cell]]


@dataclass(frozen=True)
class Work:
    """What one file offers for an item: the answer itself, and the figures and code round it."""

    file: str
    answer: list[Cell]
    beside: list[Cell]


def read_script(folder: Path, file: str) -> Script:
    notebook = with_roles(read_notebook(folder / file))
    names = recognise(notebook)
    answers = cells.answer_cells(notebook)
    return Script(file, notebook, names, answers, _beside(notebook, names, answers))


def work_on(item: Item, scripts: list[Script]) -> list[Work]:
    """Gather an item from every file that has something for it, leaving out exact repeats."""
    found: dict[str, Work] = {}
    for script in scripts:
        if item.written:
            answer, beside = script.answers.get(item.name, []), script.beside.get(item.name, [])
        else:
            code = (cell for cell in script.notebook["cells"] if cell["cell_type"] == "code")
            answer = [c for c in code if item.name in defined_names(c["source"])]
            answer, beside = answer if item.notebook in script.names else [], []
        if answer or beside:
            work = Work(script.file, answer, beside)
            found.setdefault(basis_of([work]), work)
    return list(found.values())


def is_blank(item: Item, scripts: list[Script]) -> bool:
    """Say whether an answer's cell is there but empty, with nothing near it that could answer."""

    def could_answer(cell: Cell) -> bool:
        # Some students answer in the comments of a code cell that they add.
        return cell["cell_type"] != "code" or not role_of(cell) or bool(shown_by(cell))

    return any(item.name in script.answers for script in scripts) and not any(
        work.answer or any(map(could_answer, work.beside)) for work in work_on(item, scripts)
    )


def basis_of(works: list[Work]) -> str:
    """Digest what a marker sees, and nothing that merely saving the notebook would change."""
    seen = [
        digest([(c["source"].split(), c.get("attachments") or {}, shown_by(c)) for c in shown])
        for shown in (work.answer + work.beside for work in works)
    ]
    return digest(sorted(seen))


def shown_by(cell: Cell) -> list[object]:
    """List a cell's saved figures and printing, without check cards and controls."""
    outputs = cell.get("outputs") or ()
    kept = (out for out in outputs if not {"omit", "problem"} & stamp(out).keys())
    return [content for out in kept if (content := out.get("data") or out.get("text"))]


def _beside(
    notebook: Notebook, names: list[str], answers: dict[str, list[Cell]]
) -> dict[str, list[Cell]]:
    """Share out the code, figures and unlabelled text among the tasks.

    A cell of the course's belongs to the task it was handed out under, wherever it is now.
    A cell that the student added belongs with the cell above it.
    """
    owners = {clue: label for name in names for clue, label in _owners(name).items()}
    in_answers = {part["source"] for parts in answers.values() for part in parts}
    found = defaultdict(list)
    label = ""
    for cell in notebook["cells"]:
        task, labelled = cells.task_in(cell), cells.answers_in(cell)
        if task or labelled:
            label = task.label if task else labelled[-1][0]
        else:
            label = owners.get(str(stamp(cell).get("digest")), label)
        is_students = cells.is_edited(cell) or not role_of(cell)
        if cell["cell_type"] == "code":
            is_wanted = is_students or role_of(cell) in ("exercise", "figure")
        else:
            text = cells.without_placeholder(cell["source"])
            is_wanted = is_students and bool(text) and not labelled and text not in in_answers
        if label and is_wanted and cell["source"].strip():
            found[label].append(cell)
    return dict(found)


def _owners(name: str) -> dict[str, str]:
    owners, label = {}, ""
    for cell in handed_out(name)["cells"]:
        if task := cells.task_in(cell):
            label = task.label
        elif cell["cell_type"] == "markdown" and cell["source"].startswith("#"):
            label = ""
        owners[stamp(cell)["digest"]] = label
    return owners
