"""Probabilities, integrals and decay, by experiment."""

import math
from dataclasses import dataclass

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Estimate,
    Exercise,
    Formula,
    Function,
    Mistake,
    Prediction,
    binomial_tests,
    bounded_mean_tests,
    law_tests,
)

from .balls import ball_share


@dataclass(frozen=True)
class _Integrand:
    """A function with its antiderivative, and the spread of its heights over the range tried."""

    name: str
    heights: Function
    antiderivative: Function
    span: float

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self.heights(np.asarray(x)))[()]

    def __str__(self) -> str:
        return self.name


_EXP = _Integrand("exp(x)", np.exp, np.exp, np.e**3 - np.e)
_CUBE = _Integrand("x³", lambda x: x**3, lambda x: x**4 / 4, 9)
_LINE = _Integrand("x", lambda x: x, lambda x: x**2 / 2, 2)
# Evenly spaced points meet this one at the same phase every time.
_RIPPLE = _Integrand(
    "cos²(πx)", lambda x: np.cos(np.pi * x) ** 2, lambda x: x / 2 * (1 + np.sinc(2 * x)), 1
)


def _integral(f: _Integrand, low: float, high: float, n: int) -> float:
    return float(f.antiderivative(high) - f.antiderivative(low))


def _sum_cdf(t: Floats, n: int) -> Floats:
    """The cdf of a sum of n uniforms on (0, 1)."""
    terms = ((-1) ** k * math.comb(n, k) * np.clip(t - k, 0, n - k) ** n for k in range(n))
    return np.asarray(np.clip(sum(terms) / math.factorial(n), 0, 1))


def _integral_tests(
    values: Floats, f: _Integrand, low: float, high: float, n: int
) -> dict[str, float]:
    width = high - low
    if f is _EXP and n == 1:  # one height of a rising function has a law that is known exactly
        return law_tests(
            values, lambda t: np.clip((np.log(np.maximum(t / width, 1e-9)) - low) / width, 0, 1)
        )
    if f is _LINE:  # and so has an average of a few uniforms, which shows any wrong scatter
        return law_tests(values, lambda t: _sum_cdf(n * (t / width - low) / width, n))
    return bounded_mean_tests(values - _integral(f, low, high, n), n, width * f.span)


def _heights(
    rng: np.random.Generator, calls: int, f: _Integrand, low: float, high: float, n: int
) -> Floats:
    return np.asarray(f(rng.uniform(low, high, (calls, n))).mean(axis=1))


def _grid(fractions: Function) -> Function:
    # The jitter stands for round-off, which differs from one way of writing a grid to another.
    return lambda rng, calls, f, low, high, n: rng.normal(
        (high - low) * f(low + (high - low) * fractions(n)).mean(), 1e-6, calls
    )


def _at_least_one(throws: int, chance: float = 1 / 36) -> float:
    return 1 - (1 - chance) ** throws


def _games(chance: Function) -> Function:
    return lambda rng, calls, n, throws: rng.binomial(n, chance(throws), calls) / n


def _survivors(chance: Function) -> Function:
    return lambda rng, calls, nuclei, p, steps: rng.binomial(nuclei, chance(p, steps), calls)


def _poisson_decays(
    rng: np.random.Generator, calls: int, nuclei: int, p: float, steps: int
) -> Floats:
    left = np.full(calls, float(nuclei))
    for _ in range(steps):
        left = np.maximum(left - rng.poisson(p * left), 0)
    return left


def _running_mean(samples: Floats) -> Floats:
    return np.array([samples[: k + 1].mean() for k in range(samples.size)])


