"""`labkit check`, on notebooks in the states that students leave them in."""

import io
import json
import re
import shutil
from pathlib import Path

import pytest

from labkit.commands.bench import check
from labkit.commands.bench.table import Bench
from labkit.commands.cli import main
from labkit.course.recognition import recognise
from labkit.execution.limits import Limits
from labkit.files import InputError
from labkit.notebook.cell import PLACEHOLDER
from labkit.notebook.reading import parse_notebook
from labkit.standing import Standing
from labkit.standing.states import State
from tests.marking.making import FLAGS
from tests.masters import COURSE, EXERCISES, handed_out
from tests.report.making import report

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
EXPERIMENT = (*COURSE.practice, *COURSE.notebooks)
LINEAR = (
    "def linear_pdf(y, a, b):\n"
    "    return np.exp(-((y - b) / a) ** 2 / 2) / np.sqrt(2 * np.pi * a * a)\n"
)
SQUARE = "def square_pdf(y):\n    return np.exp(-y / 2) / np.sqrt(2 * np.pi * y)\n"


def notebook_of(*sources):
    """Make a notebook with no metadata, in which text cells are those that start with `*`."""
    kinds = ("markdown" if source.startswith("*") else "code" for source in sources)
    listed = [{"cell_type": k, "source": s} for k, s in zip(kinds, sources, strict=True)]
    return json.dumps({"cells": listed}).encode()


def save(path, *sources):
    path.write_bytes(notebook_of(*sources))
    return path


def check_notebooks(paths, long=False, seconds=20):
    return check(paths, long, Limits(seconds, isolated=not FLAGS), None)


def bench_with(state, *names):
    items = [item for name in names for item in COURSE.handed_out[name].offered]
    standing = Standing({item.name: state for item in items}, {})
    return Bench(COURSE, items, standing, set(), False, [], [])


def states(bench):
    found = {name: state.status for name, state in bench.exercises.items()}
    return [found[name] for name in ("linear_pdf", "square_pdf", "sine_pdf", "clipped_sine_mass")]


def words(bench):
    return " ".join(bench.as_table().split())


def names_in(notebook):
    return recognise(parse_notebook(json.dumps(notebook).encode(), Path("a.ipynb")), COURSE).names


@pytest.mark.parametrize("name", COURSE.paths)
def test_a_notebook_is_recognised_by_any_one_sign(name):
    notebook = handed_out(name)
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    prose = [cell for cell in notebook["cells"][1:] if cell not in code]
    assert names_in(notebook) == names_in(notebook | {"cells": []}) == [name]
    assert names_in({"cells": notebook["cells"][:1]}) == names_in({"cells": prose}) == [name]
    assert names_in({"cells": code}) == ([] if name in COURSE.practice else [name])


def test_merged_notebooks_are_both_recognised_but_a_borrowed_function_is_not():
    two, three = map(handed_out, EXPERIMENT[2:4])
    borrowed = json.loads(notebook_of(LINEAR))["cells"]
    assert names_in(two | {"cells": two["cells"] + three["cells"]}) == list(EXPERIMENT[2:4])
    assert names_in(three | {"cells": three["cells"] + borrowed}) == [EXPERIMENT[3]]


@pytest.mark.parametrize(("source", "is_ours"), [(LINEAR, True), ("linear_pdf = 3", False)])
def test_check_and_report_agree_on_what_a_course_notebook_is(tmp_path, source, is_ours):
    path = save(tmp_path / "02_jacobians.ipynb", source)
    assert (main(["check", str(path)]) != 2) == is_ours
    assert ("State of the exercises" in report(path, execute=False).text) == is_ours


