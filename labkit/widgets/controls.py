"""The sliders and buttons above a figure."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets

from labkit.kernel.controls import button, close_widget, handler, row, show_controls
from labkit.kernel.display import notice
from labkit.widgets.snapshot import letter
from labkit.widgets.symbols import symbol
from labkit.widgets.typed import as_number

Action = Callable[[], None]


@dataclass(frozen=True)
class Slider:
    stops: tuple[float, ...]
    value: float
    label: str | None


class Controls:
    """Settings are kept as they are shown and printed: `N = 1,000, α = 2`."""

    def __init__(
        self,
        sliders: dict[str, Slider],
        left_at: str,
        move: Callable[[str], None],
        resample: Action,
        keep: Action,
        remove: Callable[[int], None],
    ) -> None:
        self._specs = sliders
        self.sliders = {name: _slider(name, spec) for name, spec in sliders.items()}
        for name, value in self.read(left_at)[0].items():
            self.sliders[name].value = value
            self.sliders[name].observe(handler(functools.partial(move, name)), "value")
        self._fresh = button("Fresh sample", resample, icon="refresh")
        self._keep = button("Keep this picture", keep, icon="thumb-tack")
        self._remove = remove
        self._removals, self._note = row(), widgets.HTML()
        top = row(*self.sliders.values(), row(self._fresh, self._keep), self._removals)
        # A slider ignores what is typed beside it, so the extension passes that on through this.
        self._typed = widgets.Text(layout={"display": "none"}).add_class("labkit-typed")
        self._typed.observe(handler(self._go_to_typed), "value")
        self._view = widgets.VBox([top, self._note, self._typed])
        self.error = ""
        self.offer(is_random=False, kept=[])

    @property
    def settings(self) -> str:
        return _written(self.sliders, {name: each.value for name, each in self.sliders.items()})

    def read(self, settings: str) -> tuple[dict[str, float], str]:
        """Return the values that settings stand for, and those as settings again.

        A slider that is not mentioned, or has no such stop, takes its starting value.
        """
        values = {}
        for name, each in self.sliders.items():
            said = re.search(rf", {re.escape(each.description)} = (\S+), ", f", {settings}, ")
            stops = {text.replace(",", ""): stop for text, stop in each.options}
            values[name] = stops.get(said and said[1].replace(",", ""), self._specs[name].value)
        return values, _written(self.sliders, values)

    def beside(self, name: str) -> list[str]:
        """Give the settings one step each way along a slider."""
        values, each = self.read(self.settings)[0], self.sliders[name]
        steps = (k for k in (each.index + 1, each.index - 1) if 0 <= k < len(each.options))
        return [_written(self.sliders, values | {name: each.options[k][1]}) for k in steps]

    def show(self, *unseen: Any) -> None:
        self._view.children += unseen
        show_controls(self._view)

    def offer(self, *, is_random: bool, kept: list[str]) -> None:
        """Show only the buttons that would do something, and any error."""
        self._fresh.layout.display = None if is_random else "none"
        self._keep.layout.display = None if self.sliders else "none"
        self._say(self.error)
        # Buttons are kept and hidden, since replacing them would lose the keyboard's place.
        for k in range(len(self._removals.children), len(kept)):
            more = button(f"Remove ({letter(k)})", functools.partial(self._press_remove, k))
            self._removals.children += (more.add_class("labkit-once"),)
        for k, each in enumerate(self._removals.children):
            each.layout.display = None if k < len(kept) else "none"
            each.tooltip = "".join(kept[k : k + 1])

    def close(self) -> None:
        close_widget(self._view)

    def _say(self, text: str) -> None:
        self._note.value = notice(text, "alert")
        self._note.layout.display = None if text else "none"

    def _press_remove(self, index: int) -> None:
        self._remove(index)
        if self._removals.children[index].layout.display == "none":
            self._keep.send({"do": "focus"})  # which is `focus()`, but ipywidgets 7 lacks that

    def _go_to_typed(self) -> None:
        """Take a slider's place in the row and what was typed, as in "0 1e4"."""
        if not self._typed.value:
            return
        place, _, text = self._typed.value.partition(" ")
        self._typed.value = ""  # so that the same can be typed again
        control = list(self.sliders.values())[int(place)]
        try:
            wanted = as_number(text)
        except ValueError:
            self._say(f"“{text}” is not a number. Type one such as 0.5 or 1e4.")
            return
        stops = [stop for _, stop in control.options]
        within = min(max(wanted, stops[0]), stops[-1])
        control.value = min(stops, key=lambda stop: abs(stop - within))
        is_exact = _text(control.value) == _text(wanted)
        nearest = f"This slider does not stop at {text}. Its nearest stop is {control.label}."
        self._say(self.error or ("" if is_exact else nearest))


def _written(sliders: dict[str, Any], values: dict[str, float]) -> str:
    labelled = ((sliders[name].description, value) for name, value in values.items())
    return ", ".join(f"{label} = {_text(value, label)}" for label, value in labelled)


def _text(value: float, label: str = "") -> str:
    # A seed is not an amount, and is written as it would be typed in code.
    return f"{value:.10g}" if "seed" in label.lower().split() else f"{value:,.10g}"


def _slider(name: str, spec: Slider) -> Any:
    if not isinstance(spec, Slider):
        raise TypeError(f"{name} must be a slider, such as {name}=slider(1, 10, 5).")
    label = spec.label or ("N" if name == "n" else symbol(name).replace("_", " "))
    control = widgets.SelectionSlider(
        options=[(_text(stop, label), stop) for stop in spec.stops],
        value=spec.value,
        description=label,
        layout={"width": "305px" if len(label) <= 10 else "350px"},
        style={"description_width": "initial" if len(label) > 10 else "64px"},
    )
    control.label = control.options[control.index][0]  # left blank if it starts at the first stop
    return control
