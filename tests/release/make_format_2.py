"""Write format-2.zip: what the second release saves. It is kept, and never made again.

Run with commit 53e0b55 installed, and give it that commit's `notebooks/solutions`.
"""

import csv
import json
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from labkit.execution.connection import new_kernel
from labkit.execution.transcript import Transcript

from labkit.marking.desk_ui.desk import Desk
from labkit.marking.marks.records import Folder

SOLUTIONS, JACOBIANS = Path(sys.argv[1]).resolve(), "02_jacobians.ipynb"
ANSWERS = {"2.1": "By the Jacobian, $p(y) = p(x)/|a|$.", "2.3": "There are two branches."}
# What the student does with the controls, after running the cell that holds these words.
GESTURES = {
    "peak_when_gain_doubles": ["half as high"],
    "Samples of Y = aX + b": [("a", "2"), "Keep this picture", ("a", "-0.5"), "Keep this picture"],
    "draw_comparison(ax, sample_square": [("N", "500"), "Fresh sample"],
}
DRAWN = ("import labkit", "cover(", "check(", "predict(", *GESTURES)
LINEAR = "def linear_pdf(y, a, b):\n    return np.exp(-(((y - b) / a) ** 2) / 2) / 2.5066282746"
SQUARE = "def square_pdf(y):\n    return chi2.pdf(y, 1)"
HELPED = "from helpers import chi2\n\n" + SQUARE
HELPERS = "from scipy.stats import chi2\n"
POINTS = {"linear_pdf": 1, "square_pdf": 1, "exponential_cdf": 1, "2.1": 2, "2.3": 2, "3.1": 2}


def labkit(*arguments):
    subprocess.run([sys.executable, "-m", "labkit", *arguments], cwd=top, check=True)


def filled_in(path, solved=True):
    worked = {cell.id: cell.source for cell in nbformat.read(SOLUTIONS / path.name, 4).cells}
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if solved and "exercise" in cell.metadata.tags and "long" not in cell.metadata.tags:
            cell.source = worked[cell.id]
        elif (label := cell.metadata.labkit.get("answer")) in ANSWERS:
            cell.source = f"**Answer {label}.**\n\n{ANSWERS[label]}"
    return notebook


def gesture_message(gesture, widgets):
    """Say what the browser sends for a click on a button, or for a slider's move."""
    label, stop = (gesture, None) if isinstance(gesture, str) else gesture
    name = [k for k, each in widgets.items() if each["state"].get("description") == label][-1]
    if stop is None:
        return {"comm_id": name, "data": {"method": "custom", "content": {"event": "click"}}}
    state = {"index": widgets[name]["state"]["_options_labels"].index(stop)}
    return {"comm_id": name, "data": {"method": "update", "state": state, "buffer_paths": []}}


def run(notebook, path):
    """Run the short report's cells, but for the lesson's pictures, which are large."""
    transcript, cells = Transcript(), []
    for cell in notebook.cells:
        is_wanted = "exercise" in cell.metadata.tags or any(k in cell.source for k in DRAWN)
        if cell.cell_type == "code" and is_wanted and "long" not in cell.metadata.tags:
            cells.append(cell)
    outputs = []
    with new_kernel(path.parent, {}) as kernel:
        for cell in cells:
            outputs.append(transcript.begin_cell())
            assert kernel.run(cell.source, cell.id, transcript.record, 120)
            for gesture in (
                g for words, gs in GESTURES.items() if words in cell.source for g in gs
            ):
                client = kernel._client
                message = client.session.msg(
                    "comm_msg", gesture_message(gesture, transcript.widgets())
                )
                client.shell_channel.send(message)
                while True:
                    transcript.record(heard := kernel._receive(client.iopub_channel, 120))
                    is_reply = heard["parent_header"].get("msg_id") == message["msg_id"]
                    if is_reply and heard["content"].get("execution_state") == "idle":
                        break
    for count, (cell, shown) in enumerate(zip(cells, outputs, strict=True), 1):
        cell.execution_count, cell.outputs = count, nbformat.from_dict(shown)
    nbformat.write(notebook, path)


def variant(*cells, solved=True):
    notebook = filled_in(blank, solved)
    notebook.cells += cells
    return json.dumps(notebook).encode()


def write_moodles_files(students):
    with (top / "worksheet.csv").open("w", encoding="utf-8-sig", newline="") as stream:
        sheet = csv.writer(stream)
        dates = ("Last modified (submission)", "Last modified (grade)")
        sheet.writerow(
            ["Identifier", "Full name", "Grade", "Maximum grade", *dates, "Feedback comments"]
        )
        for number, (name, files) in enumerate(students.items(), 1):
            sheet.writerow([f"Participant {number}", name, "", "100.00", "-", "-", ""])
            (home := top / f"download/{name}_{number}_assignsubmission_file").mkdir(parents=True)
            for file, content in files.items():
                (home / file).write_bytes(content)


