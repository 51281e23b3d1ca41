import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from labkit.tails import fit_tail
from tests.claims import records, survival
from tests.claims.stated import Master
from tests.masters import EXERCISES, definitions

says = Master("04_stable_laws").says
law = stats.levy_stable  # in its default form, S1
# Far quicker than SciPy's, with which tests/notebooks/test_stable.py compares it.
cdf = EXERCISES["sample_stable"].judge.cdf


def beyond(t, alpha):
    return 2 * cdf(-np.asarray(t), alpha, 0)


def size_exceeded_by(share, alpha):
    return math.exp(optimize.brentq(lambda u: beyond(math.exp(u), alpha) - share, -5, 40))


def test_the_lamp():
    flashes = np.tan(np.random.default_rng(1).uniform(-np.pi / 2, np.pi / 2, (4000, 50)))
    says("Averaging gains nothing at all", stats.kstest(flashes.mean(1), "cauchy").pvalue > 0.01)
    says("with probability $e^{-3} = «0.0498»$", stats.expon.sf(3))
    says("has the density $3y^{-4}$", stats.pareto.pdf(2, 3) == pytest.approx(3 / 16))


def test_the_worked_example_of_the_recipe_is_what_the_model_answer_computes():
    class Fixed:
        def uniform(self, *_):
            return 0.8

        def exponential(self, *_):
            return 2

    master = definitions("04_stable_laws")
    master.rng = Fixed()
    b, s = math.atan(-0.5) / 1.5, 1.25 ** (1 / 3)
    angle = 1.5 * (0.8 + b)
    says(r"\arctan(-0.5)/1.5 = «-0.309»$ and $s = 1.25^{1/3} = «1.077»$", b, s)
    factors = math.sin(angle), math.cos(0.8) ** (2 / 3), (2 / math.cos(0.8 - angle)) ** (1 / 3)
    says(
        r"$U = 0.8$ and $V = 2$, then $$X = «1.077» \times \frac{«0.672»}{«0.786»} \times «1.261» "
        "= «1.16» .",
        s,
        *factors,
        master.sample_stable(1, 1.5, 0.5),
    )


def test_the_short_answers():
    largest = size_exceeded_by(math.log(2) / 1e4, 0.5)
    says("typically about $10^«8»$", math.log10(largest))
    says("millions of units wide", 1e6 < largest / 61 < 1e7)
    says("half of the samples have $|x| < «1.3»$", size_exceeded_by(0.5, 0.5))
    says(r"«22»% of the samples lie beyond $\pm 10$", 100 * beyond(10, 0.5))
    says("only a third of the samples are positive", law.sf(0, 1.5, 1) == pytest.approx(1 / 3))
    says("no sample is negative", cdf(0, 0.5, 1) == 0)
    says(r"$b = -\pi/«6»$", math.pi / (math.atan(1) / 1.5))
    x = np.linspace(-3, 3, 61)
    tame, wild = (x[np.diff(cdf(x, alpha, 1)).argmax()] for alpha in (1.5, 0.5))
    says("the peak moves *away* from the heavier tail", tame < -0.5)
    says("the bulk moves *towards* the heavier tail", wild > 0)
    says(
        r"«1.3»% of the samples lie beyond $\pm 10$ at $\alpha = 1.5$, against «22»%",
        100 * beyond(10, 1.5),
        100 * beyond(10, 0.5),
    )
    peaks = law.pdf(0, [1.9, 1.5, 1.1, 0.7, 0.3], 0)
    says("As it falls, the peak becomes taller", all(np.diff(peaks) > 0))
    medians = [np.median(law.rvs(a, 0.5, size=20_000, random_state=1)) for a in (0.98, 1.02)]
    says(r"$«+16»$ at $\alpha = 0.98$ and $«-16»$ at $\alpha = 1.02$", *medians)


