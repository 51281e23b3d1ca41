"""The inverse cdf method and Monte Carlo estimates."""

from pathlib import Path
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Estimate, Exercise, Formula, Function, Mistake, Prediction, Sampler

from .csv_files import from_table, loading, saving
from .squared_error import squared_error_tests


def _cdf(y: Floats, mean: float) -> Floats:
    return -np.expm1(-np.maximum(y, 0) / mean)


def _inverse(u: Floats, mean: float) -> Floats:
    return -mean * np.log1p(-u)


def _weighted(y: Floats, mean: float) -> Floats:
    return y * np.exp(-y / mean) / mean


def _errors(rng: np.random.Generator, calls: int, n: int, repeats: int) -> Floats:
    """The errors of `repeats` estimates of the mean, with a row for each call."""
    return rng.gamma(n, 1 / n, (calls, repeats)) - 1


def _quantiles(n: int, mean: float) -> Floats:
    return _inverse((np.arange(n) + 0.5) / n, mean)


def _saver(arrange: Function = np.transpose, **changes: Any) -> Function:
    """A function that saves pairs rightly, but for these changes."""
    settings: dict[str, Any] = {"delimiter": ",", "header": "u,y", "comments": ""} | changes
    return lambda path, u, y: np.savetxt(path, arrange([u, y]), **settings)


_MEANS = (2.5, 0.3, 40.0)
_RATE = "the argument acts as a rate. Should a larger mean make a typical draw larger or smaller?"
_IGNORED = "With {at} your answer is the one for a mean of 1. Where should `mean` come in?"
_SHIFTED = (
    "With {at} the parameter shifts your distribution instead of stretching it. If you use "
    "`scipy.stats`, is it going to `loc` or to `scale`?"
)
_SAMPLES = [
    (np.array([0.5, 4.0, 1.5, 9.0, 2.0]),),
    (np.array([-3.0, 0.25, -7.5, 2.0]),),
    (np.array([1.0, 2.0, 2.0, 8.0, 4.0, 12.0]),),
    (np.linspace(0.1, 2, 200) ** 3,),
]

exponential_cdf = Exercise(
    "exponential_cdf",
    Formula(
        _cdf,
        cases=[(mean * np.geomspace(1e-3, 9, 60), mean) for mean in _MEANS],
        over="y",
        noun="cdf",
        outside=(-0.5, -4.0),
        mistakes=[
            Mistake("rate-for-scale", lambda y, mean: _cdf(y, 1 / mean), f"With {{at}} {_RATE}"),
            Mistake("mean-ignored", lambda y, mean: _cdf(y, 1), _IGNORED),
            Mistake("loc-for-scale", lambda y, mean: _cdf(y - mean, 1), _SHIFTED),
            Mistake(
                "survival",
                lambda y, mean: 1 - _cdf(y, mean),
                "With {at} your curve falls from 1 to 0. Is the cdf the probability of lying "
                "above y, or below it?",
            ),
            Mistake(
                "pdf-for-cdf",
                lambda y, mean: np.exp(-y / mean) / mean,
                "With {at} you return the density. How is the cdf obtained from it?",
            ),
            Mistake(
                "lower-limit",
                lambda y, mean: _cdf(y, mean) - 1,
                "With {at} your curve rises from −1 to 0. What did the lower limit of your "
                "integral contribute?",
            ),
            *(
                Mistake(
                    "factor-left-over",
                    model,
                    "With {at} your curve does not run from 0 to 1. Differentiate it: do you get "
                    "the density back, with its constant?",
                )
                for model in (
                    lambda y, mean: 1 - np.exp(-y / mean) / mean,
                    lambda y, mean: _cdf(y, mean) / mean,
                    lambda y, mean: _cdf(y, mean) * mean,
                )
            ),
        ],
    ),
    hints=(
        "The cdf at y is the probability of a value no greater than y.",
        "Integrate the density from the start of its range up to y. The result should run from "
        "0 to 1.",
        "The integrand is exp(−t/mean)/mean, for t from 0 to y. Substitute s = t/mean.",
    ),
)

