import json
import os
import subprocess
import sys

import pytest

from labkit.commands import doctor
from labkit.commands.cli import main


def test_a_sound_installation_has_no_fault_and_names_its_course(tmp_path, capsys):
    main(["start", str(tmp_path / "lab"), "--course", "3f3-stable", "--no-launch"])
    capsys.readouterr()
    assert main(["doctor", str(tmp_path)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["ok"] * 7
    assert "3f3-stable" in lines[2]
    assert sys.executable in lines[3]


def test_a_kernel_of_another_python_is_a_fault(tmp_path, monkeypatch):
    spec = tmp_path / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": [str(tmp_path / "gone")], "display_name": "Old"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    found = doctor._kernel()
    assert "which is not there" in found.text
    assert str(spec.parent) in found.advice


@pytest.mark.parametrize(
    ("trial", "library", "source", "said"),
    [
        ("pdf", "typst", "import os; os._exit(7)", "with the code 7"),
        ("figure", "ipywidgets", "raise ImportError('no sliders')", "no sliders"),
    ],
)
def test_a_broken_library_is_a_fault(tmp_path, monkeypatch, trial, library, source, said):
    (tmp_path / f"{library}.py").write_text(source)
    paths = [str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
    found = doctor._trial(trial, "Fine.")
    assert said in found.text
    assert "again" in found.advice
    assert ("firewall" in found.advice) == (trial == "figure")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has this limit")
def test_a_low_limit_on_memory_is_named(monkeypatch):
    monkeypatch.setattr(doctor, "_run", lambda *_: subprocess.CompletedProcess([], 1, "", "Oh"))
    monkeypatch.setattr("resource.getrlimit", lambda _: (500_000 * 1024, -1))
    assert doctor._trial("figure", "Fine.").advice.startswith("ulimit -v is 500000 here")


def test_a_package_out_of_bounds_is_a_fault(monkeypatch):
    monkeypatch.setattr(doctor.metadata, "requires", lambda _: ["numpy<1", "nothing-at-all"])
    assert doctor._packages().text.startswith("numpy<1 is needed, not 2.")
    assert doctor._packages().text.endswith("nothing-at-all is needed, not none")
