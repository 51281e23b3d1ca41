"""Right and wrong answers to extension 08, each with its note or diagnosis."""

DIE = "rng.integers(1, 7, (n, throws))"
POINTS = "rng.uniform(low, high, n)"
HITS = "np.mean(np.linalg.norm(rng.uniform(-1, 1, (n, d)), axis=1) < 1)"
FLASHES = "rng.standard_cauchy((n, terms))"
ERRORS = "(table.mean(axis=1) - mean) / std"
INTERVAL = "stats.norm.interval({}, samples.mean(), {})"
SEM = "stats.sem(samples)"

BOXCARS_LOOP = """
    def game():
        return any(random.randint(1, 6) + random.randint(1, 6) == 12 for _ in range(throws))
    return sum(game() for _ in range(n)) / n"""


def stepping(step, steps="steps"):
    return f"left = nuclei\nfor _ in range({steps}):\n    left = {step}\nreturn left"


RIGHT = {
    "estimate_boxcars": [
        ("", BOXCARS_LOOP),
        ("", f"round(({DIE} + {DIE} == 12).any(axis=1).mean(), 3)"),
        ("", "(np.random.rand(n, throws) < 1 / 36).any(axis=1).mean()"),
        ("seeded", "(np.random.default_rng(0).random((n, throws)) < 1 / 36).any(axis=1).mean()"),
    ],
    "boxcars_probability": [("", "stats.binom.sf(0, throws, 1 / 36)")],
    "running_mean": [("", "[sum(samples[:k]) / k for k in range(1, len(samples) + 1)]")],
    "integrate_by_sampling": [
        ("", "sum(f(random.uniform(low, high)) for _ in range(n)) * (high - low) / n"),
        ("", "np.mean(f(low + (high - low) * np.random.rand(n))) * (high - low)"),
        ("seeded", "(high - low) * f(np.random.default_rng(0).uniform(low, high, n)).mean()"),
    ],
    "estimate_ball_volume": [
        ("", f"2**d * {HITS}"),
        ("", f"round(2**d * {HITS}, 3)"),
        ("", "2**d * sum(math.hypot(*rng.random(d)) <= 1 for _ in range(n)) / n"),
    ],
    "decay_probability": [("", "stats.expon.cdf(dt, scale=1 / rate)")],
    "count_survivors": [
        ("", stepping("sum(random.random() > p for _ in range(left))")),
        ("", stepping("rng.binomial(left, 1 - p)")),
        ("seeded", "stats.binom.rvs(nuclei, (1 - p) ** steps, random_state=4)"),
        ("", "np.sum(rng.geometric(p, nuclei) > steps)"),
    ],
    "combine_normals": [("", "[np.dot(weights, means), math.hypot(*(weights * stds))]")],
    "z_scores_of_means": [
        ("", "[(sum(row) - len(row) * mean) / (std * len(row) ** 0.5) for row in table]")
    ],
    "sample_cauchy_means": [("", f"{FLASHES}.mean(axis=1)")],
    "confidence_interval": [
        ("", INTERVAL.format("level", SEM)),
        ("divided-by-n", INTERVAL.format("level", "stats.sem(samples, ddof=0)")),
        ("small-sample", f"stats.t.interval(level, len(samples) - 1, samples.mean(), {SEM})"),
    ],
    "interval_coverage": [("", "sum(a <= truth <= b for a, b in zip(lows, highs)) / len(lows)")],
    "coefficient_of_variation": [
        ("", "abs(stats.variation(samples, ddof=1))"),
        ("divided-by-n", "abs(stats.variation(samples))"),
    ],
}
WRONG = {
    "estimate_boxcars": [
        ("no-sixes", "(rng.integers(1, 6, (n, throws, 2)).sum(axis=2) == 12).any(axis=1).mean()"),
        ("one-in-six", f"({DIE} == {DIE}).any(axis=1).mean()"),
        ("total-for-dice", "(rng.integers(2, 13, (n, throws)) == 12).any(axis=1).mean()"),
        ("every-boxcar-counted", f"({DIE} + {DIE} == 12).sum() / n"),
        ("throws-for-games", f"({DIE} + {DIE} == 12).mean()"),
        ("count-for-fraction", f"({DIE} + {DIE} == 12).any(axis=1).sum()"),
        ("wrong-mean", "(rng.integers(7, size=(n, throws, 2)).sum(2) == 12).any(1).mean()"),
        ("not-random", "1 - (35 / 36) ** throws"),
        ("not-random", "round(1 - (35 / 36) ** throws, 1)"),
    ],
    "boxcars_probability": [
        ("chances-added", "throws / 36"),
        ("complement", "(35 / 36) ** throws"),
        ("exactly-one", "stats.binom.pmf(1, throws, 1 / 36)"),
    ],
    "running_mean": [
        ("not-divided", "np.cumsum(samples)"),
        ("divided-by-all", "np.cumsum(samples) / len(samples)"),
        ("counted-from-zero", "np.cumsum(samples) / np.arange(len(samples))"),
        ("wrong-length", "np.mean(samples)"),
    ],
    "integrate_by_sampling": [
        ("width-ignored", f"f({POINTS}).mean()"),
        ("sum-not-mean", f"(high - low) * f({POINTS}).sum()"),
        ("unit-interval", "(high - low) * f(rng.random(n)).mean()"),
        ("grid", "(high - low) * f(np.linspace(low, high, n)).mean()"),
        ("grid", "h = (high - low) / n\nreturn h * sum(f(low + h * (k + 0.5)) for k in range(n))"),
        ("wrong-mean", f"(high - low) * f({POINTS}.mean())"),
        ("wrong-scatter", "(high - low) * f(rng.uniform(low, high, 500)).mean()"),
    ],
    "estimate_ball_volume": [
        ("cube-ignored", HITS),
        ("cube-volume", f"4 * {HITS}"),
        ("cube-volume", f"2 * d * {HITS}"),
        ("wrong-mean", "2**d * np.mean(np.abs(rng.uniform(-1, 1, (n, d))).sum(axis=1) < 1)"),
    ],
    "decay_probability": [
        ("short-step", "rate * dt"),
        ("survival", "math.exp(-rate * dt)"),
        ("mean-for-rate", "1 - math.exp(-dt / rate)"),
    ],
    "count_survivors": [
        ("test-reversed", stepping("np.sum(rng.random(left) < p)")),
        ("decays-counted", "np.sum(rng.geometric(p, nuclei) <= steps)"),
        ("step-count", stepping("np.sum(rng.random(left) > p)", "1, steps")),
        ("no-memory", stepping("np.sum(rng.random(nuclei) > p)")),
        ("not-random", stepping("left * (1 - p)")),
        ("not-random", "round(nuclei * (1 - p) ** steps)"),
        ("not-random", stepping("round(left * (1 - p))")),
        ("not-random", stepping("int(left * (1 - p))")),
    ],
    "combine_normals": [
        ("stds-added", "weights @ means, weights @ stds"),
        ("variance-for-std", "weights @ means, np.sum((weights * stds) ** 2)"),
        ("weights-not-squared", "weights @ means, np.sqrt(weights @ stds**2)"),
    ],
    "z_scores_of_means": [
        ("single-draw-std", ERRORS),
        ("root-missing", f"{ERRORS} * table.shape[1]"),
        ("rows-for-draws", f"{ERRORS} * len(table) ** 0.5"),
        ("wrong-length", "(table.mean(axis=0) - mean) / std"),
    ],
    "sample_cauchy_means": [
        ("sum-not-mean", f"{FLASHES}.sum(axis=1)"),
        ("angles-averaged", f"np.tan(np.arctan({FLASHES}).mean(axis=1))"),
        ("one-side", "np.tan(rng.uniform(0, np.pi / 2, (n, terms))).mean(axis=1)"),
    ],
    "confidence_interval": [
        ("one-tail", INTERVAL.format("2 * level - 1", SEM)),
        ("spread-of-samples", INTERVAL.format("level", "samples.std()")),
        ("level-ignored", f"samples.mean() + np.array([-1.96, 1.96]) * {SEM}"),
        ("ends-swapped", INTERVAL.format("level", SEM) + "[::-1]"),
    ],
    "interval_coverage": [
        ("one-end", "np.mean(lows < truth)"),
        ("one-end", "np.mean((lows < truth) | (truth < highs))"),
        ("misses-counted", "np.mean((lows > truth) | (truth > highs))"),
        ("count-for-fraction", "np.sum((lows < truth) & (truth < highs))"),
    ],
    "coefficient_of_variation": [
        ("sign", "stats.variation(samples)"),
        ("percentage", "100 * abs(stats.variation(samples, ddof=1))"),
        ("variance-for-std", "samples.var() / abs(samples.mean())"),
    ],
}
