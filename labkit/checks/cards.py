"""Show a verdict or a hint in a notebook, as HTML and as plain text."""

import base64
import html
import re
from dataclasses import dataclass, field
from typing import Any

from labkit.checks.pictures import Picture, as_svg
from labkit.widgets.shell import running_shell

# A sign and a word as well as a colour. The text keeps the theme's own colour.
_LOOKS = {
    "passed": ("✓", "Passed", "0, 158, 115"),
    "failed": ("✗", "Not yet", "213, 94, 0"),
    "unanswered": ("○", "Unanswered", "128, 128, 128"),
    "error": ("!", "Error", "204, 121, 167"),
    "hint": ("?", "Hint", "0, 114, 178"),
}
_CODE = "font-family: var(--jp-code-font-family, monospace); font-size: 0.95em"

# What the running cell has shown so far, by its execution count.
_shown: dict[int, list[object]] = {}


@dataclass(frozen=True)
class Card:
    look: str
    subject: str
    message: str
    picture: Picture | None = None
    stamp: dict[str, Any] = field(default_factory=dict)

    def text(self) -> str:
        return f"{self._heading()}\n{self.message}"

    def html(self) -> str:
        colour = _LOOKS[self.look][2]
        body = "".join(map(_line, self.message.splitlines()))
        if self.picture:
            # An image, unlike inline SVG, survives in a notebook that is not trusted.
            source = base64.b64encode(as_svg(self.picture).encode()).decode()
            body += (
                f'<img src="data:image/svg+xml;base64,{source}" '
                f'alt="{html.escape(self.picture.title)}" '
                'style="display: block; margin: 8px 0 2px; max-width: 100%">'
            )
        # The two classes stop MathJax from reading a dollar sign in an error as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 50em; '
            f"padding: 8px 12px; margin: 2px 0; line-height: 1.45; "
            f'border-left: 5px solid rgb({colour}); background-color: rgba({colour}, 0.1)">'
            f"<strong>{html.escape(self._heading())}</strong>{body}</div>"
        )

    def _heading(self) -> str:
        sign, word, _ = _LOOKS[self.look]
        return f"{sign} {word}: {self.subject}" if self.subject else f"{sign} {word}"


def show_once(owner: object, card: Card) -> None:
    """Display `card`, unless the running cell has already shown the card of `owner`.

    A check shows itself at once, so that several in a cell all appear. Without this the last
    would appear again as the value of the cell.
    """
    shell = running_shell()
    if shell is None:
        return
    if shell.execution_count not in _shown:
        _shown.clear()
    shown = _shown.setdefault(shell.execution_count, [])
    if not any(owner is earlier for earlier in shown):
        shown.append(owner)
        shell.display_pub.publish(
            data={"text/plain": card.text(), "text/html": card.html()},
            metadata={"labkit": {"omit": True, **card.stamp}},
        )


def _line(line: str) -> str:
    text = html.escape(line.strip())
    if line.startswith("    "):
        return f'<div style="{_CODE}; margin: 4px 0 0 2em; white-space: pre-wrap">{text}</div>'
    text = re.sub(r"`([^`]+)`", rf'<span style="{_CODE}">\1</span>', text)
    return f'<div style="margin-top: 4px">{text}</div>'
