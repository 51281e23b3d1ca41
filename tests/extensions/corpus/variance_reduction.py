"""Right and wrong answers to extension 11, each with its note or diagnosis."""

PAIRS = "(f(u) + f(1 - u)) / 2"
SCORES = "np.where(x > threshold, weights, 0)"
MEANS = "np.array([np.mean(part) for part in np.array_split(chain, batches)])"
SLOPE = "stats.linregress(c, y).slope"


def summary(values, error="stats.sem(v)"):
    return f"v = {values}\nreturn np.mean(v), {error}"


def corrected(beta, mean="c_mean"):
    return f"np.mean(y - {beta} * (c - {mean}))"


def peeling(place="1 / 2", going="i"):
    return f"""
        total, place = 0, {place}
        while {going}:
            i, digit = divmod(i, 2)
            total, place = total + digit * place, place / 2
        return total"""


RIGHT = {
    "antithetic_estimate": [
        ("", summary("[(f(x) + f(1 - x)) / 2 for x in u]")),
        ("divided-by-n", summary(PAIRS, "stats.sem(v, ddof=0)")),
    ],
    "control_estimate": [
        ("", corrected(SLOPE)),
        ("", corrected("np.cov(y, c)[0, 1] / np.var(c, ddof=1)")),
        ("mixed-divisors", corrected("np.cov(y, c)[0, 1] / np.var(c)")),
        (
            "about-the-true-mean",
            corrected("np.cov(y, c, ddof=0)[0, 1] / np.mean((c - c_mean) ** 2)"),
        ),
    ],
    "importance_weights": [
        ("", "stats.norm.pdf(x) / stats.norm.pdf(x, centre, width)"),
        ("", "width * math.exp(-x * x / 2) / math.exp(-((x - centre) ** 2) / 2 / width**2)"),
    ],
    "rare_event_estimate": [
        ("", summary(SCORES)),
        ("divided-by-n", summary(SCORES, "np.std(v) / len(v) ** 0.5")),
    ],
    "batch_error": [("", f"stats.sem({MEANS})"), ("divided-by-n", f"stats.sem({MEANS}, ddof=0)")],
    "effective_size": [
        ("", "len(chain) * (stats.sem(chain) / error) ** 2"),
        ("divided-by-n", "(np.std(chain) / error) ** 2"),
    ],
    "van_der_corput": [
        ("", peeling()),
        ("", "sum(int(d) / 2 ** (k + 1) for k, d in enumerate(bin(i)[:1:-1]))"),
        ("", "(i % 2 + van_der_corput(i // 2)) / 2 if i else 0"),
    ],
}

WRONG = {
    "antithetic_estimate": [
        ("values-pooled", summary("np.concatenate([f(u), f(1 - u)])")),
        ("pairs-counted-twice", summary(PAIRS, "np.std(v, ddof=1) / np.sqrt(2 * len(u))")),
        ("spread-of-pairs", summary(PAIRS, "np.std(v)")),
        ("pair-summed", summary("f(u) + f(1 - u)")),
        ("negative-partner", summary("(f(u) + f(-u)) / 2")),
        ("wrong-length", f"np.mean({PAIRS})"),
    ],
    "control_estimate": [
        ("sign", corrected(f"-{SLOPE}")),
        ("beta-is-one", corrected("1")),
        ("no-correction", corrected(SLOPE, "np.mean(c)")),
        ("correlation-for-beta", corrected("np.corrcoef(y, c)[0, 1]")),
        ("wrong-variance", corrected("np.cov(y, c)[0, 1] / np.cov(y, c)[0, 0]")),
    ],
    "importance_weights": [
        ("upside-down", "stats.norm.pdf(x, centre, width) / stats.norm.pdf(x)"),
        ("constant-dropped", "stats.norm.pdf(x) / stats.norm.pdf((x - centre) / width)"),
        ("width-for-variance", "stats.norm.pdf(x) / stats.norm.pdf(x, centre, width**0.5)"),
        ("density-for-weight", "stats.norm.pdf(x)"),
    ],
    "rare_event_estimate": [
        ("zeros-left-out", summary("weights[x > threshold]", "v.std() / np.sqrt(v.size)")),
        ("unweighted", summary("1.0 * (x > threshold)")),
        ("spread-of-scores", summary(SCORES, "np.std(v, ddof=1)")),
        ("spread-of-weights", summary(SCORES, "stats.sem(weights)")),
        ("spread-of-errors", summary(SCORES, "v[v > 0].std() / np.sqrt(len(v))")),
        ("binomial-error", summary(SCORES, "np.sqrt(v.mean() * (1 - v.mean()) / len(v))")),
        ("binomial-error", summary(SCORES, "np.sqrt(v.mean() / len(v))")),
    ],
    "batch_error": [
        ("naive", "stats.sem(chain)"),
        ("interleaved", "stats.sem([chain[k::batches].mean() for k in range(batches)])"),
        ("length-for-number", "stats.sem(chain.reshape(-1, batches).mean(axis=1))"),
        ("spread-of-batches", f"np.std({MEANS}, ddof=1)"),
        ("states-counted", f"np.std({MEANS}) / np.sqrt(len(chain))"),
    ],
    "effective_size": [
        ("not-squared", "np.std(chain) / error"),
        ("error-not-squared", "np.var(chain, ddof=1) / error"),
        ("tau-for-size", "(error / stats.sem(chain)) ** 2"),
    ],
    "van_der_corput": [
        ("not-reflected", "sum(int(d) / 2 ** (k + 1) for k, d in enumerate(bin(i)[2:]))"),
        ("starts-at-one", peeling(place="1")),
        ("whole-number", "int(bin(i)[:1:-1], 2)"),
        ("digit-lost", peeling(going="i > 1")),
    ],
}
