"""Random vectors: separable, Gaussian, by rejection and along a curve."""

import numpy as np
import scipy
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks import (
    Elliptical,
    Exact,
    Exercise,
    Formula,
    Function,
    Mistake,
    Prediction,
    Vectors,
)

from .balls import ball_share

_BOLTZMANN = 1.380649e-23
_PAIRS = [
    np.array([[4.0, 3.0], [3.0, 9.0]]),
    np.array([[0.25, -0.6], [-0.6, 2.0]]),
    np.array([[7.0, 0.0], [0.0, 3.0]]),
]
_TRIPLE = np.array([[2.0, -1.0, 0.5], [-1.0, 3.0, 1.5], [0.5, 1.5, 6.0]])


def _gaussian(mean: Floats, cov: Floats) -> Elliptical:
    special = scipy.special
    return Elliptical(mean, cov, special.ndtr, lambda t: special.chdtr(mean.size, t))


def _gas(mass: float, temperature: float) -> Elliptical:
    return _gaussian(np.zeros(3), _BOLTZMANN * temperature / mass * np.eye(3))


def _dome(d: int) -> Elliptical:
    # Integrating out the other coordinates leaves a density ∝ (1 − x²)^((d + 1)/2).
    beta, a = scipy.special.betainc, (d + 3) / 2
    return Elliptical(
        np.zeros(d),
        np.eye(d),
        lambda t: beta(a, a, np.clip((1 + t) / 2, 0, 1)),
        lambda t: beta(d / 2, 2, np.minimum(t, 1)),
    )


def _spread(power: float, factor: float = 1, columns: int = 3) -> Function:
    """A gas whose standard deviation is (factor × kT/m) ** power."""
    return lambda rng, n, mass, temperature: (
        (factor * _BOLTZMANN * temperature / mass) ** power
        * rng.standard_normal((n, columns))
        * np.ones(3)
    )


def _mixed(matrix: Function, shift: float = 1) -> Function:
    """Rows of standard normals, multiplied on the right by `matrix(cov)`."""
    return lambda rng, n, mean, cov: shift * mean + rng.normal(size=(n, mean.size)) @ matrix(cov)


def _rejection(height: Function, low: float = -1) -> Function:
    def model(rng: np.random.Generator, n: int, d: int) -> Floats:
        x = rng.uniform(low, 1, (2**d * n, d))
        return np.asarray(x[rng.random(len(x)) < height(np.sum(x**2, axis=1))][:n])

    return model


def _entries(cov: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(cov)[[0, 1, 1], [0, 0, 1]])


def _along(angle: float, cov: Floats) -> float:
    u = np.array([np.cos(angle), np.sin(angle)])
    return float(u @ cov @ u)


def _bell(x: Floats, mean: Floats, matrix: Floats, factor: float = 1 / 2) -> Floats:
    """The exponential part of a Gaussian density, with `matrix` where Σ⁻¹ belongs."""
    return np.asarray(np.exp(-factor * np.sum((x - mean) @ matrix * (x - mean), axis=1)))


def _peak(cov: Floats) -> float:
    return float(np.linalg.det(2 * np.pi * cov) ** -0.5)


def _density(x: Floats, mean: Floats, cov: Floats) -> Floats:
    return _peak(cov) * _bell(x, mean, np.asarray(np.linalg.inv(cov)))


def _picked(u: Floats, totals: Floats) -> NDArray[np.intp]:
    """The place of the first total above each u, or the last place if there is none."""
    return np.asarray(np.sum(totals[:-1] <= u[:, None], axis=1))


def _cdf(heights: Floats) -> Floats:
    return np.asarray(heights.cumsum() / heights.sum())


