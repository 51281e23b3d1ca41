"""Take one submission from the download to its record."""

import faulthandler
import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import numpy as np

import labkit
from labkit.course.model import Course
from labkit.course.recognition import elsewhere
from labkit.execution.limits import Allowance
from labkit.execution.sandbox.runner import Runner
from labkit.marking.marks.journal import Journal
from labkit.marking.marks.records import BY_HAND, Finding, Folder, Record, Run, digest
from labkit.marking.marks.scheme import items_in
from labkit.marking.marks.scope import Scope
from labkit.marking.submissions import contents, jobs
from labkit.marking.submissions.contents import Unpacked
from labkit.marking.submissions.downloads import Submission
from labkit.marking.submissions.findings import finding_for, lost_passes, version_flags
from labkit.marking.submissions.identical import likeness, text_of
from labkit.marking.submissions.work import Script, read_script, work_on

_MAX_NOTEBOOKS = 40
_SECONDS_TO_READ = 120
_OUT_OF_TIME = "The submission used up its time before every notebook had run."
_REPLACED = "The submission has changed since marking began."


def assess(
    submission: Submission, folder: Folder, scope: Scope, allowance: Allowance, runner: Runner
) -> bool:
    """Bring a student's record up to date, and say whether there was anything to do."""
    student, course = submission.student, folder.course
    items = items_in(course, scope)
    files, earlier = folder.files_of(student), folder.record(student) or Record("", {})
    conditions = [_kit_digest(), course.digest, asdict(allowance)]
    with _time_limit():
        content = contents.fingerprint(submission)
        fingerprint = digest([content, asdict(scope), conditions])
        if earlier.fingerprint == fingerprint and files.exists():
            return False
        # If this is cut short, the old record must not vouch for half of the new files.
        folder.save_record(student, replace(earlier, fingerprint=""))
        unpacked = contents.unpack(submission, files)
        scripts = _scripts(unpacked, course)
    flags = [*unpacked.flags, *version_flags(scripts, scope.notebooks(course))]
    is_replaced = earlier.content not in ("", content) and Journal(folder).mentions(student.key)
    if is_replaced or _REPLACED in earlier.flags:
        flags.append(_REPLACED)

    runs: dict[str, Run] = {}
    last_start = runner.clock() + allowance.submission_seconds
    for script in scripts:
        if not (job := jobs.job_from(script.notebook, items)).exercises:
            continue
        helpers = jobs.course_files(script.notebook, course) | jobs.helpers_of(script, unpacked)
        digests = {name: _file_digest(path) for name, path in helpers.items()}
        lacking = jobs.withheld(job, helpers, unpacked)
        if (key := digest([asdict(job), digests, lacking, conditions])) in runs:
            continue
        if key in earlier.runs:
            runs[key] = earlier.runs[key]
        elif runner.clock() < last_start:
            runs[key] = jobs.run(job, helpers, lacking, runner)
        else:
            runs[key] = jobs.not_run(job, _OUT_OF_TIME)
        flags += [f"{script.file}: {flag}" for flag in runs[key].flags]

    works = {item: work_on(item, scripts) for item in items}
    findings = {
        item.name: finding_for(item, found, scripts, [*runs.values()], unpacked.problems, content)
        for item, found in works.items()
    }
    for item, found in works.items():
        if not unpacked.problems and findings[item.name].basis != content:
            alike = likeness(item, found, findings)
            findings[item.name] = replace(findings[item.name], likeness=alike)
    unchecked = (found.message for found in findings.values() if found.diagnosis in jobs.UNJUDGED)
    lasting = {key: run for key, run in runs.items() if run.lasting}
    record = Record(
        fingerprint if len(lasting) == len(runs) else "",
        findings,
        [script.file for script in scripts],
        list(dict.fromkeys([*unpacked.problems, *unchecked])),
        [*flags, *lost_passes(scripts, findings)],
        lasting,
        content,
        {item.name: text_of(found) for item, found in works.items() if item.written},
    )
    folder.save_record(student, record)
    return True


def give_up_on(submission: Submission, folder: Folder, scope: Scope, cause: str) -> None:
    """Leave the whole of a submission to the marker. The next run tries it again."""
    content = contents.fingerprint(submission)
    findings = {
        item.name: Finding(BY_HAND, cause, "", content) for item in items_in(folder.course, scope)
    }
    folder.save_record(submission.student, Record("", findings, problems=[cause], content=content))


@contextmanager
def _time_limit() -> Iterator[None]:
    """End this process if a file takes too long to read, even inside a compiled library."""
    with Path(os.devnull).open("wb") as nowhere:
        faulthandler.dump_traceback_later(_SECONDS_TO_READ, file=nowhere, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


@functools.cache
def _kit_digest() -> str:
    """Digest what a verdict depends on beside the course, so a change marks everyone afresh."""
    code = sorted(Path(labkit.__file__).parent.rglob("*.py"))
    return digest([list(map(_file_digest, code)), sys.version, np.__version__])


def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _scripts(unpacked: Unpacked, course: Course) -> list[Script]:
    """Read the notebooks, once each: a PDF's attachments may also be handed in beside it."""
    scripts: dict[str, Script] = {}
    for file in sorted(unpacked.notebooks, key=lambda file: (file.count("/"), file)):
        content = _file_digest(unpacked.folder / file)
        if content in scripts:
            continue
        if len(scripts) == _MAX_NOTEBOOKS:
            unpacked.problems.append(f"Only the first {_MAX_NOTEBOOKS} notebooks were read.")
            break
        try:
            scripts[content] = read_script(unpacked.folder, file, course)
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            unpacked.problems.append(f"{file} is a notebook with damaged cells.")
    for script in scripts.values():
        if other := elsewhere(script.notebook, course):
            # A blank one is only left over from a change of edition.
            unpacked.problems += [] if script.notebook.is_untouched else [f"{script.file} {other}."]
        elif not script.notebook.names and any(c.source.strip() for c in script.notebook.cells):
            unpacked.problems.append(f"{script.file} is not one of the course's notebooks.")
    # A photograph that no notebook shows may well be a handwritten answer.
    text = unquote("".join(c.source for s in scripts.values() for c in s.notebook.cells))
    for file in unpacked.others:
        if file.lower().endswith(contents.PICTURES) and PurePosixPath(file).name not in text:
            unpacked.problems.append(f"{file} is a picture that no notebook shows.")
    if not unpacked.problems and not any(s.is_ours and s.notebook.names for s in scripts.values()):
        unpacked.problems.append("There is no notebook in the submission.")
    return list(scripts.values())
