"""Another course, and another edition, in every command."""

import json
import shutil

import numpy as np
import pytest

from labkit import check, hint
from labkit.commands.cli import main
from labkit.course.lab import start_lab
from tests.courses import CELLS, CHECKS, SETTINGS, answer, built_course, cell, edit
from tests.marking.making import FLAGS, read_rows, require_isolation, worked, write_files
from tests.masters import COURSE, handed_out
from tests.report.making import report

ALWAYS_ZERO = CHECKS.replace("(1 + (f / corner) ** 2) ** -0.5", "0 * f")


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return built_course(tmp_path / "course")


def mark(*arguments):
    return main(["mark", "in", "-o", "marks", *FLAGS, *arguments])


def results(tmp_path):
    return json.loads((tmp_path / "marks/results.json").read_bytes())


def statuses(tmp_path, exercise="gain"):
    return {k: found[exercise]["status"] for k, found in results(tmp_path)["students"].items()}


def gain(f, corner):
    return corner / np.hypot(corner, f)


def test_two_courses_with_one_name_for_an_exercise_do_not_meet(course, tmp_path, monkeypatch):
    built_course(tmp_path / "other", checks=ALWAYS_ZERO.replace("A divider", "Nothing"))
    for folder, status, nudge in [
        ("course", "passed", "A div"),
        ("other", "failed", "Nothing"),
    ] * 2:
        monkeypatch.chdir(tmp_path / folder / "solutions")
        assert (check(gain).status, hint("gain").message[: len(nudge)]) == (status, nudge)
    monkeypatch.chdir(tmp_path)
    assert check(gain).diagnosis == "unknown-name"


def test_built_in_exercises_are_found_from_anywhere_unless_the_course_has_the_name(
    course, tmp_path, monkeypatch
):
    for folder in (tmp_path, course.folder):
        monkeypatch.chdir(folder)
        assert check(lambda theta: 2 * theta + 1, name="tail_exponent")
        assert check(lambda alpha: -1 - alpha, name="stable_tail_exponent")
    edit(course.folder / "solutions/lowpass.ipynb", "def gain", "def tail_exponent")
    assert check(lambda theta: 2 * theta + 1, name="tail_exponent").diagnosis == "unknown-name"


def test_an_edit_to_a_check_is_seen_without_a_restart(course, monkeypatch):
    monkeypatch.chdir(course.folder)
    assert check(gain)
    edit(course.folder / "checks/lowpass.py", "-0.5", "-0.6")
    assert check(gain).status == "failed"
    edit(course.folder / "checks/lowpass.py", "[gain]", "[gian]")
    assert "lowpass.py, line 15: NameError" in check(gain).message


def test_a_report_has_its_own_title_and_runs_no_declaration(course, tmp_path):
    lab = start_lab(None, course).folder
    edit(answer(lab / "lowpass.ipynb"), 'name=\\"\\", bench=\\"\\"', "'Zoë', bench=7")
    (lab / ".labkit/checks/lowpass.py").write_text("open('ran', 'w')")
    pdf = report(lab, execute=False)
    assert "First-order filters Laboratory report Name Bench Date Zoë 7" in pdf.text
    assert "gain Not checked" in pdf.text
    assert not any(word in pdf.text for word in ("3F3", "CRSid", "Tripos"))
    assert not (tmp_path / "ran").exists()


def test_a_notebook_away_from_its_lab_says_which_course_it_needs(course, tmp_path, capsys):
    shutil.copy(answer(start_lab(None, course).folder / "lowpass.ipynb"), "mine.ipynb")
    assert main(["check", "mine.ipynb"]) == main(["report", "mine.ipynb"]) == 2
    assert capsys.readouterr().err.count("is from the course 'filters'") == 2
    assert main(["check", "mine.ipynb", "--course", "course"]) == 0
    assert "gain Passed" in report("mine.ipynb", course="course").text


