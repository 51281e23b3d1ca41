"""The declaration of an exercise, and what it asks of a judge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from labkit.checks.evidence import Evidence
from labkit.checks.verdict import Result

Function = Callable[..., Any]
# The arguments of one call.
Case = tuple[Any, ...]


class Judge(Protocol):
    """A general way to examine an answer, in two halves that may run in different processes.

    It may also have `validate()`, which raises an error if its declaration cannot work.
    """

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the arguments that the student's function takes, in order."""

    @property
    def mistakes(self) -> Sequence["Mistake"]:
        """The wrong answers that it can name."""

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        """Return the function that a student would write who made the mistake with this model."""

    def probe(self, function: Function) -> Evidence:
        """Call the student's function, through `labkit.checks.calls`, and keep its values."""

    def judge(self, evidence: Evidence) -> Result:
        """Reach a verdict from the evidence alone: the same evidence, the same verdict."""


def require_cases(cases: Sequence[Case], names: Sequence[str]) -> None:
    if not len(cases) or not all(
        isinstance(c, tuple | list) and len(c) == len(names) for c in cases
    ):
        example = f"({', '.join(names)}{',' * (len(names) == 1)})"
        raise ValueError(f"cases must be a list of tuples, each like {example}")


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
    A `practice` exercise is checked, but is neither required nor marked. The tag on its cell says
    whether it is long-report work, so `long` need not; if it does, the two must agree.
    """

    name: str
    judge: Judge
    hints: tuple[str, str, str]
    long: bool = False
    practice: bool = False
    shortcuts: tuple[str, ...] = ()
