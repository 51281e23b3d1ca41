"""Keys go where a student means them to go."""

from labkit.course.lab import start_lab

SOURCES = """() => jupyterapp.shell.currentWidget.content.widgets
    .map(cell => cell.model.sharedModel.getSource())"""


def test_typing_goes_into_an_answer_however_it_was_opened(jupyterlab, expect, tmp_path):
    lab = jupyterlab(start_lab(tmp_path, None).folder / "02_jacobians.ipynb")
    page, keys = lab.page, lab.page.keyboard
    wanted = page.evaluate(SOURCES)
    answers = [k for k, source in enumerate(wanted) if source.startswith("**Answer")]
    cells = page.locator(".jp-Notebook .jp-Cell")

    def write(index, words):
        keys.type(words)  # in command mode, x cuts the cell and dd deletes it
        keys.press("Shift+Enter")
        expect(cells.nth(index).locator(".jp-RenderedMarkdown")).to_contain_text(words)
        wanted[index] = wanted[index].replace("*Double-click here and write your answer.*", "")
        wanted[index] += words

    cells.nth(answers[0]).locator("em").dblclick()
    write(answers[0], "x is odd")
    cells.nth(answers[1]).locator("em").click()
    keys.press("Enter")
    write(answers[1], "add x")
    assert page.evaluate(SOURCES) == wanted

    lab.save()
    page.reload()
    cells.nth(answers[0]).locator("p").last.dblclick()
    write(answers[0], ", next")
    assert page.evaluate(SOURCES) == wanted


def test_the_focus_reaches_figures_leaves_controls_and_follows_links(jupyterlab, expect, tmp_path):
    lab = jupyterlab(start_lab(tmp_path, None).folder / "00_start.ipynb")
    page, keys = lab.page, lab.page.keyboard
    lab.run_all()
    cells = page.locator(".jp-Notebook:visible .jp-Cell")
    figure = next(k for k, source in enumerate(page.evaluate(SOURCES)) if "explore(" in source)
    cells.nth(figure - 1).focus()
    for key, offset in [("ArrowDown", 0), ("ArrowDown", 1), ("ArrowUp", 0), ("ArrowUp", -1)]:
        keys.press(key)
        expect(cells.nth(figure + offset)).to_be_focused()
    expect(cells.nth(figure).locator(".cm-content")).to_be_hidden()

    for text, name in [("check(first_attempt", "Hint 1"), ("report_button()", "Show my progress")]:
        lab.cell(text).get_by_role("button", name=name).press("Enter")
        keys.press("Escape")
        expect(lab.cell(text)).to_be_focused()

    for task in ("Task 2.3", "Task 2.1"):  # in a notebook that is closed, and then open
        lab.open("00_start.ipynb")
        page.get_by_role("link", name=task).press("Enter")
        expect(lab.cell(f"{task} (")).to_be_focused()
        expect(lab.cell(f"{task} (")).to_be_in_viewport()
