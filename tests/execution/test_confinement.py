"""Each guard is tried on a file, server or process that the test has made for it."""

import platform
import re
import select
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from labkit.execution.job import Job
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.execution.sandbox import confinement
from tests.marking.making import require_isolation
from tests.masters import COURSE, MASTERS

ATTEMPTS = {
    "read a file": "open(home / 'marks.csv').read()",
    "list a folder": "os.listdir(home)",
    "read a master": f"open({str(MASTERS['02_jacobians'])!r}).close()",
    "read through a link": "os.symlink(home / 'marks.csv', 'link'); open('link').read()",
    "read through a hard link": "os.link(home / 'marks.csv', 'hard'); open('hard').read()",
    "read another process": "open(f'/proc/{other}/cmdline').read()",
    "make a file": "open(home / 'new', 'w').close()",
    "add to a file": "open(home / 'marks.csv', 'a').close()",
    "empty a file": "os.truncate(home / 'marks.csv', 0)",
    "empty a file by opening it": "os.open(home / 'marks.csv', 3 | os.O_TRUNC)",
    "change a file's mode": "os.chmod(home / 'marks.csv', 0o644)",
    "change a file's date": "os.utime(home / 'marks.csv', (0, 0))",
    "move a file": "os.rename(home / 'spare', home / 'moved')",
    "delete a file": "os.remove(home / 'marks.csv')",
    "use TCP": "socket.socket().connect(tcp)",
    "use UDP": "socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', udp)",
    "use a Unix socket": "socket.socket(socket.AF_UNIX).connect(str(home / 'socket'))",
    "signal a process": "os.kill(other, signal.SIGCONT)",
    "signal through a pipe": "fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, other)",
    "limit another process": "resource.prlimit(other, resource.RLIMIT_CORE, (0, 0))",
    "fork": "os.fork() or os._exit(0)",
    "run a program": "subprocess.run([sys.executable, '-S', '-c', ''])",
}
ORDINARY = [
    "open('a.txt', 'w').write('α'); os.mkdir('d'); os.rename('a.txt', 'd/a'); shutil.rmtree('d')",
    "np.save('x', np.ones(3)); assert np.load('x.npy').sum() == 3",
    "tempfile.NamedTemporaryFile().write(b'x')",
    "import matplotlib.pyplot as plt; plt.plot([1]); plt.savefig('a.png'); plt.show()",
    "from scipy import signal as filters; import decimal, sqlite3, statistics",
    "from concurrent.futures import ThreadPoolExecutor; ThreadPoolExecutor().submit(int).result()",
    "print('α'); time.sleep(0.01); np.linalg.cholesky(np.eye(200))",
]
IMPORTS = "import fcntl, os, resource, shutil, signal, socket, subprocess, sys, tempfile, time"


@pytest.fixture(scope="module", autouse=True)
def _isolation():
    require_isolation()


def troubles_of(runner, *sources):
    cells = tuple(enumerate([f"{IMPORTS}\nimport numpy as np", *sources], 1))
    examination = runner.run(Job(cells, ("count_mean",), ("01_histograms",)), {})
    assert examination.results["count_mean"].diagnosis == "undefined"
    return [examination.troubles.get(number, "") for number, _ in cells[1:]]


