"""Rejection, the ratio method and Metropolis–Hastings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import (
    Chain,
    Exercise,
    Formula,
    FromUniforms,
    Function,
    Mistake,
    Prediction,
    Sampler,
)

from .normal import Made, normal_cdf, phi

Generator = np.random.Generator


@dataclass(frozen=True)
class _Named:
    """A function to hand to a student's own, with its name in messages."""

    name: str
    height: Function

    def __call__(self, x: Any) -> Any:
        return self.height(np.asarray(x) if isinstance(x, list) else x)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class _Curve(_Named):
    """A density, with its integral."""

    integral: Function


@dataclass(frozen=True)
class _Bell:
    """A normal density without its constant, for which a Metropolis step has a closed form."""

    peak: float
    mean: float
    std: float

    def __call__(self, x: Any) -> Any:
        return self.peak * np.exp(-0.5 * ((x - self.mean) / self.std) ** 2)

    def __str__(self) -> str:
        return f"a multiple of N({self.mean:g}, {self.std:g}²)".replace("-", "−")


def _cdf_in_box(x: Floats, density: _Curve, low: float, high: float, bound: float) -> Floats:
    below, first, last = map(density.integral, (np.clip(x, low, high), low, high))
    return np.asarray((below - first) / (last - first))


def _darts(throw: Function, keep: Function = np.less, column: int = 0) -> Function:
    """Rejection, where `throw(u, v, low, high, bound)` places a dart from two uniforms."""

    def model(rng: Generator, n: int, density: _Curve, *box: float) -> Floats:
        dart = throw(*rng.random((2, 3 * n)), *box)
        return np.asarray(dart[column][keep(dart[1], density(dart[0]))])

    return model


def _fair(u: Floats, v: Floats, low: float, high: float, bound: float) -> tuple[Floats, Floats]:
    return low + (high - low) * u, bound * v


def _cdf_under_envelope(
    x: Floats, density: _Curve, envelope: _Named, inverse_cdf: _Named
) -> Floats:
    return np.asarray(density.integral(np.maximum(x, 0)))


def _enveloped(
    height: Function = lambda u, v, top: v * top, keep: Function = np.less, column: int = 0
) -> Function:
    """Rejection, where u places a dart under an envelope `top`, and v is a second uniform."""

    def model(
        rng: Generator, n: int, density: _Curve, envelope: _Named, inverse_cdf: _Named
    ) -> Floats:
        u, v = rng.random((2, 3 * n))
        x = inverse_cdf(u)
        y = height(u, v, envelope(x))
        return np.asarray((x, y)[column][keep(y, density(x))])

    return model


def _inside(k: Floats) -> Floats:
    return 2 * normal_cdf(k) - 1


def _box_rate(k: Floats) -> Floats:
    return np.asarray(_inside(k) / (2 * k * phi(0)))


def _ratio(
    width: float = math.sqrt(8 / math.e),
    centre: float = 0.5,
    keep: Function = lambda x, u1, u2: x**2 <= -4 * np.log(u1),
) -> Function:
    def method(u1: Floats, u2: Floats) -> Made:
        x = width * (u2 - centre) / u1
        return [x], keep(x, u1, u2)

    return method


def _acceptance(f_current: float, f_proposed: float, q_forward: float, q_back: float) -> float:
    return min(1, f_proposed * q_back / (f_current * q_forward))


def _transition(
    x: Floats, y: Floats, density: _Bell, start: float, step: float
) -> tuple[Floats, Floats]:
    """Give the chance of staying at x, and the cdf at y of a move from x.

    A proposal nearer to the mean is always accepted. Further out, its density times its chance of
    acceptance is a product of two bells, which is a multiple of a third.
    """
    ndtr, s = scipy.special.ndtr, step / density.std
    x, y = ((state - density.mean) / density.std for state in (x, y))
    # The density there is below 1e-80 of its value at the start.
    x = np.where(np.abs(x) < 20, x, np.nan)
    edge, centre, width = np.abs(x), x / (1 + s**2), s / math.hypot(1, s)
    factor = width / s * np.exp((x * width) ** 2 / 2)

    def moves_below(t: Floats) -> Floats:
        left = ndtr((np.minimum(t, -edge) - centre) / width)
        right = ndtr((centre - edge) / width) - ndtr((centre - np.maximum(t, edge)) / width)
        inner = ndtr((np.clip(t, -edge, edge) - x) / s) - ndtr((-edge - x) / s)
        return np.asarray(factor * (left + right) + inner)

    moves = moves_below(np.array(np.inf))
    return 1 - moves, moves_below(y) / moves


