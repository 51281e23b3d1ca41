"""A demonstrator marks the example cohort in JupyterLab."""

import zipfile

from labkit.commands.cli import main
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.records import Folder
from tests.browser.lab import write_notebook
from tests.marking.making import enter, marking_folder, moodle_student, read_rows, wait_for

# Holds back what the page sends to the kernel, until `release()`.
STALL = """() => {
    const [send, waiting] = [WebSocket.prototype.send, []];
    WebSocket.prototype.send = function (data) { waiting.push([this, data]) };
    window.release = () => {
        WebSocket.prototype.send = send;
        waiting.forEach(([socket, data]) => socket.send(data));
    };
}"""


def painted(page):
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 5)))")


def test_a_key_goes_to_the_answer_on_the_screen_however_slow_the_kernel(
    jupyterlab, expect, tmp_path
):
    names = ("Ada", "Ben", "Cy", "Di", "Ed")
    folder = marking_folder(tmp_path / "marks", [*map(moodle_student, names, range(1, 6))])
    lab = jupyterlab(
        write_notebook(folder.path / "desk.ipynb", "from labkit.marking import desk\ndesk()")
    )
    lab.run_all()
    page, keys = lab.page.get_by_role("dialog", name="Marking desk"), lab.page.keyboard

    def turn_to(name):
        expect(page.locator(".ahead")).to_contain_text(name)
        page.evaluate(STALL)
        keys.press("Enter")
        expect(page.locator(".work")).to_contain_text(name)
        painted(page)

    def given():
        marks = [row.marks["2.1"] for row in open_gradebook(folder).rows]
        return [(mark.value, mark.comment) for mark in marks]

    turn_to("Ben")
    # The second Enter moves on, so the 0 is for an answer that is not on the screen.
    keys.type("cFull of 0s.\nm2.5\n\n0")
    expect(page).to_contain_text("Too soon")
    page.evaluate("release()")
    expect(page.locator(".work")).to_contain_text("Cy")
    assert given()[:3] == [(None, ""), (2.5, "Full of 0s."), (None, "")]

    # Another marker gets to Di first, so the kernel goes on to Ed.
    turn_to("Di")
    enter(folder, 3, "2.1", 1)
    keys.type("fcFor Di.\n")
    page.evaluate("release()")
    expect(page.locator(".work")).to_contain_text("Ed")
    expect(page).to_contain_text("The comment read: For Di.")
    assert given()[3:] == [(1, ""), (None, "")]

    turn_to("Ada")
    keys.type("fcHalf")
    page.evaluate("release()")
    expect(page.locator(".state")).to_contain_text("3 out of 3")
    keys.type(" typed.\n")
    wait_for(lambda: given()[0] == (3, "Half typed."))
    assert given()[2:] == [(None, ""), (1, ""), (None, "")]


