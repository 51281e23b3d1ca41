"""Time `labkit report` beside `jupyter nbconvert --to pdf`, each as a whole process.

Both get one executed notebook, made of the cells of the worked long report. It is stripped of its
roles, so that both print every cell. nbconvert needs XeLaTeX and pandoc.

A second table has the waits in the worked lab itself. The button runs the command, so its time is
the command's, with the check of the exercises, and less that of saving the notebooks.
"""

import base64
import io
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from copy import deepcopy
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import PIL.Image
import pypdf
from nbformat import v4

from benchmarks.worked import executed, filled_in
from labkit.content.delimiters import maths_in_markdown
from tests.masters import tags

Cell = dict
LENGTHS = (1, 2, 5, 10)
# The longer reports show only how the time grows, so they take part in the first turn alone.
REPEATS, LONG_REPEATS, LAB_REPEATS = 3, 1, 2


def main() -> None:
    _beside_nbconvert()
    print()
    _in_the_lab()


def _beside_nbconvert() -> None:
    cells = [
        cell
        for notebook in executed().values()
        for cell in notebook["cells"]
        if "lesson" not in tags(cell)
    ]
    print("| Tool | Length | Pages | Seconds | Comparison |")
    print("|---|--:|--:|--:|---|")
    with TemporaryDirectory() as scratch:
        paths = {k: _write(Path(scratch) / f"times-{k}.ipynb", cells, k) for k in LENGTHS}
        pdfs = {k: path.with_suffix(".pdf") for k, path in paths.items()}
        commands = {k: ("labkit", "report", paths[k], "--long", "-o", pdfs[k]) for k in LENGTHS}
        if shutil.which("xelatex"):
            commands[0] = ("nbconvert", "--to=pdf", "--output=peer", paths[1])
        # In turns, since the machine's speed drifts.
        times: dict[int, list[float]] = {k: [] for k in commands}
        for turn in range(REPEATS):
            for k in (k for k in commands if k <= 1 or turn < LONG_REPEATS):
                times[k].append(_time(*commands[k]))
        seconds = {k: statistics.median(each) for k, each in times.items()}
        for k in LENGTHS:
            each = f"{seconds[k] / k:.2f} s for each long report"
            _row("labkit report", k, pdfs[k], seconds[k], each)
        if 0 not in seconds:
            print("| nbconvert --to pdf | 1× | | | not measured: XeLaTeX is not installed |")
            return
        ratio = f"labkit is {seconds[0] / seconds[1]:.2f} times faster"
        _row("nbconvert --to pdf", 1, Path(scratch) / "peer.pdf", seconds[0], ratio)


def _in_the_lab() -> None:
    notebooks = filled_in()
    name = "02_jacobians"
    stale = deepcopy(notebooks[name])
    figure = [cell for cell in stale["cells"] if "figure" in tags(cell)][1]
    figure["source"] = figure["source"].replace('xlabel="y"', 'xlabel="Y"')
    with TemporaryDirectory() as scratch:
        lab, one, edited = (Path(scratch) / each for each in ("lab", "one", "edited"))
        for folder, held in (
            (lab, notebooks),
            (one, {name: notebooks[name]}),
            (edited, {name: stale}),
        ):
            folder.mkdir()
            for stem, notebook in held.items():
                (folder / f"{stem}.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
        commands = {
            "From button to PDF, short report": (lab,),
            "From button to PDF, long report": (lab, "--long"),
            "`--execute` on four notebooks, short report": (lab, "--execute"),
            "`--execute` on four notebooks, long report": (lab, "--long", "--execute"),
            "One notebook, up to date": (one, "--long"),
            "The same, with one stale figure": (edited, "--long"),
            "The same, with `--execute`": (one, "--long", "--execute"),
        }
        times: dict[str, list[float]] = {wait: [] for wait in commands}
        for _ in range(LAB_REPEATS):
            for wait, arguments in commands.items():
                redrawn = int(edited in arguments)
                times[wait].append(_time("labkit", "report", *arguments, redrawn=redrawn))
    print("| Wait | Seconds |")
    print("|---|--:|")
    for wait, each in times.items():
        print(f"| {wait} | {statistics.median(each):.2f} |")


def _row(tool: str, length: int, pdf: Path, seconds: float, comparison: str) -> None:
    pages = len(pypdf.PdfReader(pdf).pages)
    print(f"| {tool} | {length}× | {pages} | {seconds:.2f} | {comparison} |", flush=True)


def _time(module: str, *arguments: object, redrawn: int | None = None) -> float:
    # Bytecode is cached by the first run, or the tool with more to import would be judged unfairly.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    if find_spec("pypandoc"):
        pandoc = Path(import_module("pypandoc").get_pandoc_path())
        environment["PATH"] += os.pathsep + str(pandoc.parent)
    command = [sys.executable, "-m", module, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    seconds, warnings = time.perf_counter() - start, done.stderr.decode()
    if redrawn is not None:  # a worked lab has no name on its cover, which brings a warning
        assert warnings.count("so it was run again") == redrawn, warnings
        assert warnings.count("Warning: 0") == redrawn, warnings
    elif module == "labkit":
        assert not warnings, warnings
    return seconds


def _write(path: Path, cells: list[Cell], length: int) -> Path:
    copies = [_variant(cell, copy) for copy in range(length) for cell in cells]
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(v4.new_notebook(cells=copies, metadata=metadata), path)
    return path


def _variant(cell: Cell, copy: int) -> nbformat.NotebookNode:
    """Copy a cell, making each formula, picture and listing new so that no cache can help."""
    # Changed a little, or labkit would recognise the cells and give back their roles.
    source = re.sub(r"(?m)^def (\w+)", r"def \1_", cell["source"])
    source = re.sub(r"(?m)^(\w+)(?= = )", r"\1_", source)
    if cell["cell_type"] == "markdown":
        for start, end in reversed(list(maths_in_markdown(source)) if copy else []):
            end -= 2 if source.startswith("$$", start) else 1
            if source[start] == "$":
                source = rf"{source[:end]} \hspace{{0.0{copy}em}}{source[end:]}"
        return v4.new_markdown_cell(source + "\n\n<!-- -->")
    outputs = [nbformat.from_dict(output) for output in cell["outputs"]]
    for output in outputs:
        if copy and "image/png" in output.get("data", {}):
            picture = PIL.Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
            picture.putpixel((copy, 0), (0, 0, 0))
            picture.save(stream := io.BytesIO(), "PNG")
            output.data["image/png"] = base64.b64encode(stream.getvalue()).decode()
    kept = [
        output for output in outputs if not output.get("metadata", {}).get("labkit", {}).get("omit")
    ]
    for output in kept:
        # The set-up cells are left out, so labkit would take every figure to be out of date.
        output.get("metadata", {}).get("labkit", {}).pop("basis", None)
    return v4.new_code_cell(source + f"  # {copy}" * bool(copy), outputs=kept, execution_count=1)


if __name__ == "__main__":
    main()
