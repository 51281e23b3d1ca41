"""The cover and the report buttons, where nothing can save for them."""

import os
import time

import pypdf
import pytest

from labkit.course.lab import start_lab
from tests.courses import built_course
from tests.editor import editor
from tests.report.making import Pdf


@pytest.fixture
def nb(tmp_path):
    with editor(tmp_path / "work.ipynb") as opened:
        opened.run("buttons", "from labkit import cover, report_button\nreport_button()")
        yield opened


def test_cover_says_what_is_missing_and_writes_nothing(nb, tmp_path):
    nb.run("cover", 'cover(name="<Zoë>", college="Clare", crisd="ze1")')
    assert "&lt;Zoë&gt;, Clare" in nb.outputs("cover")[0][0]["text/html"]
    assert "Type your CRSid" in nb.words("cover") and "no place for crisd" in nb.words("cover")
    assert not list(tmp_path.iterdir())


def test_in_a_lab_the_button_reports_the_folder_and_links_its_warnings(tmp_path):
    lab = start_lab(tmp_path / "lab", built_course(tmp_path / "course")).folder
    with editor(lab / "lowpass.ipynb") as nb:
        nb.run("buttons", "from labkit import report_button\nreport_button()")
        nb.save()
        nb.screen.press("Make long report")
        page = nb.outputs("buttons")[-1][0]["text/html"]
    assert 'href="report-long.pdf"' in page
    assert (
        'href="lowpass.ipynb#cell-id=c3">lowpass.ipynb, Task 1.1</a>: gain is not written' in page
    )
    assert "First-order filters" in Pdf(pypdf.PdfReader(lab / "report-long.pdf")).text


def test_it_says_how_old_each_saved_file_is_unless_it_has_just_been_saved(nb, tmp_path):
    os.utime(nb.save().path, (time.time() - 3 * 3600,) * 2)
    nb.screen.press("Make short report")
    assert "work.ipynb, 3 hours ago" in nb.words("buttons")
    assert (tmp_path / "work-report.pdf").exists()
    for name in ("Saved", "Show my progress"):
        nb.screen.press(name)
    assert "ago" not in nb.words("buttons")
    nb.screen.press("Show my progress")
    assert "ago" in nb.words("buttons")


def test_a_refusal_is_passed_on(nb, tmp_path):
    nb.save()
    (tmp_path / "work-report.pdf").write_bytes(b"notes")
    nb.screen.press("Make short report")
    assert nb.words("buttons").startswith("No report was made.")
    assert "is left alone. Rename or move it" in nb.words("buttons")


def test_the_practice_notebook_makes_a_trial_of_itself_until_the_lab_is_begun(tmp_path):
    lab = start_lab(tmp_path, None).folder
    with editor(lab / "00_start.ipynb") as nb:
        nb.type("Double-click here and write", "**Answer 0.2.** The spread.")
        nb.run("import labkit")
        nb.run("def normal_pdf", "def normal_pdf(x):\n    return np.exp(-x * x / 2) / 2.5066")
        nb.run("explore(draw")
        nb.run("report_button()")
        nb.save()
        nb.screen.press("Make short report")
        trial = Pdf(pypdf.PdfReader(lab / "00_start-report.pdf")).text
        assert "The spread." in trial and "Normal samples and their density." in trial
        assert "Not answered" not in trial and not (lab / "report.pdf").exists()

        begun = lab / "02_jacobians.ipynb"
        begun.write_bytes(begun.read_bytes().replace(b"Double-click here", b"Two branches", 1))
        nb.screen.press("Make short report")
    real = Pdf(pypdf.PdfReader(lab / "report.pdf")).text
    assert "Two branches" in real and "The spread." not in real
