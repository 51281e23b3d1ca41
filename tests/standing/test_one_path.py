"""The bench, the report and marking say the same of a notebook, and a 0 is earned."""

import json
import re
import zipfile

import pytest

from labkit.commands.cli import main
from labkit.course.lab import start_lab
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from tests.courses import CHECKS, GAIN, answer, built_course, contents
from tests.marking.making import FLAGS, as_bytes, require_isolation, write_files
from tests.report.making import code, report, save
from tests.standing.damaged import CASES, MODULE, POOL, RIGHT, WITH_HALF, WRONG, answered

LIMITS = ["--memory-limit", "600"]
WORDS = {"by hand": "For a marker to read"}


def run(capsys, *arguments):
    main(list(map(str, arguments)))
    return capsys.readouterr().out


def write_lab(folder, notebook, files):
    return write_files(folder, {"work.ipynb": notebook} | files)


def marked(download, marks):
    assert main(["mark", str(download), "-o", str(marks), "-j", "1", *FLAGS, *LIMITS]) == 0
    return {row.student.name: row for row in open_gradebook(Folder(marks)).rows}


@pytest.fixture(scope="module")
def labs(tmp_path_factory):
    top = tmp_path_factory.mktemp("labs")
    for name, (_, notebook, files) in CASES.items():
        write_lab(top / name, notebook, files)
    return top


@pytest.fixture(scope="module")
def rows(labs, tmp_path_factory):
    return marked(labs, tmp_path_factory.mktemp("marks"))


@pytest.mark.parametrize("name", CASES)
def test_a_zero_is_earned(rows, name):
    mark = rows[name].marks["square_pdf"]
    assert mark.finding.status == CASES[name][0], mark.finding.message
    assert mark.value == {"passed": 1, "by hand": None}.get(CASES[name][0], 0)
    assert rows[name].marks["linear_pdf"].value == (None if name == "borrowed" else 1)
    if mark.value is None:
        assert mark.finding.message in " ".join(rows[name].record.problems)


def test_check_and_mark_give_the_same_verdicts_and_change_no_file(labs, rows, capsys):
    before = contents(labs)
    bench = json.loads(run(capsys, "check", labs, "--json", *LIMITS))
    assert contents(labs) == before and bench.keys() == rows.keys()
    for name, row in rows.items():
        for exercise in ("linear_pdf", "square_pdf"):
            assert bench[name][exercise] == row.record.findings[exercise].as_json(), name


def test_every_damaged_notebook_is_marked_from_its_pdf_as_the_pdf_says(labs, tmp_path):
    for name, (status, _, _) in CASES.items():
        pdf = report(
            labs / name / "work.ipynb", output=tmp_path / "in" / f"{name}.pdf", execute=False
        )
        assert "State of the exercises" in pdf.text, status
    found = marked(tmp_path / "in", tmp_path / "marks")
    assert {name: row.marks["square_pdf"].finding.status for name, row in found.items()} == {
        name: status for name, (status, _, _) in CASES.items()
    }


def already_run(notebook):
    for cell in notebook["cells"]:
        cell |= {"execution_count": 1} if cell["cell_type"] == "code" else {}
    return notebook


@pytest.mark.parametrize("name", ["module of a module", "lost data", "wrong"])
def test_the_reports_table_is_what_the_marker_will_find(tmp_path, name):
    status, notebook, files = CASES[name]
    lab = write_lab(
        tmp_path, already_run(json.loads(as_bytes(notebook))), files | {"diary.txt": "x"}
    )
    pdf = report(lab / "work.ipynb")
    assert f"square_pdf {WORDS.get(status, status.capitalize())}" in pdf.text
    assert set(pdf.reader.attachments) == {"work.ipynb", *files}
    told = [each for each in pdf.warnings if "could not be checked from the PDF alone" in each]
    assert ["half.dat" in each for each in told] == [True] * (status == "by hand")


def test_the_student_is_warned_of_what_the_pdf_cannot_carry(tmp_path):
    (outside := tmp_path / "half.txt").write_text("0.5")
    sources = (f"import yaml\nhalf = yaml.safe_load(open({str(outside)!r}))", WITH_HALF)
    lab = write_lab(tmp_path / "lab", answered(*sources), {})
    pdf = report(lab, execute=False)
    assert any(f"use yaml, {outside}, which the PDF cannot carry" in each for each in pdf.warnings)
    assert list(pdf.reader.attachments) == ["work.ipynb"]


