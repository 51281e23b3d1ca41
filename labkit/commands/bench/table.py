"""Where students stand, laid out as a demonstrator wants to see it at the bench."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from labkit.checks.verdict import Status
from labkit.checks.wording import legible
from labkit.course.model import Course
from labkit.files.text import printable
from labkit.notebook.model import Item
from labkit.standing import Standing
from labkit.standing.states import BY_HAND, State, commonest

_MOST_TROUBLES = _MOST_DIAGNOSES = 5
# Capitals, not colour, pick out the rows that need a demonstrator.
_URGENT = (Status.FAILED, Status.ERROR, BY_HAND)


@dataclass(frozen=True)
class Bench:
    """One student. `faults` are files that may hold work which could not be checked."""

    course: Course
    items: list[Item]
    standing: Standing
    practice: set[str]
    long: bool
    skipped: list[str]
    faults: list[str]

    @property
    def exercises(self) -> dict[str, State]:
        return {i.name: self.standing.states[i.name] for i in self.items if not i.written}

    @cached_property
    def required(self) -> dict[str, State]:
        return {i.name: self.standing.states[i.name] for i in self._due if not i.written}

    @cached_property
    def empty(self) -> list[Item]:
        return [i for i in self._due if i.written and not self.standing.states[i.name].is_begun]

    @property
    def passed(self) -> bool:
        return not self.faults and all(s.status == Status.PASSED for s in self.required.values())

    @property
    def notes(self) -> list[str]:
        return [*self.skipped, *self.faults]

    def as_json(self) -> dict[str, dict[str, str]]:
        return {name: state.as_json() for name, state in self.exercises.items()}

    def as_table(self) -> str:
        lines = [line for name in self._notebooks for line in (*self._section(name), "")]
        edition = [f"Edition: {self.course}"] if len(self.course.editions) > 1 else []
        return "\n".join([*lines, *edition, *self.notes, self._summary()])

    @property
    def _notebooks(self) -> list[str]:
        return [*dict.fromkeys(item.notebook for item in self.items)]

    @cached_property
    def _due(self) -> list[Item]:
        return [
            item
            for item in self.items
            if not (item.optional or item.name in self.practice)
            and item.notebook not in self.course.practice
            and (self.long or not item.long)
        ]

    def _section(self, name: str) -> Iterator[str]:
        runs = {k: run for k, run in self.standing.runs.items() if name in k.notebook.names}
        files = f"  ({', '.join(script.file for script in runs)})" if runs else ""
        yield (self.course.handed_out[name].title or name) + files
        states = self.exercises
        # An older notebook may not even have the optional ones.
        listed = [
            i for i in self.items if not i.written and (states[i.name].is_begun or not i.optional)
        ]
        column, waiting = max((len(item.name) for item in listed), default=0), []
        for item in (item for item in listed if item.notebook == name):
            if item.long and not self.long and not states[item.name].is_begun:
                waiting.append(item.name)
            else:
                yield self._row(item, states[item.name], column)
        if waiting:
            yield _wrapped("  Long-report exercises not begun: ", ", ".join(waiting))
        if empty := [item.name for item in self.empty if item.notebook == name]:
            yield _wrapped("  Written answers still empty: ", ", ".join(empty))
        troubles = [
            f"{printable(script.notebook.place(script.notebook.cells[number - 1]))}: {text}"
            for script, run in runs.items()
            for number, text in run.troubles
        ]
        if len(runs) > 1:
            yield "  ! This notebook is in several files. Each exercise shows its best state."
        yield from (_wrapped("  ! ", trouble) for trouble in troubles[:_MOST_TROUBLES])
        if len(troubles) > _MOST_TROUBLES:
            yield f"  ! and {len(troubles) - _MOST_TROUBLES} more."

    def _row(self, item: Item, state: State, column: int) -> str:
        kinds = {"O": item.optional, "L": item.long, "P": item.name in self.practice, " ": True}
        letter = next(letter for letter, is_so in kinds.items() if is_so)
        status = state.status.upper() if state.status in _URGENT else state.status
        # The first line of a pass only says that it is right; its notes follow.
        said = state.message.partition("\n")[2] if status == Status.PASSED else state.message
        said = "" if state.diagnosis in ("", "unwritten") else said
        return _wrapped(f"  {status:<10} {letter} {item.name:<{column}}  ", said)

    def _summary(self) -> str:
        if not self._due:
            return "This is practice: nothing here is required."
        extensions = [name in self.course.extensions for name in self._notebooks]
        scope = "Long report" if self.long else "Short report"
        if any(extensions):
            scope = "Extensions" if all(extensions) else f"{scope} and extensions"
        counts = Counter(state.status for state in self.required.values())
        rest = ", ".join(f"{s}: {counts[s]}" for s in (*_URGENT, Status.UNANSWERED) if counts[s])
        wrong = [k for k, state in self.exercises.items() if state.is_wrong]
        wrong = [name for name in wrong if name not in self.required]
        aside = f"Not counted below, but wrong: {', '.join(wrong)}.\n" if wrong else ""
        return (
            f"{aside}{scope}: {counts[Status.PASSED]} of "
            f"{counts.total()} exercises passed{f' ({rest})' if rest else ''}. "
            f"Written answers still empty: {len(self.empty)}."
        )


@dataclass(frozen=True)
class Room:
    """Several students, by name. `refusals` say why some could not be checked at all."""

    benches: dict[str, Bench]
    refusals: dict[str, str]

    @property
    def passed(self) -> bool:
        return not self.refusals and all(bench.passed for bench in self.benches.values())

    @property
    def notes(self) -> list[str]:
        notes = [f"{name}: {note}" for name, each in self.benches.items() for note in each.notes]
        return [*notes, *(f"{name}: {why}" for name, why in self.refusals.items())]

    def as_json(self) -> dict[str, object]:
        return {name: bench.as_json() for name, bench in self.benches.items()}

    def as_table(self) -> str:
        column = max(map(len, ["Student", *self.benches, *self.refusals]))

        def row(name: str, passes: str, empty: object, trouble: str) -> str:
            return _wrapped(f"{name:<{column}}  {passes:<8}  {empty:<13}  ", trouble)

        lines = [row("Student", "Passed", "Empty answers", "Stuck on")]
        for name, bench in self.benches.items():
            passes = sum(state.status == Status.PASSED for state in bench.required.values())
            urgent = (each for each in bench.exercises.items() if each[1].status in _URGENT)
            stuck = ", ".join(f"{exercise} ({state.diagnosis})" for exercise, state in urgent)
            trouble = "\n".join(filter(None, [stuck, *bench.notes]))
            lines.append(row(name, f"{passes} of {len(bench.required)}", len(bench.empty), trouble))
        lines += [row(name, "-", "-", why) for name, why in self.refusals.items()]
        states = (each for bench in self.benches.values() for each in bench.exercises.items())
        if common := commonest(states)[:_MOST_DIAGNOSES]:
            lines += ["", "Commonest diagnoses:"]
        for count, exercise, state in common:
            lines += [
                f"  {count} × {exercise}: {state.diagnosis}",
                _wrapped("      ", state.message),
            ]
        return "\n".join([*lines, "", "To see all of one student's work, give only their folder."])


def _wrapped(start: str, text: str) -> str:
    """Set `text` in a column to the right of `start`."""
    width = max(70, min(shutil.get_terminal_size((100, 24)).columns, 140) - 1)
    text = legible(text, sys.stdout.encoding or "utf-8")
    room = max(30, width - len(start))
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, room)]
    return (start + ("\n" + " " * len(start)).join(lines)).rstrip()
