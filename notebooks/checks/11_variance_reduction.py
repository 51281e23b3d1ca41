"""Antithetic and control variates, importance sampling, batch means and Sobol points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Exact, Exercise, Formula, Mistake, Prediction

from .normal import phi

_UNIFORMS = np.array([0.1, 0.35, 0.8, 0.55])
_UNEVEN = np.linspace(0.05, 0.95, 30) ** 2
_CHAIN = np.array([1.0, 2.0, 4.0, 5.0, 3.0, 0.5])
_WANDERING = np.cumsum(np.sin(np.arange(60.0) ** 2))
_POINTS = np.linspace(-1, 4, 21)
# Where the notebook samples its rare event. The weights there are as small as 10⁻¹⁰.
_FAR = np.linspace(5.05, 6.85, 10)
_BY_N = "you divide by N in a variance. With `ddof=1` it is a little larger."
_BOTH = "Do you return the estimate and then its standard error?"


@dataclass(frozen=True)
class _Named:
    """A function to hand to a student's function, with its name in messages."""

    name: str
    values: Callable[[Any], Any]

    def __call__(self, u: Any) -> Any:
        return self.values(np.asarray(u))

    def __str__(self) -> str:
        return self.name


def _summary(values: Floats, ddof: int = 1) -> Floats:
    """The average of independent values, and its standard error."""
    return np.array([values.mean(), np.sqrt(values.var(ddof=ddof) / values.size)])


def _either_way(name: str, model: Callable[..., Any], diagnosis: str) -> list[Mistake]:
    """Know a mistake whether its variance divides by N or N − 1. `model` takes ddof first."""
    return [Mistake(name, lambda *case, d=d: model(d, *case), diagnosis) for d in (0, 1)]


def _pairs(f: _Named, u: Floats) -> Floats:
    return np.asarray(np.mean([f(u), f(1 - u)], axis=0))


def _corrected(y: Floats, c: Floats, c_mean: float, stretch: float = 1) -> float:
    return float(y.mean() - stretch * np.polyfit(c, y, 1)[0] * (c.mean() - c_mean))


def _weights(x: Floats, centre: float, width: float) -> Floats:
    return width * phi(x) / phi((x - centre) / width)


def _scores(x: Floats, weights: Floats, threshold: float) -> Floats:
    return np.where(x > threshold, weights, 0)


def _means(chain: Floats, batches: int) -> Floats:
    return np.array([batch.mean() for batch in np.split(chain, batches)])


def _reflected(i: int) -> float:
    digits = f"{i:b}"
    return int(digits[::-1], 2) / (1 << len(digits))


antithetic_estimate = Exercise(
    "antithetic_estimate",
    Formula(
        lambda f, u: _summary(_pairs(f, u)),
        cases=[
            (_Named("u²", np.square), _UNIFORMS),
            (_Named("exp(3u)", lambda u: np.exp(3 * u)), _UNEVEN),
        ],
        on_length=_BOTH,
        alternatives=[Mistake("divided-by-n", lambda f, u: _summary(_pairs(f, u), 0), _BY_N)],
        mistakes=[
            *_either_way(
                "values-pooled",
                lambda ddof, f, u: _summary(f(np.append(u, 1 - u)), ddof),
                "With {at} your estimate is right, but your standard error treats all the values "
                "as independent. Is that true within a pair? What could you average first?",
            ),
            *_either_way(
                "pairs-counted-twice",
                lambda ddof, f, u: _summary(_pairs(f, u), ddof) / [1, np.sqrt(2)],
                "With {at} your standard error is too small by √2. How many pairs are there?",
            ),
            *_either_way(
                "spread-of-pairs",
                lambda ddof, f, u: (_pairs(f, u).mean(), _pairs(f, u).std(ddof=ddof)),
                "With {at} your second number is the spread of one pair. Does the average of "
                "many pairs vary as much?",
            ),
            *_either_way(
                "pair-summed",
                lambda ddof, f, u: 2 * _summary(_pairs(f, u), ddof),
                "With {at} both numbers are twice too large. Do you add a pair, or average it?",
            ),
            *_either_way(
                "negative-partner",
                lambda ddof, f, u: _summary((f(u) + f(-u)) / 2, ddof),
                "With {at} you pair u with −u. Is that uniform between 0 and 1?",
            ),
        ],
    ),
    hints=(
        "Treat each pair as one draw.",
        "Make an array with the average of each pair. Its entries are independent, so the usual "
        "mean and standard error apply to it.",
        "The partners' values are `f(1 - u)`.",
    ),
)

