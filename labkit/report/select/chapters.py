"""Choose what one notebook gives to the report, cell by cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from labkit.content import tree
from labkit.content.animations import with_last_frame_marked
from labkit.content.images import Pictures
from labkit.content.markdown import from_markdown, macros_in, one_line
from labkit.content.outputs import from_outputs
from labkit.content.tree import Block, Blocks, Group, Heading, Paragraph, Part, Text, notice
from labkit.introspection.syntax import syntax_error
from labkit.notebook.cell import ESSAYS, Cell, digest_of, without_placeholder
from labkit.notebook.code import SOLUTION_MARKER
from labkit.notebook.model import Notebook
from labkit.notebook.rubric import rubric_in, without_rubric
from labkit.notebook.staleness import Staleness
from labkit.notebook.unseen import loses_a_figure
from labkit.report.select.figures import numbered

MAX_CELL_LINES = 5000
_TITLE = re.compile(r"\s*# +(?:(\d+[a-z]?)\.? +)?(.+)")


@dataclass(frozen=True)
class _Setting:
    """What every cell of one notebook shares."""

    notebook: Notebook
    root: Path
    long: bool
    long_labels: set[str]
    is_practice: bool
    staleness: Staleness
    # For each cell that the student added to work which this report leaves out: that work's cell.
    aside: dict[int, Cell]


def chapter(
    notebook: Notebook, root: Path, figures: set[str], *, long: bool, is_practice: bool
) -> Iterator[tuple[str, Part]]:
    """Yield each cell's part, after the essay it belongs to, or "" for the notebook's section.

    A practice notebook gives only the cells that the student added. `figures` gathers the numbers
    that the report has used.
    """
    file, is_course = notebook.path.name, bool(notebook.originals)
    tasks = [task for each in (*notebook.originals, notebook) for task in each.tasks.values()]
    long_labels = {task.label for task in tasks if task.long}
    aside = _added_to_other_work(notebook, long)
    setting = _Setting(notebook, root, long, long_labels, is_practice, Staleness(notebook), aside)
    spare = _spare_copies(notebook)
    is_all_long = is_course and all(each.is_all_long for each in notebook.originals)
    is_due = not is_practice and (long or not is_all_long)
    untouched = notebook.is_untouched and is_due
    if untouched:
        warning = "the notebook has not been started, so all its questions are unanswered."
        yield "", Part(file, (notice("[Not started]", warning),))
    elif notebook.was_never_run and is_due:
        warning = "the notebook has not been run, so it has no figures or results."
        yield "", Part(file, (notice("[This notebook has not been run]", warning),))
    cells = [cell for cell in notebook.cells if cell.number not in spare]
    printed = numbered(notebook, {cell.number: _blocks(cell, setting) for cell in cells}, figures)
    essay = ""
    for cell in cells:
        if long and is_course and (cell.role or _labels(cell)):
            essay = next((label for label in _labels(cell) if label in ESSAYS), "")
        blocks = printed[cell.number]
        if untouched:
            blocks = tree.rewrite(tree.Problem, lambda mark: replace(mark, warning=""), blocks)
        if blocks:
            yield essay, Part(notebook.place(cell), blocks)
    for original in notebook.originals if not is_practice else ():
        for cell in original.cells:
            is_due = cell.role in ("exercise", "figure", "answer") and cell.is_due(long)
            if is_due and (lost := notebook.lost(cell)):
                warning = f"the cell for {lost} is missing. To get it back, run: labkit restore"
                place = replace(original, path=notebook.path).place(cell)
                mark = notice(f"[The cell for {lost} is missing]", f'{warning} "{notebook.path}"')
                yield cell.label if cell.label in ESSAYS else "", Part(place, (mark,))


def _added_to_other_work(notebook: Notebook, long: bool) -> dict[int, Cell]:
    """An added cell goes with its task, or else its lesson, unless code that is due needs it."""
    aside, above = {}, None
    for cell in notebook.cells if notebook.originals else ():
        if _labels(cell) or (cell.role and not notebook.under[cell.number]):
            above = cell
        elif above and not above.is_due(long) and not cell.role and cell.source.strip():
            aside[cell.number] = above
    given = (cell for each in notebook.originals for cell in each.cells if cell.is_due(long))
    needed = {name for cell in given if cell.role == "exercise" for name in cell.code.stubs}
    due = [c for c in notebook.cells if c.is_due(long) and c.number not in aside]
    for cell in due:
        if cell.is_edited or not cell.role:
            needed |= {name for step in cell.code.steps for name in step.uses}
        for helper in (notebook.cells[number - 1] for number in list(aside)):
            if needed & helper.code.defines.keys():
                del aside[helper.number]
                due.append(helper)
    return aside


def _spare_copies(notebook: Notebook) -> set[int]:
    """Find the course's cells that only repeat an earlier one, or are blanks of a done one."""
    seen, spare = set(), set()
    for cell in notebook.cells if notebook.originals else ():
        if cell.role == "exercise" and not cell.is_edited:
            is_blank = all(map(notebook.has_written, cell.code.stubs))
        else:
            is_blank = (
                bool(cell.answers)
                and not cell.attachments
                and all(
                    not text and any(t for c in notebook.cells for k, t in c.answers if k == label)
                    for label, text in cell.answers
                )
            )
        shown = [(o.data, o.text) for o in cell.outputs if not o.omit]
        likeness = digest_of(repr([cell.source.split(), cell.attachments, shown]))
        if (cell.role or cell.answers or cell.task) and (is_blank or likeness in seen):
            spare.add(cell.number)
        seen.add(likeness)
    return spare


