"""The picture of the Jacobian: a graph, with p(x) below it and p(y) beside it.

All three share one pair of axes, in which a density p is drawn `scale * p` long. So equal
probabilities cover equal areas of the page. Nothing here knows a formula for p(y).
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from labkit.arrays import Floats

_INK, _GREY, _PALE = "#222222", "#666666", "#E9E9E9"
_COLOURS = ("#0072B2", "#E69F00", "#EDBBD7")  # dark, middling and light, for a grey printer
# The room for each density, and the gap before it, as shares of the graph's height and width.
_BELOW, _GAP_BELOW, _BESIDE, _GAP_BESIDE = 0.40, 0.16, 0.85, 0.06


@dataclass(frozen=True)
class Branch:
    """A stretch of the graph that only rises or only falls, in order of increasing y."""

    x: Floats
    y: Floats
    cdf: Floats  # of X, at each x

    def ends(self, low: float, high: float) -> Floats:
        """The ends of the strip of x that this branch sends between low and high."""
        return np.sort(np.interp([low, high], self.y, self.x))

    def probability(self, low: Floats | float, high: Floats | float) -> Floats:
        return np.abs(np.interp(high, self.y, self.cdf) - np.interp(low, self.y, self.cdf))


def find_branches(x: Floats, y: Floats, density: Floats) -> list[Branch]:
    """Cut a graph, which must have no flat stretch, wherever it turns round."""
    cdf = np.append(0, np.cumsum(np.diff(x) * (density[:-1] + density[1:]) / 2))
    turns = np.flatnonzero(np.diff(np.diff(y) > 0)) + 1
    branches = []
    for first, last in itertools.pairwise([0, *turns, x.size - 1]):
        order = first + np.argsort(y[first : last + 1])
        branches.append(Branch(x[order], y[order], cdf[order]))
    return branches


def draw_strips(
    f: Callable[[Floats], Floats],
    pdf: Callable[[Floats], Floats],
    span: tuple[float, float],
    low: float,
    high: float,
    *,
    ax: Axes,
) -> Axes:
    """Follow the probability of low < f(X) < high from p(x) to p(y), branch by branch.

    `pdf` is the density of X. `span` is the range of x to draw, which must hold every x that
    gives a y on the graph. The table has room for three branches.
    """
    x = np.linspace(*span, 4001)
    y, density = f(x), pdf(x)
    branches = find_branches(x, y, density)
    wide, tall, dy = np.ptp(x), np.ptp(y), high - low
    floor, wall = y.min() - (_BELOW + _GAP_BELOW) * tall, x[-1] + _GAP_BESIDE * wide

    def mean_density(lows: Floats, height: float) -> Floats:
        areas = np.array([each.probability(lows, lows + height) for each in branches])
        return np.asarray(areas.sum(axis=0) / height)

    # Leave room for the longest bar that a strip can make, so that the scale stays still.
    levels, step = np.linspace(y.min(), y.max(), 400, endpoint=False, retstep=True)
    longest = mean_density(levels, round(dy, 9)).max()
    scale = min(_BELOW * tall / density.max(), 0.95 * _BESIDE * wide / longest)

    p_x, p_y = floor + scale * density, wall + scale * mean_density(levels, float(step))
    levels = levels + step / 2
    _shade([x[0], *x[::10], x[-1]], [floor, *p_x[::10], floor], _PALE, ax)
    _shade([wall, *p_y, wall], [y.min(), *levels, y.max()], _PALE, ax)
    _shade([x[0], wall, wall, x[0]], [low, low, high, high], _PALE, ax)
    ax.plot([x[0], wall, np.nan, wall, x[0]], [low, low, np.nan, high, high], "-", c=_GREY, lw=0.4)

    rows, start = [], wall
    for k, (branch, colour) in enumerate(zip(branches, itertools.cycle(_COLOURS)), 1):
        (left, right), area = branch.ends(low, high), float(branch.probability(low, high))
        if left == right:
            continue
        strip = np.linspace(left, right, 30)
        outline, end = [left, *strip, right], start + scale * area / dy
        _shade(outline, [floor, *f(strip), floor], colour, ax, alpha=0.35)
        _shade(outline, [floor, *(floor + scale * pdf(strip)), floor], colour, ax, lw=0.5)
        _shade([start, end, end, start], [low, low, high, high], colour, ax, lw=0.5)
        # Each number goes on the side nearer its branch's middle, so that two never collide.
        is_left = strip.mean() > branch.x.mean()
        at = left - 0.02 * wide if is_left else right + 0.02 * wide
        ax.text(at, y.min() - 0.09 * tall, str(k), ha="center", va="center", size=8)
        rows.append((f"branch {k}", right - left, area, colour))
        start = end

    ax.plot(x[::10], y[::10], "-", color=_INK)
    ax.plot(x[::10], p_x[::10], "-", p_y, levels, "-", color=_INK, linewidth=1)
    edge = wall + _BESIDE * wide
    ax.set(xlim=(x[0], edge), ylim=(floor, y.max() + 0.02 * tall), xlabel="x", ylabel="y")
    ax.set(xticks=_ticks(x[0], x[-1], 7), yticks=_ticks(y.min(), y.max(), 5))
    margin: dict[str, Any] = {"x": x[0] - 0.02 * wide, "ha": "right", "va": "center"}
    ax.text(y=(floor + p_x.max()) / 2, s="p(x)", weight="bold", **margin)
    ax.text(y=p_x.max(), s=f"{density.max():.2f}", size=8, **margin)
    ax.plot(x[0], p_x.max(), "k", marker=0, markersize=3, clip_on=False)
    ax.text(x[0] + 0.5 * wide, y.max(), "y = f(x)", weight="bold", ha="center", va="bottom")
    _density_axis(wall, edge, y.min(), y.max(), scale, ax)
    _table([*rows, ("strip of y", dy, sum(row[2] for row in rows), "none")], ax)
    return ax


def _shade(x: ArrayLike, y: ArrayLike, colour: str, ax: Axes, **style: Any) -> None:
    style.setdefault("lw", 0)
    ax.add_artist(Polygon(np.column_stack([x, y]), facecolor=colour, edgecolor=_INK, **style))


def _ticks(low: float, high: float, most: int) -> list[float]:
    ticks = np.round(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high), 9)
    return [float(tick) for tick in ticks if low - 1e-6 <= tick <= high + 1e-6]


def _density_axis(
    wall: float, edge: float, bottom: float, top: float, scale: float, ax: Axes
) -> None:
    """Draw the scale of p(y) along its top, clear of the table."""
    ticks = _ticks(0, 0.8 * (edge - wall) / scale, 5)
    places, level = wall + scale * np.array(ticks), top + 0.018 * (top - bottom)
    ax.plot([wall, wall, edge], [bottom, level, level], "-", color="k", lw=0.8, clip_on=False)
    ax.plot(places, [level] * len(ticks), "k", ls="", marker=3, markersize=3, clip_on=False)
    for place, tick in zip(places, ticks, strict=True):
        ax.text(place, level, f"{tick:g}", ha="center", va="bottom", size=8)
    ax.text(edge, level, "p(y)", weight="bold", ha="right", va="bottom")


def _table(rows: list[tuple[str, float, float, str]], ax: Axes) -> None:
    """State each shaded area as a width times a mean density. The last row is the total."""
    style: dict[str, Any] = {"transform": ax.transAxes, "size": 8, "va": "center"}
    ax.text(1, 0.3, "width × mean density = area", ha="right", color=_GREY, **style)
    heights = [*(0.237 - 0.06 * np.arange(len(rows) - 1)), 0.042]
    for level, (name, width, area, colour) in zip(heights, rows, strict=True):
        weight = "bold" if colour == "none" else "normal"
        ax.text(0.59, level, name, weight=weight, **style)
        product = f"{width:.3f} × {area / width:.3f} = {area:.3f}"
        ax.text(1, level, product, ha="right", weight=weight, **style)
        if colour != "none":
            swatch = level + 0.018 * np.array([-1, -1, 1, 1])
            _shade([0.56, 0.58, 0.58, 0.56], swatch, colour, ax, lw=0.5, transform=ax.transAxes)
