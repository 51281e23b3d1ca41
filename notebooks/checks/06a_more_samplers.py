"""Sampling from tables: discrete laws, bisection and a numerical inverse cdf."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Discrete,
    Evidence,
    Exercise,
    Formula,
    Function,
    Mistake,
    Prediction,
    Result,
    Sampler,
    Status,
    Unusable,
    passed,
)


class _Endless(BaseException):
    """Stops a search. It is no Exception, so that nothing takes it for the student's own."""


class _Search(Formula):
    """Also count the entries that a search reads, to tell a scan or an endless loop."""

    def probe(self, function: Function) -> Evidence:
        reads: list[int] = []

        class Table(np.ndarray[Any, Any]):
            def __getitem__(self, index: Any) -> Any:
                reads[-1] += 1
                if reads[-1] > 20_000:
                    raise _Endless
                return super().__getitem__(index)

        def watched(u: float, cumulative: Floats) -> Any:
            reads.append(0)
            return function(u, cumulative.view(Table))

        try:
            evidence = super().probe(watched)
        except _Endless:
            raise Unusable(
                Status.FAILED,
                "endless",
                f"With {self.settings(self.cases[len(reads) - 1])} your search never "
                "ends. When only two indices are left, which is the middle one, and does each "
                "branch then rule one of them out?",
            ) from None
        return replace(evidence, flags=frozenset({"scans"} if max(reads) > 100 else ()))

    def judge(self, evidence: Evidence) -> Result:
        result = super().judge(evidence)
        if not result or "scans" not in evidence.flags:
            return result
        note = (
            "your search read over 100 entries of a table of 1000, where bisection needs about "
            "10. Can one comparison rule out half of the table?"
        )
        return passed(result.message, {"scans": note})


class _Binomial(Discrete):
    """With so many trials the coefficients overflow a float, which earns a note."""

    extremes = ((1100, 0.5),)


def _padded(k: Floats, probabilities: Floats) -> Floats:
    return np.pad(probabilities, (0, k.size - probabilities.size))


def _binomial(k: Floats, trials: int, p: float) -> Floats:
    ways = np.array([math.comb(trials, int(successes)) for successes in k])
    return np.asarray(ways * p**k * (1 - p) ** (trials - k))


def _look_up(rng: np.random.Generator, n: int, sums: Floats, overrun: int = 0) -> Floats:
    """Draw through a table of sums. Off its end, a search gives the last index or the next."""
    return np.asarray(np.minimum(np.searchsorted(sums, rng.random(n)), sums.size - 1 + overrun))


def _bisected(u: float, table: Floats, skip: int = 0) -> int:
    """Bisect a table that need not be sorted. A `skip` of 1 drops a middle entry too soon."""
    low, high = 0, table.size - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle - skip) if u < table[middle] else (middle + 1, high)
    return low