sample_velocities = Exercise(
    "sample_velocities",
    Vectors(
        _gas,
        cases=[((4.65e-26, 300.0), 20_000), ((6.6e-27, 80.0), 20_000)],
        mistakes=[
            Mistake(
                "variance-for-std",
                _spread(1),
                "Your molecules are far too fast: their standard deviation is what their variance "
                "should be. Which of the two multiplies a standard normal draw?",
            ),
            *(
                Mistake(
                    "factor-in-variance",
                    _spread(0.5, factor),
                    "Your components are normal, but their variance is out by a simple factor. "
                    "Set one factor of the density beside exp(−x²/2σ²): what is σ²?",
                )
                for factor in (1 / 3, 1 / 2, 2, 3)
            ),
            Mistake(
                "shared-draw",
                _spread(0.5, columns=1),
                "Each component is right alone, but all three are equal, so every molecule flies "
                "along one diagonal. How many random numbers does a velocity need?",
            ),
        ],
    ),
    hints=(
        "The exponential of a sum is a product of exponentials.",
        "Each factor has the shape of a normal density with mean zero. Find its variance, and "
        "draw the three components independently.",
        "Match m v²/(2kT) with v²/(2σ²). `rng.standard_normal((n, 3))` has the right shape.",
    ),
)

cholesky_entries = Exercise(
    "cholesky_entries",
    Formula(
        _entries,
        cases=[(cov,) for cov in _PAIRS],
        on_length="Do you return just a, b and c, in that order?",
        mistakes=[
            Mistake(
                "shared-part-ignored",
                lambda cov: [*_entries(cov)[:2], np.sqrt(cov[1, 1])],
                "With {at}, a and b are right, but x₂ would have too large a variance. How much "
                "of it does b already supply?",
            ),
            Mistake(
                "root-missing",
                lambda cov: _entries(cov) ** [1, 1, 2],
                "With {at}, a and b are right, but your last number is a variance. Did you solve "
                "for c, or for its square?",
            ),
            Mistake(
                "sign-lost",
                lambda cov: np.abs(_entries(cov)),
                "With {at}, your factor would give a positive covariance. Which entry can carry "
                "a minus sign?",
            ),
        ],
    ),
    hints=(
        "Multiply the two matrices out. You get three different equations.",
        "Solve them in order: top left, then off the diagonal, then bottom right. Each brings in "
        "only one new unknown.",
        "The top left entry says that a² is `cov[0, 0]`. Finish with `return a, b, c`.",
    ),
    shortcuts=("cholesky", "cho_factor"),
)

sample_gaussian_vectors = Exercise(
    "sample_gaussian_vectors",
    Vectors(
        _gaussian,
        cases=[
            ((np.array([1.0, -2.0]), _PAIRS[0]), 20_000),
            ((np.array([0.0, 5.0, -1.0]), _TRIPLE), 20_000),
        ],
        mistakes=[
            Mistake(
                "factor-transposed",
                _mixed(np.linalg.cholesky),
                "Your vectors have the covariance LᵀL, and not LLᵀ. What happens to the product "
                "Lz when z is written as a row?",
            ),
            Mistake(
                "covariance-for-factor",
                _mixed(lambda cov: cov),
                "Your vectors have the covariance Σ², as if mixed by Σ itself. In one dimension, "
                "would you multiply by the variance?",
            ),
            Mistake(
                "uncorrelated",
                _mixed(lambda cov: np.diag(np.sqrt(np.diag(cov)))),
                "Each coordinate is right alone, but they are independent. Where do the entries "
                "off the diagonal come in?",
            ),
            Mistake(
                "mean-ignored",
                _mixed(lambda cov: np.linalg.cholesky(cov).T, shift=0),
                "The covariance is right, but your cloud is centred on the origin. Where should "
                "`mean` come in?",
            ),
            Mistake(
                "mean-mixed",
                lambda rng, n, mu, cov: rng.normal(mu, 1, (n, mu.size)) @ np.linalg.cholesky(cov).T,
                "The covariance is right, but the mean has been multiplied by L too. Which comes "
                "first, mixing or shifting?",
            ),
        ],
    ),
    hints=(
        "Start from independent standard normals, mix them, and then shift them.",
        "For one vector, apply the formula in the text with `@`, the matrix product. For a whole "
        "table of rows, transpose both sides of that formula.",
        "Begin with `z = rng.standard_normal((n, len(mean)))`. Recall that (AB)ᵀ = BᵀAᵀ.",
    ),
    shortcuts=("multivariate_normal",),
)

