import asyncio
import json
import socket
from pathlib import Path
from types import SimpleNamespace

from jupyter_server.extension.manager import ExtensionPackage
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application
from tornado.websocket import WebSocketHandler, websocket_connect

from labkit.kernel import server


class Connection:
    """In place of Jupyter's own, which needs a kernel."""

    def __init__(self, websocket_handler):
        self.websocket_handler = websocket_handler

    def connect(self):
        tcp = self.websocket_handler.ws_connection.stream.socket
        is_undelayed = tcp.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        self.websocket_handler.write_message("at once" if is_undelayed else "delayed")


class Handler(WebSocketHandler):
    def open(self):
        self.settings["kernel_websocket_connection_class"](self).connect()


async def first_message(app):
    [listener] = bind_sockets(0, "127.0.0.1")
    (http := HTTPServer(app)).add_socket(listener)
    client = await websocket_connect(f"ws://127.0.0.1:{listener.getsockname()[1]}/")
    message = await client.read_message()
    client.close()
    await client.read_message()
    http.stop()
    return message


def test_the_server_holds_back_none_of_a_kernels_messages():
    app = Application([("/", Handler)], kernel_websocket_connection_class=Connection)
    assert asyncio.run(first_message(app)) == "delayed"
    config = json.loads(Path(server.__file__).with_suffix(".json").read_bytes())
    [name] = config["ServerApp"]["jpserver_extensions"]
    ExtensionPackage(name=name, enabled=True).load_all_points(SimpleNamespace(web_app=app))
    assert asyncio.run(first_message(app)) == "at once"
