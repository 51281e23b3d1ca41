"""In the browser, nothing is wrong in silence and nothing is lost."""

import re
import shutil

import pytest

from labkit.commands.cli import main
from labkit.course.lab import start_lab
from tests.browser.lab import SQUARE, text_of, write_notebook

FIGURE = "Samples of Y = X²"


@pytest.fixture
def path(tmp_path):
    start_lab(tmp_path, None)
    return tmp_path / "02_jacobians.ipynb"


def run_square(lab):
    for text in ("import numpy", "def square_pdf", "check(square_pdf)", FIGURE):
        lab.run(text)


@pytest.mark.parametrize("app", ["jupyterlab", "notebook"])
def test_a_mended_function_and_unsaved_answers_reach_the_report(jupyterlab, expect, path, app):
    lab = jupyterlab(path, app=app)
    run_square(lab)
    expect(lab.cell(FIGURE)).to_contain_text("waiting for")
    lab.retype("def square_pdf", SQUARE.format(scale=0.5))
    wrong = lab.picture(FIGURE).get_attribute("src")
    card = lab.cell("check(square_pdf)")
    expect(card).to_contain_text("Out of date")
    lab.run("check(square_pdf)")
    expect(card).to_contain_text("Not yet")
    lab.retype("def square_pdf", SQUARE.format(scale=1))
    expect(lab.picture(FIGURE)).not_to_have_attribute("src", wrong)
    expect(card).to_contain_text("Out of date: square_pdf")

    lab.retype("Answer 2.3.", "**Answer 2.3.** Both roots count.", run=False)
    other = lab.open("03_inverse_cdf.ipynb")
    other.run("import numpy")
    other.run("report_button()")
    other.retype("Answer 3.1.", "**Answer 3.1.** Solve for y.", run=False)
    other.press("Show my progress")
    status = other.cell("report_button()")
    expect(status.get_by_role("row").filter(has_text="Task 2.4")).to_have_text(
        re.compile(
            "ipynbthe answer is not written$"
        )  # so its functions pass, and its figure stands
    )
    expect(status.get_by_role("row").filter(has_text="Task 2.3")).to_contain_text("done")
    other.press("Make short report")
    expect(status).to_contain_text("Wrote")
    expect(status).not_to_contain_text("could not be saved")
    report = text_of(path.with_name("report.pdf"))
    assert all(words in report for words in ("Both roots", "Solve for y", "square_pdf Passed"))
    if app == "jupyterlab":
        status.get_by_role("link", name="02_jacobians.ipynb, Task 2.4").first.click()
        expect(lab.cell("Task 2.4 (short)")).to_be_in_viewport()


def test_without_the_extension_a_figure_still_follows_and_the_button_gives_ages(
    jupyterlab, expect, path
):
    lab = jupyterlab(path, extension=False)
    run_square(lab)
    lab.retype("def square_pdf", SQUARE.format(scale=1))
    lab.cell(FIGURE).get_by_role("slider").first.press("ArrowRight")
    expect(lab.cell(FIGURE)).to_contain_text("(N = 12,000, bins = 25)")
    lab.run("report_button()")
    lab.press("Show my progress")
    expect(lab.cell("report_button()")).to_contain_text("Last saved: 00_start.ipynb, ")
    expect(lab.page.locator("[data-labkit-role]")).to_have_count(0)


def test_coming_back_finds_the_same_pictures_whatever_is_run_first(jupyterlab, expect, path):
    lab = jupyterlab(path)
    run_square(lab)
    lab.retype("def square_pdf", SQUARE.format(scale=1))
    figure, prediction = lab.cell(FIGURE), lab.cell("first_bar_of_square")
    lab.run("first_bar_of_square")
    lab.press("meets the curve")
    lab.press("Keep this picture", FIGURE)
    expect(figure).to_contain_text("(a) N = 10,000")
    figure.get_by_role("slider").first.press("ArrowRight")
    expect(figure).to_contain_text("(N = 12,000")
    shown = figure.locator("img:visible")  # the previews are hidden
    before = [image.get_attribute("src") for image in shown.all()]

    def is_as_before():
        expect(shown).to_have_count(2)
        assert [image.get_attribute("src") for image in shown.all()] == before

    lab.reopen()
    expect(figure).to_contain_text("run the cells above")
    expect(lab.page.locator(".jp-Notebook")).not_to_contain_text("model not found")
    is_as_before()
    lab.run(FIGURE)  # before even the set-up cell
    expect(figure).to_contain_text("NameError")
    lab.save()
    lab.run("import numpy")
    lab.run(FIGURE)  # before its functions
    expect(figure).to_contain_text("kept pictures will be back")
    lab.run("def square_pdf")
    expect(figure).not_to_contain_text("will be back")
    is_as_before()
    expect(figure.get_by_role("slider").first).to_have_attribute("aria-valuetext", "12,000")
    lab.run("first_bar_of_square")
    expect(prediction).to_contain_text("You predicted: meets the curve")

    lab.press("Keep this picture", FIGURE)
    expect(figure).to_contain_text("(b) N = 12,000")
    figure.get_by_role("button", name="Remove (a)").dblclick()
    expect(figure).to_contain_text("(a) N = 12,000")
    lab.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(figure.get_by_role("slider").first).to_be_hidden()
    lab.wait_until_idle()
    run_square(lab)
    expect(figure).to_contain_text("(a) N = 12,000")