control_estimate = Exercise(
    "control_estimate",
    Formula(
        lambda y, c, c_mean: _corrected(y, c, c_mean),
        cases=[
            (np.array([1.0, 4.0, 9.0, 2.0]), np.array([0.0, 1.0, 3.0, 2.0]), 0.5),
            (np.exp(-3 * _UNEVEN), 2 * _UNEVEN, 1.0),
            (_CHAIN**2, _CHAIN - 2, 0.0),
        ],
        noun="estimate",
        alternatives=[
            Mistake(
                "mixed-divisors",
                lambda y, c, c_mean, way=way: _corrected(y, c, c_mean, (1 - 1 / y.size) ** way),
                "one part of your β divides by N, and the other by N − 1. `np.cov` and `np.var` "
                "differ in that way. It matters little when N is large.",
            )
            for way in (1, -1)
        ]
        + [
            Mistake(
                "about-the-true-mean",
                lambda y, c, m: _corrected(y, c, m, c.var() / np.mean((c - m) ** 2)),
                "you measure the control's spread about its true mean, where most books use the "
                "average of its draws. The two agree when N is large.",
            )
        ],
        mistakes=[
            *_either_way(
                "sign",
                lambda ddof, y, c, m: _corrected(y, c, m, -y.size / (y.size - ddof)),
                "With {at} your correction goes the wrong way. If the control came out high, and "
                "Y rises with it, should the estimate go up or down?",
            ),
            Mistake(
                "beta-is-one",
                lambda y, c, c_mean: y.mean() - c.mean() + c_mean,
                "With {at} you take β = 1, as the worked example did. Which β is best here?",
            ),
            Mistake(
                "no-correction",
                lambda y, c, c_mean: y.mean(),
                "With {at} you return the plain average. Do you compare the control's average "
                "with its true mean, or with itself?",
            ),
            Mistake(
                "correlation-for-beta",
                lambda y, c, c_mean: _corrected(y, c, c_mean, c.std() / y.std()),
                "With {at} your β is the correlation, which has no units. What units must β have?",
            ),
            *_either_way(
                "wrong-variance",
                lambda ddof, y, c, m: _corrected(y, c, m, c.var(ddof=ddof) / y.var()),
                "With {at} your β divides by the variance of y. Which variance does β² multiply?",
            ),
        ],
    ),
    hints=(
        "The variance of Y − βC is a quadratic in β. Where is its lowest point?",
        "Expand it as you would (a − βb)², with a covariance for the cross term, and set the "
        "derivative to zero. Then put that β into the formula above the task.",
        "`np.cov(y, c)` is a 2 × 2 table. It has the two variances on its diagonal, and the "
        "covariance at `[0, 1]`.",
    ),
)

importance_weights = Exercise(
    "importance_weights",
    Formula(
        _weights,
        cases=[(_POINTS, 2.0, 1.0), (_POINTS, 1.0, 2.0), (_POINTS, 1.5, 0.8), (_FAR, 6.0, 1.0)],
        over="x",
        noun="weight",
        mistakes=[
            Mistake(
                "upside-down",
                lambda *case: 1 / _weights(*case),
                "With {at} your ratio is upside down. If the proposal makes a value too common, "
                "should it count for more or for less?",
            ),
            Mistake(
                "constant-dropped",
                lambda x, centre, width: _weights(x, centre, width) / width,
                "You are right when the width is 1, but not with {at}. What stands in front of "
                "the exponential in a normal density?",
            ),
            Mistake(
                "width-for-variance",
                lambda x, centre, width: _weights(x, centre, np.sqrt(width)),
                "With {at} you take `width` as the variance. What is the proposal's variance?",
            ),
            Mistake(
                "density-for-weight",
                lambda x, centre, width: phi(x),
                "With {at} you return the true density. What must it be divided by?",
            ),
        ],
    ),
    hints=(
        "A weight is one normal density divided by another.",
        "Write out both densities in full. The factors of √(2π) cancel, but not everything does.",
        "The proposal is exp(−z²/2) / (width × √(2π)), where z = (x − centre) / width.",
    ),
)

