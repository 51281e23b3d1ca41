"""Turn a total into Moodle's grade: so many points, or a step of the assignment's scale."""

import re
from pathlib import Path

from labkit.files import InputError
from labkit.files.text import read_toml
from labkit.marking.marks.gradebook import as_number
from labkit.marking.marks.scheme import SCALE
from labkit.marking.moodle.worksheet import Participant, Worksheet


def read_scale(scheme: Path, sheet: Worksheet) -> dict[float, str]:
    """Give the step that begins at each percentage, or nothing if the grades are points."""
    if not sheet.has("scale") or not sheet.participants:
        return {}
    steps = re.split(r"\s{2,}|\n", sheet.participants[0]["scale"])
    table = read_toml(scheme)[0].get(SCALE)
    if not table or not isinstance(table, dict):
        raise InputError(
            f"The worksheet is graded on a scale: {', '.join(steps)}. In {scheme}, add a table "
            f'[{SCALE}] with the lowest percentage for each step, such as "{steps[0]}" = 0.'
        )
    place = f"In {scheme}, [{SCALE}]"
    for step, lowest in table.items():
        if step not in steps:
            raise InputError(f"{place} has “{step}”, but Moodle's steps are {', '.join(steps)}.")
        if step.startswith(tuple("=+-@")):
            raise InputError(f"{place} has “{step}”, which a spreadsheet takes for a formula.")
        if '\\"' in step:
            raise InputError(f"{place} has “{step}”, which Moodle cannot read from a worksheet.")
        if type(lowest) not in (int, float) or not 0 <= lowest <= 100:
            raise InputError(f"{place} gives {step} {lowest!r}. Give a percentage from 0 to 100.")
    scale = {float(lowest): step for step, lowest in table.items()}
    if 0 not in scale or len(scale) < len(table):
        raise InputError(f"{place} needs a step that begins at 0, and no two that begin together.")
    return scale


def grade_for(total: float, out_of: float, row: Participant, scale: dict[float, str]) -> str:
    if scale:
        # Unrounded, a total that is exactly on a boundary can fall just short of it.
        percentage = round(100 * total / out_of, 9)
        return scale[max(lowest for lowest in scale if lowest <= percentage)]
    # Every site reads a decimal point. One that writes a comma may not read it.
    return f"{total / out_of * (as_number(row['maximum']) or out_of):.2f}"
