"""Derive the student edition of each notebook from its master."""

import ast
import json
from pathlib import Path

from labkit.course.cells import PLACEHOLDER, ROLES, answers_in, digest, is_edited, tags, task_in
from labkit.course.files import InputError, shipped, write_atomically
from labkit.course.reading import FORMAT, Cell, Notebook, read_notebook, stamp

_KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def build(root: Path, *, write: bool = True) -> list[Path]:
    """Bring `root`/notebooks up to date with its masters, and return what differed."""
    students, masters = root / "notebooks", root / "notebooks" / "solutions"
    wanted = {
        students / path.relative_to(masters): student_edition(read_notebook(path), path.stem)
        for path in notebooks_under(masters)
    }
    if not wanted:
        raise InputError(f"There are no masters in {masters}. Run this at the top of a checkout.")
    for path in notebooks_under(students):
        if path not in wanted and masters not in path.parents:
            raise InputError(f"{path} has no master, yet would be handed out. Move or delete it.")
    changed = []
    for path, notebook in wanted.items():
        content = (
            json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
        ).encode()
        if path.is_file() and path.read_bytes() == content:
            continue
        if write:
            _refuse_if_worked_in(path)
            write_atomically(path, content)
        changed.append(path.relative_to(root))
    return changed


def notebooks_under(folder: Path) -> list[Path]:
    """List the notebooks in a folder and its sub-folders, leaving out Jupyter's checkpoints."""
    return sorted(
        path
        for path in folder.rglob("*.ipynb")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )


def student_paths() -> dict[str, Path]:
    """Find the student edition of each notebook, by name, in the wheel or the checkout."""
    folder = shipped("notebooks")
    paths = (path for path in notebooks_under(folder) if folder / "solutions" not in path.parents)
    return {path.stem: path for path in paths}


def student_edition(master: Notebook, name: str) -> Notebook:
    """Return the master with stubs for its solutions, empty answers and no outputs."""
    cells = []
    for number, cell in enumerate(master["cells"], 1):
        try:
            cells.append(_student_cell(cell))
        except (ValueError, SyntaxError) as error:
            raise InputError(f"Master {name}, cell {number}: {error}") from error
    metadata = {"kernelspec": _KERNEL, "labkit": {"format": FORMAT, "notebook": name}}
    metadata["language_info"] = {"name": "python"}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _student_cell(cell: Cell) -> Cell:
    roles = [tag for tag in tags(cell) if tag in ROLES]
    if len(roles) != 1:
        raise ValueError(f"it needs exactly one of the tags {', '.join(ROLES)}.")
    if "id" not in cell:
        raise ValueError("it has no id. Open the notebook in JupyterLab and save it.")
    role, source, own = roles[0], cell["source"], {}
    answers = answers_in(cell)
    if len(answers) != (role == "answer"):
        raise ValueError("an answer needs the tag answer and one label, like **Answer 2.3.**")
    if (task_in(cell) is None) == (role == "task"):
        raise ValueError("a task needs the tag task and a label, like **Task 2.3 (short).**")
    if role == "exercise":
        source = _stubs(source)
    elif role == "answer":
        own["answer"] = label = answers[0][0]
        source = f"**Answer{' ' if label[0].isdigit() else ': '}{label}.**\n\n{PLACEHOLDER}"
    student = {
        "cell_type": cell["cell_type"],
        "id": cell["id"],
        "metadata": {"labkit": own | {"digest": digest(source)}, "tags": tags(cell)},
        "source": source.splitlines(keepends=True),
    }
    if cell["cell_type"] == "code":
        student |= {"execution_count": None, "outputs": []}
    elif role != "answer" and cell.get("attachments"):
        student["attachments"] = cell["attachments"]
    return student


def _stubs(source: str) -> str:
    """Keep only each function's signature and docstring, so that not even a comment leaks."""
    stubs = []
    for function in ast.parse(source).body:
        if not isinstance(function, ast.FunctionDef) or not ast.get_docstring(function):
            raise ValueError("an exercise cell may hold only functions, each with a docstring.")
        docstring = ast.get_source_segment(source, function.body[0])
        stubs.append(
            f"def {function.name}({ast.unparse(function.args)}):\n    {docstring}\n    ..."
        )
    return "\n\n\n".join(stubs)


def _refuse_if_worked_in(path: Path) -> None:
    cells = read_notebook(path)["cells"] if path.exists() else []
    if any(is_edited(cell) or (cell["source"] and not stamp(cell)) for cell in cells):
        raise InputError(f"{path} has been edited. Move or delete it, and edit its master instead.")
