"""The table of a student's progress, and links from what labkit says to the place that it means."""

from collections import Counter
from html import escape
from os.path import relpath
from pathlib import Path
from urllib.parse import quote

from labkit.course.model import Course
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.standing import checked, items_offered
from labkit.standing.progress import Progress, Stage, progress_in
from labkit.standing.verdicts import runner_for
from labkit.standing.work import script_of

# A sign and a word as well as a colour, as on a check's card.
_LOOKS = {
    Stage.DONE: ("✓", "0, 158, 115"),
    Stage.WRONG: ("✗", "213, 94, 0"),
    Stage.STALE: ("↻", "230, 159, 0"),
    Stage.UNFINISHED: ("◐", "0, 114, 178"),
    Stage.NOT_STARTED: ("○", "128, 128, 128"),
}
_GROUPS = {
    ("short", "extension"): "Short report",
    ("long",): "The long report adds",
    ("optional",): "Optional, and in neither report",
}
_CELL = "text-align:left;padding:2px 10px"


def progress_table(notebooks: list[Notebook], course: Course, here: Path) -> tuple[str, str]:
    """Return the view as HTML and as text. Long and optional tasks are folded until begun."""
    scripts = [script_of(notebook, course) for notebook in notebooks]
    with runner_for(course, notebooks) as runner:
        states = checked(items_offered(scripts), scripts, runner).states
    rows = [(notebook, each) for notebook in notebooks for each in progress_in(notebook, states)]
    markup, lines = "", []
    for kinds, heading in _GROUPS.items():
        if own := [(notebook, each) for notebook, each in rows if each.task.kind in kinds]:
            counts = Counter(each.state for _, each in own)
            rest = (f", {counts[s]} {s}" for s in Stage if counts[s] and s is not Stage.DONE)
            summary = f"{heading}: {counts[Stage.DONE]} of {len(own)} tasks done{''.join(rest)}"
            is_open = "short" in kinds or counts[Stage.NOT_STARTED] < len(own)
            heads = "".join(
                f'<th style="{_CELL}">{h}</th>' for h in ("Task", "State", "File", "To do")
            )
            markup += (
                f'<details{" open" * is_open}><summary style="cursor:pointer"><b>{summary}</b>'
                f'</summary><table style="margin:4px 0 8px"><tr>{heads}</tr>'
                f"{''.join(_row(notebook, each, here) for notebook, each in own)}</table></details>"
            )
            lines += [summary, *(f"{e.task.title}: {e.state}. {e.to_do}".strip() for _, e in own)]
    return markup, "\n".join(lines)


def linked(line: str, notebooks: list[Notebook], here: Path) -> str:
    """Turn a warning into HTML, in which the place that it begins with is a link."""
    for notebook in notebooks:
        for cell in notebook.cells if notebook.path.name in line else ():
            before, place, rest = line.partition(f"{notebook.place(cell)}: ")
            if place:
                return f"{escape(before)}{_link(place[:-2], notebook, cell, here)}: {escape(rest)}"
    return escape(line)


def _row(notebook: Notebook, each: Progress, here: Path) -> str:
    sign, colour = _LOOKS[each.state]
    tint = f"white-space:nowrap;background-color:rgba({colour}, 0.25)"
    return (
        f'<tr><td style="{_CELL};white-space:nowrap" title="{escape(each.task.question)}">'
        f"{_link(each.task.title, notebook, each.cell, here)}</td>"
        f'<td style="{_CELL};{tint}">{sign} {each.state}</td>'
        f'<td style="{_CELL}">{escape(notebook.path.name)}</td>'
        f'<td style="{_CELL}">{escape(each.to_do)}</td></tr>'
    )


def _link(text: str, notebook: Notebook, cell: Cell | None, here: Path) -> str:
    address = quote(Path(relpath(notebook.path, here)).as_posix())
    fragment = f"#cell-id={quote(cell.id)}" if cell and cell.id else ""
    return f'<a href="{address}{fragment}">{escape(text)}</a>'
