"""Load a course's declarations. Its file checks/NAME.py declares the exercises of NAME.ipynb."""

import difflib
import hashlib
import importlib
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir, nullcontext
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from labkit.checks.exercise import Exercise
from labkit.checks.judges.base import require_judge
from labkit.checks.prediction import Prediction
from labkit.course.model import CHECKS, MASTERS, Course
from labkit.files import InputError, files_under
from labkit.notebook.model import Item, Notebook


class Catalogue(Mapping[str, Exercise]):
    """The exercises of every edition, by name. A file is imported when it is first needed."""

    def __init__(self, course: Course) -> None:
        self._folder, self._notebooks = (course.folder / CHECKS).resolve(), list(course.paths)
        # Until the first build, a course's files are only beside its masters.
        top = self._folder.parent
        self._data = top / MASTERS if (top / MASTERS).is_dir() else top
        self._sources = {k: path.read_bytes() for k, path in files_under(self._folder).items()}
        # A package for each state of each folder: no two courses meet, and an edit is seen at once.
        state = hashlib.sha256(repr([self._folder, self._sources]).encode()).hexdigest()[:16]
        self._package = f"{__package__}.course_{state}"
        if self._package not in sys.modules:
            spec = ModuleSpec(self._package, None, is_package=True)
            spec.submodule_search_locations = [str(self._folder)]
            sys.modules[self._package] = module_from_spec(spec)
            importlib.invalidate_caches()

    def __getitem__(self, name: str) -> Exercise:
        for notebook in self._likeliest_first(name):
            for exercise in self.of(notebook):
                if exercise.name == name:
                    return exercise
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return (exercise.name for notebook in self._notebooks for exercise in self.of(notebook))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def of(self, notebook: str) -> list[Exercise]:
        return self._listed(notebook, "EXERCISES", Exercise)

    def predictions(self, notebook: str) -> list[Prediction]:
        return self._listed(notebook, "PREDICTIONS", Prediction)

    def prediction(self, name: str) -> Prediction:
        for notebook in self._likeliest_first(name):
            for prediction in self.predictions(notebook):
                if prediction.name == name:
                    return prediction
        raise InputError(f"This course has no prediction called {name}.")

    def provided(self, name: str) -> Any:
        for notebook in self._likeliest_first(name):
            offered = self._declared(notebook, "PROVIDED", {})
            if not isinstance(offered, dict):
                raise InputError(f"{self.place(notebook)}: PROVIDED must be a dict.")
            if name in offered:
                return offered[name]
        raise InputError(f"This course provides nothing called {name}.")

    def required(self, original: Notebook) -> list[Item]:
        """List what counts in a handed-out notebook: all but its practice exercises."""
        counted = {item.name for item in self.of(original.name) if not item.practice}
        return [item for item in original.items if item.written or item.name in counted]

    def unchecked(self, notebook: str) -> list[str]:
        """Name the functions that a notebook asks for, and has no check for on purpose."""
        return self._listed(notebook, "UNCHECKED", str)

    def asked(self, notebook: str) -> list[str]:
        """Name all that students write in a notebook's exercise cells."""
        return [*(exercise.name for exercise in self.of(notebook)), *self.unchecked(notebook)]

    def faults(self, notebook: str) -> Iterator[str]:
        """Name the declarations that could not judge anybody."""
        for exercise in self.of(notebook):
            try:
                require_judge(exercise)
                exercise.judge.validate()
            except Exception as error:
                yield self.explain(error, notebook, exercise.name)

    def place(self, notebook: str, *words: str) -> str:
        """Name a notebook's file of declarations, and the line that has these words in turn."""
        lines, found = self._sources.get(f"{notebook}.py", b"").split(b"\n"), 0
        for word in words:
            quoted = (f'"{word}"'.encode(), f"'{word}'".encode())
            later = enumerate(lines[found:], found + 1)
            found = next((k for k, line in later if any(q in line for q in quoted)), found)
        return f"{self._folder / notebook}.py" + (f", line {found}" if found else "")

    def explain(self, error: BaseException, notebook: str, *words: str) -> str:
        """Give an error that a declaration raised, with its file and line."""
        steps = [(s.filename, s.lineno) for s in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError):
            steps.append((error.filename or "", error.lineno))
        own = [f"{file}, line {n}" for file, n in steps if Path(file).is_relative_to(self._folder)]
        said = error.msg if isinstance(error, SyntaxError) else error
        return f"{own[-1] if own else self.place(notebook, *words)}: {type(error).__name__}: {said}"

    def _likeliest_first(self, name: str) -> list[str]:
        quoted = f'"{name}"'.encode()

        def remoteness(notebook: str) -> tuple[bool, bool]:
            # Two notebooks may provide one name, and a sandbox can load no file that it lacks.
            is_loaded = f"{self._package}.{notebook}" in sys.modules
            return quoted not in self._sources.get(f"{notebook}.py", b""), not is_loaded

        return sorted(self._notebooks, key=remoteness)

    def _listed(self, notebook: str, name: str, kind: type) -> list[Any]:
        listed = self._declared(notebook, name, [])
        if not isinstance(listed, list | tuple) or not all(isinstance(x, kind) for x in listed):
            raise InputError(f"{self.place(notebook)}: {name} must be a list of {kind.__name__}.")
        return list(listed)

    def _declared(self, notebook: str, name: str, default: object) -> Any:
        if f"{notebook}.py" not in self._sources:
            return default
        # Python's cache would litter the course, and can miss an edit made within a second.
        was_off, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        module = f"{self._package}.{notebook}"
        try:
            # So that the name of a data file means the same to every command, wherever it is run.
            with nullcontext() if module in sys.modules else chdir(self._data):
                return getattr(importlib.import_module(module), name, default)
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error, notebook)) from error
        finally:
            sys.dont_write_bytecode = was_off


def nearest(name: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the candidate of which `name` is most likely a misspelling."""
    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None
