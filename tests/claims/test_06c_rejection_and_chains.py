import functools

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.claims.stated import Master
from tests.masters import definitions

says = Master("06c_rejection_and_chains").says


@pytest.fixture
def master():
    notebook = definitions("06c_rejection_and_chains")
    notebook.rng = np.random.default_rng(6)
    return notebook


def box_rate(k):
    return (1 - 2 * stats.norm.sf(k)) / (2 * k * stats.norm.pdf(0))


def humps(x, gap):
    return np.exp(-((x - gap / 2) ** 2) / 2) + np.exp(-((x + gap / 2) ** 2) / 2)


class Walk:
    """Random-walk Metropolis on a fine grid, where a matrix gives everything with no sampling."""

    def __init__(self, gap, step, spacing=0.125):
        self.x = x = np.arange(-gap / 2 - 5 + spacing / 2, gap / 2 + 5, spacing)
        self.f = f = humps(x, gap) / humps(x, gap).sum()
        moves = spacing * stats.norm.pdf(x[:, None], x, step) * np.minimum(1, f / f[:, None])
        self.accepted = 100 * f @ moves.sum(axis=1)
        self.moves = moves + np.diag(1 - moves.sum(axis=1))

    def worth(self, g):
        """How many independent draws estimate the mean of g as well as 5000 states do."""
        g = g - self.f @ g
        ahead = np.linalg.solve(np.eye(g.size) - self.moves + self.f, g)
        return 5000 / (2 * (self.f @ (g * ahead)) / (self.f @ g**2) - 1)


walk = functools.cache(Walk)


def test_the_worked_box(master):
    peak = -optimize.minimize_scalar(lambda x: -master.skewed(x), bounds=(0, 1)).fun
    says("where $f = 135/64 = «2.11»$", peak, np.isclose(peak, 135 / 64))
    says(r"is $64/135 = «47»\%$", 100 * integrate.quad(master.skewed, 0, 1)[0] / peak)


def test_a_box_of_the_wrong_height(master):
    tall, short = (master.sample_by_rejection(5000, master.skewed, 0, 1, top) for top in (4.5, 1))
    says("It still follows the curve", stats.kstest(tall, stats.beta(2, 4).cdf).pvalue > 0.01)
    x = np.linspace(0, 1, 1001)
    areas = integrate.cumulative_trapezoid(np.minimum(stats.beta.pdf(x, 2, 4), 1), x, initial=0)
    fit = stats.kstest(short, lambda t: np.interp(t, x, areas / areas[-1]))
    says(r"a density proportional to $\min(f, c\,g)$", fit.pvalue > 0.01)


def test_boxes_round_the_normal():
    says(
        "It falls from «0.417» to «0.209». In return, the probability that is cut off falls from "
        "«0.27»% to two parts in a thousand million",
        *(box_rate(3), box_rate(6), 200 * stats.norm.sf(3), round(2e9 * stats.norm.sf(6)) == 2),
    )
    says(
        "accepts only «0.417», and leaves out «0.27»% of the distribution. Widening it lowers the "
        "rate like $«1.25»/k$",
        *(box_rate(3), 200 * stats.norm.sf(3), 20 * box_rate(20)),
    )


def test_the_ratio_method(master):
    x, u = np.linspace(0, 5, 5001), np.linspace(1e-6, 1, 10**5)
    top = np.max(x * np.exp(-(x**2) / 4))
    says(r"which is at most $\sqrt{2/e}$ in size", np.isclose(top, np.sqrt(2 / np.e)))
    rate = np.trapezoid(u * np.sqrt(-4 * np.log(u)), u) / top
    says(r"$\sqrt{\pi e}/4 = «0.731»$", rate)
    says("about «73»% of its darts, against «42»% for the box", 100 * rate, 100 * box_rate(3))
    keep, exact, reject = master.quick_keep_limit(u), -4 * np.log(u), master.quick_reject_limit(u)
    says(
        r"Keep $X$ at once if $X^2 \le 5 - 4e^{1/4}U_1$, and reject it at once if "
        r"$X^2 \ge 4e^{-1.35}/U_1 + 1.4$",
        *(-1e-12 < gap.min() < 1e-6 for gap in (exact - keep, reject - exact)),
    )
    unsettled = np.minimum(u * np.sqrt(reject), top) - u * np.sqrt(np.maximum(keep, 0))
    says("most darts are so clearly inside or outside", np.trapezoid(unsettled, u) / top < 0.25)
    inside = np.trapezoid(u * np.sqrt(np.maximum(keep, 0)), u) / top
    says("The first hugs the kept region all round", inside > 0.9 * rate)
    says("only darts in the left half of the box", u[u * np.sqrt(reject) < top].max() < 0.5)


def test_the_worked_move(master):
    says(
        r"$6 \times 0.2 = «1.2»$ forwards and $1 \times 0.4 = «0.4»$ back. So we accept every move "
        "back, and one third of the moves forwards",
        *(6 * 0.2, 1 * 0.4, master.hastings_acceptance(1, 6, 0.4, 0.2) == 1),
        np.isclose(master.hastings_acceptance(6, 1, 0.2, 0.4), 1 / 3),
    )
    says("with $q(x' \\mid x) = 0.2$ and $q(x \\mid x') = 0.4$", 6 * 0.2 > 1 * 0.4)


