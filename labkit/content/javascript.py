"""Call a JavaScript function from any thread, within limits of time and memory.

The engine is QuickJS. It has no wheel for Intel Macs, so they have V8, which would not do
elsewhere: it reserves more addresses than a shared Linux server's `ulimit -v` allows.
"""

import platform
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from labkit.files import InputError

# Its arguments and result are what JSON can hold. The result is None if it reached a limit.
Function = Callable[..., Any]

_IS_INTEL_MAC = sys.platform == "darwin" and platform.machine() == "x86_64"  # as in pyproject.toml
_SECONDS_A_CALL = 20
_MEMORY_BYTES = 2**30
_STACK_BYTES = 2**22  # half of what QuickJS's thread has


def function(name: str, script: str) -> AbstractContextManager[Function]:
    """Run a script, and give the function that it defines."""
    return _in_v8(name, script) if _IS_INTEL_MAC else _in_quickjs(name, script)


@contextmanager
def _in_quickjs(name: str, script: str) -> Iterator[Function]:
    try:
        import quickjs
    except ModuleNotFoundError:
        advice = "Install labkit again, or run: pip install quickjs-ng"
        raise InputError(f"Maths cannot be typeset without QuickJS. {advice}") from None

    compiled = quickjs.Function(name, script, own_executor=True)
    compiled.set_time_limit(_SECONDS_A_CALL)
    compiled.set_memory_limit(_MEMORY_BYTES)
    compiled.set_max_stack_size(_STACK_BYTES)

    def call(*arguments: object) -> Any:
        try:
            return compiled(*arguments, run_gc=False)
        except quickjs.JSException:
            return None

    yield call


@contextmanager
def _in_v8(name: str, script: str) -> Iterator[Function]:
    from py_mini_racer import JSEvalException, MiniRacer

    def call(*arguments: object) -> Any:
        try:
            return engine.call(name, *arguments, timeout_sec=_SECONDS_A_CALL)
        except JSEvalException:
            return None

    # Made on a kernel's main thread, it would join that event loop, and refuse a time limit.
    with ThreadPoolExecutor(1) as aside, aside.submit(MiniRacer).result() as engine:
        engine.set_hard_memory_limit(_MEMORY_BYTES)
        engine.eval(script)
        yield call
