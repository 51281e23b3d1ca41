"""What students are given of an exercise cell."""

import ast
import re
import textwrap
from collections.abc import Collection, Iterator

from labkit.introspection.statements import Statement
from labkit.introspection.stubs import GAP
from labkit.notebook.code import SOLUTION_MARKER, Code

_TELLING = 40
_MARKERS = "### BEGIN SOLUTION and ### END SOLUTION"


def starter_code(code: Code, asked: Collection[str]) -> str:
    """Take the solutions out of a master's cell. Raise ValueError if it is not clear how."""
    if not (regions := marked_regions(code.source)):
        return _all_stubs(code, asked)
    lines = code.source.split("\n")
    for region in reversed(regions):
        lines[region.start - 1 : region.stop - 1] = [_in_place_of(region, code, asked)]
    starter = Code("\n".join(lines))
    if not starter.steps:
        raise ValueError(f"without the lines between {_MARKERS}, it is not valid Python.")
    for name in code.defines:
        if name in asked and name not in starter.stubs:
            raise ValueError(f"students would get {name} in full. Put {_MARKERS} in it too.")
    return starter.source


def solutions_in(code: Code) -> Iterator[str]:
    """Quote each part of a master's cell that students are not given."""
    regions, lines = marked_regions(code.source), code.source.split("\n")
    parts = ["\n".join(lines[region.start : region.stop - 2]) for region in regions]
    # One short line of several, such as `self.seed = seed`, gives nothing away.
    yield from (part for part in parts if len(parts) == 1 or len(part.strip()) >= _TELLING)
    for node in () if regions else code.statements:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            yield ast.get_source_segment(code.source, node) or ""
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield "".join(ast.get_source_segment(code.source, s) or "" for s in node.body[1:])


def marked_regions(source: str) -> list[range]:
    """Number the lines of each solution, with its markers."""
    lines = enumerate(source.split("\n"), 1)
    markers = [
        (k, found[1].upper()) for k, line in lines if (found := SOLUTION_MARKER.fullmatch(line))
    ]
    if [word for _, word in markers] != ["BEGIN", "END"] * (len(markers) // 2):
        raise ValueError(f"{_MARKERS} must come in pairs.")
    if len(re.findall(r"(?i)#[ \t]*(?:BEGIN|END)[ _]*SOLUTION", source)) != len(markers):
        raise ValueError(f"{_MARKERS} must each have a line to itself.")
    pairs = zip(markers[::2], markers[1::2], strict=True)
    return [range(begin, end + 1) for (begin, _), (end, _) in pairs]


def _in_place_of(region: range, code: Code, asked: Collection[str]) -> str:
    nodes = (node for top in code.statements for node in ast.walk(top))
    statements = [node for node in nodes if isinstance(node, ast.stmt)]
    inside = [node for node in statements if node.lineno in region]
    if not inside or any(node.end_lineno not in region for node in inside):
        raise ValueError(f"{_MARKERS} must have whole statements between them.")
    first = min(inside, key=lambda node: node.lineno)
    indent = code.source.split("\n")[first.lineno - 1][: first.col_offset]
    functions = (node for node in statements if isinstance(node, ast.FunctionDef))
    if any(f.lineno < region.start and first.lineno <= (f.end_lineno or 0) for f in functions):
        return f'{indent}raise NotImplementedError("{GAP}")'
    if indent:
        raise ValueError(f"{_MARKERS} must be inside a function or method, or not indented.")
    steps = (step for step in code.steps if step.node.lineno in region)
    stubs = {name: _stub(name, step, "") for step in steps for name in _asked_in(step, asked)}
    return "\n".join(stubs.values()) or "..."


def _all_stubs(code: Code, asked: Collection[str]) -> str:
    """Keep only imports, signatures and docstrings, so that not even a comment leaks."""
    imports = [node for node in ast.parse(code.source).body if Statement(node).is_import]
    stubs: dict[str, str] = {}
    for step in (step for step in code.steps if not step.is_import):
        if not (names := list(_asked_in(step, asked))):
            raise ValueError(
                f"it is not clear whether students get line {step.node.lineno}. "
                f"Put the solution between {_MARKERS}: they get the rest."
            )
        stubs |= {name: _stub(name, step, code.source) for name in names}
    has_definitions = any(step.is_function for step in code.steps)
    parts = ["\n".join(map(ast.unparse, imports)), *stubs.values()]
    return ("\n\n\n" if has_definitions else "\n").join(filter(None, parts))


def _asked_in(step: Statement, asked: Collection[str]) -> Iterator[str]:
    return (name for name in asked if name in step.binds | step.alters)


def _stub(name: str, step: Statement, source: str) -> str:
    """Docstrings are copied from `source`, if it is given."""
    if isinstance(step.node, ast.FunctionDef | ast.ClassDef):
        return _outline(step.node, source)
    return f"{name} = ..."


def _outline(node: ast.FunctionDef | ast.ClassDef, source: str, indent: str = "") -> str:
    inner = f"{indent}    "
    has_docstring = bool(source and ast.get_docstring(node))
    body = [f"{inner}{ast.get_source_segment(source, node.body[0])}"] if has_docstring else []
    if isinstance(node, ast.FunctionDef):
        returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
        head = f"def {node.name}({ast.unparse(node.args)}){returns}:"
        body.append(f"{inner}...")
    else:
        bases = ", ".join(map(ast.unparse, [*node.bases, *node.keywords]))
        head = f"class {node.name}({bases}):" if bases else f"class {node.name}:"
        fields = (each for each in node.body if isinstance(each, ast.AnnAssign))
        body += [f"{inner}{ast.unparse(f.target)}: {ast.unparse(f.annotation)}" for f in fields]
        if not (methods := [each for each in node.body if isinstance(each, ast.FunctionDef)]):
            raise ValueError(f"the class {node.name} has no method for students to write.")
        body += [f"\n{_outline(method, source, inner)}" for method in methods]
    # A function's decorator may be a part of its solution. A class's says how it is used.
    is_in_class = bool(indent) or isinstance(node, ast.ClassDef)
    decorators = [f"@{ast.unparse(each)}\n" for each in node.decorator_list if is_in_class]
    return "\n".join([textwrap.indent("".join([*decorators, head]), indent), *body])
