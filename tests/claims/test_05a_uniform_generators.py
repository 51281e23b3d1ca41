import itertools
import math
import random
from collections import Counter

import numpy as np

from tests.claims.stated import Master
from tests.masters import definitions

NAME = "05a_uniform_generators"
says, own = Master(NAME).says, definitions(NAME)


def states(n, m, a, c, seed=1):
    return list(itertools.accumulate(range(n - 1), lambda x, _: (a * x + c) % m, initial=seed))


def is_full(m, a, c):
    run = states(m + 1, m, a, c, 0)
    return len(set(run)) == m and run[-1] == 0


def tuples(u, t):
    return np.lib.stride_tricks.sliding_window_view(np.asarray(u), t)


def gap(a, t):
    """The spectral test by Fourier's route: the longest wave that is in step at every point."""
    points = tuples(states(255 + t, 256, a, 187), t)
    shortest = math.inf
    for last in range(8) if t == 3 else [0]:
        counts = np.zeros((256, 256), complex)
        counts[points[:, 0], points[:, 1]] = np.exp(-2j * np.pi * last * points[:, -1] / 256)
        waves = (np.argwhere(np.abs(np.fft.fft2(counts)) > 255.9) + 128) % 256 - 128
        shortest = min([shortest, *(math.hypot(*h, last) for h in waves if last or h.any())])
    return 1 / shortest


def test_periods():
    says("| $x_i$ | «7» | «6» | «9» | «0» | «7» |", *states(5, 10, 7, 7, 7))
    says("| $7x_i + 7$ | «56» | «49» | «70» | «7» | «56» |", *7 * np.add(states(5, 10, 7, 7, 7), 1))
    says("the same pattern again and again, every «256» numbers", own.lcg_period(256, 137, 187, 1))
    says(
        "the seed 1 gives «1», «2», «4», «8», «4», «8», … and the period is «2»",
        *states(6, 12, 2, 0),
        own.lcg_period(12, 2, 0, 1),
    )
    says("so the period is «134,456»", len(set(states(140_000, 134456, 8121, 28411))))
    says("leaves remainder «5» on division by 7", 28411 % 7)
    says(r"The modulus is $2^3 \times 7^5$", 2**3 * 7**5 == 134456)
    says(r"$a - 1 = «8120» = 2^3 \times 5 \times 7 \times 29$", 2**3 * 5 * 7 * 29)


def test_the_constants_that_give_the_full_period():
    def multipliers(m):
        return [a for a in range(1, m) if any(is_full(m, a, c) for c in range(m))]

    says(
        "The pairs that work have c odd, and a = «1», «5», «9» or «13».",
        *multipliers(16),
        all(is_full(16, a, c) == c % 2 for a in multipliers(16) for c in range(16)),
    )
    ends = [states(6, 16, a, c)[-2:] for a in range(2, 16, 2) for c in range(16)]
    says("An even multiplier soon sticks at one state", all(x == y for x, y in ends))
    says(
        "For 31, and for 30 too, the only column of marks is at a = «1».",
        *{*multipliers(31), *multipliers(30)},
    )
    says("For 27 every third multiplier works", multipliers(27) == list(range(1, 27, 3)))
    says(
        "Every multiplier on its slider gives the full period",
        all(is_full(256, a, 187) for a in range(1, 254, 4)),
    )


def test_dice():
    parts = own.states_to_integers(np.arange(100), 100, 4)
    says("the states 0 to 24 give «0», and 75 to 99 give «3»", *set(parts[:25]), *set(parts[75:]))
    says("has $m = 2^{31}$ and the full period", own.has_full_period(2**31, 1103515245, 12345))
    x = np.array(states(1024, 2**31, 1103515245, 12345))
    striped = [d for d in range(2, 17) if not np.ptp(x.reshape(32, 32) % d, axis=0).any()]
    says("this happens at $d = «2», «4», «8», «16»$", *striped)
    says("A six-sided die alternates between odd and even faces", all(np.diff(x % 6) % 2))
    says(
        "An odd $d$ shows no such pattern.",
        all(len(set(itertools.pairwise(x % d))) > 0.95 * d**2 for d in range(3, 16, 2)),
    )
    says(
        "the last $k$ bits of the state repeat every $2^k$ steps",
        all(own.cycle_length(x % 2**k) == 2**k for k in range(1, 10)),
    )


def test_lattices():
    says(
        "the stream 0.7, 0.6, 0.9, 0.0 gives the points («0.7», «0.6»), («0.6», «0.9») and "
        "(«0.9», «0.0»)",
        *own.successive_tuples([0.7, 0.6, 0.9, 0.0], 2).ravel(),
    )
    says("253 is dreadful too", gap(253, 2) > gap(5, 2))
    triples = tuples(states(20_000, 2**31, 65539, 0), 3) / 2**31
    planes = np.unique(triples @ [9, -6, 1])
    says(
        "so $«-6» < k < «10»$, which leaves «15» planes", planes[0] - 1, planes[-1] + 1, len(planes)
    )
    heights = planes / np.linalg.norm([9, -6, 1])
    says(r"$1/\sqrt{9^2 + 6^2 + 1^2} = «0.092»$ apart", np.diff(heights).max())
    # A plane is edge on when the direction across the view lies under its normal.
    plane = triples[triples @ [9, -6, 1] == 2]
    x, y, _ = np.linalg.svd(plane - plane.mean(axis=0), full_matrices=False)[2][-1]
    angle = math.degrees(math.atan2(y, x)) % 180
    says("Near «146»° the cloud falls into parallel sheets", angle)
    says(r"$180° - \arctan(6/9) = «146.3»°$", angle)