def test_a_module_may_be_handed_in_beside_the_pdf_or_through_canvas(tmp_path):
    notebook = answered("from helpers import square_pdf")
    pdf = report(write_lab(tmp_path / "lab", notebook, {}), execute=False)
    assert list(pdf.reader.attachments) == ["work.ipynb"]
    with zipfile.ZipFile(download := tmp_path / "canvas.zip", "w") as archive:
        archive.write(tmp_path / "lab/report.pdf", "ada_12_345_report-1.pdf")
        archive.writestr("ada_12_346_helpers-1.py", MODULE)
    [row] = marked(download, tmp_path / "marks").values()
    assert row.marks["square_pdf"].value == 1


def test_what_the_sandbox_refuses_goes_to_a_person(tmp_path, monkeypatch):
    require_isolation()
    write_files(tmp_path / "library", {"shared_pdfs.py": MODULE})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "library"))
    write_lab(tmp_path / "in/pool", answered(POOL), {})
    write_lab(tmp_path / "in/path", answered("from shared_pdfs import square_pdf"), {})
    found = marked(tmp_path / "in", tmp_path / "marks")
    assert [row.marks["square_pdf"].value for row in found.values()] == [None, None]


def test_a_room_has_a_row_for_each_student_and_the_commonest_diagnoses(tmp_path, capsys):
    for name, source in {"ada": RIGHT, "ben": WRONG, "cy": WRONG}.items():
        write_lab(tmp_path / name, answered(source), {})
    write_files(tmp_path, {"dee/torn.ipynb": "{"})
    assert main(["check", *map(str, sorted(tmp_path.iterdir()))]) == 1
    table = capsys.readouterr().out
    assert re.search(r"ada +2 of 2 +4 ", table) and "dee" in table and "is damaged" in table
    assert len(re.findall(r"(ben|cy) +1 of 2 +4 +square_pdf \(one-branch\)", table)) == 2
    assert "2 × square_pdf: one-branch" in table


@pytest.mark.parametrize(
    "command", [["check"], ["check", "--no-isolation"], ["report", "--execute"]]
)
def test_running_a_notebook_replaces_none_of_the_students_files(tmp_path, capsys, command):
    lab = start_lab(tmp_path / "lab", built_course(tmp_path / "course")).folder
    saves = "assert np.loadtxt('kept.txt') == 7\nnp.savetxt('kept.txt', [0])\nhalf = 1"
    save(lab / "lowpass.ipynb", [code("import numpy as np"), code(saves), code(f"{GAIN} * half")])
    (lab / "kept.txt").write_text("7")
    before = contents(lab)
    assert main([*command, str(lab)]) == 0
    said = capsys.readouterr()
    assert contents(lab).items() >= before.items() and "stopped with" not in said.err
    assert ("no isolation" in said.out + said.err) == (command != ["check"] or bool(FLAGS))


def test_a_lab_folders_own_checks_run_only_in_the_sandbox(tmp_path, capsys):
    require_isolation()
    reaching = (
        f"import contextlib\nwith contextlib.suppress(OSError):\n"
        f"    open({str(tmp_path / 'reached')!r}, 'w').close()\n{CHECKS}"
    )
    lab = start_lab(tmp_path / "lab", built_course(tmp_path / "course")).folder
    (lab / ".labkit/checks/lowpass.py").write_text(reaching, encoding="utf-8")
    answer(lab / "lowpass.ipynb")
    assert main(["check", str(lab)]) == 0
    assert not (tmp_path / "reached").exists()
    assert main(["check", str(lab), "--no-isolation"]) == 0
    assert (tmp_path / "reached").exists()


def test_a_link_brings_no_other_file_into_the_sandbox(tmp_path, capsys):
    require_isolation()
    (tmp_path / "marks.txt").write_text("private")
    lab = write_lab(tmp_path / "lab", answered("raise ValueError(open('link').read())"), {})
    (lab / "link").symlink_to(tmp_path / "marks.txt")
    table = run(capsys, "check", lab)
    assert "FileNotFoundError" in table and "private" not in table
