"""Check a student's answers, and give hints. docs/checking.md explains how."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from labkit.checks import cards, examining
from labkit.checks.catalogue import all_exercises, nearest
from labkit.checks.result import Result, Status

__all__ = ["Hint", "Result", "Status", "check", "hint"]


def check(function: Callable[..., Any], name: str | None = None) -> Result:
    """Check your answer to an exercise, and say what is wrong if anything is.

    Parameters
    ----------
    function : callable
        Your function itself, with no brackets after it: ``check(square_pdf)``.
    name : str, optional
        The exercise, if your function is called something else.

    Returns
    -------
    Result
        Its `status` and `message`. In a notebook it also shows as a card.
    """
    name = _name_of(function) if name is None else str(name)
    if not callable(function):
        message = (
            f"`check` was given a value of type `{type(function).__name__}`. Give it the function "
            "itself, with no quotes or brackets, as in `check(normal_pdf)`."
        )
        result = Result(Status.ERROR, message, "not-a-function", exercise=name)
    elif exercise := all_exercises().get(name):
        result = examining.judge(exercise, examining.probe(exercise, function))
    else:
        advice = ' Keep the name that the notebook gave, or add `name="…"` to the check.'
        result = Result(Status.ERROR, _unknown(name, advice), "unknown-name", exercise=name)
    result._ipython_display_()
    return result


@dataclass(frozen=True, repr=False)
class Hint:
    """One hint, as plain text in `message`. In a notebook it shows as a card."""

    title: str
    message: str

    def __repr__(self) -> str:
        return self._card().text()

    def _ipython_display_(self) -> None:
        cards.show_once(self, self._card())

    def _card(self) -> cards.Card:
        return cards.Card("hint", self.title, self.message)


def hint(name: str | Callable[..., Any], level: int = 1) -> Hint:
    """Give a hint for an exercise. No hint is the answer.

    Parameters
    ----------
    name : str or callable
        The exercise, such as ``"square_pdf"``, or your function for it.
    level : {1, 2, 3}
        1 for a nudge, 2 for the method, 3 for the first step.
    """
    name = name if isinstance(name, str) else _name_of(name)
    if name not in all_exercises():
        found = Hint(name, _unknown(name))
    elif level not in (1, 2, 3):
        found = Hint(name, "Ask for level 1 (a nudge), 2 (the method) or 3 (the first step).")
    else:
        level = int(level)
        more = f'\nFor more, run `hint("{name}", {level + 1})`.' if level < 3 else ""
        found = Hint(f"{name}, {level} of 3", all_exercises()[name].hints[level - 1] + more)
    found._ipython_display_()
    return found


def _name_of(function: object) -> str:
    own = str(getattr(function, "__name__", ""))
    if own in all_exercises():
        return own
    # A lambda or a partial does not know its name, so see what our caller's caller calls it.
    frame = sys._getframe(2)
    variables = {**frame.f_globals, **frame.f_locals}
    return next((name for name in all_exercises() if variables.get(name, ...) is function), own)


def _unknown(name: str, advice: str = "") -> str:
    # Imported here to keep it out of every notebook's set-up cell.
    from labkit.checks.recognising import is_asked_for

    if not name.isidentifier():
        return f"It is not clear which exercise is meant.{advice}"
    if is_asked_for(name):
        return f"`{name}` has no check and no hints. The figure that uses it is its test."
    suggestion = nearest(name, all_exercises())
    question = f" Did you mean `{suggestion}`?" if suggestion else ""
    return f"No exercise is called `{name}`.{question}{advice}"
