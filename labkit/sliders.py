"""Sliders that redraw a figure made by your own function."""

from collections.abc import Callable

import numpy as np

from labkit.arrays import as_count, as_positive
from labkit.widgets.controls import Slider
from labkit.widgets.live_figure import LiveFigure
from labkit.widgets.rendering import Panels

__all__ = ["explore", "log_slider", "sample_size", "slider"]

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MAX_STOPS = 2000


def slider(
    low: float, high: float, value: float, step: float = 1, *, label: str | None = None
) -> Slider:
    """A slider for `explore` that moves in equal steps. Given integers, it gives integers."""
    _check_range(low, high, value)
    steps = as_count(
        np.ceil(round((high - low) / as_positive(step, "step"), 9)), "steps", _MAX_STOPS
    )
    stops = [round(low + step * index, 12) + 0 for index in range(steps)]
    return Slider(tuple(sorted({*stops, value, high})), value, label)


def log_slider(low: float, high: float, value: float, *, label: str | None = None) -> Slider:
    """A slider for `explore` with ten round-numbered stops in each decade."""
    _check_range(as_positive(low, "low"), high, value)
    decades = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    stops = [float(f"{digits}e{decade}") for decade in decades for digits in _ROUND_NUMBERS]
    within = {float(stop) for stop in (*stops, low, high, value) if low <= stop <= high}
    return Slider(tuple(sorted(within)), value, label)


def sample_size(
    value: int = 1000, low: int = 10, high: int = 10**6, *, label: str | None = None
) -> Slider:
    """A logarithmic slider for `explore` that gives whole numbers."""
    value, low, high = (as_count(number, "A sample size") for number in (value, low, high))
    stops = {round(stop) for stop in log_slider(low, high, value).stops}
    return Slider(tuple(sorted(stops)), value, label)


def explore(
    draw: Callable[..., object], caption: str, *, panels: Panels = 1, **sliders: Slider
) -> None:
    """Show a figure that is redrawn whenever a slider moves.

    The same random draws are replayed for every picture until you ask for a fresh sample, so
    what you see changing is the effect of the slider. The picture that you leave is saved with
    the notebook, and goes into the report with its settings; or keep several, and those go in.
    If you run the cell again, the sliders stay where you left them.

    Parameters
    ----------
    draw : callable
        As for `figure`, but also takes the value of each slider, by name.
    caption, panels
        As for `figure`.
    **sliders
        Made by `slider`, `log_slider` or `sample_size`.
    """
    LiveFigure(draw, caption, panels, sliders).show()


def _check_range(low: float, high: float, value: float) -> None:
    if not (-np.inf < low <= value <= high < np.inf and low < high):
        raise ValueError(f"A slider from {low} to {high} cannot start at {value}.")
