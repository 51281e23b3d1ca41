"""Stand in for JupyterLab: cells with ids, run in a real shell, and saved with their outputs."""

import json
from contextlib import contextmanager

from IPython.core.getipython import get_ipython

from labkit.kernel.choices import held_in, latest, shown_in
from labkit.notebook.reading import read_notebook
from tests.screen import notebook_screen


class Editor:
    """With the `extension`, it holds choices in each cell's metadata, and sends that to be run."""

    def __init__(self, path, screen, extension):
        self.extension = extension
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
        self.clear(cell["id"])
        if self.extension:
            request = {"metadata": cell["metadata"] | {"recordTiming": False}}
            self.shell.get_parent = lambda: request
        before = set(self.screen.outputs)
        result = self.shell.run_cell(cell["source"], store_history=True, cell_id=cell["id"])
        self._keys[cell["id"]] = [key for key in self.screen.outputs if key not in before]
        cell["execution_count"] = result.execution_count

    def clear(self, name):
        cell = self.cell(name)
        self._note_outputs(cell)
        for key in self._keys.pop(cell["id"], ()):
            del self.screen.outputs[key]
        cell.update(outputs=[], execution_count=None)

    def outputs(self, name):
        keys = self._keys[self.cell(name)["id"]]
        return [(self.screen.outputs[key][0], self.screen.metadata[key]) for key in keys]

    def png(self, name):
        return next(data["image/png"] for data, _ in self.outputs(name) if "image/png" in data)

    def words(self, name):
        told = (data for data, metadata in self.outputs(name) if metadata["labkit"].get("omit"))
        return "".join(data["text/plain"] for data in told if "text/html" in data)

    def _note_outputs(self, cell):
        if cell["id"] in self._keys:
            cell["outputs"] = [
                {"output_type": "display_data", "data": data, "metadata": metadata}
                for data, metadata in self.outputs(cell["id"])
            ]
        if self.extension and (shown := shown_in(cell.get("outputs", ()))):
            held = latest(held_in(cell["metadata"]), shown)
            cell["metadata"].setdefault("labkit", {})["choices"] = held

    def save(self):
        for cell in self.notebook["cells"]:
            self._note_outputs(cell)
        self.path.write_text(json.dumps(self.notebook), encoding="utf-8")
        return read_notebook(self.path)


@contextmanager
def editor(path, extension=False):
    with notebook_screen() as screen:
        yield Editor(path, screen, extension)