rare_event_estimate = Exercise(
    "rare_event_estimate",
    Formula(
        lambda x, weights, threshold: _summary(_scores(x, weights, threshold)),
        cases=[
            (np.array([2.5, 1.5, 3.0, 0.5, 2.2]), np.array([0.05, 0.4, 0.02, 2.7, 0.09]), 2.0),
            (_POINTS, _weights(_POINTS, 1, 1), 1.1),
            (np.array([1.0, 2.0, 0.5]), np.array([0.5, 0.1, 1.5]), 6.0),
            (_FAR, _weights(_FAR, 6, 1), 6.0),
        ],
        on_length=_BOTH,
        alternatives=[Mistake("divided-by-n", lambda *case: _summary(_scores(*case), 0), _BY_N)],
        mistakes=[
            *_either_way(
                "zeros-left-out",
                lambda ddof, x, w, t: _summary(w[x > t], ddof) if any(x > t) else (np.nan, np.nan),
                "With {at} you average over the errors alone. What do the other draws score, and "
                "do they count?",
            ),
            *_either_way(
                "unweighted",
                lambda ddof, x, w, t: _summary(1.0 * (x > t), ddof),
                "With {at} you find how often the proposal makes an error. What corrects for that?",
            ),
            *_either_way(
                "spread-of-scores",
                lambda ddof, *case: (_scores(*case).mean(), _scores(*case).std(ddof=ddof)),
                "With {at} your second number is the spread of one score. Does their average "
                "vary as much?",
            ),
            *_either_way(
                "spread-of-weights",
                lambda ddof, x, w, t: (_scores(x, w, t).mean(), _summary(w, ddof)[1]),
                "With {at} your standard error is that of the weights. Which values did you "
                "average to get the estimate?",
            ),
            *_either_way(
                "spread-of-errors",
                lambda ddof, x, w, t: (
                    _scores(x, w, t).mean(),
                    w[x > t].std(ddof=ddof) / np.sqrt(x.size) if any(x > t) else np.nan,
                ),
                "With {at} your estimate is right, but your standard error leaves out the draws "
                "that score zero. Do they not add to the spread?",
            ),
            *(
                Mistake(
                    "binomial-error",
                    lambda x, w, t, exact=exact: (
                        p := _scores(x, w, t).mean(),
                        np.sqrt(p * (1 - exact * p) / x.size),
                    ),
                    "With {at} your standard error is the one for scores of 0 or 1. What is the "
                    "spread of these scores?",
                )
                for exact in (True, False)
            ),
        ],
    ),
    hints=(
        "Give every draw a score, as the worked example does.",
        "The scores are independent, so take their mean and its usual standard error. The zeros "
        "count too.",
        "`x > threshold` is an array of True and False, which multiply as 1 and 0.",
    ),
)

