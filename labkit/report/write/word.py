"""The report as a Word file."""

import io
from html import escape

import PIL.Image

from labkit.content import tree
from labkit.content.html_writer import img, styled
from labkit.content.images import rasterised
from labkit.content.tree import Anchor, Image, Math, Text
from labkit.report.write.mathml import Converter, stacked
from labkit.report.write.pandoc import Pandoc
from labkit.report.write.pandoc_html import (
    PICTURE_HEIGHT,
    PICTURE_WIDTH,
    PandocWriter,
    in_word_style,
    link,
)

_CONTENTS = "<nav></nav>"  # holds their place until the headings are known


def to_word(document: tree.Document, pandoc: Pandoc) -> tuple[bytes, list[str]]:
    document = tree.rewrite(Image, rasterised, document)
    docx = pandoc.convert(_WordWriter().page(document), "--to=docx", "--output=-")
    return docx, tree.warnings_in(document.parts)


class _WordWriter(PandocWriter):
    def body(self, document: tree.Document) -> str:
        return super().body(document).replace(_CONTENTS, self._contents())

    def block(self, block: tree.Block) -> str:
        match block:
            case tree.Paragraph(content):
                return self._paragraphs(content)
            case tree.Group("abstract", blocks):
                title = in_word_style("Abstract Title", "<p>Abstract</p>")
                return title + in_word_style("Abstract", self.blocks(blocks))
            case tree.Contents():
                return _CONTENTS
        return super().block(block)

    def inline(self, item: tree.Inline) -> str:
        match item:
            case Image(content, suffix, width, _, share):
                across, down = PIL.Image.open(io.BytesIO(content)).size
                wanted = share * PICTURE_WIDTH if share else width
                points = min(wanted, PICTURE_WIDTH, PICTURE_HEIGHT * across / down)
                return img(content, suffix, "", f'width="{points / 72:.2f}in"')
            case Math(pieces=(_, *_)):
                kind = "DisplayMath" if item.display else "InlineMath"
                tex = stacked(Converter(is_latex=False).rows(item.mathml))
                return f'<span data-math="{kind}" data-tex="{escape(tex)}"></span>'
            case Math():
                return ""
        return super().inline(item)

    def text(self, text: str, style: tree.Style) -> str:
        return styled(escape(text).replace("\n", "<br>"), style)

    def figure(self, pictures: str, caption: str) -> str:
        above = in_word_style("Captioned Figure", f"<p>{pictures}</p>")
        return above + in_word_style("Image Caption", f"<p>{caption}</p>")

    def _paragraphs(self, content: tree.Inlines) -> str:
        """Give each displayed formula a paragraph, with its anchors. pandoc drops empty ones."""
        html, words = "", list[tree.Inline]()
        for item in content:
            if not (isinstance(item, Math) and item.display and item.pieces):
                words.append(item)
                continue
            display = self.inline(item)
            while words and isinstance(anchor := words[-1], Anchor):
                display = f'<span id="{anchor.name}">{display}</span>'
                words.pop()
            html += f"<p>{self.inlines(words)}</p><p>{display}</p>"
            words = []
        return f"{html}<p>{self.inlines(words)}</p>"

    def _contents(self) -> str:
        """Word's own table of contents would be empty until the reader updated it."""
        lines = ""
        for name, heading in self.headings:
            if heading.level <= 2:
                words = (item for item in heading.content if isinstance(item, Text | Math))
                indent = "&emsp;" * (heading.level - 1)
                lines += f"<p>{indent}{link(f'#{name}', self.inlines(words))}</p>"
        return in_word_style("TOC Heading", "<p>Contents</p>") + in_word_style("Compact", lines)
