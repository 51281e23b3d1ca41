"""Where the kit's own files are, and how to read and write a user's safely."""

import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_MOST_FAULTS = 30
_WINDOWS_PATH = 247  # for a folder; a file may have 12 more


class InputError(Exception):
    """A problem that the user can put right. Its message is shown without a traceback."""


def listing(heading: str, faults: list[str]) -> str:
    """Put faults under a heading, one to a line, and only count those that would not be read."""
    more = [f"And {len(faults) - _MOST_FAULTS} more."] if len(faults) > _MOST_FAULTS else []
    return "\n  ".join([heading, *faults[:_MOST_FAULTS], *more])


def explain(error: OSError) -> str:
    """Give the system's reason as the end of a sentence, with any advice after it."""
    return f"{(error.strerror or str(error)).rstrip('.')}.{advice(error)}"


def advice(error: OSError) -> str:
    """Say what to do where Windows misleads: it calls a long path missing, a busy file denied."""
    if isinstance(error, PermissionError):
        return " If another program has it open, close it and try again."
    paths = (path for path in (error.filename, error.filename2) if isinstance(path, str | Path))
    length = max((len(str(Path(path).absolute())) for path in paths), default=0)
    if sys.platform == "win32" and length > _WINDOWS_PATH:
        return (
            f" The path has {length} characters, which may be too many for Windows."
            " Move the folder nearer to the top of the drive."
        )
    return ""


def shipped(folder: str) -> Path:
    """Return `notebooks` or `report_template`, from the wheel or else from the checkout."""
    installed = _PACKAGE / "data" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def files_under(folder: Path) -> dict[str, Path]:
    """List a folder's files by their paths within it, without hidden ones or Python's caches."""
    found = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {k: p for k, p in found.items() if "/." not in f"/{k}" and "__pycache__" not in k}


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that an interruption never leaves half a file."""
    draft = path.parent / f".labkit-{secrets.token_hex(6)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                _copy_permissions(path, draft)
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {explain(error)}") from error


def _copy_permissions(path: Path, draft: Path) -> None:
    """Keep a private file private, and a shared one shared. On Windows the folder decides."""
    if sys.platform != "win32" and path.exists():
        old = path.stat()
        with suppress(OSError):  # a memory stick has no modes, and we may not be in the group
            draft.chmod(old.st_mode & 0o777)
            os.chown(draft, -1, old.st_gid)
