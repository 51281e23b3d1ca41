"""What goes up to Moodle, round after round, against a stand-in that keeps Moodle's rules."""

import random
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from labkit.files import InputError
from labkit.marking.results import publish
from labkit.marking.submissions.downloads import list_submissions
from tests.marking.making import (
    enter,
    marking_folder,
    moodle_student,
    parsed,
    read_rows,
    write_files,
    write_rows,
)
from tests.marking.test_results import finish, listed, upload

ADA = moodle_student("Ada", 1)
SUBMITTED, GRADED = "Last modified (submission)", "Last modified (grade)"


def dated(time):
    return f"{time:%A}, {time.day} {time:%B %Y}, {time:%I:%M %p}"


class Moodle:
    """One participant's latest attempt, out of 40. Below `reopens_below`, a grade opens another."""

    def __init__(self, folder, reopens_below=0, skips_zero=False):
        self.folder, self.clock, self.row = folder, datetime(2026, 11, 2, 9), listed(1, "Ada")
        self.reopens_below, self.skips_zero, self.gradebook = reopens_below, skips_zero, None
        self.hand_in()
        self.download_files()

    def now(self):
        self.clock += timedelta(minutes=7)
        return dated(self.clock)

    def hand_in(self):
        self.row |= {"Status": "Submitted for grading -  - ", SUBMITTED: self.now()}
        self.handed_in = self.clock

    def reopen(self):
        self.row |= {"Status": "Reopened -  - ", "Grade": "", GRADED: "-", SUBMITTED: self.now()}

    def edit(self, grade, comment=""):
        self.row |= {"Grade": grade, "Feedback comments": comment, GRADED: self.now()}
        self.gradebook = grade

    def download_files(self):
        saved = {ADA.key: self.handed_in.isoformat()}
        self.folder.save_cohort(replace(self.folder.cohort(), saved=saved))

    def download(self, *send):
        write_rows(self.folder.worksheet, [self.row])
        return publish(self.folder, send)

    def upload(self):
        rows = read_rows(self.folder.path / "moodle-grades.csv")
        for row in rows:
            is_skipped = self.skips_zero and row["Grade"] == "0.00"
            if self.row[GRADED] in ("-", row[GRADED]) and not is_skipped:
                self.edit(row["Grade"], self.row["Feedback comments"])
                if self.reopens_below and float(row["Grade"]) < self.reopens_below:
                    self.reopen()
        return len(rows)


@pytest.fixture
def marked(tmp_path):
    finish(folder := marking_folder(tmp_path, [ADA]))
    return folder


@pytest.fixture
def moodle(marked):
    (site := Moodle(marked)).download()
    assert (site.upload(), site.row["Grade"]) == (1, "34.00")
    return site


def feedback(folder):
    with zipfile.ZipFile(folder.path / "feedback.zip") as archive:
        return archive.namelist()


def test_only_a_change_goes_up_and_it_needs_a_fresh_worksheet(moodle):
    enter(moodle.folder, 0, "2.1", 3)
    assert "Moodle will skip, without a word: Ada" in publish(moodle.folder).as_text()
    said = moodle.download().as_text()
    assert "will skip" not in said and said.index("Upload grading") < said.index("Upload feedback")
    assert (moodle.upload(), moodle.row["Grade"]) == (1, "38.00")
    assert "No grade needs uploading" in moodle.download().as_text() and not moodle.upload()


def test_a_return_to_the_mark_that_the_worksheet_shows_needs_a_fresh_one_too(moodle):
    enter(moodle.folder, 0, "2.1", 3)
    moodle.download()
    moodle.upload()
    enter(moodle.folder, 0, "2.1", 2)
    assert "first download a fresh worksheet" in publish(moodle.folder).as_text()
    moodle.download()
    assert (moodle.upload(), moodle.row["Grade"]) == (1, "34.00")


def test_a_gradebook_that_shows_whole_numbers_has_not_changed_a_grade(tmp_path):
    finish(folder := marking_folder(tmp_path, [ADA]))
    row = listed(1, "Ada", **{"Maximum Grade": "10"})
    assert upload(folder, [row])[1][0]["Grade"] == "8.50"
    lists, filled = upload(folder, [row | {"Grade": "9"}])
    assert not filled and not lists["Changed in Moodle, and left as it is there"]
    enter(folder, 0, "2.1", 2.25)
    for _ in range(2):
        assert upload(folder, [row | {"Grade": "9"}])[1][0]["Grade"] == "8.75"
    assert not upload(folder, [row | {"Grade": "9", GRADED: "2 November 2026, 09:30"}])[1]


