"""Put the notebooks' parts in order under one title block."""

import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from labkit.course.files import InputError, shipped
from labkit.report import tree
from labkit.report.chapters import ESSAYS, chapter, is_shown, section_heading
from labkit.report.code_cells import cover_details
from labkit.report.sources import START, Source, load
from labkit.report.states import closing_table
from labkit.report.tree import Document, Heading, Part, Text

_MONTHS = "January February March April May June July August September October November December"


def assemble(sources: list[Source], *, long: bool) -> tuple[Document, list[str]]:
    """Return the report with its formulas still to be typeset, and warnings about its cover."""
    words = _template_words()
    given = _details(sources)
    is_course = any(source.name for source in sources)
    parts = list(_ordered(sources, long))
    title = words["title"]
    if not is_course:
        title = sources[0].path.stem if len(sources) == 1 else sources[0].path.resolve().parent.name
        title, parts = _titled(parts, title)
        parts = _numbered(parts)
    missing = [label for field, label in words["details"].items() if field not in given]
    warning = (
        f"The title block has no {' or '.join(missing)}. "
        f"Fill in cover(...) in {START}.ipynb with plain text in quotes, and save."
    )
    today = date.today()
    document = Document(
        title=title,
        course=words["course"] if is_course else "",
        subtitle=words["long" if long else "short"] if is_course else "",
        author=given.get("name", ""),
        details=tuple(
            (str(label), given.get(field, ""))
            for field, label in words["details"].items()
            if is_course or field in given
        ),
        # Not strftime, whose month would be in the computer's language.
        date=f"{today.day} {_MONTHS.split()[today.month - 1]} {today.year}",
        parts=(*parts, *closing_table(sources, long=long)),
        attachments=tuple(_attachments(sources)),
    )
    return document, [warning] if is_course and missing else []


def _template_words() -> dict[str, Any]:
    path = shipped("report_template") / "report.toml"
    try:
        words = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}") from error
    for key in ("course", "title", "short", "long", "details"):
        if not isinstance(words.get(key), dict if key == "details" else str):
            raise InputError(f"{path} needs an entry called {key}.")
    return words


def _details(sources: list[Source]) -> dict[str, str]:
    """Take the cover from the notebooks, and whatever they lack from the start notebook."""
    details: dict[str, str] = {}
    first = sources[0]
    folder = first.path.resolve().parent
    # An extension's start notebook is in the folder above.
    for home in (folder.parent, folder) if first.name else (folder,):
        try:
            details |= cover_details(load(home / f"{START}.ipynb").notebook)
        except InputError:
            continue
    for source in sources:
        details |= cover_details(source.notebook)
    return details


def _ordered(sources: list[Source], long: bool) -> Iterator[Part]:
    places: dict[str, list[Part]] = {ESSAYS[0]: [], "": [], ESSAYS[1]: []}
    folders = [source.path.resolve().parent for source in sources]
    for source, folder in zip(sources, folders, strict=True):
        root = min((other for other in folders if folder.is_relative_to(other)), key=os.fspath)
        section: list[Part] = []
        for essay, part in chapter(source, root, long=long, alone=len(sources) == 1):
            (places[essay] if essay else section).append(part)
        if source.name:
            heading = section_heading(source.notebook, source.path.stem)
        elif len(sources) > 1:
            title, section = _titled(section, source.path.stem)
            heading = Heading(1, (Text(title),))
            section = _levelled(section, 2)
        if (source.name or len(sources) > 1) and any(map(is_shown, section)):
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


def _attachments(sources: list[Source]) -> Iterator[tuple[str, bytes]]:
    used: set[str] = set()
    for source in sources:
        name, copy = source.path.name.encode("utf-8", "replace").decode(), 1
        while name in used:
            copy += 1
            name = f"{Path(name).stem.removesuffix(f'-{copy - 1}')}-{copy}.ipynb"
        used.add(name)
        yield name, source.content
