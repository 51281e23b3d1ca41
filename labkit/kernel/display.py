"""Outputs that can be replaced where they stand."""

import html
from typing import Any

from labkit.kernel.choices import Choices, choices_in

# These classes stop MathJax from reading a dollar sign, in an error say, as mathematics.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


class Slot:
    """One output. Being an ordinary one, it is saved with the notebook, as a widget is not.

    Only the page that ran the cell knows an output's display id. So one that goes on changing has
    an `address`, by which the extension finds it in any page: see `Session.slot`.
    """

    def __init__(self, address: list[str] | None = None, choices: Choices | None = None) -> None:
        from IPython.display import DisplayHandle

        self._handle = DisplayHandle()
        self._shown: tuple[dict[str, Any], dict[str, Any]] | None = None
        self._address = {"slot": address} if address else {}
        self._choices = {} if choices is None else choices

    def show(self, data: dict[str, Any], stamp: dict[str, Any], **more: Any) -> None:
        metadata = {"labkit": stamp | self._address, **more}
        if self._shown != (data, metadata):
            send: Any = self._handle.display if self._shown is None else self._handle.update
            send(data, metadata=metadata, raw=True)
            self._shown = (data, metadata)
            self._choices.update(choices_in([stamp]))

    def say(self, markup: str, text: str, **stamp: Any) -> None:
        """Show something that is only for the screen, and not for the report."""
        self.show({"text/html": markup, "text/plain": text}, {"omit": True, **stamp})

    def repeat(self) -> None:
        if self._shown:
            send: Any = self._handle.update
            send(self._shown[0], metadata=self._shown[1], raw=True)


def notice(text: str, role: str = "status") -> str:
    style = "margin:4px 0;padding:4px 10px;max-width:50em;border-left:5px solid #e69f00"
    style += ";background-color:rgba(230,159,0,0.12);text-align:left"
    return text and f'<p role="{role}" class="{NO_MATHS}" style="{style}">{html.escape(text)}</p>'


def without_extension(text: str) -> str:
    """Give a notice that the extension hides, since it is true only of other editors."""
    return f'<div class="labkit-elsewhere">{notice(text)}</div>'