variance_along = Exercise(
    "variance_along",
    Formula(
        _along,
        cases=[(angle, cov) for cov in _PAIRS for angle in (0.5, 0.0, np.pi / 2, 2.5)],
        noun="variance",
        mistakes=[
            *(
                Mistake(
                    "cross-term",
                    lambda angle, cov, k=k: _along(angle, cov * [[1, k], [k, 1]]),
                    "You are right along the two axes, but not with {at}. When you "
                    "square a sum of two terms, how often does their product appear?",
                )
                for k in (0, 0.5)
            ),
            Mistake(
                "std-for-variance",
                lambda angle, cov: np.sqrt(_along(angle, cov)),
                "With {at} you return the standard deviation. How is the variance related?",
            ),
            Mistake(
                "degrees",
                lambda angle, cov: _along(np.radians(angle), cov),
                "With {at} you convert the angle from degrees. What units is it given in?",
            ),
        ],
    ),
    hints=(
        "The mean makes no difference, so take it to be zero. A variance is then a mean square.",
        "Square the shadow, and take the expectation term by term. Each gives an entry of Σ.",
        "The first term is cos²(angle) times E[x₁²], which is `cov[0, 0]`.",
    ),
)

sample_dome = Exercise(
    "sample_dome",
    Vectors(
        _dome,
        cases=[((2,), 15_000), ((3,), 6000), ((5,), 1500)],
        mistakes=[
            Mistake(
                "flat",
                _rejection(lambda squared: squared < 1),
                "Your points fill the ball evenly. Does one near the rim have less chance of "
                "being kept than one at the centre, and is a rejected point dropped for good?",
            ),
            Mistake(
                "cone",
                _rejection(lambda squared: 1 - np.sqrt(squared)),
                "Your points follow a cone, and not a dome. Does the height use r, or its square?",
            ),
            *(
                Mistake(
                    "test-reversed",
                    _rejection(height),
                    "Your points avoid the centre, where the dome is highest. Should a point be "
                    "kept when the uniform draw is above the height, or below it?",
                )
                for height in (lambda squared: squared, lambda squared: squared * (squared < 1))
            ),
            Mistake(
                "one-corner",
                _rejection(lambda squared: 1 - squared, low=0),
                "None of your coordinates is negative. Do the proposals cover the whole cube?",
            ),
        ],
    ),
    hints=(
        "To do something with probability h, draw a uniform number and see whether it is below h.",
        "Loop until you have kept n points. Each proposal needs d new coordinates, and one more "
        "uniform draw to decide its fate.",
        "`rng.uniform(-1, 1, d)` is one proposal. It is quicker to make thousands at once, and "
        "choose rows with a Boolean mask.",
    ),
)

dome_acceptance = Exercise(
    "dome_acceptance",
    Formula(
        lambda d: ball_share(d) * 2 / (d + 2),
        cases=[(d,) for d in (2, 1, 3, 4, 7, 10)],
        noun="acceptance rate",
        mistakes=[
            Mistake(
                "height-ignored",
                ball_share,
                "With {at} you give the chance of landing in the ball. Is every such point kept?",
            ),
            Mistake(
                "cube-ignored",
                lambda d: 2**d * ball_share(d) * 2 / (d + 2),
                "With {at} you give the integral of h. What turns an integral into an average "
                "over the cube?",
            ),
            Mistake(
                "ball-for-shell",
                lambda d: ball_share(d) * 2 / ((d + 1) * (d + 3)),
                "With {at} you weight each radius by the volume of the whole ball inside it. How "
                "much volume does a thin shell add to that ball?",
            ),
            Mistake(
                "shells-ignored",
                lambda d: ball_share(d) * 2 / 3,
                "With {at} you give every radius the same weight. Does a shell near the rim hold "
                "the same volume as one near the centre?",
            ),
        ],
    ),
    hints=(
        "The rate is the integral of h, divided by the volume of the cube.",
        "h is constant on each thin shell, so the integral is one over r, from 0 to 1. Test your "
        "result on the worked example.",
        "Differentiate the volume of a ball with respect to r, to get the volume of a shell.",
    ),
)

