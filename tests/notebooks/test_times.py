"""Each notebook's stated time follows from its words and tasks. No student has been timed."""

import ast
import itertools
import math
import re
from collections import Counter

import pytest

from labkit.notebook.reading import read_notebook
from labkit.notebook.rubric import without_rubric
from tests.masters import COURSE, MASTERS

WORDS_READ, WORDS_WRITTEN = 140, 20  # in a minute
FUNCTION, LINE, FIGURE, PREDICTION, ANSWER = 1.5, 0.75, 1, 0.5, 1  # minutes for each
PARTS = ("bench", "writing", "long", "optional")


def minutes_to_write(statement):
    """A method counts as a function does, and a variable as a function of no lines."""
    if isinstance(statement, ast.ClassDef):
        return sum(map(minutes_to_write, statement.body[1:]))
    if isinstance(statement, ast.Assign):
        return FUNCTION
    last_given = statement.body[0].end_lineno if ast.get_docstring(statement) else statement.lineno
    return FUNCTION + LINE * (statement.end_lineno - last_given)


def minutes_for(cell):
    if cell.role == "answer":
        return ANSWER + len(without_rubric(cell.source).split()) / WORDS_WRITTEN
    if cell.kind == "markdown":
        return len(cell.source.split()) / WORDS_READ
    if cell.role == "exercise":
        return sum(map(minutes_to_write, cell.code.statements))
    return FIGURE * bool(cell.code.draws) + PREDICTION * cell.source.count("predict(")


def minutes(name):
    """Round each part up to five minutes. A lesson counts with the task that follows it."""
    totals, waiting, part = Counter(), 0, "bench"
    notebook = read_notebook(MASTERS[name])
    for cell in notebook.cells:
        if cell.source.startswith("## Further reading"):
            continue
        if cell.task:
            part = cell.task.kind if cell.task.kind in PARTS else "bench"
            totals[part], waiting = totals[part] + waiting, 0
        if notebook.under[cell.number]:
            is_writing = cell.role == "answer" and part == "bench"
            totals["writing" if is_writing else part] += minutes_for(cell)
        else:
            waiting += minutes_for(cell)
    totals["bench"] += waiting
    return {part: 5 * math.ceil(totals[part] / 5) for part in PARTS if totals[part]}


def bench_minutes_by_section(name):
    """A notebook is one section, unless it has headings like "## 2." and no long task."""
    notebook = read_notebook(MASTERS[name])
    optional = {"", *(label for label, task in notebook.tasks.items() if task.kind == "optional")}
    cells = [
        c for c in notebook.cells if c.is_due(True) or notebook.under[c.number] not in optional
    ]
    starts = [k for k, cell in enumerate(cells) if re.match(r"## \d\.", cell.source)]
    if not starts:
        return [minutes(name)["bench"]]
    sections = (cells[a:b] for a, b in itertools.pairwise([0, *starts[1:], len(cells)]))
    return [sum(minutes_for(c) for c in section if c.role != "answer") for section in sections]


@pytest.mark.parametrize("name", MASTERS)
def test_the_stated_times_are_those_of_the_words_and_tasks(name):
    opening = read_notebook(MASTERS[name]).cells[0].source
    stated = re.findall(r"(\d+) minutes", opening.partition("**Time:**")[2])
    assert list(map(int, stated)) == list(minutes(name).values()), minutes(name)


@pytest.mark.parametrize("edition", COURSE.editions)
def test_the_short_tasks_fit_in_two_hours_at_the_bench(edition):
    assert sum(minutes(name)["bench"] for name in COURSE.in_edition(edition).notebooks) <= 120
