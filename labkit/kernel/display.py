"""Outputs that can be replaced where they stand, and the controls that go with them."""

import asyncio
import html
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

# These classes stop MathJax from reading a dollar sign, in an error say, as mathematics.
NO_MATHS = "tex2jax_ignore mathjax_ignore"
ASLEEP = "To use these controls, run the cells above and then this one."


class Slot:
    """One output. Being an ordinary one, it is saved with the notebook, as a widget is not."""

    def __init__(self) -> None:
        from IPython.display import DisplayHandle

        self._handle = DisplayHandle()
        self._shown: object = None

    def show(self, data: dict[str, str], stamp: dict[str, Any], **metadata: Any) -> None:
        if self._shown != (data, stamp):
            send: Any = self._handle.display if self._shown is None else self._handle.update
            send(data, metadata={"labkit": stamp, **metadata}, raw=True)
            self._shown = (data, stamp)

    def say(self, markup: str, text: str, **stamp: Any) -> None:
        """Show something that is only for the screen, and not for the report."""
        self.show({"text/html": markup, "text/plain": text}, {"omit": True, **stamp})


def notice(text: str, role: str = "status") -> str:
    style = "margin:4px 0;padding:4px 10px;max-width:50em;border-left:5px solid #e69f00"
    style += ";background-color:rgba(230,159,0,0.12);text-align:left"
    return text and f'<p role="{role}" class="{NO_MATHS}" style="{style}">{html.escape(text)}</p>'


def button(text: str, action: Callable[[], None], **options: Any) -> Any:
    import ipywidgets

    made = ipywidgets.Button(description=text, layout={"width": "auto"}, **options)
    made.on_click(handler(action))
    return made


def row(*widgets: Any) -> Any:
    import ipywidgets

    return ipywidgets.Box(widgets, layout={"flex_flow": "row wrap", "align_items": "center"})


def show_controls(widget: Any) -> None:
    from IPython.display import display

    widget.add_class("labkit-controls")
    # Written out, because ipywidgets 7, which Colab has, cannot be asked for it.
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    bundle = {"application/vnd.jupyter.widget-view+json": view, "text/plain": ASLEEP}
    display(bundle, raw=True, metadata={"labkit": {"omit": True}})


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
