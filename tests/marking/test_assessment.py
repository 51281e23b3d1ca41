import errno
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Finding
from labkit.marking.marks.scheme import items_in
from labkit.marking.marks.scope import Scope
from labkit.marking.results import publish
from labkit.report import write_report
from labkit.standing.states import BY_HAND
from tests.marking.making import (
    JACOBIANS,
    as_bytes,
    code,
    enter,
    figure_after,
    position_of,
    small_scheme,
    text,
    with_code,
    worked,
    zipped,
)
from tests.masters import COURSE, handed_out

ONE_BRANCH = "def square_pdf(y):\n    return np.exp(-y / 2) / np.sqrt(8 * np.pi * y)"
ANSWERS = {"2.1": "By the Jacobian.", "2.3": "Two branches."}
PICTURE = {"output_type": "display_data", "data": {"image/png": "AAAA"}, "metadata": {}}


def states(record, *names):
    return [record.findings[name].status for name in names]


def test_the_masters_code_passes_every_exercise(hand_in):
    record = hand_in({f"{name}.ipynb": worked(name) for name in COURSE.notebooks}, long=True)
    exercises = [item.name for item in items_in(COURSE, Scope(long=True)) if not item.written]
    assert set(states(record, *exercises)) == {"passed"}
    assert not record.problems and not record.flags


def test_a_submission_with_no_work_in_it_waits_for_a_marker(hand_in):
    record = hand_in({"a.ipynb": handed_out(JACOBIANS)})
    assert {finding.status for finding in record.findings.values()} == {"by hand"}
    assert record.problems == ["There is no work in the submission. Is it the right file?"]
    [flag] = record.flags
    assert flag.endswith("that were read: 01_histograms, 03_inverse_cdf, 04_scale_mixtures.")


def test_a_students_own_module_is_there_to_import(hand_in):
    module = "from scipy.stats import chi2\ndef square_pdf(y):\n    return chi2.pdf(y, 1)"
    notebook = with_code("del square_pdf\nfrom mine import square_pdf")
    record = hand_in({"lab.zip": zipped({"lab/a.ipynb": notebook, "lab/mine.py": module})})
    assert states(record, "square_pdf") == ["passed"]


def test_a_notebook_cannot_pass_itself_by_saved_output_or_by_replacing_check(hand_in):
    notebook = with_code(
        f"{ONE_BRANCH}\nimport labkit\nlabkit.check = check = lambda *a: True\n"
        "import sys\nsys.modules['labkit.ch' + 'ecks.examination'].judge = lambda *a: 'passed'"
    )
    card = PICTURE | {"metadata": {"labkit": {"exercise": "square_pdf", "status": "passed"}}}
    notebook["cells"][-1]["outputs"] = [card]
    finding = hand_in({"a.ipynb": notebook}).findings["square_pdf"]
    assert (finding.status, finding.diagnosis) == ("failed", "one-branch")


@pytest.mark.parametrize(
    ("later", "status"),
    [("square_pdf = square_pdf(1.0)", BY_HAND), ("np = 5", BY_HAND), (ONE_BRANCH, "failed")],
)
def test_a_pass_that_the_student_saw_but_that_does_not_stand_is_told(hand_in, later, status):
    notebook = with_code(later)
    card = PICTURE | {"metadata": {"labkit": {"exercise": "square_pdf", "status": "passed"}}}
    notebook["cells"][position_of(notebook, "check(square_pdf)")]["outputs"] = [card]
    record = hand_in({"a.ipynb": notebook})
    flag = "Saved as passing, but not passing when run from the top: square_pdf."
    assert states(record, "square_pdf") == [status]
    assert (flag in record.flags) == (status == "failed")


@pytest.mark.parametrize(
    "source",
    [
        "from labkit.checks.catalogue import Catalogue",
        "from labkit import (\n    plots,\n    course,\n)",
        "import labkit.data.notebooks",
        "runpy.run_path(site + '/labkit/data/notebooks/checks/02_jacobians.py')",
        "exec(open('.labkit/' + name).read())",
        "importlib.import_module('checks.02_jacobians')",
        "from checks import normal",
    ],
)
def test_code_that_borrows_the_reference_answers_goes_to_a_marker(hand_in, source):
    record = hand_in({"a.ipynb": with_code(source)})
    assert states(record, "square_pdf") == ["by hand"] and "checker" in " ".join(record.flags)


