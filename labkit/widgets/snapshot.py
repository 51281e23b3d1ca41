"""A figure as it was drawn, and how that is saved in a notebook's outputs and found again."""

import html
import re
import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from labkit.introspection.basis import UNKNOWN, Basis, as_basis
from labkit.kernel.display import NO_MATHS, Slot, notice
from labkit.kernel.session import stamp_of

_KEPT_PNG = re.compile(r'src="data:image/png;base64,([A-Za-z0-9+/=]*)"')


def new_seed() -> int:
    return secrets.randbits(48)  # JavaScript, which saves it, keeps 53


@dataclass(frozen=True)
class Snapshot:
    """A picture is a function of its code, its `settings` and its `seed`. `png` is in base 64."""

    settings: str = ""
    seed: int = field(default_factory=new_seed)
    basis: Basis = UNKNOWN
    png: str = ""
    size: tuple[int, int] = (0, 0)

    def stamp(self) -> dict[str, Any]:
        basis = sorted(map(list, self.basis))
        return {"settings": self.settings, "seed": self.seed, "basis": basis}


def title(caption: str, settings: str) -> str:
    return f"{caption} ({settings})" if settings else caption


def show_picture(
    slot: Slot, caption: str, shot: Snapshot, problem: str, *, is_live: bool = True
) -> None:
    """Show the picture, or else the problem that there is none. A live one can be redrawn."""
    stamp = {"caption": caption} | (shot.stamp() if is_live else {})
    if shot.png:
        text, (width, height) = title(caption, shot.settings), shot.size
        about = {"image/png": {"width": width, "height": height, "alt": text}}
        slot.show({"image/png": shot.png, "text/plain": text}, stamp, **about)
    else:
        style = "padding:1em;border:1px dashed gray"
        note = f'<p class="{NO_MATHS}" style="{style}">{html.escape(problem)}</p>'
        slot.show({"text/html": note, "text/plain": problem}, stamp | {"problem": problem})


def show_caption(slot: Slot, text: str, warning: str = "") -> None:
    """This is for the screen. The report sets its own, from the picture's metadata."""
    words = f'<p style="max-width:50em;margin:0;text-align:left"><em>{html.escape(text)}</em></p>'
    slot.say(notice(warning) + words, f"{warning}\n{text}".strip())


def show_kept(slot: Slot, caption: str, kept: list[Snapshot]) -> None:
    labels = [f"({letter(k)}) {shot.settings}" for k, shot in enumerate(kept)]
    panels = "".join(
        f'<figure style="display:inline-block;margin:4px 12px 4px 0;max-width:100%">'
        f'<img src="data:image/png;base64,{shot.png}" width="{shot.size[0]}" '
        f'alt="{html.escape(title(caption, shot.settings))}">'
        f"<figcaption>{html.escape(label)}</figcaption></figure>"
        for shot, label in zip(kept, labels, strict=True)
    )
    opening = "Your report shows these, in place of the picture above."
    stamps = [shot.stamp() | {"size": list(shot.size)} for shot in kept]
    slot.show(
        {
            "text/html": panels
            and f'<div class="{NO_MATHS}"><p><b>{opening}</b></p>{panels}</div>',
            "text/plain": "\n".join([opening, *labels]) if kept else "",
        },
        {"panels_of": caption, "panels": stamps} if kept else {"omit": True},
    )


def letter(index: int) -> str:
    return chr(ord("a") + index)


def saved_picture(output: dict[str, Any]) -> Snapshot:
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        size = output["metadata"].get("image/png", {})
        png = "".join(output.get("data", {}).get("image/png", "")).strip()
        return _snapshot(stamp_of(output), png, (size.get("width", 0), size.get("height", 0)))
    return Snapshot()


def saved_panels(output: dict[str, Any]) -> list[Snapshot]:
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        pictures = _KEPT_PNG.findall("".join(output["data"]["text/html"]))
        pairs = zip(stamp_of(output)["panels"], pictures, strict=True)
        return [_snapshot(stamp, png, stamp["size"]) for stamp, png in pairs]
    return []


def _snapshot(stamp: dict[str, Any], png: str, size: tuple[int, int]) -> Snapshot:
    basis, (width, height) = as_basis(stamp.get("basis")), size
    return Snapshot(
        str(stamp.get("settings", "")),
        abs(int(stamp["seed"])) if "seed" in stamp else new_seed(),
        UNKNOWN if basis is None else basis,
        png,
        (int(width), int(height)),
    )
