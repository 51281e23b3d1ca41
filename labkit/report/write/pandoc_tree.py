"""The tree as pandoc's JSON, from which it writes LaTeX or Word."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from labkit.report import tree
from labkit.report.parse.styles import legible
from labkit.report.tree import Formula, Image, Problem, Text

Json = dict[str, Any]

_NO_ATTRIBUTES: list[Any] = ["", [], []]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
BEYOND_LATIN = re.compile(r"([^\x00-\u017f–—‘’“”…]+)")
_NUMBERINGS = {"a": "LowerAlpha", "A": "UpperAlpha", "i": "LowerRoman", "I": "UpperRoman"}
_ALIGNMENTS = {"left": "flushleft", "center": "center", "right": "flushright"}


def element(kind: str, content: object = None) -> Json:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def latex(source: str) -> Json:
    """Return an instruction for LaTeX, which pandoc leaves out of a Word file."""
    return element("RawInline", ["latex", source])


@dataclass
class Writer:
    """Converts a tree, given how this format refers to a picture and writes a formula."""

    picture: Callable[[Image], Json]
    formula: Callable[[Formula], Json]
    is_latex: bool
    figures: int = 0

    def document(self, document: tree.Document, api_version: list[int]) -> Json:
        details = " · ".join(value for _, value in document.details if value)
        words = {
            "title": document.title,
            "subtitle": " · ".join(filter(None, (document.course, document.subtitle))),
            "author": details,
            "date": document.date,
        }
        return {
            "pandoc-api-version": api_version,
            "meta": {
                key: element("MetaInlines", self.inlines((Text(text),)))
                for key, text in words.items()
                if text
            },
            "blocks": [block for part in document.parts for block in self.blocks(part.blocks)],
        }

    def blocks(self, blocks: tree.Blocks) -> list[Json]:
        return [converted for block in blocks for converted in self._block(block)]

    def inlines(self, content: tree.Inlines) -> list[Json]:
        return [converted for item in content for converted in self._inline(item)]

    def _block(self, block: tree.Block) -> Iterator[Json]:
        match block:
            case tree.Paragraph(content):
                yield element("Para", self.inlines(content))
            case tree.Heading(level, content, number):
                words = self.inlines((Text(f"{number} "), *content) if number else content)
                yield element("Header", [level, _NO_ATTRIBUTES, words])
            case tree.Question(label, long, content):
                title = Text(f"Task {label}" + (" (long report)" if long else ""))
                yield element("Header", [2, _NO_ATTRIBUTES, self.inlines((title,))])
                yield element("Para", [element("Emph", self.inlines(content))])
            case tree.Listing(code, language):
                yield _code_block(code, language)
            case tree.Printout(content):
                yield _code_block(tree.plain_text(content), "")
            case tree.Figure() | tree.Panels():
                yield self._figure(block)
            case tree.Group("quote" | "indent", blocks):
                yield element("BlockQuote", self.blocks(blocks))
            case tree.Group(kind, blocks) if kind in _ALIGNMENTS:
                yield element("RawBlock", ["latex", f"\\begin{{{_ALIGNMENTS[kind]}}}"])
                yield from self.blocks(blocks)
                yield element("RawBlock", ["latex", f"\\end{{{_ALIGNMENTS[kind]}}}"])
            case tree.Items(items, None):
                yield element("BulletList", [self.blocks(item.blocks) for item in items])
            case tree.Items(items, start, numbering):
                style = [start, element(_NUMBERINGS.get(numbering, "Decimal")), element("Period")]
                yield element("OrderedList", [style, [self.blocks(item.blocks) for item in items]])
            case tree.Table():
                yield self._table(block)
            case tree.Rule():
                yield element("HorizontalRule")

    def _figure(self, figure: tree.Figure | tree.Panels) -> Json:
        self.figures += 1
        # LaTeX numbers its own figures.
        number = () if self.is_latex else (Text(f"Figure {self.figures}. "),)
        if isinstance(figure, tree.Panels):
            pictures = tuple(each.picture for each in figure.pictures)
            settings = " " + "; ".join(each.settings for each in figure.pictures)
        else:
            pictures, settings = (figure.picture,), figure.settings and f" ({figure.settings})"
        caption = [element("Plain", self.inlines((*number, *figure.caption, Text(settings))))]
        body = [
            element("Plain", self.inlines(tuple(x for p in pictures for x in (p, Text(" ")))[:-1]))
        ]
        return element("Figure", [_NO_ATTRIBUTES, [None, caption], body])

    def _table(self, table: tree.Table) -> Json:
        rows: list[list[Any]] = [[] for _ in range(max(c.row + c.rows for c in table.cells))]
        lengths = [4] * table.columns
        for cell in table.cells:
            blocks = self.blocks(cell.blocks)
            if [block["t"] for block in blocks] == ["Para"]:
                blocks = [element("Plain", blocks[0]["c"])]
            align = element(
                "AlignDefault" if cell.align == "left" else f"Align{cell.align.title()}"
            )
            rows[cell.row].append([_NO_ATTRIBUTES, align, cell.rows, cell.columns, blocks])
            lengths[cell.column] = max(lengths[cell.column], min(len(tree.plain_text(cell)), 60))
        # Without stated widths, LaTeX never wraps a cell.
        widths = [
            element("ColWidth", n / sum(lengths))
            if sum(lengths) > 60
            else element("ColWidthDefault")
            for n in lengths
        ]
        listed = [[_NO_ATTRIBUTES, row] for row in rows]
        head = [_NO_ATTRIBUTES, listed[: table.header_rows]]
        body = [[_NO_ATTRIBUTES, 0, [], listed[table.header_rows :]]]
        columns = [[element("AlignDefault"), width] for width in widths]
        foot = [_NO_ATTRIBUTES, []]
        return element("Table", [_NO_ATTRIBUTES, [None, []], columns, head, body, foot])

    def _inline(self, item: tree.Inline) -> list[Json]:
        match item:
            case Text(text, style):
                return _styled(_CONTROL.sub("", text), legible(style))
            case Problem(shown):
                marked = _styled(_CONTROL.sub("", shown), tree.Style(code=True, bold=True))
                return [latex(r"\problem{"), *marked, latex("}")]
            case Image():
                return [self.picture(item)]
            case Formula(pieces=pieces):
                return [self.formula(item)] if pieces else []


def _code_block(code: str, language: str) -> Json:
    # Any class makes pandoc escape the code; in plain verbatim, \end{verbatim} would end it.
    classes = [language if language.isalnum() else "default", "default"]
    return element("CodeBlock", [["", classes, []], _CONTROL.sub("", code)])


def _words(text: str) -> Iterator[Json]:
    for piece in filter(None, re.split("([ \n])", text)):
        if piece in " \n":
            yield element("Space" if piece == " " else "LineBreak")
            continue
        for index, run in enumerate(BEYOND_LATIN.split(piece)):
            word = element("Str", run)
            yield from (latex(r"{\fallback "), word, latex("}")) if index % 2 else (word,)


def _styled(text: str, style: tree.Style) -> list[Json]:
    content = [element("Code", [_NO_ATTRIBUTES, text])] if style.code else list(_words(text))
    wrappers = {
        "Underline": style.underline,
        "Strikeout": style.strike,
        "Strong": style.bold,
        "Emph": style.italic,
        f"{style.script.title()}script": style.script,
    }
    for kind, applies in wrappers.items():
        content = [element(kind, content)] if applies else content
    if style.colour:
        content = [
            latex(f"\\textcolor[HTML]{{{style.colour[1:].upper()}}}{{"),
            *content,
            latex("}"),
        ]
    if style.link:
        content = [element("Link", [_NO_ATTRIBUTES, content, [style.link, ""]])]
    return content
