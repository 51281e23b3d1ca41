import json

import pytest

from labkit.cli import main
from labkit.authoring.student_edition import build, student_edition
from labkit.files import InputError


def cell(kind, source, *tags):
    made = {"cell_type": kind, "id": "a", "metadata": {"tags": list(tags)}, "source": source}
    return made | ({"outputs": [{"text": "secret"}]} if kind == "code" else {})


EXERCISE = cell("code", '# secret\ndef f(x, k=2):\n    """Doc."""\n    return secret', "exercise")
ANSWER = cell("markdown", "**Answer 1.2.** A secret.", "answer", "long")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    masters = tmp_path / "notebooks" / "solutions"
    masters.mkdir(parents=True)
    (masters / "01_a.ipynb").write_text(json.dumps({"cells": [EXERCISE, ANSWER]}))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_only_signatures_docstrings_and_labels_survive():
    answer = ANSWER | {"attachments": {"secret.png": {}}}
    student = student_edition({"cells": [EXERCISE, answer]}, "01_a")
    assert "secret" not in json.dumps(student)
    assert "".join(student["cells"][0]["source"]) == 'def f(x, k=2):\n    """Doc."""\n    ...'
    assert student["cells"][1]["source"][0] == "**Answer 1.2.**\n"
    assert student["metadata"]["labkit"] == {"format": 1, "notebook": "01_a"}


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (cell("code", "x = 1"), "exactly one of the tags"),
        (cell("code", "secret = 1", "exercise"), "only functions"),
        (cell("code", "def f(:", "exercise"), "syntax"),
        (cell("markdown", "**Answer 1.1.** secret", "lesson"), "tag answer"),
        (cell("markdown", "No label", "answer"), "tag answer"),
        (cell("markdown", "No label", "task"), "tag task"),
    ],
)
def test_a_cell_that_could_leak_stops_the_build(bad, message):
    with pytest.raises(InputError, match=f"01_a, cell 1: .*{message}"):
        student_edition({"cells": [bad]}, "01_a")


def test_check_reports_drift_without_writing(checkout):
    assert main(["build", "--check"]) == 1
    assert not (checkout / "notebooks" / "01_a.ipynb").exists()
    assert [main(["build"]), main(["build", "--check"])] == [0, 0]


def test_work_in_a_generated_notebook_is_never_overwritten(checkout):
    build(checkout)
    path = checkout / "notebooks" / "01_a.ipynb"
    path.write_bytes(path.read_bytes().replace(b"    ...", b"    return 42"))
    with pytest.raises(InputError, match="has been edited"):
        build(checkout)
    assert b"return 42" in path.read_bytes()


def test_a_notebook_without_a_master_is_refused(checkout):
    (checkout / "notebooks" / "my answers.ipynb").write_text("{}")
    with pytest.raises(InputError, match="has no master"):
        build(checkout)
