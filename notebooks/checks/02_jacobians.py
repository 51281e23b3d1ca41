"""Functions of a random variable."""

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import (
    Evidence,
    Exercise,
    Formula,
    Mistake,
    Prediction,
    Result,
    Sampler,
    failed,
    number,
)

from .derivations import first_steps
from .normal import phi
from .problems import any_problem, practice_problem
from .strips import draw_strips
from .transformations import Transformation, normal, uniform


def _linear(y: Floats, a: float, b: float) -> Floats:
    return phi((y - b) / a) / abs(a)


def _square(y: Floats) -> Floats:
    return phi(np.sqrt(y)) / np.sqrt(y)


def _sine_cdf(y: Floats | float) -> Floats:
    return np.asarray(0.5 + np.arcsin(np.clip(y, -1, 1)) / np.pi)


def _sine(y: Floats) -> Floats:
    return 1 / (np.pi * np.sqrt(1 - y**2))


def _clipped(limit: Floats) -> Floats:
    return np.asarray(0.5 - np.arcsin(limit) / np.pi)


_UNIFORM_X = "your draws look as if X were uniform. What is the law of X in this task?"

linear_pdf = Exercise(
    "linear_pdf",
    Formula(
        _linear,
        cases=[
            (b + abs(a) * np.linspace(-5, 5, 60), a, b)
            for a, b in ((2.5, 1.5), (-3.0, 1.0), (0.4, -2.0), (-0.6, -0.5))
        ],
        over="y",
        noun="density",
        mistakes=[
            Mistake(
                "no-absolute-value",
                lambda y, a, b: phi((y - b) / a) / a,
                "Your density is right for positive a, but with {at} it is negative. A negative "
                "a reverses the axis: what does the Jacobian formula do about that?",
            ),
            Mistake(
                "no-jacobian",
                lambda y, a, b: phi((y - b) / a),
                "With {at} the shape is right, but your density does not integrate to 1. When "
                "the axis is stretched, what must happen to the height?",
            ),
            *(
                Mistake(
                    "jacobian-inverted",
                    lambda y, a, b, size=size: phi((y - b) / a) * size(a),
                    "With {at} the shape is right, but your curve gets taller as it gets wider. "
                    "Does the formula multiply by dy/dx, or divide by it?",
                )
                for size in (abs, float)
            ),
            Mistake(
                "jacobian-squared",
                lambda y, a, b: phi((y - b) / a) / a**2,
                "With {at} the shape is right, but the height allows for the stretch twice. Does "
                "the normal density that you use already include it?",
            ),
            *(
                Mistake(
                    "a-as-variance",
                    lambda y, a, b, size=size: _linear(y, np.sqrt(size(a)), b),
                    "With {at} your density has variance a. If every value is multiplied by a, "
                    "what happens to the variance?",
                )
                for size in (abs, float)
            ),
            Mistake(
                "variance-as-std",
                lambda y, a, b: _linear(y, a**2, b),
                "With {at} your density has standard deviation a². Does the normal density that "
                "you use expect a variance or a standard deviation?",
            ),
            Mistake(
                "negative-scale",
                lambda y, a, b: _linear(y, a, b) * (1 if a > 0 else np.nan),
                "Your density is right for positive a, but with {at} it is NaN. Can a standard "
                "deviation be negative?",
            ),
            *(
                Mistake(
                    "wrong-inverse",
                    lambda y, a, b, inverse=inverse: phi(inverse(y, a, b)) / abs(a),
                    "With {at} your density is centred in the wrong place. Which x gives a "
                    "particular y? Substitute it back into ax + b to be sure.",
                )
                for inverse in (
                    lambda y, a, b: (y + b) / a,
                    lambda y, a, b: y / a - b,
                    lambda y, a, b: y / a,
                )
            ),
            *(
                Mistake(
                    "forward-map",
                    lambda y, a, b, power=power: phi(a * y + b) * abs(a) ** power,
                    "With {at} you evaluate the density of x at f(y). Does the formula need f, "
                    "or its inverse?",
                )
                for power in (-1, 1)
            ),
            *(
                Mistake(
                    "brackets",
                    lambda y, a, b, power=power: phi(a * (y - b)) * abs(a) ** power,
                    "With {at} your curve gets narrower as the stretch grows. Python reads "
                    "`p / q * r` as `(p / q) * r`: is all of each denominator in brackets?",
                )
                for power in (-1, 1)
            ),
        ],
    ),
    hints=(
        "Each y comes from exactly one x. Which?",
        "Evaluate the density of x at that point, then allow for how much the map stretches the "
        "axis. Remember that a may be negative.",
        "Solve y = ax + b for x, and differentiate y with respect to x.",
    ),
)

