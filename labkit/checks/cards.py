"""Show a verdict or a hint in a notebook, as HTML and as plain text."""

import base64
import functools
import html
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from labkit.checks.pictures import Picture, as_svg
from labkit.introspection.basis import Basis, in_words
from labkit.kernel.display import NO_MATHS, Slot
from labkit.kernel.session import Follower, session
from labkit.kernel.shell import running_shell

# A sign and a word as well as a colour. The text keeps the theme's own colour.
_LOOKS = {
    "passed": ("✓", "Passed", "0, 158, 115"),
    "failed": ("✗", "Not yet", "213, 94, 0"),
    "unanswered": ("○", "Unanswered", "128, 128, 128"),
    "error": ("!", "Error", "204, 121, 167"),
    "stale": ("↻", "Out of date", "230, 159, 0"),
    "waiting": ("…", "Checking", "128, 128, 128"),
    "hint": ("?", "Hint", "0, 114, 178"),
}
_CODE = "font-family: var(--jp-code-font-family, monospace); font-size: 0.95em"
_BUTTON = (
    "display: inline-block; margin-top: 6px; padding: 1px 10px; cursor: pointer; "
    "border: 1px solid gray; border-radius: 3px"
)

# What the running cell has shown so far, by its execution count.
_shown: dict[int, list[object]] = {}


@dataclass(frozen=True)
class Card:
    look: str
    subject: str
    message: str
    picture: Picture | None = None
    stamp: dict[str, Any] = field(default_factory=dict)
    hints: tuple[str, ...] = ()
    basis: Basis | None = None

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
        body += _folded(self.hints)
        return (
            f'<div class="{NO_MATHS}" style="max-width: 50em; '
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
        _show_and_follow(card)


@contextmanager
def progress(subject: str) -> Iterator[Callable[[str], None]]:
    """Give a way to say that a check will be slow, though all else is silenced while it runs."""
    if (shell := running_shell()) is None:
        yield lambda _: None
        return
    slot, publish, told = Slot(), shell.display_pub.publish, []

    def tell(message: str) -> None:
        card, silenced = Card("waiting", subject, message), shell.display_pub.publish
        shell.display_pub.publish = publish
        slot.say(card.html(), card.text())
        shell.display_pub.publish = silenced
        told.append(message)

    try:
        yield tell
    finally:
        if told:
            slot.say("", "")


def _show_and_follow(card: Card) -> None:
    """Show a card, and mark it for as long as the code that it judged is not the notebook's."""
    now = session()
    slot = now.slot(f"card {card.subject}")
    basis = {} if card.basis is None else {"basis": sorted(map(list, card.basis))}

    @functools.lru_cache(maxsize=1)
    def show(syntax_error: str, *changed: str) -> None:
        shown = card
        if syntax_error:
            shown = replace(card, look="error", message=syntax_error, picture=None)
        elif changed:
            message = (
                f"Since this was checked, {in_words(list(changed))}. Run this check again. "
                f"It said: {_LOOKS[card.look][1]}."
            )
            shown = replace(card, look="stale", message=message, picture=None)
        slot.say(shown.html(), shown.text(), **card.stamp, **basis)

    def review(_: float = 0) -> None:
        names = [] if card.basis is None else [use.name for use in card.basis] or [card.subject]
        show(now.syntax_error(names), *now.definitions.changed(card.basis or ()))

    review()
    if card.basis:
        now.followers[slot] = Follower(now.cell, review, close=lambda: None)


def _folded(hints: tuple[str, ...], level: int = 1) -> str:
    """Each hint opens from a button, and offers the next. It needs no kernel, and no script."""
    if not hints:
        return ""
    return (
        f'<details><summary role="button" style="{_BUTTON}">Hint {level}</summary>'
        f"{_line(hints[0])}{_folded(hints[1:], level + 1)}</details>"
    )


def _line(line: str) -> str:
    text = html.escape(line.strip())
    if line.startswith("    "):
        return f'<div style="{_CODE}; margin: 4px 0 0 2em; white-space: pre-wrap">{text}</div>'
    text = re.sub(r"`([^`]+)`", rf'<span style="{_CODE}">\1</span>', text)
    return f'<div style="margin-top: 4px">{text}</div>'
