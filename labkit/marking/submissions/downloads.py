"""List each student's files in a download, which is a zip file or a folder."""

import functools
import hashlib
import os
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from labkit.files import InputError
from labkit.files.archives import ZIP_ERRORS, entry_name, is_clutter, parts_of
from labkit.marking.submissions.layouts import MOODLE_NAME, Student, owners_of, tidy

MAX_ENTRIES = 500_000
MAX_STUDENTS = 5000
# A zip entry's header ends with the lengths of the two fields that lie between it and the data.
_ENTRY_HEADER = struct.Struct("<26x2H")
_BLOCK = 2**18


@dataclass(frozen=True)
class Submission:
    """Each of a student's files: their own name for it, and its name in the download."""

    student: Student
    download: Path
    files: tuple[tuple[str, str], ...]


def list_submissions(
    download: Path, output: Path, notebooks: Collection[str] = ()
) -> tuple[list[Submission], list[str]]:
    """Return the submissions in order of name, and the files that belong to nobody."""
    if not download.exists():
        raise InputError(f"{download} does not exist.")
    if download.is_file() and download.suffix.lower() in (".pdf", ".ipynb"):
        raise InputError(f"{download} is one student's file. Put it in a folder, and mark that.")
    entries = list(_folder(download, output) if download.is_dir() else _archive(download))
    owned = owners_of([parts_of(name) for name, _ in entries], download, notebooks)
    students: dict[str, Student] = {}
    files = defaultdict(list)
    strays = []
    for (name, location), owner in zip(entries, owned, strict=True):
        if owner is None:
            strays += [] if is_clutter(name) or location.endswith("/") else [tidy(name)]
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


def packed_digest(submission: Submission) -> str:
    """Digest every byte of a student's entries in a zip. Inflating them takes ten times as long."""
    entries = _entries(submission.download, submission.download.stat().st_mtime_ns)
    digest = hashlib.sha256()
    with submission.download.open("rb") as stream:
        for name, place in submission.files:
            entry = entries[int(place)]
            packing = entry.compress_type, entry.flag_bits, entry.compress_size
            digest.update(ascii([name, packing, entry.file_size, entry.CRC]).encode())
            stream.seek(max(entry.header_offset, 0))
            header = stream.read(_ENTRY_HEADER.size).ljust(_ENTRY_HEADER.size)
            stream.seek(sum(_ENTRY_HEADER.unpack(header)), os.SEEK_CUR)
            left = entry.compress_size
            while block := stream.read(min(left, _BLOCK)):
                digest.update(block)
                left -= len(block)
    return digest.hexdigest()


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