def section_heading(notebook: Notebook) -> Heading:
    """Take a course notebook's heading, and its number, from the first line: `# 2. Title`."""
    for cell in (*notebook.cells[:1], *notebook.originals[0].cells[:1]):
        if cell.role and (title := _TITLE.match(cell.source)):
            return Heading(1, one_line(title[2]), title[1] or "")
    return Heading(1, (Text(notebook.path.stem),))


def is_shown(part: Part) -> bool:
    return any(not isinstance(block, Group) or block.kind != "hidden" for block in part.blocks)


def _labels(cell: Cell) -> list[str]:
    labels = [*([cell.task.label] if cell.task else []), *(label for label, _ in cell.answers)]
    return labels or ([cell.label] if cell.label else [])


def _answer_name(label: str) -> str:
    return f"the {label}" if label in ESSAYS else f"Answer {label}"


def _blocks(cell: Cell, setting: _Setting) -> Blocks:
    try:
        return tuple(_cell(cell, setting))
    except Exception as error:  # whatever is wrong with one cell, the rest must be printed
        warning = f"the cell cannot be read ({type(error).__name__}), so its source is shown."
        return notice("[Shown as typed]", warning), _listing(cell.source, "")[0]


def _cell(cell: Cell, setting: _Setting) -> Iterator[Block]:
    notebook = setting.notebook
    role, labels = (cell.role, _labels(cell)) if notebook.originals else ("", [])
    is_long = set(labels) <= setting.long_labels if labels else "long" in cell.tags
    is_due = (setting.long or not is_long) and cell.is_due(long=True)
    is_in_scope = is_due if role or labels else cell.number not in setting.aside
    if (above := setting.aside.get(cell.number)) and not above.is_due(long=True):
        warning = (
            "a cell that you added is left out, as it is under optional work. To keep it, move it."
        )
        yield Group("hidden", (notice("", warning),))
    is_practice = bool(role) and setting.is_practice
    is_wanted = role != "lesson" or cell.is_edited
    pictures = Pictures(notebook.path.parent, cell.attachments, setting.root, may_decode_video=True)

    if cell.kind == "code":
        is_tool = (
            cell.code.only_uses_tools and _is_labkit(notebook) and (role or "#" not in cell.source)
        )
        if is_in_scope and not is_practice and is_wanted and not is_tool:
            yield from _code(cell, role, pictures, notebook)
            stale = setting.staleness.of_figure(cell)
            if stale and (cause := setting.staleness.syntax_error(cell)):
                yield notice(f"[Not redrawn: {cause}]", f"a figure cannot be redrawn: {cause}.")
            elif stale:
                warning = f"a figure is out of date: {stale} since it was drawn. Run it again."
                yield notice(f"[Out of date: {stale} since this was drawn]", warning)
        elif is_in_scope and not is_practice:
            errors = (output.error for output in cell.outputs if output.error)
            marks = tuple(notice("", f"the cell stopped with {error}") for error in errors)
            yield from [Group("hidden", marks)] if marks else []
    elif not (is_in_scope and is_wanted) or is_practice:
        if macros := macros_in(cell.source):
            yield Group("hidden", (Paragraph(macros),))
    elif cell.kind != "markdown":
        text = without_placeholder(cell.source) if labels else cell.source
        yield from _listing(text, "") if text.strip() else ()
    elif notebook.originals:
        yield from _course_text(cell, pictures, notebook)
    else:
        yield from from_markdown(cell.source, pictures)


def _is_labkit(notebook: Notebook) -> bool:
    return bool(notebook.originals) or any("labkit" in cell.source for cell in notebook.cells)