def test_an_untouched_notebook_is_unanswered_and_practice_is_left_out(tmp_path, capsys):
    shutil.copy(NOTEBOOKS / "00_start.ipynb", tmp_path)
    shutil.copy(NOTEBOOKS / "02_jacobians.ipynb", tmp_path / "mon résumé (1).ipynb")
    assert main(["check", str(tmp_path), "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert list(found) == [
        i.name for i in COURSE.handed_out["02_jacobians"].offered if not i.written
    ]
    assert set(found) == {exercise.name for exercise in EXERCISES.of("02_jacobians")}
    assert {entry["status"] for entry in found.values()} == {"unanswered"}


def test_practice_alone_is_shown_but_not_required(tmp_path):
    path = tmp_path / "start.ipynb"
    stamp = {"labkit": {"notebook": "00_start"}}
    path.write_text(json.dumps({"cells": [], "metadata": stamp}), encoding="utf-8")
    bench = check_notebooks([path], long=True)
    assert (bench.as_json()["normal_pdf"]["status"], bench.passed) == (
        "unanswered",
        True,
    )


@pytest.mark.parametrize(
    ("names", "summary"),
    [
        (["02_jacobians"], "Short report: "),
        (["07_multivariate"], "Extensions: "),
        (["02_jacobians", "07_multivariate"], "Short report and extensions: "),
    ],
)
def test_the_last_line_says_what_was_counted(names, summary):
    table = bench_with(State("passed", "Right.", ""), *names).as_table()
    assert table.splitlines()[-1].startswith(summary)


def test_a_legacy_code_page_keeps_the_meaning_of_a_message(monkeypatch):
    bench = bench_with(State("failed", "With α = −3, x² is ½.", "sign"), "02_jacobians")
    assert "With α = −3, x² is ½." in words(bench)
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert "With alpha = -3, x² is ½." in words(bench)


def test_no_bad_cell_costs_another_answer(tmp_path):
    (tmp_path / "constants.py").write_text("HALF = 0.5", encoding="utf-8")
    path = save(
        tmp_path / "messy.ipynb",
        "%matplotlib widget\n!echo ran > shell.txt\n%pip install nothing\nimport numpy as np",
        "%%writefile written.txt\ntext",
        "def linear_pdf(y, a, b):\n    return 0",
        "name = input('Name? ')\nimport sys, os\nsys.exit()\nexit()\nprint('α' * 10**6)\n" + LINEAR,
        "%%time\nos.write(1, b'not an event')\n%time from constants import HALF\n" + SQUARE,
        "from labkit import check, figure\nfigure(lambda ax: 1 / 0, 'No')\nassert HALF",
        "def sine_pdf(y): ...",
        "def sine_pdf(y):\n    return (1 / y",
        "def clipped_sin_mass(limit):\n    return 1",
        "**Answer 2.1.** By the Jacobian.",
        f"**Answer 2.2.** {PLACEHOLDER}",
    )
    bench = check_notebooks([path])
    assert states(bench) == ["passed", "passed", "error", "by hand"]
    table = words(bench)
    assert "Its cell has SyntaxError" in table
    assert "messy.ipynb, the cell “name = input('Name? ')”: EOFError" in table
    assert table.count("! messy") == 2
    assert "You have written `clipped_sin_mass`" in table
    assert "Note: outside the range" in table
    assert "still empty: 2.2, " in table
    assert not list(tmp_path.glob("*.txt"))


def test_hangs_and_crashes_are_named_and_the_rest_is_checked(tmp_path):
    path = save(
        tmp_path / "stuck.ipynb",
        "import os\nimport numpy as np",
        "def linear_pdf(y, a, b):\n    while True: pass\nlinear_pdf(1, 2, 3)\n" + SQUARE,
        "os._exit(3)",
        "again = linear_pdf(1, 2, 3)",
        "def sine_pdf(y):\n    os._exit(0)",
        "clipped_sine_mass = lambda limit: np.arccos(limit) / np.pi",
    )
    bench = check_notebooks([path], seconds=1.5)
    assert states(bench) == ["by hand", "passed", "by hand", "passed"]
    assert not bench.passed
    table = words(bench)
    assert "linear_pdf Your function was still running after 1.5 s" in table
    assert "sine_pdf Your function filled the memory, or made Python quit" in table
    assert "stuck.ipynb, the cell “def linear_pdf(y, a, b):”: Line 3 was still running" in table
    assert "stuck.ipynb, the cell “os._exit(3)”: Line 1 filled the memory, or made" in table
    assert "again =" not in table


def test_files_share_no_names_and_a_damaged_one_hides_no_other(tmp_path):
    save(tmp_path / "a.ipynb", "half = 0.5", LINEAR)
    save(tmp_path / "b.ipynb", SQUARE.replace("/ 2", "* half"))
    save(tmp_path / "notes.ipynb", "x = 1")
    (tmp_path / "torn.ipynb").write_bytes(b'{"cells": [')
    bench = check_notebooks([tmp_path], long=True)
    assert states(bench) == ["passed", "error", "unanswered", "unanswered"]
    table = words(bench)
    assert "name 'half' is not defined" in table
    assert "notes.ipynb has none of the course's exercises" in table
    assert "torn.ipynb is not a notebook, or is damaged" in table
    assert re.search(r"Long report: 1 of \d+ exercises passed \(error: 1, unanswered: ", table)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "is empty"), (notebook_of("x = 1"), "none of the course's")]
)
def test_bad_input_names_its_cause(tmp_path, content, cause):
    (tmp_path / "a.ipynb").write_bytes(content)
    for path in (tmp_path, tmp_path / "a.ipynb"):
        with pytest.raises(InputError, match=cause):
            check_notebooks([path])


def test_the_summary_names_a_wrong_function_that_it_does_not_count(tmp_path):
    wrong = "def sample_square(n):\n    return np.random.default_rng().random(n)"
    bench = check_notebooks(
        [save(tmp_path / "a.ipynb", "import numpy as np", LINEAR, SQUARE, wrong)]
    )
    assert bench.passed and "FAILED P sample_square" in words(bench)
    assert "but wrong: sample_square. Short report: 2 of 2" in words(bench)
