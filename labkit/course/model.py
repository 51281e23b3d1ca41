"""A course, in one of its editions."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from labkit.course.needed_checks import needed_checks
from labkit.files import InputError, files_under, shipped
from labkit.files.digests import digest
from labkit.files.text import read_toml
from labkit.notebook.cell import ROLES, Cell, digest_of
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_notebook, read_notebook

# What a course folder holds, beside the student edition.
SETTINGS, CHECKS, MASTERS, TEMPLATE = "course.toml", "checks", "solutions", "report_template"
# The digests that cells had in earlier builds, by which those builds' notebooks are still known.
HISTORY = "history.toml"
COURSE_TAGS = (*ROLES, "long", "optional")


@dataclass(frozen=True)
class Edition:
    """The notebooks that are reported and marked, and phrases to swap in the lessons."""

    about: str
    notebooks: tuple[str, ...]
    wording: dict[str, str]


@dataclass(frozen=True, eq=False)
class Course:
    """`paths` places the notebooks of every edition, by name. docs/lecturers.md has the rest.

    `chosen` is the edition that somebody asked for. Without one, the first is meant.
    `issued` is when its hand-out was written: empty if that is not known, None for a course folder.
    """

    folder: Path
    name: str
    title: str
    heading: str
    cover: dict[str, str]
    reports: dict[str, str]
    paths: dict[str, PurePosixPath]
    practice: tuple[str, ...]
    extensions: tuple[str, ...]
    files: tuple[str, ...]
    example: dict[str, list[str]]
    editions: dict[str, Edition]
    chosen: str = ""
    issued: str | None = None

    def __str__(self) -> str:
        about = self.editions[self.edition].about
        return f"{self.edition} ({about})" if about else self.edition

    @property
    def edition(self) -> str:
        return self.chosen or self.name

    def in_edition(self, edition: str) -> "Course":
        if edition not in self.editions:
            known = ", ".join(self.editions)
            raise InputError(f"{self.name} has no edition called {edition}. It has: {known}.")
        return replace(self, chosen=edition)

    @property
    def notebooks(self) -> tuple[str, ...]:
        return self.editions[self.edition].notebooks

    @property
    def names(self) -> tuple[str, ...]:
        """Every notebook of this edition, in order."""
        return (*self.practice, *self.notebooks, *self.extensions)

    @cached_property
    def handed_out(self) -> dict[str, Notebook]:
        """The student edition of every notebook, in this edition's words."""
        return {name: self.read_handed_out(name) for name in self.paths}

    @cached_property
    def history(self) -> dict[str, dict[str, list[str]]]:
        if not (path := self.folder / HISTORY).is_file():
            return {}
        tables = read_toml(path)[0]
        for table in tables.values():
            if not isinstance(table, dict) or not all(isinstance(x, list) for x in table.values()):
                raise InputError(f"{path} is damaged. Restore it, or delete it.")
        return tables

    def notebooks_due(self, long: bool) -> list[str]:
        """The main notebooks, less any that is all long-report work unless that is wanted."""
        return [name for name in self.notebooks if long or not self.handed_out[name].is_all_long]

    def is_practice(self, notebook: Notebook) -> bool:
        return bool(notebook.names) and set(notebook.names) <= set(self.practice)

    def reworded(self, text: str) -> str:
        for old, new in self.editions[self.edition].wording.items():
            text = text.replace(old, new)
        return text

    def extras(self, top: Path | None = None) -> dict[str, Path]:
        """Find the data and modules that go with the notebooks, here or beside the masters."""
        top = top or self.folder
        found: dict[str, Path] = {}
        for name in self.files:
            if not (top / name).exists():
                raise InputError(f"{self.folder / SETTINGS} lists {name}, which is not in {top}.")
            inside = {f"{name}/{file}": path for file, path in files_under(top / name).items()}
            found |= inside if (top / name).is_dir() else {name: top / name}
        return found

    def student_files(self) -> dict[str, Path]:
        """List all that students may have. Whatever is not named here is never handed out."""
        own = {SETTINGS: self.folder / SETTINGS} | self.extras()
        own |= {HISTORY: self.folder / HISTORY} if self.history else {}
        own |= {str(path): self._built(name) for name, path in self.paths.items()}
        checks = files_under(self.folder / CHECKS)
        if (self.folder / MASTERS).is_dir():  # a copy for students has been sifted already
            checks = needed_checks(self.folder / CHECKS, self.paths)
        own |= {f"{CHECKS}/{name}": path for name, path in checks.items()}
        look = files_under(self.folder / TEMPLATE)
        return own | {f"{TEMPLATE}/{name}": path for name, path in look.items()}

    def student_side(self) -> dict[str, bytes]:
        return {name: path.read_bytes() for name, path in self.student_files().items()}

    @cached_property
    def digest(self) -> str:
        contents = {k: hashlib.sha256(v).hexdigest() for k, v in self.student_side().items()}
        return hashlib.sha256(json.dumps([self.edition, contents]).encode()).hexdigest()

    def template(self) -> dict[str, Path]:
        """List the files of the report's look. The course's own take the place of labkit's."""
        return files_under(shipped(TEMPLATE)) | files_under(self.folder / TEMPLATE)

    def _built(self, name: str) -> Path:
        if not (path := self.folder / self.paths[name]).is_file():
            raise InputError(f"{path} is missing. Run: labkit build --course {self.folder}")
        return path

    def read_handed_out(self, name: str) -> Notebook:
        notebook = read_notebook(self._built(name))
        changed = [cell for cell in notebook.cells if self.reworded(cell.source) != cell.source]
        if changed and name in self.names:
            saved = json.loads(notebook.content)
            for cell in changed:
                text, kept = self.reworded(cell.source), saved["cells"][cell.number - 1]
                kept["source"] = text.splitlines(keepends=True)
                kept["metadata"]["labkit"]["digest"] = digest_of(text)
            reworded = (replace(c, source=self.reworded(c.source)) for c in notebook.cells)
            saved["metadata"]["labkit"]["cells"] = fingerprints_of(reworded)
            notebook = parse_notebook(as_saved(saved), notebook.path)
        earlier = self.history.get(name, {})
        cells = tuple(replace(c, earlier=tuple(earlier.get(c.id, ()))) for c in notebook.cells)
        return replace(notebook, name=name, cells=cells)


def fingerprint(cell: Cell) -> str:
    """Digest all that a lecturer can change in a cell, down to its indentation."""
    lines = [line.rstrip() for line in cell.source.strip().splitlines()]
    tags = sorted(tag for tag in cell.tags if tag in COURSE_TAGS)
    return digest([cell.kind, tags, lines, cell.attachments])[:12]


def fingerprints_of(cells: Iterable[Cell]) -> list[str]:
    """List, in order, the cells that a notebook is given, as its metadata holds them."""
    return [f"{cell.id} {fingerprint(cell)}" for cell in cells]


def as_saved(notebook: object) -> bytes:
    """Write a notebook's JSON as Jupyter does."""
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
    return text.encode(errors="backslashreplace")  # half a surrogate pair stays an escape
