"""The closing table: the state of each exercise, as a marker who has only the PDF will find it."""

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
from labkit.course.model import Course
from labkit.files import InputError
from labkit.notebook.model import Notebook
from labkit.standing import Standing, checked, items_offered, standing_of
from labkit.standing.files import MAX_CARRIED_BYTES, Files
from labkit.standing.states import BY_HAND, State
from labkit.standing.verdicts import by_saved_cards, runner_for
from labkit.standing.work import Script, script_of

_CHECKED = "Each state is the result of checking the code in this report, and is not a mark."
_SAVED = "Each state is the result of the last check, and is not a mark."


def closing_table(
    carried: dict[Notebook, Files], course: Course, long: bool, may_run: bool
) -> tuple[Part, ...]:
    """`carried` gives the files that go into the PDF with each notebook."""
    scripts = [script_of(each, course) for each in carried if not course.is_practice(each)]
    items = [
        item
        for item in items_offered(scripts)
        if not (item.written or item.optional) and (long or not item.long)
    ]
    if not items:
        return ()
    # The cards serve only where nothing may run.
    standing, warnings = standing_of(items, scripts, by_saved_cards), []
    if may_run:
        try:
            with runner_for(course, carried) as runner:
                standing = checked(items, scripts, runner, lambda each: carried[each].found)
        except InputError as error:  # a fault in the course must not keep back a student's report
            may_run, warnings = (
                False,
                [_warning("The closing table", f"nothing was checked. {error}")],
            )
    rows = [[Text(heading, Style(bold=True)) for heading in ("Notebook", "Exercise", "State")]]
    for script, run in standing.runs.items():
        warnings += _warnings(script, standing, carried[script.notebook].lacking)
        for index, name in enumerate(run.results):
            file = Text("" if index else script.notebook.path.stem)
            words = (
                "Syntax error"
                if _is_unreadable(name, script, standing)
                else _words(standing.states[name])
            )
            rows.append([file, Text(name, Style(code=True)), Text(words)])
    cells = tuple(
        TableCell((Paragraph((text,)),), y, x)
        for y, row in enumerate(rows)
        for x, text in enumerate(row)
    )
    heading = Heading(1, (Text("State of the exercises"),))
    note = Paragraph((Text(_CHECKED if may_run else _SAVED),))
    return *warnings, Part("The closing table", (heading, Table(cells, 3, 1), note))


def _is_unreadable(name: str, script: Script, standing: Standing) -> bool:
    return standing.states[name].status != "passed" and bool(script.notebook.syntax_error([name]))


def _words(state: State) -> str:
    if state.status != BY_HAND:
        return state.status.capitalize()
    if state.diagnosis in ("unchecked", "stale"):
        return state.message[0].upper() + state.message[1:]
    return "Failed when run afresh" if state.diagnosis == "saved-pass" else "For a marker to read"


def _warnings(script: Script, standing: Standing, lacking: list[str]) -> list[Part]:
    notebook, said = script.notebook, []
    if lacking:
        said.append(
            (
                notebook.path.name,
                f"the exercises use {', '.join(dict.fromkeys(lacking))}, which the PDF cannot "
                "carry and your marker may not have. It carries modules and data from the lab "
                f"folder, up to {MAX_CARRIED_BYTES >> 20} MB.",
            )
        )
    for name in standing.runs[script].results:
        state, cells = standing.states[name], notebook.defining(name)
        place = notebook.place(cells[-1]) if cells else notebook.path.name
        if _is_unreadable(name, script, standing):
            continue  # its cell has a warning of its own
        if state.diagnosis == "stale":
            said.append((place, f"the check of {name} is {state.message}. Run it again."))
        elif state.status == BY_HAND and state.diagnosis != "unchecked":
            cause = " ".join(state.message.split())
            said.append((place, f"{name} could not be checked from the PDF alone. {cause}"))
        elif state.is_wrong and name in script.saved_passes:
            said.append((place, f"{name} passed once, but no longer does. Check it again."))
    return [_warning(place, text) for place, text in said]


def _warning(place: str, text: str) -> Part:
    return Part(place, (Group("hidden", (notice("", text),)),))
