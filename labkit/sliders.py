"""Sliders that redraw a figure made by your own function."""

import functools
import html
import secrets
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display

from labkit.arrays import as_count, as_positive
from labkit.figures import Picture, describe, waiting_message
from labkit.introspection.seeding import seeded
from labkit.widgets.canvas import Canvas, Panels
from labkit.widgets.memory import recall, remember
from labkit.widgets.symbols import symbol

__all__ = ["explore", "log_slider", "sample_size", "slider"]

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_MAX_STOPS = 2000


@dataclass(frozen=True)
class _Slider:
    stops: tuple[float, ...]
    value: float
    label: str | None


def slider(
    low: float, high: float, value: float, step: float = 1, *, label: str | None = None
) -> _Slider:
    """A slider for `explore` that moves in equal steps. Given integers, it gives integers."""
    _check_range(low, high, value)
    steps = as_count(
        np.ceil(round((high - low) / as_positive(step, "step"), 9)), "steps", _MAX_STOPS
    )
    stops = [round(low + step * index, 12) + 0 for index in range(steps)]
    return _Slider(tuple(sorted({*stops, value, high})), value, label)


def log_slider(low: float, high: float, value: float, *, label: str | None = None) -> _Slider:
    """A slider for `explore` with ten round-numbered stops in each decade."""
    _check_range(as_positive(low, "low"), high, value)
    decades = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    stops = [float(f"{digits}e{decade}") for decade in decades for digits in _ROUND_NUMBERS]
    within = {float(stop) for stop in (*stops, low, high, value) if low <= stop <= high}
    return _Slider(tuple(sorted(within)), value, label)


def sample_size(
    value: int = 1000, low: int = 10, high: int = 10**6, *, label: str | None = None
) -> _Slider:
    """A logarithmic slider for `explore` that gives whole numbers."""
    value, low, high = (as_count(number, "A sample size") for number in (value, low, high))
    stops = {round(stop) for stop in log_slider(low, high, value).stops}
    return _Slider(tuple(sorted(stops)), value, label)


def explore(
    draw: Callable[..., object], caption: str, *, panels: Panels = 1, **sliders: _Slider
) -> None:
    """Show a figure that is redrawn whenever a slider moves.

    The same random draws are replayed for every picture until you ask for a fresh sample, so
    what you see changing is the effect of the slider. The picture that you leave is saved with
    the notebook, and goes into the report with its settings. If you run the cell again, the
    sliders stay where you left them.

    Parameters
    ----------
    draw : callable
        As for `figure`, but also takes the value of each slider, by name.
    caption, panels
        As for `figure`.
    **sliders
        Made by `slider`, `log_slider` or `sample_size`.
    """
    left_at = recall(caption, sliders)
    controls = {name: _control(name, spec, left_at) for name, spec in sliders.items()}
    fresh = widgets.Button(description="Fresh sample", icon="refresh", layout={"display": "none"})
    note = widgets.HTML()
    picture = Picture(caption)
    seed = secrets.randbits(64)

    def redraw(_: object = None) -> None:
        values = {name: control.value for name, control in controls.items()}
        settings = ", ".join(f"{each.description} = {each.label}" for each in controls.values())
        remember(caption, sliders, settings)
        problem = waiting_message(draw)
        if not problem:
            try:
                with seeded(seed, draw) as has_drawn, warnings.catch_warnings(action="ignore"):
                    canvas = _canvas(picture, panels)
                    picture.paint(canvas, functools.partial(draw, **values), settings)
                    if has_drawn():  # otherwise the button would do nothing
                        fresh.layout.display = None
            except Exception as error:
                problem = f"At {settings}: {describe(error, draw)}"
                note.value = f'<p role="alert"><b>Error.</b> {html.escape(problem)}</p>'
            else:
                note.value = ""
        if problem and not picture.painted:
            picture.explain(problem)

    def resample(_: object) -> None:
        nonlocal seed
        seed = secrets.randbits(64)
        redraw()

    # Drawing inside the callback is what prevents a backlog: the browser holds further moves
    # until the kernel is idle, and then sends only the latest.
    for control in controls.values():
        control.observe(redraw, "value")
    fresh.on_click(resample)
    row = widgets.Box([*controls.values(), fresh], layout={"flex_flow": "row wrap"})
    bundle = widgets.VBox([row, note])._repr_mimebundle_()
    bundle["text/plain"] = "Run this cell to bring its sliders to life."
    display(bundle, raw=True, metadata={"labkit": {"omit": True}})
    redraw()


def _check_range(low: float, high: float, value: float) -> None:
    if not (-np.inf < low <= value <= high < np.inf and low < high):
        raise ValueError(f"A slider from {low} to {high} cannot start at {value}.")


def _control(name: str, spec: _Slider, left_at: str) -> Any:
    if not isinstance(spec, _Slider):
        raise TypeError(f"{name} must be a slider, such as {name}=slider(1, 10, 5).")
    label = spec.label or ("N" if name == "n" else symbol(name).replace("_", " "))
    options = [(f"{stop:,.10g}", stop) for stop in spec.stops]
    recalled = (stop for text, stop in options if f", {label} = {text}, " in f", {left_at}, ")
    control = widgets.SelectionSlider(
        options=options,
        value=next(recalled, spec.value),
        description=label,
        layout={"width": "350px"},
        style={"description_width": "initial" if len(label) > 10 else "80px"},
    )
    control.label = control.options[control.index][0]  # left blank if it starts at the first stop
    return control


@functools.lru_cache(maxsize=2)
def _canvas(owner: Picture, panels: Panels) -> Canvas:
    """Widgets outlive their cell's output, so only those used last keep a figure in memory."""
    return Canvas(panels)
