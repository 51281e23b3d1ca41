"""What students get of an exercise cell, and the cells of which that is not clear."""

import pytest

from labkit.authoring.starter_code import starter_code
from labkit.introspection.stubs import is_stub
from labkit.notebook.code import Code

BEGIN, END = "### BEGIN SOLUTION", "### END SOLUTION"
GAP = 'raise NotImplementedError("Replace this line with your code")'
DATA = "from dataclasses import dataclass\n\n\n@dataclass\nclass f:\n    x: int"


def master(source):
    return Code(source.replace("<<", BEGIN).replace(">>", END))


def is_unwritten(source):
    """Ask in a kernel and of the text, which must agree."""
    exec(source, names := {"__name__": "__main__"})
    assert is_stub(names["f"]) == ("f" in Code(source).stubs)
    return is_stub(names["f"])


@pytest.mark.parametrize(
    ("source", "given"),
    [
        ("f = 1  # secret", "f = ..."),
        ("f: list = []\nf.append(1)", "f = ..."),
        ("g, f = 1, 2", "f = ...\ng = ..."),
        ("# Given.\nk = 1\n<<\nsecret = 2\nf = k * secret\n>>", "# Given.\nk = 1\nf = ..."),
        ('<<\ndef f(x):\n    "Secret."\n    return x\n>>', "def f(x):\n    ..."),
        ("def f(x):\n    <<\n    return x\n    >>", f"def f(x):\n    {GAP}"),
        (
            "def f(x):\n\tif x:\n<<\n\t\tx += 1\n>>\n\treturn x",
            f"def f(x):\n\tif x:\n\t\t{GAP}\n\treturn x",
        ),
        ("class f:\n  def a(s):\n    <<\n    s.x = 1\n    >>", f"class f:\n  def a(s):\n    {GAP}"),
        (
            f"{DATA} = 7\n    @property\n    def y(self):\n        return 1",
            f"{DATA}\n\n    @property\n    def y(self):\n        ...",
        ),
    ],
)
def test_the_solution_is_taken_out_and_what_is_left_is_unwritten(source, given):
    assert starter_code(master(source), ["f", "g"]) == given
    assert is_unwritten(given) and not is_unwritten(master(source).source)


def test_a_gap_that_is_left_below_the_answer_does_not_count():
    assert not is_unwritten(f"def f(x):\n    return x\n    {GAP}")
    assert not is_unwritten("def f(x):\n    if x:\n        raise NotImplementedError\n    return x")
    assert not is_unwritten("class f:\n    def a(s): pass\n    def b(s): return 1")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("<<\nf = 1", "in pairs"),
        ("<<\n<<\nf = 1\n>>\n>>", "in pairs"),
        ("f = 1 <<\n", "a line to itself"),
        ("f = [\n<<\n1\n>>\n]", "whole statements"),
        ("def f(x):\n    <<\n    if x:\n    >>\n        return 1", "whole statements"),
        ("for k in [1]:\n    <<\n    f = k\n    >>", "inside a function"),
        ("<<\nf = 1\n>>\ng = 2", "would get g in full"),
        ("f = 1\nprint(f)", "whether students get line 2"),
        ("class f:\n    x = 1", "no method"),
    ],
)
def test_a_cell_that_might_leak_is_refused(source, words):
    with pytest.raises(ValueError, match=words):
        starter_code(master(source), ["f", "g"])
