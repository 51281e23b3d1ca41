"""Make pyplot act on a canvas for the length of one drawing.

Nearly all of pyplot reaches a figure through `gcf` or `figure`, so only a few functions need
standing in for. The real list of open figures is never touched, and no backend is loaded: the
inline one sets rcParams as it loads, and would stop working when ours were put back.
"""

import functools
import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from matplotlib.figure import FigureBase

from labkit.widgets.rendering.layout import PanelFigure

_PYPLOT = "matplotlib.pyplot"
_REPLACED = "close", "figure", "fignum_exists", "gcf", "get_fignums", "polar", "savefig", "show"
_IGNORED = (
    *("draw", "draw_if_interactive", "pause", "switch_backend"),
    *("install_repl_displayhook", "uninstall_repl_displayhook"),
)


class PyplotState:
    """The figures of one drawing, with pyplot's functions for choosing among them.

    As in a notebook, whatever follows `show` or `close` goes on a new figure, which `spare`
    provides. Unlike there, a closed figure is still part of the picture.
    """

    def __init__(self, first: PanelFigure, spare: Callable[[], PanelFigure]) -> None:
        self.figures = [first]
        self._open = [first]  # the last is current
        self._latest = first
        self._spare = spare

    def gcf(self) -> PanelFigure:
        return self._select(self._open[-1] if self._open else self._spare())

    def figure(
        self,
        num: Any = None,
        figsize: Any = None,
        dpi: Any = None,
        *,
        clear: bool = False,
        **options: Any,
    ) -> PanelFigure:
        figure = self._find(num)
        if figure is None:
            if isinstance(num, FigureBase):
                raise ValueError(
                    "That figure was made elsewhere. Draw on the axes that you are given, "
                    "or call plt.figure() inside your function."
                )
            options.pop("FigureClass", None)
            figure = PanelFigure(figsize, **{k: v for k, v in options.items() if v is not None})
            if isinstance(num, str):
                figure.set_label(num)
            elif num is not None:
                figure.number = int(num)
        elif clear:
            figure.clear()
        return self._select(figure)

    def close(self, fig: Any = None) -> None:
        if fig is None:
            del self._open[-1:]
        elif fig == "all":
            self._open.clear()
        elif (figure := self._find(fig)) in self._open:
            self._open.remove(figure)

    def show(self, *_: object, **__: object) -> None:
        self._open.clear()

    def savefig(self, *args: Any, **options: Any) -> None:
        (self._open[-1] if self._open else self._latest).savefig(*args, **options)

    def polar(self, *args: Any, **options: Any) -> Any:
        """Pyplot's own makes polar axes only in a figure that has no axes yet."""
        figure = self.gcf()
        if not figure.axes or figure.gca().name != "polar":
            place = figure.gca().get_subplotspec() if figure.axes else None
            figure.add_subplot(place or 111, projection="polar")
        return figure.gca().plot(*args, **options)

    def get_fignums(self) -> list[int]:
        return sorted(figure.number for figure in self._open)

    def fignum_exists(self, num: Any) -> bool:
        return self._find(num) in self._open

    def _find(self, num: Any) -> PanelFigure | None:
        if isinstance(num, FigureBase):
            root = num if num in self.figures else num.get_figure(root=True)
            return next((figure for figure in self.figures if figure is root), None)
        if isinstance(num, str):
            return next((figure for figure in self._open if figure.get_label() == num), None)
        return next((figure for figure in self._open if figure.number == num), None)

    def _select(self, figure: PanelFigure) -> PanelFigure:
        if figure not in self.figures:
            figure.number = figure.number or 1 + max(each.number for each in self.figures)
            self.figures.append(figure)
        self._open = [*(each for each in self._open if each is not figure), figure]
        self._latest = figure
        return figure


@contextmanager
def redirected(state: PyplotState) -> Iterator[None]:
    """Send pyplot's work to `state`, whether it is imported already or only meanwhile."""
    with ExitStack() as undo:
        if pyplot := sys.modules.get(_PYPLOT):
            _stand_in(pyplot, state, undo)
        else:
            finder = _OnImport(lambda pyplot: _stand_in(pyplot, state, undo))
            sys.meta_path.insert(0, finder)
            undo.callback(sys.meta_path.remove, finder)
        yield


def _stand_in(pyplot: ModuleType, state: PyplotState, undo: ExitStack) -> None:
    targets: dict[str, Callable[..., Any]] = {name: getattr(state, name) for name in _REPLACED}
    targets |= dict.fromkeys(_IGNORED, lambda *_, **__: None)
    undo.callback(targets.clear)
    # `from matplotlib.pyplot import show` leaves a second name for it, in the notebook.
    homes = [vars(sys.modules[name]) for name in ("__main__", "pylab") if name in sys.modules]
    homes.append(vars(pyplot))

    def replace(name: str, old: object, new: object) -> None:
        for home in homes:
            if home.get(name) is old:
                home[name] = new

    def stand_in(name: str, real: Callable[..., Any]) -> Callable[..., Any]:
        # A name imported during the drawing outlives it, and must then be the real thing.
        return lambda *args, **kwargs: targets.get(name, real)(*args, **kwargs)

    for name in targets:
        real = getattr(pyplot, name)
        ours = stand_in(name, real)
        undo.callback(replace, name, ours, real)
        replace(name, real, ours)


class _OnImport:
    """Calls a function as soon as pyplot is loaded. Loading it to be safe would delay a lab."""

    def __init__(self, then: Callable[[ModuleType], None]) -> None:
        self._then = then
        self._searching = False

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != _PYPLOT or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec:
            loader: Any = spec.loader
            loader.exec_module = functools.partial(self._load, loader, loader.exec_module)
        return spec

    def _load(self, loader: Any, execute: Callable[[ModuleType], None], module: ModuleType) -> None:
        vars(loader).pop("exec_module", None)
        execute(module)
        if self in sys.meta_path:
            self._then(module)
