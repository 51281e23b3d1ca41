"""Read the .bib files beside the notebooks, so that a bad entry costs only itself."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bibtexparser import model
from bibtexparser.entrypoint import parse_string

from labkit.files import InputError
from labkit.files.text import read_text

MAX_BIB_BYTES = 5 * 2**20
# Biblatex's names for fields, and some exporters' own, with BibTeX's.
_SYNONYMS = {
    **{"journaltitle": "journal", "location": "address", "school": "institution"},
    **{"eprinttype": "archiveprefix", "eprintclass": "primaryclass", "link": "url"},
    **{"lastaccessed": "urldate", "accessed": "urldate", "articleno": "eid"},
}
_FIELD = re.compile(r'\w\s*=\s*[{"\d]')
_STRAY = "They are left out: look for a } too many, or a missing @."

# Its complaints would reach the terminal as well as the report's warnings.
logging.getLogger("bibtexparser").addHandler(logging.NullHandler())


@dataclass
class Entry:
    """Its fields are LaTeX. `repeated` names those that it has twice, in different words."""

    kind: str
    fields: dict[str, str]
    repeated: list[str] = field(default_factory=list)


@dataclass
class Library:
    """`damaged` gives the file of each unreadable entry. A fault is a file and a warning."""

    entries: dict[str, Entry] = field(default_factory=dict)
    damaged: dict[str, str] = field(default_factory=dict)
    faults: list[tuple[str, str]] = field(default_factory=list)


def read_library(folders: list[Path]) -> Library:
    library = Library()
    strings: dict[str, str] = {}
    for path in _files(folders):
        try:
            text = re.sub(r"\r\n?", "\n", read_text(path, MAX_BIB_BYTES))
        except InputError as error:
            library.faults.append((path.name, str(error).replace(str(path), "it")))
            continue
        library.faults += [(path.name, fault) for fault in _add(text, path.name, library, strings)]
    for entry in library.entries.values():
        if parent := library.entries.get(entry.fields.get("crossref", "")):
            inherited = {"booktitle" if k == "title" else k: v for k, v in parent.fields.items()}
            entry.fields = inherited | entry.fields
            entry.fields.pop("crossref")
    return library


def _files(folders: list[Path]) -> Iterator[Path]:
    for folder in dict.fromkeys(folders):
        # A copy made by syncing has a longer name than the file itself, which must come first.
        for path in sorted(folder.glob("*.[bB][iI][bB]"), key=lambda p: (len(p.name), p.name)):
            if path.is_file() and path.resolve().is_relative_to(folder):
                yield path


def _add(text: str, name: str, library: Library, strings: dict[str, str]) -> Iterator[str]:
    """Add one file's entries to the library, and yield its faults."""
    earlier, differing, key = set(library.entries), [], ""
    # BibTeX has no comments, but people write LaTeX's.
    text = re.sub(r"(?m)^[ \t]*%.*", "", text)
    for block in parse_string(text, parse_stack=[]).blocks:
        line = (block.start_line or 0) + 1
        if head := re.match(r"@\w*\s*[{(]\s*([^\s,{}=]*)", block.raw or ""):
            key = head[1]
        while isinstance(block, model.ParsingFailedBlock) and block.ignore_error_block:
            block = block.ignore_error_block
        try:
            match block:
                case model.String():
                    strings[block.key.lower()] = _value(block.key, block.value, strings)
                case model.ParsingFailedBlock():
                    raise ValueError(_cause(getattr(block.error, "abort_reason", "")))
                case model.ImplicitComment() if key not in library.damaged:
                    if _FIELD.search(block.comment):
                        where = f"line {line}, after “{key}”," if key else f"line {line}"
                        yield f"{where} has fields outside any entry. {_STRAY}"
                case model.Entry():
                    entry = _entry(block, strings)
                    if library.entries.setdefault(block.key, entry) == entry:
                        continue
                    if block.key in earlier:
                        differing.append(block.key)
                    else:
                        yield f"line {line} has a second “{key}”. The first is used: rename one."
        except ValueError as error:
            library.damaged.setdefault(key, name)
            yield f"the entry “{key}” at line {line} cannot be read: {error}."
    if differing:
        yield f"another file has {', '.join(differing)} in other words, and was used."


def _cause(reason: str) -> str:
    if "comma after entry key" in reason:
        return "it must begin with a key and a comma"
    if "Expected a `=`" in reason:
        return "a field has no =, or has a comma outside its braces"
    return "a brace or a quotation mark is not closed"


def _entry(block: model.Entry, strings: dict[str, str]) -> Entry:
    entry = Entry(block.entry_type.lower(), {})
    for each in block.fields:
        name = re.sub("%.*", "", each.key).strip().lower()
        name = _SYNONYMS.get(name, name)
        value = " ".join(_value(name, each.value, strings).split())
        if value and entry.fields.setdefault(name, value) != value:
            entry.repeated.append(name)
    return entry


def _value(name: str, typed: str, strings: dict[str, str]) -> str:
    """Join the pieces of `{a} # "b" # c`. The library leaves that, and a missing comma, to us."""
    pieces, depth, is_quoted, is_closed = [""], 0, False, False
    for token in re.findall(r'(?s)\\.|[^\\{}"%#=]+|.', typed):
        if depth or is_quoted:
            depth += (token == "{") - (token == "}")
            is_quoted &= not (token == '"' and depth <= 0)
            is_closed = not (depth or is_quoted)
        elif token == "%":
            break
        elif token == "#":
            pieces.append("")
            is_closed = False
            continue
        elif token == "=" or (is_closed and token.strip()):
            raise ValueError(f"a comma is missing after its {name}, or a brace is out of place")
        else:
            depth, is_quoted = int(token == "{"), token == '"'
        pieces[-1] += token
    return "".join(_unwrapped(piece.strip(), strings) for piece in pieces)


def _unwrapped(piece: str, strings: dict[str, str]) -> str:
    is_wrapped = piece[:1] + piece[-1:] in ("{}", '""')
    return piece[1:-1] if is_wrapped else strings.get(piece.lower(), piece)
