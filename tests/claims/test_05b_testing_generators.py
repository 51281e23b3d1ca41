import numpy as np
import pytest
from scipy import stats

from tests.claims.stated import Master
from tests.masters import definitions

NAME = "05b_testing_generators"
says, own = Master(NAME).says, definitions(NAME)


@pytest.fixture(autouse=True)
def seed():
    own.rng = np.random.default_rng(5)


def power(cells, n, level):
    """The chance that χ² rejects equal cells, given n draws from these probabilities."""
    freedom, shift = cells.size - 1, n * cells.size * np.sum((cells - 1 / cells.size) ** 2)
    return float(stats.ncx2.sf(stats.chi2.isf(level, freedom), freedom, shift))


def lopsided_cells(d):
    return np.diff(np.linspace(0, 1, d + 1) ** (1 / 1.08))


def randu_cells(d):
    """The probability of each cell, given that 9 u₁ − 6 u₂ + u₃ is a whole number."""
    # Within a cell that sum varies as three uniforms do. This is their density at −5, …, 9.
    density = np.convolve(np.convolve(np.ones(9) / 9, np.ones(6) / 6), [0.5, 0.5])
    wrapped = np.bincount(np.arange(-5, 10) % d, density, minlength=d)
    i, j, k = np.indices((d, d, d))
    return wrapped[-(9 * i - 6 * j + k) % d] / d**2


def test_chi_squared():
    coin = stats.chisquare([28, 23])
    says(
        r"We expected «25.5» of each, so $\chi^2 = «2.5»^2/25.5 + 2.5^2/25.5 = «0.490»$, with one "
        "degree of freedom. The p-value is «0.48»",
        *(51 / 2, 28 - 51 / 2, coin.statistic, coin.pvalue),
    )
    rates = [power(lopsided_cells(16), n, 0.05) for n in (1000, 3000, 10_000)]
    says(
        "below 0.05 in about a quarter of runs at N = 1000, in three quarters at 3000, and almost "
        "always at 10,000",
        np.allclose(rates, [1 / 4, 3 / 4, 1], atol=0.03),
    )
    says("Suspect 2 usually passes at $N = 1000$", rates[0] < 0.5)
    says("all but certain to be convicted by $N = 10{,}000$", rates[2] > 0.999)
    counts = np.histogram(own.stream(3, 256), own.EDGES)[0]
    says("Each whole cycle puts exactly «16» numbers in every bin", *set(counts))


def test_kolmogorov_smirnov():
    x, feet = np.array([0.2, 0.7, 0.9]), np.arange(3) / 3
    says(
        "For the samples 0.2, 0.7 and 0.9: | step at | foot | top | gap at the foot | gap at the "
        "top | |---|---|---|---|---| | 0.2 | 0 | 1/3 | «0.200» | «0.133» | | 0.7 | 1/3 | 2/3 | "
        "**«0.367»** | «0.033» | | 0.9 | 2/3 | 1 | «0.233» | «0.100» | So $D = «0.367»$.",
        *np.abs([x - feet, x - feet - 1 / 3]).T.ravel(),
        stats.kstest(x, "uniform").statistic,
    )
    five, many = stats.kstwo.isf(0.05, [5, 500])
    spread = np.sqrt(0.05 * 0.95 / 3000) / stats.kstwo.pdf(five, 5)
    says(
        "gives about «0.56», and varies by «0.01» or so between runs. "
        "(The exact value is «0.563».)",
        *(five, spread, five),
    )
    says("from about «0.56» at N = 5 to about «0.06» at N = 500", five, many)
    says(r"approaches $«1.36»/\sqrt N$", stats.kstwobign.isf(0.05))
    measured = own.ks_distances(5, 3000)
    says("mark the value that only «5»% of them exceed", 100 * np.mean(measured > five), within=0.1)
    says("This is the *critical value* at the «5»% level", 100 * stats.kstwo.sf(0.563, 5))
    says("Find the «5»% critical value at $N = 5$", 100 * stats.kstwo.sf(0.563, 5))


def test_autocorrelation():
    outside = stats.binom(40, 2 * stats.norm.sf(2))
    says(
        "puts about two outside, though anything from none to four is ordinary",
        round(outside.mean()) == 2 and outside.pmf(np.arange(5)).min() > 0.05,
    )
    small, short = own.stream(4, 10**5), own.stream(3, 2560)
    r = np.corrcoef(small[:-1], small[1:])[0, 1]
    says(
        "with a correlation near «0.2». Suspect 3 has an even larger one at lag «32».",
        r,
        max(range(1, 41), key=lambda lag: own.autocorrelation(short, lag)),
        own.autocorrelation(short, 32) > r,
    )
    lines = set(np.round(5 * small[:-1] - small[1:], 6))
    says(r"on five lines, which gives $r_1 \approx 1/«5»$", 1 / r, len(lines) == 5)


