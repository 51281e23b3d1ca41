import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("08a_monte_carlo").says


@pytest.fixture
def rng():
    return np.random.default_rng(8)


def ball_share(d):
    """Integrate out one coordinate at a time."""
    return np.prod([special.beta(0.5, 1 + k / 2) / 2 for k in range(d)])


def test_three_dice():
    different = [len(set(dice)) == 3 for dice in itertools.product(range(6), repeat=3)]
    says(r"\frac56 \times \frac46 = «0.5556»$", np.mean(different))


def test_boxcars():
    p, longer = stats.binom.sf(0, [24, 25], 1 / 36)
    says("(35/36)^{24} = «0.4914»", p)
    says("With 25 throws, $p = «0.5055»$", longer)
    gap, spread = 0.5 - p, stats.bernoulli.std(p)
    says(r"is «0.0086», and the standard error is very nearly $«0.5»/\sqrt{N}$", gap, spread)
    says("At $N = 1000$ that is «0.016», nearly twice the gap", spread / 1000**0.5)
    misled = stats.binom(20, share := stats.binom.sf(500, 1000, p))
    says(
        "about «28»% of gamblers (on average, five or six", 100 * share, bool(5 < misled.mean() < 6)
    )
    says("anything from two to nine is ordinary", bool(misled.cdf(9) - misled.cdf(1) > 0.95))
    says(r"when $«1.5»/\sqrt{N} = «0.0086»$", 3 * spread, gap)
    says(r"(1.5/0.0086)^2 \approx 30{,}000$", bool(round((3 * spread / gap) ** 2, -3) == 30_000))


def test_a_streak(rng):
    leads = 30 + 2 * rng.binomial(970, 0.5, 100_000) - 970
    says("the expected lead stays at «30» for ever", leads.mean())
    says("The average lead stays near «30»", leads.mean())
    says(r"deviation $\sqrt{N - 30}$", bool(abs(leads.std() - 970**0.5) < 0.2))
    says("contributes $«15»/N$", leads.mean() / 2)


def test_integrals(rng):
    variance = integrate.quad(lambda x: (x**2 - 1 / 3) ** 2, 0, 1)[0]
    says(r"\frac19 = \frac{«4»}{45}$", 45 * variance)
    says("With $N = 10^4$ the standard error is «0.003»", np.sqrt(variance / 1e4))

    def area(end):
        return integrate.quad(lambda x: 1, 0, end, weight="alg", wvar=(-0.9, 0))[0]

    says(
        "proportional to $x^{«0.1»}$, so «40»% of the integral lies in the first ten-thousandth",
        np.log2(area(4) / area(2)),
        100 * area(4e-4) / area(4),
    )
    sizes = np.geomspace(10, 10_000, 900).astype(int)
    low = np.mean([4 * np.mean(rng.uniform(0, 4, n) ** -0.9) < area(4) for n in sizes])
    says("About nine in ten of the estimates are too low", round(10 * low) == 9)


def test_a_grid_against_random_points():
    grid_volume = definitions("08a_monte_carlo").grid_volume

    def gains(d):
        """The standard error over the grid's error, for each grid that the figure shows."""
        sides = np.unique(np.geomspace(1, 30_001 ** (1 / d), 25).astype(int))
        sides, p = sides[sides**d >= 10], ball_share(d)
        errors = np.array([abs(grid_volume(side, d) / 2**d - p) for side in sides])
        return stats.bernoulli.std(p) / sides ** (d / 2) / errors

    says("only about four a side in ten dimensions", round(1e6**0.1) == 4)
    says("the grid usually wins, typically by a factor of about «3»", np.median(gains(2)))
    says("random points usually do better", *(bool(np.all(gains(d) < 1)) for d in (6, 7, 8)))


def test_a_ball_in_eighteen_dimensions():
    p = ball_share(18)
    says("the true volume is «0.082»", 2**18 * p)
    says(r"At $d = 18$, $p = «3» \times 10^{-7}$", 1e7 * p)
    says("exactly 0 more than 99 times in 100", bool(stats.binom.pmf(0, 20_000, p) > 0.99))
    says("it gives «13» or more", 2**18 / 20_000)
    says("The line is higher still", bool(stats.binom.std(20_000, p) > 20_000 * p))


def test_decay():
    hundred, many = (100 * stats.binom.std(10**6, left / 1e6) / left for left in (100, 10_000))
    says(
        "began with far more typically strays from the curve by «10»% when a hundred remain, and "
        "by «1»% when ten thousand do",
        *(hundred, many),
    )
    says("strays by «10»% after one half-life", 100 * stats.binom.std(100, 0.5) / 50)

    def excess(step):
        return 100 * optimize.brentq(lambda rate: stats.expon.cdf(rate * step) - step, 1, 2) - 100

    says(
        r"«5»% too fast at $\lambda\Delta t = 0.1$, and «28»% too fast at 0.4",
        excess(0.1),
        excess(0.4),
    )
    says("when «37»% should be left", 100 * stats.expon.sf(1))
    says("with about «37»% left", 100 * stats.expon.sf(1))
