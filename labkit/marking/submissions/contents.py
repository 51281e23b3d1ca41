"""Copy one student's files out of their zips and PDFs, into a folder and no further."""

import errno
import hashlib
import io
import logging
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

from labkit.files import InputError, archives, explain
from labkit.files.archives import MAX_FILE_BYTES, MAX_FILES, safe_path
from labkit.files.text import printable
from labkit.marking.submissions import downloads
from labkit.marking.submissions.downloads import Submission
from labkit.marking.submissions.layouts import MOODLE_NAME, ONLINE_TEXT, RECEIPT
from labkit.notebook.reading import parse_notebook

MAX_DEPTH = 3
# Windows allows 259 characters, and this leaves 85 for the marking folder's own path. It holds on
# every system, since markers share that folder.
MAX_PATH = 120
# How wide a folder's name may be, in the order tried. Any path fits with the last.
_WIDTHS = (100, 40, 24, 15)
_NAME_WIDTH = 40  # a file's name is never cut below this
# Files that hold no written answer. A .txt file might.
_CODE_AND_DATA = (".py", ".npy", ".npz", ".csv", ".toml", ".yml", ".lock")
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".heic")
_BAD_NAME = (
    errno.EEXIST,
    errno.EISDIR,
    errno.ENOTDIR,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.EINVAL,
    errno.EILSEQ,
)
# A receipt has this unless the student typed something into Blackboard.
_NOTHING_TYPED = re.compile(rb"Submission Field:\s*(There is no student submission text|Comments:)")
_MAX_NOTE, _MAX_NOTE_BYTES = 300, 20_000
_OFFICE = {"[Content_Types].xml", "mimetype"}


class _TooMuch(Exception):
    """The submission as a whole has passed a limit, so no more of it is read."""


class _TooWide(Exception):
    """The names of a file's folders leave no room for its own."""


@dataclass
class Unpacked:
    """Paths inside the student's folder. `problems` are files that may hold work unseen.

    So are the `unread`, unless they prove to be data. It `is_lasting` unless a disk failed.
    """

    folder: Path
    width: int
    notebooks: list[str] = field(default_factory=list)
    pictures: list[str] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    files: int = 0
    size: int = 0
    is_lasting: bool = True


