"""Making uniform numbers: linear congruential generators, their periods and lattices, shuffling."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Exact, Exercise, Formula, Function, Mistake, Prediction


def _iterate(n: int, seed: float, step: Callable[[float], float]) -> list[float]:
    states = [seed]
    for _ in range(n - 1):
        states.append(step(states[-1]))
    return states


def _states(n: int, m: int, a: int, c: int, seed: float) -> list[float]:
    return _iterate(n, seed, lambda x: (a * x + c) % m)


def _stepping_by(rule: Function) -> Function:
    return lambda n, m, a, c, seed: _iterate(n, seed, lambda x: rule(x, m, a, c))


def _prime_tests(m: int, a: int) -> list[bool]:
    primes: list[int] = []
    for p in range(2, m + 1):
        if m % p == 0 and all(p % smaller for smaller in primes):
            primes.append(p)
    return [(a - 1) % p == 0 for p in primes]


def _hull_dobell(
    increment: Function = lambda m, c: math.gcd(m, c) == 1,
    primes: Function = lambda m, a: all(_prime_tests(m, a)),
    four: Function = lambda m, a: m % 4 != 0 or a % 4 == 1,
) -> Function:
    """The theorem, with any of its conditions replaced by a wrong one."""
    return lambda m, a, c: bool(increment(m, c) and primes(m, a) and four(m, a))


def _windows(u: Floats, t: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(u, t)


def _shuffle(
    slot: Function = lambda k, y: int(k * y),
    output: Function = lambda old, refill: old,
    next_y: Function = lambda y, out, refill: out,
    skipped: int = 1,
) -> Function:
    """Bays and Durham's shuffle, with any of its steps replaced by a wrong one."""

    def shuffle(u: Floats, k: int) -> list[float]:
        table, y, outputs = list(u[:k]), u[k], []
        for refill in u[k + skipped :]:
            j = slot(k, y)
            outputs.append(output(table[j], refill))
            y, table[j] = next_y(y, outputs[-1], refill), refill
        return outputs

    return shuffle


def _spectral(
    entries: Function = lambda reach: range(-reach, reach + 1),
    weight: Function = lambda a, j: a**j,
    length: Function = math.hypot,
    gap: Function = lambda lengths: 1 / min(lengths, default=math.inf),
) -> Function:
    """The spectral test, with any of its steps replaced by a wrong one."""

    def widest_gap(m: int, a: int, t: int, reach: int) -> float:
        vectors = np.array(list(itertools.product(entries(reach), repeat=t)))
        fitting = vectors[vectors @ [weight(a, j) for j in range(t)] % m == 0]
        return float(gap([length(*h) for h in fitting if h.any()]))

    return widest_gap


def _middle(text: str, start: int, digits: int) -> int:
    return int(text[max(start, 0) :][:digits])