def write_scheme(path):
    lines = []
    for notebook, items in tomllib.loads(path.read_text("utf-8")).items():
        lines += [f"[{notebook}]", *(f'"{item}" = {POINTS.get(item, 0)}' for item in items)]
    path.write_text("\n".join(lines) + "\n", "utf-8")


def mark_at_the_desk(desk):
    def at(student, item, status):
        column = [each.name for each in desk.items].index(item)
        desk.place = column, [row.student.name[:3] for row in desk.rows].index(student[:3])
        desk.is_together = False
        assert desk.mark.finding.status == status, (student, item, desk.mark.finding)
        return desk

    def tick(*points):
        for each in points:
            desk.tick(next(k for k, item in desk.mark.rubric.items() if item.points == each))

    at("Ada", "2.1", "written")
    tick(1, 0.5, -0.5)
    desk.comment("Très bien, but why is α ≠ 0?", "")
    at("Ada", "2.3", "written").type_mark("1.5")
    at("Ada", "3.1", "unanswered").type_mark("0.5")
    at("Ada", "linear_pdf", "passed").type_mark("0.5")
    at("Ben", "2.1", "written")
    tick(-0.5)
    at("Ben", "2.3", "written").set_criterion("", "0.75", "Names both branches.")
    at("Ben", "linear_pdf", "failed").type_mark("0.5")
    at("Ben", "square_pdf", "error").type_mark("0.25")
    at("Ada", "square_pdf", "passed").type_mark("0")
    desk.undo()
    at("Ben", "exponential_cdf", "unanswered").type_mark("1")
    desk.comment("Seen at the bench.", "")
    at("Ben", "3.1", "unanswered").type_mark("2")
    at("Chloé", "square_pdf", "by hand").type_mark("1")
    at("Dev", "2.1", "by hand").type_mark("1")
    at("Dev", "linear_pdf", "by hand").type_mark("1")
    at("Eve", "square_pdf", "passed").type_mark("0.5")
    at("Fay", "square_pdf", "error").type_mark("1")
    at("Gus", "linear_pdf", "unanswered").type_mark("0.5")
    desk.write()


def type_marks(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    rows[2] |= {"Answer 2.1 (out of 2)": "2", "Answer 2.3 (out of 2)": "1"}
    rows[2]["Answer 2.3 comment"] = "Which σ?"
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


with TemporaryDirectory() as scratch, TemporaryDirectory() as aside:
    top, blank = Path(scratch), Path(aside, JACOBIANS)
    labkit("start", "lab", "--no-launch")
    shutil.rmtree(top / "lab/extensions")
    shutil.copy(top / "lab" / JACOBIANS, blank)
    start = nbformat.read(top / "lab/00_start.ipynb", 4)
    for cell in start.cells:
        cell.source = cell.source.replace(
            'name="", crsid="", college=""', 'name="Ada Example", crsid="ae123", college="Clare"'
        )
    run(start, top / "lab/00_start.ipynb")
    run(filled_in(blank), top / "lab" / JACOBIANS)
    report = Path(aside, "report.pdf")
    labkit("report", "lab/00_start.ipynb", f"lab/{JACOBIANS}", "--no-execute", "-o", str(report))
    code, text = nbformat.v4.new_code_cell, nbformat.v4.new_markdown_cell
    write_moodles_files(
        {
            "Ada Example": {"report.pdf": report.read_bytes()},
            "Ben Specimen": {JACOBIANS: variant(code(LINEAR), code(SQUARE), solved=False)},
            "Chloé Placeholder": {JACOBIANS: variant(text(SQUARE), solved=False)},
            "Dev Sample": {JACOBIANS: blank.read_bytes()[:2000]},
            "Eve Instance": {JACOBIANS: variant(code(HELPED)), "helpers.py": HELPERS.encode()},
            "Fay Token": {JACOBIANS: variant(code(HELPED))},
            "Gus Dummy": {JACOBIANS: blank.read_bytes()},
        }
    )
    mark = ("mark", "download", "-o", "marks", "--solutions", str(SOLUTIONS))
    labkit(*mark)
    write_scheme(top / "marks/scheme.toml")
    labkit(*mark, "--worksheet", "worksheet.csv")
    mark_at_the_desk(Desk(Folder(top / "marks"), "Marker"))
    type_marks(top / "marks/marks.csv")
    labkit(*mark)
    shutil.rmtree(top / "marks/submissions")  # a copy of the download, which marking restores
    cohort = top / "marks/records/cohort.json"  # as if on another marker's computer
    cohort.write_text(json.dumps(json.loads(cohort.read_bytes()) | {"solutions": "solutions"}))
    target = Path(__file__).with_name("format-2.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for path in sorted(filter(Path.is_file, top.rglob("*"))):
            archive.write(path, path.relative_to(top))
