"""Stand in for JupyterLab: cells with ids, run in a real shell, and saved with their outputs."""

import json
from contextlib import contextmanager

from IPython.core.getipython import get_ipython

from labkit.notebook.reading import read_notebook
from tests.screen import notebook_screen


class Editor:
    def __init__(self, path, screen):
        self.path, self.screen, self.shell = path, screen, get_ipython()
        self.shell.user_ns["__session__"] = str(path)
        empty = {"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
        self.notebook = json.loads(path.read_bytes()) if path.exists() else empty
        self._keys = {}

    def cell(self, name):
        """Find a cell by its id or its text, or else add one."""
        for cell in self.notebook["cells"]:
            if cell["id"] == name or (
                (" " in name or "(" in name) and name in "".join(cell["source"])
            ):
                return cell
        blank = {"cell_type": "code", "metadata": {}, "source": "", "outputs": []}
        self.notebook["cells"].append(blank | {"id": name, "execution_count": None})
        return self.notebook["cells"][-1]

    def type(self, name, source):
        self.cell(name)["source"] = source

    def run(self, name, source=None):
        cell = self.cell(name)
        cell["source"] = "".join(cell["source"]) if source is None else source
        for key in self._keys.get(cell["id"], ()):
            del self.screen.outputs[key]
        before = set(self.screen.outputs)
        result = self.shell.run_cell(cell["source"], store_history=True, cell_id=cell["id"])
        self._keys[cell["id"]] = [key for key in self.screen.outputs if key not in before]
        cell["execution_count"] = result.execution_count

    def outputs(self, name):
        keys = self._keys[self.cell(name)["id"]]
        return [(self.screen.outputs[key][0], self.screen.metadata[key]) for key in keys]

    def png(self, name):
        return next(data["image/png"] for data, _ in self.outputs(name) if "image/png" in data)

    def words(self, name):
        told = (data for data, metadata in self.outputs(name) if metadata["labkit"].get("omit"))
        return "".join(data["text/plain"] for data in told if "text/html" in data)

    def save(self):
        for name in self._keys:
            self.cell(name)["outputs"] = [
                {"output_type": "display_data", "data": data, "metadata": metadata}
                for data, metadata in self.outputs(name)
            ]
        self.path.write_text(json.dumps(self.notebook), encoding="utf-8")
        return read_notebook(self.path)


@contextmanager
def editor(path):
    with notebook_screen() as screen:
        yield Editor(path, screen)
