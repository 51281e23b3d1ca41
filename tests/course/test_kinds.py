"""One exercise of each kind, from the build to marks."""

import json
import re

import pytest

from labkit.authoring.trial import try_notebook
from labkit.commands.cli import main
from labkit.course.lab import start_lab
from labkit.course.recognition import recognise
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from labkit.notebook.reading import read_notebook
from labkit.notebook.staleness import Staleness
from labkit.standing.progress import progress_in
from labkit.standing.verdicts import by_running, by_saved_cards, runner_for
from labkit.standing.work import script_of, work_on
from tests.courses import built_course, cell
from tests.editor import editor
from tests.kinds import CELLS, CHECKS, SOLUTIONS, WRONG, course_of_each_kind
from tests.marking.making import FLAGS
from tests.masters import ROOT
from tests.report.making import report

IDS = {name: (f"c{3 * k + 4}", f"c{3 * k + 5}") for k, name in enumerate(SOLUTIONS)}
MISTAKEN = {name: SOLUTIONS[name].replace(old, new) for name, (old, new, _) in WRONG.items()}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    return course_of_each_kind(tmp_path_factory.mktemp("kinds"))


def lab(folder, course):
    return start_lab(folder, course).folder / "lowpass.ipynb"


def work(nb, answers):
    nb.run("import numpy as")
    nb.run("cover(name", 'cover("Ada", 1)')
    for name, (exercise, check) in IDS.items():
        nb.run(exercise, answers.get(name))
        nb.run(check)
    return {name: nb.words(check) for name, (_, check) in IDS.items()}


def saved_states(nb, course):
    states = by_saved_cards(
        script := script_of(recognise(nb.save(), course), course), tuple(IDS)
    ).results
    stages = [each.state for each in progress_in(script.notebook, states)]
    return {state.status for state in states.values()}, set(stages)


def test_students_get_the_starter_code_and_no_solution(course):
    given = course.handed_out["lowpass"]
    assert [item.name for item in given.items] == list(SOLUTIONS)
    text = "\n".join(source for _, source in given.code)
    for kept in ("A = np.array", "def unit", "import math", "unit(np.ones", "Put an item on top"):
        assert kept in text
    for hidden in ("products", "ellipse", "self.items", "while", "ldexp", "set_xlabel", "SOLUTION"):
        assert hidden not in text


def test_cards_and_the_saved_notebook_agree(course, tmp_path):
    with editor(lab(tmp_path / "lab", course)) as nb:
        assert all(card.startswith("○ Unanswered") for card in work(nb, {}).values())
        assert saved_states(nb, course) == ({"unanswered"}, {"not started"})
        for name, card in work(nb, MISTAKEN).items():
            assert card.startswith("✗ Not yet") and WRONG[name][2] in card, card
        assert saved_states(nb, course) == ({"failed"}, {"wrong"})
        assert all(card.startswith("✓ Passed") for card in work(nb, SOLUTIONS).values())
        assert saved_states(nb, course) == ({"passed"}, {"done"})

        # A helper, a variable that the answer was made from, and a new value in another cell.
        for name, place, source in [
            ("determinant", "c4", SOLUTIONS["determinant"].replace("3.0", "4.0")),
            ("shape", "added", 'shape = "line"'),
            ("Stack", "c10", MISTAKEN["Stack"]),
            ("power_iteration", "c13", SOLUTIONS["power_iteration"].replace("r / n", "r * n")),
        ]:
            nb.run(place, source)
            assert "Out of date" in nb.words(IDS[name][1])
            assert Staleness(nb.save()).verdict(name).stale
        assert "Passed" in nb.words(IDS["slope"][1])


def test_hints_are_optional_and_a_variable_needs_its_name(course, tmp_path):
    with editor(lab(tmp_path / "lab", course)) as nb:
        work(nb, {})
        for call, words in [
            ('hint("shape")', "has no hints"),
            ('hint("determinant")', "1 of 1"),
            ('hint("determinant", 2)', "Ask for level 1."),
            ("check(shape)", 'name="'),
        ]:
            nb.run("added", f"from labkit import hint\n{call}")
            assert words in nb.words("added")


def test_a_figure_waits_for_a_variable_a_class_and_starter_code(course, tmp_path):
    uses = "determinant, Stack, power_iteration"
    with editor(lab(tmp_path / "lab", course)) as nb:
        work(nb, {})
        nb.run("added", f"def draw(ax):\n    {uses}\n    ax.plot([1, 2])\nfigure(draw, 'All.')")
        said = str(nb.outputs("added"))
        assert "waiting for Stack and power_iteration and determinant" in said
        work(nb, SOLUTIONS)
        assert nb.png("added")


