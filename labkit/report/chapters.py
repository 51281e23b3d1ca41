"""Choose what one notebook gives to the report, cell by cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from labkit.course import cells
from labkit.course.reading import Cell, Notebook, stamp
from labkit.report import tree
from labkit.report.code_cells import only_uses_tools, unwritten
from labkit.report.images import Pictures
from labkit.report.markdown import from_markdown, macros_in, one_line
from labkit.report.outputs import failure, from_outputs, widget_states
from labkit.report.roles import is_untouched, original, role_of
from labkit.report.running import language_of, was_never_run
from labkit.report.sources import START, Source
from labkit.report.tree import Block, Blocks, Group, Heading, Paragraph, Part, Text, notice

MAX_CELL_LINES = 5000
# Written at the end of the last notebook, but printed first and last.
ESSAYS = ("Introduction", "Conclusion")
_TITLE = re.compile(r"\s*# +(?:(\d+[a-z]?)\.? +)?(.+)")


@dataclass(frozen=True)
class _Setting:
    """What every cell of one notebook shares."""

    source: Source
    root: Path
    long: bool
    long_labels: set[str]
    unanswered: set[str]
    widgets: dict[str, Any]
    never_run: bool
    is_practice: bool


def chapter(source: Source, root: Path, *, long: bool, alone: bool) -> Iterator[tuple[str, Part]]:
    """Yield each cell's part, after the essay it belongs to, or "" for the notebook's section."""
    notebook, file = source.notebook, source.path.name
    tasks = [cells.task_in(cell) for cell in (*original(notebook)["cells"], *notebook["cells"])]
    long_labels = {task.label for task in tasks if task and task.long}
    answers = cells.answer_cells(notebook) if source.name else {}
    unanswered = {label for label, written in answers.items() if not written}
    try:
        widgets = widget_states(notebook)
    except (AttributeError, TypeError, ValueError):
        widgets = {}
    # Beside real work, the first notebook gives only the cells that the student added.
    is_practice = source.name == START and not alone
    never_run = was_never_run(notebook)
    setting = _Setting(source, root, long, long_labels, unanswered, widgets, never_run, is_practice)

    untouched = is_untouched(notebook) and not is_practice
    if untouched:
        warning = "the notebook has not been started, so all its questions are unanswered."
        yield "", Part(file, (notice("[Not started]", warning),))
    elif never_run and not is_practice:
        warning = "the notebook has not been run, so it has no figures or results."
        yield "", Part(file, (notice("[This notebook has not been run]", warning),))
    essay = under = ""
    for number, cell in enumerate(notebook["cells"], 1):
        if source.name and (task := cells.task_in(cell)):
            under = f" ({task.label if task.label in ESSAYS else f'Task {task.label}'})"
        if long and source.name and (role_of(cell) or _labels(cell)):
            essay = next((label for label in _labels(cell) if label in ESSAYS), "")
        try:
            blocks = tuple(_cell(cell, setting))
        except Exception as error:  # whatever is wrong with one cell, the rest must be printed
            warning = f"the cell cannot be read ({type(error).__name__}), so its source is shown."
            blocks = (notice("[Shown as typed]", warning), _listing(cell["source"], "")[0])
        if untouched:
            blocks = tree.rewrite(tree.Problem, lambda mark: replace(mark, warning=""), blocks)
        if blocks:
            yield essay, Part(f"{file}, cell {number}{under}", blocks)
    for label in cells.answer_cells(original(notebook)) if not is_practice else ():
        if label not in answers and (long or label not in long_labels):
            warning = f"the cell for {_answer_name(label)} is missing, or has lost its label."
            mark = notice(f"[No cell is labelled {_answer_name(label)}]", warning)
            yield label if label in ESSAYS else "", Part(file, (mark,))


def section_heading(notebook: Notebook, fallback: str) -> Heading:
    """Take a course notebook's heading, and its number, from the first line: `# 2. Title`."""
    for cell in (*notebook["cells"][:1], *original(notebook)["cells"][:1]):
        if role_of(cell) and (title := _TITLE.match(cell["source"])):
            return Heading(1, one_line(title[2]), title[1] or "")
    return Heading(1, (Text(fallback),))


def is_shown(part: Part) -> bool:
    return any(not isinstance(block, Group) or block.kind != "hidden" for block in part.blocks)


def _labels(cell: Cell) -> list[str]:
    task = cells.task_in(cell)
    labels = [label for label, _ in cells.answers_in(cell)]
    remembered = stamp(cell).get("answer")
    return [*([task.label] if task else []), *labels] or ([str(remembered)] if remembered else [])


def _answer_name(label: str) -> str:
    return f"the {label}" if label in ESSAYS else f"Answer {label}"