batch_error = Exercise(
    "batch_error",
    Formula(
        lambda chain, batches: _summary(_means(chain, batches))[1],
        cases=[(_CHAIN, 3), (_WANDERING, 4), (_WANDERING, 20)],
        noun="standard error",
        alternatives=[Mistake("divided-by-n", lambda *case: _summary(_means(*case), 0)[1], _BY_N)],
        mistakes=[
            *_either_way(
                "naive",
                lambda ddof, chain, batches: _summary(chain, ddof)[1],
                "With {at} you treat the states as independent. Where do the batches come in?",
            ),
            *_either_way(
                "interleaved",
                lambda ddof, chain, b: _summary(chain.reshape(-1, b).mean(axis=0), ddof)[1],
                "With {at} you deal the states out like cards, so neighbours go to different "
                "batches. `reshape` fills one row at a time: should a batch be a row or a column?",
            ),
            *_either_way(
                "length-for-number",
                lambda ddof, chain, b: _summary(_means(chain, chain.size // b), ddof)[1],
                "With {at} you take `batches` as the length of a batch. How many should there be?",
            ),
            *_either_way(
                "spread-of-batches",
                lambda ddof, *case: _means(*case).std(ddof=ddof),
                "With {at} you give the spread of one batch's mean. Does the average of them all "
                "vary as much?",
            ),
            *_either_way(
                "states-counted",
                lambda ddof, chain, b: _means(chain, b).std(ddof=ddof) / np.sqrt(chain.size),
                "With {at} you divide by the root of the chain's length. How many independent "
                "values do you have?",
            ),
        ],
    ),
    hints=(
        "Treat the mean of each batch as one independent draw.",
        "Arrange the chain as a table with a row for each batch, and average along the rows.",
        "`chain.reshape(batches, -1)` makes that table. The −1 lets NumPy work out the length.",
    ),
)

effective_size = Exercise(
    "effective_size",
    Formula(
        lambda chain, error: chain.var(ddof=1) / error**2,
        cases=[(_CHAIN, 0.8), (_WANDERING, 0.25)],
        noun="effective size",
        alternatives=[Mistake("divided-by-n", lambda chain, error: chain.var() / error**2, _BY_N)],
        mistakes=[
            *_either_way(
                "not-squared",
                lambda ddof, chain, error: chain.std(ddof=ddof) / error,
                "With {at} you give the root of the size. How does a standard error depend on N?",
            ),
            *_either_way(
                "error-not-squared",
                lambda ddof, chain, error: chain.var(ddof=ddof) / error,
                "With {at} you divide a variance by a standard error. Do the units cancel?",
            ),
            *_either_way(
                "tau-for-size",
                lambda ddof, chain, error: chain.size * error**2 / chain.var(ddof=ddof),
                "With {at} you give τ, the number of states that are worth one draw. How many "
                "draws is the whole chain worth?",
            ),
        ],
    ),
    hints=(
        "Look at the last sentence of the worked example.",
        "Independent draws have the standard error σ/√N. Solve that for N.",
        "Estimate σ² from all the states of the chain, with `np.var` and `ddof=1`.",
    ),
)

van_der_corput = Exercise(
    "van_der_corput",
    Exact(
        _reflected,
        cases=[(i,) for i in (6, 1, 2, 3, 0, 4, 11, 64, 100, 255, 1000)],
        mistakes=[
            Mistake(
                "not-reflected",
                lambda i: i / 2 ** i.bit_length(),
                "With {at} your digits keep their order. Which digit of i counts halves?",
            ),
            Mistake(
                "starts-at-one",
                lambda i: 2 * _reflected(i),
                "With {at} your point is twice too large. What is the first binary place worth?",
            ),
            Mistake(
                "whole-number",
                lambda i: int(f"{i:b}"[::-1], 2),
                "With {at} you reverse the digits, but return a whole number. On which side of "
                "the binary point do they belong?",
            ),
            Mistake(
                "digit-lost",
                lambda i: _reflected(i) - (i > 0) / 2 ** i.bit_length(),
                "With {at} the leading digit of i is missing. When should your loop stop?",
            ),
        ],
    ),
    hints=(
        "Peel the binary digits off i, starting from the last.",
        "The first digit that you peel off is worth ½, the next ¼, and so on. Stop when nothing "
        "is left of i.",
        "`i % 2` is the last binary digit, and `i // 2` is what remains without it.",
    ),
)

EXERCISES = [
    antithetic_estimate,
    control_estimate,
    importance_weights,
    rare_event_estimate,
    batch_error,
    effective_size,
    van_der_corput,
]

PREDICTIONS = [
    Prediction(
        "gain_for_a_symmetric_function",
        "The gain will be",
        "It is about one half, so the pairs do worse than plain sampling. Compare the two curves "
        "on the left.",
        choices=("very large", "about 1", "less than 1"),
        answer="less than 1",
    ),
    Prediction(
        "gain_as_the_noise_grows",
        "As σ grows, the gain",
        "It falls, until the two histograms are nearly alike. Watch the shape of the dots.",
        choices=("rises", "stays the same", "falls"),
        answer="falls",
    ),
    Prediction(
        "proposal_beyond_the_threshold",
        "A typical estimate will be",
        "It is far too small, and its error bar gives no hint of that.",
        choices=("more accurate", "far too large", "far too small"),
        answer="far too small",
    ),
    Prediction(
        "worth_of_the_best_chain",
        "Independent draws",
        "They are worth a little under a quarter of their number, and far less with a poor step.",
        answer=(350, 650),
    ),
    Prediction(
        "squares_left_empty",
        "Empty squares",
        "None: each square has exactly one point. At N = 256 each has exactly four.",
        answer=(0, 0),
    ),
    Prediction(
        "sobol_in_twenty_dimensions",
        "In twenty dimensions it will be",
        "Almost nothing is left of it, for this function and these numbers of points.",
        choices=("greater still", "about the same", "almost gone"),
        answer="almost gone",
    ),
]
