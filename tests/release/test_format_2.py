"""What the second release saved still opens, and its marks still stand."""

import json
import zipfile
from pathlib import Path

import pytest

from labkit.commands.cli import main
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from labkit.marking.results import publish
from labkit.notebook.reading import read_notebook
from tests.courses import contents
from tests.marking.making import FLAGS, enter, read_rows, write_rows
from tests.release.test_format_1 import leave_out_later_items
from tests.report.making import report

MARKS = Folder(Path("marks"))
# Every mark that a person gave, and what the release's checks had found.
GIVEN = {
    ("Ada", "2.1"): 1,  # written; ticks of +1, +0.5 and -0.5
    ("Ada", "2.3"): 1.5,  # written; typed
    ("Ada", "3.1"): 0.5,  # its notebook was not handed in
    ("Ada", "linear_pdf"): 0.5,  # passed
    ("Ben", "2.1"): 1.5,  # written; a deduction alone
    ("Ben", "2.3"): 0.75,  # written; the marker's own item of the rubric
    ("Ben", "3.1"): 2,  # its notebook was not handed in
    ("Ben", "linear_pdf"): 0.5,  # failed
    ("Ben", "square_pdf"): 0.25,  # error
    ("Ben", "exponential_cdf"): 1,  # its notebook was not handed in
    ("Chloé", "2.1"): 2,  # written; typed in marks.csv
    ("Chloé", "2.3"): 1,
    ("Chloé", "square_pdf"): 1,  # by hand, being in a cell of text
    ("Dev", "2.1"): 1,  # by hand, the notebook being damaged
    ("Dev", "linear_pdf"): 1,
    ("Eve", "square_pdf"): 0.5,  # passed, with her helpers.py
    ("Fay", "square_pdf"): 1,  # error, for want of a helpers.py
    ("Gus", "linear_pdf"): 0.5,  # unanswered, in an untouched notebook
}
COMMENTS = {
    ("Ada", "2.1"): "Très bien, but why is α ≠ 0?",
    ("Ben", "exponential_cdf"): "Seen at the bench.",
    ("Chloé", "2.3"): "Which σ?",
}


@pytest.fixture(autouse=True)
def _unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).with_name("format-2.zip")) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    leave_out_later_items(Path("marks/scheme.toml"))


def every_mark():
    rows = open_gradebook(MARKS).rows
    return {(r.student.name.split()[0], k): mark for r in rows for k, mark in r.marks.items()}


def keep_bens_mark():
    enter(MARKS, 1, "2.1", 1.5, ticked=every_mark()["Ben", "2.1"].given.ticked)


def grades():
    return {r["Identifier"]: r["Grade"] for r in read_rows(Path("marks/moodle-grades.csv"))}


def assert_the_marks_stand():
    marks = every_mark()
    assert {key: mark.value for key, mark in marks.items() if mark.versions} == GIVEN
    assert {key: mark.doubt for key, mark in marks.items() if mark.doubt} == {
        ("Ben", "2.1"): "Its items were added up in another way. They now make 0."
    }
    assert {key: mark.comment for key, mark in marks.items() if mark.comment} == COMMENTS
    assert "the gain may be negative" in marks["Ada", "2.1"].feedback
    assert marks["Ben", "2.3"].feedback == "Names both branches."
    # The checks' own marks: one after an undo, one earned, and one left for a person.
    assert (marks["Ada", "square_pdf"].value, marks["Eve", "linear_pdf"].value) == (1, 1)
    assert marks["Dev", "square_pdf"].value is None


def test_a_lab_folder_keeps_the_students_choices():
    outputs = list(read_notebook(Path("lab/02_jacobians.ipynb")).outputs)
    assert [panel.settings for output in outputs for panel in output.panels] == [
        "N = 10,000, a = 2, b = 2",
        "N = 10,000, a = -0.5, b = 2",
    ]
    assert "N = 500, bins = 25" in [output.settings for output in outputs]
    assert "You predicted: half as high." in [output.data.get("text/plain") for output in outputs]
    assert [output.status for output in outputs if output.exercise] == ["passed"] * 4


def test_a_lab_folder_is_started_checked_and_reported(capsys):
    before = contents(Path("lab"))
    assert main(["start", "lab", "--no-launch"]) == 0
    assert set(contents(Path("lab")).values()) >= set(before.values())  # as backups
    capsys.readouterr()
    main(["check", "lab/02_jacobians.ipynb", "--json"])
    assert json.loads(capsys.readouterr().out)["square_pdf"]["status"] == "passed"
    text = report("lab").text
    for words in ("Ada Example ae123 Clare", "two branches", "a = 2, b = 2", "N = 500", "Passed"):
        assert words in text


def test_a_marking_folder_opens_with_every_mark():
    assert_the_marks_stand()
    assert [row.total for row in open_gradebook(MARKS).rows] == [4.5, 6, 4, 2, 1.5, 2, 0.5]


def test_every_mark_stands_when_all_is_checked_afresh(capsys):
    offered = grades()
    assert main(["mark", "download", "-o", "marks", *FLAGS]) == 0
    assert "Submissions checked: 7." in capsys.readouterr().out
    assert_the_marks_stand()
    # A grade may now wait for a person, where a 0 is no longer certain. None may change.
    now = grades()
    assert now.items() <= offered.items()
    keep_bens_mark()
    publish(MARKS)
    assert "66.67" in grades().values()


def test_a_mark_typed_into_its_sheet_is_taken():
    rows = read_rows(sheet := Path("marks/marks.csv"))
    rows[4]["Answer 2.1 (out of 2)"] = "1.5"
    rows[0] |= {"Answer 2.1 (out of 2)": "2", "Answer 2.1 comment": "Bien, α."}
    write_rows(sheet, rows)
    publish(MARKS)
    given = {key: mark.value for key, mark in every_mark().items() if mark.versions}
    assert given == GIVEN | {("Eve", "2.1"): 1.5, ("Ada", "2.1"): 2}
    assert every_mark()["Ada", "2.1"].comment == "Bien, α."


def test_moodle_is_known_to_hold_what_was_offered():
    keep_bens_mark()
    offered = grades()
    rows = read_rows(MARKS.worksheet)
    rows[6] |= {"Grade": "0.00", "Feedback comments": "Marks for the lab: 0 out of 9."}
    write_rows(MARKS.worksheet, rows)  # as it was first offered, before a mark was given
    [warning] = publish(MARKS).upload.warnings
    assert "Gus Dummy" in warning and "earlier total" in warning
    assert grades() == offered


def test_a_worksheet_that_was_kept_in_a_code_page_still_opens():
    keep_bens_mark()
    offered = grades()
    write_rows(MARKS.worksheet, read_rows(MARKS.worksheet), "cp1252")
    publish(MARKS)
    assert grades() == offered
