"""A report as a tree that belongs to no format. Users' text appears in it only as data."""

import hashlib
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeVar

_NARROW = 300  # points


@dataclass(frozen=True)
class Style:
    """How text looks. Colours are `#rrggbb`. A link is an address, or `#` and an anchor's name."""

    bold: bool = False
    italic: bool = False
    code: bool = False
    underline: bool = False
    strike: bool = False
    script: Literal["", "sub", "super"] = ""
    size: float = 1.0
    colour: str = ""
    background: str = ""
    link: str = ""


PLAIN = Style()


@dataclass(frozen=True)
class Text:
    """A run of text, in which a newline is a line break."""

    text: str
    style: Style = PLAIN


@dataclass(frozen=True)
class Drawing:
    """Typeset maths, measured in ems. The SVG has a spare `maths.MARGIN` on every side."""

    svg: str
    width: float
    height: float
    depth: float


@dataclass(frozen=True)
class Math:
    """TeX source. `maths.typeset` fills in the rest; a line may break between two pieces."""

    tex: str
    display: bool
    style: Style = PLAIN
    pieces: tuple[Drawing, ...] = ()
    tags: Drawing | None = None
    mathml: str = ""


@dataclass(frozen=True)
class Image:
    """A picture and its width: in points, or as a share of the line if `share` is set.

    A `remark` says what its file holds that is not shown, such as other frames or pages.
    """

    content: bytes
    suffix: Literal["png", "jpg", "svg", "pdf"]
    width: float
    name: str
    share: float | None = None
    remark: "Problem | None" = None

    @property
    def file_name(self) -> str:
        return f"{hashlib.sha256(self.content).hexdigest()[:16]}.{self.suffix}"


@dataclass(frozen=True)
class Problem:
    """A mark in the report where something is wrong, and the warning that goes with it."""

    shown: str
    warning: str


@dataclass(frozen=True)
class Anchor:
    """An unseen place that links lead to. `references` makes names unique, plain and ASCII."""

    name: str


@dataclass(frozen=True)
class Footnote:
    """Until `references` joins them, `[^a]` and the text `[^a]: …` are two, with the same `key`."""

    content: "Inlines"
    key: str = ""


@dataclass(frozen=True)
class Citation:
    """A `\\cite` or one of its family, until `references` writes it out. Its notes are LaTeX."""

    keys: tuple[str, ...]
    note: str = ""
    before: str = ""
    command: str = "cite"

    @property
    def typed(self) -> str:
        notes = f"[{self.before}][{self.note}]" if self.before else self.note and f"[{self.note}]"
        return f"\\{self.command}{notes}{{{','.join(self.keys)}}}"


Inline = Text | Math | Image | Problem | Anchor | Footnote | Citation
Inlines = tuple[Inline, ...]


@dataclass(frozen=True)
class Paragraph:
    content: Inlines


@dataclass(frozen=True)
class Heading:
    level: int
    content: Inlines
    number: str = ""


@dataclass(frozen=True)
class Question:
    """The one line that sets a task."""

    label: str
    long: bool
    content: Inlines


@dataclass(frozen=True)
class Listing:
    code: str
    language: str = ""


@dataclass(frozen=True)
class Printout:
    """What a cell printed, with its spaces and line ends kept."""

    content: Inlines


@dataclass(frozen=True)
class Figure:
    """`number` is as printed, such as "2.4". Its anchor, if any, is at the start of the caption."""

    picture: Inline
    caption: Inlines = ()
    settings: str = ""
    number: str = ""


@dataclass(frozen=True)
class Panels:
    """One figure at several settings. The settings of each picture begin with its letter."""

    pictures: tuple[Figure, ...]
    caption: Inlines = ()
    number: str = ""

    @property
    def is_two_to_a_row(self) -> bool:
        return all(image.width < _NARROW for image in find(Image, self.pictures))


@dataclass(frozen=True)
class Group:
    """Blocks that belong together. A hidden group only defines macros or gives warnings."""

    kind: Literal["item", "quote", "indent", "left", "center", "right", "abstract", "hidden"]
    blocks: "Blocks"


