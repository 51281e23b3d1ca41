"""A small made-up cohort, as Moodle would give it, on which to try the routine.

Its code is the course's `[example]`, on top of the masters' if they are at hand.
"""

import base64
import csv
import io
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

from labkit.course.finding import course_for
from labkit.course.model import MASTERS, Course
from labkit.files import InputError, write_atomically
from labkit.files.archives import zipped
from labkit.notebook.code import Code
from labkit.notebook.reading import parse_notebook, read_notebook
from labkit.report.pipeline import make_pdf

_CAREFUL = ("The curve follows the bars, since $p_j \\approx p(c_j)\\,\\delta$.", "It is *smooth*.")
_HASTY = ("They look the same.", "It is quicker, $O(N)$.")
_NOISE = "!pip install seaborn\nname = input()"


def write_example(folder: Path, course: Course) -> tuple[Path, Path]:
    """Write a Moodle download and its grading worksheet, and return their paths."""
    download, worksheet = folder / "download.zip", folder / "worksheet.csv"
    for path in (download, worksheet):
        if path.exists():
            raise InputError(f"{path} is there already. Give --example a new folder.")
    right, wrong = (course.example.get(kind, []) for kind in ("careful", "hasty"))
    careful = _notebooks(course, right, _CAREFUL, seed=1)
    hasty = _notebooks(course, wrong, _HASTY, seed=2)
    noisy = _notebooks(course, [_NOISE, *wrong[:2]], _HASTY, seed=3)
    first = next(iter(careful))
    clutter = {f"__MACOSX/lab/._{first}": b"\0", f"lab/.ipynb_checkpoints/{first}": hasty[first]}
    students = [
        ("Ada Example", careful),
        ("Ben Specimen", {"report.pdf": _report(hasty, course)}),
        (
            "Chloé Placeholder",
            {"lab.zip": zipped({f"lab/{k}": v for k, v in noisy.items()} | clutter)},
        ),
        ("Sam Sample", hasty | {f"Copy of {first}": careful[first]}),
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
    write_atomically(download, zipped(entries))
    write_atomically(worksheet, text.getvalue().encode("utf-8-sig"))
    return download, worksheet


def _notebooks(
    course: Course, code: list[str], answers: tuple[str, ...], seed: int
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    texts, pictures = list(answers), [_histogram(seed)]
    for name in course.notebooks:
        original, master = course.handed_out[name], course.folder / MASTERS / course.paths[name]
        worked = {c.id: c.source for c in read_notebook(master).cells} if master.exists() else {}
        saved = json.loads(original.content)
        for cell, own in zip(original.cells, saved["cells"], strict=True):
            if cell.label and texts:
                own["source"] = f"**Answer {cell.label}.** {texts.pop(0)}"
            elif cell.role == "exercise":
                own["source"] = worked.get(cell.id, cell.source)
            elif cell.role == "figure" and pictures:
                own["outputs"] = [pictures.pop()]
            if cell.kind == "code":
                own["execution_count"] = 1
        saved["cells"] += [
            {"cell_type": "code", "id": f"added-{k}", "metadata": {}, "source": source}
            | {"execution_count": 1, "outputs": []}
            for k, source in enumerate(code)
            if any(map(original.defining, Code(source).defines)) or (source == _NOISE and not files)
        ]
        files[f"{name}.ipynb"] = json.dumps(saved, indent=1).encode()
    return files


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


def _report(files: dict[str, bytes], course: Course) -> bytes:
    with TemporaryDirectory() as scratch:
        notebooks = [parse_notebook(content, Path(scratch, k)) for k, content in files.items()]
        return make_pdf(course_for(notebooks, course)[1], course, long=False, execute=False)[0]
