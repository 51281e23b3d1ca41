import itertools
import math

import numpy as np
import pytest
from scipy import stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("09c_self_avoiding_walks").says
# Published for the square lattice: c_N (OEIS A001411), and the laws that it and ⟨R²⟩ approach.
COUNTS = [4, 12, 36, 100, 284, 780, 2172, 5916, 16_268]
C_100 = 1.177 * 2.63816**100 * 100 ** (11 / 32)
SIZE_64 = 0.771 * 64**1.5
NU_IN_SPACE = 0.5876


@pytest.fixture
def master():
    master = definitions("09c_self_avoiding_walks")
    master.rng = np.random.default_rng(9)
    return master


@pytest.fixture(scope="module")
def grown():
    """Grow many chains side by side. Each row has R², and the weight so far, after one step."""
    rng, chains, steps, width = np.random.default_rng(0), 5000, 200, 256
    moves, used = np.array([1, -1, width, -width]), np.zeros((chains, width**2 // 8), np.uint8)
    rows, ends = np.arange(chains), np.full(chains, width * (width + 1) // 2)
    squares, weights = np.zeros((2, steps + 1, chains))
    weights[0] = 1
    for k in range(1, steps + 1):
        used[rows, ends // 8] |= (1 << ends % 8).astype(np.uint8)
        near = ends[:, None] + moves
        free = (used[rows[:, None], near // 8] >> near % 8 & 1) == 0
        ends = near[np.arange(rows.size), np.argmax(free * rng.random(free.shape), axis=1)]
        weights[k, rows] = weights[k - 1, rows] * free.sum(axis=1)
        squares[k, rows] = np.sum((np.array(divmod(ends, width)) - width // 2) ** 2, axis=0)
        rows, ends = rows[free.any(axis=1)], ends[free.any(axis=1)]
    return squares, weights


def test_counting(master):
    counts = [master.count_self_avoiding(steps) for steps in range(1, 10)]
    says(
        "are «4», «12», «36», «100», «284», «780», «2172», «5916» and «16,268»",
        *(*counts, counts == COUNTS),
    )
    says("$c_2 = «12»$ and $c_3 = «36»$", *counts[1:3])
    says("but «8» of them close a square", 3 * counts[2] - counts[3])
    ratios = np.diff(np.log(counts))
    says("zigzags between odd and even", list(np.sign(np.diff(ratios[2:]))) == [1, -1, 1, -1, 1])
    growth = np.exp(ratios[-2:].mean())
    says("multiplies the count by about «2.7»", growth)
    says(r"\times «2.7»^{91}$, which is of the order of $10^{«43»}$", growth, math.log10(C_100))
    says("keeps about $«2.7»/4$ of its walks", growth)
    says("buy only six more steps", round(math.log(10, 4 / growth)) == 6)
    says("one walk in $10^{«17»}$", math.log10(4**100 / C_100))


def test_rejection(master):
    surviving = master.surviving_fractions(100_000)

    def luckiest_lasts(tries):
        return 1 - (1 - surviving) ** tries

    few, many = (np.sum(luckiest_lasts(tries)[1:] > 0.5) for tries in (100, 20_000))
    says("typically lasts about «14» steps", few)
    says("seldom fewer than 10 or more than 21", np.ptp(luckiest_lasts(100)[[10, 22]]) > 0.93)
    says("lasts only about twice as long", 1.7 < many / few < 2.3)


def test_how_long_growth_lasts(grown):
    reaching = np.mean(grown[1] > 0, axis=1)
    # Beyond the last step, the fraction keeps falling at the same rate.
    beyond = reaching[200] * 50 / np.log(reaching[150] / reaching[200])
    says("trapped after about «70» steps on average", reaching[1:].sum() + beyond, within=0.03)
    says("Only about «3»% get that far", 100 * reaching[200], within=0.1)
    says("about one attempt in eight survives", round(1 / reaching[128]) == 8)
    says("some «60» of the 500 chains survive", 500 * reaching[128], within=0.1)


def test_the_weights(master):
    straight = master.chain_weight([(x, 0) for x in range(5)])
    hooked = master.chain_weight([(0, 0), (1, 0), (1, 1), (0, 1), (-1, 1)])
    says(r"\cdot \frac13 = \frac1{«108»}$", straight)
    says(r"\cdot \frac12 = \frac1{«72»}$", hooked)
    chains = [master.new_chain(8) for _ in range(1000)]
    weights = np.array([master.weights_at(steps, chains) for steps in range(1, 9)])
    says("Up to $N = «3»$ every chain has the same weight", np.sum(np.ptp(weights, axis=1) == 0))
    says(
        r"is «72» with probability $\frac29$ and «108» otherwise, which averages to «100»",
        *(*np.unique(weights[3]), COUNTS[3], abs(np.mean(weights[3] == 72) - 2 / 9) < 0.04),
    )
    errors = stats.sem(weights[3:], axis=1)
    says(r"\sum_\omega 1 = c_N", all(abs(weights[3:].mean(axis=1) - COUNTS[3:8]) < 4 * errors))
    says("the error bars widen", all(np.diff(errors / COUNTS[3:8]) > 0))


def test_the_size_with_and_without_weights(master, grown):
    says("should give «8»", master.polymer_size(np.array([(3, 0), (1, 2)]), [3, 1]))
    squares, weights = grown
    plain = squares[64][weights[64] > 0].mean()
    says("by about «40»% at $N = 64$", 100 * (1 - plain / SIZE_64), within=0.1)
    w, r2 = weights[128].reshape(-1, 500), squares[128].reshape(-1, 500)
    effective = w.sum(axis=1) ** 2 / np.sum(w**2, axis=1)
    says("typically fewer than 1% effectively count", np.median(effective) < 5)
    sizes = np.average(r2, axis=1, weights=w)
    says("It is more often low than high", np.median(sizes) < SIZE_64 * 2**1.5)


def test_enrichment(master):
    u = (np.arange(1000) + 0.5) / 1000
    heavy, light = (master.enrichment_copies(np.full(1000, r), 1, u) for r in (2.3, 0.4))
    says("$r = «2.3»$, we make 3 copies with probability «0.3»", heavy.mean(), np.mean(heavy == 3))
    says("$r = «0.4»$, we keep the chain with probability «0.4»", light.mean(), np.mean(light == 1))
    runs, n = [master.enriched_growth(120, 200) for _ in range(3)], np.arange(10, 201)
    nu = np.array([np.polyfit(np.log(n), np.log(sizes[9:]), 1)[0] / 2 for sizes, _, _ in runs])
    mostly = np.mean((nu > 0.6) & (nu < 0.85)) > 0.5
    says("Single runs mostly give between 0.6 and 0.85", mostly)
    says(
        r"mostly give $\nu$ between 0.6 and 0.85, and the average of many is a little under «0.75»",
        *(nu.mean(), mostly),
        within=0.1,
    )
    count = np.mean([counts[99] for _, counts, _ in runs])
    says("at a little under $10^{43}$", 5e42 < C_100 < 1e43, 0.5 < count / C_100 < 2)
    stems = [len({tuple(chain[:11]) for chain in chains}) for _, _, chains in runs]
    says("they descend from a few ancestors", max(stems) < 12)
    says("roughly $10{,}000^{1/4} = «10»$ times", np.sqrt(0.771 * 1e4**1.5 / 1e4), within=0.1)


def test_chains_in_space(master):
    walks = np.cumsum(list(itertools.product(master.MOVES_IN_SPACE, repeat=4)), axis=1)
    sites = [[(0, 0, 0), *map(tuple, walk)] for walk in walks.tolist()]
    onward = sum(all(s[k] != s[k + 2] for k in range(3)) for s in sites)
    exact = sum(len(set(s)) == 5 for s in sites)
    says(r"5^3 = «750»$ walks", onward)
    says("4 = «24»$ close a square, so $c_4 = «726»$", onward - exact, exact)
    fourth = np.array([master.growth_in_space(400, 4)[1][3] for _ in range(10)])
    says("usually within 1% of that", np.mean(abs(fourth / exact - 1) < 0.01) > 0.7)

    runs, n = [master.growth_in_space(400, 100) for _ in range(2)], np.arange(10, 101)
    sizes = np.mean([sizes[9:] for sizes, _, _ in runs], axis=0)
    nu = np.polyfit(np.log(n), np.log(sizes), 1)[0] / 2
    says("The simulation gives about «0.6»", nu)
    says("It is about «0.6». The curve lies between", nu, all((n < sizes) & (sizes < n**1.5)))
    says("Far longer chains give «0.588»", NU_IN_SPACE)
    says("there is more room, and it swells less", nu < 0.7)
    assert all(len(set(chain)) == 101 for chain in runs[0][2])


@pytest.mark.parametrize("d", [1, 2, 3, 4])
def test_florys_exponent(d):
    r = np.geomspace(1, 1e5, 10_000)
    short, long = (r[np.argmin(r**2 / n + n**2 / r**d)] for n in (100, 10_000))
    says(r"so $\nu = 3/(d+2)$", abs(math.log(long / short, 100) - 3 / (d + 2)) < 1e-3)
