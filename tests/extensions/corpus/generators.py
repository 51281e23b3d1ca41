"""Right and wrong answers to extension 05, each with its note or diagnosis."""


def lcg(step="(a * x + c) % m", steps="n - 1", result="xs"):
    return f"""
        x, xs = seed, [seed]
        for _ in range({steps}):
            x = {step}
            xs.append(x)
        return {result}"""


def lcg_in_array(dtype):
    return f"""
        x = np.full(n, seed, {dtype})
        for i in range(1, n):
            x[i] = (a * x[i - 1] + c) % m
        return x"""


def first_repeat(result):
    return f"for i, x in enumerate(states):\n    if x in states[:i]:\n        return {result}"


def theorem(first="math.gcd(m, c) == 1", second="all(ok)", third="(m % 4 or a % 4 == 1)"):
    return f"""
        primes = [p for p in range(2, m + 1) if m % p == 0 and all(p % q for q in range(2, p))]
        ok = [a % p == 1 for p in primes]
        return bool({first} and {second} and {third})"""


def shuffle(j="int(k * y)", swap="y = table[j]; out.append(y); table[j] = u[i]", first="k + 1"):
    return f"""
        table, y, out = u[:k], u[k], []
        for i in range({first}, len(u)):
            j = {j}
            {swap}
        return out"""


def staircase(result, order="np.sort(u)"):
    return f"x, n = {order}, len(u)\ni = np.arange(n)\nreturn {result}"


def centred(result, mean="u.mean()"):
    return f"v, n = u - {mean}, len(u)\ntop = np.dot(v[lag:], v[:-lag])\nreturn {result}"


def serial(starts="0, len(digits) - t + 1, t", index="tuple(group)", add="+= 1", result="table"):
    return f"""
        table = np.zeros([d] * t)
        for i in range({starts}):
            group = digits[i : i + t]
            table[{index}] {add}
        return {result}"""


def coupons(record="count", reset="seen, count = set(), 0", digits="digits", result="out"):
    return f"""
        out, seen, count = [], set(), 0
        for x in {digits}:
            seen.add(x)
            count += 1
            if len(seen) == d:
                out.append({record})
                {reset}
        return {result}"""


def spectral(values="range(-reach, reach + 1)", keep="h.any(1)", result="1 / min(sizes)"):
    return f"""
        h = np.array(list(itertools.product({values}, repeat=t)))
        sizes = np.linalg.norm(h[(np.polyval(h.T, a) % m == 0) & {keep}], axis=1)
        return {result}"""


def bit_pairs(kept="bits[i]", starts="0, len(bits) - 1, 2", test="!="):
    return f"[{kept} for i in range({starts}) if bits[i] {test} bits[i + 1]]"


GROUPS = "digits[: len(digits) // t * t].reshape(-1, t)"
STARTS = "range(len(u) - t + 1)"