def test_the_ring(master):
    def error(steps, up, use_q=True):
        return np.abs(master.ring_distribution(steps, up, use_q) - master.TARGET).max()

    says("however lopsided the proposals", all(error(1000, up) < 1e-9 for up in (0.2, 0.5, 0.8)))
    says("some tens of steps to forget its start", error(10, 0.8) > 0.02 > 4 * error(100, 0.8))
    says("as at `up` = 0.5", error(1000, 0.5, False) < 1e-9, error(1000, 0.8, False) > 0.05)
    says(
        "aperiodic*, which ours is because it sometimes stays put",
        master.ring_distribution(1, 0.8)[0] > 0,
    )
    shift = master.ring_distribution(1000, 0.8, False) - master.TARGET
    says("from state 2 into state 3", shift[2] < -0.05, shift[3] > 0.05)


def test_short_and_long_steps(master):
    target = functools.partial(humps, gap=5)
    chains = [master.metropolis_chain(5000, target, 2.5, step) for step in (0.05, 3, 100)]
    short, middling, long = (np.mean(np.diff(chain) != 0) for chain in chains)
    errors = [
        stats.kstest(chain, lambda x: stats.norm.cdf([x - 2.5, x + 2.5]).mean(axis=0)).statistic
        for chain in chains
    ]
    says(
        "a step of 3 gives the best histogram, though 0.05 has by far the most moves accepted",
        *(np.argmin(errors) == 1, short > 1.5 * middling),
    )
    says("With a step of 0.05 nearly every move is accepted", short > 0.95)
    says("about $(1/0.05)^2 = «400»$ steps", 1 / np.mean(np.diff(chains[0]) ** 2), within=0.1)
    says("With a step of 100 nearly every proposal lands where $f$ is negligible", long < 0.05)


@pytest.mark.parametrize("gap", [5, 10, 14])
def test_the_best_step(gap):
    worths = [(w := walk(gap, factor * gap)).worth(w.x) for factor in (0.6, 0.8, 1, 1.25, 1.6)]
    says("For estimating the mean it is about equal to the gap", worths[2] > 0.98 * max(worths))


def test_what_a_chain_is_worth():
    says(
        "accepts «39»% of its moves at a gap of 5, but only «20»% at a gap of 10 and «15»% at a "
        "gap of 14",
        *(walk(gap, gap).accepted for gap in (5, 10, 14)),
    )
    says(
        "worth about «800» independent draws with the best step, and about «50» with a step of 1",
        *((w := walk(5, step)).worth(w.x) for step in (5, 1)),
        within=0.03,
    )


def test_a_healthy_looking_chain_misses_a_hump():
    says("a gap of 14, about «70»% of moves are accepted", walk(14, 1).accepted, within=0.01)
    says(
        r"the valley is $«5» \times 10^{-11}$ of that at a peak", 1e11 * humps(0, 14) / humps(7, 14)
    )
    w = walk(10, 1)
    right = w.x > -3
    stays = np.linalg.matrix_power(w.moves[np.ix_(right, right)], 5000).sum(axis=1)
    says("hardly ever finds the second hump", np.interp(5, w.x[right], stays) > 0.95)


def test_the_cauchy_envelope(master):
    x = np.linspace(0, 5, 5001)
    ratio = stats.norm.pdf(x) / stats.cauchy.pdf(x)
    formula = np.sqrt(np.pi / 2) * (1 + x**2) * np.exp(-(x**2) / 2)
    says(r"\sqrt{\pi/2}\,(1 + x^2)\,e^{-x^2/2}", np.allclose(ratio, formula))
    says(
        r"largest at $x = \pm«1»$. There it gives $c = \sqrt{2\pi/e} = «1.52»$, and the acceptance "
        r"rate is $1/c = «66»\%$. That beats the box to $\pm3$",
        *(x[ratio.argmax()], ratio.max(), 100 / ratio.max(), 1 / ratio.max() > box_rate(3)),
    )
    says("cover the peak, which needs only $c = «1.25»$", ratio[0])


@pytest.mark.parametrize("c", [0.5, 1.1])
def test_an_envelope_that_is_too_low(master, c):
    draws = master.sample_under_envelope(
        100_000, master.bell, lambda x: c * stats.cauchy.pdf(x), master.cauchy_inverse_cdf
    )
    edges = [0, 0.2, 0.8, 1.2, 2, 5]
    shares = np.histogram(np.abs(draws), edges)[0] / draws.size
    peak, _, shoulder, _, tail = shares / np.diff(stats.halfnorm.cdf(edges))
    says(
        "too low at the shoulders. The peak hardly rises, and the tails become too high",
        *(shoulder < 0.95, abs(peak - 1) < 0.1, tail > 1.15),
    )
