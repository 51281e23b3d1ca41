"""Find the mistakes in a course that show without running a notebook, each with its place."""

import ast
import posixpath
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from urllib.parse import unquote

from labkit.authoring.starter_code import marked_regions, solutions_in, starter_code
from labkit.checks.catalogue import Catalogue
from labkit.checks.judges.value import Value
from labkit.course.model import CHECKS, MASTERS, SETTINGS, Course
from labkit.files import files_under
from labkit.notebook.cell import ROLES, Cell, Task
from labkit.notebook.code import Code
from labkit.notebook.model import Notebook
from labkit.notebook.rubric import check_rubric, rubric_in, without_rubric

# Shorter text than this may match by chance.
_SHORTEST_SOLUTION, _SHORTEST_ANSWER = 12, 40
_LINK = re.compile(r"\]\((?![a-z]+:|#)([^)#\s]+)[^)]*\)")


def faults_in(course: Course, masters: dict[str, Notebook]) -> Iterator[str]:
    exercises = Catalogue(course)
    cells = [fault for master in masters.values() for fault in _cell_faults(master)]
    yield from cells
    if cells:  # the rest rely on the tags
        return
    for name, master in masters.items():
        yield from _declaration_faults(name, master, exercises)
        yield from exercises.faults(name)
        yield from _cover_faults(master, course)
        yield from _leaks(name, master, exercises)
    yield from _repeats(
        (f"{'function' if cell.code.defines[answer] else 'variable'} {answer}", master, cell)
        for name, master in masters.items()
        for answer, cell in _answers(master, exercises.asked(name))
    )
    every = [(master, cell) for master in masters.values() for cell in master.cells]
    yield from _repeats((f"prediction {k}", m, c) for m, c in every for k in _predictions(c))
    for edition in map(course.in_edition, course.editions):
        own = [masters[name] for name in edition.names]
        yield from _repeats((f"Task {c.task.label}", m, c) for m in own for c in m.cells if c.task)
        yield from _repeats(
            (f"Answer {k}", m, c) for m in own for c in m.cells for k, _ in c.answers
        )
        yield from _wording_faults(edition, own)
    for file, path in files_under(course.folder / CHECKS).items():
        is_declaration = path.suffix == ".py" and re.search(rb"(?m)^EXERCISES\b", path.read_bytes())
        if is_declaration and file.removesuffix(".py") not in masters:
            yield f"{path}: it declares exercises, but no notebook is called {path.stem}."


def place(master: Notebook, cell: Cell) -> str:
    opening = " ".join(cell.source.split())
    return f"{master.path}, cell {cell.number} ({opening[:30]}{'…' * (len(opening) > 30)})"


def _cell_faults(master: Notebook) -> Iterator[str]:
    task = None
    for cell in (cell for cell in master.cells if cell.source.strip()):
        task = cell.task or task
        is_ended = cell.role != "answer" and not master.under[cell.number]
        if fault := _cell_fault(cell, None if is_ended else task):
            yield f"{place(master, cell)}: {fault}"
    ids = [(f"the id {cell.id}", master, cell) for cell in master.cells if cell.id]
    yield from _repeats(ids)