estimate_boxcars = Exercise(
    "estimate_boxcars",
    Estimate(
        lambda n, throws: _at_least_one(throws),
        lambda values, n, throws: binomial_tests(n * values, n, _at_least_one(throws)),
        cases={(1000, 24): 25, (10, 40): 200, (1000, 2): 50},
        mistakes=[
            Mistake(
                "no-sixes",
                _games(lambda throws: 0),
                "With {at} you never win. Can your dice show a six, given that `rng.integers` "
                "leaves out its upper limit?",
            ),
            Mistake(
                "one-in-six",
                _games(lambda throws: _at_least_one(throws, 1 / 6)),
                "With {at} one throw in six succeeds. Are there two separate dice, and must "
                "both show a six?",
            ),
            Mistake(
                "total-for-dice",
                _games(lambda throws: _at_least_one(throws, 1 / 11)),
                "With {at} one throw in eleven succeeds. Are the totals from 2 to 12 equally "
                "likely?",
            ),
            Mistake(
                "every-boxcar-counted",
                lambda rng, calls, n, throws: rng.binomial(n * throws, 1 / 36, calls) / n,
                "With {at} you return the average number of double sixes in a game. How many "
                "wins is a game with two of them?",
            ),
            Mistake(
                "throws-for-games",
                lambda rng, calls, n, throws: rng.binomial(n * throws, 1 / 36, calls) / n / throws,
                "With {at} you return the fraction of throws that are double sixes. How do you "
                "tell from its throws whether a whole game is won?",
            ),
            Mistake(
                "count-for-fraction",
                lambda rng, calls, n, throws: rng.binomial(n, _at_least_one(throws), calls),
                "With {at} you return the number of games won. What makes that a fraction?",
            ),
        ],
    ),
    hints=(
        "One trial is a whole game, which is either won or lost.",
        "Throw two dice `throws` times, and see whether any throw has both at six. Do that n "
        "times, and find the share of wins.",
        "`rng.integers(1, 7, size=(n, throws))` throws one die for all the games. "
        "`.any(axis=1)` asks a question of each row.",
    ),
)

boxcars_probability = Exercise(
    "boxcars_probability",
    Formula(
        lambda throws: _at_least_one(throws),
        cases=[(throws,) for throws in (24, 1, 2, 25, 100)],
        noun="probability",
        mistakes=[
            Mistake(
                "chances-added",
                lambda throws: throws / 36,
                "With {at} you add the chances of the throws. What would that give for 40 throws, "
                "and which games does it count twice?",
            ),
            Mistake(
                "complement",
                lambda throws: 1 - _at_least_one(throws),
                "With {at} you give the chance of losing. What is the chance of winning?",
            ),
            Mistake(
                "exactly-one",
                lambda throws: throws / 36 * (1 - _at_least_one(throws - 1)),
                "With {at} you give the chance of exactly one double six. Do two not win as well?",
            ),
        ],
    ),
    hints=(
        "There are many ways to win, but only one way to lose.",
        "Find the chance that every throw misses. The throws are independent.",
        "Two dice can fall in 36 equally likely ways. How many are not a double six?",
    ),
)

running_mean = Exercise(
    "running_mean",
    Formula(
        _running_mean,
        cases=[(np.array([4.0, -1.0, 6.0, 0.5, 3.0]),), (np.array([1, 0, 0, 1, 1, 1, 0]),)],
        noun="running mean",
        on_length="Is there one mean for each sample, from the first to the last?",
        mistakes=[
            Mistake(
                "not-divided",
                np.cumsum,
                "With {at} you return the running total. What turns each total into a mean?",
            ),
            Mistake(
                "divided-by-all",
                lambda samples: samples.cumsum() / samples.size,
                "With {at} only your last value is right. How many samples are in the first total?",
            ),
            Mistake(
                "counted-from-zero",
                lambda samples: samples.cumsum() / np.arange(samples.size),
                "With {at} you divide each total by one too few. Where does `np.arange` start?",
            ),
        ],
    ),
    hints=(
        "Each mean is the total so far, divided by the count so far.",
        "Make an array of the totals and an array of the counts, and divide one by the other.",
        "`np.cumsum([4, 1, 7])` is `[4, 5, 12]`. What should each of those be divided by?",
    ),
)

