"""Scale mixtures of normals. Students discover these laws, so no text here may reveal them."""

import math

import numpy as np
import scipy

from labkit.arrays import Floats
from labkit.checks import AtAnyScale, Exercise, Formula, Function, Mistake, Prediction, Sampler

from .mystery import PARETO, RAYLEIGH, Mystery
from .normal import phi


def _exponential_mixture(x: Floats, alpha: float) -> Floats:
    return np.asarray(alpha / 2 * np.exp(-alpha * np.abs(x)))


def _exponential_mixture_cdf(x: Floats, alpha: float) -> Floats:
    tail = _exponential_mixture(x, alpha) / alpha
    return np.where(x < 0, tail, 1 - tail)


def _gamma(v: Floats, shape: float, scale: float) -> Floats:
    return np.exp((shape - 1) * np.log(v / scale) - v / scale - math.lgamma(shape)) / scale


def _reciprocal_gamma(u: Floats, theta: float) -> Floats:
    return _gamma(1 / u, theta, 1 / theta) / u**2


def _gamma_mixture(x: Floats, theta: float) -> Floats:
    height = math.gamma(theta + 0.5) / math.gamma(theta) / math.sqrt(2 * math.pi * theta)
    return np.asarray(height * (1 + x**2 / (2 * theta)) ** -(theta + 0.5))


def _with_variance(variance: Function) -> Function:
    """Make a sampler of normals whose variances are `variance(rng, n, parameter)`."""
    return lambda rng, n, value: np.sqrt(variance(rng, n, value)) * rng.normal(size=n)


def _weighted_variance(rng: np.random.Generator, n: int, alpha: float) -> Floats:
    """The variance of a right draw that has been multiplied by the density of its u."""
    rate = alpha**2 / 2
    u = rng.exponential(1 / rate, n)
    return np.asarray(u * (rate * np.exp(-rate * u)) ** 2)


# Neither 1, 2 nor √2, at which several wrong answers coincide with the right one.
_ALPHAS = (3.0, 0.4, 1.7)
# Small enough for a very heavy tail, but not for gamma draws that underflow to zero.
_THETAS = (2.5, 0.7, 15.0)

_SHARED_VARIANCE = Mistake(
    "shared-variance",
    AtAnyScale(lambda rng, n, _: rng.normal(size=n)),
    "With {at} the draws from one call are simply normal, as if they all had the same variance. "
    "How many variances should n draws use?",
)
_AS_STD = (
    "With {at} your draws behave as if u were their standard deviation. What is u in the recipe, "
    "and which of the two does your normal generator expect?"
)
_TIMES_DENSITY = (
    "With {at} your values look like normal draws scaled by a density. The recipe needs a random "
    "draw from that density: is a height of the curve such a draw?"
)
_AS_MEAN = (
    "With {at} your draws are centred above zero, as if the random spread were their mean. In "
    "which order does your normal generator take its arguments?"
)
_SHIFTED = (
    "With {at} the scale of your mixing distribution acts as a shift. If you use `scipy.stats`, "
    "is it going to `loc` or to `scale`?"
)
_NO_NORMAL = "With {at} you return the variances, which are never negative. Which step is left?"

