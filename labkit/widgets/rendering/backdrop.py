"""Keep the slow parts of a picture, and paint the rest over them.

Lettering is kept as pixels. Ticks, grid and spines are kept as calls to the renderer, so that
they can be repeated at their proper depth among the data.
"""

import copy
import functools
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Transform
from numpy.typing import NDArray

from labkit.widgets.rendering.layout import PanelFigure

_LONGEST_STYLE = 32  # any longer sequence is data, not a colour or a pattern of dashes


class Backdrop:
    """A figure without its data, the swatches in its legend and, if need be, its titles."""

    def __init__(
        self, figure: PanelFigure, renderer: Any, legend: Legend | None, titles: list[Artist]
    ) -> None:
        self._figure, self._renderer, self._legend = figure, renderer, legend
        self._calls: dict[Artist, list[Callable[[], None]]] = {}
        self._swatches: dict[DrawingArea, tuple[str, list[Callable[[], None]]]] = {}
        renderer.clear()
        figure.patch.draw(renderer)
        pixels = _pixels(renderer)
        backgrounds = {pixels[0, 0]}
        for ax in figure.panels:
            if ax.get_frame_on():
                ax.patch.draw(renderer)
            inside = pixels[_region(ax, len(pixels))]
            backgrounds.add(inside[len(inside) // 2, inside.shape[1] // 2])
            for part in (*ax.spines.values(), ax.xaxis, ax.yaxis):
                self._calls[part] = _draw_calls(part, renderer)
            for title in ax.get_children():
                if title in titles:
                    self._calls[title] = _draw_calls(title, renderer)
        self._slots: list[Any] = legend.findobj(DrawingArea) if legend else []
        if legend:
            for slot in self._slots:
                for swatch in slot.get_children():
                    swatch.set_visible(False)
            legend.draw(renderer)
        self._kept = pixels.copy()
        self._lettering_at = np.flatnonzero(
            functools.reduce(np.bitwise_and, (pixels != each for each in backgrounds))
        )
        self._lettering = pixels.take(self._lettering_at)

    def paint(self, handles: list[Artist]) -> bool:
        """Paint the picture. Return False if data covered lettering or a later panel."""
        pixels = _pixels(self._renderer)
        pixels[:] = self._kept
        for ax in self._figure.panels:
            region = _region(ax, len(pixels))
            if ax is not self._figure.panels[0] and (pixels[region] != self._kept[region]).any():
                return False
            for artist in sorted(ax.get_children(), key=Artist.get_zorder):
                if artist in self._calls:
                    for call in self._calls[artist]:
                        call()
                elif artist is not ax.patch and not artist.get_animated():
                    artist.draw(self._renderer)
        if self._legend:
            for slot, handle in zip(self._slots, handles, strict=True):
                self._paint_swatch(self._legend, slot, handle)
        return np.array_equal(pixels.take(self._lettering_at), self._lettering)

    def _paint_swatch(self, legend: Legend, slot: DrawingArea, handle: Artist) -> None:
        style = _style(handle)
        if style is None:
            self._swatch(legend, slot, handle).draw(self._renderer)
            return
        if slot not in self._swatches or self._swatches[slot][0] != style:
            swatch = self._swatch(legend, slot, handle)
            self._swatches[slot] = style, _draw_calls(swatch, self._renderer)
        for call in self._swatches[slot][1]:
            call()

    def _swatch(self, legend: Legend, slot: Any, handle: Artist) -> DrawingArea:
        area = DrawingArea(slot.width, slot.height, slot.xdescent, slot.ydescent)
        area.set_figure(self._figure)
        area.set_offset(slot.get_offset())
        handler: Any = legend.get_legend_handler(legend.get_legend_handler_map(), handle)
        handler.legend_artist(legend, handle, legend.prop.get_size_in_points(), area)
        return area


def _style(handle: Artist) -> str | None:
    """Describe a plain line or patch by all its attributes, since no getter gives its dashes."""
    if type(handle) not in (Line2D, Polygon, Rectangle) or handle.get_path_effects():
        return None
    found: list[object] = [type(handle)]
    for value in vars(handle).values():
        if isinstance(value, str | int | float | np.generic | Enum | None):
            found.append(value)
        elif isinstance(value, tuple | list):
            found.append(len(value) <= _LONGEST_STYLE and value)
        elif isinstance(value, np.ndarray):
            found.append(value.size <= 4 and value.tolist())
        elif isinstance(value, MarkerStyle) and value:
            if value.get_fillstyle() != "full":
                return None
            shape = np.asarray(value.get_path().vertices), value.get_transform().get_matrix()
            found += [each.tobytes() for each in shape]
            found += value.get_marker(), value.get_joinstyle(), value.get_capstyle()
    return repr(found)


def _draw_calls(artist: Artist, renderer: Any) -> list[Callable[[], None]]:
    """Draw an artist's lettering now, and return the calls that will draw its lines."""
    calls: list[Callable[[], None]] = []

    def record(method: Callable[..., None], *args: Any, **kwargs: Any) -> None:
        calls.append(functools.partial(method, *map(_frozen, args), **kwargs))

    methods = {name: getattr(renderer, name) for name in ("draw_path", "draw_markers")}
    try:
        for name, method in methods.items():
            setattr(renderer, name, functools.partial(record, method))
        artist.draw(renderer)
    finally:
        for name, method in methods.items():
            setattr(renderer, name, method)
    return calls


def _frozen(argument: object) -> object:
    if isinstance(argument, Path):
        return Path(np.array(argument.vertices), copy.copy(argument.codes))
    return argument.frozen() if isinstance(argument, Transform) else argument


def _pixels(renderer: Any) -> NDArray[np.uint32]:
    """The renderer's own memory, with one number for each pixel."""
    return np.asarray(renderer.buffer_rgba()).view(np.uint32)[..., 0]


def _region(ax: Axes, height: int) -> tuple[slice, slice]:
    left, bottom, right, top = map(int, ax.bbox.extents)
    return slice(max(height - top - 2, 0), height - bottom + 1), slice(max(left - 1, 0), right + 2)
