"""The work that a run of `labkit mark` is asked to mark."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from labkit.course.model import Course
from labkit.files import InputError


@dataclass(frozen=True)
class Scope:
    """The short or the long report, and any extensions by name."""

    long: bool = False
    extensions: tuple[str, ...] = ()

    def __str__(self) -> str:
        report = f"{'Long' if self.long else 'Short'} report"
        return f"{report} with {', '.join(self.extensions)}" if self.extensions else report

    def covers(self, other: "Scope") -> bool:
        return self.long >= other.long and set(self.extensions) >= set(other.extensions)

    def notebooks(self, course: Course) -> list[str]:
        return [*course.notebooks, *(name for name in course.extensions if name in self.extensions)]


def extensions_called(course: Course, wanted: Iterable[str]) -> tuple[str, ...]:
    """Find extensions by their names, or by how those begin. Leading zeros may be left out.

    A number is taken whole, so that 1 finds 01a and 01b, but not 10.
    """
    found: set[str] = set()
    for given in wanted:
        start = Path(given).stem.lstrip("0")
        pattern = re.escape(start) + (r"(?!\d)" if start.isdigit() else "")
        matches = [n for n in course.extensions if start and re.match(pattern, n.lstrip("0"))]
        if not matches:
            choices = ", ".join(course.extensions) or "none"
            raise InputError(f"There is no extension called {given}. The extensions: {choices}.")
        found.update([name for name in matches if name.lstrip("0") == start] or matches)
    return tuple(sorted(found))
