"""Time the commands and the notebooks' set-up cells, each in a new process."""

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import heading, medians, row, seconds
from tests.masters import COURSE, MASTERS, saved

BASELINE = "import numpy, matplotlib.pyplot, ipywidgets"


def run(*command):
    cached = {name: value for name, value in os.environ.items() if "DONTWRITEBYTECODE" not in name}
    return functools.partial(subprocess.run, command, env=cached, check=True, capture_output=True)


def set_up_cell(name):
    return next(c["source"] for c in saved(MASTERS[name])["cells"] if "outputs" in c)


def commands(labkit, top):
    """Time each once, in the order in which they would be used."""
    course, lab, room = top / "course", top / "lab", top / "room"
    shutil.copytree(COURSE.folder, course, ignore=shutil.ignore_patterns(".labkit_cache"))
    first = COURSE.paths[COURSE.notebooks[0]]

    def time(label, *arguments):
        row(label, f"{seconds(run(labkit, *arguments)):.1f}")

    heading("Command", "Seconds")
    time("`start`", "start", lab, "--no-launch")
    time("`start` again", "start", lab, "--no-launch")
    time("`restore`", "restore", lab)
    for name in COURSE.notebooks:
        shutil.copy(MASTERS[name], lab)
    time("`check`, one finished notebook", "check", lab / first)
    time("`check`, a finished lab", "check", lab)
    for number in range(5):
        shutil.copytree(lab, room / str(number))
    time("`check`, five finished labs", "check", room)
    time("`doctor`", "doctor", lab)
    time("`mark --example`", "mark", "--example", top / "cohort")
    time(f"`build`, {len(COURSE.paths)} notebooks", "build", "--course", course)
    time("`new`", "new", top / "own")
    for label in ("`build --check` of that", "`build --check` again"):
        time(label, "build", "--course", top / "own", "--check")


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
    with TemporaryDirectory() as top:
        commands(command, Path(top))
