"""A demonstrator marks the example cohort in JupyterLab."""

from labkit.cli import main
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.marking.marks.records import Folder
from tests.marking.making import read_rows


def test_marking_from_the_download_to_the_upload(jupyterlab, expect, tmp_path):
    marks = tmp_path / "marks"
    flags = ["--worksheet", str(tmp_path / "worksheet.csv")]
    flags += ["--no-isolation"] if why_unavailable() else []
    assert main(["mark", "--example", str(tmp_path)]) == 0
    assert main(["mark", str(tmp_path / "download.zip"), "-o", str(marks), *flags]) == 0
    lab = jupyterlab(marks / "marking.ipynb")
    lab.run_all()
    page = lab.page.locator(".jp-OutputArea")
    work, model = page.locator(".labkit-paper").nth(1), page.locator(".labkit-paper").nth(2)

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def chosen(label):
        return page.get_by_label(label, exact=True).locator("option:checked")

    expect(work).to_contain_text("Ada Example")
    expect(model).to_contain_text("A sample lands in bin")
    for picture in (work.get_by_alt_text("p_j \\approx"), work.locator("figure img")):
        expect(picture).to_be_visible()
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0

    page.get_by_label("Comment").press_sequentially("Why <N>?")
    page.get_by_label("Mark", exact=True).fill("7")
    page.get_by_label("Mark", exact=True).press("Enter")
    expect(page).to_contain_text("Not saved: 7 is not between 0 and 2")
    press("1.5")
    expect(page).to_contain_text("Saved: 1.5 out of 2")
    assert Folder(marks).entry("Participant 9001", "1.1").mark == 1.5

    press("Next to mark")
    expect(work).to_contain_text("Ben Specimen")
    press("+ Why <N>?")
    expect(page.get_by_label("Comment")).to_have_value("Why <N>?")
    press("0.5")
    expect(chosen("Question")).to_have_text("Answer 1.1: 3 left")

    page.get_by_label("Question").select_option(index=1)
    expect(work).to_contain_text("It is quicker")
    press("2")
    expect(chosen("Question")).to_have_text("Answer 1.2: 4 left")
    expect(chosen("Student")).to_have_text("Ben Specimen (9002): 2")

    page.get_by_label("Question").select_option(index=4)
    expect(model).to_contain_text("general normal density")
    # Its long formula must neither widen the panel nor be cut off.
    panel, whole = model.bounding_box(), page.bounding_box()
    assert panel["x"] + panel["width"] <= whole["x"] + whole["width"]
    assert model.evaluate("panel => panel.scrollWidth <= panel.clientWidth")

    press("Write marks and feedback")
    expect(page).to_contain_text("Wrote marks.csv")
    [graded] = read_rows(marks / "moodle-grades.csv")
    ben = next(row for row in read_rows(marks / "marks.csv") if row["Student"].startswith("Ben"))
    share = float(ben["Total"]) / float(ben["Out of"])
    assert (graded["Full name"], graded["Grade"]) == ("Ben Specimen", f"{100 * share:.2f}")
    assert ben["Answer 1.1 (out of 2)"] == "0.5"
    assert "Why &lt;N&gt;?" in graded["Feedback comments"]
