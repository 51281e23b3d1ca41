"""Draw frame after frame on one figure.

Ticks, labels and legend take most of Matplotlib's time, and a slider seldom changes them. A frame
that leaves the whitelist is drawn in full, and the next starts on a new figure.
"""

import io
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from PIL import Image

from labkit.widgets.rendering import layout, png
from labkit.widgets.rendering.backdrop import Backdrop
from labkit.widgets.rendering.layout import PanelFigure
from labkit.widgets.rendering.overhang import has_legend_outside, whole_extent
from labkit.widgets.rendering.png import Pixels
from labkit.widgets.rendering.pyplot import PyplotState, redirected
from labkit.widgets.rendering.whitelist import Recorder

Panels = int | tuple[int, int]

_WIDTH = 6.6  # inches: the width of the text on an A4 page
_SCREEN_DPI = 108
_BACKDROPS_KEPT = 4


class Canvas:
    """Turns drawing functions into pictures.

    Parameters
    ----------
    panels : int or (rows, columns)
    narrow : bool
        Give a single panel half the width, so that two pictures fit side by side.

    Attributes
    ----------
    size : dict
        The width and height at which to show the latest picture.
    """

    def __init__(self, panels: Panels, *, narrow: bool = False) -> None:
        self._grid = rows, _ = (1, panels) if isinstance(panels, int) else panels
        self._inches = _WIDTH, 3.2 if rows == 1 else 0.6 + 2.1 * rows
        if narrow and self._grid == (1, 1):
            self._inches = _WIDTH / 2, 2.6
        self.size = _on_screen(*self._inches)
        self._reused: _ReusableFigure | None = None

    def paint(self, draw: Callable[..., object]) -> bytes:
        """Call `draw` once with empty axes, and return its picture as a PNG.

        Meanwhile pyplot acts on those axes. If `draw` makes figures of its own, the picture
        has every one that was drawn on, one below another.
        """
        reused, self._reused = self._reused, None  # so that a failed frame's figure is not reused
        # log 0 is an ordinary event on a log plot.
        with layout.using(layout.STYLE), np.errstate(all="ignore"):
            if reused and reused.recorder.reusable():
                reused.recorder.clear()
            else:
                reused = _ReusableFigure(self._new_figure(*self._grid))
            figures = self._run(draw, reused)
            with reused.recorder.paused():
                shown = [each for each in figures if len(figures) == 1 or not each.is_blank()]
                pictures = [
                    reused.render() if each is reused.figure else _in_full(each)
                    for each in shown or figures[:1]
                ]
        pixels = _stacked(pictures)
        self.size = _on_screen(pixels.shape[1] / layout.DPI, pixels.shape[0] / layout.DPI)
        picture = png.encode(pixels)
        self._reused = None if reused.recorder.is_invalid else reused
        return picture

    def _run(self, draw: Callable[..., object], reused: "_ReusableFigure") -> list[PanelFigure]:
        def spare() -> PanelFigure:
            with reused.recorder.paused():
                return reused.figure if reused.figure.is_blank() else self._new_figure()

        state = PyplotState(reused.figure, spare)
        with redirected(state):
            draw(*reused.panels)
        return state.figures

    def _new_figure(self, rows: int = 1, columns: int = 1) -> PanelFigure:
        figure = PanelFigure(self._inches)
        figure.divide(rows, columns)
        return figure


class _ReusableFigure:
    """A figure with its latest backdrops, each kept under the decorations that it shows."""

    def __init__(self, figure: PanelFigure) -> None:
        self.figure, self.panels = figure, figure.panels
        self._renderer: Any = FigureCanvasAgg(figure).get_renderer()
        self._backdrops: dict[Hashable, Backdrop] = {}
        self._legend: tuple[layout.LegendLayout, Legend | None] = layout.LegendLayout(), None
        self._titles: set[tuple[str, ...]] = set()
        self.recorder = Recorder(figure)

    def render(self) -> Pixels:
        decorations = self.recorder.decorations()
        if decorations is None:
            return _in_full(self.figure)
        handles, shape = layout.legend_entries(self.figure)
        margins = layout.fitting_margins(self.figure, shape.height)
        self.figure.keep_margins(margins)
        if len(self._titles) < 2:
            self._titles.add(layout.titles(self.figure))
        # A title that has changed once probably follows a slider, so it is not in the backdrop.
        fixed_titles = self.recorder.titles if len(self._titles) == 1 else []
        appearance = decorations, shape, len(fixed_titles), *margins.values()
        backdrop = self._backdrops.pop(appearance, None)
        if backdrop is None:
            legend = self._legend_for(handles, shape)
            backdrop = Backdrop(self.figure, self._renderer, legend, fixed_titles)
        self._backdrops[appearance] = backdrop
        if len(self._backdrops) > _BACKDROPS_KEPT:
            del self._backdrops[next(iter(self._backdrops))]
        if backdrop.paint(handles) and not has_legend_outside(self.figure):
            return np.asarray(self._renderer.buffer_rgba())
        self.figure.keep_margins(self.figure.margins)
        pixels = _in_full(self.figure)
        self.figure.legends.clear()
        return pixels

    def _legend_for(self, handles: list[Any], shape: layout.LegendLayout) -> Legend | None:
        if shape != self._legend[0]:
            legend = layout.add_legend(self.figure, handles, shape) if handles else None
            self._legend = shape, legend
            self.figure.legends.clear()
        return self._legend[1]


def _in_full(figure: PanelFigure) -> Pixels:
    figure.set_dpi(layout.DPI)
    layout.lay_out(figure)
    agg = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    agg.draw()
    if whole := whole_extent(figure):
        stream = io.BytesIO()
        figure.savefig(stream, format="png", dpi=layout.DPI, bbox_inches=whole, transparent=False)
        return np.asarray(Image.open(stream).convert("RGBA"))
    return np.asarray(agg.buffer_rgba())


def _stacked(pictures: list[Pixels]) -> Pixels:
    if len(pictures) == 1:
        return pictures[0]
    width = max(each.shape[1] for each in pictures)
    gaps = [width - each.shape[1] for each in pictures]
    return np.vstack(
        [
            np.pad(each, [(0, 0), (gap // 2, gap - gap // 2), (0, 0)], constant_values=255)
            for each, gap in zip(pictures, gaps, strict=True)
        ]
    )


def _on_screen(width: float, height: float) -> dict[str, int]:
    return {"width": round(width * _SCREEN_DPI), "height": round(height * _SCREEN_DPI)}
