"""Take one submission from the download to its record."""

import faulthandler
import functools
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np

import labkit
from labkit.checks.events import Job
from labkit.checks.result import Status
from labkit.course.editions import notebooks_under
from labkit.course.files import shipped
from labkit.marking import unpacking, work
from labkit.marking.downloads import Submission
from labkit.marking.isolation.runner import Runner
from labkit.marking.jobs import job_from, reaches_into_checker
from labkit.marking.records import BY_HAND, WRITTEN, Finding, Folder, Record
from labkit.marking.scheme import Item, items_in, notebooks_in
from labkit.marking.settings import Allowance, Scope
from labkit.marking.unpacking import Unpacked
from labkit.marking.work import Script, digest

MAX_NOTEBOOKS = 40
SECONDS_TO_READ = 120
_MAX_HELPER_BYTES = 20 * 2**20
_BEST_FIRST = (Status.PASSED, BY_HAND, Status.FAILED, Status.ERROR, Status.UNANSWERED)
_STOPPED = ("timed-out", "crashed")
_UNCHECKED = ("not-run", "uses-checker")
_REPLACED = "The submission has changed since marking began."


def assess(
    submission: Submission, folder: Folder, scope: Scope, allowance: Allowance, runner: Runner
) -> bool:
    """Bring a student's record up to date, and say whether there was anything to do."""
    student, items = submission.student, items_in(scope)
    files, earlier = folder.files_of(student), folder.record(student) or Record("", {})
    conditions = [_kit_digest(), allowance.seconds, allowance.megabytes]
    with _time_limit():
        content = unpacking.fingerprint(submission)
        fingerprint = digest([content, asdict(scope), conditions])
        if earlier.fingerprint == fingerprint and files.exists():
            return False
        # If this is cut short, the old record must not vouch for half of the new files.
        folder.save_record(student, replace(earlier, fingerprint=""))
        unpacked = unpacking.unpack(submission, files)
        scripts = _scripts(unpacked)
    flags = list(_version_flags(scripts, scope))
    is_replaced = earlier.content not in ("", content) and folder.entries(student.key)
    if is_replaced or _REPLACED in earlier.flags:
        flags.append(_REPLACED)

    runs: dict[str, Any] = {}
    last_start = time.monotonic() + allowance.submission_seconds
    for script in scripts:
        job, helpers = job_from(script, items), _helpers(script, unpacked)
        contents = {name: hashlib.sha256(p.read_bytes()).hexdigest() for name, p in helpers.items()}
        key = digest([asdict(job), contents, conditions])
        if job.exercises and key not in runs:
            runs[key] = earlier.runs.get(key) or _run(job, helpers, runner, last_start)
            flags += [f"{script.file}: {flag}" for flag in runs[key]["flags"]]

    findings = {item.name: _finding(item, scripts, runs, unpacked, content) for item in items}
    unchecked = (found.message for found in findings.values() if found.diagnosis in _UNCHECKED)
    lasting = {key: run for key, run in runs.items() if not run.get("retry")}
    record = Record(
        fingerprint if len(lasting) == len(runs) else "",
        findings,
        [script.file for script in scripts],
        list(dict.fromkeys([*unpacked.problems, *unchecked])),
        flags,
        lasting,
        content,
    )
    folder.save_record(student, record)
    return True


def give_up_on(submission: Submission, folder: Folder, scope: Scope, cause: str) -> None:
    """Leave the whole of a submission to the marker. The next run tries it again."""
    content = unpacking.fingerprint(submission)
    findings = {item.name: Finding(BY_HAND, cause, "", content) for item in items_in(scope)}
    folder.save_record(submission.student, Record("", findings, problems=[cause], content=content))