def test_marking_uses_the_markers_checks_and_follows_an_edit_to_them(course, tmp_path, capsys):
    answer(start_lab(tmp_path / "in/ada", course).folder / "lowpass.ipynb")
    # Ben works in an unpacked hand-out, and has bent both copies of its check to his answer.
    answer(start_lab(tmp_path / "in/ben", course).folder / "lowpass.ipynb", "return 0 * f")
    bent = dict.fromkeys(("checks/lowpass.py", ".labkit/checks/lowpass.py"), ALWAYS_ZERO)
    write_files(tmp_path / "in/ben", bent | {"course.toml": SETTINGS})
    assert mark("--course", "in/ben") == 2
    assert "among the submissions" in capsys.readouterr().err
    assert mark("--course", "course") == 0
    assert statuses(tmp_path) == {"ada": "passed", "ben": "failed"}
    assert "gain (out of 1)" in read_rows(tmp_path / "marks/marks.csv")[0]

    (course.folder / "checks/lowpass.py").write_text(ALWAYS_ZERO)
    assert mark() == 0
    assert statuses(tmp_path) == {"ada": "failed", "ben": "passed"}
    shutil.rmtree(course.folder)
    assert mark() == 0
    assert "checked: 0. Unchanged: 2.\n" in (said := capsys.readouterr().out)
    assert "its last copy was used" in said
    assert mark("--course", "3f3") == 2


def test_the_courses_files_are_there_in_marking_but_its_folder_is_not(tmp_path, monkeypatch):
    require_isolation()
    monkeypatch.chdir(tmp_path)
    course = built_course(
        tmp_path / "course",
        cells=[*CELLS, cell("ONE = float(open('one.txt').read())", "lesson")],
        settings=SETTINGS.replace("[cover]", 'files = ["one.txt"]\n[cover]'),
        more={"solutions/one.txt": "1"},
    )
    master = str(course.folder / "solutions/lowpass.ipynb")
    bodies = {
        "ada": "return ONE / np.hypot(1, f / corner)",
        "ben": f"return len(open({master!r}).read())",
    }
    for name, body in bodies.items():
        write_files(tmp_path / "in" / name, {"a.ipynb": course.handed_out["lowpass"].content})
        answer(tmp_path / "in" / name / "a.ipynb", body)
    assert mark("--course", "course") == 0
    assert statuses(tmp_path) == {"ada": "passed", "ben": "error"}
    assert "PermissionError" in results(tmp_path)["students"]["ben"]["gain"]["message"]


@pytest.mark.parametrize("edition", ["3f3", "3f3-stable"])
def test_work_from_the_other_edition_is_named_and_gets_no_zero(tmp_path, monkeypatch, edition):
    monkeypatch.chdir(tmp_path)
    fourth = {"3f3": "04_scale_mixtures", "3f3-stable": "04_stable_laws"}
    ours, (theirs,) = fourth.pop(edition), fourth.values()
    files = {
        "ada/mine.ipynb": worked(ours, {"4.1": "Because."}),
        "ada/spare.ipynb": handed_out(theirs),
        "ben/mine.ipynb": worked(theirs, {"4.1": "Another question."}),
    }
    write_files(tmp_path / "in", files)
    assert mark("--course", edition) == 0
    scheme = (tmp_path / "marks/scheme.toml").read_text()
    assert ours in scheme and theirs not in scheme
    [(name, [problem])] = results(tmp_path)["by_hand"].items()
    assert name == "ben" and f"mine.ipynb is from the edition {min(fourth)} (" in problem
    ada, ben = read_rows(tmp_path / "marks/marks.csv")
    sampler = next(k for k in ada if k.startswith(("sample_stable", "sample_exponential_mix")))
    assert (ada[sampler], ben[sampler], ben["Answer 4.2 (out of 2)"]) == ("1", "", "")


def test_check_and_report_follow_the_edition_and_name_the_other(tmp_path, capsys):
    write_files(
        tmp_path, {"mine.ipynb": worked("04_stable_laws"), "3.ipynb": worked(COURSE.notebooks[2])}
    )
    assert main(["check", str(tmp_path), "--long"]) == 0
    assert "Edition: 3f3-stable" in capsys.readouterr().out
    assert "4 Stable laws" in report(tmp_path, execute=False).bookmarks
    assert main(["check", str(tmp_path), "--course", "3f3", "--json"]) == 1
    assert "mine.ipynb is from the edition 3f3-stable" in capsys.readouterr().err
    warnings = " ".join(report(tmp_path, execute=False, course="3f3").warnings)
    assert "mine.ipynb is left out: it is from the edition 3f3-stable" in warnings
    assert "or 04_scale_mixtures: it is not in" in warnings


def test_forgetting_the_course_stops_marking_and_leaves_the_folder_free(course, tmp_path, capsys):
    answer(start_lab(tmp_path / "in/ada", course).folder / "lowpass.ipynb")
    assert mark() == 2
    assert "is from the course 'filters'" in capsys.readouterr().err
    assert mark("--course", "course") == 0
