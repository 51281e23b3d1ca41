"""The IPython shell that is running this code, found without the cost of importing IPython."""

import sys
from pathlib import Path
from typing import Any


def running_shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def this_notebook() -> Path | None:
    """Find the notebook that this kernel serves, where JupyterLab or VS Code has said."""
    names = getattr(running_shell(), "user_ns", {})
    told = Path(names.get("__vsc_ipynb_file__") or names.get("__session__") or "")
    return next((path.resolve() for path in (told, Path(told.name)) if path.is_file()), None)