@contextmanager
def _time_limit() -> Iterator[None]:
    """End this process if a file takes too long to read, even inside a compiled library."""
    with Path(os.devnull).open("wb") as nowhere:
        faulthandler.dump_traceback_later(SECONDS_TO_READ, file=nowhere, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


@functools.cache
def _kit_digest() -> str:
    """Digest all that a verdict depends on, so that editing a check marks everyone afresh."""
    package, notebooks = Path(labkit.__file__).parent, shipped("notebooks")
    paths = [p for p in notebooks_under(notebooks) if notebooks / "solutions" not in p.parents]
    contents = (path.read_bytes() for path in (*sorted(package.rglob("*.py")), *paths))
    return digest([hashlib.sha256(b"".join(contents)).hexdigest(), sys.version, np.__version__])


def _scripts(unpacked: Unpacked) -> list[Script]:
    """Read the notebooks, once each: a PDF's attachments may also be handed in beside it."""
    scripts: dict[bytes, Script] = {}
    for file in sorted(unpacked.notebooks, key=lambda file: (file.count("/"), file)):
        content = hashlib.sha256((unpacked.folder / file).read_bytes()).digest()
        if content in scripts:
            continue
        if len(scripts) == MAX_NOTEBOOKS:
            unpacked.problems.append(f"Only the first {MAX_NOTEBOOKS} notebooks were read.")
            break
        try:
            scripts[content] = work.read_script(unpacked.folder, file)
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            unpacked.problems.append(f"{file} is a notebook with damaged cells.")
    for script in scripts.values():
        if not script.names and any(cell["source"].strip() for cell in script.notebook["cells"]):
            unpacked.problems.append(f"{script.file} is not one of the course's notebooks.")
    # A photograph that no notebook shows may well be a handwritten answer.
    text = unquote("".join(c["source"] for s in scripts.values() for c in s.notebook["cells"]))
    for file in unpacked.others:
        if file.lower().endswith(unpacking.PICTURES) and PurePosixPath(file).name not in text:
            unpacked.problems.append(f"{file} is a picture that no notebook shows.")
    if not unpacked.problems and not any(script.names for script in scripts.values()):
        unpacked.problems.append("There is no notebook in the submission.")
    return list(scripts.values())


def _version_flags(scripts: list[Script], scope: Scope) -> Iterator[str]:
    for name in notebooks_in(scope):
        versions = {
            digest([cell["source"] for cell in script.notebook["cells"]]): script.file
            for script in scripts
            if name in script.names
        }
        if len(versions) > 1:
            yield (
                f"There are {len(versions)} versions of {name}: {', '.join(versions.values())}. "
                "Each exercise has its best result, and every version of an answer is shown."
            )
        elif not versions and any(script.names for script in scripts):
            yield f"{name} was not found in the submission."


def _helpers(script: Script, unpacked: Unpacked) -> dict[str, Path]:
    """Choose the modules and data that lie beside a notebook, or in folders under it."""
    home = PurePosixPath(script.file).parent
    helpers, size = {}, 0
    for file in sorted(map(PurePosixPath, unpacked.others), key=lambda f: f.suffix != ".py"):
        if file.is_relative_to(home) and file.suffix in (".py", ".npy", ".npz", ".csv", ".txt"):
            size += (unpacked.folder / file).stat().st_size
            if size <= _MAX_HELPER_BYTES:
                helpers[str(file.relative_to(home))] = unpacked.folder / file
    return helpers


def _run(job: Job, helpers: dict[str, Path], runner: Runner, last_start: float) -> dict[str, Any]:
    def by_hand(message: str, diagnosis: str) -> dict[str, Any]:
        return {"results": dict.fromkeys(job.exercises, (BY_HAND, message, diagnosis)), "flags": []}

    modules = (p.read_text("utf-8", "replace") for p in helpers.values() if p.suffix == ".py")
    if any(map(reaches_into_checker, [*(source for _, source in job.cells), *modules])):
        message = "The code reaches into labkit's checker, which holds the reference answers."
        return by_hand(message, "uses-checker")
    if time.monotonic() > last_start:
        return by_hand("The submission used up its time before every notebook had run.", "not-run")
    examination, excesses = runner.run(job, helpers)
    results = {
        name: (BY_HAND if r.diagnosis == "not-run" else r.status.value, r.message, r.diagnosis)
        for name, r in examination.results.items()
    }
    flags = [f"it {excess}, and was stopped." for excess in excesses]
    flags += [f"{name}: {text}" for name, (_, text, why) in results.items() if why in _STOPPED]
    # A trouble elsewhere matters only if it may explain a lost mark.
    if any(status == Status.ERROR or why == "undefined" for status, _, why in results.values()):
        for number, text in sorted(examination.troubles.items())[:3]:
            flags.append(f"cell {number}: {text.partition(chr(10))[0]}")
    # If Python never started, that is no fault of the student's, and the next run tries again.
    retry = not examination.troubles and all(why == "not-run" for _, _, why in results.values())
    return {"results": results, "flags": flags, "retry": retry}


def _finding(
    item: Item, scripts: list[Script], runs: dict[str, Any], unpacked: Unpacked, whole: str
) -> Finding:
    works = work.work_on(item, scripts)
    basis = work.basis_of(works)
    is_handed_in = any(item.notebook in script.names for script in scripts)
    if not item.written and is_handed_in:
        results = (
            run["results"][item.name] for run in runs.values() if item.name in run["results"]
        )
        status, message, diagnosis = min(results, key=lambda result: _BEST_FIRST.index(result[0]))
        basis = digest([basis, status])
    elif item.written and (works or is_handed_in) and not work.is_blank(item, scripts):
        has_label = any(item.name in script.answers for script in scripts)
        status, diagnosis = WRITTEN, ""
        message = "" if has_label else f"No cell is labelled {item.title}. Look in the notebook."
        basis = basis if has_label else whole
    else:
        status, diagnosis = Status.UNANSWERED.value, "unwritten" if is_handed_in else "missing"
        message = "The answer is empty." if is_handed_in else f"{item.notebook} was not handed in."
    # What is missing here may be in a file that could not be read, so it earns no silent zero.
    if unpacked.problems and status == Status.UNANSWERED:
        return Finding(BY_HAND, " ".join(unpacked.problems[:3]), "", whole)
    is_elsewhere = unpacked.problems and item.written and not any(w.answer for w in works)
    return Finding(status, message, diagnosis, whole if is_elsewhere else basis)
