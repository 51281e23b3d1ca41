"""Run a notebook's cells and probe its answers. This is all that runs beside a student's code."""

import ast
import builtins
import functools
import os
import re
import sys
import tempfile
from collections.abc import Callable, Mapping
from typing import Any

import labkit
from labkit.checks.calls import describe_error
from labkit.checks.catalogue import nearest
from labkit.checks.diagnosis.repair import findings
from labkit.checks.evidence import Evidence, encode
from labkit.checks.examination import probe
from labkit.checks.exercise import Exercise
from labkit.checks.silence import do_nothing, refuse_input
from labkit.checks.verdict import Result, Status
from labkit.execution.job import Event, Job
from labkit.introspection.seeding import seeded
from labkit.introspection.stubs import is_stub
from labkit.notebook.code import Code

# These magics only wrap ordinary code.
_WRAPPER = re.compile(r"\A(\s*)%%(?:time|capture|prun)\b.*")
_TIMED = re.compile(r"^([ \t]*(?:[\w, ]+=[ \t]*)?)%time[ \t]+", re.MULTILINE)


def run_job(job: Job, exercises: Mapping[str, Exercise], emit: Callable[[Event], None]) -> None:
    """Run the cells in a fresh namespace, then probe each exercise, reporting as it goes.

    This takes the process over (see `prepare`), so call it only in one made for the purpose.
    Whoever starts that process chooses its folder, silences its output and limits its time.
    """
    due = [exercises[name] for name in job.exercises]
    shell = prepare()
    shell.reset(new_session=False)
    unreadable: dict[str, tuple[str, object]] = {}
    with seeded(job.seed, do_nothing):
        for number, source in job.cells:
            if error := _run_cell(shell, job, number, source, emit):
                for name in Code(source).defines:
                    unreadable[name] = (f"Its cell has {error}", shell.user_ns.get(name))
    for exercise in due:
        emit(Event("probing", exercise=(name := exercise.name)))
        message, earlier = unreadable.get(name, ("", None))
        if job.explaining:
            evidence = Evidence(remarks={"findings": findings(exercise, shell.user_ns.get(name))})
        elif message and shell.user_ns.get(name) is earlier:
            evidence = Evidence(problem=Result(Status.ERROR, message, "syntax"))
        else:
            evidence = _probe(exercise, exercises, shell.user_ns, job.seed)
        emit(Event("probed", exercise=name, body=encode(evidence)))


@functools.cache
def prepare() -> Any:
    """Make the IPython shell, with everything that shows, asks or installs turned off.

    A server that forks can call this once beforehand; it starts no threads.
    """
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    os.environ["MPLBACKEND"] = "Agg"
    if matplotlib := sys.modules.get("matplotlib"):
        matplotlib.use("Agg")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        config = Config({"HistoryManager": {"enabled": False}})
        shell: Any = InteractiveShell.instance(config=config, ipython_dir=profile)
    run = shell.find_line_magic("run")
    shell.run_line_magic = lambda name, line: run(line) if name == "run" else None
    shell.run_cell_magic = shell.system = shell.ask_exit = do_nothing
    shell.getoutput = lambda *_, **__: []
    vars(builtins).update(input=refuse_input, breakpoint=do_nothing)
    shown_only = ("figure", "explore", "hint", "predict", "cover", "report_button")
    vars(labkit).update(dict.fromkeys(shown_only, do_nothing))
    vars(labkit)["check"] = lambda *_, **__: Result(Status.PASSED, "Checked after the last cell.")
    return shell


def _run_cell(
    shell: Any, job: Job, number: int, source: str, emit: Callable[[Event], None]
) -> str | None:
    """Run a cell one statement at a time, so that a bad one costs no definition after it.

    Return the error if the cell cannot be parsed at all.
    """

    def report(error: BaseException, line: int) -> str:
        text = describe_error(error)
        emit(Event("raised", number, line, body=text.encode(errors="replace")))
        return text

    if (number, 0) in job.skip:
        return None
    emit(Event("running", number))
    try:
        code = _TIMED.sub(r"\1", _WRAPPER.sub(r"\1pass", source))
        try:
            ast.parse(code)
        except SyntaxError:  # only then is it worth IPython's slow search for its own syntax
            code = shell.transform_cell(code)
        filename = shell.compile.cache(code, number)
        statements = ast.parse(code, filename).body
    except Exception as error:
        return report(error, 0)
    for statement in statements:
        line = statement.lineno
        if (number, line) in job.skip or (job.cautious and _may_hang(statement, shell.user_ns)):
            continue
        emit(Event("running", number, line))
        try:
            exec(shell.compile(ast.Module([statement], []), filename, "exec"), shell.user_ns)
        except BaseException as error:  # sys.exit() too
            text = report(error, line)
            if isinstance(error, SyntaxError) and isinstance(statement, ast.FunctionDef):
                return text
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    return None


def _may_hang(node: ast.AST, namespace: dict[str, Any]) -> bool:
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda):
        return False
    if isinstance(node, ast.For | ast.While):
        return True
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        called = namespace.get(node.func.id)
        if getattr(called, "__globals__", None) is namespace:
            return True
    return any(_may_hang(child, namespace) for child in ast.iter_child_nodes(node))


def _probe(
    exercise: Exercise, exercises: Mapping[str, Exercise], namespace: dict[str, Any], seed: int
) -> Evidence:
    name = exercise.name
    if name not in namespace or is_stub(namespace[name]):
        written = [
            other
            for other, value in namespace.items()
            if getattr(value, "__globals__", None) is namespace and not is_stub(value)
        ]
        if (similar := nearest(name, written, cutoff=0.85)) and similar not in exercises:
            message = f"You have written `{similar}`. Did you mean to call it `{name}`?"
            return Evidence(problem=Result(Status.UNANSWERED, message, "misspelt"))
    if name not in namespace:
        message = f"The notebook does not define `{name}`."
        return Evidence(problem=Result(Status.UNANSWERED, message, "undefined"))
    try:
        return probe(exercise, namespace[name], seed)
    except BaseException as error:  # nobody is here to interrupt, so this is the student's doing
        message = f"Your code stopped with {describe_error(error)}"
        return Evidence(problem=Result(Status.ERROR, message, "exception"))
