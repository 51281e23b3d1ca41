"""Find pandoc and run it."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from labkit.files import InputError
from labkit.files.installing import install_command

_OLDEST = (2, 17)
_FILTER = Path(__file__).with_name("filter.lua")


@dataclass
class Pandoc:
    """A pandoc that is new enough, and the warnings that it has given."""

    path: str
    warnings: list[str] = field(default_factory=list)

    def __call__(self, source: str, *options: str) -> bytes:
        given = source.encode("utf-8", "replace")
        done = subprocess.run([self.path, *options], input=given, capture_output=True, check=False)
        said = done.stderr.decode("utf-8", "replace")
        if done.returncode:
            raise InputError(f"pandoc could not write the report: {said.strip()}")
        self.warnings += [f"pandoc: {line}" for line in re.findall(r"(?m)^\[WARNING\] (.*)", said)]
        return done.stdout

    def convert(self, html: str, *options: str) -> bytes:
        return self(html, "--from=html", f"--lua-filter={_FILTER}", *options)


def find_pandoc() -> Pandoc:
    """Take the pandoc on the PATH, or else the one in the `editable` extra."""
    trouble = ""
    for path in _candidates():
        try:
            said = Pandoc(path)("", "--version").decode("utf-8", "replace")
        except (OSError, InputError):
            said = ""
        version = re.match(r"\S+ (\d+)\.(\d+)", said)
        if version and (int(version[1]), int(version[2])) >= _OLDEST:
            return Pandoc(path)
        fault = f"is version {version[1]}.{version[2]}" if version else "does not run"
        trouble = trouble or f", and {path} {fault}"
    raise InputError(
        f"LaTeX and Word reports need pandoc {_OLDEST[0]}.{_OLDEST[1]} or later{trouble}. "
        f"Install it with: {install_command('pypandoc-binary')}"
    )


def _candidates() -> Iterator[str]:
    if path := shutil.which("pandoc"):
        yield path
    with suppress(ImportError, OSError):
        yield str(import_module("pypandoc").get_pandoc_path())
