"""Run a notebook's cells and probe its answers. This is all that runs beside a student's code."""

import ast
import builtins
import functools
import mmap
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import labkit
from labkit.checks.calls import describe_error, stopped
from labkit.checks.catalogue import Catalogue, nearest
from labkit.checks.diagnosis.repair import findings
from labkit.checks.evidence import OBSTACLE, Evidence, encode
from labkit.checks.examination import depends_on_the_computer, probe
from labkit.checks.exercise import Exercise
from labkit.checks.silence import do_nothing, refuse_input
from labkit.checks.verdict import Result, Status
from labkit.execution import magics
from labkit.execution.job import Event, Job
from labkit.introspection.dependencies import affecting
from labkit.introspection.seeding import seeded
from labkit.introspection.statements import Statement
from labkit.introspection.stubs import is_empty, is_stub
from labkit.notebook.code import Code

Emit = Callable[[Event], None]


def run_job(job: Job, exercises: Catalogue, emit: Emit, spare: int = 1) -> None:
    """Run the cells in a fresh namespace, then probe each exercise, reporting as it goes.

    This takes the process over (see `prepare`), so call it only in one made for the purpose.
    Whoever starts that process chooses its folder, silences its output and limits its time.
    A statement that leaves less than `spare` bytes of memory ends the process.
    """
    declared = {each.name: each for name in job.notebooks for each in exercises.of(name)}
    # The sandbox cannot read the course's folder, so use the declarations that are loaded.
    vars(labkit)["provided"] = exercises.provided
    notebook = _Notebook(job, emit, spare)
    with seeded(job.seed, do_nothing):
        for number, source in job.cells:
            notebook.run_cell(number, source)
    for exercise in (declared[name] for name in job.exercises):
        emit(Event("probing", exercise=exercise.name))
        if job.explaining:
            body = findings(exercise, notebook.names[exercise.name]).encode(errors="replace")
        else:
            body = encode(notebook.evidence(exercise))
        emit(Event("probed", exercise=exercise.name, body=body))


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
    magics.take_over(shell)
    vars(builtins).update(input=refuse_input, breakpoint=do_nothing)
    shown_only = ("figure", "explore", "hint", "predict", "cover", "report_button")
    vars(labkit).update(dict.fromkeys(shown_only, do_nothing))
    vars(labkit)["check"] = lambda *_, **__: Result(Status.PASSED, "Checked after the last cell.")
    return shell