lcg_sequence = Exercise(
    "lcg_sequence",
    Exact(
        _states,
        cases=[
            (6, 16, 5, 3, 9),
            (9, 10, 7, 7, 7),
            (1, 9, 4, 2, 5),
            (20, 81, 22, 80, 0),
            (12, 2**31 - 1, 16807, 0, 42),
            # Here the products pass 2⁵³, so floats round them, but they fit in 64-bit integers.
            (12, 2**31, 1103515245, 12345, 1),
        ],
        mistakes=[
            Mistake(
                "seed-left-out",
                lambda n, *constants: _states(n + 1, *constants)[1:],
                "With {at} your list begins one step too late. Which state is x₀?",
            ),
            Mistake(
                "one-too-many",
                lambda n, *constants: _states(n + 1, *constants),
                "With {at} your states are right, but there is one too many. Counting the seed, "
                "how many steps give n states?",
            ),
            Mistake(
                "scaled",
                lambda n, m, *rest: np.divide(_states(n, m, *rest), m),
                "With {at} you return numbers between 0 and 1. Are those the states, or the "
                "uniform draws made from them?",
            ),
            *(
                Mistake(
                    "not-reduced",
                    _stepping_by(rule),
                    "With {at} some of your states are m or more. Of what should the remainder "
                    "be taken? Python works out `%` before `+`.",
                )
                for rule in (lambda x, m, a, c: a * x + c, lambda x, m, a, c: a * x % m + c)
            ),
            Mistake(
                "added-first",
                _stepping_by(lambda x, m, a, c: a * (x + c) % m),
                "With {at} your increment gets multiplied too. Which comes first, multiplying "
                "or adding?",
            ),
            Mistake(
                "no-increment",
                _stepping_by(lambda x, m, a, c: a * x % m),
                "With {at} you go wrong, though you are right when c = 0. Where does c come in?",
            ),
            Mistake(
                "stuck",
                lambda n, m, a, c, seed: _iterate(n, seed, lambda _: (a * seed + c) % m),
                "With {at} your first step is right, but then the state never changes. From "
                "which state should each step start?",
            ),
            Mistake(
                "floats",
                lambda n, m, a, c, seed: _states(n, m, a, c, float(seed)),
                "Your rule is right for small constants, but with {at} it goes astray. A float "
                "keeps only about 16 digits, and the products here have 19. What type are your "
                "states? `np.zeros` makes floats unless it is told otherwise.",
            ),
        ],
    ),
    hints=(
        "Each state is made from the one before, so this is a job for a loop.",
        "Keep a list that starts with the seed, and add states until it has n of them. Stay with "
        "Python's whole numbers, which are never rounded.",
        "Start with `states = [seed]`. The latest state is always `states[-1]`.",
    ),
)

cycle_length = Exercise(
    "cycle_length",
    Exact(
        lambda states: states[-2::-1].index(states[-1]) + 1,
        cases=[
            ([3, 1, 2, 4, 8, 4, 8],),
            ([7, 6, 9, 0, 7],),
            ([5, 3, 8, 5, 3, 8, 5],),
            ([1, 2, 4, 0, 0],),
            ([6, 6],),
            (_states(57, 56, 2, 0, 1),),
            (_states(400, 200, 6, 1, 0),),
            (_states(257, 256, 137, 187, 1),),
        ],
        mistakes=[
            Mistake(
                "lead-in-counted",
                lambda states: len(set(states)),
                "With {at} you count every state that is visited. Are they all on the cycle?",
            ),
            *(
                Mistake(
                    "waits-for-seed",
                    lambda s, otherwise=otherwise: (
                        s.index(s[0], 1) if s[0] in s[1:] else otherwise(s)
                    ),
                    "You are right when the first state comes round again, but not with {at}. "
                    "Must the seed lie on the cycle?",
                )
                for otherwise in (len, lambda s: len(s) - 1, lambda s: 0, lambda s: -1)
            ),
            *(
                Mistake(
                    "off-by-one",
                    lambda s, error=error: s[-2::-1].index(s[-1]) + 1 + error,
                    "With {at} your period is out by one, as it is every time. How many steps "
                    "does a state take to come back in 6, 6, 6, …?",
                )
                for error in (-1, 1)
            ),
            Mistake(
                "several-laps",
                lambda states: len(states) - 1 - states.index(states[-1]),
                "With {at} you measure more than one lap of the cycle. Which two visits to a "
                "state are exactly one period apart?",
            ),
        ],
    ),
    hints=(
        "The period is the distance between one visit to a state and the next visit to it.",
        "Walk along the list, remembering where you saw each state. Stop at the first that you "
        "have seen before.",
        "`for i, state in enumerate(states)` gives each state with its place, and a dictionary "
        "can remember the places.",
    ),
)

