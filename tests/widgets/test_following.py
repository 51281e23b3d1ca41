"""Figures and verdicts follow their code: in the kernel, and in the notebook that is saved."""

import random

import pytest

from labkit.checks import effort, feedback
from labkit.kernel import session
from labkit.kernel.display import Slot
from labkit.notebook.staleness import Staleness
from tests.editor import editor

SET_UP = "import numpy as np\nfrom labkit import check, explore, figure, predict, slider"
DRAW = "def draw(ax, a):\n    ax.plot([0, f(a)])\n    ax.set(ylim=(0, 99))\n"
FIGURE = DRAW + "explore(draw, 'Line.', a=slider(1, 3, 1))"
MEAN = "def count_mean(n, p):\n    return scale() * n * p"


@pytest.fixture
def nb(tmp_path):
    with editor(tmp_path / "work.ipynb") as opened:
        opened.run("set-up", SET_UP)
        yield opened


def function(body, name="f(a)"):
    return f"def {name}:\n    return {body}"


def is_stale(nb, cell="figure"):
    saved = nb.save()
    return Staleness(saved).of_figure(next(each for each in saved.cells if each.id == cell))


def line_to(nb, height):
    nb.run("truth", f"figure(lambda ax: (ax.plot([0, {height}]), ax.set(ylim=(0, 99))), 'True.')")
    return nb.png("truth")


@pytest.mark.parametrize(
    ("cells", "edit"),
    [
        ({"f": function("a")}, ("f", function("7 * a"))),
        ({"f": function("a")}, ("a new cell", function("7 * a"))),
        ({"f": "def f(a): ..."}, ("f", function("7 * a"))),
        ({}, ("f", function("7 * a"))),
        ({"f": "f = lambda a: a"}, ("f", "f = np.vectorize(lambda a: 7 * a)")),
        ({"g": function("1", "g()"), "f": function("g() * a")}, ("g", function("7", "g()"))),
        ({"k": "K = 1", "f": function("K * a")}, ("k", "%time K = 1\nK = 7")),
        ({"k": "K = 1", "f": function("K * a")}, ("a new cell", "K = 7")),
        ({"k": "P = {'s': 1}", "f": function("P['s'] * a")}, ("a new cell", "P['s'] = 7")),
        ({"c": "class C:\n    k = 1", "f": function("C.k")}, ("c", "class C:\n    k = 7")),
    ],
)
def test_a_figure_is_redrawn_when_what_it_draws_changes(nb, cells, edit):
    for cell in (*cells.items(), ("figure", FIGURE)):
        nb.run(*cell)
    nb.type(*edit)
    assert is_stale(nb) or not cells
    nb.run(*edit)
    assert nb.png("figure") == line_to(nb, 7)
    assert not is_stale(nb) and nb.words("figure") == "Line. (a = 1)"


def test_what_changes_nothing_redraws_nothing(nb):
    nb.run("f", "calls = []\n" + function("calls.append(1) or a"))
    nb.run("figure", FIGURE)
    nb.run("other", "def draw(ax):\n    pass\nfigure(draw, 'Another.')")
    nb.run("set-up", SET_UP + ", hint")
    nb.run("f", "calls = []\n# A comment.\n" + function("(calls.append( 1 ) or a)"))
    assert nb.shell.user_ns["calls"] == [] and not is_stale(nb)


def test_a_draw_function_in_a_cell_of_its_own_is_followed_but_not_its_namesake(nb):
    for cell in [("f", function("a")), ("draw", DRAW), ("figure", FIGURE.removeprefix(DRAW))]:
        nb.run(*cell)
    nb.run("draw", DRAW.replace("f(a)", "5"))
    nb.run("other", DRAW.replace("f(a)", "9"))
    assert nb.png("figure") == line_to(nb, 5) and not is_stale(nb)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (function("1 / 0"), "This is an earlier picture. At a = 1: ZeroDivisionError"),
        ("1 / 0\n" + function("7"), "Out of date: f has changed"),
        ("def f(a:", "The cell of f has a syntax error on line 1"),
        ("def f(a):\n    while True: pass", "Out of date: f has changed. Run this cell again."),
    ],
)
def test_a_figure_that_cannot_be_redrawn_is_kept_and_marked(nb, monkeypatch, source, said):
    nb.run("f", function("a"))
    nb.run("figure", FIGURE)
    before = nb.png("figure")
    monkeypatch.setattr(session, "SECONDS_TO_REDRAW", 0.5 if "while" in source else 60)
    nb.run("f", source)
    assert nb.png("figure") == before and said in nb.words("figure")
    assert is_stale(nb) == "f has changed"
    nb.run("f", function("a"))
    assert nb.words("figure") == "Line. (a = 1)" and not is_stale(nb)


def test_a_value_worked_out_by_old_code_marks_the_figure_until_it_is_worked_out_again(nb):
    nb.run("g", function("1", "g()"))
    nb.run("value", "value = g()")
    nb.run("f", function("value"))
    nb.run("figure", FIGURE)
    nb.run("g", function("7", "g()"))
    assert "Out of date: g has changed" in nb.words("figure") and is_stale(nb)
    nb.run("value")
    assert nb.png("figure") == line_to(nb, 7) and not is_stale(nb)


