"""See what the trial of a notebook reads, from inside the processes that run its code."""

import json
import os
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_READING = {"open", "os.listdir", "os.scandir", "sqlite3.connect"}
_ESCAPING = {
    *("subprocess.Popen", "os.system", "os.exec", "os.spawn", "os.posix_spawn", "os.fork"),
    *("os.forkpty", "os.startfile", "_winapi.CreateProcess", "socket.connect"),
}
_EVENTS = _READING | _ESCAPING | {"exec", "import"}
# Compiled code can open a file unseen. These libraries leave that to Python.
_TRANSPARENT = sys.stdlib_module_names | {
    *("numpy", "scipy", "matplotlib", "PIL", "contourpy", "kiwisolver", "fontTools", "zlib_ng"),
    *("zmq", "tornado", "psutil", "markupsafe", "rpds", "charset_normalizer", "pandas"),
}


def watch(log: str) -> None:
    """Add to `log` each path that this process reads, and each way in which it could read unseen.

    An audit hook cannot be removed, so this is for a process that serves one trial.
    """
    stream = Path(log).open("a", encoding="utf-8", buffering=1)  # noqa: SIM115

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS and (found := _input_of(event, arguments)):
            stream.write(json.dumps(found) + "\n")

    sys.addaudithook(note)


def watch_cells(log: str) -> None:
    """In a kernel, begin to `watch` when the first cell runs."""
    from IPython.core.getipython import get_ipython

    shell = get_ipython()
    assert shell

    def begin(_: object) -> None:
        shell.events.unregister("pre_run_cell", begin)
        watch(log)

    shell.events.register("pre_run_cell", begin)


def _input_of(event: str, arguments: tuple[Any, ...]) -> str:
    if event == "import":
        name, compiled = arguments[:2]
        package = name.partition(".")[0]
        return f"the library {package}" if compiled and package not in _TRANSPARENT else ""
    if event == "exec":
        file = getattr(arguments[0], "co_filename", "")
        return file if Path(file).is_absolute() else ""
    if event in _ESCAPING:
        return "another program"
    if not isinstance(arguments[0], str | bytes | os.PathLike) or _is_browsing(event):
        return ""
    return str(Path(os.fsdecode(arguments[0])).absolute())


def _is_browsing(event: str) -> bool:
    """Python lists folders to find a module, and a catalogue reads all checks to find a name."""
    frame = sys._getframe(3)
    if event == "os.listdir" and "importlib" in frame.f_code.co_filename:
        return True
    while frame.f_back and frame.f_code.co_qualname != "Catalogue.__init__":
        frame = frame.f_back
    return frame.f_back is not None


@contextmanager
def watching(*, kernel: bool) -> Iterator[set[str]]:
    """Watch the kernel that this process starts, or else itself. The set is filled on leaving."""
    inputs: set[str] = set()
    with tempfile.TemporaryDirectory(prefix="labkit-", ignore_cleanup_errors=True) as folder:
        log, start_up = Path(folder, "inputs.txt"), Path(folder, "start_up.py")
        if kernel:
            script = f"__import__({__name__!r}, fromlist=['*']).watch_cells({str(log)!r})"
            start_up.write_text(script, encoding="utf-8")
            # Students do not have the lecturer's own settings for IPython either.
            os.environ.update(PYTHONSTARTUP=str(start_up), IPYTHONDIR=folder)
        else:
            watch(str(log))
        yield inputs
        if log.exists():
            inputs.update(map(json.loads, set(log.read_text(encoding="utf-8").splitlines())))
        else:
            inputs.add("a kernel that could not be watched")


def beyond_python(inputs: set[str]) -> Iterator[str]:
    """Leave out the libraries, their own caches and settings, and the trial's scratch files."""
    from matplotlib import get_cachedir, get_configdir

    own = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    own += [site.getusersitepackages(), get_cachedir(), get_configdir()]
    own += [str(Path(__file__).parents[1])]
    own += [entry for entry in sys.path if Path(entry).match("python3*.zip")]
    folders = tuple(f"{Path(folder).resolve()}{os.sep}" for folder in own)
    scratch = Path(tempfile.gettempdir()).resolve()
    for name in inputs:
        if not Path(name).is_absolute():
            yield name
            continue
        path = Path(name).resolve()
        if f"{path}{os.sep}".startswith(folders) or "__pycache__" in path.parts:
            continue  # the source of a cached module is noted when it is run
        is_gone = path.is_relative_to(scratch) and not path.exists()
        if not is_gone and path != Path(os.devnull).resolve():
            yield str(path)
