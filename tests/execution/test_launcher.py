"""`python WHEEL/labkit` installs on first use. The workflow tries the real wheel."""

import ast
import os
import subprocess
import sys
import zipfile

import pytest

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


@pytest.mark.parametrize("folder", ["labkit", "tests"])
def test_an_old_python_is_told_what_is_needed_before_it_reads_any_other_file(folder):
    script = ROOT / folder / "__main__.py"
    pretence = f"""import runpy, sys
sys.version_info = (3, 8, 18)
sys.modules.update(labkit=None, pathlib=None)
exec(open({str(script)!r}).read(), dict(__name__="__main__", __file__={str(script)!r}))
"""
    ran = subprocess.run([sys.executable, "-c", pretence], capture_output=True, text=True)
    needed = PROJECT["requires-python"].removeprefix(">=")
    assert ran.stderr == f"labkit: This is Python 3.8. Install Python {needed} or later.\n"
    assert ran.returncode == 2

    source = script.read_bytes()
    nodes = list(ast.walk(ast.parse(source, feature_version=(3, 4))))
    assert source.isascii()
    assert not [node for node in nodes if isinstance(node, ast.JoinedStr | ast.FunctionDef)]
