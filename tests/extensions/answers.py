"""Turn a corpus of answers, written as source, into verdicts."""

import textwrap

from labkit.checks.evidence import decode, encode
from labkit.checks.examination import judge, probe
from tests.checks.solutions import define
from tests.masters import EXERCISES


def rows(corpus):
    """Flatten {exercise: [(diagnosis, answer), ...]} for `parametrize`."""
    return [(name, *pair) for name, pairs in corpus.items() for pair in pairs]


def answer_to(name, answer):
    """Make an exercise's function from an expression, or from a body of several lines."""
    body = textwrap.dedent(answer).strip("\n") if "\n" in answer else f"return {answer}"
    parameters = ", ".join(EXERCISES[name].judge.parameters)
    return define(name, f"def {name}({parameters}):\n{textwrap.indent(body, '    ')}")


def verdict(name, answer, seed=1):
    """Judge an answer by way of bytes, as marking does."""
    exercise = EXERCISES[name]
    return judge(exercise, decode(encode(probe(exercise, answer_to(name, answer), seed))))


def assert_verdict(name, status, diagnosis, answer):
    result = verdict(name, answer)
    assert (result.status, result.diagnosis) == (status, diagnosis), result.message
    assert "{" not in result.message
