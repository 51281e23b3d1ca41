"""Time `labkit --help` and the notebooks' set-up cells, each in a new process."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import heading, medians, row
from tests.masters import COURSE, MASTERS, saved

BASELINE = "import numpy, matplotlib.pyplot, ipywidgets"


def run(*command):
    cached = {name: value for name, value in os.environ.items() if "DONTWRITEBYTECODE" not in name}
    return functools.partial(subprocess.run, command, env=cached, check=True, capture_output=True)


def set_up_cell(name):
    return next(c["source"] for c in saved(MASTERS[name])["cells"] if "outputs" in c)


def main():
    names = [*COURSE.practice, *COURSE.notebooks]
    command = shutil.which("labkit", path=Path(sys.executable).parent)
    scripts = [BASELINE, *map(set_up_cell, names)]
    helping, baseline, *cells = medians(
        run(command, "--help"), *(run(sys.executable, "-c", text) for text in scripts), repeats=25
    )
    heading("New process", "Seconds", "Against the imports")
    row("`labkit --help`", f"{helping:.3f}", "")
    row(f"`{BASELINE}`", f"{baseline:.2f}", "")
    for name, taken in zip(names, cells, strict=True):
        row(f"set-up cell of {name}", f"{taken:.2f}", f"{taken / baseline:.2f}")
