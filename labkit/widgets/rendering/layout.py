"""Margins fixed in inches, so that axes stay still, with one legend above them."""

import functools
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from labkit.plots import BLUE, GREEN, INK, PURPLE, RED
from labkit.widgets.rendering.overhang import Overhang, complete_twins, overhang_of

DPI = 180
_STYLE: Any = {
    # The dashes tell the lines apart where colour cannot.
    "axes.prop_cycle": cycler(color=[RED, BLUE, GREEN, INK, PURPLE])
    + cycler(linestyle=["-", "--", "-.", ":", (0, (5, 1.5, 1, 1.5, 1, 1.5))]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "text.hinting": "none",  # slow, and of no use to a picture that is shown scaled down
}
STYLE: Any = dict(matplotlib.RcParams(_STYLE))  # validated here, and not at each frame
_TITLE_PLACES: Any = ("left", "center", "right")
_USUAL = Overhang()
_ROW, _LINE = 0.2, 0.15  # inches for a row of text, and for each further line in it


def settings() -> dict[str, Any]:
    """Copy rcParams. Its own methods are slow, and would make Matplotlib choose a backend."""
    found = dict(dict.items(matplotlib.rcParams))
    del found["backend"]
    return found


@contextmanager
def using(changes: Mapping[str, Any]) -> Iterator[None]:
    """Like `matplotlib.rc_context`, but without validation, which takes a tenth of a frame."""
    rc: Any = matplotlib.rcParams
    before = settings()
    try:
        dict.update(rc, changes)
        yield
    finally:
        dict.update(rc, before)


class PanelFigure(Figure):
    """A figure that pyplot knows nothing of, so it is freed like any other object."""

    number: Any = 0

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"facecolor": "white", **options, "dpi": DPI})
        FigureCanvasAgg(self)
        self.panels: list[Axes] = []
        self.margins = _margins_of(self)  # any that differ later were chosen by the student

    def show(self, warn: bool = True) -> None:
        """Do nothing, since the picture is shown when it is finished."""

    def divide(self, rows: int, columns: int) -> None:
        self.margins = _margins(self, rows, columns)
        self.subplots_adjust(**self.margins)
        self.panels = list(self.subplots(rows, columns, squeeze=False).flat)
        self.sca(self.panels[0])

    def keep_margins(self, margins: dict[str, float]) -> None:
        if margins != _margins_of(self):
            self.subplots_adjust(**margins)

    def is_blank(self) -> bool:
        extras = self.texts, self.images, self.lines, self.patches, self.artists, self.legends
        return not any(extras) and all(map(_is_blank, self.axes))


@dataclass(frozen=True)
class LegendLayout:
    """The labels and shape of the legend."""

    labels: tuple[str, ...] = ()
    columns: int = 0
    height: float = 0


def lay_out(figure: PanelFigure) -> None:
    """Finish any figure, keeping whatever part of the layout the student has chosen."""
    _remove_covered_panels(figure)
    handles, legend = ([], LegendLayout()) if figure.legends else legend_entries(figure)
    heading, foot, side = _outer_labels(figure)
    complete_twins(figure)
    engine = figure.get_layout_engine()
    if isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine):
        if handles:  # the engine puts any heading at the very top, so the legend goes below
            room = legend.height / figure.get_figheight()
            tight = isinstance(engine, TightLayoutEngine)
            engine.set(rect=(0, room, 1, 1 if tight else 1 - room))
            add_legend(figure, handles, legend, loc="lower center")
        return
    if handles:
        top = 1 - heading / figure.get_figheight()
        add_legend(figure, handles, legend, bbox_to_anchor=(0, 0, 1, top) if heading else None)
    if figure.subfigs:
        return
    placed = {ax: ax.get_position(original=True) for ax in figure.axes if _was_moved(ax, figure)}
    margins = fitting_margins(figure, legend.height + heading, overhang_of(figure))
    margins["bottom"] += foot / figure.get_figheight()
    margins["left"] += side / figure.get_figwidth()
    chosen = {name: at for name, at in _margins_of(figure).items() if at != figure.margins[name]}
    if handles and "top" in chosen:
        chosen["top"] = min(chosen["top"], margins["top"])
    margins |= chosen
    if margins["left"] < margins["right"] and margins["bottom"] < margins["top"]:
        figure.subplots_adjust(**margins)
    for ax, position in placed.items():
        ax.set_position(position)


def legend_entries(figure: PanelFigure) -> tuple[list[Artist], LegendLayout]:
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        if ax.get_legend() is None:
            for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
                entries.setdefault(label, handle)
    if len(entries) < 2:
        return [], LegendLayout()  # one curve needs no legend, since the caption names it
    font = FontProperties(size=matplotlib.rcParams["legend.fontsize"])
    return list(entries.values()), _fitting_legend(tuple(entries), font, 72 * figure.get_figwidth())


def add_legend(
    figure: PanelFigure, handles: list[Artist], legend: LegendLayout, **place: Any
) -> Legend:
    place.setdefault("loc", "upper center")
    return figure.legend(handles, legend.labels, ncols=legend.columns, frameon=False, **place)


