import itertools
import math
import sys

import numpy as np
import pytest
from scipy import optimize, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("06a_more_samplers").says


@pytest.fixture(scope="module")
def master():
    return definitions("06a_more_samplers")


def test_a_stretched_uniform():
    says(
        "The bars stand at about «0.25». They rise as the interval shrinks, and reach «1» at b = 0",
        stats.uniform(-1, 4).pdf(0),
        stats.uniform(-1, 1).pdf(-0.5),
    )


def test_the_worked_table(master):
    sums = np.cumsum([0.1, 0.4, 0.2, 0.3])
    k = master.bisect_table(0.62, sums)
    says(
        "The probabilities 0.1, 0.4, 0.2, 0.3 have cumulative sums «0.1», «0.5», «0.7», «1». "
        "If $U = 0.62$, the first sum above it is $c_2 = «0.7»$, so we draw «2». Any $U$ in "
        "$[«0.5», «0.7»)$ would do the same, and that piece has length $«0.2» = p_2$",
        *(*sums, sums[k], k, sums[k - 1], sums[k], sums[k] - sums[k - 1]),
    )


def test_the_missing_step(master):
    sums = [0.1, 0.45, 0.6, 0.6, 0.9, 1]
    says("sums 0.1, 0.45, 0.6, 0.6, 0.9, 1, so $p_3 = «0»$", sums[3] - sums[2])
    says(
        "The value jumps from «2» at u = 0.59 straight to «4» at u = 0.6",
        *(master.bisect_table(u, sums) for u in (0.59, 0.6)),
    )


