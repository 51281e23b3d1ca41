import json
import multiprocessing
import os
import signal
import subprocess
import sys
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from labkit.commands.cli import main
from labkit.course.copies import write_handout
from labkit.execution.limits import Limits
from labkit.execution.sandbox import confinement
from labkit.marking.cohort import mark_cohort
from labkit.marking.marks.scope import Scope
from labkit.marking.results import publish
from labkit.notebook.reading import parse_notebook, read_notebook
from labkit.notebook.rubric import without_rubric
from tests.courses import built_course, contents, edit
from tests.marking.making import (
    FLAGS,
    is_gone,
    marking_folder,
    moodle_student,
    read_rows,
    wait_for,
    with_code,
    worked,
    write_files,
    write_rows,
    zipped,
)
from tests.marking.test_results import finish, listed
from tests.masters import COURSE, MASTERS


def mark(*arguments):
    return main(["mark", *map(str, arguments)])


@pytest.mark.parametrize("reason", ["", "it needs Linux, and this is Windows"])
def test_the_example_gives_a_command_that_this_computer_accepts(
    tmp_path, capsys, monkeypatch, reason
):
    monkeypatch.setattr("labkit.execution.sandbox.confinement.why_unavailable", lambda: reason)
    assert mark("--example", tmp_path) == 0
    _, command, *caution = capsys.readouterr().out.splitlines()
    assert command.endswith(" --no-isolation") == bool(reason)
    assert [reason in line for line in caution] == [True] * bool(reason)


def test_the_whole_routine_on_the_example_cohort(tmp_path, capsys):
    assert mark("--example", tmp_path) == 0
    marks = tmp_path / "marks"
    command = [tmp_path / "download.zip", "-o", marks, *FLAGS]
    assert mark(*command, "--worksheet", tmp_path / "worksheet.csv", "-j", 2) == 0
    assert "2 × count_std: variance-for-std" in capsys.readouterr().out
    results = json.loads((marks / "results.json").read_bytes())
    states = [student["count_std"]["status"] for student in results["students"].values()]
    assert states == ["passed", "failed", "failed", "passed", "error"]
    assert list(results["by_hand"]) == ["Sam Sample (9005)"]
    assert "2 versions" in results["flags"]["Sam Sample (9004)"][0]
    assert read_rows(marks / "moodle-grades.csv") == []

    rows = read_rows(marks / "marks.csv")
    rows[0] |= {"Answer 1.1 (out of 2)": "2", "Answer 1.2 (out of 2)": "0.5"}
    write_rows(marks / "marks.csv", rows)
    assert mark(*command) == 0
    assert "checked: 0. Unchanged: 5" in capsys.readouterr().out
    [graded] = read_rows(marks / "moodle-grades.csv")
    exercises = sum(not k.startswith("Answer") for k in rows[0] if "(out of" in k)
    share = (exercises + 2.5) / float(rows[0]["Out of"])
    assert (graded["Identifier"], graded["Grade"]) == ("Participant 9001", f"{100 * share:.2f}")
    with zipfile.ZipFile(marks / "feedback.zip") as archive:
        assert archive.namelist() == ["Ada Example_9001_assignsubmission_file_feedback.html"]