def test_a_student_who_was_only_viewed_in_moodle_is_not_skipped(marked):
    (site := Moodle(marked)).download()
    site.row[GRADED] = site.row[SUBMITTED]
    assert (site.upload(), site.row["Grade"]) == (1, "34.00")


@pytest.mark.parametrize("has_record", [True, False])
@pytest.mark.parametrize("grade", ["24.00", ""])
def test_a_teachers_change_stands_until_the_marker_insists(moodle, grade, has_record):
    if not has_record:
        (moodle.folder.records / "sent.json").unlink()
    moodle.edit(grade)
    assert f"Moodle has {grade or 'no grade'}" in moodle.download().upload.left_alone[0]
    assert not moodle.upload() and not feedback(moodle.folder)
    enter(moodle.folder, 0, "2.1", 3)
    assert "--send 1" in moodle.download().lists["Left out of moodle-grades.csv"][0]
    assert not moodle.upload()
    moodle.download("1")
    publish(moodle.folder)
    assert (moodle.upload(), moodle.row["Grade"]) == (1, "38.00")


def test_a_teachers_comment_is_no_obstacle_and_an_earlier_total_is_pointed_out(moodle):
    moodle.edit("34.00", "Marks for the lab: 8.5 out of 10.See me.")
    assert not moodle.download().upload.warnings
    enter(moodle.folder, 0, "2.1", 3)
    assert "gives an earlier total" in moodle.download().lists["To check in Moodle"][0]
    assert (moodle.upload(), moodle.row["Grade"]) == (1, "38.00")


@pytest.mark.parametrize(("mark", "grade"), [(2, "34.00"), (3, "38.00")])
@pytest.mark.parametrize("is_seen", [False, True])
def test_a_second_attempt_gets_its_own_grade(moodle, mark, grade, is_seen):
    if is_seen:
        moodle.download()
    moodle.reopen()
    assert "reopened, and empty" in moodle.download().upload.warnings[0] and not moodle.upload()
    moodle.hand_in()
    assert "newer than the download" in moodle.download().upload.left_out[0]
    assert not moodle.upload()
    enter(moodle.folder, 0, "2.1", mark)
    moodle.download_files()
    assert not moodle.download().upload.warnings
    assert (moodle.upload(), moodle.row["Grade"]) == (1, grade)


def test_an_attempt_that_reopens_by_itself_gets_feedback_and_no_second_grade(marked):
    (site := Moodle(marked, reopens_below=36)).download()
    assert (site.upload(), site.gradebook) == (1, "34.00")
    assert "See that the gradebook has" in site.download().upload.warnings[0]
    assert not site.upload() and feedback(marked)
    site.row["Feedback comments"] = "Marks for the lab: 8.5 out of 10."
    assert "gradebook with no grade" in site.download().upload.warnings[0]
    enter(marked, 0, "2.1", 3)
    assert "reopened" in site.download().upload.left_out[0] and not site.upload()
    site.download("1")
    assert (site.upload(), site.gradebook) == (1, "38.00")


@pytest.mark.parametrize("skips_zero", [False, True])
def test_a_zero_that_did_not_arrive_is_pointed_out(marked, skips_zero):
    for label in ("2.1", "2.3", "linear_pdf"):
        enter(marked, 0, label, 0)
    (site := Moodle(marked, skips_zero=skips_zero)).download()
    published = publish(marked)
    assert "grade of 0, type it there: Ada" in published.as_text() and not published.upload.warnings
    site.upload()
    if skips_zero:
        site.row[GRADED] = site.row[SUBMITTED]  # as the feedback file leaves it
    for _ in range(2):
        assert ("0 has not arrived" in site.download().as_text()) == skips_zero


@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_events_undoes_the_teacher_or_grades_other_work(marked, seed):
    chance, site, teachers = random.Random(seed), Moodle(marked), None
    downloaded = site.handed_in
    for step in range(20):
        match chance.choice(["mark", "upload", "upload", "teacher", "reopen", "hand in", "files"]):
            case "mark":
                enter(marked, 0, "2.1", chance.choice([0, 1, 2, 3]))
            case "teacher":
                site.edit(teachers := f"{step}.01")
            case "reopen":
                site.reopen()
                teachers = None
            case "hand in":
                site.hand_in()
            case "files":
                site.download_files()
                downloaded = site.handed_in
            case "upload":
                before, total = site.row["Grade"], site.download().book.rows[0].total
                site.upload()
                is_due = downloaded == site.handed_in and "Submitted" in site.row["Status"]
                assert site.row["Grade"] == (
                    f"{4 * total:.2f}" if is_due and not teachers else before
                )


