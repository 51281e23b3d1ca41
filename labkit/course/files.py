"""Where the kit's own files are, and how to write a user's safely."""

import os
import secrets
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


class InputError(Exception):
    """A problem that the user can put right. Its message is shown without a traceback."""


def shipped(folder: str) -> Path:
    """Return `notebooks` or `report_template`, from the wheel or else from the checkout."""
    installed = _PACKAGE / "data" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that an interruption never leaves half a file."""
    draft = path.parent / f".labkit-{secrets.token_hex(6)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        advice = " If another program has it open, close it and try again."
        raise InputError(
            f"Cannot write {path}: {error.strerror}."
            + (advice if isinstance(error, PermissionError) else "")
        ) from error