exponential_inverse_cdf = Exercise(
    "exponential_inverse_cdf",
    Formula(
        _inverse,
        cases=[(np.r_[1e-4, np.linspace(0.01, 0.99, 50), 0.999, 0.9999], m) for m in _MEANS],
        over="u",
        noun="inverse cdf",
        mistakes=[
            Mistake(
                "reflected",
                lambda u, mean: _inverse(1 - u, mean),
                "With {at} your function falls as u rises. It would make good samples, but does "
                "it undo the cdf? Try the cdf of your answer at u = 0.1.",
            ),
            Mistake(
                "rate-for-scale", lambda u, mean: _inverse(u, 1 / mean), f"With {{at}} {_RATE}"
            ),
            Mistake("mean-ignored", lambda u, mean: _inverse(u, 1), _IGNORED),
            Mistake("loc-for-scale", lambda u, mean: mean + _inverse(u, 1), _SHIFTED),
            Mistake(
                "sign",
                lambda u, mean: -_inverse(u, mean),
                "With {at} your values are the right size, but negative. What is the sign of the "
                "logarithm of a number below 1?",
            ),
            *(
                Mistake(
                    "logarithm-base",
                    lambda u, mean, base=base: _inverse(u, mean) / np.log(base),
                    "With {at} every value is out by the same factor. Which logarithm undoes "
                    "`np.exp`?",
                )
                for base in (2, 10)
            ),
            Mistake(
                "reciprocal",
                lambda u, mean: 1 / _cdf(u, mean),
                "With {at} you return 1 divided by the cdf. Does F⁻¹ mean a reciprocal here?",
            ),
            Mistake(
                "density-inverted",
                lambda u, mean: -mean * np.log(u * mean),
                "With {at} you have inverted the density. Which function should equal u?",
            ),
        ],
    ),
    hints=(
        "The inverse cdf answers: below which y does a share u of the probability lie?",
        "Set u equal to your cdf and solve for y. Putting the result into the cdf should give u.",
        "Rearrange until the exponential stands alone on one side, then take logarithms.",
    ),
)

sample_exponential = Exercise(
    "sample_exponential",
    Sampler(
        _cdf,
        cases=[(mean,) for mean in _MEANS],
        mistakes=[
            Mistake(
                "rate-for-scale",
                lambda rng, n, mean: rng.exponential(1 / mean, n),
                f"With {{at}} your draws are exponential, but {_RATE}",
            ),
            Mistake("mean-ignored", lambda rng, n, mean: rng.exponential(1, n), _IGNORED),
            Mistake("loc-for-scale", lambda rng, n, mean: mean + rng.exponential(1, n), _SHIFTED),
            Mistake(
                "sign",
                lambda rng, n, mean: -rng.exponential(mean, n),
                "With {at} your draws are the right size, but negative. What is the sign of the "
                "logarithm of a number below 1?",
            ),
            Mistake(
                "cdf-for-inverse",
                lambda rng, n, mean: _cdf(rng.random(n), mean),
                "With {at} your draws look like uniforms put through the cdf, and never exceed "
                "1. In which direction does the method use the cdf?",
            ),
            *(
                Mistake(
                    "density-for-draws",
                    model,
                    "With {at} your values look like heights of the density, or uniforms "
                    "multiplied by them. A density says how often values occur: which function "
                    "turns a uniform into such a value?",
                )
                for model in (
                    lambda rng, n, mean: np.exp(-rng.random(n) / mean) / mean,
                    lambda rng, n, mean: _weighted(rng.random(n), mean),
                )
            ),
            Mistake(
                "times-density",
                lambda rng, n, mean: _weighted(rng.exponential(mean, n), mean),
                "With {at} your values look like good draws multiplied by their density. Do the "
                "draws need any weighting once they are made?",
            ),
            Mistake(
                "not-transformed",
                lambda rng, n, mean: rng.random(n),
                "With {at} your draws are still uniform. Which array does your function return?",
            ),
        ],
    ),
    hints=(
        "You have already written the hard part, in the exercise before this one.",
        "Draw uniform numbers between 0 and 1, and put each through the inverse cdf.",
        "`rng.random(n)` gives n uniform draws at once. Remember to pass `mean` on.",
    ),
    shortcuts=("exponential", "standard_exponential", "expovariate", "expon.rvs"),
)

