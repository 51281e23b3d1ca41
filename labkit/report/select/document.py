"""Put the notebooks' parts in order under one title block."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date

from labkit.content import tree
from labkit.content.tree import Document, Heading, Part, Text
from labkit.course.model import Course
from labkit.files import InputError
from labkit.notebook.cell import ESSAYS
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebook
from labkit.report.references import resolved
from labkit.report.select.chapters import chapter, is_shown, section_heading
from labkit.report.select.front import split_abstract

_MONTHS = "January February March April May June July August September October November December"


def assemble(sources: list[Notebook], course: Course, *, long: bool) -> tuple[Document, list[str]]:
    """Return the report with its formulas still to be typeset, and warnings about its cover.

    Its closing table and its attachments are still to be added.
    """
    covers = [str(course.paths[name]) for name in course.names if _has_cover(course, name)]
    given = _details(sources, course, covers)
    is_course = any(source.originals for source in sources)
    front, parts = split_abstract(list(_ordered(sources, course, long)))
    title = course.title
    if not is_course:
        title = sources[0].path.stem if len(sources) == 1 else sources[0].path.resolve().parent.name
        title, parts = _titled(parts, title)
        parts = _numbered(parts)
    if long and any(tree.find(Heading, tuple(parts))):
        front.append(Part("The contents", (tree.Contents(),)))
    missing = [label for field, label in course.cover.items() if field not in given]
    warning = (
        f"The title block has no {' or '.join(missing)}. Fill in cover(...) in "
        f"{next(iter(covers), 'a notebook')} with plain text in quotes, and save."
    )
    folders = [source.path.resolve().parent for source in sources]
    today = date.today()
    document = Document(
        title=title,
        course=course.heading if is_course else "",
        subtitle=course.reports["long" if long else "short"] if is_course else "",
        author=given.get("name", ""),
        details=tuple(
            (label, given.get(field, ""))
            for field, label in course.cover.items()
            if is_course or field in given
        ),
        # Not strftime, whose month would be in the computer's language.
        date=f"{today.day} {_MONTHS.split()[today.month - 1]} {today.year}",
        parts=tuple(resolved((*front, *parts), folders)),
        attachments=(),
        template=course.template(),
    )
    return document, [warning] if is_course and missing else []


def _has_cover(course: Course, name: str) -> bool:
    return any(re.search(r"\bcover\(", source) for _, source in course.handed_out[name].code)


def _details(sources: list[Notebook], course: Course, covers: list[str]) -> dict[str, str]:
    """Take the cover from the notebooks, and whatever they lack from the lab's own cover cell."""
    folder, nearby = sources[0].path.resolve().parent, []
    # A notebook in a sub-folder has its lab in the folder above.
    for home in (folder.parent, folder) if sources[0].originals else (folder,):
        for file in covers:
            with suppress(InputError):
                nearby.append(read_notebook(home / file))
    details: dict[str, str] = {}
    for cell in (cell for notebook in (*nearby, *sources) for cell in notebook.cells):
        given = cell.code.arguments_to("cover", list(course.cover))
        details |= {field: text for field, text in given.items() if text}
    return details


def _ordered(sources: list[Notebook], course: Course, long: bool) -> Iterator[Part]:
    places: dict[str, list[Part]] = {ESSAYS[0]: [], "": [], ESSAYS[1]: []}
    figures: set[str] = set()
    folders = [source.path.resolve().parent for source in sources]
    for source, folder in zip(sources, folders, strict=True):
        root = min((other for other in folders if folder.is_relative_to(other)), key=os.fspath)
        section: list[Part] = []
        is_practice = course.is_practice(source) and len(sources) > 1
        for essay, part in chapter(source, root, figures, long=long, is_practice=is_practice):
            (places[essay] if essay else section).append(part)
        if source.originals:
            heading = section_heading(source)
        elif len(sources) > 1:
            title, section = _titled(section, source.path.stem)
            heading = Heading(1, (Text(title),))
            section = _levelled(section, 2)
        if (source.originals or len(sources) > 1) and any(map(is_shown, section)):
            section.insert(0, Part(source.path.name, (heading,)))
        places[""] += section
    for essay, parts in places.items():
        if essay and parts:
            yield Part(essay, (Heading(1, (Text(essay),)),))
        yield from parts


def _titled(parts: list[Part], fallback: str) -> tuple[str, list[Part]]:
    """Take the first heading as the title, if it is the only one of its rank and plain text."""
    headings = list(tree.find(Heading, tuple(parts)))
    if headings and all(other.level > headings[0].level for other in headings[1:]):
        first = headings[0]
        is_plain = first.level == 1 and all(isinstance(item, Text) for item in first.content)
        for index, part in enumerate(parts):
            if is_plain and any(block is first for block in part.blocks):
                rest = Part(part.place, tuple(block for block in part.blocks if block is not first))
                return tree.plain_text(first), [*parts[:index], rest, *parts[index + 1 :]]
    return fallback, parts


def _levelled(parts: list[Part], top: int) -> list[Part]:
    """Close up the levels of the headings, so that none is skipped."""
    above: list[int] = []

    def level(heading: Heading) -> Heading:
        above[:] = [*(other for other in above if other < heading.level), heading.level]
        return replace(heading, level=min(top + len(above) - 1, 6))

    return [tree.rewrite(Heading, level, part) for part in parts]


def _numbered(parts: list[Part]) -> list[Part]:
    """Number the sections, unless their author already has."""
    parts = _levelled(parts, 1)
    if any(re.match(r"\d+[.) ]", tree.plain_text(h)) for h in tree.find(Heading, tuple(parts))):
        return parts
    counters: list[int] = []

    def number(heading: Heading) -> Heading:
        counters[:] = [*counters, 0][: heading.level]
        counters[-1] += 1
        return replace(heading, number=".".join(map(str, counters)) if heading.level < 4 else "")

    return [tree.rewrite(Heading, number, part) for part in parts]
