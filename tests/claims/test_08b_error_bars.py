import numpy as np
import pytest
from scipy import integrate, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("08b_error_bars").says
NORMAL, RARE = stats.norm(), stats.bernoulli(0.01)
POPULATIONS = stats.uniform(), stats.expon(), stats.lognorm(1), RARE
Z95 = NORMAL.isf(0.025)


@pytest.fixture
def rng():
    return np.random.default_rng(8)


def exponential_z(n):
    """The exact law of the z-score of an average of n exponential draws."""
    return stats.gamma(n, -np.sqrt(n), 1 / np.sqrt(n))


def lognormal_z(rng, n):
    law = POPULATIONS[2]
    return (rng.lognormal(size=(10_000, n)).mean(axis=1) - law.mean()) * n**0.5 / law.std()


def normal_coverage(n):
    return 100 - 200 * stats.t.sf(Z95, n - 1)


def test_sums_of_normals(rng):
    total = rng.normal([100, 200], [3, 4], (20_000, 2)).sum(axis=1)
    says("The total has mean «300»", total.mean())
    says("Its standard deviation is «5», not 7", total.std())
    slot, spacers = rng.normal(20.1, 0.02, 400_000), rng.normal(10, 0.04, (2, 400_000))
    gaps = slot - spacers.sum(axis=0)
    says("It has mean «0.1» mm", gaps.mean())
    says(r"\sqrt{0.02^2 + 2 \times 0.04^2} = «0.06»$ mm", gaps.std())
    says(r"\Phi(-5/3) = «4.8»\%$ of assemblies jam", 100 * NORMAL.cdf(-5 / 3))
    says("as the simulation confirms", bool(abs(np.mean(gaps < 0) - NORMAL.cdf(-5 / 3)) < 1e-3))


def test_the_central_limit_theorem(rng):
    tail, thirty = 100 * NORMAL.sf(2), exponential_z(30)
    says("has «2.3»% of its probability below $z = -2$", tail)
    says(
        "«1.22»% lie below $-2$ and «3.16»% above 2, where a normal has «2.28»% in each",
        100 * thirty.cdf(-2),
        100 * thirty.sf(2),
        tail,
    )
    uniform = (rng.random((50_000, 5)).mean(axis=1) - 0.5) * 60**0.5
    says("looks normal by $N = 5$", bool(stats.kstest(uniform, "norm").statistic < 0.015))
    early, late = (np.mean(lognormal_z(rng, n) < -2) for n in (30, 300))
    says("The lognormal needs hundreds.", bool(early < 0.005), bool(late > 0.01))
    says("«74»% of experiments of 30 trials see no success", 100 * stats.binom.pmf(0, 30, 0.01))
    count = stats.binom(1000, 0.01)
    below = 100 * count.cdf(count.mean() - 2 * count.std())
    says("still has only «1.0»% below $-2$", below)
    above = 100 * count.sf(count.mean() + 2 * count.std())
    says("the rare event still has unequal tails at 1000", bool(above > 2 * below))
    skewnesses = (float(law.stats("s")) for law in POPULATIONS)
    says("skewnesses of «0», «2», «6.2» and «9.8»", *skewnesses)


def test_cauchy_flashes(rng):
    flashes = np.tan(rng.uniform(-np.pi / 2, np.pi / 2, (4000, 201)))
    says("Half of all single flashes land between $«-1»$ and «1»", *stats.cauchy.interval(0.5))
    quartiles = np.quantile(flashes.mean(axis=1), [0.25, 0.75])
    says("its middle half between $«-1»$ and «1»", *quartiles)
    says("still runs from about «−1» to «1»", *quartiles)
    half = integrate.quad(lambda x: 1 / (np.pi * (1 + x * x)), 0, np.inf, weight="cos", wvar=2)[0]
    says(r"That of one flash is $e^{-|\omega|}$", bool(np.isclose(2 * half, np.exp(-2))))
    says(r"is about $«2»/(\pi t)$", 2 * stats.cauchy.sf(100) * np.pi * 100)
    says(
        "typically about $N$ metres out",
        bool(0.8 < np.median(abs(flashes).max(axis=1)) / 201 < 1.2),
    )
    error = np.median(flashes, axis=1).std() * 201**0.5
    says(r"about $\pi/(2\sqrt{N})$ for large", bool(abs(error / (np.pi / 2) - 1) < 0.05))


def test_the_recipe_for_an_interval():
    says("within «1.96» standard deviations of its mean 95% of the time", Z95)
    says("within «1.96» standard errors of the true mean in 95% of experiments", Z95)
    says(
        r"out «1.96» standard errors either side of $\bar{x}$, and in «95»% of experiments you "
        "will catch the true mean. That range is a **confidence interval**, and 95% is its *level*",
        Z95,
        100 - 200 * NORMAL.sf(1.96),
    )
    low, high = stats.norm.interval(0.9, 7.3, error := 2 / 400**0.5)
    says(
        r"400 samples have $\bar{x} = 7.30$ and $s = 2$. For a 90% interval: 1. The standard error "
        r"is $2/\sqrt{400} = «0.1»$. 2. Leaving out 10% means «5»% in *each* tail",
        error,
        100 * stats.norm.sf(high, 7.3, error),
    )
    says("`ndtri(0.95)` gives «1.645»", NORMAL.ppf(0.95))
    says(r"The interval is $«7.30» \pm «0.16»$", (low + high) / 2, (high - low) / 2)
    interval = definitions("08b_error_bars").confidence_interval
    reaches = [interval(np.array([-1, 1]), level)[1] for level in (0.9, 0.95, 0.99)]
    np.testing.assert_allclose(reaches, NORMAL.isf([0.05, 0.025, 0.005]))
    says("$z$ is «1.645» for 90%, «1.960» for 95% and «2.576» for 99%", *reaches)


