"""A syntax error in an exercise is called one, with its line, wherever its effects are seen."""

import pytest

from labkit.introspection.syntax import syntax_error
from tests.editor import editor

SET_UP = "import numpy as np\nfrom labkit import check, explore, slider"
FIGURE = """def draw(ax, n):
    ax.plot([0, count_mean(n, 0.5)])
explore(draw, 'Line.', n=slider(1, 3, 1))"""
RIGHT = "def count_mean(n, p):\n    return n * p"
BROKEN = {
    "def count_mean(n, p)\n    return n * p": 1,
    "\n\ndef count_mean(n, p):\n    return (n * p": 4,
    "def count_mean(n, p):\n    mean = n * p\nreturn mean": 3,
    "%matplotlib inline\ndef count_mean(n, p):\n    mean = n * p\n  return mean": 4,
}


@pytest.mark.parametrize("source", ["files = !ls", "%%time\nx = 1", "np.exp?", "await f()", ""])
def test_what_ipython_can_run_has_none(source):
    assert syntax_error(source) == ""


@pytest.mark.parametrize("before", ["", "def count_mean(n, p): ...", RIGHT])
@pytest.mark.parametrize(("source", "line"), BROKEN.items())
def test_the_card_and_the_figure_name_it_until_it_is_mended(tmp_path, before, source, line):
    def said(cell):
        shown = str([data for data, _ in nb.outputs(cell)])
        return f"cell of count_mean has a syntax error on line {line} (" in shown

    def run_both():
        nb.run("check", "check(count_mean)")
        nb.run("figure", FIGURE)

    with editor(tmp_path / "work.ipynb") as nb:
        nb.run("set-up", SET_UP)
        if before:
            nb.run("exercise", before)
            run_both()
        nb.run("exercise", source)
        assert not before or (said("check") and said("figure"))
        run_both()
        assert said("check") and said("figure")
        nb.run("exercise", RIGHT)
        assert "syntax" not in nb.words("figure") and nb.png("figure")
        nb.run("check", "check(count_mean)")
        assert "Passed" in nb.words("check")
