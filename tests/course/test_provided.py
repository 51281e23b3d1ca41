"""What a course keeps beside its checks reaches a notebook wherever that is run."""

import pytest

from labkit.checks.catalogue import Catalogue
from labkit.commands.cli import main
from labkit.course.lab import start_lab
from labkit.files import InputError
from tests.courses import CELLS, CHECKS, answer, built_course, cell
from tests.editor import editor

FETCH = cell('from labkit import provided\npower = provided("power")', "lesson")


@pytest.fixture
def course(tmp_path):
    checks = CHECKS + 'PROVIDED = {"power": -0.5}\n'
    return built_course(tmp_path / "course", cells=[*CELLS[:2], FETCH, *CELLS[2:]], checks=checks)


def test_an_answer_that_uses_it_passes_in_the_notebook_and_at_the_bench(course, tmp_path, capsys):
    path = start_lab(tmp_path / "lab", course).folder / "lowpass.ipynb"
    answer(path, "return (1 + (f / corner) ** 2) ** power")
    with editor(path) as nb:
        for start in ("import numpy", "from labkit import provided", "def gain", "check(gain)"):
            nb.run(start)
        assert "Passed" in nb.words("check(gain)")
    assert main(["check", str(path)]) == 0
    assert "1 of 1" in capsys.readouterr().out


def test_an_unknown_name_is_refused(course):
    with pytest.raises(InputError, match="provides nothing called gain"):
        Catalogue(course).provided("gain")
