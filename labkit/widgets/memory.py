"""Recall where a figure's sliders were left, so that running its cell again keeps them there."""

import json

from labkit.widgets.shell import running_shell, this_notebook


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
    memory: dict[str, tuple[object, str]] = getattr(running_shell(), "meta", {}).setdefault(
        "labkit", {}
    )
    return memory


def _saved_settings(caption: str) -> str:
    try:
        path = this_notebook()
        for cell in json.loads(path.read_bytes())["cells"] if path else ():
            for output in cell.get("outputs", ()):
                own = output.get("metadata", {}).get("labkit", {})
                if own.get("caption") == caption:
                    return str(own.get("settings", ""))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass  # a file that cannot be read just leaves the sliders at their starting values
    return ""
