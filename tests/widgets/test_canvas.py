"""A frame is the same however it was reached, and pyplot draws on the canvas."""

import gc
import io
import random
import subprocess
import sys
import weakref

import matplotlib
import nbformat
import numpy as np
import pytest
from matplotlib import patheffects, ticker
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from nbclient import NotebookClient
from PIL import Image

from labkit import plots
from labkit.widgets.rendering import layout
from labkit.widgets.rendering.canvas import Canvas

X = np.linspace(0.5, 4, 30)
SAMPLES = np.random.default_rng(0).gamma(3, size=300)
COLOURS = "tab:red", "gold", "navy"


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(picture)))


def painted(draw, panels=1, **options):
    return pixels(Canvas(panels, **options).paint(draw))


def plainly(draw, columns=1):
    """Matplotlib's own drawing, on a new figure that nothing watches."""
    with matplotlib.rc_context(layout.STYLE), np.errstate(all="ignore"):
        sheet = layout.PanelFigure((6.6, 3.2))
        sheet.divide(1, columns)
        draw(*sheet.panels)
        layout.lay_out(sheet)
        sheet.canvas.draw()
    return np.asarray(sheet.canvas.buffer_rgba())


@pytest.fixture
def full_draws(monkeypatch):
    calls, draw = [], Figure.draw
    monkeypatch.setattr(Figure, "draw", lambda *args: calls.append(1) or draw(*args))
    return calls


class Meddler(Line2D):
    def draw(self, renderer):
        self.axes.spines["left"].set_color("red")


def under_other_settings(ax, k):
    with matplotlib.rc_context({"axes.titlesize": 12 + k, "axes.formatter.limits": (0, 0)}):
        ax.set(title="large", yscale="linear")


def after_a_mistake(ax, k):
    with pytest.raises(ValueError):
        ax.grid(True, axis="z")


