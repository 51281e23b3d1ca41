"""What becomes of IPython's own syntax when a notebook is checked."""

import ast
import importlib
import re
from typing import Any, NoReturn

from labkit.checks.silence import do_nothing

# These only wrap ordinary code.
_WRAPPER = re.compile(r"\A(\s*)%%(?:time|capture|prun)\b.*")
_TIMED = re.compile(r"^([ \t]*(?:[\w, ]+=[ \t]*)?)%time[ \t]+", re.MULTILINE)
# These can supply what an answer needs, so they are run. IPython's others only show or install.
_RUN = ("run", "writefile", "file", "cd", "env", "set_env")
_ADDED_BY_JUPYTER = ("autoreload", "aimport", "autosave", "clear", "ls", "cat", "less")


class NotRun(Exception):
    """This works in a notebook, and may have defined something, but is not run in a check."""


def take_over(shell: Any) -> None:
    """Make a shell run the magics that matter, pass over the harmless, and refuse the rest."""
    from IPython.core.pylabtools import import_pylab

    def magic(name: str, *text: str, **_: object) -> None:
        known = shell.find_magic(name, "cell" if len(text) > 1 else "line")
        if name == "pylab":
            import_pylab(shell.user_ns)
        elif name in _RUN:
            known(*text)
            importlib.invalidate_caches()  # or a module that was just written may not be found
        elif not known and name not in _ADDED_BY_JUPYTER:
            raise NotRun(f"%{name} is not run in a check")

    def refuse_command(*_: object, **__: object) -> NoReturn:
        raise NotRun("a command after ! is not run in a check")

    def raise_again(*_: object, **__: object) -> NoReturn:
        raise  # %run would only print its script's error

    shell.run_line_magic = shell.run_cell_magic = magic
    shell.system = shell.ask_exit = do_nothing
    shell.getoutput, shell.showtraceback = refuse_command, raise_again


def as_python(shell: Any, source: str) -> str:
    code = _TIMED.sub(r"\1", _WRAPPER.sub(r"\1pass", source))
    try:
        ast.parse(code)
    except SyntaxError:  # only then is it worth IPython's slow search for its own syntax
        code = shell.transform_cell(code)
    return code
