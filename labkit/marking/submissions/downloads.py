"""Tell whose each file is, in a folder or in Moodle's "Download all submissions"."""

import functools
import os
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from labkit.files import InputError
from labkit.files.archives import ZIP_ERRORS, entry_name, is_clutter, parts_of
from labkit.files.text import printable

MAX_ENTRIES = 500_000
MAX_STUDENTS = 5000
# The start of a flat file name, or the whole name of a folder in either of Moodle's layouts.
MOODLE_NAME = re.compile(
    r"(?P<prefix>(?P<name>.*?)_(?P<number>\d{1,12})_assignsubmission_[a-z0-9]+)(?:_(?P<rest>.*))?",
    re.DOTALL,
)
_CANVAS_NAME = re.compile(r"(?P<name>[^_]+)_(?:LATE_)?(?P<id>\d+)_\d+_(?P<rest>.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Student:
    """`number` is Moodle's participant number, and `prefix` is how Moodle names their files."""

    name: str
    number: str = ""
    prefix: str = ""

    @property
    def key(self) -> str:
        """What marks are filed under. A name may change between downloads; the number cannot."""
        return f"Participant {self.number}" if self.number else self.name

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.number else self.name


@dataclass(frozen=True)
class Submission:
    """Each of a student's files: their own name for it, and its name in the download."""

    student: Student
    download: Path
    files: tuple[tuple[str, str], ...]


def list_submissions(
    download: Path, output: Path, notebooks: Collection[str] = ()
) -> tuple[list[Submission], list[str]]:
    """Return the submissions in order of name, and the files that belong to nobody.

    Several loose files that are called after the course's `notebooks` are one student's.
    """
    if not download.exists():
        raise InputError(f"{download} does not exist.")
    if download.is_file() and download.suffix.lower() in (".pdf", ".ipynb"):
        raise InputError(f"{download} is one student's file. Put it in a folder, and mark that.")
    entries = list(_folder(download, output) if download.is_dir() else _archive(download))
    paths = [parts_of(name) for name, _ in entries]
    owned = [_in_moodle_layout(path) for path in paths]
    if not any(owned):
        owned = _in_canvas_layout(paths, download)
    if not any(owned):
        owned = _in_plain_layout(paths, download, notebooks)
    students: dict[str, Student] = {}
    files = defaultdict(list)
    strays = []
    for (name, location), owner in zip(entries, owned, strict=True):
        if owner is None:
            strays += [] if is_clutter(name) or location.endswith("/") else [_tidy(name)]
            continue
        student, own_name = owner
        # Online text comes under another prefix, and feedback goes back as a file.
        prefix = re.sub(r"[a-z0-9]+$", "file", student.prefix)
        students.setdefault(student.key, replace(student, prefix=prefix))
        if not is_clutter(own_name) and not location.endswith("/"):
            files[student.key].append((own_name, location))
    if not students:
        raise InputError(f"There are no submissions in {download}.")
    if len(students) > MAX_STUDENTS:
        raise InputError(f"{download} is over the limit of {MAX_STUDENTS} students.")
    ordered = sorted(students.values(), key=lambda student: (student.name.casefold(), student.key))
    return [Submission(s, download, tuple(sorted(files[s.key]))) for s in ordered], strays


@functools.lru_cache(maxsize=1)
def _entries(download: Path, modified: int) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(download) as archive:
        return archive.infolist()


def last_saved(submission: Submission) -> datetime | None:
    """Give the date of a student's newest file, which in Moodle's zip is when it was handed in."""
    places = [place for _, place in submission.files]
    with suppress(OSError, ValueError):
        if submission.download.is_dir():
            return datetime.fromtimestamp(
                max((submission.download / p).lstat().st_mtime for p in places)
            )
        entries = _entries(submission.download, submission.download.stat().st_mtime_ns)
        return datetime(*max(entries[int(place)].date_time for place in places))
    return None


@functools.lru_cache(maxsize=1)
def opened(download: Path) -> zipfile.ZipFile:
    """Keep the download open, so that its directory is not read again for every student."""
    return zipfile.ZipFile(download)


def _archive(download: Path) -> Iterator[tuple[str, str]]:
    try:
        with zipfile.ZipFile(download) as archive:
            entries = archive.infolist()
    except ZIP_ERRORS as error:
        raise InputError(
            f"{download} is neither a folder nor a whole zip file. Did the download finish?"
        ) from error
    _refuse_if_too_many(len(entries), download)
    # An entry is found again by its position, since two may have the same name.
    for position, entry in enumerate(entries):
        if not entry.is_dir() and "__MACOSX" not in parts_of(entry.filename):
            yield entry_name(entry), str(position)


def _folder(download: Path, output: Path) -> Iterator[tuple[str, str]]:
    """Yield every file and link. An empty or unreadable folder ends in a slash."""
    count, skipped = 0, output.resolve()
    folders = [download]
    for folder in folders:
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError:
            if folder == download:
                raise
            yield (folder.relative_to(download).as_posix() + "/folder",) * 2
            continue
        _refuse_if_too_many(count := count + len(entries), download)
        entries = [e for e in entries if MOODLE_NAME.fullmatch(e.name) or not is_clutter(e.name)]
        if not entries and folder != download:
            relative = folder.relative_to(download).as_posix()
            yield f"{relative}/empty", f"{relative}/"
        for entry in entries:
            path = Path(entry.path)
            if not entry.is_dir(follow_symlinks=False):
                yield (path.relative_to(download).as_posix(),) * 2
            elif path.resolve() != skipped:
                folders.append(path)


def _refuse_if_too_many(count: int, download: Path) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{download} is over the limit of {MAX_ENTRIES} files.")


def _in_moodle_layout(path: list[str]) -> tuple[Student, str] | None:
    # The outermost match is Moodle's own: a student chooses only what follows it.
    for depth, part in enumerate(path):
        if match := MOODLE_NAME.fullmatch(part):
            student = Student(_tidy(match["name"]), match["number"], _tidy(match["prefix"]))
            return student, "/".join(filter(None, [match["rest"], *path[depth + 1 :]])) or "file"
    return None


def _in_canvas_layout(paths: list[list[str]], download: Path) -> list[tuple[Student, str] | None]:
    """Read names like `surname_1234_99881_lab.ipynb`: a student's id, and then the file's."""
    kept = [path for path in paths if path and not is_clutter("/".join(path))]
    depth = int(download.is_file() and all(len(p) > 1 and p[0] == kept[0][0] for p in kept))
    found = [_CANVAS_NAME.fullmatch(p[-1]) if len(p) == depth + 1 else None for p in paths]
    others = [
        path[depth]
        for path, match in zip(paths, found, strict=True)
        if not match and not is_clutter("/".join(path)) and not _is_markers(path[depth:])
    ]
    if any(found) and others:
        raise InputError(
            f"In {download}, some files are named as Canvas names them, but {_tidy(others[0])} is "
            "not. Move it, or give each student a folder."
        )
    # The id is no participant number of Moodle's, so it is only a part of the name.
    return [m and (Student(_tidy(f"{m['name']}_{m['id']}")), m["rest"]) for m in found]


def _is_markers(path: list[str]) -> bool:
    return len(path) == 1 and Path(path[0]).suffix.lower() in (".csv", ".xlsx", ".toml", ".md")


def _in_plain_layout(
    paths: list[list[str]], download: Path, notebooks: Collection[str]
) -> list[tuple[Student, str] | None]:
    """Give each folder, and each loose file, to a student of that name."""
    kept = [path for path in paths if path and not is_clutter("/".join(path))]
    # Zipping a folder of submissions puts one more folder round them all.
    is_wrapped = download.is_file() and all(len(p) > 1 and p[0] == kept[0][0] for p in kept)
    top = kept[0][0] if is_wrapped and kept else download.resolve().stem
    loose = {Path(path[-1]).stem for path in kept if len(path) == 1 + is_wrapped}
    is_one_student = len(loose & set(notebooks)) > 1

    def owner(path: list[str]) -> tuple[Student, str] | None:
        if not path or is_clutter("/".join(path)):
            return None
        if is_one_student:
            return Student(_tidy(top)), "/".join(path)
        if len(path) > 1:
            return Student(_tidy(path[0])), "/".join(path[1:])
        return None if _is_markers(path) else (Student(_tidy(Path(path[0]).stem)), path[0])

    return [owner(path[is_wrapped:]) for path in paths]


def _tidy(name: str) -> str:
    """Spell a name one way on every system, with nothing in it that could drive a terminal."""
    return printable(unicodedata.normalize("NFC", name)).strip() or "?"
