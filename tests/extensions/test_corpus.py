"""Judge every answer in corpus/. The numbered files test what is particular to one extension."""

from importlib import import_module
from pathlib import Path

import pytest

from labkit.checks.pictures import as_svg
from tests.extensions.answers import assert_verdict, rows

FILES = sorted(Path(__file__).with_name("corpus").glob("*.py"))
CORPORA = [import_module(f"tests.extensions.corpus.{file.stem}") for file in FILES]
RIGHT = [row for corpus in CORPORA for row in rows(corpus.RIGHT)]
WRONG = [row for corpus in CORPORA for row in rows(corpus.WRONG)]
# These cards only say what kind of value to return.
NO_QUESTION = {
    "lcg_sequence": "not-numbers",
    "successive_tuples": "not-numbers",
    "lattice_walk": "wrong-shape",
    "plane_walk": "wrong-shape",
}


@pytest.mark.parametrize(("name", "note", "answer"), RIGHT)
def test_right_answers_pass(name, note, answer):
    assert_verdict(name, "passed", note, answer)


@pytest.mark.parametrize(("name", "diagnosis", "answer"), WRONG)
def test_wrong_answers_get_their_diagnosis(name, diagnosis, answer):
    result = assert_verdict(name, "failed", diagnosis, answer)
    assert "?" in result.message or diagnosis == NO_QUESTION.get(name)
    assert result.picture is None or "nan" not in as_svg(result.picture)
