"""From notebooks to a file: choose its name and format, build it, and harm nothing."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing.pool import ThreadPool
from pathlib import Path

from labkit.content.images import with_remarks
from labkit.content.maths import mathjax, typeset
from labkit.content.tables import fitted
from labkit.content.tree import Document, Math, find
from labkit.course.model import Course
from labkit.files import InputError, write_atomically
from labkit.notebook.model import Notebook
from labkit.report.select.attachments import attachments, refuse_if_too_much, refuse_if_unmarkable
from labkit.report.select.document import assemble
from labkit.report.select.refresh import refreshed
from labkit.report.select.sources import gather
from labkit.report.select.states import closing_table
from labkit.report.waiting import Wait
from labkit.report.write.pdf import to_pdf, warm_up
from labkit.report.write.seal import check_replaceable, sealed
from labkit.standing.files import Files, files_to_carry
from labkit.standing.unfollowed import with_unfollowed

FORMATS = ("pdf", "tex", "docx")


def write_file(
    paths: list[Path],
    output: Path | None,
    long: bool,
    execute: bool | None,
    chosen: str | None,
    given: Course | None,
) -> tuple[Path, tuple[str, ...]]:
    course, sources, warnings = gather(paths, given, long=long)
    target = _target(output, sources[0].path.parent, long, chosen)
    if target.suffix.lower() == ".pdf":
        check_replaceable(target)
        pdf, more = make_pdf(sources, course, long=long, execute=execute)
        check_replaceable(target)  # it may have been saved meanwhile
        write_atomically(target, pdf)
    else:
        from labkit.report.write import editable

        editable.check_ready(target)
        document, more = _document(sources, course, long, execute, mathml=True)
        more += editable.write(document, target, _fonts(sources))
    return target, (*warnings, *more)


def make_pdf(
    sources: list[Notebook], course: Course, *, long: bool, execute: bool | None
) -> tuple[bytes, list[str]]:
    document, warnings = _document(sources, course, long, execute, mathml=False)
    pdf, more = to_pdf(document, _fonts(sources))
    pdf = sealed(pdf)
    refuse_if_unmarkable(document.attachments, pdf)
    return pdf, warnings + more


def _fonts(sources: list[Notebook]) -> list[Path]:
    folder = sources[0].path.resolve().parent
    return [
        font
        for font in sorted(folder.glob("fonts/*.[oOtT][tT][fFcC]"))
        if font.is_file() and font.resolve().is_relative_to(folder)
    ]


def _document(
    sources: list[Notebook], course: Course, long: bool, execute: bool | None, *, mathml: bool
) -> tuple[Document, list[str]]:
    wait = Wait()
    sources = sources if execute else [with_unfollowed(source, course) for source in sources]
    carried = {source: files_to_carry(source, course) for source in sources}
    if not mathml:  # before anything is run or typeset
        refuse_if_too_much(carried)
    may_run = execute is not False and not all(source.is_untouched for source in sources)
    with ThreadPool(1) as beside:  # unlike an executor's, its thread does not hold up Ctrl+C
        table = beside.apply_async(closing_table, (carried, course, long, may_run))
        document, warnings = _body(carried, course, long, execute, wait, mathml=mathml)
        while not table.ready():
            wait.say("Checking the exercises.")
            table.wait(0.1)
        parts = (*document.parts, *table.get())
    wait.say("Laying out the pages.")
    return replace(document, parts=parts), warnings


def _body(
    carried: dict[Notebook, Files],
    course: Course,
    long: bool,
    execute: bool | None,
    wait: Wait,
    *,
    mathml: bool,
) -> tuple[Document, list[str]]:
    with ExitStack() as engines, ThreadPoolExecutor(1) as meanwhile:
        started = meanwhile.submit(engines.enter_context, mathjax())
        due = [each for each in carried if len(carried) == 1 or not course.is_practice(each)]
        due = list(carried) if execute else due if execute is None else []
        fresh, warnings = refreshed(due, course, wait.say, long=long, wholly=bool(execute))
        ready = {fresh.get(source, source): files for source, files in carried.items()}
        document, about_cover = assemble(list(ready), course, long=long)
        parts = list(document.parts)
        has_maths = any(find(Math, document))
        if has_maths and not mathml:
            meanwhile.submit(warm_up, document)
        attached = meanwhile.submit(attachments, ready)
        for index, part in enumerate(parts):
            wait.say(f"Typesetting the maths: {100 * index // len(parts)}% is done.")
            part = typeset(part, started.result(), mathml=mathml) if has_maths else part
            parts[index] = replace(part, blocks=fitted(part.blocks))
    document = replace(document, parts=tuple(parts), attachments=attached.result())
    return with_remarks(document), about_cover + warnings


def _target(output: Path | None, folder: Path, long: bool, chosen: str | None) -> Path:
    if chosen not in (None, *FORMATS):
        raise InputError(f"There is no format called {chosen}. Choose {', '.join(FORMATS)}.")
    if output is None or output.is_dir():
        return (output or folder) / f"report{'-long' if long else ''}.{chosen or 'pdf'}"
    suffix = output.suffix.lower().removeprefix(".")
    if not suffix:
        return output.with_name(f"{output.name}.{chosen or 'pdf'}")
    if suffix not in ([chosen] if chosen else FORMATS):
        wanted = f".{chosen}" if chosen else ".pdf, .tex or .docx"
        raise InputError(f"Cannot write the report to {output}: its name must end in {wanted}.")
    return output
