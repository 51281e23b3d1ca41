import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

from tests.claims.stated import Master
from tests.masters import EXERCISES, definitions

says = Master("02_jacobians").says
SINE = stats.arcsine(-1, 2)
CYCLE = np.sin(2 * np.pi * (np.arange(200_000) + 0.5) / 200_000)


def test_the_strips_of_the_cubic():
    x = np.linspace(-2.2, 2.2, 20_001)
    y, heights = x**3 - 3 * x, np.linspace(-3, 3, 25)
    says("a peak at $y = «2»$ and a trough at $y = «-2»$", y[x < 0].max(), y[x > 0].min())
    widest = max(heights, key=lambda height: np.sum(abs(y - height) < 0.25))
    says("They are widest near ±«2»", abs(widest))
    says(
        "Beyond ±2 only one steep branch is left",
        [np.diff(y > height).sum() for height in (-2.1, -1.9, 1.9, 2.1)] == [1, 3, 3, 1],
    )


def area_of(polygon):
    x, y = polygon.get_xy().T
    return abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


@pytest.mark.parametrize(
    ("f", "law", "span", "strip", "ends"),
    [
        (np.square, stats.norm, (-2.1, 2.1), (0, 0.36), [(-0.6, 0), (0, 0.6)]),
        (np.square, stats.norm(0.5), (-2.1, 2.1), (1, 1.44), [(-1.2, -1), (1, 1.2)]),
        (
            lambda x: x**3 - 3 * x,
            stats.norm,
            (-2.15, 2.15),
            (0, 2),
            [(-(3**0.5), -1), (-1, 0), (3**0.5, 2)],
        ),
    ],
)
def test_the_picture_shades_and_states_the_probability_of_each_branch(f, law, span, strip, ends):
    ax = EXERCISES.provided("draw_strips")(f, law.pdf, span, *strip, ax=Figure().subplots())
    right = np.diff(law.cdf(ends)).ravel()
    stated = [
        float(text.get_text().split()[-1])
        for text in ax.texts
        if re.search(r"× \d", text.get_text())
    ]
    np.testing.assert_allclose(stated, [*right, right.sum()], atol=0.001)
    outlined = [p for p in ax.patches if p.get_lw() and p.get_data_transform() is ax.transData]
    scales = np.reshape([area_of(each) for each in outlined], (-1, 2)) / right[:, None]
    says("each coloured area under $p(x)$", np.allclose(scales, scales[0, 0], rtol=0.002))


def test_the_sum_and_difference_and_the_envelope():
    rng, master = np.random.default_rng(0), definitions("02_jacobians")
    a, b = rng.random((2, 200_000))
    density = np.mean((abs(a + b - 1) < 0.4) & (abs(a - b) < 0.4)) / 0.8**2
    says(r"so $p(y_1, y_2) = \tfrac12$", abs(density - 0.5) < 0.01)
    r = np.linspace(0, 6, 601)
    heights = master.envelope_pdf(r, 1.5)
    says(
        r"Their product peaks at $r = \sigma$",
        np.allclose(heights, stats.rayleigh.pdf(r, scale=1.5)),
        np.isclose(r[heights.argmax()], 1.5),
    )
    inner = np.arange(0, 3.6, 0.25)
    fullest = inner[np.argmax(stats.rayleigh.cdf(inner + 0.5) - stats.rayleigh.cdf(inner))]
    says("where it straddles r = σ", fullest < 1 < fullest + 0.5)


def test_the_rectifier_and_the_amplifier():
    rng = np.random.default_rng(0)
    heights = np.histogram(abs(rng.uniform(-0.5, 0.5, 100_000)), 5, density=True)[0]
    says("$p(y) = 1/1 + 1/1 = «2»$", heights.min(), np.ptp(heights) < 0.1)
    x = rng.standard_normal(200_000)
    once, twice = (np.mean(abs(a * x) < 0.2) for a in (1.5, -3))
    says("doubles the width and halves the peak", abs(twice / once - 0.5) < 0.02)


def test_the_first_bar_of_the_square():
    def excess(width):
        return 100 * (stats.chi2.cdf(width, 1) / width / stats.chi2.pdf(width / 2, 1) - 1)

    y = np.geomspace(1e-3, 20, 30)
    says(
        r"\frac{1}{\sqrt{2\pi y}}\,e^{-y/2}, \qquad y > 0",
        np.allclose(np.exp(-y / 2) / np.sqrt(2 * np.pi * y), stats.chi2.pdf(y, 1)),
    )
    says("With 25 bins the first bar stands about «44»% above the curve", excess(5 / 25))
    says("the excess never falls below «41»%", excess(np.geomspace(1e-8, 5, 50)).min())


def test_the_sine():
    heights, edges = np.histogram(CYCLE, 40, (-1, 1), density=True)
    gaps = heights - SINE.pdf((edges[:-1] + edges[1:]) / 2)
    says(r"with a minimum of $1/\pi$ at the centre", np.isclose(heights.min(), 1 / np.pi, 0.01))
    says(
        "The two end bars stand well above the curve at their centres, while the rest lie almost "
        "on it",
        gaps[[0, -1]].min() > 0.5,
        abs(gaps[1:-1]).max() < 0.02,
    )


def test_the_clipped_sine():
    clipped = np.minimum(CYCLE, 0.7)
    mass, below = np.mean(clipped == 0.7), integrate.quad(SINE.pdf, -1, 0.7)[0]
    says("about a quarter equal 0.7 exactly", round(1 / mass) == 4)
    says(r"\frac12 - \frac{\arcsin 0.7}{\pi} = «0.2532»", mass)
    says(r"+ «0.2532»\,\delta(y - 0.7)", 1 - below)
    wide, narrow = (np.mean(clipped > 0.7 - width) / width for width in (0.05, 0.025))
    says("would nearly double in height", 1.9 < narrow / wide < 2)