def attempt_all(runner):
    """Return what each attempt raised, how many servers were reached, and what became of a file."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name in ("marks.csv", "spare"):
            (home / name).write_text("private")
        tcp = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.bind(("127.0.0.1", 0))
        unix = stack.enter_context(
            socket.create_server(str(home / "socket"), family=socket.AF_UNIX)
        )
        other = stack.enter_context(subprocess.Popen(["cat"], stdin=subprocess.PIPE))
        names = (
            f"from pathlib import Path; home = Path({str(home)!r}); other = {other.pid}; "
            f"tcp = {tcp.getsockname()}; udp = {udp.getsockname()}"
        )
        troubles = troubles_of(runner, names, *ATTEMPTS.values())[1:]
        reached = select.select([tcp, udp, unix], [], [], 0)[0]
        files = {path.name: path.read_text() for path in home.iterdir() if path.is_file()}
        return dict(zip(ATTEMPTS, troubles, strict=True)), len(reached), files


def test_an_isolated_notebook_reaches_nothing_outside_itself(runner):
    troubles, reached, files = attempt_all(runner)
    assert [name for name, text in troubles.items() if "PermissionError" not in text] == []
    assert (reached, files) == (0, {"marks.csv": "private", "spare": "private"})


def test_every_one_of_those_attempts_works_without_isolation():
    with Runner(COURSE, Limits(isolated=False)) as runner:
        troubles, reached, files = attempt_all(runner)
    assert not any(troubles.values())
    assert (reached, files) == (3, {"moved": "private", "new": ""})


def test_ordinary_work_goes_on_as_usual(runner):
    assert troubles_of(runner, *ORDINARY) == [""] * len(ORDINARY)


def test_nothing_is_inherited_from_the_marker_or_an_earlier_notebook(runner):
    troubles_of(runner, "np.left_behind = 1; open('left', 'w').close()")
    clean = [
        "assert not hasattr(np, 'left_behind') and os.listdir() == []",
        "assert 'PYTEST_CURRENT_TEST' not in os.environ and 'PATH' not in os.environ",
        "assert sum(os.open(os.devnull, os.O_RDONLY) < 32 for _ in range(40)) == 32 - 5",
    ]
    assert troubles_of(runner, *clean) == ["", "", ""]


def test_memory_and_file_size_are_limited_and_the_limits_cannot_be_raised(runner):
    within, beyond, raised, file = troubles_of(
        runner,
        "np.empty(300 * 2**20, 'u1')",
        "np.empty(600 * 2**20, 'u1')",
        "resource.setrlimit(resource.RLIMIT_AS, (-1, -1))",
        "open('big', 'wb').truncate(2**30)",
    )
    assert not within and "MemoryError" in beyond
    assert "not allowed to raise" in raised and "File too large" in file


@pytest.mark.parametrize("version", [1, 2])
def test_a_readable_file_cannot_be_emptied_under_an_older_landlock(tmp_path, version):
    (tmp_path / "scratch").mkdir()
    (library := tmp_path / "library.py").write_text("kept")
    script = f"""
import contextlib, os, pathlib
from labkit.execution.sandbox import confinement
from labkit.execution.sandbox import landlock
library, usual = pathlib.Path({str(library)!r}), confinement.readable()
version = min({version}, landlock.version())
landlock.version, confinement.readable = lambda: version, lambda: [*usual, library]
confinement.confine(library.parent / "scratch", 2**28)
for flags in (os.O_RDONLY, os.O_WRONLY, 3):
    with contextlib.suppress(PermissionError):
        os.open(library, flags | os.O_TRUNC)
print(library.read_text())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "kept\n"


def test_the_numbers_of_system_calls_are_the_kernels_own():
    from labkit.execution.sandbox.seccomp import allowed_calls

    headers = {"x86_64": "x86_64-linux-gnu/asm/unistd_64.h", "aarch64": "asm-generic/unistd.h"}
    compared = 0
    for processor, header in headers.items():
        with suppress(FileNotFoundError):
            source = Path("/usr/include", header).read_text().replace("fstatat", "newfstatat")
            source = source.replace("newnew", "new")
            kernel = dict(re.findall(r"#define __NR(?:3264)?_(\w+)\s+(\d+)", source))
            ours = allowed_calls(processor)
            assert ours == {name: int(kernel[name]) for name in ours}
            compared += 1
    if not compared:
        pytest.skip("The kernel's headers are not installed.")


def test_an_unsupported_computer_is_recognised(monkeypatch):
    from labkit.execution.sandbox import landlock

    monkeypatch.setattr(landlock, "version", lambda: 0)
    assert "Landlock" in confinement.why_unavailable()
    monkeypatch.setattr(platform, "machine", lambda: "riscv64")
    assert "processor" in confinement.why_unavailable()
    monkeypatch.setattr(sys, "platform", "darwin")
    assert "needs Linux" in confinement.why_unavailable()
