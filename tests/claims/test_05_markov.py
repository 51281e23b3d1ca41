import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy import stats

from tests.claims.stated import Master
from tests.masters import EXERCISES, definitions

says = Master("05_markov").says
MASTER = definitions("05_markov")
DATA, DICE, ECHO = MASTER.COMPASS, MASTER.DICE, MASTER.ECHO


def tail(x, n, p):
    return float(sum(math.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(x, n + 1)))


def pair_test(pairs):
    """Work from a list of pairs, and so by another route than the master's."""
    pairs = list(pairs)
    n, firsts, seconds = len(pairs), Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    seen = Counter(pairs).items()
    return min(1, 16 * min(tail(x, n, firsts[a] * seconds[b] / n**2) for (a, b), x in seen))


def triple_test(s):
    triples = list(zip(s, s[1:], s[2:], strict=False))
    return min(1, 4 * min(pair_test((a, c) for a, b, c in triples if b == m) for m in range(4)))


def fitted(s):
    counts = np.histogram2d(s[:-1], s[1:], 4)[0]
    return counts / counts.sum(axis=1)[:, None]


def simulated(matrix, runs):
    """Make sequences like the data, one to a row, from a chain with this transition matrix."""
    rng = np.random.default_rng(0)
    s = rng.integers(4, size=(runs, 230))
    for t in range(1, 230):
        s[:, t] = np.sum(rng.random((runs, 1)) > matrix.cumsum(axis=1)[s[:, t - 1], :3], axis=1)
    return s


def test_the_tails():
    says("sequences of «230» directions", DATA.size, DATA.size == DICE.size == ECHO.size)
    says("the tail is $«11»/1024 = «0.011»$", 1024 * tail(9, 10, 0.5), tail(9, 10, 0.5))
    says(r"the true tail is $«6.3» \times 10^{-38}$", 1e38 * tail(80, 230, Fraction(1, 16)))


def test_the_frequencies():
    p = [4 * tail(np.bincount(s).max(), 230, 0.25) for s in (DATA, DICE, ECHO)]
    says("are «57», «56», «53» and «64», and the p-value is «0.72»", *np.bincount(DATA), p[0])
    says("Both controls pass too", min(p) > 0.05)
    spreads = np.std([np.bincount(s) for s in simulated(fitted(DATA), 400)], axis=0)
    says("goes round has more even counts", spreads.max() < 0.9 * stats.binom.std(230, 0.25))


def test_the_pairs():
    p = [pair_test(itertools.pairwise(s)) for s in (DATA, DICE, ECHO)]
    says(r"the p-value is $«5.1» \times 10^{-7}$", 1e7 * p[0])
    says("make up «63»% of the transitions", 100 * np.mean(np.diff(DATA) % 4 == 1))
    says("Dice passes, as it should. So does Echo", min(p[1:]) > 0.05)
    parts = [pair_test(itertools.pairwise(DATA[: 23 * k])) < 0.05 for k in range(1, 11)]
    says("needs about a third of the sequence", parts == [False] * 2 + [True] * 8)
    parts = [pair_test(itertools.pairwise(ECHO[: 23 * k])) for k in range(1, 11)]
    says("so neighbours tell us next to nothing", min(parts) > 0.5)


def test_the_false_alarms_of_the_pair_test():
    s = np.random.default_rng(0).integers(4, size=(40_000, 230), dtype=np.int8)
    cells = 4 * s[:, :-1] + s[:, 1:]
    counts = np.stack([np.sum(cells == k, axis=1) for k in range(16)], axis=1).reshape(-1, 4, 4)
    chances = counts.sum(2, keepdims=True) * counts.sum(1, keepdims=True) / 229**2
    p = 16 * stats.binom.sf(counts - 1, 229, chances).min(axis=(1, 2))
    says("At the 5% level, it rejects only about «0.1»% of independent", 100 * np.mean(p < 0.05))


