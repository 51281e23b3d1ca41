"""Whatever is done in JupyterLab, no choice is lost, and the screen, the file and the PDF agree.

Set LABKIT_STEPS to play longer sequences.
"""

import base64
import io
import os
import random
import re
import time
from dataclasses import dataclass, field

import pytest
from PIL import Image
from pypdf import PdfReader

from labkit.notebook.reading import read_notebook
from labkit.report import write_report
from tests.browser.lab import WAIT, write_notebook

STEPS = int(os.environ.get("LABKIT_STEPS", "26"))
SET_UP = """import os, time
import numpy as np
from labkit import check, explore, predict, report_button, slider"""
FUNCTION = "def count_mean(n, p):\n    return {} * n * p"
# A picture's colour tells its setting, its code and its sample.
FIGURE = """def draw(ax, a):
    while os.path.exists("hold"):
        time.sleep(0.01)
    sample = np.random.default_rng().integers(256, size=2)
    ax.set_facecolor(np.array([10 * a + count_mean(1, 1), *sample]) / 255)
explore(draw, "Tint.", a=slider(1, 9, 1))"""
ASKED = "predict('first_bar_of_square')"
CELLS = [SET_UP, FUNCTION.format(1), "check(count_mean)", ASKED, FIGURE]
ASLEEP = "run the cells above"


@pytest.fixture
def path(tmp_path):
    return write_notebook(tmp_path / "mine.ipynb", *CELLS)


