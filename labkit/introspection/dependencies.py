"""Find the statements of a notebook that can affect an answer. In doubt, one is counted."""

import ast
from collections.abc import Collection, Sequence

from labkit.introspection.statements import Statement

# A statement that uses one of these may define anything. IPython turns a magic into the first.
_UNFOLLOWED = frozenset({"get_ipython", "exec", "globals"})


def affecting(
    answers: Collection[str], statements: Sequence[Statement], exercises: Collection[str]
) -> list[Statement]:
    """List those that define or alter the `answers`, or anything that those read.

    A call of one of the `exercises` is taken to alter nothing, since it is there to be tried.
    """
    altered = _alterations(statements, exercises)
    needed = {*answers, "*"}
    found = {each for each in statements if _may_define_anything(each)}
    while more := {each for each in statements if (each.binds | altered[each]) & needed} - found:
        found |= more
        needed.update(*(each.uses for each in more))
    return [each for each in statements if each in found]


def unfollowed(
    found: Sequence[Statement],
    statements: Sequence[Statement],
    exercises: Collection[str],
    unchanged: Collection[str],
) -> list[str]:
    """Name what those `found` change in ways that an output's `basis` does not record.

    Statements whose digests are among the `unchanged` are known not to have been edited.
    """
    altered = _alterations(statements, exercises)
    needed = set[str]().union(*(each.uses for each in found))
    found = [each for each in found if each.digest not in unchanged]
    names = {name for each in found for name in (altered[each] & needed) - each.alters}
    return sorted(names) or ["its code" for each in found if _may_define_anything(each)]


def _may_define_anything(statement: Statement) -> bool:
    return bool(statement.uses & _UNFOLLOWED) and not statement.is_function


def _alterations(
    statements: Sequence[Statement], exercises: Collection[str]
) -> dict[Statement, set[str]]:
    """Name the variables that each may change by a call that stands alone, like `fill(table)`."""
    helpers = {n: each for each in statements if each.is_function for n in each.binds}
    values = (each for each in statements if not (each.is_function or each.is_import))
    variables = set[str]().union(*(each.binds for each in values))

    def reached(call: ast.Call) -> set[str]:
        names = {node.id for node in ast.walk(call.func) if isinstance(node, ast.Name)}
        for helper in names.intersection(helpers).difference(exercises):
            names |= helpers[helper].uses
            names.update(given.id for given in call.args if isinstance(given, ast.Name))
        return names & variables

    return {each: set[str]().union(*map(reached, each.calls)) for each in statements}
