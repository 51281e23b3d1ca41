"""Tell when two students' work on an item is the same, so that it need be marked only once."""

import re

from labkit.checks.verdict import Status
from labkit.files.digests import digest
from labkit.marking.marks.records import Finding
from labkit.notebook.cell import Cell
from labkit.notebook.model import Item
from labkit.notebook.staleness import Staleness
from labkit.standing.states import BY_HAND
from labkit.standing.work import Work, shown_by

_MOST_TEXT = 20_000
# Two students' files of one name hold different things.
_LINK = re.compile(r"\]\((?!attachment:)|\]\[|\]:|<(img|a|embed|object)\b", re.IGNORECASE)


def likeness(item: Item, works: list[Work], findings: dict[str, Finding]) -> str:
    """Digest all that a marker judges, or return nothing if only this student's can be like it.

    No two students have the same random draws, nor spell right code alike. So a ready-made figure
    counts by its settings and by the verdicts on the code before it.
    """
    own = findings[item.name]
    cells = [cell for work in works for cell in work.answer + work.beside]
    # A mark for what is not here can only be for work that the marker has seen elsewhere.
    is_absent = own.status in (BY_HAND, Status.UNANSWERED) or not cells
    if is_absent or any(c.kind != "code" and _LINK.search(c.source) for c in cells):
        return ""
    if not item.written:
        return digest([own.status, own.message, [cell.source for cell in cells]])
    seen = [[_judged(c, work, findings) for c in work.answer + work.beside] for work in works]
    return digest([own.status, own.message, seen])


def text_of(works: list[Work]) -> str:
    return "\n\n".join(cell.source for work in works for cell in work.answer)[:_MOST_TEXT]


def _judged(cell: Cell, work: Work, findings: dict[str, Finding]) -> object:
    right = {name for name, found in findings.items() if found.status == Status.PASSED}

    def verdict(name: str) -> object:
        if name in right:
            return name
        cells = work.notebook.defining(name)
        steps = (step for each in cells for step in each.code.steps)
        return [step.digest for step in steps if getattr(step.node, "name", name) not in right]

    if cell.role == "figure" and not cell.is_edited:
        drawn = [out for out in cell.outputs if out.has_picture]
        above = (c for c in work.notebook.cells[: cell.number] if c.role == "exercise" and drawn)
        return [
            [(out.caption, out.settings, [each.settings for each in out.panels]) for out in drawn],
            [verdict(name) for each in above for name in each.code.defines],
            bool(drawn and Staleness(work.notebook).of_figure(cell)),
        ]
    if cell.role == "exercise" and cell.code.defines and not shown_by(cell):
        # A comment may be the answer.
        return [*map(verdict, cell.code.defines), re.findall("#.*", cell.source)]
    text = cell.source if cell.kind == "code" else cell.source.split()
    return [text, cell.attachments, shown_by(cell)]
