"""Follow what a function refers to: its helpers, its generators and the methods that it calls."""

import dis
import functools
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, MethodType
from typing import Any


def own_functions(function: Callable[..., Any]) -> list[FunctionType]:
    """List the Python function behind `function`, and then its helpers in the same notebook."""
    functions = [item for item in reachable(function) if isinstance(item, FunctionType)]
    return [item for item in functions if item.__globals__ is functions[0].__globals__]


def code_within(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_within(constant)


def own_code(function: Callable[..., Any]) -> list[CodeType]:
    return [code for item in own_functions(function) for code in code_within(item.__code__)]


def globals_used(function: Callable[..., Any]) -> set[str]:
    """Name the global variables that `function` and its helpers in the same notebook read."""
    return {name for item in own_functions(function) for name in _globals(item.__code__)}


def reachable(function: Callable[..., Any]) -> list[Any]:
    """List `function` and all it refers to, following only functions of its own notebook."""
    found: dict[int, Any] = {}
    home = None
    queue: list[Any] = [function]
    for item in queue:
        if id(item) in found:
            continue
        found[id(item)] = item
        if isinstance(item, functools.partial):
            queue += [item.func, *item.args, *item.keywords.values()]
        elif isinstance(item, MethodType):
            queue += [item.__func__, item.__self__]
        elif isinstance(item, FunctionType):
            home = item.__globals__ if home is None else home
            if item.__globals__ is home:
                queue += _references(item)
        elif isinstance(item, type):
            if item is function or item.__module__ == (home or {}).get("__name__", "__main__"):
                queue += [*methods_of(item), *item.__bases__]
        elif type(item).__module__ == "__main__":  # an object of the student's own class
            queue += [type(item), *getattr(item, "__dict__", {}).values()]
        elif callable(item):
            # A generator's bound method, or a function wrapped by np.vectorize or a cache.
            queue += [getattr(item, name, None) for name in ("__self__", "__wrapped__")]
    return list(found.values())


def methods_of(owner: type) -> list[FunctionType]:
    """List the functions written in a class, and not those that a decorator has added."""
    members = (each.fget if isinstance(each, property) else each for each in vars(owner).values())
    functions = (
        each.__func__ if isinstance(each, classmethod | staticmethod) else each for each in members
    )
    return [
        each
        for each in functions
        if isinstance(each, FunctionType)
        and each.__code__.co_qualname.startswith(f"{owner.__qualname__}.")
    ]


def _references(function: FunctionType) -> Iterator[Any]:
    for name in _globals(function.__code__):
        yield function.__globals__.get(name)
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            continue


@functools.lru_cache(maxsize=256)  # asked again for every frame of a slider
def _globals(code: CodeType) -> list[str]:
    steps = (step for each in code_within(code) for step in dis.get_instructions(each))
    return [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