def test_the_tail_probabilities():
    t = np.array([0, 3, 6])
    wild, tame, normal = beyond(t, 0.5), beyond(t, 1.5), 2 * stats.norm.sf(t)
    says(r"$\alpha = 0.5$ | «1» | «0.367» | «0.277» |", *wild)
    says(r"$\alpha = 1.5$ | «1» | «0.103» | «0.030» |", *tame)
    says(r"| «1» | «0.0027» | $«2.0» \times 10^{-9}$", *normal * [1, 1, 1e9])
    says("errors of about «0.0015» or less", math.sqrt(wild[1] * (1 - wild[1]) / 1e5))
    says(r"by «1.3» at $\alpha = 0.5$ and by «3.4» at", wild[1] / wild[2], tame[1] / tame[2])
    says("by more than a million for the normal", normal[1] / normal[2] > 1e6)
    rival = stats.norm(0, math.sqrt(2))
    quartiles = [size_exceeded_by(0.5, alpha) for alpha in (0.5, 1.5)]
    says("the standard normal is the narrowest of the three", stats.norm.isf(0.25) < min(quartiles))
    says("which has nearly the same quartiles", abs(quartiles[1] / rival.isf(0.25) - 1) < 0.02)
    says("at 6 about «1400» times as often", tame[2] / (2 * rival.sf(6)), within=0.02)
    says("against two in $10^5$ for a normal", round(2e5 * rival.sf(6)) == 2)
    says(r"$«5» \times 10^8$ samples", 1e-8 / normal[2])
    says(r"«3»% of samples lay beyond $\pm 6$", 100 * tame[2])
    says("clipped at 0.7 also has a point mass there, of «0.253»", stats.arcsine.sf(0.7, -1, 2))


def test_the_fits():
    alphas = (0.25, 0.5, 0.75, 1.25, 1.5)
    samples = [np.abs(law.rvs(a, 0, size=250_000, random_state=2)) for a in alphas]
    fits = [fit_tail(x, np.sort(x)[-1001], 1e30) for x in samples]
    says(
        r"$\gamma \approx$ «−1.25», «−1.5», «−1.75», «−2.25» and «−2.5», with",
        *(-fit.exponent for fit in fits),
        within=0.04,
    )
    says("grow from «0.01» to «0.05».", fits[0].error, fits[-1].error)
    slopes = (-fit_tail(samples[-1], low, 1000).exponent for low in (0.5, 3))
    says(r"at 0.5 gives $\gamma \approx «-1.9»$, and starting at 3 gives $«-2.7»$", *slopes)
    constants = {a: beyond(1e8 ** (1 / a), a) / 2 * a * 1e8 for a in (0.5, 1.5)}
    says(r"«0.1995» at $\alpha = 0.5$, and «0.2992» at", *constants.values())
    says(
        "predicts «0.33» and «0.027», against the «0.277» and «0.030»",
        *(2 * c / a * 6**-a for a, c in constants.items()),
        *(beyond(6, a) for a in constants),
    )


def test_the_limit():
    x = np.linspace(0.5, 4, 8)
    # The ruler is the generalised normal density.
    (power, width), _ = optimize.curve_fit(
        lambda x, m, w: stats.gennorm.cdf(x, m, scale=w), x, cdf(x, 1.999, 0), (1, 1)
    )
    says("$m = «2»$ and $w = «2»$", power, width, (power, width) == pytest.approx((2, 2), abs=0.01))
    variance = integrate.quad(lambda u: 4 * math.sin(u) ** 2 / math.pi, -math.pi / 2, math.pi / 2)
    says("variance **«2»**", variance[0])
    says(r"\mathcal{N}(0, «2»)", variance[0])
    says(
        r"At $\alpha = 1.99$ the centre looks normal, yet $\Pr(|X| > 10) \approx «1» "
        r"\times 10^{-4}$, against $«2» \times 10^{-12}$",
        1e4 * beyond(10, 1.99),
        2e12 * stats.norm.sf(10, scale=math.sqrt(2)),
    )


def test_the_sums():
    def stretch(k, alpha, beta):
        draws = law.rvs(alpha, beta, size=(k, 40_000), random_state=3)
        one, total = (np.quantile(x, [0.2, 0.5, 0.8]) for x in (draws, draws.sum(0)))
        slopes = np.diff(total) / np.diff(one)
        says("The dots stay on a straight line", bool(slopes[0] == pytest.approx(slopes[1], 0.15)))
        return slopes.mean()

    says(
        r"At $\alpha = 0.5$ the slopes for $k$ = 2, 3 and 4 are about «4», «9» and «16». At "
        r"$\alpha = 1.5$, a sum of 8 is stretched by «4»",
        *(stretch(k, 0.5, 0.5) for k in (2, 3, 4)),
        stretch(8, 1.5, -1),
        within=0.03,
    )
    slopes = np.diff(stats.gamma.ppf([0.1, 0.5, 0.9], 2)) / np.diff(
        stats.expon.ppf([0.1, 0.5, 0.9])
    )
    sizes = abs(law.rvs(0.5, 0, size=(4, 2000), random_state=3))
    says("The largest draw makes up most of the sum", np.median(sizes.max(0) / sizes.sum(0)) > 0.7)
    says("those of the exponential bend", slopes[0] > 1.3 * slopes[1])