def test_forgetting_long_cannot_replace_grades(tmp_path, capsys):
    folder = marking_folder(tmp_path / "marks", [moodle_student("Ada", 1)])
    write_rows(folder.worksheet, [listed(1, "Ada")])
    finish(folder)
    publish(folder)
    folder.save_cohort(replace(folder.cohort(), scope=Scope(long=True)))
    before = contents(folder.path)
    download = write_files(tmp_path / "download", {"Ada/a.ipynb": worked()})
    assert mark(download, "-o", folder.path, *FLAGS) == 2
    assert "Give the same --long" in capsys.readouterr().err
    assert contents(folder.path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_leaves_nothing_behind_and_is_resumed(tmp_path, capsys, how):
    stuck = with_code("import time\nopen('started', 'w').close()\ntime.sleep(600)")
    write_files(tmp_path / "in", {"ada/a.ipynb": worked(), "ben/a.ipynb": stuck})
    (scratch := tmp_path / "scratch").mkdir()
    arguments = [tmp_path / "in", "-o", tmp_path / "marks", "-j", 1, "--time-limit", 600, *FLAGS]
    command = [sys.executable, "-m", "labkit", "mark", *map(str, arguments)]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as run:
        try:
            wait_for(lambda: any("started" in files for _, _, files in os.walk(scratch)))
            family = psutil.Process(run.pid).children(recursive=True)
        finally:
            run.send_signal(getattr(signal, how))
        assert "Traceback" not in run.communicate()[1]
    wait_for(lambda: all(map(is_gone, family)))
    assert list(scratch.iterdir()) == []

    write_files(tmp_path / "in", {"ben/a.ipynb": "damaged"})
    assert mark(*arguments) == 0
    assert "checked: 1. Unchanged: 1" in capsys.readouterr().out
    assert read_rows(tmp_path / "marks" / "marks.csv")[0]["square_pdf (out of 1)"] == "1"


def test_a_submission_that_ends_its_worker_is_left_to_a_marker(tmp_path):
    write_files(tmp_path / "in", {f"{name}/a.ipynb": "" for name in ("ada", "ben", "cy")})

    def kill_the_worker_once(steps, doing, _):
        if doing == "Checking":
            yield next(steps)
            [worker] = multiprocessing.active_children()
            worker.kill()
            worker.join()
        yield from steps

    settings = (tmp_path / "in", tmp_path / "marks", Scope(), Limits(isolated=False))
    rows = mark_cohort(*settings, jobs=1, progress=kill_the_worker_once).published.book.rows
    assert ["too long" in row.record.problems[0] for row in rows] == [False, True, False]
    assert all(mark.value is None for mark in rows[1].marks.values() if mark.out_of)


def test_a_rerun_checks_only_what_is_new_even_if_a_change_keeps_the_zips_checksums(tmp_path):
    def run(files):
        entries = {f"{name}/a.txt": text for name, text in files.items()}
        (tmp_path / "in.zip").write_bytes(zipped(entries, zipfile.ZIP_STORED))
        counts = {}

        def progress(steps, doing, total):
            counts[doing] = total
            return steps

        settings = (tmp_path / "in.zip", tmp_path / "marks", Scope(), Limits(isolated=False))
        checked = mark_cohort(*settings, jobs=1, progress=progress).checked
        assert (counts["Checking"], counts["Writing feedback"]) == (checked, len(files))
        return checked

    # Adding CRC-32's own polynomial changes the bytes, and neither their number nor their CRC.
    first, second = bytes(5), bytes.fromhex("410671db01")
    assert zlib.crc32(first) == zlib.crc32(second)
    assert run({"ben": first, "cy": first}) == 2
    assert run({"ben": first, "cy": first}) == 0
    assert run({"ada": "late", "ben": second, "cy": first}) == 2
    [kept] = (tmp_path / "marks" / "submissions").glob("ben-*/a.txt")
    assert kept.read_bytes() == second


def test_without_isolation_nothing_runs_unless_the_marker_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(confinement, "why_unavailable", lambda: "it needs Linux")
    write_files(tmp_path / "in", {"ada/a.ipynb": worked()})
    assert mark(tmp_path / "in", "-o", tmp_path / "marks") == 2
    assert "--no-isolation" in capsys.readouterr().err and not (tmp_path / "marks").exists()
    assert mark(tmp_path / "in", "-o", tmp_path / "marks", "--no-isolation") == 0
    assert "can use your files" in capsys.readouterr().err
    assert read_rows(tmp_path / "marks" / "marks.csv")[0]["square_pdf (out of 1)"] == "1"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in", "-o DIR"),
        ("in -o in", "other than"),
        ("in -o mine/marks.csv", "is a file"),
        ("in -o mine", "would be replaced"),
        ("old/submissions -o old", "itself"),
        ("in -o library/marks", "may read"),
        ("in -o out --worksheet nowhere.csv", "Cannot read"),
        ("in -o out --solutions mine", "no notebooks"),
        ("in -o out --extension 99", "no extension"),
        ("--example mine", "there already"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(
    tmp_path, monkeypatch, capsys, arguments, cause
):
    names = ["in/ada/a.ipynb", "mine/marks.csv", "mine/worksheet.csv", "old/submissions/a.pdf"]
    monkeypatch.chdir(write_files(tmp_path, dict.fromkeys(names, "mine")))
    monkeypatch.setattr(confinement, "why_unavailable", str)
    monkeypatch.setattr(confinement, "readable", lambda: [tmp_path / "library"])
    before = sorted(tmp_path.rglob("*"))
    assert mark(*arguments.split()) == 2
    assert cause in capsys.readouterr().err and sorted(tmp_path.rglob("*")) == before


def test_without_the_masters_the_example_holds_no_worked_exercise(tmp_path):
    write_handout(COURSE, tmp_path / "handout.zip")
    assert mark("--example", tmp_path, "--course", tmp_path / "handout.zip") == 0
    with zipfile.ZipFile(tmp_path / "download.zip") as archive:
        names = [name for name in archive.namelist() if name.startswith("Ada")]
        cells = [c for name in names for c in parse_notebook(archive.read(name), Path(name)).cells]
    sources = {cell.source for cell in cells if cell.role == "exercise"}
    assert sources and sources <= {c.source for n in COURSE.handed_out.values() for c in n.cells}


def test_a_fault_in_the_course_is_not_blamed_on_the_students(tmp_path, capsys):
    write_files(tmp_path, {"in/ada/a.ipynb": worked()})
    edit(built_course(tmp_path / "course").folder / "checks/lowpass.py", "[gain]", "[oops]")
    assert mark(tmp_path / "in", "-o", tmp_path / "marks", "--course", tmp_path / "course") == 2
    assert "NameError" in capsys.readouterr().err and not (tmp_path / "marks").exists()


def test_one_students_loose_notebooks_are_not_given_a_total_each(tmp_path, capsys):
    files = {"u77 first.ipynb": worked("01_histograms"), "u77 second.ipynb": worked()}
    assert mark(write_files(tmp_path / "in", files), "-o", tmp_path / "marks", *FLAGS) == 2
    assert "one student's, or two?" in capsys.readouterr().err
    assert not (tmp_path / "marks/marks.csv").exists()


def test_answers_are_compared_with_the_models_and_with_an_earlier_cohort(tmp_path, capsys):
    models = {
        label: without_rubric(text)
        for cell in read_notebook(MASTERS["02_jacobians"]).cells
        for label, text in cell.answers
    }
    old = " ".join(f"word{k}" for k in range(40))
    write_files(tmp_path / "last year", {"Zed/a.ipynb": worked(answers={"2.1": old})})
    files = {
        "Ada/a.ipynb": worked(answers=models),
        "Ben/a.ipynb": worked(answers={"2.1": f"I think that {old}", "2.3": "Two branches."}),
    }
    command = [write_files(tmp_path / "in", files), "-o", tmp_path / "marks", *FLAGS]
    assert mark(*command, "--earlier", tmp_path) == 2
    assert mark(*command, "--earlier", tmp_path / "last year") == mark(*command) == 0
    summary = (tmp_path / "marks/summary.md").read_text(encoding="utf-8")
    answers = ", ".join(f"Answer 2.{k} (100%)" for k in range(1, 5))
    assert f"- Ada, like the model answer: {answers}\n" in summary
    assert "- Ben, like Zed of the earlier cohort: Answer 2.1 (100%)\n" in summary
    assert "Ben, like the model" not in summary
