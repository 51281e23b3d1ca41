import unicodedata

import pytest

from labkit.files import InputError
from labkit.marking.submissions.downloads import list_submissions
from tests.marking.making import write_files, zipped
from tests.masters import COURSE

LAYOUTS = [
    "{}_assignsubmission_file_{}",
    "{}_assignsubmission_file_/{}",
    "{}_assignsubmission_file/{}",
    "Lab 3F3/{}_assignsubmission_file/{}",
]


def owners(download):
    submissions, _ = list_submissions(download, download / "marks", COURSE.paths)
    return {str(s.student): [name for name, _ in s.files] for s in submissions}


@pytest.mark.parametrize("is_zip", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_moodle_layout_keeps_namesakes_apart(tmp_path, layout, is_zip):
    files = {
        layout.format("Sam Sample_11", "a.ipynb"): "",
        layout.format("Sam Sample_11", "b_2.ipynb"): "",
        layout.format("Sam Sample_12", "a.ipynb"): "",
        layout.format("Zoë O'Test-Case_13", "report.pdf"): "",
    }
    write_files(tmp_path, {"all.zip": zipped(files)} if is_zip else files)
    assert owners(tmp_path / "all.zip" if is_zip else tmp_path) == {
        "Sam Sample (11)": ["a.ipynb", "b_2.ipynb"],
        "Sam Sample (12)": ["a.ipynb"],
        "Zoë O'Test-Case (13)": ["report.pdf"],
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_named_like_another_students_stays_with_its_sender(tmp_path, layout):
    name = "Ben_2_assignsubmission_file_a.ipynb"
    write_files(tmp_path, {layout.format("Ada_1", name): ""})
    assert owners(tmp_path) == {"Ada (1)": [name]}


def test_online_text_joins_the_files_and_feedback_goes_back_as_a_file(tmp_path):
    files = ["Participant_7_assignsubmission_onlinetext/onlinetext.html"]
    files += ["Participant_7_assignsubmission_file/a.ipynb", "notes.txt", ".DS_Store"]
    write_files(tmp_path, {"all.zip": zipped(dict.fromkeys(files, ""))})
    [submission], strays = list_submissions(tmp_path / "all.zip", tmp_path / "marks")
    assert submission.student.prefix == "Participant_7_assignsubmission_file"
    assert (len(submission.files), strays) == (2, ["notes.txt"])


def test_a_plain_folder_has_a_student_for_each_folder_or_loose_file(tmp_path):
    names = ["ab123/lab/a.ipynb", "ab123/.ipynb_checkpoints/a.ipynb", "cd456.pdf", "cd456.zip"]
    write_files(tmp_path, dict.fromkeys([*names, "marks/marks.csv", "worksheet.csv"], ""))
    (tmp_path / "ef789").mkdir()
    assert owners(tmp_path) == {
        "ab123": ["lab/a.ipynb"],
        "cd456": ["cd456.pdf", "cd456.zip"],
        "ef789": [],
    }


def test_a_zipped_folder_of_students_is_looked_into(tmp_path):
    names = ["all/ada/a.ipynb", "all/ben/a.ipynb", "__MACOSX/all/._ada"]
    write_files(tmp_path, {"all.zip": zipped(dict.fromkeys(names, ""))})
    assert owners(tmp_path / "all.zip") == {"ada": ["a.ipynb"], "ben": ["a.ipynb"]}


def test_one_students_own_lab_folder_is_one_submission(tmp_path):
    write_files(tmp_path / "ada", {"01_histograms.ipynb": "", "02_jacobians.ipynb": ""})
    assert owners(tmp_path / "ada") == {"ada": ["01_histograms.ipynb", "02_jacobians.ipynb"]}


def test_a_name_is_spelt_the_same_whichever_system_made_the_zip(tmp_path):
    decomposed = unicodedata.normalize("NFD", "Chloé")
    unmarked = zipped({"ZoXX/a.ipynb": "", f"{decomposed}/a.ipynb": ""})
    write_files(tmp_path, {"all.zip": unmarked.replace(b"ZoXX", "Zoë".encode())})
    assert list(owners(tmp_path / "all.zip")) == ["Chloé", "Zoë"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "does not exist"), (zipped({"a/b": "c"})[:40], "finish"), (zipped({}), "no submis")],
    # A zip holds the time, and pytest-xdist needs every process to name a test alike.
    ids=["absent", "cut short", "empty"],
)
def test_a_bad_download_is_refused_with_its_cause(tmp_path, content, cause):
    write_files(tmp_path, {} if content is None else {"all.zip": content})
    with pytest.raises(InputError, match=cause):
        owners(tmp_path / "all.zip")


