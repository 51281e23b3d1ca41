"""Hide parts of a cell from the Markdown parser, and put them into the HTML that it makes."""

import re
from html import escape

_PLACEHOLDER = r"@@(\d{1,9})@@"
_PLACEHOLDER_OR_TAG = re.compile(rf"{_PLACEHOLDER}|<(/?)(?:code|pre)\b[^<>]*>|<[A-Za-z][^<>]*>")


class Placeholders:
    """Each placeholder, such as `@@7@@`, stands for some typed text and for the HTML it becomes."""

    def __init__(self) -> None:
        self._typed: dict[str, str] = {}
        self._html: dict[str, str] = {}

    def add(self, typed: str, html: str | None = None) -> str:
        """Return a placeholder. It will become `html`, but in code it stays as it was `typed`."""
        placeholder = f"@@{len(self._typed)}@@"
        self._typed[placeholder] = typed
        self._html[placeholder] = escape(typed) if html is None else html
        return placeholder

    def replace(self, typed: str, html: str | None = None) -> str:
        """Do the same for text that may have placeholders in it already."""
        return self.add(self.as_typed(typed), html)

    def problem(self, typed: str, warning: str) -> str:
        """Return a placeholder for what is to be printed as typed, with a warning."""
        return self.replace(typed, problem_html(self.as_typed(typed), warning))

    def as_typed(self, text: str) -> str:
        return re.sub(_PLACEHOLDER, lambda found: self._typed.get(found[0], found[0]), text)

    def restored(self, html: str) -> str:
        """Swap each placeholder for its HTML, or for what was typed if it is in code or a tag."""
        code_depth = 0

        def restore(found: re.Match[str]) -> str:
            nonlocal code_depth
            if found[1] and not code_depth:
                return self._html.get(found[0], found[0])
            if found[2] is not None:
                code_depth = max(0, code_depth + (-1 if found[2] else 1))
            return re.sub(_PLACEHOLDER, lambda each: escape(self.as_typed(each[0])), found[0])

        return _PLACEHOLDER_OR_TAG.sub(restore, html)


def problem_html(shown: str, warning: str) -> str:
    return f'<labkit-problem title="{escape(warning)}">{escape(shown)}</labkit-problem>'
