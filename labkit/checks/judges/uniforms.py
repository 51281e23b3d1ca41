"""The judge of a method that turns given pairs of uniforms into draws."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks.calls import Unusable, as_numbers
from labkit.checks.evidence import BadEvidence, Evidence
from labkit.checks.exercise import Function, Mistake
from labkit.checks.judges.base import Judge, first_mistake
from labkit.checks.verdict import Result, Status, failed, passed
from labkit.checks.wording import arguments, number

Mask = NDArray[np.bool_]
Made = tuple[Sequence[Floats], Mask | bool]


@dataclass(frozen=True)
class FromUniforms(Judge):
    """Compare what `function(u1, u2)` makes of fixed uniforms, some of which it may discard.

    `method(u1, u2)` returns an array for each of `outputs`, and a mask of the pairs that are
    kept. So does the model of a mistake, or of one of the `alternatives`, which pass with a note.
    """

    method: Callable[..., Made]
    outputs: tuple[str, ...]
    mistakes: Sequence[Mistake] = ()
    alternatives: Sequence[Mistake] = ()
    parameters = ("u1", "u2")

    @property
    def axes(self) -> int:
        return min(len(self.outputs), 2)

    def validate(self) -> None:
        self._run(self.method, self._uniforms)

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        return lambda *u: self._run(model, np.array(u))[0]

    def probe(self, function: Function) -> Evidence:
        returned = self.call(function, tuple(self._uniforms))
        width = len(self.outputs)
        parts = returned if width > 1 and isinstance(returned, tuple) else ()
        if len({as_numbers(part).size for part in parts}) > 1:
            message = "Your two arrays differ in length. Is each pair kept or discarded whole?"
            raise Unusable(Status.FAILED, "unequal-lengths", message)
        made = as_numbers(returned)
        rows = np.atleast_2d(made.squeeze())
        if rows.ndim > 2 or len(rows) != width or rows.shape[1] > self._uniforms.shape[1]:
            raise Unusable(
                Status.FAILED,
                "wrong-shape",
                f"From {self._uniforms.shape[1]} pairs of uniforms your function makes an array "
                f"of shape {made.shape}. Does it end like `return {', '.join(self.outputs)}`, "
                "with at most one entry in an array for each pair?",
            )
        return Evidence({"made": rows.ravel()})

    def judge(self, evidence: Evidence) -> Result:
        width, pairs = len(self.outputs), self._uniforms.shape[1]
        made = evidence.vector("made", 0, width * pairs)
        if made.size % width:
            raise BadEvidence("its arrays differ in length")
        made = made.reshape(width, -1)
        right = f"Your method is right on all {pairs} pairs of uniforms tried."
        gives = functools.partial(self._gives, made=made)
        if gives(self.method):
            return passed(right, {})
        if other := first_mistake(self.alternatives, gives):
            return passed(right, {other.name: other.diagnosis})
        at, diagnosis, question = self._observe(made)
        if mistake := first_mistake(self.mistakes, gives):
            return mistake.verdict(at)
        return failed(diagnosis, f"{at}. {question}")

    @functools.cached_property
    def _uniforms(self) -> Floats:
        """Spread pairs over the square, but none that a rounded constant could keep or discard."""
        u = (np.outer([0.7548776662, 0.5698402910], np.arange(1, 1001)) + 0.5) % 1
        u = u[:, (np.abs(u - 0.5) < 0.498).all(axis=0)].round(3)
        nudges = 1e-3 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])[:, :, None]
        fates = np.array([self._run(self.method, u + nudge)[1] for nudge in nudges])
        return np.asarray(u[:, (fates == fates[0]).all(axis=0)][:, :900])

    def _run(self, method: Function, u: Floats) -> tuple[Floats, Mask]:
        values, kept = method(*u)
        kept = np.broadcast_to(kept, u.shape[1])
        return np.array(values)[:, kept], kept

    def _gives(self, method: Function, made: Floats) -> bool:
        values = self._run(method, self._uniforms)[0]
        return values.shape == made.shape and bool(_close(made, values).all())

    def _observe(self, made: Floats) -> tuple[str, str, str]:
        """Return what was seen, and a diagnosis and a question for a mistake that is not known."""
        right, kept = self._run(self.method, self._uniforms)
        if made.shape != right.shape:
            seen = f"of {kept.size} pairs you keep {made.shape[1]}, where {kept.sum()} should be"
            return f"{seen} kept", "wrong-number-kept", "Which pairs does the method discard?"
        # The nearest right method shows the fault, rather than a harmless difference of style.
        styles = (self._run(other.model, self._uniforms)[0] for other in self.alternatives)
        right = max((right, *styles), key=lambda values: _close(made, values).sum())
        pair, row = np.argwhere(~_close(made, right).T)[0]
        seen = (
            f"with {arguments(self.parameters, self._uniforms[:, kept][:, pair])} your "
            f"{self.outputs[row]} is {number(made[row, pair])}"
        )
        if not np.isfinite(made[row, pair]):
            return seen, "not-finite", "Which step takes the root or logarithm of a negative?"
        return seen, "wrong-values", "That is not what the steps give. Can you follow them by hand?"


def _close(made: Floats, right: Floats) -> Mask:
    scale = min(np.abs(right[np.isfinite(right)]).max(initial=0), 1)
    return np.asarray(np.isclose(made, right, rtol=3e-4, atol=3e-4 * scale, equal_nan=True))
