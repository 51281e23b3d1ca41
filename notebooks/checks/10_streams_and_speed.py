"""Seeds and parallel streams, the ziggurat, the alias method and log probabilities."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Evidence,
    Exercise,
    Formula,
    Mistake,
    Prediction,
    Result,
    arguments,
    failed,
    number,
    passed,
)

_MODULUS = 2**31 - 1
_SEEDS = np.array([1, 2, 3, 300, 2024, 123_456])
_SLACK = 1e-6
# No dart lands on the edge of a column, or at the height where its alias begins.
_DARTS = (np.arange(61) + 0.37) / 61


def _lcg_draws(seeds: Any, k: int) -> Floats:
    return np.asarray(pow(16807, k, _MODULUS) * seeds % _MODULUS / _MODULUS)


def _rows(seeds: Iterable[Any], n: int) -> Floats:
    return np.array([np.random.default_rng(seed).random(n) for seed in seeds])


def _levelled(probabilities: Floats, lowers: bool = True, moves: bool = True) -> Floats:
    """Build an alias table. Without `lowers` or `moves`, forget that step for the donor."""
    keep, alias = probabilities.size * probabilities, np.arange(probabilities.size)
    short, tall = list(np.flatnonzero(keep < 1)), list(np.flatnonzero(keep >= 1))
    while short and tall:
        j = short.pop()
        alias[j] = donor = tall[-1]
        keep[donor] -= lowers * (1 - keep[j])
        if moves and keep[donor] < 1:
            short.append(tall.pop())
    return np.array([keep, alias])


def _areas(keep: Floats, alias: Floats) -> Floats:
    """The area that each outcome owns in a table."""
    return np.asarray(keep + np.bincount(alias.astype(int), 1 - keep, keep.size))


def _is_table(probabilities: Floats, keep: Floats, alias: Floats) -> bool:
    return _names_outcomes(keep, alias) and np.allclose(
        _chances(keep, alias), probabilities, 0, _SLACK
    )


def _names_outcomes(keep: Floats, alias: Floats) -> bool:
    """The alias of a full column is never used, so it may be anything."""
    return bool(np.isin(alias[~(keep > 1 - _SLACK)], np.arange(alias.size)).all())


def _chances(keep: Floats, alias: Floats) -> Floats:
    return _areas(np.clip(keep, 0, 1), np.where(keep > 1 - _SLACK, 0, alias)) / keep.size


def _slip(probabilities: Floats, keep: Floats, alias: Floats) -> str:
    """Name a mistake by the mark that it leaves, in whatever order the columns were taken."""
    heights = probabilities.size * probabilities
    if _is_table(probabilities, alias, keep):
        return "swapped"
    if np.allclose(keep, probabilities):
        return "not-scaled"
    if np.allclose(np.minimum(keep, 1), np.minimum(heights, 1)):
        return "donor-not-lowered"
    if np.isin(alias, np.arange(alias.size)).all():
        filled = alias != np.arange(alias.size)
        given = np.bincount(alias[filled].astype(int), 1 - keep[filled], keep.size)
        if np.allclose(keep + given, heights) and (keep[~filled] < 1 - _SLACK).any():
            return "donor-stays-tall"
    return ""


class _AnyAliasTable(Formula):
    """Many tables are right, so judge one by the probabilities with which it would draw."""

    def judge(self, evidence: Evidence) -> Result:
        for k, (probabilities,) in enumerate(self.cases):
            keep, alias = evidence.vector(str(k), 2 * probabilities.size).reshape(2, -1)
            if not _is_table(probabilities, keep, alias):
                return self._fault(probabilities, keep, alias)
        return passed(f"All {len(self.cases)} of your tables give the right probabilities.", {})

    def _fault(self, probabilities: Floats, keep: Floats, alias: Floats) -> Result:
        at, slip = arguments(self.parameters, [probabilities]), _slip(probabilities, keep, alias)
        if mistake := next((each for each in self.mistakes if each.name == slip), None):
            return mistake.verdict(at)
        table = f"With {at} you return {arguments(['keep', 'alias'], [keep, alias])}."
        if not _names_outcomes(keep, alias):
            question = "Does every column below 1 have the number of an outcome as its alias?"
            return failed("no-alias", f"{table} {question}")
        chances = _chances(keep, alias)
        j = int(np.argmax(np.abs(chances - probabilities)))
        return failed(
            "wrong-probabilities",
            f"{table} That gives outcome {j} the probability {number(chances[j])}, and not "
            f"{number(probabilities[j])}. Does each donor lose just what it gives, and is it "
            "filled in its turn if that leaves it short?",
        )


def _looked_up(u: Floats, keep: Floats, alias: Any, height: Floats | None = None) -> Floats:
    fraction, whole = np.modf(keep.size * u)
    column = whole.astype(int)
    return np.where((fraction if height is None else height) < keep[column], column, alias[column])


def _shifted(logs: Floats, shift: float) -> float:
    with np.errstate(all="ignore"):
        return float(shift + np.log(np.sum(np.exp(logs - shift))))


kth_draws = Exercise(
    "kth_draws",
    Formula(
        _lcg_draws,
        cases=[(_SEEDS, k) for k in (2, 1, 3, 4, 100)],
        over="seeds",
        noun="draw",
        mistakes=[
            Mistake(
                "state-for-draw",
                lambda seeds, k: _lcg_draws(seeds, k) * _MODULUS,
                "With {at} you return the state. What brings it between 0 and 1?",
            ),
            *(
                Mistake(
                    "steps-miscounted",
                    lambda seeds, k, extra=extra: _lcg_draws(seeds, k + extra),
                    f"With {{at}} you take one step too {word}. The seed is x₀: how many steps "
                    "lead from there to u₁?",
                )
                for extra, word in ((-1, "few"), (1, "many"))
            ),
            Mistake(
                "one-step",
                lambda seeds, k: _lcg_draws(seeds, 1),
                "With {at} you give the first draw. Does each step start from the last state, or "
                "from the seed again?",
            ),
        ],
    ),
    hints=(
        "All the workers follow the same rule, so one line can step the whole array.",
        "Start the states at the seeds, step them k times, and divide only at the end.",
        "In Python the modulus is `2**31 - 1`, and `%` takes a remainder.",
    ),
)

worker_draws = Exercise(
    "worker_draws",
    Formula(
        lambda seed, workers, n: _rows(np.random.SeedSequence(seed).spawn(workers), n),
        cases=[(2024, 2, 3), (7, 5, 4), (8, 3, 10)],
        noun="table",
        on_length="Is there a row for each worker, and a column for each draw?",
        alternatives=[
            Mistake(
                "list-of-seeds",
                lambda seed, workers, n, way=way: _rows(
                    ([i, seed][::way] for i in range(workers)), n
                ),
                "you give NumPy the seed and the worker's number as a list. That also keeps them "
                "apart, though the streams are not those that `spawn` makes.",
            )
            for way in (1, -1)
        ],
        mistakes=[
            Mistake(
                "seed-plus-i",
                lambda seed, workers, n: _rows(range(seed, seed + workers), n),
                "With {at} your workers have the seeds `seed + i`. Can you spawn them instead?",
            ),
            Mistake(
                "same-stream",
                lambda seed, workers, n: _rows([seed] * workers, n),
                "With {at} every row is the stream of the seed itself. Is each generator given "
                "its own child, whole? A child's `entropy` is only its parent's seed.",
            ),
            Mistake(
                "first-child",
                lambda seed, workers, n: _rows(np.random.SeedSequence(seed).spawn(1) * workers, n),
                "With {at} every row is the stream of the first child. A new parent starts its "
                "family again. Can you make one parent, and take each of its children in turn?",
            ),
            Mistake(
                "one-generator",
                lambda seed, workers, n: np.random.default_rng(seed).random((workers, n)),
                "With {at} your rows are successive pieces of one stream, so a worker's draws "
                "depend on how many the others make. Can each have a generator of its own?",
            ),
        ],
    ),
    hints=(
        "The cell above the task does this for two workers and three draws.",
        "Spawn all the children from one parent. Make a generator from each, and keep its draws.",
        "`np.random.SeedSequence(seed)` is the parent, and `np.array` turns a list of rows into a "
        "table.",
    ),
)

quick_share = Exercise(
    "quick_share",
    Formula(
        lambda widths: np.mean(np.append(widths[1:], 0) / widths),
        cases=[
            (np.array([4.0, 2.0, 1.5]),),
            (np.array([2.5, 1.25]),),
            (np.linspace(15, 0.5, 32) ** 0.5,),
        ],
        noun="share",
        mistakes=[
            Mistake(
                "top-left-out",
                lambda widths: np.mean(widths[1:] / widths[:-1]),
                "With {at} you average over one layer too few. Can a dart land in the top layer?",
            ),
            Mistake(
                "top-passes",
                lambda widths: np.mean(np.append(widths[1:] / widths[:-1], 1)),
                "With {at} you keep every dart in the top layer. Is any of it beneath another?",
            ),
            *(
                Mistake(
                    "weighted-by-width",
                    lambda widths, end=end: widths[1:].sum() / widths[:end].sum(),
                    "With {at} you divide one total width by another, which favours the wide "
                    "layers. How likely is each layer to be picked?",
                )
                for end in (None, -1)
            ),
            Mistake(
                "not-averaged",
                lambda widths: np.sum(widths[1:] / widths[:-1]),
                "With {at} you add up the layers' chances. How likely is each layer to be picked?",
            ),
        ],
    ),
    hints=(
        "Take one layer first. What is the chance that a dart in it passes?",
        "Average those chances over all L layers, including the one whose chance is zero.",
        "`widths[:-1]` holds every layer but the top, and `widths[1:]` the layer above each.",
    ),
)

alias_table = Exercise(
    "alias_table",
    _AnyAliasTable(
        lambda probabilities: _levelled(probabilities),
        cases=[
            (np.array(weights) / np.sum(weights),)
            for weights in (
                [1, 4, 5],
                [7, 1, 6, 0, 6],
                [1, 1, 1, 1],
                [2, 5, 0, 1],
                [97, 1, 1, 1],
                [1] * 10,
                1 / np.arange(1, 13),
                np.arange(40) * 17 % 23,
            )
        ],
        on_length="Do you return `keep` and then `alias`, each with an entry for every outcome?",
        mistakes=[
            Mistake(
                "swapped",
                lambda p: _levelled(p)[::-1],
                "With {at} your table is right, but `alias` comes first. Which order is wanted?",
            ),
            Mistake(
                "not-scaled",
                lambda p: (p, np.arange(p.size)),
                "With {at} your heights are the probabilities themselves, so no column is tall. "
                "What makes the average height 1?",
            ),
            Mistake(
                "donor-not-lowered",
                lambda p: _levelled(p, lowers=False),
                "With {at} no tall column ends below 1, though here one must. Does a donor lose "
                "the piece that it gives?",
            ),
            Mistake(
                "donor-stays-tall",
                lambda p: _levelled(p, moves=False),
                "With {at} a column ends below 1 with nothing to fill it. After a donor has given "
                "a piece, does it go back among the short columns or the tall ones, as it should?",
            ),
        ],
    ),
    hints=(
        "Keep two lists of column numbers, the short and the tall. Let `keep` start as the "
        "heights, and let every column start as its own alias.",
        "While neither list is empty, take a column from each. Record the alias, lower the donor "
        "by what the short column lacks, and put the donor back on the list where it now belongs.",
        "`while short and tall:` runs until either list is empty, and `short.pop()` removes an "
        "entry and returns it. A filled column's `keep` is simply the height that it had.",
    ),
)

alias_lookup = Exercise(
    "alias_lookup",
    Formula(
        lambda u, keep, alias: _looked_up(u, keep, alias),
        cases=[
            (_DARTS, np.array([0.3, 1, 0.8]), np.array([2, 1, 1])),
            (_DARTS, np.array([1, 0.25, 0.55, 0, 0.7]), np.array([0, 4, 0, 2, 0])),
        ],
        over="u",
        noun="outcome",
        mistakes=[
            Mistake(
                "u-for-height",
                lambda u, keep, alias: _looked_up(u, keep, alias, u),
                "With {at} you use u itself as the height, so darts in the first column are "
                "always low. Which part of Ku is the height?",
            ),
            Mistake(
                "test-reversed",
                lambda u, keep, alias: (
                    (j := (keep.size * u).astype(int)) + alias[j] - _looked_up(u, keep, alias)
                ),
                "With {at} low darts get the alias. Which outcome is at the bottom of a column?",
            ),
            Mistake(
                "height-for-outcome",
                lambda u, keep, alias: np.where(
                    keep.size * u % 1 < keep[j := (keep.size * u).astype(int)], keep[j], alias[j]
                ),
                "With {at} a low dart returns `keep[j]`, which is a height. Which outcome owns "
                "the bottom of column j?",
            ),
            Mistake(
                "alias-unused",
                lambda u, keep, alias: np.floor(keep.size * u),
                "With {at} you always return the column. Is the height between 0 and 1, and what "
                "happens when it is above `keep`?",
            ),
        ],
    ),
    hints=(
        "Follow the example: first the column, then the height, then the choice.",
        "K is the length of `keep`. The height is what is left of Ku without the column.",
        "An index must be an integer: `np.floor(x).astype(int)`. `np.where` makes the choice for a "
        "whole array.",
    ),
)

log_sum_exp = Exercise(
    "log_sum_exp",
    Formula(
        lambda logs: np.logaddexp.reduce(logs),
        cases=[
            (np.array(logs),)
            for logs in (
                [-1.0, -2.0, -0.5],
                [-1000.0, -1001.0],
                [-3000.0, -2.0, -2.5],
                [800.0, 799.0, 801.0],
                [-4.0],
            )
        ],
        noun="logarithm",
        mistakes=[
            Mistake(
                "direct",
                lambda logs: _shifted(logs, 0),
                "With {at} every exponential underflows to zero. What can you take out first?",
            ),
            Mistake(
                "factor-not-restored",
                lambda logs: np.logaddexp.reduce(logs) - logs.max(),
                "With {at} you take out the largest term, and leave it out. Where does it return?",
            ),
            *(
                Mistake(
                    "wrong-factor",
                    lambda logs, choice=choice: _shifted(logs, choice(logs)),
                    "With {at} an exponential overflows. Which factor would leave no term above 1?",
                )
                for choice in (np.min, np.mean, lambda logs: logs[0])
            ),
            Mistake(
                "logs-added",
                np.sum,
                "With {at} you add the logarithms. What does that do to the probabilities?",
            ),
            Mistake(
                "largest-only",
                np.max,
                "With {at} you return just the largest logarithm. What do the other terms add?",
            ),
        ],
    ),
    hints=(
        "Do what the worked example does, for any number of terms.",
        "Dividing every probability by the largest is a subtraction in logarithms. After that it "
        "is safe to take exponentials and add them.",
        "Start with `np.max(logs)`. You will need it twice.",
    ),
    shortcuts=("logsumexp", "logaddexp"),
)

EXERCISES = [kth_draws, worker_draws, quick_share, alias_table, alias_lookup, log_sum_exp]

PREDICTIONS = [
    Prediction(
        "steps_to_forget_the_seed",
        "They look unrelated after",
        "They never do. The pattern changes at each step, but it is as regular at k = 100 as it "
        "is at k = 2.",
        choices=("2 or 3 steps", "about 30 steps", "no number of steps"),
        answer="no number of steps",
    ),
    Prediction(
        "runs_with_the_next_seed",
        "Successive runs will be",
        "They are nearly the same, so the errors drift slowly where they ought to jump about. "
        "With one worker, the two plans are equally good.",
        choices=("independent", "nearly the same", "exactly the same"),
        answer="nearly the same",
    ),
    Prediction(
        "quick_share_of_256_layers",
        "Percentage that pass",
        "It is 98.5%. Each doubling of the layers nearly halves the share that need more work.",
        answer=(97.5, 99.5),
    ),
    Prediction(
        "columns_with_one_alias",
        "Columns with the alias 0",
        "All of the other 11 do. One outcome can be spread over many columns, but no column ever "
        "holds more than two outcomes.",
        answer=(11, 11),
    ),
    Prediction(
        "bits_before_underflow",
        "Bits that you can send",
        "Only about 1200, which is 150 bytes.",
        answer=(800, 1800),
    ),
]
