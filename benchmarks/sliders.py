"""Time every slider of notebooks 01 to 04, from a changed value to the encoded picture.

The peer is `interact`, calling the same drawing function on a new pyplot figure at the inline
backend's 100 dpi, with the direct sum in place of `ksdensity`. Each row is the figure's slider that
gains least: the median of five moves to neighbouring stops, or for N of five moves back to N.
"""

import contextlib
import io
import statistics
from types import FunctionType

import ipywidgets
import matplotlib
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.core.pylabtools import select_figure_formats

from benchmarks.density import direct_sum
from benchmarks.timing import heading, row, seconds
from tests.masters import COURSE, MASTERS, saved
from tests.screen import notebook_screen

MOVES = 5


def main():
    matplotlib.use("module://matplotlib_inline.backend_inline")
    heading("Figure", "labkit (ms)", "interact (ms)", "Times faster", "labkit at N = 10⁶ (ms)")
    with notebook_screen() as screen:
        for name in COURSE.notebooks:
            namespace = {}
            for cell in saved(MASTERS[name])["cells"]:
                if cell["cell_type"] == "code":
                    screen.outputs.clear()
                    with contextlib.redirect_stdout(io.StringIO()):
                        exec(cell["source"], namespace)
                    if screen.sliders:
                        compare(name[:2], screen, namespace)


def compare(number, screen, namespace):
    sliders, caption = screen.sliders, screen.stamp["caption"]
    at_a_million = ""
    if "N" in sliders:
        sliders["N"].value = 10**6
        slowest = max(median_moves(label, slider)[0] for label, slider in sliders.items())
        at_a_million = f"{1000 * slowest:.0f}"
        sliders["N"].value = 10**5

    draw = FunctionType(namespace["draw"].__code__, namespace | {"ksdensity": direct_sum})
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        copies = afresh(draw, sliders)
        pairs = [median_moves(label, sliders[label], copies[label]) for label in sliders]
    assert not screen.errors
    ours, theirs = min(pairs, key=lambda pair: pair[1] / pair[0])
    times = f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}", f"{theirs / ours:.1f}"
    row(f"{number}: {caption.split('. ')[0].rstrip('.')}", *times, at_a_million)


def afresh(draw, sliders):
    from matplotlib import pyplot

    names = draw.__code__.co_varnames[: draw.__code__.co_argcount]
    panels = len(names) - len(sliders)
    copies = {
        label: ipywidgets.SelectionSlider(options=each.options, value=each.value)
        for label, each in sliders.items()
    }

    def redraw(**values):
        figure, axes = pyplot.subplots(1, panels, figsize=(6.6, 3.2), squeeze=False)
        draw(*axes.flat, **values)
        if axes[0, 0].get_legend_handles_labels()[1][1:]:
            figure.legend(loc="upper center", ncols=3)

    pyplot.close(pyplot.figure())  # loads the backend, which then lets the formats be chosen
    select_figure_formats(get_ipython(), {"png"})
    ipywidgets.interactive(redraw, **dict(zip(names[panels:], copies.values(), strict=True)))
    return copies


def median_moves(label, *sliders):
    """Move the sliders in turn, so that a busy moment slows them all alike."""
    start = sliders[0].index
    direction = -1 if start >= MOVES else 1

    def move(slider, distance):
        away = seconds(setattr, slider, "index", start + direction * distance)
        return seconds(setattr, slider, "index", start) if label == "N" else away

    rounds = [[move(slider, distance + 1) for slider in sliders] for distance in range(MOVES)]
    for slider in sliders:
        slider.index = start
    return [statistics.median(times) for times in zip(*rounds, strict=True)]
