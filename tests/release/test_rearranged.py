"""However a master is changed, work that was marked under a release keeps its digest."""

import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from labkit.course.recognition import recognise
from labkit.marking.submissions.findings import finding_for
from labkit.notebook.cell import Cell, digest_of
from labkit.notebook.reading import parse_notebook
from labkit.standing.states import state_of
from labkit.standing.work import script_of, work_on
from tests.masters import COURSE

NAME = "02_jacobians"
ANSWERS = {item.name: item for item in COURSE.handed_out[NAME].items if item.written}


def released(ending):
    with zipfile.ZipFile(Path(__file__).with_name("format-2.zip")) as archive:
        [name] = (name for name in archive.namelist() if name.endswith(ending))
        return archive.read(name)


def read(content):
    return recognise(parse_notebook(content, Path(f"{NAME}.ipynb")), COURSE)


def bases(notebook):
    scripts = [script_of(notebook, COURSE)]
    return {
        name: finding_for(item, state_of(item, scripts, {}), work_on(item, scripts), [], "").basis
        for name, item in ANSWERS.items()
    }


def rewritten(original, rng):
    """Shuffle the cells, add a heading and a task, and reword every question."""
    added = ("## More", "lesson"), ("**Task 2.99 (short).** Why?", "task")
    cells = [*original.cells, *(Cell(0, "markdown", text, tags=(tag,)) for text, tag in added)]
    rng.shuffle(cells)
    for k, cell in enumerate(cells):
        source = f"{cell.source} Explain." if cell.task else cell.source
        earlier = (*cell.earlier, cell.digest)
        cells[k] = replace(
            cell, number=k + 1, source=source, digest=digest_of(source), earlier=earlier
        )
    return replace(original, cells=tuple(cells))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("file", "record"),
    [
        (f"_2_assignsubmission_file/{NAME}.ipynb", "Participant-2-a0711e21.json"),
        (f"_3_assignsubmission_file/{NAME}.ipynb", "Participant-3-80954e5f.json"),
    ],
)
def test_answers_keep_the_digests_that_the_release_filed_them_under(file, record, seed):
    notebook, filed = read(released(file)), json.loads(released(record))["findings"]
    changed = rewritten(notebook.originals[0], random.Random(seed))
    now = bases(replace(notebook, originals=(changed,)))
    both = now.keys() & filed.keys()
    assert both >= {"2.1", "2.3"}
    assert {name: now[name] for name in both} == {name: filed[name]["basis"] for name in both}


def test_a_figure_stays_with_its_task_wherever_the_student_puts_it():
    saved = json.loads(content := released(f"lab/{NAME}.ipynb"))
    [figure] = (cell for cell in read(content).cells if cell.figures == ("2.2",))
    saved["cells"].append(saved["cells"].pop(figure.number - 1))
    moved = script_of(read(json.dumps(saved).encode()), COURSE)
    holders = [task for task, cells in moved.beside.items() if figure.id in {c.id for c in cells}]
    assert holders == ["2.2"]
