"""A course with one exercise of each kind, and wrong answers to it."""

from tests.courses import SETTINGS, built_course, cell

SOLUTIONS = {
    "determinant": """\
A = np.array([[2.0, 1.0], [1.0, 3.0]])
### BEGIN SOLUTION
products = A[0, 0] * A[1, 1], A[0, 1] * A[1, 0]
determinant = products[0] - products[1]
### END SOLUTION""",
    "shape": 'shape = "ellipse"',
    "Stack": '''\
class Stack:
    """Last in, first out."""

    def __init__(self):
        self.items = []

    def push(self, item):
        """Put an item on top."""
        self.items.append(item)

    def pop(self):
        return self.items.pop()''',
    "power_iteration": '''\
from numpy.linalg import norm


def unit(vector):
    return vector / norm(vector)


def power_iteration(matrix, tolerance):
    """Return the largest eigenvalue, and its unit vector."""
    vector = unit(np.ones(len(matrix)))
    ### BEGIN SOLUTION
    while norm(matrix @ vector - (vector @ matrix @ vector) * vector) >= tolerance:
        vector = unit(matrix @ vector)
    ### END SOLUTION
    return vector @ matrix @ vector, vector''',
    "slope": '''\
import math


def slope(f, x):
    """Estimate the derivative from two calls of f."""
    h = math.ldexp(1, -17)
    return (f(x + h) - f(x - h)) / (2 * h)''',
    "plot_squares": '''\
def plot_squares(ax, n):
    """Plot the first n squares, from 0, and label the x axis."""
    ax.plot(np.arange(n) ** 2)
    ax.set_xlabel("k")''',
}
# The words to swap in each solution, and what the card must then say.
WRONG = {
    "determinant": ("] - products", "] + products", "Which product is subtracted?"),
    "shape": ("ellipse", "circle", "Your answer, 'circle', is not right."),
    "Stack": ("items.pop()", "items.pop(0)", "That is a queue."),
    "power_iteration": (">= tolerance", ">= 1e-4", "A v is not λ v."),
    "slope": ("(2 * h)", "h", "That is not the slope."),
    "plot_squares": ('ax.set_xlabel("k")', "", "Label the x axis."),
}
CHECKS = """\
import numpy as np
from matplotlib.figure import Figure

from labkit.checks import Exercise, Mistake, Property, Value

A = np.array([[2.0, 1.0], [1.0, 3.0]])


def is_eigenpair(result, matrix, tolerance):
    value, vector = result
    assert np.isclose(np.linalg.norm(vector), 1), "Your vector is not of unit length."
    assert np.linalg.norm(matrix @ vector - value * vector) < tolerance, "A v is not λ v."


def push_then_pop(Stack, items):
    stack = Stack()
    for item in items:
        stack.push(item)
    return [stack.pop() for _ in items]


def is_reversed(result, items):
    assert result == items[::-1], "The last in should be the first out."


class Queue(list):
    push = list.append

    def pop(self):
        return super().pop(0)


def is_slope(result, f, x):
    assert abs(result - np.cos(x)) < 1e-6, "That is not the slope."


def on_axes(plot, n):
    ax = Figure().subplots()
    plot(ax, n)
    return [line.get_ydata() for line in ax.lines], ax.get_xlabel()


def shows_squares(result, n):
    lines, label = result
    assert len(lines) == 1 and np.array_equal(lines[0], np.arange(n) ** 2), "Plot the squares."
    assert label, "Label the x axis."


EXERCISES = [
    Exercise(
        "determinant",
        Value(5.0, rtol=0.01, mistakes=[Mistake("added", 7, "Which product is subtracted?")]),
        hints=["There are two products."],
    ),
    Exercise("shape", Value("ellipse")),
    Exercise(
        "Stack",
        Property(
            is_reversed,
            cases=[([1, 2, 3],)],
            use=push_then_pop,
            mistakes=[Mistake("queue", Queue, "That is a queue.")],
        ),
    ),
    Exercise("power_iteration", Property(is_eigenpair, cases=[(A, 1e-3), (A, 1e-9)])),
    Exercise("slope", Property(is_slope, cases=[(np.sin, 0.5)])),
    Exercise("plot_squares", Property(shows_squares, cases=[(4,)], use=on_axes)),
]
"""
CELLS = [
    cell("# 1. Matrices", "lesson"),
    cell("import numpy as np\nfrom labkit import check, cover, figure", "lesson"),
    cell('cover(name="", bench="")', "lesson"),
]
for k, (name, solution) in enumerate(SOLUTIONS.items(), 1):
    named = f', name="{name}"' if k <= 2 else ""
    CELLS += [
        cell(f"**Task 1.{k} (short).** Write `{name}`.", "task"),
        cell(solution, "exercise"),
        cell(f"check({name}{named})", "lesson"),
    ]


def course_of_each_kind(folder):
    return built_course(folder, cells=CELLS, checks=CHECKS, settings=SETTINGS)