@pytest.mark.parametrize("text", ['See H\\"older"', "0.123456 " * 16000], ids=["quote", "long"])
def test_nobodys_text_goes_back_to_moodle(marked, text):
    enter(marked, 0, "2.1", comment=text[:100])
    upload(marked, [listed(1, "Ada", **{"Online text": text, "Feedback comments": text})])
    lines = (marked.path / "moodle-grades.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["Identifier,Grade,Last modified (grade)", "Participant 1,34.00,-"]


def handed_in(tmp_path, saved, *dates):
    """Give the participants whose grades go up, if every file of the download is dated `saved`."""
    students = [moodle_student("Sam", k) for k in range(1, len(dates) + 1)]
    finish(folder := marking_folder(tmp_path, students))
    folder.save_cohort(replace(folder.cohort(), saved={s.key: saved for s in students if saved}))
    rows = [listed(k, "Sam", **{SUBMITTED: date}) for k, date in enumerate(dates, 1)]
    lists, filled = upload(folder, rows)
    assert len(feedback(folder)) == len(filled)
    assert len(lists["Left out of moodle-grades.csv"]) == len(dates) - len(filled)
    return [int(row["Identifier"][-1]) for row in filled]


@pytest.mark.parametrize(
    "form",
    [
        "Monday, 2 March 2026, 4:{} PM",
        "Monday, March 2, 2026, 4:{}\N{NARROW NO-BREAK SPACE}PM",
        "Mar. 02 2026, 04:{}pm",
        "Monday, 2 March 2026, 16:{}",
    ],
)
def test_a_resubmission_is_seen_in_each_form_of_date(tmp_path, form):
    assert handed_in(tmp_path, "2026-03-02T16:21:50", *map(form.format, (21, 23))) == [1]


def test_a_date_in_any_doubt_holds_the_student_back(tmp_path):
    doubtful = ["2/3/2026, 4:21 PM", "2 March 2026, 4:21", "2 March 2026, 04:21 p.m.", ""]
    doubtful += ["30 February 2026, 4:21 PM", "2 Brumaire 2026, 16:21"]
    assert handed_in(tmp_path, "2026-03-02T16:21:50", "2 March 2026, 4:21 PM", *doubtful) == [1]


def test_a_download_with_no_dates_holds_everyone_back(tmp_path):
    assert handed_in(tmp_path, "", "2 March 2026, 4:21 PM") == []


def test_one_students_hour_is_not_taken_for_a_time_zone(tmp_path):
    assert not handed_in(tmp_path, "2026-03-02T16:21", "2 March 2026, 17:21", "2 March 2026, 17:50")


@pytest.mark.parametrize("is_anonymous", [False, True])
def test_a_groups_grade_goes_to_its_members_and_not_to_whoever_has_its_number(
    tmp_path, is_anonymous
):
    groups = [
        moodle_student("Bench A", 1),
        moodle_student("Bens amp; Co", 2),
        moodle_student("Gone", 3),
    ]
    finish(folder := marking_folder(tmp_path, groups))
    members = {1: "Default group", 2: "Ben's & Co", 3: "Default group", 8: "Bench A", 9: "Bench A"}
    rows = [listed(number, "Bench Sitter", Group=group) for number, group in members.items()]
    for row in rows if is_anonymous else ():
        del row["Full name"], row["Email address"]
    lists, filled = upload(folder, rows)
    assert [row["Identifier"][-1] for row in filled] == ["2", "8", "9"]
    assert lists["Left out of moodle-grades.csv"] == ["Gone (3): matches no group of the worksheet"]


def test_a_name_is_cleaned_as_moodle_cleans_it_and_a_grade_has_a_decimal_point(tmp_path):
    finish(folder := marking_folder(tmp_path, [moodle_student("DArcy ONeil", 12)]))
    _, [row] = upload(folder, [listed(12, "D'Arcy O'Neil", **{"Maximum Grade": "15,00"})])
    assert row["Grade"] == "12.75"


def test_a_german_worksheet_keeps_its_headings(tmp_path):
    finish(folder := marking_folder(tmp_path, [ADA]))
    row = {
        "ID": "Teilnehmer/in1",
        "Vollständiger Name": "Ada",
        "Bewertung": "",
        "Bestwertung": "15,00",
    }
    row |= {"Bewertung kann geändert werden": "Ja", "Zuletzt geändert (Bewertung)": "-"}
    assert upload(folder, [row])[1] == [
        {"ID": "Teilnehmer/in1", "Bewertung": "12.75", "Zuletzt geändert (Bewertung)": "-"}
    ]
    assert not upload(folder, [row | {"Status": "Erneut geöffnet"}])[1]
    assert not upload(folder, [row | {"Bewertung kann geändert werden": "Nein"}])[1]


@pytest.mark.parametrize("hour", [15, 14, 23])
def test_drafts_and_late_work_are_flagged_and_newer_work_is_held_back(tmp_path, hour):
    students = [moodle_student(name, k) for k, name in enumerate(["Ada", "Ben", "Cy"], 1)]
    finish(folder := marking_folder(tmp_path, students))
    saved = {student.key: f"2026-12-23T{hour}:19:10" for student in students}
    folder.save_cohort(replace(folder.cohort(), saved=saved))
    states = [
        ("Draft (not submitted)", "3:19 PM"),
        ("Submitted for grading - 2 days late", "3:19 PM"),
        ("Submitted for grading - Graded", "3:22 PM"),
    ]
    rows = [
        listed(k, student.name, Status=status)
        | {"Last modified (submission)": f"Wednesday, 23 December 2026, {time}"}
        for k, (student, (status, time)) in enumerate(zip(students, states, strict=True), 1)
    ]
    lists, filled = upload(folder, rows)
    assert [row["Identifier"][-1] for row in filled] == ["1", "2"] and len(feedback(folder)) == 2
    assert [line[:3] for line in lists["Drafts and late work, graded like the rest"]] == [
        "Ada",
        "Ben",
    ]
    assert "newer than the download" in lists["Left out of moodle-grades.csv"][0]


def test_canvas_names_are_two_students_and_a_mixture_is_refused(tmp_path):
    names = ["mullerzoe_1234_99881_lab.ipynb", "mullerzoe_LATE_1234_99882_02_jacobians.ipynb"]
    names += [f"oneildarcy_77_{k}_report.pdf" for k in (5, 6, 7)]
    write_files(tmp_path / "in", dict.fromkeys([*names, "grades.csv"], ""))
    submissions, strays = list_submissions(tmp_path / "in", tmp_path / "marks")
    assert {s.student.name: len(s.files) for s in submissions} == {
        "mullerzoe_1234": 2,
        "oneildarcy_77": 3,
    }
    assert strays == ["grades.csv"]
    write_files(tmp_path / "in", {"mine.ipynb": ""})
    with pytest.raises(InputError, match=r"mine\.ipynb is not"):
        list_submissions(tmp_path / "in", tmp_path / "marks")


def on_a_scale(folder, table):
    with (folder.path / "scheme.toml").open("a") as scheme:
        scheme.write(table and f"[moodle-scale]\n{table}\n")
    row = listed(1, "Ada", Scale="Fail   Bare pass   Merit")
    del row["Maximum Grade"]
    return row


@pytest.mark.parametrize(
    ("merit", "step"), [(85, "Merit"), (85.01, "Bare pass"), (100, "Bare pass")]
)
def test_a_scale_gets_the_highest_step_that_is_reached(tmp_path, merit, step):
    finish(folder := marking_folder(tmp_path, [ADA]))
    site = Moodle(folder)
    site.row = on_a_scale(folder, f'Merit = {merit}\nFail = 0\n"Bare pass" = 40')
    site.download()
    assert (site.upload(), site.row["Grade"]) == (1, step)
    site.download()
    assert not site.upload()
    site.edit("Fail")
    assert site.download().upload.left_alone and not site.upload()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "on a scale: Fail, Bare pass, Merit"),
        ("Fail = 0\nPass = 40", "“Pass”, but Moodle's steps"),
        ("Fail = 10\nMerit = 70", "begins at 0"),
        ("Fail = 0\nMerit = 0", "begin together"),
        ("Fail = 0\nMerit = '70'", "percentage"),
        ("Fail = 0\nMerit = nan", "percentage"),
    ],
)
def test_a_scale_in_any_doubt_is_refused(tmp_path, table, cause):
    finish(folder := marking_folder(tmp_path, [ADA]))
    with pytest.raises(InputError, match=cause):
        upload(folder, [on_a_scale(folder, table)])


def test_maths_in_a_comment_is_drawn_in_the_page(tmp_path):
    finish(folder := marking_folder(tmp_path, [ADA]), comment=r"Use $a<b$, not $$\oops$$, for \$5.")
    publish(folder)
    with zipfile.ZipFile(folder.path / "feedback.zip") as archive:
        page = archive.read(archive.namelist()[0]).decode()
    assert page.count("data:image/svg+xml") == 1 and 'alt="a&lt;b"' in page
    assert r"Use , not $$\oops$$, for $5." in parsed(page)[1]
