"""Students get what the course needs, and nothing that was meant to be kept from them."""

import json
import zipfile

import pytest

from labkit.authoring.build import build
from labkit.checks.catalogue import Catalogue
from labkit.commands.cli import main
from labkit.course.finding import open_course
from labkit.files import InputError, files_under
from tests.courses import CELLS, CHECKS, GAIN, SETTINGS, built_course, cell

PICTURE = {"image/png": "iVBORw0KGgo="}


@pytest.mark.parametrize(
    "source",
    [
        "### BEGIN SOLUTION\nx = 42\n### END SOLUTION",
        "x = 1\n    #BEGIN HIDDEN TESTS\nassert x == 1",
        "x = 42  # BEGIN SOLUTION",
        "### begin solution ###\r\nx = 42",
        "x = 42\n# END_HIDDEN_TESTS",
        "### HASHED AUTOTEST gain(1, 2)",
        "# Notes\n=== BEGIN MARK SCHEME ===\nOne for the sign.\n=== END MARK SCHEME ===",
        "# Notes\n<!-- BEGIN SOLUTION -->\nIt is 42.\n<!-- END SOLUTION -->",
    ],
)
def test_a_marker_in_a_lesson_is_refused(tmp_path, source):
    with pytest.raises(InputError, match=r"cell 8 .*students would get what “.*” marks"):
        built_course(tmp_path, cells=[*CELLS, cell(source, "lesson")])
    assert not (tmp_path / "lowpass.ipynb").exists()


def test_hidden_tests_beside_starter_code_are_refused(tmp_path):
    marked = GAIN.replace("    return", "    ### BEGIN SOLUTION\n    return")
    marked += "\n    ### END SOLUTION"
    tests = "\n### BEGIN HIDDEN TESTS\nassert gain(0, 1) == 1\n### END HIDDEN TESTS"
    built_course(tmp_path, cells=[*CELLS[:4], cell(marked, "exercise"), *CELLS[5:]])
    with pytest.raises(InputError, match="BEGIN HIDDEN TESTS"):
        built_course(tmp_path, cells=[*CELLS[:4], cell(marked + tests, "exercise"), *CELLS[5:]])


def test_a_marker_in_metadata_or_in_a_listed_file_is_refused(tmp_path):
    whole = cell("x = 42", "lesson")
    whole["metadata"]["nbgrader"] = {"solution": True}
    with pytest.raises(InputError, match=r"(?s)has it as a solution.*tools\.py: students get"):
        built_course(
            tmp_path,
            cells=[*CELLS, whole],
            settings=f'files = ["tools.py"]\n{SETTINGS}',
            more={"solutions/tools.py": "# BEGIN SOLUTION\nx = 42"},
        )


@pytest.mark.parametrize(
    ("written", "given"),
    [
        ("A <!-- 42 --> b <!--\n42\n\n`42` -->.", "A  b ."),
        ("A\n\n<!-- 42\n\n```\n42\n```", "A"),
        ("A\n\n[//]: # (42)", "A"),
        ("A ` b\n\n<!-- 42 -->\n\nc `", "A ` b\n\n\n\nc `"),
        ("- a\n\n    b <!-- 42 -->", "- a\n\n    b "),
        ("`<!--` a `-->`\n\n```html\n<!-- b -->\n```\n\n    <!-- c -->", None),
        ("We begin solution of it here, and end solutions there.", None),
    ],
)
def test_a_text_cell_is_given_as_it_shows(tmp_path, written, given):
    course = built_course(tmp_path, cells=[*CELLS, cell(f"# Notes\n{written}", "lesson")])
    assert course.handed_out["lowpass"].cells[-1].source == f"# Notes\n{given or written}"


def test_only_the_attachments_in_use_are_given(tmp_path):
    text = '# A\n![](attachment:a%20b.png) <img src="attachment:c.png2"><!-- ![](attachment:d) -->'
    names = ("a b.png", "c.png", "c.png2", "d", "worked.png")
    lesson = cell(text, "lesson") | {"attachments": dict.fromkeys(names, PICTURE)}
    built_course(tmp_path, cells=[*CELLS, lesson])
    saved = json.loads((tmp_path / "lowpass.ipynb").read_bytes())
    assert list(saved["cells"][-1]["attachments"]) == ["a b.png", "c.png2"]


READING = f"""\
from pathlib import Path
from .parts.corner import CORNER
{CHECKS}
TABLES = [np.loadtxt(path) for path in Path(__file__).parent.glob("tables/run*.csv")]
assert len(TABLES) == 2
def later():
    from . import lazy
"""
NEEDED = {
    "parts/__init__.py": "",
    "parts/corner.py": "from ..units import HZ\nCORNER = 100 * HZ",
    "units.py": "HZ = 1",
    "lazy.py": "",
    "tables/run1.csv": "1",
    "tables/run é.csv": "2",
}
STRAY = dict.fromkeys(["worked.py", "lowpass.py~", "parts/old.py", "tables/marks.csv"], "x = 42")


def test_only_the_checks_that_are_needed_reach_a_hand_out_or_a_lab(tmp_path, monkeypatch):
    more = {f"checks/{name}": text for name, text in (NEEDED | STRAY).items()}
    course = built_course(tmp_path / "course", checks=READING, more=more)
    assert build(course) == []
    monkeypatch.chdir(tmp_path)
    assert main(["build", "--course", "course", "--handout", "out.zip"]) == 0
    (tmp_path / "course/checks/written-since.txt").write_text("42")
    wanted = {*NEEDED, "lowpass.py"}
    with zipfile.ZipFile("out.zip") as archive:
        assert {name[7:] for name in archive.namelist() if name.startswith("checks/")} == wanted
    for lab, source in (("one", "course"), ("two", "out.zip")):
        assert main(["start", lab, "--course", source, "--no-launch"]) == 0
        assert set(files_under(tmp_path / lab / ".labkit/checks")) == wanted
    assert list(Catalogue(open_course("out.zip"))) == ["gain"]
