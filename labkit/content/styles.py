"""The look that an HTML element gives its text, from its tag and its inline CSS."""

import re
from dataclasses import replace
from typing import Any, Literal

from PIL import ImageColor

from labkit.content.elements import Element
from labkit.content.tree import Style

Side = Literal["left", "center", "right"]

_SIDES: tuple[Side, ...] = ("left", "center", "right")
_BY_TAG: dict[str, dict[str, Any]] = {
    **{tag: {"bold": True} for tag in ("b", "strong", "th", "dt", "summary")},
    **{tag: {"italic": True} for tag in ("i", "em", "cite", "var", "dfn")},
    **{tag: {"code": True} for tag in ("code", "tt", "kbd", "samp")},
    **{tag: {"underline": True} for tag in ("u", "ins")},
    **{tag: {"strike": True} for tag in ("s", "del", "strike")},
    "sub": {"script": "sub"},
    "sup": {"script": "super"},
    "small": {"size": 0.85},
    "big": {"size": 1.2},
    "mark": {"background": "#fff3a3"},
}
_FONT_SIZES = {"1": 0.7, "2": 0.85, "3": 1.0, "4": 1.15, "5": 1.4, "6": 1.7, "7": 2.0}
_LINK = re.compile(r"(?:https?://|mailto:)\S{1,2000}", re.IGNORECASE)


def declarations(node: Element) -> dict[str, str]:
    pairs = (item.partition(":") for item in (node.attrs.get("style", "")).lower().split(";"))
    return {name.strip(): value.replace("!important", "").strip() for name, _, value in pairs}


def styled(style: Style, node: Element) -> Style:
    """Return the style inside an element, given the style around it."""
    changes = dict(_BY_TAG.get(node.tag, {}))
    if node.attrs:
        css = declarations(node)
        decoration = css.get("text-decoration", "")
        link = _LINK.fullmatch((node.attrs.get("href", "")).strip())
        asked = {
            "bold": css.get("font-weight") in ("bold", "bolder", "600", "700", "800", "900"),
            "italic": css.get("font-style") == "italic",
            "underline": "underline" in decoration,
            "strike": "line-through" in decoration,
            "size": node.tag == "font" and _FONT_SIZES.get(node.attrs.get("size", "")),
            "colour": _colour(css.get("color") or node.attrs.get("color")),
            "background": _colour(css.get("background-color") or css.get("background")),
            "link": link and link[0],
        }
        changes |= {name: value for name, value in asked.items() if value}
    return replace(style, **changes) if changes else style


def alignment(node: Element) -> Side | None:
    asked = declarations(node).get("text-align") or (node.attrs.get("align") or node.tag).lower()
    return next((side for side in _SIDES if side == asked), None)


def legible(style: Style) -> Style:
    """Drop a colour that would vanish on white paper, as one chosen in a dark theme does."""
    ink, paper = (
        ImageColor.getcolor(colour, "L")
        for colour in (style.colour or "black", style.background or "white")
    )
    assert isinstance(ink, int) and isinstance(paper, int)
    return style if abs(ink - paper) > 40 else replace(style, colour="", background="")


def _colour(name: str | None) -> str:
    try:
        red, green, blue = ImageColor.getrgb((name or "").strip())[:3]
    except ValueError:
        return ""
    return "#" + bytes(min(value, 255) for value in (red, green, blue)).hex()
