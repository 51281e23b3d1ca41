"""What each cell of a course notebook is for, and the written answers among them."""

import hashlib
import re
from dataclasses import dataclass

from labkit.course.reading import Cell, Notebook, stamp

# Every cell of a master carries exactly one of these tags, and perhaps `long` as well.
ROLES = ("lesson", "task", "exercise", "figure", "answer")
PLACEHOLDER = "*Double-click here and write your answer.*"

_LABEL = r"(?P<label>\d+[a-z]?\.\d+|Introduction|Conclusion)"
_TASK = re.compile(rf"\s*\*\*Task:? {_LABEL} \((?P<kind>short|long|extension)\)\.\*\*\s*")
# Students retype labels, so a heading, a colon or lost bold marks must still match.
_ANSWER = re.compile(
    rf"^[ \t>#*_]*Answer[: \t]+{_LABEL}(?!\d)[.:]?(?:\*\*|__)?[.:]?", re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True)
class Task:
    """The heading of a task: `**Task 2.3 (short).** One-line question`."""

    label: str
    long: bool
    question: str


def tags(cell: Cell) -> list[str]:
    found = cell["metadata"].get("tags")
    return found if isinstance(found, list) else []


def digest(source: str) -> str:
    """Fingerprint a cell's text, ignoring the white space that editors change."""
    return hashlib.sha256("".join(source.split()).encode()).hexdigest()[:12]


def is_edited(cell: Cell) -> bool:
    """Say whether a student changed a cell that the build fingerprinted."""
    return stamp(cell).get("digest") not in (None, digest(cell["source"]))


def task_in(cell: Cell) -> Task | None:
    match = _TASK.match(cell["source"]) if cell["cell_type"] == "markdown" else None
    if match is None:
        return None
    question = cell["source"][match.end() :].split("\n\n")[0]
    return Task(match["label"], match["kind"] == "long", " ".join(question.split()))


def answers_in(cell: Cell) -> list[tuple[str, str]]:
    """Return the label and text of each written answer in a cell; merged cells hold several."""
    if cell["cell_type"] == "code":
        return []
    _, *parts = _ANSWER.split(cell["source"])
    return [
        (label.capitalize(), without_placeholder(text))
        for label, text in zip(parts[::2], parts[1::2], strict=True)
    ]


def without_placeholder(text: str) -> str:
    return text.replace(PLACEHOLDER, "").replace(PLACEHOLDER.strip("*"), "").strip()


def answer_cells(notebook: Notebook) -> dict[str, list[Cell]]:
    """Gather the cells of each written answer, with labels and placeholders removed.

    An answer runs on through the text cells that follow it, up to the next cell of the
    course's own, so that splitting it or adding a photograph below it loses nothing.
    """
    gathered: dict[str, list[Cell]] = {}
    current: str | None = None
    for cell in notebook["cells"]:
        if labelled := answers_in(cell):
            for current, text in labelled:
                gathered.setdefault(current, []).append(cell | {"source": text})
        elif task_in(cell) or (set(tags(cell)) & set(ROLES)) - {"answer"}:
            current = None
        elif cell["cell_type"] != "code" and (label := stamp(cell).get("answer", current)):
            current = str(label)
            text = without_placeholder(cell["source"])
            gathered.setdefault(current, []).append(cell | {"source": text})
    return {label: [cell for cell in cells if cell["source"]] for label, cells in gathered.items()}
