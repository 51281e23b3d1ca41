"""Check a derivation one step at a time, and name the first step that is wrong.

Each step is tried on true values, never on the student's earlier ones, so no slip is passed on.
"""

import traceback
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from labkit.checks import Mistake, Property, Status, Unusable, number

from .transformations import Transformation

# What is wrong: a short name for it, and what a tutor would say.
Slip = tuple[str, str]
# For each call of a method, the numbers that it returned. Or else why there are none.
Returned = list[list[float]] | str

_UNWRITTEN = "is still to be written."
_STEPS = {
    "y_range": "the range",
    "branches": "the branches",
    "slope_size": "the size of the slope",
    "density": "the density",
    "point_masses": "the point masses",
}
_BEFORE_THE_DENSITY = 3


def first_steps(truth: Transformation) -> Property:
    """Judge the range, the branches and the slope. The density is an exercise of its own."""
    return Property(
        lambda result: require_right(result, truth),
        use=lambda answer: collect(answer, truth, _BEFORE_THE_DENSITY),
        on_pass="The range, the branches and the slope are right. Now put them in the formula.",
    )


def collect(answer: Any, truth: Transformation, count: int = len(_STEPS)) -> list[Returned]:
    """Call each of the first `count` methods. An error in one must not hide the steps before."""
    at_y = [(y,) for y in truth.trial_points]
    calls: list[list[Any]] = [[()], at_y, [(x,) for x in _solutions(truth)], at_y, [()]]
    steps = answer()
    asked = list(zip(_STEPS, calls, strict=True))[:count]
    found = [_called(getattr(steps, name), arguments) for name, arguments in asked]
    if all(each == _UNWRITTEN for each in found[:_BEFORE_THE_DENSITY]):
        message = "Start with `y_range`. You can check after each step."
        raise Unusable(Status.UNANSWERED, "unwritten", message)
    return found


def require_right(result: list[Returned], truth: Transformation, opening: str = "") -> None:
    tests = (_range_slips, _branch_slips, _slope_slips, _density_slips, _mass_slips)
    for k, (returned, name, test) in enumerate(zip(result, _STEPS, tests, strict=False)):
        so_far = ("", "Step 1 is right. ", "Steps 1 and 2 are right. ")
        right = opening + (so_far[k] if k < len(so_far) else f"Steps 1 to {k} are right. ")
        step = f"Step {k + 1}, {_STEPS[name]},"
        assert not isinstance(returned, str), Mistake(name, None, f"{right}{step} {returned}")
        slip = next(test(returned, truth), None)
        assert slip is None, Mistake(slip[0], None, f"{right}{step} is wrong.\n{slip[1]}")


def _called(method: Callable[..., Any], calls: list[Any]) -> Returned:
    found: list[list[float]] = []
    for arguments in calls:
        try:
            returned = method(*map(np.float64, arguments))
        except NotImplementedError:
            return _UNWRITTEN
        except Exception as error:
            lines = [step.line for step in traceback.extract_tb(error.__traceback__)[1:2]]
            said = f"stopped with {error!r}."
            if isinstance(error, NameError) and error.name in ("x", "y"):
                said += f" This step is not given {error.name}: see its `def` line."
            return "\n    ".join(filter(None, [said, *lines]))
        if returned is None or returned is ...:
            return _UNWRITTEN if not found else "returns nothing. Does every path have a `return`?"
        try:
            found.append(_numbers(returned))
        except (TypeError, ValueError):
            return f"returns {repr(returned)[:80]}, where it should return real numbers."
    return found


def _numbers(returned: Any) -> list[float]:
    if isinstance(returned, dict):
        returned = list(returned.items())
    array = np.asarray(list(returned) if isinstance(returned, set) else returned)
    if np.iscomplexobj(array) or array.dtype.kind in "US":
        raise TypeError
    return [float(value) for value in array.ravel()]


def _solutions(truth: Transformation) -> list[float]:
    return [x for y in truth.trial_points for x in truth.branches(y)]


def _agree(own: Any, right: Any, atol: float = 0) -> bool:
    """Three significant figures will do, as a student may type 0.368 for 1/e."""
    return np.shape(own) == np.shape(right) and np.allclose(own, right, 3e-3, atol)


