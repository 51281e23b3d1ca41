"""Time the marking desk in Chromium, from key press to painted answer, with 300 students.

One worked submission of the long report is marked for real, and copied with each student's own
answers and figures. The journal holds a mark for everyone on each of the other questions.
"""

import base64
import json
import random
import shutil
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.timing import heading, row
from benchmarks.worked import filled_in
from labkit.commands.cli import main as labkit
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import Folder
from labkit.notebook.rubric import without_rubric
from tests.browser.lab import QUIET, served
from tests.marking.making import FLAGS, moodle_student, write_files

STUDENTS, PRESSES = 300, 30
QUESTIONS = ("1.1", "2.3")
# Gives the times until the next answer's pictures are on the screen, and until its marks are too.
WATCH = """() => {
    const find = selector => document.querySelector(`.labkit-desk ${selector}`);
    const [name, list] = [find('.work h4').textContent, find('[aria-label=Student]').value];
    let pressed;
    addEventListener('keydown', e => (pressed = e.timeStamp), {once: true, capture: true});
    const painted = hasChanged => new Promise(resolve => {
        const observer = new MutationObserver(async () => {
            if (hasChanged()) {
                observer.disconnect();
                await Promise.all([...find('.work').querySelectorAll('img')].map(i => i.decode()));
                requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - pressed)));
            }
        });
        observer.observe(find(''), {childList: true, subtree: true, attributes: true});
    });
    window.timed = Promise.all([
        painted(() => find('.work h4').textContent !== name),
        painted(() => find('[aria-label=Student]').value !== list)
    ]);
}"""


def main():
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        marks = cohort(Path(scratch))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        with served(browser, marks / "marking.ipynb", Path(scratch) / "jupyter") as lab:
            start = time.perf_counter()
            lab.start("desk()")
            lab.page.wait_for_selector(".labkit-desk .work h4")
            print(f"\nThe desk opens in {time.perf_counter() - start:.1f} s.")
            heading("Answer", "Keys", "Read for (s)", "Painted (ms)", "Marks shown (ms)")
            for label in QUESTIONS:
                option = lab.page.locator("option", has_text=f"Answer {label}:")
                lab.page.get_by_label("Question").select_option(option.get_attribute("value"))
                for moves_on, pause in ((False, 1000), (True, 1000), (True, 300)):
                    lab.page.wait_for_timeout(1500)
                    lab.page.get_by_label("Move on").set_checked(moves_on)
                    times = [_press(lab.page, moves_on, pause) for _ in range(PRESSES)]
                    keys = "1" if moves_on else "1, then Enter"
                    figures = (
                        f"{median(each):.0f} ({max(each):.0f})" for each in zip(*times, strict=True)
                    )
                    row(label, keys, pause / 1000, *figures)


def _press(page, moves_on, pause):
    page.wait_for_timeout(pause)
    if not moves_on:
        page.keyboard.press("1")
        page.wait_for_timeout(150)
    page.evaluate(WATCH)
    page.keyboard.press("1" if moves_on else "Enter")
    return page.evaluate("window.timed")


def cohort(scratch):
    notebooks = {f"{name}.ipynb": notebook for name, notebook in filled_in().items()}
    write_files(scratch / "download" / "Model", notebooks)
    assert not labkit(
        ["mark", str(scratch / "download"), "-o", str(scratch / "marks"), "--long", *FLAGS]
    )
    folder = Folder(scratch / "marks")
    [model] = folder.cohort().students
    record, students = folder.record(model), []
    for k in range(STUDENTS):
        students.append(student := moodle_student(f"Student {k:03}", k + 1))
        own = {name: _own_copy(notebook, k) for name, notebook in notebooks.items()}
        write_files(folder.files_of(student), own)
        findings = {name: replace(f, likeness=str(k)) for name, f in record.findings.items()}
        texts = {name: _shuffled(text, k) for name, text in record.texts.items()}
        folder.save_record(student, replace(record, findings=findings, texts=texts))
    folder.save_cohort(replace(folder.cohort(), students=students))
    (folder.path / "marks.csv").unlink()
    marker = Marker(book := open_gradebook(folder), "Another")
    for item in (item for item in book.items if item.written and item.name not in QUESTIONS):
        for each in book.rows:
            marker.give([each], item, None, list(book.rubrics[item])[:1])
    return folder.path


def _shuffled(text, student):
    words = text.split()
    return " ".join(random.Random(student).sample(words, len(words)))


def _own_copy(notebook, student):
    """Alter every answer and picture, so that no cache can help."""
    notebook = json.loads(json.dumps(notebook))
    for cell in notebook["cells"]:
        if "answer" in cell["metadata"]["tags"]:
            cell["source"] = f"{without_rubric(cell['source'])} So $x = {student}$."
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            if "image/png" in data:
                picture = base64.b64decode(data["image/png"]) + str(student).encode()
                data["image/png"] = base64.b64encode(picture).decode()
    return notebook


if __name__ == "__main__":
    main()
