"""Read zip files from anyone: within limits, and with no name that can lead out of a folder."""

import hashlib
import io
import re
import zipfile
import zlib

from labkit.files import InputError
from labkit.files.text import printable

# What marking reads of one submission, and so the most that a report may be.
MAX_FILE_BYTES = 200 * 2**20
MAX_TOTAL_BYTES = 500 * 2**20
MAX_FILES = 1000
MAX_NOTEBOOKS = 40
_MAX_ZIP_ENTRIES = 100_000
ZIP_ERRORS = (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, EOFError)
_CLUTTER = {"__macosx", "__pycache__", "site-packages", "node_modules", "thumbs.db", "desktop.ini"}
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def open_archive(content: bytes) -> tuple[zipfile.ZipFile, list[zipfile.ZipInfo]]:
    """Return an archive and its files, without clutter. An error reads on from the file's name."""
    if content.count(b"PK\1\2") > _MAX_ZIP_ENTRIES:
        raise InputError(f"is over the limit of {_MAX_ZIP_ENTRIES} entries in a zip file.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except ZIP_ERRORS as error:
        raise InputError("is a damaged zip file.") from error
    return archive, [e for e in archive.infolist() if not e.is_dir() and not is_clutter(e.filename)]


def extract(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    refuse_if_too_large(entry.file_size)
    if entry.flag_bits & 1:
        raise InputError("is protected by a password.")
    # Python can bound what deflate expands to, but not bzip2 or LZMA.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("is compressed by an unusual method.")
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except (*ZIP_ERRORS, zlib.error) as error:
        raise InputError("is damaged inside its zip file.") from error


def refuse_if_too_large(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"is over the limit of {MAX_FILE_BYTES >> 20} MB a file.")


def limit_passed(files: int, size: int) -> str:
    """Name a limit that so many files, of this size in all, are over."""
    if files > MAX_FILES:
        return f"{MAX_FILES} files"
    return f"{MAX_TOTAL_BYTES >> 20} MB unpacked" if size > MAX_TOTAL_BYTES else ""


def safe_path(name: str) -> str:
    """Turn any name into a relative path that every system accepts and that cannot lead out."""
    parts = []
    for part in parts_of(name)[-6:] or ["file"]:
        part = re.sub(r'[<>:"|?*]', "_", printable(part, "_"))
        while len(part.encode()) > 100:
            part = part[: len(part) // 2] + part[len(part) // 2 + 1 + len(part) // 10 :]
        part = part.strip(". ")
        parts.append(f"_{part}" if not part or _RESERVED.match(part) else part)
    return "/".join(parts)


def shortened(name: str, width: int) -> str:
    """Cut the middle out of a name that is too wide. A digest keeps it apart from its like."""
    if len(name) <= width:
        return name
    kept = (width - 5) // 2
    return f"{name[:kept]}~{hashlib.sha256(name.encode()).hexdigest()[:4]}{name[-kept:]}"


def parts_of(name: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]


def is_clutter(name: str) -> bool:
    """Say whether a path is a checkpoint, or something that a system or an installer left."""
    return any(part.startswith(".") or part.lower() in _CLUTTER for part in parts_of(name))


def entry_name(entry: zipfile.ZipInfo) -> str:
    """Return an entry's name. Some archivers write UTF-8 without saying so."""
    try:
        is_marked = entry.flag_bits & 0x800
        return entry.filename if is_marked else entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename


def zipped(files: dict[str, bytes]) -> bytes:
    """Make an archive. Its entries have a fixed date, so the same files give the same bytes."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
