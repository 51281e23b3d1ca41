"""`labkit build`: what students get, and the mistakes in a course that stop it."""

import zipfile
from pathlib import Path

import pytest

from labkit.commands.cli import main
from labkit.notebook.reading import read_notebook
from tests.courses import CELLS, CHECKS, GAIN, SETTINGS, answer, cell, contents, write_course


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(write_course(tmp_path))
    return tmp_path


def test_only_signatures_docstrings_and_labels_survive(course):
    exercise = cell(f"#secret\n{GAIN}  # secret", "exercise") | {"outputs": [{"text": "secret"}]}
    written = cell("**Answer 1.1.** A secret.", "answer") | {"attachments": {"secret.png": {}}}
    write_course(course, [*CELLS[:4], exercise, CELLS[5], written, cell("")])
    assert main(["build"]) == 0
    student = read_notebook(course / "lowpass.ipynb")
    assert b"secret" not in student.content
    assert student.cells[4].source == 'def gain(f, corner):\n    """The gain."""\n    ...'
    assert (student.answers, student.name, student.course) == ({"1.1": []}, "lowpass", "filters")


def plus(*cells):
    return {"cells": [*CELLS, *cells]}


def setting(old, new):
    return {"settings": SETTINGS.replace(old, new)}


def declared(old, new):
    return {"checks": CHECKS.replace(old, new)}


VALUE = 'from labkit.checks import Value\nEXERCISES = [Exercise("gain", Value(1))]'
PHASE = 'def phase(f):\n    """The phase."""\n    return -np.arctan(f)'
TASK = cell("**Task 1.2 (long).** Why?", "task", "long")


