"""Right and wrong answers to extension 10, each with its note or diagnosis."""

CHILDREN = "np.random.SeedSequence(seed).spawn(workers)"


def stepped(steps="k", start="x", result="x / (2**31 - 1)"):
    return f"""
        x = seeds
        for _ in range({steps}):
            x = 16807 * {start} % (2**31 - 1)
        return {result}"""


def streams(seed, among="range(workers)"):
    return f"[np.random.default_rng({seed}).random(n) for i in {among}]"


def levelling(
    heights="len(probabilities) * probabilities",
    loss="1 - keep[j]",
    back="(short if keep[donor] < 1 else tall)",
    alias="np.arange(len(keep))",
    going="short and tall",
    result="keep, alias",
):
    """Take the columns in the opposite order to the master's."""
    return f"""
        keep = {heights}
        alias = {alias}
        short, tall = list(np.where(keep < 1)[0]), list(np.where(keep >= 1)[0])
        while {going}:
            j, donor = short.pop(0), tall.pop(0)
            alias[j] = donor
            keep[donor] -= {loss}
            {back}.append(donor)
        return {result}"""


RICHEST_TO_POOREST = """
    left = dict(enumerate(len(probabilities) * probabilities))
    keep, alias = [1] * len(left), [-1] * len(left)
    while len(left) > 1:
        j = min(left, key=left.get)
        keep[j] = left.pop(j)
        alias[j] = max(left, key=left.get)
        left[alias[j]] -= 1 - keep[j]
    return keep, alias"""


def lookup(test):
    return f"j = int(len(keep) * u)\nreturn j if {test} else alias[j]"


def shifted(shift, restored=True):
    return f"np.log(np.exp(logs - {shift}).sum())" + f" + {shift}" * restored


RIGHT = {
    "kth_draws": [("", stepped()), ("", "16807**k * int(seeds) % 2147483647 / 2147483647")],
    "worker_draws": [
        ("", streams("i", CHILDREN)),
        ("", "[each.random(n) for each in np.random.default_rng(seed).spawn(workers)]"),
        ("list-of-seeds", streams("[i, seed]")),
        ("list-of-seeds", streams("[seed, i]")),
    ],
    "quick_share": [("", "sum(b / a for a, b in itertools.pairwise(widths)) / len(widths)")],
    "alias_table": [
        ("", levelling()),
        ("", levelling(alias="np.zeros(len(keep))")),
        ("", RICHEST_TO_POOREST),
    ],
    "alias_lookup": [("", lookup("len(keep) * u % 1 <= keep[j]"))],
    "log_sum_exp": [
        ("", "max(logs) + math.log(sum(math.exp(x - max(logs)) for x in logs))"),
        ("shortcut", "special.logsumexp(logs)"),
    ],
}

WRONG = {
    "kth_draws": [
        ("state-for-draw", stepped(result="x")),
        ("steps-miscounted", stepped("k - 1")),
        ("steps-miscounted", stepped("k + 1")),
        ("one-step", stepped(start="seeds")),
    ],
    "worker_draws": [
        ("seed-plus-i", streams("seed + i")),
        ("same-stream", streams("seed")),
        ("same-stream", streams("i.entropy", CHILDREN)),
        ("first-child", streams("np.random.SeedSequence(seed).spawn(1)[0]")),
        ("one-generator", "np.random.default_rng(seed).random((workers, n))"),
        ("wrong-shape", f"np.transpose({streams('i', CHILDREN)})"),
        ("varies", streams("i", "np.random.SeedSequence().spawn(workers)")),
    ],
    "quick_share": [
        ("top-left-out", "np.mean(widths[1:] / widths[:-1])"),
        ("top-passes", "(1 + sum(widths[1:] / widths[:-1])) / len(widths)"),
        ("weighted-by-width", "sum(widths[1:]) / sum(widths)"),
        ("not-averaged", "sum(widths[1:] / widths[:-1])"),
    ],
    "alias_table": [
        ("swapped", levelling(result="alias, keep")),
        ("not-scaled", levelling(heights="probabilities")),
        ("donor-not-lowered", levelling(loss="0")),
        ("donor-stays-tall", levelling(back="tall")),
        ("wrong-probabilities", levelling(loss="keep[j]")),
        ("no-alias", levelling(result="keep, alias + len(keep)")),
        ("no-alias", levelling(result="keep, alias * np.nan")),
        ("wrong-probabilities", levelling(result="keep * np.nan, alias")),
        ("wrong-shape", levelling(result="keep")),
    ],
    "alias_lookup": [
        ("u-for-height", lookup("u < keep[j]")),
        ("test-reversed", lookup("len(keep) * u - j > keep[j]")),
        ("alias-unused", "np.floor(len(keep) * u)"),
        (
            "height-for-outcome",
            "j, y = divmod(len(keep) * u, 1)\nj = j.astype(int)\n"
            "return np.where(y < keep[j], keep[j], alias[j])",
        ),
    ],
    "log_sum_exp": [
        ("direct", "np.log(np.sum(np.exp(logs)))"),
        ("factor-not-restored", shifted("logs.max()", restored=False)),
        ("wrong-factor", shifted("logs.min()")),
        ("wrong-factor", shifted("logs[0]")),
        ("logs-added", "sum(logs)"),
        ("largest-only", "max(logs)"),
    ],
}
