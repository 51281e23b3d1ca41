"""Check citations against the .bib files beside the notebooks, and list what is cited."""

import re
from collections.abc import Iterator
from pathlib import Path

import typst

from labkit.content import tree
from labkit.content.tree import Citation, Group, Heading, Inlines, Part, Problem, Text
from labkit.files.text import decode

MAX_BIB_BYTES = 5 * 2**20
_KEY = re.compile(r"(?im)^[ \t]*@(?!string|comment|preamble)\w+\s*\{\s*([^\s,{}]+)\s*,")
_START = re.compile(r"(?m)^(?=[ \t]*@)")
_TRIAL = b'#bibliography(bytes(sys.inputs.bib), style: "ieee")'


def with_citations(parts: tuple[Part, ...], folders: list[Path]) -> tuple[Part, ...]:
    if not any(tree.find(Citation, parts)):
        return parts
    source, faults = "", []
    for path in _files(folders):
        try:
            fresh, differing = _new_entries(_text(path), source)
            source = _readable(f"{source}\n{fresh}")
            warning = differing and f"another file has {differing} in other words, and was used."
        except (OSError, ValueError) as error:
            warning = f"it cannot be read ({error}), so its entries cannot be cited."
        if warning:
            faults.append(Part(path.name, (Group("hidden", (tree.notice("", warning),)),)))
    known = set(_KEY.findall(source))

    def checked(citation: Citation) -> Inlines:
        missing = [key for key in citation.keys if key not in known]
        if citation.keys and not missing:
            return (citation,)
        note = f"[{citation.note}]" if citation.note else ""
        typed = f"\\cite{note}{{{','.join(citation.keys)}}}"
        advice = "Put its BibTeX entry in a .bib file beside the notebooks."
        return (Problem(typed, f"there is no entry called “{', '.join(missing)}”. {advice}"),)

    parts = (*tree.rewrite(Citation, checked, parts), *faults)
    listed = Part("References", (Heading(1, (Text("References"),)), tree.Bibliography(source)))
    return (*parts, listed) if any(tree.find(Citation, parts)) else parts


def _files(folders: list[Path]) -> Iterator[Path]:
    for folder in dict.fromkeys(folders):
        # A copy made by syncing has a longer name than the file itself, which must come first.
        for path in sorted(folder.glob("*.[bB][iI][bB]"), key=lambda p: (len(p.name), p.name)):
            if path.is_file() and path.resolve().is_relative_to(folder):
                yield path


def _new_entries(text: str, earlier: str) -> tuple[str, str]:
    """Leave out the entries that an earlier file has, and name those of them that differ."""
    known = {key[1]: each.split() for each in _START.split(earlier) if (key := _KEY.match(each))}
    fresh, differing = [], []
    for entry in _START.split(text):
        if not (key := _KEY.match(entry)) or key[1] not in known:
            fresh.append(entry)
        elif known[key[1]] != entry.split():
            differing.append(key[1])
    return "".join(fresh), ", ".join(differing)


def _text(path: Path) -> str:
    if path.stat().st_size > MAX_BIB_BYTES:
        raise ValueError(f"it is over the limit of {MAX_BIB_BYTES >> 20} MB")
    try:
        text = decode(path.read_bytes())
    except UnicodeError:
        raise ValueError("save it as UTF-8") from None
    return re.sub(r"\r\n?", "\n", text)


def _readable(source: str) -> str:
    """Have Typst read the entries now, since a fault found later would stop the whole report."""
    try:
        if _KEY.search(source):
            typst.compile(_TRIAL, sys_inputs={"bib": source}, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise ValueError(error.message) from None
    return source
