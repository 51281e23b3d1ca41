"""Take out of a cell's printed text what is only for the screen: progress bars and warnings."""

import re
from collections.abc import Iterable, Iterator

from labkit.content.tree import Blocks, Group, notice
from labkit.notebook.output import Output
from labkit.notebook.visible import joined, visible_outputs

MAX_WARNINGS = 5  # from one cell
_LONGEST_MESSAGE = 200
# Unwanted text is first overwritten with this, so that each output keeps its place in its stream.
_BLANK = "\0"
_UP = "\x1b[A"

# One drawing of a tqdm bar: "name:  50%|##  | 1/2 [00:01<00:01, 1.0it/s, loss=3]".
BAR = re.compile(
    r"(?:[^\r\n\0]{0,200}?: )? {0,9}(?:\d{1,3}%(?:\|[^|\r\n]{0,999}\|)? )?\d[^\r\n\[]{0,30} "
    r"\[\d+:\d\d[\d:<?]*, [^\r\n\],]{0,30}(?:/s|s/)(?:[^\r\n\[\]]|\[[^\r\n\]]{0,200}\]){0,400}\] *"
)
# An inner bar goes down some lines, draws and comes up again. JupyterLab saves what is left once
# each line is overprinted, which may be only the end of the code for coming up.
_INNER = re.compile(rf"(\n{{1,9}})\r?(?:{BAR.pattern}| *)((?:\x1b\[A)+)")
_DRAWING = re.compile(rf"(?:\r|(?<![^\n\0\] ]))({BAR.pattern})(\[?A[\n\0])?|\r +\r")

_START = (
    r"(?P<file><[^\n>]*>|sys|[^\n\0]{1,400}?\.(?:pyx?|ipynb)):\d+: (?P<kind>[A-Z]\w*[a-z]\w*): "
)
_WARNING = re.compile(rf"(?<![^\r\n\0]){_START}(?P<message>.*)\n?")
# Python quotes the line at fault after the message, which may itself have indented lines of prose.
_QUOTED = re.compile(
    r"((?:(?!.*:\d+: \w+: )[^\n\0]*\n){0,30}?)  (?=\S).*(?:[=\[_*/+]|\w\(|import |return ).*\n?"
    r"|()  \S.*\n?"
)


def tidied(outputs: Iterable[Output]) -> tuple[list[Output], Blocks]:
    """Return the outputs with each run of text joined, and hidden notices of Python's warnings."""
    outputs = visible_outputs(outputs)
    texts: dict[str, list[str]] = {}
    for output in outputs:
        if output.kind == "stream":
            texts.setdefault(output.stream, []).append(output.text)
    messages: list[str] = []
    pieces = {}
    for stream, written in texts.items():
        text = _without_bars("".join(written))
        if stream == "stderr":
            text, messages = _without_warnings(text)
        pieces[stream] = _split_like(written, text)
    kept = [
        Output("stream", stream=each.stream, text=next(pieces[each.stream]))
        if each.kind == "stream"
        else each
        for each in outputs
    ]
    left = (output for output in kept if output.kind != "stream" or output.text)
    return list(joined(left)), _notices(list(dict.fromkeys(messages)))


def _split_like(pieces: list[str], text: str) -> Iterator[str]:
    start = 0
    for piece in pieces:
        yield text[start : start + len(piece)].replace(_BLANK, "")
        start += len(piece)


def _without_bars(text: str) -> str:
    """Blank every state of a progress bar but its last, which is the one that ends its line."""

    def inner(found: re.Match[str]) -> str:
        return found[1][found[2].count(_UP) :].ljust(len(found[0]), _BLANK)

    def outer(found: re.Match[str]) -> str:
        is_last = found[1] and not found[2] and found.string.startswith("\n", found.end())
        return found[0] if is_last else _BLANK * len(found[0])

    if not re.search(r" \[\d+:\d\d", text):
        return text
    return _DRAWING.sub(outer, _INNER.sub(inner, text))


def _without_warnings(text: str) -> tuple[str, list[str]]:
    kept, messages, end = [], [], 0
    while found := _WARNING.search(text, end):
        kept.append(text[end : found.start()])
        message, end = found["message"], found.end()
        has_source = not re.match(r"<(?!ipython)|sys$", found["file"])
        if has_source and (quoted := _QUOTED.match(text, end)):
            message, end = f"{message}\n{quoted[1] or ''}", quoted.end()
        kept.append(_BLANK * (end - found.start()))
        messages.append(f"{found['kind']}: {_brief(message)}")
    return "".join(kept) + text[end:], messages


def _brief(message: str) -> str:
    words = " ".join(message[: 10 * _LONGEST_MESSAGE].split())
    return words if len(words) <= _LONGEST_MESSAGE else words[: _LONGEST_MESSAGE - 1] + "…"


def _notices(messages: list[str]) -> Blocks:
    advice = "left out of the report. Check the result, or mend the cause and run the cell again."
    warnings = [f"Python warned “{each}”, which is {advice}" for each in messages[:MAX_WARNINGS]]
    if len(messages) > MAX_WARNINGS:
        warnings.append(f"Python gave more warnings, {len(messages)} in all, which are {advice}")
    return (Group("hidden", tuple(notice("", each) for each in warnings)),) if warnings else ()
