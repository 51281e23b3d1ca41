import numpy as np
from scipy import integrate, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("01_simulation").says
MASTER = definitions("01_simulation")


def states(seed, n):
    """Take the steps by a closed form, and so by another route than the master's."""
    a, c, m = 1664525, 1013904223, 2**32
    powers = (pow(a, k, m * (a - 1)) for k in range(1, n + 1))
    return np.array([(power * seed + c * (power - 1) // (a - 1)) % m for power in powers])


def wright_fisher(size):
    """Give the transition matrix, and the mean time to the end from each undecided count."""
    counts = np.arange(size + 1)
    step = stats.binom.pmf(counts, size, counts[:, None] / size)
    return step, np.linalg.solve(np.eye(size - 1) - step[1:-1, 1:-1], np.ones(size - 1))


def test_the_generator():
    x = states(1234, 101_000)
    u = x / 2**32
    says("the first state is «3067928073»", x[0])
    says("numbers are «0.714308», «0.207013», «0.749542», «0.346062» and «0.803439»", *u[:5])
    u = u[1000:]
    says(
        "have mean «0.49858», variance «0.08327» and covariance «0.00010»",
        u.mean(),
        u.var(),
        np.cov(u[:-1], u[1:])[0, 1],
    )
    errors = np.sqrt(np.array([1 / 12, 1 / 80 - 1 / 144, 1 / 144]) / u.size)
    says("standard deviations of «0.0009», «0.0002» and «0.0003»", *errors)
    gaps = np.array([u.mean() - 1 / 2, u.var() - 1 / 12, np.cov(u[:-1], u[1:])[0, 1]])
    says("Each is within two of those", (abs(gaps) < 2 * errors).all())
    says("Its lowest bit alternates", np.diff(x % 2).all())


def test_the_rival():
    u = MASTER.rival(0.714308, 20_000)
    says("whose values also have a flat histogram", stats.kstest(u, "uniform").statistic < 0.02)
    says(
        "the rival's dots lie on two straight lines, and yet its covariance is zero",
        np.allclose(u[1:], 1 - abs(2 * u[:-1] - 1), atol=1e-6),
        abs(np.cov(u[:-1], u[1:])[0, 1]) < 3 / 12 / np.sqrt(u.size),
    )


def test_the_densities():
    y = np.linspace(0.01, 0.99, 20)
    says(
        r"p(y) = \frac{1}{2\sqrt y}",
        np.allclose(MASTER.uniform_square_pdf(y), stats.beta.pdf(y, 0.5, 1)),
    )
    says("Half, because", np.isclose(integrate.quad(MASTER.uniform_square_pdf, 0, 0.25)[0], 0.5))
    says(
        "is the *logistic* density", np.allclose(MASTER.logit_pdf(9 * y), stats.logistic.pdf(9 * y))
    )
    says("a symmetric bell of height $1/«4»$", 1 / stats.logistic.pdf(0))


def test_the_binomial():
    says("close to $np = «6»$ and $np(1-p) = «4.2»$", *stats.binom.stats(20, 0.3))
    says("At p = 1/2, where the variance is «5»", stats.binom.var(20, np.linspace(0, 1, 21)).max())
    says("the number of wins has a standard deviation of «4»", stats.binom.std(100, 0.2))


def test_the_two_histories():
    ends = [
        MASTER.neutral_selection(MASTER.LCG(seed), 200, 100, 500).index(200) for seed in (1234, 100)
    ]
    says("after «134» generations from the seed 1234 and after «330» from the seed 100", *ends)


def test_many_populations():
    (small, short), (large, long) = wright_fisher(40), wright_fisher(200)
    says(
        "about «54» generations at size 40, and «275» at size 200, where «88»% of runs have ended "
        "by generation 500",
        short[19],
        long[99],
        100 * np.linalg.matrix_power(large, 500)[100, [0, 200]].sum(),
    )
    wins = np.linalg.matrix_power(small, 5000)[:, 40]
    says("A wins with probability $X_0/M$", np.allclose(wins, np.arange(41) / 40))
    says("In the long run, «20»%", 100 * wins[8])
    says("The contest is longest from an equal start", long.argmax() == 99)


def test_a_contest_is_the_same_history_as_one_long_run():
    for seed in range(20):
        run = MASTER.contest(MASTER.LCG(seed), 20, 6).tolist()
        assert run == MASTER.neutral_selection(MASTER.LCG(seed), 20, 6, len(run) - 1)
        assert run[-1] in (0, 20) and run[-2] not in (0, 20)
