"""HTML to the tree. Only the content and a few safe styles survive, as in JupyterLab."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any, Literal

from labkit.content import tree
from labkit.content.delimiters import split_maths
from labkit.content.elements import Element, parse
from labkit.content.images import Pictures, from_bytes, sized
from labkit.content.styles import alignment, declarations, styled
from labkit.content.tree import (
    Block,
    Blocks,
    Figure,
    Group,
    Inline,
    Paragraph,
    Problem,
    Style,
    Text,
)

MAX_TABLE_ROWS = 500
MAX_TABLE_COLUMNS = 60
_MAX_LEVELS = 8  # of lists and quotations, a table counting as two; deeper ones are set flat

_UNSEEN = {"script", "style", "template", "title", "head", "noscript", "annotation", "rp"}
_NEEDS_BROWSER = {"iframe", "video", "audio", "canvas", "object", "embed"}
_HEADINGS = {f"h{level}": level for level in range(1, 7)}
_BREAKS_THE_LINE = {
    *("p", "div", "section", "article", "aside", "header", "footer", "nav", "main", "address"),
    *("details", "summary", "figcaption", "dl", "dt", "dd", "li", "center", "form"),
    *("blockquote", "ul", "ol", "table", "tr", "td", "th", "caption", "fieldset"),
}
# Alternative text that an editor filled in, such as a file's name, is no caption.
# A button such as "Open in Colab", which is no figure: its words say all that it shows.
_BADGE = re.compile(r"https?://(img\.shields\.io/|.*badge[\w-]*\.svg)", re.IGNORECASE)
_NO_CAPTION = re.compile(r"(?i)|.*\.[a-z]\w{2,3}|image|alt[ -]?text")
_SPACE = re.compile(r"[ \t\n\r\f]+")
_WEB_ADDRESS = re.compile(r"(https?://[^\s<>]*[^\s<>.,:;!?'\")\]])")
_UNCLOSED = re.compile(r"(\$\$|\\begin\{[A-Za-z]+\*?\})")


def from_html(html: str, pictures: Pictures) -> Blocks:
    """Read HTML as a browser would show it. Scripts never run."""
    return _blocks(parse(html), tree.PLAIN, pictures, 0)


def from_text(text: str, style: Style = tree.PLAIN) -> Iterator[Inline]:
    """Read prose in which MathJax would look for formulas."""
    for piece in split_maths(text):
        if not isinstance(piece, str):
            yield replace(piece, style=style)
            continue
        for index, prose in enumerate(_UNCLOSED.split(_SPACE.sub(" ", piece))):
            if index % 2:
                yield Problem(prose, f"{prose} is not closed before the next blank line.")
                continue
            for count, words in enumerate(_WEB_ADDRESS.split(prose)):
                yield Text(words, replace(style, link=style.link or words) if count % 2 else style)


def paragraphs(flow: Iterable[Inline | Block]) -> Blocks:
    """Gather the text between blocks into paragraphs."""
    blocks: list[Any] = []
    for is_text, run in groupby(flow, key=lambda item: isinstance(item, Inline)):
        items: list[Any] = list(run)
        blocks += [Paragraph(_trimmed(items))] if is_text else items
    return tuple(block for block in blocks if block != Paragraph(()))


def _blocks(nodes: Iterable[object], style: Style, pictures: Pictures, level: int) -> Blocks:
    return paragraphs(item for node in nodes for item in _flow(node, style, pictures, level))


def _flow(node: object, style: Style, pictures: Pictures, level: int) -> Iterator[Inline | Block]:
    if isinstance(node, str):
        if style.code:
            yield Text(_SPACE.sub(" ", node), style)
        else:
            yield from from_text(node, style)
    if not isinstance(node, Element) or _is_hidden(node):
        return
    tag, style = node.tag, styled(style, node)
    may_nest = level < _MAX_LEVELS
    if tag == "br":
        yield Text("\n")
    elif tag == "hr":
        yield tree.Rule()
    elif tag == "img" and _BADGE.match(node.attrs.get("src", "")):
        yield Text(node.attrs.get("alt", ""), style)
    elif tag == "img":
        yield _picture(node, pictures)
    elif tag == "figure":
        yield from _figure(node, style, pictures, level)
    elif tag.startswith("labkit-"):
        yield from _labkit_element(node, _blocks(node.children, style, pictures, level))
    elif tag == "svg":
        yield from_bytes(node.text.encode(), "drawing")
    elif tag in _NEEDS_BROWSER:
        shown = f"[{tag} {node.attrs.get('src', '')}"[:100].rstrip() + "]"
        yield Problem(shown, f"the <{tag}> cannot be shown on paper.")
    elif tag == "input" and node.attrs.get("type") == "checkbox":
        yield Text("☑" if "checked" in node.attrs else "☐")
    elif tag == "pre":
        names = [name for code in node.elements("code") for name in code.classes]
        language = next((name[9:] for name in names if name.startswith("language-")), "")
        yield tree.Listing(node.text.rstrip("\n"), language)
    elif tag in _HEADINGS:
        yield tree.Heading(_HEADINGS[tag], inlines(_blocks(node.children, style, pictures, level)))
    elif tag in ("ul", "ol") and may_nest:
        yield from _items(node, style, pictures, level + 1)
    elif tag == "table" and may_nest:
        yield from _table(node, style, pictures, level + 2)
    elif tag in _BREAKS_THE_LINE:
        kind = _group_kind(node) if may_nest else None
        blocks = _blocks(node.children, style, pictures, level + 1 if kind else level)
        # The empty paragraph ends the line, as an empty <p> or <div> does.
        yield from [Group(kind, blocks)] if kind and blocks else [Paragraph(()), *blocks]
    else:
        for child in node.children:
            yield from _flow(child, style, pictures, level)


def _picture(node: Element, pictures: Pictures) -> Inline | Figure:
    css, words = declarations(node), node.attrs.get("alt", "").strip()
    width, height = (css.get(name) or node.attrs.get(name) for name in ("width", "height"))
    picture = sized(pictures.load(node.attrs.get("src", ""), words), width, height)
    if "data-figure" not in node.attrs:
        return picture
    if _NO_CAPTION.fullmatch(words):
        return Figure(picture, ())
    from labkit.content.markdown import one_line  # it imports this module

    # Markdown has been taken out of these words already, but LaTeX has not.
    return Figure(picture, one_line(words) if "\\" in words else tuple(from_text(words)))


def _figure(node: Element, style: Style, pictures: Pictures, level: int) -> Blocks:
    """Give the caption, and the labels that go with it, to the last picture."""
    about = node.elements("figcaption", "labkit-label")
    caption = inlines(_blocks(about, style, pictures, level))
    blocks = _blocks((each for each in node.children if each not in about), style, pictures, level)
    if not (caption and (figures := list(tree.find(Figure, blocks)))):
        return Paragraph(()), *blocks, Paragraph(caption)
    return tree.rewrite(
        Figure, lambda f: replace(f, caption=caption) if f is figures[-1] else f, blocks
    )


def _labkit_element(node: Element, inside: Blocks) -> Iterator[Inline | Block]:
    """Read the elements that `markdown` makes for what HTML has no word for."""
    title = node.attrs.get("title", "")
    match node.tag.removeprefix("labkit-"):
        case "problem":
            yield Problem(node.text, title)
        case "label":
            yield tree.Anchor(title)
        case "cite":
            keys = tuple(re.findall(r"[^\s,;@]+", node.text))
            before, command = node.attrs.get("data-before", ""), node.attrs.get("name", "cite")
            yield tree.Citation(keys, title, before, command)
        case "footnote":
            yield tree.Footnote(inlines(inside), title)
        case _:
            yield Group("abstract", inside)


def inlines(blocks: Blocks) -> tree.Inlines:
    """Run blocks together, for a place that can hold only a line of text."""
    line: list[Inline] = []
    for block in tree.find(object, _with_plain_pictures(blocks)):
        match block:
            case Paragraph(words) | tree.Heading(content=words):
                line += [Text(" "), *words] if line else words
            case tree.Listing(code):
                line.append(Text(f" {code} ", Style(code=True)))
    return tuple(line)


def _with_plain_pictures(blocks: Blocks) -> Blocks:
    def plain(figure: Figure) -> Blocks:
        return tuple(Paragraph(each) for each in ((figure.picture,), figure.caption) if each)

    return tree.rewrite(Figure, plain, blocks)


def _is_hidden(node: Element) -> bool:
    return node.tag in _UNSEEN or "hidden" in node.attrs or (
        declarations(node).get("display") == "none"
    )  # fmt: skip


def _group_kind(node: Element) -> Literal["quote", "indent", "left", "center", "right"] | None:
    if node.tag == "blockquote" or "alert" in node.classes:
        return "quote"
    return "indent" if node.tag == "dd" else alignment(node)


def _trimmed(run: list[Inline]) -> tree.Inlines:
    """Collapse white space as a browser does, dropping it at the ends of lines."""
    kept: list[Inline] = []

    def end_line() -> None:
        if kept and isinstance(last := kept[-1], Text):
            kept[-1] = replace(last, text=last.text.rstrip(" "))

    at_gap = True
    for item in run:
        is_display = isinstance(item, tree.Math) and item.display
        if isinstance(item, Text):
            item = replace(item, text=item.text.lstrip(" ")) if at_gap else item
            if not item.text:
                continue
        if is_display or item == Text("\n"):
            end_line()
        at_gap = is_display or (isinstance(item, Text) and item.text[-1] in " \n")
        kept.append(item)
    while kept and isinstance(kept[-1], Text) and not kept[-1].text.strip(" \n"):
        kept.pop()
    end_line()
    return tuple(item for item in kept if not isinstance(item, Text) or item.text)


def _items(node: Element, style: Style, pictures: Pictures, level: int) -> Iterator[tree.Items]:
    start = _number(node, "start", 1) if node.tag == "ol" else None
    asked = node.attrs.get("type", "")
    numbering = asked if asked in ("a", "A", "i", "I") else "1"
    items: list[Group] = []
    for child in node.children:
        blocks = _blocks([child], style, pictures, level)
        if isinstance(child, Element) and child.tag == "li":
            if start is not None and "value" in child.attrs:
                yield from [tree.Items(tuple(items), start, numbering)] if items else []
                start, items = _number(child, "value", start + len(items)), []
            items.append(Group("item", blocks))
        elif blocks:
            items[-1:] = [Group("item", (items[-1].blocks if items else ()) + blocks)]
    yield tree.Items(tuple(items), start, numbering)


def _table(node: Element, style: Style, pictures: Pictures, level: int) -> Iterator[Block]:
    sections = node.elements("thead", "tbody", "tfoot")
    for caption in node.elements("caption"):
        yield Group("center", _blocks(caption.children, style, pictures, level))
    every_row = [row for section in sections for row in section.elements("tr")]
    rows = every_row[:MAX_TABLE_ROWS]
    cells: list[tree.TableCell] = []
    taken: set[tuple[int, int]] = set()
    is_cut = len(rows) < len(every_row)
    default = "right" if "dataframe" in node.classes else "left"
    for y, row in enumerate(rows):
        x = 0
        for cell in row.elements("td", "th"):
            while (y, x) in taken:
                x += 1
            if x >= MAX_TABLE_COLUMNS:
                is_cut = True
                break
            height = min(max(_number(cell, "rowspan", 1), 1), len(rows) - y)
            reach = min(x + max(_number(cell, "colspan", 1), 1), MAX_TABLE_COLUMNS)
            width = next((i for i in range(x, reach) if (y, i) in taken), reach) - x
            taken.update((y + j, x + i) for j in range(height) for i in range(width))
            look = styled(styled(style, row), cell)
            blocks = _with_plain_pictures(_blocks(cell.children, look, pictures, level))
            cells.append(tree.TableCell(blocks, y, x, height, width, alignment(cell) or default))
    if cells:
        columns = max(x for _, x in taken) + 1
        gaps = {(y, x) for y in range(len(rows)) for x in range(columns)} - taken
        cells += [tree.TableCell((), y, x) for y, x in gaps]
        cells.sort(key=lambda cell: (cell.row, cell.column))
        header = next((y for y, row in enumerate(rows) if row.elements("td")), 0)
        if any(cell.row < header < cell.row + cell.rows for cell in cells):
            header = 0
        yield tree.Table(tuple(cells), columns, header)
    if is_cut:
        limit = f"{MAX_TABLE_ROWS} rows and {MAX_TABLE_COLUMNS} columns"
        yield tree.notice("[The rest of the table is left out]", f"a table was cut to {limit}.")


def _number(node: Element, attribute: str, default: int) -> int:
    digits = re.fullmatch(r"\s*([0-9]{1,9})\s*", node.attrs.get(attribute, ""))
    return int(digits[1]) if digits else default
