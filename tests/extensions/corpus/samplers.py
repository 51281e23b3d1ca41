"""Right and wrong answers to extension 06, each with its note or diagnosis."""

U = "rng.random(n)"
LOOK_UP = f"np.searchsorted(np.cumsum(probabilities), {U})"
SIGNS, TOTAL = "min(probabilities) >= 0", "sum(probabilities)"
ORDERS = "p ** np.arange(trials + 1) * (1 - p) ** np.arange(trials, -1, -1)"
CDF = "integrate.cumulative_trapezoid(heights, grid, initial=0)"
TRAFFIC = "f_proposed * q_back / (f_current * q_forward)"
ACCEPT = "random.random() < density(y) / density(x)"
Z, V = "rng.normal(size=n)", "rng.chisquare(k, n)"
INSIDE = "math.erf(k / 2**0.5)"


def searching(test="u < cumulative[m]", left="m", right="m + 1", start=0, end="low"):
    return f"""
        low, high = {start}, len(cumulative) - 1
        while low < high:
            m = (low + high) // 2
            low, high = (low, {left}) if {test} else ({right}, high)
        return {end}"""


def gridded(areas="np.diff(grid) * (heights[1:] + heights[:-1])", read="np.interp(u, cdf, grid)"):
    return f"cdf = np.r_[0, np.cumsum({areas})]\ncdf /= cdf[-1]\nreturn {read}"


def share(before="rng.gamma(a, 1, n)", after="rng.gamma(b, 1, n)", result="x / (x + y)"):
    return f"x, y = {before}, {after}\nreturn {result}"


def circle(radius="np.sqrt(-2 * np.log(u1))", angle="2 * np.pi * u2", result="x, y"):
    return f"r, t = {radius}, {angle}\nx, y = r * np.cos(t), r * np.sin(t)\nreturn {result}"


def polar(factor="np.sqrt(-2 * np.log(s) / s)", v="2 * u - 1", keep="s < 1", end="x[k], y[k]"):
    return f"""
        u = np.array([u1, u2])
        v = {v}
        s = (v**2).sum(axis=0)
        (x, y), k = v * {factor}, {keep}
        return {end}"""


def darts(x="rng.uniform(low, high, m)", y="rng.uniform(0, bound, m)", kept="x[y < density(x)]"):
    return f"m = 12 * n + 300\nx = {x}\ny = {y}\nreturn {kept}[:n]"


def enveloped(y="envelope(x) * v", kept="x[y < density(x)]"):
    return f"u, v = rng.random((2, 12 * n + 300))\nx = inverse_cdf(u)\ny = {y}\nreturn {kept}[:n]"


def slopes(x="(8 / np.e) ** 0.5 * (u2 - 0.5) / u1", keep="x**2 <= -4 * np.log(u1)"):
    return f"x = {x}\nreturn x[{keep}]"


def walking(
    proposal="random.gauss(x, step)",
    accept=ACCEPT,
    record="True",
    first="[start]",
    count="n",
):
    return f"""
        x, states, first_height, u = start, {first}, density(start), random.random()
        while len(states) < {count}:
            y = {proposal}
            moved = {accept}
            x = y if moved else x
            if {record}:
                states.append(x)
        return states"""


RECURSIVE_SEARCH = """
    def search(table):
        half = len(table) // 2
        if half == 0:
            return 0
        return search(table[:half]) if u < table[half - 1] else half + search(table[half:])
    return search(cumulative)"""
POLAR_LOOP = """
    z1, z2 = [], []
    for one, other in zip(u1, u2):
        v1, v2 = 2 * one - 1, 2 * other - 1
        if 0 < (s := v1 * v1 + v2 * v2) < 1:
            z1.append(v1 * math.sqrt(-2 * math.log(s) / s))
            z2.append(v2 * math.sqrt(-2 * math.log(s) / s))
    return z1, z2"""
REJECTION_LOOP = """
    kept = []
    while len(kept) < n:
        x = random.uniform(low, high)
        if random.random() <= density(x) / bound:
            kept.append(x)
    return kept"""
ENVELOPE_LOOP = """
    kept = []
    while len(kept) < n:
        x = inverse_cdf(random.random())
        if random.random() <= density(x) / envelope(x):
            kept.append(x)
    return kept"""
COEFFICIENTS = """
    table = [math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(trials + 1)]
    return np.searchsorted(np.cumsum(table)[:-1], rng.random(n))"""
