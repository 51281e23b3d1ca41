"""The code that a figure or a verdict rests on, and whether that code has changed since.

A running kernel and a saved notebook answer this in the same way, from their cells' statements.
"""

import bisect
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import NamedTuple

from labkit.introspection.statements import Statement


class Use(NamedTuple):
    """A statement that an output rests on, and the name that it defined, if any.

    It must still be in the notebook. If it is `followed`, it must be that name's last definition.
    """

    name: str
    digest: str
    followed: bool


Basis = frozenset[Use]
# For an output whose code is not known. It is always out of date.
UNKNOWN: Basis = frozenset({Use("", "", False)})


class Definitions:
    """What each cell now says, and the order in which their statements were run."""

    def __init__(self) -> None:
        self._cells: dict[Hashable, tuple[Statement, ...]] = {}
        self._log: list[tuple[Hashable, Statement]] = []
        self._bindings: dict[str, list[int]] = defaultdict(list)

    def run(self, cell: Hashable, statements: tuple[Statement, ...]) -> None:
        self._cells[cell] = statements
        for statement in statements:
            # To alter a variable is to define it again. `np.sort(x)` alters no variable.
            altered = (
                n for n in statement.alters if (own := self.latest(n)) and not own[1].is_import
            )
            for name in statement.binds.union(altered):
                self._bindings[name].append(len(self._log))
            self._log.append((cell, statement))

    def undo(self, count: int) -> None:
        """Take back the last statements, which an error kept from running."""
        for _ in range(count):
            _, statement = self._log.pop()
            for name in statement.binds | statement.alters:
                if self._bindings[name][-1:] == [len(self._log)]:
                    self._bindings[name].pop()

    def statements_of(self, cell: Hashable) -> tuple[Statement, ...]:
        return self._cells.get(cell, ())

    def latest(self, name: str) -> tuple[Hashable, Statement] | None:
        """Return the cell and the statement that last defined a name."""
        return self._log[self._bindings[name][-1]] if self._bindings.get(name) else None

    def basis(
        self, names: Iterable[str], own: Hashable = None, *, are_answers: bool = False
    ) -> dict[Use, Hashable]:
        """Find all that these names rest on, with the cell of each.

        Functions are followed, and so is whatever they read. But names like `draw` and `x` are
        reused from figure to figure, so nothing of the `own` cell is followed, nor a value that
        only it reads. Variables that are themselves answers are followed.
        """
        found, now = {}, len(self._log)
        queue = [(name, now, are_answers) for name in names]
        seen = set(queue)
        for name, moment, is_read in queue:
            places = self._bindings.get(name, [])
            if before := bisect.bisect_left(places, moment):
                cell, statement = self._log[places[before - 1]]
                is_followed = (statement.is_function or is_read) and moment == now and cell != own
                found[Use(name, statement.digest, is_followed)] = cell
                # A value was worked out there and then. A function looks things up when called.
                then = moment if statement.is_function else places[before - 1]
                queue += (fresh := {(used, then, is_followed) for used in statement.uses} - seen)
                seen |= fresh
        return {
            u: cell
            for u, cell in found.items()
            if u.followed or u._replace(followed=True) not in found
        }

    def changed(self, basis: Collection[Use]) -> list[str]:
        """Name what is no longer as it was. A statement that defined nothing is named ""."""
        return sorted({use.name for use in basis if not self._holds(use)})

    def _holds(self, use: Use) -> bool:
        if use.name:
            log = (self._log[place] for place in self._bindings.get(use.name, ()))
            present = [s for cell, s in log if any(s is each for each in self._cells[cell])]
        else:
            present = [statement for cell in self._cells.values() for statement in cell]
        if use.followed:
            # A spare copy of an empty exercise does not take the place of the answer.
            present = ([s for s in present if not s.is_stub] or present)[-1:]
        return any(statement.digest == use.digest for statement in present)


def as_basis(saved: object) -> Basis | None:
    """Read a basis from an output's metadata."""
    try:
        assert isinstance(saved, list)
        return frozenset(Use(str(name), str(digest), bool(is_so)) for name, digest, is_so in saved)
    except (AssertionError, TypeError, ValueError):
        return None


def in_words(names: list[str]) -> str:
    """Say what `Definitions.changed` found."""
    named = [name for name in names if name][:3] or ["its code"]
    return f"{' and '.join(named)} {'has' if len(named) == 1 else 'have'} changed"
