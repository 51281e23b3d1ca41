"""A code cell's outputs to the tree, each in the richest form that paper can show."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from labkit.content import images, streams, styler, tree
from labkit.content.animations import with_stills
from labkit.content.html_reader import from_html, from_text, paragraphs
from labkit.content.images import Pictures
from labkit.content.markdown import from_markdown, one_line
from labkit.content.terminal import printout
from labkit.content.tree import Block, Blocks, Figure, Math, Paragraph, Text, notice
from labkit.notebook.output import Output
from labkit.notebook.reading import parse_output
from labkit.widgets.snapshot import letter, title

_WIDGET = "application/vnd.jupyter.widget-view+json"
_IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp")
_DAMAGED = notice("[Damaged output]", "an output is damaged; run the cell again.")


def from_outputs(outputs: Iterable[Output], pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    blocks: list[Block] = []
    outputs, warnings = streams.tidied(outputs)
    kept = {output.caption for output in outputs if output.panels}
    for output in outputs:
        if output.caption in kept and output.has_picture and not output.panels:
            continue
        try:
            blocks += _output(output, pictures, widgets)
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            blocks.append(_DAMAGED)
    return (*blocks, *warnings)


def _output(output: Output, pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    if output.kind == "damaged":
        return (_DAMAGED,)
    if output.kind == "stream":
        return (printout(output.text),) if output.text.strip() else ()
    if output.error:
        return printout(output.text), notice(output.error, f"the cell stopped with {output.error}")
    if problem := output.problem:
        return (notice(f"[Figure not drawn. {problem}]", f"a figure was not drawn. {problem}"),)
    if output.omit:
        return ()
    if output.panels:
        return (_panels(output),)
    data = output.data
    if _WIDGET in data:
        # ipympl saves its plot as a picture, beside HTML that only imitates its window.
        if kind := next((kind for kind in _IMAGES if kind in data), None):
            return (_figure(output, kind),)
        if streams.BAR.fullmatch(data.get("text/plain", "")):
            return ()
        return _widget(data[_WIDGET].get("model_id"), pictures, widgets)
    return _rich(output, pictures)


def _rich(output: Output, pictures: Pictures) -> Blocks:
    data = output.data
    # In JupyterLab's order of preference. HTML that only a script would fill in comes out empty.
    if html := tuple(with_stills(styler.inlined(data.get("text/html", "")), pictures)):
        return html
    if "text/markdown" in data:
        return from_markdown(data["text/markdown"], pictures)
    if "text/latex" in data:
        return _latex(data["text/latex"])
    for kind in (*_IMAGES, "application/pdf"):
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
    warning = f"an output ({needs_browser[0]}) cannot be shown on paper. Draw it with Matplotlib."
    return (*shown, notice("[Interactive output not shown]", warning))


def _latex(source: str) -> Blocks:
    blocks = paragraphs(from_text(source))
    match blocks:
        case (Paragraph((Math() as alone,)),):
            return (Paragraph((replace(alone, display=True),)),)
    return blocks


def _figure(output: Output, kind: str) -> Figure:
    name = title(output.caption, output.settings) or "figure"
    size = output.metadata.get(kind) or output.metadata
    picture = images.from_bytes(images.decoded(output.data[kind]), name)
    return Figure(
        images.sized(picture, size.get("width"), size.get("height")),
        one_line(output.caption) if output.caption else (),
        output.settings,
    )


def _panels(output: Output) -> tree.Panels:
    pictures = []
    for k, shot in enumerate(output.panels):
        picture = images.from_bytes(images.decoded(shot.png), title(output.caption, shot.settings))
        pictures.append(
            Figure(images.sized(picture, *shot.size), (), f"({letter(k)}) {shot.settings}")
        )
    return tree.Panels(tuple(pictures), one_line(output.caption))


def _widget(model: str, pictures: Pictures, widgets: dict[str, Any]) -> Blocks:
    """Show what a widget's output areas hold, with the values of its controls."""
    if model not in widgets:
        warning = "a widget's picture is not saved in the notebook; use --execute to draw it."
        return (notice("[Widget not saved]", warning),)
    blocks: list[Block] = []
    values: list[str] = []
    for member in _with_descendants(model, widgets):
        kind, state = member.get("model_name"), member.get("state", {})
        blocks += from_outputs(map(parse_output, state.get("outputs", [])), pictures, widgets)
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


def _with_descendants(model: str, widgets: dict[str, Any]) -> Iterator[dict[str, Any]]:
    member = widgets.get(model, {})
    yield member
    for child in member.get("state", {}).get("children", ()):
        yield from _with_descendants(child.removeprefix("IPY_MODEL_"), widgets)
