"""Keep what a student's function prints, warns of or plots out of the notebook."""

import builtins
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, NoReturn

import numpy as np

from labkit.kernel.shell import running_shell


@contextmanager
def quietly() -> Iterator[None]:
    with ExitStack() as undo:

        def swap(owner: object, name: str, value: object) -> None:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)

        nowhere = undo.enter_context(open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123
        undo.enter_context(redirect_stdout(nowhere))
        undo.enter_context(redirect_stderr(nowhere))
        undo.enter_context(warnings.catch_warnings(action="ignore"))
        undo.enter_context(np.errstate(all="ignore"))
        undo.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        swap(builtins, "input", refuse_input)
        if shell := running_shell():
            swap(shell.display_pub, "publish", do_nothing)
            swap(shell.display_pub, "clear_output", do_nothing)
        open_figures = []
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            swap(pyplot, "show", do_nothing)
            if open_figures := pyplot.get_fignums():
                # Stray lines go to a scratch figure, not to one the student is still drawing.
                undo.callback(pyplot.figure, pyplot.gcf().number)
                pyplot.figure()
        undo.callback(_close_figures_except, open_figures)
        yield


def do_nothing(*_: Any, **__: Any) -> None:
    """Stand in for anything that would only show something."""


def refuse_input(prompt: object = "") -> NoReturn:
    raise EOFError("nobody can answer input() during a check")


def _close_figures_except(kept: list[int]) -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        for number in set(pyplot.get_fignums()) - set(kept):
            pyplot.close(number)
