"""Tell whether a drawing did only what a backdrop can account for, and undo it.

Every attribute that a drawing reads or writes on the figure or its axes passes through here.
Those listed below add data, which is painted afresh, or change the axes' decorations (labels,
scales, ticks and grid) in a way that is recorded and can be undone. Anything else invalidates the
figure: it is put in the state that a new one would be in, the drawing carries on, and the figure
is then drawn in full and never used again.
"""

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from labkit.widgets.rendering.layout import PanelFigure, settings, using

_HARMLESS = {
    *("__class__", "axes", "axison", "dpi", "figure", "number"),
    *("transAxes", "transData", "transFigure"),
}
# These change nothing but data, limits and the current axes, or else do so through those below.
_DATA = {
    *("add_artist", "add_collection", "add_line", "add_patch", "annotate", "arrow", "axhline"),
    *("axhspan", "axline", "axvline", "axvspan", "bar", "bar_label", "barh", "errorbar", "fill"),
    *("fill_between", "fill_betweenx", "hist", "hlines", "legend", "loglog", "plot", "scatter"),
    *("semilogx", "semilogy", "stairs", "stem", "step", "table", "text", "vlines"),
    *("invert_xaxis", "invert_yaxis", "set_xlim", "set_ylim", "update_datalim"),
    *("get_title", "get_xlabel", "get_xlim", "get_xscale", "get_xaxis_transform", "has_data"),
    *("get_ylabel", "get_ylim", "get_yscale", "get_yaxis_transform"),
    *("gca", "get_figure", "sca", "show"),
}
_LABELLING = {"set_title", "set_xlabel", "set_ylabel"}
_SCALES = {"set_xscale", "set_yscale", "set_xticks", "set_yticks", "ticklabel_format"}
_DECORATING = _LABELLING | _SCALES | {"grid"}
_METHODS = _DATA | _DECORATING | {"autoscale", "autoscale_view", "set"}
_RECORDER = "_labkit_recorder"

Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any], str]


