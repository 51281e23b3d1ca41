"""Find and read notebooks, whichever editor saved them."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from labkit.course.files import InputError

# Plain dictionaries in nbformat 4's layout, with every text joined into one string.
Notebook = dict[str, Any]
Cell = dict[str, Any]

FORMAT = 1
MAX_NOTEBOOK_BYTES = 200 * 2**20
MAX_CELLS = 20_000


def find_notebooks(paths: Iterable[Path]) -> list[Path]:
    """Expand each folder to the notebooks directly inside it, in order of name."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        inside = sorted(path.glob("[!.]*.ipynb")) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There are no notebooks (.ipynb) in {path}.")
        for notebook in inside:
            found.setdefault(notebook.resolve(), notebook)
    return list(found.values())


def read_notebook(path: Path) -> Notebook:
    """Read a notebook file, or raise InputError with the reason it cannot be read."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        _refuse_if_too_large(path.stat().st_size, str(path))
        return parse_notebook(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def parse_notebook(content: bytes, name: str) -> Notebook:
    """Turn the bytes of an nbformat 3 or 4 file into a Notebook; `name` is for messages."""
    _refuse_if_too_large(len(content), name)
    if not content.strip():
        raise InputError(f"{name} is empty.")
    try:
        # Given bytes, json detects UTF-16 and a byte-order mark by itself.
        notebook = _tidy(json.loads(content), name)
    except UnicodeDecodeError as error:
        raise InputError(f"{name} is not a notebook saved as UTF-8 text.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not a notebook, or is damaged: its JSON breaks at line {error.lineno}."
        ) from error
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is JSON, but is not laid out as a notebook.") from error
    version = stamp(notebook).get("format", FORMAT)
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(f"{name} is in format {version}, from a newer labkit. Upgrade labkit.")
    return notebook


def stamp(item: dict[str, Any]) -> dict[str, Any]:
    """Return labkit's own metadata on a notebook, cell or output; empty if there is none."""
    return _mapping(_mapping(item.get("metadata")).get("labkit"))


def _refuse_if_too_large(size: int, name: str) -> None:
    if size > MAX_NOTEBOOK_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_NOTEBOOK_BYTES >> 20} MB a notebook.")


def _tidy(notebook: Notebook, name: str) -> Notebook:
    if "worksheets" in notebook:
        notebook = _upgrade(notebook)
    if not isinstance(notebook["cells"], list):
        raise TypeError("cells")
    if len(notebook["cells"]) > MAX_CELLS:
        raise InputError(f"{name} is over the limit of {MAX_CELLS} cells.")
    notebook["metadata"] = _mapping(notebook.get("metadata"))
    for cell in notebook["cells"]:
        cell["cell_type"] = str(cell.get("cell_type", "raw"))
        cell["metadata"] = _mapping(cell.get("metadata"))
        cell["source"] = _joined(cell.get("source")).replace("\r\n", "\n")
        if cell["cell_type"] == "code":
            cell.setdefault("execution_count", None)
            cell["outputs"] = cell.get("outputs") or []
        for output in cell.get("outputs") or []:
            if "text" in output:
                output["text"] = _joined(output["text"])
            _join_bundle(output.get("data") or {})
        for bundle in _mapping(cell.get("attachments")).values():
            _join_bundle(bundle)
    return notebook


def _upgrade(old: Notebook) -> Notebook:
    # Imported here because it takes longer to load than most notebooks take to read.
    from nbformat import v3, v4

    upgraded: Notebook = json.loads(json.dumps(v4.upgrade(v3.to_notebook_json(old), 3, 0)))
    return upgraded


def _join_bundle(bundle: dict[str, Any]) -> None:
    for mime, value in bundle.items():
        if not mime.endswith("json") and isinstance(value, list):
            bundle[mime] = _joined(value)


def _joined(text: str | list[str] | None) -> str:
    # JSON can hold half of a surrogate pair, which no later step could encode.
    return "".join(text or "").encode("utf-8", "replace").decode("utf-8")


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
