"""A command may be killed at any write, or meet another, and nothing is lost."""

import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from labkit.commands.cli import main
from labkit.course.settings import read_course
from labkit.files import files_under, write_atomically
from labkit.files.locking import locked
from tests.courses import CELLS, SETTINGS, built_course, contents, edit, write_course
from tests.marking.making import FLAGS, read_rows, write_files, write_rows


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def killed_after(steps, command):
    """Run a command until it has changed the disk so many times. Say whether it was cut short."""
    allowed = iter(range(steps))

    def counted(change):
        def run(path, *args, **options):
            if change.__name__ == "mkdir" and (Path(path).exists() or Path(path).is_absolute()):
                return change(path, *args, **options)
            if next(allowed, None) is None:
                raise Killed
            return change(path, *args, **options)

        return run

    with pytest.MonkeyPatch.context() as patch:
        for name in ("mkdir", "replace", "rename"):
            patch.setattr(os, name, counted(getattr(os, name)))
        try:
            assert main(command) == 0
        except Killed:
            return True
    return False


def after_each_kill(folder, command):
    """Kill a command at each step in turn, from the same start, and yield once it is resumed."""
    before = shutil.copytree(folder, "before") if folder.exists() else None
    for steps in itertools.count():
        shutil.rmtree(folder, ignore_errors=True)
        if before:
            shutil.copytree(before, folder)
        if not killed_after(steps, command):
            assert steps > 1
            shutil.rmtree("before", ignore_errors=True)
            return
        assert main(command) == 0, steps
        yield


def test_a_killed_build_forgets_no_earlier_cell():
    folder = Path("course")
    before = built_course(folder).handed_out["lowpass"].cells[3]
    edit(folder / "solutions/lowpass.ipynb", "Find the gain", "Derive the gain")
    for _ in after_each_kill(folder, ["build", "--course", "course"]):
        assert read_course(folder).history == {"lowpass": {before.id: [before.digest]}}


@pytest.mark.parametrize("is_mended", [False, True])
def test_a_killed_start_is_finished_by_the_next(is_mended):
    course, command = Path("course"), ["start", "lab", "--course", "course", "--no-launch"]
    built_course(course)
    if is_mended:
        assert main(command) == 0
        settings = SETTINGS.replace('"lowpass"', '"lowpass", "more"')
        more = {"solutions/more.ipynb": [CELLS[0] | {"source": "# 2. More"}]}
        write_course(course, settings=settings, more=more)
        assert main(["build", "--course", "course"]) == 0
    results = [contents(Path("lab")) for _ in after_each_kill(Path("lab"), command)]
    assert all(result == contents(Path("lab")) for result in results)


def test_a_run_of_mark_killed_at_any_write_is_resumed(monkeypatch):
    monkeypatch.setattr("labkit.marking.marks.typed_marks.local_separator", lambda: ",")
    write_files(Path("in"), {"ada/a.ipynb": "damaged"})
    command, sheet = ["mark", "in", "-o", "marks", "-j", "1", *FLAGS], Path("marks/marks.csv")
    for _ in after_each_kill(Path("marks"), command):
        assert read_rows(sheet)[0]["Student"] == "ada"
    write_rows(sheet, [read_rows(sheet)[0] | {"Answer 2.1 (out of 2)": "1.5"}])
    for _ in itertools.islice(after_each_kill(Path("marks"), command), 5):  # until it is rewritten
        assert read_rows(sheet)[0]["Answer 2.1 (out of 2)"] == "1.5"
        assert len(files_under(Path("marks/records/journal"))) == 1


def test_a_second_run_is_turned_away_but_a_killed_one_leaves_no_lock(capsys):
    write_files(Path("in"), {"ada/a.ipynb": "damaged"})
    script = (
        "import pathlib, labkit.files.locking as locking\n"
        "with locking.locked(pathlib.Path('marks')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as first:
        first.stdout.readline()
        assert main(["mark", "in", "-o", "marks", *FLAGS]) == 2
        first.kill()
    assert "Another labkit is working in marks" in capsys.readouterr().err
    with locked(Path("marks")):
        assert not files_under(Path("marks"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444, 0o755])
def test_a_rewritten_file_keeps_its_mode(mode):
    write_atomically(path := Path("marks.csv"), b"old")
    path.chmod(mode)
    write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", mode)
