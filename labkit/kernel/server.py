"""An extension of Jupyter's server, which has it pass on each of a kernel's messages at once.

By default TCP holds a short message until the one before is acknowledged (Nagle's algorithm), and
the browser's side puts off acknowledging for 40 ms or more. That is longer than a drawing takes.
"""

from typing import Any

_CONNECTION = "kernel_websocket_connection_class"


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    configured: Any = server.web_app.settings[_CONNECTION]

    class UndelayedConnection(configured):  # type: ignore[misc]
        def connect(self) -> Any:
            if self.websocket_handler.ws_connection:  # or else the page has gone already
                self.websocket_handler.set_nodelay(True)
            return super().connect()

    server.web_app.settings[_CONNECTION] = UndelayedConnection