@pytest.mark.parametrize(
    ("change", "place", "cause"),
    [
        (setting('"filters"', "filters"), "course.toml", "line 1"),
        (
            plus(TASK, cell("**Answer 1.2.** So.\n\n**Rubric.**\n- Good.", "answer", "long")),
            "Answer 1.2",
            "should be like: - +1",
        ),
        *(
            (
                plus(TASK, cell(f"**Answer 1.2.** So.\n\nRubric\n{items}", "answer", "long")),
                "Answer 1.2",
                why,
            )
            for items, why in (
                ("- +1 A.\n- +1 A.", "twice"),
                ("- +1 A.\n- -2 B.", "takes off more"),
            )
        ),
        (setting("title", "titel"), "course.toml, line 2", "Did you mean title?"),
        (setting('["lowpass"]', '"lowpass"'), "course.toml, line 3", "a list of texts"),
        (setting('"lowpass"', '"lowpass", "LowPass"'), "course.toml, line 3", "two notebooks"),
        (setting('"lowpass"', '"lowpass", "lowpass"'), "course.toml, line 3", "listed twice"),
        (setting('"lowpass"', '"../lowpass"'), "course.toml, line 3", "plain path"),
        (setting('"lowpass"', '"lowpass", "absent"'), "absent.ipynb", "is not a file"),
        (setting('"filters"', '"my filters"'), "course.toml, line 1", "only letters"),
        (setting("[cover]", 'files = ["solutions"]\n[cover]'), "line 5", "plain path"),
        (setting("[cover]", 'files = ["rc.csv"]\n[cover]'), "course.toml", "lists rc.csv"),
        (setting('bench = "Bench"', 'files = ["a"]'), "line 7", "above the first [heading]"),
        (setting("[cover]", "format = 2\n[cover]"), "course.toml", "newer labkit"),
        (setting("[cover]", '[editions.b.wording]\nzz = ""\n[cover]'), "course.toml", "“zz”"),
        (plus(cell("x = 1")), "lowpass.ipynb, cell 8", "exactly one of the tags"),
        (plus(cell("secret = 1", "exercise")), "cell 8", "has no check"),
        (plus(cell("def f(:", "exercise")), "cell 8", "not valid Python"),
        (plus(cell("**Answer 1.1.** secret", "lesson")), "cell 8", "tag answer"),
        (plus(cell("# No label", "answer")), "cell 8", "needs one label"),
        (
            plus(TASK, cell("**Answer 1.2.** So.\n\n**Rubric.** (3 marks)\n- +1 Good.", "answer")),
            "Answer 1.2",
            "line “(3 marks)” should be like",
        ),
        (plus(cell('predict("over-shoot")', "lesson")), "cell 8", "over-shoot must be once"),
        (plus(cell("# No label", "task")), "cell 8", "tag task"),
        (plus(CELLS[3]), "cell 8", "Task 1.1 is also in lowpass.ipynb, cell 4"),
        (plus(CELLS[6]), "cell 8", "Answer 1.1 is also in lowpass.ipynb, cell 7"),
        (plus(CELLS[4]), "cell 8", "function gain is also in lowpass.ipynb, cell 5"),
        (plus(cell("**Answer 1.2.** So.", "answer")), "cell 8", "needs Task 1.2"),
        (plus(TASK, cell("**Answer 1.2.** So.", "answer")), "cell 9", "needs the tag long"),
        (plus(cell(PHASE, "exercise")), "cell 8", "phase has no check"),
        (plus(cell('hint("gian")', "lesson")), "cell 8", "no hints for gian"),
        (plus(cell("**See** [this](rc.csv).", "lesson")), "cell 8", "not given rc.csv"),
        (plus(cell(GAIN.replace("gain", "mine"), "lesson")), "cell 8", "the solution of gain"),
        (plus(cell("**So:** " + CELLS[6]["source"][16:], "lesson")), "cell 8", "away Answer 1.1"),
        ({"cells": CELLS[:4]}, "lowpass.py, line 6", "gain is in no exercise cell"),
        ({"cells": CELLS[:5]}, "cell 5", "no cell calls check(gain)"),
        (declared("[gain]", "[gain, gain]"), "lowpass.py", "declared twice"),
        (declared("[gain]", "gain"), "lowpass.py", "must be a list"),
        (declared("[gain]", "[gian]"), "lowpass.py, line 15", "NameError"),
        (declared("** -0.5", "** -half"), "lowpass.py, line 8", "NameError"),
        (declared('over="f"', 'over="freq"'), "lowpass.py, line 6", "not one of f, corner"),
        (declared(", 100.0)]", ")]"), "lowpass.py, line 6", "each like (f, corner)"),
        (setting("bench =", "seat ="), "cell 3", "asks for name, seat"),
        (declared("mistakes=[", "mistakes=[3, "), "lowpass.py, line 6", "a list of Mistake"),
        (
            declared("EXERCISES = [gain]", VALUE),
            "lowpass.py",
            "Value is for a variable",
        ),
        (declared("[gain]", "[gain"), "lowpass.py, line 15", "SyntaxError"),
        (declared('"A divider.", ', '"a", "b", '), "lowpass.py, line 6", "up to three different"),
        (declared("    hints", "    long=True,\n    hints"), "lowpass.py, line 5", "'long'"),
        ({"more": {"checks/highpass.py": CHECKS}}, "highpass.py", "no notebook is called"),
        ({"more": {"solutions/draft.ipynb": CELLS}}, "draft.ipynb", "is not listed"),
        ({"more": {"my answers.ipynb": CELLS}}, "my answers.ipynb", "has no master"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_nothing_is_written(
    course, capsys, change, place, cause
):
    before = contents(write_course(course, **change))
    assert main(["build"]) == 2
    assert any(place in line and cause in line for line in capsys.readouterr().err.splitlines())
    assert contents(course) == before


def test_a_heading_ends_a_task(course):
    long = cell("**Answer 1.2.** So.", "answer", "long")
    write_course(course, **plus(TASK, long, cell("# Summary", "lesson"), cell("1", "figure")))
    assert main(["build"]) == 0


def test_checks_find_their_data_from_any_folder(course, tmp_path_factory, monkeypatch):
    checks = CHECKS.replace("100.0", "float(np.loadtxt('rc.csv'))")
    listed = setting("[cover]", 'files = ["rc.csv"]\n[cover]')
    write_course(course, checks=checks, more={"solutions/rc.csv": "100"}, **listed)
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    assert main(["build", "--course", str(course), "--handout", "out.zip"]) == 0
    assert main(["start", "lab", "--course", "out.zip", "--no-launch"]) == 0
    assert main(["check", str(answer(Path("lab/lowpass.ipynb")))]) == 0


def test_a_function_may_go_unchecked_on_purpose(course):
    write_course(course, **plus(cell(PHASE, "exercise")), checks=CHECKS + 'UNCHECKED = ["phase"]')
    assert main(["build"]) == 0


def test_work_in_a_generated_notebook_is_never_overwritten(course, capsys):
    main(["build"])
    path = answer(course / "lowpass.ipynb", "return 42")
    assert main(["build"]) == 2
    assert "has been edited" in capsys.readouterr().err
    assert b"return 42" in path.read_bytes()


def test_a_hand_out_holds_only_what_is_meant_for_students(course):
    extra = {"solutions/data/rc.csv": "1", "solutions/marks.csv": "2", "notes.txt": "3"}
    write_course(course, **setting("[cover]", 'files = ["data"]\n[cover]'), more=extra)
    assert main(["build", "--handout", "out.zip"]) == main(["build", "--handout", "out.zip"]) == 0
    with zipfile.ZipFile("out.zip") as archive:
        assert set(archive.namelist()) == {
            *("course.toml", "edition.toml", "lowpass.ipynb", "checks/lowpass.py", "data/rc.csv")
        }
        assert b"hypot" not in archive.read("lowpass.ipynb")
    assert main(["build", "--handout", "notes.txt"]) == 2
    assert (course / "notes.txt").read_text() == "3"
