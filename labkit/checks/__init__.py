"""Check a student's answers, and declare the checks of a course. docs/checking.md explains how."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from labkit.checks.calls import Unusable
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Exercise, Function, Mistake
from labkit.checks.feedback import Hint, check, hint, provided
from labkit.checks.judges.base import Judge
from labkit.checks.prediction import Prediction
from labkit.checks.prompts import predict
from labkit.checks.verdict import Result, Status, failed, passed
from labkit.checks.wording import arguments, number

if TYPE_CHECKING:
    from labkit.checks.judges.averages import binomial_tests, bounded_mean_tests
    from labkit.checks.judges.chain import Chain
    from labkit.checks.judges.discrete import Discrete
    from labkit.checks.judges.estimate import Estimate
    from labkit.checks.judges.formula import Formula
    from labkit.checks.judges.property import Property
    from labkit.checks.judges.sampler import AtAnyScale, Sampler
    from labkit.checks.judges.sequence import Exact
    from labkit.checks.judges.significance import law_tests
    from labkit.checks.judges.uniforms import FromUniforms
    from labkit.checks.judges.value import Value
    from labkit.checks.judges.vectors import Elliptical, Vectors
    from labkit.checks.judges.walk import Walk

__all__ = [
    "AtAnyScale",
    "Chain",
    "Discrete",
    "Elliptical",
    "Estimate",
    "Evidence",
    "Exact",
    "Exercise",
    "Formula",
    "FromUniforms",
    "Function",
    "Hint",
    "Judge",
    "Mistake",
    "Prediction",
    "Property",
    "Result",
    "Sampler",
    "Status",
    "Unusable",
    "Value",
    "Vectors",
    "Walk",
    "arguments",
    "binomial_tests",
    "bounded_mean_tests",
    "check",
    "failed",
    "hint",
    "law_tests",
    "number",
    "passed",
    "predict",
    "provided",
]

# A judge loads on first use, so that a notebook's set-up cell does not wait for it.
_JUDGES = {
    "Chain": "chain",
    "Discrete": "discrete",
    "Estimate": "estimate",
    "Formula": "formula",
    "Property": "property",
    "Value": "value",
    "AtAnyScale": "sampler",
    "Sampler": "sampler",
    "Exact": "sequence",
    "FromUniforms": "uniforms",
    "Elliptical": "vectors",
    "Vectors": "vectors",
    "Walk": "walk",
    "binomial_tests": "averages",
    "bounded_mean_tests": "averages",
    "law_tests": "significance",
}


def __getattr__(name: str) -> Any:
    if name not in _JUDGES:
        raise AttributeError(f"module 'labkit.checks' has no attribute {name!r}")
    return getattr(import_module(f"labkit.checks.judges.{_JUDGES[name]}"), name)
