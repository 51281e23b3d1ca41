from contextlib import closing

import pytest

from labkit.marking.submissions.assessment import assess
from labkit.marking.submissions.downloads import list_submissions
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.execution.sandbox.runner import Runner
from labkit.marking.marks.records import Cohort, Folder
from labkit.marking.marks.scope import Allowance, Scope
from tests.marking.making import write_files


@pytest.fixture(scope="session")
def runner():
    """One runner for all the tests, isolated wherever that is possible."""
    with closing(Runner(Allowance(megabytes=500, isolated=not why_unavailable()))) as shared:
        yield shared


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
        [submission], _ = list_submissions(tmp_path / "download", folder.path)
        run.was_checked = assess(submission, folder, Scope(**asked), Allowance(), runner)
        folder.save_cohort(Cohort([submission.student], Scope(**asked)))
        return folder.record(submission.student)

    return run
