"""One page of feedback for each student, in a zip that Moodle can hand back."""

import re
from collections.abc import Collection
from html import escape
from itertools import groupby

from labkit.content import tree
from labkit.files.archives import safe_path, zipped
from labkit.marking.desk_ui.cell_html import as_html, with_maths
from labkit.marking.marks.gradebook import Gradebook, Mark, Row, number
from labkit.standing.states import BY_HAND, WRITTEN

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 48em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100%; table-layout: fixed }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-top: 1px solid #bbb }
th { width: 15em; font-weight: 600; overflow-wrap: anywhere }
td.mark { width: 5em; white-space: nowrap }
td p { margin: 0 0 .3em; white-space: pre-wrap; overflow-wrap: anywhere }
"""


def feedback_zip(book: Gradebook, held: Collection[str]) -> bytes:
    """Leave out the students in `held`, and any whose marking is not finished.

    A page has the checks' diagnoses and the markers' words, and none of the notes to a marker.
    """
    pages: dict[str, bytes] = {}
    used: set[str] = set()
    comments = _typeset({m.feedback for row in book.rows for m in row.marks.values()} - {""})
    for position, row in enumerate(book.rows, 1):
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


def _typeset(comments: set[str]) -> dict[str, str]:
    """Give each comment's HTML. Its maths is drawn, since the page must need no network."""
    opening = tree.Text("Marker: ", tree.Style(italic=True))
    paragraphs = {text: tree.Paragraph((opening, *with_maths(text))) for text in sorted(comments)}
    return dict(zip(paragraphs, as_html(*((each,) for each in paragraphs.values())), strict=True))


def _page(book: Gradebook, row: Row, comments: dict[str, str]) -> str:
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
            *(_line(mark, comments.get(mark.feedback, "")) for mark in marks),
            "</table>",
        ]
    return "\n".join([*lines, "</html>\n"])


def _line(mark: Mark, comment: str) -> str:
    score = f"{number(mark.value)} / {number(mark.out_of)}" if mark.out_of else f"{mark.value:+g}"
    words = ""
    is_overruled = mark.item.written and bool(mark.versions)
    if mark.finding.status not in (WRITTEN, BY_HAND) and not is_overruled:
        is_empty = mark.finding.diagnosis == "unwritten"
        words = f"<p>{message_html('Not answered.' if is_empty else mark.finding.message)}</p>"
    title = message_html(mark.item.title if mark.item.written else f"`{mark.item.title}`")
    return f'<tr><th>{title}<td class="mark">{score}<td>{words}{comment}'
