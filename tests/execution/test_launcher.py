"""`python WHEEL/labkit` installs on first use. The workflow tries the real wheel."""

import os
import subprocess
import sys
import zipfile

import pytest

from labkit.commands import launcher
from tests.masters import ROOT
from tests.test_package import PROJECT

WHEEL = "labkit-1-py3-none-any.whl"


def write_wheel(folder, edition, needs=""):
    """The real launcher, in a wheel whose only command says how it was run."""
    folder.mkdir(exist_ok=True)
    cli = f"""import os, sys
def main():
    print({edition!r}, sys.prefix, os.environ["LABKIT_COMMAND"], *sys.argv[1:], sep="|")
    return 7
"""
    about = f"Metadata-Version: 2.1\nName: labkit\nVersion: 1\n{needs}"
    with zipfile.ZipFile(folder / WHEEL, "w") as wheel:
        for name in ("__init__", "__main__", "commands/__init__", "commands/launcher"):
            wheel.write(ROOT / f"labkit/{name}.py", f"labkit/{name}.py")
        wheel.writestr("labkit/commands/cli.py", cli)
        wheel.writestr("labkit-1.dist-info/METADATA", about)
        wheel.writestr("labkit-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr("labkit-1.dist-info/RECORD", "")


def run(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-S", f"{WHEEL}/labkit", *arguments],
        cwd=folder,
        env=os.environ | {"PIP_NO_INDEX": "1"},
        capture_output=True,
        text=True,
    )


def test_it_installs_once_and_again_only_after_a_failure_a_change_or_a_move(tmp_path):
    home = tmp_path.resolve() / "my lab"
    write_wheel(home, "first", needs="Requires-Dist: absent\n")
    failed = run(home)
    assert failed.returncode == 2
    assert "Check the network" in failed.stderr

    write_wheel(home, "first")
    first, second = run(home, "start", "a b"), run(home, "start", "a b")
    edition, prefix, command, *arguments = first.stdout.strip().split("|")
    assert (first.returncode, edition, arguments) == (7, "first", ["start", "a b"])
    assert prefix == str(home / "labkit-env")
    assert command.endswith(f" {WHEEL}/labkit")
    assert "Installing" in first.stderr
    assert (second.stdout, second.stderr) == (first.stdout, "")

    write_wheel(home, "mended")
    assert run(home).stdout.startswith("mended|")
    moved = run(home.rename(tmp_path / "moved"))
    assert "Installing" in moved.stderr
    assert moved.returncode == 7


def test_a_folder_of_the_same_name_is_left_alone(tmp_path):
    write_wheel(tmp_path, "first")
    (tmp_path / "labkit-env").mkdir()
    (work := tmp_path / "labkit-env/work.txt").write_text("mine")
    assert "is in the way" in run(tmp_path).stderr
    assert work.read_text() == "mine"


def test_an_old_python_is_told_what_is_needed(capsys):
    assert PROJECT["requires-python"] == ">={}.{}".format(*launcher.OLDEST_PYTHON)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 9, 6))
        assert launcher.launch("labkit") == 2
    assert "This is Python 3.9. Install Python 3.11 or later." in capsys.readouterr().err