def fitting_margins(
    figure: PanelFigure, above: float, beside: Overhang = _USUAL
) -> dict[str, float]:
    """Wrap a title that would be cut off, and leave room for titles and `above` inches more."""
    specs = [spec for ax in figure.axes if (spec := ax.get_subplotspec())]
    grids = [spec.get_topmost_subplotspec().get_gridspec().get_geometry() for spec in specs]
    rows, columns = (max(counts) for counts in zip((1, 1), *grids, strict=True))
    if len(figure.axes) == 1 and (title := figure.axes[0].title).get_text():
        room = 72 * (figure.get_figwidth() - 0.6)
        title.set_text(_wrapped(title.get_text(), title.get_fontproperties().copy(), room))
    tallest = max(map(_height, titles(figure)), default=0)
    return _margins(figure, rows, columns, above, tallest, beside)


def titles(figure: PanelFigure) -> tuple[str, ...]:
    return tuple(ax.get_title(place) for ax in figure.axes for place in _TITLE_PLACES)


def _margins(
    figure: Figure,
    rows: int,
    columns: int,
    above: float = 0,
    titles: float = 0,
    beside: Overhang = _USUAL,
) -> dict[str, float]:
    width, height = map(float, figure.get_size_inches())
    left, bottom = max(0.72, beside.left), max(0.5, beside.bottom)
    right, top = max(0.18, beside.right), max(0.18, beside.top) + above + titles
    gap = max(0.68, beside.left) + beside.right
    drop = max(0.55, beside.bottom) + beside.top + titles
    across = (width - left - right - gap * (columns - 1)) / columns
    down = (height - bottom - top - drop * (rows - 1)) / rows
    return {
        "left": min(left / width, 0.4),
        "bottom": min(bottom / height, 0.4 if beside.bottom else 0.3),
        "right": max(1 - right / width, 0.6),
        "top": max(1 - top / height, 0.5 if beside.bottom else 0.4),
        "wspace": gap / max(across, 0.4),
        "hspace": drop / max(down, 0.4),
    }


def _outer_labels(figure: PanelFigure) -> list[float]:
    """Wrap the figure's own title, x label and y label, and give the inches that each takes."""
    depths = []
    for words in (figure.get_suptitle(), figure.get_supxlabel(), figure.get_supylabel()):
        depth = 0.0
        for text in [text for text in figure.texts if words and text.get_text() == words][:1]:
            font = text.get_fontproperties().copy()
            length = figure.get_figheight() if text.get_rotation() else figure.get_figwidth()
            text.set_text(_wrapped(words, font, 72 * (length - 0.2)))
            depth = _height(text.get_text()) * max(1, font.get_size_in_points() / 10)
        depths.append(depth)
    return depths


def _margins_of(figure: Figure) -> dict[str, float]:
    names = "left", "bottom", "right", "top", "wspace", "hspace"
    return {name: getattr(figure.subplotpars, name) for name in names}


def _height(text: str) -> float:
    return _ROW + _LINE * text.count("\n") if text else 0


@functools.lru_cache(maxsize=32)
def _fitting_legend(labels: tuple[str, ...], font: FontProperties, points: float) -> LegendLayout:
    """Use as few rows as fit the width."""
    em = font.get_size_in_points()
    room, swatch, gap = points - 1.8 * em, 2.8 * em, 2 * em  # Matplotlib's default spacing
    labels = tuple(_wrapped(label, font, room - swatch) for label in labels)
    widths = np.array([swatch + _width(label, font) for label in labels])
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        if sum(each.max() + gap for each in np.array_split(widths, columns)) - gap <= room:
            break
    heights = np.array_split([_height(label) for label in labels], columns)
    return LegendLayout(labels, columns, float(max(each.sum() for each in heights)) * em / 9)


@functools.lru_cache(maxsize=32)
def _wrapped(text: str, font: FontProperties, points: float) -> str:
    lines, letters = text, len(text)
    while "$" not in text and letters > 10 and _width(lines, font) > points:
        letters -= 2
        lines = "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))
    return lines


def _width(text: str, font: FontProperties) -> float:
    def is_maths(line: str) -> bool:
        dollars = line.count("$") - line.count(r"\$")
        return dollars > 0 and dollars % 2 == 0

    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, is_maths(line))[0] for line in text.split("\n"))


def _is_blank(ax: Axes) -> bool:
    labels = (child.get_text() for child in ax.get_children() if isinstance(child, Text))
    extras = ax.artists, ax.tables, ax.child_axes, ax.get_xlabel(), ax.get_ylabel()
    return not (ax.has_data() or any(extras) or any(labels))


def _was_moved(ax: Axes, figure: PanelFigure) -> bool:
    spec = ax.get_subplotspec()
    position = ax.get_position(original=True)
    return spec is not None and not np.allclose(position.bounds, spec.get_position(figure).bounds)


def _remove_covered_panels(figure: PanelFigure) -> None:
    """`plt.subplot` lays new axes over those that were provided."""
    added = [ax for ax in figure.axes if ax not in figure.panels]
    for panel in figure.panels:
        if added and panel in figure.axes and _is_blank(panel):
            twins = [
                *panel.get_shared_x_axes().get_siblings(panel),
                *panel.get_shared_y_axes().get_siblings(panel),
            ]
            if any(ax not in twins and ax.bbox.fully_overlaps(panel.bbox) for ax in added):
                panel.remove()
