"""Printed output as a terminal leaves it: colours applied, progress bars at their last state."""

import re
from dataclasses import replace
from typing import Any

from labkit.content.tree import PLAIN, Inline, Printout, Problem, Style, Text

FIRST_LINES, LAST_LINES = 150, 50
MAX_LINE = 2000

_ESCAPE = re.compile(r"\x1b(?:\[([0-9;:?]*)([@-~])|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~]?)")
# Dark enough to read on paper, so they serve for the eight bright colours too.
_COLOURS = ("#3e424d", "#c4302b", "#00803f", "#9a6b00", "#1565c0", "#a03196", "#1f7f80", "#707070")
_TINTS = ("#d8d9db", "#f7d4d3", "#ccebdb", "#faf0c8", "#d2e6fa", "#f0d8ee", "#d5efef", "#eeeeee")
_CODES: dict[int, dict[str, Any]] = {
    1: {"bold": True},
    3: {"italic": True},
    4: {"underline": True},
    22: {"bold": False},
    23: {"italic": False},
    24: {"underline": False},
    39: {"colour": ""},
    49: {"background": ""},
    **{base + i: {"colour": _COLOURS[i]} for base in (30, 90) for i in range(8)},
    **{base + i: {"background": _TINTS[i]} for base in (40, 100) for i in range(8)},
}


def printout(text: str) -> Printout:
    """Lay out printed text, leaving out the middle of any that is very long."""
    lines = text.rstrip("\r\n").split("\n")
    surplus = len(lines) - FIRST_LINES - LAST_LINES
    if surplus <= 0:
        return Printout(tuple(_runs(lines)))
    warning = f"{surplus} lines of a very long output are left out."
    gap = (Text("\n"), Problem(f"[{surplus} lines left out]", warning), Text("\n"))
    return Printout((*_runs(lines[:FIRST_LINES]), *gap, *_runs(lines[-LAST_LINES:])))


def _runs(lines: list[str]) -> list[Inline]:
    runs: list[Inline] = []
    style = PLAIN
    for number, printed in enumerate(lines):
        line = _overprinted(printed)
        runs += [Text("\n")] if number else []
        pieces = _ESCAPE.split(line[:MAX_LINE].expandtabs())
        runs.append(Text(pieces[0], style))
        for codes, command, text in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            style = _restyled(style, codes) if command == "m" else style
            runs.append(Text(text, style))
        if len(line) > MAX_LINE:
            shown = f"[{len(line) - MAX_LINE} characters left out]"
            runs.append(Problem(shown, f"printed lines are cut at {MAX_LINE} characters."))
    return [run for run in runs if not isinstance(run, Text) or run.text]


def _overprinted(line: str) -> str:
    shown = ""
    for attempt in line.split("\r"):
        kept: list[str] = []
        for index, typed in enumerate(attempt.split("\b")):
            if index and kept:
                kept.pop()
            kept += typed
        shown = "".join(kept) + ("" if "\x1b" in attempt + shown and kept else shown[len(kept) :])
    return shown


def _restyled(style: Style, codes: str) -> Style:
    numbers = iter(int(code[:4]) if code.isdigit() else 0 for code in re.split("[;:]", codes))
    for code in numbers:
        if code in (38, 48):
            if next(numbers, 0) == 2:
                colour = "#" + bytes(next(numbers, 0) % 256 for _ in "rgb").hex()
            else:
                colour = _indexed(next(numbers, 0) % 256, _COLOURS if code == 38 else _TINTS)
            changes: dict[str, Any] = {"colour" if code == 38 else "background": colour}
        else:
            changes = _CODES.get(code, {})
        style = replace(style, **changes) if code else PLAIN
    return style


def _indexed(index: int, named: tuple[str, ...]) -> str:
    """Look up one of xterm's 256 colours: 16 named, a cube of side 6, then 24 greys."""
    if index < 16:
        return named[index % 8]
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    steps = ((index - 16) // place % 6 for place in (36, 6, 1))
    return "#" + bytes(55 + 40 * step if step else 0 for step in steps).hex()
