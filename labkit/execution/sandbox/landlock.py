"""Limit the files that this process can open, for good. See the manual page landlock(7)."""

import ctypes
import os
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

assert sys.platform == "linux"

# The same numbers on every processor.
_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446

_WRITE_FILE, _READ_FILE, _READ_DIR = 1 << 1, 1 << 2, 1 << 3
_REMOVE_DIR, _REMOVE_FILE, _MAKE_DIR, _MAKE_FILE = 1 << 4, 1 << 5, 1 << 7, 1 << 8
_REFER, _TRUNCATE = 1 << 13, 1 << 14
_READ = _READ_FILE | _READ_DIR
_WRITE = _WRITE_FILE | _REMOVE_DIR | _REMOVE_FILE | _MAKE_DIR | _MAKE_FILE | _REFER | _TRUNCATE
_FOR_FILES = _READ_FILE | _WRITE_FILE | _TRUNCATE


def libc(function: str, *arguments: int | bytes | None) -> int:
    """Call the C library, and raise OSError if the call fails."""
    values = [ctypes.c_long(value) if isinstance(value, int) else value for value in arguments]
    result: int = getattr(ctypes.CDLL(None, use_errno=True), function)(*values)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def version() -> int:
    """Return the kernel's version of Landlock, or 0 if it has none."""
    try:
        return libc("syscall", _CREATE_RULESET, None, 0, 1)
    except OSError:
        return 0


def restrict(readable: Iterable[Path], writable: Iterable[Path]) -> None:
    """Refuse every file and folder but these, and what lies beneath them."""
    # Version 2 added a right to the first thirteen, and version 3 another.
    known = (1 << (12 + min(version(), 3))) - 1
    ruleset = libc("syscall", _CREATE_RULESET, struct.pack("=Q", known), 8, 0)
    for paths, rights in ((readable, _READ), (writable, _READ | _WRITE)):
        for path in paths:
            allowed = rights & known & (~0 if path.is_dir() else _FOR_FILES)
            handle = os.open(path, os.O_PATH)
            libc("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, handle), 0)
            os.close(handle)
    libc("syscall", _RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
