import asyncio

from labkit.widgets.look_ahead import LookAhead


def look_ahead(*, moves_meanwhile):
    drawn = []

    async def idle():
        loop, started = asyncio.get_running_loop(), asyncio.Event()

        def paint(settings, deadline):
            drawn.append(settings)
            started.set()
            if moves_meanwhile:
                loop.call_soon(ahead.stop)
            return "PNG"

        ahead = LookAhead(paint)
        ahead.prepare("a = 2", "PNG", ["a = 3", "a = 1"])
        await started.wait()
        for _ in range(10):
            await asyncio.sleep(0.001)
        return ahead.view.value.count("<img")

    return drawn, asyncio.run(idle())


def test_an_idle_kernel_sends_the_stops_on_each_side():
    assert look_ahead(moves_meanwhile=False) == (["a = 3", "a = 1"], 3)


def test_a_move_waits_for_one_preview_at_most():
    assert look_ahead(moves_meanwhile=True) == (["a = 3"], 0)
