"""One cell: what it is for, and the task, answers, code and outputs in it."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from labkit.kernel.choices import PREDICTION, Choices, is_ahead, kept_in, shown_in
from labkit.notebook.code import Code
from labkit.notebook.output import Output

# Every cell of a master carries exactly one of these tags, and perhaps `long` or `optional`.
ROLES = ("lesson", "task", "exercise", "figure", "answer")
PLACEHOLDER = "*Double-click here and write your answer.*"
# Labels of the answers that a long report prints first and last, wherever they were written.
ESSAYS = ("Introduction", "Conclusion")

_LABEL = rf"(?P<label>\d+[a-z]?\.\d+|{'|'.join(ESSAYS)})"
_KIND = r"(?P<kind>short|long|extension|optional)"
_TASK = re.compile(rf"\s*\*\*Task:? {_LABEL} \({_KIND}\)\.\*\*\s*")
# Students retype labels, so a heading, a colon or lost bold marks must still match.
_ANSWER = re.compile(
    rf"^[ \t>#*_]*Answer[: \t]+{_LABEL}(?!\d)[.:]?(?:\*\*|__)?[.:]?", re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True)
class Task:
    """The heading of a task: `**Task 2.3 (short).** One-line question`."""

    label: str
    kind: str
    question: str

    @property
    def long(self) -> bool:
        return self.kind == "long"

    @property
    def title(self) -> str:
        return self.label if self.label in ESSAYS else f"Task {self.label}"


@dataclass(frozen=True)
class Cell:
    """`number` counts from 1. The build stamps each cell with the `digest` of its text as handed
    out, and an answer's cell with its `label`. A handed-out cell also knows its `earlier` digests.
    """

    number: int
    kind: str
    source: str
    id: str = ""
    tags: tuple[str, ...] = ()
    digest: str = ""
    label: str = ""
    attachments: dict[str, Any] = field(default_factory=dict)
    outputs: tuple[Output, ...] = ()
    count: int = 0
    is_collapsed: bool = False
    earlier: tuple[str, ...] = ()
    unfollowed: str = ""  # what its outputs rest on that may have changed with no sign
    figures: tuple[str, ...] = ()  # the numbers that it has been given: see `numbering`
    choices: Choices = field(default_factory=dict)

    @property
    def role(self) -> str:
        """One of ROLES, or nothing for a cell that the student added."""
        return next((tag for tag in self.tags if tag in ROLES), "")

    @property
    def is_edited(self) -> bool:
        return self.digest not in ("", digest_of(self.source))

    @property
    def lacks_chosen_pictures(self) -> bool:
        """Whether its outputs were cleared or cut short, or show less than the student chose."""
        chosen = {key: c for key, c in self.choices.items() if not key.startswith(PREDICTION)}
        shown = shown_in({"metadata": output.metadata} for output in self.outputs)
        is_cut_short = not self.count or (bool(self.code.draws) and not shown)
        has_kept = any(kept_in(choice) for choice in shown.values())
        return (
            (is_cut_short and not chosen.keys() <= shown.keys())
            or is_ahead(chosen, shown)
            or (has_kept and not any(output.panels for output in self.outputs))
        )

    def is_due(self, long: bool) -> bool:
        """Whether its tags put it in the short report, or else the long one."""
        return "optional" not in self.tags and (long or "long" not in self.tags)

    @cached_property
    def code(self) -> Code:
        return Code(self.source if self.kind == "code" else "")

    @cached_property
    def task(self) -> Task | None:
        match = _TASK.match(self.source) if self.kind == "markdown" else None
        if match is None:
            return None
        question = self.source[match.end() :].split("\n\n")[0]
        return Task(match["label"], match["kind"], " ".join(question.split()))

    @cached_property
    def answers(self) -> list[tuple[str, str]]:
        """The label and text of each written answer; merged cells hold several."""
        parts = [] if self.kind == "code" else _ANSWER.split(self.source)[1:]
        return [
            (label.capitalize(), without_placeholder(text))
            for label, text in zip(parts[::2], parts[1::2], strict=True)
        ]


def digest_of(source: str) -> str:
    """Fingerprint a cell's text, ignoring the white space that editors change."""
    return hashlib.sha256("".join(source.split()).encode()).hexdigest()[:12]


def without_placeholder(text: str) -> str:
    return text.replace(PLACEHOLDER, "").replace(PLACEHOLDER.strip("*"), "").strip()
