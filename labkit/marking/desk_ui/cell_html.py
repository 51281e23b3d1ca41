"""Show a student's cells as HTML. All of it is built from the report's tree, so none is theirs."""

import atexit
import base64
import functools
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from html import escape
from pathlib import Path

from py_mini_racer import MiniRacer

from labkit.content import tree
from labkit.content.delimiters import split_maths
from labkit.content.images import Pictures, with_remarks, without_pdf
from labkit.content.markdown import from_markdown
from labkit.content.maths import MARGIN, mathjax, typeset
from labkit.content.outputs import from_outputs
from labkit.content.styles import legible
from labkit.notebook.cell import Cell

_DEFINES = re.compile(r"\\(renew|new|def|let|Declare|require|label|mathtoolsset|usetagform)")
_MAX_CELLS = 60
_MAX_CODE = 20_000
_TYPES = {"png": "image/png", "jpg": "image/jpeg", "svg": "image/svg+xml"}
_ENGINE, _LOCK = ExitStack(), threading.Lock()
atexit.register(_ENGINE.close)


def blocks_of(shown: list[Cell], folder: Path, root: Path, *, code: bool = True) -> tree.Blocks:
    """Read cells, whose pictures may come from under `root` and from nowhere else."""
    blocks: list[tree.Block] = []
    for cell in shown[:_MAX_CELLS]:
        try:
            read = tuple(_cell(cell, Pictures(folder, cell.attachments, root), code))
            blocks += with_remarks(tree.rewrite(tree.Image, without_pdf, read))
        except Exception:  # whatever is wrong with a cell, the marker must still see its text
            blocks += [
                tree.notice("[Shown as typed]", ""),
                tree.Listing(cell.source[:_MAX_CODE]),
            ]
    if len(shown) > _MAX_CELLS:
        blocks.append(tree.notice("[There is more in the notebook]", ""))
    return tuple(blocks)


def as_html(*sections: tree.Blocks) -> list[str]:
    """Typeset each section in turn. No macro outlives the call."""
    if formulas := list(tree.find(tree.Math, sections)):
        faults = len(list(tree.find(tree.Problem, sections)))
        with _LOCK:
            sections = tuple(typeset(section, _engine()) for section in sections)
            has_failed = len(list(tree.find(tree.Problem, sections))) > faults
            if has_failed or any(_DEFINES.search(formula.tex) for formula in formulas):
                _ENGINE.close()
                _engine.cache_clear()
    return [_blocks(section) for section in sections]


@functools.cache
def _engine() -> MiniRacer:
    """MathJax is kept from call to call, since starting it takes longer than an answer should."""
    return _ENGINE.enter_context(mathjax())


def with_maths(text: str) -> tree.Inlines:
    return tuple(tree.Text(part) if isinstance(part, str) else part for part in split_maths(text))


def _cell(cell: Cell, pictures: Pictures, code: bool) -> Iterator[tree.Block]:
    if cell.kind == "markdown":
        yield from from_markdown(cell.source, pictures)
        return
    is_ready_made = cell.role == "figure" and not cell.is_edited
    if code and not is_ready_made:
        yield tree.Listing(cell.source[:_MAX_CODE])
    outputs = from_outputs(cell.outputs, pictures, {})
    yield from outputs
    if code and is_ready_made and not outputs:
        yield tree.notice("[Figure missing: its cell has not been run]", "")


def _blocks(blocks: Iterable[tree.Block]) -> str:
    return "".join(map(_block, blocks))


