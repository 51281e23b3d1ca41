"""The declaration of an exercise, and what it asks of a judge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from labkit.checks.evidence import Evidence
from labkit.checks.result import Result

Function = Callable[..., Any]
# The arguments of one call.
Case = tuple[Any, ...]


class Judge(Protocol):
    """A general way to examine an answer, in two halves that may run in different processes."""

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the student's function takes, in order."""

    def probe(self, function: Function) -> Evidence:
        """Call the student's function, through `labkit.checks.calling`, and keep its values."""

    def judge(self, evidence: Evidence) -> Result:
        """Reach a verdict from the evidence alone: the same evidence, the same verdict."""


@dataclass(frozen=True)
class Mistake:
    """A wrong answer that can be foreseen, and what a tutor would say on seeing it.

    `model` is the wrong formula or sampler, in the form that its judge describes. In `diagnosis`,
    `{at}` stands for the arguments at which the answer was seen to go wrong.
    """

    name: str
    model: Function
    diagnosis: str

    def told(self, at: str) -> str:
        return self.diagnosis.replace("{at}", at)


@dataclass(frozen=True)
class Exercise:
    """A function that students write. Its hints are a nudge, the method and the first step.

    An answer that calls one of the library functions named in `shortcuts` passes with a note.
    """

    name: str
    judge: Judge
    hints: tuple[str, str, str]
    long: bool = False
    practice: bool = False
    shortcuts: tuple[str, ...] = ()
