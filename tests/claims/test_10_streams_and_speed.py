import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

from tests.claims.stated import Master
from tests.masters import definitions

NAME = "10_streams_and_speed"
says = Master(NAME).says


@pytest.fixture(scope="module")
def master():
    return definitions(NAME)


def state_of(generator):
    return generator.bit_generator.state["state"]["state"]


def test_neighbouring_seeds_of_an_lcg_stay_related(master):
    seeds = np.arange(1, 301)
    gaps = [np.diff(master.kth_draws(seeds, k)) % 1 for k in range(1, 101)]
    says(
        "the $k$th draws of successive workers go up in equal steps, wrapping round at 1",
        np.ptp(gaps, axis=1).max() < 1e-12,
        # Park and Miller's test of an implementation.
        round(master.kth_draws(1, 10_000) * (2**31 - 1)) == 1_043_618_065,
    )


def test_numpy_hashes_its_seeds():
    generators = [np.random.default_rng(seed) for seed in range(2000)]
    pairs = zip(generators[::2], generators[1::2], strict=True)
    changed = np.mean([(state_of(a) ^ state_of(b)).bit_count() for a, b in pairs])
    says("one bit of the seed changes about half of the bits", abs(changed / 128 - 0.5) < 0.01)
    first = np.array([each.random() for each in generators])
    says(
        "NumPy's dots show no pattern, even at $k = 1$",
        stats.kstest(np.diff(first) % 1, "uniform").pvalue > 0.01,
    )


def test_added_seeds_overlap_and_spawned_ones_do_not(master):
    added, spawned = (
        np.array([plan(seed, 16, 1)[:, 0] for seed in range(10)])
        for plan in (master.added_draws, master.worker_draws)
    )
    says(
        "Ten runs of 16 workers use only «25» different streams, where we thought that we "
        "had «160»",
        np.unique(added).size,
        np.unique(spawned).size,
    )
    runs = [master.added_draws(seed, 16, 20_000).mean(axis=0) for seed in (1, 2)]
    says("which is «0.94» for 16 workers", np.corrcoef(runs)[0, 1])


def test_the_worked_example_is_numpys_generator(master):
    says(
        "NumPy's default generator is called **PCG64**",
        type(master.real.bit_generator) is np.random.PCG64,
    )
    says("This is the whole algorithm", master.by_hand == np.random.default_rng(2024).random())


def test_the_ziggurat_has_equal_layers_and_halves_its_slow_darts(master):
    widths, tops = master.ziggurat(8)
    areas = widths * np.diff(tops, prepend=0)
    tail = math.sqrt(2 * math.pi) * stats.norm.sf(widths[1])
    says("rectangles of *equal area*", np.ptp(areas) < 1e-9, abs(tops[-1] - 1) < 1e-9)
    says(
        "the part that juts out has the area of the infinite tail",
        math.isclose((widths[0] - widths[1]) * tops[0], tail),
    )
    slow = np.array([1 - master.quick_share(master.ziggurat(2**b)[0]) for b in range(3, 9)])
    says("With 8 layers, about «73»% of darts pass", 100 - 100 * slow[0])
    says("It is «98.5»%", 100 - 100 * slow[-1])
    says("nearly halves the share", all(0.5 < b / a < 0.6 for a, b in itertools.pairwise(slow)))


def test_numpys_normals_take_a_second_word_as_often_as_the_ziggurat_says():
    normal, words, slow = np.random.default_rng(10), np.random.PCG64(10), 0
    for _ in range(40_000):
        normal.standard_normal()
        words.random_raw()
        if words.state != normal.bit_generator.state:
            slow, words.state = slow + 1, normal.bit_generator.state
    says("With 256 layers only «1.5»% of darts need more", slow / 400, within=0.1)


def test_the_worked_alias_table(master):
    p = np.array([0.1, 0.4, 0.5])
    keep, alias = master.alias_table(p)
    says("The probabilities $(0.1, 0.4, 0.5)$ give the heights $(«0.3», «1.2», «1.5»)$", *3 * p)
    says(
        "Fill column 0 with «0.7» from column «2». That leaves column 2 with «0.8»",
        *(1 - keep[0], alias[0], keep[2]),
    )
    says(
        "Fill column 2 with «0.2» from column «1». That leaves column 1 with exactly «1»",
        *(1 - keep[2], alias[2], keep[1]),
    )
    says("So `keep` is `[«0.3», «1», «0.8»]` and `alias` is `[«2», «1», «1»]`", *keep, *alias)
    says(
        "$u = 0.2$ gives $Ku = «0.6»$. That is column 0 at height «0.6», which is above "
        "`keep[0]`, so the outcome is «2»",
        *(3 * 0.2, 3 * 0.2 % 1, master.alias_lookup(np.array([0.2]), keep, alias)[0]),
    )


def test_one_outcome_can_be_every_alias(master):
    _, alias = master.alias_table(stats.zipfian.pmf(np.arange(1, 13), 4, 12))
    says("All of the other «11» do", np.sum(alias[1:] == 0))


def test_underflow(master):
    tiny = math.ulp(0)
    says(r"the smallest positive float is about $«5» \times 10^{-324}$", tiny * 1e300 * 1e24)
    says(r"-1000 + \ln «1.368» = «-999.687»", 1 + math.exp(-1), special.logsumexp([-1000, -1001]))
    q, entropy = np.linspace(0.005, 0.995, 199), stats.bernoulli.entropy(0.3)

    def direct(n):
        return q ** round(0.3 * n) * (1 - q) ** round(0.7 * n)

    logs = stats.binom.logpmf(360, 1200, q)
    says(
        "works at $N = 1200$, and has failed by 1500",
        np.allclose(direct(1200) / direct(1200).sum(), special.softmax(logs), atol=1e-4),
        not direct(1500).any(),
    )
    says(
        r"The maximum-likelihood candidate is $q = «0.3»$, whose log likelihood is "
        r"$N(0.3\ln 0.3 + 0.7\ln 0.7) = «-0.611»N$",
        *(q[logs.argmax()], -entropy),
    )
    first = next(n for n in range(10, 5000, 10) if not direct(n).any())
    says("the logarithm $«-744»$, so from about $N = «1220»$", math.log(tiny), first)
    says("Only about «1200», which is «150» bytes", first, first / 8, within=0.02)
