"""Time `ksdensity` beside its peers, construction included, and measure its error."""

import tracemalloc

import numpy as np
from KDEpy import FFTKDE
from scipy.stats import gaussian_kde

from benchmarks.timing import heading, medians, row, seconds
from labkit import ksdensity

WIDTH = 0.3


def direct_sum(data, width=WIDTH):
    def estimate(x):
        sums = [np.mean(np.exp(-(((point - data) / width) ** 2) / 2)) for point in x]
        return np.array(sums) / (np.sqrt(2 * np.pi) * width)

    return estimate


def main():
    rng = np.random.default_rng(0)
    beside_peers(rng.standard_normal(10**6), np.linspace(-7, 7, 1024))
    in_the_tails(rng)
    scaling(rng)


def beside_peers(data, x):
    heading("10⁶ normal samples, 1024 points", "Width", "Time (ms)", "Error / peak")
    for width in (WIDTH, 0.05):
        results = {}
        methods = {
            "direct sum": lambda width=width: direct_sum(data, width)(x),
            "SciPy gaussian_kde": lambda width=width: gaussian_kde(data, width / data.std())(x),
            "KDEpy FFTKDE": lambda width=width: FFTKDE(bw=width).fit(data).evaluate(x),
            "ksdensity": lambda width=width: ksdensity(data, width)(x),
        }
        times = [
            seconds(lambda results=results, m=m, name=name: results.update({name: m()}))
            for name, m in methods.items()
        ]
        times[2:] = medians(*list(methods.values())[2:], repeats=51)
        exact = results["direct sum"]
        for (name, result), taken in zip(results.items(), times, strict=True):
            error = np.abs(result - exact).max() / exact.max()
            row(name, width, f"{1000 * taken:,.1f}", f"{error:.0e}" if error else "")


def in_the_tails(rng):
    heading("10⁶ samples, 1024 points", "Time (ms)", "Points judged", "Largest relative error")
    for law, freedom in (("Cauchy", 1), ("t(0.3)", 0.3)):
        data = rng.standard_t(freedom, 10**6)
        for grid, x in (
            ("linear to ±300", np.linspace(-300, 300, 1024)),
            ("logarithmic to 10⁶", np.geomspace(0.01, 1e6, 1024)),
        ):
            exact, estimate = direct_sum(data)(x), ksdensity(data, WIDTH)
            judged = exact > 1e-3 / (np.sqrt(2 * np.pi) * WIDTH * data.size)
            error = np.abs(estimate(x)[judged] / exact[judged] - 1).max()
            [taken] = medians(lambda data=data, x=x: ksdensity(data, WIDTH)(x), repeats=5)
            row(f"{law}, {grid}", f"{1000 * taken:.0f}", judged.sum(), f"{error:.2%}")


def scaling(rng):
    heading("Samples", "Normal (ms)", "Extra MB", "Cauchy, logarithmic grid (ms)", "Extra MB")
    for n in (10**5, 10**6, 10**7):
        normal = cost(rng.standard_normal(n), np.linspace(-7, 7, 1024))
        row(f"{n:,}", *normal, *cost(rng.standard_cauchy(n), np.geomspace(0.01, 1e6, 1024)))


def cost(data, x):
    [taken] = medians(lambda: ksdensity(data, WIDTH)(x), repeats=5)
    tracemalloc.start()
    ksdensity(data, WIDTH)(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{1000 * taken:.1f}", f"{peak / 1e6:.1f}"