class Recorder:
    """Records what is done to a figure, by swapping its class and those of its axes and labels."""

    def __init__(self, figure: PanelFigure) -> None:
        self.is_invalid = False
        self._figure = figure
        self._settings = settings()
        self.depth = 0  # of nested whitelisted calls, inside which anything is allowed
        self._panels = {ax: _Panel(ax) for ax in figure.panels}
        self.titles: list[Artist] = [
            title for panel in self._panels.values() for title in panel.titles
        ]
        texts = [text for panel in self._panels.values() for text in panel.texts]
        self._classes: dict[Artist, type] = {
            each: type(each) for each in (figure, *figure.panels, *texts)
        }
        for artist in self._classes:
            setattr(artist, _RECORDER, self)
        self._watch(True)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._watch(False)
        try:
            yield
        finally:
            self._watch(not self.is_invalid)

    def reusable(self) -> bool:
        return not self.is_invalid and self._settings == settings()

    def clear(self) -> None:
        with self.paused():
            for panel in self._panels.values():
                panel.clear()
            # A table is sized by the margins that it finds, so restore them before the next frame.
            self._figure.keep_margins(self._figure.margins)
            self._figure.sca(self._figure.panels[0])

    def decorations(self) -> Hashable | None:
        """Everything that decides how the axes look without their data, if that is known."""
        if not self.reusable() or not all(panel.is_ordinary() for panel in self._panels.values()):
            self.invalidate()
            return None
        return tuple(panel.decorations() for panel in self._panels.values())

    def invalidate(self) -> None:
        if self.is_invalid:
            return
        self.is_invalid = True
        self._watch(False)
        for artist in self._classes:
            delattr(artist, _RECORDER)
        # Ticks left by earlier frames would not follow a change as newly made ones do.
        with using(self._settings):
            for panel in self._panels.values():
                panel.renew_ticks()

    def read(self, artist: Artist, name: str) -> Any:
        if name in _METHODS:
            method = object.__getattribute__(artist, name)
            return functools.partial(self.call, artist, name, method)
        if name not in _HARMLESS:
            self.invalidate()
        return self._unchecked(object.__getattribute__, artist, name)

    def write(self, artist: Artist, name: str, value: object) -> None:
        if name != "stale":  # Matplotlib sets this on any change to the data
            self.invalidate()
        self._unchecked(object.__setattr__, artist, name, value)

    def call(
        self, artist: Any, name: str, method: Callable[..., Any], /, *args: Any, **kwargs: Any
    ) -> Any:
        panel = self._panels.get(artist)
        known = _is_known(name, args, kwargs) if panel else name in ("gca", "sca", "show")
        if not (known and self.reusable()):
            self.invalidate()
        if self.is_invalid or not panel:
            return self._unchecked(method, *args, **kwargs)
        if name not in _SCALES and name != "grid":
            return self._call_lightly(artist, method, *args, **kwargs)
        call = method, args, kwargs, f"{name}{_plain([args, [*kwargs.items()]])}"
        try:
            return self._unchecked(panel.grid if name == "grid" else panel.scale, call)
        except BaseException:
            self.invalidate()  # it may be half done, and the drawing may carry on
            raise

    def _call_lightly(
        self, ax: Axes, method: Callable[..., Any], /, *args: Any, **kwargs: Any
    ) -> Any:
        """Matplotlib reads hundreds of attributes in a call, and only decorations matter."""
        before = type(ax)
        object.__setattr__(ax, "__class__", _lightly_watched(self._classes[ax]))
        try:
            return self._unchecked(method, *args, **kwargs)
        finally:
            if not self.is_invalid:
                object.__setattr__(ax, "__class__", before)

    def _unchecked(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        self.depth += 1
        try:
            return function(*args, **kwargs)
        finally:
            self.depth -= 1

    def _watch(self, on: bool) -> None:
        for artist, plain in self._classes.items():
            object.__setattr__(artist, "__class__", _watched(plain) if on else plain)


class _Panel:
    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._axes = ax.xaxis, ax.yaxis
        self._permanent = set(ax.get_children())
        self.titles = [child for child in self._permanent if isinstance(child, Text)]
        self.texts = [*self.titles, ax.xaxis.label, ax.yaxis.label]
        self._tick_styles: list[Any] = [
            (axis, which, axis.get_tick_params(which))
            for axis in self._axes
            for which in ("major", "minor")
        ]
        self._scales: list[str] = []
        self._grids: list[Call] = []
        self._grids_in_force: list[str] = []

    def scale(self, call: Call) -> Any:
        method, args, kwargs, text = call
        self._scales.append(text)
        return method(*args, **kwargs)

    def grid(self, call: Call) -> None:
        """A grid is slow to take away, so it stays for as long as each frame asks for it."""
        asked = [text for *_, text in (*self._grids, call)]
        if asked != self._grids_in_force[: len(asked)]:
            self._drop_unwanted_grid()
            method, args, kwargs, _ = call
            method(*args, **kwargs)
            self._grids_in_force = asked
        self._grids.append(call)

    def renew_ticks(self) -> None:
        for axis, which, style in self._tick_styles:
            axis.set_tick_params(which, reset=True, **style)
        for method, args, kwargs, _ in self._grids:
            method(*args, **kwargs)
        self._grids_in_force = [text for *_, text in self._grids]

    def is_ordinary(self) -> bool:
        # Units bring their own ticks, and a class of the student's could do anything when drawn.
        return not any(axis.have_units() for axis in self._axes) and all(
            type(artist).__module__.startswith("matplotlib.") for artist in self._data()
        )

    def decorations(self) -> Hashable:
        self._drop_unwanted_grid()
        ax = self._ax
        labels = ax.get_xlabel(), ax.get_ylabel()
        return ax.get_xlim(), ax.get_ylim(), labels, *self._scales, *self._grids_in_force

    def clear(self) -> None:
        """Do as Axes.clear does, but spare the ticks, which take as long as the rest of a frame."""
        ax = self._ax
        ax.set_autoscale_on(False)
        for artist in self._data():
            artist.remove()
        for text in self.texts:
            text.set_text("")
        ax.containers.clear()
        ax.set_prop_cycle(None)
        # Otherwise the least positive value is remembered, and bounds a later log scale.
        ax.dataLim.update_from_data_xy([(-1, -1)], ignore=True)
        ax.relim()
        for other, set_scale in (("set_y", ax.set_xscale), ("set_x", ax.set_yscale)):
            if any(not call.startswith(other) for call in self._scales):
                set_scale("linear")  # which also restores the automatic ticks and their format
        ax.set_xlim(0, 1, auto=True)
        ax.set_ylim(0, 1, auto=True)
        self._scales, self._grids = [], []

    def _drop_unwanted_grid(self) -> None:
        if len(self._grids) != len(self._grids_in_force):
            self.renew_ticks()

    def _data(self) -> list[Artist]:
        return [child for child in self._ax.get_children() if child not in self._permanent]


def _is_known(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    given = {key for key, value in kwargs.items() if value is not None}
    if name == "set":
        return all(f"set_{key}" in _METHODS for key in kwargs)
    if name in ("autoscale", "autoscale_view"):
        return len(args) <= (name == "autoscale") and "tight" not in given
    if name in _LABELLING:
        return len(args) == 1 and given <= ({"loc"} if name == "set_title" else set())
    if name in ("set_xticks", "set_yticks") and not given <= {"ticks", "labels", "minor"}:
        return False
    if name in _DECORATING:
        return _plain([args, [*kwargs.values()]]) is not None
    return "tick_label" not in given


def _plain(value: object) -> str | None:
    """Write out a value in full, unless it holds more than numbers and text."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return f"{value.dtype}{value.tolist()!r}"
    if isinstance(value, list | tuple | range):
        parts = [_plain(each) for each in value]
        return None if None in parts else repr(parts)
    return repr(value) if value is None or type(value) in (bool, int, float, str) else None


@functools.cache
def _watched(plain: type) -> type:
    fetch = object.__getattribute__

    def read(artist: Artist, name: str) -> Any:
        recorder = fetch(artist, _RECORDER)
        if recorder.depth and name not in _DECORATING:
            return fetch(artist, name)
        return recorder.read(artist, name)

    def write(artist: Artist, name: str, value: object) -> None:
        recorder = fetch(artist, _RECORDER)
        (object.__setattr__ if recorder.depth else recorder.write)(artist, name, value)

    return _subclass(plain, {"__getattribute__": read, "__setattr__": write})


@functools.cache
def _lightly_watched(plain: type) -> type:
    def recorded(name: str) -> Callable[..., Any]:
        return lambda ax, /, *args, **kwargs: getattr(ax, _RECORDER).call(
            ax, name, getattr(plain, name).__get__(ax), *args, **kwargs
        )

    return _subclass(plain, {name: recorded(name) for name in _DECORATING})


def _subclass(plain: type, members: dict[str, Any]) -> type:
    # Without a `set` of its own, Matplotlib would generate one, with a slow docstring.
    def set_properties(artist: Artist, **properties: Any) -> Any:
        return Artist.set(artist, **properties)

    return type(plain.__name__, (plain,), {**members, "set": set_properties})
