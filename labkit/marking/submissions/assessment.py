"""Take one submission from the download to its record."""

import faulthandler
import functools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import numpy as np

import labkit
from labkit.course.model import Course
from labkit.course.recognition import elsewhere
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.files import InputError
from labkit.files.archives import MAX_NOTEBOOKS
from labkit.files.digests import digest, file_digest
from labkit.marking.marks.journal import Journal
from labkit.marking.marks.records import RESUBMITTED, Finding, Folder, Record
from labkit.marking.marks.scheme import items_in
from labkit.marking.marks.scope import Scope
from labkit.marking.submissions import contents
from labkit.marking.submissions.contents import Unpacked
from labkit.marking.submissions.downloads import Submission, packed_digest
from labkit.marking.submissions.findings import (
    finding_for,
    lasting_basis,
    lost_passes,
    version_flags,
)
from labkit.marking.submissions.identical import likeness, text_of
from labkit.notebook.model import Item
from labkit.notebook.visible import as_json
from labkit.standing import standing_of
from labkit.standing.files import course_files, files_named, files_to_run
from labkit.standing.jobs import job_for
from labkit.standing.states import BY_HAND
from labkit.standing.verdicts import Run, by_running, not_run
from labkit.standing.work import Script, read_script, work_on

_SECONDS_TO_READ = 120
_MISSHAPEN = (AttributeError, LookupError, TypeError, ValueError, RecursionError)
_OUT_OF_TIME = "The submission used up its time before every notebook had run."
_NO_WORK = "There is no work in the submission. Is it the right file?"


def is_up_to_date(submission: Submission, folder: Folder, scope: Scope, limits: Limits) -> bool:
    record = folder.record(submission.student)
    if record is None or not folder.files_of(submission.student).exists():
        return False
    return record.fingerprint == _fingerprint(submission, folder.course, scope, limits)


def assess(submission: Submission, folder: Folder, scope: Scope, runner: Runner) -> None:
    """Bring a student's record up to date."""
    student, course = submission.student, folder.course
    items = items_in(course, scope)
    files, earlier = folder.files_of(student), folder.record(student) or Record("", {})
    with _time_limit():
        fingerprint = _fingerprint(submission, course, scope, runner.limits)
        content = contents.fingerprint(submission)
        seen_before = _seen_before(earlier, files, items, course, content)
        # If this is cut short, the old record must not vouch for half of the new files.
        folder.save_record(student, replace(earlier, fingerprint=""))
        unpacked = contents.unpack(submission, files)
        scripts = _scripts(unpacked, course)
    flags = [*unpacked.flags, *version_flags(scripts, [*dict.fromkeys(i.notebook for i in items)])]
    is_replaced = earlier.content not in ("", content) and Journal(folder).mentions(student.key)
    if is_replaced or RESUBMITTED in earlier.flags:
        flags.append(RESUBMITTED)

    runs = _Runs(earlier.runs, files, _conditions(course, runner.limits), runner)
    standing = standing_of(items, scripts, runs.verdicts)
    flags += [f"{each.file}: {flag}" for each, run in standing.runs.items() for flag in run.flags]
    problems = unpacked.problems
    if not problems and not any(state.is_begun for state in standing.states.values()):
        problems = [_NO_WORK]

    works = {item: work_on(item, scripts) for item in items}
    findings = {
        item.name: finding_for(item, standing.states[item.name], found, problems, content)
        for item, found in works.items()
    }
    for item, found in works.items():
        own = findings[item.name]
        alike = "" if problems or own.basis == content else likeness(item, found, findings)
        is_same_work = seen_before.get(item) == {work.seen for work in found}
        basis = lasting_basis(item.name, own, earlier, content, is_same_work=is_same_work)
        findings[item.name] = replace(own, basis=basis, likeness=alike)
    unjudged = (f"{k}: {s.message}" for k, s in standing.states.items() if s.status == BY_HAND)
    is_lasting = unpacked.is_lasting and all(run.lasting for run in runs.kept.values())
    record = Record(
        fingerprint if is_lasting else "",
        findings,
        [script.file for script in scripts],
        [*problems, *unjudged],
        [*flags, *lost_passes(scripts, findings)],
        {key: run for key, run in runs.kept.items() if run.lasting},
        content,
        {item.name: text_of(found) for item, found in works.items() if item.written},
    )
    folder.save_record(student, record)


def give_up_on(submission: Submission, folder: Folder, scope: Scope, cause: str) -> None:
    """Leave the whole of a submission to the marker. The next run tries it again."""
    content = contents.fingerprint(submission)
    earlier = folder.record(submission.student) or Record("", {})
    found = Finding(BY_HAND, cause, "", content)
    findings = {
        item.name: replace(found, basis=lasting_basis(item.name, found, earlier, content))
        for item in items_in(folder.course, scope)
    }
    folder.save_record(submission.student, Record("", findings, problems=[cause], content=content))


