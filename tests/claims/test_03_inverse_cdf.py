import numpy as np
from scipy import stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("03_inverse_cdf").says
RAMP = stats.beta(2, 1)  # the worked examples' density, 2y


def test_the_worked_examples():
    says(r"\int_0^1 2y^4\,\mathrm{d}y = «0.4»$", RAMP.moment(3))


def test_the_inverse_cdf():
    u = np.linspace(0, 0.99, 12)
    says(r"F^{-1}(u) = -\mu \ln(1-u)", np.allclose(-3 * np.log(1 - u), stats.expon.ppf(u, 0, 3)))
    twice = np.allclose(stats.expon.ppf(u, 0, 6), 2 * stats.expon.ppf(u, 0, 3))
    says("every path lands twice as far out", twice)


def test_the_kernel_estimate_at_the_jump():
    for mean, width in [(1, 0.15), (0.5, 0.02), (4, 0.5)]:
        blurred, y = stats.exponnorm(mean / width, scale=width), np.linspace(3 * width, 8, 50)
        says(
            "agrees too, except within two or three widths of the origin. At the origin it is a "
            "little under half the true value",
            np.allclose(blurred.pdf(y), stats.expon.pdf(y, scale=mean), rtol=0.02),
            0.44 < blurred.pdf(0) * mean < 0.5,
        )


def test_the_errors_of_the_estimates():
    fourth = stats.expon(-1).moment(4)
    runs = np.random.default_rng(0).exponential(1, (2000, 1000))
    errors = np.array([runs.mean(axis=1), runs.var(axis=1)]) - 1
    of_mean, of_variance = errors.std(axis=1) * np.sqrt(1000 / 10**5)
    says(r"y^2 e^{-y}\,\mathrm{d}y = «2»$", stats.expon.moment(2))
    says("the variance is $2 - 1^2 = «1»$", stats.expon.var())
    says(r"at $N = 10^5$ the standard error of $\hat\mu$ is $1/\sqrt{N} = «0.003»$", of_mean)
    says(
        r"= «9» - 1 = «8»$, so the standard error is $\sqrt{8/N} = «0.009»$",
        *(fourth, fourth - stats.expon.var() ** 2, of_variance),
    )
    for inside in abs(errors) < 2 * np.sqrt([[1 / 1000], [8 / 1000]]):
        says("two standard errors of 1 in about «95»% of runs", 100 * inside.mean(), within=0.01)
    says(r"= \sigma^2 - \sigma^2/N$", abs(runs.reshape(-1, 4).var(axis=1).mean() - 0.75) < 0.01)
    sizes = [1, 10, 100, 1000]
    squared = [np.mean((runs[:, :n].mean(axis=1) - 1) ** 2) for n in sizes]
    slope = np.polyfit(np.log(sizes), np.log(squared), 1)[0]
    says("a line of slope $«-1»$ on logarithmic axes", slope, abs(slope + 1) < 0.05)
    n = np.array(sizes)
    total = stats.gamma(n)
    below = total.cdf(n + np.sqrt(n)) - total.cdf(n - np.sqrt(n))
    says("follows the trend raggedly, and mostly from below", (below > 2 / 3).all())
    says("More repeats line them up, but do not lower them", np.allclose(n * squared, 1, atol=0.15))


def test_the_faulty_samplers(monkeypatch):
    master, drawn = definitions("03_inverse_cdf"), []
    master.rng = np.random.default_rng(0)
    monkeypatch.setattr(master.plots, "qq", lambda samples, *_, ax: drawn.append(samples))
    master.draw(*[type("Axes", (), {"set": dict})] * 3, 200_000)
    (a, b, c), u = drawn, np.array([0.2, 0.5, 0.9, 0.999])
    slopes = [np.quantile(samples, u) / stats.expon.ppf(u) for samples in drawn]
    says("its slope is about «1.5»", slopes[0].mean(), np.ptp(slopes[0]) < 0.05)
    says("exponential with mean «1.5»", a.mean())
    says("follows the diagonal and then goes flat at «4»", b.max(), abs(slopes[1][2] - 1) < 0.02)
    says("Only «1.8»% of them are affected", 100 * stats.expon.sf(b.max()))
    says("along the diagonal and then bends upwards", slopes[2][1] < 1.04, slopes[2][3] > 1.5)
    says("are four times too large", set(np.round(c / (a / 1.5), 6)) == {1, 4})
    says("only about two samples in a hundred", round(100 * np.mean(~np.isclose(a / 1.5, c))) == 2)
    says("usually shows by $N = 100$", np.mean(a.reshape(-1, 100).mean(axis=1) > 1.3) > 0.8)


def test_the_largest_of_many_samples():
    for n in (200, 50_000):
        # The gaps between sorted exponentials are independent, with means 1/n, ..., 1/2, 1.
        says("deviation of about «1.3», however many", np.linalg.norm(1 / np.arange(1, n + 1)))


def test_what_a_file_keeps():
    p = np.diff(stats.expon.cdf(np.arange(-0.005, 30, 0.01)))
    distinct = np.sum(1 - (1 - p) ** 10_000)
    says("About «500» come back", distinct, within=0.05)
    says("only about «500» different values", distinct, within=0.05)
    says("over 99% of the samples are below 5", stats.expon.cdf(5) > 0.99)
    says("below 0.005 became exactly zero, which is about «50» of the 10,000", 10_000 * p[0])
    y = np.random.default_rng(0).exponential(1, 1000)
    enough = min(k for k in range(1, 20) if all(float(f"{x:.{k}g}") == x for x in y))
    says("have «53» binary digits, and «17» significant", np.finfo(float).nmant + 1, enough)
