"""Turn a kernel's messages into the outputs and widgets that JupyterLab would have saved."""

import base64
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]

_LONGEST_JOINED = 2**16  # each join copies the text, which would be slow for endless printing


@dataclass
class _Area:
    """Where outputs go: under a cell, or into an Output widget."""

    outputs: list[Json] = field(default_factory=list)
    clear_at_next: bool = False

    def clear(self, wait: bool) -> None:
        self.clear_at_next = wait
        if not wait:
            self.outputs.clear()

    def add(self, output: Json) -> None:
        if self.clear_at_next:
            self.clear(wait=False)
        last = self.outputs[-1] if self.outputs else {}
        if (
            output["output_type"] == last.get("output_type") == "stream"
            and output["name"] == last.get("name")
            and isinstance(last.get("text"), str)
            and len(last["text"]) < _LONGEST_JOINED
        ):
            last["text"] += output["text"]
        else:
            self.outputs.append(output)


class Transcript:
    """What the cells of one run have shown so far."""

    def __init__(self) -> None:
        self._cell = _Area()
        self._displays: dict[str, list[Json]] = defaultdict(list)
        self._states: dict[str, Json] = {}
        self._buffers: dict[str, dict[tuple[Any, ...], bytes]] = defaultdict(dict)
        self._areas: dict[str, _Area] = defaultdict(_Area)
        self._capturing: list[str] = []  # Output widgets, the innermost last
        self._changed: set[str] = set()

    def begin_cell(self) -> list[Json]:
        """Return the next cell's outputs, which this cell and later ones may go on changing."""
        self._cell = _Area()
        self._capturing.clear()
        return self._cell.outputs

    def record(self, message: Json) -> None:
        kind, content = message["msg_type"], dict(message["content"])
        if kind == "comm_open" and content.get("target_name") == "jupyter.widget":
            self._states[content["comm_id"]] = {}
        if kind in ("comm_open", "comm_msg"):
            if content["comm_id"] in self._states:
                self._update_widget(content["comm_id"], content["data"], message["buffers"])
        elif kind == "clear_output":
            self._area().clear(bool(content.get("wait")))
        elif kind in ("stream", "error", "display_data", "execute_result", "update_display_data"):
            output = content | {"output_type": kind}
            if name := (output.pop("transient", None) or {}).get("display_id"):
                for earlier in self._displays[name]:
                    earlier.update(data=output["data"], metadata=output["metadata"])
            if kind != "update_display_data":
                self._area().add(output)
                if name:
                    self._displays[name].append(output)

    def take_updates(self) -> list[Json]:
        """Return the comm messages that tell each Output widget what it has newly captured."""
        changed, self._changed = self._changed, set()
        states = {name: {"outputs": self._areas[name].outputs} for name in changed}
        return [
            {"comm_id": name, "data": {"method": "update", "state": state, "buffer_paths": []}}
            for name, state in states.items()
        ]

    def widgets(self) -> Json:
        """Return the widgets by id, laid out as in a notebook's metadata."""
        return {
            name: {
                "model_name": state.get("_model_name"),
                "state": state,
                "buffers": [
                    {"path": [*path], "encoding": "base64", "data": base64.b64encode(data).decode()}
                    for path, data in self._buffers[name].items()
                ],
            }
            for name, state in self._states.items()
        }

    def _area(self) -> _Area:
        if not self._capturing:
            return self._cell
        self._changed.add(name := self._capturing[-1])
        return self._areas[name]

    def _update_widget(self, name: str, data: Json, buffers: list[memoryview]) -> None:
        state, change = self._states[name], data.get("state", {})
        state.update(change)
        for path, buffer in zip(data.get("buffer_paths", ()), buffers, strict=False):
            self._buffers[name][tuple(path)] = bytes(buffer)
        if state.get("_model_name") != "OutputModel":
            return
        if "outputs" in change:
            self._areas[name].outputs = change["outputs"]
        if "msg_id" in change:
            self._capturing = [other for other in self._capturing if other != name]
            if change["msg_id"]:
                self._capturing.append(name)
