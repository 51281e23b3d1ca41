import base64
import io
import re
from dataclasses import replace

import PIL.Image
import pytest

from labkit.marking import desk as show_desk
from labkit.marking.desk_ui.controls import Desk
from labkit.marking.desk_ui.panels import question_and_model, student_panel
from labkit.marking.marks.gradebook import open_gradebook
from tests.marking.making import (
    checked,
    figure_after,
    marking_folder,
    moodle_student,
    parsed,
    read_rows,
    worked,
    write_rows,
)
from tests.masters import COURSE, MASTERS

STUDENTS = [moodle_student("Ada Example", 1), moodle_student("Ben Specimen", 2)]


@pytest.fixture
def desk(tmp_path):
    return Desk(marking_folder(tmp_path, STUDENTS))


def saved(desk, student=0, item="2.1"):
    return desk.book.folder.entry(STUDENTS[student].key, item)


def panel(folder, label):
    book = open_gradebook(folder)
    return student_panel(book, book.rows[0], book.rows[0].marks[label].item)


def test_it_goes_question_by_question_and_shows_what_is_left(desk):
    visited = []
    for _ in range(4):
        visited.append((desk.question.label, desk.student.label))
        desk.form.buttons[2].click()
        desk.next.click()
    assert visited == [
        (f"Answer {label}: {2 - k} left", f"{student}: to mark")
        for label in ("2.1", "2.3")
        for k, student in enumerate(STUDENTS)
    ]
    assert "Everything is marked" in desk.message.value
    desk.export.click()
    assert [row["Total"] for row in read_rows(desk.book.folder.path / "marks.csv")] == ["8", "8"]


def test_a_typed_mark_is_saved_at_once_unless_it_is_out_of_range(desk):
    desk.form.mark.value = "1,25"
    desk.form.mark.value = "15"
    assert saved(desk).mark == 1.25
    assert "Not saved: 15 is not between 0 and 3" in desk.form.state.value
    desk.form.mark.value = ""
    assert saved(desk).mark is None


def test_a_refusal_outlasts_a_comment_and_a_move_to_the_next_student(desk):
    desk.form.mark.value = "15"
    desk.form.comment.value = "Good."
    assert "Not saved" in desk.form.state.value
    desk.next.click()
    assert "Not saved for Ada Example (1), Answer 2.1: 15" in desk.message.value
    desk.next.click()
    assert not desk.message.value


def test_a_comment_can_be_reused_and_late_keystrokes_reach_the_right_student(desk):
    first = desk.form
    first.comment.value = "Mind the sign."
    desk.forward.click()
    first.comment.value += "\nLate."
    desk.form.reuse[0].click()
    assert [saved(desk, k).comment for k in (0, 1)] == ["Mind the sign.\nLate.", "Mind the sign."]


def test_it_passes_over_what_another_marker_has_done_meanwhile(desk):
    other = Desk(desk.book.folder)
    other.student.index = 1
    other.form.buttons[1].click()
    desk.form.buttons[3].click()
    desk.next.click()
    assert desk.question.label == "Answer 2.3: 2 left"


def test_a_second_marker_is_asked_before_replacing_a_mark(desk):
    Desk(desk.book.folder).form.buttons[1].click()
    desk.form.buttons[3].click()
    assert saved(desk).mark == 1 and "another marker has just given 1" in desk.form.state.value
    desk.form.buttons[3].click()
    assert saved(desk).mark == 3 and "Not saved" not in desk.form.state.value


def test_two_markers_typing_at_once_keep_both_comments(desk):
    other = Desk(desk.book.folder)
    for length in range(1, 10):
        desk.form.comment.value = "Good work"[:length]
        other.form.comment.value = "No units."[:length]
    assert sorted(saved(desk).comment.splitlines()) == ["Good work", "No units."]
    assert "Good work" in other.message.value


def test_changed_work_comes_round_again_and_the_same_mark_settles_it(desk):
    desk.form.buttons[2].click()
    checked(desk.book.folder, STUDENTS[0], basis="second")
    later = Desk(desk.book.folder)
    assert "look again" in later.student.label and "changed" in later.form.state.value
    later.form.buttons[2].click()
    assert later.student.label == "Ada Example (1): 2"


def test_faults_are_shown_and_not_hidden(desk, tmp_path, capsys):
    rows = read_rows(tmp_path / "marks.csv")
    write_rows(tmp_path / "marks.csv", [rows[0] | {"Answer 2.1 (out of 3)": "9"}])
    desk.export.click()
    assert "Row 2" in desk.message.value
    show_desk(tmp_path / "elsewhere")
    assert "holds no marking" in capsys.readouterr().out


def test_an_answer_is_shown_with_its_maths_pictures_and_figure_and_nothing_live(
    hand_in, folder, tmp_path
):
    PIL.Image.new("RGB", (4, 4)).save(png := io.BytesIO(), "PNG")
    (tmp_path / "private.png").write_bytes(png.getvalue())
    answer = (
        "So $p(y) = \\half$. ![](working.png) ![](../../../private.png) "
        '![](https://example.invalid/a.png) <script>a()</script><a href="javascript:a()" '
        'onclick="a()">here</a> `<iframe>`\n\n| a | b |\n|-|-|\n| 1 | 2 |\n\n- item'
    )
    notebook = worked(answers={"2.1": "$\\def\\half{\\frac12}$", "2.2": answer, "2.4": "Other."})
    notebook["cells"].remove(figure := figure_after(notebook, "check(linear_pdf)"))
    data = {"image/png": base64.b64encode(png.getvalue()).decode()}
    about = {"labkit": {"caption": "Moved to the end", "settings": "a = <2>"}}
    figure["outputs"] = [{"output_type": "display_data", "data": data, "metadata": about}]
    notebook["cells"].append(figure)
    hand_in({"a.ipynb": notebook, "working.png": png.getvalue()})
    html = panel(folder, "2.2")
    elements, words = parsed(html)
    assert {"table", "li", "figure"} <= elements and not elements & {"script", "a", "iframe"}
    sources = re.findall(r'src="([^;"]*)', html)
    assert sorted(sources) == ["data:image/png"] * 2 + ["data:image/svg+xml"]
    assert "onclick" not in html and "Other." not in words
    assert words.index("Moved to the end (a = <2>)") < words.index("def linear_pdf")


def test_every_version_of_an_answer_is_shown(hand_in, folder):
    hand_in({f"{word}.ipynb": worked(answers={"2.1": f"{word} try"}) for word in ("one", "two")})
    assert re.search("In one.ipynb.*one try.*In two.ipynb.*two try", panel(folder, "2.1"))


def test_the_model_answer_is_shown_only_when_the_masters_are_at_hand(desk):
    item = desk.book.rows[0].marks["2.3"].item
    question, model = question_and_model(str(MASTERS[item.notebook].parent), COURSE, item)
    assert "Derive the density" in question and "cannot be negative" in model
    assert "--solutions" in question_and_model("", COURSE, replace(item, question=""))[1]
