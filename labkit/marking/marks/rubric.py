"""A question's rubric: items with points and a comment, from the course and from the markers."""

from collections.abc import Iterable
from dataclasses import dataclass

from labkit.files.digests import digest
from labkit.marking.marks.journal import Journal, Value


@dataclass(frozen=True)
class Criterion:
    """One item. `rivals` are other versions of it, if markers have changed it at the same time."""

    points: float
    comment: str
    rivals: tuple[Value, ...] = ()


Rubric = dict[str, Criterion]


def rubric_of(
    journal: Journal, name: str, offered: Iterable[tuple[float, str]], out_of: float
) -> Rubric:
    """List the items by id, the course's first. If the course has none, one gives half marks."""
    start = list(offered) or [(round(out_of / 2, 2), "")]
    rubric = {digest([float(points), text]): Criterion(points, text) for points, text in start}
    for key, about in journal.criteria[name].items():
        # If one marker removed it while another changed it, it stays, in doubt.
        versions = dict.fromkeys(version.value for version in journal.standing(about))
        *rivals, last = sorted(versions, key=bool) or [Value()]
        if last.points is None:
            rubric.pop(key, None)
        else:
            rubric[key] = Criterion(last.points, last.text, tuple(rivals))
    return rubric


def points_for(given: Value, rubric: Rubric) -> float | None:
    """Add up the ticked items, unless a mark was typed. Deductions alone are from full marks.

    An item of no points is only a remark, and makes no mark by itself.
    """
    ticked = [each.points for key, each in rubric.items() if key in given.ticked and each.points]
    if given.points is not None or not ticked:
        return given.points
    start = given.out_of if max(ticked) < 0 else 0
    return round(min(max(0.0, start + sum(ticked)), given.out_of), 2)