@dataclass(frozen=True)
class Items:
    """A list: numbered from `start`, or bulleted if that is None."""

    items: tuple[Group, ...]
    start: int | None = None
    numbering: str = "1"


@dataclass(frozen=True)
class TableCell:
    blocks: "Blocks"
    row: int
    column: int
    rows: int = 1
    columns: int = 1
    align: str = "left"


@dataclass(frozen=True)
class Table:
    """Its cells are in reading order."""

    cells: tuple[TableCell, ...]
    columns: int
    header_rows: int


@dataclass(frozen=True)
class Rule:
    pass


@dataclass(frozen=True)
class Contents:
    """A list of the report's headings."""


@dataclass(frozen=True)
class Bibliography:
    """The list of references, to be numbered from 1."""

    entries: tuple[Paragraph, ...]


Block = (
    Paragraph
    | Heading
    | Question
    | Listing
    | Printout
    | Figure
    | Panels
    | Group
    | Items
    | Table
    | Rule
    | Contents
    | Bibliography
)
Blocks = tuple[Block, ...]


@dataclass(frozen=True)
class Part:
    """What one cell gives to the report. `place` names the cell in warnings."""

    place: str
    blocks: Blocks


@dataclass(frozen=True)
class Document:
    """A whole report. `details` pairs each label of the title block with its value."""

    title: str
    course: str
    subtitle: str
    author: str
    details: tuple[tuple[str, str], ...]
    date: str
    parts: tuple[Part, ...]
    attachments: tuple[tuple[str, bytes], ...]
    template: dict[str, Path]


Node = TypeVar("Node")

# The field in which each kind of node keeps its children.
_CHILDREN: dict[type, tuple[str, ...]] = {
    Document: ("parts",),
    Figure: ("picture", "caption"),
    Panels: ("pictures", "caption"),
    Image: ("remark",),
    Items: ("items",),
    Bibliography: ("entries",),
    Table: ("cells",),
    **dict.fromkeys((Part, Group, TableCell), ("blocks",)),
    **dict.fromkeys((Paragraph, Heading, Question, Printout, Footnote), ("content",)),
}


def find(kind: type[Node], root: object) -> Iterator[Node]:
    """Yield every node of one kind in a node or a tuple of nodes, in reading order."""
    if isinstance(root, kind):
        yield root
    if isinstance(root, tuple):
        for child in root:
            yield from find(kind, child)
    for field in _CHILDREN.get(type(root), ()):
        yield from find(kind, getattr(root, field))


def rewrite(kind: type | UnionType, change: Callable[[Any], object], root: Node) -> Node:
    """Copy a tree with `change` applied to every node of one kind, in reading order.

    Where a node is in a tuple, `change` may return a tuple of any length to take its place.
    """

    def visit(node: Any) -> Any:
        if isinstance(node, kind):
            return change(node)
        if isinstance(node, tuple):
            children: list[Any] = []
            for child in node:
                new = visit(child)
                is_several = isinstance(new, tuple) and not isinstance(child, tuple)
                children += new if is_several else (new,)
            is_same = len(children) == len(node) and all(map(operator.is_, children, node))
            return node if is_same else tuple(children)
        changes = {}
        for field in _CHILDREN.get(type(node), ()):
            if (new := visit(old := getattr(node, field))) is not old:
                changes[field] = new
        return replace(node, **changes) if changes else node

    changed: Node = visit(root)
    return changed


def plain_text(root: object) -> str:
    """Return the words of a tree, with formulas as their source."""
    words = []
    for node in find(object, root):
        match node:
            case Text(text) | Problem(text) | Listing(text) | Math(text):
                words.append(text)
            case Figure(settings=text):
                words.append(text)
    return "".join(words)


def notice(shown: str, warning: str) -> Paragraph:
    return Paragraph((Problem(shown, warning),))


def warnings_in(parts: tuple[Part, ...]) -> list[str]:
    """List each problem once, after the place that it is in."""
    found = ((part.place, problem.warning) for part in parts for problem in find(Problem, part))
    return list(dict.fromkeys(f"{place}: {warning}" for place, warning in found if warning))