def _step(
    propose: Function = lambda rng, x, start, step: rng.normal(x, step),
    chance: Function = lambda current, proposed, first: proposed / current,
) -> Function:
    """A step from each state; `chance` takes the density there, at the proposal and the start."""

    def model(rng: Generator, x: Floats, density: _Bell, start: float, step: float) -> Floats:
        y = propose(rng, x, start, step)
        return np.where(rng.random(x.size) < chance(density(x), density(y), density(start)), y, x)

    return model


def _step_until_moved(rng: Generator, x: Floats, *case: Any) -> Floats:
    y = x.copy()
    for _ in range(100):
        if not (waiting := y == x).any():
            break
        y[waiting] = _step()(rng, x[waiting], *case)
    return y


sample_by_rejection = Exercise(
    "sample_by_rejection",
    Sampler(
        _cdf_in_box,
        # Neither has area 1, one is far above 1 and one below, and both go on beyond the box.
        cases=[
            (_Curve("1 + x²", lambda x: 1 + x**2, lambda x: x + x**3 / 3), -1.0, 2.0, 5.5),
            (_Curve("0.3/(1 + x²)", lambda x: 0.3 / (1 + x**2), np.arctan), 0.5, 3.0, 0.25),
        ],
        extremes=[(_Curve("1 + x²", lambda x: 1 + x**2, lambda x: x + x**3 / 3), -1.0, 2.0, 60.0)],
        mistakes=[
            Mistake(
                "bound-ignored",
                _darts(lambda u, v, low, high, bound: _fair(u, v, low, high, 1)),
                "With {at} your draws look as if no dart goes higher than 1. How tall is the box?",
            ),
            Mistake(
                "test-reversed",
                _darts(_fair, keep=np.greater),
                "With {at} your draws are commonest where the density is lowest. Which darts "
                "should be kept?",
            ),
            Mistake(
                "heights-returned",
                _darts(_fair, column=1),
                "With {at} you return the heights of the darts. Which coordinate has density f?",
            ),
            Mistake(
                "unit-interval",
                _darts(lambda u, v, low, high, bound: _fair(u, v, 0, 1, bound)),
                "With {at} all your draws lie between 0 and 1. Where are the sides of the box?",
            ),
            Mistake(
                "end-for-width",
                _darts(lambda u, v, low, high, bound: _fair(u, v, low, low + high, bound)),
                "With {at} your draws start at `low`, but do not stop at `high`. How wide is "
                "the box?",
            ),
            Mistake(
                "one-uniform",
                _darts(lambda u, v, *box: _fair(u, u, *box)),
                "With {at} your darts seem to lie along the diagonal of the box. Does the height "
                "have a uniform of its own?",
            ),
            Mistake(
                "nothing-rejected",
                lambda rng, n, density, low, high, bound: rng.uniform(low, high, n),
                "With {at} your draws are uniform across the box. Which darts are thrown away?",
            ),
        ],
    ),
    hints=(
        "A dart is two independent uniforms: a position and a height.",
        "Keep the position if the height is below the curve there. Go on throwing until you have "
        "enough, and return exactly n.",
        "Start with an empty list, and a loop `while len(kept) < n`. It is quicker to throw a "
        "whole array of darts each time round.",
    ),
)

box_acceptance = Exercise(
    "box_acceptance",
    Formula(
        _box_rate,
        cases=[(np.linspace(0.25, 6, 24),)],
        over="k",
        noun="acceptance rate",
        mistakes=[
            Mistake(
                "box-ignored",
                _inside,
                "At {at} you give the area under the curve. Of what should it be a fraction?",
            ),
            Mistake(
                "unit-height",
                lambda k: _inside(k) / (2 * k),
                "At {at} your rate is the one for a box of height 1. How high is the peak of the "
                "standard normal density?",
            ),
            Mistake(
                "half-width",
                lambda k: 2 * _box_rate(k),
                "At {at}, as everywhere, your rate is twice too large. How wide is the box?",
            ),
            Mistake(
                "tails-included",
                lambda k: _box_rate(k) / _inside(k),
                "At {at} your rate is above 1. Is the whole area under the curve inside the box?",
            ),
            Mistake(
                "erf-unscaled",
                lambda k: _box_rate(k) * _inside(k * math.sqrt(2)) / _inside(k),
                "At {at} your area under the curve is too large. Does it give 0.683 for k = 1?",
            ),
            Mistake(
                "reciprocal",
                lambda k: 1 / _box_rate(k),
                "At {at} you give the number of darts for each draw. What fraction is kept?",
            ),
        ],
    ),
    hints=(
        "A uniform dart lands in a region with a probability proportional to its area.",
        "Compare the area under the curve between −k and k with the area of the box.",
        "The lowest box just touches the top of the curve. Find the density at x = 0.",
    ),
)

