"""The marking folder: what the checks found, and what a marker has entered.

Each student's record, and each mark, is a small file of its own that is replaced in one step.
So a kill loses nothing finished, and two markers can share a folder.
"""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from labkit.course.files import InputError, write_atomically
from labkit.marking.downloads import Student
from labkit.marking.settings import Scope

FORMAT = 1
Stored = TypeVar("Stored")


@dataclass(frozen=True)
class Finding:
    """The state of an item before any marker looks at it.

    `status` is a check's, or `written` for an answer to be read, or `by hand` where the work
    could not be checked. `basis` is a digest of the work, by which a change is noticed.
    """

    status: str
    message: str
    diagnosis: str
    basis: str


WRITTEN, BY_HAND = "written", "by hand"


@dataclass(frozen=True)
class Record:
    """One submission, as checked.

    `content` is a digest of its files, and `fingerprint` of all that the findings depend on.
    `runs` keeps each notebook's results by a digest of its job.
    """

    fingerprint: str
    findings: dict[str, Finding]
    notebooks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    runs: dict[str, Any] = field(default_factory=dict)
    content: str = ""


@dataclass(frozen=True)
class Entry:
    """A marker's mark and comment, with the work and the points that the mark was given for.

    `typed` remembers the last cells taken from marks.csv, so that none is taken twice.
    """

    mark: float | None = None
    comment: str = ""
    basis: str = ""
    out_of: float = 0
    typed: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Cohort:
    """The last run: who was in it, what was marked, and where the masters are, if anywhere."""

    students: list[Student]
    scope: Scope
    solutions: str = ""


@dataclass(frozen=True)
class Folder:
    """The folder given to `labkit mark -o`."""

    path: Path

    @property
    def records(self) -> Path:
        return self.path / "records"

    def files_of(self, student: Student) -> Path:
        return self.path / "submissions" / _file_name(student.key)

    def cohort(self) -> Cohort | None:
        def build(students: list[Any], scope: dict[str, Any], solutions: str) -> Cohort:
            asked = Scope(scope["long"], tuple(scope["extensions"]))
            return Cohort([Student(**fields) for fields in students], asked, solutions)

        return load(self.records / "cohort.json", build)

    def save_cohort(self, cohort: Cohort) -> None:
        save(self.records / "cohort.json", cohort)

    def record(self, student: Student) -> Record | None:
        def build(findings: dict[str, Any], **rest: Any) -> Record:
            return Record(findings={k: Finding(**v) for k, v in findings.items()}, **rest)

        try:
            return load(self._record_path(student), build)
        except InputError:  # unlike a marker's entry, this can be worked out again
            return None

    def save_record(self, student: Student, record: Record) -> None:
        save(self._record_path(student), record)

    def entry(self, key: str, item: str) -> Entry:
        return load(self._entries(key) / f"{item}.json", Entry) or Entry()

    def entries(self, key: str) -> dict[str, Entry]:
        return {path.stem: self.entry(key, path.stem) for path in self._entries(key).glob("*.json")}

    def save_entry(self, key: str, item: str, entry: Entry) -> None:
        save(self._entries(key) / f"{item}.json", entry)

    def _entries(self, key: str) -> Path:
        return self.records / "marks" / _file_name(key)

    def _record_path(self, student: Student) -> Path:
        return self.records / "checks" / f"{_file_name(student.key)}.json"


def save(path: Path, stored: Any) -> None:
    write_atomically(path, json.dumps({"format": FORMAT} | asdict(stored)).encode())


def load(path: Path, build: Callable[..., Stored]) -> Stored | None:
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format") > FORMAT:
            raise InputError(f"{path} is from a newer labkit. Upgrade labkit.")
        return build(**fields)
    except FileNotFoundError:
        return None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged. Restore it from a backup, or delete it.") from error


def _file_name(key: str) -> str:
    """Name a student's files readably. The digest keeps apart names that differ only in case."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", key).strip("-")[:30] or "student"
    return f"{readable}-{hashlib.sha256(key.encode()).hexdigest()[:8]}"
