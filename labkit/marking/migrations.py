"""Every migration of what an earlier release saved. tests/release has the files of each.

Notebooks, PDFs and lab folders need none: later releases have only added keys to them.
"""

import codecs
import hashlib
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from labkit.files import InputError, files_under, write_atomically
from labkit.files.archives import zipped
from labkit.files.text import decode
from labkit.marking.marks.spreadsheets import read_sheet

# Fields that earlier records lack. Their defaults are what those records meant.
ADDED_FIELDS = (
    "course",
    "saved",
    "rubrics",
    "likeness",
    "texts",
    "remarks",
    "troubles",
    "seconds",
    "start",
    "scale",
    "worksheet",
    "forced",
)


def format_1_marks(records: Path) -> list[Path]:
    """Before the journal, each mark had a file of its own. Those files stay where they are."""
    return list((records / "marks").glob("*/[!.]*.json"))


def format_1_mark_as_action(path: Path, fields: dict[str, Any]) -> dict[str, Any]:
    entry = {name: fields[name] for name in ("mark", "comment", "basis", "out_of")}
    place = [path.stem, path.parent.name]
    blank: dict[str, Any] = {"points": None, "text": "", "ticked": [], "basis": "", "out_of": 0}
    values = {
        "mark": {"points": entry["mark"], "basis": entry["basis"], "out_of": entry["out_of"]},
        "comment": {"text": entry["comment"], "basis": entry["basis"]},
    }
    changes = [
        {"subject": [kind, *place], "value": blank | value, "replaces": []}
        for kind, value in values.items()
    ]
    # Later actions name this one, so its id must always be worked out in this way.
    name = hashlib.sha256(json.dumps([place, entry], sort_keys=True).encode()).hexdigest()[:16]
    saved = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
    return {"id": name, "by": "", "at": saved, "changes": changes, "sheet": "", "undoes": ""}


def leave_earlier_formats(records: Path, current: int) -> None:
    """Shut out earlier releases, which would add up the marks in another way.

    Format 1's marks are backed up first. A journal needs no backup, since it is never altered.
    """
    path, backup = records / "cohort.json", records / "format-1.zip"
    if not path.exists() or (cohort := json.loads(path.read_bytes()))["format"] >= current:
        return
    if cohort["format"] == 1 and not backup.exists():
        marks = {f"marks/{name}": file for name, file in files_under(records / "marks").items()}
        files = {"cohort.json": path} | marks
        write_atomically(backup, zipped({name: file.read_bytes() for name, file in files.items()}))
    write_atomically(path, json.dumps(cohort | {"format": current}).encode())


def sheet_with_seen(actions: Iterable[Any], _: Path, fields: dict[str, Any]) -> dict[str, Any]:
    """Before format 3, a sheet's record only counted the actions that the journal then had."""
    if "seen" in fields:
        return fields
    # Format 1 had no count, and its marks are nobody's.
    known = [each for k, each in enumerate(actions) if k < fields.get("actions", 0) or not each.by]
    versions = {f"{each.id}.{k}" for each in known for k in range(len(each.changes))}
    replaced = {name for each in known for change in each.changes for name in change.replaces}
    return fields | {"seen": sorted(versions - replaced)}


def format_2_start(ticked: list[float], out_of: float) -> float:
    """A mark did not record its starting point: deductions alone were taken from full marks."""
    return out_of if max(ticked) <= 0 else 0


def total_in_comment(comment: str) -> str:
    """The first two releases sent Moodle a comment with the total in it, which is still there."""
    found = re.search(r"Marks for the lab: ([\d.]+) out of", comment)
    return found[1] if found else ""


def format_1_offers(grades: Path) -> list[tuple[str, str]]:
    """Give each identifier and grade of the last upload, which was the only record."""
    with suppress(InputError):
        sheet = read_sheet(grades, "Identifier", "")
        places = [sheet.column(name) for name in ("Identifier", "Grade")]
        rows = (["" if k is None else row[k] for k in places] for row in sheet.rows.values())
        return [(who.strip(), grade.strip().replace(",", ".")) for who, grade in rows]
    return []


def recode_worksheet(path: Path) -> None:
    """Earlier releases kept Moodle's worksheet even in a code page, and read that as Western."""
    content = path.read_bytes()
    if content.startswith(codecs.BOM_UTF8) or b"\0" in content:  # it is Unicode, or beyond repair
        return
    try:
        text = decode(content)
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    write_atomically(path, text.encode("utf-8-sig"))
