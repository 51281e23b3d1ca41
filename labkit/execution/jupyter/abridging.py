"""Leave out of a run whatever cannot affect the outputs that are wanted. In doubt, it stays.

Any ordinary statement may set a style, write a file or advance a generator, so none is judged by
its names alone. labkit's figures and tools, which take most of the time, are known to do no such
thing: they put every generator back as it was.
"""

import ast
import re
from collections.abc import Collection
from dataclasses import replace

from labkit.introspection.dependencies import affecting
from labkit.introspection.statements import Statement
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook

_ONLY_SHOW = {"figure", "explore", "check", "hint", "predict", "report_button"}
_MAGIC = re.compile(r"(?m)^\s*[%!]")
_WRITES = re.compile(r"(save|write|dump|to_?(csv|file|pickle)|open)\w*")
_BY_NAME = {"*", "eval", "exec", "globals", "vars", "get_ipython"}


def abridged(notebook: Notebook, wanted: Collection[int], *, to_the_end: bool) -> Notebook:
    """Take the figures and tools out of the cells that are not `wanted`, which go by number.

    Unless it must run `to_the_end`, the code stops once nothing more can redraw those.
    """
    steps = [step for cell in notebook.cells for step in cell.code.steps]
    if any((step.uses | step.binds) & _BY_NAME for step in steps):
        return notebook
    needed, found = set[str](), set[Statement]()
    for own in (notebook.cells[number - 1].code.steps for number in wanted):
        names = set[str]().union(*(step.uses for step in own))
        # Names like `draw` are used again in other figures, and mean nothing to this one.
        reused = (step.binds for step in own if isinstance(step.node, ast.FunctionDef))
        found.update(affecting(names.difference(*reused), steps, ()))
        needed |= names
    needed.update(*(step.uses for step in found))
    defined = {name for step in steps if not _is_from_labkit(step) for name in step.binds}
    functions = {s.node.name for s in steps if isinstance(s.node, ast.FunctionDef | ast.ClassDef)}
    lasting = _with_lasting_effects(steps)

    def is_idle(step: Statement) -> bool:
        if step.uses & lasting or _leaves_something(step):
            return False
        match step.node:
            case ast.Expr(ast.Call(ast.Name("check"), arguments, keywords)):
                # A figure calls an answer in the way that its check did.
                checked = {ast.unparse(each) for each in (*arguments, *keywords)}
                return "check" not in defined and checked <= functions - needed
            case ast.Expr(ast.Call(ast.Name(name))) if name in _ONLY_SHOW:
                calls = (node for node in ast.walk(step.node) if isinstance(node, ast.Call))
                return all(isinstance(c.func, ast.Name) and c.func.id not in defined for c in calls)
        return False

    def matters(cell: Cell) -> bool:
        is_opaque = cell.kind == "code" and _MAGIC.search(cell.source)
        return cell.number in wanted or bool(is_opaque or found.intersection(cell.code.steps))

    last = max((cell.number for cell in notebook.cells if to_the_end or matters(cell)), default=0)

    def shortened(cell: Cell) -> Cell:
        if cell.number > last:
            return replace(cell, source="")
        if cell.number in wanted or _MAGIC.search(cell.source):
            return cell
        kept = [ast.unparse(step.node) for step in cell.code.steps if not is_idle(step)]
        return cell if len(kept) == len(cell.code.steps) else replace(cell, source="\n".join(kept))

    return replace(notebook, cells=tuple(map(shortened, notebook.cells)))


def _is_from_labkit(step: Statement) -> bool:
    return isinstance(step.node, ast.ImportFrom) and step.node.module == "labkit"


def _with_lasting_effects(steps: list[Statement]) -> set[str]:
    """Name whatever may leave something behind when a figure or a check calls it."""
    names = {name for step in steps if _leaves_something(step) for name in step.binds}
    while more := {n for s in steps if s.uses & names for n in s.binds | s.alters} - names:
        names |= more
    return names


def _leaves_something(step: Statement) -> bool:
    """Whether it holds a function that changes a global variable or writes a file."""
    functions = (n for n in ast.walk(step.node) if isinstance(n, ast.FunctionDef | ast.Lambda))
    for node in (node for function in functions for node in ast.walk(function)):
        match node:
            case ast.Global() | ast.Nonlocal():
                return True
            case ast.Call(ast.Name(name) | ast.Attribute(_, name)) if _WRITES.fullmatch(name):
                return True
            case ast.Assign() | ast.AugAssign() | ast.Expr():
                if ((inner := Statement(node)).binds | inner.alters) & step.uses:
                    return True
    return False