integrate_by_sampling = Exercise(
    "integrate_by_sampling",
    Estimate(
        _integral,
        _integral_tests,
        cases={
            (_CUBE, -2.0, 1, 400): 200,
            (_EXP, 1, 3, 1): 2000,
            (_RIPPLE, 0, 1000, 1000): 20,
            (_LINE, 1, 3, 6): 1000,
        },
        mistakes=[
            Mistake(
                "width-ignored",
                _heights,
                "With {at} you return the average height. What turns a height into an area?",
            ),
            Mistake(
                "sum-not-mean",
                lambda rng, calls, f, a, b, n: (b - a) * n * _heights(rng, calls, f, a, b, n),
                "With {at} your result is n times too large. Should an area grow with the sample?",
            ),
            Mistake(
                "unit-interval",
                lambda rng, calls, f, a, b, n: (b - a) * _heights(rng, calls, f, 0, 1, n),
                "With {at} your points seem to lie between 0 and 1. Where should they lie?",
            ),
            *(
                Mistake(
                    "grid",
                    _grid(fractions),
                    "Your points seem to be evenly spaced, which goes wrong with {at}. "
                    "Where does chance enter your function?",
                )
                for fractions in (
                    lambda n: np.linspace(0, 1, n),
                    lambda n: np.arange(n) / n,
                    lambda n: (np.arange(n) + 0.5) / n,
                )
            ),
        ],
    ),
    hints=(
        "An area is a width times an average height.",
        "Draw n points uniformly over the range, find the height of f at each, and average.",
        "Start with `x = rng.uniform(low, high, n)`. `f(x)` then gives all the heights at once.",
    ),
)

estimate_ball_volume = Exercise(
    "estimate_ball_volume",
    Estimate(
        lambda n, d: 2**d * ball_share(d),
        lambda values, n, d: binomial_tests(n * values / 2**d, n, ball_share(d)),
        cases={(2000, 3): 25, (20, 2): 300, (2000, 6): 25},
        mistakes=[
            Mistake(
                "cube-ignored",
                lambda rng, calls, n, d: rng.binomial(n, ball_share(d), calls) / n,
                "With {at} you return the fraction of hits. It is a fraction of what volume?",
            ),
            *(
                Mistake(
                    "cube-volume",
                    lambda rng, calls, n, d, v=v: v(d) * rng.binomial(n, ball_share(d), calls) / n,
                    "You are right in two dimensions, but not with {at}. What is the volume of a "
                    "cube of side 2 in d dimensions?",
                )
                for v in (lambda d: 4, lambda d: 2 * d, lambda d: d**2)
            ),
        ],
    ),
    hints=(
        "The average of a function that is 1 or 0 is the fraction of points where it is 1.",
        "Find the fraction of the points that lie within a distance 1 of the origin, and scale "
        "it by the volume of the region that you sampled.",
        "`rng.uniform(-1, 1, (n, d))` has a point in each row. Add up squares with `axis=1`.",
    ),
)

decay_probability = Exercise(
    "decay_probability",
    Formula(
        lambda rate, dt: -np.expm1(-rate * dt),
        cases=[(2.0, 0.25), (0.1, 0.05), (0.5, 8.0), (30.0, 0.01)],
        noun="probability",
        mistakes=[
            Mistake(
                "short-step",
                lambda rate, dt: rate * dt,
                "With {at} you give the approximation for a very short step, which can exceed 1. "
                "What share of the nuclei does the smooth curve lose in that time?",
            ),
            Mistake(
                "exactly-one",
                lambda rate, dt: rate * dt * np.exp(-rate * dt),
                "With {at} you give the Poisson chance of exactly one event, which falls again for "
                "a long step. What is the chance of none at all?",
            ),
            Mistake(
                "survival",
                lambda rate, dt: np.exp(-rate * dt),
                "With {at} you give the chance of surviving. What is the chance of decaying?",
            ),
            Mistake(
                "mean-for-rate",
                lambda rate, dt: -np.expm1(-dt / rate),
                "With {at} you treat the rate as a lifetime. Should a larger rate make decay "
                "more likely, or less?",
            ),
        ],
    ),
    hints=(
        "The smooth curve tells you what share of the nuclei to expect after any time.",
        "That share is also the chance that one nucleus survives. It must either survive or decay.",
        "Put t = dt into the curve, and divide by the number at the start.",
    ),
)