square_steps = Exercise(
    "SquareSteps",
    first_steps(Transformation(normal(0), np.square)),
    hints=(
        "Look at the parabola in the figure above. Which heights does it reach?",
        "A horizontal line crosses it at each solution. List them all, as in `[y + 1, y - 1]`.",
        "`np.sqrt` gives only the positive root, and `abs` gives the size of a number.",
    ),
    practice=True,
)

square_pdf = Exercise(
    "square_pdf",
    Formula(
        _square,
        cases=[
            (np.append(np.geomspace(1e-4, 0.2, 40), np.linspace(0.25, 6, 60)),),
            (np.linspace(7, 25, 20),),
        ],
        over="y",
        noun="density",
        outside=(-0.5, -3.0),
        mistakes=[
            Mistake(
                "one-branch",
                lambda y: _square(y) / 2,
                "The shape is right, but your density integrates to 0.50. How many values of x "
                "give the same y?",
            ),
            Mistake(
                "derivative-factor",
                lambda y: 2 * _square(y),
                "The shape is right, but your density integrates to 2.00. Have you kept every "
                "factor of dy/dx, and counted each branch only once?",
            ),
            *(
                Mistake(
                    "no-jacobian",
                    lambda y, branches=branches: branches * phi(np.sqrt(y)),
                    "Your density stays finite near y = 0, where the samples pile up. What does "
                    "squaring do to the width of a strip of x near 0?",
                )
                for branches in (1, 2)
            ),
            *(
                Mistake(
                    "jacobian-inverted",
                    lambda y, branches=branches: branches * phi(np.sqrt(y)) * 2 * np.sqrt(y),
                    "Your density falls to zero near y = 0, where the samples pile up. Does the "
                    "formula multiply by dy/dx, or divide by it?",
                )
                for branches in (1, 2)
            ),
            Mistake(
                "jacobian-at-y",
                lambda y: phi(np.sqrt(y)) / y,
                "Your density rises so steeply near y = 0 that its area is infinite. At which "
                "point should dy/dx be evaluated: at y, or at the x that gives y?",
            ),
            Mistake(
                "density-at-y",
                lambda y: phi(y) / np.sqrt(y),
                "Your density is right near y = 0, but dies away too fast. At which point should "
                "the density of x be evaluated?",
            ),
            Mistake(
                "branches-cancel",
                np.zeros_like,
                "Your density is zero everywhere. If you added two branches, could their slopes "
                "have opposite signs?",
            ),
        ],
    ),
    hints=(
        "Sketch y = x² and draw a horizontal line. How often does it cross the curve?",
        "Each x that gives y contributes its own density, divided by the size of the slope there. "
        "Add the contributions.",
        "The solutions are x = √y and x = −√y. Find |dy/dx| at each, in terms of y.",
    ),
)

sine_steps = Exercise(
    "SineSteps",
    first_steps(Transformation(uniform(0, 2 * np.pi), np.sin)),
    hints=(
        "Find the solutions in the figure above, for a positive y and then for a negative one.",
        "`np.arcsin` gives one solution. The symmetry of the sine about π/2 gives another.",
        "For a negative y, `np.arcsin(y)` is negative, and X is not. Move it on by one cycle.",
    ),
    practice=True,
)