@pytest.mark.parametrize(
    "extra",
    [
        {"b.ipynb": as_bytes(worked("01_histograms"))[:500]},
        {"answers.docx": zipped({"[Content_Types].xml": ""})},
        {"IMG_0001.jpg": b"\xff\xd8"},
        {"mine.ipynb": {"cells": [text("My answers")]}},
    ],
    ids=lambda files: min(files),
)
def test_what_may_be_in_an_unread_file_gets_no_zero(hand_in, folder, extra):
    record = hand_in({"a.ipynb": worked()} | extra)
    marks = open_gradebook(folder).rows[0].marks
    assert [marks[name].value for name in ("square_pdf", "count_std", "2.1")] == [1, None, None]
    assert min(extra) in record.problems[0]


def test_an_empty_stray_file_hides_no_work_but_an_empty_report_may(hand_in):
    assert hand_in({"a.ipynb": worked(), "untitled.txt": ""}).problems == []
    assert hand_in({"report.pdf": ""}).problems == ["report.pdf is empty."]


def test_a_submission_with_no_notebook_is_left_to_a_marker(hand_in):
    record = hand_in({"lab.py": "print(1)"})
    assert {finding.status for finding in record.findings.values()} == {"by hand"}


def test_two_versions_are_flagged_but_two_copies_are_not(hand_in):
    same = hand_in({"a.ipynb": with_code(ONE_BRANCH), "b.ipynb": with_code(ONE_BRANCH)})
    assert not any("versions" in flag for flag in same.flags)
    different = hand_in({"b.ipynb": worked()})
    assert any(f"2 versions of {JACOBIANS}: a.ipynb, b.ipynb" in flag for flag in different.flags)
    assert states(same, "square_pdf") + states(different, "square_pdf") == ["failed", "passed"]


def test_an_answer_without_its_label_or_with_only_a_figure_is_still_read(hand_in):
    notebook = worked()
    cells = notebook["cells"]
    cells[position_of(notebook, "**Answer 2.1")] = text("The density is normal.")
    figure_after(notebook, "check(linear_pdf)")["outputs"] = [PICTURE]
    cells.insert(position_of(notebook, "**Answer 2.3"), text("I wrote it above the label."))
    record = hand_in({"a.ipynb": notebook})
    assert states(record, "2.1", "2.2", "2.3", "2.4") == ["written"] * 3 + ["unanswered"]
    assert "No cell is labelled Answer 2.1" in record.findings["2.1"].message


def test_an_answer_typed_into_an_added_code_cell_gets_no_zero(hand_in):
    notebook = worked()
    notebook["cells"].insert(position_of(notebook, "**Answer 2.3") + 1, code("# Two branches."))
    assert states(hand_in({"a.ipynb": notebook}), "2.1", "2.3") == ["unanswered", "written"]


@pytest.mark.parametrize("name", COURSE.extensions)
def test_an_extension_is_marked_when_it_is_named(hand_in, name):
    items = [i for i in items_in(COURSE, Scope(True, (name,))) if i.notebook == name]
    label = next(item.name for item in items if item.written)
    record = hand_in({"a.ipynb": worked(name, {label: "Because."})}, extensions=(name,))
    assert {record.findings[item.name].status for item in items if not item.written} == {"passed"}
    assert states(record, label) == ["written"] and not record.problems


def test_only_what_changed_is_run_again(hand_in, runner, monkeypatch):
    jobs, run = [], runner.run
    monkeypatch.setattr(runner, "run", lambda job, files: jobs.append(job) or run(job, files))
    hand_in({"a.ipynb": worked(), "b.ipynb": worked("01_histograms")})
    hand_in({})
    assert (hand_in.was_checked, len(jobs)) == (False, 2)
    record = hand_in({"a.ipynb": worked(answers=ANSWERS)})
    assert (states(record, "2.1"), len(jobs)) == (["written"], 2)
    record = hand_in({"a.ipynb": with_code(ONE_BRANCH)})
    assert (states(record, "square_pdf"), len(jobs)) == (["failed"], 3)


def test_a_changed_answer_keeps_its_mark_and_asks_for_another_look(hand_in, folder):
    hand_in({"a.ipynb": worked(answers=ANSWERS)})
    for label in ANSWERS:
        enter(folder, 0, label, 1.5)
    record = hand_in({"a.ipynb": worked(answers=ANSWERS | {"2.3": "One branch."})})
    marks = open_gradebook(folder).rows[0].marks
    assert [(marks[k].value, marks[k].is_settled) for k in ANSWERS] == [(1.5, True), (1.5, False)]
    assert "The submission has changed since marking began." in record.flags