def test_the_promise_of_an_interval():
    covered = normal_coverage(500)
    says('What exactly does "«95»%" promise?', covered)
    says("«95»% of the intervals contain the true mean", covered)
    says("Nor is it a range for 95% of the *samples*", bool(NORMAL.cdf(Z95 / 50**0.5) < 0.7))
    misses = stats.binom(100, 0.05)
    says("deviation of «2.2», so anything from «1» to «9»", misses.std(), *misses.interval(0.93))
    says("about a third as long as before", round(10**0.5) == 3)


def test_intervals_that_break_their_promise(rng):
    says("When does a 95% interval not cover 95% of the time?", bool(normal_coverage(5) < 90))
    says("only «70»% at $N = 2$ and «88»% at $N = 5$", normal_coverage(2), normal_coverage(5))
    says("By $N = 30$ it is «94»%", normal_coverage(30))
    master = definitions("08b_error_bars")
    lows, highs = master.intervals(rng.normal(size=(2000, 2)), 0.95)
    says("the coverage is only «70»%", 100 * master.interval_coverage(lows, highs, 0), within=0.04)
    table = rng.lognormal(size=(5000, 100))
    covered = np.abs(table.mean(axis=1) - np.exp(0.5)) < Z95 * stats.sem(table, axis=1)
    says("The lognormal needs hundreds of samples", bool(covered.mean() < 0.93))
    chances = stats.binom.pmf(np.arange(21), 20, 0.01)
    says(r"$0.99^{20} = «82»\%$", 100 * chances[0])
    tables = np.tri(21, 20, -1)
    covers = np.abs(tables.mean(axis=1) - 0.01) <= Z95 * stats.sem(tables, axis=1)
    says("coverage of only about «18»% at N = 20", 100 * chances @ covers)


def test_the_t_interval(rng):
    def covers(table, truth):
        reach = stats.t.ppf(0.975, table.shape[1] - 1) * stats.sem(table, axis=1)
        return np.abs(table.mean(axis=1) - truth) <= reach

    says("It is «2.78» at $N = 5$ and «2.05» at $N = 30$", *stats.t.isf(0.025, [4, 29]))
    says("exactly «95»% for normal draws", 100 * covers(rng.normal(size=(50_000, 5)), 0).mean())
    rare = stats.binom.pmf(np.arange(21), 20, 0.01) @ covers(np.tri(21, 20, -1), 0.01)
    says("the rare event is no better off at $N = 20$", round(100 * rare) == 18)


def test_the_cost_of_an_accuracy(rng):
    cvs = [law.std() / law.mean() for law in POPULATIONS]
    sizes = [float(f"{(Z95 * cv / 0.01) ** 2:.2g}") for cv in cvs]
    says("| uniform | «0.577» | «13,000» |", cvs[0], sizes[0])
    says("| exponential | «1» | «38,000» |", cvs[1], sizes[1])
    says("| lognormal | «1.31» | «66,000» |", cvs[2], sizes[2])
    says("| rare event | «9.95» | «3,800,000» |", cvs[3], sizes[3])
    average = stats.gamma(sizes[1], scale=1 / sizes[1])
    confidence = 100 * (average.cdf(1.01) - average.cdf(0.99))
    says("to within 1% of its true value, with «95»% confidence", confidence)
    says(
        "reaches «1.96» standard errors each way, and that must be at most «1»% of the mean. "
        r"We need $«1.96»\,\mathrm{CV}/\sqrt{N} \le 0.01$, so $N \ge («196»\,",
        Z95,
        100 * average.isf(0.025) - 100,
        Z95,
        Z95 / 0.01,
    )
    says(r"with 95% confidence, takes about $(«2»\,\mathrm{CV}", Z95)
    noise = rng.normal(size=(25, 400))
    celsius, kelvin = (stats.variation(noise + t, ddof=1).mean() for t in (10, 283.15))
    says("give «0.1» in Celsius and «0.0035» in kelvin", celsius, kelvin)
    decades = np.ptp(np.log10(np.abs(stats.variation(noise, ddof=1))).reshape(10, 40), axis=1)
    says("at zero they scatter over a decade or more", bool(decades.min() > 1))


def test_the_qq_plots(rng):
    says("alarm at $z = «2.33»$, meaning it to ring for one average in a hundred", NORMAL.isf(0.01))
    says(r"cannot pass $\pm«1.73»$", 0.5 / POPULATIONS[0].std())
    thirty, ends = exponential_z(30), [0.002, 0.998]
    above = bool(np.all(thirty.ppf(ends) > NORMAL.ppf(ends)))
    says("Both ends lie above the line", above)
    lognormal = np.quantile(lognormal_z(rng, 30), ends)
    says("with both ends above the line", above, bool(np.all(lognormal > NORMAL.ppf(ends))))
    gaps = np.abs(thirty.ppf([0.5, *ends]) - NORMAL.ppf([0.5, *ends]))
    says("in the middle first, and in the far tails last", bool(gaps.argmin() == 0))
    says("the alarm should be at about «2.6»", thirty.isf(0.01))
    says("Left at 2.33, it rings for «1.7»% of averages, and not 1%", 100 * thirty.sf(2.33))
