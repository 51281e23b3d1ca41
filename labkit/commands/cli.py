"""The `labkit` command: argument parsing and printing only."""

import argparse
import atexit
import gc
import io
import json
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from labkit.files import InputError, advice

if TYPE_CHECKING:
    from labkit.authoring.record import Record
    from labkit.course.model import Course

# Each command imports what it needs when it runs, so that `labkit --help` is instant.


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code: 0 done, 1 work remains, 2 bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console in a legacy code page has no α or θ.
            stream.reconfigure(errors="replace")
    options = _parser().parse_args(arguments)
    try:
        code: int = options.run(options)
    except InputError as error:
        print(f"labkit: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"labkit: {error}.{advice(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("labkit: interrupted.", file=sys.stderr)
        return 130
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="labkit", description="A laboratory course in Jupyter: work, check, report and mark."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    paths_help = "notebooks, or a folder of them"
    long_help = "include the long-report work"

    start = commands.add_parser("start", help="copy or update the notebooks, and open JupyterLab")
    start.add_argument(
        "folder", nargs="?", type=Path, metavar="DIR", help="default: the course's name, then -lab"
    )
    start.add_argument("--no-launch", action="store_true", help="copy, but do not open JupyterLab")
    start.set_defaults(run=_start)

    check = commands.add_parser("check", help="run notebooks and show the state of each exercise")
    check.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help=f"{paths_help}, or several students' folders",
    )
    check.add_argument("--long", action="store_true", help=long_help)
    check.add_argument("--json", action="store_true", help="print JSON in place of the table")
    check.set_defaults(run=_check)

    report = commands.add_parser("report", help="make one report from notebooks")
    report.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=paths_help)
    report.add_argument("-o", "--output", type=Path, metavar="FILE", help="the file to write")
    report.add_argument("--long", action="store_true", help=long_help)
    report.add_argument(
        "--execute",
        action=argparse.BooleanOptionalAction,
        help="run a copy of every notebook, or of none (default: those never run, or stale)",
    )
    report.add_argument("--format", choices=["pdf", "tex", "docx"], help="default: pdf")
    report.set_defaults(run=_report)

    mark = commands.add_parser("mark", help="mark a cohort, from a folder or a Moodle download")
    source = mark.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "submissions", nargs="?", type=Path, metavar="SUBMISSIONS", help="a folder or Moodle's zip"
    )
    source.add_argument("--example", type=Path, metavar="DIR", help="only write a made-up cohort")
    mark.add_argument("-o", "--output", type=Path, metavar="DIR", help="the folder for the marks")
    mark.add_argument("--worksheet", type=Path, metavar="CSV", help="Moodle's grading worksheet")
    mark.add_argument(
        "--send", action="append", default=[], metavar="N", help="upload participant N regardless"
    )
    mark.add_argument("--long", action="store_true", help=long_help)
    mark.add_argument(
        "--extension", action="append", default=[], metavar="NAME", help="mark this extension too"
    )
    mark.add_argument("--solutions", type=Path, metavar="DIR", help="the masters, to mark against")
    mark.add_argument("--earlier", type=Path, metavar="DIR", help="a past cohort, to compare with")
    mark.add_argument("-j", "--jobs", type=_count, metavar="N", help="submissions to run at once")
    mark.add_argument("--open", action="store_true", help="then open the marking notebook")
    mark.set_defaults(run=_mark)

    for command in (check, mark):
        command.add_argument(
            "--time-limit", type=_count, default=20, metavar="S", help="for one cell (default: 20)"
        )
        command.add_argument(
            "--memory-limit", type=_count, default=2000, metavar="MB", help="default: 2000"
        )
        command.add_argument(
            "--no-isolation", action="store_true", help="let the code use your files and network"
        )

    restore = commands.add_parser("restore", help="put back cells that were deleted by mistake")
    restore.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=paths_help)
    restore.set_defaults(run=_restore)

    for command in (start, check, report, mark, restore):
        command.add_argument(
            "--course", metavar="X", help="a course's folder or hand-out, or a built-in edition"
        )

    doctor = commands.add_parser("doctor", help="see whether everything works on this computer")
    doctor.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR")
    doctor.set_defaults(run=_doctor)

    new = commands.add_parser("new", help="write a small course, to make your own from")
    new.add_argument("folder", type=Path, metavar="DIR")
    new.set_defaults(run=_new)

    build = commands.add_parser("build", help="derive the student notebooks from the masters")
    build.add_argument("--course", metavar="DIR", help="default: the course in this folder")
    build.add_argument("--check", action="store_true", help="only say whether the course is sound")
    build.add_argument("--all", action="store_true", help="check unchanged notebooks too")
    build.add_argument("--handout", type=Path, metavar="FILE", help="write a zip for students")
    build.set_defaults(run=_build)
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 10**6:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to a million")
    return int(text)