def _block(block: tree.Block) -> str:
    match block:
        case tree.Paragraph(content) | tree.Question(content=content):
            return f"<p>{_inlines(content)}</p>"
        case tree.Heading(content=content):
            return f"<h4>{_inlines(content)}</h4>"
        case tree.Listing(code):
            return f"<pre>{escape(code)}</pre>"
        case tree.Printout(content):
            return f"<pre>{_inlines(content)}</pre>"
        case tree.Figure(picture, caption, settings):
            words = _inlines(caption) + (f" ({escape(settings)})" if settings else "")
            return f"<figure>{_inline(picture)}<figcaption>{words}</figcaption></figure>"
        case tree.Panels(pictures, caption):
            panels = "".join(
                f'<figure style="display:inline-block">{_inline(each.picture)}'
                f"<figcaption>{escape(each.settings)}</figcaption></figure>"
                for each in pictures
            )
            return f"<figure>{panels}<figcaption>{_inlines(caption)}</figcaption></figure>"
        case tree.Group("hidden"):
            return ""
        case tree.Group(kind, blocks):
            tag = {"item": "li", "quote": "blockquote", "indent": "blockquote"}.get(kind, "div")
            return f"<{tag}>{_blocks(blocks)}</{tag}>"
        case tree.Items(items, None):
            return f"<ul>{_blocks(items)}</ul>"
        case tree.Items(items, start):
            return f'<ol start="{start}">{_blocks(items)}</ol>'
        case tree.Table(cells=table):
            rows: dict[int, str] = {}
            for cell in sorted(table, key=lambda cell: (cell.row, cell.column)):
                span = f'rowspan="{cell.rows}" colspan="{cell.columns}"'
                rows[cell.row] = rows.get(cell.row, "") + f"<td {span}>{_blocks(cell.blocks)}</td>"
            return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows.values())}</table>"
    return "<hr>"


def _inlines(content: tree.Inlines) -> str:
    return "".join(map(_inline, content))


def _inline(item: tree.Inline) -> str:
    match item:
        case tree.Text(text, style):
            return _styled(escape(text).replace("\n", "<br>"), legible(style))
        case tree.Anchor():
            return ""
        case tree.Footnote(content, key):
            return (
                f" <small>[{escape(key)}{': ' * bool(key and content)}{_inlines(content)}]</small>"
            )
        case tree.Citation(keys, note):
            return escape(f"[{', '.join(filter(None, (*keys, note)))}]")
        case tree.Problem(shown, warning):
            return f'<span class="problem" title="{escape(warning)}">{escape(shown)}</span>'
        case tree.Image(content, suffix, width, name, share):
            size = f"{share:.0%}" if share else f"{width:.0f}pt"
            return _picture(content, suffix, name, f"width:{size};max-width:100%")
        case tree.Math(tex, display, _, pieces, tags):
            drawn = "<wbr>".join(_drawing(piece, tex) for piece in pieces)
            if not display:
                return drawn
            label = f"&emsp;&emsp;{_drawing(tags, 'tag')}" if tags else ""
            return (
                f'<span style="display:block;text-align:center;margin:.5em">{drawn}{label}</span>'
            )


def _drawing(drawing: tree.Drawing, tex: str) -> str:
    width, height = drawing.width + 2 * MARGIN, drawing.height + 2 * MARGIN
    # A formula that is wider than its panel shrinks to fit.
    box = (
        f"width:{width:.3f}em;aspect-ratio:{width:.3f}/{height:.3f};max-width:100%;"
        f"margin:-{MARGIN}em;vertical-align:{-drawing.depth:.3f}em;font-size:110%"
    )
    return _picture(drawing.svg.encode("utf-8", "replace"), "svg", tex, box)


def _picture(content: bytes, suffix: str, description: str, style: str) -> str:
    # Inside an img element, even an SVG can neither run a script nor fetch anything.
    address = f"data:{_TYPES[suffix]};base64,{base64.b64encode(content).decode()}"
    return f'<img src="{address}" alt="{escape(description)}" style="{style}">'


def _styled(html: str, style: tree.Style) -> str:
    wanted = {"b": style.bold, "i": style.italic, "code": style.code, "u": style.underline}
    wanted |= {"s": style.strike, "sub": style.script == "sub", "sup": style.script == "super"}
    for tag in (tag for tag, applies in wanted.items() if applies):
        html = f"<{tag}>{html}</{tag}>"
    if style.colour or style.background:
        colours = f"color:{style.colour or 'inherit'};background:{style.background or 'none'}"
        html = f'<span style="{colours}">{html}</span>'
    return html
