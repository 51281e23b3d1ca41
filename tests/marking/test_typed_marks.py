import random
import re
from pathlib import Path

import pytest

from labkit.files import InputError
from labkit.marking.desk_ui.desk import Desk
from labkit.marking.marks.gradebook import as_number, open_gradebook
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import Cohort
from labkit.marking.marks.scope import Scope
from labkit.marking.marks.spreadsheets import guarded, unguarded
from labkit.marking.results import publish
from labkit.marking.submissions.layouts import Student
from tests.marking.making import (
    checked,
    enter,
    marking_folder,
    moodle_student,
    read_rows,
    small_scheme,
    write_rows,
)

STUDENTS = [moodle_student("Sam Sample", 1), moodle_student("Sam Sample", 2), Student("例 Zoë")]
FIRST, SECOND = "Answer 2.1 (out of 3)", "Answer 2.3 (out of 3)"
COMMENT = "Answer 2.1 comment"


@pytest.fixture
def folder(tmp_path):
    return marking_folder(tmp_path, STUDENTS)


@pytest.fixture
def sheet(folder):
    return folder.path / "marks.csv"


def type_in(sheet, row, cells, **form):
    rows = read_rows(sheet)
    rows[row] |= cells
    write_rows(sheet, [dict.fromkeys(rows[row], "") | other for other in rows], **form)


def at_the_desk(folder, row, mark=None, comment=None):
    enter(folder, row, "2.1", mark, comment)


def marks(folder, name="2.1"):
    return [row.marks[name] for row in publish(folder).book.rows]


@pytest.mark.parametrize(("separator", "mark"), [(",", "1.5"), (";", "1,5"), ("\t", "1,50")])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-8", "utf-16"])
def test_marks_come_back_in_every_form_of_unicode(folder, sheet, encoding, separator, mark):
    comment = 'σ², "très" bien ?;\nnext'
    at_the_desk(folder, 0, comment="Mind α → 0 🙂")
    publish(folder)
    type_in(sheet, 2, {FIRST: mark, COMMENT: comment}, encoding=encoding, separator=separator)
    found = marks(folder)
    assert [mark.value for mark in found] == [None, None, 1.5]
    assert [mark.comment for mark in found] == ["Mind α → 0 🙂", "", comment]
    assert ("1,5" in sheet.read_text("utf-8")) == (separator == ";")


@pytest.mark.parametrize(
    ("written", "typed", "encoding"),
    [
        *(("", "Très bien", name) for name in ("cp1252", "mac_roman", "cp850", "utf-16-le")),
        *(("", "Хорошо", "cp1251"), ("", "良いです", "cp932")),
        *(("", typed, "ascii") for typed in ("Why is α small?", "Which σ?", "Dobře", "p(θ)")),
        *(("Mind α", "Mind a", "ascii"), ("Mind α", "Mind α. And the sign.", "ascii")),
        ("Très bien, α 🙂", "Très bien, ? ??", "utf-8-sig"),
    ],
)
def test_a_sheet_that_lost_letters_is_refused_with_how_to_save_it(
    tmp_path, written, typed, encoding
):
    folder, sheet = marking_folder(tmp_path, STUDENTS[:1]), tmp_path / "marks.csv"
    at_the_desk(folder, 0, comment=written)
    publish(folder)
    type_in(sheet, 0, {FIRST: "1", COMMENT: typed}, encoding=encoding)
    before = sheet.read_bytes()
    with pytest.raises(InputError, match="as CSV UTF-8"):
        publish(folder)
    mark = open_gradebook(folder).rows[0].marks["2.1"]
    assert (sheet.read_bytes(), mark.value, mark.comment) == (before, None, written)


@pytest.mark.parametrize(
    ("written", "typed", "encoding"),
    [
        *(("", "Why? Is it p(x)? Really??", "ascii"), ("Why?", "", "ascii")),
        *(("Mind α", "Which one?", "utf-8-sig"), ("Mind α", "Mind α?", "utf-8")),
    ],
)
def test_a_question_is_not_taken_for_a_lost_letter(tmp_path, written, typed, encoding):
    folder = marking_folder(tmp_path, STUDENTS[:1])
    at_the_desk(folder, 0, comment=written)
    publish(folder)
    type_in(tmp_path / "marks.csv", 0, {COMMENT: typed}, encoding=encoding)
    assert marks(folder)[0].comment == typed


def test_rows_may_be_sorted_or_removed_and_columns_moved(folder, sheet):
    rows = read_rows(sheet)
    rows[1][FIRST] = "2"
    write_rows(sheet, [dict(reversed(row.items())) for row in (rows[2], rows[1])], end="\r")
    assert [mark.value for mark in marks(folder)] == [None, 2, None]