def fingerprint(submission: Submission) -> str:
    """Digest a submission as it lies in the download, without unpacking it."""
    digest = hashlib.sha256()
    for name, location in submission.files[:MAX_FILES]:
        try:
            content = _read(submission.download, location)
        except InputError as error:
            content = str(error).encode()
        digest.update(ascii(name).encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()[:16]


def unpack(submission: Submission, folder: Path) -> Unpacked:
    """Fill `folder` afresh with the submission's files.

    Folders' names are cut only if need be, and then all alike, so that neighbours stay together.
    """
    for width in _WIDTHS[:-1]:
        with suppress(_TooWide):
            return _unpack(submission, folder, width)
    return _unpack(submission, folder, _WIDTHS[-1])


def _unpack(submission: Submission, folder: Path, width: int) -> Unpacked:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    found = Unpacked(folder, width)
    try:
        for name, location in sorted(submission.files, key=lambda file: _urgency(file[0])):
            try:
                _take(found, name, _read(submission.download, location), 0)
            except InputError as error:
                found.problems.append(f"{safe_path(name)} {error}")
                found.is_lasting &= not isinstance(error.__cause__, OSError)
    except _TooMuch as limit:
        found.problems.append(f"The submission is over the limit of {limit}; the rest is unread.")
    return found


def _urgency(name: str) -> bool:
    """Put likely work first, so that a limit reached among other files costs none of it."""
    return not name.lower().endswith((".ipynb", ".pdf", ".zip"))


def _read(download: Path, location: str) -> bytes:
    if not download.is_dir():
        archive = downloads.opened(download)
        return archives.extract(archive, archive.infolist()[int(location)])
    path = download / location
    try:
        if path.is_symlink() or not path.is_file():
            raise InputError("is a link, or is not a file that can be read.")
        archives.refuse_if_too_large(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {explain(error)}") from error


def _take(found: Unpacked, name: str, content: bytes, depth: int) -> None:
    """File one thing by what it holds, whatever it is called."""
    found.size += len(content)
    _count(found)
    suffix = Path(name).suffix.lower()
    if content.startswith(b"PK") and suffix != ".npz":
        _take_archive(found, name, content, depth)
        return
    saved = _save(found, name, content)
    is_json = content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    if not is_json and b"%PDF-" in content[:1024]:
        _take_attachments(found, saved, content, depth)
    elif is_json or suffix == ".ipynb":
        try:
            parse_notebook(content, Path(saved))
            found.notebooks.append(saved)
        except InputError as error:
            found.unread[saved] = str(error)
    elif name == ONLINE_TEXT:
        _take_online_text(found, saved, content)
    elif name.endswith(RECEIPT):
        if b"Submission Field:" in content and not _NOTHING_TYPED.search(content):
            found.problems.append(f"The online text may hold answers. It is in {saved}.")
    elif suffix in (".pdf", ".zip"):
        found.problems.append(f"{saved} is {'damaged' if content else 'empty'}.")
    elif suffix in _PICTURES:
        found.pictures.append(saved)
    elif content and suffix not in _CODE_AND_DATA:
        found.unread[saved] = f"{saved} is not a notebook, a zip or a PDF."


def _take_online_text(found: Unpacked, saved: str, content: bytes) -> None:
    """Quote a short note to the marker. Anything more may hold answers."""
    page = LexborHTMLParser(content[:_MAX_NOTE_BYTES].decode("utf-8", "replace"))
    words = " ".join(printable(page.text(separator=" ")).split())
    if len(content) > _MAX_NOTE_BYTES or len(words) > _MAX_NOTE or page.css_first("img, a"):
        found.problems.append(f"The online text may hold answers. It is in {saved}.")
    elif words:
        found.flags.append(f"Online text: “{words}”")


def _count(found: Unpacked) -> None:
    found.files += 1
    if limit := archives.limit_passed(found.files, found.size):
        raise _TooMuch(limit)


def _save(found: Unpacked, name: str, content: bytes) -> str:
    *folders, last = safe_path(name).split("/")
    home = "".join(f"{archives.shortened(part, found.width)}/" for part in folders)
    if (room := MAX_PATH - len(home)) < min(len(last), _NAME_WIDTH):
        raise _TooWide
    wanted = Path(home, archives.shortened(last, room))
    # The second choice serves where a name is taken, or is too long for this system.
    for relative in (wanted, Path(f"{found.files}-{wanted.name}")):
        try:
            (found.folder / relative).parent.mkdir(parents=True, exist_ok=True)
            with (found.folder / relative).open("xb") as stream:
                stream.write(content)
            return relative.as_posix()
        except OSError as error:
            if error.errno not in _BAD_NAME:
                raise  # a full disk, say: no fault of the submission's
            reason = explain(error)
    raise InputError(f"cannot be unpacked: {reason}")


def _take_archive(found: Unpacked, name: str, content: bytes, depth: int) -> None:
    try:
        entries, archive = _entries(content, depth)
    except InputError:
        _save(found, name, content)
        raise
    for entry in entries:
        inner = f"{name.removesuffix('.zip')}/{archives.entry_name(entry)}"
        try:
            _take(found, inner, archives.extract(archive, entry), depth + 1)
        except InputError as error:
            found.problems.append(f"{safe_path(inner)} {error}")
            # Entries that fail take time too.
            found.size += entry.file_size if entry.file_size <= MAX_FILE_BYTES else 0
            _count(found)


def _entries(content: bytes, depth: int) -> tuple[list[zipfile.ZipInfo], zipfile.ZipFile]:
    if depth >= MAX_DEPTH:
        raise InputError(f"is a zip file inside {MAX_DEPTH} others.")
    archive, entries = archives.open_archive(content)
    names = archive.namelist()
    if _OFFICE & set(names):
        raise InputError("is a word processor's file, not a notebook.")
    if len({match["number"] for match in map(MOODLE_NAME.match, names) if match}) > 1:
        raise InputError("is a whole Moodle download. Give labkit mark that file, not its folder.")
    return sorted(entries, key=lambda entry: _urgency(entry.filename)), archive


def _take_attachments(found: Unpacked, saved: str, content: bytes, depth: int) -> None:
    before = len(found.notebooks)
    for name, attached in _attachments(content) if depth < MAX_DEPTH else ():
        inner = f"{saved} attachments/{name}"
        if name.endswith(".zip"):  # it may be data, which the code opens by this name
            _save(found, inner, attached)
        _take(found, inner, attached, depth + 1)
    if len(found.notebooks) == before:
        found.problems.append(f"{saved} is a PDF with no notebooks attached.")


@contextmanager
def _our_limits() -> Iterator[None]:
    """Replace pypdf's limits on an attachment, which are lower than what a report may carry."""
    import pypdf

    if hasattr(pypdf, "apply_configuration"):
        names = ("maximum_declared_stream_length", "zlib_maximum_output_length")
        with pypdf.apply_configuration(None, **dict.fromkeys(names, archives.MAX_FILE_BYTES)):
            yield
        return
    # Earlier versions, such as conda-forge's, keep them in constants.
    constants = vars(pypdf.filters)
    names = ("MAX_DECLARED_STREAM_LENGTH", "ZLIB_MAX_OUTPUT_LENGTH")
    usual = {name: constants[name] for name in names if name in constants}
    constants.update(dict.fromkeys(usual, archives.MAX_FILE_BYTES))
    try:
        yield
    finally:
        constants.update(usual)


def _attachments(content: bytes) -> Iterator[tuple[str, bytes]]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        with _our_limits():
            for attachment in pypdf.PdfReader(io.BytesIO(content)).attachment_list:
                yield str(attachment.name), bytes(attachment.content)
    except pypdf.errors.LimitReachedError as error:
        limit = f"{archives.MAX_FILE_BYTES >> 20} MB a file, or {MAX_FILES} files"
        raise InputError(f"is damaged, or carries more than the limit of {limit}.") from error
    except pypdf.errors.FileNotDecryptedError as error:
        raise InputError("is a PDF protected by a password.") from error
    except Exception as error:  # pypdf raises every kind of error on a damaged file
        raise InputError("is a damaged PDF.") from error
