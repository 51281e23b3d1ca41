"""Mark a cohort: submissions in, marks and feedback out. docs/marking.md explains how."""

from pathlib import Path

__all__ = ["desk"]


def desk(folder: str | Path = ".") -> None:
    """Show the students' answers in JupyterLab, one question at a time, to be marked.

    Parameters
    ----------
    folder
        The folder that `labkit mark` wrote.
    """
    # Imported here because the processes that run students' code must not load V8.
    from labkit.marking.desk_ui.controls import show_desk

    show_desk(Path(folder).resolve())
