"""What a finding of `labkit build --check` rests on."""

import json
import sys

import pytest

from labkit.authoring import record
from labkit.authoring.record import CACHE, Record
from labkit.authoring.trial import try_notebooks
from labkit.course.settings import read_course
from tests.courses import CELLS, CHECKS, SETTINGS, built_course, cell, write_course


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A course whose notebook `lowpass` is on record, beside a stand-in for labkit's source."""
    more = {
        "lowpass.ipynb": "",
        "other.ipynb": "",
        "data/a.csv": "",
        "solutions/other.ipynb": "",
        "solutions/data/a.csv": "",
        "checks/other.py": "",
        "checks/used.py": "",
        "checks/unused.py": "",
        "checks/table.csv": "",
        "source/checks/judge.py": "",
    }
    settings = SETTINGS.replace('["lowpass"]', '["lowpass", "other"]\nfiles = ["data"]')
    cells = [*CELLS, cell('provided("signal")', "lesson")]
    write_course(tmp_path, cells=cells, settings=settings, more=more)
    monkeypatch.setattr(record, "__file__", str(tmp_path / "source/authoring/record.py"))
    monkeypatch.syspath_prepend(tmp_path / "site")
    Record(read_course(tmp_path)).remember("lowpass", [str(tmp_path.resolve() / "checks/used.py")])
    return tmp_path


def is_sound_after(folder, file, text="\n"):
    assert Record(read_course(folder)).is_sound("lowpass")
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    with (folder / file).open("a") as stream:
        stream.write(text)
    return Record(read_course(folder)).is_sound("lowpass")


@pytest.mark.parametrize(
    "file",
    [
        *("solutions/lowpass.ipynb", "lowpass.ipynb", "checks/lowpass.py", "checks/used.py"),
        *("checks/table.csv", "checks/new.py", "course.toml", "data/a.csv", "data/new.csv"),
        *("solutions/data/a.csv", "source/checks/judge.py", "site/numpy-9.dist-info/RECORD"),
    ],
)
def test_a_change_to_what_it_rests_on_ends_a_finding(folder, file):
    assert not is_sound_after(folder, file)


def test_other_notebooks_matter_only_once_they_provide_the_same_name(folder):
    for file in ("solutions/other.ipynb", "other.ipynb", "checks/other.py", "checks/unused.py"):
        assert is_sound_after(folder, file)
    assert not Record(read_course(folder)).is_sound("other")
    assert not is_sound_after(folder, "checks/other.py", 'PROVIDED = {"signal": 1}')


@pytest.mark.parametrize("damage", ["", "[1]", '{"lowpass": 1}', '{"lowpass": {"files": [[]]}}'])
def test_a_damaged_record_holds_nothing(folder, damage):
    (folder / CACHE / "sound.json").write_text(damage)
    assert not Record(read_course(folder)).is_sound("lowpass")


def test_a_trial_notices_all_that_is_read_and_what_cannot_be_followed(tmp_path):
    top = tmp_path.resolve()
    for name in ("seen.txt", "model.txt"):
        (top / name).write_text("1")
    reading = f"""import os, subprocess
np.loadtxt({json.dumps(str(top / "seen.txt"))})
np.savetxt("own.txt", [1])
subprocess.run([{json.dumps(sys.executable)}, "-V"])
os.getenv("DATA")"""
    # Only the model of a mistake reads this, and no kernel runs that.
    checks = CHECKS.replace("corner: 1 /", f"corner: np.loadtxt({str(top / 'model.txt')!r}) /")
    checks += "import importlib\nimportlib.import_module('.used', __package__)\n"
    more = {"checks/used.py": "", "checks/unused.py": ""}
    cells = [*CELLS, cell(reading, "lesson")]
    course = built_course(top / "course", cells=cells, checks=checks, more=more)

    [found] = try_notebooks(course, ["lowpass"])
    assert found.faults == []
    assert str(top / "course/checks/used.py") in found.inputs
    assert str(top / "course/checks/unused.py") not in found.inputs
    assert set(Record(course).unfollowed("lowpass", found.inputs)) == {
        *(str(top / name) for name in ("seen.txt", "model.txt")),
        *("another program", "environment variables"),
    }
