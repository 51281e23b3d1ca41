"""Captioned figures, saved in the notebook as ordinary outputs so that they reach the report."""

import base64
import html
import inspect
import sys
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import DisplayHandle

from labkit.introspection.stubs import waiting_for
from labkit.widgets.canvas import Canvas, Panels

__all__ = ["figure"]


def figure(draw: Callable[..., object], caption: str, *, panels: Panels = 1) -> None:
    """Show a figure with a caption, or else its error, or the function that it is waiting for.

    Parameters
    ----------
    draw : callable
        Draws on the Matplotlib axes that it is given, one argument for each panel. Whatever
        it gives a `label` goes into the legend.
    caption : str
        Shown below the figure, here and in the report.
    panels : int or (rows, columns)
        How many axes `draw` takes.
    """
    picture = Picture(caption)
    if waiting := waiting_message(draw):
        picture.explain(waiting)
        return
    try:
        picture.paint(Canvas(panels), draw)
    except Exception as error:
        picture.explain(describe(error, draw))


def waiting_message(draw: Callable[..., object]) -> str:
    names = " and ".join(waiting_for(draw))
    return names and f"This figure is waiting for {names}. Once that is written, run it again."


def describe(error: Exception, draw: Callable[..., object]) -> str:
    """Give an error with the last line of the student's own that led to it."""
    notebook = getattr(inspect.unwrap(draw), "__globals__", None)
    steps = [
        step for step in traceback.walk_tb(error.__traceback__) if step[0].f_globals is notebook
    ]
    own = traceback.StackSummary.extract(steps[-1:])
    where = "".join(f" (in {frame.name}: {frame.line})" for frame in own)
    return f"{type(error).__name__}: {error}{where}"


class Picture:
    """An image and its caption below it, which can both be replaced where they stand."""

    def __init__(self, caption: str) -> None:
        self.painted = False
        self._caption = caption
        self._image, self._echo = DisplayHandle(), DisplayHandle()
        self._displayed = False

    def paint(self, canvas: Canvas, draw: Callable[..., object], settings: str = "") -> None:
        png = canvas.paint(_without_pyplot(draw))
        text = f"{self._caption} ({settings})" if settings else self._caption
        self._show(
            {"image/png": base64.b64encode(png).decode(), "text/plain": text},
            {"image/png": canvas.size, "labkit": {"caption": self._caption, "settings": settings}},
            text,
        )
        self.painted = True

    def explain(self, problem: str) -> None:
        """Stand in for an image that could not be drawn."""
        note = f'<p style="padding:1em;border:1px dashed gray">{html.escape(problem)}</p>'
        self._show(
            {"text/html": note, "text/plain": problem},
            {"labkit": {"caption": self._caption, "problem": problem}},
            self._caption,
        )

    def _show(self, image: dict[str, str], metadata: dict[str, object], text: str) -> None:
        send: Any = DisplayHandle.update if self._displayed else DisplayHandle.display
        send(self._image, image, metadata=metadata, raw=True)
        # The report sets its own caption, from the image's metadata.
        echo = f'<p style="max-width:50em;text-align:left"><em>{html.escape(text)}</em></p>'
        bundle = {"text/html": echo, "text/plain": text}
        send(self._echo, bundle, metadata={"labkit": {"omit": True}}, raw=True)
        self._displayed = True


def _without_pyplot(draw: Callable[..., object]) -> Callable[..., None]:
    """Close any figure that `draw` opens through pyplot, or a slider would open hundreds."""

    def open_figures() -> set[int]:
        pyplot = sys.modules.get("matplotlib.pyplot")
        return set(pyplot.get_fignums() if pyplot else ())

    def guarded(*axes: object) -> None:
        before = open_figures()
        try:
            with np.errstate(all="ignore"):  # log 0 is an ordinary event on a log plot
                draw(*axes)
        finally:
            for number in (strays := open_figures() - before):
                sys.modules["matplotlib.pyplot"].close(number)
        if strays:
            raise ValueError("Draw on the axes that you are given: ax.plot(…), not plt.plot(…).")

    return guarded