sample_exponential_mixture = Exercise(
    "sample_exponential_mixture",
    Sampler(
        _exponential_mixture_cdf,
        cases=[(alpha,) for alpha in _ALPHAS],
        mistakes=[
            Mistake(
                "rate-for-scale",
                _with_variance(lambda rng, n, alpha: rng.exponential(alpha**2 / 2, n)),
                "With {at} your draws behave as if the variances had mean α²/2. Compare p(u) "
                "with the exponential density of notebook 3: is α²/2 its mean, or its rate?",
            ),
            *(
                Mistake(
                    "alpha-ignored",
                    _with_variance(lambda rng, n, alpha, mean=mean: rng.exponential(mean, n)),
                    "With {at} the spread is wrong, and it is the same for every α. Which step "
                    "of the recipe should use α?",
                )
                for mean in (1, 2)
            ),
            *(
                Mistake(
                    "wrong-mixing-mean",
                    _with_variance(
                        lambda rng, n, alpha, mean=mean: rng.exponential(mean(alpha), n)
                    ),
                    "With {at} your scale is out, as if the variances had the wrong mean. Match "
                    "p(u) to the exponential density of notebook 3: what exactly is μ?",
                )
                for mean in (
                    lambda alpha: 1 / alpha**2,
                    lambda alpha: 0.5 / alpha**2,
                    lambda alpha: 2 / alpha,
                    lambda alpha: 1 / alpha,
                    lambda alpha: alpha,
                )
            ),
            Mistake(
                "variance-as-std",
                _with_variance(lambda rng, n, alpha: rng.exponential(2 / alpha**2, n) ** 2),
                _AS_STD,
            ),
            Mistake(
                "variance-as-std-and-rate",
                _with_variance(lambda rng, n, alpha: rng.exponential(alpha**2 / 2, n) ** 2),
                _AS_STD + " Then look at the exponential: is α²/2 its mean, or its rate?",
            ),
            *(
                Mistake("times-density", _with_variance(variance), _TIMES_DENSITY)
                # At an exponential draw, the height of its density is uniform up to the rate.
                for variance in (
                    _weighted_variance,
                    lambda rng, n, a: a**2 / 2 * rng.random(n),
                    lambda rng, n, a: (a**2 / 2 * rng.random(n)) ** 2,
                    lambda rng, n, a: a**2 / 2 * np.exp(-(a**2) / 2 * rng.random(n)),
                    lambda rng, n, a: (a**2 / 2 * np.exp(-(a**2) / 2 * rng.random(n))) ** 2,
                )
            ),
            Mistake(
                "spread-as-mean",
                lambda rng, n, alpha: rng.normal(np.sqrt(rng.exponential(2 / alpha**2, n))),
                _AS_MEAN,
            ),
            Mistake(
                "loc-for-scale",
                _with_variance(lambda rng, n, alpha: 2 / alpha**2 + rng.exponential(1, n)),
                _SHIFTED,
            ),
            Mistake("no-normal", lambda rng, n, a: rng.exponential(2 / a**2, n), _NO_NORMAL),
            _SHARED_VARIANCE,
        ],
    ),
    hints=(
        "Each draw takes two steps: first a variance, then a normal value with that variance.",
        "Find the mean of the exponential p(u), and draw n variances with it. NumPy's normal "
        "generator takes a standard deviation, and accepts an array of them.",
        "Write p(u) beside (1/μ) exp(−u/μ) and read off μ in terms of α.",
    ),
)

exponential_mixture_pdf = Exercise(
    "exponential_mixture_pdf",
    Formula(
        _exponential_mixture,
        cases=[(np.linspace(-8, 8, 80) / alpha, alpha) for alpha in _ALPHAS],
        over="x",
        noun="density",
        secret=True,
        mistakes=[
            *(
                Mistake(
                    "one-sided",
                    model,
                    "With {at} your density is right for positive x only. Is a negative draw any "
                    "more or less likely than a positive one?",
                )
                for model in (
                    lambda x, alpha: alpha / 2 * np.exp(-alpha * x),
                    lambda x, alpha: _exponential_mixture(x, alpha) * (x > 0),
                )
            ),
            Mistake(
                "one-side-normalised",
                lambda x, alpha: 2 * _exponential_mixture(x, alpha),
                "With {at} the shape is right, but your density integrates to 2.00. Did you "
                "integrate over both signs of x?",
            ),
            Mistake(
                "rate-for-scale",
                lambda x, alpha: _exponential_mixture(x, 1 / alpha),
                "With {at} the kind of curve is right, but yours widens as α grows. Which way do "
                "your samples go?",
            ),
            *(
                Mistake(
                    "wrong-slope",
                    lambda x, alpha, slope=slope: _exponential_mixture(x, slope(alpha)),
                    "With {at} the kind of curve is right, but it falls at the wrong rate. "
                    "Measure the slope of your log plot at two values of α: how does it change?",
                )
                for slope in (
                    lambda alpha: alpha**2 / 2,
                    lambda alpha: alpha**2,
                    lambda alpha: alpha / math.sqrt(2),
                    lambda alpha: alpha * math.sqrt(2),
                    lambda alpha: alpha / 2,
                    lambda alpha: 1,
                )
            ),
            Mistake(
                "mixing-density",
                lambda x, alpha: alpha**2 / 2 * np.exp(-(alpha**2) * np.abs(x) / 2),
                "With {at} you return the density of the variance u. What does your log plot say "
                "about the density of x?",
            ),
            Mistake(
                "normal",
                lambda x, alpha: phi(x * alpha / math.sqrt(2)) * alpha / math.sqrt(2),
                "With {at} you return a normal density with the right variance. Its logarithm is "
                "a parabola: is that what your log plot shows?",
            ),
        ],
    ),
    hints=(
        "Look at the logarithm of your kernel estimate, away from the origin. What shape is it?",
        "Describe log p(x) on each side of the origin, and see how that changes with α. Undo the "
        "logarithm, then choose the constant that makes the area 1.",
        "Measure the slope of the log plot for positive x at α = 1, 2 and 3.",
    ),
)

