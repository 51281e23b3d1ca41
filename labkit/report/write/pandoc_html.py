"""What the HTML for pandoc has beyond the desk's: links, notes, references and column widths."""

from abc import ABC, abstractmethod
from dataclasses import replace
from html import escape
from urllib.parse import quote

from labkit.content import tables, tree
from labkit.content.html_writer import HtmlWriter
from labkit.content.styles import legible
from labkit.content.tree import Anchor, Image, Math, Text
from labkit.report.write.fonts import CONTROL_CHARACTERS

PICTURE_WIDTH, PICTURE_HEIGHT = 450, 560  # the most room for a picture, in points
_TEXT_SIZE = 11  # points


class PandocWriter(HtmlWriter, ABC):
    """Writes one report. `filter.lua` reads the attributes that are not HTML's own."""

    def __init__(self) -> None:
        self.headings: list[tuple[str, tree.Heading]] = []

    @abstractmethod
    def text(self, text: str, style: tree.Style) -> str:
        """Write a run of text, without its link."""

    @abstractmethod
    def figure(self, pictures: str, caption: str) -> str:
        """Put a caption under its pictures. Both are HTML."""

    def page(self, document: tree.Document) -> str:
        title_block = {
            "title": document.title,
            "subtitle": " · ".join(filter(None, (document.course, document.subtitle))),
            "author": " · ".join(value for _, value in document.details if value),
            "date": document.date,
        }
        head = (f'<meta name="{k}" content="{escape(v)}">' for k, v in title_block.items() if v)
        html = f"<head>{''.join(head)}</head><body>{self.body(document)}</body>"
        return html.translate(CONTROL_CHARACTERS)

    def body(self, document: tree.Document) -> str:
        return "".join(self.blocks(part.blocks) for part in document.parts)

    def block(self, block: tree.Block) -> str:
        match block:
            case tree.Heading():
                return self._heading(block)
            case tree.Question(label, long, content):
                title = escape(f"Task {label} (long report)" if long else f"Task {label}")
                heading = f'<h2 class="unnumbered unlisted">{title}</h2>'
                return f"{heading}<p><i>{self.inlines(content)}</i></p>"
            case tree.Listing(code, language):
                # Any class makes pandoc escape the code, which could else hold \end{verbatim}.
                classes = f"{language if language.isalnum() else ''} default"
                return f'<pre class="{classes}">{escape(code.expandtabs(4))}</pre>'
            case tree.Printout(content):
                return self.block(tree.Listing(tree.plain_text(content)))
            case tree.Figure() | tree.Panels():
                return self._figure(block)
            case tree.Table():
                return self._table(block)
            case tree.Bibliography(entries):
                lines = (
                    f"<p>[{number}] {self.inlines(entry.content)}</p>"
                    for number, entry in enumerate(entries, 1)
                )
                return in_word_style("Bibliography", "".join(lines))
        return super().block(block)

    def inline(self, item: tree.Inline) -> str:
        match item:
            case Text(text, style):
                # No background is drawn, so pale text that relies on one would vanish.
                html = self.text(text, legible(replace(style, background="")))
                return link(style.link, html) if style.link else html
            case tree.Problem(shown):
                return self.text(shown, tree.Style(code=True, bold=True))
            case Anchor(name):
                return f'<span id="{name}"></span>'
            case tree.Footnote(content):
                return f'<span data-footnote="">{self.inlines(content)}</span>'
        return super().inline(item)

    def _heading(self, heading: tree.Heading) -> str:
        anchors = (item.name for item in heading.content if isinstance(item, Anchor))
        name = next(anchors, f"heading-{len(self.headings) + 1}")
        words = (item for item in _in_line(heading.content) if item != Anchor(name))
        title = (Text(f"{heading.number} "), *words)
        self.headings.append((name, replace(heading, content=title)))
        return f'<h{heading.level} id="{name}">{self.inlines(title)}</h{heading.level}>'

    def _figure(self, figure: tree.Figure | tree.Panels) -> str:
        if isinstance(figure, tree.Panels):
            pictures = [each.picture for each in figure.pictures]
            settings = "; ".join(each.settings for each in figure.pictures)
            if figure.is_two_to_a_row:
                pictures = [replace(p, share=0.48) if isinstance(p, Image) else p for p in pictures]
        else:
            pictures, settings = [figure.picture], figure.settings and f"({figure.settings})"
        number = figure.number and f"<b>Figure {figure.number}.</b>"
        # A link should lead to the top of the picture.
        anchors = [item for item in figure.caption if isinstance(item, Anchor)]
        words = self.inlines(item for item in _in_line(figure.caption) if item not in anchors)
        caption = " ".join(filter(None, (number, words, self.inline(Text(settings)))))
        return self.figure(self.inlines(anchors) + " ".join(map(self.inline, pictures)), caption)

    def _table(self, table: tree.Table) -> str:
        table = replace(table, cells=tree.rewrite(tree.Table, _unnested, _in_line(table.cells)))
        least, most = tables.widths(table)
        is_roomy = (sum(most) + table.columns) * _TEXT_SIZE < tables.LINE
        if is_roomy and all(map(_is_one_line, table.cells)):
            return super().block(table)
        size = _TEXT_SIZE if is_roomy else tables.type_size(table)
        # Without stated widths, LaTeX never wraps a cell.
        spare = (tables.LINE / size - table.columns - sum(least)) / (sum(most) - sum(least) or 1)
        ems = [low + min(spare, 1) * (high - low) for low, high in zip(least, most, strict=True)]
        columns = "".join(f'<col width="{width / sum(ems):.2%}">' for width in ems)
        html = f"<table><colgroup>{columns}</colgroup>{self.rows(table)}</table>"
        smaller = f"{{\\fontsize{{{size:.1f}}}{{{1.2 * size:.1f}}}\\selectfont\\tabcolsep=0.5em"
        return html if is_roomy else latex(smaller, "div") + html + latex("}", "div")


def latex(source: str, tag: str = "span") -> str:
    """Write LaTeX for pandoc to pass on: in a line, or as a `div` between paragraphs."""
    return f'<{tag} data-latex="{escape(source)}"></{tag}>'


def in_word_style(name: str, blocks: str) -> str:
    return f'<div data-custom-style="{name}">{blocks}</div>'


def link(address: str, html: str) -> str:
    address = quote(address, safe="%/:?#[]@!$&'()*+,;=", errors="replace")
    return f'<a href="{escape(address)}">{html}</a>'


def _is_one_line(cell: tree.TableCell) -> bool:
    is_paragraph = [type(block) for block in cell.blocks] in ([], [tree.Paragraph])
    return is_paragraph and "\n" not in tree.plain_text(cell)


def _in_line(root: tree.Node) -> tree.Node:
    """Set formulas in the line, for places where LaTeX allows no display."""
    return tree.rewrite(Math, lambda formula: replace(formula, display=False), root)


def _unnested(table: tree.Table) -> tree.Group:
    """Give a table within a table, which LaTeX cannot set, as its cells one after another."""
    cells = tree.rewrite(tree.Table, _unnested, table.cells)
    return tree.Group("left", tuple(block for cell in cells for block in cell.blocks))
