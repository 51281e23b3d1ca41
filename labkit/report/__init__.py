"""Turn notebooks into one report: a PDF through Typst, or LaTeX or Word through pandoc."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

__all__ = ["Report", "write_report"]


@dataclass(frozen=True)
class Report:
    """The file that was written, and what its author should look at before handing it in."""

    path: Path
    warnings: tuple[str, ...]


def write_report(
    paths: Iterable[str | Path],
    output: str | Path | None = None,
    *,
    long: bool = False,
    execute: bool | None = None,
    file_format: str | None = None,
    course: str | Path | None = None,
) -> Report:
    """Write one report from notebooks, which are never altered.

    Parameters
    ----------
    paths
        Notebooks, or folders of them.
    output
        The file to write. By default `report.pdf` or `report-long.pdf`, beside the notebooks.
    long
        Include the long-report work.
    execute
        Run a copy of every notebook, or of none. By default, of those never run, or stale.
    file_format
        `"pdf"`, `"tex"` or `"docx"`. By default the suffix of `output`, or else PDF.
    course
        As for `--course`. By default, the one that the notebooks' folder remembers.
    """
    # Imported here so that a notebook's `cover(...)` does not load the typesetters.
    from labkit.course.finding import open_course
    from labkit.report.pipeline import write_file

    given = [paths] if isinstance(paths, str | Path) else paths
    target = None if output is None else Path(output)
    own = None if course is None else open_course(course)
    return Report(*write_file(list(map(Path, given)), target, long, execute, file_format, own))
