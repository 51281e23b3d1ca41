"""Gamma, χ² and beta draws from exponentials, and normals from pairs of uniforms."""

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import AtAnyScale, Exercise, FromUniforms, Function, Mistake, Prediction, Sampler

from .normal import Made


def _gamma_cdf(v: Floats, a: float, b: float) -> Floats:
    return np.asarray(scipy.special.gammainc(a, np.maximum(v, 0) / b))


def _radius(u: Floats) -> Floats:
    return np.asarray(np.sqrt(-2 * np.log(u)))


def _on_circle(radius: Floats, angle: Floats) -> Made:
    return (radius * np.cos(angle), radius * np.sin(angle)), True


def _wrong_radius(name: str, radius: Function, diagnosis: str) -> list[Mistake]:
    """A mistake in Box–Muller's radius, made from u1 or, just as well, from 1 − u1."""
    return [
        Mistake(name, lambda u1, u2: _on_circle(radius(u1), 2 * np.pi * u2), diagnosis),
        Mistake(name, lambda u1, u2: _on_circle(radius(1 - u1), 2 * np.pi * u2), diagnosis),
    ]


def _wrong_angle(name: str, angle: Function, diagnosis: str) -> list[Mistake]:
    return [
        Mistake(name, lambda u1, u2: _on_circle(_radius(u1), angle(u1, u2)), diagnosis),
        Mistake(name, lambda u1, u2: _on_circle(_radius(1 - u1), angle(u1, u2)), diagnosis),
    ]


def _polar(stretch: Function, low: float = -1, limit: float = 1) -> Function:
    """The polar method on the square from `low` to 1, with `stretch(s, u1)` for the last step."""

    def method(u1: Floats, u2: Floats) -> Made:
        v = low + (1 - low) * np.array([u1, u2])
        s = np.sum(v**2, axis=0)
        with np.errstate(all="ignore"):
            return list(v * stretch(s, u1)), s < limit

    return method


def _stretch(s: Floats, u1: Floats) -> Floats:
    return _radius(s) / np.sqrt(s)


def _wrong_stretch(name: str, stretch: Function, diagnosis: str) -> list[Mistake]:
    """A mistake in `stretch(radius, s)`, with the radius made from S or from 1 − S."""
    return [
        Mistake(name, _polar(lambda s, u1: stretch(_radius(s), s)), diagnosis),
        Mistake(name, _polar(lambda s, u1: stretch(_radius(1 - s), s)), diagnosis),
    ]


def _t_cdf(x: Floats, k: int) -> Floats:
    return np.asarray(scipy.special.stdtr(k, x))


def _normal_over(denominator: Function) -> Function:
    """A normal draw over `denominator(v, k)`, where v is an independent χ² draw."""
    return lambda rng, n, k: rng.standard_normal(n) / denominator(rng.chisquare(k, n), k)


def _numerator_reused(rng: np.random.Generator, n: int, k: int) -> Floats:
    z = rng.standard_normal((k, n))
    return np.asarray(z[0] / np.sqrt(np.mean(z**2, axis=0)))


_MEAN_ONE = "{at}, and every radius is too small by the same factor. What is the mean of R²?"
_NO_ROOT = "{at}: your distance from the origin is exponential. Is that true of R, or of R²?"

_READY_MADE = (
    "gamma",
    "standard_gamma",
    "gammavariate",
    "erlang",
    "chisquare",
    "chi2",
    "beta",
    "betavariate",
    "dirichlet",
)

sample_gamma_by_sums = Exercise(
    "sample_gamma_by_sums",
    Sampler(
        _gamma_cdf,
        cases=[(5, 3), (2, 0.4), (1, 2.5)],
        mistakes=[
            Mistake(
                "one-gap-multiplied",
                lambda rng, n, a, b: rng.exponential(a * b, n),
                "With {at} your draws have the right mean, but are still exponential. Are the "
                "gaps all the same length, or is each drawn afresh?",
            ),
            Mistake(
                "one-gap",
                lambda rng, n, a, b: rng.exponential(b, n),
                "With {at} each of your draws is a single gap. How many make up the wait?",
            ),
            Mistake(
                "mean-not-sum",
                lambda rng, n, a, b: rng.gamma(a, b / a, n),
                "With {at} your draws are the size of one gap. Should the wait grow with a?",
            ),
            Mistake(
                "rate-for-scale",
                lambda rng, n, a, b: rng.gamma(a, 1 / b, n),
                "With {at} your b acts as a rate. Should a larger b make the wait longer or "
                "shorter?",
            ),
            Mistake(
                "scale-ignored",
                lambda rng, n, a, b: rng.gamma(a, 1, n),
                "With {at} your gaps have a mean of 1. Where should b come in?",
            ),
            *(
                Mistake(
                    "gap-count",
                    lambda rng, n, a, b, extra=extra: rng.gamma(a + extra, b, n),
                    f"With {{at}} your draws are sums of one gap too {word}. How many gaps come "
                    "before the first packet?",
                )
                for extra, word in ((-1, "few"), (1, "many"))
            ),
        ],
    ),
    hints=(
        "One draw is one whole wait. How many exponential gaps does it contain?",
        "Make a table of gaps with a row for each draw, and add along the rows.",
        "The size given to `rng.exponential` may be a pair, (rows, columns). `sum` takes an "
        "`axis`.",
    ),
    shortcuts=_READY_MADE,
)

