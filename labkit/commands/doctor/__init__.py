"""`labkit doctor`: try what a lab needs, and say what to do about whatever fails."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from labkit.commands.jupyterlab import OWN_KERNEL
from labkit.files import InputError

_SECONDS = 180
_LEAST_ADDRESSES = 4_000_000 * 1024
_SHOWN = ("jupyterlab", "ipykernel", "ipywidgets", "numpy", "scipy", "matplotlib", "typst")
_REINSTALL = "Install labkit again, in a new environment, as the student's guide says."


@dataclass(frozen=True)
class Finding:
    """Something is wrong if, and only if, there is `advice`."""

    text: str
    advice: str = ""


def examine(folder: Path) -> Iterator[tuple[str, Finding]]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    steps: dict[str, Callable[[], Finding]] = {
        "labkit": _own_version,
        "Packages": _packages,
        "Course": lambda: _course(folder),
        "Kernel": _kernel,
        "Extension": _extension,
        "Figure": lambda: _trial("figure", "A kernel started, and drew a figure."),
        "PDF": lambda: _trial("pdf", "A report with a formula was made."),
    }
    for name, step in steps.items():
        try:
            yield name, step()
        except Exception as error:  # a broken installation can fail in any way
            yield name, Finding(f"{type(error).__name__}: {error}", _REINSTALL)


def _own_version() -> Finding:
    python = f"Python {platform.python_version()} at {sys.executable}"
    return Finding(f"{metadata.version('labkit')}, in {python}, on {platform.platform(terse=True)}")


def _packages() -> Finding:
    from packaging.requirements import Requirement

    faults = []
    for needed in map(Requirement, metadata.requires("labkit") or ()):
        if needed.marker is None or needed.marker.evaluate({"extra": ""}):
            found = next((each.version for each in metadata.distributions(name=needed.name)), "")
            if not found or not needed.specifier.contains(found, prereleases=True):
                faults.append(f"{needed.name}{needed.specifier} is needed, not {found or 'none'}")
    if faults:
        return Finding("; ".join(faults), _REINSTALL)
    return Finding(", ".join(f"{name} {metadata.version(name)}" for name in _SHOWN))


def _course(folder: Path) -> Finding:
    from labkit.course.copies import IN_LAB
    from labkit.course.finding import built_in, course_around

    labs = sorted(path.parent for path in folder.glob(f"*/{IN_LAB}"))
    try:
        found = [(lab, course) for lab in (folder, *labs) if (course := course_around(lab))]
    except InputError as error:
        return Finding(str(error), "Run labkit start again, with --course. It keeps your work.")
    if not found:
        return Finding(f"There is no lab in {folder.resolve()}. The default is {built_in()}.")
    return Finding("; ".join(f"{course}, in {lab.resolve()}" for lab, course in found))


def _kernel() -> Finding:
    """Find the Python that notebooks get when `labkit start` opens them."""
    script = (
        "from jupyter_client.kernelspec import get_kernel_spec as get; spec = get('python3'); "
        "print(spec.resource_dir, spec.argv[0], sep='\\n')"
    )
    asked = _run(sys.executable, "-c", script)
    if asked.returncode:
        return Finding(_last_line(asked), _REINSTALL)
    place, command = asked.stdout.splitlines()[-2:]
    # Jupyter takes these names to mean its own Python.
    is_own = command in ("python", "python3", f"python3.{sys.version_info.minor}")
    python = sys.executable if is_own else shutil.which(command)
    if python and _run(python, "-c", "import labkit").returncode == 0:
        return Finding(f"python3 runs {python}. In another editor, choose that Python.")
    fault = "which has no labkit" if python else "which is not there"
    return Finding(f"python3 runs {command}, {fault}.", f"Move the folder {place} away.")


def _extension() -> Finding:
    from jupyter_core.paths import jupyter_path

    if any(Path(folder, "labkit").is_dir() for folder in jupyter_path("labextensions")):
        return Finding("JupyterLab will find it.")
    return Finding("It is missing, so the report buttons cannot save your work first.", _REINSTALL)


def _trial(name: str, success: str) -> Finding:
    """Use a process of its own, since a broken library may crash rather than raise."""
    with TemporaryDirectory(prefix="labkit-", ignore_cleanup_errors=True) as scratch:
        tried = _run(sys.executable, "-m", "labkit.commands.doctor.trials", name, scratch)
    if tried.returncode == 0:
        return Finding(success)
    # Of the two trials, only the kernel's opens a socket.
    blocker = "firewall or virus scanner" if name == "figure" else "virus scanner"
    advice = f"If a {blocker} stops Python, allow it. Otherwise: "
    advice += _REINSTALL[0].lower() + _REINSTALL[1:]
    return Finding(_last_line(tried), _memory_advice() or advice)


def _memory_advice() -> str:
    if sys.platform == "linux":
        import resource

        if 0 <= (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) < _LEAST_ADDRESSES:
            return (
                f"ulimit -v is {limit // 1024} here. Have it raised to {_LEAST_ADDRESSES // 1024}."
            )
    return ""


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    variables = os.environ | OWN_KERNEL | {"PYTHONIOENCODING": "utf-8", "PYTHONSAFEPATH": "1"}
    try:
        return subprocess.run(
            command,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=variables,
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", f"Not done after {_SECONDS} seconds.")


def _last_line(done: subprocess.CompletedProcess[str]) -> str:
    lines = done.stderr.strip().splitlines()
    return lines[-1] if lines else f"Python stopped, with the code {done.returncode}."
