"""What a check concludes."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from labkit.checks import cards
from labkit.checks.pictures import Picture
from labkit.introspection.basis import Basis


class Status(StrEnum):
    """The state of one exercise."""

    PASSED = "passed"
    FAILED = "failed"
    UNANSWERED = "unanswered"
    ERROR = "error"


@dataclass(frozen=True, repr=False)
class Result:
    """The verdict on one answer. In a notebook it shows as a card.

    Attributes
    ----------
    status : Status
        "passed", "failed", "unanswered" or "error".
    message : str
        What was seen, as plain text.
    diagnosis : str
        A short name for the mistake or, on a pass, for the first note. It may be empty.
    exercise : str
        The name of the exercise.
    """

    status: Status
    message: str
    diagnosis: str = ""
    picture: Picture | None = field(default=None, compare=False)
    exercise: str = ""
    hints: tuple[str, ...] = field(default=(), compare=False)
    basis: Basis | None = field(default=None, compare=False)
    # Whether the message is that of a `Mistake`.
    is_foreseen: bool = field(default=False, compare=False)

    def __bool__(self) -> bool:
        return self.status is Status.PASSED

    def __repr__(self) -> str:
        return self._card().text()

    def _ipython_display_(self) -> None:
        cards.show_once(self, self._card())

    def _card(self) -> cards.Card:
        stamp: dict[str, Any] = {"exercise": self.exercise, "status": self.status.value}
        return cards.Card(
            self.status.value,
            self.exercise,
            self.message,
            self.picture,
            stamp,
            self.hints,
            self.basis,
        )


def passed(message: str, notes: dict[str, str] | None = None) -> Result:
    """Pass an answer, with any notes (by name) on how it could be better."""
    notes = notes or {}
    text = "\n".join([message, *(f"Note: {note}" for note in notes.values())])
    return Result(Status.PASSED, text, next(iter(notes), ""))


def failed(diagnosis: str, message: str, picture: Picture | None = None) -> Result:
    return Result(Status.FAILED, message[:1].upper() + message[1:], diagnosis, picture)
