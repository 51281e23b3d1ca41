import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from labkit import log_slider
from labkit.tails import fit_tail
from tests.claims import records, survival
from tests.claims.stated import Master
from tests.masters import EXERCISES, definitions

says = Master("04_scale_mixtures").says
master = definitions("04_scale_mixtures")


def mixture(x, mixing):
    """The mixture integral, in terms of the standard deviation s."""
    s = np.geomspace(1e-7, 1e4, 3000)
    return np.trapezoid(stats.norm.pdf(x, 0, s) * mixing.pdf(s**2) * 2 * s**2, np.log(s))


def exponential(alpha):
    return stats.expon(scale=2 / alpha**2)


def steepness(law, x):
    return (law.logpdf(x * 0.9999) - law.logpdf(x * 1.0001)) / 2e-4


def fitted(theta, low, n=20_000):
    """Fit evenly spaced quantiles of the tail beyond `low`, which have no sampling noise."""
    shares = special.stdtr(2 * theta, -low) * (np.arange(n) + 0.5) / n
    return fit_tail(special.stdtrit(2 * theta, shares), low, 1000).exponent


def test_the_bursts():
    x = np.array([0, 2.5, 10])
    excess = stats.norm.pdf(x[:, None], 0, [1, 20**0.5]) @ [0.9, 0.1]
    excess -= stats.norm.pdf(x, 0, 2.9**0.5)
    rng = np.random.default_rng(1)
    noise = rng.normal(0, rng.choice([1, 20**0.5], 20_000, p=[0.9, 0.1]))
    fit = stats.kstest(noise, lambda x: stats.norm.cdf(x[:, None], 0, [1, 20**0.5]) @ [0.9, 0.1])
    says(
        r"for 90% of the time, and a larger variance $u_\text{burst}$ during bursts. With only two "
        "values of $u$, the integral is a sum",
        fit.pvalue > 0.01,
    )
    says("Its peak is higher, and the log scale shows that its tails", all(excess[::2] > 0))
    says("in the shoulders between them, where the mixture is the lower", excess[1] < 0)


def test_the_exponential_mixture():
    law = stats.laplace(scale=0.5**0.5)
    says(r"which give «0.5» at $\alpha = 2$", exponential(2).mean())
    doubled = mixture(0.5, exponential(2)) / mixture(1, exponential(1))
    says("halves the width and doubles the height", bool(doubled == pytest.approx(2)))
    ends = [optimize.brentq(lambda x: law.pdf(x) - stats.norm.pdf(x), a, 1.4) for a in (0, 4)]
    says("lower shoulders (from about «0.5» to «2.3» standard deviations)", *ends)
    says(r"\mathbb{E}[u]^2 = «6»$", 3 + law.stats("k"))
    logs = np.log([[mixture(x, exponential(a)) for a in (0.5, 1, 2)] for x in (1, 2)])
    slopes = logs[0] - logs[1]
    says(r"the slopes are $k \approx$ «0.5», «1» and «2»", *slopes)
    says(r"back to $c \approx «-1.4»$, $«-0.7»$ and «0»", *logs[0] + slopes)
    x = np.linspace(-15, 15, 3001)
    blur = np.log(
        [np.trapezoid(stats.laplace.pdf(x) * stats.norm.pdf(x, c, 0.5), x) for c in (3, 4)]
    )
    is_parallel = blur[0] - blur[1] == pytest.approx(1, abs=1e-3)
    says("keep their slope, though a wide kernel lifts them", is_parallel, blur[0] > -3.69)


def test_the_gamma_density_and_its_mixture():
    law, v = stats.gamma(4, scale=0.5), np.linspace(0, 9, 901)
    says("to a peak at $(a-1)b$", v[law.pdf(v).argmax()] == pytest.approx(1.5))
    says("The mean is $ab$ and the variance is $ab^2$", law.stats() == (2, 1))
    says(r"about $«5» \times 10^{-324}$", math.ulp(0) * 1e300 * 1e24)
    says(r"= \theta/(\theta-1)$", stats.invgamma.mean(3, scale=3) == pytest.approx(1.5))
    says(r"For $\theta \le 1$ it is infinite", stats.t.var(2) == np.inf)
    gap = abs(stats.t.pdf(v, 60) - stats.norm.pdf(v)).max()
    says(r"By $\theta = 30$ the histogram is hard to tell from the normal", gap < 0.005)
    same = stats.t.var(4) == exponential(1).mean()
    says(r"With $\alpha = 1$ and $\theta = 2$ they have the same variance", same)
    integral = mixture(1.7, stats.invgamma(0.8, scale=0.8))
    is_t = integral == pytest.approx(stats.t.pdf(1.7, 1.6), 1e-4)
    says(r"It is Student's $t$ density with $2\theta$ degrees of freedom", is_t)


