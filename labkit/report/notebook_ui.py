"""The two things a student meets in a notebook: the cover details and the report buttons."""

import os
import subprocess
import sys
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from labkit.course.files import InputError
from labkit.course.reading import read_notebook

_OMIT = {"labkit": {"omit": True}}


def cover(name: str = "", crsid: str = "", college: str = "", **others: str) -> None:
    """Give the details for the title block of your report.

    The report reads them from this call in the saved notebook, so type each one as plain text
    in quotes, and save.

    Parameters
    ----------
    name, crsid, college
        As they should be printed.
    **others
        Any further details that the course's template asks for.
    """
    from IPython.display import display

    details = {"name": name, "CRSid": crsid, "college": college}
    given = [text for value in (details | others).values() if (text := str(value).strip())]
    missing = [label for label, value in details.items() if not str(value).strip()]
    message = f"Your report will be headed: {', '.join(given)}. " if given else ""
    if missing:
        message += f"Type your {', '.join(missing)} between the quotes and run this cell again."
    else:
        message += "Save this notebook to keep these details."
    display(_bundle([message]), raw=True, metadata=_OMIT)


def report_button() -> None:
    """Show buttons that make the short or the long report from the saved notebooks.

    In a notebook of the experiment the report covers the whole folder. In any other, it covers
    that notebook alone.
    """
    import ipywidgets
    from IPython.core.getipython import get_ipython
    from IPython.display import display

    shell = get_ipython()
    folder = Path.cwd()
    buttons = [
        ipywidgets.Button(description=f"Make {kind} report", layout={"width": "auto"})
        for kind in ("short", "long")
    ]
    display(ipywidgets.HBox(buttons), metadata=_OMIT)
    advice = "Save every notebook first (File, Save All): the report is made from the saved files."
    status = display(_bundle([advice]), raw=True, metadata=_OMIT, display_id=True)

    def show(lines: list[str], report: Path | None = None) -> None:
        if status is not None:
            status.update(_bundle(lines, report), raw=True, metadata=_OMIT)

    def make(button: Any) -> None:
        for each in buttons:
            each.disabled = True
        try:
            show(["Making the report. A notebook that has never been run takes longer."])
            notebook = _this_notebook(shell, folder)
            unsaved = _unsaved(shell, notebook) if notebook else []
            lines, report = _make(folder, notebook, long=button is buttons[1])
            show([*unsaved, *lines], report)
        finally:
            for each in buttons:
                each.disabled = False

    for button in buttons:
        button.on_click(make)


def _make(folder: Path, notebook: Path | None, *, long: bool) -> tuple[list[str], Path | None]:
    from labkit.report.sources import in_experiment, load

    try:
        alone = notebook if notebook and not in_experiment(load(notebook).name) else None
    except InputError as error:
        return [str(error)], None
    stem = f"{alone.stem}-report" if alone else "report"
    report = folder / f"{stem}{'-long' if long else ''}.pdf"
    command = [sys.executable, "-m", "labkit", "report", str(alone or folder), "-o", str(report)]
    # In a process of its own, so that the student's kernel is left exactly as it was.
    finished = subprocess.run(
        [*command, "--long"] if long else command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        check=False,
    )
    lines = finished.stderr.splitlines()
    return (["No report was made.", *lines], None) if finished.returncode else (lines, report)


def _this_notebook(shell: Any, folder: Path) -> Path | None:
    """Find the notebook this kernel serves, where JupyterLab or VS Code has said."""
    names = getattr(shell, "user_ns", {})
    for told in (names.get("__vsc_ipynb_file__"), names.get("__session__")):
        if told and (path := folder / Path(str(told)).name).is_file():
            return path
    return None


def _unsaved(shell: Any, notebook: Path) -> list[str]:
    """Warn if the kernel has run a cell that the saved file does not record."""
    try:
        saved = read_notebook(notebook)["cells"]
    except InputError:
        return []
    history = list(enumerate(shell.history_manager.input_hist_raw))
    ran = [(count, code) for count, code in history if code and "report_button" not in code]
    recorded = {(cell.get("execution_count"), cell["source"].strip()) for cell in saved}
    if not ran or (ran[-1][0], ran[-1][1].strip()) in recorded:
        return []
    return [
        f"Warning: {notebook.name} seems to have unsaved changes, which are not in this report. "
        "Save it and press the button again."
    ]


def _bundle(lines: list[str], report: Path | None = None) -> dict[str, str]:
    html = [escape(line) for line in lines]
    if report:
        lines = [f"Wrote {report}", *lines]
        html.insert(0, f'Wrote <a href="{quote(report.name)}"><b>{escape(report.name)}</b></a>')
    # The class keeps MathJax from typesetting the faulty formula that a warning quotes.
    body = "".join(f"<div>{line}</div>" for line in html)
    return {
        "text/plain": "\n".join(lines),
        "text/html": f'<div class="mathjax_ignore tex2jax_ignore">{body}</div>',
    }
