"""Say how a long wait is going. A short one passes in silence."""

import logging
from time import monotonic

_SECONDS_APART = 3


class Wait:
    def __init__(self) -> None:
        self._last = monotonic()

    def say(self, note: str) -> None:
        if monotonic() >= self._last + _SECONDS_APART:
            self._last = monotonic()
            logging.getLogger("labkit").info(note)
