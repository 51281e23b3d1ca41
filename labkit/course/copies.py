"""A course without its solutions: as a hand-out archive, or kept in a lab or marking folder."""

import atexit
import json
import shutil
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from labkit.course.model import SETTINGS, Course
from labkit.course.settings import FORMAT, read_course
from labkit.files import InputError, archives, files_under, shipped, write_atomically
from labkit.files.text import read_toml

IN_LAB = ".labkit"
# Which edition a copy is for. With no course beside it, that is a built-in one.
_EDITION = "edition.toml"


def read_copy(folder: Path) -> Course:
    """Read a copy of a course, or a course folder itself."""
    if not (marker := folder / _EDITION).is_file():
        return read_course(folder)
    said = read_toml(marker)[0]
    if said.get("format") != FORMAT:
        raise InputError(f"{marker} is damaged, or is from a newer labkit.")
    course = read_course(shipped("notebooks") if said.get("built-in") else folder)
    return replace(course.in_edition(str(said.get("edition"))), issued=str(said.get("issued", "")))


def is_built_in(course: Course) -> bool:
    return course.folder.resolve() == shipped("notebooks").resolve()


def keep_copy(course: Course, folder: Path) -> None:
    """Make `folder`, which is labkit's own, a copy. A built-in course needs only its name."""
    by_name = is_built_in(course)
    files = ({} if by_name else course.student_side()) | _marker(course, by_name)
    # A first copy appears whole or not at all. In a later one, the settings follow what they list.
    target = folder if folder.is_dir() else folder.with_name(".labkit-draft")
    for name in sorted(files, key=lambda name: name in (SETTINGS, _EDITION)):
        if not (target / name).is_file() or (target / name).read_bytes() != files[name]:
            write_atomically(target / name, files[name])
    for name, path in files_under(target).items():
        if name not in files:
            path.unlink()
    if target != folder:
        target.rename(folder)


def write_handout(course: Course, path: Path) -> None:
    if path.exists():
        try:
            names = archives.open_archive(path.read_bytes())[0].namelist()
        except InputError:
            names = []
        if _EDITION not in names:
            raise InputError(f"{path} exists, and is not a hand-out. Choose another name.")
    dated = replace(course, issued=datetime.now(UTC).isoformat(timespec="microseconds"))
    write_atomically(path, archives.zipped(course.student_side() | _marker(dated, False)))


def unpack_handout(path: Path) -> Path:
    """Unpack an archive into a folder that lasts as long as this process; or refuse all of it."""
    try:
        archives.refuse_if_too_large(path.stat().st_size)
        archive, entries = archives.open_archive(path.read_bytes())
        if len(entries) > archives.MAX_FILES:
            raise InputError(f"is over the limit of {archives.MAX_FILES} files.")
        if sum(entry.file_size for entry in entries) > archives.MAX_TOTAL_BYTES:
            raise InputError(f"is over the limit of {archives.MAX_TOTAL_BYTES >> 20} MB unpacked.")
        names = [archives.entry_name(entry).replace("\\", "/") for entry in entries]
        if unsafe := [name for name in names if archives.safe_path(name) != name]:
            raise InputError(f"holds a file with the unsafe name {unsafe[0][:100]!r}.")
        if len({name.casefold() for name in names}) < len(names):
            raise InputError("holds two files with the same name.")
        # Zipping an unpacked hand-out again puts one more folder round it.
        tops = [name for name in names if name.rpartition("/")[2] == SETTINGS]
        if not tops:
            raise InputError(f"is not a hand-out: it holds no {SETTINGS}.")
        # Named for the sake of messages, but briefly, since Windows limits the whole path.
        title = archives.shortened(archives.safe_path(path.name), 40)
        folder = Path(tempfile.mkdtemp(prefix="labkit-"), title)
        atexit.register(shutil.rmtree, folder.parent, ignore_errors=True)
        for name, entry in zip(names, entries, strict=True):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(archives.extract(archive, entry))
    except InputError as error:
        raise InputError(f"{path} {error}") from error
    return (folder / min(tops, key=len)).parent


def _marker(course: Course, by_name: bool) -> dict[str, bytes]:
    said = {"format": FORMAT, "edition": course.edition, "built-in": by_name}
    said |= {"issued": course.issued} if course.issued else {}
    return {_EDITION: "".join(f"{k} = {json.dumps(v)}\n" for k, v in said.items()).encode()}
