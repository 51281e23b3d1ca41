"""Check a student's answers, and declare the checks of a course. docs/checking.md explains how."""

from labkit.checks.exercise import Exercise, Mistake
from labkit.checks.feedback import Hint, check, hint
from labkit.checks.judges.chain import Chain
from labkit.checks.judges.discrete import Discrete
from labkit.checks.judges.estimate import Estimate
from labkit.checks.judges.formula import Formula
from labkit.checks.judges.sampler import AtAnyScale, Sampler
from labkit.checks.judges.sequence import Exact
from labkit.checks.judges.uniforms import FromUniforms
from labkit.checks.judges.vectors import Elliptical, Vectors
from labkit.checks.judges.walk import Walk
from labkit.checks.verdict import Result, Status

__all__ = [
    "AtAnyScale",
    "Chain",
    "Discrete",
    "Elliptical",
    "Estimate",
    "Exact",
    "Exercise",
    "Formula",
    "FromUniforms",
    "Hint",
    "Mistake",
    "Result",
    "Sampler",
    "Status",
    "Vectors",
    "Walk",
    "check",
    "hint",
]
