"""Describe how a student's values differ from the right ones, without guessing at a cause."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks.judges.tolerance import RELATIVE
from labkit.checks.pictures import Picture
from labkit.checks.verdict import Result, failed
from labkit.checks.wording import arguments, number

_FEWEST_TO_DRAW = 20


@dataclass(frozen=True)
class Comparison:
    """One case: the student's values and the right ones, perhaps over `points` of a variable.

    `relative` and `absolute` are the tolerances. An error within `slight` may be lost digits.
    """

    yours: Floats
    expected: Floats
    settings: str
    variable: str
    points: Floats | None
    noun: str
    secret: bool
    absolute: Floats | float
    relative: float = RELATIVE
    slight: float = 0

    def agree(self, yours: Floats, relative: float) -> NDArray[np.bool_]:
        return np.isclose(yours, self.expected, relative, self.absolute, equal_nan=True)

    @property
    def wrong(self) -> NDArray[np.bool_]:
        return ~self.agree(self.yours, self.relative)

    def opening(self) -> str:
        return f"with {self.settings} your {self.noun}" if self.settings else f"your {self.noun}"

    def worst(self) -> int:
        """Pick the wrong value that shows the fault best."""
        gap = np.nan_to_num(np.abs(self.yours - self.expected), nan=np.inf)
        return int(np.argmax(np.where(self.wrong, gap, -1)))

    def place(self, index: int) -> str:
        if self.points is not None:
            return arguments([self.variable], [self.points[index]])
        return f"index {index}" if self.yours.size > 1 else ""

    def value(self, index: int) -> str:
        place = self.place(index)
        return f"{self.opening()} is {number(self.yours[index])}" + (place and f" at {place}")

    def ratio(self) -> float | None:
        """Return the one factor by which every value is out, if there is such a factor."""
        largest = np.argmax(np.abs(self.expected))
        ratio = float(self.yours[largest] / self.expected[largest])
        steady = 0 < ratio < np.inf and self.agree(self.yours / ratio, self.relative).all()
        return ratio if steady else None

    def picture(self) -> Picture | None:
        if self.points is None or self.points.size < _FEWEST_TO_DRAW:
            return None
        if not np.isfinite(self.yours).any():
            return None
        title = f"Your {self.noun}" + (" divided by the right one" if self.secret else "")
        if self.settings and "[" not in self.settings:
            title += f", {self.settings}"
        unit = self.expected if self.secret else 1.0
        return Picture(title, self.variable, self.points, self.yours / unit, self.expected / unit)


def describe(seen: list[Comparison]) -> Result:
    """Say what is wrong with an answer that matches no known mistake."""
    wrong = [case for case in seen if case.wrong.any()]
    for observe in (_not_finite, _lost_digits, _negative, _rounded, _scaled, _confined):
        if (result := observe(wrong)) is not None:
            return result
    first, faulty = wrong[0], {case.settings for case in wrong}
    message = _sample_value(first, first.worst()) + _area(first)
    if right := next((case for case in seen if case.settings not in ("", *faulty)), None):
        message += f" It is right with {right.settings}. What differs between the two cases?"
    elif first.secret:
        message += " Does your formula fit your own experiment there?"
    else:
        message += " Can you work that case by hand, and compare it with your code line by line?"
    return failed("wrong-values", message, first.picture())


def _not_finite(wrong: list[Comparison]) -> Result | None:
    for case in wrong:
        if (bad := np.flatnonzero(~np.isfinite(case.yours))).size:
            return failed(
                "not-finite",
                f"{case.value(bad[0])}, where it should be an ordinary number. Which step could "
                "divide by zero, overflow, or take the root or logarithm of a negative number?",
                case.picture(),
            )
    return None


def _lost_digits(wrong: list[Comparison]) -> Result | None:
    """Describe errors that are tiny in themselves, and matter only beside the right value."""
    for case in wrong:
        is_slight = np.isclose(case.yours, case.expected, RELATIVE, case.slight, equal_nan=True)
        is_scaled = case.yours.size > 1 and abs((case.ratio() or 1) - 1) > RELATIVE
        if is_scaled or not is_slight[case.wrong].all():
            return None
    case = wrong[0]
    shares = np.nan_to_num(np.abs(case.yours / case.expected - 1))
    index = int(np.argmax(np.where(case.wrong, shares, -1)))
    seen = _sample_value(case, index)
    if shares[index] < 0.01:
        seen = f"{case.value(index)}, but only to {int(-np.log10(shares[index]))} digits."
    return failed(
        "lost-digits",
        f"{seen} So small an error matters here. Does a step round, cut off small values, or "
        "subtract two nearly equal numbers? That loses the digits that they share, and a float "
        "has only about 16.",
    )


def _negative(wrong: list[Comparison]) -> Result | None:
    for case in wrong:
        if case.expected.min() >= 0 and (case.yours < -case.absolute).any():
            message = f"{case.value(int(case.yours.argmin()))}. Can it ever be negative?"
            return failed("negative", message, case.picture())
    return None


def _rounded(wrong: list[Comparison]) -> Result | None:
    if not all(case.agree(case.yours, 3e-3).all() for case in wrong):
        return None
    return failed(
        "nearly",
        f"{wrong[0].value(wrong[0].worst())}, which is within 0.3% of the right value but not "
        "equal to it. Is a constant rounded, or a step approximate?",
    )


def _scaled(wrong: list[Comparison]) -> Result | None:
    ratios = [case.ratio() if case.yours.size > 1 else None for case in wrong]
    first, ratio = wrong[0], ratios[0]
    if ratio is None or None in ratios:
        return None
    if first.noun == "density":
        message = (
            f"The shape is right, but {first.opening()} integrates to {number(ratio, 3)}. "
            "What must every density integrate to, and which factor sees to that?"
        )
    elif first.secret:
        return None
    else:
        message = (
            f"{first.opening()} is {number(ratio, 3)} times the right value throughout. "
            "Which factor is missing, or should not be there?"
        )
    return failed("scaled", message, first.picture())


def _confined(wrong: list[Comparison]) -> Result | None:
    """Describe a curve that is right over much of its range."""
    case = wrong[0]
    telling = np.abs(case.expected) > 100 * case.absolute
    if case.points is None or (~case.wrong & telling).sum() < max(4, telling.sum() / 4):
        return None
    bad = np.flatnonzero(case.wrong)
    stretch = np.split(bad, np.flatnonzero(np.diff(bad) > 1) + 1)[0]
    where = f"from {case.place(stretch[0])} to {case.place(stretch[-1])}"
    if stretch.size == 1:
        where = f"at {case.place(stretch[0])}"
    if not case.yours[bad].any():
        return failed(
            "cut-off",
            f"{case.opening()} is right in places, but is zero {where}, where it should not be. "
            "Does a condition shut out values that can really occur?",
            case.picture(),
        )
    return failed(
        "partly-right",
        f"{case.opening()} is right in places, but not {where}. What is different there?",
        case.picture(),
    )


def _sample_value(case: Comparison, index: int) -> str:
    if not case.secret:
        return f"{case.value(index)}, where it should be {number(case.expected[index])}."
    too = "large" if case.yours[index] > case.expected[index] else "small"
    if case.yours[index] < 0:  # "small" could then mean either
        too = "high" if too == "large" else "low"
    return f"{case.value(index)}, which is too {too}."


def _area(case: Comparison) -> str:
    if case.noun != "density" or case.points is None:
        return ""
    yours, right = (float(np.trapezoid(y, case.points)) for y in (case.yours, case.expected))
    span = f"from {number(case.points[0])} to {number(case.points[-1])}"
    if abs(yours - right) < 0.02:
        return f" Its integral {span} is about right, so the fault is in its position or shape."
    return f" Its integral {span} is about {number(yours, 2)}, and should be {number(right, 2)}."
