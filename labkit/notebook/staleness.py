"""Find the figures and verdicts in a saved notebook that its code no longer bears out."""

from dataclasses import dataclass

from labkit.introspection.basis import Definitions, in_words
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.notebook.output import Output


@dataclass(frozen=True)
class Verdict:
    """The saved check that speaks for an exercise, and what has changed since, if anything.

    `is_same` if all the code that was checked is still there, whatever has been added since.
    """

    status: str
    cell: Cell
    stale: str
    is_same: bool


class Staleness:
    def __init__(self, notebook: Notebook) -> None:
        self._notebook, self._definitions = notebook, Definitions()
        for cell in notebook.cells:
            self._definitions.run(cell.number, cell.code.steps)

    def of_figure(self, cell: Cell) -> str:
        """Say what has changed since the pictures of a cell were drawn, if anything has."""
        outputs = (output for output in cell.outputs if output.has_picture or output.problem)
        return next(filter(None, (self._since(cell, output) for output in outputs)), "")

    def syntax_error(self, cell: Cell) -> str:
        """Say so if a function that a cell's outputs rest on now has a syntax error."""
        bases = [output.basis or () for output in cell.outputs]
        bases += [shot.basis for output in cell.outputs for shot in output.panels]
        return self._notebook.syntax_error({use.name for basis in bases for use in basis})

    def verdict(self, exercise: str) -> Verdict | None:
        """Take the latest check of the code as it stands, or else the latest of all."""
        verdicts = [
            Verdict(output.status, cell, self._since(cell, output), self._is_same(output))
            for cell in reversed(self._notebook.cells)
            for output in reversed(cell.outputs)
            if output.exercise == exercise
        ]
        return max(verdicts, key=lambda each: (not each.stale, each.cell.count), default=None)

    def _is_same(self, card: Output) -> bool:
        present = [use._replace(followed=False) for use in card.basis or ()]
        return bool(present) and not self._definitions.changed(present)

    def _since(self, cell: Cell, output: Output) -> str:
        if output.panels:
            changed = self._definitions.changed({u for shot in output.panels for u in shot.basis})
        elif output.basis is None:
            changed = self._run_later(cell, output.exercise)
        else:
            changed = self._definitions.changed(output.basis)
        if changed:
            return in_words(changed)
        return f"{cell.unfollowed} may have changed" if cell.unfollowed else ""

    def _run_later(self, cell: Cell, exercise: str) -> list[str]:
        """For an output with no record of its code, go by the order in which cells were run."""
        own = {name for step in cell.code.steps for name in step.binds}
        names = {exercise} if exercise else {n for s in cell.code.steps for n in s.uses} - own
        later = set()
        for use, number in self._definitions.basis(names).items():
            assert isinstance(number, int)
            count = self._notebook.cells[number - 1].count
            # Only an exercise's name is sure to mean the same thing further down.
            is_meant = number < cell.number or self._notebook.cells[number - 1].role == "exercise"
            if (
                use.followed
                and any(
                    s.is_function and use.name in s.binds
                    for s in self._notebook.cells[number - 1].code.steps
                )
                and (is_meant or exercise)
                and cell.count
                and not 0 < count <= cell.count
            ):
                later.add(use.name)
        return sorted(later)
