"""The marking folder, and what the checks found.

Each record is a small file of its own that is replaced in one step, so a kill loses nothing
finished. What markers enter is in the `journal`.
"""

import functools
import hashlib
import json
import math
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from labkit.course.copies import keep_copy, read_copy
from labkit.course.finding import built_in
from labkit.course.model import Course
from labkit.files import InputError, write_atomically
from labkit.marking import migrations
from labkit.marking.marks.scope import Scope
from labkit.marking.submissions.layouts import Student
from labkit.standing.states import State
from labkit.standing.verdicts import Run

FORMAT = 3
RESUBMITTED = "The submission has changed since marking began."
Stored = TypeVar("Stored")
_fields_of: Callable[[Any], dict[str, Any]] = functools.cache(get_type_hints)


@dataclass(frozen=True, slots=True)
class Finding(State):
    """The state of an item before any marker looks at it.

    `basis` is a digest of the work, by which a change is noticed. Work with the same `likeness`,
    if it has one, deserves the same mark.
    """

    basis: str = ""
    likeness: str = ""


@dataclass(frozen=True)
class Record:
    """One submission, as checked.

    `content` is a digest of its files, and `fingerprint` of all that the findings depend on.
    `runs` keeps each notebook's results by a digest of its job, and `texts` each written answer.
    """

    fingerprint: str
    findings: dict[str, Finding]
    notebooks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    runs: dict[str, Run] = field(default_factory=dict)
    content: str = ""
    texts: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Cohort:
    """The last run: who was in it, what was marked, and where the masters and the course were.

    `saved` is the date of each student's newest file, and `rubrics` are the masters' own.
    """

    students: list[Student]
    scope: Scope
    solutions: str = ""
    course: str = ""
    saved: dict[str, str] = field(default_factory=dict)
    rubrics: dict[str, list[tuple[float, str]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Folder:
    """The folder given to `labkit mark -o`."""

    path: Path

    @property
    def records(self) -> Path:
        return self.path / "records"

    @property
    def worksheet(self) -> Path:
        """Moodle's worksheet, as it was last given."""
        return self.records / "worksheet.csv"

    @functools.cached_property
    def course(self) -> Course:
        """The course as it was last marked against, which another marker's computer may lack."""
        copy = self.records / "course"
        return read_copy(copy) if copy.is_dir() else built_in()

    def with_course(self, course: Course) -> "Folder":
        keep_copy(course, self.records / "course")
        return Folder(self.path)

    def reopened(self) -> "Folder":
        """Notice if a later run has changed the course, which is slow to read for nothing."""
        fresh = Folder(self.path)
        return self if fresh.course.digest == self.course.digest else fresh

    def stamp(self) -> list[tuple[int, int]]:
        """Give something that changes whenever the cohort, the checks or the scheme do."""
        paths = (self.records / "cohort.json", self.records / "checks", self.path / "scheme.toml")
        return [(path.stat().st_mtime_ns, path.stat().st_ino) for path in paths if path.exists()]

    def files_of(self, student: Student) -> Path:
        return self.path / "submissions" / file_name(student.key)

    def cohort(self) -> Cohort | None:
        return load(self.records / "cohort.json", Cohort)

    def save_cohort(self, cohort: Cohort) -> None:
        migrations.leave_earlier_formats(self.records, FORMAT)
        save(self.records / "cohort.json", cohort)

    def record(self, student: Student) -> Record | None:
        try:
            return load(self._record_path(student), Record)
        except InputError:  # unlike a mark, this can be worked out again
            return None

    def save_record(self, student: Student, record: Record) -> None:
        save(self._record_path(student), record)

    def _record_path(self, student: Student) -> Path:
        return self.records / "checks" / f"{file_name(student.key)}.json"


def save(path: Path, stored: Any) -> None:
    write_atomically(
        path, json.dumps({"format": FORMAT} | as_dict(stored), default=as_dict).encode()
    )


def as_dict(stored: Any) -> dict[str, Any]:
    """Give a dataclass's fields. Unlike `asdict`, it does not stop to copy what they hold."""
    return {name: getattr(stored, name) for name in _fields_of(type(stored))}


def load(
    path: Path, kind: type[Stored], migrate: Callable[[Path, Any], Any] | None = None
) -> Stored | None:
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format") > FORMAT:
            raise InputError(f"{path} is from a newer labkit. Upgrade labkit.")
        stored: Stored = _builder(cast("Any", kind))(migrate(path, fields) if migrate else fields)
        return stored
    except FileNotFoundError:
        return None
    except (
        AttributeError,
        KeyError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{path} is damaged. Restore it from a backup, or delete it.") from error


@functools.cache
def _builder(kind: Any) -> Callable[[Any], Any]:
    """Make a function that turns JSON into the annotated type, or raises if it does not fit."""
    if isinstance(kind, type) and is_dataclass(kind):
        fields = [(name, _builder(part)) for name, part in _fields_of(kind).items()]
        added = migrations.ADDED_FIELDS
        return lambda value: kind(
            **{k: build(value[k]) for k, build in fields if k in value or k not in added}
        )
    if (container := get_origin(kind)) is None:
        # Most students are told the same things, and one copy of each serves a whole cohort.
        plain: dict[type, Callable[[Any], Any]] = {str: sys.intern, float: _finite}
        return plain.get(kind, functools.partial(_exactly, kind))
    parts = [_builder(part) for part in get_args(kind) if part is not ...]
    if container is UnionType:
        return lambda value: None if value is None else parts[0](value)
    if container is dict:
        return lambda value: {name: parts[1](item) for name, item in value.items()}
    if container is list or ... in get_args(kind):
        return lambda value: container(map(parts[0], _exactly(list, value)))
    return lambda value: tuple(
        [build(item) for build, item in zip(parts, _exactly(list, value), strict=True)]
    )


def _exactly(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise TypeError(value)
    return value


def _finite(value: Any) -> Any:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise TypeError(value)
    return value


@functools.lru_cache(maxsize=8192)
def file_name(key: str) -> str:
    """Name a student's files readably. The digest keeps apart names that differ only in case."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", key).strip("-")[:30] or "student"
    return f"{readable}-{hashlib.sha256(key.encode()).hexdigest()[:8]}"