sample_chi_squared = Exercise(
    "sample_chi_squared",
    Sampler(
        lambda v, k: _gamma_cdf(v, k / 2, 2),
        # At k = 4 the shape equals the scale, which would hide a swap.
        cases=[(10,), (6,), (2,)],
        mistakes=[
            Mistake(
                "shape-not-halved",
                lambda rng, n, k: rng.gamma(k, 2, n),
                "With {at} your draws are twice too large on average. How many gaps do you add?",
            ),
            *(
                Mistake(
                    "wrong-gap",
                    lambda rng, n, k, scale=scale: rng.gamma(k / 2, scale, n),
                    "With {at} your draws are too small. What is the mean of each gap?",
                )
                for scale in (1, 0.5)
            ),
            *(
                Mistake(
                    "shape-and-scale",
                    model,
                    "With {at} your draws have the right mean, but the wrong spread. Which "
                    "number is the shape, and which is the scale?",
                )
                for model in (
                    lambda rng, n, k: rng.gamma(2, k / 2, n),
                    lambda rng, n, k: rng.gamma(k, 1, n),
                )
            ),
        ],
    ),
    hints=(
        "This is a special case of the function that you have just written.",
        "Read off the shape and the scale from the definition of χ², and pass them on.",
        "A number of gaps must be an integer, and `/` always gives a float. `//` does not.",
    ),
    shortcuts=_READY_MADE,
)

sample_beta = Exercise(
    "sample_beta",
    Sampler(
        lambda x, a, b: scipy.special.betainc(a, b, np.clip(x, 0, 1)),
        cases=[(2, 5), (3, 2), (1, 1)],
        mistakes=[
            Mistake(
                "swapped",
                lambda rng, n, a, b: rng.beta(b, a, n),
                "With {at} your draws are a mirror image of the right ones. Is the fraction the "
                "part of the wait before packet a, or after it?",
            ),
            Mistake(
                "odds",
                lambda rng, n, a, b: rng.gamma(a, 1, n) / rng.gamma(b, 1, n),
                "With {at} some of your draws exceed 1: you compare one part of the wait with "
                "the other. Of what should it be a fraction?",
            ),
            Mistake(
                "separate-waits",
                lambda rng, n, a, b: rng.gamma(a, 1, n) / rng.gamma(a + b, 1, n),
                "With {at} some of your draws exceed 1, as if the part and the whole came from "
                "different waits. Does your whole contain the very gaps that are in your part?",
            ),
            Mistake(
                "unequal-gaps",
                lambda rng, n, a, b: 1 / (1 + rng.gamma(b, a, n) / rng.gamma(a, b, n)),
                "With {at} the gaps in your two parts have different means. Is b a scale here?",
            ),
            Mistake(
                "one-gap-multiplied",
                lambda rng, n, a, b: 1 / (1 + rng.exponential(b, n) / rng.exponential(a, n)),
                "With {at} your draws are too spread out, as if each part of the wait were one "
                "long gap. How many separate gaps has each part?",
            ),
        ],
    ),
    hints=(
        "Split the whole wait at packet number a. What is the distribution of each part?",
        "Draw the two parts independently, with the same scale. The whole is made of those same "
        "two parts.",
        "Keep `sample_gamma_by_sums(n, a, 1)` in a variable, because you will need it twice.",
    ),
    shortcuts=_READY_MADE,
)

