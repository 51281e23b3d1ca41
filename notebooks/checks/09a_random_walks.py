"""Free walks: on a line, in the plane, and with memory."""

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Exercise, Formula, Mistake, Prediction, Walk

from .lattices import (
    CHANCES_IGNORED,
    LINE,
    MOVES_MIXED,
    ONE_SHORT,
    PLANE,
    UNEVEN,
    lasting,
)
from .named_values import NamedValues


def _biased(path: Floats, steps: int, p: float) -> Floats:
    return lasting(steps, path, [p, 1 - p])


def _chained(path: Floats, steps: int, first: float, after_up: float, otherwise: float) -> Floats:
    """The chances of a walk whose chance of a step +1 depends on whether the last was one."""
    up = np.append(first, np.where(np.diff(path[:, 0]) > 0, after_up, otherwise))
    return lasting(steps, path, np.column_stack([up, 1 - up]))


def _persistent(path: Floats, steps: int, keep: float) -> Floats:
    return _chained(path, steps, 0.5, keep, 1 - keep)


def _column(path: Floats, steps: int, stick: float, release: float) -> Floats:
    return _chained(path, steps, 1 - stick, 1 - stick, release)


def _statistics(paths: Floats) -> Floats:
    ends, reaches = paths[:, -1], np.abs(paths).max(axis=1)
    return np.array([ends.mean(), np.sqrt(np.mean(ends**2)), reaches.mean(), reaches.max()])


lattice_walk = Exercise(
    "lattice_walk",
    Walk(
        LINE,
        _biased,
        cases=[((1000, 0.7), 30), ((12, 0.5), 250), ((1, 0.2), 100), ((5, 1.0), 2), ((5, 0.0), 2)],
        mistakes=[
            Mistake("one-short", lambda path, steps, p: _biased(path, steps - 1, p), ONE_SHORT),
            Mistake(
                "reversed",
                lambda path, steps, p: _biased(path, steps, 1 - p),
                "With {at} your walker goes left with probability p. Which way round is your test?",
            ),
            Mistake(
                "p-ignored",
                lambda path, steps, p: _biased(path, steps, 0.5),
                "With {at} your walker is as likely to go left as right. Where does p come in?",
            ),
        ],
    ),
    hints=(
        "Make the steps first. The positions follow from them.",
        "A uniform draw is below p with probability p. Each position is a running total of steps.",
        "`rng.random(steps) < p` says which steps go right. Look up `np.where` and `np.cumsum`, "
        "and remember the starting point.",
    ),
)

walk_moments = Exercise(
    "walk_moments",
    Formula(
        lambda steps, p: (steps * (2 * p - 1), 4 * steps * p * (1 - p)),
        cases=[(10, 0.7), (25, 0.5), (400, 0.15), (3, 1.0)],
        noun="result",
        on_length="Do you return the mean and then the variance?",
        secret=True,
        mistakes=[
            Mistake(
                "standard-deviation",
                lambda n, p: (n * (2 * p - 1), np.sqrt(4 * n * p * (1 - p))),
                "With {at} your second value is the standard deviation. Which is asked for?",
            ),
            *(
                Mistake(
                    "binomial",
                    lambda n, p, a=a, b=b: (n * (a * p - a + 1), b * n * p * (1 - p)),
                    "With {at} you treat a step as if it were 0 or 1, in at least one moment. "
                    "How far apart are its two values, and what does that do to a variance?",
                )
                for a, b in ((1, 1), (2, 1), (2, 2))
            ),
            Mistake(
                "fair-variance",
                lambda n, p: (n * (2 * p - 1), n),
                "With {at} your variance is that of a fair walk. What should it be when p = 1?",
            ),
        ],
    ),
    hints=(
        "The final position is a sum of independent steps.",
        "Find the mean and variance of one step. What happens to each in an independent sum?",
        "A step is +1 with probability p and −1 otherwise. What is its square, either way?",
    ),
)

