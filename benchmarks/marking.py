"""Time `labkit mark` beside `nbgrader autograde`, each as a whole process.

A submission is the four notebooks of the long report, worked, run and saved with their figures.
No two have the same code, and every third has a wrong answer. nbgrader gets the same notebooks,
with each `check` as a test cell; and again with the figures cut out, which is its best case.
It must be installed in this environment, or in the one whose Python is given as --peer.
The cohort of 300 needs about 2 GB of temporary files.
"""

import argparse
import json
import os
import re
import sqlite3
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.timing import heading, row
from benchmarks.worked import filled_in
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.marking.submissions.pool import usable_processors
from tests.masters import COURSE, EXERCISES, tags

Cell = Notebook = dict
ORIGINALS = [COURSE.handed_out[name] for name in COURSE.notebooks]
MARKED = [i.name for each in ORIGINALS for i in EXERCISES.required(each) if not i.written]
_CHECK = re.compile(rf"^check\((?=(?:{'|'.join(MARKED)})\))", re.MULTILINE)
_DRAWS = re.compile(r"^(figure|explore|report_button)\(", re.MULTILINE)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[30, 300])
    parser.add_argument("--peer", default=sys.executable, metavar="PYTHON")
    parser.add_argument("--peer-size", type=int, default=3)
    options = parser.parse_args(arguments)
    worked = filled_in()
    most, smallest = usable_processors(), min(options.sizes)
    heading("Tool", "Students", "At once", "Seconds", "Seconds each", "Parent's peak MB")
    with TemporaryDirectory() as scratch:
        ours, theirs = {}, {}
        for size in sorted(options.sizes):
            download = _download(Path(scratch) / f"{size}.zip", worked, range(size))
            for jobs in sorted({1, most}) if size == smallest else [most]:
                output = Path(scratch) / f"marks-{size}-{jobs}"
                each = _row("labkit mark", size, jobs, *_labkit(download, output, size, jobs))
                ours.setdefault(jobs, each)
        _row("labkit mark, nothing changed", size, most, *_labkit(download, output, size, most))
        size += 1
        _download(download, worked, [size - 1])
        _row("labkit mark, one of them late", size, most, *_labkit(download, output, size, most))

        if subprocess.run([options.peer, "-c", "import nbgrader"], capture_output=True).returncode:
            print("\nnbgrader is not installed, so it was not measured.")
            return
        size = options.peer_size
        for name, draws in (("nbgrader autograde", True), ("nbgrader, figures cut out", False)):
            course = Path(scratch) / str(draws)
            theirs[name] = _row(
                name, size, 1, *_nbgrader(options.peer, course, worked, size, draws)
            )

    heading(f"Throughput on {smallest} students, relative to", *(f"{k} at once" for k in ours))
    for name, each in theirs.items():
        row(name, *(f"{each / seconds:.1f}×" for seconds in ours.values()))


def _row(tool: str, size: int, jobs: int, seconds: float, peak: float) -> float:
    """Print one measurement, and return its seconds for each student."""
    row(tool, size, jobs, f"{seconds:.1f}", f"{seconds / size:.2f}", f"{peak:.0f}")
    return seconds / size


def _own_copy(notebook: Notebook, student: int) -> Notebook:
    def own(cell: Cell) -> Cell:
        source = cell["source"]
        if "exercise" in tags(cell):
            if student % 3 == 0 and "def tail_exponent" in source:
                source = "def tail_exponent(theta):\n    return 2 * theta"
            source += f"\nstudent = {student}"
        return cell | {"source": source}

    return notebook | {"cells": [own(cell) for cell in notebook["cells"]]}


def _passes_due(size: int) -> int:
    return len(MARKED) * size - len(range(0, size, 3))


def _download(path: Path, worked: dict[str, Notebook], students: Iterable[int]) -> Path:
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for k in students:
            for name, notebook in worked.items():
                entry = f"Student {k}_{k + 1}_assignsubmission_file/{name}.ipynb"
                archive.writestr(entry, json.dumps(_own_copy(notebook, k)))
    return path


def _labkit(download: Path, output: Path, size: int, jobs: int) -> tuple[float, float]:
    command = [sys.executable, "-m", "labkit", "mark", download, "-o", output, "--long", "-j", jobs]
    command += ["--no-isolation"] if why_unavailable() else []
    measured = _measure(command, download.parent)
    students = json.loads((output / "results.json").read_bytes())["students"].values()
    passes = sum(state["status"] == "passed" for student in students for state in student.values())
    assert passes == _passes_due(size), f"labkit passed {passes} answers"
    return measured


def _nbgrader(
    python: str, course: Path, worked: dict[str, Notebook], size: int, draws: bool
) -> tuple[float, float]:
    def write(folder: Path, name: str, notebook: Notebook) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        cells = [
            _for_nbgrader(c) for c in notebook["cells"] if draws or not _DRAWS.search(c["source"])
        ]
        (folder / f"{name}.ipynb").write_text(json.dumps(notebook | {"cells": cells}), "utf-8")

    for name, notebook in worked.items():
        write(course / "source" / "lab", name, notebook)
        for k in range(size):
            write(course / "submitted" / f"student{k}" / "lab", name, _own_copy(notebook, k))
    command = [python, "-m", "nbgrader"]
    _measure([*command, "generate_assignment", "lab"], course)
    measured = _measure([*command, "autograde", "lab"], course)
    with closing(sqlite3.connect(course / "gradebook.db")) as database:
        [passes] = database.execute("select sum(auto_score) from grade").fetchone()
    assert passes == _passes_due(size), f"nbgrader passed {passes} answers"
    return measured


def _for_nbgrader(cell: Cell) -> Cell:
    source = cell["source"]
    checks = len(_CHECK.findall(source)) if cell["cell_type"] == "code" else 0
    role = {"grade_id": cell["id"], "schema_version": 3, "task": False}
    if checks:
        role |= {"grade": True, "solution": False, "locked": True, "points": checks}
        source = _CHECK.sub("assert check(", source)
    elif "exercise" in tags(cell):
        role |= {"grade": False, "solution": True, "locked": False}
    elif "answer" in tags(cell):
        role |= {"grade": True, "solution": True, "locked": False, "points": 2}
    else:
        return cell
    return cell | {"source": source, "metadata": cell["metadata"] | {"nbgrader": role}}


def _measure(command: list[object], folder: Path) -> tuple[float, float]:
    """Return a command's seconds, and the most megabytes that its first process held."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    # So that nbgrader's kernels are the Python that it runs in.
    environment["PATH"] = os.pathsep.join([str(Path(str(command[0])).parent), os.environ["PATH"]])
    log, peak, start = folder / "log", 0, time.perf_counter()
    with log.open("wb") as stream:
        process = psutil.Popen(
            list(map(str, command)), cwd=folder, env=environment, stdout=stream, stderr=stream
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    assert process.returncode == 0, log.read_text("utf-8")[-2000:]
    return time.perf_counter() - start, peak / 2**20


if __name__ == "__main__":
    main(sys.argv[1:])
