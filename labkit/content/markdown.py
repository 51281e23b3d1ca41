"""Markdown to the tree, by JupyterLab's own route: hide the maths, make HTML, read the HTML."""

import re
from collections.abc import Iterator
from functools import cache
from html import escape
from typing import Any
from urllib.parse import quote

from markdown_it import MarkdownIt
from markdown_it.token import Token

from labkit.content.delimiters import maths_in_markdown
from labkit.content.false_markup import without_false_markup
from labkit.content.html_reader import from_html, inlines
from labkit.content.images import Pictures
from labkit.content.latex_text import MYST_NAME, myst_warning, without_latex
from labkit.content.placeholders import Placeholders, problem_html
from labkit.content.tree import Blocks, Inlines, Math, Text, find

# Text that looks like a placeholder, and Colab's pasted pictures, on which the parser is very slow.
_ALSO_HIDDEN = re.compile(r"@{2,}|(?<=;base64,)[A-Za-z0-9+/=]+")
_TICK_BOX = re.compile(r"(<li>(?:\n<p>)?)\[([ xX])\] ")
_TAG_OR_NEWLINE = re.compile(r"(<[^<>]*>|\n)")
_ENDS_A_LINE = re.compile(
    r"\n|</?(p|div|center|figure|figcaption|blockquote|li|ul|ol|table|pre|hr|br|h\d)\b", re.I
)
_MACRO = re.compile(r"\\(?:(?:re)?new(?:command|environment)|def|let|Declare\w+|require)\b")
# R Markdown and Quarto put a language in braces too.
_DIRECTIVE = re.compile(rf"(?!\{{(?i:python|r|julia|bash)\}}){MYST_NAME}")
_ODD_DOLLAR = r"a $ has no partner. Close the formula, or write \$ for a dollar sign."


def from_markdown(source: str, pictures: Pictures) -> Blocks:
    """Read Markdown as its author meant it. Formulas are left for `maths.typeset`."""
    for name in pictures.attachments:
        # Older editors paste a name with spaces as it is, which is not valid Markdown.
        source = source.replace(f"(attachment:{name})", f"(attachment:{quote(name)})")
    placeholders = Placeholders()
    source = without_false_markup(
        without_latex(_without_maths(source, placeholders), placeholders), placeholders
    )
    tokens = list(_with_directives_named(_parser().parse(source)))
    _keep_what_would_be_dropped(tokens, source.split("\n"))
    html = _parser().renderer.render(tokens, _parser().options, {})
    html = _TICK_BOX.sub(lambda match: match[1] + ("☐ " if match[2] == " " else "☑ "), html)
    return from_html(placeholders.restored(_with_figures(html)), pictures)


def _without_maths(source: str, placeholders: Placeholders) -> str:
    def hide_others(prose: str) -> str:
        return _ALSO_HIDDEN.sub(lambda match: placeholders.add(match[0]), prose)

    pieces, done = [], 0
    for start, end in maths_in_markdown(source):
        formula = typed = source[start:end]
        if formula.startswith("\\\\"):
            formula = formula[1:-3] + formula[-2:]
        if source[source.rfind("\n", 0, start) + 1 : start].lstrip().startswith(">"):
            formula = re.sub(r"\n[ \t]*>[ >]*", "\n", formula)
        if formula != "$":
            placeholder = placeholders.add(typed, escape(formula))
        elif re.match(r"\d[\d.,]*\b(?! ?[-+=^_/\\<>])", source[end : end + 20]):
            placeholder = placeholders.add(typed, r"\$")
        else:
            placeholder = placeholders.problem(typed, _ODD_DOLLAR)
        pieces += [hide_others(source[done:start]), placeholder]
        done = end
    return "".join([*pieces, hide_others(source[done:])])


def _with_directives_named(tokens: list[Token]) -> Iterator[Token]:
    """Print the first line of a MyST directive, which Markdown takes for the code's language."""
    for token in tokens:
        if token.type == "fence" and (name := _DIRECTIVE.match(line := token.info.strip())):
            problem = problem_html(line, myst_warning(name[0]))
            yield Token("html_block", "", 0, content=f"<p>{problem}</p>")
            token.info = ""
        yield token


def _keep_what_would_be_dropped(tokens: list[Token], lines: list[str]) -> None:
    """Markdown ignores the words that follow ```, and the cells for which a table has no column."""
    for token in tokens:
        if token.type == "fence" and not re.fullmatch(r"\s*\{?[\w+#-]*\}?\s*", token.info):
            token.content, token.info = f"{token.info.strip()}\n{token.content}", ""
    cells: list[Token] = []
    for token in tokens:
        if token.type == "tr_open":
            cells = []
        elif token.type == "inline":
            cells.append(token)
        elif token.type == "tr_close" and (row := cells[-1].map):
            typed = re.split(r"(?<!\\)\|", lines[row[0]].strip(" \t>").removeprefix("|"))
            if rest := "|".join(typed[len(cells) :]).strip("| "):
                warning = r"a table's row has too many cells. Add a column, or write a bar as \|."
                extra = Token(
                    "html_inline", "", 0, content=f" {problem_html(f'| {rest}', warning)}"
                )
                cells[-1].children = [*(cells[-1].children or ()), extra]


def _with_figures(html: str) -> str:
    """Mark each picture that shares its line with no text. The extension has the same rule."""
    lines: list[list[str]] = [[]]
    for piece in _TAG_OR_NEWLINE.split(html):
        lines += [[]] if _ENDS_A_LINE.match(piece) else []
        lines[-1].append(piece)

    def marked(line: list[str]) -> str:
        has_text = any(piece.strip() and not piece.startswith("<") for piece in line)
        return re.sub(r"(?i)<img\b", "<img" if has_text else "<img data-figure", "".join(line))

    return "".join(map(marked, lines))


def one_line(source: str) -> Inlines:
    """Read a caption, question or title, where a leading `1.` or `#` is not markup."""
    blocks = from_markdown(f"<span></span>{' '.join(source.split())}", Pictures())
    return inlines(blocks) or (Text(""),)


def macros_in(source: str) -> Inlines:
    """Return the formulas that define something which later formulas may use."""
    if not _MACRO.search(source):
        return ()
    formulas = find(Math, from_markdown(source, Pictures()))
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
