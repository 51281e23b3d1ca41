"""The closing table: the state of each exercise, as the saved check cards give it."""

from labkit.notebook.model import Notebook
from labkit.report.tree import Heading, Paragraph, Part, Style, Table, TableCell, Text

_WORDS = {"passed": "Passed", "failed": "Failed", "unanswered": "Unanswered", "error": "Error"}
_NOTE = (
    "Each state is the result of the last check saved in the notebook, and is not a mark. "
    "A function that was edited but not run again keeps its earlier state."
)


def closing_table(notebooks: list[Notebook], *, long: bool) -> tuple[Part, ...]:
    rows = [[Text(heading, Style(bold=True)) for heading in ("Notebook", "Exercise", "State")]]
    for notebook in notebooks:
        items = (item for original in notebook.originals for item in original.items)
        names = [item.name for item in items if not item.written and (long or not item.long)]
        for index, name in enumerate(names):
            file = Text("" if index else notebook.path.stem)
            rows.append([file, Text(name, Style(code=True)), Text(_state(name, notebook))])
    if len(rows) == 1:
        return ()
    cells = tuple(
        TableCell((Paragraph((text,)),), y, x)
        for y, row in enumerate(rows)
        for x, text in enumerate(row)
    )
    heading = Heading(1, (Text("State of the exercises"),))
    return (Part("The closing table", (heading, Table(cells, 3, 1), Paragraph((Text(_NOTE),)))),)


def _state(name: str, notebook: Notebook) -> str:
    definitions = notebook.defining(name)
    if definitions and all(name in cell.code.stubs for cell in definitions):
        return _WORDS["unanswered"]
    cards = [
        (cell.count, _WORDS.get(output.status, "Unknown"))
        for cell in notebook.cells
        for output in cell.outputs
        if output.exercise == name
    ]
    if not cards:
        return "Not checked" if definitions else _WORDS["unanswered"]
    checked, state = max(reversed(cards), key=lambda card: card[0])
    if not definitions:
        return f"{state}, but no definition is in the notebook"
    if not 0 < max(cell.count for cell in definitions) <= checked:
        return f"Not checked since it was last run (before: {state.lower()})"
    return state