gaussian_vector_pdf = Exercise(
    "gaussian_vector_pdf",
    Formula(
        _density,
        cases=[
            (np.array([[1.0, -2.0], [2.0, 0.5], [-1.5, -1.0]]), np.array([1.0, -2.0]), _PAIRS[0]),
            (np.array([[0.5, -1.0], [0.25, 1.0]]), np.zeros(2), _PAIRS[1]),
            (np.linspace(-2, 3, 12).reshape(4, 3), np.array([0.0, 2.0, -1.0]), _TRIPLE),
        ],
        noun="value of the density",
        on_length="Do you return one number for each row of x?",
        mistakes=[
            Mistake(
                "stretch-ignored",
                lambda x, mean, cov: _density(x, mean, cov) * np.sqrt(np.linalg.det(cov)),
                "You give the density of z. What happens to a density when the same "
                "probability is spread over a larger volume?",
            ),
            Mistake(
                "root-missing",
                lambda x, mean, cov: _density(x, mean, cov) / np.sqrt(np.linalg.det(cov)),
                "You divide by the determinant of Σ. How is it related to that of L?",
            ),
            *(
                Mistake(
                    "dimension-fixed",
                    lambda x, mean, cov, d=d: (
                        _density(x, mean, cov) * (2 * np.pi) ** ((mean.size - d) / 2)
                    ),
                    "Your power of 2π is wrong. How many normal densities are multiplied together?",
                )
                for d in (1, 2)
            ),
            Mistake(
                "not-inverted",
                lambda x, mean, cov: _peak(cov) * _bell(x, mean, cov),
                "Your exponent uses Σ itself. In one dimension, do you multiply by the "
                "variance there, or divide?",
            ),
            Mistake(
                "entries-inverted",
                lambda x, mean, cov: _peak(cov) * _bell(x, mean, 1 / cov),
                "You take the reciprocal of each entry of Σ. Is that its inverse?",
            ),
            Mistake(
                "half-missing",
                lambda x, mean, cov: _peak(cov) * _bell(x, mean, np.linalg.inv(cov), 1),
                "Your density falls away too fast. What multiplies zᵀz in the exponent?",
            ),
            Mistake(
                "mean-ignored",
                lambda x, mean, cov: _density(x, 0 * mean, cov),
                "Your density is centred on the origin. Where should `mean` come in?",
            ),
        ],
    ),
    hints=(
        "Follow the worked example: find the z that each x came from, and then its density.",
        "Take away the mean, and undo the mixing by solving Lz = x − μ. Put that z into the "
        "standard density, and allow for the change of volume.",
        "For one row, `np.linalg.solve(L, row - mean)` is z, and `z @ z` is zᵀz. The dimension "
        "d is `len(mean)`.",
    ),
    shortcuts=("multivariate_normal",),
)

invert_along_curve = Exercise(
    "invert_along_curve",
    Exact(
        lambda u, centres, heights: centres[_picked(u, _cdf(heights))],
        # No u lies on a step of the cdf, so either side of a tie is right. The heights add up to
        # more than 1, so that totals left unscaled get their diagnosis, and no IndexError.
        cases=[
            (
                np.array([0.25, 0.75, 0.1]),
                np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, 0.5], [0.5, -0.5]]),
                np.array([1.0, 3.0, 0.0, 4.0]),
            ),
            (
                np.array([0.99, 0.01, 0.45, 0.3, 0.45, 0.62, 0.85]),
                np.linspace(-0.85, 0.85, 18).reshape(6, 3),
                np.array([0.0, 0.8, 0.2, 0.6, 0.4, 0.0]),
            ),
        ],
        mistakes=[
            Mistake(
                "not-normalised",
                lambda u, centres, heights: centres[_picked(u, heights.cumsum())],
                "You compare u with totals that end at the sum of the heights. Where "
                "should a cdf end?",
            ),
            Mistake(
                "cell-before",
                lambda u, centres, heights: centres[_picked(u, _cdf(heights)) - 1],
                "You stop one cell early. Do you want the last cell whose cdf is below "
                "u, or the first whose cdf is above it?",
            ),
            Mistake(
                "places-for-points",
                lambda u, centres, heights: _picked(u, _cdf(heights)),
                "You find the right cells, but return their places along the curve. "
                "Where in the square is each one?",
            ),
            Mistake(
                "heights-ignored",
                lambda u, centres, heights: centres[(u * len(centres)).astype(int)],
                "Every cell is equally likely. Where should the heights come in?",
            ),
        ],
    ),
    hints=(
        "Follow the worked example: from heights to a cdf, from u to a cell, and then to a point.",
        "Scale the running totals of the heights so that the last is 1. Find the place of each u "
        "among them, and look those places up in `centres`.",
        "Begin with `np.cumsum(heights)`. An array of places picks rows: `centres[[2, 0]]` holds "
        "the third row and then the first.",
    ),
)

