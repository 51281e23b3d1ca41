"""Both engines give the same drawings, and keep to the same limits."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import pytest

from labkit.content import javascript, maths
from labkit.content.tree import Math
from labkit.files import InputError
from tests.content.test_maths import GOOD

# As a kernel would, on an event loop.
WITHOUT_QUICKJS = """
import asyncio, sys
sys.modules["quickjs"] = None
from labkit.content import javascript, maths
from labkit.content.tree import Math

javascript._IS_INTEL_MAC = True

async def main():
    with maths.mathjax() as engine:
        print(ascii([maths.typeset(Math(tex, True), engine) for tex in sys.argv[1:]]))
    javascript._SECONDS_A_CALL = 1
    with javascript.function("f", "function f(x) { while (x); return 1; }") as f:
        print(f(True), f(False))

asyncio.run(main())
"""


def test_any_thread_can_call():
    with (
        javascript.function("f", "function f(x) { return [x]; }") as f,
        ThreadPoolExecutor() as pool,
    ):
        assert [f("é"), pool.submit(f, "\0").result()] == [["é"], ["\0"]]


@pytest.mark.parametrize(
    ("limit", "value", "body"),
    [
        ("_SECONDS_A_CALL", 0.1, "for (;;) try { for (;;); } catch {}"),
        ("_MEMORY_BYTES", 2**24, "return Array.from({length: 1e6}, (_, k) => [k, k, k]).length"),
    ],
)
def test_a_call_is_stopped_at_a_limit(monkeypatch, limit, value, body):
    monkeypatch.setattr(javascript, limit, value)
    with javascript.function("f", f"function f() {{ {body} }}") as f:
        assert f() is None


def test_v8_does_not_stand_in_for_a_missing_quickjs(monkeypatch):
    monkeypatch.setattr(javascript, "_IS_INTEL_MAC", False)
    monkeypatch.setitem(sys.modules, "quickjs", None)
    with pytest.raises(InputError, match="Install labkit again"), javascript.function("f", ""):
        pass


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("py_mini_racer"), reason="V8 is in the group ci")
def test_an_intel_macs_engine_draws_the_same(engine):
    command = [sys.executable, "-c", WITHOUT_QUICKJS, *GOOD]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    ours = ascii([maths.typeset(Math(tex, True), engine) for tex in GOOD])
    assert (done.stdout.splitlines(), done.stderr) == ([ours, "None 1"], "")