def _cell(cell: Cell, setting: _Setting) -> Iterator[Block]:
    source = setting.source
    role = role_of(cell) if source.name else ""
    labels = _labels(cell) if source.name else []
    is_long = set(labels) <= setting.long_labels if labels else "long" in cells.tags(cell)
    is_in_scope = setting.long or not is_long or not (role or labels)
    is_practice = bool(role) and setting.is_practice
    is_wanted = role != "lesson" or cells.is_edited(cell)
    pictures = Pictures(source.path.parent, cell.get("attachments") or {}, setting.root)

    if cell["cell_type"] == "code":
        is_tool = (
            only_uses_tools(cell) and _is_labkit(source) and (role or "#" not in cell["source"])
        )
        if is_in_scope and not is_practice and is_wanted and not is_tool:
            yield from _code(cell, role, pictures, setting)
        elif is_in_scope and not is_practice:
            errors = [output for output in cell["outputs"] if output.get("output_type") == "error"]
            marks = tuple(notice("", f"the cell stopped with {failure(e)}") for e in errors)
            yield from [Group("hidden", marks)] if marks else []
    elif not (is_in_scope and is_wanted) or is_practice:
        if macros := macros_in(cell["source"]):
            yield Group("hidden", (Paragraph(macros),))
    elif cell["cell_type"] != "markdown":
        text = cells.without_placeholder(cell["source"]) if labels else cell["source"]
        yield from _listing(text, "") if text.strip() else ()
    elif source.name:
        yield from _course_text(cell, pictures, setting)
    else:
        yield from from_markdown(cell["source"], pictures)


def _is_labkit(source: Source) -> bool:
    return bool(source.name) or any("labkit" in c["source"] for c in source.notebook["cells"])


def _course_text(cell: Cell, pictures: Pictures, setting: _Setting) -> Iterator[Block]:
    text = cells.without_placeholder(cell["source"]) if _labels(cell) else cell["source"]
    if task := cells.task_in(cell):
        if task.label not in ESSAYS:
            yield tree.Question(task.label, task.long, one_line(task.question))
        if role_of(cell) and not cells.is_edited(cell):
            if macros := macros_in(text):
                yield Group("hidden", (Paragraph(macros),))
            return
        text = text.strip().partition("\n\n")[2]
    answers = cells.answers_in(cell)
    is_essay = len(answers) == 1 and answers[0][0] in ESSAYS
    if is_essay and text.lstrip("*#_> \t").lower().startswith("answer"):
        text = answers[0][1]
    blocks = (
        _label_run_in(from_markdown(text, pictures)) if answers else from_markdown(text, pictures)
    )
    # Sections and tasks take the first two levels.
    yield from tree.rewrite(Heading, lambda found: replace(found, level=3), blocks)
    for label in _labels(cell):
        if label in setting.unanswered and (answers or not task):
            yield notice("[Not answered]", f"{_answer_name(label)} is not written yet.")


def _label_run_in(blocks: Blocks) -> Blocks:
    """Start an answer on the line of its label."""
    match blocks:
        case (Paragraph((Text(text) as label,)), Paragraph(first), *rest):
            if re.fullmatch(r"Answer \S+", text) and not isinstance(first[0], tree.Image):
                return (Paragraph((label, Text(" "), *first)), *rest)
    return blocks


def _code(cell: Cell, role: str, pictures: Pictures, setting: _Setting) -> Iterator[Block]:
    has_code = bool(cell["source"].strip())
    # A marker wants the code the student wrote, and the code of a figure comes ready-made.
    if has_code and (role != "figure" or cells.is_edited(cell)):
        yield from _listing(cell["source"], language_of(setting.source.notebook))
    stubs = unwritten(cell) if role == "exercise" else []
    for name in stubs:
        yield notice(f"[{name} is not written]", f"{name} is not written yet.")
    yield from from_outputs(cell["outputs"], pictures, setting.widgets)
    if has_code and not (cell["execution_count"] or cell["outputs"] or stubs):
        if role == "figure":
            warning = "" if setting.never_run else "the cell has not been run: a figure is missing."
            yield notice("[Figure missing: its cell has not been run]", warning)
        elif not setting.never_run:
            yield notice("[Not run]", "the cell has not been run.")


def _listing(code: str, language: str) -> Blocks:
    lines = code.strip("\n").rstrip().split("\n")
    listing = tree.Listing("\n".join(lines[:MAX_CELL_LINES]), language)
    if len(lines) <= MAX_CELL_LINES:
        return (listing,)
    return listing, notice("[The rest is left out]", f"the cell is cut at {MAX_CELL_LINES} lines.")
