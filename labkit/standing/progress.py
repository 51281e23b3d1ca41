"""Where a student stands on each task: its items, and the figures in their saved notebook."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

from labkit.checks.verdict import Status
from labkit.notebook.cell import Cell, Task
from labkit.notebook.model import Notebook
from labkit.notebook.staleness import Staleness
from labkit.standing.states import State


class Stage(StrEnum):
    """Most urgent first."""

    WRONG = "wrong"
    STALE = "stale"
    UNFINISHED = "unfinished"
    NOT_STARTED = "not started"
    DONE = "done"


@dataclass(frozen=True)
class Progress:
    """A task, its cell in the student's notebook if it still has one, and what is left to do."""

    task: Task
    cell: Cell | None
    state: Stage
    to_do: str


def progress_in(notebook: Notebook, states: Mapping[str, State]) -> Iterator[Progress]:
    staleness = Staleness(notebook)
    for original in notebook.originals:
        for label, task in original.tasks.items():
            cells = [cell for cell in original.cells if original.under[cell.number] == label]
            # It may have been added to the course since this notebook was handed out.
            if task.kind == "optional" and not any(map(notebook.copies_of, cells)):
                continue
            cells = [c for c in cells if task.kind == "optional" or c.is_due(long=True)]
            found = [(c.role, p) for c in cells for p in _parts(c, notebook, staleness, states)]
            parts = [part for _, part in found]
            stages = {state for state, _ in parts}
            # A figure can be drawn before any work is done, so it does not begin a task.
            own = {state for role, (state, _) in found if role != "figure"}
            if (own or stages) == {Stage.NOT_STARTED}:
                state, parts = Stage.NOT_STARTED, []
            else:
                stages = {Stage.UNFINISHED if s is Stage.NOT_STARTED else s for s in stages}
                state = min(stages, key=list(Stage).index, default=Stage.DONE)
            to_do = "; ".join(dict.fromkeys(words for _, words in parts if words))
            cell = next((c for c in notebook.cells if c.task and c.task.label == label), None)
            yield Progress(task, cell, state, to_do)


def _parts(
    given: Cell, notebook: Notebook, staleness: Staleness, states: Mapping[str, State]
) -> Iterator[tuple[Stage, str]]:
    """Give the state of each thing that a handed-out cell asks for."""
    if given.role in ("exercise", "figure", "answer") and (lost := notebook.lost(given)):
        yield Stage.UNFINISHED, f"the cell for {lost} is missing"
    elif given.role == "answer":
        is_written = states[given.label].is_begun
        yield (Stage.DONE, "") if is_written else (Stage.NOT_STARTED, "the answer is not written")
    elif given.role == "exercise":
        for name in given.code.stubs:
            yield _exercise(name, notebook, states.get(name))
    elif given.role == "figure":
        for cell in notebook.copies_of(given):
            yield _figure(cell, staleness)


def _exercise(name: str, notebook: Notebook, state: State | None) -> tuple[Stage, str]:
    """A function has no state if the course does not check it."""
    has_passed = state is not None and state.status == Status.PASSED
    if not has_passed and (cause := notebook.syntax_error([name])):
        return Stage.WRONG, cause
    if not (state.is_begun if state else notebook.has_written(name)):
        return Stage.NOT_STARTED, f"{name} is not written"
    if state is None or has_passed:
        return Stage.DONE, ""
    if state.is_wrong:
        return Stage.WRONG, f"{name} does not pass"
    return Stage.UNFINISHED, f"{name}: {state.message.splitlines()[0].rstrip('.')}"


def _figure(cell: Cell, staleness: Staleness) -> tuple[Stage, str]:
    if any(output.error for output in cell.outputs):
        return Stage.WRONG, "a figure's cell stopped with an error"
    if not any(output.has_picture for output in cell.outputs):
        return Stage.NOT_STARTED, "a figure is not drawn"
    if stale := staleness.of_figure(cell):
        if cause := staleness.syntax_error(cell):
            return Stage.WRONG, cause
        return Stage.STALE, f"{stale} since a figure was drawn"
    return Stage.DONE, ""
