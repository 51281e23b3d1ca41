"""Turn a corpus of answers, written as source, into verdicts."""

import ast
import textwrap

import numpy as np

from labkit.checks.evidence import decode, encode
from labkit.checks.examination import judge, probe
from tests.checks.solutions import define
from tests.masters import EXERCISES, MASTERS, definitions, saved, tags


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
    return result


def seeded_master(notebook, seed):
    master = definitions(notebook)
    master.rng = np.random.default_rng(seed)
    return master


def home_of(name):
    return next(n for n in MASTERS if any(exercise.name == name for exercise in EXERCISES.of(n)))


def master_definition(name):
    cells = saved(MASTERS[home_of(name)])["cells"]
    sources = [cell["source"] for cell in cells if "exercise" in tags(cell)]
    return next(node for node in ast.parse("\n".join(sources)).body if node.name == name)