has_full_period = Exercise(
    "has_full_period",
    Exact(
        _hull_dobell(),
        # Each condition fails alone, and in several ways. Running the generator is quick too.
        cases=[
            *((16, a, c) for a, c in ((5, 3), (3, 3), (5, 2), (5, 6), (4, 1), (1, 1), (9, 0))),
            *((18, a, c) for a, c in ((7, 5), (13, 1), (4, 5), (5, 5), (7, 15))),
            *((12, a, 7) for a in (1, 5, 7)),
            *((27, a, c) for a, c in ((4, 2), (10, 6), (5, 1), (3, 1))),
            *((m, a, 2) for m in (31, 35, 75) for a in (1, 6, 16)),
            *((420, a, 11) for a in (1, 61, 85, 141, 211)),
            (4, 3, 1),
            (200, 21, 3),
            (202, 3, 1),
            (256, 137, 187),
            (6075, 106, 1283),
        ],
        mistakes=[
            Mistake(
                "increment-ignored",
                _hull_dobell(increment=lambda m, c: True),
                "With {at} you promise the full period, but the generator misses some states. "
                "Which condition looks at c?",
            ),
            *(
                Mistake(
                    "divides-for-shares",
                    _hull_dobell(increment=test),
                    "With {at} your verdict on c is wrong. Can two numbers share a factor when "
                    "neither divides the other? And does the factor 1 count?",
                )
                for test in (
                    lambda m, c: c % m != 0,
                    lambda m, c: c != 0 and m % c != 0,
                    lambda m, c: c == 1 or (c != 0 and m % c != 0),
                )
            ),
            Mistake(
                "primes-ignored",
                _hull_dobell(primes=lambda m, a: True),
                "With {at} you promise the full period, but the generator misses some states. "
                "What does the theorem ask of the primes that divide m?",
            ),
            *(
                Mistake(
                    "one-prime",
                    _hull_dobell(primes=lambda m, a, pick=pick: pick(_prime_tests(m, a))),
                    "With {at} you are satisfied when one of the primes passes. How many of "
                    "them must? Does a `return` end your loop early?",
                )
                for pick in (any, lambda tests: tests[0], lambda tests: tests[-1])
            ),
            Mistake(
                "four-ignored",
                _hull_dobell(four=lambda m, a: True),
                "With {at} the first two conditions hold, and you promise the full period. But "
                "the generator misses some states. What about the third?",
            ),
            *(
                Mistake(
                    "four-always",
                    _hull_dobell(four=test),
                    "With {at} the generator has the full period, but you refuse it. What does "
                    "the third condition ask when 4 does not divide m?",
                )
                for test in (
                    lambda m, a: a % 4 == 1,
                    lambda m, a: m % 4 == 0 and a % 4 == 1,
                    lambda m, a: (m % 4 == 0) == (a % 4 == 1),
                )
            ),
        ],
    ),
    hints=(
        "Work out a True or False for each condition, and only then put them together.",
        "“p divides q” means that q leaves no remainder on division by p. A condition that "
        "begins with “if” can be broken only when its first half is true.",
        "Loop over `prime_factors(m)`, and return False as soon as one of them lets you down.",
    ),
)

