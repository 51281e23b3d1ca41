"""The closing table: the state of each exercise, as the saved check cards give it."""

from labkit.content.tree import (
    Group,
    Heading,
    Paragraph,
    Part,
    Style,
    Table,
    TableCell,
    Text,
    notice,
)
from labkit.notebook.model import Notebook
from labkit.notebook.staleness import Staleness, Verdict

_WORDS = {"passed": "Passed", "failed": "Failed", "unanswered": "Unanswered", "error": "Error"}
_NOTE = "Each state is the result of the last check, and is not a mark."


def closing_table(notebooks: list[Notebook], *, long: bool) -> tuple[Part, ...]:
    rows = [[Text(heading, Style(bold=True)) for heading in ("Notebook", "Exercise", "State")]]
    warnings = []
    for notebook in notebooks:
        staleness = Staleness(notebook)
        items = (item for original in notebook.originals for item in original.items)
        names = [item.name for item in items if not item.written and (long or not item.long)]
        for index, name in enumerate(names):
            file = Text("" if index else notebook.path.stem)
            verdict = staleness.verdict(name)
            rows.append([file, Text(name, Style(code=True)), Text(_state(name, notebook, verdict))])
            if verdict and verdict.stale and notebook.has_written(name):
                warning = f"the check of {name} is out of date: {verdict.stale}. Run it again."
                hidden = Group("hidden", (notice("", warning),))
                warnings.append(Part(notebook.place(verdict.cell), (hidden,)))
    if len(rows) == 1:
        return ()
    cells = tuple(
        TableCell((Paragraph((text,)),), y, x)
        for y, row in enumerate(rows)
        for x, text in enumerate(row)
    )
    heading = Heading(1, (Text("State of the exercises"),))
    return *warnings, Part(
        "The closing table", (heading, Table(cells, 3, 1), Paragraph((Text(_NOTE),)))
    )


def _state(name: str, notebook: Notebook, verdict: Verdict | None) -> str:
    if not notebook.has_written(name):
        return _WORDS["unanswered"]
    if verdict is None:
        return "Not checked"
    state = _WORDS.get(verdict.status, "Unknown")
    if not verdict.stale:
        return state
    return f"Out of date: {verdict.stale} (before: {state.lower()})"
