"""Testing a generator: χ², Kolmogorov–Smirnov, autocorrelation, serial and coupon tests."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import Exact, Exercise, Formula, Mistake, Prediction

Digits = NDArray[np.int64]


def _below(x: Floats, samples: Floats) -> Floats:
    return np.asarray(np.sum(samples <= x[:, None], axis=1))


def _gaps(ordered: Floats) -> Floats:
    """The height of the staircase above the line, at the foot and at the top of each step."""
    levels = np.linspace(0, 1, ordered.size + 1)
    return np.array([levels[:-1] - ordered, levels[1:] - ordered])


def _products(centred: Floats, lag: int) -> float:
    return float(centred[lag:] @ centred[: centred.size - lag])


def _correlation(centred: Floats, lag: int) -> float:
    return _products(centred, lag) / _products(centred, 0)


def _groups(digits: Digits, t: int, step: int) -> Digits:
    return np.lib.stride_tricks.sliding_window_view(digits, t)[::step]


def _tally(indices: Iterable[Any], d: int, t: int) -> Floats:
    counts = np.zeros((d,) * t)
    for index in indices:
        counts[index] += 1
    return counts


def _serial(digits: Digits, d: int, t: int) -> Floats:
    return _tally(map(tuple, _groups(digits, t, t)), d, t)


def _collections(digits: Digits, d: int, carried: int = 0) -> list[int]:
    """The lengths, if the last `carried` digits of one collection also begin the next."""
    lengths, held = [], []
    for digit in digits:
        held.append(digit)
        if len(set(held)) == d:
            lengths.append(len(held))
            held = held[len(held) - carried :]
    return lengths


def _with_unfinished(digits: Digits, d: int, even_if_empty: bool) -> list[int]:
    lengths = _collections(digits, d)
    left = digits.size - sum(lengths)
    return [*lengths, left] if left or even_if_empty else lengths


# RandomState's stream is frozen, so the cases are the same in every version of NumPy.
_DRAWS = np.random.RandomState(5).random_sample(200)


def _unequal_pairs(bits: Digits, step: int = 2) -> Digits:
    pairs = _groups(bits, 2, step)
    return np.compress(pairs.sum(axis=1) == 1, pairs, axis=0)


chi_squared_statistic = Exercise(
    "chi_squared_statistic",
    Formula(
        lambda observed, expected: np.sum(np.square(observed - expected) / expected),
        # The totals agree, as SciPy and the short-cut formula both require.
        cases=[
            (np.array([12, 5, 13]), np.array([15, 7.5, 7.5])),
            (np.array([28, 23]), np.array([25.5, 25.5])),
            (np.array([0, 9, 31, 14, 6]), np.array([5.0, 10, 20, 15, 10])),
        ],
        noun="statistic",
        on_length="Have the bins been added up?",
        mistakes=[
            Mistake(
                "divided-by-observed",
                lambda o, e: np.sum((o - e) ** 2 / o),
                "With {at} you measure each gap against the count that was seen. What would "
                "that do to an empty bin? Which count does the null hypothesis fix?",
            ),
            *(
                Mistake(
                    "not-squared",
                    lambda o, e, size=size: np.sum(size(o - e) / e),
                    "With {at} a gap twice as large adds only twice as much to your statistic. "
                    "How much more should it add?",
                )
                for size in (np.abs, np.positive)
            ),
            *(
                Mistake(
                    "wrong-scale",
                    lambda o, e, power=power: np.sum((o - e) ** 2 / e**power),
                    "With {at} your squared gaps are on the wrong scale. Each should be compared "
                    "with the variance of its count. Roughly how large is that?",
                )
                for power in (0, 0.5, 2)
            ),
            *(
                Mistake(
                    "one-divisor",
                    lambda o, e, pool=pool: np.sum((o - e) ** 2) / pool(e),
                    "With {at} you divide every bin by the same number. Does the division "
                    "belong inside the sum, or outside it?",
                )
                for pool in (np.sum, np.mean)
            ),
            Mistake(
                "mean-for-sum",
                lambda o, e: np.mean((o - e) ** 2 / e),
                "With {at} you average over the bins. Should χ² grow with the number of bins?",
            ),
        ],
    ),
    hints=(
        "Each bin makes its own contribution. Try the two bins of the worked example.",
        "Make an array with one contribution for each bin, and then add them up.",
        "`observed - expected` gives the gap in every bin at once.",
    ),
)

empirical_cdf = Exercise(
    "empirical_cdf",
    Formula(
        lambda x, samples: _below(x, samples) / samples.size,
        # Points on the steps, between them and beyond both ends; the second case has a tie.
        cases=[
            (np.array([0.1, 0.2, 0.5, 0.7, 0.8, 0.9, 1]), np.array([0.7, 0.2, 0.9])),
            (np.arange(-12, 21) / 4, np.array([2.5, -1, 0.3, 2.5, 4, -2.2])),
            (np.array([0.9, 0.05, 0.4, 0.65]), _DRAWS[:25]),
        ],
        over="x",
        noun="cdf",
        on_length="Is there one value for each x, however many samples there are?",
        mistakes=[
            Mistake(
                "strictly-below",
                lambda x, samples: np.mean(samples < x[:, None], axis=1),
                "With {at} you are right between the samples, but not on them. Does a sample "
                "that equals x count?",
            ),
            Mistake(
                "count-for-fraction",
                _below,
                "With {at} your staircase climbs above 1. How high should each step be?",
            ),
            *(
                Mistake(
                    "falling",
                    lambda x, samples, above=above: np.mean(above(samples, x[:, None]), axis=1),
                    "With {at} your staircase goes down. On which side of x are you counting?",
                )
                for above in (np.greater, np.greater_equal)
            ),
            Mistake(
                "divided-by-points",
                lambda x, samples: _below(x, samples) / x.size,
                "With {at} your steps are in the right places, but their height depends on how "
                "many values of x there are. Of what is the cdf a fraction?",
            ),
            *(
                Mistake(
                    "not-sorted",
                    lambda x, samples, side=side: samples.searchsorted(x, side) / samples.size,
                    "With {at} your result depends on the order of the samples. What does "
                    "`searchsorted` assume about them?",
                )
                for side in ("left", "right")
            ),
        ],
    ),
    hints=(
        "At one value of x, this is a question of counting.",
        "Compare every sample with x, and find the share that pass. Your function may take one x "
        "at a time, or an array of them.",
        "Comparing an array with a number gives True or False for each entry, and in a sum True "
        "counts as 1.",
    ),
)

ks_distance = Exercise(
    "ks_distance",
    Formula(
        lambda u: np.abs(_gaps(np.sort(u))).max(),
        # The largest gap is at a foot, at a top, at the first and last steps, and at a tie.
        cases=[
            (np.array([0.7, 0.2, 0.9]),),
            (np.array([0.31, 0.93, 0.07, 0.23]),),
            (np.array([0.83, 0.61, 0.97, 0.74]),),
            (np.array([0.4, 0.1, 0.3, 0.15, 0.22]),),
            (np.array([0.3, 0.8, 0.3, 0.3]),),
            (_DRAWS,),
        ],
        noun="distance",
        on_length="Which one of the gaps is the distance?",
        mistakes=[
            *(
                Mistake(
                    "tops-only",
                    lambda u, size=size: size(_gaps(np.sort(u))[1]).max(),
                    "With {at} your distance is too small: you look only at the top of each "
                    "step. How far from the line is the staircase just before it climbs?",
                )
                for size in (np.abs, np.positive)
            ),
            *(
                Mistake(
                    "feet-only",
                    lambda u, size=size: size(_gaps(np.sort(u))[0]).max(),
                    "With {at} your distance is too small: you look only at the foot of each "
                    "step. How far from the line is the staircase just after it climbs?",
                )
                for size in (np.abs, np.negative)
            ),
            *(
                Mistake(
                    "not-sorted",
                    lambda u, size=size: size(_gaps(u)).max(),
                    "With {at} your distance depends on the order of the samples. Which sample "
                    "makes the first step of the staircase?",
                )
                for size in (np.abs, lambda gaps: gaps * [[-1], [1]])
            ),
            Mistake(
                "levels-stretched",
                lambda u: np.abs(np.linspace(0, 1, u.size) - np.sort(u)).max(),
                "With {at} your staircase has one level for each sample. Counting the floor, "
                "how many levels do N steps make?",
            ),
            Mistake(
                "times-root-n",
                lambda u: np.sqrt(u.size) * np.abs(_gaps(np.sort(u))).max(),
                "With {at} your distance is √N times too large, as some tables have it. Can a "
                "gap between two cdfs be more than 1?",
            ),
        ],
    ),
    hints=(
        "Build the table of the worked example: it has two gaps for each sample.",
        "Sort the samples. Then the heights of the foot and top of each step follow from its "
        "place in the order, and the height of the line is the sample itself.",
        "With `ordered = np.sort(u)`, the feet are at heights `np.arange(len(u)) / len(u)`.",
    ),
)

autocorrelation = Exercise(
    "autocorrelation",
    Formula(
        lambda u, lag: _correlation(u - u.mean(), lag),
        # Short streams with means far from ½, where the rival definitions differ most.
        cases=[
            (np.array([0.9, 0.5, 0.8, 0.3, 0.7, 1.0]), 1),
            (np.array([0.1, 0.4, 0.2, 0.6, 0.0, 0.3, 0.5]), 2),
            (_DRAWS[:40] ** 2, 7),
        ],
        noun="autocorrelation",
        on_length="Is it the value at this one lag?",
        mistakes=[
            Mistake(
                "not-centred",
                _correlation,
                "With {at} you multiply the numbers as they stand, so the result is positive "
                "for any stream of uniforms. From what should each be measured?",
            ),
            Mistake(
                "centred-on-half",
                lambda u, lag: _correlation(u - 0.5, lag),
                "With {at} you measure each number from ½. Is that the mean of this sample?",
            ),
            *(
                Mistake(
                    "not-normalised",
                    lambda u, lag, count=count: _products(u - u.mean(), lag) / count(u.size, lag),
                    "With {at} you give a covariance: doubling every number would multiply it "
                    "by four. What should the result be at lag 0?",
                )
                for count in (lambda n, k: 1, lambda n, k: n, lambda n, k: n - k)
            ),
            Mistake(
                "sum-over-mean",
                lambda u, lag: u.size * _correlation(u - u.mean(), lag),
                "With {at} your result is N times too large. Is `np.var` a sum, or an average?",
            ),
            Mistake(
                "wrapped",
                lambda u, lag: (c := u - u.mean()) @ np.roll(c, lag) / (c @ c),
                "With {at} you also pair the end of the stream with its start. How many terms "
                "has the upper sum?",
            ),
            *(
                Mistake(
                    "other-definition",
                    model,
                    "With {at} you give a close relative of r, which agrees with it only in a "
                    "long stream. In our definition, which numbers go into the mean, and how "
                    "many terms has each sum?",
                )
                for model in (
                    lambda u, k: np.corrcoef(u[:-k], u[k:])[0, 1],
                    lambda u, k: _correlation(u - u.mean(), k) * u.size / (u.size - k),
                    lambda u, k: _products(u - u.mean(), k) / _products(u[:-k] - u.mean(), 0),
                )
            ),
            Mistake(
                "lag-ignored",
                lambda u, lag: _correlation(u - u.mean(), 1),
                "You are right at lag 1, but not with {at}. Where does `lag` come in?",
            ),
        ],
    ),
    hints=(
        "Both sums use the same differences from the mean, so work those out first.",
        "For the upper sum, line up two slices of equal length, one starting `lag` places later.",
        "`v[lag:]` leaves out the first `lag` entries of v. Which slice leaves out the last?",
    ),
)

serial_counts = Exercise(
    "serial_counts",
    Exact(
        _serial,
        # With and without digits left over; in the third case the highest digit never comes.
        cases=[
            (np.array([0, 1, 1, 1, 0, 1, 0]), 2, 2),
            (np.array([2, 0, 1, 2, 2, 0]), 3, 2),
            (np.array([1, 0, 2, 1, 0, 2]), 4, 3),
            ((3 * _DRAWS).astype(np.int64), 3, 3),
        ],
        mistakes=[
            Mistake(
                "overlapping",
                lambda digits, d, t: _tally(map(tuple, _groups(digits, t, 1)), d, t),
                "With {at} you count too many groups, because they share digits. Where should "
                "the second group start?",
            ),
            Mistake(
                "transposed",
                lambda digits, d, t: _serial(digits, d, t).T,
                "With {at} you count each group backwards. Which index is its first digit?",
            ),
            Mistake(
                "last-missing",
                lambda digits, d, t: _serial(digits[:-1], d, t),
                "With {at} you miss the group that ends on the very last digit. Where does it "
                "start, and does your `range` reach it?",
            ),
            Mistake(
                "leftover-counted",
                lambda x, d, t: _tally((tuple(x[i : i + t]) for i in range(0, x.size, t)), d, t),
                "With {at} the unfinished group at the end adds to several of your counts. "
                "What should happen to it?",
            ),
            Mistake(
                "array-as-index",
                lambda digits, d, t: _tally(_groups(digits, t, t), d, t),
                "With {at} each group adds to whole rows of your table. As an index, an array or "
                "a list picks rows. Which type picks a single entry?",
            ),
            Mistake(
                "counted-once",
                lambda digits, d, t: _serial(digits, d, t) > 0,
                "With {at} none of your counts passes 1. What if a group comes twice? Even `+= 1` "
                "acts only once on an entry that is repeated in an array of indices.",
            ),
            Mistake(
                "fraction-for-count",
                lambda digits, d, t: _serial(digits, d, t) / (digits.size // t),
                "With {at} your entries add up to 1. Does χ² compare fractions, or counts?",
            ),
            Mistake(
                "flattened",
                lambda digits, d, t: _serial(digits, d, t).ravel(),
                "With {at} your counts are right, but in one long row. What shape is asked for?",
            ),
        ],
    ),
    hints=(
        "A group of digits is the address of one entry in the table.",
        "Start with a table of zeros. Move along the digits t at a time, while a whole group "
        "remains, and add one at each address.",
        "`np.zeros((d,) * t)` makes the table. `counts[(0, 1)]` is the same as `counts[0, 1]`, "
        "and `tuple` turns a slice into such an index.",
    ),
)

coupon_lengths = Exercise(
    "coupon_lengths",
    Exact(
        lambda digits, d: _collections(digits, d),
        # With and without an unfinished collection at the end.
        cases=[
            (np.array([1, 1, 0, 0, 1, 1, 1]), 2),
            (np.array([0, 0, 2, 1, 2, 1, 0]), 3),
            ((5 * _DRAWS).astype(np.int64), 5),
        ],
        mistakes=[
            *(
                Mistake(
                    "unfinished-kept",
                    lambda digits, d, always=always: _with_unfinished(digits, d, always),
                    "With {at} you give one length too many. Is the last collection complete?",
                )
                for always in (False, True)
            ),
            Mistake(
                "last-missing",
                lambda digits, d: _collections(digits[:-1], d),
                "With {at} you miss the collection that the very last digit completes. Do you "
                "test for a full set before adding a digit, or after?",
            ),
            Mistake(
                "running-total",
                lambda digits, d: np.cumsum(_collections(digits, d)),
                "With {at} you give the place where each collection ends. From where should its "
                "length be counted?",
            ),
            *(
                Mistake(
                    "off-by-one",
                    lambda digits, d, error=error: np.add(_collections(digits, d), error),
                    "With {at} each of your lengths is out by one. What is the shortest that a "
                    "collection can be?",
                )
                for error in (-1, 1)
            ),
            Mistake(
                "digit-shared",
                lambda digits, d: _collections(digits, d, carried=1),
                "With {at} the digit that ends one collection also begins your next. With which "
                "digit should that begin?",
            ),
            Mistake(
                "never-emptied",
                lambda digits, d: [n := _collections(digits, d)[0], *[1] * (digits.size - n)],
                "With {at} your first length is right, but then every digit completes a "
                "collection. What should you hold when a new one begins?",
            ),
            Mistake(
                "first-only",
                lambda digits, d: _collections(digits, d)[:1],
                "With {at} you stop after one collection. Is your `return` inside the loop?",
            ),
        ],
    ),
    hints=(
        "Keep track of two things: which digits you hold, and how many you have read for them.",
        "Add each digit to what you hold. As soon as you have all d, record the length and start "
        "both afresh.",
        "A `set` ignores repeats. After `seen = set()` and `seen.add(digit)`, `len(seen)` is the "
        "number of different digits.",
    ),
)

unbiased_bits = Exercise(
    "unbiased_bits",
    Exact(
        lambda bits: _unequal_pairs(bits)[:, 0],
        # With and without a bit left over; from the third case nothing is kept.
        cases=[
            (np.array([1, 1, 0, 1, 1, 0, 0, 0, 1, 0, 1]),),
            (np.array([1, 0, 1, 1, 0, 1]),),
            (np.array([0, 0, 1, 1]),),
            ((_DRAWS < 0.7).astype(np.int64),),
        ],
        mistakes=[
            Mistake(
                "overlapping",
                lambda bits: _unequal_pairs(bits, 1)[:, 0],
                "With {at} your pairs share bits, so your output can only alternate. Where should "
                "the second pair start?",
            ),
            Mistake(
                "second-kept",
                lambda bits: _unequal_pairs(bits)[:, 1],
                "With {at} each of your bits is the opposite of ours. They are just as fair, but "
                "which bit of a pair did we agree to keep?",
            ),
            Mistake(
                "both-kept",
                lambda bits: _unequal_pairs(bits).ravel(),
                "With {at} you keep both bits of a pair. Once you know the first, is the second "
                "still random?",
            ),
            Mistake(
                "equal-kept",
                lambda bits: [one for one, two in _groups(bits, 2, 2) if one == two],
                "With {at} you keep the pairs whose bits agree. Are 00 and 11 equally likely, if "
                "the source is biased?",
            ),
            Mistake(
                "last-missing",
                lambda bits: _unequal_pairs(bits[:-1])[:, 0],
                "With {at} you miss the pair that ends on the very last bit. Where does it start, "
                "and does your `range` reach it?",
            ),
        ],
    ),
    hints=(
        "Each pair gives either one bit or none. At which places do the pairs start?",
        "Move along the bits two at a time, while a whole pair remains. Compare the two, and add "
        "to your output only when they differ.",
        "`range(0, len(bits) - 1, 2)` gives the place of the first bit of every whole pair.",
    ),
)

EXERCISES = [
    chi_squared_statistic,
    empirical_cdf,
    ks_distance,
    autocorrelation,
    serial_counts,
    coupon_lengths,
    unbiased_bits,
]

PREDICTIONS = [
    Prediction(
        "numbers_to_convict",
        "To convict suspect 2 reliably takes",
        "Its p-value is below 0.05 in about a quarter of runs at N = 1000, in three quarters at "
        "3000, and almost always at 10,000. For suspect 3, χ² sinks towards zero as N grows.",
        choices=("a few hundred numbers", "several thousand", "about 100,000"),
        answer="several thousand",
    ),
    Prediction(
        "ks_critical_value_shrinks",
        "The critical value becomes about",
        "It falls from about 0.56 at N = 5 to about 0.06 at N = 500. The whole histogram of "
        "distances shrinks towards zero with it.",
        choices=("10 times larger", "the same", "10 times smaller", "100 times smaller"),
        answer="10 times smaller",
    ),
    Prediction(
        "lags_outside_the_band",
        "Lags outside the band, out of 40",
        "A good generator puts about two outside, though anything from none to four is ordinary. "
        "Suspect 4 stands out at lag 1, with a correlation near 0.2. Suspect 3 has an even larger "
        "one at lag 32.",
        answer=(1, 3),
    ),
    Prediction(
        "randu_in_the_serial_test",
        "With 16 digits, RANDU fails on",
        "Its pairs pass. Its triples lie on lines, where the planes cut through the layer, and the "
        "cells between the lines are empty. The number of digits matters: with nine or fewer, "
        "every cell is crossed by a plane, and RANDU often escapes.",
        choices=("pairs only", "triples only", "both", "neither"),
        answer="triples only",
    ),
    Prediction(
        "commonest_collection",
        "The commonest length is",
        "Length 8 is the likeliest, at 10.8%, with 9 and 7 close behind, so a sample may put one "
        "of those on top. Suspect 3 shows only about a dozen of the 21 bars.",
        choices=("5", "about 8", "about 12", "about 15"),
        answer="about 8",
    ),
    Prediction(
        "one_test_for_all_suspects",
        "At N = 30,000, one test catches all four",
        "The test on triples comes nearest. It always catches suspects 3, 4 and 5, but at this "
        "size its cell for suspect 2 is more often unshaded than shaded.",
        choices=("every time", "only sometimes", "never"),
        answer="only sometimes",
    ),
    Prediction(
        "p_values_of_a_good_generator",
        "The p-values of a good generator",
        "NumPy's histogram is flat, apart from noise, and about 5% of its p-values are below "
        "0.05. Those of suspect 2 lean towards 0, and from N = 200 those of suspect 3 pile up "
        "at 1.",
        choices=("gather near 1", "gather near ½", "gather near 0", "spread evenly"),
        answer="spread evenly",
    ),
    Prediction(
        "bits_that_survive",
        "Bits kept, out of every 100",
        "About 16 of every 100 are kept. Half of those are ones, and their four pairs are equally "
        "common, although the source's are far from it.",
        answer=(14, 18),
    ),
]
