"""Judges of functions that write and read CSV files. Every file is in a temporary folder."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import Exact, Function, Mistake, Property

# The tiny draw loses digits to any fixed number of decimal places that looks generous.
_U = np.array([1 / 3, 0.9, 1e-9 / 7, 2 / 7, 0.1 + 0.2])
_PAIRS = np.column_stack([_U, -2.5 * np.log1p(-_U)])
_TABLES = {
    "three.csv": np.array([[0.5, 0.6931472], [0.9, 2.3025851], [0.25, 0.2876821]]),
    "five.csv": _PAIRS,
}


def saving(mistakes: Sequence[Mistake]) -> Property:
    """Judge `function(path, u, y)` by its file, which is read as another program would read it.

    `mistakes` has the words for each fault that is sought, and a function that makes it.
    """
    fault = {mistake.name: mistake for mistake in mistakes}

    def holds_the_pairs(text: str | None, path: str, u: Floats, y: Floats) -> None:
        assert text is not None, fault["no-file"]
        header, *rows = list(csv.reader(filter(str.strip, text.splitlines()))) or [[]]
        assert "#" not in "".join(header), fault["commented-header"]
        assert [name.strip() for name in header] == ["u", "y"], fault["header"]
        is_spaced = all(len(row) == 1 and len(row[0].split()) > 1 for row in rows)
        assert not (rows and is_spaced), fault["no-commas"]
        assert [len(row) for row in rows] == [2] * len(u), fault["not-pairs"]
        try:
            pairs = np.array(rows, float)
        except ValueError:
            raise AssertionError(fault["not-numbers"]) from None
        if not np.array_equal(pairs, _PAIRS):
            assert not np.allclose(pairs, _PAIRS, rtol=0, atol=0.051), fault["rounded"]
            assert np.allclose(pairs, _PAIRS[:, ::-1], rtol=0, atol=0.051), fault["wrong-values"]
            raise AssertionError(fault["columns-swapped"])

    return Property(
        holds_the_pairs,
        cases=[("pairs.csv", *_PAIRS.T)],
        use=_saved_text,
        mistakes=mistakes,
        on_pass="Your file has its header, and every number came back unchanged.",
    )


def _saved_text(save: Function, name: str, u: Floats, y: Floats) -> str | None:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, name)
        save(str(path), u, y)
        return path.read_text("utf-8-sig", "replace") if path.is_file() else None


def from_table(choose: Callable[[Floats], Floats]) -> Function:
    """Return a loader that gives `choose(table)`, for the table in one of `loading`'s files."""
    return lambda path: choose(_TABLES[Path(path).name])


def loading(mistakes: Sequence[Mistake]) -> Exact:
    """Judge `function(path)`, which returns the second column. Models come from `from_table`."""
    return _FromFile(from_table(lambda table: table[:, 1]), [(name,) for name in _TABLES], mistakes)


class _FromFile(Exact):
    """A case is a bare file name, which reads better in a message than the path that is passed."""

    def call(self, function: Function, arguments: tuple[Any, ...]) -> Any:
        [name] = arguments
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, name)
            path.write_text("u,y\n" + "".join(f"{u},{y}\n" for u, y in _TABLES[name]))
            return super().call(lambda _: function(str(path)), arguments)
