"""Which notebooks were found sound, and a digest of all that each finding rests on."""

import json
import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from labkit.course.model import CHECKS, MASTERS, SETTINGS, Course
from labkit.files import InputError, files_under, write_atomically
from labkit.files.digests import digest, file_digest

# Hidden, so that it is in no list of a course's files.
CACHE = ".labkit_cache"
_PROVIDED = re.compile(r"""\bprovided\(\s*\\?["']([^"'\\]+)""")
_VARIABLES = re.compile(r"\b(environb?|getenv)\b|%env\b")


class Record:
    """The record of a course, held against the course as it is when this is made."""

    def __init__(self, course: Course) -> None:
        self._course, self._top = course, course.folder.resolve()
        self._file = self._top / CACHE / "sound.json"
        self._shared, self._digests = self._survey()
        self._sound: dict[str, dict[str, object]] = {}
        with suppress(OSError, ValueError, TypeError):  # a damaged record only costs time
            saved = dict(json.loads(self._file.read_bytes()))
            self._sound = {name: dict(saved[name]) for name in course.paths if name in saved}

    def is_sound(self, name: str) -> bool:
        entry = self._sound.get(name, {})
        files = entry.get("files")
        return isinstance(files, list) and entry.get("digest") == self._digest(name, files)

    def has_course_changed(self) -> bool:
        return self._survey() != (self._shared, self._digests)

    def unfollowed(self, name: str, inputs: Iterable[str]) -> list[str]:
        """Name what a trial read that could change unnoticed."""
        files = {*inputs, *self._own(name)}
        followed = files & self._digests.keys()
        code = (file for file in followed if file.endswith((".py", ".ipynb")))
        if any(_VARIABLES.search(_text(file)) for file in code):
            files.add("environment variables")
        return sorted(files - followed)

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self._sound.pop(name, None)
        self._save()

    def remember(self, name: str, inputs: Iterable[str]) -> None:
        files = sorted(inputs)
        self._sound[name] = {"files": files, "digest": self._digest(name, files)}
        self._save()

    def _save(self) -> None:
        with suppress(InputError):  # a course that is only to be read is tried whole each time
            write_atomically(self._file, json.dumps(self._sound, indent=1).encode())
            write_atomically(self._file.with_name(".gitignore"), b"*\n")

    def _own(self, name: str) -> list[str]:
        return [_key(self._top / side / self._course.paths[name]) for side in (MASTERS, "")]

    def _digest(self, name: str, inputs: list[str]) -> str:
        master, student = self._own(name)
        files = {master, student, _key(self._top / CHECKS / f"{name}.py"), *map(str, inputs)}
        # Any notebook's declarations could begin to provide the same name.
        if names := _PROVIDED.findall(_text(master)):
            checks = (_key(self._top / CHECKS / f"{each}.py") for each in self._course.paths)
            files.update(f for f in checks if any(f'"{name}"' in _text(f) for name in names))
        return digest([self._shared, {file: self._digests.get(file) for file in files}])

    def _survey(self) -> tuple[str, dict[str, str]]:
        """Digest what every trial rests on, and each of the course's files."""
        course, top = self._course, self._top
        checks = files_under(top / CHECKS)
        shared = [top / SETTINGS, *(path for path in checks.values() if path.suffix != ".py")]
        for given in (top / side / name for side in (MASTERS, "") for name in course.files):
            shared += [given, *files_under(given).values()]
        notebooks = (Path(file) for name in course.paths for file in self._own(name))
        paths = (*shared, *checks.values(), *notebooks)
        digests = {_key(path): file_digest(path) for path in paths if path.is_file()}
        contents = {str(path): digests.get(_key(path)) for path in shared}
        return digest([contents, list(checks), course.edition, _software()]), digests


def _software() -> list[object]:
    """Describe labkit by its source, and the libraries by what was installed, and when."""
    source = files_under(Path(__file__).parents[1])
    installed = (path for folder in sys.path for path in Path(folder).glob("*.*-info"))
    return [
        sys.version,
        sys.prefix,
        {name: file_digest(path) for name, path in source.items()},
        sorted({(str(path.resolve()), path.stat().st_mtime_ns) for path in installed}),
        [os.environ.get(name) for name in ("PYTHONPATH", "PYTHONWARNINGS", "MATPLOTLIBRC")],
    ]


def _key(path: Path) -> str:
    return str(path.resolve())


def _text(file: str) -> str:
    return Path(file).read_bytes().decode(errors="replace") if Path(file).is_file() else ""