def test_a_variable_that_a_later_cell_took_over_is_not_drawn(nb):
    nb.run("f", function("a"))
    nb.run("figure", "k = 1\n" + FIGURE.replace("f(a)", "k * f(a)"))
    nb.run("later", "k = 50")
    assert not is_stale(nb)
    nb.run("f", function("2 * a"))
    assert nb.png("figure") == line_to(nb, 1) and "Out of date" in nb.words("figure")


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_done_a_saved_picture_is_right_or_is_found_to_be_stale(nb, seed):
    chance, values = random.Random(seed), {"k": 1, "g": 1, "f": 1}
    forms = {"k": "K = {}", "g": function("K * {}", "g()"), "f": function("g() + {}")}
    for name, form in forms.items():
        nb.run(name, form.format(1))
    nb.run("figure", FIGURE)
    for _ in range(8):
        name = chance.choice(list(forms))
        values[name] = chance.randint(1, 3)
        chance.choice([nb.type, nb.run, nb.run])(name, forms[name].format(values[name]))
        is_right = nb.png("figure") == line_to(nb, values["k"] * values["g"] + values["f"])
        assert is_right or is_stale(nb)
    for name in forms:
        nb.run(name)
    assert nb.png("figure") == nb.png("truth") and not is_stale(nb)


def test_a_verdict_is_marked_while_its_code_is_not_the_notebooks(nb):
    def stale():
        return Staleness(nb.save()).verdict("count_mean").stale

    nb.run("helper", function("1", "scale()"))
    nb.run("answer", MEAN)
    nb.run("check", "check(count_mean)")
    assert nb.words("check").startswith("✓ Passed") and not stale()
    nb.run("helper", function("2", "scale()"))
    assert nb.words("check").startswith("↻ Out of date") and stale() == "scale has changed"
    nb.run("helper", function("1", "scale()"))
    assert nb.words("check").startswith("✓ Passed") and not stale()


@pytest.mark.parametrize("loop", ["pass", "try: n += 1\n        except: pass"])
def test_an_endless_loop_is_stopped_where_it_is_and_the_variables_stay(nb, monkeypatch, loop):
    monkeypatch.setattr(feedback, "SECONDS_A_CHECK", 0.2)
    nb.run("answer", f"kept = 7\ndef count_mean(n, p):\n    while True:\n        {loop}")
    nb.run("check", "check(count_mean)")
    assert "still running after 0.2 s" in nb.words("check")
    assert "in `count_mean`" in nb.words("check")
    assert nb.shell.user_ns["kept"] == 7


def test_a_figure_can_call_with_arrays_what_passed_for_single_numbers(nb):
    nb.run("answer", function("complex(n * float(p))", "count_mean(n, p)"))
    nb.run("check", "check(count_mean)")
    drawn = "ax.plot(count_mean(7, np.array([0, 1.0]))), ax.set(ylim=(0, 99))"
    nb.run("figure", f"figure(lambda ax: ({drawn}), 'Line.')")
    assert nb.png("figure") == line_to(nb, 7)
    assert nb.shell.user_ns["count_mean"](7, 1) == 7 + 0j


def test_a_long_wait_is_announced_and_the_notice_goes(nb, monkeypatch):
    said, say = [], Slot.say
    monkeypatch.setattr(effort, "_SECONDS_TO_MENTION", -1)
    monkeypatch.setattr(Slot, "say", lambda *a, **k: (said.append(a[2]), say(*a, **k)))
    nb.run("answer", function("np.random.rand(n)", "sample_uniform(n)"))
    nb.run("check", "check(sample_uniform)")
    assert "this will take about" in said[0]
    assert nb.words("check").strip().startswith("✓ Passed")


def test_kept_pictures_follow_the_code_too(nb):
    nb.run("f", function("a"))
    nb.run("figure", FIGURE)
    nb.screen.press("Keep this picture")
    [before] = (panel for output in nb.save().outputs for panel in output.panels)
    nb.run("f", function("7 * a"))
    [after] = (panel for output in nb.save().outputs for panel in output.panels)
    assert before.png != after.png and not is_stale(nb)


def test_a_cell_is_known_by_the_id_that_colab_sends(nb):
    nb.shell.get_parent = lambda: {"metadata": {"colab": {"cell_id": "abc"}}}
    nb.run("f", function("a"))
    for caption in ("Line.", "Edited."):
        nb.shell.run_cell(FIGURE.replace("Line.", caption), store_history=True)
        assert list(session.session().followers) == [("abc", f"caption: {caption}")]


def test_a_redraw_prints_nothing_into_the_cell_that_caused_it(nb, monkeypatch, capsys):
    nb.run("f", function("a"))
    nb.run("figure", FIGURE)
    monkeypatch.setattr(session, "SECONDS_TO_REDRAW", 1)
    nb.run("f", "import sys\ndef f(a):\n    while True: print(1), print(2, file=sys.stderr)")
    assert "Out of date" in nb.words("figure")
    assert tuple(capsys.readouterr()) == ("", "")


def test_an_interrupted_figure_stops_its_cell_and_leaves_nothing_once_mended(nb, capsys):
    nb.run("f", "def f(a):\n    raise KeyboardInterrupt")
    nb.run("figure", FIGURE + "\nwent_on = True")
    assert "went_on" not in nb.shell.user_ns
    assert "Interrupted" in nb.screen.stamp["problem"]
    assert "Traceback" not in capsys.readouterr().out
    nb.run("f", function("7 * a"))
    assert nb.png("figure") == line_to(nb, 7) and not is_stale(nb)