def test_the_whole_routine_for_each_kind(course, tmp_path, capsys):
    assert try_notebook(course, "lowpass") == []
    usual = {"right": "passed", "wrong": "failed", "idle": "unanswered"}
    expected = {student: dict.fromkeys(IDS, status) for student, status in usual.items()}
    expected["idle"]["shape"] = "passed"
    # A submission with no work at all goes to a marker, so the idle student makes one choice.
    students = {"right": SOLUTIONS, "wrong": MISTAKEN, "idle": {"shape": SOLUTIONS["shape"]}}
    for student, answers in students.items():
        with editor(path := lab(tmp_path / "labs" / student, course)) as nb:
            work(nb, answers)
            # Blank copies below the answers take nothing away, and a deleted cell comes back.
            given = json.loads(course.handed_out["lowpass"].content)["cells"]
            cells = nb.notebook["cells"]
            if student != "idle":
                cells += [each | {"id": f"copy{k}"} for k, each in enumerate(given[4::3])]
            else:
                del cells[10::3], cells[4]
            nb.save()
        assert main(["restore", str(path)]) == 0
        (tmp_path / "in" / student).mkdir(parents=True)
        pdf = report(path, output=tmp_path / "in" / student / "report.pdf")
        assert " ".join(f"{k} {v.title()}" for k, v in expected[student].items()) in pdf.text
        assert ("items.pop" in pdf.text) == ("products[0]" in pdf.text) == (student != "idle")
    capsys.readouterr()
    main(["check", str(tmp_path / "labs"), "--json", "--course", str(course.folder)])
    bench = json.loads(capsys.readouterr().out)
    marks = tmp_path / "marks"
    options = ["-o", str(marks), "--course", str(course.folder), "-j", "1", *FLAGS]
    assert main(["mark", str(tmp_path / "in"), *options]) == 0
    rows = {row.student.name: row for row in open_gradebook(Folder(marks)).rows}
    for student, statuses in expected.items():
        assert {name: each["status"] for name, each in bench[student].items()} == statuses
        for name, status in statuses.items():
            mark = rows[student].marks[name]
            assert (mark.finding.status, mark.value) == (status, status == "passed")
            assert student != "wrong" or WRONG[name][2] in mark.finding.message


def test_a_variable_whose_line_raises_earns_its_zero_or_goes_to_a_marker(course, tmp_path):
    expected = {
        "determinant = 1 / 0": "error",
        "determinant = ...\ndeterminant = five": "error",
        "determinant = np.loadtxt('mine.csv')": "by hand",
        "determinant = float(input())": "by hand",
        "import absent\ndeterminant = absent.det()": "by hand",
        "determinant = five\nfive = 5": "by hand",
        "determinant = 0\ndeterminant = 1 / 0": "by hand",
    }
    found = {}
    with runner_for(course, []) as runner:
        for source in expected:
            notebook = json.loads(course.handed_out["lowpass"].content)
            notebook["cells"][4]["source"] = source
            (path := tmp_path / "lowpass.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
            script = script_of(recognise(read_notebook(path), course), course)
            [state] = by_running(script, ("determinant",), {}, runner).results.values()
            found[source] = state.status
    assert found == expected


def test_a_class_that_is_restored_alone_keeps_its_decorator(tmp_path):
    imports = "from dataclasses import dataclass, field"
    master = f"{imports}\n{SOLUTIONS['shape']}\n@dataclass(eq=False)\n{SOLUTIONS['Stack']}"
    cells = [*CELLS[:7], cell(master, "exercise"), CELLS[8], *CELLS[11:]]
    path = lab(tmp_path / "lab", built_course(tmp_path / "course", cells=cells, checks=CHECKS))
    notebook = json.loads(path.read_text(encoding="utf-8"))
    notebook["cells"][7]["source"] = "shape = 'line'"
    path.write_text(json.dumps(notebook), encoding="utf-8")
    assert main(["restore", str(path)]) == 0
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    text = "\n".join("".join(each["source"]) for each in cells)
    assert "@dataclass(eq=False)\nclass Stack:" in text
    assert (text.count(imports), text.count("shape = ")) == (1, 1)


def test_the_desk_is_given_the_cell_of_each_answer(course, tmp_path):
    with editor(lab(tmp_path / "lab", course)) as nb:
        answers = SOLUTIONS | {"shape": "size, shape = 2, 'ellipse'"}
        work(nb, answers)
        script = script_of(recognise(nb.save(), course), course)
    for item in course.handed_out["lowpass"].items:
        [found] = work_on(item, [script])
        assert [cell.source for cell in found.answer] == [answers[item.name]]


def test_the_guide_alone_makes_a_sound_course(tmp_path):
    guide = (ROOT / "docs/lecturers.md").read_text(encoding="utf-8")
    section = guide.partition("## Any kind of answer")[2].partition("\n## ")[0]
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```", section)
    checks = "\n".join(["import numpy as np", *blocks[1::2]])
    declared = re.findall(r'(\w+) = Exercise\(\s*"(\w+)"', checks)
    assert len(declared) == 6
    cells = CELLS[:3]
    for k, (source, (_, name)) in enumerate(zip(blocks[::2], declared, strict=True), 1):
        cells += [cell(f"**Task 1.{k} (short).** Write it.", "task"), cell(source, "exercise")]
        cells.append(cell(f'check({name}, name="{name}")', "lesson"))
    checks += f"EXERCISES = [{', '.join(variable for variable, _ in declared)}]"
    assert try_notebook(built_course(tmp_path, cells=cells, checks=checks), "lowpass") == []
