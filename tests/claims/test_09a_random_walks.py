import itertools
import math

import numpy as np
from scipy import integrate, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("09a_random_walks").says


def seeded_master():
    master = definitions("09a_random_walks")
    master.rng = np.random.default_rng(9)
    return master


def end_of_a_walk(steps, p):
    rights = np.arange(steps + 1)
    return stats.rv_discrete(values=(2 * rights - steps, stats.binom.pmf(rights, steps, p)))


def mean_square_with_memory(steps, keep):
    """Follow the chance of each position, for a walker going right. Left is its mirror image."""
    x = np.arange(-steps, steps + 1)
    going_right, squares = (x == 0) / 2, [0]
    for _ in range(steps):
        going_right = np.roll(keep * going_right + (1 - keep) * going_right[::-1], 1)
        squares.append(2 * going_right @ x**2)
    return np.array(squares)


def distance_along_a_column(ticks, stick, release=0.3):
    mobile, stuck = np.eye(1, ticks + 1)[0], np.zeros(ticks + 1)
    for _ in range(ticks):
        moving = (1 - stick) * mobile + release * stuck
        mobile, stuck = np.roll(moving, 1), mobile + stuck - moving
    return stats.rv_discrete(values=(np.arange(ticks + 1), mobile + stuck))


def slope(sizes, first, last):
    return math.log(sizes[last] / sizes[first]) / math.log(last / first)


def test_a_walk_on_a_line():
    ends = np.sum(list(itertools.product([-1, 1], repeat=4)), axis=1)
    says("There are only «16» fair walks of four steps", ends.size)
    says("distance from home, and here it is «2»", np.sqrt(np.mean(ends**2)))
    says("there are about $10^{«30»}$ walks", math.log10(2**100))
    moments = end_of_a_walk(30, 0.7).stats()
    says(r"N(2p-1), \qquad \operatorname{var} X_N = 4Np(1-p)", np.allclose(moments, (12, 25.2)))
    chances = np.linspace(0.05, 0.95, 19)
    says("It is widest at p = «0.5»", max(chances, key=lambda p: end_of_a_walk(10, p).var()))
    says("After 31 steps only odd places are occupied", all(end_of_a_walk(31, 0.5).xk % 2))
    step = end_of_a_walk(1, 0.51)
    says(
        "notice that $p$ is 0.51 and not 0.5?",
        abs(end_of_a_walk(100, 0.51).mean()) < end_of_a_walk(100, 0.5).std(),
    )
    says("At $p = 0.51$ the mean is $«0.02»N$", step.mean())
    says("after roughly «10,000» steps", 4 * step.var() / step.mean() ** 2, within=0.01)


def test_how_far_it_gets():
    table = np.array([[0, 1, 2, 1, 0], [0, -1, -2, -3, -2], [0, 1, 0, 1, 2]])
    mean, rms, reach, record = seeded_master().walk_statistics(table)
    says("**mean end** is «0»", mean)
    says(r"2^2)/3} = \sqrt{«8»/3}$", 3 * rms**2)
    says("**average reach** is $«7»/3$", 3 * reach)
    says("the **record**, is «3»", record)
    paths = np.random.default_rng(0).choice([-1, 1], (20_000, 200)).cumsum(axis=1)
    reaches = np.abs(paths).max(axis=1) / np.sqrt(200)
    says(r"the average reach to about $«1.2»\sqrt N$", reaches.mean())
    records = [np.median(reaches.reshape(-1, walks).max(axis=1)) for walks in (10, 1000)]
    says(r"about $«2»\sqrt N$ with 10 walks, and $«3.5»\sqrt N$ with 1000", *records, within=0.03)


def test_the_cloud_in_the_plane():
    def ends(sideways):
        chances = np.array([sideways, sideways, 1 - sideways, 1 - sideways]) / 2
        moves = np.random.default_rng(0).multinomial(200, chances, 20_000)
        return moves @ [1, -1, 1j, -1j]

    fair, squashed = ends(0.5), ends(0.9)
    says("variance $N/«2»$ along each axis", 200 / fair.real.var(), 200 / fair.imag.var() < 2.1)
    says("the cloud is round", abs(np.mean((fair / 200**0.5) ** 4)) < 0.1)
    says(
        "into an ellipse, without changing the rms distance",
        squashed.real.std() > 2 * squashed.imag.std(),
        all(abs(np.mean(abs(z) ** 2) / 200 - 1) < 0.03 for z in (fair, squashed)),
    )


def test_long_flights():
    master = seeded_master()

    def growth(alpha):
        typical = np.median(abs(master.flights(alpha, walkers=600)[:, [9, 999]]), axis=0)
        return math.log(typical[1] / typical[0], 100)

    says("It stays close to ½ while α is well above 2", abs(growth(3) - 0.5) < 0.04)
    says("about «0.6» at α = 2, «0.7» at α = 1.5", growth(2), growth(1.5))
    says("and 1 at α = 1.", abs(growth(1) - 1) < 0.06)
    second = integrate.quad(lambda x: x**2 * stats.pareto.pdf(x, 3.5), 1, np.inf)[0]
    says(r"= \frac{\alpha}{\alpha-2}", math.isclose(second, 3.5 / 1.5))
    lengths = abs(master.flights(1.5, walkers=5000, steps=1)[:, 0])
    says(r"\Pr(L > \ell) = \ell^{-\alpha}", stats.kstest(lengths, "pareto", [1.5]).pvalue > 0.01)
    # A collision is as likely in each of many short stretches.
    free = stats.geom.sf(np.arange(1, 5) * 10**4, 1e-4)
    says("so $L$ has an exponential distribution", np.allclose(free, np.exp(-np.r_[1:5]), 1e-3))


