"""Mark a cohort: submissions in, marks and feedback out. docs/marking.md explains how."""

from pathlib import Path

__all__ = ["desk"]


def desk(folder: str | Path = ".", *, marker: str = "", hide_names: bool = False) -> None:
    """Show the students' answers in JupyterLab, one question at a time, to be marked.

    Parameters
    ----------
    folder
        The folder that `labkit mark` wrote.
    marker
        The name to record with your marks. By default it is your login name.
    hide_names
        Begin with the students' names hidden.
    """
    # Imported here because the processes that run students' code have no use for it.
    from labkit.marking.desk_ui.widget import show_desk

    show_desk(Path(folder).resolve(), marker, hide_names)
