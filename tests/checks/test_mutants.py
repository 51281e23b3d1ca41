"""The masters' formulas, mutated. benchmarks/checker.py adds the slower random answers."""

import pytest

from labkit.checks.examination import judge, probe
from labkit.checks.judges.formula import Formula
from tests.checks.mutants import build, master_functions, mutants_of, same_mathematics
from tests.checks.solutions import CALLS
from tests.masters import EXERCISES

FORMULAS = [name for name in CALLS if isinstance(EXERCISES[name].judge, Formula)]


@pytest.mark.parametrize("name", FORMULAS)
def test_a_mutant_passes_only_if_its_mathematics_is_unchanged(name):
    exercise, masters = EXERCISES[name], master_functions()
    original = build(masters[name])
    mutants = list(mutants_of(masters[name]))
    assert len(mutants) >= 5
    assert judge(exercise, probe(exercise, original))
    for change, definition in mutants:
        mutant = build(definition)
        result = judge(exercise, probe(exercise, mutant))
        same = same_mathematics(name, exercise.judge.parameters, original, mutant)
        assert bool(result) == same, f"{change}: {result.message}"