def test_endless_loops_and_pyplot_harm_nothing(jupyterlab, expect, tmp_path):
    cells = [
        "import time\nimport matplotlib.pyplot as plt\nfrom labkit import check, explore, slider\n"
        "from labkit.checks import feedback\nfeedback.SECONDS_A_CHECK = 1\nkept = 6 * 7",
        "def count_mean(n, p):\n    while n:\n        pass\ncheck(count_mean)",
        "def draw(ax, a):\n    while a == 2:\n        open('stuck', 'w').close()\n"
        "    plt.plot([0, 1])\n    plt.title(f'a is {a}')\n    ax.grid(a == 3)\n    plt.show()\n"
        "explore(draw, 'Mine.', a=slider(1, 3, 1))",
        "plt.plot([1, 0])\nprint('kept', kept)",
    ]
    lab = jupyterlab(write_notebook(tmp_path / "mine.ipynb", *cells))
    lab.run_all()
    expect(lab.cell("check(count_mean)")).to_contain_text("still running after 1 s")
    figure, first = lab.cell("Mine."), lab.picture("Mine.").get_attribute("src")
    figure.get_by_role("slider").press("ArrowRight")
    while not (tmp_path / "stuck").exists():
        lab.page.wait_for_timeout(50)
    lab.command("notebook:interrupt-kernel")
    expect(figure.get_by_role("alert")).to_contain_text("At a = 2: Interrupted (in draw:")
    figure.get_by_role("slider").press("End")
    expect(figure).to_contain_text("(a = 3)")
    assert lab.picture("Mine.").get_attribute("src") != first
    figure.get_by_role("slider").press("Home")
    expect(lab.picture("Mine.")).to_have_attribute("src", first)
    lab.run("kept', kept")
    expect(lab.cell("kept', kept")).to_contain_text("kept 42")
    expect(lab.picture("kept', kept")).to_have_count(1)


def test_a_renamed_notebook_is_used_and_its_deleted_cell_comes_back(jupyterlab, expect, path):
    mine = shutil.copy(path, path.with_name("02_jacobians-Copy1.ipynb"))
    lab = jupyterlab(mine)
    lab.retype("Answer 2.3.", "**Answer 2.3.** Both roots count.")
    lab.select("def square_pdf")
    lab.command("notebook:delete-cell")
    lab.run("import numpy")
    lab.run("report_button()")
    lab.press("Show my progress")
    row = lab.cell("report_button()").get_by_role("row").filter(has_text="Task 2.4")
    expect(row).to_contain_text("02_jacobians-Copy1.ipynb")
    expect(row).to_contain_text("square_pdf and sample_square is missing")
    lab.save()
    assert main(["restore", str(mine)]) == 0
    lab.page.evaluate("() => jupyterapp.shell.currentWidget.context.revert()")
    expect(lab.cell("def square_pdf")).to_have_attribute("data-labkit-role", "exercise")
    expect(lab.cell("Both roots count")).to_have_count(1)


def test_a_preview_gives_way_to_the_real_picture_and_goes_with_its_code(
    jupyterlab, expect, tmp_path
):
    cells = [
        "import os, time\nfrom labkit import explore, slider",
        "def height(a):\n    return a",
        "def draw(ax, a):\n    while os.path.exists('hold'):\n        time.sleep(0.01)\n"
        "    ax.plot([0, height(a)])\n    ax.set(ylim=(0, 20))\n"
        "explore(draw, 'Mine.', a=slider(1, 9, 1))",
    ]
    lab = jupyterlab(write_notebook(tmp_path / "mine.ipynb", *cells))
    lab.run_all()
    figure, picture = lab.cell("Mine."), lab.picture("Mine.")
    first = picture.get_attribute("src")
    figure.get_by_role("slider").press("ArrowRight")
    ahead = figure.locator(".labkit-previews img[alt='a = 1']")
    expect(ahead).to_have_attribute("src", first)
    (tmp_path / "hold").touch()
    figure.get_by_role("slider").press("ArrowLeft")
    expect(picture).to_have_attribute("src", first)
    expect(figure).to_contain_text("(a = 2)")  # so the kernel has not yet answered
    (tmp_path / "hold").unlink()
    expect(picture).to_have_attribute("alt", "Mine. (a = 1)")
    lab.retype("def height", "def height(a):\n    return 2 * a")
    expect(picture).not_to_have_attribute("src", first)
    expect(figure.locator(".labkit-previews img")).to_have_count(0)
