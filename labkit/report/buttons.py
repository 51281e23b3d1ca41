"""The two things a student meets in a notebook: the cover details and the report buttons."""

import os
import subprocess
import sys
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from labkit.course.finding import course_for, current_course
from labkit.files import InputError
from labkit.notebook.cell import Cell
from labkit.notebook.reading import read_notebook
from labkit.widgets.shell import running_shell, this_notebook

_OMIT = {"labkit": {"omit": True}}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_LINES_SHOWN = 8


def cover(*details: str, **named: str) -> None:
    """Give the details for the title block of your report, as the course's cover cell asks.

    The report reads them from this call in the saved notebook, so type each one as plain text
    in quotes, and save.
    """
    from IPython.display import display

    try:
        fields = current_course().cover
    except InputError as error:
        display(_bundle([str(error)]), raw=True, metadata=_OMIT)
        return
    typed = {
        k: str(v).strip() for k, v in (dict(zip(fields, details, strict=False)) | named).items()
    }
    given = [typed[field] for field in fields if typed.get(field)]
    lines = [f"Your report will be headed: {', '.join(given)}."] if given else []
    if missing := [label for field, label in fields.items() if not typed.get(field)]:
        lines.append(f"Type your {', '.join(missing)} between the quotes and run this cell again.")
    else:
        lines.append("Save this notebook to keep these details.")
    if extra := [*map(repr, details[len(fields) :]), *(k for k in named if k not in fields)]:
        lines.append(
            f"The cover has no place for {', '.join(extra)}. It takes {', '.join(fields)}."
        )
    display(_bundle(lines), raw=True, metadata=_OMIT)


def report_button() -> None:
    """Show buttons that make the short or the long report from the saved notebooks.

    In one of the lab's main notebooks the report covers the whole folder. In any other, it covers
    that notebook alone.
    """
    import ipywidgets
    from IPython.display import display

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
            notebook = this_notebook()
            unsaved = _unsaved(running_shell(), notebook) if notebook else []
            lines, report = _make(notebook, long=button is buttons[1])
            show([*unsaved, *lines], report)
        finally:
            for each in buttons:
                each.disabled = False

    for button in buttons:
        button.on_click(make)


def _make(notebook: Path | None, *, long: bool) -> tuple[list[str], Path | None]:
    alone = notebook
    try:
        if notebook:
            course, [saved] = course_for([read_notebook(notebook)], None)
            alone = None if set(saved.names) - set(course.extensions) else notebook
    except InputError as error:
        return [str(error)], None
    folder = notebook.parent if notebook else Path.cwd()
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


def _unsaved(shell: Any, notebook: Path) -> list[str]:
    """Warn of what a kernel can tell: a cell run, or a slider moved, since the last save."""
    try:
        saved = read_notebook(notebook).cells
    except InputError:
        return []
    history = enumerate(shell.history_manager.input_hist_raw)
    ran = [(n, code.strip()) for n, code in history if code and "report_button" not in code]
    recorded = {(cell.count, cell.source.strip()) for cell in saved}
    if set(ran[-1:]) <= recorded and not any(map(_has_moved, saved)):
        return []
    return [
        f"Warning: {notebook.name} seems to have unsaved changes, which are not in this report. "
        "Save it and press the button again."
    ]


def _has_moved(cell: Cell) -> bool:
    """Say whether a live slider differs from the settings saved with its figure."""
    from ipywidgets import SelectionSlider, widget_serialization

    settings = ", ".join(filter(None, (output.settings for output in cell.outputs)))
    views = filter(None, (output.data.get(_WIDGET) for output in cell.outputs))
    live = [widget_serialization["from_json"](f"IPY_MODEL_{v['model_id']}", None) for v in views]
    for widget in live:
        live += getattr(widget, "children", ())
    return bool(settings) and any(
        f", {slider.description} = {slider.label}, " not in f", {settings}, "
        for slider in live
        if isinstance(slider, SelectionSlider)
    )


def _bundle(lines: list[str], report: Path | None = None) -> dict[str, str]:
    html = [f"<div>{escape(line)}</div>" for line in lines]
    if folded := html[_LINES_SHOWN:]:
        summary = f"<summary>{len(folded)} more</summary>"
        html[_LINES_SHOWN:] = [f"<details>{summary}{''.join(folded)}</details>"]
    if report:
        lines = [f"Wrote {report}", *lines]
        html.insert(0, f'Wrote <a href="{quote(report.name)}"><b>{escape(report.name)}</b></a>')
    # The class keeps MathJax from typesetting the faulty formula that a warning quotes.
    return {
        "text/plain": "\n".join(lines),
        "text/html": f'<div class="mathjax_ignore tex2jax_ignore">{"".join(html)}</div>',
    }
