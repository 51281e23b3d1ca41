"""Find the maths in text by JupyterLab's rules.

JupyterLab looks twice: in the source, only to hide maths from the Markdown parser, and then in
the text of the finished HTML, where MathJax decides what is a formula.
"""

import re
from collections.abc import Iterator

from labkit.content.tree import Math

TEXT_ENVIRONMENTS = "abstract|center|description|document|enumerate|figure|itemize|quote|verbatim"
REFERENCE = r"\\(?P<form>eq|auto|[cC]|)ref\s*\{(?P<label>[^{}]*)\}"
_ENVIRONMENT = rf"\\(?:begin|end)\s*\{{(?!(?:{TEXT_ENVIRONMENTS})\*?\}})[A-Za-z]+\*?\}}"
CODE = (
    r"^[ \t>]*(?P<fence>`{3,}(?=[^`\n]*$)|~{3,})(?s:.*?)(?:\n[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)"
    r"|(?<![`\\])(?P<ticks>`+)(?!`)[^\n]*?(?<!`)(?P=ticks)(?!`)"
)
# Markdown eats one backslash, so JupyterLab wants \\( where LaTeX has \( . Both are taken.
_IN_MARKDOWN = re.compile(
    rf"{CODE}|\$\$?|{_ENVIRONMENT}|\\\\?[][()]|\\[\\{{}}$]|[{{}}]|\n[ \t]*(?=\n)", re.MULTILINE
)
_IN_TEXT = re.compile(rf"\$\$?|{_ENVIRONMENT}|{REFERENCE}|\\.|[{{}}]")
_CLOSERS = {"$": "$", "$$": "$$"}
_TEXT_CLOSERS = _CLOSERS | {r"\(": r"\)", r"\[": r"\]"}
_MARKDOWN_CLOSERS = _TEXT_CLOSERS | {r"\\(": r"\\)", r"\\[": r"\\]"}
_PERCENT = re.compile(r"\\.|%")
_SIGN_OF_MATHS = re.compile(r"[\\^_=+<>/]")
_MOST_STRAYS = 20  # lone dollar signs in one paragraph


def maths_in_markdown(source: str) -> Iterator[tuple[int, int]]:
    """Yield the span of each formula, with its delimiters, and of each $ that has no partner.

    No formula crosses a blank line.
    """
    paragraph: list[re.Match[str]] = []
    for token in _IN_MARKDOWN.finditer(source):
        if token[0].isspace() or token["fence"]:
            yield from _in_paragraph(source, paragraph)
            paragraph = []
        else:
            paragraph.append(token)
    yield from _in_paragraph(source, paragraph)


def _in_paragraph(source: str, tokens: list[re.Match[str]]) -> list[tuple[int, int]]:
    strays: list[int] = []
    while True:
        pairs = list(_pairs([t for t in tokens if t.start() not in strays], _MARKDOWN_CLOSERS))
        # Markdown's own \[1\] is a 1 in brackets.
        spans = [
            (a, d)
            for a, b, c, d in pairs
            if source[a:b] != r"\[" or _SIGN_OF_MATHS.search(source, b, c)
        ]
        taken = {place for a, d in spans for place in range(a, d)}
        dollars = (t.start() for t in tokens if t[0] == "$" and source[t.start() - 1] != "\\")
        left = [place for place in dollars if place not in taken]
        is_odd = len(left) > len(strays)
        run_ons = (a for a, d in spans if _has_run_on(source[a : d + 1], is_odd))
        if len(strays) == _MOST_STRAYS or (run_on := next(run_ons, None)) is None:
            return sorted([*spans, *((place, place + 1) for place in left)])
        strays.append(run_on)


def _has_run_on(formula: str, is_odd: bool) -> bool:
    """Tell whether a formula's closing $ really opens the next formula, or is a price's."""
    shape = r"\$[^$\s].*[\s(]\$[^$\s]" if is_odd else r"\$\d[^\\^_=]*\s\$\d"
    return bool(re.fullmatch(shape, formula, re.DOTALL))


def split_maths(text: str) -> Iterator[str | Math]:
    """Split rendered text into prose and formulas."""
    done = 0
    for start, inside, stop, end in _pairs(list(_IN_TEXT.finditer(text)), _TEXT_CLOSERS):
        yield text[done:start].replace(r"\$", "$")
        opener = text[start:inside]
        tex = text[start:end] if opener.startswith(r"\begin") else text[inside:stop]
        yield Math(
            _PERCENT.sub(_percent_or_comment, tex).strip(), display=opener not in ("", "$", r"\(")
        )
        done = end
    yield text[done:].replace(r"\$", "$")


def _percent_or_comment(sign: re.Match[str]) -> str:
    """Escape a % that means per cent, or that as a comment would swallow a brace or a row."""
    if sign[0] != "%":
        return sign[0]
    rest, newline, _ = sign.string[sign.end() : sign.end() + 1000].partition("\n")
    follows_number = re.search(r"\d[ }\\,]*$", sign.string[max(sign.start() - 5, 0) : sign.start()])
    has_structure = rest.count("}") != rest.count("{") or "\\end" in rest or "\\\\" in rest
    is_whole_line = sign.string[: sign.start()].rstrip(" \t").endswith("\n")
    is_comment = newline and (is_whole_line or not (follows_number or has_structure))
    return "%" if is_comment else r"\%"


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
        if re.match(REFERENCE, opener):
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