@pytest.mark.parametrize("typed", ["3.5", "-1", "two", "nan", "inf", "1e0", "01-May", "1,000.5"])
def test_a_bad_mark_is_refused_by_row_and_nothing_is_taken_or_overwritten(folder, sheet, typed):
    type_in(sheet, 0, {FIRST: "2"})
    type_in(sheet, 1, {SECOND: typed})
    before = sheet.read_bytes()
    with pytest.raises(InputError, match=r"Row 3 \(Sam Sample \(2\)\), Answer 2\.3"):
        publish(folder)
    assert sheet.read_bytes() == before and not open_gradebook(folder).journal.actions


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Total": "9"}, "worked out from the marks"),
        ({"Total": "9", FIRST: "1"}, "worked out from the marks"),
        ({"linear_pdf (out of 4)": ""}, "cannot be emptied"),
        ({"Row code": ""}, "Row code is missing"),
        ({"Row code": "r0123456789-0"}, "another marking folder"),
        ({"Student": "Sam Sample (2)"}, "sorted"),
    ],
)
def test_an_edit_that_would_be_lost_or_misfiled_is_refused(folder, sheet, cells, cause):
    type_in(sheet, 0, cells)
    with pytest.raises(InputError, match=f"Row 2.*{cause}"):
        publish(folder)


def test_a_heading_may_come_back_with_other_brackets(folder, sheet):
    type_in(sheet, 0, {FIRST: "2"})
    sheet.write_bytes(sheet.read_bytes().replace(b"(out of 3)", "\uff08out of 3\uff09".encode()))
    assert marks(folder)[0].value == 2


def test_a_repeated_row_is_refused(folder, sheet):
    write_rows(sheet, [*read_rows(sheet), read_rows(sheet)[0]])
    with pytest.raises(InputError, match=r"Row 5.*also in row 2"):
        publish(folder)


def test_an_automatic_mark_can_be_overruled(folder, sheet):
    type_in(sheet, 0, {"linear_pdf (out of 4)": "2.5"})
    assert [mark.value for mark in marks(folder, "linear_pdf")] == [2.5, 4, 4]
    assert [row["Total"] for row in read_rows(sheet)] == ["2.5", "4", "4"]


def test_no_mark_is_lost_to_a_deleted_sheet_or_an_absence(folder, sheet):
    at_the_desk(folder, 0, 0, "Wrong")
    publish(folder)
    sheet.unlink()
    for students in (STUDENTS[1:], [moodle_student("Sam Renamed", 1)]):
        folder.save_cohort(Cohort(students, Scope()))
        publish(folder)
    assert [(row[FIRST], row[COMMENT]) for row in read_rows(sheet)] == [("0", "Wrong")]


def test_two_markers_copies_of_one_sheet_and_the_notebook_all_add_up(folder, sheet):
    original = sheet.read_bytes()
    at_the_desk(folder, 2, 3)
    for row in (0, 1):
        sheet.write_bytes(original)
        type_in(sheet, row, {FIRST: str(row + 1)})
        publish(folder)
    assert [mark.value for mark in marks(folder)] == [1, 2, 3]


def test_a_sheet_saved_again_does_not_undo_a_later_mark(folder, sheet):
    type_in(sheet, 0, {FIRST: "1"})
    still_open = sheet.read_bytes()
    publish(folder)
    at_the_desk(folder, 0, 2)
    sheet.write_bytes(still_open)
    assert marks(folder)[0].value == 2


@pytest.mark.parametrize("is_in_a_copy", [False, True])
def test_two_different_marks_for_one_answer_are_both_kept_until_one_is_chosen(
    folder, sheet, is_in_a_copy
):
    original = sheet.read_bytes()
    if is_in_a_copy:
        type_in(sheet, 0, {FIRST: "2", COMMENT: "Good."})
        publish(folder)
        sheet.write_bytes(original)
    else:
        at_the_desk(folder, 0, 2, "Good.")
    type_in(sheet, 0, {FIRST: "1", COMMENT: "No units."})
    assert not marks(folder)[0].is_settled
    row = read_rows(sheet)[0]
    assert (row[FIRST], row["Look again"], row[COMMENT]) == ("", "Answer 2.1", "Good.\nNo units.")
    assert re.search("given 2 by .* and 1 by .* in marks.csv", row["Notes"])
    type_in(sheet, 0, {FIRST: "1", COMMENT: "No units."})
    assert (marks(folder)[0].value, marks(folder)[0].is_settled) == (1, True)


def test_the_file_may_be_edited_again_after_the_desk_has_read_it(folder, sheet):
    at_the_desk(folder, 0, 1, "First.")
    publish(folder)
    for mark, comment in (("2", "Second."), ("3", "Third."), ("1", ""), ("", "First.")):
        type_in(sheet, 0, {FIRST: mark, COMMENT: comment})
        found = Desk(folder, "Kim").book.rows[0].marks["2.1"]
        assert (found.value, found.comment, found.doubt) == (as_number(mark), comment, "")
    assert publish(folder).lists["Taken from marks.csv"] == [
        "Sam Sample (1), Answer 2.1: 1 to blank",
        "Sam Sample (1), Answer 2.1 comment: changed back",
    ]
    assert read_rows(sheet)[0][FIRST] == ""


