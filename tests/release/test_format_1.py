"""What the first release saved, and what it let people write, still works."""

import json
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest

from labkit.checks.examination import judge, probe
from labkit.commands.cli import main
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from labkit.marking.marks.scheme import items_in
from labkit.marking.marks.scope import Scope
from labkit.marking.results import publish
from labkit.notebook.reading import notebooks_under, read_notebook
from tests.courses import contents, edit
from tests.marking.making import FLAGS, read_rows, write_rows
from tests.masters import COURSE
from tests.report.making import report
from tests.screen import notebook_screen


@pytest.fixture(autouse=True)
def _unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_a_lab_folder_is_started_checked_and_reported(tmp_path, capsys):
    before = contents(tmp_path / "lab")
    assert main(["start", "lab", "--no-launch"]) == 0
    assert set(contents(tmp_path / "lab").values()) >= set(before.values())  # as backups
    assert not (tmp_path / "lab/04_stable_laws.ipynb").exists()
    capsys.readouterr()
    main(["check", "lab/02_jacobians.ipynb", "--json"])
    assert json.loads(capsys.readouterr().out)["square_pdf"]["status"] == "passed"
    pdf = report("lab")
    for words in ("3F3", "Ada Example ae123 Clare", "two branches", "A note of my own", "Passed"):
        assert words in pdf.text
    assert "Worked example" not in pdf.text
    assert sum("has not been started" in warning for warning in pdf.warnings) == 3


def test_every_notebook_can_still_import_what_it_did_and_give_its_cover():
    notebooks = [read_notebook(path) for path in notebooks_under(Path("lab"))]
    lines = (line for each in notebooks for _, code in each.code for line in code.splitlines())
    wanted = [line for line in lines if line.startswith(("from labkit", "cover("))]
    with notebook_screen() as screen:
        exec("\n".join([*wanted, 'cover("Ada", "ae123", "Clare")']), {})
    first, second = (data["text/plain"] for data, _ in screen.outputs.values())
    assert "headed: Ada Example, ae123, Clare." in first
    assert "headed: Ada, ae123, Clare." in second


def leave_out_later_items(path):
    """Do as a marker is told to, if the course has gained a task since the scheme was written."""
    scheme = tomllib.loads(path.read_text())
    for item in items_in(COURSE, Scope(long=True)):
        if item.name not in scheme[item.notebook]:
            edit(path, f"[{item.notebook}]", f'[{item.notebook}]\n"{item.name}" = 0')


def test_a_marking_folder_opens_and_its_marks_stand_when_all_is_checked_afresh(capsys):
    leave_out_later_items(Path("marks/scheme.toml"))
    assert [row.total for row in open_gradebook(Folder(Path("marks"))).rows] == [8, 5]
    before, scheme = read_rows(Path("marks/marks.csv")), Path("marks/scheme.toml").read_bytes()
    assert main(["mark", "download", "-o", "marks", *FLAGS]) == 0
    said = capsys.readouterr().out
    assert "Submissions checked: 2." in said and "Fully marked: 2 of 2" in said
    after = read_rows(Path("marks/marks.csv"))
    for row in before:
        assert row.popitem()[0].startswith("Encoding test")
    for old, new in zip(before, after, strict=True):
        assert (old | {"Row code": new["Row code"]}).items() <= new.items()
    assert Path("marks/scheme.toml").read_bytes() == scheme
    assert main(["mark", "download", "-o", "marks", "--course", "3f3-stable", *FLAGS]) == 2


def test_a_mark_typed_over_one_in_its_sheet_replaces_it():
    leave_out_later_items(Path("marks/scheme.toml"))
    folder, rows = Folder(Path("marks")), read_rows(sheet := Path("marks/marks.csv"))
    mark = next(each for each in open_gradebook(folder).rows[0].marks.values() if each.versions)
    rows[0][f"{mark.item.title} (out of {mark.out_of:g})"] = "0.25"
    write_rows(sheet, rows)
    assert publish(folder).book.rows[0].marks[mark.item.name].value == 0.25


def test_a_declaration_from_the_lecturers_guide_still_judges():
    from labkit.checks import Exercise, Formula, Mistake

    lost = Mistake("no-jacobian", lambda y: np.exp(-np.cbrt(y)), "How much is it stretched?")
    right = lambda y: np.exp(-np.cbrt(y)) / (3 * np.cbrt(y) ** 2)  # noqa: E731
    formula = Formula(right, [(np.linspace(1, 8, 40),)], over="y", noun="density", mistakes=[lost])
    cube_pdf = Exercise("cube_pdf", formula, hints=("One.", "Two.", "Three."))
    assert judge(cube_pdf, probe(cube_pdf, right))
    assert judge(cube_pdf, probe(cube_pdf, lost.model)).diagnosis == "no-jacobian"
