"""What a student is told of their marks, and what a marker is told of the totals."""

import zipfile
from dataclasses import replace

import pytest

from labkit.content import tree
from labkit.marking.desk_ui.cell_html import with_maths
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import Finding
from labkit.marking.results import publish
from tests.marking.making import (
    checked,
    enter,
    marking_folder,
    moodle_student,
    parsed,
    small_scheme,
)

ADA, BEN = moodle_student("Ada", 1), moodle_student("Ben", 2)
RUBRIC = [(1, "Finds the inverse."), (0.5, "Names the law."), (-0.25, "Drops the modulus.")]


@pytest.fixture
def folder(tmp_path):
    folder = marking_folder(tmp_path, [ADA, BEN])
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": RUBRIC}))
    enter(folder, 0, "2.3", 3)
    return folder


def tick(folder, *positions, typed=None):
    marker = Marker(open_gradebook(folder), "Marker")
    row = marker.book.rows[0]
    keys = [list(row.marks["2.1"].rubric)[k] for k in positions]
    marker.give([row], row.marks["2.1"].item, typed, keys)


def page(folder):
    publish(folder)
    with zipfile.ZipFile(folder.path / "feedback.zip") as archive:
        return parsed(archive.read(archive.namelist()[0]).decode())[1]


def test_the_items_account_for_the_mark(folder):
    tick(folder, 0, 2)  # the course's 1.5 is the scheme's 3, so each counts double
    words = page(folder)
    assert "1.5 / 3" in words and "+2 Finds the inverse." in words
    assert "−0.5 Drops the modulus." in words and "Not earned (+1): Names the law." in words


def test_a_typed_zero_keeps_no_praise(folder):
    checked(folder, ADA, linear_pdf=Finding("passed", "That is right.", "", "first"))
    tick(folder, 0, 1, 2, typed=0)
    assert "That is right." in page(folder)
    enter(folder, 0, "linear_pdf", 0)
    words = page(folder)
    assert "Drops the modulus." in words
    assert not any(each in words for each in ("Finds the", "Names the", "That is right."))


@pytest.mark.parametrize(
    ("comment", "formulas"),
    [
        ("$5 or $6", []),
        ("From $5-$6.", []),
        ("It costs $5, so $x$ is $2y$.", ["x", "2y"]),
        ("$2 + x$ and $$3 $$", ["2 + x", "3"]),
    ],
)
def test_money_in_a_comment_stays_text(comment, formulas):
    parts = with_maths(comment)
    assert [part.tex for part in parts if isinstance(part, tree.Math)] == formulas
    assert formulas or tree.plain_text(parts) == comment


def test_a_run_says_whose_total_has_changed_and_why(folder):
    def told():
        return publish(folder).lists["Totals that have changed"]

    [line] = told()
    assert line.startswith("Ada (1): from 4 to 7. Answer 2.3: no mark to 3, marked by Marker on")
    assert told() == []
    checked(folder, BEN, linear_pdf=Finding("failed", "", "sign", "first"))
    assert told() == ["Ben (2): from 4 to 0. linear_pdf: 4 to 0, checked again (failed)."]
    small_scheme(folder, linear_pdf=0)
    assert told() == ["Ada (1): from 7 to 3. linear_pdf: 4 to no mark, the scheme has changed."]


def test_the_summary_has_the_spread_and_no_finished_student_to_mark(folder):
    for student in (ADA, BEN):
        folder.save_record(student, replace(folder.record(student), problems=["a.docx is unread."]))
    enter(folder, 0, "2.1", 1.5)
    assert publish(folder).lists["To mark by hand"] == ["Ben (2): a.docx is unread."]
    for label in ("2.1", "2.3"):
        enter(folder, 1, label, 1)
    publish(folder)
    summary = (folder.path / "summary.md").read_text(encoding="utf-8")
    assert "Lowest 6, median 7.25, mean 7.25, highest 8.5." in summary
    assert "| 80% and up | 1 | █ |\n| 70% and up | 0 |  |\n| 60% and up | 1 | █ |" in summary
    assert "To mark by hand" not in summary
