"""Hide parts of a cell from the Markdown parser, and put them into the HTML that it makes."""

import re
from html import escape

SHIELD = r"@@(\d{1,9})@@"
_PLACES = re.compile(rf"{SHIELD}|<(/?)(?:code|pre)\b[^<>]*>|<[A-Za-z][^<>]*>")


class Shields:
    def __init__(self) -> None:
        self._lifted: list[tuple[str, str]] = []

    def keep(self, typed: str, html: str | None = None) -> str:
        """Return a shield. It will become `html`, but in code it stays as it was `typed`."""
        self._lifted.append((typed, escape(typed) if html is None else html))
        return f"@@{len(self._lifted) - 1}@@"

    def lift(self, typed: str, html: str | None = None) -> str:
        """Do the same for text that may have shields in it already."""
        return self.keep(self.as_typed(typed), html)

    def slip(self, typed: str, warning: str) -> str:
        """Return a shield for what is to be printed as typed, with a warning."""
        shown = escape(self.as_typed(typed))
        return self.lift(typed, f'<labkit-slip title="{escape(warning)}">{shown}</labkit-slip>')

    def as_typed(self, text: str) -> str:
        return re.sub(SHIELD, lambda shield: self._find(shield, 0), text)

    def lowered(self, html: str) -> str:
        depth = 0

        def lower(place: re.Match[str]) -> str:
            nonlocal depth
            if place[1]:
                return escape(self._find(place, 0)) if depth else self._find(place, 1)
            if place[2] is not None:
                depth = max(0, depth + (-1 if place[2] else 1))
            return re.sub(SHIELD, lambda shield: escape(self._find(shield, 0)), place[0])

        return _PLACES.sub(lower, html)

    def _find(self, shield: re.Match[str], side: int) -> str:
        index = int(shield[1])
        return self._lifted[index][side] if index < len(self._lifted) else shield[0]