ratio_normals = Exercise(
    "ratio_normals",
    FromUniforms(
        _ratio(),
        outputs=("x",),
        mistakes=[
            Mistake(
                "nothing-discarded",
                _ratio(keep=lambda x, u1, u2: True),
                "{at}. Does every dart land in the kept region?",
            ),
            Mistake(
                "test-reversed",
                _ratio(keep=lambda x, u1, u2: x**2 > -4 * np.log(u1)),
                "{at}: yours are just the ones to discard. Which way round is your test?",
            ),
            Mistake(
                "sign",
                _ratio(keep=lambda x, u1, u2: False),
                "{at}. What is the sign of the logarithm of a number below 1?",
            ),
            Mistake(
                "not-squared",
                _ratio(keep=lambda x, u1, u2: x <= -4 * np.log(u1)),
                "{at}, and no negative slope is ever refused. Should the sign of X matter?",
            ),
            Mistake(
                "wrong-uniform",
                _ratio(keep=lambda x, u1, u2: x**2 <= -4 * np.log(u2)),
                "{at}, and your draws are lopsided. Which uniform belongs in the test?",
            ),
            Mistake(
                "not-centred",
                _ratio(centre=0),
                "{at}, and none of your draws is negative. Over what range should V run?",
            ),
            *(
                Mistake(
                    "box-height",
                    _ratio(width),
                    "{at}, and your slopes are all out by one factor. How far is it from the "
                    "bottom of the box to the top?",
                )
                for width in (1, math.sqrt(2 / math.e), 8 / math.e, math.sqrt(8) / math.e)
            ),
        ],
    ),
    hints=(
        "Each pair of uniforms is one dart, and gives one slope, which may or may not be kept.",
        "Work out X for every pair. Then test each X against the U₁ that made it.",
        "A comparison of two arrays gives an array of True and False, and indexing with that "
        "picks out the entries to keep. `np.e` is e.",
    ),
)

hastings_acceptance = Exercise(
    "hastings_acceptance",
    Formula(
        _acceptance,
        cases=[
            (5.0, 2.0, 0.6, 0.3),
            (2.0, 5.0, 0.3, 0.6),
            (0.2, 0.3, 0.9, 0.1),
            (0.3, 0.2, 0.1, 0.9),
            (8.0, 1.0, 0.25, 1.75),
            (4.0, 3.0, 1.0, 1.0),
            (3e-20, 1e-20, 0.5, 0.5),
        ],
        noun="probability",
        mistakes=[
            Mistake(
                "not-capped",
                lambda f, g, forward, back: g * back / (f * forward),
                "With {at} your answer is above 1. How often is a move in the quieter direction "
                "accepted?",
            ),
            Mistake(
                "max-for-min",
                lambda f, g, forward, back: max(1, g * back / (f * forward)),
                "With {at} you accept for certain, and your answer is never below 1. Should 1 be "
                "a floor or a ceiling?",
            ),
            Mistake(
                "q-ignored",
                lambda f, g, forward, back: _acceptance(f, g, 1, 1),
                "With {at} your answer is the one for a symmetric proposal. If a move is proposed "
                "more often than its reverse, what must make up for that?",
            ),
            Mistake(
                "q-swapped",
                lambda f, g, forward, back: _acceptance(f, g, back, forward),
                "With {at} you favour the move that is already proposed more often. Which q "
                "belongs to the traffic that leaves the current state?",
            ),
            Mistake(
                "f-swapped",
                lambda f, g, forward, back: _acceptance(g, f, forward, back),
                "With {at} you favour the state with the lower density. Where should the walker "
                "spend more time?",
            ),
            Mistake(
                "inverted",
                lambda f, g, forward, back: _acceptance(g, f, back, forward),
                "With {at} you give the chance of accepting the move back. Which direction is "
                "the busier, and which should be thinned?",
            ),
            Mistake(
                "brackets",
                lambda f, g, forward, back: min(1, g * back / f * forward),
                "With {at} your answer grows with `q_forward`. Does Python read `a / b * c` as "
                "you meant it?",
            ),
        ],
    ),
    hints=(
        "Work out the proposed traffic in each direction, as in the worked example.",
        "If forwards is the busier, accept just the fraction that brings it down to the traffic "
        "back. Otherwise accept every time.",
        "The traffic forwards is `f_current * q_forward`. Python's `min` can deal with both "
        "cases at once.",
    ),
)

