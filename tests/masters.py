"""The masters' own code, for tests to call."""

import ast
from pathlib import Path
from types import ModuleType

from labkit.authoring.student_edition import notebooks_under
from labkit.notebook.reading import read_notebook

ROOT = Path(__file__).resolve().parent.parent
MASTERS = {path.stem: path for path in notebooks_under(ROOT / "notebooks" / "solutions")}


def student_path(name):
    return ROOT / "notebooks" / MASTERS[name].relative_to(ROOT / "notebooks" / "solutions")


def definitions(name):
    """Run a master's imports, assignments and definitions, but no check, figure or loop."""
    module = ModuleType(name)
    for cell in read_notebook(MASTERS[name])["cells"]:
        if cell["cell_type"] == "code":
            tree = ast.parse(cell["source"])
            tree.body = [step for step in tree.body if not isinstance(step, ast.Expr | ast.For)]
            exec(compile(tree, name, "exec"), vars(module))
    return module
