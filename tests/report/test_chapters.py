"""What goes into the short and the long report, tried on a small course of the tests' own."""

import os
import re
from dataclasses import replace

import pytest

from labkit.content import tree
from labkit.course.settings import read_course
from labkit.files import InputError
from labkit.notebook.cell import PLACEHOLDER
from labkit.notebook.reading import read_notebook
from labkit.report.select.attachments import attachments
from labkit.report.select.document import assemble
from labkit.report.select.sources import gather
from labkit.report.select.states import closing_table
from labkit.standing.files import files_to_carry
from tests.courses import edition_of
from tests.masters import COURSE, saved, student_path
from tests.report.making import code, encoded, picture, printed, report, save, shown, text

SETTINGS = """
name = "small"
title = "Small"
practice = ["00_start"]
notebooks = ["02_jacobians"]
extensions = ["extensions/06a_samplers"]
cover = { name = "Name", crsid = "CRSid", college = "College" }
"""
JACOBIANS = "02_jacobians"


def stub(name, *tags):
    return code(f'def {name}(y):\n    """Density."""\n    return 1', tags=["exercise", *tags])


MASTERS = {
    "00_start": [
        text("# 0. Start", "lesson"),
        code('cover(name="", crsid="", college="")', tags=["lesson"]),
        text("Now practise.", "lesson"),
        stub("normal_pdf"),
    ],
    JACOBIANS: [
        text("# 2. Jacobians\n\nTutorial prose. $\\newcommand{\\E}{\\mathbb{E}}$", "lesson"),
        code("import numpy as np", tags=["lesson"]),
        text("**Task 2.1 (short).** Find the square's density.\n\nGuidance.", "task"),
        stub("square_pdf"),
        code("check(square_pdf)", tags=["lesson"]),
        code("explore(draw_square)", tags=["figure"]),
        text("**Answer 2.1.** Model.", "answer"),
        text("**Task 2.2 (long).** Find the sine's density.", "task", "long"),
        stub("sine_pdf", "long"),
        code("explore(draw_sine)", tags=["figure", "long"]),
        text("**Answer 2.2.** Model.", "answer", "long"),
        text("**Task: Introduction (long).** Introduce.", "task", "long"),
        text("**Answer: Introduction.** Model.", "answer", "long"),
        text("**Task: Conclusion (long).** Conclude.", "task", "long"),
        text("**Answer: Conclusion.** Model.", "answer", "long"),
        code("check(sine_pdf)", tags=["lesson", "long"]),
    ],
    "06a_samplers": [
        text("# 6a. Samplers", "lesson"),
        text("**Task 6a.1 (extension).** Reject some.", "task"),
        text("**Answer 6a.1.** Model.", "answer"),
    ],
}
ANSWERS = {6: r"Two branches, $\E[Y]=1$.", 10: "Arcsine.", 12: "We begin.", 14: "We end."}


def card(status, name="square_pdf"):
    return shown({"text/plain": "Card"}, labkit={"omit": True, "exercise": name, "status": status})


def plot(caption):
    return shown(
        {"image/png": encoded(picture())}, labkit={"caption": caption, "settings": "N = 7"}
    )


class Lab:
    """A student's folder, with every task done."""

    def __init__(self, folder, course):
        self.folder, self.course = folder, course
        self.notebooks = {name: saved(course.folder / path) for name, path in course.paths.items()}
        self.cells = self.notebooks[JACOBIANS]["cells"]
        self.notebooks["00_start"]["cells"][1]["source"] = 'cover("Zoë", "ze123", college="Clare")'
        for number, cell in enumerate(self.cells):
            cell["source"] = cell["source"].replace("    ...", "    return y * 2")
            cell["source"] = cell["source"].replace(PLACEHOLDER, ANSWERS.get(number, ""))
            if cell["cell_type"] == "code":
                cell["execution_count"] = number
        self.cells[4]["outputs"] = [card("passed")]
        self.cells[5]["outputs"], self.cells[9]["outputs"] = [plot("Squares.")], [plot("Sines.")]

    def save(self):
        for name, notebook in self.notebooks.items():
            folder = self.folder / ("extensions" if name.startswith("06") else "")
            save(folder / f"{name}.ipynb", notebook["cells"], **notebook["metadata"])
        return self.folder

    def read(self, *paths, long=False):
        """Return the report's words and warnings, without the cost of typesetting it."""
        folder = self.save()
        course, sources, skipped = gather([folder / path for path in paths or ["."]], self.course)
        document, warnings = assemble(sources, course, long=long)
        carried = {source: files_to_carry(source, course) for source in sources}
        parts = (*document.parts, *closing_table(carried, course, long, may_run=False))
        self.document = document = replace(document, parts=parts, attachments=attachments(carried))
        words = " ".join(tree.plain_text(part) for part in document.parts)
        return words, skipped + warnings + tree.warnings_in(document.parts)


