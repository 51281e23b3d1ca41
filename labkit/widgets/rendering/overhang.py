"""Measure what stands beside the axes: further scales, colour bars and legends."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy

_CLEARANCE = 0.05  # inches


class Overhang(NamedTuple):
    """The most inches that any panel needs on each side."""

    left: float = 0
    bottom: float = 0
    right: float = 0
    top: float = 0


def overhang_of(figure: Figure) -> Overhang:
    """Round up to a tenth of an inch, so that axes seldom move as a slider changes their ticks."""
    needs = [Overhang()]
    for ax in figure.axes:
        if (spec := ax.get_subplotspec()) and (box := _surroundings(ax)):
            # A colour bar shares the place of its panel.
            place = spec.get_topmost_subplotspec().get_position(figure)
            inside = place.transformed(figure.transFigure)
            dots = inside.x0 - box.x0, inside.y0 - box.y0, box.x1 - inside.x1, box.y1 - inside.y1
            needs.append(Overhang(*(_rounded(each / figure.dpi) for each in dots)))
    return Overhang(*map(max, zip(*needs, strict=True)))


def complete_twins(figure: Figure) -> None:
    """Give a scale on the right or the top its line, and lift any title clear of it."""
    for ax in filter(_has_more_scales, figure.axes):
        twins = [other for other in figure.axes if other.get_subplotspec() == ax.get_subplotspec()]
        for side, axis in (("right", ax.yaxis), ("top", ax.xaxis)):
            if axis.get_visible() and axis.get_label_position() == side and side in ax.spines:
                ax.spines[side].set_visible(ax.get_label() != "<colorbar>")
        titles = [title for each in twins for title in _titles(each) if title.get_text()]
        if titles and ax.get_subplotspec() and ax is next(filter(_has_more_scales, twins)):
            scales = Bbox.union([ax.bbox, *(box for each in twins for box in _scales(each))])
            lift = (scales.y1 - ax.bbox.y1) / figure.dpi
            for title in titles if lift > 0.1 else ():
                title.set_transform(offset_copy(title.get_transform(), figure, y=lift))


def has_legend_outside(figure: Figure) -> bool:
    """Go by where each was last drawn, since finding the best place for one is slow."""
    frames = ((ax, legend.get_frame()) for ax in figure.axes if (legend := ax.get_legend()))
    return not all(
        ax.bbox.contains(*corner)
        for ax, frame in frames
        for corner in frame.get_bbox().get_points()
    )


def whole_extent(figure: Figure) -> Bbox | None:
    """Give, in inches, the box that holds a drawn figure, if something lies past its edge."""
    boxes = [each.get_frame().get_bbox() for each in figure.legends]
    boxes += [text.get_window_extent() for text in figure.texts if text.get_text()]
    for ax in figure.axes:
        boxes += [legend.get_frame().get_bbox()] if (legend := ax.get_legend()) else []
        boxes += _scales(ax) if _has_more_scales(ax) or not ax.get_subplotspec() else []
    whole = Bbox.union([figure.bbox, *boxes])
    if whole.width < figure.bbox.width + 1 and whole.height < figure.bbox.height + 1:
        return None
    # Something that has strayed very far would leave the rest too small to read.
    near = Bbox.intersection(whole.padded(_CLEARANCE * figure.dpi), figure.bbox.expanded(3, 3))
    return near and near.transformed(figure.dpi_scale_trans.inverted())


def _surroundings(ax: Axes) -> Bbox | None:
    """Ticks are slow to measure, so those in the usual places are left to the usual margins."""
    legend = ax.get_legend()
    boxes = [legend.get_window_extent()] if legend and legend.get_visible() else []
    boxes += _scales(ax) if _has_more_scales(ax) else []
    return Bbox.union(boxes) if boxes else None


def _has_more_scales(ax: Axes) -> bool:
    if ax.name != "rectilinear":
        return False
    usual = ("bottom", "left", "default", "unknown")
    return (
        bool(ax.child_axes)
        or ax.get_label() == "<colorbar>"
        or any(
            axis.get_label_position() not in usual or axis.get_ticks_position() not in usual
            for axis in (ax.xaxis, ax.yaxis)
        )
    )


def _scales(ax: Any) -> Iterator[Bbox]:
    if ax.get_visible():
        ax.apply_aspect(locator(ax, None) if (locator := ax.get_axes_locator()) else None)
        yield ax.bbox.frozen()
        for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
            if axis.get_visible() and (box := axis.get_tightbbox()):
                yield box
        for child in ax.child_axes:
            yield from _scales(child)


def _titles(ax: Axes) -> list[Text]:
    return [each for each in ax.get_children() if isinstance(each, Text) and each not in ax.texts]


def _rounded(inches: float) -> float:
    return math.ceil(10 * (inches + _CLEARANCE)) / 10 if inches > 0.01 else 0
