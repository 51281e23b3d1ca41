import numpy as np
from matplotlib.figure import Figure
from scipy import integrate, signal, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("01_histograms").says
SIZES = (100, 1000, 10_000)
UNIFORM, NORMAL = np.full(20, 1 / 20), np.diff(stats.norm.cdf(np.linspace(-4, 4, 21)))


def strays(n, p):
    """Whether each bar is outside its lines, with a row for each of many histograms."""
    counts = np.random.default_rng(n).multinomial(n, [*p, max(1 - p.sum(), 0)], 50_000)[:, :-1]
    return abs(counts - n * p) > 3 * stats.binom.std(n, p)


def test_the_worked_examples():
    p = stats.norm.cdf(0.6) - stats.norm.cdf(0.4)
    says(
        r"the bin from 0.4 to 0.6. The density at its centre is «0.352», so $p_j \approx «0.352» "
        r"\times «0.2» = «0.070»$, and about «70» of 1000",
        *(stats.norm.pdf(0.5), stats.norm.pdf(0.5), 0.6 - 0.4, p, 1000 * p),
    )
    says(
        r"$p_A = 0.2$. One sample in A and two in B can arise as ABB, BAB or BBA, so the "
        r"probability of those counts is $3 \times 0.2 \times 0.8^2 = «0.384»$",
        stats.multinomial.pmf([1, 2], 3, [0.2, 0.8]),
    )


def test_the_peaks_of_five_bumps():
    x, data = np.linspace(-5, 5, 2001)[:, None], [-2, -0.6, 0, 0.3, 1.8]
    sums = (stats.norm.pdf(x, data, width).sum(axis=1) for width in (0.1, 0.4, 2))
    says(
        "At width 0.1 each sample has a peak of its own, even the two that are only «0.3» apart. "
        "At 0.4 there are three peaks, and at 2 everything has merged into one",
        np.diff(data).min(),
        [len(signal.find_peaks(each)[0]) for each in sums] == [5, 3, 1],
    )


def test_the_bias_of_a_kernel_estimate():
    edge = [integrate.quad(stats.norm(0, width).pdf, 0, 1)[0] for width in (0.1, 0.02)]
    says("It is about «0.5», however many samples", edge[0])
    says("still passes through about «0.5» at the edge", edge[1])
    centre = integrate.quad(lambda x: stats.norm.pdf(x) * stats.norm.pdf(x, 0, 0.4), -5, 5)[0]
    says(
        r"With $\sigma = 0.4$ it is smooth, but about «7»% too low at the centre",
        100 * (1 - centre / stats.norm.pdf(0)),
    )


def test_the_scatter_of_a_uniform_count():
    few, more, many = (stats.binom(n, 1 / 20) for n in SIZES)
    says(
        r"With 20 bins the theory gives counts of $«5» \pm «6.5»$, $«50» \pm «20.7»$ and "
        r"$«500» \pm «65.4»$",
        *(value for count in (few, more, many) for value in (count.mean(), 3 * count.std())),
    )
    says(r"= \frac{\sqrt{N(J-1)}}{J}", np.isclose(few.std(), np.sqrt(100 * 19) / 20))
    says(r"deviation $\sqrt{(J-1)/N}$", np.isclose(few.std() / few.mean(), np.sqrt(19 / 100)))
    says("the band becomes «10» times narrower", few.std() / 100 / (many.std() / 10_000))
    says("their own scatter is «10» times what it was", many.std() / few.std())
    says(
        "its upper tail is longer, so it crosses the upper line more often",
        few.sf(few.mean() + 3 * few.std()) > 2 * stats.norm.sf(3),
    )


def test_stray_bars_from_a_perfect_generator():
    one = 2 * stats.norm.sf(3)
    few, more, many = (100 * strays(n, UNIFORM).any(axis=1).mean() for n in SIZES)
    says(r"more than $3\sigma$ from its mean only «0.27»% of the time", 100 * one)
    says("more than the «0.27»% for a single bar", 100 * one)
    says("the figure of «0.27»% does not apply", 100 * one)
    says("about «8»% at N = 100, «6»% at N = 1000 and «5»% at N = 10,000", few, more, many)
    says(
        r"about «0.27»%, so at least one of the 20 strays in about $1 - «0.9973»^{20} \approx "
        r"«5»\%$ of runs. At $N = 100$ it is nearer «8»%",
        *(100 * one, 1 - one, many, few),
    )


def test_normal_counts():
    outside, tails = strays(100, NORMAL), [0, 1, 2, 3, -4, -3, -2, -1]
    says(
        "at $N = 100$, about one histogram in five has one. Most are in the tails",
        round(1 / outside.any(axis=1).mean()) == 5,
        outside[:, tails].sum() > 0.75 * outside.sum(),
    )
    normal, uniform = ([strays(n, p).any(axis=1).mean() for n in SIZES] for p in (NORMAL, UNIFORM))
    says("Stray bars are commoner than for the uniform", np.greater(normal, uniform).all())
    says("the tails fill, and stray bars become rarer", (np.diff(normal) < 0).all())
    upper = 100 * NORMAL + 3 * stats.binom.std(100, NORMAL)
    says(
        "The two outermost bins on each side expect much less than one sample, and their upper "
        "lines are below 1",
        100 * NORMAL[1] < 0.1,
        np.flatnonzero(upper < 1).tolist() == [0, 1, 18, 19],
    )
    says("every $p_j < 0.16$", NORMAL.max() < 0.16)
    variances = stats.binom.var(100, np.linspace(0, 1, 101))
    says("has its maximum, $N/«4»$", 100 / variances.max(), variances.argmax() == 50)


def test_the_figure_rings_the_stray_bars_and_no_others():
    def sample(n):
        x = stats.norm.ppf((np.arange(n) + 0.5) / n)
        x[abs(x - 0.2) < 0.1] = 9  # leaves the bin from 0 to 0.4 half empty
        x[0] = 3.7
        return x

    axes, edges = Figure().subplots(3), np.linspace(-4, 4, 21)
    definitions("01_histograms").draw_counts(axes, sample, lambda _: NORMAL, edges)
    rings = [line for ax in axes for line in ax.lines if line.get_label() == "stray bar"]
    # Only at N = 100 is one sample at 3.7 above its line, and a half-empty bin within its own.
    assert [line.get_xdata().round(1).tolist() for line in rings] == [[3.8], [0.2], [0.2]]