sample_gamma_mixture = Exercise(
    "sample_gamma_mixture",
    Sampler(
        lambda x, theta: scipy.special.stdtr(2 * theta, x),
        cases=[(2.5,), (0.3,), (15.0,)],
        mistakes=[
            Mistake(
                "not-inverted",
                _with_variance(lambda rng, n, theta: rng.gamma(theta, 1 / theta, n)),
                "With {at} your tails are too light, as if the gamma draw itself were the "
                "variance. What does the recipe do to v first?",
            ),
            Mistake(
                "rate-for-scale",
                _with_variance(lambda rng, n, theta: 1 / rng.gamma(theta, theta, n)),
                "With {at} the spread is wrong, as if the gamma draws had "
                "mean θ². Is the second argument of your gamma generator a scale or a rate?",
            ),
            Mistake(
                "scale-left-out",
                _with_variance(lambda rng, n, theta: 1 / rng.gamma(theta, 1, n)),
                "With {at} the spread is wrong, as if the gamma draws had "
                "scale 1. Does your generator receive b, and as its scale?",
            ),
            Mistake(
                "shape-and-scale-swapped",
                _with_variance(lambda rng, n, theta: 1 / rng.gamma(1 / theta, theta, n)),
                "With {at} the tails are wrong, and they grow heavier as θ grows. In which order "
                "does your gamma generator take its shape and scale?",
            ),
            Mistake(
                "variance-as-std",
                _with_variance(lambda rng, n, theta: rng.gamma(theta, 1 / theta, n) ** -2),
                _AS_STD,
            ),
            Mistake(
                "half-theta",
                _with_variance(lambda rng, n, theta: 1 / rng.gamma(theta / 2, 2 / theta, n)),
                "With {at} your tails are too heavy: the draws are those that the recipe gives "
                "for half this θ. If you took a short cut, is its parameter really θ?",
            ),
            *(
                Mistake(
                    "times-density",
                    _with_variance(
                        lambda rng, n, t, power=power: (
                            _gamma(rng.gamma(t, 1 / t, n), t, 1 / t) ** power
                        )
                    ),
                    _TIMES_DENSITY,
                )
                for power in (2, -1)
            ),
            Mistake(
                "spread-as-mean",
                lambda rng, n, theta: rng.normal(rng.gamma(theta, 1 / theta, n) ** -0.5),
                _AS_MEAN,
            ),
            Mistake(
                "loc-for-scale",
                _with_variance(lambda rng, n, theta: 1 / (1 / theta + rng.gamma(theta, 1, n))),
                _SHIFTED,
            ),
            Mistake("no-normal", lambda rng, n, t: 1 / rng.gamma(t, 1 / t, n), _NO_NORMAL),
            _SHARED_VARIANCE,
        ],
    ),
    hints=(
        "This is your last sampler again, with a different way to make the variances.",
        "Follow the recipe for n values at once: gamma draws, then variances, then normal "
        "draws. The normal generator takes a standard deviation.",
        "`rng.gamma(shape, scale, n)` draws from G(a, b) with shape a and scale b.",
    ),
)

tail_exponent = Exercise(
    "tail_exponent",
    Formula(
        lambda theta: 2 * theta + 1,
        cases=[(np.array([2.5, 0.3, 0.8, 7.0, 40.0]),)],
        over="theta",
        noun="exponent",
        secret=True,
        mistakes=[
            Mistake(
                "sign",
                lambda theta: -2 * theta - 1,
                "With {at} you return the slope of the log–log plot. In p(x) ∝ |x|^(−β), what "
                "is the sign of β?",
            ),
            Mistake(
                "survival-exponent",
                lambda theta: 2 * theta,
                "With {at} your exponent describes the probability of exceeding x. Does the "
                "density fall at the same rate?",
            ),
            Mistake(
                "power-of-square",
                lambda theta: theta + 0.5,
                "With {at} your exponent is too small. Is it the power of x², or of |x|?",
            ),
            Mistake(
                "half-theta",
                lambda theta: theta + 1,
                "With {at} your exponent grows too slowly with θ: it suits the tail of the "
                "variance u. By how much does your fitted slope change when θ rises by 1?",
            ),
        ],
    ),
    hints=(
        "A power of |x| is a straight line on log–log axes.",
        "Fit the slope far out in the tail for several small values of θ, and look for a simple "
        "rule. The curve is not yet straight near the origin.",
        "Tabulate the fitted slope at θ = 0.5, 1 and 1.5 with a large N. β is minus the slope.",
    ),
)

