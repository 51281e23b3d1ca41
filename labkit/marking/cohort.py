"""`labkit mark`: check what is asked, assess every submission, and publish the marks."""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from labkit.checks.catalogue import Catalogue
from labkit.course.model import MASTERS, Course
from labkit.course.recognition import OTHER_COURSE
from labkit.execution.limits import Limits
from labkit.execution.sandbox import confinement
from labkit.files import InputError, write_atomically
from labkit.files.locking import locked
from labkit.marking import migrations
from labkit.marking.marks.journal import Journal
from labkit.marking.marks.records import Cohort, Folder
from labkit.marking.marks.scheme import read_scheme
from labkit.marking.marks.scope import Scope, extensions_called
from labkit.marking.marks.sources import keep_sources, refuse_unless_cohort
from labkit.marking.marks.totals import remember_first_totals
from labkit.marking.marks.typed_marks import take_typed_marks
from labkit.marking.moodle.scale import read_scale
from labkit.marking.moodle.upload import has_offered
from labkit.marking.moodle.worksheet import read_worksheet
from labkit.marking.progress import Progress, unseen
from labkit.marking.results import Published, publish
from labkit.marking.source import course_to_mark
from labkit.marking.submissions import pool
from labkit.marking.submissions.downloads import Submission, last_saved, list_submissions
from labkit.marking.submissions.layouts import not_understood
from labkit.notebook.reading import notebooks_under, read_notebook
from labkit.notebook.rubric import rubric_in
from labkit.standing.states import BY_HAND

_OURS = (
    *("marks.csv", "results.json", "summary.md", "feedback.zip", "moodle-grades.csv"),
    *("submissions", "records"),
)
_DESK = """\
# Marking

Run the cell below to open the desk. Marks and comments are saved as you give them, so there is \
no need to save this notebook. No student's code is run here."""


@dataclass(frozen=True)
class Outcome:
    """How many submissions were checked afresh, what to tell the marker, and the marks."""

    checked: int
    notices: list[str]
    published: Published

    def as_text(self) -> str:
        book = self.published.book
        unchanged = len(book.rows) - self.checked
        lines = [f"Submissions checked: {self.checked}. Unchanged: {unchanged}.", *self.notices]
        if any(row.left for row in book.rows):
            lines.append("Type marks into marks.csv, or add --open to give them in JupyterLab.")
        lines.append(self.published.as_text())
        return "\n".join(lines)


def mark_cohort(
    download: Path,
    output: Path,
    scope: Scope,
    limits: Limits,
    *,
    course: str | None = None,
    worksheet: Path | None = None,
    send: Collection[str] = (),
    solutions: Path | None = None,
    earlier_cohort: Path | None = None,
    jobs: int | None = None,
    progress: Progress = unseen,
) -> Outcome:
    """Mark a folder or a Moodle zip. Whatever can be refused is refused before any code runs."""
    folder = Folder(output)
    earlier = folder.cohort() if output.is_dir() else None
    own, source, notices = course_to_mark(course, folder, earlier, download)
    scope = replace(scope, extensions=extensions_called(own, scope.extensions))
    exercises = Catalogue(own)
    # A faulty declaration must stop the run, not be blamed on every student.
    if faults := [fault for name in scope.notebooks(own) for fault in exercises.faults(name)]:
        raise InputError("\n".join(faults))
    if earlier and not scope.covers(earlier.scope) and has_offered(folder):
        raise InputError(
            f"Grades have been written here for more work: {earlier.scope}. Give the same --long "
            "and --extension, or these would replace them. To mark less, give -o a new folder."
        )
    submissions, strays = list_submissions(download, output, own.paths)
    _refuse_unless_ours(folder, download, worksheet)
    if folder.worksheet.exists():
        migrations.recode_worksheet(folder.worksheet)
    latest = worksheet or (folder.worksheet if folder.worksheet.exists() else None)
    sheet = read_worksheet(latest) if latest else None
    listed = {each.number for each in sheet.participants} if sheet else set()
    if unknown := sorted(set(send) - listed):
        raise InputError(f"--send {unknown[0]}: the worksheet has no participant with that number.")
    masters = _masters(solutions, earlier, own)
    if earlier_cohort:
        refuse_unless_cohort(earlier_cohort, [download, output])
    if limits.isolated:
        _refuse_unless_isolated([download, output, *([masters] if masters else [])])
    rubrics = _rubrics(masters, own) if masters else earlier.rubrics if earlier else {}
    with locked(output):
        remember_first_totals(folder)
        had_scheme = (output / "scheme.toml").exists()
        read_scheme(output / "scheme.toml", own, scope)
        if sheet:
            read_scale(output / "scheme.toml", sheet)
        take_typed_marks(folder, Journal(folder))
        notices += _notices(submissions, strays, scope, earlier, folder)

        (folder.records / "checks").mkdir(parents=True, exist_ok=True)
        folder = folder.with_course(own)
        jobs = min(jobs or pool.usable_processors(), pool.MAX_JOBS)
        changed = pool.out_of_date(submissions, folder, scope, limits, progress)
        with closing(pool.assess_all(changed, folder, scope, limits, jobs)) as steps:
            checked = sum(1 for _ in progress(steps, "Checking", len(changed)))
        if not earlier and (problem := _other_course(submissions, folder)):
            if not had_scheme:
                (output / "scheme.toml").unlink()
            raise InputError(
                f"Nobody's work is for {own}. {problem} Give that course with --course."
            )
        _refuse_if_scattered(submissions, folder, download)
        keep_sources(folder, scope, masters, earlier_cohort)
        saved = {s.student.key: time.isoformat() for s in submissions if (time := last_saved(s))}
        students = [submission.student for submission in submissions]
        folder.save_cohort(Cohort(students, scope, str(masters or ""), source, saved, rubrics))
        if worksheet:
            write_atomically(folder.worksheet, worksheet.read_bytes())
        if not (output / "marking.ipynb").exists():
            write_atomically(output / "marking.ipynb", _marking_notebook())
        # Jupyter does not save a read-only notebook, so two markers cannot clash over it.
        with suppress(OSError):  # it may be another marker's, or on a drive with no permissions
            (output / "marking.ipynb").chmod(0o444)
        return Outcome(checked, notices, publish(folder, send, progress=progress))