def test_the_triples():
    says("the p-value is «1», so there is no evidence", triple_test(DATA), triple_test(DATA) == 1)
    says("Echo is rejected, with a p-value of «0.01»", triple_test(ECHO))
    says("Dice passes, since", triple_test(DICE) > 0.05)
    says("The «228» triples are shared among «64» cells", DATA[2:].size, 4**3)
    tables = np.histogramdd((DATA[1:-1], DATA[:-2], DATA[2:]), 4)[0]
    assert np.array_equal(EXERCISES.provided("tables_of_triples")(DATA, 4), tables)
    for table in tables:
        independent = stats.contingency.expected_freq(table)
        says(
            "largest count is where its largest row meets its largest column, as independence",
            table.argmax() == independent.argmax(),
            abs(table.max() - independent.max()) < 2,
        )


def test_the_memory_that_the_triple_test_finds():
    def power(share):
        others = (1 - share) / 3
        turns = np.random.default_rng(0).choice(4, (40, 115, 2), p=[others, share, others, others])
        return np.mean([triple_test(s.ravel().tolist()) < 0.05 for s in turns.cumsum(axis=1) % 4])

    share = np.mean((ECHO[2:] - ECHO[:-2]) % 4 == 1)
    says(
        "it finds only a strong memory. Echo follows its rule «73»% of the time, and a sequence "
        "that did so half the time would usually be missed",
        100 * share,
        power(share) > 0.9,
        power(0.5) < 0.25,
    )


def test_the_fitted_chain():
    matrix = fitted(DATA)
    pi, turns = np.linalg.matrix_power(matrix, 500)[0], np.roll(matrix, -1, axis=1).diagonal()
    says(
        "between «0.54» and «0.70», and W is the direction most likely to repeat",
        turns.min(),
        turns.max(),
        matrix.diagonal().argmax() == 3,
    )
    says(
        "is («0.246», «0.243», «0.230», «0.280»), which is within 0.005 of the shares",
        *pi,
        abs(pi - np.bincount(DATA) / 230).max() < 0.005,
    )
    gaps = [abs(np.linalg.matrix_power(matrix, n)[0] - pi).max() for n in range(20)]
    says("After «7» steps every probability is within 0.01", np.argmax(np.array(gaps) < 0.01))
    rows = np.array([np.linalg.matrix_power(matrix, n)[0] for n in range(6)])
    says(
        "the peak goes round clockwise, but flattens as it goes",
        rows.argmax(axis=1).tolist() == [0, 1, 2, 3, 0, 1],
        (np.diff(rows.max(axis=1)) < 0).all(),
    )
    machine = np.linalg.matrix_power([[0.9, 0.1], [0.5, 0.5]], 100)[0]
    says(r"$\pi = («5»/6,\; «1»/6)$", *6 * machine)


def test_the_autocorrelation():
    def predicted(s, lag):
        pi, steps = (np.linalg.matrix_power(fitted(s), n) for n in (500, lag))
        return sum(pi[0, i] * steps[i, j] * 1j ** (i - j) for i, j in np.ndindex(4, 4))

    def measured(s, lag):
        return np.mean([1j ** int(a - b) for a, b in zip(s, s[lag:], strict=False)])

    model = np.array([predicted(DATA, lag) for lag in range(6)])
    ratios = model[1:] / model[:-1]
    says(
        "turning by nearly a right angle and roughly halving at each lag",
        np.allclose(np.angle(ratios, deg=True), -90, atol=10),
        np.allclose(abs(ratios), 0.5, atol=0.06),
    )
    gap = max(abs(model[lag] - measured(DATA, lag)) for lag in range(6))
    says("between prediction and measurement is «0.09»", gap)
    says(r"$1/\sqrt{230} = «0.07»$", DATA.size**-0.5)
    chance = [
        max(abs(predicted(s, lag) - measured(s, lag)) for lag in range(6))
        for s in simulated(fitted(DATA), 40)
    ]
    says("so they agree", 0.25 < np.mean(np.greater(chance, gap)) < 0.75)
    says("Lags 0 and 1 are bound to agree", abs(model[1] - measured(DATA, 1)) < 0.005)
    says(
        "predicts almost nothing at lag 2, where the measured size is «0.64»",
        abs(predicted(ECHO, 2)) < 0.02,
        abs(measured(ECHO, 2)),
    )