reciprocal_gamma_pdf = Exercise(
    "reciprocal_gamma_pdf",
    Formula(
        _reciprocal_gamma,
        cases=[(np.geomspace(0.06, 12, 70), theta) for theta in _THETAS]
        + [(np.geomspace(0.004, 3000, 30), 0.2)],
        atol=1e-8,  # the density falls to 1e-83 near u = 0, where no task looks
        over="u",
        noun="density",
        outside=(-0.5, -2.0),
        mistakes=[
            Mistake(
                "no-jacobian",
                lambda u, theta: _reciprocal_gamma(u, theta) * u**2,
                "With {at} you return the gamma density at 1/u, and no more. Does taking the "
                "reciprocal keep the width of a strip the same?",
            ),
            Mistake(
                "jacobian-inverted",
                lambda u, theta: _reciprocal_gamma(u, theta) * u**4,
                "With {at} your density is too high for large u and too low for small u. Do you "
                "need du/dv or dv/du, and is it written in terms of u or of v?",
            ),
            Mistake(
                "no-absolute-value",
                lambda u, theta: -_reciprocal_gamma(u, theta),
                "With {at} your density is the right size, but negative. The map from v to u is "
                "decreasing: what does the Jacobian formula do about that?",
            ),
            Mistake(
                "wrong-derivative",
                lambda u, theta: _reciprocal_gamma(u, theta) * u,
                "With {at} your density is out by one power of u. What is the derivative of 1/v?",
            ),
            *(
                Mistake(
                    "not-inverted",
                    lambda u, theta, power=power: _gamma(u, theta, 1 / theta) / u**power,
                    "With {at} you evaluate the gamma density at u itself. Which v gives that u?",
                )
                for power in (0, 2)
            ),
            Mistake(
                "rate-for-scale",
                lambda u, theta: _gamma(1 / u, theta, theta) / u**2,
                "With {at} your density belongs to a gamma variable with scale θ. What is b in "
                "the recipe?",
            ),
            Mistake(
                "scale-left-out",
                lambda u, theta: _gamma(1 / u, theta, 1) / u**2,
                "With {at} your density belongs to a gamma variable with scale 1. What is b in "
                "the recipe, and in which two places does it appear?",
            ),
        ],
    ),
    hints=(
        "This is a one-to-one change of variable, as in notebook 2.",
        "Write the gamma density with a = θ and b = 1/θ, evaluate it at the v that gives u, and "
        "divide by |du/dv|. `math.gamma` is Γ.",
        "From u = 1/v, find du/dv, and then write it in terms of u alone.",
    ),
)