walk_statistics = Exercise(
    "walk_statistics",
    Formula(
        _statistics,
        cases=[
            (np.array([[0, 1, 2, 1], [0, -1, -2, -3], [0, -1, 0, -1]]),),
            (np.array([[0, 1, 2, 3, 4, 3], [0, -1, -2, -1, 0, 1]]),),
            (np.array([[0, -1, -2, -1]]),),
        ],
        noun="result",
        on_length="Do you return the four statistics, each for the whole set of paths?",
        mistakes=[
            Mistake(
                "signed-reach",
                lambda x: [*_statistics(x)[:2], x.max(axis=1).mean(), x.max()],
                "Your reach counts only excursions to the right. How far from home is −3?",
            ),
            Mistake(
                "unsigned-end",
                lambda x: [np.abs(x[:, -1]).mean(), *_statistics(x)[1:]],
                "Your mean end averages distances from home. Why is it 0 for the three paths in "
                "the table?",
            ),
            Mistake(
                "spread-for-rms",
                lambda x: [x[:, -1].mean(), x[:, -1].std(), *_statistics(x)[2:]],
                "Your rms is measured from the mean of the ends. From where should it be?",
            ),
            Mistake(
                "root-missing",
                lambda x: _statistics(x) ** [1, 2, 1, 1],
                "Your second value is a mean square. What does the r in rms stand for?",
            ),
            Mistake(
                "wrong-axis",
                lambda x: [*_statistics(x)[:2], *_statistics(x.T)[2:]],
                "Your average reach takes the furthest walker at each time, not the furthest "
                "point of each walk. Along which axis does time run?",
            ),
        ],
    ),
    hints=(
        "Try your function on the three paths in the table.",
        "Reduce each path to two numbers: its end, and its greatest distance from home. Then "
        "summarise those over the paths.",
        "`paths[:, -1]` holds the ends. With `axis=1`, a NumPy reduction works on each row.",
    ),
)

plane_walk = Exercise(
    "plane_walk",
    Walk(
        PLANE,
        lambda path, steps, probabilities: lasting(steps, path, probabilities),
        cases=[((500, UNEVEN), 40), ((10, np.full(4, 0.25)), 100), ((4, np.eye(4)[2]), 2)],
        mistakes=[
            Mistake("one-short", lambda path, n, p: lasting(n - 1, path, p), ONE_SHORT),
            Mistake("p-ignored", lambda path, n, p: lasting(n, path, [0.25] * 4), CHANCES_IGNORED),
            *(
                Mistake("moves-mixed", lambda path, n, p, k=k: lasting(n, path, p[k]), MOVES_MIXED)
                for k in ([2, 3, 0, 1], [1, 0, 2, 3], [0, 1, 3, 2], [1, 0, 3, 2])
            ),
        ],
    ),
    hints=(
        "This is the walk on a line again, but each step is a pair of numbers.",
        "Choose a row of `MOVES` for each step, then keep a running total down the rows.",
        "`rng.choice(4, steps, p=probabilities)` gives row numbers, which can index `MOVES`. "
        "`np.cumsum` will need an `axis`.",
    ),
)

persistent_walk = Exercise(
    "persistent_walk",
    Walk(
        LINE,
        _persistent,
        cases=[((1000, 0.85), 20), ((3, 0.3), 250), ((6, 1.0), 80)],
        mistakes=[
            Mistake("one-short", lambda path, n, keep: _persistent(path, n - 1, keep), ONE_SHORT),
            Mistake(
                "no-memory",
                _biased,
                "With {at} your walker goes right with probability `keep`, whatever it did last. "
                "What should be kept?",
            ),
            Mistake(
                "reversed",
                lambda path, n, keep: _persistent(path, n, 1 - keep),
                "With {at} your walker turns round with probability `keep`. Should it?",
            ),
            *(
                Mistake(
                    "first-step",
                    model,
                    "Your walker remembers correctly, but with {at} its first step favours one "
                    "side. How is the starting direction chosen?",
                )
                for model in (
                    lambda path, n, keep: _chained(path, n, 1, keep, 1 - keep),
                    lambda path, n, keep: _chained(path, n, keep, keep, 1 - keep),
                )
            ),
            Mistake(
                "redrawn",
                lambda path, n, keep: _persistent(path, n, (1 + keep) / 2),
                "With {at} your walker turns half as often as it should. When it does not keep "
                "its direction, does it reverse, or toss a coin again?",
            ),
        ],
    ),
    hints=(
        "The walker has to remember one thing besides its position.",
        "Hold the direction, +1 or −1, in a variable. At each tick decide whether to change its "
        "sign, then add it to the position.",
        "Begin with `direction = rng.choice([-1, 1])` and a list that holds only the start.",
    ),
)