SQUEEZED = (
    "(x**2 <= 5 - 4 * np.exp(0.25) * u1)"
    " | (x**2 < 4 * np.exp(-1.35) / u1 + 1.4) & (x**2 <= -4 * np.log(u1))"
)
CHAIN_OF_LOGARITHMS = """
    own, states = np.random.default_rng({}), np.full(n, float(start))
    for i in range(1, n):
        x = states[i - 1]
        y = x + step * own.standard_normal()
        states[i] = y if -own.exponential() < np.log(density(y)) - np.log(density(x)) else x
    return states[:, None]"""

RIGHT = {
    "sample_between": [
        ("shortcut", "[random.uniform(a, b) for _ in range(n)]"),
        ("", "b - (b - a) * np.random.rand(n)"),
    ],
    "sample_bernoulli": [
        ("", f"{U} < p"),
        ("", "[0 if random.random() < 1 - p else 1 for _ in range(n)]"),
        ("", "np.floor(rng.random((n, 1), np.float32) + p)"),
        ("seeded", "np.random.default_rng(4).random(n) < p"),
    ],
    "bisect_table": [
        ("", searching("cumulative[m] > u")),
        ("", RECURSIVE_SEARCH),
        ("scans", "next(k for k, entry in enumerate(cumulative) if u < entry)"),
    ],
    "sample_table": [
        ("", LOOK_UP),
        ("shortcut", "random.choices(range(len(probabilities)), probabilities, k=n)"),
        (
            "alters",
            f"probabilities[:] = np.cumsum(probabilities)\nreturn np.digitize({U}, probabilities)",
        ),
    ],
    "sample_binomial": [
        ("", "(rng.random((n, trials)) < p).sum(axis=1)"),
        ("", "[sum(random.random() < p for _ in range(trials)) for _ in range(n)]"),
        ("shortcut", "stats.binom.rvs(trials, p, size=n)"),
        ("extreme", COEFFICIENTS),
    ],
    "is_distribution": [
        ("", f"{SIGNS} and 0.999 < {TOTAL} < 1.001"),
        ("", f"all(0 <= p <= 1 for p in probabilities) and np.isclose({TOTAL}, 1, atol=1e-3)"),
    ],
    "grid_inverse_cdf": [
        ("", f"np.interp(u * np.trapezoid(heights, grid), {CDF}, grid)"),
        ("", gridded(read="np.interp(float(u), cdf, grid)")),
    ],
    "sample_gamma_by_sums": [
        ("", "sum(rng.exponential(b, n) for _ in range(a))"),
        ("", "-b * np.log(rng.random((a, n)).prod(axis=0))"),
        ("slow", "[sum(random.expovariate(1 / b) for _ in range(a)) for _ in range(n)]"),
    ],
    "sample_chi_squared": [("", "(rng.normal(size=(n, k)) ** 2).sum(axis=1)")],
    "sample_beta": [
        ("shortcut", share("rng.gamma(a, 3, n)", "rng.gamma(b, 3, n)")),
        ("", "np.sort(rng.random((n, a + b - 1)))[:, a - 1]"),
    ],
    "box_muller": [
        ("", circle(result="np.array([x, y])")),
        ("", circle(angle="2 * 3.1416 * u2", result="[list(x), list(y)]")),
        ("reflected", circle("np.sqrt(stats.expon.ppf(u1, scale=2))")),
        ("sine-first", circle(result="y, x")),
        ("sine-first", circle("np.sqrt(-2 * np.log(1 - u1))", result="y, x")),
    ],
    "polar_normals": [
        ("", POLAR_LOOP),
        ("", polar()),
        ("reflected", polar("np.sqrt(-2 * np.log(1 - s) / s)")),
    ],
    "sample_t_family": [
        ("", f"{Z} * np.sqrt(k / sum({Z} ** 2 for _ in range(k)))"),
        ("shortcut", "rng.standard_t(k, n)"),
    ],
    "sample_by_rejection": [("slow", REJECTION_LOOP), ("extreme", darts())],
    "sample_under_envelope": [("slow", ENVELOPE_LOOP), ("", enveloped())],
    "box_acceptance": [
        ("", "(2 * stats.norm.cdf(k) - 1) / (2 * k * stats.norm.pdf(0))"),
        ("", f"{INSIDE} * math.sqrt(math.pi / 2) / k"),
    ],
    "ratio_normals": [
        ("", slopes(keep=SQUEEZED)),
        ("", slopes("1.7156 * (u2 - 0.5) / u1", "u1**2 < np.exp(-x * x / 2)")),
        ("", "[x for u, x in zip(u1, 1.71553 * (u2 - 0.5) / u1) if x * x <= -4 * math.log(u)]"),
    ],
    "hastings_acceptance": [
        ("", f"np.minimum({TRAFFIC}, 1)"),
        ("", "min(f_current * q_forward, f_proposed * q_back) / f_current / q_forward"),
    ],
    "metropolis_chain": [
        ("", walking()),
        (
            "",
            walking(accept="density(y) > density(x) or random.random() * density(x) < density(y)"),
        ),
        ("", CHAIN_OF_LOGARITHMS.format("")),
        ("seeded", CHAIN_OF_LOGARITHMS.format(0)),
    ],
}
WRONG = {
    "sample_between": [
        ("end-for-width", f"a + b * {U}"),
        ("not-shifted", f"(b - a) * {U}"),
        ("not-stretched", f"a + {U}"),
        ("width-reversed", f"a + (a - b) * {U}"),
        ("shifted-first", f"(a + {U}) * (b - a)"),
        ("too-regular", "rng.permutation(np.linspace(a, b, n))"),
    ],
    "sample_bernoulli": [
        ("complement", f"{U} > p"),
        ("fair-coin", f"np.round({U})"),
        ("signs", f"np.where({U} < p, 1, -1)"),
        ("constant", "np.full(n, rng.random() < 0.5 * p)"),
        ("too-regular", "rng.permutation(np.arange(n) < n * p)"),
        ("dependent", f"np.sort({U} < p)"),
        ("dependent", f"np.repeat({U} < p, 2)[:n]"),
        ("wrong-frequencies", f"{U} < 1.03 * p"),
        ("impossible-value", f"np.where({U} < p, 1, np.nan)"),
        ("wrong-length", "int(rng.random() < p)"),
    ],
    "bisect_table": [
        ("endless", searching(right="m")),
        ("tie", searching("u <= cumulative[m]")),
        ("one-too-low", searching(end="low - 1")),
        ("one-too-high", searching(end="low + 1")),
        ("first-missed", searching(start="min(1, len(cumulative) - 1)")),
        ("entry-for-index", searching(end="cumulative[low]")),
        ("middle-discarded", searching(left="m - 1")),
        ("wrong-values", searching("u > cumulative[m]")),
    ],
    "sample_table": [
        ("from-one", f"{LOOK_UP} + 1"),
        ("not-accumulated", f"np.searchsorted(probabilities, {U})"),
        ("table-ignored", f"({U} * len(probabilities)).astype(int)"),
        ("entry-for-index", f"probabilities[{LOOK_UP}]"),
        ("impossible-value", f"{LOOK_UP} - 1"),
        ("dependent", f"np.resize({LOOK_UP}[:1000], n)"),
        ("wrong-frequencies", LOOK_UP.replace(U, f"{U}.round(2) * 0.9999")),
    ],
    "sample_binomial": [
        ("complement", "(rng.random((n, trials)) > p).sum(axis=1)"),
        ("last-missing", f"np.searchsorted(stats.binom.cdf(range(trials - 1), trials, p), {U})"),
        ("trial-count", "(rng.random((n, trials + 1)) < p).sum(axis=1)"),
        ("trial-count", "(rng.random((n, trials - 1)) < p).sum(axis=1)"),
        ("orders-not-counted", f"np.searchsorted(np.cumsum({ORDERS})[:-1], {U})"),
        ("orders-not-counted", f"random.choices(range(trials + 1), {ORDERS}, k=n)"),
        ("from-one", "rng.binomial(trials, p, n) + 1"),
        ("fraction", "(rng.random((n, trials)) < p).mean(axis=1)"),
        ("wrong-frequencies", "np.clip(rng.poisson(trials * p, n), 0, trials)"),
    ],
    "is_distribution": [
        ("negatives-allowed", f"abs({TOTAL} - 1) < 0.001"),
        ("total-ignored", SIGNS),
        ("zero-refused", f"min(probabilities) > 0 and abs({TOTAL} - 1) < 0.001"),
        ("one-refused", f"{SIGNS} and max(probabilities) < 1 and abs({TOTAL} - 1) < 0.001"),
        ("one-sided", f"{SIGNS} and {TOTAL} - 1 < 0.001"),
        ("too-strict", f"{SIGNS} and {TOTAL} == 1"),
        ("too-strict", f"{SIGNS} and np.isclose({TOTAL}, 1)"),
        ("too-strict", f"{SIGNS} and round({TOTAL}, 3) == 1"),
        ("too-lenient", f"{SIGNS} and abs({TOTAL} - 1) < 0.01"),
        ("wrong-length", f"(probabilities >= 0) & (abs({TOTAL} - 1) < 0.001)"),
    ],
    "grid_inverse_cdf": [
        ("widths-ignored", gridded("heights[1:] + heights[:-1]")),
        ("rectangles", gridded("np.diff(grid) * heights[1:] * 1.0")),
        ("heights-summed", "np.interp(u, np.cumsum(heights) / sum(heights), grid)"),
        ("not-normalised", f"np.interp(u, {CDF}, grid)"),
        ("read-forwards", gridded(read="np.interp(u, grid, cdf)")),
        ("zero-missing", gridded(read="np.interp(u, cdf[1:], grid[1:])")),
        ("grid-points-only", gridded(read="grid[np.searchsorted(cdf, u)]")),
    ],
    "sample_gamma_by_sums": [
        ("one-gap-multiplied", "a * rng.exponential(b, n)"),
        ("one-gap", "rng.exponential(b, n)"),
        ("mean-not-sum", "rng.exponential(b, (n, a)).mean(axis=1)"),
        ("rate-for-scale", "rng.exponential(1 / b, (n, a)).sum(axis=1)"),
        ("scale-ignored", "rng.exponential(size=(n, a)).sum(axis=1)"),
        ("gap-count", "rng.exponential(b, (n, a - 1)).sum(axis=1)"),
        ("wrong-length", "rng.exponential(b, (n, a)).sum(axis=0)"),
    ],
    "sample_chi_squared": [
        ("shape-not-halved", "rng.exponential(2, (n, k)).sum(axis=1)"),
        ("wrong-gap", "rng.exponential(1 / 2, (n, k // 2)).sum(axis=1)"),
        ("shape-and-scale", "rng.exponential(k / 2, (n, 2)).sum(axis=1)"),
    ],
    "sample_beta": [
        ("swapped", share(result="y / (x + y)")),
        ("odds", share(result="x / y")),
        ("separate-waits", share(result="rng.gamma(a, 1, n) / (x + y)")),
        ("unequal-gaps", share("rng.gamma(a, b, n)", "rng.gamma(b, a, n)")),
        ("one-gap-multiplied", share("rng.exponential(a, n)", "rng.exponential(b, n)")),
    ],
    "box_muller": [
        ("no-root", circle("-2 * np.log(1 - u1)")),
        ("mean-ignored", circle("np.sqrt(-np.log(u1))")),
        ("logarithm-base", circle("np.sqrt(-2 * np.log10(u1))")),
        ("sign", circle("np.sqrt(2 * np.log(u1))")),
        ("part-of-a-turn", circle(angle="np.pi * u2")),
        ("degrees", circle(angle="360 * u2")),
        ("one-uniform", circle(angle="2 * np.pi * u1")),
        ("roles-swapped", circle("np.sqrt(-2 * np.log(u2))", "2 * np.pi * u1")),
        ("wrong-values", circle(result="x, x")),
        ("wrong-shape", circle(result="np.column_stack([x, y])")),
        ("wrong-shape", circle(result="x")),
    ],
    "polar_normals": [
        ("nothing-discarded", polar(end="x, y")),
        ("not-stretched", polar(v="u")),
        ("not-a-unit-vector", polar("np.sqrt(-2 * np.log(s))")),
        ("not-a-unit-vector", polar("np.sqrt(-2 * np.log(1 - s)) / s")),
        ("no-root", polar("-2 * np.log(s) / s")),
        ("mean-ignored", polar("np.sqrt(-np.log(s) / s)")),
        ("radius-from-u1", polar("np.sqrt(-2 * np.log(u1) / s)")),
        ("wrong-number-kept", polar(keep="s > 1")),
        ("not-finite", polar("np.sqrt(2 * np.log(s) / s)")),
        ("unequal-lengths", polar(end="x[k], y")),
    ],
    "sample_t_family": [
        ("not-averaged", f"{Z} / np.sqrt({V})"),
        ("no-root", f"{Z} / ({V} / k)"),
        ("k-outside-root", f"{Z} / (np.sqrt({V}) / k)"),
        ("multiplied", f"{Z} * np.sqrt({V} / k)"),
        ("one-denominator", f"{Z} / np.sqrt(np.sum(rng.normal(size=(n, k)) ** 2) / k)"),
        ("even-k-only", f"{Z} / np.sqrt(rng.exponential(2, (n, k // 2)).sum(axis=1) / k)"),
        ("numerator-reused", "(z := rng.normal(size=(k, n)))[0] / np.sqrt((z**2).mean(axis=0))"),
    ],
    "sample_under_envelope": [
        ("flat-top", enveloped("v")),
        ("flat-top", enveloped("v * envelope(x).max()")),
        ("test-reversed", enveloped(kept="x[y > density(x)]")),
        ("heights-returned", enveloped(kept="y[y < density(x)]")),
        ("one-uniform", enveloped("u * envelope(x)")),
        ("nothing-rejected", enveloped(kept="x[v < envelope(x) / density(x)]")),
        ("wrong-length", enveloped(kept="x[:n][y[:n] < density(x[:n])]")),
    ],
    "sample_by_rejection": [
        ("bound-ignored", darts(y="rng.random(m)")),
        ("test-reversed", darts(kept="x[y > density(x)]")),
        ("heights-returned", darts(kept="y[y < density(x)]")),
        ("unit-interval", darts("rng.random(m)")),
        ("end-for-width", darts("low + high * rng.random(m)")),
        ("one-uniform", darts(y="bound * (x - low) / (high - low)")),
        ("nothing-rejected", darts(kept="x")),
        ("wrong-length", darts(kept="x[:n][y[:n] < density(x[:n])]")),
    ],
    "box_acceptance": [
        ("box-ignored", INSIDE),
        ("unit-height", f"{INSIDE} / (2 * k)"),
        ("half-width", f"{INSIDE} / (k * stats.norm.pdf(0))"),
        ("tails-included", "1 / (2 * k * stats.norm.pdf(0))"),
        ("erf-unscaled", "math.erf(k) / (2 * k * stats.norm.pdf(0))"),
        ("reciprocal", f"2 * k * stats.norm.pdf(0) / {INSIDE}"),
    ],
    "ratio_normals": [
        ("nothing-discarded", slopes(keep=":")),
        ("test-reversed", slopes(keep="x**2 >= -4 * np.log(u1)")),
        ("sign", slopes(keep="x**2 <= 4 * np.log(u1)")),
        ("not-squared", slopes(keep="x <= -4 * np.log(u1)")),
        ("wrong-uniform", slopes(keep="x**2 <= -4 * np.log(u2)")),
        ("not-centred", slopes("(8 / np.e) ** 0.5 * u2 / u1")),
        ("box-height", slopes("(2 / np.e) ** 0.5 * (u2 - 0.5) / u1")),
        ("wrong-number-kept", slopes(keep="x**2 <= 5 - 4 * np.exp(0.25) * u1")),
    ],
    "hastings_acceptance": [
        ("not-capped", TRAFFIC),
        ("max-for-min", f"max(1, {TRAFFIC})"),
        ("q-ignored", "min(1, f_proposed / f_current)"),
        ("q-swapped", "min(1, f_proposed * q_forward / (f_current * q_back))"),
        ("f-swapped", "min(1, f_current * q_back / (f_proposed * q_forward))"),
        ("inverted", f"min(1, 1 / ({TRAFFIC}))"),
        ("brackets", "min(1, f_proposed * q_back / f_current * q_forward)"),
    ],
    "metropolis_chain": [
        ("stays-dropped", walking(record="moved")),
        ("always-accepted", walking(accept="True")),
        ("only-uphill", walking(accept="density(y) > density(x)")),
        ("downhill", walking(accept="random.random() < density(x) / density(y)")),
        ("downhill", walking(accept="random.random() > density(y) / density(x)")),
        ("stale-height", walking(accept="random.random() < density(y) / first_height")),
        ("no-ratio", walking(accept="random.random() < density(y)")),
        ("step-size", walking("random.gauss(x, step**0.5)")),
        ("step-size", walking("random.gauss(x, 1)")),
        ("uniform-proposal", walking("x + random.uniform(-step, step)")),
        ("fixed-centre", walking("random.gauss(start, step)")),
        ("fixed-centre", walking("random.gauss(0, step)")),
        ("wrong-start", walking(first="[]")),
        ("wrong-first-step", walking(accept=f"len(states) == 1 or {ACCEPT}")),
        ("wrong-length", walking(count="n + 1")),
        ("wrong-acceptance", walking(accept="u < density(y) / density(x)")),
        ("wrong-moves", walking("x + step * random.triangular(-2.4, 2.4)")),
        ("runs-away", walking("x + step * random.random()", "True")),
    ],
}
