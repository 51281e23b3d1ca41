"""A lecturer mends a lab that has begun: by example, and with random edits on both sides."""

import copy
import json
import random
import zipfile
from pathlib import Path

import nbformat
import pytest

from labkit import check
from labkit.commands.cli import main
from labkit.course.comparison import out_of_date
from labkit.course.finding import built_in, course_for, open_course
from labkit.course.mending import BACKUPS, mended
from labkit.course.recognition import NOTICE, recognise
from labkit.course.settings import read_course
from labkit.notebook.model import Item
from labkit.notebook.reading import notebooks_under, parse_notebook, read_notebook
from labkit.standing.states import State, state_of
from labkit.standing.work import script_of, work_on
from tests.courses import (
    CELLS,
    GAIN,
    SETTINGS,
    answer,
    built_course,
    cell,
    contents,
    edit,
    edition_of,
)
from tests.files.test_interruptions import after_each_kill

MINE, MASTER = Path("lab/lowpass.ipynb"), Path("course/solutions/lowpass.ipynb")
PRINTED = [{"output_type": "stream", "name": "stdout", "text": "seen"}]
ANSWER = Item("1.1", "lowpass", True, False, "")
TRIALS = 25


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start(capsys):
    """Begin a lab, and return a function that builds the course and starts the lab again."""

    def again(course="course"):
        assert main(["build", "--course", "course"]) == 0
        capsys.readouterr()
        assert main(["start", "lab", "--no-launch", "--course", course]) == 0
        return capsys.readouterr().out

    built_course(Path("course"))
    again()
    answer(MINE)
    edit(MINE, "*Double-click here and write your answer.*", "A half.")
    return again


def cells_of(path):
    return nbformat.read(path, 4).cells


def change(path, action):
    notebook = json.loads(path.read_bytes())
    action(notebook["cells"])
    path.write_text(json.dumps(notebook))


def own(source, name):
    return cell(source) | {"id": name, "metadata": {}}


def script():
    course, [notebook] = course_for([read_notebook(MINE)], open_course("course"))
    return script_of(notebook, course)


def test_a_corrected_question_comes_in_and_the_work_is_kept_and_backed_up(start):
    def run(cells):
        cells[5] |= {"outputs": PRINTED, "execution_count": 3}
        cells[5]["metadata"]["labkit"]["kept"] = [1, 2]

    change(MINE, run)
    before, old = MINE.read_bytes(), cells_of(MINE)
    edit(MASTER, "Find the gain", "Derive the gain")
    edit(MASTER, "check(gain)", "check(gain)  # again")
    assert "Updated: lowpass.ipynb, Task 1.1, the question" in start()
    new = cells_of(MINE)
    assert "Derive" in new[3].source and new[5].source == "check(gain)  # again"
    assert (new[5].outputs, new[5].metadata.labkit.kept) == (PRINTED, [1, 2])
    assert [new[k] for k in (0, 1, 2, 4, 6)] == [old[k] for k in (0, 1, 2, 4, 6)]
    assert list(contents(Path("lab", BACKUPS)).values()) == [before]
    assert notebooks_under(Path("lab")) == [MINE]
    after = contents(Path("lab"))
    assert "has changed" not in start() and contents(Path("lab")) == after
    MINE.write_bytes(before)  # as JupyterLab's Overwrite does
    start()
    assert contents(Path("lab")) == after


@pytest.mark.parametrize("loses_metadata", [False, True])
def test_the_new_version_of_an_edited_cell_is_shown_once_and_is_no_work(start, loses_metadata):
    seen = work_on(ANSWER, [script()])[0].seen
    for words in ("In decibels.", "As a ratio.\\n    Answer 1.1 uses it."):
        edit(MASTER, '\\"\\"\\"\\n    return', f' {words}\\"\\"\\"\\n    return')
        assert "Yours kept, with the new version above it" in start()
        if loses_metadata and "ratio" in words:
            change(MINE, lambda cells: [each.update(metadata={}) for each in cells])
    notice, mine = cells_of(MINE)[4:6]
    assert notice.source.startswith(NOTICE) and "As a ratio" in notice.source
    assert "np.hypot" in mine.source and len(cells_of(MINE)) == 8
    assert work_on(ANSWER, [script()])[0].seen == seen
    assert len(script().notebook.defining("gain")) == 1
    change(MINE, lambda cells: cells.pop(4))
    assert "has changed" not in start() and not out_of_date(script().notebook)


