"""Start a kernel, talk to it one request at a time, and always end it.

A ZeroMQ socket wakes an event loop only once for the messages that wait in it, and a send on that
socket can use up the wake-up. nbclient sends an Output widget's contents while it awaits the cell's
reply, and so can sleep beside that reply until the cell's time is up. Here the sockets block, which
needs no wake-up, and no event loop that Windows lacks. Nor is anything sent while a reply is due,
since the socket of ipykernel 7 has had the same fault.
"""

import json
import logging
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import TYPE_CHECKING, Any

from labkit.execution.jupyter.transcript import Json
from labkit.execution.jupyter.transport import private_transport
from labkit.execution.scratch import scratch_copy
from labkit.execution.signals import signals_held

if TYPE_CHECKING:
    from jupyter_client.blocking.client import BlockingKernelClient
    from jupyter_client.manager import KernelManager

_SECONDS_TO_START = 60
_SECONDS_OF_GRACE = 4  # for an interrupted cell to stop, or for the last of a cell's output
_SECONDS_A_LOOK = 0.1  # how soon Ctrl+C, or the death of the kernel, is noticed
_STARTING = threading.Lock()  # or two kernels might choose the same free port


class KernelError(Exception):
    """The kernel has died, or never answered."""


class Connection:
    """A running kernel. Get one from `new_kernel`."""

    def __init__(
        self, manager: "KernelManager", client: "BlockingKernelClient", signals: list[int]
    ) -> None:
        self._manager, self._client, self._signals = manager, client, signals

    def wait_until_ready(self) -> None:
        """Ask until the kernel's broadcasts arrive too, for those sent before then are lost."""
        deadline = monotonic() + _SECONDS_TO_START
        heard: list[Json] = []
        while not heard:
            request = self._client.kernel_info()
            if not self._follow(request, heard.append, deadline - monotonic(), grace=0):
                raise KernelError(f"Python did not start in {_SECONDS_TO_START} seconds")

    def run(
        self, code: str, metadata: Json, record: Callable[[Json], None], seconds: float
    ) -> bool:
        """Run a cell and record its messages. Return False if it had to be interrupted."""
        self._client.session.metadata = (
            metadata  # JupyterLab too sends the cell's with each request
        )
        request = self._client.execute(code, allow_stdin=False, stop_on_error=False)
        if self._follow(request, record, seconds, _SECONDS_OF_GRACE):
            return True
        self._manager.interrupt_kernel()
        self._follow(request, record, _SECONDS_OF_GRACE, _SECONDS_OF_GRACE)
        return False

    def tell_widget(self, content: Json) -> None:
        self._client.shell_channel.send(self._client.session.msg("comm_msg", content))

    def _follow(
        self, request: str, record: Callable[[Json], None], seconds: float, grace: float
    ) -> bool:
        """Record what a request brings, and return whether it was answered in time."""
        shell, broadcasts = self._client.shell_channel, self._client.iopub_channel
        deadline = monotonic() + seconds
        idle = answered = False
        while not (idle and answered) and monotonic() < deadline:
            if self._signals:
                raise KeyboardInterrupt
            message = self._receive(shell if idle else broadcasts, _SECONDS_A_LOOK)
            if not (message := message or self._receive(shell, 0)):
                if self._manager.is_alive():
                    continue
                raise KernelError("Python stopped")
            if message["parent_header"].get("msg_id") != request:
                continue
            if message["msg_type"].endswith("_reply"):
                answered = True
                # A kernel drops the broadcasts that it cannot send, so "idle" may never come.
                deadline = monotonic() + grace
            else:
                record(message)
                idle = message["content"].get("execution_state") == "idle"
        return answered

    def _receive(self, channel: Any, seconds: float) -> Json | None:
        import zmq

        # In jupyter_client 7, which Colab has, a channel and its socket need an event loop.
        socket: zmq.Socket[bytes] = zmq.Socket.shadow(channel.socket.underlying)
        return self._client.session.recv(socket)[1] if socket.poll(round(1000 * seconds)) else None


@contextmanager
def new_kernel(
    files: Mapping[str, Path], variables: dict[str, str], signals: list[int] | None = None
) -> Iterator[Connection]:
    """Start this Python as a kernel beside copies of `files`, and kill it on leaving.

    Only the main thread hears of Ctrl+C, so any other needs the `signals` that it holds.
    """
    with signals_held() as own, ExitStack() as stack:
        # Imported here because most reports run nothing, and these are slow to load.
        from ipykernel.kernelspec import get_kernel_dict
        from jupyter_client.kernelspec import KernelSpecManager
        from jupyter_client.manager import KernelManager

        _, folder = stack.enter_context(scratch_copy(files))
        kernels = stack.enter_context(TemporaryDirectory(prefix="labkit-"))
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {
            "argv": [*command, "--HistoryManager.enabled=False"],
            "env": variables,
            "language": "python",
            "metadata": get_kernel_dict().get("metadata", {}),  # which says what it can encrypt
        }
        (Path(kernels) / "labkit").mkdir()
        (Path(kernels) / "labkit" / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        manager = KernelManager(
            kernel_name="labkit",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[kernels]),
            connection_file=str(Path(kernels) / "connection.json"),
            log=logging.Logger("labkit", logging.CRITICAL),
            **private_transport(),
        )
        try:
            with _STARTING:
                manager.start_kernel(
                    cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
                )
        except RuntimeError as error:
            raise KernelError(error) from error
        stack.callback(manager.shutdown_kernel, now=True)
        client = manager.client()
        stack.callback(client.stop_channels)
        client.context.rcvhwm = 0  # no limit, or a burst of output would lose some of itself
        client.start_channels(stdin=False, hb=False, control=False)
        connection = Connection(manager, client, own if signals is None else signals)
        connection.wait_until_ready()
        yield connection