metropolis_chain = Exercise(
    "metropolis_chain",
    Chain(
        _transition,
        start=lambda density, start, step: start,
        # Short steps show the law of the proposals, and long ones the rule for accepting them.
        cases=[(_Bell(7, 3, 1.5), 5.5, 0.4), (_Bell(0.2, -2, 1.2), -3.5, 3.0)],
        mistakes=[
            Mistake(
                "stays-dropped",
                _step_until_moved,
                "With {at} no state is ever repeated, though some moves are refused. What should "
                "be recorded when the walker stays?",
            ),
            Mistake(
                "always-accepted",
                _step(chance=lambda current, proposed, first: 1),
                "With {at} every move is accepted, so the density has no effect. What decides "
                "whether the walker moves?",
            ),
            Mistake(
                "only-uphill",
                _step(chance=lambda current, proposed, first: proposed >= current),
                "With {at} your chain climbs to the peak and stays there. Should a move downhill "
                "ever be accepted?",
            ),
            *(
                Mistake(
                    "downhill",
                    _step(chance=chance),
                    "With {at} your chain runs away from the peak. Which moves should always be "
                    "accepted, and which way round are your ratio and your test?",
                )
                for chance in (
                    lambda current, proposed, first: current / proposed,
                    lambda current, proposed, first: 1 - proposed / current,
                )
            ),
            Mistake(
                "stale-height",
                _step(chance=lambda current, proposed, first: proposed / first),
                "With {at} you compare every proposal with the density at the start. What must "
                "be brought up to date after a move?",
            ),
            Mistake(
                "no-ratio",
                _step(chance=lambda current, proposed, first: proposed),
                "With {at} your chance of moving is the density at the proposal. Should "
                "multiplying the density by a constant change the chain?",
            ),
            *(
                Mistake(
                    "step-size",
                    _step(lambda rng, x, start, step, power=power: rng.normal(x, step**power)),
                    "With {at} your proposals are normal, but of the wrong size. What should "
                    "their standard deviation be, and what does your sampler of normals expect?",
                )
                for power in (0, 0.5, 2)
            ),
            *(
                Mistake(
                    "uniform-proposal",
                    _step(lambda rng, x, start, step, k=k: rng.uniform(x - k * step, x + k * step)),
                    "With {at} your proposals are uniform. That is a sound sampler too, but "
                    "which noise does the task ask for?",
                )
                for k in (0.5, 1)
            ),
            *(
                Mistake(
                    "fixed-centre",
                    _step(lambda rng, x, start, step, k=k: rng.normal(k * start, step, x.size)),
                    "With {at} your proposals all scatter round one fixed point. Where should "
                    "each be centred?",
                )
                for k in (0, 1)
            ),
        ],
    ),
    hints=(
        "Each step has three parts: propose, decide, record.",
        "Accept the proposal if a fresh uniform is below the acceptance probability. Record the "
        "state after every step, whether it changed or not.",
        "Begin with `states = [start]`, and loop n − 1 times. The proposal is symmetric, so you "
        "can give `hastings_acceptance` the same number for both values of q.",
    ),
)

