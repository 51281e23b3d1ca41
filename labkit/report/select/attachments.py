"""What a PDF carries, so that it can be marked by itself: notebooks, modules and data."""

from pathlib import Path

from labkit.files.archives import safe_path
from labkit.notebook.model import Notebook
from labkit.standing.files import Files


def attachments(carried: dict[Notebook, Files]) -> tuple[tuple[str, bytes], ...]:
    attached: dict[str, bytes] = {}
    for notebook in carried:
        name, copy = notebook.path.name.encode("utf-8", "replace").decode(), 1
        while name in attached:
            copy += 1
            name = f"{Path(name).stem.removesuffix(f'-{copy - 1}')}-{copy}.ipynb"
        attached[name] = notebook.content
    for name, path in (each for files in carried.values() for each in files.found.items()):
        attached.setdefault(safe_path(name), path.read_bytes())
    return tuple(attached.items())
