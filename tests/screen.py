"""Stand in for the browser: keep what a notebook would show, and work its real widgets."""

import base64
import io
import sys
from contextlib import contextmanager

import ipywidgets
import numpy as np
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image
from traitlets.config import Config

WIDGET = "application/vnd.jupyter.widget-view+json"


class Screen(DisplayPublisher):
    def __init__(self):
        super().__init__()
        self.outputs, self.metadata = {}, {}

    def publish(self, data, metadata=None, source=None, *, transient=None, update=False, **_):
        key = (transient or {}).get("display_id", len(self.metadata))
        if update and key not in self.outputs:
            return  # its cell has been cleared
        self.metadata[key] = metadata or {}
        self.outputs[key] = (data, (metadata or {}).get("labkit", {}))

    def widgets(self, kind):
        views = [data[WIDGET]["model_id"] for data, _ in self.outputs.values() if WIDGET in data]
        load = ipywidgets.widget_serialization["from_json"]
        found = [load(f"IPY_MODEL_{view}", None) for view in views]
        for widget in found:
            found += getattr(widget, "children", ())
        return [widget for widget in found if isinstance(widget, kind)]

    def press(self, name):
        [*_, button] = (
            each for each in self.widgets(ipywidgets.Button) if each.description == name
        )
        button.click()

    @property
    def sliders(self):
        return {each.description: each for each in self.widgets(ipywidgets.SelectionSlider)}

    @property
    def errors(self):
        return "".join(
            note.value for note in self.widgets(ipywidgets.HTML) if "alert" in note.value
        )

    @property
    def figures(self):
        return [(data, stamp) for data, stamp in self.outputs.values() if "caption" in stamp]

    @property
    def stamp(self):
        return self.figures[-1][1]

    @property
    def pixels(self):
        png = base64.b64decode(self.figures[-1][0]["image/png"])
        return np.asarray(Image.open(io.BytesIO(png)))


@contextmanager
def notebook_screen():
    main = sys.modules["__main__"]
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.display_pub = Screen()
    try:
        yield shell.display_pub
    finally:
        InteractiveShell.clear_instance()
        sys.modules["__main__"] = main