def test_a_single_report_is_not_taken_for_a_broken_download(tmp_path):
    (tmp_path / "report.pdf").write_bytes(b"%PDF-")
    with pytest.raises(InputError, match="Put it in a folder"):
        list_submissions(tmp_path / "report.pdf", tmp_path / "marks")


@pytest.mark.parametrize("is_zip", [True, False])
@pytest.mark.parametrize(
    "expected",
    [
        {
            "anon_qB3xY": {
                "anon_qB3xY_99881_a.ipynb": "a.ipynb",
                "anon_qB3xY_99882_h-1.py": "h-1.py",
            },
            "anon_12345": {"anon_LATE_12345_99883_02_b.ipynb": "02_b.ipynb"},
            "anon_Zz9aa": {"anon_Zz9aa_link.html": "onlinetext.html"},
        },
        {
            "mullerzoe_1234": {
                "mullerzoe_LATE_1234_99881_20261020_a.ipynb": "20261020_a.ipynb",
                "mullerzoe_LATE_1234_text.html": "onlinetext.html",
            },
            "the_a_team_1235": {
                "the_a_team_1235_99882_01_a.ipynb": "01_a.ipynb",
                "the_a_team_1235_99883_data.csv": "data.csv",
            },
            "lab_1_2": {"lab_1_2_1236_99884_a.ipynb": "99884_a.ipynb"},
            "lab_1_3": {"lab_1_3_LATE_1237_99885_a.ipynb": "99885_a.ipynb"},
        },
        {
            "aa111": {
                "Lab 2_aa111_attempt_2026-10-20-09-15-00_a.ipynb": "2026-10-20-09-15-00/a.ipynb",
                "Lab 2_aa111_attempt_2026-10-21-09-15-00_a.ipynb": "2026-10-21-09-15-00/a.ipynb",
            },
            "Lab 2_aa_112": {
                "Lab 2_aa_112_attempt_2026-10-20-09-15-00.txt": (
                    "2026-10-20-09-15-00/Blackboard receipt.txt"
                )
            },
        },
        {
            "submission_5001": {"assignment_77_export/submission_5001/a.ipynb": "a.ipynb"},
            "submission_5002": {"assignment_77_export/submission_5002/b/a.py": "b/a.py"},
            "": {"assignment_77_export/submission_metadata.yml": ""},
        },
    ],
    ids=["anonymous Canvas", "Canvas", "Blackboard", "Gradescope"],
)
def test_other_systems_downloads_have_one_submission_for_each_student(tmp_path, expected, is_zip):
    files = {name: "" for own in expected.values() for name in own}
    write_files(tmp_path, {"all.zip": zipped(files)} if is_zip else files)
    assert owners(tmp_path / "all.zip" if is_zip else tmp_path) == {
        student: sorted(own.values()) for student, own in expected.items() if student
    }


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["u1-report.pdf", "u1-helpers.py"], "whose is u1-helpers.py"),
        (
            ["Lab_a_attempt_2026-10-20-09-15-00_a.ipynb", "b.pdf"],
            "Blackboard names them, but b.pdf",
        ),
        (["ada_12_345_a.ipynb", "ben/a.ipynb"], "Canvas names them, but ben is not"),
    ],
)
def test_a_layout_that_is_not_understood_is_refused(tmp_path, names, cause):
    with pytest.raises(InputError, match=cause):
        owners(write_files(tmp_path, dict.fromkeys(names, "")))
