"""A student goes back, changes things and loses things. The report and the progress view know."""

import copy
import json
import os

import pytest

from labkit.commands.cli import main
from labkit.course.finding import course_for
from labkit.course.lab import start_lab
from labkit.notebook.reading import read_notebook
from labkit.standing import checked, items_offered
from labkit.standing.progress import progress_in
from labkit.standing.verdicts import runner_for
from labkit.standing.work import script_of
from tests.courses import CELLS, GAIN, built_course, cell
from tests.editor import editor
from tests.report.making import report

COLOURED = """def draw(ax, corner):
    ax.axvspan(0, 1, color="#00ff00" if gain(corner, corner) > 0.6 else "#ff0000")

explore(draw, "The gain.", corner=slider(1, 9, 1))"""
POWER = GAIN.replace("return 1 /", "return 0.7 /")
GREEN, RED = (0, 255, 0), (255, 0, 0)


@pytest.fixture
def path(tmp_path):
    cells = [*CELLS[:6], cell(COLOURED, "figure"), CELLS[6]]
    cells[1] = cell(cells[1]["source"] + ", explore, slider", "lesson")
    return (
        start_lab(tmp_path / "lab", built_course(tmp_path / "c", cells=cells)).folder
        / "lowpass.ipynb"
    )


@pytest.fixture
def nb(path):
    with editor(path) as opened:
        opened.run("import numpy")
        opened.run("cover(name", 'cover("Ada", 1)')
        yield opened


def work(nb, source=GAIN):
    nb.run("def gain", source)
    nb.run("check(gain)")
    nb.run("explore(draw")
    nb.type("**Answer 1.1", "**Answer 1.1.** One over root two.")


