"""Say why an answer fails, by finding a small change with which it would pass.

Nothing is said on a guess: each finding has passed the whole check. None changes a verdict.
"""

import ast
import itertools
import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from labkit.checks.calls import quoted
from labkit.checks.diagnosis.code_clues import unused_parameters
from labkit.checks.diagnosis.confusions import undo_confusions
from labkit.checks.diagnosis.mutations import mutations_by_likelihood
from labkit.checks.effort import IS_QUICK_CHECK
from labkit.checks.exercise import Exercise, Function
from labkit.checks.judges.base import Judge
from labkit.checks.silence import quietly
from labkit.checks.verdict import Result, Status
from labkit.checks.wording import arguments
from labkit.introspection.memory_limit import memory_limit
from labkit.introspection.references import own_code
from labkit.introspection.rewriting import Rewriter
from labkit.introspection.seeding import seeded
from labkit.introspection.time_limit import time_limit

SECONDS_TO_SEARCH = 2.0
BYTES_TO_SEARCH = 512 * 2**20
_SECONDS_A_QUICK_CHECK, _SECONDS_TO_CONFIRM = 0.5, 4.0
_ROUND_NUMBERS = [k / 10 for k in range(1, 10)] + [float(k) for k in range(11)]
_EXPLAINED = ("argument-order", "reseeded", "order", "integer-arguments", "bad-evidence", "endless")


def is_unexplained(exercise: Exercise, result: Result) -> bool:
    known = (*_EXPLAINED, *(mistake.name for mistake in exercise.judge.mistakes))
    is_wrong = result.status is Status.FAILED or result.diagnosis == "exception"
    has_code = exercise.judge.is_called or bool(exercise.judge.cases)  # a Value has none to alter
    return is_wrong and has_code and result.diagnosis not in known


def with_findings(result: Result, findings: str) -> Result:
    if not findings:
        return result
    seen = result.message
    if result.status is Status.FAILED and "?" in findings:  # drop the judge's vaguer question
        seen = re.sub(r"(?<=\.)( [A-Z](?:[^.?\n]|\.\S)*\?)+$", "", seen)
    for line in re.findall(r"\nLine \d+[^\n]*:\n    .*", seen):
        findings = findings.replace(line, "")  # the error has quoted it already
    return replace(result, message=f"{seen}\n{findings}")


def findings(exercise: Exercise, function: Function) -> str:
    """Say what a wrong function has confused or where it is right, and which line to look at."""
    found: list[str] = []
    # This runs altered code, which may do anything. The verdict stands without it.
    with _ignoring_errors(), memory_limit(BYTES_TO_SEARCH), seeded(0, function), quietly():
        search = _Search(exercise.judge, function)
        if not exercise.judge.secret:
            wrapped = undo_confusions(exercise.judge, function)
            found += itertools.islice((said for f, said in wrapped if search.accepts(f)), 1)
        if not found:
            found += itertools.islice(_values_where_right(exercise.judge, function, search), 1)
        found += itertools.islice(_passing_mutations(function, search, exercise.judge.secret), 1)
    return "\n".join(found)


class _Search:
    """Tries altered answers until its time is up: quickly on each case, and then in full."""

    def __init__(self, judge: Judge, function: Function) -> None:
        self._judge, self._quick, self._limit = judge, _quick_judges(judge), _SECONDS_A_QUICK_CHECK
        self._end = time.thread_time() + SECONDS_TO_SEARCH
        for k, quick in enumerate(self._quick):
            began = time.perf_counter()
            if not _passes(quick, function, self._limit):
                # The case that it fails goes first, since most changes will fail there too.
                self._quick.insert(0, self._quick.pop(k))
                if (taken := time.perf_counter() - began) < _SECONDS_A_QUICK_CHECK:
                    self._limit = min(self._limit, 0.1 + 10 * taken)
                    return
        self._end = 0  # the function is too slow, or its fault is too small for a quick check

    @property
    def is_over(self) -> bool:
        return time.thread_time() > self._end

    def accepts(self, function: Function, pinned: Judge | None = None) -> bool:
        quick, is_pinned = _quick_judges(pinned) if pinned else self._quick, bool(pinned)
        if self.is_over or not all(_passes(j, function, self._limit, is_pinned) for j in quick):
            return False
        began = time.thread_time()
        if is_right := _passes(pinned or self._judge, function, _SECONDS_TO_CONFIRM, is_pinned):
            self._end += time.thread_time() - began
        return is_right


