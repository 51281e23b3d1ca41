"""Judges of functions that write and read CSV files. Every file is in a temporary folder."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Evidence,
    Exact,
    Function,
    Judge,
    Mistake,
    Result,
    Status,
    Unusable,
    failed,
    passed,
)

# The tiny draw loses digits to any fixed number of decimal places that looks generous.
_U = np.array([1 / 3, 0.9, 1e-9 / 7, 2 / 7, 0.1 + 0.2])
_PAIRS = np.column_stack([_U, -2.5 * np.log1p(-_U)])
_TABLES = {
    "three.csv": np.array([[0.5, 0.6931472], [0.9, 2.3025851], [0.25, 0.2876821]]),
    "five.csv": _PAIRS,
}


@contextmanager
def _in_a_folder(function: Function) -> Iterator[tuple[Path, Function]]:
    """Let `function` be called with a bare file name, which reads better in a message."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder), lambda name, *rest: function(str(Path(folder, name)), *rest)


@dataclass(frozen=True)
class Saving(Judge):
    """Judge `function(path, u, y)` by its file, which is read as another program would read it.

    `mistakes` has the words for each fault that is sought, and a function that makes it.
    """

    mistakes: Sequence[Mistake]
    parameters = ("path", "u", "y")

    def validate(self) -> None:
        """It makes its own call, and so has no cases."""

    def probe(self, function: Function) -> Evidence:
        with _in_a_folder(function) as (folder, save):
            path = folder / "pairs.csv"
            self.call(save, (path.name, *_PAIRS.T))
            if not path.is_file():
                raise self._fault("no-file")
            lines = path.read_text("utf-8-sig", "replace").splitlines()
        header, *rows = list(csv.reader(filter(str.strip, lines))) or [[]]
        if [name.strip() for name in header] != ["u", "y"]:
            raise self._fault("commented-header" if "#" in "".join(header) else "header")
        if rows and all(len(row) == 1 and len(row[0].split()) > 1 for row in rows):
            raise self._fault("no-commas")
        if [len(row) for row in rows] != [2] * len(_PAIRS):
            raise self._fault("not-pairs")
        try:
            return Evidence({"pairs": np.array(rows, float).ravel()})
        except ValueError:
            raise self._fault("not-numbers") from None

    def judge(self, evidence: Evidence) -> Result:
        pairs = evidence.vector("pairs", _PAIRS.size).reshape(_PAIRS.shape)
        if np.array_equal(pairs, _PAIRS):
            return passed("Your file has its header, and every number came back unchanged.", {})
        for name, model in [("rounded", _PAIRS), ("columns-swapped", _PAIRS[:, ::-1])]:
            if np.allclose(pairs, model, rtol=0, atol=0.051):
                return self._fault(name).result
        return failed(
            "wrong-values",
            "Your file is laid out correctly, but its numbers are not the u and y that were "
            "given, in their order. Does your function change them, or draw its own?",
        )

    def _fault(self, name: str) -> Unusable:
        [mistake] = (each for each in self.mistakes if each.name == name)
        return Unusable(Status.FAILED, name, mistake.diagnosis)


def from_table(choose: Callable[[Floats], Floats]) -> Function:
    """Return a loader that gives `choose(table)`, for the table in one of `Loading`'s files."""
    return lambda path: choose(_TABLES[Path(path).name])


@dataclass(frozen=True)
class Loading(Judge):
    """Judge `function(path)`, which returns the second column. Models come from `from_table`."""

    mistakes: Sequence[Mistake]
    parameters = ("path",)

    def validate(self) -> None:
        self._exact.validate()

    def probe(self, function: Function) -> Evidence:
        with _in_a_folder(function) as (folder, load):
            for name, table in _TABLES.items():
                (folder / name).write_text("u,y\n" + "".join(f"{u},{y}\n" for u, y in table))
            return self._exact.probe(load)

    def judge(self, evidence: Evidence) -> Result:
        return self._exact.judge(evidence)

    @property
    def _exact(self) -> Exact:
        cases = [(name,) for name in _TABLES]
        return Exact(from_table(lambda table: table[:, 1]), cases, self.mistakes)
