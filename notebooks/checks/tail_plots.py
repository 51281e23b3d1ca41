"""Read a student's plot of a sample: what it shows, and against what.

The plot may be drawn in any way, with logarithms taken by the axes or by hand. So we undo each
change of variable that a student might have made, and keep the one that recovers the sample.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Function

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Ways back from a plotted number to x, and to a height.
_TO_X: list[Function] = [
    lambda u: u,
    np.exp,
    lambda u: 10**u,
    lambda u: 2**u,
    np.sqrt,
    lambda u: np.sqrt(2 * u),
    np.square,
]
_TO_HEIGHT: list[Function] = [
    lambda v: v,
    np.exp,
    lambda v: 10**v,
    lambda v: 2**v,
    lambda v: np.exp(-v),
    lambda v: 10**-v,
    lambda v: np.exp(-np.exp(v)),
    lambda v: np.exp(-(v**2)),
    lambda v: 1 - v,
]
# What equal steps along each axis may stand for.
_ACROSS: dict[str, Function] = {"x": lambda x: x, "ln x": np.log, "x²": np.square, "√x": np.sqrt}
_UP: dict[str, Function] = {
    "linear": lambda height: height,
    "log": np.log,
    "log of the rest": lambda height: np.log(1 - height),
    "double log": lambda height: np.log(-np.log(height)),
    "root log": lambda height: np.sqrt(-np.log(height)),
}
# A histogram's height is the density times a power of x, if its bins are equal in ln x, x² or √x.
_BINNED_IN = {"x": 0, "ln x": 1, "x²": -1, "√x": 0.5}
_BACK: dict[str, Function] = {"x": lambda x: x, "ln x": np.exp, "x²": np.sqrt, "√x": np.square}

FEWEST_POINTS = 3
# Where a smaller share of the sample than this lies beyond x, a histogram is mostly noise.
_FAR = 0.002
# Misfits. The fewest points can follow almost any curve roughly, so they must fit exactly.
_ROUGH, _EXACT = 0.35, 0.002


@dataclass(frozen=True)
class Reading:
    """One curve of a plot, understood."""

    binned_in: str | None  # None for the share of the samples beyond x
    across: str
    up: str
    misfit: float
    beyond: Floats  # the share of the sample beyond each point that is in view
    scatter: float  # of the logarithm of the height, in the tail


def drawn(plot: Function, samples: Floats) -> dict[str, Any]:
    """Call `plot(ax, samples)`, and collect its curves.

    A curve has a row for each point: its two numbers, then its place on the axes, from 0 to 1.
    """
    from matplotlib import pyplot

    figure, ax = pyplot.subplots()  # so that `plt.plot` draws here too, as it does in a figure
    try:
        plot(ax, samples.copy())  # which it may sort in place
        ax.get_xlim(), ax.get_ylim()  # settles the limits
        place = (ax.transScale + ax.transLimits).transform
        with np.errstate(all="ignore"):
            points = [xy for xy in _points(ax) if len(xy)]
            curves = [np.hstack([xy, place(xy)]) for xy in map(_thinned, points)]
        return {
            "curves": curves,
            "is_labelled": bool(ax.get_xlabel() and ax.get_ylabel()),
            "is_unsorted": any(_follows(column, samples) for xy in points for column in xy.T),
        }
    finally:
        pyplot.close(figure)


def _follows(values: Floats, samples: Floats) -> bool:
    """Whether the values rise and fall with the samples, in the order in which those were drawn."""
    return np.array_equal(values[1:] > values[:-1], samples[1:] > samples[:-1])


def _points(ax: "Axes") -> Iterator[Floats]:
    from matplotlib.collections import PathCollection
    from matplotlib.container import BarContainer
    from matplotlib.patches import Rectangle

    for bars in ax.containers:
        if isinstance(bars, BarContainer) and bars:
            tops = np.array([bar.get_center() for bar in bars])
            along = 0 if bars.orientation == "horizontal" else 1
            tops[:, along] = [bar.get_bbox().get_points()[1, along] for bar in bars]
            yield tops
    for patch in ax.patches:
        if not isinstance(patch, Rectangle):
            yield _treads(np.asarray(patch.get_path().vertices))
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            yield np.ma.filled(np.ma.asarray(collection.get_offsets(), float), np.nan)
        elif paths := collection.get_paths():
            outline = np.vstack([np.asarray(path.vertices) for path in paths])
            yield _treads(outline[outline[:, 1] != 0])
    for line in ax.lines:
        yield _treads(np.asarray(line.get_xydata()))


def _treads(xy: Floats) -> Floats:
    """Reduce a staircase to the middle of each step. Any other curve is left as it is."""
    is_riser = xy[1:, 0] == xy[:-1, 0]
    if is_riser.sum() < len(xy) / 3:
        return xy
    is_tread = ~is_riser & (xy[1:, 1] == xy[:-1, 1]) & (xy[1:, 1] != 0)
    return np.asarray((xy[1:] + xy[:-1])[is_tread] / 2)


def _thinned(xy: Floats) -> Floats:
    """Keep a few hundred points in order, and most closely at the ends, where the tail is."""
    if len(xy) <= 1000:
        return xy
    from_end = np.geomspace(1, len(xy) // 2, 300).astype(int) - 1
    ordered = xy[np.argsort(xy[:, 0])]
    return np.asarray(ordered[np.union1d(from_end, len(xy) - 1 - from_end)])


def is_ruler(curve: Floats) -> bool:
    """Samples never lie exactly on a line."""
    places = curve[np.isfinite(curve).all(axis=1), 2:]
    return len(places) < 3 or bool(np.linalg.matrix_rank(places - places[0], 1e-8) < 2)


def read(curve: Floats, samples: Floats, density: Function) -> Reading | None:
    """Find the best account of a curve, with x along either axis, if any is good enough."""
    ordered = np.sort(samples)
    with np.errstate(all="ignore"):
        readings = [
            _reading(to_x(turned[:, 0]), to_height(turned[:, 1]), turned[:, 2:], ordered, density)
            for turned in (curve, curve[:, [1, 0, 3, 2]])
            for to_x, to_height in itertools.product(_TO_X, _TO_HEIGHT)
        ]
    return min(filter(None, readings), key=lambda reading: reading.misfit, default=None)


def _reading(
    x: Floats, height: Floats, places: Floats, ordered: Floats, density: Function
) -> Reading | None:
    is_real = np.isfinite(x) & np.isfinite(height) & (height > 0)
    is_among = is_real & (x >= ordered[0]) & (x <= ordered[-1])
    x, height, places = x[is_among], height[is_among], places[is_among]
    beyond = 1 - np.searchsorted(ordered, x) / ordered.size
    sure = (beyond > _FAR) & (beyond < 0.95)
    if sure.sum() < FEWEST_POINTS or np.ptp(np.log(beyond[sure])) < 0.5:
        return None
    smooth = {name: density(x) * x**power for name, power in _BINNED_IN.items()}

    def errors(binned_in: str | None, model: Floats) -> Floats:
        logs = np.log(height / model)
        level = np.median(logs[sure])
        if binned_in is None:  # a share, a percentage or a count
            level = min(np.log([1, 100, ordered.size]), key=lambda each: abs(each - level))
        return np.asarray(logs - level)

    def misfit(account: tuple[str | None, Floats]) -> float:
        size = _root_mean_square(errors(*account)[sure]) / np.std(np.log(account[1][sure]))
        return float(size) if np.isfinite(size) else np.inf

    best = min([(None, beyond), *smooth.items()], key=misfit)
    if _EXACT < misfit(best) < 2 * _ROUGH:
        best = min([best, *_histograms(x, ordered)], key=misfit)
    if misfit(best) > (_ROUGH if sure.sum() > FEWEST_POINTS else _EXACT):
        return None
    binned_in = best[0]
    noise = errors(binned_in, smooth[binned_in] if binned_in else beyond)
    return Reading(
        binned_in,
        across=_spacing(_ACROSS, x[sure], places[sure, 0]),
        up=_spacing(_UP, height[sure], places[sure, 1]),
        # A wrong reading can fit a few points by putting the rest outside the sample.
        misfit=misfit(best) * (is_real.sum() / is_among.sum()) ** 2,
        beyond=beyond[(np.abs(places - 0.5) < 0.501).all(axis=1)],
        scatter=_root_mean_square(noise[sure & (beyond < 10 * _FAR)]),
    )


def _histograms(x: Floats, ordered: Floats) -> Iterator[tuple[str, Floats]]:
    """Bin the sample in each way that would put a bin's edge or centre at each x."""
    for name, back in _BACK.items():
        positions = _ACROSS[name](x)
        first, second = np.sort(positions)[:2]
        for start in (0, -0.5, -1):
            low, high = (back(positions + (start + k) * (second - first)) for k in (0, 1))
            counts = np.searchsorted(ordered, high) - np.searchsorted(ordered, low)
            yield name, counts.astype(float)
            yield "x", counts / (high - low)


def _root_mean_square(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2))) if errors.size else 0


def _spacing(scales: dict[str, Function], values: Floats, places: Floats) -> str:
    """Name the scale on which these values would fall at these places."""

    def agreement(name: str) -> float:
        return float(np.nan_to_num(abs(np.corrcoef(scales[name](values), places)[0, 1])))

    return max(scales, key=agreement)
