"""Draw pictures quickly enough to follow a slider. Internal.

Ticks, labels and legend take most of Matplotlib's time, and a slider seldom changes them.
So a canvas keeps them as a backdrop, and paints only the data afresh.
"""

import struct
from collections.abc import Callable, Hashable
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from zlib_ng import zlib_ng

from labkit.plots import BLUE, GREEN, INK, PURPLE, RED

Panels = int | tuple[int, int]

_WIDTH = 6.6  # inches: the width of the text on an A4 page
_DPI = 180
_SCREEN_DPI = 108
_BACKDROPS_KEPT = 4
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


class Canvas:
    """A figure that pyplot knows nothing of, so it is freed like any other object."""

    def __init__(self, panels: Panels, *, narrow: bool = False) -> None:
        self._rows, self._columns = (1, panels) if isinstance(panels, int) else panels
        height = 3.2 if self._rows == 1 else 0.6 + 2.1 * self._rows
        self._width = _WIDTH
        if narrow and self._rows == self._columns == 1:
            self._width, height = _WIDTH / 2, 2.6
        self.size = {
            "width": round(self._width * _SCREEN_DPI),
            "height": round(height * _SCREEN_DPI),
        }
        with matplotlib.rc_context(_STYLE):
            self._figure = Figure((self._width, height), dpi=_DPI, facecolor="white")
        self._agg = FigureCanvasAgg(self._figure)
        self._axes: list[Axes] = []
        self._backdrops: dict[Hashable, Any] = {}

    def paint(self, draw: Callable[..., object]) -> bytes:
        """Call `draw` with empty axes, and return its picture as a PNG."""
        with matplotlib.rc_context(_STYLE):
            self._wipe()
            draw(*self._axes)
            self._render()
        return _png(np.asarray(self._agg.buffer_rgba()))

    def _wipe(self) -> None:
        # A colour bar, twin axes or named categories cannot simply be taken away again.
        named = any(ax.xaxis.have_units() or ax.yaxis.have_units() for ax in self._axes)
        if not self._axes or self._figure.axes != self._axes or named:
            self._figure.clear()
            self._backdrops.clear()
            self._axes = list(self._figure.subplots(self._rows, self._columns, squeeze=False).flat)
        # Axes.clear would rebuild every tick, which takes as long as the rest of a frame.
        for ax in self._axes:
            for artist in _data_of(ax):
                artist.remove()
            ax.containers.clear()
            ax.set_prop_cycle(None)
            ax.relim()
            ax.set_autoscale_on(False)
            for axis, set_scale in ((ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)):
                axis.label.set_text("")
                if axis.get_scale() != "linear" or not axis.isDefault_majloc:
                    set_scale("linear")  # which also restores the automatic ticks
            ax.title.set_text("")
            ax.set_autoscale_on(True)

    def _render(self) -> None:
        entries: dict[str, Artist] = {}
        for ax in self._figure.axes:
            if ax.get_legend() is None:
                for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
                    entries.setdefault(label, handle)
        if len(entries) == 1:
            entries.clear()  # the caption says what it is
        key = (*entries, *map(_dressing, self._figure.axes))
        data = [artist for ax in self._figure.axes for artist in _data_of(ax)]
        if key in self._backdrops:
            self._agg.restore_region(self._backdrops[key])
        else:
            self._lay_out(entries)
            shown = [artist for artist in data if artist.get_visible()]
            for artist in shown:
                artist.set_visible(False)
            self._agg.draw()
            for artist in shown:
                artist.set_visible(True)
            if len(self._backdrops) == _BACKDROPS_KEPT:
                del self._backdrops[next(iter(self._backdrops))]
            self._backdrops[key] = self._agg.copy_from_bbox(self._figure.bbox)
        for ax in self._figure.axes:
            ax.apply_aspect()
            for artist in sorted([*_data_of(ax), *ax.spines.values()], key=Artist.get_zorder):
                if ax.axison or artist not in ax.spines.values():
                    ax.draw_artist(artist)

    def _lay_out(self, entries: dict[str, Artist]) -> None:
        """Fix the margins, so that the axes stay still, with the legend above, clear of data."""
        self._figure.legends.clear()
        legend_rows = 1 + sum(len(label) + 8 for label in entries) // 100 if entries else 0
        if entries:
            columns = -(-len(entries) // legend_rows)
            self._figure.legend(
                entries.values(), entries, loc="upper center", ncols=columns, frameon=False
            )
        titles = 0.2 * any(ax.get_title() for ax in self._axes)
        height = self._figure.get_figheight()
        top = 0.18 + 0.2 * legend_rows + titles
        across = (self._width - 0.9 - 0.68 * (self._columns - 1)) / self._columns
        down = (height - 0.5 - top - (0.55 + titles) * (self._rows - 1)) / self._rows
        self._figure.subplots_adjust(
            0.72 / self._width,
            0.5 / height,
            1 - 0.18 / self._width,
            1 - top / height,
            wspace=0.68 / across,
            hspace=(0.55 + titles) / down,
        )


def _data_of(ax: Axes) -> list[Artist]:
    legend = ax.get_legend()
    drawn = [*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists]
    return drawn + ([legend] if legend else [])


def _dressing(ax: Axes) -> Hashable:
    """Everything about the axes that shows in the backdrop."""
    return ax.get_title(), *(
        (
            *axis.get_view_interval(),
            axis.get_scale(),
            axis.get_label_text(),
            *np.ravel(getattr(axis.get_major_locator(), "locs", ())),
        )
        for axis in (ax.xaxis, ax.yaxis)
    )


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """Encode RGBA pixels. Pillow would try five filters on each row, and halve the frame rate."""
    height, width, _ = pixels.shape
    rows = pixels.reshape(height, -1)
    filtered = np.empty((height, 1 + 4 * width), np.uint8)
    filtered[:, 0] = 2  # each row is stored as its difference from the row above
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib_ng.compress(filtered.data, 2),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib_ng.crc32(chunk))
        for chunk in chunks
    )
