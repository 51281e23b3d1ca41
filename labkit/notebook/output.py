"""One output of a code cell."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Output:
    """`kind` is nbformat's output type, or "damaged". `text` is a stream's, or a traceback.

    labkit stamps a figure with its `caption` and slider `settings`, or the `problem` that kept it
    from being drawn; a check's card with its `exercise` and `status`; and whatever is only for the
    screen with `omit`.
    """

    kind: str
    data: dict[str, Any] = field(default_factory=dict)
    metadata: dict[str, Any] = field(default_factory=dict)
    stream: str = ""
    text: str = ""
    error: str = ""
    caption: str = ""
    settings: str = ""
    problem: str = ""
    exercise: str = ""
    status: str = ""
    omit: bool = False