states_to_integers = Exercise(
    "states_to_integers",
    Exact(
        lambda states, m, d: states * d // m,
        # No state is on a boundary that floats cannot hold exactly, so dividing first is safe.
        cases=[
            (np.array([0, 24, 25, 49, 60, 75, 99]), 100, 4),
            (np.array([0, 3, 4, 6, 7, 9]), 10, 3),
            (np.arange(31)[::-1], 31, 7),
            (np.array([1, 357913941, 357913942, 1500000000, 2**31 - 1]), 2**31, 6),
        ],
        mistakes=[
            Mistake(
                "low-end",
                lambda states, m, d: states % d,
                "With {at} you read the low end of the state, so neighbouring states give "
                "different results. Which part of the range are 0 and 1 in?",
            ),
            Mistake(
                "not-whole",
                lambda states, m, d: states * d / m,
                "With {at} your results have fractional parts. What should every state in the "
                "first part give?",
            ),
            *(
                Mistake(
                    "rounded",
                    lambda states, m, d, less=less: np.round(states * (d - less) / m),
                    "With {at} you round to the nearest whole number. How wide does that make "
                    "the first and last parts, beside the others?",
                )
                for less in (0, 1)
            ),
            *(
                Mistake(
                    "from-one",
                    model,
                    "With {at} your results go up to d. From what number are the parts counted?",
                )
                for model in (lambda x, m, d: x * d // m + 1, lambda x, m, d: np.ceil(x * d / m))
            ),
            Mistake(
                "divided-first",
                lambda states, m, d: 0 * states,
                "With {at} every result is 0. What is left of a state after `// m`?",
            ),
            Mistake(
                "whole-width",
                lambda states, m, d: states // (m // d),
                "You are right when d divides m, but with {at} a result reaches d. Is the width "
                "of a part always a whole number?",
            ),
            Mistake(
                "part-missing",
                lambda states, m, d: states * (d - 1) // m,
                "With {at} you never give d − 1. Into how many parts have you cut the range?",
            ),
        ],
    ),
    hints=(
        "What fraction of the way from 0 to m is the state?",
        "Stretch that fraction so that each part is one unit wide. Then drop what is left over.",
        "`//` and `np.floor` both round down, and both work on a whole array. `int` does not.",
    ),
)

_STREAM = np.random.RandomState(5).permutation(np.arange(1, 100, 2))[:40] / 101

successive_tuples = Exercise(
    "successive_tuples",
    Exact(
        _windows,
        # Each length is a multiple of t, so that a reshape earns a diagnosis and not an error.
        cases=[
            (np.array([0.7, 0.6, 0.9, 0.0, 0.3, 0.1]), 2),
            (np.array([0.2, 0.8, 0.5, 0.5, 0.1, 0.4]), 3),
            (_STREAM, 5),
        ],
        mistakes=[
            Mistake(
                "no-overlap",
                lambda u, t: u.reshape(-1, t),
                "With {at} each number appears in only one of your rows. How far should the "
                "window move each time?",
            ),
            Mistake(
                "transposed",
                lambda u, t: _windows(u, t).T,
                "With {at} your points run down the columns. Is each point a row, or a column?",
            ),
            Mistake(
                "last-missing",
                lambda u, t: _windows(u, t)[:-1],
                "With {at} the last number appears in none of your rows. Where does the last "
                "window start, and does your `range` reach it?",
            ),
            Mistake(
                "wrapped",
                lambda u, t: _windows(np.append(u, u[: t - 1]), t),
                "With {at} your last rows join the end of the stream to its start. Did those "
                "numbers really follow each other?",
            ),
            Mistake(
                "pairs-only",
                lambda u, t: _windows(u, 2),
                "With {at} your rows are still pairs. Where does t come in?",
            ),
        ],
    ),
    hints=(
        "Each row is a slice of u. Where does it start, and how long is it?",
        "Make one slice for every start that leaves room for t values, and stack the slices.",
        "Count the rows by hand for 4 numbers and t = 2, then for t = 3. `np.array` turns a list "
        "of slices into a table.",
    ),
)

shuffle_stream = Exercise(
    "shuffle_stream",
    Exact(
        _shuffle(),
        cases=[
            (np.array([0.8, 0.2, 0.1, 0.3, 0.9, 0.6, 0.4]), 2),
            (_STREAM[:20], 3),
            (_STREAM, 8),
            (_STREAM[:5], 1),
            (_STREAM[:16], 11),
        ],
        mistakes=[
            Mistake(
                "stream-chooses",
                _shuffle(next_y=lambda y, out, refill: refill),
                "With {at} you choose each slot by the number that has just gone into the table. "
                "Which number becomes the new y?",
            ),
            Mistake(
                "same-slot",
                _shuffle(next_y=lambda y, out, refill: y),
                "With {at} you use the same slot every time. When do y and j change?",
            ),
            Mistake(
                "refilled-first",
                _shuffle(output=lambda old, refill: refill),
                "With {at} the stream comes out in the order that it went in. Do you read the "
                "slot before you refill it, or after?",
            ),
            Mistake(
                "not-scaled",
                _shuffle(slot=lambda k, y: 0),
                "With {at} you only ever use slot 0. What is the whole part of a number below 1?",
            ),
            Mistake(
                "slot-missing",
                _shuffle(slot=lambda k, y: int((k - 1) * y)),
                "With {at} your last slot is never chosen. How large can y be?",
            ),
            Mistake(
                "y-reused",
                _shuffle(skipped=0),
                "With {at} you give one output too many, because the first y also enters the "
                "table. Which number of the stream is the first refill?",
            ),
        ],
    ),
    hints=(
        "You need three things: the table, y, and a list of outputs. Follow the worked example.",
        "Loop over the numbers that are left after step 1. Each time round, read the chosen slot "
        "before you overwrite it.",
        "`table = list(u[:k])` fills the table. Which index of u comes next? `int` rounds a "
        "positive number down.",
    ),
)

spectral_gap = Exercise(
    "spectral_gap",
    Formula(
        _spectral(),
        # Each box also holds a vector with no negative entry, so that slip gets a diagnosis. In
        # the last case the shortest vector needs both ends of the range.
        cases=[(16, 5, 2, 4), (31, 12, 2, 7), (256, 13, 3, 7), (101, 14, 3, 5), (26, 16, 3, 2)],
        noun="gap",
        on_length="Which one of the vectors gives the widest gap?",
        mistakes=[
            Mistake(
                "length-for-gap",
                _spectral(gap=min),
                "With {at} you give the length of the shortest vector. How far apart are its "
                "planes?",
            ),
            Mistake(
                "longest-vector",
                _spectral(gap=lambda lengths: 1 / max(lengths)),
                "With {at} you give the narrowest gap that you found. Does a long vector give "
                "planes that are far apart, or close together?",
            ),
            Mistake(
                "no-root",
                _spectral(length=lambda *h: np.dot(h, h)),
                "With {at} you give the square of the gap. Is a sum of squares a length?",
            ),
            Mistake(
                "no-negatives",
                _spectral(entries=lambda reach: range(reach + 1)),
                "With {at} you miss the shortest vector. Can an entry of h be negative?",
            ),
            Mistake(
                "end-missing",
                _spectral(entries=lambda reach: range(-reach, reach)),
                "With {at} you miss the shortest vector, though you find it in a roomier search. "
                "What is the last value that your `range` gives?",
            ),
            Mistake(
                "zero-vector-kept",
                _spectral(gap=lambda lengths: math.inf),
                "With {at} your gap is infinite, so your shortest vector has no length. Which h "
                "always meets the condition, but gives no planes?",
            ),
            Mistake(
                "no-zeros",
                _spectral(entries=lambda reach: [k for k in range(-reach, reach + 1) if k]),
                "With {at} you miss the shortest vector. Must you leave out every h that has a "
                "zero in it, or only one of them?",
            ),
        ],
    ),
    hints=(
        "There are three steps: list the vectors, keep those that meet the condition, and find "
        "the shortest of them.",
        "The vector of all zeros always meets the condition, so leave it out. The gap is one over "
        "the smallest length that remains.",
        "`range(-reach, reach + 1)` gives the values of one entry. `any(h)` is False only if every "
        "entry is 0, and `math.hypot(*h)` is the length of h.",
    ),
)

middle_square = Exercise(
    "middle_square",
    Exact(
        lambda state, digits: _middle(f"{state**2:0{2 * digits}}", digits // 2, digits),
        # Squares of full length and of less, and a result that begins with a zero.
        cases=[(5227, 4), (1234, 4), (540, 4), (9001, 4), (57, 2), (24, 2), (123456, 6)],
        mistakes=[
            *(
                Mistake(
                    "not-padded",
                    lambda x, n, start=start: _middle(s := str(x * x), start(len(s), n), n),
                    "You are right when the square has its full length, but not with {at}. How "
                    "many digits has that square, and how many should it be written with?",
                )
                for start in (lambda size, n: n // 2, lambda size, n: (size - n) // 2)
            ),
            Mistake(
                "low-digits",
                lambda state, digits: state**2 % 10**digits,
                "With {at} you keep the last digits of the square. How many should be dropped "
                "from its right-hand end?",
            ),
            Mistake(
                "high-digits-kept",
                lambda state, digits: state**2 // 10 ** (digits // 2),
                "With {at} your state has too many digits. You have trimmed the right-hand end "
                "of the square: what about the left?",
            ),
            Mistake(
                "not-whole",
                lambda state, digits: state**2 / 10 ** (digits // 2) % 10**digits,
                "With {at} the digits that should be dropped are still there, after the decimal "
                "point. Which kind of division throws them away?",
            ),
        ],
    ),
    hints=(
        "The square is written with twice as many digits as the state. How many must go from "
        "each end?",
        "You can trim it by arithmetic with powers of ten, or turn it into text, pad that with "
        "zeros, and take a slice.",
        "For a whole number, `// 100` drops its last two digits, and `% 100` keeps only those.",
    ),
)

EXERCISES = [
    lcg_sequence,
    cycle_length,
    has_full_period,
    states_to_integers,
    successive_tuples,
    shuffle_stream,
    spectral_gap,
    middle_square,
]

PREDICTIONS = [
    Prediction(
        "spotting_a_small_generator",
        "You can tell the two streams apart",
        "With 100 numbers there is little to choose between them, though a sharp eye may find a "
        "few short, sloping rows in yours. With 2000, yours shows the same pattern again and "
        "again, every 256 numbers, while NumPy's never repeats.",
        choices=("at 100 already", "at 2000, but not at 100", "at neither"),
        answer="at 2000, but not at 100",
    ),
    Prediction(
        "even_constants_on_the_wheel",
        "All 16 states can be visited with",
        "An even multiplier soon sticks at one state, and an even increment always leaves some "
        "out. The pairs that work have c odd, and a = 1, 5, 9 or 13.",
        choices=("an even multiplier", "an even increment", "either", "neither"),
        answer="neither",
    ),
    Prediction(
        "multipliers_for_a_prime",
        "For m = 31, the multipliers that work are",
        "For 31, and for 30 too, the only column of marks is at a = 1. For 27 every third "
        "multiplier works: 1, 4, 7 and so on.",
        choices=("all of them", "the odd ones", "only a = 1", "none"),
        answer="only a = 1",
    ),
    Prediction(
        "coin_from_the_low_bit",
        "The tosses made by x % 2 will",
        "Even and odd states take turns, so the coin alternates and the left-hand picture is all "
        "stripes. The same states give no such pattern on the right.",
        choices=("look random", "all be the same", "alternate", "come in long runs"),
        answer="alternate",
    ),
    Prediction(
        "pairs_from_multiplier_five",
        "With a = 5, the points lie",
        "They lie on a handful of steep parallel lines, and with a = 1 on just two pieces of a "
        "diagonal. A large multiplier is no cure: 253 is dreadful too.",
        choices=(
            "all over the square",
            "on a single line",
            "on a few parallel lines",
            "on a curve",
        ),
        answer="on a few parallel lines",
    ),
    Prediction(
        "turning_the_randu_cube",
        "As you turn it, RANDU's cloud",
        "Within a degree or two of one angle, the cloud falls into thin sheets with nothing "
        "between them. From most other sides it looks just like NumPy's.",
        choices=("never shows a pattern", "shows gaps at one angle", "shows gaps at most angles"),
        answer="shows gaps at one angle",
    ),
    Prediction(
        "values_after_shuffling",
        "Different values among the 3000 shuffled",
        "There are still 256 values, whatever the table. It is the pairs that multiply: hardly at "
        "all with three slots, but to more than 2000 with eight, when they begin to fill the "
        "square.",
        choices=("fewer than 100", "256", "about 1000", "nearly 3000"),
        answer="256",
    ),
    Prediction(
        "triples_from_multiplier_seventeen",
        "For triples, the widest gap with 17 is",
        "The bars for pairs are nearly level, but the bar for triples is more than twice as tall "
        "with 17 as with 137. Nothing in the picture of the pairs warns you of it.",
        choices=("narrower than with 137", "about the same", "more than twice as wide"),
        answer="more than twice as wide",
    ),
    Prediction(
        "middle_square_run",
        "The average number of states visited is",
        "It is about 44, although the average of 50 seeds moves by a few from one sample to the "
        "next. Each run looks random for a while, and then dies.",
        choices=("about 50", "about 500", "about 5000", "nearly 10,000"),
        answer="about 50",
    ),
]
