import re
import zipfile
from dataclasses import replace

import pytest

from labkit.marking import desk as show_desk
from labkit.marking.desk_ui.desk import Desk
from labkit.marking.desk_ui.widget import DeskWidget
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Finding
from labkit.marking.results import publish
from labkit.standing.states import WRITTEN
from tests.marking.making import (
    checked,
    marking_folder,
    moodle_student,
    parsed,
    read_rows,
    small_scheme,
    write_rows,
)

STUDENTS = [moodle_student(name, k) for k, name in enumerate(("Ada", "Ben", "Cy", "Di"), 1)]
RUBRIC = [(2, "Finds the density."), (1, "Gives the <range>."), (-0.5, "The sign is lost.")]


class Seat:
    """One marker, who sends what the browser would."""

    def __init__(self, folder, name="Kim"):
        self.view = DeskWidget(desk := Desk(folder, name))
        self.desk = desk

    def do(self, command, *values):
        answer = self.view.state["answer"]
        self.view.obey({"do": command, "with": values, "answer": answer, "serial": ""})
        self.view.obey({"do": "painted"})
        return self

    def key(self, number):
        return re.search(f'value="(\\w+)" data-key="{number}"', self.view.marks)[1]

    def press(self, *numbers):
        for number in numbers:
            self.do("tick", self.key(number))
        return self

    def click(self, region, words):
        """Press the button that comes with these words."""
        found = re.search(f'{words}[^<]*<button data-do="(\\w+)" value="([^"]*)"', region)
        found = found or re.search(f'data-do="(\\w+)" value="([^"]*)">{words}', region)
        return self.do(*found.groups())

    @property
    def place(self):
        return self.desk.item.name, self.desk.row.student.name


@pytest.fixture
def folder(tmp_path):
    folder = marking_folder(tmp_path, STUDENTS)
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": RUBRIC}))
    return folder


@pytest.fixture
def kim(folder):
    return Seat(folder)


def marks(folder, label="2.1"):
    return [row.marks[label] for row in open_gradebook(folder).rows]


def values(folder):
    return [mark.value if mark.is_settled else None for mark in marks(folder)]


def make_identical(folder, *positions):
    for k in positions:
        checked(folder, STUDENTS[k], **{"2.1": Finding(WRITTEN, "", "", f"own {k}", "alike")})


def test_it_goes_question_by_question_with_one_key_for_each_answer(kim, folder):
    visited = []
    kim.do("move_on", True)
    for _ in range(8):
        visited.append(kim.place)
        kim.do("full")
    assert visited == [(label, each.name) for label in ("2.1", "2.3") for each in STUDENTS]
    assert "Everything is marked" in kim.view.message
    kim.do("write")
    assert [row["Total"] for row in read_rows(folder.path / "marks.csv")] == ["10"] * 4


@pytest.mark.parametrize(
    ("keys", "points"),
    [((1,), 2), ((1, 2), 3), ((2, 3), 0.5), ((3,), 0), ((1, 2, 1), 1), ((1, 1), None)],
)
def test_items_add_up_and_start_from_0_whichever_are_ticked(kim, folder, keys, points):
    kim.press(*keys)
    assert values(folder)[0] == points


@pytest.mark.parametrize(
    ("before", "points"),
    [((), None), (("tick", 1), 2), (("tick", 3), 0), (("type_mark", "1.5"), 1.5), (("full",), 3)],
)
def test_a_remark_changes_no_mark(kim, folder, before, points):
    if before:
        kim.press(before[1]) if before[0] == "tick" else kim.do(*before)
    kim.do("set_criterion", "", "0", "Hard to read.")
    assert values(folder)[0] == points
    kim.do("zero")
    assert values(folder)[0] == 0
    assert marks(folder)[0].feedback == "Hard to read."


def test_a_remark_leaves_a_passed_exercise_its_marks(kim, folder):
    kim.do("question", "2").do("set_criterion", "", "0", "Neat.")
    assert (kim.place[0], kim.desk.mark.value, kim.desk.mark.feedback) == ("linear_pdf", 4, "Neat.")


def test_a_waived_deduction_is_never_a_silent_zero(kim, folder):
    kim.press(3)
    kim.do("set_criterion", kim.key(3), "0", "The sign is lost.")
    assert values(folder)[0] is None


