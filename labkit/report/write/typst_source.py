"""The tree as calls to the template's functions. Users' text is only ever a string literal."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise, zip_longest

from labkit.content import tables, tree
from labkit.content.maths import MARGIN
from labkit.content.styles import legible
from labkit.content.tree import Image, Math, Problem, Text
from labkit.report.write.fonts import CONTROL_CHARACTERS

_ESCAPES = {ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("\t"): "\\t"}
_TRANSLATION = CONTROL_CHARACTERS | _ESCAPES
_LONG_WORD = re.compile(r"[^\s]{41,}")
_OUTLINE = re.compile(r'<path data-character="(\d+)" d="[^"]*"(?: transform="([^"]*)")?></path>')
_SAME_DESIGN = re.compile(r"[]0-9A-Za-z[𝐴-𝑧ℎ𝛼-𝜔Γ-Ω(),.;:!%/|+−×=<>≤≥≈∞→]")
_MAY_BREAK, _MAY_NOT_BREAK = "\u200b", "\u2060"
_LONG_MATHS = 8  # ems: past this, maths that cannot break would stretch the line before it
_TALL_MATHS = 0.82  # ems above the baseline: the room that the template gives a line
_MOST_KEPT_LINES = 3  # Typst leaves no line of a paragraph alone, so it cannot split so few
_FEW_WORDS = 400  # characters
_SHORT_LIST, _SHORT_TABLE = 5, 16  # items and cells
_LEAD_IN = 200  # characters: a longer paragraph is more than a caption for what follows
_MOST_FLOATING = 2  # panels: more may need a page break of their own


def source(document: tree.Document, missing: frozenset[str]) -> str:
    """Write the main file, which expects the pictures and attachments in files beside it.

    `missing` holds the characters that no font has.
    """
    details = _array(_array(map(_words, pair)) for pair in document.details)
    head = ", ".join(
        f"{name}: {_string(getattr(document, name))}"
        for name in ("title", "course", "subtitle", "author", "date")
    )
    lines = [
        '#import "template/report.typ": *',
        _as_boxes(missing),
        f"#show: report.with({head}, details: {details})",
        *(_attachment(name, index) for index, (name, _) in enumerate(document.attachments)),
        *(f"#{call}\n" for call in _flow(_self_contained(document.parts))),
    ]
    return "\n".join(lines)


def _as_boxes(missing: frozenset[str]) -> str:
    """Use a font whose stand-in is a box at every weight. In others it can be a blank."""
    pattern = _string(f"[{''.join(sorted(missing))}]+")
    return f'#show regex({pattern}): set text(font: "DejaVu Sans")' if missing else ""


def _attachment(name: str, index: int) -> str:
    # Typst refuses a name that has a backslash, or that leads out of its folder.
    name = "/".join("_" if step == ".." else step for step in re.split(r"[/\\]", name))
    kind = "application/x-ipynb+json" if name.endswith(".ipynb") else "application/octet-stream"
    content = f'read("attached-{index}", encoding: none)'
    return f'#pdf.attach({_string(name)}, {content}, relationship: "source", mime-type: "{kind}")'


def _self_contained(parts: tuple[tree.Part, ...]) -> tuple[tree.Part, ...]:
    """Drop links to what is absent, as it may be when `pdf` sets some parts to find a fault."""
    anchors = {"", *(f"#{anchor.name}" for anchor in tree.find(tree.Anchor, parts))}

    def unlinked(text: Text) -> Text:
        is_lost = text.style.link.startswith("#") and text.style.link not in anchors
        return replace(text, style=replace(text.style, link="")) if is_lost else text

    return tree.rewrite(Text, unlinked, parts)


def _flow(parts: tuple[tree.Part, ...]) -> Iterator[str]:
    """Keep each run of figures with the rest of its task, which may fill the gap before them."""
    runs: list[tuple[list[tree.Block], list[tree.Block]]] = [([], [])]
    for *leads, block in _kept_together(_shown(parts)):
        is_figure = isinstance(block, tree.Figure) or (
            isinstance(block, tree.Panels) and len(block.pictures) <= _MOST_FLOATING
        )
        if is_figure:
            runs += [([], leads)] if leads else []
            runs += [([], [])] if runs[-1][1] else []
            runs[-1][0].append(block)
        elif _may_pass_a_figure((*leads, block)):
            runs[-1][1].extend((*leads, block))
        else:
            runs.append(([], [*leads, block]))
    for figures, rest in runs:
        if figures and rest:
            yield f"floating({_array(map(_block, figures))}, {_blocks(tuple(rest))})"
        elif rest is runs[-1][1] and list(map(type, rest)) == [tree.Table, tree.Paragraph]:
            # The note under a closing table would otherwise risk a page to itself.
            yield _sticky(rest[0])
            yield _blocks((rest[1],))
        else:
            yield _blocks((*figures, *rest))


def _shown(parts: tuple[tree.Part, ...]) -> list[tree.Block]:
    blocks = (block for part in parts for block in part.blocks)
    return [b for b in blocks if not (isinstance(b, tree.Group) and b.kind == "hidden")]


def _kept_together(blocks: list[tree.Block]) -> Iterator[list[tree.Block]]:
    """Yield each block after those that lead into it."""
    start = 0
    for end, (block, following) in enumerate(zip_longest(blocks, blocks[1:]), 1):
        if following is None or not _leads_into(block, following):
            yield blocks[start:end]
            start = end


def _may_pass_a_figure(blocks: tree.Blocks) -> bool:
    """Prose may. Code would seem to have drawn the figure, and a table could be parted by it."""
    printed = (tree.plain_text(each).strip() for each in tree.find(tree.Printout, blocks))
    is_long = any(text.count("\n") >= _MOST_KEPT_LINES for text in printed)
    fixed = tree.Heading | tree.Question | tree.Panels | tree.Listing | tree.Table
    return not (is_long or any(isinstance(node, fixed) for node in tree.find(object, blocks)))


def _string(text: str) -> str:
    return f'"{text.translate(_TRANSLATION)}"'


def _words(text: str) -> str:
    """Quote text, letting a word that could outrun the line break anywhere."""
    return _string(_LONG_WORD.sub(lambda word: _MAY_BREAK.join(word[0]), text))


def _array(items: Iterable[str]) -> str:
    return "(" + "".join(f"{item}, " for item in items) + ")"


def _content(calls: Iterable[str]) -> str:
    return "[" + "".join(f"#{call};" for call in calls) + "]"


def _blocks(blocks: tree.Blocks) -> str:
    calls = (
        _sticky(block) if _leads_into(block, following) else _block(block)
        for block, following in zip_longest(blocks, blocks[1:])
    )
    return "[" + "\n\n".join(f"#{call};" for call in calls) + "]"


def _sticky(block: tree.Block) -> str:
    return f"block(sticky: true, {_block(block)})"


def _leads_into(block: tree.Block, following: tree.Block | None) -> bool:
    """Tell whether a block is a label, or a few words that introduce the next."""
    match block:
        case tree.Rule() | tree.Group(blocks=(tree.Heading(),)):
            return True
        case tree.Paragraph((Text(words, tree.Style(bold=True)),)):  # such as an answer's
            return len(words) < _LEAD_IN
        case tree.Paragraph() if not any(tree.find(Image, block)):
            words = tree.plain_text(block).strip()
            is_lead = words.endswith(":") or _is_display(following)
            return is_lead and len(words) < _LEAD_IN and not _is_display(block)
    return False


def _is_display(block: tree.Block | None) -> bool:
    """Tell whether a block is a table, or begins with a displayed formula."""
    if not isinstance(block, tree.Paragraph):
        return isinstance(block, tree.Table)
    first = next((item for item in block.content if not isinstance(item, tree.Anchor)), None)
    return isinstance(first, Math) and first.display


def _block(block: tree.Block) -> str:
    match block:
        case tree.Paragraph((Image() as image,)):
            return f"picture-alone({_inline(image)})"
        case tree.Paragraph(content):
            inline = (formula for formula in tree.find(Math, content) if not formula.display)
            has_long = any(p.width > _LONG_MATHS for formula in inline for p in formula.pieces)
            return f"ragged({_paragraph(content)})" if has_long else _paragraph(content)
        case tree.Heading(level, content, number):
            words = _string(" ".join(tree.plain_text(content).split()))
            return f"section({level}, {_string(number)}, {words}, {_inlines(content)})"
        case tree.Question(label, long, content):
            return f"question({_string(label)}, {str(long).lower()}, {_inlines(content)})"
        case tree.Listing(code, language):
            return f"listing({_words(code.expandtabs(4))}, {_string(language.lower())})"
        case tree.Printout(content):
            return f"printout({_inlines(content)})"
        case tree.Figure(picture, caption, settings, number):
            words = _inlines(caption) if caption else "none"
            return f"captioned({_inline(picture)}, {_string(number)}, {words}, {_words(settings)})"
        case tree.Panels(pictures, caption, number):
            pairs = _array(
                f"({_inline(each.picture)}, {_words(each.settings)})" for each in pictures
            )
            columns = 2 if block.is_two_to_a_row else 1
            words = _inlines(caption) if caption else "none"
            return f"panels({pairs}, {columns}, {_string(number)}, {words})"
        case tree.Group("hidden"):
            return "none"
        case tree.Group(kind, blocks):
            return f"group({_string(kind)}, {_blocks(blocks)})"
        case tree.Items(items, start, numbering):
            bodies = _array(_blocks(item.blocks) for item in items)
            numbered = f"enum(start: {start}, numbering: {_string(numbering + '.')}, ..{bodies})"
            call = f"list(..{bodies})" if start is None else numbered
            return f"block(breakable: false, {call})" if _is_short(items, _SHORT_LIST) else call
        case tree.Table():
            return _table(block)
        case tree.Rule():
            return "rule()"
        case tree.Contents():
            return "contents()"
        case tree.Bibliography(entries):
            bodies = _array(_inlines(entry.content) for entry in entries)
            return f'ragged(enum(numbering: "[1]", tight: false, indent: 0pt, ..{bodies}))'


def _paragraph(content: tree.Inlines) -> str:
    """Keep the few words that lead up to a displayed formula on its page."""
    groups = groupby(content, lambda item: isinstance(item, Math) and item.display)
    runs = [(is_displayed, tuple(run)) for is_displayed, run in groups]
    calls = [_inlines(run) for _, run in runs]
    for index, (is_displayed, run) in enumerate(runs[:-1]):
        if not is_displayed and 0 < len(tree.plain_text(run).strip()) < _LEAD_IN:
            calls[index] = f"block(sticky: true, {calls[index]})"
    return calls[0] if len(calls) == 1 else _content(calls)


def _is_short(pieces: tuple[tree.Group | tree.TableCell, ...], most_lines: int) -> bool:
    """Tell whether a list's items or a table's cells are only a few lines of words in all."""
    blocks = tuple(piece.blocks for piece in pieces)
    is_plain = all(
        isinstance(node, tuple | tree.Paragraph | Text)
        or (isinstance(node, Math) and not node.display)
        for node in tree.find(object, blocks)
    )
    words = tree.plain_text(blocks)
    lines = sum(map(len, blocks)) + words.count("\n")
    return is_plain and len(words) < _FEW_WORDS and lines <= most_lines


def _table(table: tree.Table) -> str:
    least, most = tables.widths(table)
    head: list[str] = []
    body: list[str] = []
    breakable = "false" if _is_short(table.cells, _SHORT_TABLE) else "auto"
    ascents = [0.0] * (1 + max((cell.row for cell in table.cells), default=0))
    for cell in table.cells:
        ascents[cell.row] = max(ascents[cell.row], _ascent(cell))
    for cell in table.cells:
        # The template keeps a row that has no first cell with the row above.
        if cell.column == 0 and cell.row > table.header_rows and _is_blank(cell):
            continue
        content = _blocks(cell.blocks)
        match cell.blocks:
            case (tree.Paragraph(first), *rest) if ascents[cell.row] > _TALL_MATHS:
                # A strut, so that the cells of a row have one baseline.
                strut = f"#box(height: {ascents[cell.row]:.3f}em)#{_string(_MAY_NOT_BREAK)}"
                content = f"[{strut}#{_inlines(first)};\n\n#{_blocks(tuple(rest))}]"
        (head if cell.row < table.header_rows else body).append(
            f"table.cell(x: {cell.column}, y: {cell.row}, colspan: {cell.columns}, "
            f"rowspan: {cell.rows}, align: {cell.align}, breakable: {breakable}, {content})"
        )
    widths = ", ".join(_array(f"{width:.2f}" for width in ems) for ems in (least, most))
    return f"tabular({widths}, {table.header_rows}, {_array(head)}, {_array(body)})"


def _ascent(cell: tree.TableCell) -> float:
    """Return how far a cell's first formulas rise above their baseline, in ems."""
    inline = (formula for formula in tree.find(Math, cell.blocks[:1]) if not formula.display)
    return max((p.height - p.depth for formula in inline for p in formula.pieces), default=0)


