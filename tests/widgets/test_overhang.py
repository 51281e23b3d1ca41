"""Nothing beside the axes is cut off or overprinted, and a pyplot figure can have a caption."""

import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot as plt
from PIL import Image

from labkit import figure
from labkit.widgets.rendering.canvas import Canvas
from tests.screen import notebook_screen

X = np.linspace(1, 4, 30)
MARK = {"color": "#ff00ff", "fontsize": 9}


def twinx(ax):
    (twin := ax.twinx()).plot(X, -1.2345e-4 * X)
    return twin.set_ylabel("mark", **MARK)


def third_scale(ax):
    ax.twinx().set_ylabel("second")
    (twin := ax.twinx()).spines.right.set_position(("axes", 1.2))
    return twin.set_ylabel("mark", **MARK)


def own_margins(ax):
    ax.figure.subplots_adjust(right=0.99)
    return twinx(ax)


def marked(legend):
    [text] = legend.get_texts()
    text.set(**MARK)
    return text


def colour_bar(ax, **place):
    bar = ax.figure.colorbar(ax.scatter(X, X, c=-1.2345e-4 * X, cmap="gray"), **place)
    bar.set_label("mark", **MARK)


BESIDE = {
    "twinx": twinx,
    "third scale": third_scale,
    "own margins": own_margins,
    "twiny": lambda ax: ax.twiny().set_xlabel("mark", **MARK),
    "secondary x": lambda ax: ax.secondary_xaxis("top").set_xlabel("mark", **MARK),
    "secondary y": lambda ax: ax.secondary_yaxis("right").set_ylabel("mark", **MARK),
    "colour bar": colour_bar,
    "colour bar below": lambda ax: colour_bar(ax, location="bottom"),
    "colour bar inset": lambda ax: colour_bar(ax, cax=ax.inset_axes([1.04, 0, 0.03, 1])),
    "colour bar placed": lambda ax: colour_bar(ax, cax=ax.figure.add_axes([1, 0.1, 0.03, 0.8])),
    "legend right": lambda ax: marked(ax.legend(loc="upper left", bbox_to_anchor=(1.05, 1))),
    "legend placed": lambda ax: marked(ax.legend(loc=(1.05, 0.5))),
    "legend below": lambda ax: marked(ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.3))),
    "figure's legend": lambda ax: marked(ax.figure.legend(loc="upper left", bbox_to_anchor=(1, 1))),
    "heading": lambda ax: ax.figure.suptitle("mark", y=1.08, **MARK),
}


def ink(picture):
    red, green, blue = np.asarray(picture, dtype=int)[..., :3].T
    return np.clip(np.minimum(red, blue) - green, 0, None).sum()


def painted(draw, panels=1):
    return Image.open(io.BytesIO(Canvas(panels).paint(draw)))


@pytest.mark.parametrize("kind", BESIDE)
def test_the_outermost_word_is_in_the_picture_whole(kind):
    def draw(ax):
        ax.plot(X, X, "k", label="mark")
        BESIDE[kind](ax)

    whole = ink(painted(lambda ax: ax.text(0.5, 0.5, "mark", **MARK)))
    assert ink(painted(draw)) == pytest.approx(whole, rel=0.05)
    with notebook_screen() as screen:
        draw(plt.subplots()[1])
        figure(plt.gcf(), "Mine.")
    assert ink(screen.pixels) == pytest.approx(whole, rel=0.15)  # its letters are hinted


def test_neighbours_keep_clear_of_each_other():
    words = []

    def draw(left, right):
        left.plot(X, X, label="one")
        right.plot(X, X, label="two")
        words.append(left.figure.suptitle("A heading that goes on and on. " * 3, fontsize=14))
        words.extend([twinx(left), right.set_ylabel("y"), right.twiny().set_xlabel("above")])
        words.extend([right.set_title("A title"), left.set_ylabel("y"), left.figure.supylabel("y")])

    assert painted(draw, 2).size == painted(lambda ax: None).size
    boxes = [each.get_window_extent() for each in (*words, *words[0].figure.legends)]
    assert len(boxes) == 8 and not [(a, b) for a, b in combinations(boxes, 2) if a.overlaps(b)]


def test_a_legend_that_leaves_the_axes_and_comes_back_leaves_no_trace():
    def draw(x):
        return lambda ax: ax.legend(ax.plot(X, X), ["line"], loc=(x, 0.5))

    canvas = Canvas(1)
    for x in (0.1, 1.1, 0.1, 1.1):
        assert canvas.paint(draw(x)) == Canvas(1).paint(draw(x))


def test_a_drawn_figure_is_shown_once_with_its_caption():
    with notebook_screen() as screen:
        plt.plot(X, X)
        number = plt.gcf().number
        figure(plt.gcf(), "A <line>.")
    assert not plt.fignum_exists(number)
    (picture, stamp), (words, _) = screen.outputs.values()
    assert "image/png" in picture and stamp == {"caption": "A <line>."}
    assert "A &lt;line&gt;." in words["text/html"]


def test_a_figure_that_cannot_be_shown_says_why():
    with notebook_screen() as screen:
        figure(plt.figure(), "Too late.")
        assert "in place of plt.show()" in screen.stamp["problem"]
        plt.title(r"$\alhpa$")
        figure(plt.gcf(), "Misspelt.")
        assert r"Unknown symbol: \alhpa" in screen.stamp["problem"]
