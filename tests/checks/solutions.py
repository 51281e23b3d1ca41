"""One right answer to each exercise, written apart from the checker's own references."""

import linecache
import textwrap

PRELUDE = """
import functools, itertools, logging, math, random, sys, warnings
import numpy as np
from scipy import integrate, special, stats
rng = np.random.default_rng()
"""

SOLUTIONS = {
    "normal_pdf(x)": "stats.norm.pdf(x)",
    "sample_normal(n)": "stats.norm.rvs(size=n)",
    "sample_uniform(n)": "stats.uniform.rvs(size=n)",
    "count_scale(n, bin_width)": "bin_width * n",
    "sample_linear(n, a, b)": "stats.norm.rvs(b, abs(a), n)",
    "sample_square(n)": "rng.gamma(0.5, 2, n)",
    "sample_sine(n)": "2 * rng.beta(0.5, 0.5, n) - 1",
    "sample_clipped_sine(n, limit)": "np.fmin(2 * rng.beta(0.5, 0.5, n) - 1, limit)",
    "sample_gamma(n, a, b)": "stats.gamma.rvs(a, scale=b, size=n)",
    "kernel_density(x, data, width)": "stats.norm.pdf(x[:, None], data, width).mean(axis=1)",
    "uniform_bin_probabilities(edges)": "np.diff(stats.uniform.cdf(edges))",
    "count_mean(n, p)": "stats.binom.mean(n, p)",
    "count_std(n, p)": "stats.binom.std(n, p)",
    "normal_bin_probabilities(edges)": "np.diff(stats.norm.cdf(edges))",
    "multinomial_pmf(counts, p)": "stats.multinomial.pmf(counts, sum(counts), p)",
    "linear_pdf(y, a, b)": "stats.norm.pdf(y, b, abs(a))",
    "square_pdf(y)": "stats.chi2.pdf(y, 1)",
    "sine_pdf(y)": "stats.arcsine.pdf(y, -1, 2)",
    "clipped_sine_mass(limit)": "stats.arcsine.sf(limit, -1, 2)",
    "envelope_phase_pdf(r, theta, sigma)": (
        "r * stats.norm.pdf(r * np.cos(theta), 0, sigma)"
        " * stats.norm.pdf(r * np.sin(theta), 0, sigma)"
    ),
    "envelope_pdf(r, sigma)": "stats.chi.pdf(r, 2, scale=sigma)",
    "exponential_cdf(y, mean)": "stats.expon.cdf(y, scale=mean)",
    "exponential_inverse_cdf(u, mean)": "stats.expon.ppf(u, scale=mean)",
    "sample_exponential(n, mean)": "-mean * np.log1p(-rng.random(n))",
    "monte_carlo_mean(samples)": "math.fsum(samples) / len(samples)",
    "monte_carlo_variance(samples)": "stats.moment(samples, 2)",
    "mean_squared_error(n, repeats)": "np.mean((rng.gamma(n, 1 / n, repeats) - 1) ** 2)",
    "sample_exponential_mixture(n, alpha)": "rng.laplace(0, 1 / alpha, n)",
    "exponential_mixture_pdf(x, alpha)": "stats.laplace.pdf(x, scale=1 / alpha)",
    "sample_gamma_mixture(n, theta)": "rng.standard_t(2 * theta, n)",
    "tail_exponent(theta)": "1 + theta + theta",
    "reciprocal_gamma_pdf(u, theta)": "stats.invgamma.pdf(u, theta, scale=theta)",
    "gamma_mixture_pdf(x, theta)": "stats.t.pdf(x, 2 * theta)",
}
CALLS = {call.partition("(")[0]: call for call in SOLUTIONS}


def source_of(name, answer=None):
    """Write an answer out: an expression, a body of several lines, or source that names it."""
    answer = textwrap.dedent(answer or SOLUTIONS[CALLS[name]]).strip("\n")
    if f"def {name}(" in answer or f"{name} = " in answer:
        return answer
    body = answer if "\n" in answer else f"return {answer}"
    return f"def {CALLS[name]}:\n{textwrap.indent(body, '    ')}"


def define(name, answer=None):
    """Run an answer as a notebook would, and return its function."""
    source, namespace = source_of(name, answer), {"__name__": "__main__"}
    filename = f"<cell {hash(source)}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
    exec(PRELUDE, namespace)
    exec(compile(source, filename, "exec"), namespace)
    return namespace[name]
