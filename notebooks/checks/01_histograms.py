"""Kernel estimates, bin probabilities and the multinomial distribution."""

import math

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import Exercise, Formula, Mistake, Prediction, Sampler

from .normal import normal_cdf, phi


def _kernel(x: Floats, data: Floats, width: float) -> Floats:
    return np.asarray(phi((x[:, None] - data) / width).mean(axis=1) / width)


def _uniform_bins(edges: Floats) -> Floats:
    return np.diff(np.clip(edges, 0, 1))


def _centres(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _inside(x: Floats) -> Floats:
    return np.asarray((x >= 0) & (x <= 1), dtype=float)


def _factorials(counts: Floats) -> int:
    return math.prod(math.factorial(int(count)) for count in counts)


def _orderings(counts: Floats) -> float:
    return math.factorial(int(counts.sum())) / _factorials(counts)


_EDGES = "Edges are the ends of bins, not their centres. Does each bin get one value?"
_COUNT_CASES = [(n, np.array([0.004, 0.05, 0.3, 0.5, 0.85, 0.99])) for n in (100, 7, 12_345)]

kernel_density = Exercise(
    "kernel_density",
    Formula(
        _kernel,
        cases=[
            (np.linspace(-3, 4, 90), np.array([-1.3, -0.2, 0.1, 0.45, 2.2]), 0.4),
            (np.linspace(-9, 14, 40), np.array([5.0, -1.0, 2.5, 2.5, 0.3, 7.1, 3.0]), 2.5),
            (np.linspace(0.4, 1, 30), np.array([0.62, 0.75]), 0.05),
        ],
        over="x",
        noun="density",
        on_length="Should there be one value for each x, or one for each data point?",
        mistakes=[
            Mistake(
                "width-not-divided",
                lambda x, data, width: _kernel(x, data, width) * width,
                "With {at} the shape is right, but your estimate integrates to the width, not to "
                "1. When a kernel is stretched sideways, what must happen to its height?",
            ),
            Mistake(
                "width-divided-twice",
                lambda x, data, width: _kernel(x, data, width) / width,
                "With {at} the shape is right, but the area grows as the width shrinks. Does the "
                "normal density that you use already allow for its width?",
            ),
            Mistake(
                "sum-not-mean",
                lambda x, data, width: _kernel(x, data, width) * data.size,
                "With {at} your estimate integrates to the number of data points. What share of "
                "the probability should each point carry?",
            ),
            Mistake(
                "wrong-count",
                lambda x, data, width: _kernel(x, data, width) * data.size / x.size,
                "With {at} the area under your estimate depends on how many x values it is asked "
                "for. In the formula, what does N count?",
            ),
            Mistake(
                "width-as-variance",
                lambda x, data, width: _kernel(x, data, np.sqrt(width)),
                "With {at} your kernels have a variance equal to the width. Is the width a "
                "variance or a standard deviation?",
            ),
            Mistake(
                "variance-as-width",
                lambda x, data, width: _kernel(x, data, width**2),
                "With {at} your kernels have a standard deviation equal to the square of the "
                "width. Does your normal density expect a variance or a standard deviation?",
            ),
            Mistake(
                "kernel-not-stretched",
                lambda x, data, width: _kernel(x, data, 1.0) / width,
                "With {at} the width changes the height of your kernels but not their spread. "
                "In which two places does it appear in the formula?",
            ),
            Mistake(
                "no-constant",
                lambda x, data, width: _kernel(x, data, width) * math.sqrt(2 * math.pi),
                "With {at} the shape is right, but your estimate integrates to 2.51. Is your "
                "kernel itself a density?",
            ),
        ],
    ),
    hints=(
        "Picture a small bell curve centred on each data point. The estimate is their average.",
        "Equation 2 of the handout: for each x, find its distance from every data point in units "
        "of the width, apply the kernel, and average. Each bell must keep an area of 1.",
        "`np.subtract.outer(x, data)` is a table of distances, with a row for each x and a column "
        "for each data point. Along which axis will you average?",
    ),
)

uniform_bin_probabilities = Exercise(
    "uniform_bin_probabilities",
    Formula(
        _uniform_bins,
        cases=[
            (np.array([0.0, 0.1, 0.35, 0.5, 1.0]),),
            (np.array([-0.6, -0.2, 0.3, 0.45, 0.9, 1.3, 2.0]),),
            (np.array([0.2, 0.25, 0.7]),),
            (np.array([-1.0, 3.0]),),
            (np.linspace(-1.5, 1.5, 32),),
        ],
        noun="probability",
        on_length=_EDGES,
        mistakes=[
            Mistake(
                "equal-bins",
                lambda edges: np.full(edges.size - 1, 1 / (edges.size - 1)),
                "With {at} you give every bin the same probability. Is a draw as likely to land "
                "in a narrow bin as in a wide one?",
            ),
            Mistake(
                "first-width",
                lambda edges: np.full(edges.size - 1, edges[1] - edges[0]),
                "With {at} every bin gets the probability of the first. Are they all as wide?",
            ),
            Mistake(
                "beyond-support",
                np.diff,
                "With {at} you give probability to stretches where no draw can land. How much of "
                "each bin lies between 0 and 1?",
            ),
            Mistake(
                "range-of-edges",
                lambda edges: np.diff(edges) / np.ptp(edges),
                "With {at} you spread the probability over the whole range of the edges. Does the "
                "distribution change when the bins do?",
            ),
            Mistake(
                "renormalised",
                lambda edges: _uniform_bins(edges) / _uniform_bins(edges).sum(),
                "With {at} your probabilities add up to 1. Must every draw land in these bins?",
            ),
            *(
                Mistake(
                    "whole-bins",
                    model,
                    "With {at} each bin counts in full or not at all. What about a bin that lies "
                    "only partly between 0 and 1?",
                )
                for model in (
                    lambda edges: np.diff(edges) * _inside(_centres(edges)),
                    lambda edges: np.diff(edges) * _inside(edges[:-1]),
                    lambda edges: np.diff(edges) * _inside(edges[:-1]) * _inside(edges[1:]),
                )
            ),
        ],
    ),
    hints=(
        "A bin's probability is the area under the density between its two edges.",
        "The density is flat between 0 and 1 and zero elsewhere, so only the part of a bin that "
        "overlaps that interval counts. J + 1 edges make J bins.",
        "Work out the bin from −0.2 to 0.3 by hand. Where did you, in effect, move its left edge?",
    ),
)

count_mean = Exercise(
    "count_mean",
    Formula(
        lambda n, p: n * p,
        cases=_COUNT_CASES,
        over="p",
        noun="mean count",
        mistakes=[
            Mistake(
                "proportion",
                lambda n, p: p,
                "With {at} you return the share of the draws in the bin. How many draws is that?",
            ),
            Mistake(
                "variance-for-mean",
                lambda n, p: n * p * (1 - p),
                "With {at} your mean count falls as p nears 1. If nearly every draw lands in the "
                "bin, what should its count be?",
            ),
            Mistake(
                "equal-bins",
                lambda n, p: np.full(p.size, n / p.size),
                "With {at} every bin gets the same mean count. Are the bins equally likely?",
            ),
            *(
                Mistake(
                    "whole-number",
                    model,
                    "With {at} your mean is rounded. A count is a whole number, but must its "
                    "average over many experiments be one?",
                )
                for model in (lambda n, p: np.floor(n * p), lambda n, p: np.round(n * p))
            ),
        ],
    ),
    hints=(
        "Each draw either lands in the bin or misses it.",
        "The count is a sum of n variables that are each 1 or 0, and expectations add.",
        "What is the expectation of one variable that is 1 with probability p, and otherwise 0?",
    ),
)

count_std = Exercise(
    "count_std",
    Formula(
        lambda n, p: np.sqrt(n * p * (1 - p)),
        cases=_COUNT_CASES,
        over="p",
        noun="standard deviation",
        mistakes=[
            Mistake(
                "variance-for-std",
                lambda n, p: n * p * (1 - p),
                "With {at} you return the variance of the count. How is a standard deviation "
                "related to it?",
            ),
            Mistake(
                "poisson",
                lambda n, p: np.sqrt(n * p),
                "With {at} you are close for small p, but too large as p nears 1. If every draw "
                "lands in the bin, how much can its count vary?",
            ),
            Mistake(
                "proportion",
                lambda n, p: np.sqrt(p * (1 - p) / n),
                "With {at} you return the spread of the share of draws in the bin, which shrinks "
                "with n. Does the spread of the count itself shrink?",
            ),
            Mistake(
                "halved-not-rooted",
                lambda n, p: n * p * (1 - p) / 2,
                "With {at} you return half the variance. In `x**1/2`, which does Python do first?",
            ),
            Mistake(
                "deviations-added",
                lambda n, p: n * np.sqrt(p * (1 - p)),
                "With {at} your answer grows in proportion to n. For independent draws, is it "
                "the standard deviations that add?",
            ),
        ],
    ),
    hints=(
        "Start from the variance: section 1.2 of the handout discusses it.",
        "The count is a sum of n independent variables that are each 1 or 0, so variances add.",
        "For one such variable B, B² is the same as B. Use that in E[B²] − E[B]².",
    ),
)

normal_bin_probabilities = Exercise(
    "normal_bin_probabilities",
    Formula(
        lambda edges: np.diff(normal_cdf(edges)),
        cases=[
            (np.array([-3.0, -1.2, -0.5, 0.3, 2.0, 4.5]),),
            (np.array([0.4, 1.0, 2.5]),),
            (np.linspace(-4, 4, 9),),
            (np.array([4.0, 5.0, 6.0, 7.0]),),
        ],
        noun="probability",
        on_length=_EDGES,
        mistakes=[
            *(
                Mistake(
                    "density-times-width",
                    model,
                    "With {at} you treat the density as flat or straight across each bin, which "
                    "holds only for narrow bins. Which function gives the exact area?",
                )
                for model in (
                    lambda edges: phi(_centres(edges)) * np.diff(edges),
                    lambda edges: phi(edges[:-1]) * np.diff(edges),
                    lambda edges: phi(edges[1:]) * np.diff(edges),
                    lambda edges: _centres(phi(edges)) * np.diff(edges),
                )
            ),
            *(
                Mistake(
                    "edges-as-centres",
                    lambda edges, ends=ends, width=width: (
                        normal_cdf(edges[ends] + width(edges) / 2)
                        - normal_cdf(edges[ends] - width(edges) / 2)
                    ),
                    "With {at} your bins are centred on the edges, half a bin out of place. "
                    "Where does the first bin start, and where does it end?",
                )
                for ends in (slice(-1), slice(1, None))
                for width in (np.diff, lambda edges: edges[1] - edges[0])
            ),
            Mistake(
                "density-for-probability",
                lambda edges: phi(_centres(edges)),
                "With {at} you return the height of the density in each bin. Is a probability a "
                "height or an area?",
            ),
            Mistake(
                "pdf-for-cdf",
                lambda edges: np.diff(phi(edges)),
                "With {at} you return the change in the density across each bin, and some are "
                "negative. Which function accumulates probability?",
            ),
            Mistake(
                "cumulative",
                lambda edges: normal_cdf(edges[1:]),
                "With {at} each value includes everything to the left of its bin. How can you "
                "take that part away?",
            ),
            Mistake(
                "erf-unscaled",
                lambda edges: np.diff(normal_cdf(edges * math.sqrt(2))),
                "With {at} your probabilities belong to a normal with variance ½. If you used "
                "`erf`, how does it differ from the normal cdf?",
            ),
            Mistake(
                "renormalised",
                lambda edges: np.diff(normal_cdf(edges)) / np.ptp(normal_cdf(edges)),
                "With {at} your probabilities add up to 1. Must every draw land in these bins?",
            ),
        ],
    ),
    hints=(
        "A bin's probability is an area under the density, and the bins may be wide.",
        "The cdf gives all the probability to the left of a point: `scipy.stats.norm.cdf`.",
        "Evaluate the cdf at every edge. Which two of those values concern the first bin?",
    ),
)

multinomial_pmf = Exercise(
    "multinomial_pmf",
    Formula(
        lambda counts, p: _orderings(counts) * np.prod(p**counts),
        # Totals stay small, so that factorials written directly fit in a 64-bit integer.
        cases=[
            (np.array([3, 1, 2]), np.array([0.5, 0.2, 0.3])),
            (np.array([2, 0, 5, 4]), np.array([0.15, 0.05, 0.45, 0.35])),
            (np.array([9, 3]), np.array([0.6, 0.4])),
            (np.array([0, 4, 0]), np.array([0.1, 0.7, 0.2])),
            (np.array([7, 3, 1]), np.array([0.02, 0.28, 0.7])),  # 2.6e-11: most outcomes are rare
        ],
        extremes=[
            (np.array([12, 9, 11]), np.array([0.4, 0.25, 0.35])),
            (np.array([2, 0, 1]), np.array([0.7, 0, 0.3])),
        ],
        noun="probability",
        mistakes=[
            Mistake(
                "independent-counts",
                lambda counts, p: np.prod(
                    scipy.special.comb(counts.sum(), counts)
                    * p**counts
                    * (1 - p) ** (counts.sum() - counts)
                ),
                "With {at} you multiply a binomial probability for each bin. If you know all the "
                "counts but one, is that one still free?",
            ),
            Mistake(
                "one-ordering",
                lambda counts, p: np.prod(p**counts),
                "With {at} you return the probability of one particular sequence of draws. How "
                "many sequences give the same counts?",
            ),
            Mistake(
                "orderings-overcounted",
                lambda counts, p: math.factorial(counts.sum()) * np.prod(p**counts),
                "With {at} you count every rearrangement of the draws. Does swapping two draws "
                "in the same bin give a new sequence of bins?",
            ),
            Mistake(
                "no-powers",
                lambda counts, p: _orderings(counts) * np.prod(p),
                "With {at} each bin's probability enters once. How many draws must land there?",
            ),
            Mistake(
                "sum-for-product",
                lambda counts, p: _orderings(counts) * np.sum(p**counts),
                "With {at} you add the terms for the bins. How do the probabilities of "
                "independent draws combine?",
            ),
            Mistake(
                "bins-for-draws",
                lambda counts, p: (
                    math.factorial(counts.size) / _factorials(counts) * np.prod(p**counts)
                ),
                "With {at} you take N to be the number of bins. What does N count?",
            ),
        ],
    ),
    hints=(
        "Find the probability of one sequence of draws with these counts. How many are there?",
        "This is equation 1 of the handout. N is not an argument, but the counts determine it.",
        "Begin with N, the total of the counts. `math.factorial` and `math.prod` will help.",
    ),
)

sample_normal = Exercise(
    "sample_normal",
    Sampler(
        lambda x: scipy.special.ndtr(x),
        mistakes=[
            Mistake(
                "uniform",
                lambda rng, n: rng.random(n),
                "Your draws are uniform between 0 and 1. Which method of `rng` makes normal ones?",
            ),
            Mistake(
                "density-for-draws",
                lambda rng, n: phi(rng.standard_normal(n)),
                "Your values are heights of the density, and not draws from it. What does the "
                "generator's result still need?",
            ),
        ],
    ),
    hints=(
        "The generator `rng` can make all n draws in one call.",
        "N(0, 1) is the standard normal: its mean is 0, and its variance is 1.",
        "Run `rng.standard_normal(5)` in a new cell, and see what the 5 does.",
    ),
    practice=True,
)

sample_uniform = Exercise(
    "sample_uniform",
    Sampler(
        lambda x: np.clip(x, 0, 1),
        mistakes=[
            Mistake(
                "normal",
                lambda rng, n: rng.standard_normal(n),
                "Your draws are normal. Which method of `rng` makes uniform ones?",
            ),
            Mistake(
                "wrong-range",
                lambda rng, n: rng.uniform(-1, 1, n),
                "Your draws run from −1 to 1. What are the ends of U(0, 1)?",
            ),
        ],
    ),
    hints=(
        "U(0, 1) makes every value between 0 and 1 equally likely.",
        "The generator `rng` can make all n draws in one call, as it did the normal ones.",
        "Run `rng.random(5)` in a new cell, and see what comes back.",
    ),
    practice=True,
)

count_scale = Exercise(
    "count_scale",
    Formula(
        lambda n, bin_width: n * bin_width,
        cases=[(1000, 0.3), (50, 2.5), (20_000, 0.05)],
        noun="factor",
        mistakes=[
            Mistake(
                "width-ignored",
                lambda n, bin_width: n,
                "With {at} your factor is the number of samples. Does a wide bin catch no more "
                "of them than a narrow one?",
            ),
            Mistake(
                "width-divided",
                lambda n, bin_width: n / bin_width,
                "With {at} your factor grows as the bins narrow. Should a narrower bin catch "
                "more samples, or fewer?",
            ),
            Mistake(
                "inverted",
                lambda n, bin_width: 1 / (n * bin_width),
                "With {at} your factor turns a count into a density. Which way is wanted?",
            ),
        ],
    ),
    hints=(
        "A density is a probability for each unit of x. A count is a number of samples.",
        "First find the chance that one sample lands in a narrow bin, and then how many of the n "
        "samples should.",
        "That chance is the area under the density across the bin, which is nearly a rectangle.",
    ),
    practice=True,
)

EXERCISES = [
    sample_normal,
    sample_uniform,
    count_scale,
    kernel_density,
    multinomial_pmf,
    uniform_bin_probabilities,
    count_mean,
    count_std,
    normal_bin_probabilities,
]

PREDICTIONS = [
    Prediction(
        "peaks_of_five_bumps",
        "Peaks at the smallest width",
        "At width 0.1 each sample has a peak of its own, even the two that are only 0.3 apart. At "
        "0.4 there are three peaks, and at 2 everything has merged into one.",
        choices=("one", "three", "four", "five"),
        answer="five",
    ),
    Prediction(
        "kernel_at_the_edge",
        "The estimate at x = 0",
        "It is about 0.5, however many samples you take. A smaller width makes the climb steeper "
        "and the curve noisier, but it still passes through about 0.5 at the edge.",
        answer=(0.4, 0.6),
    ),
    Prediction(
        "scatter_of_a_count",
        "The standard deviation of a count",
        "In this plot the band becomes 10 times narrower. But the counts have been divided by a "
        "number 100 times larger, so their own scatter is 10 times what it was.",
        choices=("shrinks 10 times", "stays the same", "grows 10 times", "grows 100 times"),
        answer="grows 10 times",
    ),
    Prediction(
        "histograms_with_a_stray_bar",
        "Percentage with a bar outside",
        "It is about 8% at N = 100, 6% at N = 1000 and 5% at N = 10,000. That is "
        "a good deal more than the 0.27% for a single bar.",
        answer=(4, 9),
    ),
    Prediction(
        "count_variance_shape",
        "As the bin grows, the variance",
        "The graph is a symmetric arch, highest in the middle and zero at both ends. The scatter "
        "relative to the mean, on the right, falls all the way.",
        choices=("rises all the way", "rises, then falls", "falls, then rises", "stays level"),
        answer="rises, then falls",
    ),
]
