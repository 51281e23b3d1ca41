"""Every figure shows the same thing, in whatever style its right answers are written."""

import functools

import numpy as np
import pytest
from matplotlib.figure import Figure

from labkit.checks import Chain, Discrete, Estimate, Sampler, Vectors, Walk
from labkit.checks.examination import judge, probe
from labkit.checks.stand_in import stand_in
from labkit.introspection.references import own_functions
from labkit.introspection.seeding import seeded
from labkit.notebook.reading import read_notebook
from tests.masters import EXERCISES, MASTERS


def plain_python(function, examiner):
    """Takes one number at a time, refuses what is impossible, and returns lists of floats."""

    def styled(*given):
        if over := examiner.over:
            float(point := given[examiner.parameters.index(over)])
            if np.ndim(point) or (examiner.outside and is_outside(examiner, point)):
                raise ValueError("math domain error")
        return np.asarray(function(*given), complex if examiner.is_complex else float).tolist()

    return styled


def careless_arrays(function, examiner):
    """Needs arrays where its check gives them, spoils them, and returns complex columns."""

    def styled(*given):
        if over := examiner.over:
            k = examiner.parameters.index(over)
            rows = [function(*given[:k], x, *given[k + 1 :]) for x in given[k]]
        result = np.array(rows if over else function(*given), complex)
        for array in (x for x in given if isinstance(x, np.ndarray)):
            array[...] = 0
        is_flat = result.ndim == 0 or (result.ndim == 1 and not isinstance(examiner, Walk))
        return result.reshape(-1, 1) if is_flat else result

    return styled


def is_outside(examiner, point):
    k = examiner.parameters.index(examiner.over)
    tried = np.concatenate([case[k] for case in examiner.cases])
    return any(point <= x < tried.min() or point >= x > tried.max() for x in examiner.outside)


def drawn(draw, panels, values):
    figure = Figure()
    axes = np.ravel(figure.subplots(*np.append(1, panels)[-2:]))
    draw(*axes, **values)
    lines = [line.get_xydata() for ax in axes for line in ax.lines]
    shapes = [each.get_path().vertices for ax in axes for each in ax.patches]
    points = [each.get_offsets() for ax in axes for each in ax.collections]
    return np.concatenate([np.ravel(each) for each in (*lines, *shapes, *points, [0])])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", MASTERS)
def test_every_figure_takes_every_style_that_passes(name):
    notebook, checked, figures = {"__name__": "__main__"}, {}, []

    def check(function, name=None):
        if name and callable(function):  # a worked example of a wrong answer
            return
        exercise = EXERCISES[name or function.__name__]
        checked[exercise.name] = function, exercise.judge
        is_random = isinstance(exercise.judge, Sampler | Discrete | Chain | Vectors | Estimate)
        if exercise.judge.is_numeric and not is_random:
            for style in (plain_python, careless_arrays):
                assert judge(exercise, probe(exercise, style(function, exercise.judge), 1))

    def as_the_student_wrote(style, function, examiner):
        def inside(*given):
            """The master's own helpers are a part of its answer."""
            before = {key: notebook[key] for key in checked}
            notebook.update({key: own for key, (own, _) in checked.items()})
            try:
                return function(*given)
            finally:
                notebook.update(before)

        return stand_in(examiner, style(inside, examiner)) if examiner.is_numeric else function

    def explore(draw, caption, panels=1, **sliders):
        used = {each.__name__ for each in own_functions(draw)}
        if not used & EXERCISES.keys():
            return
        assert used & EXERCISES.keys() <= checked.keys(), f"drawn before its check: {caption}"
        values = {key: min(s.value, 2000) if key == "n" else s.value for key, s in sliders.items()}
        paint = functools.partial(drawn, draw, panels, values)
        with seeded(1, draw):
            right = paint()
        for style in (plain_python, careless_arrays):
            with seeded(1, draw):
                notebook.update({k: as_the_student_wrote(style, *v) for k, v in checked.items()})
                seen = paint()
                notebook.update({key: own for key, (own, _) in checked.items()})
            np.testing.assert_allclose(seen, right, 1e-9, 1e-12, err_msg=caption)
        figures.append(caption)

    for cell in read_notebook(MASTERS[name]).cells:
        if cell.kind == "code" and not cell.source.startswith(("predict", "cover")):
            exec(cell.source.replace("report_button()", "pass"), notebook)
            notebook |= {"check": check, "figure": explore, "explore": explore}
    assert figures
    assert checked.keys() == {exercise.name for exercise in EXERCISES.of(name)}
