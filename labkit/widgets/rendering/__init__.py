"""Turn a function that draws into a PNG, quickly enough to follow a slider. Call `render`.

A `canvas` lays out the figure. It keeps the ticks, labels and legend as a `backdrop`, and paints
only the data afresh, for as long as the function keeps to the `whitelist`.
"""

import functools
from collections.abc import Callable, Hashable

from labkit.widgets.rendering.canvas import Canvas, Panels
from labkit.widgets.rendering.layout import DPI

__all__ = ["DPI", "Panels", "render"]


def render(
    draw: Callable[..., object], panels: Panels, *, narrow: bool, series: Hashable
) -> tuple[bytes, tuple[int, int]]:
    """Return the picture, and its width and height on screen. A `series` shares backdrops."""
    canvas = _canvas(series, panels, narrow)
    return canvas.paint(draw), (canvas.size["width"], canvas.size["height"])


@functools.lru_cache(maxsize=3)
def _canvas(series: Hashable, panels: Panels, narrow: bool) -> Canvas:
    """A notebook has many figures, so only those used last keep a canvas in memory."""
    return Canvas(panels, narrow=narrow)