column_walk = Exercise(
    "column_walk",
    Walk(
        {"advance": (1,), "stay put": (0,)},
        _column,
        cases=[((1000, 0.1, 0.3), 20), ((4, 0.6, 0.15), 300), ((5, 0.0, 0.5), 5)],
        mistakes=[
            Mistake("one-short", lambda path, n, s, r: _column(path, n - 1, s, r), ONE_SHORT),
            Mistake(
                "moves-first",
                lambda path, n, s, r: _chained(path, n, 1, 1 - s, r),
                "With {at} your molecule always advances on the first tick. Which comes first, "
                "the change of state or the move?",
            ),
            Mistake(
                "starts-stuck",
                lambda path, n, s, r: _chained(path, n, r, 1 - s, r),
                "With {at} your molecule is slow to set off. In which state does it start?",
            ),
            Mistake(
                "two-changes",
                lambda path, n, s, r: _column(path, n, s * (1 - r), r),
                "With {at} your molecule sticks too seldom. Can it stick and be released in the "
                "same tick? Compare `if … if` with `if … else`.",
            ),
            Mistake(
                "no-memory",
                lambda path, n, s, r: _biased(path, n, 1 - s),
                "With {at} `release` makes no difference. Is the state carried to the next tick?",
            ),
        ],
    ),
    hints=(
        "Keep the state in a variable that lasts from one tick to the next.",
        "Use one uniform draw for each tick. The present state decides which of the two "
        "probabilities to compare it with.",
        "Begin with `mobile = True`. In the loop, update `mobile`, and only then the position. "
        "Record the position even when it has not changed.",
    ),
)


def _power_sum(last: int, power: float) -> float:
    return float(sum(k**power for k in range(1, last + 1)))


def _stride_moments(steps: int, right: float, growth: float) -> tuple[float, float]:
    drift, spread = (right - 1) / 2, (right + 1) / 2
    return drift * _power_sum(steps, growth), spread**2 * _power_sum(steps, 2 * growth)


def _by_integrals(steps: int, right: float, growth: float) -> tuple[float, float]:
    first, second = (steps ** (power + 1) / (power + 1) for power in (growth, 2 * growth))
    return (right - 1) / 2 * first, ((right + 1) / 2) ** 2 * second


