"""Write everything that is worked out from the records: marks, summary and Moodle's files."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from labkit.files import write_atomically
from labkit.marking.marks import summary
from labkit.marking.marks.gradebook import Gradebook, open_gradebook
from labkit.marking.marks.journal import Journal
from labkit.marking.marks.marks_sheet import write_sheet
from labkit.marking.marks.records import Folder
from labkit.marking.marks.totals import changed_totals, remember_totals
from labkit.marking.marks.typed_marks import take_typed_marks
from labkit.marking.moodle.feedback import feedback_zip
from labkit.marking.moodle.upload import GRADES, Upload, write_grades
from labkit.marking.progress import Progress, unseen

_SHEETS = (".csv", ".txt", ".xlsx", ".xls", ".ods", ".numbers")
_MOST_LINES = 10


@dataclass(frozen=True)
class Published:
    """The marks as they were written, and the students to tell the marker about, by heading."""

    book: Gradebook
    lists: dict[str, list[str]]
    upload: Upload | None

    def as_text(self) -> str:
        mistakes = summary.commonest_mistakes(self.book)[:5]
        common = [f"{count} × {name}: {state.diagnosis}" for count, name, state in mistakes]
        lines = [summary.standing(self.book)]
        for heading, entries in {"Commonest mistakes": common, **self.lists}.items():
            if entries:
                lines += ["", f"{heading}:", *(f"  {entry}" for entry in entries[:_MOST_LINES])]
            if len(entries) > _MOST_LINES:
                lines.append(f"  And {len(entries) - _MOST_LINES} more, in summary.md.")
        files = "marks.csv, results.json, summary.md, " + f"{GRADES}, " * bool(self.upload)
        lines += ["", f"Wrote {files}feedback.zip in {self.book.folder.path}"]
        if self.upload:
            lines += ["", "In Moodle, in this order:", *(f"  {s}" for s in self.upload.steps())]
        return "\n".join(lines)


def publish(
    folder: Folder, send: Collection[str] = (), marker: str = "", progress: Progress = unseen
) -> Published:
    journal = Journal(folder)
    typed = take_typed_marks(folder, journal, marker)
    book = open_gradebook(folder, journal, progress)
    write_sheet(book, typed.separator)
    lists = {"Totals that have changed": changed_totals(book)} | summary.attention(book, progress)
    # Excel urges its users to save a CSV file as a workbook.
    copies = (path.name for path in folder.path.glob("marks*") if path.suffix.lower() in _SHEETS)
    lists["Not read, since only marks.csv is"] = sorted(set(copies) - {"marks.csv"})
    upload = write_grades(book, send) if folder.worksheet.exists() else None
    if upload:
        lists["To check in Moodle"] = upload.warnings
        lists[f"Left out of {GRADES}"] = upload.left_out
        lists["Changed in Moodle, and left as it is there"] = upload.left_alone
        lists["Drafts and late work, graded like the rest"] = upload.irregular
        lists["In the worksheet, but with no submission"] = upload.absent
    lists |= typed.lists
    write_atomically(folder.path / "results.json", _results(book))
    write_atomically(
        folder.path / "feedback.zip", feedback_zip(book, upload.held if upload else (), progress)
    )
    text = summary.as_markdown(book, lists)
    write_atomically(folder.path / "summary.md", text.encode("utf-8", "replace"))
    remember_totals(book)  # last, so that a change is told again if this run is cut short
    return Published(book, lists, upload)


def _results(book: Gradebook) -> bytes:
    exercises = [item.name for item in book.points if not item.written]
    results = {
        "format": 1,
        "students": {
            str(row.student): {name: row.record.findings[name].as_json() for name in exercises}
            for row in book.rows
        },
        "by_hand": {str(r.student): r.record.problems for r in book.rows if r.record.problems},
        "flags": {str(r.student): r.record.flags for r in book.rows if r.record.flags},
    }
    return json.dumps(results, indent=1).encode() + b"\n"
