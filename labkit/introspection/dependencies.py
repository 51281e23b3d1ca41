"""Find the statements of a notebook that can affect an answer. In doubt, one is counted."""

import ast
from collections.abc import Collection, Iterator, Sequence

from labkit.introspection.statements import Statement

# A statement that uses one of these may define anything. IPython turns a magic into the first.
_UNFOLLOWED = frozenset({"get_ipython", "exec", "globals"})


def affecting(
    answers: Collection[str], statements: Sequence[Statement], exercises: Collection[str]
) -> list[Statement]:
    """List those that define or alter the `answers`, or anything that those read.

    A call of one of the `exercises` is taken to alter nothing, since it is there to be tried.
    """
    helpers = {
        name: each
        for each in statements
        if each.is_function
        for name in each.binds.difference(exercises)
    }
    variables = {
        name
        for each in statements
        if not each.is_function and not isinstance(each.node, ast.Import | ast.ImportFrom)
        for name in each.binds
    }
    changes = {each: each.binds | (_altered(each, helpers) & variables) for each in statements}
    needed = {*answers, "*"}
    found = {each for each in statements if each.uses & _UNFOLLOWED and not each.is_function}
    while more := {each for each in statements if changes[each] & needed} - found:
        found |= more
        needed.update(*(each.uses for each in more))
    return [each for each in statements if each in found]


def _altered(statement: Statement, helpers: dict[str, Statement]) -> set[str]:
    """Name what a call that stands alone may be there to change, as in `table.append(row)`."""
    names: set[str] = set()
    for call in () if statement.is_function else _bare_calls(statement.node):
        called = {node.id for node in ast.walk(call.func) if isinstance(node, ast.Name)}
        names |= called
        for helper in called & helpers.keys():
            names |= statement.uses | helpers[helper].uses
    return names


def _bare_calls(top: ast.stmt) -> Iterator[ast.Call]:
    for node in ast.walk(top):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            yield node.value