def _is_blank(cell: tree.TableCell) -> bool:
    return cell.blocks in ((), (tree.Paragraph((Text(""),)),))


def _inlines(content: tree.Inlines) -> str:
    calls = [_inline(item) for item in content[:1]]
    for before, item in pairwise(content):
        # Typst would break a line between a formula and a hyphen or letter that touches it.
        match before, item:
            case Math(display=False), Text(text) if text[:1].strip():
                calls.append(_string(_MAY_NOT_BREAK))
        calls.append(_inline(item))
    return _content(calls)


def _inline(item: tree.Inline) -> str:
    match item:
        case Text(text, style):
            return _styled(f"code({_words(text)})" if style.code else _words(text), style)
        case Problem(shown):
            return f"problem({_words(shown)})" if shown else "none"
        case tree.Anchor(name):
            return f"[#metadata(none)#label({_string(name)})]"
        case tree.Footnote(content):
            return f"footnote({_inlines(content)})"
        case tree.Citation(keys):
            return _words(f"[{', '.join(keys)}]")
        case Image(width=width, name=name, share=share):
            size = f"{share:.1%}" if share else f"{width:.2f}pt"
            return f'picture(path("{item.file_name}"), {size}, {_string(name)})'
        case Math(pieces=()):
            return "none"
        case Math(tex, display, style, pieces, tags):
            ink = legible(style).colour or "#000000"
            first, *rest = pieces
            drawings = _array([_drawing(first, ink, tex), *(_drawing(p, ink) for p in rest)])
            if display:
                return f"equation({drawings}, {_drawing(tags, ink) if tags else 'none'})"
            return f"formula({drawings})"


