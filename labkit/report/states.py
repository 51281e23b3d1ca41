"""The closing table: the state of each exercise, as the saved check cards give it."""

from labkit.course.reading import Notebook, stamp
from labkit.report.code_cells import unwritten
from labkit.report.roles import defined_in
from labkit.report.sources import START, Source
from labkit.report.tree import Heading, Paragraph, Part, Style, Table, TableCell, Text

_WORDS = {"passed": "Passed", "failed": "Failed", "unanswered": "Unanswered", "error": "Error"}
_NOTE = (
    "Each state is the result of the last check saved in the notebook, and is not a mark. "
    "A function that was edited but not run again keeps its earlier state."
)


def closing_table(sources: list[Source], *, long: bool) -> tuple[Part, ...]:
    course = [source for source in sources if source.name not in ("", START)]
    if not course:
        return ()
    # Imported here because a report of other notebooks has no need of the checks.
    from labkit.checks.catalogue import exercises_of

    rows = [[Text(heading, Style(bold=True)) for heading in ("Notebook", "Exercise", "State")]]
    for source in course:
        names = [item.name for item in exercises_of(source.name) if long or not item.long]
        for index, name in enumerate(names):
            file = Text("" if index else source.path.stem)
            rows.append([file, Text(name, Style(code=True)), Text(_state(name, source.notebook))])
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
    definitions = [cell for cell in notebook["cells"] if name in defined_in(cell)]
    if definitions and all(name in unwritten(cell) for cell in definitions):
        return _WORDS["unanswered"]
    cards = [
        (_count(cell), _WORDS.get(str(stamp(output).get("status")), "Unknown"))
        for cell in notebook["cells"]
        for output in cell.get("outputs") or ()
        if stamp(output).get("exercise") == name
    ]
    if not cards:
        return "Not checked" if definitions else _WORDS["unanswered"]
    checked, state = max(reversed(cards), key=lambda card: card[0])
    if not definitions:
        return f"{state}, but no definition is in the notebook"
    if not 0 < max(map(_count, definitions)) <= checked:
        return f"Not checked since it was last run (before: {state.lower()})"
    return state


def _count(cell: dict[str, object]) -> int:
    count = cell.get("execution_count")
    return count if isinstance(count, int) else 0
