"""Open a folder in JupyterLab."""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from labkit.execution.jupyter.transport import private_transport
from labkit.files.installing import install_command

# JupyterLab would otherwise ask, over the notebook, whether it may fetch its news.
_DEFAULTS = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}
# A kernel that the student once installed for another Python must not take the place of this one.
OWN_KERNEL = {"JUPYTER_PREFER_ENV_PATH": "1"}


def open_jupyterlab(folder: Path, notebook: str) -> int:
    """Run JupyterLab in `folder` until it is shut down, and return its exit code."""
    if version("ipywidgets").startswith("7."):  # allowed only because Colab has it
        advice = f"Sliders in JupyterLab need ipywidgets 8. Run: {install_command('-U ipywidgets')}"
        print(f"Warning: {advice}", file=sys.stderr)
    address = f"/lab/tree/{quote(notebook)}"
    command = [sys.executable, "-m", "jupyterlab", f"--LabApp.default_url={address}"]
    command += [f"--KernelManager.{name}={value}" for name, value in private_transport().items()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")  # containers have no other user
    # So that `labkit` works in JupyterLab's terminal, even if this environment was not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with TemporaryDirectory(prefix="labkit-") as settings:
        Path(settings, "overrides.json").write_text(json.dumps(_DEFAULTS), encoding="utf-8")
        command.append(f"--LabApp.app_settings_dir={settings}")
        server = subprocess.Popen(command, cwd=folder, env=os.environ | OWN_KERNEL | {"PATH": path})
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:
                continue  # JupyterLab had the same Ctrl+C, and asks before it stops