def _drawing(drawing: tree.Drawing, ink: str, tex: str = "") -> str:
    svg = _string(_with_font(drawing.svg).replace("currentColor", ink))
    return (
        f"(svg: bytes({svg}), width: {drawing.width:.3f}, height: {drawing.height:.3f}, "
        f"depth: {drawing.depth:.3f}, margin: {MARGIN}, alt: {_string(tex) if tex else 'none'})"
    )


def _with_font(svg: str) -> str:
    """Swap outlines for the same design in a font, which viewers draw better and can copy."""

    def glyph(outline: re.Match[str]) -> str:
        if not _SAME_DESIGN.match(chr(int(outline[1]))):
            return outline[0]
        return (
            f"<text transform='{outline[2] or ''} scale(1,-1)' font-size='1000' "
            f"font-family='New Computer Modern Math'>&#{outline[1]};</text>"
        )

    return _OUTLINE.sub(glyph, svg)


def _address(link: str) -> str:
    return f"label({_string(link[1:])})" if link.startswith("#") else _string(link)


def _styled(call: str, style: tree.Style) -> str:
    if style == tree.PLAIN:
        return call
    style = legible(style)
    wrappers = {
        "strong(": style.bold,
        "emph(": style.italic,
        "underline(": style.underline,
        "strike(": style.strike,
        f"{style.script}(": style.script,
        f"text(size: {style.size}em, ": style.size != 1,
        f'text(fill: rgb("{style.colour}"), ': style.colour,
        f'highlight(fill: rgb("{style.background}"), ': style.background,
        f"link({_address(style.link)}, ": style.link,
    }
    for wrapper, applies in wrappers.items():
        call = f"{wrapper}{call})" if applies else call
    return call
