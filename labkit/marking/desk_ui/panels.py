"""What the desk shows for one item: the question, the work and the model answer."""

import functools
import re
from dataclasses import replace
from html import escape
from pathlib import Path

from labkit.content import tree
from labkit.content.markdown import macros_in, one_line
from labkit.course.model import Course
from labkit.files import InputError
from labkit.marking.desk_ui.cell_html import as_html, blocks_of
from labkit.marking.marks.gradebook import Gradebook, Row
from labkit.marking.moodle.feedback import message_html
from labkit.notebook.model import Item
from labkit.notebook.reading import notebooks_under
from labkit.notebook.rubric import without_rubric
from labkit.notebook.staleness import Staleness
from labkit.standing.states import BY_HAND, WRITTEN
from labkit.standing.work import read_script, shown_by, work_on

_MOST_NOTES = 6
_FILE = re.compile(r"\S+\.(ipynb|pdf|zip|docx?|jpe?g|png|heic|html|txt|py)\b", re.IGNORECASE)


def student_panel(book: Gradebook, row: Row, item: Item, alias: str = "") -> str:
    """With an `alias`, the student's name and those of their files are left out."""

    def said(text: str) -> str:
        for file in row.record.notebooks if alias else ():
            text = text.replace(file, "…")
        return message_html(_FILE.sub("a file", text) if alias else text)

    if not item.notebook:
        return _paper(alias or str(row.student), "<p>No notebook answers this.</p>")
    root, finding = book.folder.files_of(row.student), row.marks[item.name].finding
    # The cause for one exercise begins with its name, and belongs only on its own panel.
    notes = [
        each for each in row.record.problems if each.partition(": ")[0] not in row.record.findings
    ]
    if finding.status not in (WRITTEN, BY_HAND):
        notes.insert(0, f"{finding.status.capitalize()}: {finding.message}")
    elif finding.message and finding.message not in " ".join(notes):
        notes.insert(0, finding.message)
    scripts = []
    for file in row.record.notebooks:
        try:
            scripts.append(read_script(root, file, book.folder.course))
        except InputError as error:
            notes.append(f"{error} Run labkit mark again.")
    works = work_on(item, scripts)
    blocks: list[tree.Block] = []
    for work in works:
        cells, staleness = work.notebook.cells, Staleness(work.notebook)
        for stale in dict.fromkeys(filter(None, map(staleness.of_figure, work.beside))):
            notes.append(f"A figure is out of date: {stale} since it was drawn.")
        macros = (macros_in(cell.source) for cell in cells if cell.kind == "markdown")
        blocks += [tree.Group("hidden", (tree.Paragraph(found),)) for found in macros if found]
        if len(works) > 1:
            blocks.append(
                tree.Heading(4, (tree.Text("One version" if alias else f"In {work.file}"),))
            )
        if item.written and not work.answer:
            blocks.append(tree.notice("[No written answer]", ""))
        # Figures come before the code, so that they can be seen with the answer.
        beside = sorted(work.beside, key=lambda c: c.kind == "code" and not shown_by(c))
        # The definition that counts is the last.
        answer = work.answer if item.written else work.answer[::-1]
        blocks += blocks_of(answer + beside, (root / work.file).parent, root)
    place = root.relative_to(book.folder.path).as_posix()
    about = [*row.record.flags[:_MOST_NOTES], "" if alias else f"Their files are in {place}."]
    shown = tuple(blocks)
    if alias:
        name = re.compile(rf"\b{re.escape(row.student.name)}\b", re.IGNORECASE)
        shown = tree.rewrite(tree.Text, lambda t: replace(t, text=name.sub(alias, t.text)), shown)
    return _paper(
        alias or str(row.student),
        "".join(f'<p class="note">{said(note)}</p>' for note in notes[:_MOST_NOTES])
        + as_html(shown)[0]
        + f"<p><small>{said(' '.join(about))}</small></p>",
    )


@functools.lru_cache(maxsize=64)
def question_and_model(solutions: str, course: Course, item: Item) -> tuple[str, str]:
    """Return the question, and a panel with the model answer if the masters are at hand."""
    if not item.notebook:
        return f"<p>{escape(item.question)}</p>", ""
    model: tree.Blocks = ()
    for path in notebooks_under(Path(solutions)) if solutions else ():
        if path.stem == item.notebook:
            for work in work_on(item, [read_script(path.parent, path.name, course)]):
                cells = [replace(cell, source=without_rubric(cell.source)) for cell in work.answer]
                model += blocks_of(cells, path.parent, Path(solutions))
                model += blocks_of(work.beside, path.parent, Path(solutions), code=False)
    asked = one_line(item.question if item.written else f"The exercise `{item.name}`")
    question, answer = as_html((tree.Paragraph(asked),), model)
    absent = "<p>None is at hand. Give <code>labkit mark</code> the option --solutions.</p>"
    return question, _paper("Model answer", answer or absent)


def _paper(heading: str, body: str) -> str:
    return f'<div class="labkit-paper"><h4>{escape(heading)}</h4>{body}</div>'
