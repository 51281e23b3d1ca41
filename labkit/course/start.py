"""Hand a student the notebooks, and open them."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from labkit.course.editions import student_paths
from labkit.course.files import InputError, shipped, write_atomically

# JupyterLab would otherwise ask, over the notebook, whether it may fetch its news.
_DEFAULTS = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}


def copy_notebooks(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the student edition into `folder`; return the files copied and those left alone."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder for your lab.")
    copied: list[Path] = []
    kept: list[Path] = []
    for path in student_paths().values():
        target = folder / path.relative_to(shipped("notebooks"))
        if os.path.lexists(target):
            kept.append(target)
        else:
            write_atomically(target, path.read_bytes())
            copied.append(target)
    return copied, kept


def open_jupyterlab(folder: Path, notebook: str) -> int:
    """Run JupyterLab in `folder` until it is shut down, and return its exit code."""
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url=/lab/tree/{notebook}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")  # containers have no other user
    # So that `labkit` works in JupyterLab's terminal, even if this environment was not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with TemporaryDirectory(prefix="labkit-") as settings:
        Path(settings, "overrides.json").write_text(json.dumps(_DEFAULTS), encoding="utf-8")
        command.append(f"--LabApp.app_settings_dir={settings}")
        server = subprocess.Popen(command, cwd=folder, env=os.environ | {"PATH": path})
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:
                continue  # JupyterLab had the same Ctrl+C, and asks before it stops
