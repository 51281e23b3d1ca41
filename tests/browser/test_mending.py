"""A notebook is mended while it is open, with edits that are not yet saved."""

from labkit.commands.cli import main
from labkit.course.lab import start_lab
from tests.courses import GAIN, built_course, edit


def test_overwrite_keeps_the_edits_and_the_next_start_mends_again(jupyterlab, expect, tmp_path):
    course, folder = tmp_path / "course", tmp_path / "lab"
    lab = jupyterlab(start_lab(folder, built_course(course)).folder / "lowpass.ipynb")
    lab.retype("def gain", GAIN, run=False)
    lab.retype("Answer 1.1.", "**Answer 1.1.** Not yet saved.")
    edit(course / "solutions/lowpass.ipynb", "Find the gain", "Derive the gain")
    edit(course / "solutions/lowpass.ipynb", "The gain.", "The gain, as a ratio.")
    start = ["start", str(folder), "--course", str(course), "--no-launch"]
    assert main(["build", "--course", str(course)]) == main(start) == 0

    # Autosave makes the same call.
    lab.page.evaluate("() => { window.saving = jupyterapp.shell.currentWidget.context.save() }")
    lab.press("Overwrite")
    lab.page.evaluate("() => window.saving")
    assert b"Derive" not in lab.path.read_bytes()
    assert main(start) == 0
    lab.page.evaluate("() => jupyterapp.shell.currentWidget.context.revert()")
    for words in ("Derive the gain", "as a ratio", "np.hypot", "Not yet saved"):
        expect(lab.page.locator(".jp-Notebook .jp-Cell", has_text=words)).to_have_count(1)