def test_a_change_of_indentation_alone_counts_on_either_side(start):
    loop = "for k in (1, 2):\n    a = k\n    b = k"
    change(MASTER, lambda cells: cells.append(cell(loop, "lesson") | {"id": "loop"}))
    start()
    edit(MASTER, "    b = k", "b = k")
    start()
    assert cells_of(MINE)[-1].source.endswith("\nb = k")
    edit(MINE, '"b = k', '"    b = k')
    edit(MASTER, "(1, 2)", "(1, 3)")
    assert "Yours kept" in start() and cells_of(MINE)[-1].source == loop


def test_a_new_cell_does_not_cut_an_answer_and_a_removed_one_does_not_join_two(start):
    note = [cell(f"# {name}", "lesson") | {"id": name} for name in ("one", "two")]
    change(MINE, lambda cells: cells.append(own("**So** it falls.", "more")))
    change(MASTER, lambda cells: cells.extend(note))
    start()
    change(MINE, lambda cells: cells.append(own("**Private** note.", "note")))
    change(MASTER, lambda cells: [cells.pop(), cells.pop()])
    said = start()
    assert "Removed: lowpass.ipynb, the cell “# one”" in said and "Kept, though" in said
    assert [c.source for c in script().answers["1.1"]] == ["A half.", "**So** it falls."]
    assert "has changed" not in start()


def test_only_restore_puts_back_a_deleted_cell_unless_it_has_changed(start):
    change(MINE, lambda cells: [cells.pop(5), cells.pop(2)])
    edit(MASTER, "check(gain)", "check(gain)  # again")
    start()
    assert [each.id for each in cells_of(MINE)] == ["c0", "c1", "c3", "c4", "c5", "c6"]
    assert main(["restore", "lab"]) == 0
    assert [each.id for each in cells_of(MINE)] == [f"c{k}" for k in range(7)]


@pytest.mark.parametrize("is_written", [False, True])
def test_a_function_added_to_an_exercise_comes_without_an_empty_copy_of_the_other(
    start, is_written
):
    both = f'{GAIN}\n\n\ndef phase(f):\n    """The phase."""\n    return -f'
    edit(Path("course/checks/lowpass.py"), "EXERCISES", 'UNCHECKED = ["phase"]\nEXERCISES')
    if is_written:
        change(MINE, lambda cells: cells.insert(2, own("def phase(f):\n    return 1", "early")))
    change(MASTER, lambda cells: cells[4].update(source=both))
    start()
    notebook = script().notebook
    assert [len(notebook.defining(name)) for name in ("gain", "phase")] == [1, 1]
    assert (notebook.has_written("gain"), notebook.has_written("phase")) == (True, is_written)


@pytest.mark.parametrize("has_own_code", [False, True])
def test_a_moved_cell_moves_unless_the_students_code_is_with_it(start, has_own_code):
    if has_own_code:
        change(MINE, lambda cells: cells.insert(3, own("HALF = 0.5", "half")))
    before = [each.id for each in cells_of(MINE)]
    change(MASTER, lambda cells: cells.append(cells.pop(2)))
    assert ("Left in your order" if has_own_code else "Moved") in start()
    moved = ["c0", "c1", "c3", "c4", "c5", "c6", "c2"]
    assert [each.id for each in cells_of(MINE)] == (before if has_own_code else moved)
    assert "has changed" not in start()


def test_a_renamed_notebook_is_mended_but_not_a_scratch_or_a_damaged_one(start):
    renamed = MINE.rename("lab/mine.ipynb")
    scratch = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(GAIN)])
    nbformat.write(scratch, "lab/scratch.ipynb")
    Path("lab/broken.ipynb").write_text("{")
    edit(MASTER, "Find the gain", "Derive the gain")
    assert "Not brought up to date" in start()
    assert b"Derive" in renamed.read_bytes() and not MINE.exists()
    assert cells_of("lab/scratch.ipynb") == scratch.cells


def test_a_changed_file_replaces_only_one_that_is_not_edited(start):
    Path("course/course.toml").write_text(SETTINGS.replace("[c", 'files = ["a.csv", "b.py"]\n[c'))
    for text in ("1", "2"):
        for name in ("a.csv", "b.py"):
            Path("course/solutions", name).write_text(text)
        said = start()
        Path("lab/b.py").write_text("mine") if text == "1" else None
    assert "Updated: a.csv" in said and "b.new.py" in said
    found = [Path("lab", name).read_text() for name in ("a.csv", "b.py", "b.new.py")]
    assert found == ["2", "mine", "2"]
    Path("lab/b.new.py").unlink()
    assert "has changed" not in start()