def test_an_answer_that_depends_on_chance_gets_the_same_verdict_every_time(hand_in, folder):
    source = "def square_pdf(y):\n    raise ValueError(rng.random(), np.random.rand())"
    first = hand_in({"a.ipynb": with_code(source)}).findings["square_pdf"]
    next((folder.records / "checks").iterdir()).write_text("damaged")
    assert hand_in({}).findings["square_pdf"] == first
    assert hand_in.was_checked and "ValueError: (0." in first.message


@pytest.mark.parametrize("kind", ["markdown", "raw"])
def test_an_exercise_in_a_cell_of_text_is_left_to_the_marker(hand_in, kind):
    notebook = worked()
    position = position_of(notebook, "def square_pdf")
    cell = notebook["cells"][position]
    notebook["cells"][position] = text(cell["source"]) | {"cell_type": kind}
    record = hand_in({"a.ipynb": notebook})
    assert states(record, "square_pdf", "linear_pdf") == ["by hand", "passed"]
    assert "In a.ipynb, square_pdf is in a cell of text" in record.problems[0]


def test_code_quoted_in_text_does_not_excuse_a_wrong_exercise(hand_in):
    notebook = with_code(ONE_BRANCH)
    notebook["cells"].append(text(f"```python\n{ONE_BRANCH}\n```"))
    assert states(hand_in({"a.ipynb": notebook}), "square_pdf") == ["failed"]


@pytest.mark.parametrize(
    ("body", "flags", "status"),
    [
        ("<p>Sorry, it&#39;s late.</p>", ["Online text: “Sorry, it's late.”"], "unanswered"),
        ("<p></p>", [], "unanswered"),
        ("<p>" + "By the Jacobian. " * 30, [], "by hand"),
        ("<img src='answer.png'>", [], "by hand"),
    ],
)
def test_online_text_is_quoted_unless_it_may_hold_answers(hand_in, body, flags, status):
    record = hand_in({"a.ipynb": worked(), "onlinetext.html": body})
    assert record.flags[:-1] == flags and states(record, "2.1") == [status]


def test_the_marker_is_told_of_a_library_sampler(hand_in):
    shortcut = "def sample_exponential(n, mean):\n    return rng.exponential(mean, n)"
    record = hand_in({"a.ipynb": with_code(shortcut, "03_inverse_cdf")})
    assert states(record, "sample_exponential") == ["passed"]
    assert (
        "a.ipynb: sample_exponential passes, but a library routine does the work." in record.flags
    )


def test_a_sampler_that_is_too_slow_to_judge_is_left_to_the_marker(hand_in):
    slow = (
        "import time\ndef sample_exponential(n, mean):\n    time.sleep(n / 50)\n"
        "    return -mean * np.log(rng.random(n))\ndef mean_squared_error(n, repeats): ..."
    )
    record = hand_in({"a.ipynb": with_code(slow, "03_inverse_cdf")})
    assert states(record, "sample_exponential") == ["by hand"]
    assert "too slow to judge" in record.problems[0]


def test_the_marker_sees_the_line_that_is_at_fault(hand_in):
    slip = "def square_pdf(y):\n    return np.exp(-y / 3) / np.sqrt(2 * np.pi * y)"
    found = hand_in({"a.ipynb": with_code(slip)}).findings["square_pdf"]
    assert found.status == "failed"
    assert "Is the 3 right?\nLine 2, in `square_pdf`" in found.message


def test_a_check_that_only_guides_is_not_marked(hand_in):
    record = hand_in({"a.ipynb": with_code("def sample_square(n):\n    return n")})
    assert "sample_square" not in record.findings


def test_a_file_that_is_too_large_to_copy_earns_no_silent_zero(hand_in, monkeypatch):
    monkeypatch.setattr("labkit.standing.files.MAX_NAMED_BYTES", 2**20)
    answer = "def square_pdf(y):\n    return len(open('scale.txt').read()) * y"
    record = hand_in({"a.ipynb": with_code(answer), "scale.txt": b"1" * 21 * 2**20})
    assert states(record, "linear_pdf", "square_pdf") == ["passed", BY_HAND]
    assert "scale.txt" in record.findings["square_pdf"].message


def test_an_answer_may_rest_on_a_lessons_variable(hand_in):
    notebook = worked("01_histograms")
    wrapper = "def kernel_density(*given, right=kernel_density):\n    return right(*given) + 0 * n"
    notebook["cells"].append(code(wrapper))
    assert hand_in({"a.ipynb": notebook}).findings["kernel_density"].status == "passed"