@pytest.fixture
def lab(tmp_path, tmp_path_factory):
    (folder := tmp_path_factory.mktemp("course")).joinpath("course.toml").write_text(SETTINGS)
    course = read_course(folder)
    for name, cells in MASTERS.items():
        path = save(
            folder / course.paths[name], [c | {"id": f"{name}-{n}"} for n, c in enumerate(cells)]
        )
        path.write_bytes(edition_of(read_notebook(path), course.name))
    return Lab(tmp_path, course)


def test_the_short_report(lab):
    pdf = report(lab.save(), course=lab.course.folder, execute=False)
    assert pdf.warnings == ()
    assert "Laboratory report Name CRSid College Date Zoë ze123 Clare" in pdf.text
    assert (
        "2 Jacobians Task 2.1 Find the square's density. "
        'def square_pdf(y): """Density.""" return y * 2 '
        "Figure 2.1. Squares. (N = 7) Answer 2.1. Two branches,"
    ) in pdf.text
    for left_out in ("Tutorial", "Guidance", "numpy", "check(", "explore(", "normal_pdf"):
        assert left_out not in pdf.text
    assert "square_pdf Passed" in pdf.text
    assert "sine_pdf" not in pdf.text
    assert r"\E[Y]=1" in pdf.descriptions
    assert pdf.bookmarks == ["2 Jacobians", "Task 2.1", "State of the exercises"]
    assert list(pdf.reader.attachments) == ["00_start.ipynb", "02_jacobians.ipynb"]


def test_the_long_report(lab):
    pdf = report(lab.save(), course=lab.course.folder, long=True, execute=False)
    assert pdf.warnings == ()
    assert "Introduction We begin. 2 Jacobians" in pdf.text
    assert "Figure 2.2. Sines. (N = 7) Answer 2.2. Arcsine. Conclusion We end." in pdf.text
    assert "sine_pdf Not checked" in pdf.text
    assert pdf.bookmarks[:-1] == [
        "Introduction",
        "2 Jacobians",
        "Task 2.1",
        "Task 2.2",
        "Conclusion",
    ]


def test_whatever_the_student_added_or_changed_stays_in(lab):
    lab.cells[0]["source"] += "\n\nMy prediction."
    lab.cells[2]["source"] += "\n\nTyped into the task."
    lab.cells[4]["source"] += '\nhint("square_pdf", 2)'
    lab.cells[5]["source"] += "  # my bins"
    lab.cells[7:7] = [text("My note."), code("my_sum()", printed("my output")), code("hint('a')")]
    lab.notebooks["00_start"]["cells"].append(text("My preparation."))
    words, warnings = lab.read()
    for kept in ("prediction", "bins", "note", "sum", "output", "preparation"):
        assert f"y {kept}" in words.replace("_", " ")
    assert "Typed into the task." in words
    assert "hint(" not in words
    assert warnings == []


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("ids", ["kept", "lost"])
def test_roles_survive_the_loss_of_metadata(lab, long, ids):
    lab.cells.insert(7, code("def square_pdf(y):\n    return 'my second try'", count=2))
    expected = lab.read(long=long)
    for notebook in lab.notebooks.values():
        notebook["metadata"] = {}
        for cell in notebook["cells"]:
            cell["metadata"] = {}
            if ids == "lost":
                cell.pop("id", None)
    assert lab.read(long=long) == expected