def _range_slips(returned: list[list[float]], truth: Transformation) -> Iterator[Slip]:
    own, (low, high) = sorted(returned[0]), truth.y_range
    if len(own) != 2 or np.isnan(own).any():
        yield "range-form", "Return two numbers, the least and the greatest. Use `np.inf` for ∞."
    elif _agree(own, [low, high], 1e-5):
        return
    elif _agree(own, [truth.law.low, truth.law.high]):
        yield "range-of-x", "That is the range of X. What does the function do to it?"
    elif _agree(own, sorted(truth.ends), 1e-5):
        yield (
            "range-from-ends",
            "Those are the values at the two ends of the range of X. Does the graph turn round "
            "between them?",
        )
    else:
        is_low = not _agree(own[0], low, 1e-5)
        end, value = ("least", own[0]) if is_low else ("greatest", own[1])
        is_too_wide = value < low if is_low else value > high
        further = "lower" if is_low else "higher"
        seen = "Y never comes near that" if is_too_wide else f"Y can be {further} than that"
        yield (
            "range",
            f"You give {number(value)} as its {end} value, but {seen}. Sketch the graph over "
            "just those x that X can take.",
        )


def _branch_slips(returned: list[list[float]], truth: Transformation) -> Iterator[Slip]:
    law = truth.law
    for y, own in zip(truth.trial_points, returned, strict=True):
        right, at = truth.branches(y), f"For y = {number(y, 4)}"
        strays = [x for x in own if not any(_agree(x, each, 1e-6) for each in right)]
        if strays and _agree(truth.f(strays[0]), y) and not law.low < strays[0] < law.high:
            yield (
                "branch-out-of-range",
                f"{at} you list x = {number(strays[0])}. That solves the equation, but X cannot "
                "take that value. For which y does each of your branches lie in the range of X?",
            )
        elif strays:
            yield (
                "not-a-solution",
                f"{at} you list x = {number(strays[0])}, where the function is "
                f"{number(float(truth.f(strays[0])))}. Put each x back into the function, to see "
                "that it gives y.",
            )
        elif not all(any(_agree(x, each, 1e-6) for x in own) for each in right):
            yield (
                "branch-missing",
                f"{at} there is a solution that you do not list. Draw a horizontal line at that "
                "height: how often does it cross the graph?",
            )
        elif len(own) > len(right):
            yield "branch-repeated", f"{at} you list one solution twice."


def _slope_slips(returned: list[list[float]], truth: Transformation) -> Iterator[Slip]:
    x = np.array(_solutions(truth))
    if any(len(each) != 1 for each in returned):
        yield "slope-form", "It is given one x, and should return one number."
    own, slopes = np.ravel(returned), np.array([truth.slope(each) for each in x])
    if _agree(own, abs(slopes)):
        return
    k = next(k for k in range(x.size) if not _agree(own[k], abs(slopes[k])))
    at = f"At x = {number(x[k])} you give {number(own[k])}."
    if _agree(abs(own), abs(slopes)):
        yield "slope-signed", f"{at} It sets the width of a strip. Can a width be negative?"
    if _agree(abs(own * slopes), np.ones(x.size)):
        yield "slope-inverted", f"{at} That is |dx/dy|. This step asks for |dy/dx|."
    # What they would give if they took the argument for y, wherever Y can be that.
    as_y = [(own[j], each[0]) for j, t in enumerate(x) if (each := truth.branches(t))]
    sizes = [abs(truth.slope(t)) for _, t in as_y]
    # A constant slope is the same in x as in y, so that would be a guess.
    if sizes and np.ptp(sizes) > 0.01 and _agree([abs(given) for given, _ in as_y], sizes):
        yield "slope-in-y", f"{at} Your formula is in terms of y, but this step is given x."
    if _agree(abs(own), abs(truth.f(x))):
        yield "slope-is-height", f"{at} That is the height of the graph, not its slope."
    is_steep = abs(own[k]) > abs(slopes[k])
    if np.isnan(own[k]):
        yield "slope-nan", f"{at} Does it take a root or a logarithm of a negative number?"
    if own[k] < 0:
        at += " A size is never negative, and that one is wrong even without its sign."
    else:
        at += f" The graph is {'less steep' if is_steep else 'steeper'} than that."
    yield "slope", f"{at} Differentiate the function, or the part of it that this x is on."


