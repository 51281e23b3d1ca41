"""What a code cell says, read without running it."""

import ast
import re
import warnings

from labkit.course.reading import Cell, Notebook

COVER_FIELDS = ("name", "crsid", "college")
_TOOLS = ("check", "hint", "cover", "report_button")
_MAGIC = re.compile(r"^[%!].*", re.MULTILINE)


def only_uses_tools(cell: Cell) -> bool:
    """Say whether a cell does no more than import labkit and call `check`, `hint` or the like."""
    statements = _statements(cell)
    return bool(statements) and all(
        (isinstance(statement, ast.ImportFrom) and statement.module == "labkit")
        or (isinstance(statement, ast.Expr) and _called(statement.value) in _TOOLS)
        for statement in statements
    )


def unwritten(cell: Cell) -> list[str]:
    """Name the functions whose body is still only a docstring, `...` or `pass`."""
    return [
        function.name
        for function in _statements(cell)
        if isinstance(function, ast.FunctionDef)
        and all(
            isinstance(line, ast.Pass)
            or (isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant))
            for line in function.body
        )
    ]


def cover_details(notebook: Notebook) -> dict[str, str]:
    """Return the literal arguments of the notebook's `cover(...)` calls; a later one wins."""
    details: dict[str, str] = {}
    for cell in notebook["cells"]:
        for statement in _statements(cell) if "cover" in cell["source"] else ():
            call = statement.value if isinstance(statement, ast.Expr) else None
            if isinstance(call, ast.Call) and _called(call) == "cover":
                given = [*zip(COVER_FIELDS, call.args, strict=False)]
                given += [(keyword.arg or "", keyword.value) for keyword in call.keywords]
                details |= {
                    field: text
                    for field, value in given
                    if isinstance(value, ast.Constant) and value.value is not None
                    if (text := " ".join(str(value.value).split()))
                }
    return details


def _statements(cell: Cell) -> list[ast.stmt]:
    if cell["cell_type"] != "code":
        return []
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(_MAGIC.sub("pass", cell["source"])).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return []


def _called(expression: ast.expr) -> str:
    match expression:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(ast.Name(id="labkit"), name)):
            return name
    return ""
