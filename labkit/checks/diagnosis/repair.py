"""Say why an answer fails, by finding a small change with which it would pass.

Nothing is said on a guess: each finding has passed the whole check. None changes a verdict.
"""

import ast
import itertools
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from labkit.checks import cases
from labkit.checks.calls import quoted
from labkit.checks.diagnosis import mutations
from labkit.checks.diagnosis.code_clues import unused
from labkit.checks.diagnosis.confusions import neighbours
from labkit.checks.effort import IN_HASTE
from labkit.checks.exercise import Exercise, Function, Judge
from labkit.checks.silence import quietly
from labkit.checks.verdict import Result, Status
from labkit.checks.wording import arguments
from labkit.introspection.references import code_within, own_functions
from labkit.introspection.rewriting import Rewriter
from labkit.introspection.seeding import seeded
from labkit.introspection.time_limit import time_limit

SECONDS_TO_SEARCH = 2.0
_SECONDS_A_GLANCE, _SECONDS_TO_CONFIRM = 0.5, 4.0
_ROUND_NUMBERS = [k / 10 for k in range(1, 10)] + [float(k) for k in range(11)]
_EXPLAINED = ("argument-order", "reseeded", "order", "integer-arguments", "bad-evidence", "endless")


def is_unexplained(exercise: Exercise, result: Result) -> bool:
    known = (*_EXPLAINED, *(mistake.name for mistake in exercise.judge.mistakes))
    is_wrong = result.status is Status.FAILED or result.diagnosis == "exception"
    return is_wrong and result.diagnosis not in known


def with_findings(result: Result, findings: str) -> Result:
    if not findings:
        return result
    seen = result.message
    if result.status is Status.FAILED and "?" in findings:  # a sharper question takes its place
        seen = re.sub(r"(?<=\.)( [A-Z](?:[^.?\n]|\.\S)*\?)+$", "", seen)
    for line in re.findall(r"\nLine \d+[^\n]*:\n    .*", seen):
        findings = findings.replace(line, "")  # the error has quoted it already
    return replace(result, message=f"{seen}\n{findings}")


def findings(exercise: Exercise, function: Function) -> str:
    """Describe the neighbouring problem that a function solves, and the line to look at."""
    found: list[str] = []
    # This runs altered code, which may do anything. The verdict stands without it.
    with _unless_interrupted(), seeded(0, function), quietly():
        search = _Search(exercise.judge, function)
        is_secret = getattr(exercise.judge, "secret", False)
        if not is_secret:
            wrapped = neighbours(exercise.judge, function)
            found += itertools.islice((said for f, said in wrapped if search.mends(f)), 1)
        if not found:
            found += itertools.islice(_special_values(exercise.judge, function, search), 1)
        found += itertools.islice(_edits(function, search, is_secret), 1)
    return "\n".join(found)


class _Search:
    def __init__(self, judge: Judge, function: Function) -> None:
        self._judge, self._glances, self._limit = judge, cases.glances(judge), _SECONDS_A_GLANCE
        self._end = time.thread_time() + SECONDS_TO_SEARCH
        for k, glance in enumerate(self._glances):
            began = time.perf_counter()
            if not self._passes(glance, function, self._limit):
                # The case that it fails goes first, since most changes will fail there too.
                self._glances.insert(0, self._glances.pop(k))
                if (taken := time.perf_counter() - began) < _SECONDS_A_GLANCE:
                    self._limit = min(self._limit, 0.1 + 10 * taken)
                    return
        self._end = 0  # the function is too slow, or its fault is too small to see at a glance

    @property
    def is_over(self) -> bool:
        return time.thread_time() > self._end

    def mends(self, function: Function, judge: Judge | None = None) -> bool:
        glances, pinned = cases.glances(judge) if judge else self._glances, bool(judge)
        if self.is_over or not all(self._passes(g, function, self._limit, pinned) for g in glances):
            return False
        began = time.thread_time()
        if is_right := self._passes(judge or self._judge, function, _SECONDS_TO_CONFIRM, pinned):
            self._end += time.thread_time() - began
        return is_right

    @staticmethod
    def _passes(judge: Any, function: Function, seconds: float, is_pinned: bool = False) -> bool:
        in_haste = seconds < _SECONDS_TO_CONFIRM
        before = IN_HASTE.set(in_haste)
        try:
            with _unless_interrupted(), time_limit(seconds):
                evidence = judge.probe(function)
                if in_haste and hasattr(judge, "fits"):
                    return bool(judge.fits(evidence))
                result = judge.judge(evidence)
                # A number that was copied from the screen has only a few digits.
                return bool(result) or (is_pinned and result.diagnosis == "nearly")
            return False
        finally:
            IN_HASTE.reset(before)


def _special_values(judge: Judge, function: Function, search: _Search) -> Iterator[str]:
    """Find a value of one argument at which the answer is right, such as a figure's default."""
    codes = (code for each in own_functions(function) for code in code_within(each.__code__))
    typed = [x for code in codes for x in code.co_consts if isinstance(x, float)]
    ignored = unused(function, judge.parameters)
    for name, tried in cases.real_parameters(judge).items():
        if name == getattr(judge, "over", None) and name not in ignored:
            continue
        values = [1.0, 0.0, *typed, *(_ROUND_NUMBERS if name in ignored else ())]
        for value in dict.fromkeys(v for v in values if min(tried) < v < max(tried)):
            if search.mends(function, cases.pinned(judge, name, value)):
                at = arguments([name], [value])
                yield f"It is right at {at}, but not everywhere. How does it use `{name}`?"


def _edits(function: Function, search: _Search, is_secret: bool) -> Iterator[str]:
    rewriter = Rewriter(function)
    rounds = {each: mutations.rounds(node) for each, node in rewriter.parts.items()}
    for stage in zip(*rounds.values(), strict=True):
        for owner, edit in ((f, e) for f, each in zip(rounds, stage, strict=True) for e in each):
            if search.is_over:
                return
            with edit.applied():
                altered = _built(rewriter.build)
            if altered and search.mends(altered):
                what = ast.unparse(edit.at) if isinstance(edit.at, ast.expr) else ""
                place = f"`{what}`" if 0 < len(what) <= 60 else "this line"
                question = "" if is_secret else f" {edit.question}"
                line = quoted(owner.__code__, edit.at.lineno)
                yield f"One small change to {place} would make it pass.{question}{line}"


@contextmanager
def _unless_interrupted() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException:
        return


def _built(build: Callable[[], Function]) -> Function | None:
    with _unless_interrupted():
        return build()
    return None