def test_the_student_is_told_the_items_comments_and_then_their_own(kim, folder):
    kim.press(2, 1).do("comment", "Neat.")
    assert marks(folder)[0].feedback == "Finds the density.\nGives the <range>.\nNeat."
    assert "Gives the <range>." in parsed(kim.view.marks)[1]


def test_changing_an_item_changes_everyone_who_has_it_and_says_how_many(kim, folder):
    kim.do("set_criterion", "", "+1,5", "Half way.").do("next").press(4, 2).do("next").press(1)
    assert values(folder) == [1.5, 2.5, 2, None] and "×2" in kim.view.marks
    kim.do("set_criterion", kim.key(4), "0.5", "A start.")
    assert values(folder) == [0.5, 1.5, 2, None] and "the 2 who have it" in kim.view.message
    assert marks(folder)[0].feedback == "A start."
    kim.do("remove_criterion", kim.key(4))
    assert values(folder) == [None, None, 2, None]
    kim.do("undo").do("undo")
    assert values(folder) == [1.5, 2.5, 2, None]


def test_a_change_to_the_course_or_the_scheme_never_changes_a_mark_unseen(kim, folder):
    kim.press(1)
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": [(1, "Finds the density.")]}))
    assert marks(folder)[0].value == 2 and "now make 3" in Seat(folder).view.marks
    small_scheme(folder, **{"2.1": 5})
    assert values(folder)[0] is None


def test_a_refusal_outlasts_a_comment_and_a_move_to_the_next_student(kim, folder):
    kim.do("type_mark", "1,25").do("type_mark", "15").do("comment", "Good.").do("next")
    assert "Not saved for Ada (1), Answer 2.1: 15 is not between 0 and 3" in kim.view.message
    assert values(folder)[0] == 1.25 and not kim.do("next").view.message


def test_a_key_that_was_meant_for_another_answer_is_refused(kim, folder):
    late = {"do": "full", "with": [], "answer": kim.view.state["answer"], "serial": ""}
    kim.do("next").view.obey(late)
    assert values(folder) == [None] * 4 and "had moved" in kim.view.message


def test_identical_answers_are_marked_once_unless_one_is_taken_apart(folder):
    make_identical(folder, 0, 2, 3)
    kim = Seat(folder).press(1).do("comment", "Brief.")
    assert values(folder) == [2, None, 2, 2] and "Also mark 2 identical" in kim.view.marks
    assert marks(folder)[3].comment == "Brief."
    kim.do("together", False).press(2).do("student", "2").press(3)
    assert values(folder) == [3, None, 1.5, 1.5] and "marked apart: 3" in kim.view.marks
    kim.do("undo")
    assert values(folder) == [3, None, 2, 2]


@pytest.mark.parametrize("by", ["students", "questions"])
def test_shares_of_the_work_cover_it_all_and_do_not_meet(folder, by):
    seats = [Seat(folder, f"M{k}").do("set_share", f"{by} {k} 2") for k in (1, 2)]
    seats[0].do("hide_names", True)
    visited = []
    for seat in seats:
        for _ in range(4):
            visited.append(seat.place)
            seat.do("full").do("next")
    assert len(set(visited)) == 8
    kept_together = {place[by == "students"] for place in visited[:4]}
    assert len(kept_together) == (2 if by == "students" else 1)


def test_it_passes_over_what_another_marker_has_done_meanwhile(kim, folder):
    Seat(folder, "Lee").do("forward").press(1)
    assert kim.press(1).do("next").place == ("2.1", "Cy")
    assert kim.do("back").place == ("2.1", "Ada")


def test_a_clash_keeps_both_marks_and_both_comments_and_asks(kim, folder):
    Seat(folder, "Lee").press(1).do("comment", "Good work.")
    kim.do("comment", "No units.").do("move_on", True).press(2)
    assert kim.place == ("2.1", "Ada") and "Keep 1 by Kim" in kim.view.marks
    assert "two marks" in kim.press(3).view.message and values(folder)[0] is None
    assert "Two comments" in kim.click(kim.view.marks, "Keep 2 by Lee").view.marks
    kim.click(kim.view.marks, "Keep the comment")
    assert (values(folder)[0], marks(folder)[0].comment) == (2, "No units.\nGood work.")
    kim.do("undo").do("undo")
    assert marks(folder)[0].is_clash


