"""What a code cell says, read without running it."""

import ast
import re
from dataclasses import dataclass
from functools import cached_property

from labkit.introspection.statements import Statement, statements_in
from labkit.introspection.syntax import names_defined

SOLUTION_MARKER = re.compile(r"[ \t]*#+[ \t]*(BEGIN|END)[ _]SOLUTION[ \t#]*", re.IGNORECASE)
_TOOLS = ("check", "hint", "predict", "cover", "report_button")


@dataclass(frozen=True)
class Code:
    source: str

    @cached_property
    def steps(self) -> tuple[Statement, ...]:
        return statements_in(self.source)

    @property
    def statements(self) -> list[ast.stmt]:
        """There are none if it does not parse."""
        return [step.node for step in self.steps]

    @property
    def draws(self) -> int:
        """How many figures it shows through labkit."""
        return sum(_called(statement) in ("figure", "explore") for statement in self.statements)

    @cached_property
    def defines(self) -> dict[str, bool]:
        """The top-level names, even if it does not parse, and which are functions or classes."""
        found = names_defined(self.source)
        bound = (name for step in self.steps if not step.is_import for name in sorted(step.binds))
        return found | {name: False for name in bound if name not in found}

    @cached_property
    def stubs(self) -> list[str]:
        """The names that are still to be written. In a handed-out cell, those that it asks for."""
        last = {name: step for step in self.steps for name in sorted(step.binds)}
        return [name for name, step in last.items() if step.is_stub]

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


def _called(statement: ast.stmt) -> str:
    match statement:
        case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(ast.Name("labkit"), name))):
            return name
    return ""
