import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

from tests.claims.stated import Master
from tests.masters import definitions

NAME = "11_variance_reduction"
says = Master(NAME).says
TAIL = stats.norm.sf(6)


@pytest.fixture
def master():
    notebook = definitions(NAME)
    notebook.rng = np.random.default_rng(11)
    return notebook


def test_antithetic_pairs():
    u = (np.arange(10_000) + 0.5) / 10_000

    def gain(values):
        return values.var() / 2 / np.var((values + values[::-1]) / 2)

    low, high = math.exp(0.1), math.exp(0.9)
    says(
        "$e - 1 = «1.718»$. The draw $U = 0.1$ gives «1.105», which is far too low, and its "
        "partner gives «2.460», which is far too high. Their average is «1.782». Over many pairs, "
        "the gain is about «31»",
        *(np.exp(u).mean(), low, high, (low + high) / 2, gain(np.exp(u))),
    )
    rho = np.corrcoef(np.exp(u), np.exp(1 - u))[0, 1]
    says(r"The gain is therefore $1/(1 + \rho)$", math.isclose(gain(np.exp(u)), 1 / (1 + rho)))
    says(
        "the gain is «8». It falls below 1 between $c = 0.35$ and $c = 0.4$",
        gain(u**2),
        gain((u - 0.35) ** 2) > 1 > gain((u - 0.4) ** 2),
    )
    says("It is about one half", math.isclose(gain((u - 0.5) ** 2), 0.5))


def test_control_variates(master):
    says(
        r"$\bar{y} = 1.08$ and $\bar{c} = 0.06$, so its noise was a little high. For small noise "
        r"$Y \approx 1 + C$, which suggests $\beta = 1$. The corrected estimate is "
        "$1.08 - 0.06 = «1.02»$",
        master.control_estimate(np.array([1.0, 1.16]), np.array([-0.02, 0.14]), 0),
    )

    def gain(sigma):
        covariance = integrate.quad(lambda c: c * np.exp(c) * stats.norm.pdf(c, 0, sigma), -30, 30)
        return 1 / (1 - (covariance[0] / sigma) ** 2 / stats.lognorm.var(sigma))

    says(
        r"the gain is about «50». By the formula it falls to «2.4» at $\sigma = 1$, and to «1.1»",
        *map(gain, (0.2, 1, 2)),
        within=0.01,
    )


def test_the_rare_event(master):
    says(r"1 - \Phi(6) = «9.9» \times 10^{-10}", TAIL * 1e10)
    score = stats.norm.pdf(2.5) / stats.norm.pdf(2.5, 2)
    says(
        "The draw $x = 2.5$ is an error, and it scores $e^{-2.5^2/2}/e^{-0.5^2/2} = e^{-3} = "
        "«0.050»$. The draw $x = 1.5$ scores 0. The average of these two scores is «0.025», and "
        "the truth is «0.023»",
        *(score, score / 2, stats.norm.sf(2)),
    )
    relative_variance = (math.exp(36) * stats.norm.sf(12) / TAIL**2 - 1) / 1000
    says("the standard error is about «8»% of $P$", 100 * math.sqrt(relative_variance))
    says(r"about $«1.5» \times 10^{11}$ draws", 1e-11 / (TAIL * relative_variance))
    says("«96»% of $P$ comes from between 6 and 6.5", 100 - 100 * stats.norm.sf(6.5) / TAIL)
    says(
        "a width of 0.05, the draws seldom pass 6.15, and «40»% of $P$ lies beyond that",
        100 * stats.norm.sf(6.15) / TAIL,
        stats.norm.sf(6.15, 6, 0.05) < 0.002,
        within=0.02,
    )


def test_good_and_bad_proposals(master):
    def runs(centre, width):
        draws = master.rng.normal(centre, width, (500, 1000))
        weights = master.importance_weights(draws, centre, width)
        results = [master.rare_event_estimate(*run, 6) for run in zip(draws, weights, strict=True)]
        estimates, errors = np.transpose(results) / TAIL
        return estimates, errors, np.mean(np.abs(estimates - 1) <= 2 * errors)

    says("about «95»% of the bars ought to hit", 100 * runs(6, 1)[2], within=0.03)
    says("With a centre of 2, most runs see no error", np.mean(runs(2, 1)[0] == 0) > 0.9)
    estimates, errors, _ = runs(11, 1)
    says(
        "less than a thousandth of the truth, and its error bar is just as tiny",
        max(np.median(estimates), np.median(errors)) < 1e-3,
    )
    estimates, _, hits = runs(6, 0.05)
    says(
        "most are too low, and over half of the bars miss", np.mean(estimates < 1) > 0.8, hits < 0.5
    )
    (_, narrow, narrow_hits), (_, wide, wide_hits) = runs(6, 0.3), runs(6, 3)
    says(
        "at a width of 0.3 the standard error is only «4»%, and the bars hit as often as",
        *(100 * np.median(narrow), narrow_hits > 0.92),
    )
    says(
        "the standard error is «15»%, and the bars are honest",
        100 * np.median(wide),
        wide_hits > 0.92,
    )
    _, errors, hits = runs(6, 0.1)
    x = np.linspace(6, 10, 401)
    swamping = x[master.importance_weights(x, 6, 0.3) > 1000 * TAIL][0]  # one draw doubles a run
    says(
        "At 0.3 the draws to blame are so rare that you are most unlikely to meet one, but by 0.1 "
        "the bars are failing, and their length does not show it",
        100 * 1000 * stats.norm.sf(swamping, 6, 0.3) < 1e-3,
        hits < 0.7,
        np.median(errors) < 0.08,
    )


