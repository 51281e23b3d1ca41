"""Load the libraries once, then fork a confined process for each notebook.

The server never sees a submission or the marker's environment: each child reads its own job
after the fork. So no child inherits anything of another student's in its memory.
"""

import fcntl
import functools
import gc
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import IO, NoReturn

from labkit.checks.catalogue import Catalogue
from labkit.course.model import Course
from labkit.course.settings import read_course
from labkit.execution.examiner import be_examiner
from labkit.execution.interpreter import prepare, run_job
from labkit.execution.job import Job, read_orders, write_event, write_orders
from labkit.execution.sandbox.confinement import confine
from labkit.files import InputError

assert sys.platform == "linux"

_PRELOADED = (
    *("labkit.density", "labkit.histograms", "labkit.plots", "labkit.sampling", "labkit.sliders"),
    *("matplotlib.pyplot", "scipy.special", "scipy.stats", "labkit.execution.sandbox.seccomp"),
)
# Only what Python needs to find its libraries, and Matplotlib its list of fonts.
_INHERITED = ("HOME", "LD_LIBRARY_PATH", "MPLCONFIGDIR", "PYTHONHOME", "PYTHONPATH")
_EXAMINERS_MEMORY = 2**31
_FIXED = {"PYTHONHASHSEED": "0", "PYTHONUTF8": "1", "MPLBACKEND": "Agg"}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ForkServer:
    """A server that ends when this process does. Each child may use `memory` bytes.

    The checks of the `preloaded` notebooks are loaded before any child is confined, so that none
    need read the course's folder, which may hold the solutions. If that is None, the checks are
    not trusted: each child may read the folder, and loads them once it is confined.
    """

    def __init__(self, course: Course, preloaded: Sequence[str] | None, memory: int) -> None:
        self._line, theirs = socket.socketpair()
        self._turn = threading.Lock()
        inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        script = f"import {__name__} as server; server.serve()"
        arguments = json.dumps([str(course.folder.resolve()), preloaded, memory])
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", script, arguments],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                env=inherited | _FIXED | _ONE_THREAD,
                start_new_session=True,
            )

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._line.close()

    @contextmanager
    def fork(
        self, job: Job | None, scratch: Path, home: Path
    ) -> Iterator[tuple[int, IO[bytes], IO[bytes]]]:
        """Give the id of a process, and the pipes to and from it. It is gone on leaving.

        It runs `job` in `home`, and may write in `scratch`. With no job, it is the examiner.
        """
        (their_orders, orders), (events, their_events) = os.pipe(), os.pipe()
        with suppress(OSError):  # with room for its draws, the child need not wait on the judge
            fcntl.fcntl(events, fcntl.F_SETPIPE_SZ, 2**20)
        child = self._request(b"fork", their_orders, their_events)
        os.close(their_orders)
        os.close(their_events)
        if not child:
            raise InputError("The process that runs the notebooks stopped. Run the command again.")
        stream = os.fdopen(orders, "wb")
        try:
            with suppress(BrokenPipeError):
                write_orders(stream, job, scratch=str(scratch), home=str(home))
            yield int(child), stream, os.fdopen(events, "rb")
        finally:
            self._request(child)
            with suppress(BrokenPipeError):
                stream.close()

    def _request(self, message: bytes, *pipes: int) -> bytes:
        """Send `fork`, or the id of a child to kill. No reply means no server."""
        with self._turn, suppress(OSError):
            socket.send_fds(self._line, [message], pipes)
            return self._line.recv(32)
        return b""


def serve() -> None:
    """Be the server, whose standard input is the line to its owner."""
    line = socket.socket(fileno=0)
    folder, preloaded, memory = json.loads(sys.argv.pop())
    prepare()
    # Made here even if it is not trusted, which only reads the files.
    exercises = Catalogue(read_course(Path(folder)))
    with suppress(InputError):  # the examiner will meet it again, and can report it
        for notebook in preloaded or ():
            exercises.of(notebook)
    for module in _PRELOADED:
        import_module(module)
    # Otherwise the first collection in each child would copy every page of the libraries.
    gc.freeze()
    with suppress(ConnectionError):
        while (request := socket.recv_fds(line, 32, 2))[0]:
            message, pipes = request[:2]
            if pipes:
                if (child := os.fork()) == 0:
                    _be_child(
                        exercises, Path(folder) if preloaded is None else None, memory, *pipes
                    )
                message = str(child).encode()
                for pipe in pipes:
                    os.close(pipe)
            else:
                os.kill(int(message), signal.SIGKILL)
                os.waitpid(int(message), 0)
            line.sendall(message)
    os._exit(0)


def _be_child(
    exercises: Catalogue, untrusted: Path | None, memory: int, orders: int, events: int
) -> NoReturn:
    try:
        nowhere = os.open(os.devnull, os.O_RDWR)
        for standard in (0, 1, 2):
            os.dup2(nowhere, standard)
        # Only those that are open, since a container may allow a thousand million.
        for handle in {int(path.name) for path in Path("/proc/self/fd").iterdir()}:
            if handle not in (0, 1, 2, orders, events):
                with suppress(OSError):  # that of the listing is closed already
                    os.close(handle)
        incoming, outgoing = os.fdopen(orders, "rb"), os.fdopen(events, "wb")
        job, setting = read_orders(incoming)
        scratch = tempfile.tempdir = setting["scratch"]
        os.chdir(setting["home"])
        os.environ.update(HOME=scratch, TMPDIR=scratch)
        sys.dont_write_bytecode = True
        readable = [untrusted] if untrusted else []
        if job:
            confine(Path(scratch), memory, readable)
            run_job(job, exercises, functools.partial(write_event, outgoing), memory // 8)
        else:
            if untrusted:
                confine(Path(scratch), _EXAMINERS_MEMORY, readable)
            be_examiner(exercises, incoming, outgoing)
    finally:
        os._exit(0)
