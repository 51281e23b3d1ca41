"""A run leaves out only what cannot affect the outputs that are wanted."""

import logging

import pytest

from labkit.execution.jupyter.abridging import abridged
from labkit.execution.jupyter.rerun import run_copies
from labkit.notebook.reading import read_notebook
from labkit.report import waiting, write_report
from tests.masters import COURSE
from tests.report.making import code, save, text

SET_UP = "import numpy as np\nfrom labkit import check, explore, figure, predict, slider"
ANSWERS = "def f(x):\n    return x\ndef g(x):\n    return f(x)\ndef h(x):\n    return x"
WANTED = "def draw(ax):\n    ax.plot(g(1))\nfigure(draw, 'Wanted')"
OTHER = "def draw(ax):\n    ax.plot(h(1))"


def notebook(path, *sources):
    return read_notebook(save(path / "a.ipynb", [code(each) for each in sources]))


def left(tmp_path, before="", after="", to_the_end=False):
    whole = notebook(tmp_path, SET_UP, ANSWERS, before, WANTED, after)
    short = abridged(whole, {4}, to_the_end=to_the_end)
    assert [short.cells[k].source for k in (0, 1, 3)] == [SET_UP, ANSWERS, WANTED]
    return short.cells[2].source, short.cells[4].source


def test_other_figures_and_their_checks_are_left_out(tmp_path):
    before = f"predict('p')\ncheck(f)\ncheck(h)\n{OTHER}\nexplore(draw, 'A', n=slider(0, 1))"
    after = f"{OTHER}\nfigure(draw, 'B')"
    assert left(tmp_path, before, after) == (f"check(f)\n{OTHER}", "")
    assert left(tmp_path, before, after, to_the_end=True)[1] == OTHER


@pytest.mark.parametrize(
    "source",
    [
        "np.random.seed(1)",
        "other = f\ncheck(other)",
        "check(h, name='f')",
        "figure(h(1), 'A')",
        "from pylab import figure\nfigure()",
        "from pylab import *\nfigure()",
        "%config InlineBackend.figure_format = 'svg'\nfigure(h, 'A')",
        "def draw(ax):\n    global data\n    data = 1\nfigure(draw, 'A')",
        "seen = []\ndef draw(ax):\n    seen.append(1)\nfigure(draw, 'A')",
        "seen = {}\ndef draw(ax):\n    seen['a'] = 1\nfigure(draw, 'A')",
        "def draw(ax):\n    np.savetxt('a.txt', [1])\nfigure(draw, 'A')",
        "def keep():\n    np.save('a', 1)\ndef draw(ax):\n    keep()\nfigure(draw, 'A')",
        "figure(lambda ax: open('a.txt', 'w'), 'A')",
    ],
)
def test_whatever_may_leave_something_behind_is_run(tmp_path, source):
    assert left(tmp_path, before=source)[0] == source


@pytest.mark.parametrize("source", ["def f(x):\n    return -x", "%run more.py"])
def test_a_later_cell_that_may_redraw_the_figure_is_run(tmp_path, source):
    assert left(tmp_path, after=source)[1] == source


def test_the_picture_is_that_of_a_whole_run(tmp_path):
    whole = notebook(
        tmp_path,
        f"{SET_UP}\nrng = np.random.default_rng(1)",
        "def draw(ax):\n    ax.plot(rng.random(9))\nfigure(draw, 'A')\nrng.random()",
        "data = rng.random(5)\ndef g(x):\n    return x * data",
        WANTED,
        "def g(x):\n    return -x * data",
    )
    short = abridged(whole, {4}, to_the_end=False)
    runs = [ran for ran, _ in run_copies({whole: {}, short: {}}, COURSE, print)]
    one, other = ([o.data["image/png"] for o in ran.outputs if o.has_picture] for ran in runs)
    assert len(one) == 2 and other == one[1:]


def test_a_long_wait_shows_its_progress(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(waiting, "_SECONDS_APART", 0)
    monkeypatch.setattr(logging.getLogger("labkit"), "filters", [])
    with caplog.at_level(logging.INFO, "labkit"):
        write_report(save(tmp_path / "a.ipynb", [text("$x$"), code("1", count=None)]))
    assert "Running the notebooks: 0 of 1 cells are done." in caplog.messages
    assert "Typesetting the maths: 50% is done." in caplog.messages
