"""Decide which notebooks a report is made from."""

import re
from dataclasses import dataclass
from pathlib import Path

from labkit.course.files import InputError
from labkit.course.reading import Notebook, find_notebooks, read_notebook
from labkit.report.roles import name_of, with_roles

START = "00_start"
_EXPERIMENT = re.compile(r"0[0-4]_")


@dataclass(frozen=True)
class Source:
    """A notebook, and the bytes to attach for it."""

    path: Path
    content: bytes
    notebook: Notebook

    @property
    def name(self) -> str:
        return name_of(self.notebook)


def in_experiment(name: str) -> bool:
    """Say whether a course notebook is part of 3F3 itself, and not an extension."""
    return bool(_EXPERIMENT.match(name))


def gather(paths: list[Path]) -> tuple[list[Source], list[str]]:
    """Read the notebooks that `paths` mean, with a warning for each that is passed over."""
    if not paths:
        raise InputError("Name at least one notebook or folder.")
    named = {path.resolve() for path in paths}
    found: dict[Path, Source] = {}
    warnings: list[str] = []
    for path in paths:
        files = find_notebooks([path])
        sources, left_out = _choose(files) if path.is_dir() else ([load(path)], {})
        warnings += [reason for file, reason in left_out.items() if file.resolve() not in named]
        for source in sources:
            found.setdefault(source.path.resolve(), source)
    return list(found.values()), warnings


def load(path: Path) -> Source:
    notebook = with_roles(read_notebook(path))
    return Source(path, path.read_bytes(), notebook)


def _choose(files: list[Path]) -> tuple[list[Source], dict[Path, str]]:
    """Pick from a folder: the experiment's notebooks if it has any, and otherwise all."""
    sources: list[Source] = []
    left_out: dict[Path, str] = {}
    for file in files:
        try:
            sources.append(load(file))
        except InputError as error:
            # A report that lacked a whole section would be worse than none.
            if in_experiment(file.name) or len(left_out) + 1 == len(files):
                raise
            left_out[file] = f"{error} It is left out."
    experiment = [source for source in sources if in_experiment(source.name)]
    if not experiment:
        return sources, left_out

    # Of two versions, the one under the original file name wins, and then the newer.
    experiment.sort(key=lambda s: (s.name, s.path.stem == s.name, s.path.stat().st_mtime))
    chosen = {source.name: source for source in experiment}
    for source in sources:
        if not source.name:
            reason = "it is not a notebook of the experiment. Name it to include it"
        elif chosen.get(source.name, source) is not source:
            reason = f"it is another version of {chosen[source.name].path.name}"
        else:
            continue
        left_out[source.path] = f"{source.path.name} is left out: {reason}."
    return list(chosen.values()), left_out
