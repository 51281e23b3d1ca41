import pytest

from labkit.checks import Prediction
from labkit.widgets.typed import as_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("0.5", 0.5), (" −2 ", -2), ("1/2", 0.5), ("5 %", 5), ("0,5", 0.5), ("0,125", 0.125)),
        *(("10,000", 1e4), ("1,000,000", 1e6), ("10 000", 1e4), ("1e4", 1e4), ("10^4", 1e4)),
    ],
)
def test_a_number_is_read_as_it_is_typed(text, number):
    assert as_number(text) == number


@pytest.mark.parametrize(
    "text", ["half", "1/0", "1/2/3", "9^9999", "-8^0.5", "nan", "-inf", "1e999", "1/inf", "nan^0"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError):
        as_number(text)


def test_how_it_came_out():
    choice = Prediction("a", "?", ".", choices=("up", "down"), answer="down")
    number = Prediction("b", "?", ".", answer=(0.4, 0.6))
    assert [choice.came_true(guess) for guess in ("up", "down")] == [False, True]
    assert [number.came_true(guess) for guess in ("1", "1/2")] == [False, True]
    assert Prediction("c", "?", ".").came_true("anything") is None


@pytest.mark.parametrize("parts", [{"choices": ("up",), "answer": "Up"}, {"answer": 0.5}])
def test_an_answer_that_nobody_could_give_is_a_fault(parts):
    with pytest.raises(ValueError, match="the answer of a must be"):
        Prediction("a", "?", ".", **parts).validate()