def test_a_mending_that_is_killed_at_any_write_is_finished_by_the_next(start):
    before = MINE.read_bytes()
    edit(MASTER, "Find the gain", "Derive the gain")
    edit(MASTER, "The gain.", "The gain, as a ratio.")
    assert main(["build", "--course", "course"]) == 0
    command = ["start", "lab", "--course", "course", "--no-launch"]
    results = [contents(Path("lab")) for _ in after_each_kill(Path("lab"), command)]
    assert all(result == contents(Path("lab")) for result in results)
    assert before in results[0].values() and b"Derive" in results[0][MINE]


def test_an_older_hand_out_undoes_nothing(start):
    assert main(["build", "--course", "course", "--handout", "old.zip"]) == 0
    edit(MASTER, "Find the gain", "Derive the gain")
    assert main(["build", "--course", "course", "--handout", "new.zip"]) == 0
    start("new.zip")
    before = contents(Path("lab"))
    assert "is older" in start("old.zip") and contents(Path("lab")) == before
    assert "is older" not in start("new.zip")


def test_a_failure_against_text_that_was_never_seen_is_said_and_earns_no_zero(start, monkeypatch):
    def status():
        results = {(mine := script()): {"gain": State("failed", "No.", "power")}}
        return state_of(Item("gain", "lowpass", False, False, ""), [mine], results).status

    def card():
        return check(lambda f, corner: 0 * f, name="gain").message

    monkeypatch.setattr("labkit.course.finding.this_notebook", MINE.resolve)
    before = MINE.read_bytes()
    edit(MASTER, "Find the gain", "Derive the gain")
    start()
    assert status() == "failed" and "labkit start" not in card()
    MINE.write_bytes(before)
    assert status() == "by hand" and "labkit start" in card()
    assert "has changed" in state_of(ANSWER, [script()], {}).message
    assert "lowpass.ipynb is out of date" in out_of_date(script().notebook)[0]


def test_a_new_lesson_or_figure_under_a_task_holds_up_no_grade(start):
    before = MINE.read_bytes()
    more = [cell("**Note.** Look.", "lesson"), cell("figure(print, 'Gain.')", "figure")]
    added = [each | {"id": f"new{k}"} for k, each in enumerate(more)]
    change(MASTER, lambda cells: cells.extend(added))
    edit(MASTER, "check(gain)", "check(gain, name='gain')")
    start()
    MINE.write_bytes(before)
    assert out_of_date(script().notebook) and not script().changed_items
    edit(MASTER, "The gain.", "The gain, as an amplitude.")
    start()
    MINE.write_bytes(before)
    assert script().changed_items == {"gain"}


@pytest.mark.parametrize("release", [1, 2])
def test_a_lab_from_a_release_becomes_todays_and_keeps_its_work(release):
    with zipfile.ZipFile(Path(__file__).parents[1] / f"release/format-{release}.zip") as archive:
        archive.extractall(members=[name for name in archive.namelist() if name[:5] == "lab/0"])
    course = built_in()
    before = [recognise(read_notebook(path), course) for path in notebooks_under(Path("lab"))]
    assert main(["start", "lab", "--no-launch"]) == 0
    for old in before:
        new = recognise(read_notebook(old.path), course)
        nbformat.validate(json.loads(new.content))
        assert (new.work, new.outputs) == (old.work, old.outputs) and not out_of_date(new)
        edited = {each.id: each.source for each in old.cells if each.is_edited}
        wanted = {each.id: each.source for each in new.originals[0].cells} | edited
        assert [(c.id, c.source) for c in new.cells if c.id in wanted] == list(wanted.items())


# Random edits. Each new piece of text has a number of its own, by which it is found again.


def new_cell(random, word):
    source, role = random.choice(
        [
            (f"**Note** {word}", "lesson"),
            (f"x = '{word}'", "lesson"),
            (f"figure(draw, '{word}')", "figure"),
            (f'def {word}(x):\n    """Of {word}."""\n    return x', "exercise"),
            (f"**Task 1.{word[1:]} (short).** {word}?", "task"),
            (f"**Answer 1.{word[1:]}.** {word}", "answer"),
        ]
    )
    return cell(source, role) | {"id": word}


