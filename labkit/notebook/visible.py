"""The part of a notebook that its author can see: all that a PDF carries, and that is marked.

Whatever is not named here is left behind. Doing this twice changes nothing more, so the copy in a
PDF is marked just as the notebook itself is.
"""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from urllib.parse import unquote

from labkit.notebook.cell import Cell
from labkit.notebook.local_paths import without_folders, without_home
from labkit.notebook.model import Notebook
from labkit.notebook.output import Output
from labkit.notebook.photographs import without_camera_data
from labkit.notebook.reading import FORMAT, Json

_TEXTS = ("text/plain", "text/html", "text/markdown", "text/latex")
_KEPT_WHOLE = re.compile(
    r"image/|application/(pdf|json)$|application/vnd\.(plotly|vega|jupyter\.widget-view)"
)
_ABOUT_A_PICTURE = ("width", "height", "alt", "needs_background")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def visible(notebook: Notebook) -> Notebook:
    return replace(notebook, cells=tuple(map(_cell, notebook.cells)), widgets={})


def visible_outputs(outputs: Iterable[Output]) -> tuple[Output, ...]:
    return tuple(map(_output, joined(outputs)))  # a path may have been printed in two pieces


def joined(outputs: Iterable[Output]) -> Iterator[Output]:
    """Join each run of printing, as the screen does."""
    for (kind, stream), run in groupby(outputs, lambda output: (output.kind, output.stream)):
        if kind == "stream":
            yield Output(kind, stream=stream, text="".join(output.text for output in run))
        else:
            yield from run


def _output(output: Output) -> Output:
    is_trouble = bool(output.error or output.problem) or output.stream == "stderr"
    scrubbed = without_folders if is_trouble or output.omit else without_home
    data = {}
    for kind, value in output.data.items():
        if kind == "text/html" and (output.omit or output.problem):
            continue  # labkit says the same in plain text
        if kind in _TEXTS:
            data[kind] = scrubbed(value) if isinstance(value, str) else value
        elif _KEPT_WHOLE.match(kind):
            data[kind] = value
        else:  # a reader is still told that there was something for a browser to show
            data[kind] = {} if kind.endswith("json") else "…" if str(value).strip() else ""
    metadata = _about_picture(output.metadata)
    for kind, about in output.metadata.items():
        if isinstance(about, dict) and (kind in data or kind == "labkit"):
            metadata[kind] = about if kind == "labkit" else _about_picture(about)
    if problem := without_folders(output.problem):
        metadata["labkit"] = metadata.get("labkit", {}) | {"problem": problem}
    text, error = scrubbed(output.text), without_folders(output.error)
    return replace(output, data=data, metadata=metadata, text=text, error=error, problem=problem)


def as_json(notebook: Notebook) -> Json:
    """Lay out what labkit reads of a notebook, and no more, as Jupyter would save it."""
    listed = [f"{cell} {fingerprint}" for cell, fingerprint in notebook.fingerprints.items()]
    own = _filled(format=FORMAT, notebook=notebook.name, course=notebook.course, cells=listed)
    kernel = _KERNEL if notebook.language == "python" else {}
    return {
        "cells": list(map(_saved_cell, notebook.cells)),
        "metadata": _filled(
            labkit=own, kernelspec=kernel, language_info={"name": notebook.language}
        ),
        "nbformat": 4,
        "nbformat_minor": 5 if any(cell.id for cell in notebook.cells) else 4,
    }


def _cell(cell: Cell) -> Cell:
    if cell.kind == "code":
        return replace(cell, attachments={}, outputs=visible_outputs(cell.outputs))
    is_own_text = cell.kind == "markdown" and (cell.is_edited or not cell.digest)
    source = _with_comments_emptied(cell.source) if is_own_text else cell.source
    used = {
        name: {kind: without_camera_data(content) for kind, content in each.items()}
        for name, each in cell.attachments.items()
        if _is_used(name, source)
    }
    return replace(cell, source=source, attachments=used, outputs=(), count=0)


def _with_comments_emptied(source: str) -> str:
    """An empty comment stays, so that the cell is laid out as before and is no more blank."""
    first, *rest = source.split("<!--")
    if not rest:
        return source
    from markdown_it import MarkdownIt

    # Only the parser can tell which of them open a comment, and which are shown as typed.
    page = MarkdownIt().render(first + "".join(f"<!--@{k}@{text}" for k, text in enumerate(rest)))
    opening = set(map(int, re.findall(r"<!--@(\d+)@", page)))
    kept, done = [], 0
    for k, start in enumerate(found.end() for found in re.finditer("<!--", source)):
        if k in opening and start > done and (end := source.find("-->", start - 2)) > start:
            # An answer is marked wherever its label is, so one that is commented out must stay.
            is_answer = Cell(0, "markdown", source[source.rfind("\n", 0, start) + 1 : end]).answers
            kept += [source[done:start], source[start:end] if is_answer else " "]
            done = end
    return "".join(kept) + source[done:]


def _is_used(name: str, source: str) -> bool:
    def plain(text: str) -> str:
        return unquote(html.unescape(text)).replace("\\", "")

    return bool(re.search(rf"attachment:{re.escape(plain(name))}(?!\.?[\w-])", plain(source)))


def _about_picture(metadata: Json) -> Json:
    return {key: metadata[key] for key in _ABOUT_A_PICTURE if key in metadata}


def _saved_cell(cell: Cell) -> Json:
    own = _filled(
        digest=cell.digest, answer=cell.label, figures=list(cell.figures), choices=cell.choices
    )
    view = _filled(source_hidden=cell.is_collapsed)
    metadata = _filled(labkit=own, tags=list(cell.tags), jupyter=view)
    saved = {"cell_type": cell.kind, "metadata": metadata, "source": cell.source}
    if cell.kind == "code":
        count = cell.count or None
        outputs = [_saved_output(output, count) for output in cell.outputs]
        return saved | _filled(id=cell.id) | {"execution_count": count, "outputs": outputs}
    return saved | _filled(id=cell.id, attachments=cell.attachments)


def _saved_output(output: Output, count: int | None) -> Json:
    saved: Json = {"output_type": output.kind}
    if output.kind == "stream":
        return saved | {"name": output.stream, "text": output.text}
    if output.kind == "error":
        name, _, message = output.error.partition(": ")
        return saved | {"ename": name, "evalue": message, "traceback": output.text.split("\n")}
    if output.kind == "execute_result":
        saved["execution_count"] = count
    return saved | {"data": output.data, "metadata": output.metadata}


def _filled(**fields: object) -> Json:
    return {name: value for name, value in fields.items() if value}
