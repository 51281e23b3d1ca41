import pytest

from labkit.marking.marks.records import Cohort, Folder
from labkit.marking.marks.scope import Scope
from labkit.marking.submissions.assessment import assess, is_up_to_date
from labkit.marking.submissions.downloads import list_submissions
from tests.marking.making import write_files
from tests.masters import COURSE


@pytest.fixture(autouse=True)
def _commas(monkeypatch):
    """Write marks.csv the same way, whatever the language of this computer."""
    monkeypatch.setattr("labkit.marking.marks.typed_marks.local_separator", lambda: ",")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "marks")


@pytest.fixture
def hand_in(tmp_path, folder, runner):
    """Give a function that assesses these files as Ada's, and returns her record."""

    def run(files, **asked):
        write_files(tmp_path / "download" / "Ada", files)
        [submission], _ = list_submissions(tmp_path / "download", folder.path, COURSE.paths)
        run.was_checked = not is_up_to_date(submission, folder, Scope(**asked), runner.limits)
        if run.was_checked:
            assess(submission, folder, Scope(**asked), runner)
        folder.save_cohort(Cohort([submission.student], Scope(**asked)))
        return folder.record(submission.student)

    return run