def test_the_tiring_walker():
    master = seeded_master()
    low, half, high = (master.tiring_ends(shrink, 10_000) for shrink in (0.45, 0.5, 0.95))
    says(r"= 1/(1-\lambda^2)$", abs(half.var() * 0.75 - 1) < 0.03)
    says("so the result is uniform", stats.kstest(half, "uniform", (-2, 4)).pvalue > 0.01)
    says("Below 0.5 it breaks into separate clumps", abs(low).min() > 0.18, abs(half).min() < 0.01)
    says("only near λ = 1 is it a bell", stats.kurtosis(high) > -0.25, stats.kurtosis(half) < -1)


def test_momentum():
    rms = np.sqrt(mean_square_with_memory(500, 0.95))
    says("At `keep` = 0.95, what slope", slope(rms, 1, 10) > slope(rms, 200, 500))
    says("It is about «0.9» over the first ten steps", slope(rms, 1, 10))
    says("By the last few hundred it is about «0.5»", slope(rms, 200, 500))
    late = np.diff(mean_square_with_memory(200, 0.9))[-1]
    says(r"at `keep` = 0.9 the rms distance tends to $«3»\sqrt N$", np.sqrt(late))
    says(r"N\,\frac{\texttt{keep}}{1 - \texttt{keep}}", math.isclose(late, 0.9 / 0.1))
    says("at 0 it paces between two sites", mean_square_with_memory(20, 0).max() == 1)


def test_the_column():
    a, b = (distance_along_a_column(600, stick) for stick in (0.2, 0.4))
    speeds = a.mean() / 600, b.mean() / 600
    says("It is «0.60» for A, and «0.43» for B with `stick` = 0.4", *speeds)
    says("A is centred on «0.60», and B, at its starting setting, on «0.43»", *speeds)
    says("about $N f(1-f)(1+c)/(1-c)$", abs(a.var() / (600 * 0.6 * 0.4 * 1.5 / 0.5) - 1) < 0.01)
    early = [distance_along_a_column(50, stick).pk for stick in (0.2, 0.4)]
    says(
        "overlap a good deal after 50 ticks, and hardly at all after 600",
        np.minimum(*early).sum() > 0.3,
        np.minimum(a.pk, b.pk).sum() < 0.01,
    )


def test_a_slowly_fading_memory_breaks_the_law():
    # A stationary sequence with this autocorrelation exists, since it is convex and falls to 0.
    def mean_square(steps):
        lags = np.arange(1, steps)
        return steps + 2 * np.sum((steps - lags) * (1 + lags) ** -0.5)

    power = math.log10(mean_square(10_000) / mean_square(1000))
    says("does fade, but so slowly that its sum is infinite", power > 1.4)


def test_uneven_strides():
    def every_end(steps, right, growth):
        tosses = np.array(list(itertools.product([right, -1], repeat=steps)))
        return tosses @ np.arange(1, steps + 1) ** growth

    moments, ends = seeded_master().stride_moments, every_end(2, 2, 1)
    says("ends are «6», «0», «3» and $«-3»$", *ends)
    says("Their mean is «1.5», and their variance is «11.25»", ends.mean(), ends.var())
    ends = every_end(10, 0.5, 1.5)
    says(r"\sum_{k=1}^N k^{2g}", np.allclose(moments(10, 0.5, 1.5), (ends.mean(), ends.var())))
    powers = np.log10(np.divide(moments(10_000, 2, 1), moments(1000, 2, 1))) / [1, 2]
    says(
        "as $N^{g+1}$ and the standard deviation as $N^{g+1/2}$",
        np.allclose(powers, [2, 1.5], 0.01),
    )
    strides = np.arange(1.0, 101) ** 2
    says("the hundredth stride is «10,000» times as long", strides[-1] / strides[0])
    says("which is «5»% at $g = 2$", 100 * strides[-1] ** 2 / np.sum(strides**2))
    tosses = np.random.default_rng(9).choice([1.5, -1], (10_000, 100))
    crowd, doubling = tosses @ strides, 2.0 ** np.arange(100)
    says(
        "It is still a bell, though the crowd is thousands of times as wide",
        stats.kstest(stats.zscore(crowd), "norm").statistic < 0.015,
        2000 < crowd.std() / tosses.sum(axis=1).std() < 10_000,
    )
    says(
        "it supplies three quarters however long the walk is, and the crowd is flat",
        math.isclose(doubling[-1] ** 2 / np.sum(doubling**2), 0.75),
        stats.kstest(tosses @ doubling / 2.0**100, "uniform", (-1, 2.5)).pvalue > 0.01,
    )