class _Notebook:
    """The names that the cells have defined, and what kept any statement from finishing."""

    def __init__(self, job: Job, emit: Emit, spare: int) -> None:
        self._job, self._emit, self._spare, self._shell = job, emit, spare, prepare()
        self._shell.reset(new_session=False)
        self.names: dict[str, Any] = self._shell.user_ns
        self._statements: list[Statement] = []
        self._unfinished: dict[Statement, str] = {}
        # For each assignment that raised an error of its own: the verdict, and any name it lacked.
        self._wrong: dict[Statement, tuple[Result, str | None]] = {}
        # For each name in a cell that is not Python: the error, and what the name meant before.
        self._unreadable: dict[str, tuple[str, object]] = {}
        # As in a kernel, the student's modules come after Python's own and before other packages.
        packages = (k for k, path in enumerate(sys.path) if path.endswith("-packages"))
        sys.path.insert(next(packages, len(sys.path)), "")

    def run_cell(self, number: int, source: str) -> None:
        """Run one statement at a time, so that a bad one costs no definition after it."""
        if (number, 0) in self._job.skip:
            return
        self._emit(Event("running", number))
        try:
            code = magics.as_python(self._shell, source)
            filename = self._shell.compile.cache(code, number)
            nodes = ast.parse(code, filename).body
        except Exception as error:
            self._note_unreadable(source, self._report(error, number, 0))
            return
        for statement in map(Statement, nodes):
            self._statements.append(statement)
            node, line = statement.node, statement.node.lineno
            if (number, line) in self._job.skip or (self._job.cautious and self._may_hang(node)):
                why = "It was left out, since it may hang or fill the memory."
                self._unfinished[statement] = f"{why}\n    {ast.unparse(node).splitlines()[0]}"
                continue
            self._emit(Event("running", number, line))
            try:
                exec(self._shell.compile(ast.Module([node], []), filename, "exec"), self.names)
            except BaseException as error:  # sys.exit() too
                text = self._report(error, number, line)
                if isinstance(error, SyntaxError) and statement.is_function:
                    self._note_unreadable(ast.unparse(node), text)
                else:
                    self._unfinished[statement] = text
                    self._note_wrong(statement, error)
            # If this fails the process ends, and the next attempt leaves the statement out.
            mmap.mmap(-1, self._spare).close()
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")

    def evidence(self, exercise: Exercise) -> Evidence:
        """Probe an answer, and remark on any statement that it needs and that did not finish."""
        evidence = self._probe(exercise)
        if not self._unfinished:
            return evidence
        needed = affecting([exercise.name], self._statements, self._job.names)
        if not (unfinished := [each for each in needed if each in self._unfinished]):
            return evidence
        if len(unfinished) == 1 and (verdict := self._own_error(exercise.name, unfinished[0])):
            return verdict
        remark = f"It may need a line that did not run here. {self._unfinished[unfinished[0]]}"
        return replace(evidence, remarks=evidence.remarks | {OBSTACLE: remark})

    def _own_error(self, name: str, statement: Statement) -> Evidence | None:
        """Judge a variable that has no value because its own line is wrong."""
        has_value = self.names.get(name, ...) is not ...
        if has_value or name not in statement.binds or statement not in self._wrong:
            return None
        result, lacked = self._wrong[statement]
        # They may have run the cells in another order, or before they broke one.
        if lacked in self.names or lacked in self._unreadable:
            return None
        return Evidence(problem=result)

    def _probe(self, exercise: Exercise) -> Evidence:
        name, answer = exercise.name, self.names.get(exercise.name)
        if name in self._unreadable and self._unreadable[name][1] is answer:
            message = f"Its cell has {self._unreadable[name][0]}"
            return Evidence(problem=Result(Status.ERROR, message, "syntax"))
        if name not in self.names or is_empty(answer):
            written = (k for k, own in self.names.items() if self._is_own(own) and not is_stub(own))
            if similar := nearest(name, set(written) - set(self._job.given), cutoff=0.85):
                message = f"You have written `{similar}`. Did you mean to call it `{name}`?"
                return Evidence(problem=Result(Status.UNANSWERED, message, "misspelt"))
        if name not in self.names:
            message = f"The notebook does not define `{name}`."
            return Evidence(problem=Result(Status.UNANSWERED, message, "undefined"))
        try:
            return probe(exercise, answer, self._job.seed)
        except BaseException as error:  # nobody is here to interrupt: this is the student's doing
            message = f"Your code stopped with {describe_error(error)}"
            return Evidence(problem=Result(Status.ERROR, message, "exception"))

    def _report(self, error: BaseException, number: int, line: int) -> str:
        text = describe_error(error)
        self._emit(Event("raised", number, line, body=text.encode(errors="replace")))
        return text

    def _note_wrong(self, statement: Statement, error: BaseException) -> None:
        is_assignment = isinstance(statement.node, ast.Assign | ast.AnnAssign)
        if is_assignment and not depends_on_the_computer(error):
            lacked = error.name if isinstance(error, NameError) else None
            self._wrong[statement] = (stopped(error, (), ()).result, lacked)

    def _note_unreadable(self, source: str, error: str) -> None:
        self._unreadable |= {name: (error, self.names.get(name)) for name in Code(source).defines}

    def _is_own(self, value: object) -> bool:
        return getattr(value, "__globals__", None) is self.names

    def _may_hang(self, node: ast.AST) -> bool:
        match node:
            case ast.FunctionDef() | ast.ClassDef() | ast.Lambda():
                return False
            case ast.For() | ast.While():
                return True
            case ast.Call(ast.Name(called)) if self._is_own(self.names.get(called)):
                return True
        return any(map(self._may_hang, ast.iter_child_nodes(node)))