def test_keys_act_on_what_their_marker_saw(folder):
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": [(1, "A."), (1, "B."), (1, "C.")]}))
    kim, lee = Seat(folder), Seat(folder, "Lee")
    kim.press(3)
    lee.press(1, 2, 3).do("next")
    assert lee.place == ("2.1", "Ada")
    assert re.search("given 1 by Kim .* and 3 by Lee", marks(folder)[0].doubt)


@pytest.mark.parametrize(
    ("out_of", "first", "slip"), [(3, 2, 2.5), (5, 3.33, 4.17), (1, 0.67, 0.83)]
)
def test_the_courses_rubric_scales_with_the_scheme(folder, out_of, first, slip):
    small_scheme(folder, **{"2.1": out_of})
    Seat(folder).press(1).do("next").press(1, 2).do("next").do("full").press(3)
    assert values(folder) == [first, out_of, slip, None]
    assert [each.comment for each in marks(folder)[0].missed] == ["Gives the <range>."]


def test_a_rubric_of_deductions_starts_from_full_marks_whatever_is_added(folder):
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": [(-1, "A."), (-1, "B.")]}))
    kim = Seat(folder).press(1, 2)
    assert values(folder)[0] == 1
    kim.do("set_criterion", "", "0.5", "But neat.")
    assert values(folder)[0] == 1.5


def test_an_exercises_items_count_from_its_automatic_mark(kim):
    assert kim.do("question", "2").press(1).desk.mark.value == 4
    assert kim.press(1).do("set_criterion", "", "-1", "A loop.").desk.mark.value == 3


def test_an_item_moves_a_typed_mark_by_its_points(kim):
    assert kim.do("type_mark", "1.5").press(2).desk.mark.value == 2.5
    assert kim.press(3).desk.mark.value == 2
    assert kim.do("type_mark", "0").desk.mark.feedback == "The sign is lost."
    assert not kim.do("zero").press(1).desk.mark.is_overruled


def test_a_mark_keeps_its_value_under_a_new_scheme_until_somebody_chooses(kim, folder):
    kim.press(1).do("next").press(1)
    small_scheme(folder, **{"2.1": 6})
    assert [mark.value for mark in marks(folder)[:2]] == [2, 2]
    assert "Make it 4" in kim.do("student", "0").view.marks
    kim.do("recount").do("next").click(kim.view.marks, "Keep 2")
    assert values(folder)[:2] == [4, 2]


def test_after_a_resubmission_a_lit_item_goes_off_and_an_old_comment_waits(kim, folder):
    kim.press(1, 2).do("question", "2").do("comment", "No credit.")
    checked(folder, STUDENTS[0], basis="second")
    assert kim.do("student", "0").desk.mark.doubt.endswith("since the comment was written.")
    assert kim.click(kim.view.marks, "Delete it").desk.mark.is_settled
    kim.do("question", "0").press(2)
    assert values(folder)[0] == 2


def test_a_desk_left_open_takes_in_a_new_run(kim, folder):
    for _ in range(8):
        kim.do("full").do("next")
    checked(folder, late := moodle_student("Abe", 5))
    folder.save_cohort(replace(folder.cohort(), students=[late, *STUDENTS]))
    assert kim.do("next").place == ("2.3", "Abe") and not kim.view.message


def test_what_no_notebook_answers_and_an_adjustment_count_and_are_fed_back(folder):
    with (folder.path / "scheme.toml").open("a") as scheme:
        scheme.write('[other]\n"Signed off" = 2\n')
    kim = Seat(folder)
    for question in "012":
        kim.do("question", question).do("full")
    kim.do("question", "4").do("type_mark", "−1,5")
    assert "Give the reason" in kim.view.marks and kim.desk.row.left
    kim.do("comment", "A day late.").do("write")
    row = read_rows(folder.path / "marks.csv")[0]
    assert [row[k] for k in ("Signed off (out of 2)", "Adjustment", "Total")] == [
        "2",
        "-1.5",
        "10.5",
    ]
    with zipfile.ZipFile(folder.path / "feedback.zip") as pages:
        words = parsed(pages.read(pages.namelist()[0]).decode())[1]
    assert re.search("Signed off.*Adjustment.*[-−]1.5.*A day late", words, re.DOTALL)
    assert kim.do("type_mark", "-50").desk.row.total == 0