sine_pdf = Exercise(
    "sine_pdf",
    Formula(
        _sine,
        cases=[(np.sin(np.linspace(-1.55, 1.55, 100)),)],
        over="y",
        noun="density",
        outside=(1.5, -1.2),
        mistakes=[
            Mistake(
                "one-branch",
                lambda y: _sine(y) / 2,
                "The shape is right, but your density integrates to 0.50. In one whole cycle, "
                "how many times does the sine pass through each value?",
            ),
            Mistake(
                "branches-overcounted",
                lambda y: 2 * _sine(y),
                "The shape is right, but your density integrates to 2.00. How high is the "
                "density of x, and how many branches lie within its range?",
            ),
            *(
                Mistake(
                    "no-input-density",
                    lambda y, branches=branches: branches * np.pi * _sine(y),
                    "The shape is right, but your density integrates to a multiple of π. How "
                    "high is a uniform density that is spread over a whole cycle?",
                )
                for branches in (1, 2)
            ),
            *(
                Mistake(
                    "jacobian-inverted",
                    lambda y, branches=branches: branches * np.sqrt(1 - y**2) / (2 * np.pi),
                    "Your density is lowest near ±1, where the sine lingers longest. Does the "
                    "formula multiply by dy/dx, or divide by it?",
                )
                for branches in (1, 2)
            ),
            *(
                Mistake(
                    "no-jacobian",
                    lambda y, height=height: np.full_like(y, height),
                    "Your density is flat. Does a sine wave spend as long near 0 as near its "
                    "peaks?",
                )
                for height in (1 / np.pi, 0.5 / np.pi, 0.5)
            ),
            Mistake(
                "jacobian-at-y",
                lambda y: 1 / (np.pi * np.cos(y)),
                "Your density is right near y = 0, but too low towards ±1. At which point should "
                "dy/dx be evaluated: at y, or at the x that gives y?",
            ),
            Mistake(
                "no-root",
                lambda y: 1 / (np.pi * (1 - y**2)),
                "Your density rises so steeply towards ±1 that its area is infinite. Which "
                "identity links cos x to sin x, and what does it give for cos x itself?",
            ),
        ],
    ),
    hints=(
        "Sketch one cycle of the sine and draw a horizontal line. Where is the curve flattest?",
        "For each x in (0, 2π) that gives y, divide the uniform density by the size of the slope "
        "there. Add the contributions.",
        "The slope is cos x. Use sin²x + cos²x = 1 to write its size in terms of y.",
    ),
)

clipped_sine_mass = Exercise(
    "clipped_sine_mass",
    Formula(
        _clipped,
        cases=[(np.array([0.7, 0.95, 0.4, 0.1, -0.3, -0.85]),)],
        over="limit",
        noun="probability",
        mistakes=[
            Mistake(
                "complement",
                lambda limit: 1 - _clipped(limit),
                "With {at} you return the probability that the signal is not clipped. Should "
                "the mass grow or shrink as the limit rises?",
            ),
            Mistake(
                "one-branch",
                lambda limit: _clipped(limit) / 2,
                "With {at} your probability is half what it should be. Does the clipped stretch "
                "end at the peak of the sine?",
            ),
            Mistake(
                "both-peaks",
                lambda limit: 2 * _clipped(limit),
                "With {at} your probability is twice what it should be. Is the trough clipped "
                "too? Over what range is x spread?",
            ),
            Mistake(
                "length-not-probability",
                lambda limit: 2 * np.pi * _clipped(limit),
                "With {at} you return the length of the clipped stretch of x. What turns that "
                "into a probability?",
            ),
            Mistake(
                "density-for-mass",
                _sine,
                "With {at} you return the density of the unclipped sine at the limit. Where do "
                "all the values above the limit go?",
            ),
            *(
                Mistake(
                    "uniform-output",
                    lambda limit, span=span: (1 - limit) / span,
                    "With {at} you treat the values of the sine as equally likely. Is it x or "
                    "sin x that is uniform?",
                )
                for span in (1, 2)
            ),
            Mistake(
                "wrong-stretch",
                lambda limit: np.arcsin(limit) / np.pi,
                "With {at} you measure the time that the sine spends between 0 and the limit. "
                "Which part of the cycle is flattened?",
            ),
            Mistake(
                "fixed-limit",
                lambda limit: np.full_like(limit, _clipped(np.array(0.7))),
                "Your probability is right for a limit of 0.7, but is the same with {at}. Where "
                "does your function use its argument?",
            ),
        ],
    ),
    hints=(
        "Every x for which sin x exceeds the limit gives exactly the same y.",
        "As x is uniform, the probability is the share of the cycle for which sin x is above the "
        "limit. No Jacobian is needed.",
        "The sine first reaches the limit at x = arcsin(limit). By symmetry, where does it fall "
        "back below it?",
    ),
)

