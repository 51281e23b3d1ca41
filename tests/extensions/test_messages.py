"""What a student is told: which part of an answer is wrong, and nothing too soon."""

import pytest

from tests.extensions.answers import verdict
from tests.masters import handed_out

MEAN = "(right - 1) / 2 * sum(k**growth for k in range(1, steps + 1))"
ROUGH_MEAN = "(right - 1) / 2 * steps ** (growth + 1) / (growth + 1)"
ROUGH_VARIANCE = "(right + 1) ** 2 / 4 * steps ** (2 * growth + 1) / (2 * growth + 1)"


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("stride_moments", f"{ROUGH_MEAN}, {ROUGH_VARIANCE}", "use the exact sums"),
        ("stride_moments", f"{MEAN}, {ROUGH_VARIANCE}", "variance is that of the integral"),
        ("stride_moments", f"{MEAN}, steps", "for the variance"),
        ("free_directions_in_space", "[True] * 6", "chain = [(0, 0, 0), (1, 0, 0), (1, 0, 1)"),
        ("free_directions_in_space", "[1, 1, 1, 1, 0, 0]", "for the move ("),
        ("free_directions", "[1, 1, 0, 0]", "for the move ("),
        ("wait_inverse_cdf", "0 if u < busy else np.log(busy / (1 - u))", "straight through"),
        ("wait_inverse_cdf", "0 if u <= busy else -np.log(1 - u)", "straight through"),
    ],
)
def test_a_wrong_answer_is_told_where_it_is_wrong(name, answer, words):
    result = verdict(name, answer)
    assert result.status == "failed"
    assert words in result.message
    assert "index" not in result.message


def test_the_prediction_about_triples_comes_before_the_task_that_gives_it_away():
    text = " ".join(cell["source"] for cell in handed_out("05a_uniform_generators")["cells"])
    assert text.index("triples_from_multiplier_seventeen") < text.index("**Task 5a.5")
