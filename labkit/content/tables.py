"""Estimate the widths of a table's columns, and split one that is too wide to be read."""

from collections.abc import Iterator
from dataclasses import replace
from unicodedata import east_asian_width

from labkit.content import tree
from labkit.content.tree import Block, Blocks, Group, Items, Math, Table, TableCell, Text

# In points. The template has the same line and sizes of type.
LINE = 453.0
FULL_SIZE, SMALLEST_SIZE = 10.0, 7.0
_INDENT = 25.0  # of a list or a quotation
_CODE_SCALE = 0.8

_PADDING = 1.0  # ems
# The widths of characters, in ems.
_SPACE, _NARROW, _ORDINARY, _WIDE = 0.45, 0.36, 0.56, 0.92
_LONGEST_WORD = 40  # characters: a longer one may break anywhere


def fitted(blocks: Blocks, room: float = LINE) -> Blocks:
    """Split each table that would need too small a type. Formulas must have been typeset."""
    return tuple(each for block in blocks for each in _fitted(block, room))


def widths(table: Table) -> tuple[list[float], list[float]]:
    """Return each column's width in ems: that of its widest word, and that if nothing wraps."""
    least, most = [1.0] * table.columns, [1.0] * table.columns
    for cell in table.cells:
        low, high = _extent(cell.blocks)
        for x in range(cell.column, cell.column + cell.columns):
            least[x] = max(least[x], low / cell.columns)
            most[x] = max(most[x], high / cell.columns)
    return least, most


def type_size(table: Table, room: float = LINE) -> float:
    """Return the size in points at which a table fits, however small that is."""
    return min(FULL_SIZE, room / sum(_least_widths(table)))


def _least_widths(table: Table) -> list[float]:
    return [width + _PADDING for width in widths(table)[0]]


def _extent(node: Blocks | Block) -> tuple[float, float]:
    match node:
        case Table():
            least, most = widths(node)
            return sum(least) + _PADDING * node.columns, sum(most) + _PADDING * node.columns
        case Group(blocks=inside) | Items(items=inside) | (tuple() as inside):
            lows, highs = zip((0.0, 0.0), *map(_extent, inside), strict=True)
            return max(lows), max(highs)
    node = tree.rewrite(tree.Footnote, lambda _: Text("1"), node)
    words = tree.plain_text(tree.rewrite(Math, lambda _: Text(" "), node)).split()
    sizes = [*map(_word_width, words), *(p.width for f in tree.find(Math, node) for p in f.pieces)]
    pictures = sum(image.width / FULL_SIZE for image in tree.find(tree.Image, node))
    return max(sizes, default=0), sum(sizes) + pictures


def _word_width(word: str) -> float:
    letters = word[:_LONGEST_WORD]
    wide = sum(c.isupper() or c in "mw%+−=<>±×" or east_asian_width(c) in "WF" for c in letters)
    narrow = sum(c in ".,:-il" for c in letters)
    return _SPACE + narrow * _NARROW + wide * _WIDE + (len(letters) - narrow - wide) * _ORDINARY


def _fitted(block: Block, room: float) -> Iterator[Block]:
    match block:
        case Group(kind, blocks):
            inner = room - _INDENT if kind in ("item", "quote", "indent") else room
            yield replace(block, blocks=fitted(blocks, inner))
        case Items(items):
            inside = (replace(item, blocks=fitted(item.blocks, room - _INDENT)) for item in items)
            yield replace(block, items=tuple(inside))
        case Table(cells):
            inner = room - _INDENT
            cells = tuple(replace(cell, blocks=fitted(cell.blocks, inner)) for cell in cells)
            yield from _split(replace(block, cells=cells), room)
        case _:
            yield block


def _split(table: Table, room: float) -> Iterator[Table]:
    """Cut a table into even parts at the full size, each beginning with the rows' names."""
    styles = {text.style for text in tree.find(Text, table)}
    scale = min((style.size * (_CODE_SCALE if style.code else 1) for style in styles), default=1)
    if table.columns < 2 or type_size(table, room) >= min(SMALLEST_SIZE / scale, FULL_SIZE):
        yield table
        return
    least, line = _least_widths(table), room / FULL_SIZE
    names = _name_columns(table)
    while names and sum(least[:names]) > line / 2:
        names -= 1
    spare = line - sum(least[:names])
    runs = _runs(least, names, spare)
    while spare > 1 and len(narrower := _runs(least, names, spare - 1)) == len(runs):
        runs, spare = narrower, spare - 1
    seen: set[tuple[int, int]] = set()
    for run in runs:
        columns = [*range(names), *run]
        # A long formula least the whole line.
        is_crowded = sum(least[x] for x in columns) > room / SMALLEST_SIZE
        if is_crowded and names and not seen:
            yield _part(table, columns[:names], seen)
        yield _part(table, run if is_crowded else columns, seen)


def _name_columns(table: Table) -> int:
    """Count the bold columns on the left, such as a data frame's index, or else take the first."""
    plain = (
        cell.column
        for cell in table.cells
        if cell.row >= table.header_rows
        and any(text.text.strip() and not text.style.bold for text in tree.find(Text, cell))
    )
    return max(min(plain, default=1), 1)


def _runs(least: list[float], first: int, spare: float) -> list[list[int]]:
    runs = [[first]]
    for x in range(first + 1, len(least)):
        if sum(least[runs[-1][0] : x + 1]) > spare:
            runs.append([])
        runs[-1].append(x)
    return runs


def _part(table: Table, columns: list[int], seen: set[tuple[int, int]]) -> Table:
    """Take some columns. A cell that is in `seen` is repeated without its anchors and notes."""
    cells: list[TableCell] = []
    for cell in table.cells:
        if places := [k for k, x in enumerate(columns) if 0 <= x - cell.column < cell.columns]:
            if (cell.row, cell.column) in seen:
                for kind in (tree.Anchor, tree.Footnote):
                    cell = tree.rewrite(kind, lambda _: Text(""), cell)
            seen.add((cell.row, cell.column))
            cells.append(replace(cell, column=places[0], columns=len(places)))
    return replace(table, cells=tuple(cells), columns=len(columns))