def _course_text(cell: Cell, pictures: Pictures, notebook: Notebook) -> Iterator[Block]:
    text = without_placeholder(cell.source) if _labels(cell) else cell.source
    if task := cell.task:
        if task.label not in ESSAYS:
            yield tree.Question(task.label, task.long, one_line(task.question))
        if cell.role and not cell.is_edited:
            if macros := macros_in(text):
                yield Group("hidden", (Paragraph(macros),))
            return
        text = text.strip().partition("\n\n")[2]
    answers = cell.answers
    is_essay = len(answers) == 1 and answers[0][0] in ESSAYS
    if is_essay and text.lstrip("*#_> \t").lower().startswith("answer"):
        text = answers[0][1]
    text, guide = _with_marking_guide(text) if answers else (text, ())
    blocks = from_markdown(text, pictures)
    blocks = (*_label_run_in(blocks), *guide) if answers else blocks
    # Sections and tasks take the first two levels.
    yield from tree.rewrite(Heading, lambda found: replace(found, level=3), blocks)
    for label in _labels(cell):
        if notebook.answers.get(label) == [] and (answers or not task):
            yield notice("[Not answered]", f"{_answer_name(label)} is not written yet.")
    for label, _ in answers:
        versions = {
            digest_of(text): each.number
            for each in reversed(notebook.cells)
            for other, text in each.answers
            if other == label and text
        }
        if cell.number > min(versions.values(), default=cell.number):
            warning = f"{_answer_name(label)} is there twice, in different words. Both are printed."
            yield notice("[Another version of this answer is above]", warning)


def _with_marking_guide(answer: str) -> tuple[str, Blocks]:
    """Set a model answer's rubric apart from it."""
    try:
        items = rubric_in(answer)
    except ValueError:
        items = []
    if not items:
        return answer, ()
    rows = [("**Points**", "**Rubric, for markers**")]
    rows += [(f"{points:+g}".replace("-", "−"), words) for points, words in items]
    cells = tuple(
        tree.TableCell((Paragraph(one_line(words)),), row, column)
        for row, pair in enumerate(rows)
        for column, words in enumerate(pair)
    )
    return without_rubric(answer), (Group("quote", (tree.Table(cells, 2, 1),)),)


def _label_run_in(blocks: Blocks) -> Blocks:
    """Start an answer on the line of its label."""
    match blocks:
        case (Paragraph((Text(text) as label,)), Paragraph(first), *rest):
            if re.fullmatch(r"Answer \S+", text) and not isinstance(first[0], tree.Image):
                return (Paragraph((label, Text(" "), *first)), *rest)
    return blocks


def _code(cell: Cell, role: str, pictures: Pictures, notebook: Notebook) -> Iterator[Block]:
    has_code, never_run = bool(cell.source.strip()), notebook.was_never_run
    # A marker wants the code the student wrote, and the code of a figure comes ready-made.
    if has_code and (role != "figure" or cell.is_edited):
        lines = (line for line in cell.source.split("\n") if not SOLUTION_MARKER.fullmatch(line))
        source = "\n".join(lines) if role == "exercise" else cell.source
        yield from _listing(source, notebook.language)
    if role == "exercise" and (error := syntax_error(cell.source)):
        yield notice(f"[This cell has {error}]", f"the cell has {error}.")
    stubs = cell.code.stubs if role == "exercise" else []
    for name in (name for name in stubs if not notebook.has_written(name)):
        yield notice(f"[{name} is not written]", f"{name} is not written yet.")
    outputs = from_outputs(cell.outputs, pictures, notebook.widgets)
    yield from with_last_frame_marked(cell.source, outputs)
    if loses_a_figure(cell, notebook):
        warning = (
            "a figure is saved to a file and then closed, so it is not in the report. "
            "Put plt.show() between savefig and close, and run the cell again."
        )
        yield notice("[Figure missing: it was closed before it was shown]", warning)
    if has_code and not (cell.count or cell.outputs or stubs):
        if role == "figure":
            warning = "" if never_run else "the cell has not been run: a figure is missing."
            yield notice("[Figure missing: its cell has not been run]", warning)
        elif not never_run:
            yield notice("[Not run]", "the cell has not been run.")


def _listing(code: str, language: str) -> Blocks:
    lines = code.strip("\n").rstrip().split("\n")
    listing = tree.Listing("\n".join(lines[:MAX_CELL_LINES]), language)
    if len(lines) <= MAX_CELL_LINES:
        return (listing,)
    return listing, notice("[The rest is left out]", f"the cell is cut at {MAX_CELL_LINES} lines.")
