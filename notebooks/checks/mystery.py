"""Mystery samples: the student straightens a tail, names its law, and samples it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Evidence,
    Exercise,
    Function,
    Mistake,
    Property,
    Result,
    Sampler,
    Value,
    passed,
)

from .tail_plots import FEWEST_POINTS, Reading, drawn, is_ruler, read

_DRAWS = 50_000


@dataclass(frozen=True)
class Family:
    """A law with one parameter m, whose chance of exceeding x is exp(−depth(x, m))."""

    name: str
    depth: Function
    inverse: Function  # the x that has a given depth
    across: str  # what the depth is proportional to
    least: float = 0


EXPONENTIAL = Family("exponential", lambda x, m: x / m, lambda d, m: m * d, "x")
RAYLEIGH = Family("Rayleigh", lambda x, m: (x / m) ** 2 / 2, lambda d, m: m * np.sqrt(2 * d), "x²")
STRETCHED = Family("stretched", lambda x, m: np.sqrt(x / m), lambda d, m: m * d**2, "√x")
PARETO = Family("Pareto", lambda x, m: m * np.log(x), lambda d, m: np.exp(d / m), "ln x", least=1)
FAMILIES = (PARETO, STRETCHED, EXPONENTIAL, RAYLEIGH)  # from the heaviest tail to the lightest

_AXES = {
    "x": "semi-log axes, which straighten a tail whose logarithm is linear in x",
    "ln x": "log–log axes, which straighten a power of x",
    "x²": "a log scale against x², which straightens a tail whose logarithm is a parabola",
    "√x": "a log scale against √x, which straightens a tail whose logarithm is linear in √x",
}


@dataclass(frozen=True)
class Mystery:
    """Draws from a hidden law. Its parameter is a multiple of ½, so a measurement can be exact."""

    name: str
    family: Family
    parameter: float
    seed: int

    def draws(self) -> Floats:
        rng = np.random.default_rng(self.seed)
        return np.asarray(self.family.inverse(-np.log1p(-rng.random(_DRAWS)), self.parameter))

    def cdf(self, x: Floats) -> Floats:
        depth = self.family.depth(np.maximum(x, self.family.least), self.parameter)
        return np.asarray(-np.expm1(-depth))

    def density(self, x: Floats) -> Floats:
        below, above = (self.family.depth(x * k, self.parameter) for k in (0.9999, 1.0001))
        return np.asarray((np.exp(-below) - np.exp(-above)) / (0.0002 * x))

    def exercises(self) -> list[Exercise]:
        return [_plot(self), _law(self), _parameter(self), _sampler(self)]


class _Plot(Property):
    """A plot that passes is told what it shows, too."""

    def judge(self, evidence: Evidence) -> Result:
        said: list[str] = []
        result = Property(lambda plot: self.test(plot, said), use=self.use).judge(evidence)
        return passed(said[-1]) if result else result


@dataclass(frozen=True)
class _Advised(Value):
    """A value that fits no mistake is told what to check, since its cause would be a guess."""

    advice: str = ""

    def judge(self, evidence: Evidence) -> Result:
        result = super().judge(evidence)
        return replace(result, message=self.advice) if result.diagnosis == "wrong-value" else result


def _plot(mystery: Mystery) -> Exercise:
    def is_straight(plot: dict[str, Any], said: list[str] | None = None) -> None:
        reading = _reading(mystery, plot["curves"], plot["is_unsorted"])
        _require_straight(mystery.family, reading)
        _require_tail(reading)
        assert plot["is_labelled"], (
            "The tail is straight. Now label both axes, so that a reader can tell what it means."
        )
        if said is not None:
            said.append(_what_the_slope_means(mystery.family, reading))

    return Exercise(
        f"plot_{mystery.name}",
        _Plot(is_straight, use=lambda plot: drawn(plot, mystery.draws())),
        hints=(
            "Take the logarithm of each S(x) in the table. Against what is each a straight line?",
            "Sort the samples, and work out the share that lies at or beyond each one. Put that "
            "on a log scale, and try each horizontal axis in turn.",
            "With `x = np.sort(samples)`, the shares are `np.arange(len(x), 0, -1) / len(x)`. "
            '`ax.set_yscale("log")` changes a scale.',
        ),
        practice=True,
    )


def _reading(mystery: Mystery, everything: list[Floats], is_unsorted: bool) -> Reading:
    assert everything, "Nothing is drawn on `ax`. Does your function make a figure of its own?"
    curves = [curve for curve in everything if not is_ruler(curve)]
    assert curves, (
        "Your plot has only an exact straight line, and random samples would wobble. Where are "
        "the samples?"
    )
    readings = (read(curve, mystery.draws(), mystery.density) for curve in curves)
    reading = next(filter(None, readings), None)
    assert reading or not is_unsorted, (
        "You plot the samples in the order in which they were drawn. A sample's place in the "
        "array tells you the share beyond it only once they are sorted. Can you sort them first?"
    )
    heights = curves[0][:, 1]
    is_one_bar = (heights >= 0).all() and heights.max() > 0.8 * heights.sum()
    assert reading or not (is_one_bar or len(heights) < FEWEST_POINTS), (
        "Nearly all the samples share one bar, so the plot cannot show a shape. Could the bins "
        "be narrow near the start and wider further out, or could you do without bins?"
    )
    assert reading, (
        "This does not show how the samples thin out as x grows, or shows too little of it to "
        "read. Plot a histogram, a kernel estimate or the share of all the samples beyond x. A "
        "share needs sorted samples, and a histogram needs bins wide enough to hold several."
    )
    return reading


def _require_straight(family: Family, reading: Reading) -> None:
    assert reading.up != "linear", (
        "Your heights are on a linear scale. That shows where most of the samples are, but every "
        "tail looks flat on it: 1 in 100 cannot be told from 1 in 10,000. Which scale gives each "
        "factor of ten the same room?"
    )
    assert reading.up != "log of the rest", (
        "You plot the share below x. That creeps up to 1 whatever the tail does, and a log scale "
        "magnifies only values near 0. Which share goes to 0?"
    )
    if reading.up != "log":
        # If the depth is a power of x, so is its root, and its logarithm is linear in ln x.
        rooted = {"x²": "x", "x": "√x"}.get(family.across)
        wanted = "ln x" if reading.up == "double log" else rooted
        assert family is not PARETO and reading.across == wanted, (
            f"You plot a function of −ln S(x) against {reading.across}, and the tail bends. What "
            "does ln S(x) itself look like?"
        )
        return
    order = [each.across for each in FAMILIES]
    is_heavier = order.index(family.across) < order.index(reading.across)
    assert reading.across == family.across, (
        f"You have {_AXES[reading.across]}. Here the tail "
        + ("flattens, so it falls more slowly" if is_heavier else "steepens, so it falls faster")
        + " than that. Which laws does that rule out, and which axes suit the others?"
    )
    assert reading.binned_in in (None, "x", family.across), (
        "Your bins differ in width, so their counts mix the shape of the law with your choice of "
        "bins. What should each count be divided by?"
    )


def _require_tail(reading: Reading) -> None:
    unseen = reading.beyond.min(initial=1)
    assert unseen < 0.02, (
        f"Your plot stops with {unseen:.0%} of the samples still to come, and a short piece of "
        "any curve looks straight. Can the limits or the bins reach further out?"
    )
    assert reading.beyond.max() > 0.02, (
        "Only the last few samples are in view, and they scatter too much to show a line. Can "
        "the plot start further in?"
    )
    assert reading.scatter < 0.5, (
        "The axes suit this tail, but its bins hold too few samples to show a line. A bin cannot "
        "hold less than one, so they level off. Could they be wider, or could you do without bins?"
    )


def _what_the_slope_means(family: Family, reading: Reading) -> str:
    if reading.up != "log":
        return (
            "The tail is straight on your axes. Which laws in the table would do that? Your "
            "heights are not ln S(x), so work out whether m sets this line's slope or its height."
        )
    if reading.binned_in is None:
        meaning = "You plot the share beyond x, so the slope is that of ln S(x)."
    elif reading.binned_in == family.across:
        meaning = (
            f"Counts in equal bins of {family.across} are in proportion to S(x) here, as your "
            "heights are, so the slope is that of ln S(x)."
        )
    elif family is PARETO:
        meaning = "You plot the density, −dS/dx, whose slope here is not that of S(x)."
    else:
        meaning = (
            "You plot the density, −dS/dx, which names the law but cannot give you m: its extra "
            "power of x tilts even the part that looks straight. To measure m, plot the share "
            f"beyond x on these axes, or counts in equal bins of {family.across}."
        )
    return (
        f"You have {_AXES[reading.across]}, and this tail is straight. {meaning} The far end "
        "rests on a few samples, so do not measure there."
    )


def _law(mystery: Mystery) -> Exercise:
    mistakes = [
        Mistake(
            f"named-{other.name.lower()}",
            other.name,
            f"For that law, ln S(x) is a straight line against {other.across}. Is yours?",
        )
        for other in FAMILIES
        if other is not mystery.family
    ]
    names = ", ".join(sorted((f'"{family.name}"' for family in FAMILIES), key=str.lower))
    advice = f"The check knows each law only by its name in the table. Give one of {names}."
    return Exercise(
        f"{mystery.name}_law",
        _Advised(mystery.family.name, mistakes=mistakes, advice=advice),
        hints=("Give a name from the table, in quotes. Which has a straight line on your axes?",),
        practice=True,
    )


def _parameter(mystery: Mystery) -> Exercise:
    family, m = mystery.family, mystery.parameter
    slope = float(family.depth(np.e if family is PARETO else 1, m))
    mistakes = [Mistake("sign", -slope, "{at} is the slope of the line. How does m set the slope?")]
    if family is PARETO:
        density = "{at} describes how the density falls. Does S(x) fall by the same power?"
        mistakes.append(Mistake("density-exponent", m + 1, density))
    else:
        size = "{at} is near the size of the slope, but is not m. How does m set the slope?"
        mistakes.append(Mistake("slope", slope, size))
    advice = (
        "That is not m. Go through the steps in turn. Is your slope that of S(x), and not of the "
        "density? Is it in natural logarithms? Does your formula for it keep every constant in "
        "the table? Have you solved for m itself, and not for its square or its root?"
    )
    return Exercise(
        f"{mystery.name}_parameter",
        _Advised(m, rtol=0.07, mistakes=mistakes, advice=advice),
        hints=(
            "Write out ln S(x) for your law. Its slope on your axes depends on m alone.",
            "Read off two points that are far apart on the straight part. Divide the change in "
            "the natural logarithm of the height by the change along the other axis.",
        ),
        practice=True,
    )


def _sampler(mystery: Mystery) -> Exercise:
    family, m = mystery.family, mystery.parameter

    mistakes = [
        Mistake(
            "reciprocal",
            lambda rng, n: family.inverse(rng.exponential(size=n), 1 / m),
            "Your draws have 1/m where the law has m. Solve S(x) = u again: where does m end up?",
        ),
    ]
    if family is PARETO:
        mistakes.append(
            Mistake(
                "starts-at-zero",
                lambda rng, n: rng.pareto(m, n),
                "Your draws start at 0, as those of `rng.pareto` do. Where do the samples start?",
            )
        )
    else:  # for a power law, this is the same slip as the reciprocal
        mistakes.append(
            Mistake(
                "not-inverted",
                lambda rng, n: np.exp(-family.depth(rng.random(n), m)),
                "Your draws are values of S at uniform points. Should the uniform draw be the x, "
                "or the probability?",
            )
        )
    return Exercise(
        f"sample_{mystery.name}",
        Sampler(mystery.cdf, mistakes=mistakes),
        hints=(
            "The inverse cdf method works for any law in the table.",
            "S(X) is uniform between 0 and 1, just as F(X) is. Solve S(x) = u for x, and round "
            "your m to a multiple of ½.",
        ),
        practice=True,
    )
