"""The notebook is easy to read, and works from the keyboard and in the dark."""

import json
import re
import zipfile

import pytest

from labkit.course.lab import start_lab
from tests.browser.lab import SQUARE
from tests.masters import COURSE, MASTERS, ROOT, handed_out, saved

# The least contrast between any text of labkit's and what lies behind it, as WCAG defines it.
CONTRAST = """() => {
    const colour = text => [...text.match(/[\\d.]+/g).map(Number), 1].slice(0, 4);
    const over = ([r, g, b, a], under) => [r, g, b].map((x, k) => a * x + (1 - a) * under[k]);
    const behind = e =>
        e ? over(colour(getComputedStyle(e).backgroundColor), behind(e.parentElement)) : [0, 0, 0];
    const linear = x => (x <= 10 ? x / 3294 : (x / 269 + 0.0521) ** 2.4);
    const light = ([r, g, b]) =>
        0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
    const ours = '.labkit-output *, [data-labkit-role=task] p, [data-labkit-role=answer] p';
    const ratios = [...document.querySelectorAll(ours)]
        .filter(e => e.checkVisibility())
        .filter(e => [...e.childNodes].some(n => n.nodeType === 3 && n.data.trim()))
        .map(e => {
            const [ink, paper] = [over(colour(getComputedStyle(e).color), behind(e)), behind(e)];
            const ratio = light(ink) / light(paper);
            return [Math.max(ratio, 1 / ratio), e.textContent];
        });
    return ratios.sort((a, b) => a[0] - b[0])[0];
}"""
# For each figure with sliders: the height from the top of its question to the foot of its picture.
HEIGHTS = """() => [...jupyterapp.shell.currentWidget.node
    .querySelectorAll('.jp-Cell:has(.widget-slider)')].map(cell => {
    let asked = cell;
    while (!asked.querySelector('.jp-MarkdownOutput')) asked = asked.previousElementSibling;
    const paragraphs = [...asked.querySelectorAll('.jp-MarkdownOutput > *')];
    const question =
        paragraphs.findLast(p => p.textContent.includes('Predict')) ?? paragraphs.at(-1);
    const picture = cell.querySelector('.jp-RenderedImage img');
    const height = picture.getBoundingClientRect().bottom - question.getBoundingClientRect().top;
    return [Math.round(height), picture.alt];
})"""


def tab_to(page, name):
    for _ in range(40):
        page.keyboard.press("Tab")
        focused = "(document.activeElement.ariaLabel ?? document.activeElement.textContent).trim()"
        if page.evaluate(focused) == name:
            return
    pytest.fail(f"Tab never reaches {name}.")


def test_everything_works_from_the_keyboard_in_the_dark(jupyterlab, expect, tmp_path):
    lab = jupyterlab(start_lab(tmp_path, None).folder / "02_jacobians.ipynb", theme="Dark")
    page, caption = lab.page, "Samples of Y = X²"
    lab.run_all()
    lab.retype("def square_pdf", SQUARE.format(scale=0.5))
    lab.run("check(square_pdf)")
    card, figure = lab.cell("check(square_pdf)"), lab.cell(caption)
    expect(card.get_by_text("Sketch y = x²")).to_be_hidden()
    card.locator(".cm-content").focus()
    page.keyboard.press("Escape")
    tab_to(page, "Hint 1")
    page.keyboard.press("Enter")
    expect(card.get_by_text("Sketch y = x²")).to_be_visible()
    expect(card.get_by_role("button", name="Hint 2")).to_be_visible()

    lab.select("first_bar_of_square")
    tab_to(page, "meets the curve")
    page.keyboard.press("Enter")
    prediction = lab.cell("first_bar_of_square")
    expect(prediction.get_by_role("group", name="At its centre")).to_contain_text("overshoots")
    expect(prediction.get_by_text("Not as you predicted")).to_be_hidden()
    prediction.locator("summary").press("Enter")
    expect(prediction.get_by_text("Not as you predicted")).to_be_visible()

    lab.select(caption)
    tab_to(page, "N")
    page.keyboard.press("ArrowUp")
    expect(figure.get_by_role("slider", name="N", exact=True)).to_have_attribute(
        "aria-valuetext", "12,000"
    )
    expect(lab.picture(caption)).to_have_attribute("alt", re.compile("N = 12,000, bins = 25"))
    tab_to(page, "Keep this picture")
    page.keyboard.press("Enter")
    expect(figure).to_contain_text("(a) N = 12,000")
    lab.press("Show my progress")
    expect(lab.cell("report_button()")).to_contain_text("1 wrong")
    contrast, text = page.evaluate(CONTRAST)
    assert contrast >= 4.5, text
    expect(page.locator(".jp-OutputArea img:not([alt]), .jp-OutputArea img[alt='']")).to_have_count(
        0
    )
    for controls in page.locator(".labkit-controls").all():
        assert not re.search(r'(?m)- (slider|button|textbox)(?! ")', controls.aria_snapshot())
    figure.get_by_role("button", name="Remove (a)").press("Enter")
    expect(figure).not_to_contain_text("(a) N =")


def test_the_question_the_sliders_and_the_plot_fit_on_the_screen(jupyterlab, expect, tmp_path):
    names = [name for name in COURSE.paths if name not in COURSE.extensions]
    for name in names:
        notebook = handed_out(name)
        for cell, master in zip(notebook["cells"], saved(MASTERS[name])["cells"], strict=True):
            cell["source"] = master["source"] if cell["cell_type"] == "code" else cell["source"]
        (tmp_path / f"{name}.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    lab, tall = jupyterlab(tmp_path / f"{names[0]}.ipynb"), []
    for name in names:
        lab.open(f"{name}.ipynb").run_all()
        page, notebook = lab.page, lab.page.locator(".jp-Notebook:visible")
        expect(notebook.locator(".jp-Cell:has(.widget-slider)")).to_have_count(
            sum("explore(" in source for _, source in COURSE.handed_out[name].code)
        )
        expect(
            notebook.locator(".jp-Cell:has(.jp-RenderedImage) .cm-content:visible")
        ).to_have_count(0)
        expect(notebook).not_to_contain_text("Out of date")
        room = notebook.bounding_box()["height"]
        tall += [(name, *each) for each in page.evaluate(HEIGHTS) if each[0] > room]
    assert not tall, str(tall)


def test_a_lab_from_the_first_release_gains_what_it_can(jupyterlab, expect, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/release/format-1.zip") as archive:
        archive.extractall(tmp_path)
    lab = jupyterlab(tmp_path / "lab/02_jacobians.ipynb")
    figure = lab.cell("Samples of Y = X²")
    expect(lab.page.locator(".jp-Notebook")).not_to_contain_text("model not found")
    expect(lab.cell("Task 2.4")).to_have_attribute("data-labkit-role", "task")
    expect(figure.locator(".cm-content")).to_be_hidden()
    figure.locator(".jp-Placeholder-content").click()
    expect(figure.locator(".cm-content")).to_be_visible()
    lab.run_all()
    expect(figure.get_by_role("button", name="Keep this picture")).to_be_visible()
    expect(lab.cell("check(sine_pdf)").get_by_role("button", name="Hint 1")).to_be_visible()
