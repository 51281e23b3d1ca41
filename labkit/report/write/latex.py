"""The report as LaTeX, with a folder of its pictures and fonts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from labkit.content import tree
from labkit.content.html_writer import styled
from labkit.content.images import rasterised
from labkit.content.tree import Image, Math
from labkit.report.write import fonts
from labkit.report.write.latex_maths import as_latex, defined_by
from labkit.report.write.pandoc import Pandoc
from labkit.report.write.pandoc_html import PICTURE_HEIGHT, PICTURE_WIDTH, PandocWriter, latex

_VARIABLES = ("papersize=a4", "fontsize=11pt", "geometry=margin=25mm", "colorlinks")
_ENVIRONMENTS = {"left": "flushleft", "center": "center", "right": "flushright"}
_LONG_WORD = 30  # characters: a longer one may break after every tenth
# TeX cannot measure a line of more than about three thousand characters.
_ENDLESS_LINE = re.compile(r"(.{1000})(?=.)")


def to_latex(
    document: tree.Document, folder: str, extra_fonts: Sequence[Path], pandoc: Pandoc
) -> tuple[bytes, dict[str, bytes], list[str]]:
    """Return the LaTeX, the files that it expects in `folder`, and its warnings."""
    document = tree.rewrite(Image, lambda i: rasterised(i) if i.suffix == "svg" else i, document)
    document = replace(document, title=_with_opening_quotes(document.title))
    writer = _LatexWriter(folder, defined_by(tree.find(Math, document)))
    html = fonts.without_invisibles(writer.page(document))
    chosen = fonts.for_latex(html, extra_fonts)
    header = (
        f"\\newcommand{{\\labkitfiles}}{{{folder}}}",
        (files(__package__) / "support.tex").read_text(encoding="utf-8"),
        document.template["preamble.tex"].read_text(encoding="utf-8"),
        chosen.declarations,
    )
    options = ["--to=latex", "--eol=lf", *(f"--variable={each}" for each in _VARIABLES)]
    with TemporaryDirectory(prefix="labkit-") as scratch:
        Path(scratch, "header.tex").write_bytes("\n".join(header).encode())
        body = pandoc.convert(html, *options, f"--include-in-header={Path(scratch, 'header.tex')}")
    # MathJax copies LaTeX's classic maths. With unicode-math, \boldsymbol and bold Greek are lost.
    body = re.sub(
        rb"\\usepackage\{unicode-math\}.*", rb"\\usepackage[no-math]{fontspec}", body, count=1
    )
    beside = {image.file_name: image.content for image in tree.find(Image, document)} | chosen.files
    warnings = [*chosen.warnings, *fonts.about_missing(document, chosen.missing)]
    return b"% !TeX program = xelatex\n" + body, beside, tree.warnings_in(document.parts) + warnings


class _LatexWriter(PandocWriter):
    def __init__(self, folder: str, macros: set[str]) -> None:
        super().__init__()
        self._folder, self._macros = folder, macros

    def block(self, block: tree.Block) -> str:
        match block:
            case tree.Listing(code):
                block = replace(block, code=_ENDLESS_LINE.sub("\\1\n", code))
            case tree.Group("abstract" | "left" | "center" | "right" as kind, blocks):
                return _environment(_ENVIRONMENTS.get(kind, kind), self.blocks(blocks))
            case tree.Question():
                return super().block(block) + latex(r"\keepwithnext", "div")
            case tree.Contents():
                return latex(r"\setcounter{tocdepth}{2}\tableofcontents", "div")
        return super().block(block)

    def inline(self, item: tree.Inline) -> str:
        match item:
            case Image(width=points, share=share):
                width = (
                    f"{share:.2f}\\linewidth" if share else f"{min(points, PICTURE_WIDTH):.0f}bp"
                )
                size = f"width={width},max size={{\\linewidth}}{{{PICTURE_HEIGHT}bp}}"
                return latex(f"\\includegraphics[{size}]{{{self._folder}/{item.file_name}}}")
            case Math(pieces=pieces):
                return latex(as_latex(item, self._macros)) if pieces else ""
            case tree.Problem():
                return _command(r"\problem", super().inline(item))
        return super().inline(item)

    def text(self, text: str, style: tree.Style) -> str:
        text = text if style.code else _with_opening_quotes(text)
        words = re.sub(r"[^ \t\n]+", lambda word: _word(word[0], style), text)
        rest = replace(style, code=False, underline=False, strike=False, colour="")
        html = styled(words.replace("\n", "<br>"), rest)
        colour = f"\\textcolor[HTML]{{{style.colour[1:].upper()}}}"
        # The empty group keeps a leading space, which \textcolor would drop.
        return _command(colour, latex("{}") + html) if style.colour else html

    def figure(self, pictures: str, caption: str) -> str:
        below = caption and _command(r"\picturecaption", caption)
        return _environment("pictures", f"<p>{pictures}{below}</p>")


def _with_opening_quotes(text: str) -> str:
    """LaTeX prints every straight quotation mark as a closing one."""
    return re.sub(r'(?<![^\s(\[])"(?=\w)', "“", text)


def _word(word: str, style: tree.Style) -> str:
    """Rule one word at a time, since the package that pandoc would use takes only plain letters."""
    pieces = []
    for piece in re.findall(".{1,10}", word) if len(word) > _LONG_WORD else [word]:
        html = f"<code>{escape(piece)}</code>" if style.code else escape(piece)
        html = _command(r"\underline", html) if style.underline else html
        pieces.append(_command(r"\struck", html) if style.strike else html)
    return latex(r"\allowbreak{}").join(pieces)


def _command(name: str, html: str) -> str:
    return latex(name + "{") + html + latex("}")


def _environment(name: str, html: str) -> str:
    return latex(f"\\begin{{{name}}}", "div") + html + latex(f"\\end{{{name}}}", "div")
