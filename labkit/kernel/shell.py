"""The IPython shell that is running this code, found without the cost of importing IPython."""

import os
import sys
from pathlib import Path
from typing import Any, NoReturn


def running_shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def this_notebook() -> Path | None:
    """Find the notebook that this kernel serves, where JupyterLab or VS Code has said."""
    shell = running_shell()
    names = getattr(shell, "user_ns", {})
    # A kernel as old as Colab's leaves the session's name in the environment.
    session = os.environ.get("JPY_SESSION_NAME", "") if hasattr(shell, "kernel") else ""
    told = Path(names.get("__vsc_ipynb_file__") or names.get("__session__") or session)
    return next((path.resolve() for path in (told, Path(told.name)) if path.is_file()), None)


class _Stopped(KeyboardInterrupt):
    """An interruption that has been reported already."""


def stop_quietly() -> NoReturn:
    """Stop this cell and those that wait, with no traceback, which nothing could later remove."""
    if shell := running_shell():
        shell.set_custom_exc((_Stopped,), lambda *_, **__: [])
    raise _Stopped
