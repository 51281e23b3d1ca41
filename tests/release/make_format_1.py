"""Write format-1.zip: what the first release saves. It is kept, and never made again.

Run with the wheel of commit 05691f2 installed, and give it that commit's `notebooks/solutions`.
"""

import csv
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

ANSWERS = {"2.1": "By the Jacobian, $p(y) = p(x)/|a|$.", "2.3": "There are two branches."}


def labkit(*arguments, folder):
    subprocess.run([sys.executable, "-m", "labkit", *arguments], cwd=folder, check=True)


def work_through(path, master):
    worked = {cell.id: cell.source for cell in nbformat.read(master, 4).cells}
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        label = cell.metadata.labkit.get("answer")
        if "exercise" in cell.metadata.tags and "long" not in cell.metadata.tags:
            cell.source = worked[cell.id]
        elif label in ANSWERS:
            cell.source = f"**Answer {label}.**\n\n{ANSWERS[label]}"
        cell.source = cell.source.replace(
            'name="", crsid="", college=""', 'name="Ada Example", crsid="ae123", college="Clare"'
        )
    notebook.cells.append(nbformat.v4.new_markdown_cell("A note of my own."))
    NotebookClient(notebook, record_timing=False, store_widget_state=False).execute()
    nbformat.write(notebook, path)


def type_marks(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    for row in rows:
        row |= {heading: "1.5" for heading in row if "(out of" in heading and not row[heading]}
        row["Answer 2.1 comment"] = "Why the modulus?"
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


with TemporaryDirectory() as scratch:
    top = Path(scratch)
    labkit("start", "lab", "--no-launch", folder=top)
    for name in ("00_start.ipynb", "02_jacobians.ipynb"):
        work_through(top / "lab" / name, Path(sys.argv[1], name))
    (top / "download/Ada").mkdir(parents=True)
    labkit("report", "lab", "-o", "download/Ada/report.pdf", folder=top)
    (top / "download/Ben").mkdir()
    bare = json.loads((top / "lab/02_jacobians.ipynb").read_bytes()) | {"metadata": {}}
    for cell in bare["cells"]:
        cell |= {"metadata": {}} | ({"outputs": []} if "outputs" in cell else {})
    (top / "download/Ben/mine.ipynb").write_text(json.dumps(bare), encoding="utf-8")
    labkit("mark", "download", "-o", "marks", folder=top)
    type_marks(top / "marks/marks.csv")
    labkit("mark", "download", "-o", "marks", folder=top)
    shutil.rmtree(top / "marks/submissions")  # a copy of the download, which marking restores
    target = Path(__file__).with_name("format-1.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for path in sorted(filter(Path.is_file, top.rglob("*"))):
            archive.write(path, path.relative_to(top))
