"""One output of a code cell."""

from dataclasses import dataclass, field
from typing import Any

from labkit.introspection.basis import Basis
from labkit.widgets.snapshot import Snapshot


@dataclass(frozen=True)
class Output:
    """`kind` is nbformat's output type, or "damaged". `text` is a stream's, or a traceback.

    labkit stamps a figure with its `caption` and slider `settings`, or the `problem` that kept it
    from being drawn; a check's card with its `exercise` and `status`; and whatever is only for the
    screen with `omit`. A figure or a card also has the `basis` of code that it rests on, unless the
    first release made it. The pictures that a student has kept of a figure are its `panels`.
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
    basis: Basis | None = None
    panels: tuple[Snapshot, ...] = ()

    @property
    def has_picture(self) -> bool:
        return bool(self.panels) or any(kind.startswith("image/") for kind in self.data)
