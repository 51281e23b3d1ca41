"""The judge of any answer about which a lecturer can write asserts."""

import copy
import functools
import inspect
import traceback
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from types import FrameType
from typing import Any

import numpy as np

from labkit.checks import calls, plain_data
from labkit.checks.calls import Unusable
from labkit.checks.diagnosis.wrong_form import is_about_the_answer, is_about_the_result
from labkit.checks.evidence import BadEvidence, Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges.base import Judge, first_mistake
from labkit.checks.plain_data import form_of, numbers_in
from labkit.checks.silence import quietly
from labkit.checks.verdict import Result, Status, failed, passed
from labkit.introspection.seeding import seeded

_RETURNS = "a Property's test must use assert, and return nothing"


@dataclass(frozen=True)
class Property(Judge):
    """Pass an answer if `test(result, *case)` gets through its asserts for each of `cases`.

    The card gives the message of the assert that fails. `use(answer, *case)` runs beside the
    student's code and returns the `result`: numbers, text, arrays, and tuples, lists, sets and
    dicts of them. By default it calls the answer with the case. A mistake's model is a wrong
    answer, and is recognised by giving the same results as the student's, or by being an assert's
    message. `on_pass` is what the card says of a right answer.
    """

    test: Function
    cases: Sequence[Case] = ((),)
    use: Function | None = None
    _: KW_ONLY
    mistakes: Sequence[Mistake] = ()
    on_pass: str = ""

    is_numeric = False

    @property
    def is_called(self) -> bool:  # type: ignore[override]
        return self.use is None

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        given = inspect.signature(self.test).parameters.values()
        names = [each.name for each in given if each.kind <= each.POSITIONAL_OR_KEYWORD][1:]
        count = len(self.cases[0])
        return (*names, *(f"argument{k + 1}" for k in range(len(names), count)))[:count]

    def validate(self) -> None:
        is_listed = isinstance(self.cases, list | tuple) and len(self.cases) > 0
        if not is_listed or not all(isinstance(case, tuple) for case in self.cases):
            raise ValueError("cases must be a list of tuples. A case of one is written (x,)")
        if len({len(case) for case in self.cases}) > 1:
            raise ValueError("every case must have the same number of values")
        self._require_arguments("test", self.test, "result")
        if self.use is not None:
            self._require_arguments("use", self.use, "answer")
        try:
            with quietly():
                is_vacuous = all(self._tested(None, case) for case in self.cases)
        except Exception as error:
            if error.args == (_RETURNS,):
                raise
            is_vacuous = False
        if is_vacuous:
            raise ValueError("the test passes a result of None. It needs an assert that can fail")

    def examples(self) -> list[Case]:
        return []  # what a case means is the lecturer's affair, so it must not be varied

    def probe(self, function: Any) -> Evidence:
        texts = [plain_data.dumps(self._result(function, case)) for case in self.cases]
        plain_data.require_room(sum(map(len, texts)))
        return Evidence(data=f"[{','.join(texts)}]")

    def judge(self, evidence: Evidence) -> Result:
        if not __debug__:
            raise RuntimeError("Python is skipping every assert, because of -O or PYTHONOPTIMIZE")
        results = plain_data.loads(evidence.data)
        if not isinstance(results, list) or len(results) != len(self.cases):
            raise BadEvidence("it does not have one result for each case")
        # A test or a model may print, draw or take random numbers.
        with quietly(), seeded(0, self.test):
            for result, case in zip(results, self.cases, strict=True):
                if not (verdict := self._tested(result, case)):
                    if verdict.diagnosis in (mistake.name for mistake in self.mistakes):
                        return verdict
                    mistake = first_mistake(self.mistakes, lambda each: self._gives(each, results))
                    return mistake.verdict(self.settings(case)) if mistake else verdict
        count = len(self.cases)
        usual = f"It is right in all {count} cases tried." if count > 1 else "That is right."
        return passed(self.on_pass or usual)

    def _require_arguments(self, role: str, function: Function, first: str) -> None:
        count = len(self.cases[0])
        try:
            inspect.signature(function).bind(first, *self.cases[0])
        except TypeError:
            values = "the one value" if count == 1 else f"the {count} values"
            rest = f", and then {values} of a case" if count else " alone, as there are no cases"
            raise ValueError(f"{role} must be a function that takes the {first}{rest}") from None

    def _result(self, answer: Any, case: Case) -> Any:
        if self.use is None:
            return self.call(answer, copy.deepcopy(case))
        try:
            return self.use(answer, *copy.deepcopy(case))
        except Unusable:
            raise
        except (Exception, SystemExit) as error:
            frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
            home = getattr(self.use, "__globals__", None)
            theirs = [f for f in frames if calls.is_students(f) and f.f_globals is not home]
            if isinstance(error, AssertionError) and frames[-1].f_globals is home:
                said = self._failure(error, case)
                raise Unusable(said.status, said.diagnosis, said.message) from None
            if theirs or isinstance(error, NotImplementedError):
                raise calls.stopped(error, self.parameters, case) from error
            if is_about_the_answer(error):
                message = (
                    f"Your answer could not be used as the task describes: {error}. "
                    "Are its names, its arguments and what it returns those that were asked for?"
                )
                raise Unusable(Status.FAILED, "wrong-form", message) from error
            raise

    def _tested(self, result: Any, case: Case) -> Result:
        """A list will do for an array, and an array for a list, if the test needs the other."""
        errors: list[Exception] = []
        for convert in (copy.deepcopy, _with_arrays, _with_lists):
            try:
                returned = self.test(convert(copy.deepcopy(result)), *copy.deepcopy(case))
            except AssertionError as error:
                return self._failure(error, case)
            except Exception as error:
                errors.append(error)
                continue
            if returned is not None:
                raise TypeError(_RETURNS)
            return passed("")
        if not is_about_the_result(errors[0], result):
            raise errors[0]
        if result is None:
            question = "Does every path through it end in a `return`?"
        elif isinstance(errors[0], KeyError):
            question = f"Should it have the key {errors[0]}?"
        else:
            question = "What type and shape does the task ask for?"
        seen = f"your answer gives {form_of(result)}. {question}"
        return failed("wrong-form", f"With {self.settings(case)} {seen}" if case else seen)

    def _failure(self, error: AssertionError, case: Case) -> Result:
        if error.args and isinstance(mistake := error.args[0], Mistake):
            return mistake.verdict(self.settings(case))
        # NumPy's own asserts print the right values, which a lecturer may not mean to show.
        steps = list(traceback.walk_tb(error.__traceback__))
        message = "" if _is_numpys(steps[-1][0]) else str(error).strip()
        message = message or "Your answer does not do what the task asks."
        tried = f"\nIt was tried with {self.settings(case)}." if case else ""
        # Students are counted together by this name, so each assert has its own.
        line = [line for frame, line in steps if not _is_numpys(frame)][-1]
        return Result(Status.FAILED, message + tried, f"assert-on-line-{line}")

    def _gives(self, model: Any, results: list[Any]) -> bool:
        try:
            modelled = plain_data.loads(self.probe(model).data)
        except Unusable:  # then it is not this student's mistake, since theirs gave results
            return False
        return all(map(_is_the_same, results, modelled))


def _is_numpys(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).startswith("numpy")


def _is_the_same(own: Any, modelled: Any) -> bool:
    """Allow for round-off, in proportion to the largest number."""
    parts = (part[np.isfinite(part)] for part in plain_data.numbers_within(modelled))
    largest = max((float(np.abs(part * 1.0).max(initial=0)) for part in parts), default=0)
    return plain_data.agree(own, modelled, 1e-6, 1e-12 * largest)


def _with_arrays(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_arrays(item) for key, item in value.items()}
    if (array := numbers_in(value)) is not None:
        return array[()]
    return type(value)(map(_with_arrays, value)) if isinstance(value, list | tuple) else value


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    return type(value)(map(_with_lists, value)) if isinstance(value, list | tuple) else value