def _command() -> str:
    """What the user types to run labkit, which the launcher may know better."""
    return os.environ.get("LABKIT_COMMAND", "labkit")


def _course(options: argparse.Namespace) -> "Course | None":
    from labkit.course.finding import open_course

    return None if options.course is None else open_course(options.course)


def _start(options: argparse.Namespace) -> int:
    from labkit.commands.jupyterlab import open_jupyterlab
    from labkit.course.lab import start_lab

    lab = start_lab(options.folder, _course(options))
    print(lab.as_text(_command()), flush=True)
    first = lab.course.paths[lab.course.names[0]]
    return 0 if options.no_launch else open_jupyterlab(lab.folder, str(first))


def _check(options: argparse.Namespace) -> int:
    from labkit.commands.bench import check
    from labkit.execution.limits import NO_ISOLATION, Limits
    from labkit.execution.sandbox.confinement import why_unavailable

    is_isolated = not options.no_isolation and not why_unavailable()
    if not is_isolated:
        print(f"Note: {NO_ISOLATION}", file=sys.stderr)
    limits = Limits(options.time_limit, options.memory_limit, is_isolated)
    found = check(options.paths, options.long, limits, _course(options))
    print(json.dumps(found.as_json(), indent=2) if options.json else found.as_table())
    for note in found.notes if options.json else ():
        print(note, file=sys.stderr)
    return 0 if found.passed else 1


def _report(options: argparse.Namespace) -> int:
    # Nearly all that is made here is needed to the end, so seeking garbage only takes time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from labkit.report import write_report

    _print_notes()
    report = write_report(
        options.paths,
        options.output,
        long=options.long,
        execute=options.execute,
        file_format=options.format,
        course=options.course,
    )
    for warning in report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote {report.path}")
    return 0


def _print_notes() -> None:
    """Print, once each, what the engine says that it is about to do, such as run code."""
    said: set[str] = set()

    def print_once(note: logging.LogRecord) -> bool:
        if note.msg not in said:
            print(f"Note: {note.msg}", flush=True)
        said.add(note.msg)
        return False

    log = logging.getLogger("labkit")
    log.setLevel(logging.INFO)
    log.filters = [print_once]


def _restore(options: argparse.Namespace) -> int:
    from labkit.course.finding import course_for
    from labkit.course.mending import ADVICE, mend_file
    from labkit.notebook.reading import read_notebooks

    notebooks, damaged = read_notebooks(options.paths)
    for error in damaged:
        print(f"Warning: {error}", file=sys.stderr)
    course, notebooks = course_for(notebooks, _course(options))
    if not any(notebook.names for notebook in notebooks):
        raise InputError("None of those is a notebook of the course.")
    is_changed = False
    for notebook in notebooks:
        for change in mend_file(notebook, course, restoring=True):
            print(change)
            is_changed = True
    lost = "To get back a whole notebook, run labkit start."
    print(ADVICE if is_changed else f"No cell is missing. {lost}")
    return 0


