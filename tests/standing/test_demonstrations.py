"""Marking leaves out a lesson only where nothing can tell that it did."""

import pytest

from labkit.notebook.cell import digest_of
from labkit.notebook.reading import read_notebook
from labkit.standing.demonstrations import demonstrations
from tests.marking.making import as_bytes, code

SIMULATION = "for n in (1, 2):\n    counts = simulate(n)\n    print(counts)"


def lesson(source, handed_out=None):
    stamp = {"digest": digest_of(handed_out or source)}
    return code(source) | {"metadata": {"tags": ["lesson"], "labkit": stamp}}


@pytest.mark.parametrize(
    ("cells", "left_out"),
    [
        ([lesson(SIMULATION), code("def f(n, counts):\n    return n * counts")], {1}),
        ([lesson(SIMULATION), lesson("print(counts)")], {1, 2}),
        ([lesson(SIMULATION), code("def f():\n    return counts")], set()),
        ([code("def f():\n    return n"), lesson(SIMULATION)], set()),
        ([lesson(SIMULATION), lesson("total = counts"), code("mine = total")], set()),
        ([lesson(SIMULATION), code("%time mine = counts")], set()),
        ([lesson(SIMULATION), code("%%time\nmine = counts\n(")], set()),
        ([lesson("table[0] = 1"), code("mine = table")], set()),
        ([lesson("for n in (1, 2):\n    table.append(n)")], set()),
        ([lesson("np.savetxt('a.txt', [1])")], set()),
        ([lesson("%run helper.py")], set()),
        ([lesson("x = 2", handed_out="x = 1"), code("y = 1")], set()),
    ],
)
def test_which_lessons_are_left_out(tmp_path, cells, left_out):
    path = tmp_path / "a.ipynb"
    path.write_bytes(as_bytes({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}))
    assert demonstrations(read_notebook(path)) == left_out
