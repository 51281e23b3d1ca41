"""Find the maths in text by JupyterLab's rules.

JupyterLab looks twice: in the source, only to shield maths from the Markdown parser, and then in
the text of the finished HTML, where MathJax decides what is a formula.
"""

import re
from collections.abc import Iterator

from labkit.report.tree import Formula

_ENVIRONMENT = r"\\(?:begin|end)\s*\{[A-Za-z]+\*?\}"
_CODE = (
    r"^[ \t>]*(?P<fence>`{3,}(?=[^`\n]*$)|~{3,})(?s:.*?)(?:\n[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)"
    r"|(?<![`\\])(?P<ticks>`+)(?!`)[^\n]*?(?<!`)(?P=ticks)(?!`)"
)
# Markdown eats one backslash, so there the delimiter \( is typed as \\( .
_IN_MARKDOWN = re.compile(
    rf"{_CODE}|\$\$?|{_ENVIRONMENT}|\\\\[][()]|\\[\\{{}}$]|[{{}}]|\n[ \t]*(?=\n)", re.MULTILINE
)
_IN_TEXT = re.compile(rf"\$\$?|{_ENVIRONMENT}|\\(?:eq)?ref\{{[^{{}}]*\}}|\\.|[{{}}]")
_CLOSERS = {"$": "$", "$$": "$$"}
_TEXT_CLOSERS = _CLOSERS | {r"\(": r"\)", r"\[": r"\]"}
_MARKDOWN_CLOSERS = _CLOSERS | {r"\\(": r"\\)", r"\\[": r"\\]"}


def maths_in_markdown(source: str) -> Iterator[tuple[int, int]]:
    """Yield the span of each formula, with its delimiters. None crosses a blank line."""
    paragraph: list[re.Match[str]] = []
    for token in _IN_MARKDOWN.finditer(source):
        if token[0].isspace() or token["fence"]:
            yield from ((a, d) for a, _, _, d in _pairs(paragraph, _MARKDOWN_CLOSERS))
            paragraph = []
        else:
            paragraph.append(token)
    yield from ((a, d) for a, _, _, d in _pairs(paragraph, _MARKDOWN_CLOSERS))


def split_maths(text: str) -> Iterator[str | Formula]:
    """Split rendered text into prose and formulas."""
    done = 0
    for start, inside, stop, end in _pairs(list(_IN_TEXT.finditer(text)), _TEXT_CLOSERS):
        yield text[done:start].replace(r"\$", "$")
        opener = text[start:inside]
        tex = text[start:end] if opener.startswith(r"\begin") else text[inside:stop]
        yield Formula(tex.strip(), display=opener not in ("", "$", r"\("))
        done = end
    yield text[done:].replace(r"\$", "$")


def _pairs(
    tokens: list[re.Match[str]], closers: dict[str, str]
) -> Iterator[tuple[int, int, int, int]]:
    """Yield where each opening delimiter starts and ends, and then its closing one."""
    # Remembering each failed search keeps the time linear, however broken the text is.
    absent: set[str] = set()
    mind_braces = True
    position = 0
    for index, token in enumerate(tokens):
        start = max(token.start(), position)
        opener = token.string[start : token.end()]
        if opener.startswith((r"\ref{", r"\eqref{")):
            yield start, start, token.end(), token.end()
        is_environment = opener.startswith(r"\begin")
        closer = opener.replace("begin", "end", 1) if is_environment else closers.get(opener)
        is_escaped = opener.startswith("$") and token.string.endswith("\\", 0, start)
        if closer is None or closer in absent or is_escaped:
            continue
        stop = _closing(tokens, index, closer, mind_braces)
        if stop is None and (stop := _closing(tokens, index, closer, False)) is not None:
            # A brace is unclosed. Take the formula all the same, so that it is reported.
            mind_braces = False
        if stop is None:
            absent.add(closer)
        else:
            position = stop + len(closer)
            yield start, token.end(), stop, position


def _closing(tokens: list[re.Match[str]], opening: int, closer: str, braces: bool) -> int | None:
    depth = 0
    for index in range(opening + 1, len(tokens)):
        token = tokens[index][0]
        # In `$a$$b$` the first half of `$$` closes one formula and the second opens the next.
        if depth == 0 and (token == closer or (token, closer) == ("$$", "$")):
            return tokens[index].start()
        if braces:
            depth = max(0, depth + (token == "{") - (token == "}"))
    return None
