"""An optional task is checked, but counts in no report, scheme, total or exit code."""

import json
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from labkit.commands.cli import main
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from labkit.notebook.reading import read_notebook
from tests.courses import CELLS, CHECKS, built_course, cell
from tests.marking.making import FLAGS, write_files
from tests.masters import MASTERS, ROOT, saved, tags
from tests.report.making import report

MORE_CELLS = [
    cell("**Task 1.2 (optional).** Find the phase lag. How far does it go?", "task", "optional"),
    cell('def lag(f):\n    """The lag."""\n    return np.arctan(f)', "exercise", "optional"),
    cell("check(lag)", "lesson", "optional"),
    cell('figure(lambda ax: ax.plot(lag(np.arange(9))), "The lag.")', "figure", "optional"),
    cell("**Answer 1.2.** It approaches a right angle.", "answer", "optional"),
]
MORE_CHECKS = """
lag = Formula(lambda f: np.arctan(f), cases=[(np.array([0.5, 3.0]),)], over="f")
EXERCISES.append(Exercise("lag", lag, hints=("An angle.", "Of a divider.", "Use its tangent.")))
"""
ATTEMPTS = {"right": "return np.arctan(f)", "wrong": "return f", "broken": "return 1 / 0"}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filters")
    built_course(folder, cells=CELLS + MORE_CELLS, checks=CHECKS + MORE_CHECKS)
    return folder


def work(course, state):
    """Do the required task, and leave the optional one absent, untouched or attempted."""
    notebook = saved(course / "lowpass.ipynb")
    bodies = {"def gain": "return 1 / np.hypot(1, f / corner)", "def lag(": ATTEMPTS.get(state)}
    for each in notebook["cells"]:
        if body := bodies.get(each["source"][:8]):
            each["source"] = each["source"].replace("...", body)
        elif each["source"].startswith("**Answer 1.1"):
            each["source"] = "**Answer 1.1.** One over root two."
        elif each["source"].startswith("**Answer 1.2") and state in ATTEMPTS:
            each["source"] = "**Answer 1.2.** It lags by a quarter turn."
    if state == "absent":
        notebook["cells"] = [each for each in notebook["cells"] if "optional" not in tags(each)]
    return notebook


@pytest.mark.parametrize(
    ("state", "row"),
    [
        ("absent", []),
        ("untouched", []),
        ("right", [["passed", "O", "lag"]]),
        ("wrong", [["FAILED", "O", "lag"]]),
    ],
)
def test_check_lists_it_only_once_begun_and_never_requires_it(course, tmp_path, capsys, state, row):
    write_files(tmp_path, {"lowpass.ipynb": work(course, state)})
    assert main(["check", str(tmp_path), "--long", "--course", str(course)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:3] for line in lines if "lag" in line.split()] == row
    assert lines[-1] == "Long report: 1 of 1 exercises passed. Written answers still empty: 0."


@pytest.mark.parametrize("long", [False, True])
def test_a_report_is_the_same_with_it_and_without(course, tmp_path, long):
    found = set()
    for state in ("absent", "untouched", "wrong"):
        write_files(tmp_path, {"lowpass.ipynb": work(course, state)})
        pdf = report(tmp_path, long=long, execute=False, course=course)
        found.add((pdf.text, pdf.warnings))
    [(text, _)] = found
    assert "One over root two" in text


def test_marking_gives_it_no_place_in_the_scheme_and_no_points(course, tmp_path):
    states = ("absent", "right", "broken")
    write_files(tmp_path, {f"in/{state}/lowpass.ipynb": work(course, state) for state in states})
    where = [str(tmp_path / "in"), "-o", str(tmp_path / "out"), "--course", str(course)]
    assert main(["mark", *where, "--long", *FLAGS]) == 0
    scheme = tomllib.loads((tmp_path / "out/scheme.toml").read_text("utf-8"))
    assert list(scheme["lowpass"]) == ["gain", "1.1"]
    folder = Folder(tmp_path / "out")
    rows = open_gradebook(folder).rows
    assert [row.total for row in rows] == [1, 1, 1]
    assert not any(folder.record(row.student).flags for row in rows)


def test_a_notebook_of_the_first_release_is_not_asked_for_it(tmp_path, capsys):
    name = "04_scale_mixtures"
    with zipfile.ZipFile(ROOT / "tests/release/format-1.zip") as archive:
        path = Path(archive.extract(f"lab/{name}.ipynb", tmp_path))
    old = saved(path)
    solved = {each["id"]: each["source"] for each in saved(MASTERS[name])["cells"]}
    for each in (each for each in old["cells"] if "exercise" in tags(each)):
        each["source"] = solved[each["id"]]
    path.write_text(json.dumps(old), encoding="utf-8")
    assert main(["check", str(path), "--long"]) == 0
    said = capsys.readouterr().out + " ".join(report(path, long=True, execute=False).warnings)
    optional = [each for each in read_notebook(MASTERS[name]).cells if "optional" in each.tags]
    words = [word for each in optional for word in (*each.code.defines, *dict(each.answers))]
    assert "measured_kurtosis" in words and "Answer 4.11" in said
    assert [word for word in (*words, "is missing. To get") if word in said] == []


def test_the_real_data_is_neither_read_nor_imported_for_a_check_or_a_mark():
    cells = (each for path in MASTERS.values() for each in read_notebook(path).cells)
    codes = [each.source for each in cells if "optional" in each.tags and each.kind == "code"]
    loaders = [source for source in codes if "get_sample_data" in source]
    test = "import sys; assert not {'matplotlib', 'scipy'} & set(sys.modules)"
    assert loaders
    subprocess.run([sys.executable, "-c", "\n".join([*loaders, test])], check=True)
