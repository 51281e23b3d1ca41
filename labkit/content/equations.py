"""The rows, tags and labels of a formula, found in its source."""

import re
from collections.abc import Iterator

_ARGUMENT = r"\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
LABEL = re.compile(rf"\\label{_ARGUMENT}")
TAG = re.compile(rf"\\tag\*?{_ARGUMENT}")
_ROWS = re.compile(
    r"(\\begin\s*\{(?:align|flalign|gather|eqnarray|alignat)\*?\}(?:\{\d+\})?)(.*)(\\end\s*\{\S+\})",
    re.DOTALL,
)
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

    if whole := _ROWS.fullmatch(tex):
        return whole[1] + r"\\".join(map(tagged, _split(whole[2], r"\\"))) + whole[3], labels
    if "multline" in tex and (end := tex.rfind(r"\end")) > 0:
        return tagged(tex[:end]) + tex[end:], labels
    return tagged(unwrapped(tex)) if LABEL.search(tex) else tex, labels


def unwrapped(tex: str) -> str:
    """An `equation` adds nothing to $$…$$."""
    whole = _ONE_TAG.fullmatch(tex)
    return whole[2].lstrip() if whole else tex


def in_rows(tex: str) -> str:
    """Give a bare \\\\ or & the environment that it needs. MathJax 3 would ignore the first."""
    body = unwrapped(tex)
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
