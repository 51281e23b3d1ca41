"""`labkit build --check`, on a new course and on courses that are not sound."""

from zipfile import ZipFile

import pytest

from labkit.authoring import trial
from labkit.authoring.record import CACHE
from labkit.authoring.trial import Trial, try_notebook
from labkit.checks.catalogue import Catalogue
from labkit.commands.cli import main
from labkit.course.settings import read_course
from tests.courses import CELLS, CHECKS, SETTINGS, built_course, cell, contents, edit, write_course


def test_a_new_course_is_sound_and_is_tried_again_only_when_asked(tmp_path, capsys):
    folder = tmp_path / "Mön cours"
    assert main(["new", str(folder)]) == 0
    before = contents(folder)
    check = ["build", "--course", str(folder), "--check"]
    assert main(check) == 0
    assert "Trying 01_largest.\nThe course is sound." in capsys.readouterr().out
    assert main([*check, "--handout", str(tmp_path / "out.zip")]) == 0
    assert "without --all: 01_largest.\nThe course is sound." in capsys.readouterr().out
    assert not [name for name in ZipFile(tmp_path / "out.zip").namelist() if CACHE in name]
    assert main(["new", str(folder)]) == 2
    assert {k: v for k, v in contents(folder).items() if CACHE not in k.parts} == before

    with pytest.MonkeyPatch.context() as patch:
        unlucky = Trial("01_largest", ["Unlucky."], set())
        patch.setattr(trial, "try_notebooks", lambda _, due: [unlucky] if due else [])
        assert [main(check), main([*check, "--all"]), main(check)] == [0, 1, 1]

        def edit_meanwhile(_, due):
            edit(folder / "checks/01_largest.py", "EXERCISES =", "EXERCISES  =")
            return [Trial(*due, [], set())]

        patch.setattr(trial, "try_notebooks", edit_meanwhile)
        assert main(check) == 1
        assert "changed while it was being tried" in capsys.readouterr().out


def test_drift_and_a_wrong_solution_each_keep_the_hand_out_back(tmp_path, monkeypatch):
    monkeypatch.chdir(write_course(tmp_path))
    assert main(["build", "--check", "--handout", "out.zip"]) == 1
    assert not (tmp_path / "lowpass.ipynb").exists()
    edit(tmp_path / "solutions/lowpass.ipynb", "f / corner", "corner / f")
    assert [main(["build"]), main(["build", "--check", "--handout", "out.zip"])] == [0, 1]
    assert not (tmp_path / "out.zip").exists()


TWIN = 'Mistake("twin", lambda f, corner: corner**2 / (corner**2 + f**2), "Again?"), Mistake("power'


@pytest.mark.parametrize(
    ("cells", "checks", "faults"),
    [
        (
            [
                cell("open('only-beside-the-master.csv')", "lesson"),
                cell("figure(lambda ax: 1 / 0, 'Bode')", "figure"),
                cell("gain = lambda f, corner: corner / np.hypot(corner, f)", "lesson"),
            ],
            CHECKS.replace('Mistake("power', TWIN),
            [
                "line 11: the mistake power of gain is diagnosed as twin",
                "cell 8 (open('only-beside-the-master.c…): it stops with FileNotFoundError",
                "it stops with ZeroDivisionError",
                "gain is not left unanswered",
            ],
        ),
        ([], CHECKS.replace("3.0, 50.0, 700.0", "0.0"), ["the mistake power of gain passes"]),
        (
            [cell("print(2 * gain(1, 1))", "lesson")],
            CHECKS.replace("100.0)]", "100.0), (np.array([1e9]), 1e-3)]"),
            [
                "cell 8 (print(2 * gain(1, 1))): until the exercises are written, it stops with",
                "is too near zero to be checked",
            ],
        ),
        ([], CHECKS.replace("corner: 1 /", "corner: one /"), ["NameError: name 'one'"]),
    ],
)
def test_what_only_running_shows_is_named(tmp_path, cells, checks, faults):
    more = {"solutions/only-beside-the-master.csv": ""}
    course = built_course(tmp_path, cells=CELLS + cells, checks=checks, more=more)
    found = "\n".join(try_notebook(course, "lowpass"))
    assert [fault for fault in faults if fault not in found] == []


def test_a_name_that_two_notebooks_provide_is_found_without_loading_the_other(tmp_path):
    settings = SETTINGS.replace('["lowpass"]', '["other", "lowpass"]')
    more = {"checks/other.py": 'raise PermissionError("signal")'}
    checks = CHECKS + 'PROVIDED = {"signal": 7}'
    course = read_course(write_course(tmp_path, checks=checks, settings=settings, more=more))
    exercises = Catalogue(course)
    exercises.of("lowpass")  # as the sandbox does before it is shut
    assert exercises.provided("signal") == 7