# Each takes the axes and 0, 1 or 2, as if from a slider.
QUICK = {
    "line": lambda ax, k: ax.plot(X, X**k, label="line"),
    "coloured": lambda ax, k: ax.plot(X, X, color=COLOURS[k], label="coloured"),
    "dashes": lambda ax, k: ax.plot(X, 5 - X, dashes=(1 + k, 2), label="dashes"),
    "markers": lambda ax, k: ax.plot(X, 1 / X, marker="os^"[k], label="markers"),
    "halves": lambda ax, k: ax.plot(X, 2 / X, "o", fillstyle=("full", "left", "top")[k], label="o"),
    "rgb": lambda ax, k: ax.plot(X, 3 / X, color=np.array([k / 2, 0, 0]), label="rgb"),
    "hatched": lambda ax, k: ax.fill([1, 2, 2], [1, 1, 2], hatch="/x."[k], label="hatched"),
    "restyled": lambda ax, k: ax.plot(X, X / 2, label="restyled")[0].set_linewidth(1 + k),
    "small": lambda ax, k: ax.plot(X / 10 ** (k + 1), X / 1000),
    "histogram": lambda ax, k: plots.histogram(SAMPLES, 5 + k, density=True, ax=ax),
    "hist": lambda ax, k: ax.hist(SAMPLES, 4, log=k == 1, color=COLOURS[k], label="hist"),
    "scatter": lambda ax, k: ax.scatter(X, X, s=10 + 20 * k, label="scatter"),
    "errorbar": lambda ax, k: ax.errorbar([1, 2], [2, 3], 0.5, capsize=2 * k, label="errors"),
    "fill": lambda ax, k: ax.fill_between(X, 1, X, alpha=0.3 + k / 4, label="fill"),
    "stem": lambda ax, k: ax.stem([1, 2], [1, 2 + k], label="stem"),
    "span": lambda ax, k: ax.axvspan(1, 2, color="0.8", zorder=2 * k),
    "level": lambda ax, k: ax.axhline(1 + k),
    "note": lambda ax, k: ax.text(0.5, 0.5, str(k), transform=ax.transAxes),
    "arrow": lambda ax, k: ax.annotate("a", (1, 1), (9, 9 * k), textcoords="offset points"),
    "table": lambda ax, k: ax.table([[k, 1]], loc="center"),
    "own legend": lambda ax, k: ax.legend(ax.plot(X, X), [str(k)]),
    "grid": lambda ax, k: ax.grid(k > 0),
    "toggled grid": lambda ax, k: ax.grid(axis="xyx"[k]),
    "styled grid": lambda ax, k: ax.grid(True, "both", color=COLOURS[k], lw=1 + k),
    "faint grid": lambda ax, k: ax.grid(alpha=0.2 + k / 4, linestyle=":"),
    "title": lambda ax, k: ax.set_title(f"title {k}", loc=("left", "center", "right")[k]),
    "labels": lambda ax, k: ax.set(xlabel=f"x{k}", ylabel="$y^2$"),
    "limits": lambda ax, k: ax.set(xlim=(0.1, 5), ylim=(0.1, 5 + k // 2)),
    "one limit": lambda ax, k: ax.set_ylim(bottom=0.01 * (1 + k)),
    "inverted": lambda ax, k: ax.invert_yaxis() if k else ax.invert_xaxis(),
    "scale": lambda ax, k: ax.set_yscale(("log", "symlog", "linear")[k]),
    "base": lambda ax, k: ax.semilogx(X, X, base=(2, 10, 4)[k]),
    "ticks": lambda ax, k: ax.set_xticks([1, 2 + k], minor=k == 2),
    "named ticks": lambda ax, k: ax.set_yticks([1, 2], ["a", str(k)]),
    "autoscale": lambda ax, k: ax.autoscale((None, True, False)[k]),
    "pixels": lambda ax, k: ax.text(0.5, 0.2, ax.transAxes.transform((k, 1))[1].round()),
    "format": lambda ax, k: (
        ax.set_xscale("linear"),
        ax.ticklabel_format(axis="x", scilimits=(k, k)),
    ),
}
STRAYING = {
    "over the labels": lambda ax, k: ax.plot(
        [-0.2, 1.5], [-0.1, k / 2], lw=9, clip_on=False, zorder=k, transform=ax.transAxes
    ),
    "over the legend": lambda ax, k: ax.text(
        0, 1.02 + k / 30, "M" * 40, color="red", size=14, transform=ax.transAxes
    ),
}
SLOW = {
    "tick_params": lambda ax, k: ax.tick_params(labelsize=6 + k, direction="in", colors="red"),
    "tick labels": lambda ax, k: [each.set_color(COLOURS[k]) for each in ax.get_xticklabels()],
    "turned ticks": lambda ax, k: ax.set_xticks([1, 2], ["a", "b"], rotation=30 * k),
    "minor ticks": lambda ax, k: ax.minorticks_on(),
    "spine": lambda ax, k: ax.spines["left"].set_position(("outward", 4 * k)),
    "aspect": lambda ax, k: ax.set_box_aspect(0.5 + k),
    "margins": lambda ax, k: ax.margins(0.1 * k),
    "tight": lambda ax, k: ax.autoscale_view(tight=True),
    "formatter": lambda ax, k: ax.xaxis.set_major_formatter(lambda x, _: f"{k}:{x:.1f}"),
    "locator": lambda ax, k: ax.yaxis.set_major_locator(ticker.MaxNLocator(2 + k)),
    "function scale": lambda ax, k: ax.set_xscale("function", functions=(np.cbrt, lambda x: x**3)),
    "rcParams": lambda ax, k: matplotlib.rcParams.update({"font.size": 7 + k, "xtick.color": "g"}),
    "rc_context": under_other_settings,
    "mistake": after_a_mistake,
    "off": lambda ax, k: ax.axis("off"),
    "attribute": lambda ax, k: setattr(ax, "axison", k == 1),
    "face": lambda ax, k: ax.set(facecolor=COLOURS[k]),
    "below": lambda ax, k: ax.set_axisbelow(k == 1),
    "cycle": lambda ax, k: ax.set_prop_cycle(color=COLOURS[k:]),
    "suptitle": lambda ax, k: ax.figure.suptitle(str(k)),
    "figure text": lambda ax, k: ax.figure.text(0.5, 0.5, str(k)),
    "figure legend": lambda ax, k: ax.figure.legend(ax.plot(X, X), [str(k)]),
    "through a line": lambda ax, k: ax.plot(X, X)[0].figure.set_facecolor(COLOURS[k]),
    "through a title": lambda ax, k: ax.set_title("t").set_color(COLOURS[k]),
    "through a label": lambda ax, k: ax.set(xlabel="x")[0].set_path_effects(
        [patheffects.withStroke(linewidth=1 + k)]
    ),
    "through the class": lambda ax, k: matplotlib.axes.Axes.set_facecolor(ax, COLOURS[k]),
    "children": lambda ax, k: ax.get_children()[-1].set_alpha(k / 2),
    "styled label": lambda ax, k: ax.set_ylabel("y", size=8 + k, labelpad=k),
    "twin": lambda ax, k: ax.twinx().plot(X, X**k, label="twin"),
    "inset": lambda ax, k: ax.inset_axes((0.5, 0.5, 0.3, 0.3)).plot(X, X**k),
    "colour bar": lambda ax, k: ax.figure.colorbar(ax.scatter(X, X, c=X**k)),
    "position": lambda ax, k: ax.set_position((0.2, 0.2, 0.3 + k / 10, 0.5)),
    "adjusted": lambda ax, k: ax.figure.subplots_adjust(left=0.2 + k / 10),
    "tight_layout": lambda ax, k: ax.figure.tight_layout(),
    "bar labels": lambda ax, k: ax.bar([1, 2], [1, 2], tick_label=["a", str(k)]),
    "categories": lambda ax, k: ax.plot(["a", "b", "c"][k:], [1, 2, 3][k:]),
    "cleared": lambda ax, k: ax.clear(),
    "own class": lambda ax, k: ax.add_line(Meddler([1], [1])),
}
OPERATIONS = QUICK | STRAYING | SLOW


def frame(steps):
    def draw(*axes):
        for name, panel, k in steps:
            OPERATIONS[name](axes[panel], k)

    return draw


def assert_fresh(canvas, steps, columns=1):
    try:
        expected = plainly(frame(steps), columns)
    except (ValueError, TypeError, OverflowError) as error:  # not every mixture makes sense
        with pytest.raises(type(error)):
            canvas.paint(frame(steps))
        return None
    found = pixels(canvas.paint(frame(steps)))
    assert np.array_equal(found, expected), steps
    return found


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_any_frame_after_any_others_equals_a_fresh_drawing(seed):
    rng, columns = random.Random(seed), 1 + (seed % 3 == 0)
    canvas = Canvas(columns)

    def step(names):
        return rng.choice(list(names)), rng.randrange(columns), rng.randrange(3)

    usual = [step(QUICK) for _ in range(4)]
    for _ in range(8):
        # Frames that are much alike are the ones that might wrongly share a backdrop.
        at = rng.randrange(len(usual))
        usual[at] = step(QUICK) if rng.random() < 0.5 else (*usual[at][:2], rng.randrange(3))
        steps = [each for each in usual if rng.random() < 0.9]
        while rng.random() < 0.3:
            steps.insert(rng.randint(0, len(steps)), step(SLOW | STRAYING))
        found = assert_fresh(canvas, steps, columns)
        assert found is None or np.array_equal(found, painted(frame(steps), columns)), steps


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_follows_its_slider_and_leaves_no_trace(name):
    canvas, usual = Canvas(1), [("histogram", 0, 0), ("line", 0, 1), ("limits", 0, 0)]
    first = canvas.paint(frame(usual))
    for k in (1, 2):
        assert_fresh(canvas, [*usual, (name, 0, k)])
    assert canvas.paint(frame(usual)) == first


def test_ordinary_frames_are_never_drawn_in_full(full_draws):
    canvas = Canvas(1)
    for name in QUICK:
        canvas.paint(frame([("line", 0, 1), (name, 0, 1)]))
        assert not full_draws, name
    canvas.paint(lambda ax: (plt.plot(X), plt.title("t"), plt.xlabel("x"), plt.grid(), plt.show()))
    assert not full_draws


def test_the_axes_are_not_redrawn_while_only_data_and_titles_change(monkeypatch):
    calls, draw = [], matplotlib.axis.XAxis.draw
    monkeypatch.setattr(matplotlib.axis.XAxis, "draw", lambda *a: calls.append(1) or draw(*a))
    canvas = Canvas(1)
    for k in (0, 1, 2, 0, 1):
        changing = [(name, 0, k) for name in ("line", "coloured", "title")]
        canvas.paint(frame([*changing, ("grid", 0, 1), ("scale", 0, 0), ("limits", 0, 0)]))
    assert len(calls) == 2  # with the first title, and with none


def test_changes_between_frames_are_noticed():
    canvas, kept, draw = Canvas(1), [], frame([("line", 0, 1)])
    canvas.paint(kept.append)
    kept[0].set_facecolor("red")
    assert np.array_equal(pixels(canvas.paint(draw)), plainly(draw))
    for style in ("ggplot", "bmh", "classic"):
        with matplotlib.style.context(style):
            for steps in (["histogram", "line", "styled grid"], ["line"], ["line", "margins"]):
                assert_fresh(canvas, [(name, 0, 1) for name in steps])


def test_draw_is_called_once_and_may_take_the_log_of_zero(recwarn):
    canvas, calls = Canvas(1), []
    for name in ("line", "twin", "over the labels"):
        canvas.paint(lambda ax, name=name: calls.append((OPERATIONS[name](ax, 1), np.log(0))))
    assert len(calls) == 3
    assert not recwarn


def test_a_position_chosen_by_the_student_is_kept():
    kept = []
    painted(lambda ax: (kept.append(ax), ax.set_position((0.3, 0.3, 0.4, 0.4))))
    assert kept[0].get_position().bounds == pytest.approx((0.3, 0.3, 0.4, 0.4))


@pytest.fixture
def other_figures():
    """Two figures of the student's own, of which the first is current."""
    plt.switch_backend("agg")
    first, second = plt.figure(), plt.figure()
    plt.figure(first)
    before = dict(matplotlib.rcParams), dict(vars(plt)), list(sys.meta_path)
    yield first
    assert (dict(matplotlib.rcParams), dict(vars(plt)), list(sys.meta_path)) == before
    assert plt.get_fignums() == [first.number, second.number]
    assert plt.gcf() is first
    assert first.axes == second.axes == []
    plt.close("all")


@pytest.mark.parametrize("finish", [plt.gcf, lambda: plt.show(), lambda: plt.close("all")])
def test_pyplot_draws_on_the_canvas(other_figures, finish):
    def by_pyplot(left, right):
        plt.close("all")
        plots.histogram(SAMPLES)
        plt.title("left")
        plt.sca(right)
        plt.colorbar(plt.scatter(X, X, c=X))
        plt.subplot(1, 2, 1)
        plt.plot(X, label="line")
        plt.legend()
        finish()

    def by_axes(left, right):
        plots.histogram(SAMPLES, ax=left).set_title("left")
        right.figure.colorbar(right.scatter(X, X, c=X))
        left.plot(X, label="line")
        left.legend()

    assert np.array_equal(painted(by_pyplot, 2), painted(by_axes, 2))


def test_subplot_replaces_the_empty_axes(other_figures):
    def draw(ax):
        for k in (1, 2):
            plt.subplot(1, 2, k).plot(X**k)

    assert np.array_equal(painted(draw), painted(lambda a, b: (a.plot(X), b.plot(X**2)), 2))


def test_polar_replaces_the_empty_axes(other_figures):
    lines = []
    painted(lambda ax: lines.extend(plt.polar(X, X)))
    assert [ax.name for ax in lines[0].figure.axes] == ["polar"]


def test_savefig_saves_the_canvas_even_after_show(other_figures):
    file = io.BytesIO()

    def draw(ax):
        plt.axvspan(0, 1, color="red")

    saved = painted(lambda ax: (draw(ax), plt.show(), plt.savefig(file, dpi=50)))
    assert np.array_equal(saved, painted(draw))
    assert list(pixels(file.getvalue())[80, 165]) == [255, 0, 0, 255]


def test_a_figure_made_by_draw_is_the_picture(other_figures):
    def draw(_):
        figure, ax = plt.subplots(figsize=(4, 2), dpi=30)
        ax.axvspan(0, 1, color="red")
        figure.show()
        plt.close(figure)

    canvas = Canvas(1)
    assert list(pixels(canvas.paint(draw))[180, 360]) == [255, 0, 0, 255]
    assert canvas.size == {"width": 432, "height": 216}
    canvas.paint(lambda ax: ax.plot(X))
    assert canvas.size == Canvas(1).size


def test_work_on_several_figures_is_all_shown(other_figures):
    def draw(ax):
        ax.axvspan(0, 1, color="red")
        plt.show()
        plt.axvspan(0, 1, color="lime")
        plt.figure()  # left empty
        plt.figure(1 + plt.gcf().number, figsize=(4, 3.2), layout="constrained")
        plt.axvspan(0, 1, color="blue")

    picture = painted(draw)
    assert len(picture) == 3 * 576
    assert picture[288::576, 594, :3].tolist() == [[255, 0, 0], [0, 255, 0], [0, 0, 255]]


def test_a_figure_from_elsewhere_is_refused(other_figures):
    with pytest.raises(ValueError, match="made elsewhere"):
        painted(lambda ax: plt.figure(other_figures))


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt, SystemExit])
def test_a_failure_leaves_nothing_behind(other_figures, error):
    def draw(ax):
        ax.grid()
        plt.rcParams["lines.linewidth"] = 9
        plt.subplots()
        raise error

    canvas, usual = Canvas(1), frame([("line", 0, 1)])
    first = canvas.paint(usual)
    with pytest.raises(error):
        canvas.paint(draw)
    assert canvas.paint(usual) == first


