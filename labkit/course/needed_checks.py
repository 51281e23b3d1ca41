"""Which files in a lecturer's `checks/` the declarations need. This runs none of them."""

import ast
import functools
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from labkit.files import files_under

# Lists the files that the declarations open, which only running them can show. The build writes it.
OPENED = ".labkit-opened"


def imported_checks(folder: Path, notebooks: Iterable[str]) -> dict[str, Path]:
    """Find each notebook's declarations, and every module of the folder that they import."""
    files, found = files_under(folder), {}
    queue = [f"{notebook}.py" for notebook in notebooks]
    for name in queue:
        if name in files and name not in found:
            found[name] = files[name]
            queue += _imports(name, files[name].read_bytes())
    return found


def needed_checks(folder: Path, notebooks: Iterable[str]) -> dict[str, Path]:
    listing = folder / OPENED
    opened = listing.read_text(encoding="utf-8").splitlines() if listing.is_file() else []
    needed = {*imported_checks(folder, notebooks), *opened}
    return {name: path for name, path in files_under(folder).items() if name in needed}


def _imports(name: str, source: bytes) -> Iterator[str]:
    """Name every file that a module's relative imports could mean."""
    try:
        nodes = _import_statements(source)
    except (SyntaxError, ValueError):  # loading it will say where
        return
    homes = PurePosixPath(name).parents
    for node in nodes:
        if 0 < node.level <= len(homes):
            module = homes[node.level - 1].joinpath(*(node.module or "").split("."))
            for each in (*module.parents, module, *(module / alias.name for alias in node.names)):
                yield from (f"{each}.py", f"{each}/__init__.py")


@functools.lru_cache(maxsize=256)
def _import_statements(source: bytes) -> list[ast.ImportFrom]:
    nodes: list[ast.AST] = [ast.parse(source)]
    for node in nodes:  # an expression holds no statement, and most of a module is expressions
        nodes += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]
