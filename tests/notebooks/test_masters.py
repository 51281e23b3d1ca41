"""Run every master with real widgets. (`labkit build --check` runs it in a real kernel.)"""

import warnings

import pytest

from labkit.widgets.rendering.canvas import Canvas
from tests.masters import EXERCISES, MASTERS, saved, student_path
from tests.screen import notebook_screen


def run_cells(path):
    """Run each code cell in turn, and yield the screen with that cell's outputs on it."""
    namespace = {"__name__": "__main__"}
    with notebook_screen() as screen, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        for cell in saved(path)["cells"]:
            if cell["cell_type"] == "code":
                screen.outputs.clear()
                exec(cell["source"], namespace)
                yield screen


def verdicts(screen):
    return {own["exercise"]: own["status"] for _, own in screen.outputs.values() if "status" in own}


@pytest.fixture
def unlabelled(monkeypatch):
    """Collect the axes that are drawn without a label."""
    found, paint = [], Canvas.paint

    def inspecting(canvas, draw):
        def draw_and_inspect(*axes):
            draw(*axes)
            found.extend(a for a in axes if a.axison and not (a.get_xlabel() and a.get_ylabel()))

        return paint(canvas, draw_and_inspect)

    monkeypatch.setattr(Canvas, "paint", inspecting)
    return found


@pytest.mark.parametrize("name", MASTERS)
def test_a_master_passes_every_check_and_its_sliders_work_at_both_ends(name, unlabelled):
    found = {}
    for screen in run_cells(MASTERS[name]):
        found |= verdicts(screen)
        for _, stamp in screen.figures:
            assert stamp["caption"]
            assert "problem" not in stamp
            assert not unlabelled, stamp["caption"]
        for label, slider in screen.sliders.items():
            start = slider.index
            for index in (0, len(slider.options) - 1):
                slider.index = index
                assert screen.errors == ""
                assert f"{label} = {slider.label}" in screen.stamp["settings"]
            slider.index = start
        if screen.sliders:
            screen.press("Fresh sample")
            screen.press("Keep this picture")
            assert screen.errors == ""
    assert found == {exercise.name: "passed" for exercise in EXERCISES.of(name)}


@pytest.mark.parametrize("name", MASTERS)
def test_an_untouched_student_notebook_only_waits(name):
    found, waiting = {}, 0
    for screen in run_cells(student_path(name)):
        found |= verdicts(screen)
        assert screen.errors == ""
        problems = [stamp["problem"] for _, stamp in screen.figures if "problem" in stamp]
        assert all("is waiting for" in problem for problem in problems)
        waiting += len(problems)
    assert waiting
    assert found == {exercise.name: "unanswered" for exercise in EXERCISES.of(name)}