def tint(image):
    if isinstance(image, str):
        image = Image.open(io.BytesIO(base64.b64decode(image.rpartition(",")[2])))
    red, *sample = image.convert("RGB").getpixel((image.width // 2, image.height // 2))
    return *divmod(red, 10), tuple(sample)


def on_screen(lab):
    shown = lab.cell("Tint.").locator("img:visible")
    return [tint(source) for source in shown.evaluate_all("all => all.map(each => each.src)")]


def in_file(path):
    outputs = [output for output in read_notebook(path).outputs if output.has_picture]
    pngs = ([panel.png for panel in o.panels] or [o.data["image/png"]] for o in outputs)
    return [tint(png) for each in pngs for png in each]


def in_pdf(path):
    pdf = PdfReader(write_report([path]).path)
    return [tint(image.image) for page in pdf.pages for image in page.images]


def soon(lab, is_so):
    deadline = time.monotonic() + WAIT / 1000
    while not is_so() and time.monotonic() < deadline:
        lab.page.wait_for_timeout(50)


@dataclass
class Student:
    """What they have chosen, and whether the figure's cell has been run and has its outputs."""

    lab: object
    expect: object
    chance: random.Random
    a: int = 1
    scale: int = 1
    sample: tuple = ()
    kept: list = field(default_factory=list)
    guess: str = ""
    has_run: bool = False
    is_shown: bool = False

    @property
    def figure(self):
        return self.lab.cell("Tint.")

    @property
    def pictures(self):
        return [(a, self.scale, sample) for a, sample in [(self.a, self.sample), *self.kept]]

    def look(self):
        if not (self.has_run and self.is_shown):
            self.expect(self.lab.page.locator(".labkit-controls button:visible")).to_have_count(0)
            return
        soon(self.lab, lambda: on_screen(self.lab) == self.pictures)
        assert on_screen(self.lab) == self.pictures
        self.expect(self.figure).to_contain_text(f"Tint. (a = {self.a})")
        self.expect(self.figure.locator(".widget-readout:visible")).to_have_text(str(self.a))
        self.expect(self.lab.cell("check(count_mean)")).to_contain_text(
            "✓ Passed" if self.scale == 1 else re.compile("Not yet|Out of date")
        )
        if self.guess:
            self.expect(self.lab.cell(ASKED)).to_contain_text(f"You predicted: {self.guess}")

    def wake(self):
        if not (self.has_run and self.is_shown):
            self.run()
            self.look()

    def run(self):
        self.lab.run_all()
        self.has_run = self.is_shown = True

    def move(self):
        self.wake()
        step = self.chance.choice([step for step in (-1, 1) if 1 <= self.a + step <= 9])
        self.figure.get_by_role("slider").press("ArrowRight" if step > 0 else "ArrowLeft")
        self.a += step

    def type(self):
        self.wake()
        self.a = self.chance.randint(1, 9)
        self.figure.locator(".widget-readout").fill(str(self.a))
        self.lab.page.keyboard.press("Enter")

    def resample(self):
        self.wake()
        self.lab.press("Fresh sample")
        soon(self.lab, lambda: on_screen(self.lab)[0][2] != self.sample)
        self.sample = on_screen(self.lab)[0][2]

    def keep(self):
        self.wake()
        self.lab.press("Keep this picture")
        if (self.a, self.sample) not in self.kept and len(self.kept) < 12:
            self.kept.append((self.a, self.sample))

    def remove(self):
        if self.kept:
            self.wake()
            self.lab.press("Remove (a)")
            del self.kept[0]

    def predict(self):
        self.wake()
        buttons = self.lab.cell(ASKED).locator(".labkit-controls button")
        button = buttons.nth(self.chance.randrange(2))
        self.guess = button.inner_text()
        button.click()

    def edit(self):
        self.wake()
        self.scale = 3 - self.scale
        self.lab.retype("def count_mean", FUNCTION.format(self.scale))
        self.expect(self.lab.cell("check(count_mean)")).not_to_contain_text(
            "✓ Passed" if self.scale == 2 else "✗ Not yet"
        )
        self.lab.run("check(count_mean)")

    def save(self):
        self.lab.save()
        assert in_file(self.lab.path) == (self.pictures if self.is_shown else [])

    def clear(self):
        self.lab.command("notebook:clear-all-cell-outputs")
        self.is_shown = False

    def restart(self):
        self.lab.restart()
        self.has_run = False

    def reopen(self):
        self.lab.reopen()
        self.has_run = False

    def reload(self):
        self._load(self.lab.reload)

    def revert(self):
        self._load(self.lab.revert)

    def close_tab(self):
        self._load(self.lab.close_and_open)

    def _load(self, load):
        if not self.has_run:
            self.save()  # only this page has what is unsaved, as JupyterLab would warn
        load()
        saved = read_notebook(self.lab.path)
        self.is_shown = bool(saved.outputs)
        if saved.cells[1].source != FUNCTION.format(self.scale):  # an edit was not saved
            self.scale = 3 - self.scale
            if self.is_shown:
                self.expect(self.figure).to_contain_text("Out of date")
                self.expect(self.lab.cell("check(count_mean)")).to_contain_text("Out of date")
            self.run()


ACTIONS = [
    *("move", "type", "resample", "keep", "keep", "remove", "predict", "edit", "run", "save"),
    *("clear", "restart", "reopen", "reload", "revert", "close_tab"),
]


def started(lab, expect, seed=0):
    student = Student(lab, expect, random.Random(seed))
    student.run()
    expect(lab.picture("Tint.")).to_be_visible()
    student.sample = on_screen(lab)[0][2]
    return student


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_actions_keeps_every_choice(jupyterlab, expect, path, seed):
    student = started(jupyterlab(path), expect, seed)
    # Every action comes once in each round.
    rounds = (student.chance.sample(ACTIONS, len(ACTIONS)) for _ in range(STEPS))
    for action in [action for each in rounds for action in each][:STEPS]:
        print(action)
        getattr(student, action)()
        student.look()
    if seed % 2:
        student.clear()
    else:
        student.wake()
    student.save()
    assert in_pdf(path) == (student.pictures[1:] or student.pictures)


def test_a_figure_that_hangs_says_so_and_loses_nothing(jupyterlab, expect, path):
    student = started(lab := jupyterlab(path), expect)
    figure, hold = student.figure, path.with_name("hold")
    for action in (student.move, student.keep, student.predict, student.move):
        action()
        student.look()
    lab.select("Tint.")
    lab.command("notebook:hide-cell-code")
    hold.touch()
    lab.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
    expect(lab.cell(ASKED)).to_contain_text("You predicted")
    said = "each => getComputedStyle(each, '::before').content"
    placeholder = lab.page.locator(".jp-InputPlaceholder .jp-Placeholder-contentContainer")
    assert "To stop it, press ■" in placeholder.evaluate(said)
    student.restart()
    assert "To stop it" not in placeholder.evaluate(said)
    lab.command("notebook:show-all-cell-code")
    lab.reopen()

    for text in ("import os", "def count_mean"):
        lab.run(text)
    lab.retype("def count_mean", "def count_mean(n, p):\n    while open('stuck', 'w'): pass")
    hold.unlink()
    lab.start("Tint.")
    soon(lab, path.with_name("stuck").exists)
    lab.command("notebook:interrupt-kernel")
    expect(figure).to_contain_text("Interrupted (in count_mean")
    lab.retype("def count_mean", FUNCTION.format(1))
    expect(figure).not_to_contain_text("Interrupt")
    student.is_shown = True
    student.save()


def test_buttons_keep_the_focus_and_work_after_a_reload(jupyterlab, expect, tmp_path):
    path = write_notebook(tmp_path / "mine.ipynb", *CELLS, "report_button()")
    student = started(lab := jupyterlab(path), expect)
    student.figure.locator(".widget-readout").click()
    lab.page.keyboard.press("ControlOrMeta+a")
    lab.page.keyboard.type("4")
    lab.press("Keep this picture")
    expect(student.figure).to_contain_text("(a) a = 4")
    student.figure.get_by_role("button", name="Remove (a)").press("Enter")
    expect(student.figure.get_by_role("button", name="Keep this picture")).to_be_focused()
    lab.save()
    lab.run_all()  # so that the file names controls that have gone
    lab.reload()
    button = lab.page.get_by_role("button", name="Make short report")
    button.press("Enter")
    expect(lab.page.get_by_role("link", name="report.pdf")).to_be_visible()
    expect(button).to_be_focused()

    lab.select("Tint.")
    lab.command("notebook:duplicate-below")
    expect(lab.page.locator(".labkit-controls:has(.widget-slider)")).to_have_count(2)
    expect(lab.page.get_by_role("slider")).to_have_count(1)
    lab.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    expect(lab.page.locator(".labkit-controls button:visible")).to_have_count(0)


def test_without_the_extension_controls_that_cannot_work_are_hidden(jupyterlab, expect, path):
    student = started(lab := jupyterlab(path, extension=False), expect)
    for disturb in (lab.reload, lab.revert, lab.restart):
        for action in (student.move, student.keep):
            action()
            student.look()
        expect(student.figure.get_by_text("safe only in this output")).to_be_visible()
        student.save()
        disturb()
        controls = student.figure.locator(".labkit-controls")
        expect(controls).to_have_class(re.compile("cut-off|disconnected"))
        assert ASLEEP in controls.evaluate("each => getComputedStyle(each, '::before').content")
        student.has_run = False
        student.look()
    student.wake()