monte_carlo_mean = Exercise(
    "monte_carlo_mean",
    Formula(
        lambda samples: samples.mean(),
        cases=_SAMPLES,
        noun="estimate",
        mistakes=[
            Mistake(
                "sum-not-mean",
                np.sum,
                "With {at} you return the total. Should the estimate grow with the sample?",
            ),
            Mistake(
                "wrong-count",
                lambda samples: samples.sum() / (samples.size - 1),
                "With {at} you divide by one fewer than the number of samples. What would that "
                "give if they were all equal?",
            ),
            Mistake(
                "median",
                np.median,
                "With {at} you return the middle value. Is that the mean of a skewed sample?",
            ),
            *(
                Mistake(
                    "times-density",
                    lambda samples, total=total: total(samples * np.exp(-samples)),
                    "With {at} you weight each sample by the density. Likely values already "
                    "turn up more often: do they need a weight as well?",
                )
                for total in (np.mean, np.sum)
            ),
        ],
    ),
    hints=(
        "A Monte Carlo estimate replaces an expectation by an average.",
        "The density plays no part: it has already decided how often each value appears.",
        "Start by adding up the samples. `len(samples)` says how many there are.",
    ),
)

monte_carlo_variance = Exercise(
    "monte_carlo_variance",
    Formula(
        lambda samples: samples.var(),
        cases=_SAMPLES,
        noun="estimate",
        alternatives=[
            Mistake(
                "unbiased",
                lambda samples: samples.var(ddof=1),
                "you divide by N − 1, which gives the unbiased estimator. The handout divides by "
                "N; the two agree as N grows.",
            )
        ],
        mistakes=[
            Mistake(
                "mean-not-squared",
                lambda samples: np.mean(samples**2) - samples.mean(),
                "With {at} you subtract the mean from the mean square, which works only when the "
                "mean is 0 or 1. If the samples are in metres, what are the units of each term?",
            ),
            Mistake(
                "second-moment",
                lambda samples: np.mean(samples**2),
                "With {at} you return the mean square. Should the variance change if every "
                "sample moves up by 100?",
            ),
            *(
                Mistake(
                    "std-for-variance",
                    lambda samples, ddof=ddof: samples.std(ddof=ddof),
                    "With {at} you return the standard deviation. How is the variance related?",
                )
                for ddof in (0, 1)
            ),
            Mistake(
                "sum-not-mean",
                lambda samples: samples.var() * samples.size,
                "With {at} you return the total of the squared deviations. Should the estimate "
                "grow with the sample?",
            ),
            *(
                Mistake(
                    "mean-assumed",
                    model,
                    "With {at} you take the mean to be 1. Can you estimate it from the samples?",
                )
                for model in (
                    lambda samples: np.mean(samples**2) - 1,
                    lambda samples: np.mean((samples - 1) ** 2),
                )
            ),
            Mistake(
                "variance-of-mean",
                lambda samples: samples.var() / samples.size,
                "With {at} you return the variance of the estimated mean. How much does a single "
                "sample vary?",
            ),
        ],
    ),
    hints=(
        "A variance is made of expectations, and each can be estimated by an average.",
        "Write the variance in terms of E[Y²] and E[Y], then estimate both from the samples.",
        "`monte_carlo_mean(samples**2)` estimates the first of them.",
    ),
)

mean_squared_error = Exercise(
    "mean_squared_error",
    Estimate(
        lambda n, repeats: 1 / n,
        squared_error_tests,
        # A large n shows up any bias. The last case is for a slow function, or a seeded one.
        cases={(12, 30): 100, (3, 1): 2000, (1000, 3): 150, (2, 8000): 1},
        mistakes=[
            Mistake(
                "averaged-before-squaring",
                lambda *run: _errors(*run).mean(axis=1) ** 2,
                "With {at} your result is far too small, and it shrinks as the repeats grow, as "
                "if errors of opposite sign were cancelling. Do you square each error, or their "
                "average?",
            ),
            Mistake(
                "not-squared",
                lambda *run: _errors(*run).mean(axis=1),
                "With {at} your result is as often negative as positive. Can a squared error be?",
            ),
            Mistake(
                "absolute-error",
                lambda *run: np.abs(_errors(*run)).mean(axis=1),
                "With {at} your result behaves like the average size of the error. What does the "
                "task do to each error before averaging?",
            ),
            Mistake(
                "root-taken",
                lambda *run: np.sqrt(np.mean(_errors(*run) ** 2, axis=1)),
                "With {at} your result behaves like a root-mean-square error. Is a root wanted?",
            ),
            Mistake(
                "sum-not-mean",
                lambda *run: np.sum(_errors(*run) ** 2, axis=1),
                "With {at} your result grows with the number of repeats. Should more repeats "
                "make it larger, or only steadier?",
            ),
            Mistake(
                "one-repeat",
                lambda *run: _errors(*run)[:, 0] ** 2,
                "With {at} your result is as noisy as a single squared error. Does each repeat "
                "draw a fresh sample, and does each count towards the result?",
            ),
            Mistake(
                "true-mean-not-subtracted",
                lambda *run: np.mean((_errors(*run) + 1) ** 2, axis=1),
                "With {at} your result stays near 1 however large n is. The error is the "
                "distance of the estimate from what?",
            ),
            Mistake(
                "own-mean-subtracted",
                lambda *run: _errors(*run).var(axis=1),
                "With {at} you measure how far the estimates lie from each other, which is zero "
                "for a single repeat. From what should each error be measured?",
            ),
            Mistake(
                "axes-swapped",
                lambda rng, calls, n, repeats: np.mean(_errors(rng, calls, repeats, n) ** 2, 1),
                "With {at} your result depends on the repeats as it should on n. How many draws "
                "go into each estimate? Look at the axis that you average along.",
            ),
            Mistake(
                "draws-for-estimates",
                lambda rng, calls, n, r: np.mean(_errors(rng, calls, 1, min(n * r, 3000)) ** 2, 1),
                "With {at} your result behaves like the variance of single draws, and does not "
                "fall with n. Whose error is wanted: each draw's, or each estimate's?",
            ),
        ],
    ),
    hints=(
        "One repeat is a whole experiment: draw n values, estimate the mean, find its error.",
        "Square the error of each experiment separately. Only then average over the repeats.",
        "For one repeat, the estimate is `monte_carlo_mean(sample_exponential(n, 1))`. What is "
        "the true value that it aims at?",
    ),
)

