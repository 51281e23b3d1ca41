"""Draw the next stops of a slider while the kernel is idle, for the browser to show at once.

These are only previews, and are never saved. Each is replaced by the real picture when it comes.
"""

import asyncio
import html
import time
from collections.abc import Callable
from contextlib import suppress

import ipywidgets

from labkit.introspection.time_limit import TimeUp
from labkit.widgets.drawing import NotDrawn

# Longer than the gap between the moves of a drag, which should have the kernel to themselves.
_SECONDS_TO_WAIT = 0.05
_SECONDS_TO_DRAW = 0.25


class LookAhead:
    """`paint(settings, deadline)` returns a picture in base 64."""

    def __init__(self, paint: Callable[[str, float], str]) -> None:
        self.view = ipywidgets.HTML(layout={"display": "none"}).add_class("labkit-previews")
        self._paint = paint
        self._pictures: dict[str, str] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._is_quick = True

    def forget(self) -> None:
        """The code or the sample has changed."""
        self.stop()
        self._pictures, self.view.value = {}, ""

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()

    def prepare(self, here: str, png: str, wanted: list[str]) -> None:
        """Keep the picture that is showing, and soon draw those `wanted`."""
        self._pictures = {k: v for k, v in self._pictures.items() if k in wanted} | {here: png}
        if self._is_quick:
            with suppress(RuntimeError):  # no event loop, so no kernel
                self._later(_SECONDS_TO_WAIT, [k for k in wanted if k not in self._pictures])

    def _later(self, seconds: float, missing: list[str]) -> None:
        self._timer = asyncio.get_running_loop().call_later(seconds, self._draw, missing)

    def _draw(self, missing: list[str]) -> None:
        """Draw one at a time, so that a move that comes meanwhile can cancel the rest."""
        if not (missing and self._is_quick):
            self._send()
            return
        try:
            deadline = time.monotonic() + _SECONDS_TO_DRAW
            self._pictures[missing[0]] = self._paint(missing[0], deadline)
        except NotDrawn:
            pass
        except TimeUp:
            self._is_quick = False
        self._later(0, missing[1:])

    def _send(self) -> None:
        self.view.value = "".join(
            f'<img alt="{html.escape(settings)}" src="data:image/png;base64,{png}">'
            for settings, png in self._pictures.items()
        )