def test_marking_from_the_download_to_the_upload(jupyterlab, expect, tmp_path):
    marks = tmp_path / "marks"
    flags = ["--worksheet", str(tmp_path / "worksheet.csv")]
    flags += ["--no-isolation"] if why_unavailable() else []
    assert main(["mark", "--example", str(tmp_path)]) == 0
    assert main(["mark", str(tmp_path / "download.zip"), "-o", str(marks), *flags]) == 0
    lab = jupyterlab(marks / "marking.ipynb")
    lab.run_all()
    page, keys = lab.page.get_by_role("dialog", name="Marking desk"), lab.page.keyboard
    work, model, state = (page.locator(name) for name in (".work", ".beside", ".state"))

    def chosen(label):
        return page.get_by_label(label, exact=True).locator("option:checked")

    expect(work).to_contain_text("Ada Example")
    expect(model).to_contain_text("A sample lands in bin")
    for picture in (work.get_by_alt_text("p_j \\approx"), work.locator("figure img")):
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    for part in (work.locator("figure"), model.locator("p").last, page.locator(".rubric")):
        expect(part).to_be_in_viewport(ratio=1)

    keys.type("cWhy 1 <N>?\nm7\n")
    expect(page).to_contain_text("7 is not between 0 and 2")
    keys.type("12")
    expect(state).to_contain_text("1.5 out of 2")
    saved = open_gradebook(Folder(marks)).rows[0].marks["1.1"]
    assert (saved.value, saved.comment) == (1.5, "Why 1 <N>?")

    # The second key comes before the next answer could have been read.
    press = "desk.dispatchEvent(new KeyboardEvent('keydown', {key}))"
    page.evaluate(f"desk => ['Enter', 'f'].forEach(key => {press})")
    expect(page).to_contain_text("Too soon")
    expect(chosen("Student")).to_have_text("Ben Specimen (9002): to mark")
    expect(work).to_contain_text("Ben Specimen")
    expect(page.get_by_label("Comment", exact=True)).to_have_value("")
    keys.type("a0.25")
    keys.press("Tab")
    keys.type("Says <little>.\n")
    expect(state).to_contain_text("0.25 out of 2")
    page.get_by_label("Edit item 4").click()
    page.get_by_label("Item's points").fill("0.5")
    page.get_by_role("button", name="Change for").click()
    expect(state).to_contain_text("0.5 out of 2")
    keys.press("0")
    expect(state).to_contain_text("0 out of 2")
    keys.press("u")
    expect(page).to_contain_text("Undone")

    page.get_by_label("Question").select_option(index=4)
    expect(model).to_contain_text("general normal density")
    # Its long formula must not be cut off.
    assert model.evaluate("panel => panel.scrollWidth <= panel.clientWidth")
    page.get_by_label("Question").select_option(index=1)
    expect(page.locator(".asked")).to_contain_text("advantages")
    page.get_by_label("Student", exact=True).select_option(index=1)
    expect(work).to_contain_text("Ben")
    page.get_by_label("Move on").check()
    expect(page.get_by_label("Move on")).not_to_be_focused()
    painted(page)
    keys.press("f")
    expect(chosen("Student")).not_to_contain_text("Ben")

    page.get_by_role("button", name="Write marks and feedback").click()
    expect(page).to_contain_text("Wrote marks.csv")
    expect(page.locator(".message")).to_contain_text("In Moodle")
    assert page.locator(".message").evaluate(
        "m => m.scrollHeight - m.scrollTop < m.clientHeight + 2"
    )
    graded = next(r for r in read_rows(marks / "moodle-grades.csv") if "9002" in r["Identifier"])
    ben = next(row for row in read_rows(marks / "marks.csv") if row["Student"].startswith("Ben"))
    assert graded["Grade"] == f"{100 * float(ben['Total']) / float(ben['Out of']):.2f}"
    assert (ben["Answer 1.1 (out of 2)"], ben["Answer 1.2 (out of 2)"]) == ("0.5", "2")
    with zipfile.ZipFile(marks / "feedback.zip") as archive:
        feedback = archive.read("Ben Specimen_9002_assignsubmission_file_feedback.html").decode()
    assert "Says &lt;little&gt;." in feedback
    keys.press("Escape")
    lab.press("Open the desk")
    expect(work).to_be_visible()

    keys.type("m1")
    keys.press("Escape")
    keys.type("cNot meant.")
    keys.press("Escape")
    page.get_by_label("Marker").fill("Lee")
    keys.press("Enter")
    page.get_by_label("Share").select_option("questions 2 2")
    expect(chosen("Share")).to_have_text("Questions: share 2 of 2")
    expect(page.get_by_label("Share")).not_to_be_focused()
    keys.type("cTyped before a reload.")
    lab.page.wait_for_function("document.cookie.includes('questions')")  # the kernel has answered
    # As happens now and then, whatever the page sends as it goes is lost.
    lab.page.evaluate("() => { WebSocket.prototype.send = () => {} }")
    lab.page.reload()
    lab.page.wait_for_selector(".jp-Notebook .jp-Cell")
    lab.wait_until_idle()
    lab.run_all()
    expect(page.get_by_label("Marker")).to_have_value("Lee")
    expect(chosen("Share")).to_have_text("Questions: share 2 of 2")
    expect(page.get_by_label("Comment", exact=True)).to_have_value("Typed before a reload.")
    actions = open_gradebook(Folder(marks)).journal.actions.values()
    values = [change.value for action in actions if action.by for change in action.changes]
    assert values[-1].text == "Typed before a reload."
    assert not any(value.points == 1 or value.text == "Not meant." for value in values)
    assert not (marks / "marking.ipynb").stat().st_mode & 0o222
