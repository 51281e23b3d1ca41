"""Time a slider in Chromium, from key press to painted picture, beside `interact`.

Both draw a master's own figure at N = 10⁵, with the same function, in the same notebook. They take
turns. Each entry is the median of the rounds, with their range in brackets. Also time what watching
for changed functions adds to a cell that changes none.
"""

import contextlib
import io
import itertools
import shutil
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.timing import heading, row
from labkit.notebook.reading import read_notebook
from tests.browser.lab import QUIET, served, write_notebook
from tests.editor import editor
from tests.masters import MASTERS

ROUNDS = 4
PRESSES = 4  # in a round, which gives their median
SECONDS_A_DRAG = 1.5
PAUSE = 150  # milliseconds before and after each press
# A notebook, the caption of one of its figures, and the slider to move.
FIGURES = [
    ("02_jacobians", "Samples of Y = X²", "bins"),
    ("03_inverse_cdf", "Samples made by the inverse cdf method", "mean"),
    ("04_scale_mixtures", "Samples of the exponential mixture", "α"),
]
BOTH = """
import labkit, ipywidgets, matplotlib.pyplot as plt

def explore(draw, caption, **sliders):
    sliders["n"] = labkit.sample_size(100_000)
    global ours, theirs

    def redraw(**values):
        figure, ax = plt.subplots(figsize=(6.6, 3.2))
        draw(ax, **values)
        if ax.get_legend_handles_labels()[1][1:]:
            figure.legend(loc="upper center", ncols=3)
        plt.show()

    copies = {
        name: ipywidgets.SelectionSlider(options=each.stops, value=each.value)
        for name, each in sliders.items()
    }
    ours = lambda: labkit.explore(draw, caption, **sliders)
    theirs = lambda: ipywidgets.interact(redraw, **copies)
"""
# Resolves when a new picture has been decoded, and the frame that shows it has been drawn.
WATCH = """cell => {
    const old = cell.querySelector('.jp-RenderedImage img').src;
    window.timed = new Promise((resolve, reject) => {
        let pressed;
        setTimeout(reject, 10000);
        addEventListener('keydown', e => (pressed = e.timeStamp), {once: true, capture: true});
        const observer = new MutationObserver(async () => {
            const image = cell.querySelector('.jp-RenderedImage img');
            if (image && image.src !== old) {
                observer.disconnect();
                await image.decode().catch(() => {});
                requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - pressed)));
            }
        });
        observer.observe(cell, {childList: true, subtree: true, attributeFilter: ['src']});
    });
}"""
# Counts the frames that show a new picture from the kernel. A preview makes no new element.
COUNT = """cell => {
    const find = () => cell.querySelector('.jp-RenderedImage img');
    const began = performance.now();
    let [last, pictures, frame] = [find(), 0, 0];
    const look = () => {
        const image = find();
        if (image?.complete && image !== last) [last, pictures] = [image, pictures + 1];
        frame = requestAnimationFrame(look);
    };
    look();
    window.rate = () => {
        cancelAnimationFrame(frame);
        return (1000 * pictures) / (performance.now() - began);
    };
}"""
# A step can be drawn ahead of time. A jump cannot, nor can the first step along a slider.
STEPS = ["ArrowRight"] * 2 + ["ArrowLeft"] * 4 + ["ArrowRight"] * 2
JUMPS = ["End", "Home"]


def main():
    heading("Figure, at N = 10⁵", "Move", "labkit", "interact", "Times quicker")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        for name, caption, label in FIGURES:
            for kind, rounds, ratios in in_the_browser(browser, name, caption, label):
                ours, theirs = zip(*rounds, strict=True)
                row(caption, kind, spread(ours, 0), spread(theirs, 0), spread(ratios, 1))
    watching()


def spread(values, digits):
    low, middle, high = (f"{pick(values):.{digits}f}" for pick in (min, statistics.median, max))
    return f"{middle} ({low}–{high})"


def in_the_browser(browser, name, caption, label):
    cells = read_notebook(MASTERS[name]).cells
    figure = next(cell for cell in cells if caption in cell.code.source)
    needed = [cells[1], *(c for c in cells[: figure.number] if c.role == "exercise")]
    sources = [*(cell.source for cell in needed), BOTH, figure.source]
    with TemporaryDirectory() as scratch:
        path = write_notebook(Path(scratch, "timed.ipynb"), *sources, "ours() #A", "theirs(); #B")
        with served(browser, path, Path(scratch, "home")) as lab:
            lab.run_all()
            both = [lab.cell("#A"), lab.cell("#B")]
            both[0].get_by_role("slider", name=label, exact=True).wait_for()
            labels = both[0].locator(".widget-slider .widget-label").all_inner_texts()
            pairs = [(cell, cell.get_by_role("slider").nth(labels.index(label))) for cell in both]
            for kind, keys in (("Step (ms)", STEPS), ("Jump (ms)", JUMPS)):
                turns = itertools.cycle(keys)
                rounds = [presses(lab.page, pairs, turns) for _ in range(ROUNDS)]
                yield kind, rounds, [theirs / ours for ours, theirs in rounds]
            rounds = [[drag(lab, *pair) for pair in pairs] for _ in range(ROUNDS)]
            yield "Drag (pictures a second)", rounds, [ours / theirs for ours, theirs in rounds]


def presses(page, pairs, keys):
    turns = [[press(page, *pair, key) for pair in pairs] for key in itertools.islice(keys, PRESSES)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def press(page, cell, handle, key):
    cell.evaluate("cell => cell.scrollIntoView()")
    handle.focus()
    cell.evaluate(WATCH)
    page.wait_for_timeout(PAUSE)
    page.keyboard.press(key)
    milliseconds = page.evaluate("window.timed")
    page.wait_for_timeout(PAUSE)
    return milliseconds


def drag(lab, cell, handle):
    """Sweep from end to end and back, by one stop in each frame of the screen."""
    cell.evaluate("cell => cell.scrollIntoView()")
    track = handle.locator("xpath=ancestor::*[contains(@class, 'noUi-base')]").bounding_box()
    last = int(float(handle.get_attribute("aria-valuemax")))
    stops = itertools.cycle([*range(last), *range(last, 0, -1)])
    handle.hover()
    lab.page.mouse.down()
    cell.evaluate(COUNT)
    end = time.perf_counter() + SECONDS_A_DRAG
    while time.perf_counter() < end:
        lab.page.mouse.move(track["x"] + track["width"] * next(stops) / last, track["y"])
    rate = lab.page.evaluate("window.rate()")
    lab.page.mouse.up()
    lab.page.wait_for_timeout(3 * PAUSE)
    lab.wait_until_idle()
    return rate


def watching():
    heading("A cell that changes no function", "Added by watching (ms)")
    with TemporaryDirectory() as scratch, editor(Path(scratch, "timed.ipynb")) as nb:
        cells = [
            cell for cell in read_notebook(MASTERS["04_scale_mixtures"]).cells if cell.code.source
        ]
        for cell in cells:
            with contextlib.redirect_stdout(io.StringIO()):
                nb.run(cell.id, cell.source)
        watcher = nb.shell.meta["labkit"]
        for lines in (1, 100):
            times = []
            for turn in range(50):
                source = "\n".join(f"x{k} = np.sqrt({turn} + {k}) * 2" for k in range(lines))
                start = time.perf_counter()
                watcher._begin(source, "scratch")
                watcher._after(None)
                times.append(time.perf_counter() - start)
            row(f"{lines} line{'s' * (lines > 1)}", f"{1000 * statistics.median(times):.1f}")


if __name__ == "__main__":
    main()
