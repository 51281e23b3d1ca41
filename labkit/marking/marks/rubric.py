"""A question's rubric, and the one rule by which its items make a mark."""

from collections.abc import Iterable
from dataclasses import dataclass

from labkit.files.digests import digest
from labkit.marking import migrations
from labkit.marking.marks.journal import Journal, Value

# The points and the comment of each item, as the course has them.
Offered = Iterable[tuple[float, str]]


@dataclass(frozen=True)
class Criterion:
    """One item, with its signed `points` under the scheme.

    One that no marker has made or changed has `unscaled` points too. `rivals` are other versions
    of it, if markers have changed it at the same time.
    """

    points: float
    comment: str
    unscaled: float | None = None
    rivals: tuple[Value, ...] = ()
    is_the_courses: bool = True

    def at(self, scale: float) -> float:
        return self.points if self.unscaled is None else self.unscaled * scale


Rubric = dict[str, Criterion]


def start_and_scale(offered: Offered, out_of: float) -> tuple[float, float]:
    """The course's credits run from 0 to full marks. With only deductions, marks start full."""
    points = [each for each, _ in set(offered)]
    if credit := sum(each for each in points if each > 0):
        return 0, out_of / credit
    return (out_of if any(points) else 0), 1


def rubric_of(journal: Journal, name: str, offered: Offered, out_of: float) -> Rubric:
    """List the items by id, the course's first. If the course has none, one gives half marks."""
    _, scale = start_and_scale(offered, out_of)
    first = list(offered) or ([(round(out_of / 2, 2), "")] if out_of else [])
    rubric = {_id(points, text): Criterion(points * scale, text, points) for points, text in first}
    for key, about in journal.criteria[name].items():
        # If one marker removed it while another changed it, it stays, in doubt.
        versions = dict.fromkeys(version.value for version in journal.standing(about))
        *rivals, last = sorted(versions, key=bool) or [Value()]
        if last.points is None:
            rubric.pop(key, None)
            continue
        # A marker's points are in the scheme's terms already, and say what they are out of.
        unscaled = last.points if key == _id(last.points, last.text) and not last.out_of else None
        points = last.points if unscaled is None else unscaled * scale
        rubric[key] = Criterion(points, last.text, unscaled, tuple(rivals), key in rubric)
    return rubric


def points_for(given: Value, rubric: Rubric) -> float | None:
    """Return the typed mark, or else the starting point plus the ticked items.

    An item of no points is only a remark, and makes no mark by itself.
    """
    if given.points is not None:
        return given.points
    ticked = [rubric[key].at(given.scale) for key in given.ticked if key in rubric]
    if not any(ticked):
        return None
    start = migrations.format_2_start(ticked, given.out_of) if given.start is None else given.start
    return within(start + sum(ticked), given.out_of)


def within(points: float, out_of: float) -> float:
    return round(min(max(0.0, points), out_of), 2)


def _id(points: float, text: str) -> str:
    return digest([float(points), text])
