"""The rows, tags and labels of a formula, found in its source."""

import re
from collections.abc import Iterator

_ARGUMENT = r"\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
LABEL = re.compile(rf"\\label{_ARGUMENT}")
EMPTY_LABEL = re.compile(r"\\label\s*\{\s*\}")
TAG = re.compile(rf"\\tag\*?{_ARGUMENT}")
_ROWS = re.compile(
    r"(\\begin\s*\{(?:align|flalign|gather|eqnarray|alignat)\*?\}(?:\{\d+\})?)(.*)(\\end\s*\{\S+\})",
    re.DOTALL,
)
_INNER_ROWS = re.compile(
    r"\\begin\s*\{(aligned|alignedat|gathered|split)\}(?:\[[tbc]\])?((?<=at\})\{\d+\})?"
    r"(.*)\\end\s*\{\1\}\s*([.,;]?)",
    re.DOTALL,
)
_NUMBERED_FORM = {
    "aligned": "align*",
    "alignedat": "alignat*",
    "gathered": "gather*",
    "split": "align*",
}
_ONE_TAG = re.compile(r"\\begin\s*\{(equation\*?|displaymath)\}(.*)\\end\s*\{\1\}", re.DOTALL)
_STRUCTURE = re.compile(r"\\(?:begin|end)\b|\\.|[{}&]", re.DOTALL)


def numbered(tex: str, numbers: Iterator[str]) -> tuple[str, list[tuple[str, str]]]:
    """Swap labels for tags. Return the formula, and each of its labels with its number."""
    labels: list[tuple[str, str]] = []

    def tagged(row: str) -> str:
        if not (names := LABEL.findall(row)):
            return row
        row = re.sub(r"\\(?:nonumber|notag)\b", "", LABEL.sub("", row))
        number = own[1] if (own := TAG.search(row)) else next(numbers)
        labels.extend((name.strip(), number) for name in names)
        return row if own else f"{row}\\tag{{{number}}}"

    def with_inner_rows(row: str) -> str:
        """MathJax tags no row of an inner environment, so its number is written at its end."""
        if not _has_labelled_rows(row):
            return tagged(row)
        done = ""
        while (label := LABEL.search(row)) and (end := _end_of_row(row, label.end())) < len(row):
            inner = tagged(row[label.start() : end])
            done += row[: label.start()] + TAG.sub(r"\\qquad\\text{(\1)}", inner)
            row = row[end:]
        return done + tagged(row)

    def by_rows(body: str) -> str:
        return r"\\".join(map(with_inner_rows, _split(body, r"\\")))

    if whole := _ROWS.fullmatch(tex):
        return whole[1] + by_rows(whole[2]) + whole[3], labels
    if "multline" in tex and (end := tex.rfind(r"\end")) > 0:
        return tagged(tex[:end]) + tex[end:], labels
    body = unwrapped(tex).strip()
    if not _has_labelled_rows(body):
        return tagged(body), labels
    inner = _INNER_ROWS.fullmatch(body)
    if inner and _end_of_row(inner[3].replace(r"\\", "  "), 0) == len(inner[3]):
        name = _NUMBERED_FORM[inner[1]]
        rows = by_rows(inner[3] + inner[4])
        return f"\\begin{{{name}}}{inner[2] or ''}{rows}\\end{{{name}}}", labels
    return by_rows(body), labels


def _has_labelled_rows(tex: str) -> bool:
    return sum(bool(LABEL.search(row)) for row in tex.split(r"\\")) > 1


def _end_of_row(tex: str, start: int) -> int:
    depth = 0
    for token in _STRUCTURE.finditer(tex, start):
        depth += (token[0] == r"\begin") - (token[0] == r"\end")
        if depth < 0 or (depth == 0 and token[0] == r"\\"):
            return token.start()
    return len(tex)


def unwrapped(tex: str) -> str:
    """An `equation` adds nothing to $$…$$."""
    whole = _ONE_TAG.fullmatch(tex)
    return whole[2].lstrip() if whole else tex


def in_rows(tex: str) -> str:
    """Give a bare \\\\ or & the environment that it needs. MathJax 3 would ignore the first."""
    body = re.sub(r"(?<!\\)\\break(?![A-Za-z])", r"\\\\", unwrapped(tex))
    is_aligned = len(_split(body, "&")) > 1
    if not is_aligned and len(_split(body, r"\\")) == 1:
        return tex
    tags = "".join(found[0] for found in TAG.finditer(body))
    if len(TAG.findall(body)) > 1:
        name, tags = "align*" if is_aligned else "gather*", ""
    else:
        name, body = "aligned" if is_aligned else "gathered", TAG.sub("", body)
    return f"\\begin{{{name}}}{{}}{body}\n\\end{{{name}}}{tags}"


def _split(tex: str, mark: str) -> list[str]:
    """Split at the marks that are within no braces or environment."""
    pieces, done, depth = [], 0, 0
    for token in _STRUCTURE.finditer(tex):
        depth += (token[0] in ("{", r"\begin")) - (token[0] in ("}", r"\end"))
        if token[0] == mark and depth == 0:
            pieces.append(tex[done : token.start()])
            done = token.end()
    return [*pieces, tex[done:]]
