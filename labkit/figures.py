"""Captioned figures, saved in the notebook as ordinary outputs so that they reach the report."""

from collections.abc import Callable

from matplotlib.figure import Figure

from labkit.widgets.live_figure import LiveFigure
from labkit.widgets.rendering import Panels
from labkit.widgets.still import show_still

__all__ = ["figure"]


def figure(draw: Callable[..., object] | Figure, caption: str, *, panels: Panels = 1) -> None:
    """Show a figure with a caption, or else its error, or the function that it is waiting for.

    It is redrawn when a function that it uses is changed. Its random draws stay the same, even
    when the notebook is opened again, until you ask for a fresh sample.

    Parameters
    ----------
    draw : callable or Figure
        Draws on the Matplotlib axes that it is given, one argument for each panel, or through
        pyplot. Whatever it gives a `label` goes into the legend. A Matplotlib figure that is
        already drawn, such as `plt.gcf()`, is shown as it is and then closed.
    caption : str
        Shown below the figure, here and in the report.
    panels : int or (rows, columns)
        How many axes `draw` takes.
    """
    if isinstance(draw, Figure):
        show_still(draw, caption)
    else:
        LiveFigure(draw, caption, panels, {}).show()
