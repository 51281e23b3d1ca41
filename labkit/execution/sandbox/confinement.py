"""What a student's process may touch on Linux, and whether this computer can enforce it."""

import os
import platform
import signal
import site
import struct
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path

import labkit

MAX_FILE_BYTES = 64 * 2**20
_MAX_OPEN_FILES = 64
_SYSTEM = (
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"),
    *("/usr/share/fonts", "/usr/share/zoneinfo", "/dev/urandom"),
)
_PR_SET_PDEATHSIG, _PR_SET_NO_NEW_PRIVS = 1, 38
_CAPABILITIES_VERSION = 0x20080522


def readable() -> list[Path]:
    """List Python, its libraries and the labkit package; not the checkout that holds it."""
    names: list[str | Path] = [
        *_SYSTEM,
        *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
        *(Path(prefix, "lib") for prefix in (sys.prefix, sys.base_prefix)),
        *site.getsitepackages(),
        site.getusersitepackages(),
        Path(labkit.__file__).parent,
    ]
    return sorted({Path(name).resolve() for name in names if os.access(name, os.F_OK)})


def confine(scratch: Path, memory: int, also_readable: Sequence[Path] = ()) -> None:
    """Shut this process in for good. It must have one thread, since only that one is bound."""
    assert sys.platform == "linux"
    import resource

    from labkit.execution.sandbox import landlock, seccomp

    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[0])
    for limit, value in (
        (resource.RLIMIT_AS, pages * resource.getpagesize() + memory),
        (resource.RLIMIT_FSIZE, MAX_FILE_BYTES),
        (resource.RLIMIT_NOFILE, _MAX_OPEN_FILES),
        (resource.RLIMIT_CORE, 0),
    ):
        present = resource.getrlimit(limit)[1]
        lowest = value if present == resource.RLIM_INFINITY else min(value, present)
        resource.setrlimit(limit, (lowest, lowest))
    # Otherwise root could raise those limits again.
    landlock.libc("capset", struct.pack("=Ii", _CAPABILITIES_VERSION, 0), bytes(24))
    landlock.libc("prctl", _PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    landlock.libc("prctl", _PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
    landlock.restrict([*readable(), *also_readable], [scratch, Path(os.devnull)])
    seccomp.restrict()


def why_unavailable() -> str:
    """Say why a process cannot be confined here. Nothing means that it can."""
    if sys.platform != "linux":
        return f"it needs Linux, and this is {platform.system()}"
    from labkit.execution.sandbox import landlock, seccomp

    if platform.machine() not in seccomp.PROCESSORS or sys.maxsize < 2**32:
        return "it needs 64-bit Python on an x86-64 or ARM64 processor"
    if not landlock.version():
        return "it needs Landlock (Linux 5.13 or later), which this kernel lacks or has turned off"
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-P", "-m", __name__, scratch]
        trial = subprocess.run(command, capture_output=True, text=True, errors="replace")
    reason = trial.stderr.strip().rpartition("\n")[2] or f"exit code {trial.returncode}"
    return f"a trial failed ({reason})" if trial.returncode else ""


if __name__ == "__main__":
    confine(Path(sys.argv[1]), 2**28)