gamma_mixture_pdf = Exercise(
    "gamma_mixture_pdf",
    Formula(
        _gamma_mixture,
        # Few points, and none very far out, so that an answer by numerical integration can pass.
        cases=[
            (np.sinh(np.linspace(-reach, reach, 30)), theta)
            for theta, reach in zip((*_THETAS, 0.2), (2.8, 4, 2.2, 4), strict=True)
        ],
        over="x",
        noun="density",
        secret=True,
        mistakes=[
            Mistake(
                "half-theta",
                lambda x, theta: _gamma_mixture(x, theta / 2),
                "With {at} your density is the right one for half this θ. If you matched it to a "
                "standard form, is that form's parameter really θ?",
            ),
            Mistake(
                "normal",
                lambda x, theta: phi(x),
                "With {at} you return the standard normal density. Is that so for every θ, or "
                "only in a limit?",
            ),
            *(
                Mistake(
                    "wrong-power",
                    lambda x, t, k=k: _gamma_mixture(x, t) * (1 + x**2 / (2 * t)) ** k,
                    "With {at} the height at x = 0 is right, but the tails fall at the wrong "
                    "rate. Collect every power of v in the integrand, the normal's included: "
                    "what is a in the gamma integral?",
                )
                for k in (-1, -0.5, 0.5, 1)
            ),
            *(
                Mistake(
                    "wrong-shape",
                    lambda x, t, k=k: (
                        _gamma_mixture(x, t) * scipy.special.poch(t + 0.5, k) / (t + x**2 / 2) ** k
                    ),
                    "With {at} your density is what the gamma integral gives with the wrong a. "
                    "Collect every power of v, including those from the normal and from du. Is "
                    "their total a, or a − 1?",
                )
                for k in (-1, -0.5, 0.5, 1)
            ),
            Mistake(
                "no-half",
                lambda x, theta: _gamma_mixture(x * math.sqrt(2), theta),
                "With {at} the height at x = 0 is right, but the curve is too narrow. Have you "
                "kept all of the exponent of the normal density?",
            ),
            Mistake(
                "no-normal-constant",
                lambda x, theta: _gamma_mixture(x, theta) * math.sqrt(2 * math.pi),
                "With {at} the shape is right, but your density integrates to 2.51. What became "
                "of the constant in the normal density?",
            ),
        ],
    ),
    hints=(
        "The mixture integral needs your density for u. No new integral has to be solved.",
        "Substitute v = 1/u and gather the powers of v and the exponentials. What remains has the "
        "form of a gamma density, whose integral the task gives.",
        "In terms of v, the integrand is N(x | 0, 1/v) G(v | θ, 1/θ). Write both out in full.",
    ),
)

sample_gamma = Exercise(
    "sample_gamma",
    Sampler(
        lambda v, a, b: scipy.special.gammainc(a, np.maximum(v, 0) / b),
        cases=[(3.0, 0.4), (0.6, 2.5)],
        mistakes=[
            Mistake(
                "rate-for-scale",
                lambda rng, n, a, b: rng.gamma(a, 1 / b, n),
                "With {at} your b acts as a rate. Should a larger scale make the draws larger, or "
                "smaller?",
            ),
            Mistake(
                "swapped",
                lambda rng, n, a, b: rng.gamma(b, a, n),
                "With {at} your shape and scale have changed places. Which does NumPy take first?",
            ),
            Mistake(
                "loc-for-scale",
                lambda rng, n, a, b: b + rng.gamma(a, 1, n),
                "With {at} your b shifts the draws, and does not stretch them. If you use "
                "`scipy.stats`, is it going to `loc` or to `scale`?",
            ),
        ],
    ),
    hints=(
        "You need not build this one: NumPy has a gamma sampler.",
        "Compare the density in NumPy's help with the one above, to see which argument is which.",
        "Run `rng.gamma?` in a new cell.",
    ),
    practice=True,
)


def _moment(samples: Floats, power: int) -> float:
    return float(np.mean((samples - samples.mean()) ** power))


def _kurtosis(samples: Floats) -> float:
    return _moment(samples, 4) / _moment(samples, 2) ** 2


# Lopsided, and with neither mean 0 nor variance 1, which would hide most mistakes.
_RECORDS = [
    (np.array([-4.5, 0.4, 3.6, -0.9, 19.0, 2.2, 1.3]),),
    (0.02 * np.sinh(np.linspace(-4.4, 2.9, 200)[np.arange(200) * 77 % 200]),),
]

measured_kurtosis = Exercise(
    "measured_kurtosis",
    Formula(
        _kurtosis,
        cases=_RECORDS,
        noun="kurtosis",
        mistakes=[
            Mistake(
                "excess",
                lambda samples: _kurtosis(samples) - 3,
                "With {at} your answer is too small by exactly 3. Some libraries subtract the "
                "kurtosis of a normal: does the definition in the task?",
            ),
            *(
                Mistake(
                    "not-centred",
                    model,
                    "With {at} you take powers of the samples themselves. What should be "
                    "subtracted from each one first?",
                )
                for model in (
                    lambda samples: np.mean(samples**4) / np.mean(samples**2) ** 2,
                    lambda samples: np.mean(samples**4) / np.var(samples) ** 2,
                )
            ),
            *(
                Mistake(
                    "has-units",
                    lambda samples, k=power: _moment(samples, 4) / np.std(samples) ** k,
                    "With {at} your answer would change if the samples were in other units. "
                    "Which power of the variance has the units of a fourth power?",
                )
                for power in (0, 1, 2, 8)
            ),
            Mistake(
                "sums",
                lambda samples: _kurtosis(samples) / samples.size,
                "With {at} your answer is too small by a factor of N. Do you take sums where the "
                "definition has means?",
            ),
        ],
        alternatives=[
            Mistake(
                "n-minus-one",
                lambda samples: _moment(samples, 4) / np.var(samples, ddof=1) ** 2,
                "your variance divides by N − 1, where the task divides by N. For records as long "
                "as ours it makes little difference.",
            )
        ],
    ),
    hints=(
        "Both the top and the bottom of the fraction are averages over the samples.",
        "Find how far each sample is from the mean. Average the fourth powers of those distances, "
        "and separately their squares.",
        "Start with `d = samples - np.mean(samples)`. Then `d**4` has a value for each sample.",
    ),
    shortcuts=("kurtosis",),
)

