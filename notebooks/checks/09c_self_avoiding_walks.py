"""Self-avoiding walks: counting, growth, weights and enrichment."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats
from labkit.checks import Exercise, Formula, Mistake, Prediction, Walk

from .lattices import PLANE, lasting
from .named_values import NamedValues

Chain = Sequence[tuple[int, int]]


def _chain(route: str) -> Chain:
    moves = dict(zip("RLUD", PLANE.values(), strict=True))
    sites = np.cumsum([(0, 0), *(moves[letter] for letter in route)], axis=0)
    return [(x, y) for x, y in sites.tolist()]


def _free(chain: Chain | Floats) -> Floats:
    """Say which directions were free at each site, when the chain had got just that far."""
    used, rows = set(), []
    for x, y in np.asarray(chain).tolist():
        used.add((x, y))
        rows.append([(x + dx, y + dy) not in used for dx, dy in PLANE.values()])
    return np.array(rows, float)


def _growing(path: Floats, chain: Chain, steps: int) -> Floats:
    free = _free(path)
    return lasting(len(chain) - 1 + steps, path, free / np.maximum(free.sum(axis=1), 1)[:, None])


def _never_reversing(path: Floats, chain: Chain, steps: int) -> Floats:
    came_from = np.vstack([path[:1], path[:-1]]) - path
    free = (came_from[:, None] != np.array(list(PLANE.values()))).any(axis=2)
    return lasting(len(chain) - 1 + steps, path, free / free.sum(axis=1)[:, None])


def _choices(chain: Chain) -> list[int]:
    return [int(row.sum()) for row in _free(chain)]


def _squares(ends: Floats) -> Floats:
    return np.asarray(np.sum(ends**2, axis=1))


_COUNTS = (1, 4, 12, 36, 100, 284, 780, 2172)
_TRAPPED = _chain("RRUULLDR")
_TWO_WAYS = _chain("RUL")


def _moves(moves: Iterable[ArrayLike]) -> list[str]:
    return [f"for the move {tuple(np.ravel(move).tolist())}".replace("-", "−") for move in moves]


free_directions = Exercise(
    "free_directions",
    NamedValues(
        lambda chain: _free(chain)[-1],
        cases=[(_chain(route),) for route in ("R", "RUL", "DLLUR", "ULLDDRU", "", "RRUULLDR")],
        places=_moves(PLANE.values()),
        noun="answer (1 for free, 0 for used)",
        on_length="Is there a True or False for each of the four moves?",
        mistakes=[
            Mistake(
                "inverted",
                lambda chain: 1 - _free(chain)[-1],
                "With {at} you mark the directions that are blocked. Which should be True?",
            ),
            Mistake(
                "short-memory",
                lambda chain: _free(chain[-2:])[-1],
                "With {at} you forbid only the step back. Which other sites are used?",
            ),
            Mistake(
                "array-membership",
                lambda chain: [
                    np.add(chain[-1], move) not in np.array(chain) for move in PLANE.values()
                ],
                "With {at} you block a site if either of its coordinates matches a used site's. "
                "That is what `in` does with a NumPy array. Can you search a list of tuples?",
            ),
            Mistake(
                "always-free",
                lambda chain: np.ones(4),
                "With {at} you find every direction free. Are you looking for a tuple? The list "
                "`[1, 0]` is not equal to `(1, 0)`, and `+` joins tuples instead of adding them.",
            ),
        ],
    ),
    hints=(
        "Only the four neighbours of the last site matter, but any earlier site may block one.",
        "For each of `MOVES` in turn, work out the neighbour and ask whether it is in the chain.",
        "Start with `x, y = chain[-1]`. Python's `not in` works on a list of tuples, and is "
        "faster on a `set` of them.",
    ),
)

count_self_avoiding = Exercise(
    "count_self_avoiding",
    Formula(
        lambda steps: _COUNTS[steps],
        cases=[(steps,) for steps in range(1, len(_COUNTS))],
        noun="count",
        secret=True,
        mistakes=[
            Mistake(
                "short-memory",
                lambda steps: 4 * 3 ** (steps - 1),
                "With {at} you count every walk that never steps straight back. What about "
                "those that close a loop?",
            ),
            Mistake(
                "sites-for-steps",
                lambda steps: _COUNTS[steps - 1],
                "With {at} you count chains that are one step short. How many sites has a chain "
                "of one step?",
            ),
            Mistake(
                "origin-forgotten",
                lambda steps: 4 * _COUNTS[steps - 1],
                "With {at} your chains may return to the origin. Is it among the used sites?",
            ),
        ],
    ),
    hints=(
        "Every chain of N steps is a chain of N − 1 steps, with one free neighbour added.",
        "Keep a list of all the chains of the present length, and build the next list from it. "
        "Recursion works too.",
        "Start from `chains = [[(0, 0)]]`. `[*chain, site]` makes a longer chain and leaves the "
        "old one alone, which `append` would not.",
    ),
)

grow_chain = Exercise(
    "grow_chain",
    Walk(
        PLANE,
        _growing,
        cases=[((_chain(""), 80), 120), ((_TWO_WAYS, 1), 200), ((_TRAPPED, 3), 2)],
        start=lambda chain, steps: chain,
        mistakes=[
            Mistake(
                "steps-as-total",
                lambda path, chain, steps: _growing(path, chain, steps + 1 - len(chain)),
                "With {at} you take `steps` as the final length. How many sites should be added "
                "to a chain that already has some?",
            ),
            Mistake(
                "short-memory",
                _never_reversing,
                "With {at} your chain never steps straight back, but it does cross itself. "
                "Which sites does it check before it steps?",
            ),
            Mistake(
                "first-free",
                lambda path, *case: (p := _growing(path, *case) > 0) & (p.cumsum(axis=1) == 1),
                "With {at} you always take the first free direction. Where does chance come in?",
            ),
        ],
    ),
    hints=(
        "Each step is a fair choice, but among a list of moves that changes.",
        "At each step, list the free moves. Stop if there are none. Otherwise pick one, and "
        "append the site that it leads to, as a tuple.",
        "Copy the chain with `list(chain)`. `np.flatnonzero(free_directions(chain))` gives the "
        "numbers of the free moves.",
    ),
)

chain_weight = Exercise(
    "chain_weight",
    Formula(
        lambda chain: float(math.prod(_choices(chain)[:-1])),
        cases=[(_chain(route),) for route in ("RRRR", "RULL", "U", "RRUULLDR", "RULU" * 15)],
        noun="weight",
        mistakes=[
            Mistake(
                "extra-factor",
                lambda chain: float(math.prod(_choices(chain))),
                "With {at} you include the choices at the last site. Was a step taken from there?",
            ),
            Mistake(
                "first-factor",
                lambda chain: math.prod(_choices(chain)[:-1]) / 4,
                "With {at} your weight is a quarter of the right one. How many choices had the "
                "first step?",
            ),
            Mistake(
                "after-for-before",
                lambda chain: float(math.prod(_choices(chain)[1:])),
                "With {at} you count the free directions after each step. From which was the "
                "step chosen?",
            ),
            Mistake(
                "last-site-only",
                lambda chain: float(_choices(chain)[-1] ** (len(chain) - 1)),
                "With {at} every factor is the number of free directions at the end of the "
                "finished chain. How much of the chain was there before step k?",
            ),
            Mistake(
                "sum-for-product",
                lambda chain: sum(_choices(chain)[:-1]),
                "With {at} you add the numbers of choices. How do the probabilities of "
                "successive choices combine?",
            ),
            Mistake(
                "overflow",
                lambda chain: np.prod(_choices(chain)[:-1]),
                "Your weight is right for short chains, but not for one of 60 steps. NumPy's "
                "integers wrap round beyond about 10¹⁹. What could you multiply instead?",
            ),
        ],
    ),
    hints=(
        "Replay the growth of the chain, one step at a time.",
        "Before step k the chain had only its first k sites. Later sites blocked nothing yet.",
        "`chain[:k]` is the chain at that moment, and `sum` counts the True values in a list.",
    ),
)

polymer_size = Exercise(
    "polymer_size",
    Formula(
        lambda ends, weights: weights @ _squares(ends) / weights.sum(),
        cases=[
            (np.array([[4, 0], [-1, 1], [2, -2]]), np.array([108.0, 72, 108])),
            (np.array([[0, -5], [3, 2]]), np.array([0.5, 2])),
            (np.array([[1, 6], [0, 1], [-3, -4], [2, 1]]), np.array([3e40, 0, 1e39, 5e40])),
        ],
        noun="estimate",
        mistakes=[
            Mistake(
                "unweighted",
                lambda ends, w: _squares(ends).mean(),
                "Every chain counts equally in your average. Where do the weights come in?",
            ),
            *(
                Mistake(
                    "not-normalised",
                    lambda ends, w, total=total: total(w * _squares(ends)),
                    "Doubling all the weights would double your estimate. By what should the "
                    "weighted sum be divided?",
                )
                for total in (np.sum, np.mean)
            ),
            Mistake(
                "not-squared",
                lambda ends, w: w @ np.sqrt(_squares(ends)) / w.sum(),
                "You average the distance itself. Which power of it is asked for?",
            ),
            Mistake(
                "squared-last",
                lambda ends, w: (w @ np.sqrt(_squares(ends)) / w.sum()) ** 2,
                "You square the average distance. Is that the same as averaging the squares?",
            ),
        ],
    ),
    hints=(
        "A chain of weight 3 counts as three chains of weight 1.",
        "Find R² for each row. Then ask how many chains the weights stand for altogether.",
        "`np.sum(ends**2, axis=1)` gives R² for every chain.",
    ),
)

enrichment_copies = Exercise(
    "enrichment_copies",
    Formula(
        lambda weights, target, u: np.ceil(weights / target - u),
        cases=[
            (np.array([4.6, 4.6, 0.8, 0.8, 0, 6]), 2.0, np.array([0.2, 0.9, 0.1, 0.7, 0.3, 0.5])),
            (np.array([3.0, 1, 2, 3, 2]), 2.4, np.array([0.1, 0.95, 0.6, 0.4, 0.9])),
        ],
        noun="number of copies",
        alternatives=[
            Mistake(
                "other-end",
                lambda w, target, u: np.floor(w / target + u),
                "you round up when u is large, not small. The probabilities are the same.",
            )
        ],
        mistakes=[
            *(
                Mistake(
                    "not-random",
                    lambda w, target, u, rounding=rounding: rounding(w / target),
                    "Your rounding makes no use of `u`. On average, how many copies should a "
                    "chain with r = 0.4 get, and how many does yours give it?",
                )
                for rounding in (np.round, np.floor, np.ceil)
            ),
            Mistake(
                "reversed",
                lambda w, target, u: np.floor(w / target) + (u > w / target % 1),
                "You round up more often when the fractional part is small. How often should "
                "r = 2.01 become 3?",
            ),
            Mistake(
                "whole-ratio",
                lambda w, target, u: np.floor(w / target) + (u < w / target),
                "Light chains are right, but heavy ones are always rounded up. With which part "
                "of r should `u` be compared?",
            ),
        ],
    ),
    hints=(
        "Each chain has some copies for certain, and perhaps one more.",
        "Split r into its whole and fractional parts. The fraction is the chance of the extra.",
        "`np.floor(r)` is the whole part. In a sum, True counts as 1 and False as 0.",
    ),
)

_SPACE = dict(zip("RLFBUD", np.kron(np.eye(3, dtype=int), [[1], [-1]]), strict=True))


def _chain_in_space(route: str) -> list[tuple[int, ...]]:
    sites = np.cumsum([(0, 0, 0), *(_SPACE[letter] for letter in route)], axis=0)
    return [tuple(site) for site in sites.tolist()]


def _free_in_space(chain: Sequence[tuple[int, ...]], axes: int = 3) -> Floats:
    """Say which neighbours of the end are unused, comparing only the first `axes` coordinates."""
    used = {tuple(site[:axes]) for site in chain}
    return np.array([tuple((chain[-1] + m)[:axes]) not in used for m in _SPACE.values()], float)


free_directions_in_space = Exercise(
    "free_directions_in_space",
    NamedValues(
        lambda chain: _free_in_space(chain),
        cases=[(_chain_in_space(route),) for route in ("RUL", "FDB", "RFULB", "", "DLLUUFRDB")],
        places=_moves(_SPACE.values()),
        noun="answer (1 for free, 0 for used)",
        on_length="Is there a True or False for each of the six moves?",
        mistakes=[
            Mistake(
                "inverted",
                lambda chain: 1 - _free_in_space(chain),
                "With {at} you mark the directions that are blocked. Which should be True?",
            ),
            Mistake(
                "short-memory",
                lambda chain: _free_in_space(chain[-2:]),
                "With {at} you forbid only the step back. Which other sites are used?",
            ),
            Mistake(
                "height-ignored",
                lambda chain: _free_in_space(chain, axes=2),
                "With {at} you compare only x and y. May a chain pass above itself?",
            ),
            Mistake(
                "always-free",
                lambda chain: np.ones(6),
                "With {at} you find every direction free. Are you looking for a tuple of three "
                "numbers?",
            ),
        ],
    ),
    hints=(
        "Only the number of coordinates, and the list of moves, have changed.",
        "For each of `MOVES_IN_SPACE`, work out the neighbour and ask whether it is in the chain.",
        "Start with `x, y, z = chain[-1]`.",
    ),
)

EXERCISES = [
    free_directions,
    count_self_avoiding,
    grow_chain,
    chain_weight,
    polymer_size,
    enrichment_copies,
    free_directions_in_space,
]

PREDICTIONS = [
    Prediction(
        "luckiest_of_a_hundred_walks",
        "Steps lasted by the luckiest of 100",
        "It typically lasts about 14 steps, and seldom fewer than 10 or more than 21. With 200 "
        "times as many tries, the luckiest lasts only about twice as long.",
        answer=(10, 20),
    ),
    Prediction(
        "chains_that_last",
        "The percentage that manage 200 steps",
        "Only about 3% get that far. The rest end in pockets of their own making, after about 70 "
        "steps on average.",
        answer=(1, 6),
    ),
    Prediction(
        "exact_mean_weight",
        "The sample's mean is always exact for",
        "The first three points lie exactly on the line, with no error bars at all. From N = 4 "
        "they scatter, and the bars tend to widen with every step.",
        choices=("no N", "N = 1 only", "N up to 3", "every N"),
        answer="N up to 3",
    ),
    Prediction(
        "effect_of_the_weights",
        "At N = 32, the weights will",
        "The weighted curve lies above the unweighted one, though its last point may not. At "
        "N = 128 some 60 of the 500 chains survive, and only a handful effectively count.",
        choices=("raise the estimate", "lower the estimate", "make no difference"),
        answer="raise the estimate",
    ),
    Prediction(
        "exponent_of_a_polymer",
        "The polymer's exponent ν",
        "Single runs mostly give between 0.6 and 0.85, so average several. The final chains are "
        "far from independent: they share a few early stems, and branch later.",
        answer=(0.68, 0.82),
    ),
    Prediction(
        "exponent_in_space",
        "In three dimensions, ν is",
        "It is about 0.6. The curve lies between the line for an ordinary walk and the line "
        "with the exponent of the plane.",
        choices=("½", "between ½ and ¾", "¾", "above ¾"),
        answer="between ½ and ¾",
    ),
]