def test_the_mystery_samples():
    green, gold = map(EXERCISES.provided, ("green", "gold"))
    says("two sets of «50,000» draws", green.size, green.size == gold.size)
    slope = survival.slope(np.sqrt(green))
    says(
        r"is $«-0.82»$, and setting that equal to $-1/\sqrt{m}$ gives $m = «1.5»$",
        slope,
        slope**-2,
        within=0.01,
    )
    bends = [survival.bend(x) for x in (green, np.log(green))]
    says("flattens on semi-log axes, but steepens on log–log axes", bends[0] > 0 > bends[1])
    slope = survival.slope(np.log(gold))
    says("the slope of $«-3»$ gives $m = «3»$", slope, -slope, abs(slope + 3) < 0.1)


def ratio_of(record):
    return np.divide(*np.percentile(abs(record), [95, 50]))


def test_the_records():
    master, found = definitions("04_stable_laws"), records.changes()
    for name, record in zip(master.RECORDS, found, strict=True):
        np.testing.assert_allclose(master.real_changes(name), record, atol=1e-9)
    says("share price, «2004» to «2008»", *records.years()[:2])
    sizes = np.linspace(0, 1, 101)
    says("the size that «95»% of them lie below", 50 * master.tail_ratio(sizes))
    far, middle = stats.halfnorm.ppf([0.95, 0.5])
    says("$«1.960»/«0.674» = «2.91»$", far, middle, far / middle)
    shares, photograph, terrain = map(ratio_of, found)
    says("the terrain comes close. Its tail ratio is «2.9»", terrain)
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
    says("The terrain has smooth parts and rough ones too", unevenness[2] > 0.85 * unevenness[0])
    says("no change in it is far beyond the rest", is_flatter)
    says("«3.9» for the shares and about «7» for the photograph", shares, photograph)
    says(
        "The largest changes are «7.7» and «16» standard deviations, where normal samples of these "
        "sizes would reach about «3» and «5»",
        *(abs(each).max() for each in found[:2]),
        *(records.reach(stats.norm, each) for each in found[:2]),
    )


def test_the_stable_law_on_the_records():
    def gap(alpha, ratio):
        return size_exceeded_by(0.05, alpha) / size_exceeded_by(0.5, alpha) - ratio

    shares, photograph, terrain = records.changes()
    says(
        r"about $\alpha = «1.6»$ for the shares and $\alpha = «1.25»$ for the photograph",
        *(optimize.brentq(gap, 1.2, 1.9, (ratio_of(x),), 1e-3) for x in (shares, photograph)),
        within=0.01,
    )
    says("The terrain needs the top of the slider", gap(1.95, ratio_of(terrain)) > 0)

    def scale(record, alpha):
        return np.median(abs(record)) / size_exceeded_by(0.5, alpha)

    def reach(record, alpha):
        return scale(record, alpha) * size_exceeded_by(1 / record.size, alpha)

    says("a few huge steps that never come", reach(terrain, 1.99) > 4 * abs(terrain).max())
    says("expects far larger changes", reach(photograph, 1.25) > 10 * abs(photograph).max())
    says("it expects extremes of about «20» standard deviations", reach(shares, 1.6), within=0.05)
    says("and the largest was «7.7»", abs(shares).max())
    days = shares.size * beyond(records.THRESHOLDS / scale(shares, 1.6), 1.6) / 2
    says(r"| Stable, $\alpha = 1.6$ | «12» | «5» | «2.8» |", *days, within=0.02)
    falls, rises = records.days_observed()
    says("errs the other way, most of all for the falls", all(days > rises), all(rises >= falls))


def test_the_extreme_days():
    normal, chance = records.days_expected(stats.norm), 2 * stats.norm.sf(5)
    says("Days, out of «1046», beyond", records.changes()[0].size)
    falls, rises = records.days_observed()
    says("| Falls | «8» | «1» | «0» | | Rises | «8» | «3» | «1» |", *falls, *rises)
    says("Three of those were rises", rises[1] == 3)
    says(r"| Normal | «1.4» | «0.0003» | $«1» \times 10^{-9}$ |", *normal * [1, 1, 1e9])
    says("a chance of «5.7» in ten million", 1e7 * chance)
    says("five standard deviations once in about «7000» years", 1 / (252 * chance), within=0.02)
    says("four in four years", falls[1] + rises[1] == round(records.years()[2]) == 4)