def _mark(options: argparse.Namespace) -> int:
    if options.example:
        from labkit.course.finding import built_in
        from labkit.execution.sandbox.confinement import why_unavailable
        from labkit.marking.example import write_example

        download, worksheet = write_example(options.example, _course(options) or built_in())
        marks = options.example / "marks"
        print("Wrote a made-up cohort. Mark it with:")
        more = f' --course "{options.course}"' if options.course else ""
        reason = why_unavailable()
        more += " --no-isolation" if reason else ""
        print(f'{_command()} mark "{download}" -o "{marks}" --worksheet "{worksheet}"{more}')
        if reason:
            print(
                f"Code cannot be isolated on this computer: {reason}. That is safe for this "
                "cohort, but real students' code would run with your files and network."
            )
        return 0
    if options.output is None:
        raise InputError("Say where the marks should go, with -o DIR.")

    from tqdm import tqdm

    from labkit.commands.jupyterlab import open_jupyterlab
    from labkit.execution.limits import Limits
    from labkit.marking.cohort import mark_cohort
    from labkit.marking.marks.scope import Scope

    if options.no_isolation:
        print("Warning: students' code can use your files and network.", file=sys.stderr)
    outcome = mark_cohort(
        options.submissions,
        options.output,
        Scope(options.long, tuple(options.extension)),
        Limits(options.time_limit, options.memory_limit, isolated=not options.no_isolation),
        course=options.course,
        worksheet=options.worksheet,
        send=options.send,
        solutions=options.solutions,
        earlier_cohort=options.earlier,
        jobs=options.jobs,
        progress=lambda steps, doing, total: tqdm(steps, doing, total, leave=False, disable=None),
    )
    print(outcome.as_text(), flush=True)
    return open_jupyterlab(options.output, "marking.ipynb") if options.open else 0


def _doctor(options: argparse.Namespace) -> int:
    from labkit.commands.doctor import examine

    faults = 0
    for name, finding in examine(options.folder):
        print(f"{'FAULT' if finding.advice else 'ok':6}{name:11}{finding.text}", flush=True)
        if finding.advice:
            print(f"{'':17}{finding.advice}")
            faults += 1
    return int(faults > 0)


def _new(options: argparse.Namespace) -> int:
    from labkit.authoring.new import new_course

    for path in new_course(options.folder):
        print(f"Wrote {path}")
    print(f'Edit those, then run: {_command()} build --course "{options.folder}"')
    return 0


def _build(options: argparse.Namespace) -> int:
    from labkit.authoring.build import build, course_to_build
    from labkit.authoring.record import Record
    from labkit.course.copies import write_handout

    if options.all and not options.check:
        raise InputError("--all goes with --check.")
    course = course_to_build(options.course)
    record = Record(course) if options.check else None  # first, so that no later edit is missed
    changed = build(course, write=not options.check)
    for path in changed:
        print(f"{'Out of date' if options.check else 'Updated'}: {path}")
    if options.check and changed:
        print("Run labkit build, without --check, and then check again.")
        return 1
    if not changed:
        print("The student notebooks match the masters.", flush=True)
    if record and not _try_course(course, record, options.all):
        return 1
    if options.handout:
        write_handout(course, options.handout)
        print(f"Wrote {options.handout}, which holds no solutions.")
    return 0


def _try_course(course: "Course", record: "Record", is_whole: bool) -> bool:
    from tqdm import tqdm

    from labkit.authoring.trial import try_notebooks
    from labkit.execution.limits import NO_ISOLATION

    due = [name for name in course.paths if is_whole or not record.is_sound(name)]
    if kept := [name for name in course.paths if name not in due]:
        print(f"Unchanged since found sound, so not tried again without --all: {', '.join(kept)}.")
    if due:
        print(f"Trying {', '.join(due)}.", flush=True)
        print(f"Note: {NO_ISOLATION}", file=sys.stderr)
    record.forget(due)
    faults = []
    trials = try_notebooks(course, due)
    for trial in tqdm(trials, "Trying", len(due), unit=" notebooks", disable=None if due else True):
        if trial.faults:
            faults += trial.faults
        elif unfollowed := record.unfollowed(trial.name, trial.inputs):
            tqdm.write(f"{trial.name} is tried every time, since it uses {unfollowed[0]}.")
        elif not record.has_course_changed():
            record.remember(trial.name, trial.inputs)
    if record.has_course_changed():
        faults.append("The course or labkit changed while it was being tried. Check again.")
    print("\n".join(faults) or "The course is sound.")
    return not faults