def test_unfinished_work_is_marked_and_named(lab):
    lab.cells[4]["outputs"] = []
    lab.cells[1]["outputs"] = [{"output_type": "error", "ename": "ImportError", "evalue": "numpy"}]
    lab.cells[3]["source"] = 'def square_pdf(y):\n    """Density."""\n    ...'
    lab.cells[5] |= {"outputs": [], "execution_count": None}
    lab.cells[6]["source"] = f"**Answer 2.1.**\n\n{PLACEHOLDER}"
    del lab.cells[10]
    words, warnings = lab.read()
    assert warnings == [
        "02_jacobians.ipynb, the cell “import numpy as np”: "
        "the cell stopped with ImportError: numpy",
        "02_jacobians.ipynb, Task 2.1: square_pdf is not written yet.",
        "02_jacobians.ipynb, Task 2.1: the cell has not been run: a figure is missing.",
        "02_jacobians.ipynb, Task 2.1: Answer 2.1 is not written yet.",
    ]
    assert "Answer 2.1.[Not answered]" in words
    assert "square_pdfUnanswered" in words
    assert "Answer 2.2 is missing" in lab.read(long=True)[1][-1]


def test_an_answer_may_follow_in_a_cell_of_its_own(lab):
    lab.cells[12]["source"] = f"**Answer: Introduction.**\n\n{PLACEHOLDER}"
    lab.cells.insert(13, text("Begun below."))
    words, warnings = lab.read(long=True)
    assert words.index("Begun below.") < words.index("Jacobians")
    assert warnings == []


def test_a_short_answer_merged_into_a_long_cell_is_kept(lab):
    lab.cells[7]["source"] += "\n\n" + lab.cells.pop(6)["source"]
    assert "Two branches" in lab.read()[0]


@pytest.mark.parametrize(
    ("defined", "cards", "state"),
    [
        (3, [(4, "failed")], "Failed"),
        (3, [(9, "passed"), (4, "failed")], "Passed"),
        (5, [(4, "passed")], "Out of date: square_pdf has changed (before: passed)"),
        (3, [], "Not checked"),
    ],
)
def test_the_closing_table_claims_no_more_than_the_cards_show(lab, defined, cards, state):
    lab.cells[3]["execution_count"] = defined
    lab.cells[4:5] = [code("check(square_pdf)", card(status), count=n) for n, status in cards]
    lab.read()
    (table,) = tree.find(tree.Table, lab.document)
    cells = [tree.plain_text(cell) for cell in table.cells]
    assert cells[cells.index("square_pdf") + 1] == state


def test_one_notebook_takes_its_cover_from_the_start_notebook(lab):
    for path in (f"{JACOBIANS}.ipynb", "extensions"):
        lab.read(path)
        assert lab.document.author == "Zoë"
        assert len(lab.document.attachments) == 1
    lab.notebooks["00_start"]["cells"][1]["source"] = "cover(name=mine, college='Clare')"
    assert lab.read()[1][0].startswith("The title block has no Name or CRSid.")


def test_the_practice_notebook_can_be_reported_alone(lab):
    assert "def normal_pdf" in lab.read("00_start.ipynb")[0]


def test_extensions_are_included_only_when_named(lab):
    extension = lab.notebooks["06a_samplers"]
    save(lab.folder / "06a_samplers.ipynb", extension["cells"], **extension["metadata"])
    assert "Reject some." not in lab.read()[0]
    assert "Reject some." in lab.read(".", "extensions")[0]


def test_stray_notebooks_are_passed_over_with_a_warning(lab):
    notebook = lab.notebooks[JACOBIANS]
    twin = save(lab.folder / "02_jacobians-Copy1.ipynb", [text("Twin.")], **notebook["metadata"])
    os.utime(twin, (4e9, 4e9))
    save(lab.folder / "Untitled.ipynb", [text("Scratch.")])
    words, warnings = lab.read()
    assert "Twin." not in words
    assert "Scratch." not in words
    assert "another version of 02_jacobians.ipynb" in warnings[0]
    assert warnings[1].startswith("Untitled.ipynb is left out")
    words, warnings = lab.read(".", "Untitled.ipynb")
    assert "Scratch." in words
    assert len(warnings) == 1


def test_a_damaged_section_stops_the_report(lab):
    (lab.save() / "02_jacobians.ipynb").write_text("{", encoding="utf-8")
    del lab.notebooks[JACOBIANS]
    with pytest.raises(InputError, match="02_jacobians"):
        lab.read()