def _refuse_unless_ours(folder: Folder, download: Path, worksheet: Path | None) -> None:
    """Make sure that no file we write or replace is one of the marker's own."""
    output = folder.path
    if output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file. Give -o the name of a folder.")
    if output.resolve() == download.resolve():
        raise InputError("Give -o a folder other than the submissions' own.")
    for name in _OURS:
        for given in filter(None, (download, worksheet)):
            if given.resolve().is_relative_to((output / name).resolve()):
                raise InputError(f"labkit mark writes {output / name} itself. Move {given}.")
        # A run that was killed as it began may have left an empty folder.
        is_taken = (output / name).is_file() or any((output / name).glob("*"))
        if is_taken and not (folder.records / "checks").is_dir():
            raise InputError(f"{output / name} would be replaced. Give -o a new folder.")


def _refuse_unless_isolated(private: list[Path]) -> None:
    if reason := confinement.why_unavailable():
        raise InputError(
            f"Students' code cannot be isolated on this computer: {reason}. Mark on a Linux "
            "computer, or add --no-isolation to let the code run with your files and network."
        )
    for path in private:
        for public in confinement.readable():
            if path.resolve().is_relative_to(public):
                raise InputError(f"Students' code may read {public}, so move {path} out of it.")


def _masters(given: Path | None, earlier: Cohort | None, course: Course) -> Path | None:
    if given is not None:
        if not notebooks_under(given):
            raise InputError(f"There are no notebooks in {given}, given as the solutions.")
        return given.resolve()
    remembered = [Path(earlier.solutions)] if earlier and earlier.solutions else []
    usual = (*remembered, course.folder.resolve() / MASTERS)
    return next((path for path in usual if path.is_dir()), None)


def _rubrics(masters: Path, course: Course) -> dict[str, list[tuple[float, str]]]:
    rubrics = {}
    for path in (path for path in notebooks_under(masters) if path.stem in course.names):
        for label, text in (each for cell in read_notebook(path).cells for each in cell.answers):
            try:
                rubrics[label] = rubric_in(text)
            except ValueError as error:
                raise InputError(f"{path}, Answer {label}: {error}") from error
    return rubrics


def _other_course(submissions: list[Submission], folder: Folder) -> str:
    """Quote a sign of another course, if nothing at all could be checked for this one."""
    sign = ""
    for record in filter(None, (folder.record(each.student) for each in submissions)):
        if any(finding.status != BY_HAND for finding in record.findings.values()):
            return ""
        sign = next((problem for problem in record.problems if OTHER_COURSE in problem), sign)
    return sign


def _refuse_if_scattered(submissions: list[Submission], folder: Folder, download: Path) -> None:
    """Loose notebooks with a word in common, and no work in common, may be one student's."""
    first: dict[str, tuple[str, set[str]]] = {}
    for each in submissions:
        name = each.student.name
        is_loose = [own for own, _ in each.files] == [f"{name}.ipynb"]
        if is_loose and (record := folder.record(each.student)):
            held = {k for k, found in record.findings.items() if found.diagnosis != "missing"}
            for word in re.findall(r"[^\W_]{2,}", name):
                other, theirs = first.setdefault(word, (name, held))
                if held and theirs and held.isdisjoint(theirs):
                    doubt = f"are {other}.ipynb and {name}.ipynb one student's, or two?"
                    raise not_understood(download, doubt)


def _notices(
    submissions: list[Submission],
    strays: list[str],
    scope: Scope,
    earlier: Cohort | None,
    folder: Folder,
) -> Iterator[str]:
    if strays:
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        yield f"Passed over, as no student's: {', '.join(strays[:5])}{more}."
    if earlier is None:
        return
    if earlier.scope != scope:
        yield f"The last run here marked something else: {earlier.scope}. Its marks are kept."
    present = {submission.student.key for submission in submissions}
    if gone := [str(student) for student in earlier.students if student.key not in present]:
        yield (
            f"No longer among the submissions: {', '.join(gone)}. "
            "Their marks are kept, and come back if they do."
        )


def _marking_notebook() -> bytes:
    code = "from labkit.marking import desk\n\ndesk()"
    cells = [
        {"cell_type": "markdown", "id": "about", "metadata": {}, "source": _DESK},
        {"cell_type": "code", "id": "desk", "metadata": {}, "source": code}
        | {"execution_count": None, "outputs": []},
    ]
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}}
    return json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}, indent=1).encode()
