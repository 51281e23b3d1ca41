import csv
import io
import json
import zipfile

import pytest
from markdown_it import MarkdownIt

from labkit.files import InputError
from labkit.marking.marks.records import Finding
from labkit.marking.moodle.worksheet import read_worksheet
from labkit.marking.results import publish
from labkit.marking.submissions.layouts import Student
from labkit.standing.states import BY_HAND
from tests.marking.making import (
    checked,
    enter,
    marking_folder,
    moodle_student,
    parsed,
    read_rows,
    write_rows,
)

MARKUP = '<img src=x onerror="a()"> & [b](c)'
SAMS = [moodle_student("Sam Sample", 1), moodle_student("Sam Sample", 2)]


def listed(number, name, **more):
    return {
        "Identifier": f"Participant {number}",
        "Full name": name,
        "Email address": f"ab{number}@example.org",
        "Grade": "",
        "Maximum Grade": "40.00",
        "Grade can be changed": "Yes",
        "Last modified (grade)": "-",
        "Feedback comments": "",
    } | more


def finish(folder, *positions, comment=""):
    """Give 2 and 2.5 for the written answers, which with the exercise makes 8.5 out of 10."""
    for position in positions or range(len(folder.cohort().students)):
        enter(folder, position, "2.1", 2)
        enter(folder, position, "2.3", 2.5, comment)


def upload(folder, rows, **form):
    write_rows(folder.worksheet, rows, **form)
    return publish(folder).lists, read_rows(folder.path / "moodle-grades.csv")


@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8-sig", ","), ("utf-16", "\t"), ("utf-8", ";")]
)
def test_only_finished_students_go_into_the_worksheet(tmp_path, encoding, separator):
    folder = marking_folder(tmp_path, SAMS)
    finish(folder, 1, comment=f"{MARKUP}\nGood")
    rows = [listed(3, "Zoë Absent"), listed(2, "Sam Sample"), listed(1, "Sam Sample")]
    lists, [row] = upload(folder, rows, encoding=encoding, separator=separator)
    assert row == {"Identifier": "Participant 2", "Grade": "34.00", "Last modified (grade)": "-"}
    assert lists["Left out of moodle-grades.csv"] == ["Sam Sample (1): 2 left to mark"]
    assert lists["In the worksheet, but with no submission"] == ["Zoë Absent (Participant 3)"]


def test_a_worksheet_with_the_fewest_columns_gets_the_plain_total(tmp_path):
    finish(folder := marking_folder(tmp_path, [moodle_student("Participant", 5)]))
    row = {"Identifier": "Participant 5", "Grade": "", "Last modified (grade)": "-"}
    assert upload(folder, [row])[1] == [row | {"Grade": "8.50"}]


def test_a_grade_never_goes_to_a_doubtful_or_locked_row(tmp_path):
    students = [Student("AB4"), Student("zoe_test"), Student("Sam Sample")]
    students += [moodle_student("Team Red", 1), moodle_student("Lee Locked", 6)]
    finish(folder := marking_folder(tmp_path, students))
    rows = [listed(1, "Sam Sample"), listed(2, "Sam Sample"), listed(3, "Zoë Test")]
    rows += [listed(4, "=Ada"), listed(6, "Lee Locked", **{"Grade can be changed": "No"})]
    lists, filled = upload(folder, rows)
    assert [row["Identifier"] for row in filled] == ["Participant 3", "Participant 4"]
    assert len(lists["Left out of moodle-grades.csv"]) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Identifiant,Note\nParticipant 1,", "set to English"),
        ("Identifier,Grade\nParticipant 1,", r"Last modified \(grade\)"),
        ("Identifier,Grade,Last modified (grade)\nParticipant 1,,\nParticipant 1,,", "row 3"),
        ('Identifier,Grade,Last modified (grade)\n"Participant 1,,', "row 2, is not CSV"),
        ("Identifier,Grade,Last modified (grade),Maximum grade\nP 1,,,", "maximum grade"),
        ("PK\3\4\24\0\6\0", "save it as CSV UTF-8"),
        ("", "no column"),
    ],
)
def test_a_worksheet_that_moodle_would_not_take_is_refused(tmp_path, content, cause):
    (tmp_path / "sheet.csv").write_text(content, "mac_roman")
    with pytest.raises(InputError, match=cause):
        read_worksheet(tmp_path / "sheet.csv")


def test_each_student_gets_a_page_of_their_own_in_which_text_stays_text(tmp_path):
    folder = marking_folder(tmp_path, [*SAMS, Student(MARKUP)])
    checked(folder, SAMS[0], linear_pdf=Finding("error", MARKUP, "exception", "first"))
    finish(folder, 0, 2, comment=f"Only yours: {MARKUP}")
    publish(folder)
    with zipfile.ZipFile(tmp_path / "feedback.zip") as archive:
        names = archive.namelist()
        pages = [parsed(archive.read(name).decode()) for name in names]
    assert names[0] == "Sam Sample_1_assignsubmission_file_feedback.html"
    assert not any("img" in tags for tags, _ in pages)
    first, third = (words for _, words in pages)
    assert "4.5 out of 10" in first and first.count(MARKUP) == 2
    assert f"Feedback for {MARKUP}" in third


def test_the_summary_ranks_mistakes_and_the_results_give_every_state(tmp_path):
    students = [Student(name) for name in "abcd"]
    folder = marking_folder(tmp_path, students)
    findings = [Finding("failed", MARKUP, why, "") for why in ("rare", "common", "common")]
    for student, finding in zip(
        students, [*findings, Finding(BY_HAND, "Torn.", "", "")], strict=True
    ):
        checked(folder, student, linear_pdf=finding)
    publish(folder)
    html = MarkdownIt().enable("table").render((tmp_path / "summary.md").read_text("utf-8"))
    tags, words = parsed(html)
    assert not {"img", "a"} & tags
    assert f"2\nlinear_pdf\ncommon\n{MARKUP}\n\n\n1\nlinear_pdf\nrare" in words
    results = json.loads((tmp_path / "results.json").read_bytes())
    assert results["format"] == 1
    assert results["students"]["a"] == {"linear_pdf": {"status": "failed", "message": MARKUP}}
    assert results["students"]["d"]["linear_pdf"]["message"] == "Mark by hand. Torn."
    rows = list(csv.reader(io.StringIO((tmp_path / "marks.csv").read_text("utf-8-sig"))))
    column = rows[0].index("linear_pdf (out of 4)")
    assert [row[column] for row in rows[1:]] == ["0", "0", "0", ""]
