"""Which answers are the same, and which are nearly so."""

import random

import pytest

from labkit.marking.marks.copying import closest
from tests.marking.making import figure_after, position_of, text, worked

WORDS = [f"w{k}" for k in range(1, 400)]


def prose(seed, length=60):
    return random.Random(seed).choices(WORDS, [1 / k for k in range(1, 400)], k=length)


def handed_in(answer="", picture="AAAA", settings="a = 2", ending="", added=None):
    notebook = worked(answers={"2.2": answer})
    exercise = notebook["cells"][position_of(notebook, "def linear_pdf")]
    exercise["source"] = exercise["source"].replace("abs(a)", f"abs(a){ending}")
    stamp = {"labkit": {"caption": "Samples", "settings": settings}}
    drawn = {"output_type": "display_data", "data": {"image/png": picture}, "metadata": stamp}
    figure_after(notebook, "check(linear_pdf)")["outputs"] = [drawn] if picture else []
    if added:
        notebook["cells"].insert(position_of(notebook, "def linear_pdf"), text(added))
    return {"a.ipynb": notebook}


def test_work_is_alike_only_if_a_marker_would_see_no_difference(hand_in):
    def likeness(**how):
        return hand_in(handed_in(**how)).findings["2.2"].likeness

    blank = likeness()
    assert blank and blank == likeness(picture="BBBB", ending=" * 1")
    assert likeness(answer="It  is\nnormal.") == likeness(answer="It is normal.") != blank
    changes = {"picture": "", "settings": "a = 3", "ending": " * 2", "added": "It is normal."}
    assert blank not in [likeness(**{name: value}) for name, value in changes.items()]
    assert likeness(answer="![](working.png)") == ""


def test_a_lightly_edited_copy_is_found_among_independent_answers():
    texts = [prose(seed) for seed in range(300)]
    texts[200] = [word.upper() if k % 12 else "other" for k, word in enumerate(texts[7])]
    [(first, second, share)] = closest([" ".join(words) for words in texts], "")
    assert (first, second) == (7, 200) and share == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("is_maths", [False, True])
def test_what_was_handed_out_or_everyone_must_write_is_no_pointer(is_maths):
    shared = " ".join(f"$x_{{{k}}}$" if is_maths else f"given{k}" for k in range(40))
    texts = [" ".join([shared, *prose(seed, 10)]) for seed in range(6)]
    assert closest(texts[:2], "") and not closest(texts[:2], shared)
    assert bool(closest(texts, "")) != is_maths


def test_short_answers_are_no_pointer_and_a_large_ring_is_listed_in_linear_space():
    assert not closest(["It tends to the normal law."] * 5, "")
    pairs = closest([" ".join(prose(0))] * 500, "")
    assert len(pairs) < 500 and {k for pair in pairs for k in pair[:2]} == set(range(500))