def test_a_corner_needs_a_mixing_density_that_is_not_zero_at_zero():
    def corner(mixing):
        return (mixture(1e-3, mixing) - mixture(2e-3, mixing)) / 1e-3

    rising = stats.powerlaw(2, loc=-1, scale=2)  # from zero onwards, it is least at zero
    is_sharp = [corner(law) == pytest.approx(0.5, abs=0.01) for law in (exponential(1), rising)]
    says("a sharp point, because its mixing density is not zero at $u = 0$", *is_sharp)
    says("The gamma mixture is smoothly rounded", corner(stats.invgamma(2, scale=2)) < 0.01)


def test_the_tails():
    fits = [fitted(theta, 10, 2000) for theta in (0.25, 0.5, 1, 1.5, 2)]
    says(r"the fits give $\beta \approx$ «1.5», «2», «3», «4» and «5»", *fits)
    says(r"$\beta$ comes out too small", fitted(1, 0.5, 2000) < 2)

    says(r"At $\theta = 4$, a fit that starts at 6 tends to «7.9», and not 9", fitted(4, 6, 2000))

    def joined(theta, x):
        law = stats.t(2 * theta)
        return law.pdf(x) / (law.pdf(1000) * (x / 1000) ** (-2 * theta - 1))

    says(
        "At θ = 0.1 the curve has nearly joined the dotted line by |x| = 1, and at θ = 1.5 by "
        "about 8",
        0.85 < joined(0.1, 1) < 0.95,
        0.85 < joined(1.5, 8) < 0.95,
    )
    end = stats.t.isf(math.log(2) / 2e5, 20)
    says("At θ = 10 the samples run out long before the two meet", joined(10, end) < 0.02)
    says(
        r"At $\theta = 10$, a sample of 100,000 ran out near $|x| = «6»$, where the curve has only "
        "about two thirds of its final steepness",
        end,
        0.6 < steepness(stats.t(20), end) / 21 < 0.7,
    )
    is_slope = steepness(stats.t(3), 2) == pytest.approx(4 * 4 / 7)
    says(r"(2\theta+1)\,\frac{x^2}{2\theta + x^2}", is_slope)
    says("at 0.7 gave a point mass of «0.253»", stats.arcsine.sf(0.7, -1, 2))


def test_the_mystery_samples():
    red, blue = map(EXERCISES.provided, ("red", "blue"))
    says("two sets of «50,000» draws", red.size, red.size == blue.size)
    slope = survival.slope(np.log(red))
    says("the slope of $«-2.5»$ gives $m = «2.5»$", slope, -slope)
    slope = survival.slope(blue**2)
    says(
        r"is $«-0.041»$, and setting that equal to $-1/(2m^2)$ gives $m = «3.5»$",
        slope,
        (-2 * slope) ** -0.5,
        within=0.01,
    )
    says("On semi-log axes the curve steepens", survival.bend(blue) < 0)
    says("flattens on all the others", survival.bend(np.sqrt(red)) > 0)