EXERCISES = [
    sample_velocities,
    cholesky_entries,
    sample_gaussian_vectors,
    variance_along,
    sample_dome,
    dome_acceptance,
    gaussian_vector_pdf,
    invert_along_curve,
]

PREDICTIONS = [
    Prediction(
        "heat_to_double_the_speeds",
        "The temperature must be multiplied by",
        "It takes four times the temperature: compare 150 K with 600 K. Lowering the mass from 28 "
        "to 7 does the same.",
        answer=(3.8, 4.2),
    ),
    Prediction(
        "share_inside_the_ellipse",
        "The percentage inside the ellipse",
        "It holds about 86.5%, give or take 1, however you set the sliders. As you change ρ, only "
        "a stays put.",
        answer=(85, 88),
    ),
    Prediction(
        "largest_variance_of_a_shadow",
        "With ρ = 0.7, the largest variance is",
        "The curve reaches 4.55, and rises above 4 for every ρ but zero. Its maximum and its "
        "minimum are always 90° apart.",
        choices=("below 4", "exactly 4", "between 4 and 5", "above 5"),
        answer="between 4 and 5",
    ),
    Prediction(
        "three_opposed_variables",
        "For three variables, ρ can go down to",
        "The factorisation works at ρ = −0.49, where the last entry of its diagonal has become "
        "small. At −0.51 and at −0.9 it fails.",
        choices=("−1", "−⅔", "−½", "−⅓"),
        answer="−½",
    ),
    Prediction(
        "risk_from_a_gaussian_model",
        "At level 2, the Gaussian model's risk is",
        "The model gives about 0.55%, while the switching loads fail about 1.8% of the time. The "
        "ratio between them gets worse as you raise the level.",
        choices=("too low", "about right", "too high"),
        answer="too low",
    ),
    Prediction(
        "shuffled_dome",
        "Shuffling one column will",
        "Both correlations are close to zero. But the shuffled cloud is a little squarer, and "
        "about 2% of its points lie outside the circle.",
        choices=("change nothing visible", "make ρ much larger", "put points outside the rim"),
        answer="put points outside the rim",
    ),
    Prediction(
        "distance_of_a_proposal",
        "The typical distance when d = 12",
        "The proposals gather near r = 2, twice the radius of the ball. Only about three in ten "
        "thousand fall inside it.",
        answer=(1.8, 2.2),
    ),
    Prediction(
        "peak_of_a_correlated_gaussian",
        "As ρ goes from 0 to 0.8, the peak",
        "It rises from 0.159 to 0.265. The cloud is as wide and as tall as before, but it has "
        "become thinner along one diagonal.",
        choices=("falls", "stays the same", "rises"),
        answer="rises",
    ),
    Prediction(
        "cells_in_a_shuffled_order",
        "With the cells shuffled, the cloud is",
        "The two clouds have the same shape at every order. Only the crosses, which show where "
        "the smallest values of u went, tell the two paths apart.",
        choices=("the same as before", "spread evenly over the square", "broken into clumps"),
        answer="the same as before",
    ),
]
