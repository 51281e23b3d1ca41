"""A code cell's outputs to the tree, each in the richest form that paper can show."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from labkit.course.reading import Notebook, stamp
from labkit.report import images, tree
from labkit.report.html import from_html, from_text, paragraphs
from labkit.report.images import Pictures
from labkit.report.markdown import from_markdown, one_line
from labkit.report.terminal import printout
from labkit.report.tree import Block, Blocks, Figure, Formula, Paragraph, Text, notice

Output = dict[str, Any]

_WIDGET = "application/vnd.jupyter.widget-view+json"
_IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp")


def widget_states(notebook: Notebook) -> dict[str, Any]:
    """Return the widgets saved with a notebook, by id. Colab saves them one level higher."""
    saved = notebook["metadata"].get("widgets") or {}
    states = saved.get("application/vnd.jupyter.widget-state+json") or {}
    return dict(states.get("state", states))


def from_outputs(outputs: list[Output], pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    blocks: list[Block] = []
    for output in _joined_streams(outputs):
        try:
            blocks += _output(output, pictures, widgets)
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            blocks.append(notice("[Damaged output]", "an output is damaged; run the cell again."))
    return tuple(blocks)


def failure(output: Output) -> str:
    """Say what went wrong, if this output records an error or a figure that was not drawn."""
    if output.get("output_type") == "error":
        message = str(output.get("evalue", "")).strip().partition("\n")[0][:200]
        return f"{output.get('ename', 'Error')}: {message}".rstrip(": ")
    return str(stamp(output).get("problem") or "")


def _joined_streams(outputs: list[Output]) -> Iterator[Output]:
    text: list[str] = []
    for output, following in zip(outputs, [*outputs[1:], {}], strict=False):
        if output.get("output_type") != "stream":
            yield output
            continue
        text.append(str(output.get("text", "")))
        if (following.get("output_type"), following.get("name")) != ("stream", output.get("name")):
            yield output | {"text": "".join(text)}
            text = []


def _output(output: Output, pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    if output["output_type"] == "stream":
        return (printout(output["text"]),) if output["text"].strip() else ()
    if output["output_type"] == "error":
        mark = notice(failure(output), f"the cell stopped with {failure(output)}")
        return printout("\n".join(output.get("traceback") or ())), mark
    if problem := failure(output):
        return (notice(f"[Figure not drawn. {problem}]", f"a figure was not drawn. {problem}"),)
    if stamp(output).get("omit"):
        return ()
    data = output.get("data") or {}
    if _WIDGET in data and not any(kind in data for kind in _IMAGES):
        return _widget(data[_WIDGET].get("model_id"), pictures, widgets)
    return _rich(output, pictures)


def _rich(output: Output, pictures: Pictures) -> Blocks:
    data = output.get("data") or {}
    # In JupyterLab's order of preference. HTML that only a script would fill in comes out empty.
    if html := from_html(data.get("text/html", ""), pictures):
        return html
    if "text/markdown" in data:
        return from_markdown(data["text/markdown"], pictures)
    if "text/latex" in data:
        return _latex(data["text/latex"])
    for kind in _IMAGES:
        if kind in data:
            return (_figure(output, kind),)
    if "application/json" in data:
        return (printout(json.dumps(data["application/json"], indent=2, ensure_ascii=False)),)
    shown = (printout(data["text/plain"]),) if data.get("text/plain") else ()
    needs_browser = [
        kind
        for kind in data
        if kind != "text/plain" and "colab" not in kind and str(data[kind]).strip()
    ]
    if not needs_browser:
        return shown
    warning = f"an output ({needs_browser[0]}) cannot be shown on paper."
    return (*shown, notice("[Interactive output not shown]", warning))


def _latex(source: str) -> Blocks:
    blocks = paragraphs(from_text(source))
    match blocks:
        case (Paragraph((Formula() as alone,)),):
            return (Paragraph((replace(alone, display=True),)),)
    return blocks


def _figure(output: Output, kind: str) -> Figure:
    metadata = output.get("metadata") or {}
    size = metadata.get(kind) or metadata
    picture = images.from_bytes(images.decoded(output["data"][kind]), "figure")
    caption = str(stamp(output).get("caption") or "")
    return Figure(
        images.sized(picture, size.get("width"), size.get("height")),
        one_line(caption) if caption else (),
        str(stamp(output).get("settings") or ""),
    )


def _widget(model: str, pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    """Show what a widget's output areas hold, with the values of its controls."""
    if model not in widgets:
        warning = "a widget's picture is not saved in the notebook; use --execute to draw it."
        return (notice("[Widget not saved]", warning),)
    blocks: list[Block] = []
    values: list[str] = []
    for member in _family(model, widgets):
        kind, state = member.get("model_name"), member.get("state", {})
        blocks += from_outputs(state.get("outputs", []), pictures, widgets)
        if kind in ("HTMLModel", "HTMLMathModel"):
            blocks += from_html(state.get("value", ""), pictures)
        elif kind == "ImageModel":
            saved = (images.decoded(buffer["data"]) for buffer in member.get("buffers", ()))
            blocks += [Figure(images.from_bytes(content, "figure")) for content in saved]
        elif kind != "PasswordModel" and (value := _value(state)):
            name = state.get("description", "").rstrip(": ")
            values.append(f"{name} = {value}" if name else value)
    settings = ", ".join(values)
    if any(tree.find(Figure, tuple(blocks))):
        return tree.rewrite(
            Figure, lambda found: replace(found, settings=found.settings or settings), tuple(blocks)
        )
    if not blocks and not settings:
        return (notice("[Widget not shown]", "a widget cannot be shown on paper."),)
    return (*paragraphs([Text(settings)]), *blocks)


def _value(state: dict[str, Any]) -> str:
    value, index = state.get("value"), state.get("index")
    if (options := state.get("_options_labels")) and index is not None:
        value = [options[i] for i in (index if isinstance(index, list) else [index])]
    chosen = value if isinstance(value, list) else [value]
    return " and ".join(
        f"{x:g}" if isinstance(x, float) else str(x) for x in chosen if x is not None
    )


def _family(model: str, widgets: dict[str, Any]) -> Iterator[dict[str, Any]]:
    member = widgets.get(model, {})
    yield member
    for child in member.get("state", {}).get("children", ()):
        yield from _family(child.removeprefix("IPY_MODEL_"), widgets)
