import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from labkit.notebook.reading import read_notebook
from tests.claims.stated import Master, passages
from tests.masters import COURSE, EXERCISES, student_path
from tests.notebooks.test_times import bench_minutes_by_section, minutes

says = Master("00_start").says


def test_the_worst_bar_of_a_normal_histogram():
    edges, rng = np.linspace(-5, 5, 31), np.random.default_rng(0)
    curve = stats.norm.pdf((edges[:-1] + edges[1:]) / 2)

    def worst(n):
        heights = rng.multinomial(n, np.diff(stats.norm.cdf(edges)), 4000) / (n * np.diff(edges))
        return np.median(abs(heights - curve).max(axis=1)) / stats.norm.pdf(0)

    says(
        "With 30 bins, the middle of the worst bar is typically out by an eighth of the peak's "
        "height at 1000 samples, by «4»% of it at 10,000, and by «1.4»% at 100,000",
        round(1 / worst(1000)) == 8,
        100 * worst(10_000),
        100 * worst(100_000),
    )
    step = abs(np.diff(curve)).max() / stats.norm.pdf(0)
    says("Even then you can see the steps", step > 10 * worst(100_000))


def test_the_table_of_generators():
    rows = re.findall(r"`(np\.random\.\S+)` \| `(rng\.\S+)`", " ".join(passages("00_start")))
    names = {
        "np": SimpleNamespace(random=np.random.RandomState(0)),
        "rng": np.random.default_rng(0),
    }
    for calls, law in zip(rows, (stats.uniform, stats.norm), strict=True):
        for call in calls:
            draws = eval(call, names)
            assert draws.shape == (1000,)
            assert stats.kstest(draws, law.cdf).pvalue > 0.01


def test_the_figure_is_numbered_after_its_task():
    cells = read_notebook(student_path("00_start")).cells
    assert [number for cell in cells for number in cell.figures] == ["0.1"]


def test_the_moments_of_the_uniform():
    says(r"\mathbb{E}[X] = 1/«2»", 1 / stats.uniform.mean())
    says(
        "$1/«3» - 1/«4» = 1/«12»$",
        1 / stats.uniform.moment(2),
        1 / stats.uniform.mean() ** 2,
        1 / stats.uniform.var(),
    )


def test_the_areas_that_the_diagnoses_quote():
    x = np.linspace(-10, 10, 2001)
    quoting = [m for m in EXERCISES["normal_pdf"].judge.mistakes if "integrates to" in m.diagnosis]
    assert quoting
    for mistake in quoting:
        assert f"integrates to {mistake.model(x).sum() * (x[1] - x[0]):.3g}." in mistake.diagnosis


@pytest.mark.parametrize("edition", COURSE.editions)
def test_the_plan_gives_each_section_its_time(edition):
    course = COURSE.in_edition(edition)
    text = course.reworded(" ".join(passages("00_start")))
    ends = [60 * int(hours) + int(rest) for hours, rest in re.findall(r"\| (\d):(\d\d) \|", text)]
    names = [name for name in course.notebooks if "writing" in minutes(name)]
    needs = [need for name in names for need in bench_minutes_by_section(name)]
    for slot, need in zip(np.diff([0, *ends]), needs, strict=True):
        assert need <= slot
    says("That leaves ten minutes", 120 - ends[-1] == 10)
    writing = sum(minutes(name)["writing"] for name in names)
    stated = re.search("in full, which takes about (as long again|an hour)", text)[1]
    assert 0.7 < writing / {"as long again": ends[-1], "an hour": 60}[stated] < 1.3