def test_the_binomial():
    first = next(m for m in range(1000, 1100) if math.comb(m, m // 2) > sys.float_info.max)
    says("at $M = «1030»$ the middle coefficient is too large", first)
    few, many = stats.binom(10, 0.3), stats.binom(30, 0.3)
    says(
        "The peak is at «3», and the longer tail is on the right. With 30 trials the peak is at "
        "«9», and the lean is much slighter",
        *(law.pmf(range(31)).argmax() for law in (few, many)),
        0 < many.stats("s") < 0.6 * few.stats("s"),
    )


def test_the_work_of_a_search(master):
    class Counting(float):
        comparisons = 0

        def __lt__(self, other):
            self.comparisons += 1
            return float(self) < other

    law = stats.binom(1000, 0.5)
    sums = law.cdf(range(1001)).tolist()
    uniforms = [Counting(u) for u in np.random.default_rng(6).random(300)]
    assert [master.bisect_table(u, sums) for u in uniforms] == list(law.ppf(uniforms))
    says("The mean of $k$ is «500», so that is «501» comparisons", law.mean(), law.mean() + 1)
    says(r"\lceil \log_2 1001 \rceil = «10»$", max(u.comparisons for u in uniforms))


def test_the_faulty_table(master):
    typed, mended = master.TYPED, np.append(master.TYPED[:-1], 0.0048)
    values = [master.bisect_table(u, typed.cumsum()) for u in np.arange(0.5, 10_000) / 10_000]
    drawn = np.bincount(values) / 10_000
    says("The table adds up to «1.0431»", typed.sum(), not master.is_distribution(typed))
    says(
        "The first nine entries add up to «0.9951», and $U$ never reaches 1, so the digit 9 got "
        "only the remaining «0.0049» in place of «0.048». The other digits were drawn as typed",
        *(typed[:9].sum(), drawn[9], typed[9], np.allclose(drawn[:9], typed[:9])),
    )
    says("about a tenth as often as the table says", round(typed[9] / drawn[9]) == 10)
    says(
        "The excess, «0.0431», is almost exactly $0.048 - 0.0048$",
        typed.sum() - 1,
        abs(typed.sum() - 1 - (0.048 - 0.0048)) < 2e-4,
    )
    says("With 0.0048 the total is «0.9999»", mended.sum(), master.is_distribution(mended))
    scaled = typed / typed.sum()
    says(
        "probability «0.046», nearly ten times too much, and every other digit would be «4»% too",
        *(scaled[9], 9 < scaled[9] / mended[9] < 10, 100 * (1 - scaled[0] / mended[0])),
    )


def test_the_worked_grid(master):
    x = master.grid_inverse_cdf(0.5, np.arange(3), np.array([0, 2, 2]))
    says("a quarter of the way from ⅓ to 1, so $x = «1.25»$", x)


def test_the_errors_of_a_grid(master):
    def spike(x):
        return master.hump_and_spike(x) - 1 / np.cosh(x + 1)

    def share(points, reach):
        grid = np.linspace(-reach, reach, points)
        return np.trapezoid(spike(grid)) / np.trapezoid(master.hump_and_spike(grid))

    says(
        "With 30 points and a reach of 20 the gaps are «1.4» wide, while the spike is about «0.4» "
        "wide at half its height",
        np.diff(np.linspace(-20, 20, 30))[0],
        2 * (optimize.brentq(lambda x: spike(x) - spike(2) / 2, 2, 3) - 2),
    )
    proper = share(4001, 20)
    says("gets twice its proper share of the draws", 1.9 < share(30, 20) / proper < 2.1)
    says("reach of 15 it falls between two points, and is nearly", share(30, 15) < proper / 5)
    grid, u = np.linspace(-2, 2, 500), np.linspace(0, 1, 50)
    x = master.grid_inverse_cdf(u, grid, master.hump_and_spike(grid))
    fine = np.linspace(-20, 20, 4001)
    true = np.interp(x, fine, np.cumsum(heights := master.hump_and_spike(fine)) / heights.sum())
    says("the histogram stands above the true curve", np.all(np.diff(u) > 1.2 * np.diff(true)))


def test_the_size_of_a_grid():
    says(
        r"That is «80» kB for two variables, «8» TB for six, and $«8» \times 10^{20}$ bytes",
        *(8 * 100**d / unit for d, unit in ((2, 1e3), (6, 1e12), (10, 1e20))),
    )
    says("about «67» comparisons for ten variables", (100**10).bit_length())


def test_the_likeliest_first():
    def comparisons(table):
        u = np.arange(0.5, 1000) / 1000
        return np.mean(np.searchsorted(np.cumsum(table), u) + 1)

    table = 0.1, 0.4, 0.2, 0.3
    says(
        r"$1 \times 0.1 + 2 \times 0.4 + 3 \times 0.2 + 4 \times 0.3 = «2.7»$ on average",
        comparisons(table),
    )
    best = min(itertools.permutations(table), key=comparisons)
    says(
        "in the order «0.4», «0.3», «0.2», «0.1», the average falls to «2.0»",
        *(*best, comparisons(best)),
    )


@pytest.mark.parametrize("busy", [0.1, 0.6, 1])
def test_the_generalised_inverse(master, busy):
    x, u = np.arange(-1000, 8000) / 1000, np.arange(0.5, 200) / 200
    cdf = (1 - busy) * (x >= 0) + busy * stats.expon.cdf(x)
    says(r"$F(x) = 1 - b\,e^{-x}$", np.allclose(cdf[x >= 0], 1 - busy * np.exp(-x[x >= 0])))
    waits, first = master.wait_inverse_cdf(u, busy), x[np.argmax(cdf >= u[:, None], axis=1)]
    says("the first place at which the cdf reaches $u$", np.allclose(waits, first, atol=0.0011))
    says("as wide as the jump is tall", np.isclose(np.mean(waits == 0), 1 - busy))


def test_the_median_wait(master):
    median = optimize.brentq(lambda x: 0.6 * stats.expon.sf(x) - 0.5, 0, 1)
    u = np.arange(0.5, 10_000) / 10_000
    waits = master.wait_inverse_cdf(u, 0.6)
    says(
        "It is «0.18», far below the mean of «0.6». The inverse lies flat up to u = «0.4»",
        *(median, waits.mean(), u[waits == 0].max()),
    )
    says("half the time or less, the median is «0»", master.wait_inverse_cdf(0.5, 0.5))
