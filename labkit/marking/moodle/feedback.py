"""One page of feedback for each student, in a zip that Moodle can hand back."""

import re
from collections.abc import Collection
from html import escape
from itertools import groupby

from labkit.checks.verdict import Status
from labkit.content import tree
from labkit.files.archives import safe_path, zipped
from labkit.marking.desk_ui.cell_html import as_html, with_maths
from labkit.marking.marks.gradebook import Gradebook, Mark, Row, number
from labkit.marking.progress import Progress, unseen
from labkit.standing.states import BY_HAND, WRITTEN

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 48em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100%; table-layout: fixed }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-top: 1px solid #bbb }
th { width: 15em; font-weight: 600; overflow-wrap: anywhere }
td.mark { width: 5em; white-space: nowrap }
td p { margin: 0 0 .3em; white-space: pre-wrap; overflow-wrap: anywhere }
"""


def feedback_zip(book: Gradebook, held: Collection[str], progress: Progress = unseen) -> bytes:
    """Leave out the students in `held`, and any whose marking is not finished.

    A page has the checks' diagnoses and the markers' words, and none of the notes to a marker.
    """
    pages: dict[str, bytes] = {}
    used: set[str] = set()
    marks = (mark for row in book.rows if not row.left for mark in row.marks.values())
    comments = _typeset({line for mark in marks for line in _explanation(mark)})
    for position, row in enumerate(progress(book.rows, "Writing feedback", len(book.rows)), 1):
        if row.left or row.student.key in held:
            continue
        name = f"{row.student.prefix or safe_path(row.student.name)}_feedback.html"
        if name.casefold() in used:
            name = f"{position}-{name}"
        used.add(name.casefold())
        pages[name] = _page(book, row, comments).encode("utf-8", "replace")
    return zipped(pages)


def message_html(message: str) -> str:
    return re.sub("`([^`]+)`", r"<code>\1</code>", escape(message))


def _explanation(mark: Mark) -> list[tuple[str, str]]:
    """Give each line that accounts for a mark: how it opens, and the marker's words."""
    counted = [] if mark.is_overruled else [each for each in mark.applied if each.points]
    lines = [(f"Starting from {number(mark.start)}", "")] if counted and mark.start else []
    for each in mark.applied:
        if each in counted or each.comment:
            lines.append((_signed(each.points) if each in counted else "Marker:", each.comment))
    lines += [(f"Not earned ({_signed(each.points)}):", each.comment) for each in mark.missed]
    return lines + ([("Marker:", mark.comment)] if mark.comment else [])


def _signed(points: float) -> str:
    return ("−" if points < 0 else "+") + number(abs(points))


def _typeset(lines: set[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Give each line's HTML. Its maths is drawn, since the page must need no network."""
    italic = tree.Style(italic=True)
    paragraphs = {
        line: tree.Paragraph((tree.Text(f"{line[0]} ", italic), *with_maths(line[1])))
        for line in sorted(lines)
    }
    return dict(zip(paragraphs, as_html(*((each,) for each in paragraphs.values())), strict=True))


def _page(book: Gradebook, row: Row, comments: dict[tuple[str, str], str]) -> str:
    title = escape(f"Feedback for {row.student.name}")
    total = f"{number(row.total)} out of {number(book.out_of)}"
    lines = [
        '<!doctype html>\n<html lang="en-GB">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n<h1>{title}</h1>",
        f"<p>{escape(str(book.cohort.scope))}: <strong>{total}</strong>.</p>",
    ]
    shown = (mark for mark in row.marks.values() if mark.out_of or mark.value or mark.comment)
    for name, marks in groupby(shown, key=lambda mark: mark.item.notebook):
        heading = (book.folder.course.handed_out[name].title or name) if name else "Other marks"
        lines += [
            f"<h2>{escape(heading)}</h2>\n<table>",
            *(_line(mark, [comments[each] for each in _explanation(mark)]) for mark in marks),
            "</table>",
        ]
    return "\n".join([*lines, "</html>\n"])


def _line(mark: Mark, said: list[str]) -> str:
    value, found = mark.value or 0, mark.finding
    score = f"{number(value)} / {number(mark.out_of)}" if mark.out_of else _signed(value)
    # The check's words are left out where a marker's mark contradicts them.
    if found.status == Status.PASSED:
        is_borne_out = value == mark.out_of
    else:
        is_borne_out = found.status not in (WRITTEN, BY_HAND) and (found.is_wrong or not value)
    if is_borne_out:
        words = "Not answered." if found.diagnosis == "unwritten" else found.message
        said = [f"<p>{message_html(words)}</p>", *said]
    title = message_html(mark.item.title if mark.item.written else f"`{mark.item.title}`")
    return f'<tr><th>{title}<td class="mark">{score}<td>{"".join(said)}'
