"""A whole notebook: its cells, and the tasks, exercises and answers that they make up."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from labkit.files.text import printable
from labkit.introspection.syntax import why_undefined
from labkit.notebook.cell import ESSAYS, Cell, Task, without_placeholder
from labkit.notebook.output import Output


@dataclass(frozen=True)
class Item:
    """What a notebook asks for: code by its name, or a written answer by its label."""

    name: str
    notebook: str
    written: bool
    long: bool
    question: str
    optional: bool = False

    @property
    def title(self) -> str:
        return f"Answer {self.name}" if self.written and self.name not in ESSAYS else self.name


@dataclass(frozen=True, eq=False)
class Notebook:
    """`name` and `course` are what the build stamped on it, if the editor has kept them.

    `originals` are the course's notebooks that it turns out to hold, as they were handed out:
    usually one, several if merged, and none if it is foreign or has not been through `recognise`.
    """

    path: Path
    content: bytes = field(repr=False)
    cells: tuple[Cell, ...] = field(repr=False)
    name: str = ""
    course: str = ""
    language: str = "python"
    widgets: dict[str, Any] = field(default_factory=dict, repr=False)
    originals: "tuple[Notebook, ...]" = ()
    # Of the cells that it was last given, by id and in order. Early builds did not list them.
    fingerprints: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def names(self) -> list[str]:
        return [original.name for original in self.originals]

    @property
    def title(self) -> str:
        texts = (cell.source for cell in self.cells if cell.kind == "markdown")
        lines = (line for text in texts for line in text.splitlines())
        return next((line[2:].strip() for line in lines if line.startswith("# ")), "")

    @property
    def code(self) -> tuple[tuple[int, str], ...]:
        """The number and source of each code cell."""
        return tuple((cell.number, cell.source) for cell in self.cells if cell.kind == "code")

    @property
    def outputs(self) -> list[Output]:
        return [output for cell in self.cells for output in cell.outputs]

    @property
    def is_untouched(self) -> bool:
        """Whether it is still just as it was handed out."""
        return bool(self.cells) and all(cell.digest and not cell.is_edited for cell in self.cells)

    @cached_property
    def was_never_run(self) -> bool:
        code = [cell for cell in self.cells if cell.code.source.strip()]
        return bool(code) and not any(cell.count or cell.outputs for cell in code)

    @cached_property
    def tasks(self) -> dict[str, Task]:
        return {cell.task.label: cell.task for cell in self.cells if cell.task}

    @cached_property
    def answers(self) -> dict[str, list[Cell]]:
        """The cells of each written answer, with labels and placeholders removed.

        An answer runs on through the text cells that follow it, up to the next cell of the
        course's own, so that splitting it or adding a photograph below it loses nothing.
        """
        gathered: dict[str, list[Cell]] = {}
        current = ""
        for cell in self.cells:
            if cell.answers:
                for current, text in cell.answers:
                    gathered.setdefault(current, []).append(replace(cell, source=text))
            elif cell.task or cell.role not in ("", "answer"):
                current = ""
            elif cell.kind != "code" and (current := cell.label or current):
                text = without_placeholder(cell.source)
                gathered.setdefault(current, []).append(replace(cell, source=text))
        return {label: [c for c in cells if c.source] for label, cells in gathered.items()}

    @cached_property
    def checked(self) -> set[str]:
        return {f for _, source in self.code for f in re.findall(r"\bcheck\(\s*(\w+)", source)}

    @cached_property
    def offered(self) -> list[Item]:
        """What a handed-out notebook sets, in order: answers, and functions that it checks."""
        items, task = [], Task("", "", "")
        for cell in self.cells:
            task, optional = cell.task or task, "optional" in cell.tags
            for label, _ in cell.answers:
                asked = self.tasks.get(label, task)
                items.append(Item(label, self.name, True, asked.long, asked.question, optional))
            for name in cell.code.stubs if cell.role == "exercise" else ():
                if name in self.checked:
                    long = "long" in cell.tags
                    items.append(Item(name, self.name, False, long, task.question, optional))
        return items

    @cached_property
    def items(self) -> list[Item]:
        return [item for item in self.offered if not item.optional]

    @property
    def is_all_long(self) -> bool:
        return bool(self.items) and all(item.long for item in self.items)

    def defining(self, name: str) -> list[Cell]:
        return [cell for cell in self.cells if name in cell.source and name in cell.code.defines]

    def syntax_error(self, names: Iterable[str]) -> str:
        """Say so if the last cell to define one of these functions has a syntax error."""
        return why_undefined(names, [cell.code.source for cell in self.cells])

    def has_written(self, name: str) -> bool:
        """Whether an answer is more than a stub somewhere, if only by being imported."""
        codes = (cell.code for cell in self.cells if name in cell.source)
        return any(
            name in code.defines or any(name in step.binds for step in code.steps)
            for code in codes
            if name not in code.stubs
        )

    @cached_property
    def work(self) -> dict[str, list[list[str]]]:
        """The words of each function and answer asked of it that the student has written."""
        asked = (cell for each in self.originals for cell in each.cells if cell.role == "exercise")
        names = (name for cell in asked for name in cell.code.stubs if self.has_written(name))
        cells = {name: self.defining(name) for name in names}
        cells |= {f"Answer {label}": parts for label, parts in self.answers.items() if parts}
        return {name: [cell.source.split() for cell in own] for name, own in cells.items()}

    @cached_property
    def under(self) -> dict[int, str]:
        """The label of the task that each cell comes under, by number. A heading ends a task."""
        found, label = {}, ""
        for cell in self.cells:
            if cell.task:
                label = cell.task.label
            elif cell.role == "lesson" and cell.kind == "markdown" and cell.source.startswith("#"):
                label = ""
            found[cell.number] = label
        return found

    def place(self, cell: Cell) -> str:
        """Say where a cell is, in words that a student can look for."""
        if label := cell.label or self.under[cell.number]:
            return f"{self.path.name}, {Task(label, '', '').title}"
        line = printable(cell.source.strip().partition("\n")[0][:80], "")
        return f"{self.path.name}, the cell “{line[:30]}{'…' * (len(line) > 30)}”"

    def copies_of(self, given: Cell) -> list[Cell]:
        """Find the cells that began as a handed-out one."""
        digests = (given.digest, *given.earlier)
        same = [cell for cell in self.cells if cell.id == given.id]
        return same or [cell for cell in self.cells if cell.digest in digests]

    def lost(self, given: Cell) -> str:
        """Name what is missing, if the notebook no longer has what a handed-out cell held."""
        if given.role == "exercise":
            return " and ".join(name for name in given.code.stubs if not self.defining(name))
        if given.label:
            title = Item(given.label, "", True, False, "").title
            return "" if given.label in self.answers else title
        if self.copies_of(given) or (given.task and given.task.label in self.tasks):
            return ""
        return (
            "the question" if given.task else "a figure" if given.role == "figure" else "a lesson"
        )
