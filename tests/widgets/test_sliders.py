import gc
import json
import random

import ipywidgets
import numpy as np
import pytest
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure
from scipy import stats

from labkit import explore, figure, log_slider, sample_size, slider
from tests.screen import notebook_screen

rng = np.random.default_rng()


@pytest.fixture
def screen():
    with notebook_screen() as screen:
        yield screen


def unwritten(x):
    """A stub."""
    ...


def test_stops_are_round_numbers_that_reach_both_ends():
    assert slider(-0.2, 0.25, 0.15, step=0.1).stops == (-0.2, -0.1, 0, 0.1, 0.15, 0.2, 0.25)
    assert log_slider(0.45, 1.5, 1).stops == (0.45, 0.5, 0.6, 0.8, 1, 1.2, 1.5)
    stops = sample_size().stops
    assert (stops[0], stops[10], stops[-1]) == (10, 100, 10**6)
    assert {type(stop) for stop in (*stops, *slider(1, 5, 2).stops)} == {int}


@pytest.mark.parametrize(
    "make",
    [
        lambda: slider(2, 1, 1),
        lambda: slider(0, 1, 5),
        lambda: slider(0, 1, 0, step=0),
        lambda: slider(0, 1e9, 0),
        lambda: log_slider(0, 1, 1),
        lambda: sample_size(high=10**12),
    ],
)
def test_impossible_sliders_are_refused(make):
    with pytest.raises(ValueError, match=r"cannot start|must be"):
        make()


def test_the_latest_picture_and_settings_replace_the_last(screen):
    explore(
        lambda ax, n, alpha: ax.plot([0, alpha]), "A line.", n=sample_size(), alpha=slider(1, 3, 1)
    )
    outputs, before = len(screen.outputs), screen.pixels
    screen.sliders["α"].value = 3
    screen.sliders["N"].value = 10**6
    assert screen.stamp["settings"] == "N = 1,000,000, α = 3"
    assert len(screen.outputs) == outputs
    assert not np.array_equal(screen.pixels, before)


@pytest.mark.parametrize(
    "source",
    [
        lambda: rng.random(),
        lambda: np.random.rand(),
        lambda: np.random.default_rng().random(),
        lambda: random.random(),
        lambda: stats.norm.rvs(),
    ],
)
def test_draws_persist_until_a_fresh_sample_is_asked_for(screen, source):
    def states():
        return str([rng.bit_generator.state, np.random.get_state(), random.getstate()])

    seen, before = [], states()
    explore(lambda ax, a: seen.append(source()), "", a=slider(1, 3, 1))
    screen.sliders["a"].value = 2
    screen.press("Fresh sample")
    screen.sliders["a"].value = 3
    assert seen[0] == seen[1] != seen[2] == seen[3]
    assert states() == before
    assert screen.widgets(ipywidgets.Button)[0].layout.display is None


def test_an_error_shows_beside_the_slider_which_keeps_working(screen):
    def draw(ax, a):
        ax.plot([0, 1 / (a - 2) < 3])

    explore(draw, "", a=slider(1, 3, 1))
    screen.sliders["a"].value = 2
    assert "ZeroDivisionError" in screen.errors
    assert "1 / (a - 2) &lt; 3" in screen.errors
    assert screen.stamp["settings"] == "a = 1"
    screen.sliders["a"].value = 3
    assert (screen.errors, screen.stamp["settings"]) == ("", "a = 3")


def test_the_png_holds_what_was_drawn(screen):
    figure(lambda ax: ax.axvspan(0, 1, color="#123456"), "<b>")
    height, width, _ = screen.pixels.shape
    assert list(screen.pixels[height // 2, width // 2]) == [0x12, 0x34, 0x56, 255]
    assert list(screen.pixels[0, 0]) == [255] * 4
    assert "&lt;b&gt;" in list(screen.outputs.values())[-1][0]["text/html"]


def test_figures_wait_calmly_for_a_stub_even_through_a_helper(screen):
    def helper():
        return [unwritten(x) for x in range(3)]

    figure(lambda ax: ax.plot(helper()), "")
    explore(lambda ax, a: ax.plot(helper()), "", a=slider(1, 2, 1))
    assert ["waiting for unwritten" in stamp["problem"] for _, stamp in screen.figures] == [
        True
    ] * 2
    assert screen.errors == ""


def test_no_figure_leaks_even_through_pyplot(screen):
    from matplotlib import pyplot

    def live_figures():
        gc.collect()
        return sum(type(each) is Figure for each in gc.get_objects())

    pyplot.switch_backend("agg")
    before = live_figures()
    for _ in range(5):
        explore(lambda ax, a: pyplot.plot([a]), "", a=slider(1, 2, 1))
    assert screen.errors == ""
    assert pyplot.get_fignums() == []
    assert live_figures() <= before + 3


def test_a_fresh_sample_is_offered_only_once_something_random_is_drawn(screen):
    explore(lambda ax, n: ax.plot([rng.random() for _ in range(n)]), "Draws.", n=slider(0, 2, 0))
    fresh = screen.widgets(ipywidgets.Button)[0]
    assert fresh.layout.display == "none"
    screen.sliders["N"].value = 2
    assert fresh.layout.display is None


def test_running_a_cell_again_keeps_its_sliders_unless_they_were_edited(screen):
    def run(start):
        screen.outputs.clear()
        sliders = f"n=sample_size(), a=slider(1, 30, {start})"
        source = f"explore(lambda ax, n, a: ax.plot([a]), 'Kept.', {sliders})"
        get_ipython().run_cell(f"from labkit import *\n{source}", store_history=True)
        return screen.stamp["settings"]

    run(1)
    screen.sliders["N"].value, screen.sliders["a"].value = 10**6, 12
    assert run(1) == "N = 1,000,000, a = 12"
    assert run(2) == "N = 1,000, a = 2"


@pytest.mark.parametrize(
    ("saved", "expected"),
    [("N = 100,000, a = 3", "N = 100,000, a = 3"), ("N = 7, a = 2", "N = 1,000, a = 2")],
)
def test_a_new_kernel_takes_the_settings_from_the_saved_notebook(screen, tmp_path, saved, expected):
    figures = [{"caption": "Other.", "settings": "a = 4"}, {"caption": "Kept.", "settings": saved}]
    cells = [{}, *({"outputs": [{"metadata": {"labkit": own}}]} for own in figures)]
    (tmp_path / "work.ipynb").write_text(json.dumps({"cells": cells}), encoding="utf-8")
    get_ipython().user_ns["__session__"] = str(tmp_path / "work.ipynb")
    explore(lambda ax, n, a: ax.plot([a]), "Kept.", n=sample_size(), a=slider(1, 5, 1))
    assert screen.stamp["settings"] == expected


def test_an_error_in_a_figure_is_shown_with_its_line(screen):
    def draw(ax):
        ax.plot([1 / 0])

    figure(draw, "")
    assert screen.stamp["problem"].startswith("ZeroDivisionError")
    assert screen.stamp["problem"].endswith("(in draw: ax.plot([1 / 0]))")