RIGHT = {
    "lcg_sequence": [
        ("", lcg()),
        ("", lcg(result="tuple(map(float, xs))")),
        ("", lcg(result="np.array(xs)[:, None]")),
        ("", lcg_in_array("np.int64")),
        ("", lcg_in_array("np.uint64")),
        ("", lcg_in_array("object")),
        ("", "[(a**i * seed + c * (a**i - 1) // (a - 1)) % m for i in range(n)]"),
    ],
    "cycle_length": [
        ("", first_repeat("i - states.index(x)")),
        ("", "np.diff(np.flatnonzero(np.array(states) == states[-1]))[0]"),
        ("alters", "last = states.pop()\nreturn states[::-1].index(last) + 1"),
        ("", "len(set(states)) - min(i for i, x in enumerate(states) if states.count(x) > 1)"),
    ],
    "has_full_period": [
        ("", theorem()),
        ("", "np.gcd(c, m) == 1 and pow(a - 1, 20, m) == 0 and (a - 1) % (m % 4 and 1 or 4) == 0"),
        (
            "",
            "seed, n = 0, m + 1"
            + lcg(result="len(set(xs)) == m and x == 0").replace("\n" + 8 * " ", "\n"),
        ),
    ],
    "states_to_integers": [
        ("", "np.floor(states / m * d)"),
        ("", "states // (m / d)"),
        ("", "[int(d * (x / m)) for x in states]"),
        ("", "np.digitize(states, np.linspace(0, m, d + 1)) - 1"),
    ],
    "successive_tuples": [
        ("", "np.lib.stride_tricks.sliding_window_view(u, t)"),
        ("", "list(zip(*(u[i:] for i in range(t))))"),
        ("", "np.column_stack([np.roll(u, -i) for i in range(t)])[: 1 - t]"),
        ("", f"np.array([u[i : i + t] for i in {STARTS}], np.float32)"),
    ],
    "shuffle_stream": [
        ("alters", shuffle()),
        ("alters", shuffle(j="np.searchsorted(np.arange(1, k) / k, y, 'right')")),
    ],
    "chi_squared_statistic": [
        ("", "stats.chisquare(observed, expected).statistic"),
        ("", "sum((o - e) ** 2 / e for o, e in zip(observed, expected))"),
        ("", "np.sum(observed**2 / expected) - observed.sum()"),
    ],
    "empirical_cdf": [
        ("", "np.mean(samples <= x)"),
        ("", "len([s for s in samples if s <= x]) / len(samples)"),
        ("", "[np.mean(samples <= point) for point in x]"),
        ("", "stats.ecdf(samples).cdf.evaluate(x)"),
        ("alters", "samples.sort()\nreturn samples.searchsorted(x, 'right') / samples.size"),
    ],
    "ks_distance": [
        ("", "stats.kstest(u, 'uniform').statistic"),
        ("", staircase("np.max(np.abs([x - i / n, x - (i + 1) / n]))")),
        ("", staircase("0.5 / n + max(abs(x - (i + 0.5) / n))")),
        ("", "max(max(np.mean(u <= x) - x, x - np.mean(u < x)) for x in u)"),
    ],
    "autocorrelation": [
        ("", centred("top / (n * u.var())")),
        ("", centred("np.correlate(v, v, 'full')[n - 1 + lag] / sum(v * v)")),
    ],
    "serial_counts": [
        ("", serial()),
        ("", serial(result="table.tolist()")),
        ("", f"np.histogramdd({GROUPS}, d, [(0, d)] * t)[0]"),
        ("", f"table = np.zeros((d,) * t)\nnp.add.at(table, tuple({GROUPS}.T), 1)\nreturn table"),
    ],
    "coupon_lengths": [
        ("", coupons()),
        ("", coupons(reset="seen.clear()", result="np.diff([0, *out])")),
    ],
    "spectral_gap": [
        ("", spectral()),
        ("", spectral(keep="True", result="1 / np.sort(sizes)[1]")),
    ],
    "middle_square": [
        ("", "int(str(state**2).zfill(2 * digits)[digits // 2 : -digits // 2])"),
        ("", "np.floor(state**2 % 10 ** (1.5 * digits) / 10 ** (digits / 2))"),
    ],
    "unbiased_bits": [
        ("", bit_pairs()),
        ("", bit_pairs(kept="bits[i] > bits[i + 1]")),
    ],
}
WRONG = {
    "lcg_sequence": [
        ("seed-left-out", lcg(steps="n", result="xs[1:]")),
        ("one-too-many", lcg(steps="n")),
        ("scaled", lcg(result="np.array(xs) / m")),
        ("not-reduced", lcg("a * x + c % m")),
        ("not-reduced", lcg("a * x % m + c")),
        ("added-first", lcg("a * (x + c) % m")),
        ("no-increment", lcg("a * x % m")),
        ("stuck", lcg("(a * seed + c) % m")),
        ("floats", lcg_in_array("float")),
        ("floats", lcg("math.fmod(a * x + c, m)")),
        ("wrong-values", lcg("(c * x + a) % m")),
        ("wrong-length", lcg(result="x")),
        ("not-numbers", lcg(result="iter(xs)")),
    ],
    "cycle_length": [
        ("lead-in-counted", first_repeat("i")),
        ("lead-in-counted", "len(np.unique(states))"),
        ("waits-for-seed", "(states + states[:1]).index(states[0], 1)"),
        ("off-by-one", first_repeat("i - states.index(x) + 1")),
        ("several-laps", "np.ptp(np.flatnonzero(np.array(states) == states[-1]))"),
        ("wrong-values", first_repeat("x")),
        ("no-return", "if states[0] in states[1:]:\n    return states.index(states[0], 1)"),
    ],
    "has_full_period": [
        ("increment-ignored", theorem(first="True")),
        ("divides-for-shares", theorem(first="c > 0 and m % c != 0")),
        ("primes-ignored", theorem(second="True")),
        ("one-prime", theorem(second="any(ok)")),
        ("one-prime", theorem(second="ok[0]")),
        ("four-ignored", theorem(third="True")),
        ("four-always", theorem(third="(a - 1) % 4 == 0")),
        ("four-always", theorem(third="m % 4 == 0 and (a - 1) % 4 == 0")),
        ("wrong-values", theorem(first="c % 2 == 1")),
        ("wrong-values", theorem(second="(a - 1) % m == 0")),
        ("wrong-values", theorem(second="all(a % p == 0 for p in primes)")),
        ("wrong-values", "True"),
    ],
    "states_to_integers": [
        ("low-end", "states % d"),
        ("not-whole", "states / m * d"),
        ("rounded", "np.rint(states / m * d)"),
        ("rounded", "np.rint(states / m * (d - 1))"),
        ("from-one", "np.digitize(states, np.linspace(0, m, d + 1))"),
        ("from-one", "np.ceil(states / m * d)"),
        ("divided-first", "states // m * d"),
        ("whole-width", "states // (m // d)"),
        ("part-missing", "(states / m * (d - 1)).astype(int)"),
        ("wrong-values", "d * states // (m - 1)"),
        ("wrong-values", "states // d"),
    ],
    "successive_tuples": [
        ("no-overlap", "[u[i : i + t] for i in range(0, len(u), t)]"),
        ("transposed", "[u[i : len(u) - t + 1 + i] for i in range(t)]"),
        ("last-missing", "[u[i : i + t] for i in range(len(u) - t)]"),
        ("wrapped", "np.column_stack([np.roll(u, -i) for i in range(t)])"),
        ("pairs-only", "np.column_stack([u[:-1], u[1:]])"),
        ("wrong-shape", f"np.concatenate([u[i : i + t] for i in {STARTS}])"),
        ("wrong-values", f"[u[i : i + t][::-1] for i in {STARTS}]"),
        ("not-numbers", "[u[i : i + t] for i in range(len(u))]"),
    ],
    "shuffle_stream": [
        ("stream-chooses", shuffle(j="int(k * u[i - 1])")),
        ("stream-chooses", shuffle(swap="out.append(table[j]); table[j] = u[i]; y = table[j]")),
        ("same-slot", shuffle(swap="out.append(table[j]); table[j] = u[i]")),
        ("refilled-first", shuffle(swap="table[j] = u[i]; y = table[j]; out.append(y)")),
        ("not-scaled", shuffle(j="k * int(y)")),
        ("slot-missing", shuffle(j="int((k - 1) * y)")),
        ("y-reused", shuffle(first="k")),
        ("wrong-values", shuffle(swap="y = table[j]; out.append(y)")),
        ("wrong-values", shuffle(j="rng.integers(k)")),
    ],
    "chi_squared_statistic": [
        ("divided-by-observed", "np.sum((expected - observed) ** 2 / observed)"),
        ("not-squared", "np.sum(abs(observed - expected) / expected)"),
        ("wrong-scale", "np.sum(((observed - expected) / expected) ** 2)"),
        ("wrong-scale", "np.sum((observed - expected) ** 2)"),
        ("one-divisor", "np.sum((observed - expected) ** 2) / np.sum(expected)"),
        ("mean-for-sum", "stats.chisquare(observed, expected).statistic / len(observed)"),
        ("wrong-length", "(observed - expected) ** 2 / expected"),
        ("wrong-values", "stats.chisquare(observed).statistic"),
    ],
    "empirical_cdf": [
        ("strictly-below", "np.mean(samples < x)"),
        ("strictly-below", "np.searchsorted(np.sort(samples), x) / len(samples)"),
        ("count-for-fraction", "np.sum(samples <= x)"),
        ("falling", "np.mean(x <= samples)"),
        ("divided-by-points", "[np.sum(samples <= point) / len(x) for point in x]"),
        ("not-sorted", "np.searchsorted(samples, x, 'right') / len(samples)"),
        ("wrong-length", "np.arange(1, len(samples) + 1) / len(samples)"),
    ],
    "ks_distance": [
        ("tops-only", "max(abs(np.mean(u <= x) - x) for x in u)"),
        ("tops-only", staircase("max(abs((i + 1) / n - x))")),
        ("tops-only", "stats.kstest(u, 'uniform', alternative='greater').statistic"),
        ("feet-only", staircase("max(abs(i / n - x))")),
        ("not-sorted", staircase("max(*((i + 1) / n - x), *(x - i / n))", order="u")),
        ("levels-stretched", staircase("max(abs(i / (n - 1) - x))")),
        ("times-root-n", "len(u) ** 0.5 * stats.kstest(u, 'uniform').statistic"),
        ("wrong-values", staircase("max(abs((i + 0.5) / n - x))")),
    ],
    "autocorrelation": [
        ("not-centred", centred("top / (v @ v)", mean="0")),
        ("centred-on-half", centred("top / (v @ v)", mean="0.5")),
        ("not-normalised", centred("top / n")),
        ("sum-over-mean", centred("top / u.var()")),
        ("wrapped", centred("v @ np.roll(v, -lag) / (v @ v)")),
        ("other-definition", "stats.pearsonr(u[lag:], u[:-lag]).statistic"),
        ("other-definition", centred("np.mean(v[lag:] * v[:-lag]) / u.var()")),
        ("lag-ignored", centred("v[1:] @ v[:-1] / (v @ v)")),
    ],
    "serial_counts": [
        ("overlapping", serial(starts="len(digits) - t + 1")),
        ("transposed", serial(index="tuple(group[::-1])")),
        ("last-missing", serial(starts="0, len(digits) - t, t")),
        ("leftover-counted", serial(starts="0, len(digits), t")),
        ("array-as-index", serial(index="list(group)")),
        ("counted-once", serial(add="= 1")),
        (
            "counted-once",
            f"table = np.zeros((d,) * t)\ntable[tuple({GROUPS}.T)] += 1\nreturn table",
        ),
        ("fraction-for-count", serial(result="table / table.sum()")),
        ("flattened", serial(result="table.ravel()")),
        ("wrong-values", f"np.histogramdd({GROUPS}, d)[0]"),
    ],
    "coupon_lengths": [
        ("unfinished-kept", coupons(result="out + [count]")),
        ("unfinished-kept", coupons(result="out + [count] if count else out")),
        ("last-missing", coupons(digits="digits[:-1]")),
        ("running-total", coupons(reset="seen = set()")),
        ("off-by-one", coupons(record="count - 1")),
        ("digit-shared", coupons(reset="seen, count = {x}, 1")),
        ("never-emptied", coupons(reset="count = 0")),
        ("first-only", coupons(reset="return count")),
        ("wrong-values", coupons(record="len(seen)")),
    ],
    "spectral_gap": [
        ("length-for-gap", spectral(result="min(sizes)")),
        ("longest-vector", spectral(result="min(1 / sizes)")),
        ("no-root", spectral(result="1 / min(sizes**2)")),
        ("no-negatives", spectral(values="range(reach + 1)")),
        ("end-missing", spectral(values="range(-reach, reach)")),
        ("zero-vector-kept", spectral(keep="(h == h).all(1)")),
        ("no-zeros", spectral(keep="h.all(1)")),
        ("wrong-length", spectral(result="1 / sizes")),
    ],
    "middle_square": [
        ("not-padded", "int(str(state**2)[digits // 2 : 3 * digits // 2])"),
        ("not-padded", "s = str(state**2)\nreturn int(s[(len(s) - digits) // 2 :][:digits])"),
        ("low-digits", "state**2 % 10**digits"),
        ("high-digits-kept", "int(str(state**2)[: -digits // 2])"),
        ("not-whole", "state**2 / 10 ** (digits / 2) % 10**digits"),
        ("wrong-values", "state**2 // 100 % 10_000"),
    ],
    "unbiased_bits": [
        ("overlapping", bit_pairs(starts="len(bits) - 1")),
        ("second-kept", bit_pairs(kept="bits[i + 1]")),
        ("both-kept", f"np.ravel({bit_pairs(kept='bits[i : i + 2]')})"),
        ("equal-kept", bit_pairs(test="==")),
        ("last-missing", bit_pairs(starts="0, len(bits) - 2, 2")),
    ],
}