box_muller = Exercise(
    "box_muller",
    FromUniforms(
        lambda u1, u2: _on_circle(_radius(u1), 2 * np.pi * u2),
        outputs=("z1", "z2"),
        alternatives=[
            Mistake(
                "reflected",
                lambda u1, u2: _on_circle(_radius(1 - u1), 2 * np.pi * u2),
                "you take the logarithm of 1 − u1, as in notebook 3. Most books use u1 itself, "
                "which is just as uniform, and gives the large radii at the other end.",
            ),
            *_wrong_angle(
                "sine-first",
                lambda u1, u2: np.pi / 2 - 2 * np.pi * u2,
                "your z1 has the sine and your z2 the cosine. They are just as normal.",
            ),
        ],
        mistakes=[
            *_wrong_radius("no-root", lambda u: _radius(u) ** 2, _NO_ROOT),
            *_wrong_radius("mean-ignored", lambda u: _radius(u) / 2**0.5, _MEAN_ONE),
            *_wrong_radius("mean-ignored", lambda u: _radius(u) / 2, _MEAN_ONE),
            *_wrong_radius(
                "logarithm-base",
                lambda u: np.sqrt(-2 * np.log10(u)),
                "{at}, and every radius is too small by the same factor. Which logarithm undoes "
                "`np.exp`?",
            ),
            *_wrong_radius(
                "sign",
                lambda u: u * np.nan,
                "{at}, like all the rest. What is the sign of the logarithm of a number below 1?",
            ),
            *_wrong_angle(
                "part-of-a-turn",
                lambda u1, u2: np.pi * u2,
                "{at}, and your z2 is never negative. How far round should the angle go?",
            ),
            *_wrong_angle(
                "part-of-a-turn",
                lambda u1, u2: u2,
                "{at}, and your points fill only a narrow wedge. How far round should they go?",
            ),
            *_wrong_angle(
                "degrees",
                lambda u1, u2: 360 * u2,
                "{at}, as if the angle were in degrees. Which unit does `np.cos` expect?",
            ),
            *_wrong_angle(
                "one-uniform",
                lambda u1, u2: 2 * np.pi * u1,
                "{at}, and all your points lie on one spiral. Which uniform sets the angle?",
            ),
            *(
                Mistake(
                    "roles-swapped",
                    lambda u1, u2, way=way: _on_circle(_radius(way(u2)), 2 * np.pi * u1),
                    "{at}. Your draws are normal, but the figures below rely on the order of the "
                    "steps. Which uniform should set the radius?",
                )
                for way in (np.asarray, lambda u: 1 - u)
            ),
        ],
    ),
    hints=(
        "Find each point in polar coordinates first: one uniform gives how far, the other which "
        "way.",
        "The inverse cdf of an exponential gives the square of the radius. The angle is a "
        "stretched uniform, in radians.",
        "Put `u1` through your inverse cdf from notebook 3, with a mean of 2. That gives R², "
        "which is not yet R.",
    ),
)

polar_normals = Exercise(
    "polar_normals",
    FromUniforms(
        _polar(_stretch),
        outputs=("z1", "z2"),
        alternatives=[
            Mistake(
                "reflected",
                _polar(lambda s, u1: _radius(1 - s) / np.sqrt(s)),
                "you take the logarithm of 1 − S. Most books use S itself, which is just as "
                "uniform.",
            )
        ],
        mistakes=[
            *(
                Mistake(
                    "nothing-discarded",
                    _polar(stretch, limit=np.inf),
                    "{at}. What becomes of the logarithm, for a point outside the disc?",
                )
                for stretch in (_stretch, lambda s, u1: _radius(1 - s) / np.sqrt(s))
            ),
            Mistake(
                "not-stretched",
                _polar(_stretch, low=0),
                "{at}, and none of your draws is negative. Over what range should V₁ and V₂ run?",
            ),
            *(
                mistake
                for power in (0, 1)
                for mistake in _wrong_stretch(
                    "not-a-unit-vector",
                    lambda radius, s, power=power: radius / s**power,
                    "{at}: the direction is right, but not the distance. How long is the vector "
                    "that you multiply by the radius?",
                )
            ),
            *_wrong_stretch("no-root", lambda radius, s: radius**2 / s**0.5, _NO_ROOT),
            *_wrong_stretch(
                "no-root",
                lambda radius, s: radius**2 / s,
                "{at}: you stretch each point by the square of the right factor. Is it R that is "
                "exponential, or R²?",
            ),
            *_wrong_stretch("mean-ignored", lambda radius, s: radius / (2 * s) ** 0.5, _MEAN_ONE),
            *(
                Mistake(
                    "radius-from-u1",
                    _polar(lambda s, u1, way=way: _radius(way(u1)) / np.sqrt(s)),
                    "{at}: your radius comes from u1, which has already helped to set the "
                    "direction. Which uniform is independent of the direction?",
                )
                for way in (np.asarray, lambda u: 1 - u)
            ),
        ],
    ),
    hints=(
        "This is Box–Muller again, with a new source for the direction and for the radius.",
        "Discard first, from V₁, V₂ and S alike. Then multiply the unit vector by a radius made "
        "from S.",
        "`kept = s < 1` is an array of True and False, and `v1[kept]` holds the entries where it "
        "is True.",
    ),
)