def test_whatever_cannot_be_taken_is_named_and_kept(folder, sheet):
    type_in(sheet, 0, {FIRST: "2", "Total": "6", "Notes": "Ask me", "Mine": "x", "": "y"})
    rows = read_rows(sheet)
    write_rows(sheet, [*rows, dict.fromkeys(rows[0], "") | {"Student": "Mean", FIRST: "2"}])
    before, published = sheet.read_bytes(), publish(folder)
    said = " ".join(published.lists["Not taken from marks.csv"])
    assert re.search(r"“Mine”.*column number.*Notes, changed to “Ask me”.*Row 5 \(Mean\)", said)
    assert (folder.path / re.search(r"records/\S+csv", said)[0]).read_bytes() == before
    assert [row.total for row in published.book.rows] == [6, 4, 4]


def test_a_copy_that_is_out_of_date_is_named_and_undoes_nothing(folder, sheet):
    original = sheet.read_bytes()
    type_in(sheet, 0, {FIRST: "2"})
    publish(folder)
    sheet.write_bytes(original)
    assert "(1), Answer 2.1: this copy is out of date" in publish(folder).as_text()
    assert marks(folder)[0].value == 2


def test_an_adjustment_waits_for_its_reason(folder, sheet):
    type_in(sheet, 0, {FIRST: "3", SECOND: "3", "Adjustment": "-2"})
    assert [mark.item.title for mark in publish(folder).book.rows[0].left] == ["Adjustment"]
    type_in(sheet, 0, {"Adjustment comment": "Late."})
    row = publish(folder).book.rows[0]
    assert (row.total, row.left) == (8, [])
    type_in(sheet, 0, {"Adjustment": "", "Adjustment comment": ""})
    assert publish(folder).book.rows[0].total == 10


def test_a_mark_typed_over_the_rubrics_keeps_the_items_comments(folder, sheet):
    marker = Marker(book := open_gradebook(folder), "Kim")
    item = book.rows[0].marks["2.1"].item
    marker.give(book.rows[:1], item, None, [marker.set_criterion(item, "", 1, "Finds the sign.")])
    assert marks(folder)[0].value == 1
    type_in(sheet, 0, {FIRST: "2"})
    assert (marks(folder)[0].value, marks(folder)[0].feedback) == (2, "Finds the sign.")


def test_a_mark_typed_for_work_since_replaced_waits_until_it_is_confirmed(folder, sheet):
    type_in(sheet, 0, {FIRST: "1", SECOND: "2"})
    checked(folder, STUDENTS[0], basis="second")
    publish(folder)
    assert read_rows(sheet)[0]["Look again"] == "Answer 2.1, Answer 2.3"
    type_in(sheet, 0, {"Look again": "Answer 2.3"})
    assert [mark.item.name for mark in publish(folder).book.rows[0].left] == ["2.3"]
    type_in(sheet, 0, {"Look again": ""})
    row = publish(folder).book.rows[0]
    assert (row.left, row.total) == ([], 7)


def test_new_points_rescale_automatic_marks_and_put_a_markers_in_doubt(folder):
    at_the_desk(folder, 0, 3)
    small_scheme(folder, **{"linear_pdf": 5, "2.1": 2})
    row = publish(folder).book.rows[0].marks
    assert (row["linear_pdf"].value, row["2.1"].value) == (5, 3)
    assert "marked out of 3" in row["2.1"].doubt


def test_names_and_comments_never_become_formulas(tmp_path):
    folder = marking_folder(tmp_path, [Student("=1+1")])
    at_the_desk(folder, 0, comment="-1 for the sign")
    publish(folder)
    [row] = read_rows(tmp_path / "marks.csv")
    assert (row["Student"], row[COMMENT]) == ("'=1+1", "'-1 for the sign")
    assert marks(folder)[0].comment == "-1 for the sign"


def test_guarding_any_text_can_be_undone():
    choose = random.Random(0).choices
    for _ in range(2000):
        text = "".join(choose("'=+-@ \t\ra", k=3))
        assert unguarded(guarded(text)) == text
        assert guarded(text)[0] not in "=+-@\t\r"


def test_marks_saved_under_another_name_are_pointed_out(folder, sheet):
    for name in ("marks.xlsx", "marks (1).csv"):
        sheet.with_name(name).write_bytes(sheet.read_bytes())
    assert "only marks.csv is:\n  marks (1).csv\n  marks.xlsx\n" in publish(folder).as_text()


def test_marks_typed_into_a_sheet_that_excel_still_holds_are_kept(folder, sheet, monkeypatch):
    type_in(sheet, 0, {FIRST: "1"})
    replace = Path.replace

    def as_on_windows(draft, target):
        if target == sheet:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    with monkeypatch.context() as held:
        held.setattr(Path, "replace", as_on_windows)
        with pytest.raises(InputError, match=r"marks\.csv.*close it"):
            publish(folder)
    type_in(sheet, 0, {SECOND: "2"})
    assert publish(folder).book.rows[0].total == 7
