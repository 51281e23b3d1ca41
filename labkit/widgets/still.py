"""Caption a Matplotlib figure that is already drawn."""

import base64
import io
import sys

from matplotlib.figure import Figure
from PIL import Image

from labkit.kernel.display import Slot
from labkit.widgets.rendering import DPI
from labkit.widgets.snapshot import Snapshot, show_caption, show_picture

_SCREEN_DPI = 100  # as the notebook shows a figure with no caption


def show_still(figure: Figure, caption: str) -> None:
    """Show it now, and close it so that the end of the cell does not show it again."""
    try:
        shot, problem = _snapshot_of(figure), ""
    except (ValueError, RuntimeError, OverflowError) as error:  # bad maths in a label, say
        shot, problem = Snapshot(), " ".join(str(error).split())
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    show_picture(Slot(), caption, shot, problem, {})
    show_caption(Slot(), caption)


def _snapshot_of(figure: Figure) -> Snapshot:
    if figure.get_children() == [figure.patch]:
        raise ValueError(
            "This figure is empty. Call figure(plt.gcf(), caption) after drawing, in the same "
            "cell, and in place of plt.show()."
        )
    figure.savefig(stream := io.BytesIO(), format="png", dpi=DPI, bbox_inches="tight")
    width, height = (round(dots * _SCREEN_DPI / DPI) for dots in Image.open(stream).size)
    return Snapshot(png=base64.b64encode(stream.getvalue()).decode(), size=(width, height))