def _unsummed(rng: np.random.Generator, n: int, probabilities: Floats) -> Floats:
    return np.array([_bisected(u, probabilities) for u in rng.random(n // 10)])


def _one_order(trials: int, p: float) -> Floats:
    k = np.arange(trials + 1)
    return np.asarray(np.cumsum(p**k * (1 - p) ** (trials - k)))


def _index(u: float, cumulative: Floats) -> int:
    return int(np.sum(cumulative <= u))


def _valid(probabilities: Floats, allowed: float = 0.001) -> bool:
    return bool(probabilities.min() >= 0 and abs(probabilities.sum() - 1) <= allowed)


def _areas(grid: Floats, heights: Floats) -> Floats:
    return np.diff(grid) * (heights[1:] + heights[:-1]) / 2


def _cdf(areas: Floats) -> Floats:
    return np.asarray(np.append(0, np.cumsum(areas)) / areas.sum())


def _inverse(u: Floats, grid: Floats, heights: Floats) -> Floats:
    return np.asarray(np.interp(u, _cdf(_areas(grid, heights)), grid))


_FROM_ONE = "With {at} your draws are all one too large. From which number do the values start?"
_STAIRS = np.array([0.125, 0.25, 0.25, 0.25, 0.625, 0.875, 1])
_LONG = (np.arange(1, 1001) / 1000) ** 2
_U = np.r_[0.001, np.linspace(0.02, 0.98, 49), 0.999]

sample_between = Exercise(
    "sample_between",
    Sampler(
        lambda x, a, b: np.clip((x - a) / (b - a), 0, 1),
        cases=[(2, 7), (-3.5, -1.0), (-1.0, 0.25)],
        mistakes=[
            Mistake(
                "end-for-width",
                lambda rng, n, a, b: a + b * rng.random(n),
                "With {at} your draws start at a, but do not stop at b. How long is the interval?",
            ),
            Mistake(
                "not-shifted",
                lambda rng, n, a, b: (b - a) * rng.random(n),
                "With {at} your draws cover the right length, but start from 0. Where should a "
                "uniform of 0 end up?",
            ),
            Mistake(
                "not-stretched",
                lambda rng, n, a, b: a + rng.random(n),
                "With {at} your draws cover a length of 1. Where should a uniform near 1 end up?",
            ),
            Mistake(
                "width-reversed",
                lambda rng, n, a, b: a + (a - b) * rng.random(n),
                "With {at} your draws run from a away from b. What sign has your stretch?",
            ),
            Mistake(
                "shifted-first",
                lambda rng, n, a, b: (b - a) * (rng.random(n) + a),
                "With {at} your draws cover the right length, in the wrong place. Does your "
                "stretch act on the shift too?",
            ),
        ],
    ),
    hints=(
        "A uniform of 0 should become a, and a uniform near 1 should come out near b.",
        "Multiplying changes the length of the interval, and adding moves it. Do them in that "
        "order.",
        "`rng.random(n)` fills an interval of length 1. What must you multiply it by, to fill "
        "one as long as that from 2 to 7?",
    ),
    shortcuts=("uniform",),
)

sample_bernoulli = Exercise(
    "sample_bernoulli",
    Discrete(
        lambda k, p: np.where(k == 1, p, 1 - p),
        largest=1,
        cases=[(0.3,), (0.85,), (0.555,), (0.02,)],
        mistakes=[
            Mistake(
                "complement",
                lambda rng, n, p: rng.binomial(1, 1 - p, n),
                "With {at} you give 0 as often as you should give 1. How long is the piece of "
                "the interval that you report as 1?",
            ),
            Mistake(
                "fair-coin",
                lambda rng, n, p: rng.binomial(1, 0.5, n),
                "With {at} half of your draws are 1. What decides where the interval is cut?",
            ),
            Mistake(
                "signs",
                lambda rng, n, p: 2 * rng.binomial(1, p, n) - 1,
                "With {at} your draws are 1 and −1. What value stands for a failure here?",
            ),
        ],
    ),
    hints=(
        "Where would you cut the unit interval, so that one piece has length p?",
        "Make n uniforms, and ask of each whether it fell in that piece.",
        "Comparing an array with a number gives an array of True and False, and `.astype(int)` "
        "turns those into 1 and 0.",
    ),
    shortcuts=("binomial", "binom.rvs", "bernoulli", "choice", "choices"),
)

bisect_table = Exercise(
    "bisect_table",
    _Search(
        _index,
        cases=[
            *((u, np.array([0.1, 0.5, 0.7, 1])) for u in (0.62, 0.05, 0.3, 0.9)),
            *((u, np.array([0.4, 1])) for u in (0.2, 0.7)),
            *((u, _STAIRS) for u in (0.0, 0.125, 0.2, 0.25, 0.5, 0.625, 0.8, 0.875, 0.99)),
            (0.3, np.array([1.0])),
            *((u, _LONG) for u in (1e-7, 0.0123, 0.26, 0.5, 0.777, 0.9999)),
        ],
        noun="index",
        mistakes=[
            Mistake(
                "tie",
                lambda u, cumulative: np.sum(cumulative < u),
                "With {at} you stop at an entry that equals u. Is u below that entry?",
            ),
            *(
                Mistake(
                    "one-too-low",
                    lambda u, cumulative, least=least: max(least, _index(u, cumulative) - 1),
                    "With {at} you return the index just before the right one. Which of your two "
                    "ends always has an entry above u?",
                )
                for least in (-1, 0)
            ),
            Mistake(
                "one-too-high",
                lambda u, cumulative: _index(u, cumulative) + 1,
                "With {at} you return the index just after the right one. From which number are "
                "the entries counted?",
            ),
            Mistake(
                "first-missed",
                lambda u, cumulative: min(max(1, _index(u, cumulative)), cumulative.size - 1),
                "With {at} you miss the very first entry. Does your search rule out index 0 "
                "without ever looking at it?",
            ),
            Mistake(
                "entry-for-index",
                lambda u, cumulative: cumulative[_index(u, cumulative)],
                "With {at} you return an entry of the table. Is the draw that entry, or its place?",
            ),
            Mistake(
                "middle-discarded",
                lambda u, cumulative: _bisected(u, cumulative, skip=1),
                "With {at} your index is too low, though it is often right. If u is below the "
                "middle entry, could that entry itself be the answer?",
            ),
        ],
    ),
    hints=(
        "Think of guessing a number, when after each guess you are told only 'higher' or 'not "
        "higher'.",
        "If u is below the middle entry, the answer is the middle or earlier. If not, it is "
        "strictly later. Each branch must shorten the range.",
        "Begin with `low, high = 0, len(cumulative) - 1`, and loop while they differ. `//` "
        "divides whole numbers, rounding down.",
    ),
    shortcuts=("searchsorted", "bisect", "bisect_right", "digitize"),
)

sample_table = Exercise(
    "sample_table",
    Discrete(
        _padded,
        largest=11,
        cases=[
            (np.array([0.1, 0.35, 0.15, 0, 0.3, 0.1]),),
            (np.array([0.7, 0.002, 0.298]),),
            (np.arange(1, 13) / 78,),
        ],
        mistakes=[
            Mistake("from-one", lambda rng, n, p: 1 + _look_up(rng, n, np.cumsum(p)), _FROM_ONE),
            *(
                Mistake(
                    "not-accumulated",
                    model,
                    "With {at} your draws look as if you search the probabilities themselves. At "
                    "which numbers is the unit interval cut?",
                )
                for model in (_unsummed, lambda rng, n, p: np.searchsorted(p, rng.random(n)))
            ),
            Mistake(
                "table-ignored",
                lambda rng, n, p: rng.integers(p.size, size=n),
                "With {at} all your values are equally likely. Where does the table come in?",
            ),
            *(
                Mistake(
                    "entry-for-index",
                    lambda rng, n, p, read=read: read(p)[_look_up(rng, n, np.cumsum(p))],
                    "With {at} your draws are probabilities. Is the draw an entry of the table, "
                    "or the place of that entry?",
                )
                for read in (np.asarray, np.cumsum)
            ),
        ],
    ),
    hints=(
        "`bisect_table` already turns one uniform into one draw. What table does it need?",
        "Make the cumulative sums once. Then look up each of n fresh uniforms in them.",
        "Begin with `cumulative = np.cumsum(probabilities)`, and loop over `rng.random(n)`.",
    ),
    shortcuts=("choice", "choices", "multinomial", "rv_discrete"),
)

sample_binomial = Exercise(
    "sample_binomial",
    _Binomial(
        _binomial,
        largest=20,
        # With few trials and a large p, the last entry of the table matters.
        cases=[(20, 0.3), (3, 0.8), (1, 0.4)],
        mistakes=[
            Mistake(
                "complement",
                lambda rng, n, trials, p: rng.binomial(trials, 1 - p, n),
                "With {at} you count the failures. Which probability goes with each success?",
            ),
            Mistake(
                "last-missing",
                lambda rng, n, trials, p: np.minimum(rng.binomial(trials, p, n), trials - 1),
                "With {at} the trials never all succeed. How many entries should the table have?",
            ),
            *(
                Mistake(
                    "trial-count",
                    lambda rng, n, trials, p, extra=extra: rng.binomial(trials + extra, p, n),
                    f"With {{at}} your draws are binomial, but for one trial too {word}. What is "
                    "the largest possible number of successes?",
                )
                for extra, word in ((-1, "few"), (1, "many"))
            ),
            *(
                Mistake(
                    "orders-not-counted",
                    model,
                    "With {at} the middling counts are far too rare. In how many orders can k "
                    "successes come?",
                )
                for model in (
                    lambda rng, n, *case: _look_up(rng, n, _one_order(*case)),
                    lambda rng, n, *case: _look_up(rng, n, _one_order(*case), overrun=1),
                    lambda rng, n, *case: _look_up(
                        rng, n, _one_order(*case) / _one_order(*case)[-1]
                    ),
                )
            ),
            Mistake("from-one", lambda rng, n, *case: 1 + rng.binomial(*case, n), _FROM_ONE),
            Mistake(
                "fraction",
                lambda rng, n, trials, p: rng.binomial(trials, p, n) / trials,
                "With {at} you give the fraction of trials that succeed. What is asked for?",
            ),
        ],
    ),
    hints=(
        "You can already sample any table. Which table is this?",
        "List the probability of every possible number of successes, from none to all, and hand "
        "the list to `sample_table`.",
        "`math.comb(trials, k)` takes one k at a time, so loop over k. Remember that `range` "
        "stops short of its end. For very many trials, add logarithms as the text describes.",
    ),
    shortcuts=("binomial", "binomialvariate", "binom.rvs", "choice", "choices"),
)

is_distribution = Exercise(
    "is_distribution",
    Formula(
        lambda probabilities: _valid(probabilities),
        cases=[
            (np.array(table),)
            for table in (
                [0.2, 0.5, 0.3],
                [0.2, 0.5, 0.4],
                [0.2, 0.5, 0.1],
                [0.6, -0.1, 0.5],
                [0.5, 0.502, -0.002],
                [0.25, 0, 0.75],
                [1.0],
                [0.3333, 0.3333, 0.3333],
                [0.5, 0.5, 0.00098],
                [0.5, 0.499, 0.00002],
                [0.5, 0.5, 0.00102],
                [0.5, 0.498, 0.00098],
            )
        ],
        noun="verdict (1 for True, 0 for False)",
        on_length="Is there one verdict on the whole table? `np.all` makes one out of many.",
        mistakes=[
            Mistake(
                "negatives-allowed",
                lambda p: abs(p.sum() - 1) <= 0.001,
                "You accept {at}. Its total is right, but could every entry be a probability?",
            ),
            Mistake(
                "total-ignored",
                lambda p: p.min() >= 0,
                "You accept {at}. Each entry could be a probability, but could all of them be?",
            ),
            Mistake(
                "zero-refused",
                lambda p: _valid(p) and p.min() > 0,
                "You refuse {at}. May a table list a value that never comes up?",
            ),
            Mistake(
                "one-refused",
                lambda p: _valid(p) and p.max() < 1,
                "You refuse {at}. May a value be certain?",
            ),
            *(
                Mistake(
                    "one-sided",
                    lambda p, sign=sign: p.min() >= 0 and sign * (p.sum() - 1) <= 0.001,
                    "You accept {at}. In how many directions can a total be out?",
                )
                for sign in (-1, 1)
            ),
            *(
                Mistake(
                    "too-strict",
                    lambda p, allowed=allowed: _valid(p, allowed),
                    "You refuse {at}. How far out may rounding leave the total?",
                )
                for allowed in (1e-9, 5e-4)
            ),
            Mistake(
                "too-lenient",
                lambda p: _valid(p, 0.01),
                "You accept {at}. How far out is its total, and how much does the task allow?",
            ),
        ],
    ),
    hints=(
        "There is one rule for each entry, and one for all of them together.",
        "Test the sign of every entry, and the distance of the total from what it should be.",
        "`np.all` says whether a comparison holds throughout an array, and `abs` gives a "
        "distance in either direction.",
    ),
)

grid_inverse_cdf = Exercise(
    "grid_inverse_cdf",
    Formula(
        _inverse,
        cases=[
            (_U, np.array([-2, -1, 0.5, 1, 4]), np.array([1, 3, 0.5, 4, 2])),
            (_U, np.array([1.0, 3, 5, 7]), np.array([0.0, 4, 1, 0])),
            (_U, np.geomspace(0.1, 9, 40), 0.2 / np.geomspace(0.1, 9, 40) ** 0.5),
        ],
        over="u",
        noun="inverse cdf",
        mistakes=[
            Mistake(
                "widths-ignored",
                lambda u, x, f: np.interp(u, _cdf(f[1:] + f[:-1]), x),
                "With {at} you treat every gap as equally wide. What is the area of a trapezium?",
            ),
            *(
                Mistake(
                    "rectangles",
                    lambda u, x, f, side=side: np.interp(u, _cdf(np.diff(x) * f[side]), x),
                    "With {at} each of your areas uses the height at one end of its gap. Which "
                    "heights does a trapezium use?",
                )
                for side in (np.s_[1:], np.s_[:-1])
            ),
            Mistake(
                "heights-summed",
                lambda u, x, f: np.interp(u, np.cumsum(f) / f.sum(), x),
                "With {at} you accumulate the heights. Is a probability a height, or an area?",
            ),
            Mistake(
                "not-normalised",
                lambda u, x, f: np.interp(u, _cdf(_areas(x, f)) * _areas(x, f).sum(), x),
                "With {at} your table ends at the area under the heights. Where must a cdf end?",
            ),
            Mistake(
                "read-forwards",
                lambda u, x, f: np.interp(u, x, _cdf(_areas(x, f))),
                "With {at} you return the cdf itself. In which column of the table should u be "
                "looked up?",
            ),
            *(
                Mistake(
                    "zero-missing",
                    lambda u, x, f, side=side: np.interp(u, _cdf(_areas(x, f))[1:], x[side]),
                    "With {at} your table has one entry fewer than the grid. What is the cdf at "
                    "the first grid point?",
                )
                for side in (np.s_[1:], np.s_[:-1])
            ),
            *(
                Mistake(
                    "grid-points-only",
                    lambda u, x, f, back=back: x[np.searchsorted(_cdf(_areas(x, f)), u) - back],
                    "With {at} you only ever return grid points. What should happen when u falls "
                    "between two entries of the table?",
                )
                for back in (0, 1)
            ),
        ],
    ),
    hints=(
        "Follow the worked example by hand, then give each of the four steps a line of code.",
        "There is one area fewer than there are grid points, but the cdf needs an entry for "
        "every point. To invert a table, swap its two columns.",
        "`np.diff(grid)` gives the widths of the gaps. The heights at their two ends are "
        "`heights[:-1]` and `heights[1:]`.",
    ),
)

_FLAT_WHILE_BUSY = (
    "With {at} your wait is 0 for every u below `busy`, so that is the share of packets that go "
    "straight through. Does a packet go straight through when the link is busy, or free?"
)

wait_inverse_cdf = Exercise(
    "wait_inverse_cdf",
    Formula(
        lambda u, busy: np.maximum(0, np.log(busy / (1 - u))),
        cases=[(np.linspace(0.01, 0.99, 50), busy) for busy in (0.6, 0.3, 1.0)],
        over="u",
        noun="generalised inverse",
        mistakes=[
            Mistake(
                "jump-ignored",
                lambda u, busy: np.log(busy / (1 - u)),
                "With {at} some of your waits are negative. For a small u, where does the cdf "
                "first reach u?",
            ),
            Mistake(
                "always-busy",
                lambda u, busy: -np.log(1 - u),
                "With {at} every packet has to wait. What share of them should not?",
            ),
            Mistake(
                "not-rescaled",
                lambda u, busy: np.where(u <= 1 - busy, 0, -np.log(1 - u)),
                "With {at} your inverse leaps up from 0, so short waits never occur. Just after "
                "its jump, how high is the cdf?",
            ),
            Mistake(
                "free-for-busy",
                lambda u, busy: np.log(np.maximum(1, (1 - busy) / (1 - u))),
                _FLAT_WHILE_BUSY,
            ),
            Mistake(
                "flat-while-busy",
                lambda u, busy: np.where(u < busy, 0, np.log(busy / (1 - u))),
                _FLAT_WHILE_BUSY,
            ),
            Mistake(
                "flat-while-busy-not-rescaled",
                lambda u, busy: np.where(u < busy, 0, -np.log(1 - u)),
                _FLAT_WHILE_BUSY,
            ),
            Mistake(
                "decreasing",
                lambda u, busy: np.maximum(0, np.log(busy / u)),
                "With {at} your draws would be right, but your function falls as u rises. Have "
                "you inverted F, or 1 − F?",
            ),
        ],
    ),
    hints=(
        "How high is the cdf just below x = 0, and how high is it at 0?",
        "There are two cases: u is within the jump, or above it.",
        "Above the jump, solve 1 − u = Pr(X > x). That is the chance that the link is busy, "
        "times the chance that an exponential exceeds x.",
    ),
)

EXERCISES = [
    sample_between,
    sample_bernoulli,
    bisect_table,
    sample_table,
    sample_binomial,
    is_distribution,
    grid_inverse_cdf,
    wait_inverse_cdf,
]

PREDICTIONS = [
    Prediction(
        "height_of_a_stretched_uniform",
        "The height of the density",
        "The bars stand at about 0.25. They rise as the interval shrinks, and reach 1 at b = 0, "
        "so that their area is always 1.",
        answer=(0.24, 0.26),
    ),
    Prediction(
        "value_at_a_missing_step",
        "At exactly u = 0.6, the value is",
        "The staircase has no step at 3. The value jumps from 2 at u = 0.59 straight to 4 at u = "
        "0.6, so 3 is never drawn.",
        choices=("2", "3", "4"),
        answer="4",
    ),
    Prediction(
        "peak_of_the_binomial",
        "With 10 trials, the peak is at",
        "The peak is at 3, and the longer tail is on the right. With 30 trials the peak is at 9, "
        "and the lean is much slighter.",
        choices=("2", "3", "4", "5"),
        answer="3",
    ),
    Prediction(
        "sampler_on_a_faulty_table",
        "With the faulty table, the sampler will",
        "A search like the one described raises no error. Nine bars meet their dots, and the "
        "digit 9 comes up about a tenth as often as the table says.",
        choices=("stop with an error", "get every digit wrong", "get just one digit wrong"),
        answer="get just one digit wrong",
    ),
    Prediction(
        "shape_from_a_coarse_grid",
        "With 8 points, the histogram is",
        "It is made of flat steps, one for each gap in the grid. With 30 points a longer reach "
        "takes in more of the tails, but the spike is then badly drawn.",
        choices=("a smooth curve", "a row of flat steps", "a row of sloping lines", "eight spikes"),
        answer="a row of flat steps",
    ),
    Prediction(
        "median_wait",
        "The median wait is about",
        "It is 0.18, far below the mean of 0.6. The inverse lies flat up to u = 0.4, and has only "
        "just begun to climb at ½. If the link is busy half the time or less, the median is 0.",
        choices=("0", "0.2", "0.4", "0.6"),
        answer="0.2",
    ),
]
