"""A student's whole path, in real JupyterLab."""

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from pypdf import PdfReader

from labkit.course.lab import start_lab

SQUARE = """def square_pdf(y):
    return {scale} * np.exp(-y / 2) / np.sqrt(2 * np.pi * y)

def sample_square(n):
    assert n != 10, "ten is too few"
    return rng.standard_normal(n) ** 2"""


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def drag(page, slider, fraction, steps=25):
    handle, track = slider.locator(".noUi-handle"), slider.locator(".noUi-base")
    handle.hover()
    box = track.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + fraction * box["width"], box["y"], steps=steps)
    page.mouse.up()


def test_answer_check_slide_save_and_export(jupyterlab, tmp_path):
    from playwright.sync_api import expect

    start_lab(tmp_path, None)
    lab = jupyterlab(tmp_path / "02_jacobians.ipynb")
    page = lab.page
    lab.run_all()
    figure = lab.cell("sample_square(n), square_pdf")
    card = lab.cell("check(square_pdf)").locator(".jp-OutputArea")
    expect(figure).to_contain_text("waiting for")

    lab.retype("def square_pdf", SQUARE.format(scale=0.5))
    lab.run("check(square_pdf)")
    expect(card).to_contain_text("Not yet")
    lab.retype("def square_pdf", SQUARE.format(scale=1))
    lab.run("check(square_pdf)")
    expect(card).to_contain_text("Passed")
    lab.retype("Answer 2.3.", "**Answer 2.3.** Both roots count, so $p(y)$ doubles.")

    lab.run("sample_square(n), square_pdf")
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
    expect(figure).not_to_contain_text("bins = 25")
    lab.run_all()
    expect(figure).to_contain_text("(N = 1,000,000, bins = 25)")


def test_a_dragged_slider_neither_flickers_nor_queues_stale_frames(jupyterlab, tmp_path):
    from playwright.sync_api import expect

    source = """import time
from labkit import explore, slider

def draw(ax, a):
    time.sleep(0.3)
    draw.calls = getattr(draw, "calls", 0) + 1
    ax.plot([0, a])

explore(draw, "Slow.", a=slider(0, 200, 0))"""
    cells = [new_code_cell(source), new_code_cell("print('frames:', draw.calls)")]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), tmp_path / "slow.ipynb")
    lab = jupyterlab(tmp_path / "slow.ipynb")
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


def test_the_report_button_warns_of_unsaved_work(jupyterlab, tmp_path):
    from playwright.sync_api import expect

    start_lab(tmp_path, None)
    for other in tmp_path.glob("0[1-4]*.ipynb"):
        other.unlink()
    lab = jupyterlab(tmp_path / "00_start.ipynb")
    lab.run_all()
    lab.save()
    lab.retype("cover(name=", 'cover(name="Zoë Example", crsid="ze123", college="Example Hall")')
    button = lab.page.get_by_role("button", name="Make short report")
    status = lab.cell("report_button()")
    button.click()
    expect(status).to_contain_text("unsaved changes")

    lab.save()
    button.click()
    expect(status).not_to_contain_text("unsaved changes")
    expect(status).to_contain_text("Wrote")
    assert "Zoë Example" in text_of(tmp_path / "report.pdf")
