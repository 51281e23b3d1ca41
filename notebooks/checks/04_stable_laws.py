"""Stable laws. Students discover the tail exponent and the limit, so no text may reveal them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    AtAnyScale,
    Evidence,
    Exercise,
    Formula,
    Function,
    Mistake,
    Prediction,
    Result,
    Sampler,
)

from .mystery import PARETO, STRETCHED, Mystery
from .normal import normal_cdf, phi
from .stable import stable_cdf

# Both signs of β on both sides of α = 1. The third is a half-line, but hides several mistakes,
# since tan(πα/2) and the last exponent are both 1 there. The first two must not be half-lines.
_SETTINGS = [(1.5, 0.5), (0.7, -0.6), (0.5, 1.0), (1.3, -0.9)]


class _StableSampler(Sampler):
    """Look again for a mistake at any scale, without the half-line: its edge is too sharp."""

    def judge(self, evidence: Evidence) -> Result:
        described = super().judge(evidence)
        if described.diagnosis not in ("wrong-law", "light-tail", "heavy-tail"):
            return described
        mistakes = [each for each in self.mistakes if isinstance(each.model, AtAnyScale)]
        result = Sampler(self.cdf, self.cases[:2], mistakes).judge(evidence)
        return result if result.diagnosis in {each.name for each in mistakes} else described


@dataclass(frozen=True)
class _Recipe:
    """The right sampler, step by step. A mistake replaces one of the steps."""

    u: Function = lambda rng, n: rng.uniform(-np.pi / 2, np.pi / 2, n)
    v: Function = lambda rng, n: rng.exponential(1, n)
    b: Function = lambda alpha, skew: math.atan(skew) / alpha
    s: Function = lambda alpha, skew: (1 + skew**2) ** (1 / (2 * alpha))
    root: Function = lambda cosine, alpha: cosine ** (1 / alpha)
    last: Function = lambda cosine, v, alpha: (cosine / v) ** ((1 - alpha) / alpha)
    # What is added to U, and what is added to X.
    inner_b: Function = lambda b: b
    added: Function = lambda b: 0
    # Which draw of U goes to each of its four places in the formula.
    angles: tuple[int, int, int, int] = (0, 0, 0, 0)

    def __call__(self, rng: np.random.Generator, n: int, alpha: float, beta: float) -> Floats:
        skew = beta * math.tan(math.pi * alpha / 2)
        b, s = self.b(alpha, skew), self.s(alpha, skew)
        b, added = self.inner_b(b), self.added(b)
        draws = [self.u(rng, n) for _ in range(max(self.angles) + 1)]
        u1, u2, u3, u4 = (draws[index] for index in self.angles)
        with np.errstate(all="ignore"):
            last = self.last(np.cos(u3 - alpha * (u4 + b)), self.v(rng, n), alpha)
            x = s * np.sin(alpha * (u1 + b)) / self.root(np.cos(u2), alpha) * last
            return np.asarray(x + added)


_RIGHT = _Recipe()


def _slips(name: str, diagnosis: str, **steps: list[Any]) -> list[Mistake]:
    """Make one mistake for each wrong version of a step of the recipe."""
    return [
        Mistake(name, replace(_RIGHT, **{step: version}), diagnosis)
        for step, versions in steps.items()
        for version in versions
    ]


def _two_exponentials(rng: np.random.Generator, n: int, alpha: float, beta: float) -> Floats:
    """The last exponent is split into 1/α and −1, with a V for each part."""
    change = rng.exponential(1, n)
    recipe = replace(_RIGHT, last=lambda c, v, a: (c / v) ** (1 / a) * change / c)
    return recipe(rng, n, alpha, beta)


sample_stable = Exercise(
    "sample_stable",
    _StableSampler(
        stable_cdf,
        cases=_SETTINGS,
        mistakes=[
            *_slips(
                "full-circle",
                "With {at} your draws are those of an angle U that goes round the whole circle. "
                "Then cos U is often negative, and its power is NaN. Between which limits should "
                "U lie?",
                u=[
                    lambda rng, n: rng.uniform(-np.pi, np.pi, n),
                    lambda rng, n: rng.uniform(0, 2 * np.pi, n),
                ],
            ),
            *_slips(
                "angle-from-zero",
                "With {at} your draws are those of an angle U between 0 and π. That range has the "
                "right width, but cos U is negative over half of it, and its power is then NaN. "
                "Where should the range be centred?",
                u=[lambda rng, n: rng.uniform(0, np.pi, n)],
            ),
            *_slips(
                "part-of-the-angles",
                "With {at} your draws are those of an angle U that covers only part of its range. "
                "What are the least and the greatest U that your code can draw?",
                u=[
                    lambda rng, n: rng.random(n),
                    lambda rng, n: rng.uniform(0, np.pi / 2, n),
                    lambda rng, n: rng.uniform(-np.pi / 2, 0, n),
                ],
            ),
            *_slips(
                "mean-of-v",
                "With {at} the spread is wrong, as if the mean of V were out "
                "by a factor of two. What mean does the recipe give V, and what does your "
                "generator receive?",
                v=[lambda rng, n: rng.exponential(2, n), lambda rng, n: rng.exponential(0.5, n)],
            ),
            *_slips(
                "uniform-v",
                "With {at} your draws are those of a V that is uniform between 0 and 1. Which "
                "distribution should V have?",
                v=[lambda rng, n: rng.random(n)],
            ),
            *_slips(
                "last-exponent",
                "With {at} your draws are those of a last factor that is bracketed wrongly. "
                "Python takes `**` before `/`, and `/` before `-`. Is the whole of the fraction "
                "raised to the whole of (1 − α)/α?",
                last=[
                    lambda c, v, a: (c / v) ** (1 - a) / a,
                    lambda c, v, a: (c / v) ** (1 - a / a),
                    lambda c, v, a: (c / v) ** 1 - a / a,
                    lambda c, v, a: c / v ** ((1 - a) / a),
                    lambda c, v, a: c ** ((1 - a) / a) / v,
                    lambda c, v, a: (c / v) ** (1 - a),
                ],
            ),
            Mistake(
                "last-exponent",
                replace(_RIGHT, last=lambda c, v, a: c / v, added=lambda b: -1),
                "With {at} your draws are those of a last exponent that has no brackets. Python "
                "takes `**` before `/` and `-`. Is the fraction raised to the whole of (1 − α)/α?",
            ),
            *_slips(
                "exponent-of-cosine",
                "With {at} your draws are those of a cos U whose exponent has no brackets. Python "
                "takes `**` before `/`. Is it raised to the whole of 1/α?",
                root=[lambda c, a: c / a, lambda c, a: c * a],
            ),
            *_slips(
                "last-factor-inverted",
                "With {at} your draws are those of a last factor that is upside down. Is the "
                "cosine divided by V, and does the exponent have the right sign?",
                last=[lambda c, v, a: (v / c) ** ((1 - a) / a)],
            ),
            *_slips(
                "b-not-divided",
                "With {at} your draws lean by the wrong amount, as if b were the arctangent and "
                "no more. What does the recipe do to the arctangent?",
                b=[lambda alpha, skew: math.atan(skew)],
            ),
            *(
                Mistake(
                    "b-added",
                    replace(_RIGHT, inner_b=inner, added=lambda b: b),
                    "With {at} your draws are shifted by b, as if it were added to the result. "
                    "But b is an angle. What does the recipe add it to?",
                )
                for inner in (lambda b: b, lambda b: 0)
            ),
            *_slips(
                "sign-of-beta",
                "With {at} your draws are the mirror image of the right ones, as if β had the "
                "opposite sign. Is a sign reversed in b, or where b is added to U?",
                b=[lambda alpha, skew: -math.atan(skew) / alpha],
            ),
            *_slips(
                "beta-unsigned",
                "With {at} your draws lean the wrong way, though they are right at some other "
                "settings. Does an absolute value or a square root lose the sign of b?",
                b=[lambda alpha, skew: math.atan(abs(skew)) / alpha],
            ),
            Mistake(
                "beta-unsigned",
                lambda rng, n, alpha, beta: _RIGHT(rng, n, alpha, abs(beta)),
                "With {at} your draws lean the wrong way, though they are right for positive β. "
                "Does an absolute value or a square root lose the sign of β?",
            ),
            Mistake(
                "beta-ignored",
                lambda rng, n, alpha, beta: _RIGHT(rng, n, alpha, 0),
                "With {at} your draws are symmetric, as they should be only when β is 0. Where "
                "does your function use β?",
            ),
            *_slips(
                "s-left-out",
                "With {at} your draws are too small by a factor that "
                "depends on α and β. The recipe has two constants: does your X use both?",
                s=[lambda alpha, skew: 1],
            ),
            *_slips(
                "exponent-of-s",
                "With {at} the spread is wrong, as if s had the wrong "
                "exponent. Python reads `1 / 2 * alpha` from left to right. Does yours divide by "
                "both 2 and α?",
                s=[
                    lambda alpha, skew: (1 + skew**2) ** (alpha / 2),
                    lambda alpha, skew: (1 + skew**2) ** (1 / alpha),
                    lambda alpha, skew: (1 + skew**2) ** (1 / 2),
                ],
            ),
            *_slips(
                "u-afresh",
                "With {at} your draws are those of a formula that takes a new angle in each of "
                "its factors. How many values of U belong to one X?",
                angles=[(0, 1, 2, 2), (0, 1, 2, 3), (0, 0, 1, 1), (0, 1, 2, 0)],
            ),
            Mistake(
                "v-afresh",
                _two_exponentials,
                "With {at} your draws are those of a formula that takes a new exponential draw "
                "in each of two factors. How many values of V belong to one X?",
            ),
            Mistake(
                "shared-v",
                AtAnyScale(replace(_RIGHT, v=lambda rng, n: 1.0)),
                "With {at} your draws look as if they all share a single V. Does your "
                "exponential generator receive a size, as well as a mean?",
            ),
        ],
    ),
    hints=(
        "Two numbers, b and s, depend only on α and β. Two more, U and V, are new for each X.",
        "Work out b and s. Draw n angles and n exponentials, once, and keep them in arrays. Give "
        "each factor of X a line of its own, and compare it with the worked example.",
        "`rng.uniform(low, high, n)` draws the angles, and `rng.exponential(mean, n)` draws V. "
        "Put brackets round every exponent that is a fraction.",
    ),
    shortcuts=("levy_stable",),
)


def _share(chosen: Any) -> float:
    return float(np.mean(chosen))


# Lopsided, so that neither tail can stand in for the other, and never equal to a threshold.
_FEW = np.array([-7.5, 0.4, 3.6, -0.9, 41.0, 2.2, 6.3])
_MANY = np.sinh(np.linspace(-3.1, 5.3, 200)[np.arange(200) * 77 % 200])

tail_probability = Exercise(
    "tail_probability",
    Formula(
        lambda samples, t: _share(np.abs(samples) > t),
        cases=[(_FEW, 3.0), (_FEW, 0.0), (_FEW, 50.0), (_MANY, 0.5), (_MANY, 6.0)],
        extremes=[(np.array([1.0, -2.0, 3.0]), 2.0)],
        noun="probability",
        mistakes=[
            *(
                Mistake(
                    "one-tail",
                    lambda samples, t, sign=sign: _share(sign * samples > t),
                    "With {at} you count one tail only. Which samples have |x| > t, on each side "
                    "of zero?",
                )
                for sign in (1, -1)
            ),
            *(
                Mistake(
                    "one-tail-doubled",
                    lambda samples, t, sign=sign: 2 * _share(sign * samples > t),
                    "With {at} you count one tail and double it. Must a sample have as many "
                    "values in one tail as in the other?",
                )
                for sign in (1, -1)
            ),
            Mistake(
                "inside",
                lambda samples, t: _share(np.abs(samples) <= t),
                "With {at} you return the share that lies between −t and t. Which way should the "
                "comparison point?",
            ),
            Mistake(
                "count",
                lambda samples, t: np.sum(np.abs(samples) > t),
                "With {at} you return the number of samples in the tails. What turns a count "
                "into an estimate of a probability?",
            ),
            Mistake(
                "percentage",
                lambda samples, t: 100 * _share(np.abs(samples) > t),
                "With {at} you return a percentage. Between which values does a probability lie?",
            ),
        ],
    ),
    hints=(
        "A probability is estimated by the share of the samples for which the event happens.",
        "Decide for each sample whether its size, ignoring its sign, is beyond t. Count those, "
        "and compare the count with the number of samples.",
        "Comparing an array with a number gives an array of True and False, which NumPy adds up "
        "as ones and zeros.",
    ),
)

gaussian_tail_probability = Exercise(
    "gaussian_tail_probability",
    Formula(
        lambda t: 2 * normal_cdf(-t),
        cases=[(np.linspace(0, 6, 25),)],
        over="t",
        noun="probability",
        mistakes=[
            Mistake(
                "one-tail",
                lambda t: normal_cdf(-t),
                "With {at} you return the area of one tail. In how many ways can |Z| exceed t?",
            ),
            Mistake(
                "inside",
                lambda t: 1 - 2 * normal_cdf(-t),
                "With {at} you return the area between −t and t. Should your answer rise or fall "
                "as t grows?",
            ),
            *(
                Mistake(
                    "cdf",
                    lambda t, factor=factor: factor * normal_cdf(t),
                    "With {at} your answer comes from the area to the left of t. On which side "
                    "of t is the tail?",
                )
                for factor in (1, 2)
            ),
            Mistake(
                "brackets",
                lambda t: 1 - 2 * normal_cdf(t),
                "With {at} your probability is too small by exactly 1. Do you double the area of "
                "a tail, or only the cdf?",
            ),
            *(
                Mistake(
                    "density",
                    model,
                    "With {at} you use the height of the normal density. Is a probability a "
                    "height, or an area?",
                )
                for model in (phi, lambda t: 2 * phi(t), lambda t: 2 * (1 - phi(t)))
            ),
            Mistake(
                "error-function",
                lambda t: 2 * normal_cdf(-t * math.sqrt(2)),
                "With {at} your tails are too light. The error function integrates exp(−x²), "
                "which is not quite the standard normal's curve. How must t be scaled?",
            ),
        ],
    ),
    hints=(
        "Sketch the standard normal density, and shade the region where |z| > t.",
        "Write the area of each shaded piece in terms of the cdf Φ, and use the symmetry. No "
        "random numbers are needed.",
        "Φ(t) is the area to the left of t, and is `ndtr(t)`. What is the area to the right?",
    ),
)

stable_tail_exponent = Exercise(
    "stable_tail_exponent",
    Formula(
        lambda alpha: -(alpha + 1),
        cases=[(np.array([0.7, 0.25, 0.5, 1.2, 1.5, 1.85]),)],
        over="alpha",
        noun="exponent",
        secret=True,
        mistakes=[
            Mistake(
                "sign",
                lambda alpha: alpha + 1,
                "With {at} your exponent is positive, so the density would grow without limit. "
                "Does your log–log plot slope up or down?",
            ),
            Mistake(
                "survival-exponent",
                lambda alpha: -alpha,
                "With {at} your exponent describes the probability of exceeding x. Does the "
                "density fall at the same rate?",
            ),
            Mistake(
                "survival-exponent-unsigned",
                lambda alpha: alpha,
                "With {at} your exponent is positive, and its size is not that of the fitted "
                "slope either. What is γ on your log–log plot of the density at this α?",
            ),
            Mistake(
                "wrong-intercept",
                lambda alpha: 1 - alpha,
                "With {at} your tail would have an infinite area. Does your rule give the γ that "
                "you fitted, and does each minus sign apply to all that it should?",
            ),
        ],
    ),
    hints=(
        "On log–log axes a power of x is a straight line, and the power is its slope.",
        "Fit γ far out in the tail for several values of α, and plot one against the other. Look "
        "for the simplest rule that passes through the error bars.",
        "Write down the fitted γ at α = 0.25, 0.75 and 1.25. How much does it change at each "
        "step, and where would it be at α = 0?",
    ),
)


def _size(samples: Floats, share: float = 0.5) -> float:
    return float(np.quantile(np.abs(samples), share))


def _in_blocks(low: float, high: float) -> Floats:
    """Each value comes ten times, so that every convention for a quantile gives the same one."""
    return np.sinh(np.linspace(low, high, 33)).repeat(10)[np.arange(330) * 79 % 330]


_RECORD, _OTHER_RECORD = _in_blocks(-3.1, 5.3), 0.02 * _in_blocks(-4.4, 2.9)

tail_ratio = Exercise(
    "tail_ratio",
    Formula(
        lambda samples: _size(samples, 0.95) / _size(samples),
        cases=[(_RECORD,), (_OTHER_RECORD,)],
        noun="ratio",
        mistakes=[
            *(
                Mistake(
                    "signs-kept",
                    lambda samples, middle=middle: np.quantile(samples, 0.95) / middle(samples),
                    "With {at} you take a quantile of the samples with their signs. Should a "
                    "large negative value count as large, or as small?",
                )
                for middle in (np.median, _size)
            ),
            Mistake(
                "inverted",
                lambda samples: _size(samples) / _size(samples, 0.95),
                "With {at} your ratio is upside down. Should heavier tails make it larger, or "
                "smaller?",
            ),
            Mistake(
                "percentile",
                lambda samples: _size(samples, 0.0095) / _size(samples),
                "With {at} your upper size is among the very smallest. `np.percentile` counts up "
                "to 100, and `np.quantile` up to 1: which do you call?",
            ),
            Mistake(
                "wrong-end",
                lambda samples: _size(samples, 0.05) / _size(samples),
                "With {at} you use the size that 95% of the samples lie above. On which side of "
                "it should they lie?",
            ),
            Mistake(
                "mean-for-median",
                lambda samples: _size(samples, 0.95) / np.mean(np.abs(samples)),
                "With {at} you divide by the mean size, which one huge sample can ruin. Which "
                "kind of middle does the task ask for?",
            ),
        ],
    ),
    hints=(
        "The signs play no part, so begin by getting rid of them.",
        "Find two quantiles of the sizes, one in the middle and one far out, and divide.",
        "`np.quantile(values, 0.25)` is the value that a quarter of the `values` lie below.",
    ),
)

matching_scale = Exercise(
    "matching_scale",
    Formula(
        lambda data, draws: _size(data) / _size(draws),
        cases=[(_OTHER_RECORD, _RECORD), (3 * _RECORD, np.tile(_OTHER_RECORD, 3))],
        noun="scale",
        mistakes=[
            Mistake(
                "inverted",
                lambda data, draws: _size(draws) / _size(data),
                "With {at} your scale is upside down. If the draws are wider than the data, "
                "should it be above 1, or below?",
            ),
            *(
                Mistake(
                    "signs-kept",
                    model,
                    "With {at} you take the medians with their signs, and for a symmetric law "
                    "those are near zero. Which comes first, the size or the median?",
                )
                for model in (
                    lambda data, draws: np.median(data) / np.median(draws),
                    lambda data, draws: abs(np.median(data) / np.median(draws)),
                )
            ),
            *(
                Mistake(
                    "averages",
                    lambda data, draws, width=width: width(data) / width(draws),
                    "With {at} you compare averages, which one huge draw can ruin. Which measure "
                    "of size rests on counting?",
                )
                for width in (np.std, lambda x: np.mean(np.abs(x)))
            ),
            Mistake(
                "draws-ignored",
                lambda data, draws: _size(data),
                "With {at} you return the median size of the data. Do the draws have a median "
                "size of exactly 1?",
            ),
        ],
    ),
    hints=(
        "If you double every draw, what happens to their median size?",
        "Find the median size of each array. The scale must turn one of these into the other.",
        "Write the equation: scale × (median size of the draws) = …, and solve it.",
    ),
)

sum_stretch = Exercise(
    "sum_stretch",
    Formula(
        lambda k, alpha: k ** (1 / alpha),
        cases=[(k, alpha) for k in (3, 10) for alpha in (0.6, 1.3, 1.8)],
        noun="stretch",
        secret=True,
        mistakes=[
            Mistake(
                "square-root",
                lambda k, alpha: math.sqrt(k),
                "With {at} you use the rule for adding variances. Does the slope in your figure "
                "stay the same when α changes?",
            ),
            Mistake(
                "power-inverted",
                lambda k, alpha: k**alpha,
                "With {at} your stretch grows with α. Which way does the slope in your figure go?",
            ),
            Mistake(
                "average",
                lambda k, alpha: k ** (1 / alpha - 1),
                "With {at} you give the stretch of the average. What is that of the sum?",
            ),
        ],
    ),
    hints=(
        "At α = 0.5, note the slope for k = 2, 3 and 4.",
        "The slope is a power of k. Find that power, as ln(slope)/ln k, for several values of α.",
        "The lamp has α = 1, and its average was as wide as one flash. Your rule should fit that.",
    ),
)

_MYSTERIES = [Mystery("green", STRETCHED, 1.5, seed=3), Mystery("gold", PARETO, 3.0, seed=4)]

PROVIDED = {mystery.name: mystery.draws() for mystery in _MYSTERIES}

EXERCISES = [
    sample_stable,
    tail_probability,
    gaussian_tail_probability,
    stable_tail_exponent,
    tail_ratio,
    matching_scale,
    sum_stretch,
    *(exercise for mystery in _MYSTERIES for exercise in mystery.exercises()),
]

PREDICTIONS = [
    Prediction(
        "average_of_flashes",
        "Beside one flash, the average of 50 is",
        "The histogram of the averages follows the density of a single flash, whatever k is. "
        "Averaging 50 has gained nothing.",
        choices=("about 7 times narrower", "a little narrower", "just as wide", "wider"),
        answer="just as wide",
    ),
    Prediction(
        "whole_range_with_more_samples",
        "With more samples, the left-hand picture",
        "It is still one bar, or two if an edge happens to fall near zero. Its axis tends to grow "
        "with N, and can change by powers of ten from one fresh sample to the next.",
        choices=("shows more of the shape", "is no better"),
        answer="is no better",
    ),
    Prediction(
        "stable_at_smaller_alpha",
        "As α falls, with β = 0, what grows?",
        "The peak grows taller and narrower, and the tails rise too, at the expense of the "
        "shoulders. At α = 0.5, the histogram for β = −1 lies wholly to the left of zero.",
        choices=("the peak", "the tails", "both", "neither"),
        answer="both",
    ),
    Prediction(
        "fit_from_the_bend",
        "Starting in the bend, the standard error is",
        "The standard error is tiny, yet γ shifts by many times that much as you move the start "
        "through the bend. Where the samples are running out, the error is large and γ changes "
        "with every fresh sample.",
        choices=("small", "large"),
        answer="small",
    ),
    Prediction(
        "running_stable_means",
        "The running mean settles",
        "At α = 0.5 the runs make enormous jumps, and the vertical scale changes wildly between "
        "fresh samples. At α = 1.5 they creep towards zero, with a jolt now and then.",
        choices=("at both", "at α = 0.5 only", "at α = 1.5 only", "at neither"),
        answer="at α = 1.5 only",
    ),
    Prediction(
        "tails_at_top_of_range",
        "As α nears 2, the bars far out",
        "On the log scale they sink, until hardly any are left beyond ±8, while the centre "
        "changes very little. What curve remains is for you and the ruler to find.",
        choices=("stay about as high", "rise", "all but vanish"),
        answer="all but vanish",
    ),
    Prediction(
        "record_with_largest_ratio",
        "The tail ratio is largest for",
        "In the photograph most changes are tiny, so the median size is small, while the edges "
        "are enormous. The terrain has smooth parts and rough ones too, but no change in it is "
        "far beyond the rest.",
        choices=("the shares", "the photograph", "the terrain"),
        answer="the photograph",
    ),
    Prediction(
        "extremes_against_stable_fit",
        "Beside the stable law's, the largest changes are",
        "The Q–Q plot levels off at both ends, so the stable law expects far larger changes than "
        "the photograph has. What limits the difference between two pixels?",
        choices=("larger", "about the same", "smaller"),
        answer="smaller",
    ),
    Prediction(
        "years_between_extreme_days",
        "The normal expects such a day once in",
        "The normal gives each day a chance of 5.7 in ten million, which is once in about 7000 "
        "years. Compare that with the table, which covers only four years.",
        choices=("7 years", "70 years", "700 years", "7000 years"),
        answer="7000 years",
    ),
    Prediction(
        "width_of_stable_sum",
        "Beside one draw, the sum of four is",
        "It is far more than four times as wide, so even the average of four draws is wider than "
        "one. The largest draw makes up most of the sum, and four tries find a much larger one.",
        choices=("twice as wide", "four times as wide", "wider still"),
        answer="wider still",
    ),
]
