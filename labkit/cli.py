"""The `labkit` command: argument parsing and printing only."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from labkit.course.files import InputError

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
    except (InputError, OSError) as error:
        print(f"labkit: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("labkit: interrupted.", file=sys.stderr)
        return 130
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="labkit", description="The 3F3 experiment on random variables, in Jupyter."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    paths_help = "notebooks, or a folder of them"
    long_help = "include the long-report work"

    start = commands.add_parser("start", help="copy the notebooks to a folder and open JupyterLab")
    start.add_argument("folder", nargs="?", type=Path, default=Path("3f3-lab"), metavar="DIR")
    start.add_argument("--no-launch", action="store_true", help="copy, but do not open JupyterLab")
    start.set_defaults(run=_start)

    check = commands.add_parser("check", help="run notebooks and show the state of each exercise")
    check.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=paths_help)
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
        help="run a copy of every notebook, or of none (default: those never run)",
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
    mark.add_argument("--long", action="store_true", help=long_help)
    mark.add_argument(
        "--extension", action="append", default=[], metavar="NAME", help="mark this too, as in 05"
    )
    mark.add_argument("--solutions", type=Path, metavar="DIR", help="the masters, to mark against")
    mark.add_argument("-j", "--jobs", type=_count, metavar="N", help="submissions to run at once")
    mark.add_argument(
        "--time-limit", type=_count, default=20, metavar="S", help="for one cell (default: 20)"
    )
    mark.add_argument(
        "--memory-limit", type=_count, default=2000, metavar="MB", help="default: 2000"
    )
    mark.add_argument(
        "--no-isolation", action="store_true", help="let students' code use your files and network"
    )
    mark.add_argument("--open", action="store_true", help="then open the marking notebook")
    mark.set_defaults(run=_mark)

    build = commands.add_parser("build", help="derive the student notebooks from the masters")
    build.add_argument("--check", action="store_true", help="only list what is out of date")
    build.set_defaults(run=_build)
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 10**6:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to a million")
    return int(text)


def _start(options: argparse.Namespace) -> int:
    from labkit.course.start import copy_notebooks, open_jupyterlab

    copied, kept = copy_notebooks(options.folder)
    print(f"Your lab is in {options.folder.resolve()}")
    own = f"; kept your own {len(kept)}" if kept else ""
    print(f"Copied {len(copied)} notebook{'' if len(copied) == 1 else 's'}{own}.")
    sys.stdout.flush()
    return 0 if options.no_launch else open_jupyterlab(options.folder, "00_start.ipynb")


def _check(options: argparse.Namespace) -> int:
    from labkit.checks.bench import check_notebooks

    bench = check_notebooks(options.paths, long=options.long)
    print(bench.as_json() if options.json else bench.as_table())
    return 0 if bench.passed else 1


def _report(options: argparse.Namespace) -> int:
    from labkit.report import write_report

    report = write_report(
        options.paths,
        options.output,
        long=options.long,
        execute=options.execute,
        file_format=options.format,
    )
    for warning in report.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote {report.path}")
    return 0


def _mark(options: argparse.Namespace) -> int:
    if options.example:
        from labkit.marking.example import write_example

        download, worksheet = write_example(options.example)
        marks = options.example / "marks"
        print("Wrote a made-up cohort. Mark it with:")
        print(f'labkit mark "{download}" -o "{marks}" --worksheet "{worksheet}"')
        return 0
    if options.output is None:
        raise InputError("Say where the marks should go, with -o DIR.")

    from tqdm import tqdm

    from labkit.course.start import open_jupyterlab
    from labkit.marking.cohort import mark_cohort
    from labkit.marking.scheme import extensions_called
    from labkit.marking.settings import Allowance, Scope

    if options.no_isolation:
        print("Warning: students' code can use your files and network.", file=sys.stderr)
    outcome = mark_cohort(
        options.submissions,
        options.output,
        Scope(options.long, extensions_called(options.extension)),
        Allowance(options.time_limit, options.memory_limit, isolated=not options.no_isolation),
        worksheet=options.worksheet,
        solutions=options.solutions,
        jobs=options.jobs,
        progress=lambda steps, total: tqdm(
            steps, "Checking", total, unit=" students", disable=None
        ),
    )
    print(outcome.as_text(), flush=True)
    return open_jupyterlab(options.output, "marking.ipynb") if options.open else 0


def _build(options: argparse.Namespace) -> int:
    from labkit.course.editions import build

    changed = build(Path.cwd(), write=not options.check)
    for path in changed:
        print(f"{'Out of date' if options.check else 'Updated'}: {path}")
    if not changed:
        print("The student notebooks match the masters.")
    return 1 if changed and options.check else 0
