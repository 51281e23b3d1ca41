"""Run from a checkout or a wheel that is not installed, by giving it an environment of its own.

A system's Python may refuse to install anything (PEP 668), and every shell activates an environment
differently. So this needs only the standard library.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

_ENVIRONMENT = "labkit-env"
_PIP = ("-I", "-m", "pip", "--disable-pip-version-check", "--quiet")


class _NotInstalled(Exception):
    """Says what to do about it."""


def main() -> int:
    python = "py" if os.name == "nt" else "python3"
    # For the messages that tell the user what to type next.
    path = sys.argv[0]
    os.environ["LABKIT_COMMAND"] = f'{python} "{path}"' if " " in path else f"{python} {path}"
    return launch("labkit")


def launch(module: str, group: str = "") -> int:
    """Run a module with this process's arguments, and with a `group` of pyproject.toml."""
    try:
        python = _prepare(Path(__file__).resolve().parents[2], group)
    except (_NotInstalled, OSError) as error:
        print(f"labkit: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("labkit: interrupted. Run the same command to carry on.", file=sys.stderr)
        return 130
    os.environ["PATH"] = os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])
    command = [str(python), "-P", "-m", module, *sys.argv[1:]]
    if os.name == "posix":
        os.execv(python, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the child has the same Ctrl+C
    return subprocess.call(command)


def _prepare(source: Path, group: str) -> Path:
    """Give the environment's Python. While nothing has changed, this needs no network."""
    if source.is_file():
        home, watched, wanted = source.parent, [source], [str(source)]
    elif (project := source / "pyproject.toml").is_file():
        import tomllib

        # The rest of a checkout is used where it stands.
        built = sorted(path for path in source.glob("extension/built/**/*") if path.is_file())
        groups = tomllib.loads(project.read_text(encoding="utf-8"))["dependency-groups"]
        home, watched = source, [project, *built]
        wanted = [f"--editable={source}", *groups.get(group, ())]
    else:
        raise _NotInstalled("Unpack the whole archive first. A wheel must not be unpacked.")
    folder = home / _ENVIRONMENT
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    # An environment survives neither a move nor the loss of the Python that made it.
    origin = [str(folder), sys.base_prefix, str(sys.version_info[:2])]
    made, installed = folder / "made.txt", folder / "installed.txt"
    if _lines(made) != origin or not python.exists():
        _create(folder, python)
        made.write_text("\n".join(origin), encoding="utf-8")
    state = [hashlib.sha256(b"".join(map(Path.read_bytes, watched))).hexdigest(), *wanted]
    if not set(state) <= set(_lines(installed)):
        print(f"Installing labkit in {folder}. This takes a minute or two, once.", file=sys.stderr)
        if installed.exists():
            installed.write_bytes(b"")
            # pip would skip a wheel whose version is already installed.
            _run(python, *_PIP, "uninstall", "--yes", "labkit", quiet=True)
        if not _install(python, wanted):
            raise _NotInstalled("That did not install. Check the network, and run this again.")
        installed.write_text("\n".join(state), encoding="utf-8")
    return python


def _install(python: Path, wanted: list[str]) -> bool:
    """Borrow uv, which is much quicker. If it fails, pip may be set up for this network."""
    # Most modules are never imported, so each is compiled when it is, if that can be kept.
    ahead = sys.dont_write_bytecode
    with TemporaryDirectory(dir=python.parents[1], ignore_cleanup_errors=True) as scratch:
        borrow = ("install", "--only-binary=:all:", f"--target={scratch}", "uv")
        options = [f"--python={python}", f"--cache-dir={scratch}/cache"]
        options += ["--compile-bytecode"] * ahead
        if _run(python, *_PIP, *borrow, quiet=True):
            uv = shutil.which("uv", path=Path(scratch, "bin"))
            if uv and _run(uv, "pip", "install", *options, *wanted, quiet=True):
                return True
    compiling = "--compile" if ahead else "--no-compile"
    return _run(python, *_PIP, "install", compiling, "--prefer-binary", *wanted)


def _create(folder: Path, python: Path) -> None:
    if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").is_file():
        raise _NotInstalled(f"{folder} is in the way. Give it another name.")
    venv.create(folder, clear=True, symlinks=os.name == "posix")
    if find_spec("ensurepip") and _run(python, "-I", "-m", "ensurepip", "--default-pip"):
        return
    # Debian and Ubuntu leave pip out. Their package of it can be unpacked by any user.
    with TemporaryDirectory() as scratch:
        if shutil.which("apt-get") and _run("apt-get", "download", "python3-pip-whl", cwd=scratch):
            _run("dpkg-deb", "--extract", *Path(scratch).glob("*.deb"), scratch)
        for wheel in Path(scratch).rglob("pip-*.whl"):
            if _run(python, "-I", wheel / "pip", "install", "--no-index", wheel):
                return
    raise _NotInstalled(
        "This Python has no pip. On Debian or Ubuntu, run `sudo apt update` and "
        "`sudo apt install python3-venv`, and then this again."
    )


def _run(*command: object, cwd: str = ".", quiet: bool = False) -> bool:
    errors = subprocess.DEVNULL if quiet else None
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, stdout=subprocess.DEVNULL, stderr=errors
    )
    return done.returncode == 0


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
