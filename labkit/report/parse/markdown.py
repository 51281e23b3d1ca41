"""Markdown to the tree, by JupyterLab's own route: shield the maths, make HTML, read the HTML."""

import re
from functools import cache
from html import escape
from typing import Any
from urllib.parse import quote

from markdown_it import MarkdownIt

from labkit.report.parse.delimiters import maths_in_markdown
from labkit.report.parse.html import from_html
from labkit.report.parse.images import Pictures
from labkit.report.tree import Blocks, Formula, Inlines, Paragraph, Text, find

_SHIELD = re.compile(r"@@(\d{1,9})@@")
# Text that looks like a shield, and Colab's pasted pictures, on which the parser is very slow.
_ALSO_SHIELDED = re.compile(r"@{2,}|(?<=;base64,)[A-Za-z0-9+/=]+")
_TICK_BOX = re.compile(r"(<li>(?:\n<p>)?)\[([ xX])\] ")
_MACRO = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|let|Declare\w+|require)\b")


def from_markdown(source: str, pictures: Pictures) -> Blocks:
    """Read Markdown as JupyterLab shows it. Formulas are left for `maths.typeset`."""
    lifted: list[str] = []

    def lift(text: str) -> str:
        lifted.append(text)
        return f"@@{len(lifted) - 1}@@"

    def shield_others(prose: str) -> str:
        return _ALSO_SHIELDED.sub(lambda match: lift(match[0]), prose)

    for name in pictures.attachments:
        # Older editors paste a name with spaces as it is, which is not valid Markdown.
        source = source.replace(f"(attachment:{name})", f"(attachment:{quote(name)})")
    pieces, done = [], 0
    for start, end in maths_in_markdown(source):
        formula = source[start:end]
        if formula.startswith("\\\\"):
            formula = formula[1:-3] + formula[-2:]
        if source[source.rfind("\n", 0, start) + 1 : start].lstrip().startswith(">"):
            formula = re.sub(r"\n[ \t]*>[ >]*", "\n", formula)
        pieces += [shield_others(source[done:start]), lift(formula)]
        done = end
    html = _parser().render("".join([*pieces, shield_others(source[done:])]))
    html = _TICK_BOX.sub(lambda match: match[1] + ("☐ " if match[2] == " " else "☑ "), html)

    def restore(match: re.Match[str]) -> str:
        return escape(lifted[int(match[1])]) if int(match[1]) < len(lifted) else match[0]

    return from_html(_SHIELD.sub(restore, html), pictures)


def one_line(source: str) -> Inlines:
    """Read a caption, question or title, where a leading `1.` or `#` is not markup."""
    blocks = from_markdown(f"<span></span>{' '.join(source.split())}", Pictures())
    return tuple(item for block in find(Paragraph, blocks) for item in block.content) or (Text(""),)


def macros_in(source: str) -> Inlines:
    """Return the formulas that define something which later formulas may use."""
    if not _MACRO.search(source):
        return ()
    formulas = find(Formula, from_markdown(source, Pictures()))
    return tuple(formula for formula in formulas if _MACRO.search(formula.tex))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).enable(["table", "strikethrough"])
    # An escaped dollar must stay escaped, or two prices would make a formula.
    parser.core.ruler.before("text_join", "dollars", _keep_dollars_escaped)
    # Addresses are vetted where they are used; refused here, an image would turn into text.
    parser.validateLink = lambda url: True  # type: ignore[method-assign]
    return parser


def _keep_dollars_escaped(state: Any) -> None:
    for block in state.tokens:
        for token in block.children or ():
            if token.type == "text_special" and token.content == "$":
                token.content = r"\$"
