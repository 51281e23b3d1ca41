"""A student's whole path, in real JupyterLab."""

from labkit.course.lab import start_lab
from tests.browser.lab import SQUARE, text_of, write_notebook


def drag(page, slider, fraction, steps=25):
    handle, track = slider.locator(".noUi-handle"), slider.locator(".noUi-base")
    handle.hover()
    box = track.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + fraction * box["width"], box["y"], steps=steps)
    page.mouse.up()


def test_answer_check_slide_save_and_export(jupyterlab, expect, tmp_path):
    start_lab(tmp_path, None)
    lab = jupyterlab(tmp_path / "02_jacobians.ipynb")
    page = lab.page
    lab.run_all()
    figure = lab.cell("Samples of Y = X²")
    card = lab.cell("check(square_pdf)").locator(".jp-OutputArea")
    expect(figure).to_contain_text("waiting for")

    lab.retype("def square_pdf", SQUARE.format(scale=0.5))
    lab.run("check(square_pdf)")
    expect(card).to_contain_text("Not yet")
    lab.retype("def square_pdf", SQUARE.format(scale=1))
    lab.run("check(square_pdf)")
    expect(card).to_contain_text("Passed")
    lab.retype("Answer 2.3.", "**Answer 2.3.** Both roots count, so $p(y)$ doubles.")

    expect(figure).to_contain_text("(N = 10,000, bins = 25)")
    size = figure.locator(".widget-slider").first
    drag(page, size, -0.1)
    expect(figure.get_by_role("alert")).to_contain_text("ten is too few")
    drag(page, size, 1.1)
    expect(figure).to_contain_text("(N = 1,000,000, bins = 25)")
    expect(figure.get_by_role("alert")).to_have_count(0)
    expect(figure.locator(".jp-RenderedImage img")).to_have_count(1)
    lab.save()

    page.get_by_role("menuitem", name="File").click()
    page.locator(".lm-Menu-item", has_text="Export Notebook").click()
    with page.expect_download() as download:
        page.locator(".lm-Menu-item", has_text="Labkit").first.click()
    report = text_of(download.value.path())
    assert "N = 1,000,000, bins = 25" in report
    assert "Both roots count" in report

    page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    lab.wait_until_idle()
    lab.command("notebook:clear-all-cell-outputs")
    expect(figure).to_have_count(0)
    lab.run_all()
    expect(figure).to_contain_text("(N = 1,000,000, bins = 25)")


def test_a_dragged_slider_neither_flickers_nor_queues_stale_frames(jupyterlab, expect, tmp_path):
    source = """import time
from labkit import explore, slider

def draw(ax, a):
    time.sleep(0.3)
    draw.calls = getattr(draw, "calls", 0) + 1
    ax.plot([0, a])

explore(draw, "Slow.", a=slider(0, 200, 0))"""
    lab = jupyterlab(
        write_notebook(tmp_path / "slow.ipynb", source, "print('frames:', draw.calls)")
    )
    lab.run_all()
    figure = lab.cell("Slow.")
    expect(figure.locator(".jp-RenderedImage img")).to_be_visible()
    lab.page.evaluate(
        """() => {
            window.seen = new Set();
            (function look() {
                const image = document.querySelector('.jp-RenderedImage img');
                seen.add(`${image?.naturalWidth} ${image?.closest('.jp-Cell').offsetHeight}`);
                requestAnimationFrame(look);
            })();
        }"""
    )
    drag(lab.page, figure.locator(".widget-slider"), 1.05, steps=60)
    expect(figure).to_contain_text("(a = 200)")
    assert lab.page.evaluate("seen.size") == 1, lab.page.evaluate("[...seen]")
    lab.run("frames:")
    printed = lab.cell("frames:").locator(".jp-OutputArea")
    expect(printed).to_contain_text("frames:")
    assert 2 < int(printed.inner_text().split()[-1]) < 50
