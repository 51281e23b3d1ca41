"""Write small courses, as a lecturer would."""

import json

from labkit.authoring.build import build
from labkit.authoring.student_edition import student_edition
from labkit.course.settings import read_course

GAIN = 'def gain(f, corner):\n    """The gain."""\n    return 1 / np.hypot(1, f / corner)'
CHECKS = """\
import numpy as np

from labkit.checks import Exercise, Formula, Mistake

gain = Exercise(
    "gain",
    Formula(
        lambda f, corner: (1 + (f / corner) ** 2) ** -0.5,
        cases=[(np.array([3.0, 50.0, 700.0]), 100.0)],
        over="f",
        mistakes=[Mistake("power", lambda f, corner: 1 / (1 + (f / corner) ** 2), "Amplitude?")],
    ),
    hints=("A divider.", "Take the modulus.", "Start from the impedances."),
)
EXERCISES = [gain]
"""
SETTINGS = """\
name = "filters"
title = "First-order filters"
notebooks = ["lowpass"]

[cover]
name = "Name"
bench = "Bench"
"""


def cell(source, *tags):
    """Make a master's cell. It is text if it starts with # or **."""
    made = {"cell_type": "markdown", "metadata": {"tags": list(tags)}, "source": source}
    code = {"cell_type": "code", "execution_count": None, "outputs": []}
    return made if source.startswith(("# ", "**")) else made | code


CELLS = [
    cell("# 1. The low-pass filter", "lesson"),
    cell("import numpy as np\nfrom labkit import check, cover, figure", "lesson"),
    cell('cover(name="", bench="")', "lesson"),
    cell("**Task 1.1 (short).** Find the gain. What is it at the corner?", "task"),
    cell(GAIN, "exercise"),
    cell("check(gain)", "lesson"),
    cell(
        "**Answer 1.1.** The two impedances are equal there, so it is one over root two.", "answer"
    ),
]


def write_course(folder, cells=CELLS, checks=CHECKS, settings=SETTINGS, more=None):
    files = {"course.toml": settings, "checks/lowpass.py": checks, "solutions/lowpass.ipynb": cells}
    for name, content in (files | (more or {})).items():
        if isinstance(content, list):
            cells = [each | {"id": f"c{k}"} for k, each in enumerate(content)]
            content = json.dumps(
                {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
            )
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, encoding="utf-8")
    return folder


def built_course(folder, **parts):
    build(read_course(write_course(folder, **parts)))
    return read_course(folder)


def edition_of(master, course):
    """Make a student edition with no declarations: all in the exercise cells is asked for."""
    cells = (cell for cell in master.cells if cell.role == "exercise")
    return student_edition(master, course, [name for cell in cells for name in cell.code.defines])


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def answer(path, body="return 1 / np.hypot(1, f / corner)"):
    """Write the exercise in a student's notebook."""
    edit(path, '"    ..."', json.dumps(f"    {body}"))
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