sample_linear = Exercise(
    "sample_linear",
    Sampler(
        lambda y, a, b: scipy.special.ndtr((y - b) / abs(a)),
        cases=[(2.5, -1.0), (-0.4, 3.0)],
        mistakes=[
            Mistake(
                "inverted",
                lambda rng, n, a, b: (rng.standard_normal(n) - b) / a,
                "With {at} your draws have gone through the inverse map. The density needs that, "
                "but which way does a sample go?",
            ),
            Mistake(
                "uniform",
                lambda rng, n, a, b: a * rng.random(n) + b,
                f"With {{at}} {_UNIFORM_X}",
            ),
            Mistake(
                "offset-stretched",
                lambda rng, n, a, b: a * (rng.standard_normal(n) + b),
                "With {at} your draws are centred on a × b. Which comes first, the gain or the "
                "offset?",
            ),
        ],
    ),
    hints=(
        "A sampler needs no Jacobian: it does to each draw what the function does to x.",
        "Draw n values of X, and put the whole array through the function.",
        "Start with `x = rng.standard_normal(n)`.",
    ),
    practice=True,
)

sample_square = Exercise(
    "sample_square",
    Sampler(
        lambda y: scipy.special.erf(np.sqrt(np.maximum(y, 0) / 2)),
        mistakes=[
            Mistake("uniform", lambda rng, n: rng.random(n) ** 2, _UNIFORM_X),
            Mistake(
                "two-draws",
                lambda rng, n: rng.standard_normal(n) * rng.standard_normal(n),
                "Your values look like products of two different draws, and half are negative. "
                "How many draws of X go into one Y?",
            ),
        ],
    ),
    hints=(
        "Each draw of X gives one draw of Y.",
        "Draw n values of X, and put the whole array through the function. Use no density.",
        "Start with `x = rng.standard_normal(n)`. A power is written `**`.",
    ),
    practice=True,
    shortcuts=("chisquare", "chi2"),
)

sample_sine = Exercise(
    "sample_sine",
    Sampler(
        _sine_cdf,
        mistakes=[
            *(
                Mistake(
                    "part-of-cycle",
                    lambda rng, n, end=end: np.sin(rng.uniform(0, end, n)),
                    "None of your draws is negative, so X covers only a part of the cycle. Between "
                    "which limits is it uniform?",
                )
                for end in (1, np.pi)
            ),
            Mistake(
                "normal",
                lambda rng, n: np.sin(rng.standard_normal(n)),
                "Your draws look like the sine of a normal. What is the law of X in this task?",
            ),
        ],
    ),
    hints=(
        "This time X is not normal.",
        "Draw n values of X, uniform over one whole cycle, and put them through the function.",
        "`rng.uniform(low, high, n)` makes the draws. NumPy's sine takes radians.",
    ),
    practice=True,
    shortcuts=("arcsine",),
)


class _Clipped(Sampler):
    """Count the draws that equal the limit. The rest follow `cdf`, however many they are."""

    def judge(self, evidence: Evidence) -> Result:
        rest = {}
        for k, (limit,) in enumerate(self.cases):
            y, at = evidence.vector(str(k), 50, 200_000), f"With limit = {number(limit)}"
            is_clipped, mass = np.isclose(y, limit, 1e-7, 0), 1 - float(_sine_cdf(limit))
            seen, rest[str(k)] = int(is_clipped.sum()), y[~is_clipped]
            if not (rest[str(k)] <= limit).all():
                question = "Should it keep the smaller of sin x and the limit, or the larger?"
                return failed(
                    "above-limit", f"{at} some draws are above the limit, or NaN. {question}"
                )
            below = scipy.special.bdtr([seen - 1, seen], y.size, mass)
            # Three such tests take 6 × 10⁻⁸ of the false alarms that are kept for other rules.
            if not seen or min(1 - below[0], below[1]) < 1e-8:
                return failed(
                    "wrong-mass",
                    f"{at}, {number(100 * seen / y.size, 2)}% of your draws equal the limit, which "
                    f"is too {'many' if seen > mass * y.size else 'few'}. Is X uniform over a "
                    "whole cycle? Does each sine above the limit, and no other, become the limit?",
                )
        return super().judge(Evidence(rest, evidence.flags))

    def quick_verdict(self, evidence: Evidence) -> Result:
        return self.judge(evidence)


