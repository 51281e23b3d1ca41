"""`labkit start`: what a lab folder gets, and what it remembers."""

import re
import shutil

import pytest

from labkit.commands.cli import main
from labkit.course.finding import course_around
from labkit.notebook.reading import notebooks_under, read_notebook
from tests.courses import answer, built_course, contents, edit
from tests.masters import COURSE, student_path


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(*arguments):
    return main(["start", "--no-launch", *map(str, arguments)])


def test_start_copies_every_student_notebook_and_no_solution(tmp_path):
    assert start() == 0
    copied = {path.stem: path.read_bytes() for path in notebooks_under(tmp_path / "3f3-lab")}
    assert copied == {name: student_path(name).read_bytes() for name in COURSE.names}
    assert "04_stable_laws" not in copied


def test_start_restores_what_is_missing_and_overwrites_nothing(tmp_path, capsys):
    start(folder := tmp_path / "mon labo é")
    (folder / "01_histograms.ipynb").write_text("my work")
    (folder / "02_jacobians.ipynb").unlink()
    start(folder)
    assert (folder / "01_histograms.ipynb").read_text() == "my work"
    assert (folder / "02_jacobians.ipynb").exists()
    assert "Copied 1 notebook;" in capsys.readouterr().out


def test_a_file_in_the_way_is_bad_input(tmp_path, capsys):
    (tmp_path / "lab").write_text("")
    assert start("lab") == 2
    assert "is a file" in capsys.readouterr().err


def test_the_stable_edition_has_its_own_section_and_links_and_is_remembered(tmp_path):
    assert start("--course", "3f3-stable") == start() == 0
    notebooks = [read_notebook(path) for path in notebooks_under(tmp_path / "3f3-lab")]
    assert "04_stable_laws" in [notebook.name for notebook in notebooks]
    assert not any(b"04_scale_mixtures" in notebook.content for notebook in notebooks)
    assert all(notebook.is_untouched for notebook in notebooks)
    assert course_around(tmp_path / "3f3-lab/extensions").edition == "3f3-stable"


def test_each_edition_says_which_it_is_and_how_to_get_the_others(tmp_path, capsys):
    for edition in COURSE.editions:
        assert start(edition, "--course", edition) == 0
        said, opening = (
            capsys.readouterr().out,
            read_notebook(tmp_path / edition / "00_start.ipynb"),
        )
        subject = re.search(r"These notebooks have the one on (\S+)", opening.cells[0].source)[1]
        assert re.search(rf"It is .*: {edition} \(.*{subject}", said)
        for other in COURSE.editions:
            assert f"`--course {other}`" in opening.cells[0].source
            assert (f"start again with: --course {other}\n" in said) == (other != edition)


def test_changing_edition_rewords_the_notebooks_and_keeps_the_work(tmp_path, capsys):
    start("lab")
    worked = read_notebook(answer(tmp_path / "lab/03_inverse_cdf.ipynb"))
    assert start("lab", "--course", "3f3-stable") == 0
    assert "04_scale_mixtures is kept" in capsys.readouterr().out
    now = read_notebook(worked.path)
    assert [c for c in now.cells if c.is_edited] == [c for c in worked.cells if c.is_edited] != []
    assert b"04_scale_mixtures" in worked.content and b"04_scale_mixtures" not in now.content
    assert b"04_stable_laws.ipynb" in (tmp_path / "lab/00_start.ipynb").read_bytes()
    assert (tmp_path / "lab/04_scale_mixtures.ipynb").exists()


def test_a_lab_outlives_its_course_folder_and_takes_a_mended_check(tmp_path):
    built_course(tmp_path / "course")
    start("--course", "course")
    answer(tmp_path / "filters-lab/lowpass.ipynb", "return 2 / np.hypot(1, f / corner)")
    assert main(["check", "filters-lab"]) == 1
    edit(tmp_path / "course/checks/lowpass.py", "corner: (1 +", "corner: 2 * (1 +")
    start("--course", "course")
    shutil.rmtree("course")
    assert start("filters-lab") == main(["check", "filters-lab"]) == 0
    assert not any(b"one over root" in content for content in contents(tmp_path).values())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("3f3-lab --course course", "is a lab of 3f3"),
        ("course", "is a course, not a lab"),
        ("--course 3f4", "3f3, 3f3-stable"),
        ("--course 3f3-lab/extensions", "has no course.toml"),
        ("--course course:second", "no edition called second"),
    ],
)
def test_the_wrong_course_is_refused(tmp_path, capsys, arguments, cause):
    start()
    before = contents(built_course(tmp_path / "course").folder.parent)
    assert start(*arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert contents(tmp_path) == before
