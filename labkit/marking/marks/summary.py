"""The cohort at a glance: what needs a marker's attention, and the commonest mistakes."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from labkit.checks.verdict import Status
from labkit.marking.marks.copying import outside_matches, similar_pairs
from labkit.marking.marks.gradebook import Gradebook, number
from labkit.marking.marks.sources import read_sources
from labkit.marking.progress import Progress, unseen
from labkit.notebook.model import Item
from labkit.standing.states import BY_HAND, State, commonest

_LONGEST_BAR = 30
_STATES = (*(status.value for status in Status), BY_HAND)


def commonest_mistakes(book: Gradebook) -> list[tuple[int, str, State]]:
    return commonest((name, mark.finding) for row in book.rows for name, mark in row.marks.items())


def attention(book: Gradebook, progress: Progress = unseen) -> dict[str, list[str]]:
    """List, under headings, the students whose submissions need a marker's eye."""
    lists: dict[str, list[str]] = {"To mark by hand": [], "Flagged": [], "To look at again": []}
    for row in book.rows:
        doubted = ", ".join(mark.item.title for mark in row.left if mark.doubt)
        notes = (
            row.record.problems if row.left else [],
            row.record.flags,
            [doubted] if doubted else [],
        )
        for lines, found in zip(lists.values(), notes, strict=True):
            more = f" And {len(found) - 8} more." if len(found) > 8 else ""
            lines += [f"{row.student}: {' | '.join(found[:8])}{more}"] if found else []
    sources, written = read_sources(book.folder), [item for item in book.points if item.written]
    pairs, matches = [], {}
    for item in progress(written, "Comparing answers", len(written)):
        pairs += similar_pairs(book, item)
        matches[item] = outside_matches(book, item, sources)
    lists["Nearly the same answers, for you to compare"] = [
        f"{p.item.title}: {p.rows[0].student} and {p.rows[1].student}, {p.share:.0%}" for p in pairs
    ]
    lists["Nearly the same as a model answer or an earlier cohort's"] = _borrowed(book, matches)
    return lists


def _borrowed(book: Gradebook, matches: dict[Item, dict[str, tuple[str, float]]]) -> list[str]:
    lines = []
    for row in book.rows:
        titles = defaultdict(list)
        for item, found in matches.items():
            if match := found.get(row.student.key):
                titles[match[0]].append(f"{item.title} ({match[1]:.0%})")
        lines += [f"{row.student}, like {whose}: {', '.join(own)}" for whose, own in titles.items()]
    return lines


def standing(book: Gradebook) -> str:
    finished = sum(not row.left for row in book.rows)
    return (
        f"{book.cohort.scope}, out of {number(book.out_of)}. "
        f"Fully marked: {finished} of {len(book.rows)} students. "
        f"Marks still to give: {sum(len(row.left) for row in book.rows)}."
    )


def as_markdown(book: Gradebook, lists: dict[str, list[str]]) -> str:
    lines = ["# Marking summary", "", _text(standing(book)), *_spread(book)]
    for heading, entries in lists.items():
        if entries:
            lines += ["", f"## {heading}", "", *(f"- {_text(entry)}" for entry in entries)]
    mistakes = [(n, name, s.diagnosis, s.message) for n, name, s in commonest_mistakes(book)]
    heads = ("Students", "Exercise", "Mistake", "What one of them was told")
    lines += [
        "",
        "## Commonest mistakes",
        "",
        *(_table(heads, mistakes) if mistakes else ["None."]),
    ]
    exercises, answers = [], []
    for item, most in book.points.items():
        marks = [row.marks[item.name] for row in book.rows]
        given = [mark.value or 0 for mark in marks if mark.is_settled]
        counts = Counter(mark.finding.status for mark in marks)
        if item.written:
            mean = number(sum(given) / len(given)) if given else ""
            answers.append((item.title, len(marks) - len(given), mean, number(most)))
        else:
            exercises.append((item.name, *(counts[state] for state in _STATES)))
    lines += [
        "",
        "## Exercises",
        "",
        *_table(("Exercise", *map(str.capitalize, _STATES)), exercises),
    ]
    heads = ("Answer", "Left to mark", "Mean so far", "Out of")
    lines += ["", "## Written answers", "", *_table(heads, answers)]
    return "\n".join([*lines, *_markers(book), ""])


def _spread(book: Gradebook) -> list[str]:
    totals = sorted(row.total for row in book.rows if not row.left)
    if not totals:
        return []
    figures = (totals[0], statistics.median(totals), statistics.fmean(totals), totals[-1])
    about = "Lowest {}, median {}, mean {}, highest {}.".format(*map(number, figures))
    tenths = Counter(min(max(int(round(10 * total / book.out_of, 6)), 0), 9) for total in totals)
    longest = max(_LONGEST_BAR, *tenths.values())
    rows = [
        (f"{10 * k}% and up", tenths[k], "█" * math.ceil(_LONGEST_BAR * tenths[k] / longest))
        for k in range(max(tenths), min(tenths) - 1, -1)
    ]
    return [
        "",
        "## Totals of those fully marked",
        "",
        about,
        "",
        *_table(("Total", "Students", ""), rows),
    ]


def _markers(book: Gradebook) -> list[str]:
    """Compare the markers' means, if there is more than one marker."""
    given: dict[tuple[str, str], list[float]] = defaultdict(list)
    for mark in (mark for row in book.rows for mark in row.marks.values()):
        if mark.versions and mark.is_settled and (by := mark.versions[-1].action.by):
            given[mark.item.title, by].append(mark.value or 0)
    markers, titles = sorted({by for _, by in given}), {title for title, _ in given}
    if len(markers) < 2:
        return []

    def mean(marks: list[float]) -> str:
        return f"{number(sum(marks) / len(marks))} ({len(marks)})" if marks else ""

    rows = [
        (item.title, *(mean(given[item.title, by]) for by in markers))
        for item in book.items
        if item.title in titles
    ]
    about = "Each marker's mean, and in brackets the number of marks that it is taken over."
    return ["", "## Markers", "", about, "", *_table(("Question", *map(_text, markers)), rows)]


def _table(heads: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> Iterator[str]:
    yield f"| {' | '.join(heads)} |"
    yield "|---" * len(heads) + "|"
    for row in rows:
        yield f"| {' | '.join(_text(str(cell)) for cell in row)} |"


def _text(text: str) -> str:
    """Keep a student's text from becoming HTML, a link, a picture, maths or a table cell."""
    return re.sub(r"([\\*<>\[\]|$&~#]|(?<!\w)_)", r"\\\1", " ".join(text.replace("`", "").split()))
