"""A small made-up cohort, as Moodle would give it, on which to try the routine.

This file is handed out to students too, so it works no exercise beyond copying a formula that
the notebook prints. In a checkout, the other answers are borrowed from the masters.
"""

import base64
import csv
import io
import json
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

from labkit.checks.running import defined_names
from labkit.course import cells
from labkit.course.files import InputError, shipped, write_atomically
from labkit.course.reading import Notebook, read_notebook, stamp
from labkit.marking.scheme import handed_out, notebooks_in
from labkit.marking.settings import Scope
from labkit.report import write_report

_MEAN = "def count_mean(n, p):\n    return n * p"
_STD = "def count_std(n, p):\n    return np.sqrt(n * p * (1 - p))"
_VARIANCE = "def count_std(n, p):\n    return n * p * (1 - p)"
_UNSCALED = "def linear_pdf(y, a, b):\n    return np.exp(-(y**2) / 2) / np.sqrt(2 * np.pi)"
_CAREFUL = {
    "1.1": "From the notebook, $p_j \\approx p(c_j)\\,\\delta$. The curve follows the bars.",
    "1.2": "The kernel estimate is *smooth*, and needs no bins.",
}
_HASTY = {"1.1": "They look the same.", "1.2": "Histograms are quicker, $O(N)$."}


def write_example(folder: Path) -> tuple[Path, Path]:
    """Write a Moodle download and its grading worksheet, and return their paths."""
    download, worksheet = folder / "download.zip", folder / "worksheet.csv"
    for path in (download, worksheet):
        if path.exists():
            raise InputError(f"{path} is there already. Give --example a new folder.")
    careful = _notebooks([_MEAN, _STD], _CAREFUL, seed=1)
    hasty = _notebooks([_MEAN, _VARIANCE, _UNSCALED], _HASTY, seed=2)
    noisy = _notebooks(["!pip install seaborn\nname = input()", _MEAN, _VARIANCE], _HASTY, seed=3)
    first = min(careful)
    clutter = {f"__MACOSX/lab/._{first}": b"\0", f"lab/.ipynb_checkpoints/{first}": hasty[first]}
    students = [
        ("Ada Example", careful),
        ("Ben Specimen", {"report.pdf": _report(hasty)}),
        (
            "Chloé Placeholder",
            {"lab.zip": _zipped({f"lab/{k}": v for k, v in noisy.items()} | clutter)},
        ),
        ("Sam Sample", hasty | {"Copy of histograms.ipynb": careful[first]}),
        ("Sam Sample", careful | {first: careful[first][:2000]}),
        ("Zed Absent", {}),
    ]
    entries: dict[str, bytes] = {}
    text = io.StringIO(newline="")
    sheet = csv.writer(text)
    sheet.writerow(
        [
            *("Identifier", "Full name", "Email address", "Status", "Grade", "Maximum grade"),
            *("Grade can be changed", "Last modified (submission)", "Last modified (grade)"),
            "Feedback comments",
        ]
    )
    for number, (name, files) in enumerate(students, 9001):
        entries |= {f"{name}_{number}_assignsubmission_file/{k}": v for k, v in files.items()}
        status = "Submitted for grading" if files else "No submission"
        who = [f"Participant {number}", name, f"{number}@example.org"]
        sheet.writerow([*who, status, "", "100.00", "Yes", "-", "-", ""])
    write_atomically(download, _zipped(entries))
    write_atomically(worksheet, text.getvalue().encode("utf-8-sig"))
    return download, worksheet


def _notebooks(code: list[str], answers: dict[str, str], seed: int) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name in notebooks_in(Scope()):
        notebook = json.loads(json.dumps(handed_out(name)))
        _borrow_code(notebook, name)
        is_first = not files
        defined = set().union(*(defined_names(cell["source"]) for cell in notebook["cells"]))
        for cell in notebook["cells"]:
            if (label := stamp(cell).get("answer")) in answers:
                cell["source"] = f"**Answer {label}.** {answers[label]}"
            if cell["cell_type"] == "code":
                cell["execution_count"] = 1
        if is_first:
            drawn = next(cell for cell in notebook["cells"] if "figure" in cells.tags(cell))
            drawn["outputs"] = [_histogram(seed)]
        notebook["cells"] += [
            {"cell_type": "code", "id": f"added-{k}", "metadata": {}, "source": source}
            | {"execution_count": 1, "outputs": []}
            for k, source in enumerate(code)
            if defined_names(source) & defined or (is_first and not source.startswith("def"))
        ]
        files[f"{name}.ipynb"] = json.dumps(notebook, indent=1).encode()
    return files


def _borrow_code(notebook: Notebook, name: str) -> None:
    path = shipped("notebooks") / "solutions" / f"{name}.ipynb"
    worked = {c["id"]: c["source"] for c in read_notebook(path)["cells"]} if path.exists() else {}
    for cell in notebook["cells"]:
        if "exercise" in cells.tags(cell):
            cell["source"] = worked.get(cell["id"], cell["source"])


def _histogram(seed: int) -> dict[str, object]:
    figure = Figure((5, 2.2), layout="constrained")
    ax = figure.subplots()
    ax.hist(np.random.default_rng(seed).standard_normal(1000), 30, color="0.7")
    ax.set(xlabel="x", ylabel="Count")
    figure.savefig(png := io.BytesIO(), format="png")
    return {
        "output_type": "display_data",
        "data": {"image/png": base64.b64encode(png.getvalue()).decode()},
        "metadata": {"labkit": {"caption": "A histogram of 1000 normal draws.", "settings": ""}},
    }


def _report(files: dict[str, bytes]) -> bytes:
    with TemporaryDirectory() as scratch:
        for name, content in files.items():
            (Path(scratch) / name).write_bytes(content)
        return write_report([scratch], execute=False).path.read_bytes()


def _zipped(files: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
