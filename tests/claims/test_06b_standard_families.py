import numpy as np
import pytest
from scipy import optimize, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("06b_standard_families").says
U = np.linspace(0.01, 0.99, 99)


@pytest.fixture(scope="module")
def master():
    return definitions("06b_standard_families")


def test_the_shapes_of_chi_squared_and_beta():
    v = np.linspace(0, 40, 401)
    says("highest at zero, and falls all the way", np.all(np.diff(stats.chi2.pdf(v, 2)) < 0))
    says(
        "with its peak at «18» and its mean at «20»",
        v[stats.chi2.pdf(v, 20).argmax()],
        stats.chi2.mean(20),
    )
    says(
        "where it was *a single exponential* with mean «2»",
        np.allclose(stats.chi2.cdf(v, 2), stats.expon.cdf(v, scale=2)),
        stats.chi2.mean(2),
    )
    says("It is flat: this beta is the uniform", np.allclose(stats.beta.pdf(U, 1, 1), 1))


def test_the_moments():
    a, b, k = 3, 5, 8
    gamma = stats.gamma.stats(a, scale=b)
    says("mean $ab$ and variance $ab^2$", np.allclose(gamma, [a * b, a * b**2]))
    says("mean $k$ and variance $2k$", np.allclose(stats.chi2.stats(k), [k, 2 * k]))
    says("together have mean $a/(a+b)$", np.isclose(stats.beta.mean(a, b), a / (a + b)))


def test_a_strip_becomes_a_ring(master):
    radii = np.hypot(*master.box_muller(*np.meshgrid(U, U)))
    says("It becomes a ring about the origin", np.allclose(radii, radii[0]))


def test_poor_uniforms(master):
    u = np.arange(0.5, 2**17) / 2**17
    z2 = master.box_muller(u, 13 * u % 1)[1]
    edges = np.linspace(-3, 3, 31)
    excess = np.histogram(z2, edges)[0] / (u.size * np.diff(stats.norm.cdf(edges)))
    says("the histogram stays near the curve", np.allclose(excess[11:19], 1, atol=0.2))
    says(
        "with $a = 13$ the histogram of $z_2$ has spikes where the outer turns double back, and "
        "then stops dead, at «−2.4» on one side and «2.8» on the other",
        *(min(excess[:7].max(), excess[-7:].max()) > 1.5, z2.min(), z2.max()),
    )
    says(
        "That is «3.5» for 8 bits and «6.8» for 32",
        *(stats.rayleigh.isf(0.5 / 2**bits) for bits in (8, 32)),
    )


def test_the_polar_method(master):
    u = np.arange(0.5, 2**19) / 2**19
    kept = master.polar_normals(u, np.arange(u.size) * (1 + 5**0.5) / 2 % 1)[0].size / u.size
    says(
        "About «78.5»% are kept. With 20,000 pairs, that moves by only a few tenths",
        100 * kept,
        0.2 < 100 * stats.binom.std(20_000, kept) / 20_000 < 0.5,
    )
    says(r"The disc fills $\pi/4 = «78.5»\%$", 100 * kept)
    says(r"one normal costs $4/\pi = «1.27»$ uniforms", 1 / kept)


def test_the_gallery():
    says(r"$\ln(U/(1-U))$", np.allclose(np.log(U / (1 - U)), stats.logistic.ppf(U)))
    says(r"$\tan(\pi(U - \tfrac12))$", np.allclose(np.tan(np.pi * (U - 0.5)), stats.cauchy.ppf(U)))
    says("$E^{1/k}$", np.allclose(stats.expon.ppf(U) ** (1 / 3), stats.weibull_min.ppf(U, 3)))
    says(
        "The Cauchy loses about «8»%, the F «5»% and the log-normal «4»%",
        *(200 * stats.cauchy.sf(8), 100 * stats.f.sf(6, 10, 4), 100 * stats.lognorm.sf(6, 1)),
    )
    table = stats.hypergeom.pmf(range(13), 40, 20, 12)
    says("the Cauchy and this hypergeometric", np.allclose(table, table[::-1]))
    says(
        r"like $1 - 1/(\pi x)$, which is why «8»% of its draws lie beyond $\pm 8$",
        np.isclose(stats.cauchy.sf(100), 1 / (100 * np.pi), 1e-3),
        200 * stats.cauchy.sf(8),
    )


def test_the_four_bells():
    t = stats.t(4)
    far = [law.pdf(15) for law in (stats.norm, stats.logistic, t, stats.cauchy)]
    says("the far tails are the normal, the logistic, the $t$ and the Cauchy", far == sorted(far))
    crossing = optimize.brentq(lambda x: t.pdf(x) - stats.logistic.pdf(x), 3, 15)
    says("with $k = 4$ overtakes the logistic at about $x = «8»$", crossing)
    says("The logistic is the higher at first", stats.logistic.pdf(3) > t.pdf(3))
    says("crosses it at about x = «8»", crossing)
    says(
        r"Beyond $\pm5$ lie «13»% of Cauchy draws and «0.75»% of these $t$ draws, but only «0.6» "
        "in a million normal ones",
        *(200 * stats.cauchy.sf(5), 200 * t.sf(5), 2e6 * stats.norm.sf(5)),
    )
    beyond = 200 * stats.logistic.sf(5)
    says("logistic has «1.3»% there, which is more than the $t$", beyond, beyond > 200 * t.sf(5))


def test_the_ends_of_the_t_family(master):
    master.rng = np.random.default_rng(6)
    one, many = (master.sample_t_family(5000, k) for k in (1, 100))
    says("With $k = 1$ the curve lies on the Cauchy", stats.kstest(one, "cauchy").pvalue > 0.01)
    says("the curve approaches the normal", stats.kstest(many, "norm").pvalue > 0.01)
    moments = stats.chi2.stats(7, scale=1 / 7)
    says("$V/k$ has mean 1 and variance $2/k$", np.allclose(moments, [1, 2 / 7]))