likeliest_alpha = Exercise(
    "likeliest_alpha",
    Formula(
        lambda samples: 1 / np.mean(np.abs(samples)),
        cases=_RECORDS,
        noun="α",
        secret=True,
        mistakes=[
            Mistake(
                "reciprocal",
                lambda samples: np.mean(np.abs(samples)),
                "With {at} your α grows as the samples spread out. Which way did α change the "
                "width in Task 4.2?",
            ),
            *(
                Mistake(
                    "signs-cancel",
                    model,
                    "With {at} your negative samples cancel your positive ones. Does your density "
                    "care about the sign of each x?",
                )
                for model in (
                    lambda samples: 1 / np.mean(samples),
                    lambda samples: 1 / abs(np.mean(samples)),
                )
            ),
            *(
                Mistake(
                    "matched-variance",
                    model,
                    "With {at} your α matches the variance of the samples. That is one way to "
                    "fit, but not this one. Where is dL/dα zero?",
                )
                for model in (
                    lambda samples: np.sqrt(2 / np.var(samples)),
                    lambda samples: np.sqrt(2 / np.mean(samples**2)),
                )
            ),
            Mistake(
                "sum",
                lambda samples: 1 / np.sum(np.abs(samples)),
                "With {at} your α is too small by a factor of N. How many times does the constant "
                "of your density appear in the sum?",
            ),
            Mistake(
                "centred",
                lambda samples: 1 / np.mean(np.abs(samples - samples.mean())),
                "With {at} you measure each sample from their mean. Where is the centre of your "
                "density, whatever the samples are?",
            ),
        ],
    ),
    hints=(
        "This needs a little calculus on paper, and then one line of code.",
        "Take the logarithm of your density, and average it over the samples. The samples are "
        "fixed numbers, so the result is a function of α alone. Find its maximum.",
        "The logarithm of a product is a sum. Which of its terms are the same for every sample?",
    ),
)

stretched_mixture_pdf = Exercise(
    "stretched_mixture_pdf",
    Formula(
        lambda x, theta, scale: _gamma_mixture(x / scale, theta) / scale,
        cases=[
            (scale * np.sinh(np.linspace(-reach, reach, 30)), theta, scale)
            for theta, scale, reach in ((2.5, 0.4, 2.8), (0.7, 3.0, 4))
        ],
        over="x",
        noun="density",
        secret=True,
        mistakes=[
            Mistake(
                "no-jacobian",
                lambda x, theta, scale: _gamma_mixture(x / scale, theta),
                "With {at} the width is right, but the area is not 1. If you stretch a density "
                "sideways, what must happen to its height?",
            ),
            Mistake(
                "jacobian-inverted",
                lambda x, theta, scale: _gamma_mixture(x / scale, theta) * scale,
                "With {at} the width is right, but the height changes the wrong way. Should a "
                "wider density be taller, or lower?",
            ),
            *(
                Mistake(
                    "scale-inverted",
                    lambda x, theta, scale, k=power: _gamma_mixture(x * scale, theta) * scale**k,
                    "With {at} your density narrows as the scale grows. Which draw of X ends up "
                    "at x, once it has been multiplied by the scale?",
                )
                for power in (1, 0, -1)
            ),
            *(
                Mistake(
                    "not-stretched",
                    lambda x, theta, scale, k=power: _gamma_mixture(x, theta) * scale**k,
                    "With {at} the scale changes only the height of your density. Multiplying "
                    "the draws moves them: at which point should the old density be evaluated?",
                )
                for power in (1, -1)
            ),
        ],
    ),
    hints=(
        "This is the linear change of variable of notebook 2, with no shift.",
        "Find the draw that lands at x after stretching, and take the old density there. Then "
        "allow for the stretching of a strip, so that the area is still 1.",
        "If y = sx, what is x in terms of y, and what is dy/dx?",
    ),
)