def test_a_narrow_proposal_has_an_infinite_variance():
    def grows(width):
        x = np.array([1e3, 1e4])
        near, far = 2 * stats.norm.logpdf(x) - stats.norm.logpdf(x, 6, width)
        return far > near > 0

    says(r"infinite for every $s$ below $1/\sqrt2$", grows(0.3), grows(0.7), not grows(0.71))


def test_the_worked_batches():
    says(
        r"$\sqrt{2/1000} = «0.045»$. But the means of its 25 batches have a standard deviation of "
        r"1, so the honest standard error is $1/\sqrt{25} = «0.2»$. Just «50» independent draws "
        r"would do as well, since $\sqrt{2/50} = «0.2»$",
        *(math.sqrt(2 / 1000), 25**-0.5, 2 * 25, math.sqrt(2 / 50)),
    )


def exact_worth(step, n=2000):
    """Find a chain's effective size with no simulation, from its transitions on a grid."""
    x = np.linspace(-5, 5, 401)
    f = stats.norm.pdf(x) / stats.norm.pdf(x).sum()
    moves = stats.norm.pdf(x, x[:, None], step) * (x[1] - x[0]) * np.minimum(1, f / f[:, None])
    moves += np.diag(1 - moves.sum(axis=1))
    rates, modes = np.linalg.eigh(np.sqrt(f[:, None] / f) * moves)
    lags = np.arange(1, n)
    rho = (modes.T @ (np.sqrt(f) * x)) ** 2 @ rates[:, None] ** lags
    return n / (1 + 2 * np.sum((1 - lags / n) * rho)), 2 * rho.sum() + 1


def test_what_a_chain_is_worth(master):
    def runs(step):
        chains = master.normal_chains(1000, 2000, step)
        errors = np.array([master.batch_error(chain, 20) for chain in chains])
        sizes = [master.effective_size(*run) for run in zip(chains, errors, strict=True)]
        misses, naive = np.abs(chains.mean(axis=1)), chains.std(axis=1) / math.sqrt(2000)
        return (
            100 * np.mean(misses < 2 * naive),
            100 * np.mean(misses < 2 * errors),
            np.median(sizes),
        )

    best, tau = exact_worth(2.5)
    says(
        "The best step is between 2 and 3, where the 2000 states are worth about «450»",
        best,
        best > max(exact_worth(2)[0], exact_worth(3)[0]),
        within=0.03,
    )
    says("a little under a quarter of their number", 0.2 < best / 2000 < 0.25)
    says(
        "only half as long as they should be, and about «66»% of them hit. The bars from batches "
        "hit about «94»%",
        *runs(2.5)[:2],
        round(math.sqrt(tau)) == 2,
        within=0.04,
    )
    (worth, tau), (_, hits, reported) = exact_worth(0.05), runs(0.05)
    says(r"With a step of 0.05, $\tau$ is well over 1000", tau > 1300)
    says("fewer than half of their bars hit", hits < 45)
    says(
        "a little over 20, which is just the number of batches, when the truth is about «2»",
        worth,
        20 < reported < 23,
    )


def test_sobol_points_are_even(master):
    points, lines = qmc.Sobol(2, scramble=False).random(256), np.linspace(0, 1, 9)
    says(
        "Their first coordinate is this sequence",
        list(points[:, 0]) == [master.van_der_corput(i ^ (i >> 1)) for i in range(256)],
    )
    says("about «23» squares stay empty", 64 * stats.binom.pmf(0, 64, 1 / 64))
    says(
        "each square has exactly one point. At N = 256 each has exactly four",
        *(np.all(np.histogram2d(*points[: 64 * k].T, [lines, lines])[0] == k) for k in (1, 4)),
    )


def test_sobol_points_lose_their_advantage_with_dimension(master):
    def advantage(d, sizes):
        values = np.array([master.bump(qmc.Sobol(d, seed=k).random(4096)) for k in range(100)])
        errors = [np.sqrt(np.mean((values[:, :n].mean(axis=1) - 1) ** 2)) for n in sizes]
        return np.sqrt((1.2**d - 1) / np.array(sizes)) / errors

    variance = integrate.quad(lambda u: master.bump(np.array([u])) ** 2, 0, 1)[0] - 1
    assert math.isclose(variance, 1.2 - 1), "the figure's line for random points rests on this"
    few, many = advantage(2, [16, 4096])
    says(
        "it falls faster than $1/N$, and at $N = 4096$ it is over a hundred times smaller",
        many / few > math.sqrt(4096 / 16),
        many > 100,
    )
    errors = np.array(
        [master.bump(qmc.Sobol(2, seed=k).random(4096)).mean() - 1 for k in range(200)]
    )
    squares = np.sort(errors**2)
    says(
        "most are far smaller than the standard error, which is set by a few bad ones",
        np.median(np.abs(errors)) < errors.std() / 20,
        squares[-10:].sum() > 0.7 * squares.sum(),
    )
    says("by $d = 20$ the two lines almost coincide", advantage(20, [256, 4096]).max() < 1.6)
    says(
        "most of this product's variance comes from several coordinates acting together",
        (20 * 0.2 + math.comb(20, 2) * 0.2**2) / (1.2**20 - 1) < 0.5,
    )
