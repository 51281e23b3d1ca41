"""Widgets beside an output: showing them, and running their callbacks."""

import asyncio
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from labkit.kernel.session import session

ASLEEP = "To use these controls, run the cells above and then this one."
# This goes with the controls, so that an editor needs no extension to hide those that cannot work.
_STYLE = f"""<style>
.labkit-controls.jupyter-widgets-disconnected > *, body:not([data-labkit]) .labkit-cut-off > * {{
  display: none !important }}
.labkit-controls.jupyter-widgets-disconnected::before,
body:not([data-labkit]) .labkit-cut-off::before {{ content: "{ASLEEP}"; font-family: sans-serif }}
body:not([data-labkit]) .labkit-controls .widget-readout {{
  pointer-events: none; -webkit-user-modify: read-only }}
.labkit-busy button {{ pointer-events: none; opacity: 0.6 }}
</style>"""


def button(text: str, action: Callable[[], None], **options: Any) -> Any:
    import ipywidgets

    made = ipywidgets.Button(description=text, layout={"width": "auto"}, **options)
    made.on_click(handler(action))
    return made


def row(*widgets: Any) -> Any:
    import ipywidgets

    return ipywidgets.Box(widgets, layout={"flex_flow": "row wrap", "align_items": "center"})


def show_controls(box: Any) -> None:
    import ipywidgets

    box.add_class("labkit-controls")
    box.children += (ipywidgets.HTML(_STYLE, layout={"display": "none"}),)
    if session().is_jupyterlab:
        # If they show controls a second time, they have forgotten the outputs that those update.
        box._view_count = 0
        box.observe(lambda seen: seen.old and box.add_class("labkit-cut-off"), "_view_count")
    # Written out, because ipywidgets 7, which Colab has, cannot be asked for it.
    view = {"version_major": 2, "version_minor": 0, "model_id": box.model_id}
    bundle = {"application/vnd.jupyter.widget-view+json": view, "text/plain": ASLEEP}
    session().slot("controls").show(bundle, {"omit": True})


def close_widget(widget: Any) -> None:
    for child in getattr(widget, "children", ()):
        close_widget(child)
    for part in (widget, widget.layout, getattr(widget, "style", None)):
        if part is not None:
            part.close()


def handler(action: Callable[[], None]) -> Callable[[object], None]:
    """Make a widget's callback, which acts on the thread that runs the cells, and waits for it.

    JupyterLab may call it on another, where Interrupt could not reach it and it would race with
    a running cell. Waiting prevents a backlog: the browser holds further moves of a slider until
    the kernel is done, and then sends only the latest.
    """
    loop = None
    if threading.current_thread() is threading.main_thread():
        with suppress(RuntimeError):
            loop = asyncio.get_running_loop()

    def act(done: Future[None]) -> None:
        # An idle kernel ignores interruptions.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            action()
            done.set_result(None)
        except BaseException as error:
            done.set_exception(RuntimeError(repr(error)))
        finally:
            signal.signal(signal.SIGINT, before)

    def call(_: object) -> None:
        if loop is None or threading.current_thread() is threading.main_thread():
            action()
        else:
            loop.call_soon_threadsafe(act, done := Future[None]())
            done.result()

    return call
