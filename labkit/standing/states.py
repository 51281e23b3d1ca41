"""Decide where each item stands. A 0 is earned: what the kit cannot judge goes to a person."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from labkit.checks.verdict import Result, Status
from labkit.notebook.model import Item
from labkit.notebook.staleness import Staleness
from labkit.standing.work import Script, is_blank, work_on

# Beside a check's own: an answer for a person to read, and code that the kit could not judge.
WRITTEN, BY_HAND = "written", "by hand"
_BEST_FIRST = (Status.PASSED, BY_HAND, Status.FAILED, Status.ERROR, Status.UNANSWERED)
# Short of failing its check, only these show that a student's own code is wrong or absent.
_EARNED = ("exception", "syntax", "signature", "unwritten", "undefined", "waiting")
_NOT_BEGUN = ("unwritten", "undefined", "missing")
CHANGED = "The task has changed since this notebook was handed out."


@dataclass(frozen=True, slots=True)
class State:
    """`status` is a check's, `written` or `by hand`. `diagnosis` is a short name for the cause."""

    status: str
    message: str
    diagnosis: str

    @property
    def is_begun(self) -> bool:
        return self.diagnosis not in _NOT_BEGUN

    @property
    def is_wrong(self) -> bool:
        return self.status in (Status.FAILED, Status.ERROR)

    def as_json(self) -> dict[str, str]:
        if self.status == BY_HAND:
            return {"status": Status.ERROR, "message": f"Mark by hand. {self.message}"}
        return {"status": self.status, "message": self.message}


def state_from(result: Result) -> State:
    is_judged = result.status in (Status.PASSED, Status.FAILED) or result.diagnosis in _EARNED
    return State(result.status.value if is_judged else BY_HAND, result.message, result.diagnosis)


def state_of(
    item: Item, scripts: Sequence[Script], results: Mapping[Script, Mapping[str, State]]
) -> State:
    """Where there are several versions of a notebook, an exercise has its best state."""
    holding = [script for script in scripts if item.notebook in script.notebook.names]
    if item.written and ((works := work_on(item, scripts)) or holding):
        if is_blank(item, works, scripts):
            return State(Status.UNANSWERED, "The answer is empty.", "unwritten")
        has_label = any(item.name in script.answers for script in scripts)
        message = "" if has_label else f"No cell is labelled {item.title}. Look in the notebook."
        if has_label and any(item.name in script.changed_items for script in holding):
            message = CHANGED
        # With no words of its own, it is read only for the figures and cells beside it.
        return State(WRITTEN, message, "" if any(work.answer for work in works) else "unwritten")
    if not holding:
        return State(Status.UNANSWERED, f"{item.notebook} was not handed in.", "missing")
    states = (_unless_in_doubt(results[each][item.name], item.name, each) for each in holding)
    return min(states, key=lambda state: _BEST_FIRST.index(state.status))


def commonest(states: Iterable[tuple[str, State]]) -> list[tuple[int, str, State]]:
    """Count the students with each diagnosis of each exercise, and give the first of them."""
    alike = defaultdict(list)
    for exercise, state in states:
        if state.is_wrong:
            alike[exercise, state.diagnosis].append(state)
    counted = ((len(found), exercise, found[0]) for (exercise, _), found in alike.items())
    return sorted(counted, key=lambda each: -each[0])


def _unless_in_doubt(state: State, name: str, script: Script) -> State:
    if state.status in (Status.PASSED, BY_HAND):
        return state
    if _is_only_text(name, script):
        message = f"In {script.file}, {name} is in a cell of text, so it could not be run."
        return State(BY_HAND, message, "not-run")
    # A function that they were asked for, and left unwritten, is absent whatever the wording.
    if name in script.changed_items and (state.is_begun or not script.notebook.defining(name)):
        return State(BY_HAND, f"{CHANGED} {state.message}", state.diagnosis)
    # Their kernel may have had something that this run lacks. A card earns nothing by itself.
    card = Staleness(script.notebook).verdict(name) if name in script.saved_passes else None
    if card and card.status == Status.PASSED and (card.is_same or state.status != Status.FAILED):
        message = f"{name} was saved as passing, but not when run from the top. {state.message}"
        return State(BY_HAND, message, "saved-pass")
    return state


def _is_only_text(name: str, script: Script) -> bool:
    given = (cell for each in script.notebook.originals for cell in each.defining(name))
    is_code = any(cell.code.defines[name] for cell in given)
    opening = rf"(def|class)\s+{name}\s*[(:]" if is_code else rf"{name}\s*="
    definition = re.compile(rf"^[ \t]*{opening}", re.MULTILINE)
    return not script.notebook.has_written(name) and any(
        definition.search(cell.source)
        for cell in script.notebook.cells
        if cell.kind != "code" and (cell.is_edited or cell.role in ("", "exercise"))
    )