class _Runs:
    """Runs a submission's notebooks, unless just the same was run before or time is up."""

    def __init__(self, earlier: dict[str, Run], top: Path, conditions: object, runner: Runner):
        self._earlier, self._top, self._conditions, self._runner = earlier, top, conditions, runner
        self._seconds_left = runner.limits.submission_seconds
        self.kept: dict[str, Run] = {}

    def verdicts(self, script: Script, exercises: tuple[str, ...]) -> Run:
        notebook = script.notebook
        files = course_files(notebook, self._runner.course) | files_to_run(notebook, self._top)
        digests = {name: file_digest(path) for name, path in files.items()}
        key = digest([asdict(job_for(notebook, exercises)), digests, self._conditions])
        run = self.kept.get(key) or self._earlier.get(key)
        if run is None and self._seconds_left > 0:
            run = by_running(script, exercises, files, self._runner)
            self._seconds_left -= run.seconds
        self.kept[key] = run or replace(not_run(exercises, _OUT_OF_TIME), lasting=False)
        return self.kept[key]


@contextmanager
def _time_limit() -> Iterator[None]:
    """End this process if a file takes too long to read, even inside a compiled library."""
    with Path(os.devnull).open("wb") as nowhere:
        faulthandler.dump_traceback_later(_SECONDS_TO_READ, file=nowhere, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


def _fingerprint(submission: Submission, course: Course, scope: Scope, limits: Limits) -> str:
    is_folder = submission.download.is_dir()
    files = contents.fingerprint(submission) if is_folder else packed_digest(submission)
    return digest([files, asdict(scope), _conditions(course, limits)])


def _conditions(course: Course, limits: Limits) -> object:
    return [_kit_digest(), course.digest, asdict(limits)]


@functools.cache
def _kit_digest() -> str:
    """Digest what a verdict depends on beside the course, so a change marks everyone afresh."""
    code = sorted(Path(labkit.__file__).parent.rglob("*.py"))
    return digest([list(map(file_digest, code)), sys.version, np.__version__])


def _seen_before(
    earlier: Record, files: Path, items: list[Item], course: Course, content: str
) -> dict[Item, set[str]]:
    """Digest the work that a resubmission replaces, since its record may be another release's."""
    if earlier.fingerprint and earlier.content != content:  # else the files may not be its own
        with suppress(InputError, *_MISSHAPEN):
            scripts = [read_script(files, file, course) for file in earlier.notebooks]
            return {item: {work.seen for work in work_on(item, scripts)} for item in items}
    return {}


def _scripts(unpacked: Unpacked, course: Course) -> list[Script]:
    """Read the notebooks, once each: a PDF's attachments may also be handed in beside it."""
    scripts: dict[str, Script] = {}
    for file in sorted(unpacked.notebooks, key=lambda file: (file.count("/"), file)):
        try:
            script = read_script(unpacked.folder, file, course)
            content = digest(as_json(script.notebook))
        except _MISSHAPEN:
            unpacked.problems.append(f"{file} is a notebook with damaged cells.")
            continue
        if content not in scripts and len(scripts) == MAX_NOTEBOOKS:
            unpacked.problems.append(f"Only the first {MAX_NOTEBOOKS} notebooks were read.")
            break
        scripts.setdefault(content, script)
    unread = dict(unpacked.unread)
    for script in scripts.values():
        if other := elsewhere(script.notebook, course):
            # A blank one is only left over from a change of edition.
            unpacked.problems += [] if script.notebook.is_untouched else [f"{script.file} {other}."]
        elif not script.notebook.names and any(c.source.strip() for c in script.notebook.cells):
            unread[script.file] = f"{script.file} is not one of the course's notebooks."
    # A photograph that no notebook shows may well be a handwritten answer.
    text = unquote("".join(c.source for s in scripts.values() for c in s.notebook.cells))
    for file in unpacked.pictures:
        if PurePosixPath(file).name not in text:
            unread[file] = f"{file} is a picture that no notebook shows."
    if unread:  # whatever the code reads is data, and no answer
        ours = (script.notebook for script in scripts.values() if script.notebook.names)
        used = {path for each in ours for path in files_named(each, unpacked.folder).values()}
        top = unpacked.folder.resolve()
        unpacked.problems += [why for file, why in unread.items() if top / file not in used]
    if not unpacked.problems and not any(s.is_ours and s.notebook.names for s in scripts.values()):
        unpacked.problems.append("There is no notebook in the submission.")
    return list(scripts.values())
