"""The built-in course and its masters' own code, for tests to call."""

import ast
import json
from pathlib import Path
from types import ModuleType

from labkit.checks.catalogue import Catalogue
from labkit.course.finding import built_in
from labkit.notebook.reading import read_notebook

ROOT = Path(__file__).resolve().parent.parent
COURSE = built_in()
EXERCISES = Catalogue(COURSE)
MASTERS = {name: COURSE.folder / "solutions" / path for name, path in COURSE.paths.items()}


def student_path(name):
    return COURSE.folder / COURSE.paths[name]


def saved(path):
    """Read a notebook as plain JSON, for a test to edit as an editor would."""
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    return notebook


def handed_out(name):
    return saved(student_path(name))


def tags(cell):
    return cell["metadata"].get("tags", [])


def definitions(name):
    """Run a master's imports, assignments and definitions, but no check, figure or loop."""
    module = ModuleType(name)
    for _, source in read_notebook(MASTERS[name]).code:
        tree = ast.parse(source)
        tree.body = [step for step in tree.body if not isinstance(step, ast.Expr | ast.For)]
        exec(compile(tree, name, "exec"), vars(module))
    return module
