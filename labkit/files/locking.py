"""Let one run at a time work in a folder."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from labkit.files import InputError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the system's own lock, which ends with this process, however that ends."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / ".labkit.lock"
    # In a shared folder the file may belong to another marker.
    is_read_only = path.exists() and not os.access(path, os.W_OK)
    with path.open("rb" if is_read_only else "ab") as stream:
        if not _acquire(stream.fileno()):
            raise InputError(f"Another labkit is working in {folder}. Try again when it has ended.")
        yield


def _acquire(descriptor: int) -> bool:
    with suppress(OSError):  # some network drives have no locks, and must still be usable
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
    return True
