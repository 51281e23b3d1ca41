"""Turn a user's bytes into text, and make text safe to show."""

import tomllib
from pathlib import Path
from typing import Any

import webencodings

from labkit.files import InputError, explain

_MAX_TOML_BYTES = 2**20


def decode(content: bytes) -> str:
    """Read UTF-8, or UTF-16 with its byte-order mark. Anything else raises UnicodeError."""
    text: str = webencodings.decode(content, "utf-8", errors="strict")[0]
    if "\0" in text:
        raise UnicodeError("it is not text")
    return text


def read_text(path: Path, max_bytes: int, save_as: str = "UTF-8") -> str:
    """Read a file, or say why not. `save_as` is what the user's program calls UTF-8."""
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is over the limit of {max_bytes >> 20} MB.")
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {explain(error)}") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Open it, and save it as {save_as}.") from error


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """Return a file's tables and its text."""
    text = read_text(path, _MAX_TOML_BYTES)
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from error


def printable(text: str, replacement: str = " ", *, keep: str = "") -> str:
    """Replace whatever could drive a terminal or hide in a name, but for what is in `keep`."""
    return "".join(c if c.isprintable() or c in keep else replacement for c in text)