_MYSTERIES = [Mystery("red", PARETO, 2.5, seed=1), Mystery("blue", RAYLEIGH, 3.5, seed=2)]

PROVIDED = {mystery.name: mystery.draws() for mystery in _MYSTERIES}

EXERCISES = [
    sample_exponential_mixture,
    exponential_mixture_pdf,
    sample_gamma,
    sample_gamma_mixture,
    tail_exponent,
    reciprocal_gamma_pdf,
    gamma_mixture_pdf,
    measured_kurtosis,
    likeliest_alpha,
    stretched_mixture_pdf,
    *(exercise for mystery in _MYSTERIES for exercise in mystery.exercises()),
]

PREDICTIONS = [
    Prediction(
        "bursts_against_normal",
        "Beside the normal, the mixture has",
        "Its peak is higher, and the log scale shows that its tails are far higher too. The area "
        "is made up in the shoulders between them, where the mixture is the lower.",
        choices=("a higher peak only", "higher tails only", "both", "neither"),
        answer="both",
    ),
    Prediction(
        "mixture_at_larger_alpha",
        "A larger α makes the distribution",
        "It becomes narrower and taller, and keeps its shape. Watch the sample variance to find "
        "out by how much.",
        choices=("wider", "narrower", "no different in width"),
        answer="narrower",
    ),
    Prediction(
        "wider_kernel_on_log_plot",
        "A wider kernel changes the shape most",
        "The top becomes rounder and lower, and the noise far out is smoothed away. Further down, "
        "the sides keep their slope, though a wide kernel lifts them.",
        choices=("at the peak", "halfway down the sides", "equally everywhere"),
        answer="at the peak",
    ),
    Prediction(
        "gamma_infinite_at_zero",
        "The density is infinite at zero for",
        "At a = 0.5 the first bar towers over the rest, while at a = 4 the histogram rises from "
        "nothing. The borderline is a = 1, whose shape you sampled in notebook 3.",
        choices=("every a", "a below 1", "a above 1", "no a"),
        answer="a below 1",
    ),
    Prediction(
        "mixture_at_large_theta",
        "At θ = 100, the histogram of X is",
        "At θ = 100 the bars follow the curve that is drawn over them, and as θ falls the peak "
        "sinks and wild values appear. The sample variance hardly changes between fresh samples "
        "at θ = 5, but at θ = 0.5 it leaps about.",
        choices=("a narrow spike at 0", "very wide and flat", "close to the curve drawn"),
        answer="close to the curve drawn",
    ),
    Prediction(
        "warning_from_tail_error",
        "The uncertainty warns of a start",
        "Start near the centre, and β comes out too small, yet with a tiny uncertainty. Start far "
        "out, and β changes from one fresh sample to the next, with an uncertainty to match.",
        choices=("too near the centre", "too far out", "of either kind", "of neither kind"),
        answer="too far out",
    ),
    Prediction(
        "onset_of_power_law",
        "As θ grows, the power law takes over",
        "At θ = 0.1 the curve has nearly joined the dotted line by |x| = 1, and at θ = 1.5 by "
        "about 8. At θ = 10 the samples run out long before the two meet.",
        choices=("nearer the centre", "at the same place", "further out"),
        answer="further out",
    ),
    Prediction(
        "kurtosis_nearest_three",
        "The kurtosis is closest to 3 for",
        "All three records have quiet stretches and rough ones. But only the shares and the "
        "photograph have spikes far beyond the rest, and the fourth power picks those out.",
        choices=("the shares", "the photograph", "the terrain"),
        answer="the terrain",
    ),
    Prediction(
        "record_with_smallest_theta",
        "The smallest θ is needed by",
        "The photograph has the heaviest tails, and needs the smallest θ. The terrain is at the "
        "other extreme: its score goes on rising as far as the slider reaches.",
        choices=("the shares", "the photograph", "the terrain"),
        answer="the photograph",
    ),
    Prediction(
        "wait_for_five_sigma",
        "The normal expects such a day once in",
        "The normal gives each day a chance of 5.7 in ten million, which is once in about 7000 "
        "years. Compare that with the table, which covers only four years.",
        choices=("7 years", "70 years", "700 years", "7000 years"),
        answer="7000 years",
    ),
]