def _density_slips(returned: list[list[float]], truth: Transformation) -> Iterator[Slip]:
    if any(len(each) != 1 for each in returned):
        yield "density-form", "It is given one y, and should return one number."
    own, points = np.ravel(returned), truth.trial_points
    right = [truth.density(y) for y in points]
    if _agree(own, right):
        return
    k = next(k for k in range(len(points)) if not _agree(own[k], right[k]))
    at = f"At y = {number(points[k], 4)} you give {number(own[k])}."
    for name, (model, question) in _wrong_sums(truth).items():
        if _agree(own, [model(y, truth.branches(y)) for y in points]):
            yield name, f"{at} {question}"
    if np.isfinite(own[k]):
        at += f" That is too {'high' if own[k] > right[k] else 'low'}."
    yield (
        "density",
        f"{at} For each x that step 2 lists at this y, and no other, divide the density "
        "of X at that x by the size of the slope there. Then add.",
    )


def _wrong_sums(truth: Transformation) -> dict[str, tuple[Callable[..., float], str]]:
    """Give the usual ways of putting right steps together wrongly."""
    p = truth.law.pdf

    def size(x: float) -> float:
        return abs(truth.slope(x)) or np.nan

    def term(x: float) -> float:
        return float(p(x) / size(x))

    one_only = "That is the term of one branch. What about the other?"
    doubled = "You count one branch twice. Do the two have the same slope, and the same p(x)?"
    return {
        "first-branch-only": (lambda y, xs: term(xs[0]), one_only),
        "last-branch-only": (lambda y, xs: term(xs[-1]), one_only),
        "first-branch-doubled": (lambda y, xs: len(xs) * term(xs[0]), doubled),
        "last-branch-doubled": (lambda y, xs: len(xs) * term(xs[-1]), doubled),
        "no-jacobian": (
            lambda y, xs: sum(map(p, xs)),
            "You have read off the density of X. Where does step 3 come in?",
        ),
        "jacobian-inverted": (
            lambda y, xs: sum(p(x) * size(x) for x in xs),
            "You multiply by the slope. Does a steep part gather more probability, or less?",
        ),
        "no-input-density": (
            lambda y, xs: sum(1 / size(x) for x in xs),
            "The widths of the strips are right. How high is the density of X over each?",
        ),
        "density-at-y": (
            lambda y, xs: sum(p(y) / size(x) for x in xs),
            "You take the density of X at y. At which points does step 2 say to take it?",
        ),
        "jacobian-at-y": (
            lambda y, xs: sum(p(x) / size(y) for x in xs),
            "You take the slope at y. At which points does step 2 say to take it?",
        ),
        "rescaled": (
            lambda y, xs: sum(map(term, xs)) / (1 - sum(truth.point_masses.values())),
            "You have scaled the area up to 1. Is all the probability under this curve?",
        ),
    }


def _mass_slips(returned: list[list[float]], truth: Transformation) -> Iterator[Slip]:
    if len(returned[0]) % 2:
        yield "mass-form", "Return a dict such as `{2: 0.25}`, if Y = 2 has probability 0.25."
    own = dict(zip(returned[0][::2], returned[0][1::2], strict=True))
    for y, mass in own.items():
        right = [each for level, each in truth.point_masses.items() if _agree(y, level, 1e-6)]
        if mass and not right:
            yield "no-such-mass", f"The graph has no flat part at y = {number(y)} that X reaches."
        elif right and not _agree(mass, right[0], 5e-4):
            yield (
                "mass",
                f"The probability of Y = {number(y)} is not {number(mass)}, to three decimal "
                "places. Which x give that value, and how much area under p(x) lies over them?",
            )
    if not all(any(_agree(y, level, 1e-6) for y in own) for level in truth.point_masses):
        yield (
            "mass-missing",
            "Some probability is not accounted for. Where is the graph flat, and where do all "
            "those x go?",
        )