sample_under_envelope = Exercise(
    "sample_under_envelope",
    Sampler(
        _cdf_under_envelope,
        # Neither density has area 1. One envelope falls from above 1, and the other rises.
        cases=[
            (
                _Curve(
                    "3x·exp(−x)",
                    lambda x: 3 * x * np.exp(-x),
                    lambda x: scipy.special.gammainc(2, x),
                ),
                _Named("2.4·exp(−x/2)", lambda x: 2.4 * np.exp(-x / 2)),
                _Named("−2 ln(1 − u)", lambda u: -2 * np.log1p(-u)),
            ),
            (
                _Curve("x²/4", lambda x: x**2 / 4, lambda x: np.minimum(x / 2, 1) ** 3),
                _Named("0.6x", lambda x: 0.6 * x),
                _Named("2√u", lambda u: 2 * np.sqrt(u)),
            ),
        ],
        mistakes=[
            *(
                Mistake(
                    "flat-top",
                    _enveloped(height),
                    "With {at} your darts seem to go up to the same height everywhere. How high "
                    "may a dart go at its own position?",
                )
                for height in (lambda u, v, top: v, lambda u, v, top: v * top.max())
            ),
            Mistake(
                "test-reversed",
                _enveloped(keep=np.greater),
                "With {at} your draws fill the space between the density and the envelope. Which "
                "darts should be kept?",
            ),
            Mistake(
                "heights-returned",
                _enveloped(column=1),
                "With {at} you return the heights of the darts. Which coordinate has density f?",
            ),
            Mistake(
                "one-uniform",
                _enveloped(lambda u, v, top: u * top),
                "With {at} the position of a dart seems to settle whether it is kept. Does the "
                "height have a uniform of its own?",
            ),
            Mistake(
                "nothing-rejected",
                _enveloped(lambda u, v, top: 0 * v),
                "With {at} your draws follow the envelope, so no dart is being thrown away. Is "
                "each height compared with the density, and is any ratio the right way up?",
            ),
        ],
    ),
    hints=(
        "Start from your `sample_by_rejection`. Only the way that a dart is thrown has changed.",
        "One uniform goes through `inverse_cdf` to give the position. A second, stretched to "
        "the envelope at that position, gives the height.",
        "Inside your loop, begin with `x = inverse_cdf(rng.random(n))`. How high may each of "
        "these darts go?",
    ),
)

EXERCISES = [
    sample_by_rejection,
    box_acceptance,
    ratio_normals,
    hastings_acceptance,
    metropolis_chain,
    sample_under_envelope,
]

PREDICTIONS = [
    Prediction(
        "histogram_from_a_tall_box",
        "With too tall a box, the histogram is",
        "It still follows the curve, and only the share of darts kept goes down. With too short a "
        "box, the peak is sliced flat and the rest stands too high.",
        choices=("still right", "flatter", "more peaked", "half as high"),
        answer="still right",
    ),
    Prediction(
        "acceptance_of_a_wider_box",
        "From ±3 to ±6, the acceptance rate",
        "It falls from 0.417 to 0.209. In return, the probability that is cut off falls from "
        "0.27% to two parts in a thousand million.",
        choices=("hardly changes", "halves", "falls to a quarter", "rises a little"),
        answer="halves",
    ),
    Prediction(
        "darts_kept_by_ratio",
        "Beside the box to ±3, the ratio method keeps",
        "It keeps about 73% of its darts, against 42% for the box. And it cuts nothing off the "
        "tails.",
        choices=("more", "about as many", "fewer"),
        answer="more",
    ),
    Prediction(
        "walker_with_biased_proposals",
        "With your rule, the walker settles",
        "The dots settle on the bars, however lopsided the proposals. The crosses do not: "
        "ignoring q smears the main peak upwards, from state 2 into state 3.",
        choices=(
            "on the target",
            "above the target's peaks",
            "below the target's peaks",
            "nowhere",
        ),
        answer="on the target",
    ),
    Prediction(
        "best_metropolis_step",
        "The best histogram comes from a step of",
        "At the starting gap, a step of 3 gives the best histogram, though 0.05 has by far the "
        "most moves accepted. With a step of 1 and a gap of 10 or more, the chain hardly ever "
        "finds the second hump.",
        choices=("0.05", "3", "100"),
        answer="3",
    ),
    Prediction(
        "where_the_envelope_touches",
        "The envelope first touches",
        "It touches on both shoulders, while there is still room above the peak. Lower it "
        "further, and the histogram becomes too low at the shoulders. The peak hardly "
        "rises, and the tails become too high.",
        choices=("at the peak", "on the shoulders", "far out in the tails"),
        answer="on the shoulders",
    ),
]
