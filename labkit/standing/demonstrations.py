"""Find the course's own simulations that only print, which marking need not wait for."""

import ast
import re

from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook


def demonstrations(notebook: Notebook) -> set[int]:
    """Number the lessons, as handed out, that leave nothing behind for a cell that is run."""
    cells = [cell for cell in notebook.cells if cell.kind == "code"]
    idle = {cell.number: _results(cell) for cell in cells if _only_prints(cell)}
    waiting = [cell for cell in cells if cell.number not in idle]
    for cell in waiting:
        read = _reads(cell)
        for number in [number for number, results in idle.items() if results & read]:
            del idle[number]
            waiting.append(notebook.cells[number - 1])
    return set(idle)


def _only_prints(cell: Cell) -> bool:
    """A call that stands alone, unless to `print`, is there to change a list, a file or such."""
    if cell.role != "lesson" or not cell.digest or cell.is_edited or _has_magic(cell):
        return False
    nodes = (node for statement in cell.code.statements for node in ast.walk(statement))
    alone = (node.value for node in nodes if isinstance(node, ast.Expr))
    return all(ast.unparse(call.func) == "print" for call in alone if isinstance(call, ast.Call))


def _results(cell: Cell) -> set[str]:
    return {name for step in cell.code.steps for name in step.binds}


def _reads(cell: Cell) -> set[str]:
    if _has_magic(cell) or not cell.code.steps:
        return set(re.findall(r"\w+", cell.source))
    return {name for step in cell.code.steps for name in step.uses}


def _has_magic(cell: Cell) -> bool:
    return bool(re.search(r"(?m)^\s*[%!]", cell.source))