@pytest.mark.parametrize("edition", COURSE.editions)
@pytest.mark.parametrize("long", [False, True])
def test_the_real_masters_give_every_task_and_answer(tmp_path, long, edition):
    course = COURSE.in_edition(edition)
    tasks = [task for name in course.notebooks for task in course.handed_out[name].tasks.values()]
    tasks = [task for task in tasks if task.kind != "optional"]
    labels = [task.label for task in tasks if task.label[0].isdigit() and (long or not task.long)]
    answered = {label for name in course.notebooks for label in course.handed_out[name].answers}
    pdf = report(
        course.folder / "solutions", output=tmp_path, long=long, execute=False, course=edition
    )
    assert "go on to" not in pdf.text
    assert [name[5:] for name in pdf.bookmarks if name.startswith("Task")] == labels
    assert re.findall(r"Answer (\d\.\d+)", pdf.text) == [k for k in labels if k in answered]
    assert ("Introduction" in pdf.bookmarks) == long
    assert [w for w in pdf.warnings if not re.search("not been run|title block|edition", w)] == []


def test_a_notebook_that_is_not_started_gives_one_warning(tmp_path):
    pdf = report(student_path("03_inverse_cdf"), output=tmp_path / "report.pdf")
    assert pdf.warnings[1:] == (
        "03_inverse_cdf.ipynb: the notebook has not been started, "
        "so all its questions are unanswered.",
    )
    assert "Answer 3.1. [Not answered]" in pdf.text


def test_a_fault_in_the_course_does_not_keep_back_a_report(lab):
    pdf = report(lab.save(), course=lab.course.folder)
    [warning] = pdf.warnings
    assert "nothing was checked. The course has no check for square_pdf" in warning
    assert "result of the last check" in pdf.text


def test_a_syntax_error_is_called_one(lab):
    exercise = next(cell for cell in lab.cells if "def square_pdf" in cell["source"])
    exercise["source"] = "def square_pdf(y):\n    return (y * 2"
    lab.cells[5]["outputs"][0]["metadata"]["labkit"]["basis"] = [["square_pdf", "earlier", True]]
    words, warnings = lab.read()
    error = "a syntax error on line 2 ('(' was never closed)"
    assert f"[This cell has {error}]" in words and "Syntax error" in words
    assert f"[Not redrawn: the cell of square_pdf has {error}]" in words
    assert len(warnings) == 2 and all(error in warning for warning in warnings)


def test_a_cell_added_under_a_long_task_goes_with_that_task(lab):
    lab.cells[9:9] = [text("Of the sine."), code("sine_sum()", printed("sine output"))]
    lab.cells[6:6] = [text("Of the square.")]
    short, warnings = lab.read()
    assert "Of the square." in short and "ine" not in short.replace("Jacobians", "")
    assert warnings == []
    long = lab.read(long=True)[0]
    places = ["sine's density", "Of the sine.", "sine output", "Arcsine."]
    assert sorted(places, key=long.index) == places


def test_code_that_a_short_task_needs_is_printed_wherever_it_stands(lab):
    lab.cells[3]["source"] = "def square_pdf(y):\n    return outer(y)"
    added = [f"def {a}(y):\n    return {b}(y)" for a, b in [("inner", "abs"), ("outer", "inner")]]
    lab.cells[9:9] = map(code, [*added, "def idle(y):\n    return 1"])
    words = lab.read()[0]
    assert "def inner" in words and "def outer" in words and "idle" not in words


def test_a_cell_added_under_an_optional_task_is_left_out_with_a_warning(lab):
    lab.cells += [text("**Task 2.3 (optional).** More?", "task", "optional"), text("My aside.")]
    words, warnings = lab.read(long=True)
    assert "My aside." not in words
    assert len(warnings) == 1 and "Task 2.3: a cell that you added is left out" in warnings[0]


def test_a_masters_rubric_is_set_apart_and_its_markers_are_left_out(lab):
    lab.cells[6]["source"] += "\n\n**Rubric.**\n\n- +1 Finds $x$.\n- -0.5 Has no range."
    lab.cells[3]["source"] = (
        "def square_pdf(y):\n    ### BEGIN SOLUTION\n    return y\n    ### END SOLUTION"
    )
    words = lab.read()[0]
    [guide] = (each for each in tree.find(tree.Group, lab.document) if each.kind == "quote")
    assert [tree.plain_text(cell) for cell in guide.blocks[0].cells][-2:] == [
        "−0.5",
        "Has no range.",
    ]
    assert words.count("Has no range.") == 1 and "SOLUTION" not in words
