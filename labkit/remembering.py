"""Recall where a figure's sliders were left, so that running its cell again keeps them there."""

import json
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython


def this_notebook(shell: Any) -> Path | None:
    """Find the notebook that a kernel serves, where JupyterLab or VS Code has said."""
    names = getattr(shell, "user_ns", {})
    told = Path(names.get("__vsc_ipynb_file__") or names.get("__session__") or "")
    return next((path.resolve() for path in (told, Path(told.name)) if path.is_file()), None)


def remember(caption: str, sliders: object, settings: str) -> None:
    _memory()[caption] = (sliders, settings)


def recall(caption: str, sliders: object) -> str:
    """Return a figure's last settings, from this kernel or else from the saved notebook."""
    if caption not in _memory():
        return _saved_settings(caption)
    declared, settings = _memory()[caption]
    # Whoever has just edited a slider's range or starting value expects to see the change.
    return settings if declared == sliders else ""


def _memory() -> dict[str, tuple[object, str]]:
    memory: dict[str, tuple[object, str]] = getattr(get_ipython(), "meta", {}).setdefault(
        "labkit", {}
    )
    return memory


def _saved_settings(caption: str) -> str:
    try:
        path = this_notebook(get_ipython())
        for cell in json.loads(path.read_bytes())["cells"] if path else ():
            for output in cell.get("outputs", ()):
                own = output.get("metadata", {}).get("labkit", {})
                if own.get("caption") == caption:
                    return str(own.get("settings", ""))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass  # a file that cannot be read just leaves the sliders at their starting values
    return ""
