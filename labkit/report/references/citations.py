"""Number the citations, and list what they cite."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from labkit.content import tree
from labkit.content.tree import Citation, Group, Heading, Inline, Inlines, Part, Problem, Text
from labkit.report.references import ieee
from labkit.report.references.bibtex import read_library
from labkit.report.references.field_text import field_text


def with_citations(parts: tuple[Part, ...], folders: list[Path]) -> tuple[Part, ...]:
    citations = _Citations(folders)
    parts = tree.rewrite(Citation, citations.written, parts)
    faults = (
        Part(name, (Group("hidden", (tree.notice("", warning),)),))
        for name, warning in citations.library.faults
    )
    entries = tuple(
        tree.Paragraph((tree.Anchor(f"reference-{number}"), *citations.reference(key)))
        for key, number in citations.numbers.items()
    )
    listed = Part("References", (Heading(1, (Text("References"),)), tree.Bibliography(entries)))
    return (*parts, *faults, listed) if entries else (*parts, *faults)


class _Citations:
    def __init__(self, folders: list[Path]) -> None:
        self.library = read_library(folders)
        self.numbers: dict[str, int] = {}

    def reference(self, key: str) -> Inlines:
        return ieee.reference(key, self.library.entries[key])

    def written(self, citation: Citation) -> Inlines:
        entries = self.library.entries
        is_all = citation.command == "nocite" and "*" in citation.keys
        keys = tuple(entries) if is_all else citation.keys or ("",)
        known = tuple(key for key in keys if key in entries)
        for key in known:
            self.numbers.setdefault(key, len(self.numbers) + 1)
        problems = (
            Problem(replace(citation, keys=(key,)).typed, self._why_missing(key))
            for key in keys
            if key not in entries
        )
        return (*self._words(citation, known), *problems)

    def _why_missing(self, key: str) -> str:
        if name := self.library.damaged.get(key):
            return f"the entry “{key}” cannot be read. Mend it in {name}."
        advice = "Put its BibTeX entry in a .bib file beside the notebooks."
        return f"there is no entry called “{key}”. {advice}"

    def _words(self, citation: Citation, keys: tuple[str, ...]) -> Iterator[Inline]:
        """Write a citation as natbib does, when it numbers them."""
        form = re.sub(r"cite|\*", "", citation.command.lower())
        if form == "no":
            return
        names_authors = form in ("t", "text", "alt")
        has_brackets = form not in ("author", "year", "title", "num", "alt", "alp", "full")
        opening, closing = "[]" if has_brackets else ("", "")
        before = field_text(citation.before and f"{citation.before} ")
        after = field_text(citation.note and f", {citation.note}")
        for index, key in enumerate(keys):
            entry, is_last = self.library.entries[key], index == len(keys) - 1
            authors = ieee.surnames(entry, in_full=citation.command.endswith("*"))
            yield from (Text(", "),) if index else ()
            yield from (*authors, Text("\xa0")) if names_authors else ()
            yield from (Text(opening),) if names_authors or not index else ()
            yield from () if index else before
            match form:
                case "author":
                    yield from authors
                case "year" | "yearpar":
                    yield from ieee.year(entry)
                case "title":
                    yield from field_text(entry.fields.get("title", key), tree.Style(italic=True))
                case "full":
                    yield from self.reference(key)
                case _:
                    number = self.numbers[key]
                    yield Text(str(number), tree.Style(link=f"#reference-{number}"))
            yield from after if is_last else ()
            yield from (Text(closing),) if names_authors or is_last else ()