def _cell_fault(cell: Cell, task: Task | None) -> str:
    if sum(tag in ROLES for tag in cell.tags) != 1:
        return f"it needs exactly one of the tags {', '.join(ROLES)}."
    if cell.answers and cell.role != "answer":
        label = f"Answer {cell.answers[0][0]}"
        return f"a line that begins “{label}” is an answer. Reword it, or give it the tag answer."
    if len(cell.answers) != (cell.role == "answer"):
        return "an answer needs one label, like **Answer 2.3.**"
    if (cell.task is None) == (cell.role == "task"):
        return "a task needs the tag task and a label, like **Task 2.3 (short).**"
    if cell.role in ("exercise", "figure") and cell.kind != "code":
        return f"the tag {cell.role} is for a code cell."
    if cell.role == "exercise":
        try:
            ast.parse(cell.source)
        except (SyntaxError, ValueError) as error:
            return f"it is not valid Python: {error}."
        if cell.code.stubs:
            return f"{cell.code.stubs[0]} has no solution. In a master, write it out in full."
    if cell.role == "answer" and (task is None or task.label != cell.answers[0][0]):
        return f"it needs Task {cell.answers[0][0]} as the last task above it."
    if cell.role == "answer" and not without_rubric(cell.answers[0][1]):
        return "it has no model answer after its label."
    try:
        check_rubric(rubric_in(cell.source if cell.role == "answer" else ""))
    except ValueError as error:
        return str(error)
    for tag in ("long", "optional") if cell.role != "lesson" else ():
        is_aid = tag == "optional" and cell.role == "exercise" and tag in cell.tags
        if task and (task.kind == tag) != (tag in cell.tags) and not is_aid:
            need = (
                f"is not {tag}, so it cannot have" if tag in cell.tags else f"is {tag}, so it needs"
            )
            return f"Task {task.label} {need} the tag {tag}."
    return ""


def _answers(master: Notebook, asked: list[str]) -> list[tuple[str, Cell]]:
    cells = (cell for cell in master.cells if cell.role == "exercise")
    return [(name, cell) for cell in cells for name in cell.code.defines if name in asked]


def _exercise_fault(cell: Cell, asked: list[str], file: str) -> str:
    try:
        is_marked = bool(marked_regions(cell.source))
        has_answer = any(name in asked for name in cell.code.defines)
        for name in cell.code.defines:
            if name not in asked and not (is_marked and has_answer):
                return (
                    f"{name} has no check. Add it to EXERCISES in {file}. If it is only a helper, "
                    "put the solution between ### BEGIN SOLUTION and ### END SOLUTION: students "
                    "get the rest."
                )
        starter_code(cell.code, asked)
    except ValueError as error:
        return str(error)
    for step in () if is_marked else cell.code.statements:
        if isinstance(step, ast.FunctionDef | ast.ClassDef) and not ast.get_docstring(step):
            return f"{step.name} needs a docstring, to tell students what to write."
    return ""


def _predictions(cell: Cell) -> list[str]:
    return re.findall(r"""(?<![\w.])predict\(\s*["']([^"']+)""", cell.code.source)


def _declaration_faults(notebook: str, master: Notebook, exercises: Catalogue) -> Iterator[str]:
    declared, names = exercises.of(notebook), exercises.asked(notebook)
    asked = dict(_answers(master, names))
    for cell in (cell for cell in master.cells if cell.role == "exercise"):
        if fault := _exercise_fault(cell, names, exercises.place(notebook)):
            yield f"{place(master, cell)}: {fault}"
    for k, name in enumerate(names):
        if name in names[:k]:
            yield f"{exercises.place(notebook, name, name)}: {name} is declared twice."
        elif name not in asked:
            where = exercises.place(notebook, name)
            yield f"{where}: {name} is in no exercise cell of {master.path.name}."
    for exercise in (exercise for exercise in declared if exercise.name in asked):
        name, cell = exercise.name, asked[exercise.name]
        if not _are_hints(exercise.hints):
            where = exercises.place(notebook, name)
            yield f"{where}: the hints of {name} must be a list of up to three different texts."
        is_code = cell.code.defines[name]
        if is_code and isinstance(exercise.judge, Value):
            where = exercises.place(notebook, name)
            yield f"{where}: Value is for a variable, and {name} is not one. Use Property."
        call = f"check({name})" if is_code else f'check({name}, name="{name}")'
        named = re.compile(rf"""\bcheck\(\s*{name}\s*,\s*(name\s*=\s*)?["']{name}["']""")
        is_named = any(named.search(source) for _, source in master.code)
        if name not in master.checked or not (is_code or is_named):
            yield f"{place(master, cell)}: no cell calls {call}."
    for prediction in exercises.predictions(notebook):
        try:
            prediction.validate()
        except ValueError as error:
            yield f"{exercises.place(notebook, prediction.name)}: {error}."
    predicted = [prediction.name for prediction in exercises.predictions(notebook)]
    for cell in master.cells:
        for name in _predictions(cell):
            if predicted.count(name) != 1:
                file = exercises.place(notebook)
                yield f"{place(master, cell)}: {name} must be once in PREDICTIONS, in {file}."
        for name in re.findall(r"""\bhint\(\s*["'](\w+)""", cell.code.source):
            if name not in exercises:
                yield f"{place(master, cell)}: there are no hints for {name}."