sample_clipped_sine = Exercise(
    "sample_clipped_sine",
    _Clipped(
        lambda y, limit: np.minimum(_sine_cdf(y) / _sine_cdf(limit), 1),
        cases=[(0.7,), (-0.3,), (0.2,)],
    ),
    hints=(
        "Clipping throws no draw away. It changes those that are too large.",
        "Make n draws of sin X as before, and replace each that is above the limit by the limit.",
        "Python's `min` compares two numbers. `np.minimum` does that for every item of an array.",
    ),
    practice=True,
)


def _rayleigh(r: Floats, sigma: float) -> Floats:
    return np.asarray(r / sigma**2 * np.exp(-((r / sigma) ** 2) / 2))


def _polar(r: Floats, theta: float, sigma: float) -> Floats:
    return _rayleigh(r, sigma) / (2 * np.pi)


_RADII = np.linspace(0.05, 4, 60)

envelope_phase_pdf = Exercise(
    "envelope_phase_pdf",
    Formula(
        _polar,
        cases=[(sigma * _RADII, theta, sigma) for theta, sigma in ((0.6, 1.7), (4.3, 0.6))],
        over="r",
        noun="joint density",
        mistakes=[
            Mistake(
                "no-jacobian",
                lambda r, theta, sigma: _polar(r, theta, sigma) / r,
                "With {at} you return the joint density of x₁ and x₂. Does a patch with sides dr "
                "and dθ cover the same area wherever it is?",
            ),
            Mistake(
                "jacobian-inverted",
                lambda r, theta, sigma: _polar(r, theta, sigma) / r**2,
                "With {at} your density is infinite at r = 0. The matrix holds slopes of x "
                "against r and θ: should you multiply by its determinant, or divide?",
            ),
            *(
                Mistake(
                    "determinant-sign",
                    lambda r, theta, sigma, size=size: (
                        _polar(r, theta, sigma) * size(np.cos(2 * theta))
                    ),
                    "With {at} your determinant seems to hold cos²θ − sin²θ. What is the "
                    "derivative of cos θ, and which product does a determinant subtract?",
                )
                for size in (abs, float)
            ),
            Mistake(
                "one-constant",
                lambda r, theta, sigma: _polar(r, theta, sigma) * np.sqrt(2 * np.pi) * sigma,
                "With {at} the shape is right, but you have the constant of one normal density. "
                "How many are multiplied together?",
            ),
            Mistake(
                "marginal-for-joint",
                lambda r, theta, sigma: _rayleigh(r, sigma),
                "With {at} your density is 2π times too large. Have you integrated over θ already?",
            ),
            Mistake(
                "sigma-as-variance",
                lambda r, theta, sigma: _polar(r, theta, np.sqrt(sigma)),
                "With {at} each part of your noise has variance σ. What should its variance be?",
            ),
        ],
    ),
    hints=(
        "X₁ and X₂ are independent. What is their joint density, in terms of r?",
        "Differentiate x₁ and x₂ with respect to r and to θ, and multiply the joint density by "
        "the size of the determinant of those four slopes.",
        "The first row of the matrix is cos θ and −r sin θ.",
    ),
)