def test_no_figure_leaks(other_figures):
    canvas, made = Canvas(1), []

    def draw(ax):
        made.extend([weakref.ref(ax.twinx().figure), weakref.ref(plt.subplots()[0])])

    for _ in range(3):
        canvas.paint(draw)
    canvas.paint(lambda ax: made.append(weakref.ref(ax.figure)))
    del canvas
    gc.collect()
    assert not any(each() for each in made)


def test_pyplot_is_not_imported_without_need():
    script = """
import sys
from labkit.widgets.rendering.canvas import Canvas
Canvas(1).paint(lambda ax: ax.plot([1, 2]))
Canvas(1).paint(lambda ax: ax.twinx())
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_real_kernel_shows_later_figures_once_and_nothing_extra(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    first = """
from labkit.widgets.rendering.canvas import Canvas
def draw(ax):
    global plt, show
    import matplotlib.pyplot as plt
    from matplotlib.pyplot import show
    plt.ion(); plt.plot([1, 2]); plt.title("t"); show()
expected = Canvas(1).paint(lambda ax: (ax.plot([1, 2]), ax.set_title("t")))
assert Canvas(1).paint(draw) == expected
"""
    cells = {
        first: 0,
        "plt.plot([1, 2]);": 1,
        "Canvas(1).paint(lambda ax: (plt.subplots(), plt.plot([1]), plt.show()));": 0,
        "plt.plot([3]); assert Canvas(1).paint(draw) == expected; plt.title('mine');": 1,
        "plt.plot([3]); Canvas(1).paint(lambda ax: show()); assert plt.get_fignums()": 1,
        "plt.plot([1]); show(); assert not plt.get_fignums()": 1,
        "pass": 0,
    }
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in cells])
    NotebookClient(notebook, timeout=120).execute()
    for cell, count in zip(notebook.cells, cells.values(), strict=True):
        assert ["image/png" in each.get("data", ()) for each in cell.outputs] == [True] * count


def test_a_narrow_picture_is_half_as_wide_and_its_wording_fits():
    def draw(ax):
        for label in ("samples", "derived density", "a very long description " * 3):
            ax.plot(X, label=label)
        ax.set_title("A title that is a good deal too long for half of the width of a page")

    canvas = Canvas(1, narrow=True)
    picture = pixels(canvas.paint(draw))
    assert canvas.size == {"width": 356, "height": 281}
    assert (picture[:, :3] == 255).all()
    assert (picture[:, -3:] == 255).all()


def test_narrow_changes_nothing_with_several_panels():
    draw = frame([("line", 1, 1)])
    assert np.array_equal(painted(draw, 2, narrow=True), painted(draw, 2))
