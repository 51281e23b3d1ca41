"""Choose the modules and data that go with a notebook: into a scratch copy, or into its PDF.

A file that the code names is taken from where the code says or, failing that, from wherever it
lies among the student's files. Uploading flattens folders, and adds `-1` to a second attempt.
"""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import translate
from functools import cached_property
from itertools import islice, product
from pathlib import Path

from labkit.course.copies import IN_LAB
from labkit.course.model import CHECKS, MASTERS, SETTINGS, Course
from labkit.files import InputError
from labkit.files.archives import is_clutter, parts_of
from labkit.files.text import read_text
from labkit.introspection.dependencies import affecting
from labkit.introspection.statements import Statement, statements_in
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebook

MAX_NAMED_BYTES = 100 * 2**20
MAX_CARRIED_BYTES = 20 * 2**20
_MAX_DRAWN_BYTES = 4 * 2**30
_MAX_OTHER_BYTES = 20 * 2**20
_MAX_MODULE_BYTES = 2**20
_MAX_ENTRIES = 2000
_NEVER_DATA = (".ipynb", ".pdf", ".zip")
_RUN = re.compile(r"""^[ \t]*%run[ \t]+(?:-\w+[ \t]+)*(?:["'](.+?)["']|(\S+))""", re.MULTILINE)
_SECOND_COPY = re.compile(r"(-\d+| ?\(\d+\))(?=\.\w+$)")
# What any marker has, since labkit needs it.
_INSTALLED = sys.stdlib_module_names.union(
    ("labkit", "numpy", "scipy", "matplotlib", "mpl_toolkits", "IPython", "ipywidgets", "tqdm")
)


@dataclass
class Files:
    """Files by the names that the notebook knows them by, and what it names but cannot have."""

    found: dict[str, Path] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)


def lab_of(notebook: Path) -> Path:
    """Return the lab folder that a notebook is in, or else its own folder."""
    folder = notebook.resolve().parent
    return next((top for top in (folder, *folder.parents[:2]) if (top / IN_LAB).is_dir()), folder)


def course_files(notebook: Notebook, course: Course) -> dict[str, Path]:
    """List the data and modules that the course hands out with a notebook."""
    if not notebook.names:
        return {}
    home, folder = course.paths[notebook.names[0]].parent, course.folder.resolve()
    extras = ((k, p) for k, p in course.extras().items() if p.resolve().is_relative_to(folder))
    return {Path(os.path.relpath(name, home)).as_posix(): path for name, path in extras}


def files_to_run(notebook: Notebook, top: Path | None = None) -> dict[str, Path]:
    """List what the code names under `top`, and as many other files beside it as is cheap."""
    folder = _Folder(notebook, top or lab_of(notebook.path))
    return folder.others() | folder.named_by(statements_of(notebook), MAX_NAMED_BYTES).found


def files_to_draw(notebook: Notebook) -> dict[str, Path]:
    """List the same for a kernel. It is not isolated, so what it names may be large or anywhere."""
    folder = _Folder(notebook, lab_of(notebook.path), is_isolated=False)
    return folder.others() | folder.named_by(statements_of(notebook), _MAX_DRAWN_BYTES).found


def files_named(notebook: Notebook, top: Path) -> dict[str, Path]:
    return _Folder(notebook, top).named_by(statements_of(notebook), MAX_NAMED_BYTES).found


def files_to_carry(notebook: Notebook, course: Course) -> Files:
    """List what the exercises need, and a marker would not have without the PDF."""
    exercises = [i.name for each in notebook.originals for i in each.items if not i.written]
    steps = affecting(exercises, statements_of(notebook), exercises) if exercises else []
    return own_files([steps], notebook, course, MAX_CARRIED_BYTES)[0]


def own_files(
    groups: list[list[Statement]], notebook: Notebook, course: Course, room: int = MAX_NAMED_BYTES
) -> list[Files]:
    """List the files that each group of statements names, less those as the course gave them."""
    folder = _Folder(notebook, lab_of(notebook.path))
    named = [folder.named_by(statements, room) for statements in groups]
    for (name, path), files in product(course_files(notebook, course).items(), named):
        if name in files.found and files.found[name].read_bytes() == path.read_bytes():
            del files.found[name]
        files.lacking = [each for each in files.lacking if each != Path(name).stem]
    return named


def statements_of_source(source: str) -> tuple[Statement, ...]:
    """Parse a cell, in which `%run` stands for the Python that would do the same."""
    return statements_in(_RUN.sub(lambda found: f"exec({found[1] or found[2]!r})", source))