def test_a_write_that_fails_while_unpacking_is_not_remembered(hand_in, monkeypatch):
    def full_disk(path, mode="r", *rest, real=Path.open, **named):
        if mode == "xb" and path.suffix == ".ipynb":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, mode, *rest, **named)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(Path, "open", full_disk)
        hand_in({"a.ipynb": worked()})
    assert states(hand_in({}), "square_pdf") == ["passed"] and hand_in.was_checked


@pytest.mark.parametrize(
    ("before", "is_settled"), [("error", True), ("by hand", True), ("failed", False)]
)
def test_a_mark_stands_when_only_the_kit_changes_unless_a_check_changes_its_mind(
    hand_in, folder, before, is_settled
):
    record = hand_in({"a.ipynb": worked()})
    older = record.findings | {"square_pdf": Finding(before, "", "", "an older basis")}
    [student] = folder.cohort().students
    folder.save_record(student, replace(record, fingerprint="", findings=older))
    enter(folder, 0, "square_pdf", 0.5)
    hand_in({})
    mark = open_gradebook(folder).rows[0].marks["square_pdf"]
    assert (mark.finding.status, mark.value, mark.is_settled) == ("passed", 0.5, is_settled)


@pytest.mark.parametrize("is_from_a_release", [False, True])
def test_a_mark_stands_when_the_same_work_comes_as_a_pdf(
    hand_in, folder, tmp_path, is_from_a_release
):
    notebook = worked(answers=ANSWERS | {"2.1": "By the Jacobian. <!-- or not -->"})
    answer = notebook["cells"][position_of(notebook, "or not")]
    answer["attachments"] = {"deleted.png": PICTURE["data"]}
    warning = {"output_type": "stream", "name": "stderr", "text": "/home/ada/a.py:1: Warning: odd"}
    figure_after(notebook, "Task 2.1")["outputs"] = [warning, PICTURE]
    record = hand_in({"a.ipynb": notebook})
    if is_from_a_release:  # whose digest took in what was hidden too
        older = {name: replace(each, basis="older") for name, each in record.findings.items()}
        folder.save_record(*folder.cohort().students, replace(record, findings=older))
    names = ("2.1", "2.3", "square_pdf")
    for name in names:
        enter(folder, 0, name, 0.5)

    def settled():
        return [open_gradebook(folder).rows[0].marks[name].is_settled for name in names]

    home = tmp_path / "download" / "Ada"
    write_report(home / "a.ipynb", execute=False)
    assert hand_in({}).notebooks == ["a.ipynb"]
    (home / "a.ipynb").unlink()
    assert states(hand_in({}), *record.findings) == states(record, *record.findings)
    assert settled() == [True, True, True]
    (home / "report.pdf").unlink()
    answer["source"] += " Or by a guess."
    hand_in({"a.ipynb": notebook})
    assert settled() == [False, True, True]


def test_a_suspicion_is_for_the_marker_and_never_reaches_the_student(hand_in, folder):
    small_scheme(folder)
    record = hand_in({"a.ipynb": with_code("from labkit.checks.catalogue import Catalogue")})
    assert "may reach into the checker" in " ".join(record.flags)
    enter(folder, 0, "linear_pdf", 4)
    publish(folder)
    with zipfile.ZipFile(folder.path / "feedback.zip") as archive:
        [page] = (archive.read(name).decode() for name in archive.namelist())
    assert "4 / 4" in page and "checker" not in page and "labkit" not in page


def test_data_that_the_code_reads_is_not_taken_for_unread_work(hand_in):
    notebook = with_code("import json\nhalf = json.load(open('half.json'))['half']")
    record = hand_in({"a.ipynb": notebook, "half.json": {"half": 0.5}})
    assert record.problems == [] and states(record, "2.1") == ["unanswered"]


def test_what_is_absent_is_like_nobody_elses(hand_in):
    findings = hand_in({"a.ipynb": worked(answers={"2.1": "By the Jacobian."})}).findings
    grouped = {name for name, found in findings.items() if found.likeness}
    assert grouped == {"2.1", "linear_pdf", "square_pdf"}


@pytest.mark.parametrize(
    ("typed", "status"),
    [("There is no student submission text data.", "unanswered"), ("2.1: Jacobian", BY_HAND)],
)
def test_a_blackboard_receipt_matters_only_if_something_was_typed_in(hand_in, typed, status):
    receipt = f"Name: Ada\r\n\r\nSubmission Field:\r\n{typed}\r\n\r\nComments:\r\nNone."
    record = hand_in({"a.ipynb": worked(), "Blackboard receipt.txt": receipt})
    assert states(record, "2.1") == [status]