stride_moments = Exercise(
    "stride_moments",
    NamedValues(
        _stride_moments,
        cases=[(5, 2.0, 1.0), (40, 0.5, 0.0), (12, 1.0, 0.5), (100, 1.5, 2.0)],
        places=("for the mean", "for the variance"),
        noun="result",
        on_length="Do you return the mean and then the variance?",
        secret=True,
        mistakes=[
            Mistake(
                "standard-deviation",
                lambda *case: np.power(_stride_moments(*case), [1, 0.5]),
                "With {at} your second value is the standard deviation. Which is asked for?",
            ),
            Mistake(
                "mean-square",
                lambda n, r, g: (
                    _stride_moments(n, r, g)[0],
                    (r**2 + 1) / 2 * _power_sum(n, 2 * g),
                ),
                "With {at} you add up the mean squares of the steps. Is the mean of a step zero?",
            ),
            Mistake(
                "scale-not-squared",
                lambda n, r, g: (_stride_moments(n, r, g)[0], _stride_moments(n, r, g / 2)[1]),
                "With {at} your variance grows too slowly. If a step is made three times as "
                "long, what happens to its variance?",
            ),
            Mistake(
                "integrals",
                _by_integrals,
                "With {at} your mean and variance are those of the integrals, which are close "
                "only for large N. Can you use the exact sums?",
            ),
            Mistake(
                "integral-for-variance",
                lambda *case: (_stride_moments(*case)[0], _by_integrals(*case)[1]),
                "With {at} your variance is that of the integral, which is close only for large "
                "N. Can you use the exact sum?",
            ),
            Mistake(
                "counted-from-zero",
                lambda n, r, g: _stride_moments(n - 1 if g else n, r, g),
                "With {at} your last stride is missing. Does k run from 1 to `steps`?",
            ),
        ],
    ),
    hints=(
        "The steps are independent, so their means add, and so do their variances.",
        "Find the mean and variance of a step that is `right` or −1. What does multiplying the "
        "step by a constant do to each?",
        "`np.arange(1.0, steps + 1) ** growth` holds the constant for every step.",
    ),
)

EXERCISES = [
    lattice_walk,
    walk_moments,
    walk_statistics,
    plane_walk,
    persistent_walk,
    column_walk,
    stride_moments,
]

PREDICTIONS = [
    Prediction(
        "widest_crowd_of_walkers",
        "The crowd is widest at p =",
        "It is widest at p = 0.5, and at p = 1 every walker takes the same straight path. After "
        "31 steps only odd places are occupied, so nobody is at home.",
        answer=(0.45, 0.55),
    ),
    Prediction(
        "statistic_that_keeps_moving",
        "The curve that keeps moving is the",
        "The record creeps upwards as you add walks. The other three settle down, the mean end on "
        "zero and the rms end on the √N curve.",
        choices=("mean end", "rms end", "average reach", "record"),
        answer="record",
    ),
    Prediction(
        "cloud_of_end_points",
        "The cloud of end points is",
        "It is round, with no sign of the lattice. The second slider squashes it into an ellipse, "
        "and the rms distance stays about the same.",
        choices=("a square", "a diamond", "a disc"),
        answer="a disc",
    ),
    Prediction(
        "slope_of_long_flights",
        "As α falls from 4, the slope",
        "It stays close to ½ while α is well above 2. Then it steepens, to about 0.6 at α = 2, "
        "0.7 at α = 1.5 and 1 at α = 1.",
        choices=(
            "rises steadily",
            "holds, and then rises",
            "holds, and then falls",
            "never changes",
        ),
        answer="holds, and then rises",
    ),
    Prediction(
        "shape_of_a_tiring_walk",
        "At λ = 0.5, the histogram is",
        "It is flat, with sharp ends. Below 0.5 it breaks into separate clumps, and only near λ = "
        "1 is it a bell.",
        choices=("a bell", "a triangle", "flat", "two spikes"),
        answer="flat",
    ),
    Prediction(
        "late_slope_with_momentum",
        "The slope over the last few hundred steps",
        "It is about 0.9 over the first ten steps, close to the line for never turning. By the "
        "last few hundred it is about 0.5, parallel to the line for no memory but well above it.",
        answer=(0.4, 0.6),
    ),
    Prediction(
        "centre_of_band_a",
        "A's distance, as a fraction of the solvent's",
        "A is centred on 0.60, and B, at its starting setting, on 0.43. The bands overlap a good "
        "deal after 50 ticks, and hardly at all after 600.",
        answer=(0.55, 0.65),
    ),
    Prediction(
        "shape_with_growing_strides",
        "At g = 2, the histogram is",
        "It is still a bell, though the crowd is thousands of times as wide as at g = 0.",
        choices=("a bell", "flat", "two spikes", "lopsided"),
        answer="a bell",
    ),
]
