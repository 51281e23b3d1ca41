"""Say how to install a package beside labkit."""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec


def install_command(package: str) -> str:
    """Name this Python in full: a bare `pip` may be another's, and uv's environments have none."""
    python = f'"{sys.executable}"' if os.name == "nt" else shlex.quote(sys.executable)
    # PowerShell would take a quoted first word for a string, so cmd is asked to run it.
    run = f"cmd /c {python} -m" if os.name == "nt" else f"{python} -m"
    if find_spec("pip"):
        return f"{run} pip install {package}"
    if shutil.which("uv"):
        return f"uv pip install --python {python} {package}"
    if find_spec("ensurepip"):
        return f"{run} ensurepip\nand then: {run} pip install {package}"
    return f"pip --python {python} install {package}"
