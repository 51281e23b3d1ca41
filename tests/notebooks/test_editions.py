"""The student edition in the checkout: up to date, valid, and giving nothing away."""

import ast
import re

import nbformat
import pytest

from labkit.notebook.model import answer_cells, answers_in, tags, task_in
from labkit.authoring.student_edition import build
from labkit.notebook.reading import read_notebook
from tests.masters import MASTERS, ROOT, student_path


def cells(path):
    return read_notebook(path)["cells"]


def squeezed(text):
    return "".join(text.split())


def test_the_student_edition_is_up_to_date():
    assert build(ROOT, write=False) == []


@pytest.mark.parametrize("name", MASTERS)
def test_both_editions_are_valid_and_hold_no_outputs(name):
    for path in (MASTERS[name], student_path(name)):
        nbformat.validate(nbformat.read(path, 4))
        assert not any(cell.get("outputs") for cell in cells(path))
    assert [c["id"] for c in cells(MASTERS[name])] == [c["id"] for c in cells(student_path(name))]


@pytest.mark.parametrize("name", MASTERS)
def test_no_solution_or_model_answer_leaks(name):
    student = squeezed("".join(cell["source"] for cell in cells(student_path(name))))
    for cell in cells(MASTERS[name]):
        if "exercise" in tags(cell):
            for function in ast.parse(cell["source"]).body:
                steps = [ast.get_source_segment(cell["source"], step) for step in function.body[1:]]
                assert squeezed("".join(steps)) not in student, function.name
        for label, answer in answers_in(cell):
            assert answer, label
            for paragraph in map(squeezed, answer.split("\n\n")):
                assert len(paragraph) < 40 or paragraph not in student, label
    assert not any(answer_cells(read_notebook(student_path(name))).values())


@pytest.mark.parametrize("name", MASTERS)
def test_the_laws_to_be_discovered_are_never_named(name):
    text = student_path(name).read_text(encoding="utf-8")
    assert not re.search(
        r"(?i)laplac|double.exponential|student(['’]s)?[ -]\$?t\b|standard_t", text
    )


@pytest.mark.parametrize("name", MASTERS)
def test_every_answer_follows_its_task_and_every_slider_a_prediction(name):
    task, predicted = None, False
    for cell in cells(MASTERS[name]):
        task = task_in(cell) or task
        for label, _ in answers_in(cell):
            assert (label, "long" in tags(cell)) == (task.label, task.long)
        predicted |= "**Predict" in cell["source"]
        if cell["cell_type"] == "code" and "explore(" in cell["source"]:
            assert predicted, cell["source"]
            predicted = False