def colours(pdf):
    return [image.getpixel((image.width // 2, image.height // 2)) for image in pdf.images]


def state(path):
    course, [notebook] = course_for([read_notebook(path)], None)
    scripts = [script_of(notebook, course)]
    with runner_for(course, [notebook]) as runner:
        [only] = progress_in(notebook, checked(items_offered(scripts), scripts, runner).states)
    return only.state, only.to_do


def test_the_progress_of_a_task(nb, path):
    nb.run("check(gain)")
    nb.run("explore(draw")
    assert state(nb.save().path) == ("not started", "")
    work(nb, POWER)
    assert state(nb.save().path) == ("wrong", "gain does not pass")
    nb.type("def gain", GAIN)
    assert state(nb.save().path) == ("stale", "gain has changed since a figure was drawn")
    nb.run("def gain")
    assert state(nb.save().path) == ("done", "")
    nb.type("**Answer 1.1", "**Answer 1.1.**")
    assert state(nb.save().path) == ("unfinished", "the answer is not written")


def test_a_function_that_was_edited_but_not_run_is_run_for_the_report_or_warned_of(nb, path):
    work(nb, POWER)
    nb.screen.sliders["corner"].value = 4
    nb.type("def gain", GAIN)
    before = nb.save().content
    pdf = report(path)
    assert colours(pdf) == [GREEN] and "(corner = 4)" in pdf.text and "gain Passed" in pdf.text
    assert len(pdf.warnings) == 1
    assert all(w.startswith("lowpass.ipynb, Task 1.1: gain has changed") for w in pdf.warnings)
    pdf = report(path, execute=False)
    assert colours(pdf) == [RED] and "[Out of date: gain has changed" in pdf.text
    assert "gain Out of date: gain has changed (before: failed)" in pdf.text
    assert [" out of date: gain has" in warning for warning in pdf.warnings] == [True, True]
    assert path.read_bytes() == before


@pytest.mark.parametrize("is_late", [False, True])
def test_without_a_record_of_the_code_the_order_of_running_tells(nb, path, is_late):
    work(nb)
    nb.save()
    for each in nb.notebook["cells"]:
        for output in each.get("outputs", ()):
            output["metadata"]["labkit"].pop("basis", None)
    nb.cell("def gain")["execution_count"] += 10 * is_late
    path.write_text(json.dumps(nb.notebook))
    assert len(report(path, execute=False).warnings) == 2 * is_late


def test_kept_pictures_are_labelled_panels_of_one_figure(nb, path):
    work(nb)
    for corner in (9, 2, 5):
        nb.screen.sliders["corner"].value = corner
        nb.screen.press("Keep this picture")
    nb.screen.sliders["corner"].value = 7
    pdf = report(nb.save().path)
    assert "(a) corner = 9 (b) corner = 2 (c) corner = 5 Figure 1.1. The gain. Answer" in pdf.text
    assert "The gain. (corner = 5)" in pdf.descriptions and pdf.warnings == ()


@pytest.mark.parametrize("name", ["Lab 1 final.ipynb", "lowpass-Copy1.ipynb"])
def test_the_work_is_preferred_whatever_it_is_called(nb, path, capsys, name):
    blank = path.read_bytes()
    work(nb)
    os.utime(nb.save().path.rename(path.with_name(name)), (1e9, 1e9))
    assert main(["start", str(path.parent), "--no-launch"]) == 0
    assert f"Your work on lowpass.ipynb is in {name}" in capsys.readouterr().out
    assert not path.exists()
    path.write_bytes(blank.replace(b"# 1. The low", b"# 1. My low"))
    pdf = report(path.parent)
    assert "One over root two" in pdf.text
    assert pdf.warnings == (
        f"lowpass.ipynb is left out: it is another version of {name}, which was used.",
    )


def test_work_that_is_only_in_the_version_left_out_is_named(nb, path):
    blank = path.read_text().replace("*Double-click here and write your answer.*", "Half.")
    nb.run("def gain", GAIN)
    nb.save()
    path.with_name("old.ipynb").write_text(blank)
    os.utime(path.with_name("old.ipynb"), (1e9, 1e9))
    assert "Only the one left out has Answer 1.1" in report(path.parent).warnings[0]


def test_a_duplicate_is_printed_once_unless_it_differs(nb, path):
    blanks = copy.deepcopy([nb.cell("def gain"), nb.cell("**Answer 1.1")])
    work(nb)
    nb.notebook["cells"] += [
        c | {"id": f"again{k}"} for k, c in enumerate([*blanks, nb.cell("**Answer 1.1")])
    ]
    pdf = report(nb.save().path)
    assert (pdf.text.count("Answer 1.1"), pdf.text.count("def gain"), pdf.warnings) == (1, 1, ())
    nb.type("again2", "**Answer 1.1.** A half.")
    pdf = report(nb.save().path)
    assert "root two" in pdf.text and "A half" in pdf.text
    assert ["is there twice" in warning for warning in pdf.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "lost"),
    [("def gain", "gain"), ("explore(draw", "a figure"), ("**Answer 1.1", "Answer 1.1")],
)
def test_a_deleted_cell_is_warned_of_and_put_back_alone(nb, path, text, lost):
    blank = copy.deepcopy(nb.cell(text))
    work(nb)
    nb.save()
    cells = json.loads(path.read_bytes())["cells"]
    place = [each["id"] for each in cells].index(blank["id"])
    path.write_text(json.dumps(nb.notebook | {"cells": cells[:place] + cells[place + 1 :]}))
    warning = f"lowpass.ipynb, Task 1.1: the cell for {lost} is missing"
    [told] = (each for each in report(path, execute=False).warnings if each.startswith(warning))
    assert told.endswith(f'labkit restore "{path}"')
    assert main(["restore", str(path)]) == main(["restore", str(path.parent)]) == 0
    after = json.loads(path.read_bytes())["cells"]
    assert "".join(after.pop(place)["source"]) == "".join(blank["source"])
    assert after == cells[:place] + cells[place + 1 :]


def test_more_panels_than_a_page_holds_run_on_to_the_next(nb):
    work(nb)
    nb.run(
        "explore(draw",
        "explore(lambda a, b, k: a.plot([k]), 'Wide.', panels=2, k=slider(1, 13, 1))",
    )
    for k in range(1, 14):
        nb.screen.sliders["k"].value = k
        nb.screen.press("Keep this picture")
    assert "can keep 12 pictures" in nb.screen.errors
    pdf = report(nb.save().path)
    assert len(pdf.images) == 12 and max(len(page.images) for page in pdf.reader.pages) <= 3


def test_a_conflicted_copy_does_not_displace_the_notebook(nb, path):
    work(nb)
    copy = path.with_name("lowpass (conflicted copy).ipynb")
    copy.write_text(nb.save().content.decode().replace("root two", "ten"))
    os.utime(path, (1e9, 1e9))
    pdf = report(path.parent, execute=False)
    assert "root two" in pdf.text and "ten." not in pdf.text
    assert pdf.warnings[0].endswith("lowpass.ipynb, which was used. They differ in Answer 1.1.")


SCALED = GAIN.replace("return 1 /", "return K[-1] /")


@pytest.mark.parametrize(
    ("before", "cause"),
    [
        ("K = []\nK.append(1)", "K has changed"),
        ("K = []\ndef fill(x):\n    K.append(x)\nfill(1)", "K may have changed"),
        ("K = []\nK.__iadd__([1])", "K may have changed"),
        ("from constants import K", "constants.py may have changed"),
    ],
)
def test_a_change_that_defines_nothing_leaves_no_false_pass_or_picture(
    nb, path, monkeypatch, before, cause
):
    monkeypatch.syspath_prepend(path.parent)
    (module := path.with_name("constants.py")).write_text("K = [1]")
    cells = nb.notebook["cells"]
    nb.run("constants", before)
    cells.insert(2, cells.pop())
    work(nb, SCALED)
    nb.save()
    pdf = report(path)
    assert (colours(pdf), pdf.warnings) == ([GREEN], ()) and "gain Passed" in pdf.text
    module.write_text("K = [0.1]")
    nb.type("constants", before.replace("1", "0.1"))
    pdf = report(nb.save().path)
    assert colours(pdf) == [RED] and "gain Failed" in pdf.text
    pdf = report(path, execute=False)
    assert f"[Out of date: {cause}" in pdf.text and f"gain Out of date: {cause}" in pdf.text


def test_a_call_into_a_library_changes_nothing(nb, path):
    work(nb)
    nb.run("later", "np.sort([2, 1])\nnp.random.seed(1)")
    assert report(nb.save().path, execute=False).warnings == ()