def statements_of_file(path: Path) -> list[Statement]:
    with suppress(InputError):
        if path.suffix == ".ipynb":
            return statements_of(read_notebook(path))
        if path.suffix == ".py":
            return list(statements_in(read_text(path, _MAX_MODULE_BYTES)))
    return []


def statements_of(notebook: Notebook) -> list[Statement]:
    return [step for _, source in notebook.code for step in statements_of_source(source)]


class _Folder:
    """A student's files, as seen from one notebook."""

    def __init__(self, notebook: Notebook, top: Path, *, is_isolated: bool = True) -> None:
        self._home, self._top = notebook.path.parent.resolve(), top.resolve()
        self._is_isolated = is_isolated

    @cached_property
    def _files(self) -> dict[str, Path]:
        listed = (path for path in islice(_entries(self._top), _MAX_ENTRIES) if self._may_use(path))
        names = {Path(os.path.relpath(path, self._home)).as_posix(): path for path in listed}
        return dict(sorted(names.items(), key=lambda each: each[0].count("../")))

    def others(self) -> dict[str, Path]:
        chosen, room = {}, _MAX_OTHER_BYTES
        for name, path in self._files.items():
            is_data = not name.startswith("../") and path.suffix not in _NEVER_DATA
            if is_data and (size := path.stat().st_size) <= room:
                chosen[name], room = path, room - size
        return chosen

    def named_by(self, statements: Iterable[Statement], room: int) -> Files:
        """Follow modules and notebooks to what they name in turn."""
        files, waiting = Files(), list(statements)
        for statement in waiting:
            for text, is_module in _mentions(statement.node):
                found = self._module(text) if is_module else self._path(text)
                if not found and (is_module or self._is_elsewhere(text)):
                    files.lacking.append(text)
                for name in sorted(found.keys() - files.found.keys()):
                    if (size := found[name].stat().st_size) > room:
                        files.lacking.append(name)
                    else:
                        files.found[name], room = found[name], room - size
                        waiting += statements_of_file(found[name])
        return files

    def _module(self, name: str) -> dict[str, Path]:
        package = {k: path for k, path in self._path(name).items() if path.suffix == ".py"}
        return self._path(f"{name}.py") or package

    def _path(self, text: str) -> dict[str, Path]:
        name = Path(os.path.normpath(text)).as_posix()
        if Path(text).anchor or not name.strip("./*"):
            return {}
        if self._may_use(self._home / name):
            return {name: self._home / name}
        fits = re.compile(f"{translate(name)}|{translate(f'{name}/*')}").match
        matches = {k: p for k, p in self._files.items() if fits(k)}
        if matches or not Path(name).suffix:
            return matches
        last = parts_of(name)[-1:]
        same = [path for path in self._files.values() if [path.name] == last]
        same += [p for p in self._files.values() if [_SECOND_COPY.sub("", p.name)] == last]
        return {name: same[0]} if same else {}

    def _may_use(self, path: Path) -> bool:
        """A link must not bring someone else's file into the sandbox."""
        with suppress(OSError):
            is_allowed = not self._is_isolated or path.resolve().is_relative_to(self._top)
            return is_allowed and path.is_file() and os.access(path, os.R_OK)
        return False

    def _is_elsewhere(self, text: str) -> bool:
        with suppress(OSError):
            return (self._home / text).is_file()
        return False


def _entries(top: Path) -> Iterator[Path]:
    """List a folder, shallowest first, without an environment or a course's checks and masters."""
    folders = [top]
    for folder in folders:
        with suppress(OSError):
            paths = sorted(islice(folder.iterdir(), _MAX_ENTRIES))
            private = (CHECKS, MASTERS) if folder / SETTINGS in paths else ()
            for path in paths if folder / "pyvenv.cfg" not in paths else ():
                if not is_clutter(path.name) and path.name not in private:
                    folders += [path] if path.is_dir() and not path.is_symlink() else []
                    yield path


def _mentions(node: ast.AST) -> Iterator[tuple[str, bool]]:
    """Yield each text that may be a path, and each module that may be the student's, as such."""
    match node:
        case ast.alias(name) | ast.ImportFrom(str(name)):
            if (package := name.partition(".")[0]) not in _INSTALLED:
                yield package, True
        case ast.Constant(str(text)):
            if text.isprintable() and 0 < len(text.encode()) <= 200:
                yield text, False
        case ast.JoinedStr(parts):
            pieces = (str(part.value) if isinstance(part, ast.Constant) else "*" for part in parts)
            yield from _mentions(ast.Constant("".join(pieces)))
        case ast.ImportFrom():
            return  # within a package, which is taken whole
        case _:
            yield from (each for child in ast.iter_child_nodes(node) for each in _mentions(child))
