import numpy as np
import pytest
from scipy import stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("09b_walls_and_traps").says


@pytest.fixture
def master():
    master = definitions("09b_walls_and_traps")
    master.rng = np.random.default_rng(9)
    return master


def spread(hop, ticks):
    """The probabilities of sites −ticks to ticks, from their generating function."""
    return np.polynomial.polynomial.polypow([hop, 1 - 2 * hop, hop], ticks, maxpower=None)


def hops(sites):
    """The chance of a fair step from each site to each other. Steps off the ends are lost."""
    return (np.eye(sites, k=1) + np.eye(sites, k=-1)) / 2


def times_of_fall(fall, patience):
    """The chance of landing at each step, by the hitting-time theorem."""
    heights, chances = np.ones(1), []
    for t in range(1, patience + 1):
        heights = np.convolve(heights, [0.25 + fall / 2, 0.5, 0.25 - fall / 2])
        chances.append(20 / t * heights[t - 20] if t >= 20 else 0)
    return np.array(chances)


def test_diffusion():
    one, two = spread(0.1, 1), spread(0.1, 2)
    says("| 1 | 0 | «0.1» | «0.8» | «0.1» | 0 |", *one)
    says("| 2 | «0.01» | «0.16» | «0.66» | «0.16» | «0.01» |", *two)
    says(r"The «0.66» is made up of $«0.8» \times 0.8$ that stayed", two[2], one[1])
    x = np.arange(-80, 81)
    normal = stats.norm.pdf(x, scale=np.sqrt(2 * 0.3 * 80))
    says("a Gaussian of variance $2Dt$", np.allclose(spread(0.3, 80), normal, atol=2e-4))
    restless, smooth = spread(0.5, 80), stats.norm.pdf(x, scale=np.sqrt(80))
    says(
        "At h = 0.5 every second site is empty, and the rest stand at twice the smooth curve",
        not restless[1::2].any(),
        np.allclose(restless[::2], 2 * smooth[::2], atol=5e-4),
    )
    says("No walker can have $h = 0.52$", spread(0.52, 1).min() < 0)
    wild = spread(0.52, 80)
    says("negative values, which pass 20 after 80 ticks", wild.min() < -20, 20 < wild.max() < 25)
    zigzag = np.convolve([1, -1, 1], spread(0.52, 1), "valid")[0] / -1
    says("is multiplied by $1 - 4h$", np.isclose(zigzag, 1 - 4 * 0.52))


def test_the_walls_as_the_figure_first_shows_them(master):
    def shares(wall):
        counts, _ = master.crowd_in_box(wall, 100)
        return counts / counts.sum()

    def shaped(wall, shape, error=0.002):
        return np.allclose(shares(wall), shape / shape.sum(), atol=error)

    x, p = np.arange(11), shares("reflecting")
    says("The crowd is uniform", shaped("periodic", np.ones(11)))
    says("half as much as the others, «0.05» against «0.1»", p[0], p[5], abs(p[10] - p[0]) < 0.002)
    says(
        r"$P(1) = P(0) + \tfrac12 P(2)$",
        abs(p[1] - p[0] - p[2] / 2) < 0.002,
        p[1] > (p[0] + p[2]) / 2 + 0.02,
    )
    says("level from there to site «9»", np.flatnonzero(p > 0.098)[-1], np.ptp(p[1:10]) < 0.004)
    waiting = hops(11) + np.diag([0.5, *[0] * 9, 0.5])
    says("exactly equal shares", np.allclose(np.linalg.matrix_power(waiting, 1000), 1 / 11))
    left = np.linalg.matrix_power(hops(11), 100)[2].sum()
    shown = master.crowd_in_box("absorbing", 100)[1]
    says("only about «3»% last 100 ticks", 100 * left, abs(shown - left) < 0.001)
    says(r"\sin\bigl(\pi(x+1)/12\bigr)", shaped("absorbing", np.sin(np.pi * (x + 1) / 12), 0.006))
    says(r"P \propto (x+1)(11-x)", shaped("random", (x + 1) * (11 - x)))