def _passes(judge: Judge, function: Function, seconds: float, is_pinned: bool = False) -> bool:
    is_quick = seconds < _SECONDS_TO_CONFIRM
    before = IS_QUICK_CHECK.set(is_quick)
    try:
        with _ignoring_errors(), time_limit(seconds):
            evidence = judge.probe(function)
            result = judge.quick_verdict(evidence) if is_quick else judge.judge(evidence)
            # A number that was copied from the screen has only a few digits.
            return bool(result) or (is_pinned and result.diagnosis == "nearly")
        return False
    finally:
        IS_QUICK_CHECK.reset(before)


def _quick_judges(judge: Judge) -> list[Judge]:
    """Make a judge of each case alone, with a quarter of its calls or draws."""
    counts = [math.ceil(count / 4) for count in judge.counts]
    alone = [judge.with_cases([case], counts[k : k + 1]) for k, case in enumerate(judge.cases)]
    return alone or [judge]


def _pinned(judge: Judge, name: str, value: float) -> Judge:
    """Make a judge that always gives one argument the same value."""
    cases = [list(case) for case in judge.cases]
    k = judge.parameters.index(name) - len(judge.parameters)  # from the end: a case may lack n
    for case in cases:
        case[k] = np.full(case[k].shape, value) if isinstance(case[k], np.ndarray) else value
    return judge.with_cases(list(map(tuple, cases)), judge.counts)


def _values_where_right(judge: Judge, function: Function, search: _Search) -> Iterator[str]:
    """Find a value of one argument at which the answer is right, such as a figure's default."""
    typed = [x for code in own_code(function) for x in code.co_consts if isinstance(x, float)]
    ignored = unused_parameters(function, judge.parameters)
    for name, tried in judge.real_parameters().items():
        if name == judge.over and name not in ignored:
            continue
        values = [1.0, 0.0, *typed, *(_ROUND_NUMBERS if name in ignored else ())]
        for value in dict.fromkeys(v for v in values if min(tried) < v < max(tried)):
            if search.accepts(function, _pinned(judge, name, value)):
                at = arguments([name], [value])
                yield f"It is right at {at}, but not everywhere. How does it use `{name}`?"


def _passing_mutations(function: Function, search: _Search, is_secret: bool) -> Iterator[str]:
    rewriter = Rewriter(function)
    rounds = {each: mutations_by_likelihood(node) for each, node in rewriter.parts.items()}
    for stage in zip(*rounds.values(), strict=True):
        for owner, mutation in (
            (f, e) for f, each in zip(rounds, stage, strict=True) for e in each
        ):
            if search.is_over:
                return
            altered = None
            with _ignoring_errors(), mutation.applied():
                altered = rewriter.build()
            if altered is not None and search.accepts(altered):
                what = ast.unparse(mutation.at) if isinstance(mutation.at, ast.expr) else ""
                place = f"`{what}`" if 0 < len(what) <= 60 else "this line"
                question = "" if is_secret else f" {mutation.question}"
                line = quoted(owner.__code__, mutation.at.lineno)
                yield f"One small change to {place} would make it pass.{question}{line}"


@contextmanager
def _ignoring_errors() -> Iterator[None]:
    """Altered code may raise anything, even SystemExit. Only the user's interrupt gets through."""
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException:
        return
