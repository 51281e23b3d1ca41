"""The tree to HTML. Users' text is always escaped, so none of the markup is theirs."""

import base64
from collections.abc import Iterable
from html import escape
from itertools import groupby

from labkit.content import tree
from labkit.content.maths import MARGIN
from labkit.content.styles import legible

_TYPES = {"png": "image/png", "jpg": "image/jpeg", "svg": "image/svg+xml"}
_GROUP_TAGS = {"item": "li", "quote": "blockquote", "indent": "blockquote"}


class HtmlWriter:
    """Writes a page that needs no script or network and has no links, as the desk wants.

    The writers of LaTeX and Word override what they set differently.
    """

    def blocks(self, blocks: Iterable[tree.Block]) -> str:
        return "".join(map(self.block, blocks))

    def inlines(self, content: Iterable[tree.Inline]) -> str:
        return "".join(map(self.inline, content))

    def block(self, block: tree.Block) -> str:
        match block:
            case tree.Paragraph(content) | tree.Question(content=content):
                return f"<p>{self.inlines(content)}</p>"
            case tree.Heading(content=content):
                return f"<h4>{self.inlines(content)}</h4>"
            case tree.Listing(code):
                return f"<pre>{escape(code)}</pre>"
            case tree.Printout(content):
                return f"<pre>{self.inlines(content)}</pre>"
            case tree.Figure(picture, caption, settings):
                words = self.inlines(caption) + (f" ({escape(settings)})" if settings else "")
                return _figure(self.inline(picture), words)
            case tree.Panels(pictures, caption):
                style = "display:inline-block"
                panels = (
                    _figure(self.inline(p.picture), escape(p.settings), style) for p in pictures
                )
                return _figure("".join(panels), self.inlines(caption))
            case tree.Group("hidden"):
                return ""
            case tree.Group(kind, blocks):
                tag = _GROUP_TAGS.get(kind, "div")
                return f"<{tag}>{self.blocks(blocks)}</{tag}>"
            case tree.Items(items, None):
                return f"<ul>{self.blocks(items)}</ul>"
            case tree.Items(items, start, numbering):
                return f'<ol start="{start}" type="{numbering}">{self.blocks(items)}</ol>'
            case tree.Table():
                return f"<table>{self.rows(block)}</table>"
        return "<hr>"

    def rows(self, table: tree.Table) -> str:
        """Write a table's head and body. A row that is filled from above has no cells."""
        by_row = {y: list(cells) for y, cells in groupby(table.cells, lambda cell: cell.row)}
        height = max((cell.row + cell.rows for cell in table.cells), default=0)
        rows = [f"<tr>{''.join(map(self._cell, by_row.get(y, ())))}</tr>" for y in range(height)]
        head, body = "".join(rows[: table.header_rows]), "".join(rows[table.header_rows :])
        return f"<thead>{head}</thead><tbody>{body}</tbody>"

    def _cell(self, cell: tree.TableCell) -> str:
        match cell.blocks:
            case (tree.Paragraph(content),):
                inside = self.inlines(content)
            case blocks:
                inside = self.blocks(blocks)
        spans = f'rowspan="{cell.rows}" colspan="{cell.columns}"'
        return f'<td {spans} align="{cell.align}">{inside}</td>'

    def inline(self, item: tree.Inline) -> str:
        match item:
            case tree.Text(text, style):
                return styled(escape(text).replace("\n", "<br>"), legible(style))
            case tree.Anchor():
                return ""
            case tree.Footnote(content, key):
                words = ": ".join(filter(None, (escape(key), self.inlines(content))))
                return f" <small>[{words}]</small>"
            case tree.Citation(keys, note, before):
                return escape(f"[{', '.join(filter(None, (before, *keys, note)))}]")
            case tree.Problem(shown, warning):
                return f'<span class="problem" title="{escape(warning)}">{escape(shown)}</span>'
            case tree.Image(content, suffix, width, name, share):
                size = f"{share:.0%}" if share else f"{width:.0f}pt"
                return img(content, suffix, name, f'style="width:{size};max-width:100%"')
            case tree.Math(tex, display, _, pieces, tags):
                drawn = "<wbr>".join(_drawing(piece, tex) for piece in pieces)
                if not display:
                    return drawn
                label = f"&emsp;&emsp;{_drawing(tags, 'tag')}" if tags else ""
                centred = "display:block;text-align:center;margin:.5em"
                return f'<span style="{centred}">{drawn}{label}</span>'


def styled(html: str, style: tree.Style) -> str:
    """Put text in the elements that give it a style, but for its link and size."""
    wanted = {"code": style.code, "b": style.bold, "i": style.italic, "u": style.underline}
    wanted |= {"s": style.strike, "sub": style.script == "sub", "sup": style.script == "super"}
    for tag in (tag for tag, applies in wanted.items() if applies):
        html = f"<{tag}>{html}</{tag}>"
    if style.colour or style.background:
        colours = f"color:{style.colour or 'inherit'};background:{style.background or 'none'}"
        html = f'<span style="{colours}">{html}</span>'
    return html


def img(content: bytes, suffix: str, description: str, attributes: str) -> str:
    # Inside an img element, even an SVG can neither run a script nor fetch anything.
    address = f"data:{_TYPES[suffix]};base64,{base64.b64encode(content).decode()}"
    return f'<img src="{address}" alt="{escape(description)}" {attributes}>'


def _figure(picture: str, caption: str, style: str = "") -> str:
    return f'<figure style="{style}">{picture}<figcaption>{caption}</figcaption></figure>'


def _drawing(drawing: tree.Drawing, tex: str) -> str:
    width, height = drawing.width + 2 * MARGIN, drawing.height + 2 * MARGIN
    # A formula that is wider than its panel shrinks to fit.
    box = (
        f"width:{width:.3f}em;aspect-ratio:{width:.3f}/{height:.3f};max-width:100%;"
        f"margin:-{MARGIN}em;vertical-align:{-drawing.depth:.3f}em;font-size:110%"
    )
    return img(drawing.svg.encode("utf-8", "replace"), "svg", tex, f'style="{box}"')