exponential_quantiles = Exercise(
    "exponential_quantiles",
    Formula(
        _quantiles,
        cases=[(4, 2.5), (25, 0.3), (200, 40.0)],
        noun="quantile",
        on_length="Does k take every value from 1 to n? `np.arange` leaves out its upper limit.",
        mistakes=[
            Mistake(
                "lower-edges",
                lambda n, mean: _inverse(np.arange(n) / n, mean),
                "With {at} your first quantile is 0, at the very bottom of its slice. Where is "
                "the middle of that slice?",
            ),
            Mistake(
                "upper-edges",
                lambda n, mean: _inverse(np.arange(1, n + 1) / n, mean),
                "With {at} your last quantile is infinite, because its u is 1. Where is the "
                "middle of the last slice?",
            ),
            Mistake(
                "counted-from-zero",
                lambda n, mean: _inverse((np.arange(n) - 0.5) / n, mean),
                "With {at} your first u is negative. Does your k start at 0, or at 1?",
            ),
            Mistake(
                "another-convention",
                lambda n, mean: _inverse(np.arange(1, n + 1) / (n + 1), mean),
                "With {at} you use u = k/(n + 1). Some books do, but this notebook takes the "
                "middle of each slice. Where is that?",
            ),
            Mistake(
                "not-transformed",
                lambda n, mean: (np.arange(n) + 0.5) / n,
                "With {at} you return the values of u. Which function turns each into a quantile?",
            ),
            Mistake(
                "cdf-for-inverse",
                lambda n, mean: _cdf((np.arange(n) + 0.5) / n, mean),
                "With {at} you put each u through the cdf. Is u a value of Y, or a probability?",
            ),
            Mistake(
                "descending",
                lambda n, mean: _quantiles(n, mean)[::-1],
                "With {at} your quantiles come largest first. Does your inverse cdf rise with u?",
            ),
            Mistake("mean-ignored", lambda n, mean: _quantiles(n, 1), _IGNORED),
        ],
    ),
    hints=(
        "Nothing here is random: the quantiles depend only on the model and on n.",
        "Make an array of the n values of u, and put it through your inverse cdf.",
        "`np.arange(1, n + 1)` gives every k at once. For n = 5, u should run from 0.1 to 0.9.",
    ),
)

