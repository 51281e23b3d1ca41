"""The base class of every judge, which declares all that the engine may ask of one."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from labkit.checks import calls, wording
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Exercise, Function, Mistake
from labkit.checks.verdict import Result

_FEW_DRAWS = 20


class Judge(ABC):
    """A way to examine an answer, in two halves that may run in different processes.

    A subclass needs `parameters`, `probe` and `judge`, and `cases` or its own `validate`.
    """

    # The arguments of each call. A sampler's leave out n, which its judge chooses.
    cases: Sequence[Case] = ()
    # How many calls or draws each case gets, if the declaration says.
    counts: Sequence[int] = ()
    mistakes: Sequence[Mistake] = ()
    # Cases beyond the needs of the notebook, at which a wrong value only earns a note.
    extremes: Sequence[Case] = ()
    # The argument that holds a curve's points, and some points beyond its support.
    over: str | None = None
    outside: Sequence[float] = ()
    # Whether students must discover the answer, so that no message may give it away.
    secret: bool = False
    # Whether a figure is given the answer's result as integers.
    is_whole: bool = False
    # Whether the answer must be a function that takes `parameters`.
    is_called: bool = True
    # Whether it maps numbers to numbers, so that figures and diagnoses may convert and vary them.
    is_numeric: bool = True

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """The names of the answer's arguments, in order."""

    @property
    def axes(self) -> int | None:
        """How many dimensions a figure expects the answer's result to have, if that is fixed."""
        return None

    @property
    def is_complex(self) -> bool:
        return False

    @abstractmethod
    def probe(self, function: Function) -> Evidence:
        """Run the answer, through `call`, and keep its values."""

    @abstractmethod
    def judge(self, evidence: Evidence) -> Result:
        """Reach a verdict from the evidence alone: the same evidence, the same verdict."""

    def quick_verdict(self, evidence: Evidence) -> Result:
        """Judge, but leave out the reasons if they are slow to find."""
        return self.judge(evidence)

    def validate(self) -> None:
        """Raise an error if the declaration cannot work."""
        self._require_cases(self.parameters)

    def blind_spots(self) -> Iterable[str]:
        """Describe each place where a wrong value would pass."""
        return ()

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        """Return the answer that a student would write who made the mistake with this model."""
        return model

    def right_value(self, case: Case) -> NDArray[Any] | None:
        """Return the right result of a call, if there is only one."""
        return None

    def call(self, function: Function, arguments: Case) -> Any:
        """Call the answer on copies of its arguments. If it stops, raise `Unusable`."""
        return calls.call(function, self.parameters, arguments)

    def settings(self, case: Case) -> str:
        """Write a case as messages show it: `a = −2, b = 1`. It is never blank."""
        if not case:
            return f"any {self.parameters[0]}" if self.parameters else wording.NO_ARGUMENTS
        return wording.arguments(self.parameters[len(self.parameters) - len(case) :], case)

    def examples(self) -> list[Case]:
        """List all the arguments of a small call, for each case."""
        return [(*[_FEW_DRAWS] * (len(self.parameters) - len(case)), *case) for case in self.cases]

    def real_parameters(self) -> dict[str, list[float]]:
        """Give the values tried of each argument that is one real number, or a curve's points."""
        columns = zip(self.parameters, zip(*self.examples(), strict=True), strict=False)
        return {
            name: np.hstack(values).tolist()
            for name, values in columns
            if name == self.over or any(isinstance(x, float) for x in values)
        }

    def with_cases(self, cases: Sequence[Case], counts: Sequence[int]) -> Self:
        """Return a judge of other cases, with no mistakes. Override this if cases are cached."""
        other = copy.copy(self)
        vars(other).update(cases=cases, counts=counts, mistakes=())
        return other

    def _require_cases(self, names: Sequence[str]) -> None:
        fits = [isinstance(case, tuple | list) and len(case) == len(names) for case in self.cases]
        if not fits or not all(fits):
            example = f"({names[0]},)" if len(names) == 1 else f"({', '.join(names)})"
            raise ValueError(f"cases must be a list of tuples, each like {example}")


def require_judge(exercise: Exercise) -> None:
    if not isinstance(exercise.judge, Judge):
        kinds = "such as Formula(...), or one whose class extends labkit.checks.Judge"
        raise TypeError(f"{exercise.name} needs a judge, {kinds}")
    mistakes = exercise.judge.mistakes
    if not isinstance(mistakes, Sequence) or not all(isinstance(x, Mistake) for x in mistakes):
        raise TypeError(f"the mistakes of {exercise.name} must be a list of Mistake(...)")


def first_mistake(mistakes: Sequence[Mistake], fits: Callable[[Function], bool]) -> Mistake | None:
    return next((mistake for mistake in mistakes if fits(mistake.model)), None)


def sole_mistake(matches: Sequence[Mistake]) -> Mistake | None:
    """Random values may fit several mistakes, and then it would be a guess to name one."""
    return matches[0] if len({mistake.name for mistake in matches}) == 1 else None


def as_reference(returned: Any) -> NDArray[Any]:
    """Make one array of what a reference returns, or say why its judge cannot compare it."""
    with suppress(ValueError):
        array = np.asarray(returned)
        if array.dtype.kind in "biufc" or all(isinstance(x, Number) for x in array.flat):
            return array
    raise ValueError(
        "the reference must return a number, an array, or several arrays of one shape. "
        "For anything else, such as text or a number with a vector, use Property"
    )


def argument_names(function: Function) -> tuple[str, ...]:
    if not callable(function):
        raise TypeError("this judge needs a function first. For a variable, use Value")
    return tuple(inspect.signature(function).parameters)