def test_the_serial_test():
    counts = own.serial_counts([0, 1, 1, 1, 0, 1, 0], 2, 2)
    says("give (0, 1) twice and (1, 1) once", counts.tolist() == [[0, 2], [0, 1]])
    cells = {d: randu_cells(d) for d in range(2, 17)}
    rates = {d: power(cells[d], 20_000, 0.05) for d in cells}
    says("RANDU fails every time from $d = «11»$ up", min(d for d in rates if rates[d] > 0.9999))
    # Those rates take the triples to be independent, and are a few points too high for RANDU.
    groups = ((10 * own.stream(5, 60_000)).astype(int).reshape(-1, 3) for _ in range(200))
    tables = [np.bincount(each @ [100, 10, 1], minlength=1000) for each in groups]
    says(
        "At $d = 10$ it still fails at the 5% level in about «83»% of runs.",
        100 * np.mean(stats.chisquare(tables, axis=1).pvalue < 0.05),
        within=0.08,
    )
    coarse = all(rates[d] < 0.6 for d in range(2, 10))
    says("With fewer digits it often passes.", coarse)
    says(
        "the cells between the lines are empty. The number of digits matters: with nine or fewer, "
        "every cell is crossed by a plane, and RANDU often escapes.",
        *(not cells[16].all(), all(cells[d].all() for d in range(2, 10)), coarse),
    )
    third = lopsided_cells(12)
    cube = np.einsum("i,j,k->ijk", third, third, third)
    says("spreads the data over «1728» cells", cube.size)
    missed = 1 - power(cube, 10_000, 0.001)
    says("the lopsided generator unshaded in about «60»% of runs", 100 * missed, within=0.06)
    says("more often unshaded than shaded", missed > 0.5)


def test_coupons():
    says("give the lengths «4» and «3»", *own.coupon_lengths([0, 0, 2, 1, 2, 1, 0, 1, 1], 3))
    # Each new digit takes a geometric number of tries.
    law = [1]
    for missing in range(5, 0, -1):
        law = np.convolve(law, stats.geom.pmf(np.arange(40), missing / 5))
    first, second, third = np.argsort(-law)[:3]
    says(
        "Length «8» is the likeliest, at «10.8»%, with «9» and «7» close behind",
        *(first, 100 * law[first], second, third),
    )
    counts, _ = own.coupon_table(own.stream(3, 5000))
    says("about a dozen of the «21» bars", counts.size, 11 <= np.count_nonzero(counts) <= 13)


def test_p_values():
    good, lopsided, short = (own.repeated_p_values(suspect, 1000, 500) for suspect in (1, 2, 3))
    share = 100 * np.mean(good < 0.05)
    says(
        "If the p-value is below 0.05, we say that the stream fails *at the «5»% level*",
        share,
        within=0.3,
    )
    says("with about «5»% below 0.05", share, within=0.3)
    says("about «5»% of its p-values are below 0.05", share, within=0.3)
    says(
        "lean towards 0, even at a size where most single tests pass",
        0.05 < np.median(lopsided) < 0.3,
    )
    fewest, few = (own.repeated_p_values(3, n, 100) for n in (100, 200))
    piled = min(short.min(), few.min()) > 0.95
    says("Those of suspect 3 pile up at 1, once $N$ is 200 or more.", piled)
    says("from N = 200 those of suspect 3 pile up at 1", piled)
    says("less than half of its cycle, and finds nothing wrong", all(abs(fewest - 0.5) < 0.45))
    tests = len(own.NAMES) * len(own.battery(own.stream(1, 2000)))
    says(
        "With thirty p-values on show, one or two would fall below 0.05",
        tests == 30 and 1 < 0.05 * tests < 2,
    )
    failures = stats.binom(100, 0.05)
    says("fails 4 of 100 independent tests at the 5% level", failures.cdf(4) > 0.25)
    says("with mean «5» and standard deviation «2.2»", failures.mean(), failures.std())
    says("$0.95^{100} = «0.006»$", failures.pmf(0))


def test_von_neumanns_method():
    example = own.unbiased_bits(np.array([1, 1, 0, 1, 1, 0, 0, 0, 1, 0, 1]))
    says("1, 1 | 0, 1 | 1, 0 | 0, 0 | 1, 0 | 1 give «0», «1», «1».", *example)
    n = 400_000
    source = own.noisy_bits(n, 0.8, 0)
    biased, fair = own.unbiased_bits(source), own.unbiased_bits(own.noisy_bits(n, 0.5, 0))
    says("of which «80»% are ones", 100 * source.mean())
    says("«16»% at $p = 0.8$, and only «25»%", 100 * biased.size / n, 100 * fair.size / n)
    says(
        "About «16» of every 100 are kept. Half of those are ones, and their four pairs are "
        "equally common",
        100 * biased.size / n,
        np.allclose(np.bincount(2 * biased[:-1] + biased[1:]) / biased.size, 1 / 4, atol=0.005),
    )
    lopsided, sticky = (own.unbiased_bits(own.noisy_bits(n, p, 0.8)) for p in (0.8, 0.5))
    says("still gives as many ones as zeros", abs(lopsided.mean() - 0.5) < 0.01)
    changes = 100 * np.mean(np.diff(sticky) != 0)
    says("With $p = 0.5$ and **stick** at 0.8, about «64»% of", changes, within=0.01)


def test_the_battery_shades_the_cells_that_the_answer_says():
    def shaded(suspect):
        runs = [own.battery(own.stream(suspect, 30_000)) for _ in range(3)]
        return {test for test in runs[0] if not any(0.001 < run[test] < 0.999 for run in runs)}

    lopsided, short, small, randu = map(shaded, (2, 3, 4, 5))
    says("which equidistribution and KS test directly", {"equal bins", "KS"} <= lopsided)
    says("so the autocorrelation misses it", "lag 1" not in lopsided)
    says("the serial and coupon tests cannot miss it", {"pairs", "triples", "coupons"} <= short)
    says("KS does miss it", "KS" not in short)
    says("rarely object, and the coupon test misses it too", small == {"lag 1", "pairs", "triples"})
    says("Only the test on triples catches it every time", randu == {"triples"})