save_pairs = Exercise(
    "save_pairs",
    saving(
        mistakes=[
            Mistake(
                "no-file",
                lambda path, u, y: np.column_stack([u, y]),
                "There is no file at the path that your function was given. Does it write to "
                "`path`, or to a name of its own?",
            ),
            Mistake(
                "commented-header",
                _saver(comments="# "),
                "Your first line has a # in it, which a spreadsheet would take for part of a "
                "name. How did the worked example prevent that?",
            ),
            Mistake(
                "header",
                _saver(header=""),
                "The first line of your file is not `u,y`. How will a reader know which column "
                "is which?",
            ),
            Mistake(
                "no-commas",
                _saver(delimiter=" "),
                "Your numbers are separated by white space. Which argument asks for commas?",
            ),
            Mistake(
                "not-pairs",
                _saver(np.array),
                "Given five pairs, your file should have five lines below its header, with two "
                "numbers on each. Are u and y the columns of your table, or its rows?",
            ),
            Mistake(
                "not-numbers",
                lambda path, u, y: Path(path).write_text(
                    "u,y\n" + "".join(f"({a}, {b})\n" for a, b in zip(u, y, strict=True))
                ),
                "Some entries in your file are not plain numbers. Have brackets, or the name of "
                "a type, been written with them?",
            ),
            Mistake(
                "columns-swapped",
                _saver(lambda columns: np.transpose(columns[::-1])),
                "Your header says `u,y`, but y is in the first column. Which should come first?",
            ),
            Mistake(
                "rounded",
                _saver(fmt="%.6f"),
                "Your numbers come back close to the originals, but not equal to them. Does your "
                "format keep enough significant figures, even for a very small number?",
            ),
            Mistake(
                "wrong-values",
                _saver(lambda columns: np.transpose(columns)[::-1]),
                "Your file is laid out correctly, but its numbers are not the u and y that were "
                "given, in their order. Does your function change them, or draw its own?",
            ),
        ]
    ),
    hints=(
        "The worked example saved one column. You need two, with a comma between, and more digits.",
        "Make a table with a row for each pair, and give it to `np.savetxt`. `help(np.savetxt)` "
        "explains `delimiter`, and says what `fmt` is if you leave it out.",
        "Begin with `table = np.column_stack([u, y])`, and look at its shape.",
    ),
)

load_samples = Exercise(
    "load_samples",
    loading(
        mistakes=[
            Mistake(
                "whole-table",
                from_table(lambda table: table),
                "You return both columns of the file. Which one holds the samples?",
            ),
            Mistake(
                "first-column",
                from_table(lambda table: table[:, 0]),
                "You return the column u. From what number does Python count columns?",
            ),
            Mistake(
                "row-for-column",
                from_table(lambda table: table[1]),
                "You return the second row of the table. How do you ask for a column?",
            ),
            Mistake(
                "row-lost",
                from_table(lambda table: table[1:, 1]),
                "The first sample is missing. How many lines does the header take?",
            ),
        ]
    ),
    hints=(
        "The first line of the file is not numbers, and every other line holds two.",
        "Tell `np.loadtxt` what separates the columns and how many lines to skip. Then pick out "
        "one column of the table that it returns.",
        "`table[:, 0]` is the first column of a table. Which do you want?",
    ),
)

EXERCISES = [
    exponential_cdf,
    exponential_inverse_cdf,
    sample_exponential,
    monte_carlo_mean,
    monte_carlo_variance,
    mean_squared_error,
    exponential_quantiles,
    save_pairs,
    load_samples,
]

PREDICTIONS = [
    Prediction(
        "samples_when_mean_doubles",
        "When the mean doubles, each sample",
        "The heights stay where they are, and every path lands twice as far out. The largest "
        "values come from the heights nearest 1, where the cdf is almost flat.",
        choices=("moves by the same amount", "doubles", "grows √2 times", "halves"),
        answer="doubles",
    ),
    Prediction(
        "stray_exponential_estimate",
        "The one that disagrees is the",
        "The kernel estimate is much too low at y = 0, and spills over to negative y. The "
        "histogram follows the density all the way along.",
        choices=(
            "histogram, near 0",
            "histogram, in the tail",
            "kernel estimate, near 0",
            "kernel estimate, far out",
        ),
        answer="kernel estimate, near 0",
    ),
    Prediction(
        "slope_of_squared_error",
        "The slope on logarithmic axes",
        "The dots fall by one decade for each decade of N, which is a slope of −1. More repeats "
        "line them up, but do not lower them.",
        answer=(-1.1, -0.9),
    ),
    Prediction(
        "qq_of_a_long_tail",
        "At the right-hand end, the dots",
        "The samples are on the vertical axis, so those that are larger than the model expects "
        "lie above the diagonal. Which of the three samplers starts well, and then does that?",
        choices=("bend above the diagonal", "stay on the diagonal", "bend below the diagonal"),
        answer="bend above the diagonal",
    ),
    Prediction(
        "values_left_in_a_file",
        "The number of different values is",
        "About 500 come back. Two decimal places allow only a hundred values in each unit of the "
        "axis, and over 99% of the samples are below 5.",
        choices=("about 100", "about 500", "about 5000", "nearly 10,000"),
        answer="about 500",
    ),
]
