"""Tests of a sequence of symbols, and the Markov chain that is fitted to it."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import Exact, Exercise, Formula, Function, Mistake, Prediction, Property

Integers = NDArray[np.int64]


def _tail(x: Any, n: Any, p: Any) -> Any:
    return scipy.special.bdtrc(x - 1, n, p)


def _beyond(x: Any, n: Any, p: Any) -> Any:
    return _tail(x + 1, n, p)


def _mass(x: Any, n: Any, p: Any) -> Any:
    return _tail(x, n, p) - _beyond(x, n, p)


def _subtracted(x: Any, n: Any, p: Any) -> Any:
    return 1 - (1 - _tail(x, n, p))


def _digits(text: str) -> Integers:
    return np.array([int(digit) for digit in text])


def _drawn(n: int, k: int, back: int, strength: float) -> Integers:
    """Make symbols that tend to be one more than the one `back` steps before, or else 0."""
    # Unlike a Generator's, these draws are the same in every version of NumPy.
    source = np.random.RandomState(n)
    symbols = [0] * back
    while len(symbols) < n:
        follows = source.rand() < strength
        symbols.append((symbols[-back] + 1) % k if follows else source.randint(k + 1) % k)
    return np.array(symbols)


binomial_tail = Exercise(
    "binomial_tail",
    Formula(
        lambda x, n, p: _tail(x, n, p),
        cases=[
            (3, 5, 0.3),
            (9, 10, 0.5),
            (1, 8, 0.1),
            (0, 6, 0.4),
            (7, 7, 0.6),
            (64, 230, 0.25),
            (80, 230, 1 / 16),
            (120, 230, 1 / 16),
        ],
        noun="tail",
        atol=0,
        extremes=[(0, 12, 0.0)],
        mistakes=[
            Mistake(
                "x-left-out",
                _beyond,
                "With {at} you return Pr(X > x), as `stats.binom.sf(x, n, p)` does. Should the "
                "tail include x itself?",
            ),
            Mistake(
                "x-left-out",
                lambda x, n, p: _subtracted(x + 1, n, p),
                "With {at} you return 1 − Pr(X ≤ x), which is Pr(X > x). Should the tail include "
                "x itself? And will a tiny tail survive being found by subtraction?",
            ),
            Mistake(
                "one-minus-sum",
                _subtracted,
                "With {at} a tiny tail is lost in rounding, as happens when a sum close to 1 is "
                "subtracted from 1. Can you add up the tail's own terms, or use `stats.binom.sf`?",
            ),
            Mistake(
                "n-left-out",
                lambda x, n, p: _tail(x, n, p) - _tail(n, n, p),
                "With {at} the last term, for n successes, is missing. Where does `range` stop?",
            ),
            Mistake(
                "one-term",
                _mass,
                "With {at} you return Pr(X = x). Which other counts are at least as extreme?",
            ),
            *(
                Mistake(
                    "lower-tail",
                    lambda x, n, p, more=more: 1 - _tail(x + more, n, p),
                    "With {at} you add up the small counts. Which side of x is the tail on?",
                )
                for more in (0, 1)
            ),
            Mistake(
                "no-coefficient",
                lambda x, n, p: sum(p**j * (1 - p) ** (n - j) for j in range(x, n + 1)),
                "With {at} each term is the chance of one particular order of successes. In how "
                "many orders can j successes come?",
            ),
            Mistake(
                "p-for-failure",
                lambda x, n, p: _tail(x, n, 1 - p),
                "With {at} you count failures. Which of p and 1 − p is raised to the power j?",
            ),
        ],
    ),
    hints=(
        "The tail is a sum over every count from x to n, with both ends included.",
        "Add up the tail's own terms. `math.comb(n, j)` is the binomial coefficient.",
        "The counts are `range(x, n + 1)`. Or note that `stats.binom.sf` gives Pr(X > x), and "
        "ask which x you must give it.",
    ),
)


def _capped(model: Function) -> Function:
    return lambda *case: min(1.0, model(*case))


_LARGEST = (
    "You take the largest tail, or else the larger of your result and 1. Is it a large count or "
    "a small one that has a small tail, and can a p-value exceed 1?"
)


def _test(
    model: Function,
    reference: Function,
    cases: list[Any],
    mistakes: list[Mistake],
    largest: str = _LARGEST,
) -> Formula:
    """Judge a test. Its `model` does not stop at 1, and also takes `tail=` and `pick=`."""
    shared = [
        Mistake(
            "x-left-out",
            lambda *case: model(*case, tail=_beyond),
            "Your tails leave out the count that was seen. Does `binomial_tail` pass its check, "
            "and is it given the count itself?",
        ),
        Mistake("largest-tail", lambda *case: model(*case, pick=np.max), largest),
    ]
    return Formula(
        reference,
        cases=cases,
        noun="p-value",
        atol=0,
        alternatives=[Mistake("above-one", model, "your p-value can exceed 1. Report 1 instead.")],
        mistakes=[
            replace(each, model=form)
            for each in (*mistakes, *shared)
            for form in (_capped(each.model), each.model)
        ],
    )


def _frequency(sequence: Integers, k: int, tail: Function = _tail, pick: Function = np.min) -> Any:
    return k * pick(tail(np.bincount(sequence, minlength=k), sequence.size, 1 / k))


_UNCORRECTED = "You return the smallest tail itself. How many tails did you choose it from?"

frequency_test = Exercise(
    "frequency_test",
    _test(
        _frequency,
        reference=lambda sequence, k: min(1.0, _frequency(sequence, k)),
        cases=[
            (_digits("0010020010"), 3),
            (_digits("3313323303"), 4),
            (_digits("1101210111"), 5),
            (_drawn(230, 4, 1, 0), 4),
            (_digits("012012012"), 3),
        ],
        mistakes=[
            Mistake("uncorrected", lambda s, k: _frequency(s, k) / k, _UNCORRECTED),
            Mistake(
                "wrong-factor",
                lambda s, k: _frequency(s, k) * k,
                "You multiply the smallest tail by k². How many tails does this test look at?",
            ),
            Mistake(
                "divided",
                lambda s, k: _frequency(s, k) / k**2,
                "You divide the smallest tail by k. Should more tails make a small one more "
                "surprising, or less?",
            ),
            Mistake(
                "four-symbols",
                lambda s, k: k * _tail(np.bincount(s).max(), s.size, 1 / 4),
                "Your test is right only for four symbols. What is each one's chance, given k?",
            ),
            Mistake(
                "from-one",
                lambda s, k: k * _tail(np.bincount(s)[1:].max(), s.size, 1 / k),
                "The symbol 0 is never counted. Do the symbols run from 1 to k, or 0 to k − 1?",
            ),
        ],
    ),
    hints=(
        "Each symbol has a count, and each count has a tail. What are its x, n and p?",
        "Find all k tails with your `binomial_tail`, take the smallest, and correct it.",
        "`np.sum(sequence == i)` counts the symbol i. `min(1, value)` stops a value at 1.",
    ),
)


def _counts(first: Integers, second: Integers, k: int) -> Integers:
    return np.bincount(k * first + second, minlength=k * k).reshape(k, k)


def _transitions(sequence: Integers, k: int) -> Integers:
    return _counts(sequence[:-1], sequence[1:], k)


transition_counts = Exercise(
    "transition_counts",
    Exact(
        _transitions,
        cases=[
            (_digits("011012"), 3),
            (_digits("1201201"), 4),
            (_digits("0011101"), 2),
            (_drawn(230, 4, 1, 0.5), 4),
        ],
        mistakes=[
            Mistake(
                "transposed",
                lambda s, k: _transitions(s, k).T,
                "With {at} your table is transposed. Is the row the earlier symbol, or the later?",
            ),
            Mistake(
                "repeats-lost",
                lambda s, k: np.minimum(_transitions(s, k), 1),
                "With {at} no count exceeds 1. Given arrays of indices, `counts[i, j] += 1` adds "
                "only once to each cell, and so does `= 1`. Can you use a loop, or `np.add.at`?",
            ),
            Mistake(
                "wraps-round",
                lambda s, k: _counts(np.roll(s, 1), s, k),
                "With {at} you also count the last symbol as followed by the first. How many "
                "pairs of neighbours are there, and what does an index of −1 mean?",
            ),
            *(
                Mistake(
                    "pair-missed",
                    lambda s, k, part=part: _transitions(s[part], k),
                    "With {at} a pair at one end is missed. Where does your loop start and stop?",
                )
                for part in (slice(1, None), slice(-1))
            ),
            Mistake(
                "every-other-pair",
                lambda s, k: _counts(s[:-1:2], s[1::2], k),
                "With {at} you count only every other pair. Should the pairs overlap?",
            ),
            Mistake(
                "from-one",
                lambda s, k: _transitions((s - 1) % k, k),
                "With {at} every count is one row and one column out. The symbols already start "
                "at 0: do you need to subtract 1?",
            ),
            Mistake(
                "k-ignored",
                lambda s, k: _transitions(s, s.max() + 1),
                "With {at} your table is too small. What if a symbol never occurs?",
            ),
        ],
    ),
    hints=(
        "Go along the sequence, and tally each pair of neighbours.",
        "Start with a table of zeros. For each position but the last, add 1 in the row of that "
        "symbol and the column of the next.",
        "`np.zeros((k, k), dtype=int)` makes the table. Keep it whole: `math.comb` needs integers.",
    ),
)


def _chances(counts: Integers) -> Floats:
    return np.asarray(np.outer(counts.sum(1), counts.sum(0)) / counts.sum() ** 2)


def _pair(counts: Integers, tail: Function = _tail, pick: Function = np.min) -> Any:
    return counts.size * pick(tail(counts, counts.sum(), _chances(counts)))


def _pair_with(counts: Integers, trials: Any, chances: Any) -> Any:
    return counts.size * _tail(counts, trials, chances).min()


pair_test = Exercise(
    "pair_test",
    _test(
        _pair,
        reference=lambda counts: min(1.0, _pair(counts)),
        cases=[
            (np.array([[2, 21], [38, 9]]),),
            (np.array([[30, 4, 2], [25, 3, 9], [1, 14, 2]]),),
            (_transitions(_drawn(230, 4, 1, 0.8), 4),),
            (np.array([[4, 6, 5], [5, 5, 4], [6, 4, 5]]),),
        ],
        mistakes=[
            Mistake("uncorrected", lambda c: _pair(c) / c.size, _UNCORRECTED),
            Mistake(
                "wrong-factor",
                lambda c: _pair(c) / len(c),
                "You multiply the smallest tail by k. How many cells does the table have?",
            ),
            Mistake(
                "four-symbols",
                lambda c: 16 * _pair(c) / c.size,
                "Your test is right only for four symbols. How many cells does this table have?",
            ),
            Mistake(
                "equal-chances",
                lambda c: _pair_with(c, c.sum(), 1 / c.size),
                "You give every pair the probability 1/k². What if some symbols are commoner "
                "than others: where do the margins come in?",
            ),
            Mistake(
                "margins-swapped",
                lambda c: _pair_with(c, c.sum(), _chances(c).T),
                "You use the sum of column i and of row j. Which `axis` gives the rows' sums?",
            ),
            *(
                Mistake(
                    "one-margin",
                    lambda c, axis=axis: _pair_with(
                        c, c.sum(), np.outer(c.sum(axis), c.sum(axis)) / c.sum() ** 2
                    ),
                    "You use the same margin for both members of a pair. Are the sums of a "
                    "table's rows always those of its columns?",
                )
                for axis in (0, 1)
            ),
            *(
                Mistake(
                    "whole-length",
                    lambda c, power=power: _pair_with(
                        c, c.sum() + 1, _chances(c) * (c.sum() / (c.sum() + 1)) ** power
                    ),
                    "Your T is the length of the sequence. How many pairs does the table hold?",
                )
                for power in (0, 2)
            ),
            Mistake(
                "row-as-trials",
                lambda c: _pair_with(c, c.sum(1, keepdims=True), c.sum(0) / c.sum()),
                "You take each row's sum as the number of trials. That is a test too, but not "
                "this one. What are n and p in the formula above the task?",
            ),
            Mistake(
                "largest-count",
                lambda c: c.size * _tail(c.max(), c.sum(), _chances(c).flat[c.argmax()]),
                "You test only the largest count. Is that always the most surprising one?",
            ),
        ],
        # A p above 1 makes a tail nan, and min(1, nan) is 1, so the results cannot tell which.
        largest="Your p-value is never below 1, even for a strong pattern. Print the p that you "
        "give to `binomial_tail`: is it a probability, with each of the two margins divided by "
        "T? If so, do you keep the smallest tail, and then the smaller of your result and 1?",
    ),
    hints=(
        "Every cell has a tail. Its x is the count, and its n and p come from the table's sums.",
        "Find the total and both margins. Loop over the rows and the columns, keep the smallest "
        "tail, and correct it.",
        "`counts.sum(axis=1)` gives the sum of each row, and `len(counts)` is k.",
    ),
)


def _tables(before: Integers, middle: Integers, after: Integers, k: int) -> list[Integers]:
    return [_counts(before[middle == m], after[middle == m], k) for m in range(k)]


def _triples(sequence: Integers, k: int) -> list[Integers]:
    return _tables(sequence[:-2], sequence[1:-1], sequence[2:], k)


def _triple(sequence: Integers, k: int, tail: Function = _tail, pick: Function = np.min) -> Any:
    return k * pick([_pair(table, tail) for table in _triples(sequence, k)])


triple_test = Exercise(
    "triple_test",
    _test(
        _triple,
        reference=lambda sequence, k: min(1.0, _triple(sequence, k)),
        cases=[
            (_drawn(150, 3, 2, 0.8), 3),
            (_drawn(300, 4, 2, 0.75), 4),
            # The same table decides both of these, so each end of the sequence matters in one.
            (_digits("0011" * 12 + "00"), 2),
            (_digits("0011" * 12 + "001"), 2),
            (_drawn(230, 4, 1, 0.5), 4),
        ],
        mistakes=[
            Mistake(
                "uncorrected",
                lambda s, k: _triple(s, k) / k,
                "You return the smallest of the pair tests. How many did you choose it from?",
            ),
            Mistake("uncorrected", lambda s, k: _triple(s, k) / k**3, _UNCORRECTED),
            Mistake(
                "corrected-twice",
                lambda s, k: _triple(s, k) * k**2,
                "Your p-value is k² times too large. Which factor has `pair_test` already applied?",
            ),
            *(
                Mistake(
                    "whole-length",
                    lambda s, k, less=less, power=power: (
                        k
                        * min(
                            _pair_with(
                                c, s.size - less, _chances(c) * (c.sum() / (s.size - less)) ** power
                            )
                            for c in _triples(s, k)
                        )
                    ),
                    "You use the length of the whole sequence for T. How many triples are there "
                    "in the table of one middle symbol?",
                )
                for less in (0, 1, 2)
                for power in (0, 2)
            ),
            *(
                Mistake(
                    "wrong-symbol-fixed",
                    model,
                    "Each of your tables fixes the first or the last symbol of a triple. Which "
                    "one should be given, and which index of your array holds it?",
                )
                for model in (
                    lambda s, k: k * min(map(_pair, _tables(s[1:-1], s[:-2], s[2:], k))),
                    lambda s, k: k * min(map(_pair, _tables(s[:-2], s[2:], s[1:-1], k))),
                )
            ),
            *(
                Mistake(
                    "middle-ignored",
                    lambda s, k, power=power: k**power * _pair(_counts(s[:-2], s[2:], k)),
                    "You put all the triples in one table. Even in a Markov chain, before and "
                    "after are related through the middle. Does each middle symbol get a new, "
                    "empty table of its own?",
                )
                for power in (0, 1)
            ),
            Mistake(
                "wraps-round",
                lambda s, k: _triple(np.r_[s[-1], s], k),
                "You count a triple that joins the end of the sequence to its start. What is the "
                "first position that has a symbol before it?",
            ),
            *(
                Mistake(
                    "triple-missed",
                    lambda s, k, part=part: _triple(s[part], k),
                    "A triple at one end is missed. Where does your loop start and stop?",
                )
                for part in (slice(1, None), slice(-1))
            ),
        ],
    ),
    hints=(
        "Make k tables, one for each middle symbol. Your `pair_test` does the rest.",
        "For each position but the two ends, choose the table by the symbol there, the row by "
        "the one before, and the column by the one after.",
        "In an array of integers of shape (k, k, k), `tables[m]` can be the table for m.",
    ),
)

_TABLES = [
    np.array([[1, 3], [6, 2]]),
    np.array([[5, 1, 0], [2, 2, 6], [9, 4, 7]]),
    np.array([[1, 12, 2, 1], [2, 1, 30, 4], [1, 0, 3, 9], [14, 2, 1, 8]]),
]


def _fit(counts: Integers) -> Floats:
    return np.asarray(counts / counts.sum(1, keepdims=True))


fit_transition_matrix = Exercise(
    "fit_transition_matrix",
    Formula(
        _fit,
        cases=[(table,) for table in _TABLES],
        noun="matrix",
        mistakes=[
            Mistake(
                "columns-normalised",
                lambda c: c / c.sum(0),
                "Your columns sum to 1. From symbol i the chain must go somewhere: which entries "
                "should add up to 1?",
            ),
            Mistake(
                "broadcast",
                lambda c: c / c.sum(1),
                "You divide column j by the sum of row j, because NumPy treats a flat array as a "
                "row. Can you make the sums a column, as `keepdims=True` does?",
            ),
            Mistake(
                "column-sums",
                lambda c: c / c.sum(0)[:, None],
                "You divide row i by the sum of column i. Which `axis` gives the rows' sums?",
            ),
            Mistake(
                "joint",
                lambda c: c / c.sum(),
                "Your whole matrix sums to 1, so it gives the probability of each pair. What is "
                "the probability of j, given i?",
            ),
            Mistake(
                "transposed",
                lambda c: _fit(c).T,
                "Your matrix is transposed. Is the row the present symbol, or the next?",
            ),
            Mistake(
                "whole-numbers",
                lambda c: np.floor(_fit(c)),
                "Every probability is rounded down to 0. Are they stored in an array of "
                "integers, such as a copy of `counts`, or found with `//`?",
            ),
        ],
    ),
    hints=(
        "Of all the times that the chain left i, what share went to j?",
        "Divide each row by its own sum.",
        "A loop over the rows will do, if the result goes into a new array of floats.",
    ),
)


def _stationary(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.solve((np.eye(len(matrix)) - matrix + 1).T, np.ones(len(matrix))))


def _unit(matrix: Floats) -> Floats:
    return np.asarray(_stationary(matrix) / np.linalg.norm(_stationary(matrix)))


def _row_of_eigenvectors(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eig(matrix.T)
    row = vectors[np.argmin(abs(values - 1))].real
    return np.asarray(row / row.sum())


# NumPy does not list the eigenvalue 1 first for the last of these, or last for the first.
_MATRICES = [_fit(table) for table in (*_TABLES[1:], np.array([[0, 4, 1], [1, 1, 8], [2, 1, 7]]))]
_MATRICES.append(np.array([[0.1, 0.9], [0.3, 0.7]]))


def _is_stationary(result: Any, matrix: Floats) -> None:
    assert result is not None, "Your function returns None. Does it end in a `return`?"
    pi = np.squeeze(np.asarray(result, complex))
    assert pi.shape == (len(matrix),), (
        f"Your result has the shape {pi.shape}, but should be {len(matrix)} probabilities. If it "
        "is a power of the matrix, or all the eigenvectors, which part of it do you need?"
    )
    if np.allclose(pi, _stationary(matrix), rtol=6e-4, atol=0):
        return
    assert not np.allclose(pi, pi[0]) or not np.isfinite(pi).all() or not pi.any(), _RIGHT_VECTOR
    assert not np.allclose(pi / pi.sum(), _stationary(matrix)), _NOT_SCALED
    assert not np.allclose(pi, _stationary(matrix), rtol=0.1), (
        "Your π is close, but not close enough. If you take steps, are there enough of them? Do "
        "you round the result?"
    )
    raise AssertionError(
        "Your π is not a distribution that a step leaves unchanged. If you use `np.linalg.eig`, "
        "do you look for the eigenvalue 1, which need not come first, and take its column? If "
        "you take steps, do you use the matrix product `@`, with π on the left?"
    )


_RIGHT_VECTOR = (
    "All your entries are equal, which solves Qv = v for any chain. In π = πQ the vector is on "
    "the left: what does that become when you transpose it?"
)
_NOT_SCALED = (
    "Your entries are in the right proportions, but do not sum to 1. An eigenvector comes with "
    "length 1, and either sign: what should you divide it by?"
)

stationary_distribution = Exercise(
    "stationary_distribution",
    Property(
        _is_stationary,
        cases=[(matrix,) for matrix in _MATRICES],
        mistakes=[
            Mistake("right-eigenvector", lambda q: np.full(len(q), 1 / len(q)), _RIGHT_VECTOR),
            Mistake("unit-length", _unit, _NOT_SCALED),
            Mistake(
                "row-of-eigenvectors",
                _row_of_eigenvectors,
                "You take a row of the array from `np.linalg.eig`, which holds one entry of each "
                "eigenvector. Are the eigenvectors its rows, or its columns?",
            ),
            Mistake(
                "column-means",
                lambda q: q.mean(0),
                "You average the rows of Q, which is one step from an even start. Would a second "
                "step leave that unchanged?",
            ),
        ],
    ),
    hints=(
        "Transposing π = πQ shows that π is an eigenvector of some matrix. Which, and with what "
        "eigenvalue?",
        "Take the eigenvectors of the transpose, pick the column whose eigenvalue is nearest 1, "
        "and scale it to sum to 1. Or multiply any distribution by Q a few thousand times.",
        "`np.argmin(abs(values - 1))` finds that column. `.real` drops a zero imaginary part.",
    ),
)


def _circle(k: int) -> Any:
    return np.exp(2j * np.pi * np.arange(k) / k)


def _expected(weights: Any, steps: Floats, sign: Function = np.conj) -> Any:
    z = _circle(len(steps))
    return (weights * z) @ steps @ sign(z)


def _predicted(matrix: Floats, lag: int, sign: Function = np.conj) -> Any:
    return _expected(_stationary(matrix), np.linalg.matrix_power(matrix, lag), sign)


def _measured(sequence: Integers, k: int, lag: int, sign: Function = np.conj) -> Any:
    z = _circle(k)[sequence]
    return np.mean(z[: z.size - lag] * sign(z[lag:]))


def _complex_slips(right: Function) -> list[Mistake]:
    return [
        Mistake(
            "conjugate-misplaced",
            lambda *case: np.conj(right(*case)),
            "Your imaginary part has the wrong sign. Is it the earlier value that is conjugated, "
            "or the later? (`np.vdot` conjugates its first argument.)",
        ),
        Mistake(
            "no-conjugate",
            lambda *case: right(*case, sign=np.positive),
            "Neither factor is conjugated, so even R(0) is not 1. What does the star mean?",
        ),
        *(
            Mistake(
                "not-complex",
                lambda *case, part=part: part(right(*case)),
                "You return only the real part of R, or its size. Is it stored in an array of "
                "floats, or passed through `abs` or `.real`?",
            )
            for part in (np.real, np.abs)
        ),
    ]


predicted_autocorrelation = Exercise(
    "predicted_autocorrelation",
    Formula(
        lambda matrix, lag: _predicted(matrix, lag),
        cases=[(matrix, lag) for matrix in _MATRICES[:2] for lag in (1, 2, 0, 5)],
        noun="autocorrelation",
        atol=1e-5,
        mistakes=[
            *_complex_slips(_predicted),
            Mistake(
                "entrywise-power",
                lambda q, lag: _expected(_stationary(q), q**lag),
                "Your R is right only at lag 1. `matrix ** lag` raises each entry to the power: "
                "which function multiplies the matrix by itself?",
            ),
            Mistake(
                "lag-ignored",
                lambda q, lag: _predicted(q, 1),
                "You return R(1) at every lag. Which matrix takes the chain several steps on?",
            ),
            Mistake(
                "power-of-one-step",
                lambda q, lag: _predicted(q, 1) ** lag,
                "You raise R(1) to a power, which is right only if every symbol behaves alike. "
                "What should be raised to that power?",
            ),
            *(
                Mistake(
                    "not-stationary",
                    lambda q, lag, power=power: _expected(
                        1 / len(q) ** power, np.linalg.matrix_power(q, lag)
                    ),
                    "You give every starting symbol the same weight. How likely is each one?",
                )
                for power in (0, 1)
            ),
            Mistake(
                "transposed",
                lambda q, lag: _expected(_stationary(q), np.linalg.matrix_power(q, lag).T),
                "Your matrix is the wrong way round. Which of its indices is the earlier symbol?",
            ),
            Mistake(
                "later-weighted",
                lambda q, lag: _expected(1, np.linalg.matrix_power(q, lag) * _stationary(q)),
                "You weight each pair by π of its later symbol. Which symbol does the chain "
                "start from?",
            ),
        ],
    ),
    hints=(
        "Sum over the symbol now, i, and the symbol later, j. Each pair needs its probability.",
        "That is the chance of being at i, times the chance of getting from i to j in `lag` "
        "steps. A power of the matrix holds the second.",
        "Use your `stationary_distribution`, `np.linalg.matrix_power` and `np.conj`.",
    ),
)

measured_autocorrelation = Exercise(
    "measured_autocorrelation",
    Formula(
        lambda sequence, k, lag: _measured(sequence, k, lag),
        cases=[(_drawn(50 * k, k, 1, 0.6), k, lag) for k in (4, 3) for lag in (1, 2, 5, 0)],
        noun="autocorrelation",
        atol=1e-9,
        alternatives=[
            Mistake(
                "whole-length",
                lambda s, k, lag: _measured(s, k, lag) * (1 - lag / s.size),
                "you divide by the length of the sequence, and not by the number of pairs. That "
                "is a common choice, which shrinks R a little at long lags.",
            )
        ],
        mistakes=[
            *_complex_slips(_measured),
            Mistake(
                "sum-not-mean",
                lambda s, k, lag: _measured(s, k, lag) * (s.size - lag),
                "You return the total of the products. Should R grow with the sequence?",
            ),
            Mistake(
                "wraps-round",
                lambda s, k, lag: _measured(np.r_[s, s[:lag]], k, lag),
                "You also pair the end of the sequence with its start, as `np.roll` does. How "
                "many pairs are really `lag` apart?",
            ),
            Mistake(
                "symbols-as-numbers",
                lambda s, k, lag: np.mean(s[: s.size - lag] * s[lag:]),
                "You multiply the symbols themselves. Which complex number stands for each?",
            ),
            Mistake(
                "four-symbols",
                lambda s, k, lag: _measured(s, 4, lag),
                "Your R is right only for four symbols. Where does k come into the angle?",
            ),
            Mistake(
                "lag-ignored",
                lambda s, k, lag: _measured(s, k, 1),
                "You return R(1) at every lag. How far apart should the two factors be?",
            ),
        ],
    ),
    hints=(
        "Turn the symbols into complex numbers, and replace the expectation by an average.",
        "Multiply each value by the conjugate of the one `lag` places later.",
        "The later values are `z[lag:]`. Take care with the earlier ones: `z[:-lag]` is empty "
        "when the lag is 0.",
    ),
)

EXERCISES = [
    binomial_tail,
    frequency_test,
    transition_counts,
    pair_test,
    triple_test,
    fit_transition_matrix,
    stationary_distribution,
    predicted_autocorrelation,
    measured_autocorrelation,
]

# The figure's own code would show how to do Task 5.4.
PROVIDED = {"tables_of_triples": _triples}

PREDICTIONS = [
    Prediction(
        "pair_test_of_echo",
        "The pair test will reject Echo",
        "No. Echo is two separate sequences, interleaved, so neighbours tell us next to nothing "
        "about each other.",
        choices=("yes", "no"),
        answer="no",
    ),
    Prediction(
        "triple_test_of_controls",
        "It will reject",
        "Only Echo. In Dice the past tells us nothing at all, so it certainly adds nothing to "
        "the present.",
        choices=("neither", "only Dice", "only Echo", "both"),
        answer="only Echo",
    ),
    Prediction(
        "fate_of_the_tallest_bar",
        "The tallest bar will",
        "It fades. Each step may fail to turn, so we grow less sure of where the chain has got "
        "to, and the bars settle on the stationary distribution.",
        choices=("go round for ever", "fade as it goes round", "stay where it began"),
        answer="fade as it goes round",
    ),
    Prediction(
        "path_of_the_autocorrelation",
        "The path will be",
        "A spiral in towards zero. The usual turn takes it round, and the occasional failure to "
        "turn shrinks it.",
        choices=("a circle", "a spiral inwards", "a straight line to zero"),
        answer="a spiral inwards",
    ),
]