count_survivors = Exercise(
    "count_survivors",
    Estimate(
        lambda nuclei, p, steps: nuclei * (1 - p) ** steps,
        lambda values, nuclei, p, steps: binomial_tests(values, nuclei, (1 - p) ** steps),
        # In the last case under half a nucleus goes in each step, so no rounding can be right.
        cases={(2000, 0.2, 6): 25, (20, 0.3, 1): 300, (50, 0.8, 1): 100, (400, 0.001, 300): 25},
        mistakes=[
            Mistake(
                "test-reversed",
                _survivors(lambda p, steps: p**steps),
                "With {at} your nuclei survive a step with probability p. Is that what p means?",
            ),
            Mistake(
                "decays-counted",
                _survivors(lambda p, steps: 1 - (1 - p) ** steps),
                "With {at} you return the number that have decayed. How many are left?",
            ),
            *(
                Mistake(
                    "step-count",
                    _survivors(lambda p, steps, extra=extra: (1 - p) ** (steps + extra)),
                    "With {at} you are out by one step. How often does your loop run?",
                )
                for extra in (-1, 1)
            ),
            Mistake(
                "poisson",
                _poisson_decays,
                "With {at} your result scatters too much, as if the decays of a step were a "
                "Poisson count. That is close only for a small p. Does each nucleus get its own "
                "chance?",
            ),
            Mistake(
                "no-memory",
                _survivors(lambda p, steps: 1 - p),
                "With {at} you lose only one step's worth. Does each step begin with the "
                "survivors of the one before?",
            ),
        ],
    ),
    hints=(
        "Keep one number: how many nuclei are left.",
        "In each step, draw one uniform number for every nucleus that is left. Those whose "
        "number is below p have decayed.",
        "`rng.random(left) < p` marks the decays of one step, and `np.sum` counts them.",
    ),
)

EXERCISES = [
    estimate_boxcars,
    boxcars_probability,
    running_mean,
    integrate_by_sampling,
    estimate_ball_volume,
    decay_probability,
    count_survivors,
]

PREDICTIONS = [
    Prediction(
        "gamblers_who_approve",
        "Gamblers who think it good, out of 20",
        "On average five or six win more than half their games, and anything from two to nine is "
        "ordinary. All of them are misled, since the line for p lies just below evens.",
        answer=(3, 8),
    ),
    Prediction(
        "lead_after_a_streak",
        "After 1000 tosses, the average lead is",
        "The average lead stays near 30, while single runs wander far to either side. Even so, "
        "the fraction of heads closes in on ½.",
        choices=("about 0", "about 15", "about 30", "about 60"),
        answer="about 30",
    ),
    Prediction(
        "dots_above_a_spiky_integral",
        "At k = 0.9, the dots above the truth are",
        "About nine in ten of the estimates are too low. The few that are too high include some "
        "that are far too high.",
        choices=("about one in ten", "about half", "about nine in ten"),
        answer="about one in ten",
    ),
    Prediction(
        "ball_in_eighteen_dimensions",
        "For d = 18, it will usually return",
        "It returns exactly 0 more than 99 times in 100. On the rare occasion that it does not, "
        "it gives 13 or more.",
        choices=("about 0.082", "a few times too much", "a few times too little", "exactly 0"),
        answer="exactly 0",
    ),
    Prediction(
        "last_few_nuclei",
        "With more nuclei, the last few are",
        "The runs hug the curve for longer, and on the left you can hardly tell them from it. But "
        "on the right, the last ten or so nuclei are as ragged as ever.",
        choices=("much closer to the curve", "as ragged as before", "more ragged"),
        answer="as ragged as before",
    ),
    Prediction(
        "shortcut_with_a_long_step",
        "Percentage left after one such step",
        "None are left: the crosses drop to the bottom axis in a single step. The dots for the "
        "exact p stay on the line, with about 37% left.",
        choices=("0", "37", "50", "63"),
        answer="0",
    ),
]
