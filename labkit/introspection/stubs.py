"""Tell a function that is still to be written from one that has been."""

import dis
import functools
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

from labkit.introspection.references import reachable


def is_stub(function: object) -> bool:
    """Say whether a function's body is no more than a docstring, `...` or `pass`."""
    return isinstance(function, FunctionType) and does_nothing(function.__code__)


def waiting_for(function: Callable[..., Any]) -> list[str]:
    """Name the unwritten functions that `function` uses, itself included."""
    return [item.__name__ for item in reachable(function) if is_stub(item)]


def does_nothing(code: CodeType) -> bool:
    return all(_step(each) in _idle_steps() for each in dis.get_instructions(code))


@functools.cache
def _idle_steps() -> set[tuple[str, str]]:
    """See what this Python makes of empty bodies, since each version compiles them its own way."""
    bodies = ("'Doc.'\n ...\n pass", "return", "return ...")
    modules = (compile(f"def f():\n {body}", "", "exec") for body in bodies)
    return {_step(each) for module in modules for each in dis.get_instructions(module.co_consts[0])}


def _step(instruction: dis.Instruction) -> tuple[str, str]:
    return instruction.opname, instruction.argrepr
