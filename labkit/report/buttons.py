"""`report_button`: a student's progress, and the buttons that make their report."""

import functools
import os
import subprocess
import sys
import time
from collections.abc import Callable
from html import escape
from pathlib import Path
from tempfile import TemporaryFile
from urllib.parse import quote

from labkit.course.finding import course_for
from labkit.execution.limits import NO_ISOLATION
from labkit.files import InputError
from labkit.kernel.controls import button, row, show_controls
from labkit.kernel.display import NO_MATHS, Slot, notice
from labkit.kernel.session import session
from labkit.kernel.shell import this_notebook
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebook
from labkit.report.select.sources import gather

_LINES_SHOWN = 8


def report_button() -> None:
    """Show buttons that give your progress, and make the short or the long report.

    In one of the lab's main notebooks they cover the whole folder. In any other, they cover that
    notebook alone, as does a practice notebook's report until the lab is begun. They read the saved
    files, and in JupyterLab they save every open one first.
    """
    status, was_saved = session().slot("report"), False

    def note_saving() -> None:
        nonlocal was_saved
        was_saved = True

    def press(kind: str) -> None:
        nonlocal was_saved
        is_saved, was_saved = was_saved, False
        controls.add_class("labkit-busy")  # a disabled button would drop the keyboard's focus
        try:
            _respond(status, kind, is_saved)
        except (InputError, OSError) as error:
            status.say(notice(str(error), "alert"), str(error))
        finally:
            controls.remove_class("labkit-busy")

    names = {
        "progress": "Show my progress",
        "short": "Make short report",
        "long": "Make long report",
    }
    # labkit's JupyterLab extension holds back a press, saves, and then presses the unseen button.
    buttons = [
        button(text, functools.partial(press, kind))
        .add_class("labkit-saves")
        .add_class("labkit-once")
        for kind, text in names.items()
    ]
    unseen = button("Saved", note_saving).add_class("labkit-saved")
    unseen.layout.display = "none"
    show_controls(controls := row(*buttons, unseen))
    status.say("", "")


def _respond(status: Slot, kind: str, is_saved: bool) -> None:
    from labkit.report.progress_view import linked, progress_table  # too slow for a set-up cell

    here = this_notebook()
    folder = here.parent if here else Path.cwd()
    alone = here if here and _stands_alone(here) else None
    course, notebooks, warnings = gather([alone or folder], None)
    if kind == "progress":
        counted = [each for each in notebooks if not course.is_practice(each)]
        status.say('<p role="status">Checking your work.</p>', "Checking your work.")
        opening, text = progress_table(counted or notebooks, course, folder)
        # The table is saved with the notebook, and must not pass for a later state.
        opening += f"<p>As it stood at {time.strftime('%H:%M on %d %B')}.</p>"
    else:
        # Until the lab is begun its report would be empty, so a practice notebook tries its own.
        begun = [each for each in notebooks if not each.is_untouched]
        opened = [each for each in notebooks if here and each.path.name == here.name]
        if opened and all(map(course.is_practice, (*opened, *begun))):
            alone = here

        def say(progress: str) -> None:
            waiting = f"Making the report. {progress}"
            status.say(f'<p role="status">{escape(waiting)}</p>', waiting)

        say("It takes longer if a notebook has to be run.")
        name = f"{f'{alone.stem}-' if alone else ''}report{'-long' if kind == 'long' else ''}.pdf"
        is_made, warnings = _make(alone or folder, folder / name, kind == "long", say)
        text = f"Wrote {folder / name}" if is_made else "No report was made."
        link = f'Wrote <a href="{quote(name)}"><b>{escape(name)}</b></a>'
        opening = f'<p role="status" style="margin:4px 0">{link if is_made else text}</p>'
    ages = "" if is_saved else _ages(notebooks)
    lines = [f"<div>{linked(line, notebooks, folder)}</div>" for line in warnings]
    if folded := lines[_LINES_SHOWN:]:
        summary = f"<summary>{len(folded)} more</summary>"
        lines[_LINES_SHOWN:] = [f"<details>{summary}{''.join(folded)}</details>"]
    markup = f'<div class="{NO_MATHS}">{notice(ages)}{opening}{"".join(lines)}</div>'
    status.say(markup, "\n".join(filter(None, [text, ages, *warnings])))


def _stands_alone(path: Path) -> bool:
    course, [notebook] = course_for([read_notebook(path)], None)
    return set(notebook.names) <= set(course.extensions)


def _make(
    source: Path, report: Path, long: bool, say: Callable[[str], None]
) -> tuple[bool, list[str]]:
    # In a process of its own, so that the student's kernel is left exactly as it was.
    command = [sys.executable, "-P", "-m", "labkit", "report", str(source), "-o", str(report)]
    with TemporaryFile("w+", encoding="utf-8", errors="replace") as warnings:
        with subprocess.Popen(
            [*command, "--long"] if long else command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=warnings,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        ) as process:
            for line in process.stdout or ():
                if line.startswith("Note: ") and NO_ISOLATION not in line:
                    say(line.removeprefix("Note: ").strip())
        warnings.seek(0)
        return process.returncode == 0, warnings.read().splitlines()


def _ages(notebooks: list[Notebook]) -> str:
    ages = "; ".join(f"{each.path.name}, {_age(each.path)} ago" for each in notebooks)
    return (
        "Your notebooks could not be saved from here, so anything newer than the saved files is "
        f"left out. Save, and press again if need be. Last saved: {ages}."
    )


def _age(path: Path) -> str:
    seconds = max(0, time.time() - path.stat().st_mtime)
    units = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((unit for unit, size in units.items() if seconds >= 2 * size), "second")
    count = int(seconds // units[unit])
    return f"{count} {unit}{'s' * (count != 1)}"