def test_shuffling():
    stream = [0.1, 0.7, 0.6, 0.3, 0.9, 0.4]
    out = own.shuffle_stream(stream, 2)
    says(
        "the stream 0.1, 0.7, 0.6, 0.3, 0.9, 0.4. | table | $y$ | $j$ | output | refill | "
        "|---|---|---|---|---| | 0.1, 0.7 | 0.6 | 1 | «0.7» | 0.3 | "
        "| 0.1, 0.3 | 0.7 | 1 | «0.3» | 0.9 | | 0.1, 0.9 | 0.3 | 0 | «0.1» | 0.4 |",
        *out,
    )
    u = np.divide(states(3065, 256, 137, 187), 256)
    outs = {k: own.shuffle_stream(u[: 3001 + k], k) for k in range(1, 65)}
    pairs = {k: len(set(itertools.pairwise(outs[k]))) for k in (2, 3, 8)}
    says("There are still «256» values, whatever the table.", *{len(set(x)) for x in outs.values()})
    says("there are only «256» pairs", len(set(itertools.pairwise(u))))
    says("A table of one only delays the stream.", np.array_equal(outs[1][1:], u[2:3001]))
    says("gives fewer than 300 pairs", max(pairs[2], pairs[3]) < 300)
    says("to more than 2000 with eight", pairs[8] > 2000)
    repeats = {k: np.array_equal(x[-256:], x[-512:-256]) for k, x in outs.items()}
    says("with two or three slots, our output soon settles", repeats[2], repeats[3])
    says("so the output need not repeat", not repeats[32])


def test_the_spectral_test():
    says(r"the pairs lie on lines $1/\sqrt{10} = «0.316»$ apart", gap(85, 2))
    says(
        "the widest gap is «0.060» with $a = 137$, which no multiplier on the slider beats, and "
        "«0.067» with $a = 17$. For triples it is «0.183» with 137, but «0.408» with 17.",
        *(gap(a, t) for t in (2, 3) for a in (137, 17)),
        min(own.spectral_gap(256, a, 2, 17) for a in range(1, 254, 4)) > gap(137, 2) - 1e-9,
    )
    says("more than twice as tall with 17 as with 137", gap(17, 3) > 2 * gap(137, 3))
    triples = tuples(states(258, 256, 17, 187), 3)
    says("$h = (1, -2, 1)$ works", len(set(triples @ [1, -2, 1] % 256)) == 1)


def test_the_lines_in_the_figure_are_as_far_apart_as_the_spectral_test_says():
    for a in (1, 17, 85, 137, 229):
        h = own.widest_lines(tuples(states(257, 256, a, 187), 2) / 256)
        assert math.isclose(1 / math.hypot(*h), gap(a, 2))


def test_the_middle_square():
    successor = [int(f"{x * x:08}"[2:6]) for x in range(10_000)]
    says(
        "the square 01**5227**56, so the next state is «5227»", successor[1234], 1234**2 == 1522756
    )
    says("27**3215**29, which gives «3215»", successor[5227], 5227**2 == 27321529)
    lengths, periods, stuck = [], Counter(), Counter()
    for state in range(10_000):
        seen = {}
        while state not in seen:
            seen[state], state = len(seen), successor[state]
        lengths.append(len(seen))
        periods[len(seen) - seen[state]] += 1
        stuck[state] += successor[state] == state
    says(
        "about «44» of the 10,000 states on average, and no seed gives more than «111». Most runs "
        "end in a cycle of four states, and the rest stick at one value, usually 0.",
        np.mean(lengths),
        max(lengths),
        set(periods) == {1, 4} and periods[4] > periods[1] and stuck[0] > periods[1] / 2,
    )
    says("It is about «44», although", np.mean(lengths))
    seeds = np.random.default_rng(5).integers(10**6, size=600).tolist()
    longer = np.mean([own.states_visited(seed, 6) for seed in seeds]) / np.mean(lengths)
    says("only seven or eight times as long, a little short of the ten", round(longer) in (7, 8))


def test_rows_show_among_the_first_hundred():
    x = np.array(states(100, 256, 137, 187))
    falls = Counter((x[8:] - x[:-8]).tolist())
    says("may find a few short, sloping rows in yours", falls[-8] > 20)


def test_the_mersenne_twister():
    def unscrambled(y):
        for shift, mask in ((-18, 2**32 - 1), (15, 0xEFC60000), (7, 0x9D2C5680), (-11, 2**32 - 1)):
            x = y
            for _ in range(5):
                x = y ^ ((x << shift if shift > 0 else x >> -shift) & mask)
            y = x
        return y

    source, spy = random.Random(5), random.Random()
    words = source.getstate()[1][:-1]
    says("keeps a list of «624» numbers, each of «32» bits", len(words), max(words).bit_length())
    bits = 32 * (len(words) - 1) + 1  # only the top bit of the oldest number is used
    says(
        "period is $2^{«19937»} - 1$, a number of «6002» digits",
        bits,
        1 + bits * math.log10(2) // 1,
    )
    says("in as many as «623» dimensions", bits // 32)
    x = [unscrambled(source.getrandbits(32)) for _ in range(700)]
    joined = [x[i] & 2**31 | x[i + 1] & 2**31 - 1 for i in range(76)]
    made = [x[i + 397] ^ y >> 1 ^ 0x9908B0DF * (y & 1) for i, y in enumerate(joined)]
    says("mixing the bits of three on the list", made == x[624:])
    spy.setstate((3, (*x[-624:], 624), None))
    says(
        "sees 624 successive 32-bit outputs knows the whole state, and can foretell all the rest",
        all(spy.random() == source.random() for _ in range(1000)),
    )
    says("NumPy's older `np.random.rand`", np.random.rand.__self__.get_state()[0] == "MT19937")