def test_two_changes_to_one_item_put_its_marks_in_doubt_until_it_is_edited(kim, folder):
    lee = Seat(folder, "Lee")
    kim.press(1).do("set_criterion", kim.key(1), "1", "Kim's.")
    lee.do("set_criterion", lee.key(1), "3", "Lee's.")
    assert values(folder)[0] is None and "Another marker made this" in kim.do("next").view.marks
    kim.do("set_criterion", kim.key(1), "1.5", "Ours.")
    assert values(folder)[0] == 1.5


def test_undo_goes_back_through_this_desks_changes_and_no_others(kim, folder):
    kim.press(1, 2).do("next").press(2)
    namesake = Seat(folder).press(1)
    assert kim.do("undo").place == ("2.1", "Ben") and values(folder) == [3, None, 2, None]
    assert "nothing of yours" in kim.do("undo").do("undo").do("undo").view.message
    assert "nothing of yours" in Seat(folder).do("undo").view.message
    assert values(folder) == [None, None, namesake.desk.mark.value, None]


def test_undo_leaves_the_same_mark_if_another_has_given_it_since(kim, folder):
    kim.press(1)
    Seat(folder, "Lee").do("student", "0").press(1, 1)
    assert "nothing of yours" in kim.do("undo").view.message and values(folder)[0] == 2


def test_an_item_that_the_course_has_reworded_is_not_called_unearned(kim, folder):
    kim.press(1)
    folder.save_cohort(replace(folder.cohort(), rubrics={"2.1": [(2, "Finds it."), *RUBRIC[1:]]}))
    assert (values(folder)[0], marks(folder)[0].missed) == (2, [])


def test_undo_leaves_what_another_has_changed_since_but_history_can_restore_it(kim, folder):
    kim.press(1)
    Seat(folder, "Lee").do("student", "0").do("zero")
    assert values(kim.do("undo").desk.book.folder)[0] == 0
    assert re.search(r"0 by Lee on \d\d \w+ \d\d:\d\d.*2 by Kim", kim.view.history)
    kim.click(kim.view.history, "2 by Kim")
    assert values(folder)[0] == 2


def test_changed_work_comes_round_again_and_its_mark_can_be_kept(kim, folder):
    kim.press(1)
    checked(folder, STUDENTS[0], basis="second")
    later = Seat(folder)
    assert "Ada (1): look again" in later.view.places and "changed" in later.view.marks
    later.click(later.view.marks, "Keep 2")
    assert values(folder)[0] == 2


def test_hidden_names_are_nowhere_on_the_screen(kim):
    kim.do("hide_names", True).do("type_mark", "9")
    for _ in range(2):
        regions = {k: v for k, v in kim.view.get_state().items() if k[0] != "_" and k != "state"}
        assert not re.search(r"\b(Ada|Ben|Cy|Di|Participant)\b", str(regions))
        kim.do("write")
    assert kim.place == ("2.1", "Ada")


def test_the_summary_compares_the_markers(kim, folder):
    kim.press(1).do("next").press(2)
    Seat(folder, "Lee").do("full")
    publish(folder)
    summary = (folder.path / "summary.md").read_text("utf-8")
    assert "| Question | Kim | Lee |" in summary and "| Answer 2.1 | 1.5 (2) | 3 (1) |" in summary


def test_similar_answers_are_shown_side_by_side_and_change_no_mark(folder):
    text = " ".join(f"word{k}" for k in range(40))
    for student in STUDENTS[1::2]:
        folder.save_record(student, replace(folder.record(student), texts={"2.1": text}))
    kim = Seat(folder).do("student", "3")
    kim.click(kim.view.marks, "Nearly the same as Ben")
    assert "Di (4)" in kim.view.work and "Ben (2)" in kim.view.beside
    assert "Answer 2.1: Ben (2) and Di (4), 100%" in publish(folder).as_text()
    assert values(folder) == [None] * 4


def test_faults_are_shown_and_not_hidden(kim, tmp_path, capsys):
    rows = read_rows(tmp_path / "marks.csv")
    write_rows(tmp_path / "marks.csv", [rows[0] | {"Answer 2.1 (out of 3)": "9"}])
    assert "Row 2" in kim.do("write").view.message
    show_desk(tmp_path / "elsewhere")
    assert "holds no marking" in capsys.readouterr().out
