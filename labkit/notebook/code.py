"""What a code cell says, read without running it."""

import ast
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import CodeType

from labkit.introspection.stubs import does_nothing

_TOOLS = ("check", "hint", "cover", "report_button")
_MAGIC = re.compile(r"^[%!].*", re.MULTILINE)
_DEFINITION = re.compile(r"^(?:def[ \t]+(\w+)|(\w+)[ \t]*=(?!=)([ \t]*lambda\b)?)", re.MULTILINE)
_UNREADABLE = (SyntaxError, ValueError, RecursionError, MemoryError)


@dataclass(frozen=True)
class Code:
    source: str

    @cached_property
    def statements(self) -> list[ast.stmt]:
        """Its statements; there are none if it does not parse."""
        with suppress(*_UNREADABLE), warnings.catch_warnings(action="ignore"):
            return ast.parse(_MAGIC.sub("pass", self.source)).body
        return []

    @cached_property
    def defines(self) -> dict[str, bool]:
        """The top-level names, even if it does not parse, and which are plainly functions."""
        found = _DEFINITION.findall(self.source)
        return {function or name: bool(function or inline) for function, name, inline in found}

    @cached_property
    def stubs(self) -> list[str]:
        """The functions that are still to be written."""
        return [s.name for s in self.statements if isinstance(s, ast.FunctionDef) and _is_empty(s)]

    @property
    def only_uses_tools(self) -> bool:
        """Whether it does no more than import labkit and call `check`, `hint` or the like."""
        return bool(self.statements) and all(
            (isinstance(statement, ast.ImportFrom) and statement.module == "labkit")
            or _called(statement) in _TOOLS
            for statement in self.statements
        )

    def arguments_to(self, tool: str, fields: list[str]) -> dict[str, str]:
        """Return the literal arguments of its calls to a tool, which takes `fields` in order."""
        given: list[tuple[str, ast.expr]] = []
        for statement in self.statements if tool in self.source else ():
            match statement:
                case ast.Expr(ast.Call(_, values, keywords)) if _called(statement) == tool:
                    given += zip(fields, values, strict=False)
                    given += [(keyword.arg or "", keyword.value) for keyword in keywords]
        return {
            field: " ".join(str(value.value).split())
            for field, value in given
            if isinstance(value, ast.Constant) and value.value is not None
        }


def _is_empty(function: ast.FunctionDef) -> bool:
    with suppress(*_UNREADABLE), warnings.catch_warnings(action="ignore"):
        constants = compile(ast.Module([function], []), "", "exec").co_consts
        return any(
            isinstance(code, CodeType) and code.co_name == function.name and does_nothing(code)
            for code in constants
        )
    return False


def _called(statement: ast.stmt) -> str:
    match statement:
        case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(ast.Name("labkit"), name))):
            return name
    return ""