def _are_hints(hints: object) -> bool:
    if not isinstance(hints, list | tuple):
        return False
    texts = {hint.strip() for hint in hints if isinstance(hint, str)} - {""}
    return len(texts) == len(hints) <= 3


def _cover_faults(master: Notebook, course: Course) -> Iterator[str]:
    for cell in master.cells:
        given = cell.code.arguments_to("cover", list(course.cover))
        if given and given.keys() != course.cover.keys():
            wanted = ", ".join(course.cover) or "nothing"
            yield f"{place(master, cell)}: [cover] in {SETTINGS} asks for {wanted}."


def _repeats(named: Iterable[tuple[str, Notebook, Cell]]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name, master, cell in named:
        if name in first:
            yield f"{place(master, cell)}: {name} is also in {first[name]}."
        first.setdefault(name, f"{master.path.name}, cell {cell.number}")


def _leaks(notebook: str, master: Notebook, exercises: Catalogue) -> Iterator[str]:
    """Look for each solution and model answer in the cells and hints that students are given."""
    given = {
        place(master, c): c.source for c in master.cells if c.role not in ("exercise", "answer")
    }
    given |= {
        exercises.place(notebook, e.name): " ".join(e.hints)
        for e in exercises.of(notebook)
        if _are_hints(e.hints)
    }
    given |= {exercises.place(notebook, p.name): p.outcome for p in exercises.predictions(notebook)}
    secrets = []
    for cell in master.cells:
        if cell.role == "exercise":
            with suppress(ValueError):  # it is among the faults of the declarations
                starter = Code(starter_code(cell.code, exercises.asked(notebook)))
                given[place(master, cell)] = starter.source
                what = f"the solution of {' or '.join(starter.stubs)}"
                secrets += [(what, text, _SHORTEST_SOLUTION) for text in solutions_in(cell.code)]
        for label, text in cell.answers:
            secrets += [(f"Answer {label}", part, _SHORTEST_ANSWER) for part in text.split("\n\n")]
    squeezed = {where: "".join(text.split()) for where, text in given.items()}
    for what, text, shortest in secrets:
        if len(secret := "".join(text.split())) >= shortest:
            for where in (where for where, shown in squeezed.items() if secret in shown):
                yield f"{where}: it gives away {what}."


def _wording_faults(edition: Course, masters: list[Notebook]) -> Iterator[str]:
    """See that an edition's phrases are there to be swapped, and that its links lead somewhere."""
    cells = [(m, cell) for m in masters for cell in m.cells if cell.role != "answer"]
    for phrase in edition.editions[edition.edition].wording:
        if not any(phrase in cell.source for _, cell in cells):
            file = edition.folder / SETTINGS
            yield f"{file}: no notebook of {edition.edition} has the phrase “{phrase}” to swap."
    given = {str(edition.paths[name]) for name in edition.names}
    given |= edition.extras(edition.folder / MASTERS).keys()
    for master, cell in cells:
        home = edition.paths[master.path.stem].parent
        text = re.sub(r"(?s)(`+|\$+).*?\1", "", edition.reworded(cell.source))
        for link in _LINK.findall(text) if cell.kind == "markdown" else ():
            if posixpath.normpath(home / unquote(link)) not in given:
                yield (
                    f"{place(master, cell)}: students of {edition.edition} are not given {link}. "
                    f"Mend the link, or list the file in {SETTINGS}."
                )
