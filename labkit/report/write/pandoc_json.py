"""The smallest pieces of pandoc's JSON: elements, and styled words."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from labkit.content import tree

Json = dict[str, Any]

NO_ATTRIBUTES: list[Any] = ["", [], []]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_LONG_WORD = 30  # characters: a longer one may break
# TeX cannot measure a line of more than about three thousand characters.
_ENDLESS_LINE = re.compile(r"(.{1000})(?=.)")


def element(kind: str, content: object = None) -> Json:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def latex(source: str) -> Json:
    """Return an instruction for LaTeX, which pandoc leaves out of a Word file."""
    return element("RawInline", ["latex", source])


def between(start: str, blocks: list[Json], end: str) -> list[Json]:
    """Put blocks between two instructions for LaTeX."""
    return [element("RawBlock", ["latex", start]), *blocks, element("RawBlock", ["latex", end])]


def environment(name: str, blocks: list[Json]) -> list[Json]:
    return between(f"\\begin{{{name}}}", blocks, f"\\end{{{name}}}")


def in_word_style(name: str, *blocks: Json) -> Json:
    return element("Div", [["", [], [["custom-style", name]]], list(blocks)])


def code_block(code: str, language: str, is_latex: bool) -> Json:
    # Any class makes pandoc escape the code; in plain verbatim, \end{verbatim} would end it.
    classes = [language if language.isalnum() else "default", "default"]
    code = _CONTROL.sub("", code).expandtabs(4)
    code = _ENDLESS_LINE.sub("\\1\n", code) if is_latex else code
    return element("CodeBlock", [["", classes, []], code])


def styled(text: str, style: tree.Style, is_latex: bool) -> list[Json]:
    content = list(_words(_CONTROL.sub("", text), style, is_latex))
    wrappers = {
        "Underline": style.underline and not is_latex,
        "Strikeout": style.strike and not is_latex,
        "Strong": style.bold,
        "Emph": style.italic,
        f"{style.script.title()}script": style.script,
    }
    for kind, applies in wrappers.items():
        content = [element(kind, content)] if applies else content
    if style.colour:
        content = _inside(f"\\textcolor[HTML]{{{style.colour[1:].upper()}}}", content)
    if style.link:
        address = quote(style.link, safe="%/:?#[]@!$&'()*+,;=", errors="replace")
        content = [element("Link", [NO_ATTRIBUTES, content, [address, ""]])]
    return content


def _inside(command: str, content: list[Json]) -> list[Json]:
    return [latex(command + "{"), *content, latex("}")]


def _words(text: str, style: tree.Style, is_latex: bool) -> Iterator[Json]:
    if not is_latex and style.code:
        yield element("Code", [NO_ATTRIBUTES, text])
        return
    if is_latex and not style.code:
        # LaTeX prints every straight quotation mark as a closing one.
        text = re.sub(r'(?<![^\s(\[])"(?=\w)', "“", text)
    for word in filter(None, re.split("([ \n])", text.replace("\t", " "))):
        if word in " \n":
            yield element("Space" if word == " " else "LineBreak")
            continue
        step = 10 if is_latex and len(word) > _LONG_WORD else len(word)
        for start in range(0, len(word), step):
            piece = word[start : start + step]
            run = [element("Code", [NO_ATTRIBUTES, piece]) if style.code else element("Str", piece)]
            # A word at a time, since the package that pandoc would use accepts only plain letters.
            run = _inside(r"\underline", run) if style.underline else run
            run = _inside(r"\struck", run) if style.strike else run
            yield from [latex(r"\allowbreak{}"), *run] if start else run