def test_the_records():
    shares, photograph, terrain = found = records.changes()
    for name, record in zip(master.RECORDS, found, strict=True):
        np.testing.assert_allclose(master.real_changes(name), record, atol=1e-9)
    says("share price, «2004» to «2008»", *records.years()[:2])
    kurtoses = [stats.kurtosis(each, fisher=False) for each in found]
    says("the terrain comes close, with a kurtosis of «2.7»", kurtoses[2])
    says(
        "it has «60» changes beyond three standard deviations, where a normal would have «373»",
        np.sum(abs(found[2]) > 3),
        2 * stats.norm.sf(3) * found[2].size,
    )
    is_flatter = abs(found[2]).max() < records.reach(stats.norm, found[2])
    says("its Q–Q plot flattens at both ends, so its tails are *lighter*", is_flatter)
    is_steeper = [min(-x.min(), x.max()) > 1.5 * records.reach(stats.norm, x) for x in found[:2]]
    says("Q–Q plots swing far from the line at each end", *is_steeper)
    unevenness = [stats.variation(records.stretches(x).std(axis=1)) for x in found]
    says("All three records have quiet stretches and rough ones", min(unevenness) > 0.35)
    says("only the shares and the photograph have spikes far beyond the rest", *is_steeper)
    says("about as much as that of the shares", 0.85 < unevenness[2] / unevenness[0] < 1.15)
    rows = records.stretches(terrain)
    local = np.mean(rows**4, axis=1) / np.mean(rows**2, axis=1) ** 2
    says("the terrain's have lighter tails than that", local.mean() < 0.9 * 3 * 20 / 22)
    says("have kurtosis «10.6», and the photograph «36.5»", *kurtoses[:2], within=0.002)
    says(
        "The largest changes are «7.7» and «16» standard deviations, where normal samples of these "
        "sizes would reach about «3» and «5»",
        *(abs(each).max() for each in found[:2]),
        *(records.reach(stats.norm, each) for each in found[:2]),
    )
    says("the standard normal scores $«-1.419»$", stats.norm.logpdf(terrain).mean())
    laws = [stats.laplace(*stats.laplace.fit(each, floc=0)) for each in found]
    fits = [(2**0.5 / p.std(), p.logpdf(x).mean()) for p, x in zip(laws, found, strict=True)]
    says(r"shares, $\alpha = «1.45»$ and $L = «-1.32»$", *fits[0])
    says(r"photograph, $\alpha = «2.13»$ and $L = «-0.94»$", *fits[1])
    says("For the terrain $L = «-1.46»$, which is worse", fits[2][1])
    says("the few largest rises", shares.max() > 1.5 * records.reach(laws[0], shares))
    says("heavier than exponential", photograph.max() > 2 * records.reach(laws[1], photograph))


def best_on_the_sliders(record):
    values, counts = np.unique(record, return_counts=True)
    thetas, scales = np.array(log_slider(0.5, 50, 5).stops), np.arange(20, 111) / 100
    scores = np.array([stats.t.logpdf(values, 2 * t, 0, scales[:, None]) @ counts for t in thetas])
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    return thetas[row], scales[column], scores.max() / record.size


def test_the_gamma_mixture_on_the_records():
    shares, photograph, terrain = map(best_on_the_sliders, records.changes())
    says(r"about $\theta = «1.5»$ and $s = «0.64»$, with $L = «-1.31»$", *shares)
    says(r"$\theta = «0.8»$ and $s = «0.26»$ give $L = «-0.80»$", *photograph)
    says(r"the largest $\theta$, with $s$ close to «1»", terrain[0] == 50, terrain[1])
    days = records.changes()[0]
    end = records.reach(stats.t(2 * shares[0], 0, shares[1]), days)
    says("The largest rises now lie near the line", 0.9 < days.max() / end < 1.1)
    says("the largest falls are smaller than the model expects", -days.min() < 0.7 * end)
    pixels, law = records.changes()[1], stats.t(2 * photograph[0], 0, photograph[1])
    says("the Q–Q plot flattens at both ends", records.reach(law, pixels) > 5 * abs(pixels).max())


def test_the_extreme_days():
    shares, normal = records.changes()[0], records.days_expected(stats.norm)
    says("Days, out of «1046», beyond", shares.size)
    falls, rises = records.days_observed()
    says("| Falls | «8» | «1» | «0» | | Rises | «8» | «3» | «1» |", *falls, *rises)
    says("Three of those were rises", rises[1] == 3)
    says(r"| Normal | «1.4» | «0.0003» | $«1» \times 10^{-9}$ |", *normal * [1, 1, 1e9])
    days = records.days_expected(stats.laplace(*stats.laplace.fit(shares, floc=0)))
    says("| Exponential mixture | «6.7» | «0.37» | «0.02» |", *days)
    chances = [stats.poisson.sf(seen - 1, days).min() for seen in (falls, rises)]
    says("For the falls, the exponential mixture is enough", chances[0] > 0.25)
    says("Only the rises need the heavier tail", chances[1] < 0.01)
    says("too few to show that the two tails really differ", stats.binomtest(3, 4).pvalue > 0.5)
    days = records.days_expected(stats.t(3, 0, 0.64))
    says(r"$\theta = 1.5$ and $s = 0.64$ | «9.6» | «2.3» | «0.86» |", *days)
    says("expects rather more large falls than there were", all(days > falls))
    chance = 2 * stats.norm.sf(5)
    says("a chance of «5.7» in ten million", 1e7 * chance)
    says("five standard deviations once in about «7000» years", 1 / (252 * chance), within=0.02)
    says("four in four years", falls[1] + rises[1] == round(records.years()[2]) == 4)
    says("With «252» trading days in a year", shares.size / records.years()[2])
    says(
        "wild days tend to come together",
        stats.pearsonr(*map(abs, (shares[1:], shares[:-1])))[0] > 0.1,
    )