sample_t_family = Exercise(
    "sample_t_family",
    Sampler(
        _t_cdf,
        cases=[(3,), (8,), (5,)],
        extremes=[(1,)],
        mistakes=[
            Mistake(
                "not-averaged",
                _normal_over(lambda v, k: np.sqrt(v)),
                "With {at} your draws have the right shape, but are too small. Is your "
                "denominator the root of a sum of squares, or of their mean?",
            ),
            Mistake(
                "no-root",
                _normal_over(lambda v, k: v / k),
                "With {at} your tails are too heavy. Do you divide by an estimate of the "
                "variance, or of the standard deviation?",
            ),
            Mistake(
                "k-outside-root",
                _normal_over(lambda v, k: np.sqrt(v) / k),
                "With {at} your draws have the right shape, but are too large. Is k under the "
                "square root?",
            ),
            Mistake(
                "multiplied",
                _normal_over(lambda v, k: np.sqrt(k / v)),
                "With {at} your draws look like a normal times the root. Should a small V make "
                "T small, or large?",
            ),
            Mistake(
                "one-denominator",
                AtAnyScale(lambda rng, n, k: rng.standard_normal(n)),
                "With {at} your draws are normal, as if all were divided by the same number. "
                "Does each have a V of its own? Look at the `axis` of your sum.",
            ),
            Mistake(
                "even-k-only",
                lambda rng, n, k: rng.standard_normal(n) / np.sqrt(rng.gamma(k // 2, 2, n) / k),
                "With {at} your V has one degree of freedom too few, though an even k is right. "
                "Can a sum of exponentials make a χ² draw when k is odd?",
            ),
            Mistake(
                "numerator-reused",
                _numerator_reused,
                "With {at} none of your draws is larger than √k. Is your Z also one of the "
                "normals that make up V?",
            ),
        ],
    ),
    hints=(
        "One draw of T takes one normal for the top, and k others for the bottom.",
        "Make a table of normals with a row for each draw and k columns. Square them, and add "
        "along the rows to get V. Then draw Z afresh.",
        "`rng.standard_normal((n, k))` makes the table, and a sum with `axis=1` leaves one "
        "number for each row.",
    ),
    shortcuts=("standard_t", "t.rvs"),
)

EXERCISES = [
    sample_gamma_by_sums,
    sample_chi_squared,
    sample_beta,
    box_muller,
    polar_normals,
    sample_t_family,
]

PREDICTIONS = [
    Prediction(
        "peak_of_chi_squared",
        "For k = 2, the peak is at",
        "For k = 2 the histogram is highest at zero, and falls all the way. At k = 20 it is a "
        "slightly lopsided bell, with its peak at 18 and its mean at 20.",
        choices=("v = 0", "v = 1", "v = 2"),
        answer="v = 0",
    ),
    Prediction(
        "simplest_beta",
        "For a = b = 1, the density is",
        "It is flat: this beta is the uniform. Swapping a and b gives the mirror image, and "
        "raising both together makes an ever narrower bell about ½.",
        choices=("a bell", "a triangle", "flat", "U-shaped"),
        answer="flat",
    ),
    Prediction(
        "strip_through_box_muller",
        "A vertical strip becomes",
        "It becomes a ring about the origin. The strip at one end of the square becomes the "
        "central disc, and that at the other end spreads over the whole outer fringe, where the "
        "rare values are.",
        choices=("a straight band", "a wedge", "a ring", "a spiral"),
        answer="a ring",
    ),
    Prediction(
        "lines_through_box_muller",
        "The parallel lines become",
        "They join into one spiral, whose turns are far apart on the outside. With a large a, "
        "taking bits away makes the histogram ragged and cuts off its tails.",
        choices=("spokes", "circles", "a spiral", "a shapeless cloud"),
        answer="a spiral",
    ),
    Prediction(
        "pairs_kept_by_polar",
        "The percentage of pairs kept",
        "About 78.5% are kept. With 20,000 pairs, that moves by only a few tenths from one fresh "
        "sample to the next.",
        answer=(75, 82),
    ),
    Prediction(
        "most_draws_off_the_plot",
        "The most draws off the plot belong to",
        "The Cauchy loses about 8%, the F 5% and the log-normal 4%. The symmetric ones are the "
        "normal, the logistic, the Cauchy and this hypergeometric.",
        choices=("the logistic", "the Cauchy", "the log-normal", "the F"),
        answer="the Cauchy",
    ),
    Prediction(
        "t_against_logistic",
        "Outwards from x = 3, the higher density is",
        "The logistic is the higher at first, but it keeps falling at a steady slope on the "
        "logarithmic scale. The t flattens out, and crosses it at about x = 8.",
        choices=(
            "always the t",
            "always the logistic",
            "the t, then the logistic",
            "the logistic, then the t",
        ),
        answer="the logistic, then the t",
    ),
]
