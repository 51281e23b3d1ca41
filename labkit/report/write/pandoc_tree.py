"""The tree as pandoc's JSON, from which it writes LaTeX or Word."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from labkit.content import tables, tree
from labkit.content.styles import legible
from labkit.content.tree import Image, Math, Problem, Text
from labkit.report.write.pandoc_json import (
    NO_ATTRIBUTES,
    Json,
    between,
    code_block,
    element,
    environment,
    in_word_style,
    latex,
    styled,
)

_NUMBERINGS = {"a": "LowerAlpha", "A": "UpperAlpha", "i": "LowerRoman", "I": "UpperRoman"}
_ALIGNMENTS = {"left": "flushleft", "center": "center", "right": "flushright"}
_BOLD = tree.Style(bold=True)
_DEEPEST = 8  # lists and quotations within one another
_TEXT_SIZE = 11  # points
_NARROW = 300  # points: pictures below this width are set two to a row


@dataclass
class Writer:
    """Converts a tree, given how this format refers to a picture and writes a formula."""

    document: tree.Document
    picture: Callable[[Image], Json]
    formula: Callable[[Math], Json]
    is_latex: bool
    depth: int = 0
    headings: int = 0

    def title_block(self) -> Json:
        document = self.document
        words = {
            "title": document.title,
            "subtitle": " · ".join(filter(None, (document.course, document.subtitle))),
            "author": " · ".join(value for _, value in document.details if value),
            "date": document.date,
        }
        return {
            key: element("MetaInlines", self.inlines((Text(text),)))
            for key, text in words.items()
            if text
        }

    def body(self) -> list[Json]:
        return [block for part in self.document.parts for block in self.blocks(part.blocks)]

    def blocks(self, blocks: tree.Blocks) -> list[Json]:
        return [converted for block in blocks for converted in self._block(block)]

    def inlines(self, content: tree.Inlines) -> list[Json]:
        return [converted for item in content for converted in self._inline(item)]

    def _block(self, block: tree.Block) -> Iterator[Json]:
        match block:
            case tree.Paragraph(content) if self.is_latex:
                yield self._line(*content)
            case tree.Paragraph(content):
                yield from self._around_displays(content)
            case tree.Heading() | tree.Question():
                yield from self._heading(block)
            case tree.Listing(code, language):
                yield code_block(code, language, self.is_latex)
            case tree.Printout(content):
                yield code_block(tree.plain_text(content), "", self.is_latex)
            case tree.Figure() | tree.Panels():
                yield from self._figure(block)
            case tree.Group("quote" | "indent") | tree.Items():
                yield from self._indented(block)
            case tree.Group("abstract", blocks) if self.is_latex:
                yield from environment("abstract", self.blocks(blocks))
            case tree.Group("abstract", blocks):
                yield in_word_style("Abstract Title", self._line(Text("Abstract")))
                yield in_word_style("Abstract", *self.blocks(blocks))
            case tree.Group(kind, blocks) if kind in _ALIGNMENTS:
                yield from environment(_ALIGNMENTS[kind], self.blocks(blocks))
            case tree.Table():
                yield from self._table(block)
            case tree.Rule():
                yield element("HorizontalRule")
            case tree.Contents():
                yield from self._contents()
            case tree.Bibliography():
                # citeproc fills this in.
                yield element("Div", [["refs", [], []], []])

    def _line(self, *content: tree.Inline) -> Json:
        return element("Para", self.inlines(content))

    def _around_displays(self, content: tree.Inlines) -> Iterator[Json]:
        """Give each displayed formula a paragraph in Word, and keep its anchors inside that."""
        words: list[tree.Inline] = []
        for item in content:
            if not (isinstance(item, Math) and item.display and item.pieces):
                words.append(item)
                continue
            names = []
            while words and isinstance(anchor := words[-1], tree.Anchor):
                names.append(anchor.name)
                words.pop()
            yield from self._unless_blank(words)
            display, words = self.formula(item), []
            for name in names:
                display = element("Span", [[name, [], []], [display]])
            yield element("Para", [display])
        yield from self._unless_blank(words)

    def _unless_blank(self, words: list[tree.Inline]) -> Iterator[Json]:
        if not all(isinstance(item, Text) and item.text.isspace() for item in words):
            yield self._line(*words)

    def _heading(self, block: tree.Heading | tree.Question) -> Iterator[Json]:
        self.headings += 1
        level, title = _title(block)
        name = _name(title, self.headings)
        words = self.inlines(tuple(item for item in title if item != tree.Anchor(name)))
        classes = ["unnumbered", "unlisted"] if isinstance(block, tree.Question) else []
        yield element("Header", [level, [name, classes, []], words])
        if isinstance(block, tree.Question):
            yield element("Para", [element("Emph", self.inlines(block.content))])

    def _contents(self) -> Iterator[Json]:
        if self.is_latex:
            yield element("RawBlock", ["latex", r"\setcounter{tocdepth}{2}\tableofcontents"])
            return
        # Word's own table of contents would be empty until the reader updated it.
        yield in_word_style("TOC Heading", self._line(Text("Contents")))
        for index, block in enumerate(_headings(self.document), 1):
            level, title = _title(block)
            if isinstance(block, tree.Heading) and level <= 2:
                shown = self.inlines(tuple(x for x in title if isinstance(x, Text | Math)))
                link = element("Link", [NO_ATTRIBUTES, shown, [f"#{_name(title, index)}", ""]])
                indent = element("Str", "\u2003" * (level - 1))
                yield in_word_style("Compact", element("Para", [indent, link]))

    def _indented(self, block: tree.Group | tree.Items) -> Iterator[Json]:
        self.depth += 1
        groups = block.items if isinstance(block, tree.Items) else (block,)
        inside = [self.blocks(group.blocks) for group in groups]
        self.depth -= 1
        if self.depth >= _DEEPEST:
            yield from (each for blocks in inside for each in blocks)
        elif isinstance(block, tree.Group):
            yield element("BlockQuote", inside[0])
        elif block.start is None:
            yield element("BulletList", inside)
        else:
            numbering = element(_NUMBERINGS.get(block.numbering, "Decimal"))
            yield element("OrderedList", [[block.start, numbering, element("Period")], inside])

    def _figure(self, figure: tree.Figure | tree.Panels) -> list[Json]:
        if isinstance(figure, tree.Panels):
            pictures = [each.picture for each in figure.pictures]
            settings = " " + "; ".join(each.settings for each in figure.pictures)
            if all(isinstance(each, Image) and each.width < _NARROW for each in pictures):
                pictures = [replace(p, share=0.48) for p in pictures if isinstance(p, Image)]
        else:
            pictures, settings = [figure.picture], figure.settings and f" ({figure.settings})"
        number = (Text(f"Figure {figure.number}.", _BOLD), Text(" ")) if figure.number else ()
        # A link should lead to the top of the picture.
        anchors = [item for item in figure.caption if isinstance(item, tree.Anchor)]
        words = (*number, *(x for x in figure.caption if x not in anchors), Text(settings))
        caption = self.inlines(_in_line(words))
        spaced = [item for picture in pictures for item in (Text(" "), picture)]
        body = self._line(*anchors, *spaced[1:])
        if self.is_latex:
            caption = caption and [latex(r"\picturecaption{"), *caption, latex("}")]
            return environment("pictures", [element("Para", body["c"] + caption)])
        below = [in_word_style("Image Caption", element("Para", caption))] if caption else []
        return [in_word_style("Captioned Figure", body), *below]

    def _table(self, table: tree.Table) -> list[Json]:
        table = replace(table, cells=tree.rewrite(tree.Table, _unnested, _in_line(table.cells)))
        height = max((cell.row + cell.rows for cell in table.cells), default=0)
        rows: list[list[Any]] = [[] for _ in range(height)]
        # LaTeX aligns whole columns, so each follows its last cell.
        aligns, is_simple = [element("AlignDefault")] * table.columns, True
        for cell in table.cells:
            blocks = self.blocks(cell.blocks)
            if [block["t"] for block in blocks] == ["Para"]:
                blocks = [element("Plain", blocks[0]["c"])]
            is_simple &= [block["t"] for block in blocks] in ([], ["Plain"])
            is_simple &= "\n" not in tree.plain_text(cell)
            align = element(
                "AlignDefault" if cell.align == "left" else f"Align{cell.align.title()}"
            )
            aligns[cell.column] = align if cell.columns == 1 else aligns[cell.column]
            rows[cell.row].append([NO_ATTRIBUTES, align, cell.rows, cell.columns, blocks])
        least, most = tables.widths(table)
        is_roomy = (sum(most) + table.columns) * _TEXT_SIZE < tables.LINE
        size = _TEXT_SIZE if is_roomy else tables.type_size(table)
        # Without stated widths, LaTeX never wraps a cell.
        spare = (tables.LINE / size - table.columns - sum(least)) / (sum(most) - sum(least) or 1)
        ems = [low + min(spare, 1) * (high - low) for low, high in zip(least, most, strict=True)]
        widths = [
            element("ColWidthDefault")
            if is_roomy and is_simple
            else element("ColWidth", width / sum(ems))
            for width in ems
        ]
        listed = [[NO_ATTRIBUTES, row] for row in rows]
        head = [NO_ATTRIBUTES, listed[: table.header_rows]]
        body = [[NO_ATTRIBUTES, 0, [], listed[table.header_rows :]]]
        columns = list(zip(aligns, widths, strict=True))
        foot = [NO_ATTRIBUTES, []]
        whole = [element("Table", [NO_ATTRIBUTES, [None, []], columns, head, body, foot])]
        smaller = f"{{\\fontsize{{{size:.1f}}}{{{1.2 * size:.1f}}}\\selectfont\\tabcolsep=0.5em"
        return whole if is_roomy else between(smaller, whole, "}")

    def _inline(self, item: tree.Inline) -> list[Json]:
        match item:
            case Text(text, style):
                # No background is drawn, so pale text that relies on one would vanish.
                return styled(text, legible(replace(style, background="")), self.is_latex)
            case Problem(shown):
                marked = styled(shown, tree.Style(code=True, bold=True), self.is_latex)
                return [latex(r"\problem{"), *marked, latex("}")]
            case Image():
                return [self.picture(item)]
            case Math(pieces=pieces):
                return [self.formula(item)] if pieces else []
            case tree.Anchor(name):
                return [element("Span", [[name, [], []], []])]
            case tree.Footnote(content):
                return [element("Note", [self._line(*content)])]
            case tree.Citation(keys, note):
                notes = [""] * (len(keys) - 1) + [note and f", {note}"]
                cited = [
                    {
                        "citationId": key,
                        "citationPrefix": [],
                        "citationSuffix": self.inlines((Text(after),)),
                        "citationMode": element("NormalCitation"),
                        "citationNoteNum": 0,
                        "citationHash": 0,
                    }
                    for key, after in zip(keys, notes, strict=False)
                ]
                typed = Text(f"[{', '.join(keys)}{notes[-1]}]")
                return [element("Cite", [cited, self.inlines((typed,))])]


def _headings(document: tree.Document) -> Iterator[tree.Heading | tree.Question]:
    hidden = tree.Group("hidden", ())

    def shown(node: tree.Group) -> tree.Group:
        inside = tree.rewrite(tree.Group, shown, node.blocks)
        return hidden if node.kind == "hidden" else replace(node, blocks=inside)

    for node in tree.find(object, tree.rewrite(tree.Group, shown, document.parts)):
        if isinstance(node, tree.Heading | tree.Question):
            yield node


def _title(block: tree.Heading | tree.Question) -> tuple[int, tree.Inlines]:
    if isinstance(block, tree.Question):
        return 2, (Text(f"Task {block.label}" + " (long report)" * block.long),)
    return block.level, (Text(block.number and f"{block.number} "), *_in_line(block.content))


def _name(title: tree.Inlines, index: int) -> str:
    return next((item.name for item in title if isinstance(item, tree.Anchor)), f"labkit.{index}")


def _in_line(root: tree.Node) -> tree.Node:
    """Set formulas in the line, for places where LaTeX allows no display."""
    return tree.rewrite(Math, lambda formula: replace(formula, display=False), root)


def _unnested(table: tree.Table) -> tree.Group:
    """Give a table within a table, which LaTeX cannot set, as its cells one after another."""
    cells = tree.rewrite(tree.Table, _unnested, table.cells)
    return tree.Group("left", tuple(block for cell in cells for block in cell.blocks))
