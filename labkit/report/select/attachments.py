"""What a PDF carries, so that it can be marked by itself: notebooks, modules and data."""

import json
from contextlib import suppress
from pathlib import Path

from labkit.files import InputError, archives
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_notebook
from labkit.notebook.visible import as_json, visible
from labkit.standing.files import Files

Attached = tuple[tuple[str, bytes], ...]


def attachments(carried: dict[Notebook, Files]) -> Attached:
    attached: dict[str, bytes] = {}
    for notebook in carried:
        name, copy = notebook.path.name.encode("utf-8", "replace").decode(), 1
        while name in attached:
            copy += 1
            name = f"{Path(name).stem.removesuffix(f'-{copy - 1}')}-{copy}.ipynb"
        attached[name] = _slimmed(notebook.content, notebook.path)
    for name, path in (each for files in carried.values() for each in files.found.items()):
        content = path.read_bytes()
        with suppress(InputError):
            content = _slimmed(content, path) if path.suffix == ".ipynb" else content
        attached.setdefault(archives.safe_path(name), content)
    return tuple(attached.items())


def refuse_if_too_much(carried: dict[Notebook, Files]) -> None:
    """Refuse early. Slimming takes a while, so it is tried only if the files are too big whole."""
    whole = [notebook.content for notebook in carried]
    paths = [path for files in carried.values() for path in files.found.values()]
    size = sum(map(len, whole)) + sum(path.stat().st_size for path in paths)
    count = len(whole) + len(paths)
    if count > archives.MAX_NOTEBOOKS or size > archives.MAX_FILE_BYTES:
        refuse_if_unmarkable(attachments(carried))


def refuse_if_unmarkable(attached: Attached, pdf: bytes = b"") -> None:
    """Refuse a report that marking would not read in full."""
    sizes = {name: len(content) for name, content in (*attached, ("the PDF itself", pdf))}
    notebooks = sum(name.endswith(".ipynb") for name in sizes)
    limit = archives.limit_passed(len(sizes), sum(sizes.values()))
    if notebooks > archives.MAX_NOTEBOOKS:
        limit = f"{archives.MAX_NOTEBOOKS} notebooks"
    if max(sizes.values()) > archives.MAX_FILE_BYTES:
        limit = f"{archives.MAX_FILE_BYTES >> 20} MB a file"
    if limit:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The report could not be marked: with what it carries, it is over the limit of "
            f"{limit}. Use fewer files, clear large outputs or shrink pictures. "
            f"The largest file is {largest}, at {sizes[largest] / 2**20:.1f} MB."
        )


def _slimmed(content: bytes, path: Path) -> bytes:
    saved = as_json(visible(parse_notebook(content, path)))
    # Half a surrogate pair stays an escape.
    return json.dumps(saved, ensure_ascii=False).encode(errors="backslashreplace")
