"""A kit for laboratory courses in Jupyter. The modules beside this one are the helper library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labkit.checks import check, hint, predict, provided
    from labkit.density import ksdensity
    from labkit.figures import figure
    from labkit.report.buttons import report_button
    from labkit.report.cover import cover
    from labkit.sliders import explore, log_slider, sample_size, slider

__all__ = [
    "check",
    "cover",
    "explore",
    "figure",
    "hint",
    "ksdensity",
    "log_slider",
    "predict",
    "provided",
    "report_button",
    "sample_size",
    "slider",
]

# Each name loads on first use, so that the command line starts without NumPy or Matplotlib.
_HOMES = {
    "check": "checks",
    "cover": "report.cover",
    "explore": "sliders",
    "figure": "figures",
    "hint": "checks",
    "ksdensity": "density",
    "log_slider": "sliders",
    "predict": "checks",
    "provided": "checks",
    "report_button": "report.buttons",
    "sample_size": "sliders",
    "slider": "sliders",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'labkit' has no attribute {name!r}")
    # From the set-up cell on, so that a figure or a check knows where each definition came from.
    import_module("labkit.kernel.session").session()
    return getattr(import_module(f"labkit.{_HOMES[name]}"), name)


def __dir__() -> "list[str]":  # quoted, so that an old Python gets as far as the advice to upgrade
    return __all__