def lecturer_edits(cells, random, word):
    k, action = random.randrange(1, len(cells)), random.choice("eeeadmr")
    if action == "e":
        source = cells[k]["source"]
        is_exercise = source.startswith("def")
        cells[k]["source"] = (
            source.replace('."', f' {word}."') if is_exercise else f"{source} # {word}"
        )
    elif action == "a":
        cells.insert(k, new_cell(random, word))
    elif action == "d" and len(cells) > 3:
        del cells[k]
    elif action == "m":
        cells.insert(random.randrange(1, len(cells)), cells.pop(k))
    elif action == "r":
        cells[k]["id"] = word


def student_edits(cells, random, word):
    k, action = random.randrange(len(cells)), random.choice("eeeorrkadmcsl")
    chosen = cells[k]
    source = "".join(chosen["source"])
    if action == "e":
        chosen["source"] = source.replace("...", "return 0") + f"\n# {word}"
    elif action == "r" and chosen["cell_type"] == "code":
        chosen["outputs"] = [PRINTED[0] | {"text": word}]
    elif action == "k":
        chosen["metadata"].setdefault("labkit", {})["kept"] = word
    elif action in "oa":
        cells.insert(k + 1, own(f"**Mine** {word}" if action == "o" else f"y = '{word}'", word))
    elif action == "d" and len(cells) > 3:
        del cells[k]
    elif action == "m":
        cells.insert(random.randrange(len(cells)), cells.pop(k))
    elif action == "c":
        cells.insert(random.randrange(len(cells)), copy.deepcopy(chosen) | {"id": word})
    elif action == "s" and "\n" in source:
        chosen["source"], rest = source.split("\n", 1)
        cells.insert(k + 1, copy.deepcopy(chosen) | {"id": word, "source": rest})
    elif action == "l":
        chosen["metadata"] = {}


def hand_out(cells):
    master = parse_notebook(json.dumps({"cells": cells}).encode(), MASTER)
    Path("course/lowpass.ipynb").write_bytes(edition_of(master, "filters"))
    return read_course(Path("course"))


def work_in(content):
    """List what is the student's, in cells that have any. Their words are numbered from 5000."""
    for each in json.loads(content)["cells"]:
        source, kept = "".join(each["source"]), each["metadata"].get("labkit", {}).get("kept")
        work = (source if "w5" in source else None, each.get("outputs") or None, kept)
        if any(work):
            yield json.dumps(work, sort_keys=True)


def written(notebook):
    answers = {k: [c.source for c in v if "w5" in c.source] for k, v in notebook.answers.items()}
    return {label: sorted(texts) for label, texts in answers.items() if texts}


@pytest.mark.parametrize("seed", range(6))
def test_no_work_is_lost_whatever_both_sides_do(seed):
    Path("course").mkdir()
    Path("course/course.toml").write_text(SETTINGS)
    for trial in range(TRIALS):
        chance = random.Random(f"{seed} {trial}")
        theirs, mine = ((f"w{k}" for k in range(first, first + 999)) for first in (1000, 5000))
        master = [CELLS[0] | {"id": "title"}, *(new_cell(chance, next(theirs)) for _ in range(9))]
        content = hand_out(master).handed_out["lowpass"].content
        is_idle = trial % 5 == 0
        for _ in range(3):
            saved, earlier = json.loads(content), {each["source"] for each in master}
            for _ in range(0 if is_idle else chance.randrange(8)):
                student_edits(saved["cells"], chance, next(mine))
            for _ in range(chance.randrange(5)):
                lecturer_edits(master, chance, next(theirs))
            course = hand_out(master)
            before = recognise(parse_notebook(json.dumps(saved).encode(), MINE), course)
            restoring = chance.random() < 0.2
            content = mended(before, course, restoring=restoring).content
            after = recognise(parse_notebook(content, MINE), course)

            nbformat.validate(json.loads(content))
            assert len({each.id for each in after.cells}) == len(after.cells)
            assert sorted(work_in(content)) == sorted(work_in(before.content)), trial
            assert written(after) == written(before), trial
            assert mended(after, course, restoring=restoring).changes == [], trial
            assert not out_of_date(after), trial
            handed = course.handed_out["lowpass"].cells
            shown = "\n".join(each.source for each in after.cells).replace("\n> ", "\n")
            for given, source in zip(handed, (each["source"] for each in master), strict=True):
                if source not in earlier and given.role != "answer":
                    assert given.source in shown, trial
                for name in given.code.defines if given.role == "exercise" else ():
                    assert len(after.defining(name)) <= max(1, len(before.defining(name))), trial
            if is_idle:
                assert [c.source for c in after.cells] == [c.source for c in handed], trial
