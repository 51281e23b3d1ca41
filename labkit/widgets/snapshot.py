"""A figure as it was drawn, and the outputs that show it."""

import html
import re
import secrets
from contextlib import suppress
from dataclasses import dataclass, field, replace

from labkit.introspection.basis import UNKNOWN, Basis, as_basis
from labkit.kernel.choices import Json, View, view_of
from labkit.kernel.display import NO_MATHS, Slot, notice, without_extension

_KEPT_PNG = re.compile(r'src="data:image/png;base64,([A-Za-z0-9+/=]*)"')
_AT_RISK = (
    "In this editor your settings and kept pictures are safe only in this output. Do not clear it. "
    "In Colab, running this cell in a new session replaces them too."
)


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

    @classmethod
    def undrawn(cls, view: View) -> "Snapshot":
        return cls(view.settings, new_seed() if view.seed is None else view.seed)

    @property
    def view(self) -> View:
        return View(self.settings, self.seed)

    def stamp(self) -> Json:
        basis = sorted(map(list, self.basis))
        return {"settings": self.settings, "seed": self.seed, "basis": basis}


def title(caption: str, settings: str) -> str:
    return f"{caption} ({settings})" if settings else caption


def show_picture(slot: Slot, caption: str, shot: Snapshot, problem: str, stamp: Json) -> None:
    """Show the picture, or else the problem that there is none."""
    stamp = {"caption": caption} | stamp
    if shot.png:
        text, (width, height) = title(caption, shot.settings), shot.size
        about = {"image/png": {"width": width, "height": height, "alt": text}}
        slot.show({"image/png": shot.png, "text/plain": text}, stamp, **about)
    else:
        style = "padding:1em;border:1px dashed gray"
        note = f'<p class="{NO_MATHS}" style="{style}">{html.escape(problem)}</p>'
        slot.show({"text/html": note, "text/plain": problem}, stamp | {"problem": problem})


def show_caption(slot: Slot, text: str, warning: str = "", *, is_chosen: bool = False) -> None:
    """This is for the screen. The report sets its own, from the picture's metadata."""
    words = f'<p style="max-width:50em;margin:0;text-align:left"><em>{html.escape(text)}</em></p>'
    risk = without_extension(_AT_RISK) if is_chosen else ""
    slot.say(notice(warning) + words + risk, f"{warning}\n{text}".strip())


def show_kept(slot: Slot, caption: str, kept: list[Snapshot], stamp: Json) -> None:
    stamps = [shot.stamp() | {"size": list(shot.size)} for shot in kept]
    stamp = {"panels_of": caption, "panels": stamps} | stamp
    if not kept or not all(shot.png for shot in kept):
        text = "Your kept pictures will be back when they can be drawn." if kept else ""
        slot.say(notice(text), text, **stamp)
        return
    labels = [f"({letter(k)}) {shot.settings}" for k, shot in enumerate(kept)]
    panels = "".join(
        f'<figure style="display:inline-block;margin:4px 12px 4px 0;max-width:100%">'
        f'<img src="data:image/png;base64,{shot.png}" width="{shot.size[0]}" '
        f'alt="{html.escape(title(caption, shot.settings))}">'
        f"<figcaption>{html.escape(label)}</figcaption></figure>"
        for shot, label in zip(kept, labels, strict=True)
    )
    opening = "Your report shows these, in place of the picture above."
    markup = f'<div class="{NO_MATHS}"><p><b>{opening}</b></p>{panels}</div>'
    slot.show({"text/html": markup, "text/plain": "\n".join([opening, *labels])}, stamp)


def letter(index: int) -> str:
    return chr(ord("a") + index)


def saved_panels(output: Json) -> list[Snapshot]:
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        pictures = _KEPT_PNG.findall("".join(output["data"]["text/html"]))
        pairs = zip(output["metadata"]["labkit"]["panels"], pictures, strict=True)
        return [_saved_panel(stamp, png) for stamp, png in pairs]
    return []


def _saved_panel(stamp: Json, png: str) -> Snapshot:
    basis, (width, height) = as_basis(stamp.get("basis")), stamp["size"]
    shot = replace(Snapshot.undrawn(view_of(stamp)), png=png, size=(int(width), int(height)))
    return shot if basis is None else replace(shot, basis=basis)