envelope_pdf = Exercise(
    "envelope_pdf",
    Formula(
        _rayleigh,
        cases=[(sigma * _RADII, sigma) for sigma in (1.7, 0.6)],
        over="r",
        noun="density",
        mistakes=[
            Mistake(
                "joint-for-marginal",
                lambda r, sigma: _rayleigh(r, sigma) / (2 * np.pi),
                "With {at} the shape is right, but this is still the joint density. What does "
                "integrating over every phase do to it?",
            ),
            Mistake(
                "half-cycle",
                lambda r, sigma: _rayleigh(r, sigma) / 2,
                "With {at} the shape is right, but your density integrates to 0.50. Between "
                "which limits does the phase lie?",
            ),
            *(
                Mistake(
                    "no-jacobian",
                    model,
                    "With {at} your density is highest at r = 0. How much area has a thin ring "
                    "there, compared with one further out?",
                )
                for model in (
                    lambda r, sigma: _rayleigh(r, sigma) / r,
                    lambda r, sigma: 2 * phi(r / sigma) / sigma,
                )
            ),
            Mistake(
                "sigma-as-variance",
                lambda r, sigma: _rayleigh(r, np.sqrt(sigma)),
                "With {at} each part of your noise has variance σ. What should its variance be?",
            ),
        ],
    ),
    hints=(
        "An envelope of r can come with any phase.",
        "Integrate your joint density over θ, through one whole cycle, with r held fixed.",
        "Does your joint density depend on θ at all? What is the integral of a constant?",
    ),
    shortcuts=("rayleigh",),
)

EXERCISES = [
    linear_pdf,
    sample_linear,
    square_steps,
    square_pdf,
    sample_square,
    sine_steps,
    sine_pdf,
    sample_sine,
    sample_clipped_sine,
    clipped_sine_mass,
    envelope_phase_pdf,
    envelope_pdf,
    any_problem("Attempt"),
]

PROVIDED = {"draw_strips": draw_strips, "phi": phi, "practice_problem": practice_problem}

PREDICTIONS = [
    Prediction(
        "widest_strips_of_cubic",
        "The strips of x are widest near",
        "They are widest near ±2, where the curve is flat and two of them merge, so p(y) has a "
        "spike there. Beyond ±2 only one steep branch is left, and p(y) is small.",
        choices=("y = 0", "y = ±2", "y = ±3"),
        answer="y = ±2",
    ),
    Prediction(
        "peak_when_gain_doubles",
        "Doubling a makes the peak",
        "The peak drops to half its height as the histogram spreads. Changing the sign of a "
        "leaves the curve as it was, and at a = 0 every sample lands on a single value.",
        choices=("twice as high", "no different", "half as high", "a quarter as high"),
        answer="half as high",
    ),
    Prediction(
        "likeliest_square",
        "Y is most likely to fall",
        "The two strips of x widen as the strip of y comes down, and at zero they join into one "
        "broad band. That is also where X itself is likeliest, so Y crowds towards zero.",
        choices=("just above 0", "near ½", "near 1", "near 2"),
        answer="just above 0",
    ),
    Prediction(
        "first_bar_of_square",
        "At its centre, the first bar",
        "It stands well above the curve, and a million samples do not bring it down. It does "
        "agree with the dot that marks the average over its bin.",
        choices=("falls short of the curve", "meets the curve", "overshoots the curve"),
        answer="overshoots the curve",
    ),
    Prediction(
        "likeliest_sine_reading",
        "The reading is more likely to be",
        "The strips of x are narrowest at y = 0, and grow much wider as y nears 1 or −1. The wave "
        "hurries through zero and lingers at its crests.",
        choices=("near 0", "near 1", "equally near either"),
        answer="near 1",
    ),
    Prediction(
        "stray_bars_of_sine",
        "The bars furthest from the curve are",
        "The two end bars stand well above the curve at their centres, while the rest lie almost "
        "on it. All of them agree with the dots.",
        choices=("those in the middle", "the two at the ends", "different ones each time"),
        answer="the two at the ends",
    ),
    Prediction(
        "histogram_below_the_clip",
        "Below the limit, the bars",
        "They still follow the density of the unclipped sine. Nothing lies above the limit, and "
        "the arrow shows that all the missing samples are at the limit itself.",
        choices=("stay as they were", "all rise in proportion", "rise only near the limit"),
        answer="stay as they were",
    ),
    Prediction(
        "fullest_patch",
        "It catches most",
        "At the centre it is crowded but tiny, and far out it is large but nearly empty. It "
        "catches most in between, where it straddles r = σ.",
        choices=("at the centre", "part of the way out", "at the far end"),
        answer="part of the way out",
    ),
]