def test_the_raindrop(master):
    t = np.arange(1, 5001)
    usual, slow, level = times_of_fall(0.2, 600), times_of_fall(0.04, 5000), times_of_fall(0, 400)
    drops = [master.raindrop_path(20, [0.35, 0.15, 0.15, 0.35], 400) for _ in range(1000)]
    time, place = usual @ t[:600], np.mean([path[-1, 0] for path in drops])
    says("These are «100» and «20» at the starting settings", time, place, within=0.02)
    says("about «100» steps, whatever the wind", time)
    says("The histogram is skewed", usual @ (t[:600] - time) ** 3 > 0)
    says("At `fall` = 0.04 the true mean is «500»", slow @ t, within=0.005)
    says("it is biased low", np.average(t[:400], weights=slow[:400]) < 300)
    reported = np.average(t[:400], weights=level)
    error = np.sqrt(np.cov(t[:400], aweights=level) / (300 * level.sum()))
    says("reports between 200 and 300", 200 + 3 * error < reported < 300 - 3 * error)


def test_traps():
    paths = np.random.default_rng(0).choice([-1, 1], (5000, 300)).cumsum(axis=1)
    visited = [np.ptp(np.pad(paths[:, :n], [(0, 0), (1, 0)]), axis=1) + 1 for n in (100, 200, 300)]
    alive = [np.mean(0.9**sites) for sites in visited]
    says("It is about «16» after 100 steps", visited[0].mean())
    says("About «20»% survive", 100 * alive[0], within=0.05)
    says("thousands of times what the tempting argument says", alive[0] / 0.9**101 > 2000)
    says("with $c = 0.1$ about a fifth of the walkers", round(1 / alive[0]) == 5)
    says("The tempting argument says 1 in «40,000»", 0.9**-101, within=0.05)
    says("our curve flattens out", alive[2] / alive[1] > alive[1] / alive[0] > alive[0])


def test_annihilation(master):
    left = master.annihilate_pairs([3, 0, 3, 1, 1, 1], 5)
    says("should give `[«1», «1», «0», «0», «0»]`", *left)

    def decline(stir):
        counts = master.annihilation(stir, sites=20_000).sum(axis=1)
        return np.log10(counts[199] / counts[19])

    says("the density falls as $t^{-1/2}$", abs(decline(0) + 0.5) < 0.05)
    says("turns the slope towards $«-1»$", decline(1), decline(1) < decline(0.05) < -0.65)


def test_merging(master):
    merged = master.merge_walkers([3, 0, 3, 1], [2, 1, 5, 1], 5)
    says("are then `[«1», «1», «0», «7», «0»]`", *merged)
    says("the total mass is still «9»", merged.sum())
    # A site is empty if the walks that run back in time from its two sides have met.
    merging, annihilating = stats.binom.pmf(200, [401, 400], 0.5) * [4000, 2000]
    says("roughly «160» against «80» after 200 ticks", merging, annihilating, within=0.01)
    masses = master.coalescence(sites=20_000)
    says("about twice as many", abs(np.count_nonzero(masses[-1]) / 5 / merging - 1) < 0.06)
    says("the odd walkers are half", abs(np.mean(masses[-1][masses[-1] > 0] % 2) - 0.5) < 0.05)
    x, heavy = master.rng.integers(20, size=50), master.rng.integers(1, 9, 50)
    odd = master.merge_walkers(x, heavy, 20) % 2
    says("*exactly* the rules", np.array_equal(odd, master.annihilate_pairs(x[heavy % 2 == 1], 20)))


def test_putting_back(master):
    traps = np.isin(range(5), [0, 3])
    site = master.put_back(np.array([3]), traps, np.array([0.7]))[0]
    says(
        r"$u = 0.7$ has $m \times u = «2.1»$, so it goes to safe site number 2, which is site «4»",
        *(0.7 * np.sum(~traps), site),
    )
    narrow, wide = (np.linalg.solve(np.eye(n) - hops(n), np.ones(n)) for n in (9, 19))
    sites = narrow.size + wide.size
    says("«19» of the «28» safe sites, so it receives «68»%", wide.size, sites, 1900 / sites)
    says("$P(x) = s\\,x(L-x)$", np.allclose(narrow, [x * (10 - x) for x in range(1, 10)]))
    says("is $«165»s$ for $L = 10$, and $«1330»s$ for $L = 20$", narrow.sum(), wide.sum())
    share, shown = wide.sum() / (narrow.sum() + wide.sum()), master.crowd_among_traps(150)
    says("the wide gap holds «89»% of the crowd", 100 * share)
    says("It settles near «89»%", 100 * share, abs(shown[11:].sum() - share) < 0.015)
    says("four times as tall", np.isclose(wide.max(), 4 * narrow.max()))
