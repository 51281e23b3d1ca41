"""Make submissions and marking folders for the tests."""

import csv
import io
import json
import os
import time
import zipfile
from contextlib import suppress
from html.parser import HTMLParser

import psutil
import pytest

from labkit.execution.sandbox.confinement import why_unavailable
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import Cohort, Finding, Folder, Record
from labkit.marking.marks.scheme import items_in
from labkit.marking.marks.scope import Scope
from labkit.marking.results import publish
from labkit.marking.submissions.layouts import Student
from labkit.standing.states import WRITTEN
from tests.masters import COURSE, MASTERS, handed_out, saved, tags

JACOBIANS = "02_jacobians"
FLAGS = ["--no-isolation"] if why_unavailable() else []


def require_isolation():
    if reason := why_unavailable():
        stop = pytest.fail if os.environ.get("LABKIT_REQUIRE_ALL") == "1" else pytest.skip
        stop(f"Isolation is not available: {reason}.")


def wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("It never happened.")


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def worked(name=JACOBIANS, answers=None):
    """Return a student's notebook with every exercise right, and these written answers."""
    notebook = handed_out(name)
    master = {cell["id"]: cell["source"] for cell in saved(MASTERS[name])["cells"]}
    for cell in notebook["cells"]:
        if "exercise" in tags(cell):
            cell["source"] = master[cell["id"]]
        elif (label := cell["metadata"]["labkit"].get("answer")) in (answers or {}):
            cell["source"] = f"**Answer {label}.**\n\n{answers[label]}"
    return notebook


def code(source):
    return {"cell_type": "code", "metadata": {}, "source": source, "outputs": []}


def text(source):
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def position_of(notebook, words):
    return next(k for k, cell in enumerate(notebook["cells"]) if words in cell["source"])


def figure_after(notebook, words):
    below = notebook["cells"][position_of(notebook, words) :]
    return next(cell for cell in below if "figure" in tags(cell))


def with_code(source, name=JACOBIANS, answers=None):
    notebook = worked(name, answers)
    notebook["cells"].append(code(source))
    return notebook


def as_bytes(content):
    if isinstance(content, dict):
        return json.dumps(content).encode()
    return content.encode() if isinstance(content, str) else content


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, as_bytes(data))
    return content.getvalue()


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))
    return folder


def moodle_student(name, number):
    return Student(name, str(number), f"{name}_{number}_assignsubmission_file")


def small_scheme(folder, **points):
    """Write a scheme that counts only linear_pdf (4 points) and Answers 2.1 and 2.3 (3 each)."""
    points = {"linear_pdf": 4, "2.1": 3, "2.3": 3} | points
    tables = {}
    for item in items_in(COURSE, Scope()):
        line = f'"{item.name}" = {points.get(item.name, 0)}\n'
        tables[item.notebook] = tables.get(item.notebook, f"[{item.notebook}]\n") + line
    write_files(folder.path, {"scheme.toml": "".join(tables.values())})


def checked(folder, student, basis="first", **findings):
    """Record a submission that passed every exercise and has every answer still to be read."""
    usual = {
        item.name: Finding(WRITTEN if item.written else "passed", "", "", basis)
        for item in items_in(COURSE, Scope())
    }
    folder.save_record(student, Record("", usual | findings))


def marking_folder(path, students):
    folder = Folder(path)
    small_scheme(folder)
    for student in students:
        checked(folder, student)
    folder.save_cohort(Cohort(students, Scope()))
    publish(folder)
    return folder


def enter(folder, position, label, mark=None, comment=None, by="Marker", ticked=()):
    marker = Marker(open_gradebook(folder), by)
    row = marker.book.rows[position]
    if mark is not None:
        marker.give([row], row.marks[label].item, mark, ticked)
    if comment is not None:
        marker.comment([row], row.marks[label].item, comment)


def read_rows(path):
    return list(csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")))


def write_rows(path, rows, encoding="utf-8-sig", separator=",", end="\r\n"):
    stream = io.StringIO(newline="")
    writer = csv.DictWriter(stream, list(rows[0]), delimiter=separator, lineterminator=end)
    writer.writeheader()
    writer.writerows(rows)
    path.write_bytes(stream.getvalue().encode(encoding, "replace"))


def parsed(html):
    tags, words, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), words.append
    parser.feed(html)
    return tags, "".join(words)
