"""The notebook shows the numbers that the report prints, and they stay where they are."""

import json
import re

from labkit.content import tree
from labkit.course.lab import start_lab
from labkit.report.select.document import assemble
from labkit.report.select.sources import gather
from tests.browser.lab import write_notebook
from tests.report.making import picture

PLOT = "import matplotlib.pyplot as plt\nfrom labkit import figure\nplt.figure(figsize=(3, 1))\n"
MIXED = "An ![](icon.png) icon.\n![wide](wide.png)\n\n| A |\n|---|\n| ![](icon.png) |"
PHOTO = "![{0}]({0}.png)"


def captioned(caption):
    return f"{PLOT}plt.plot([1, 2])\nfigure(plt.gcf(), {caption!r})\n"


def printed(path):
    course, sources, _ = gather([path], None)
    figures = tree.find(tree.Figure, assemble(sources, course, long=True)[0])
    return [(each.number, tree.plain_text(each.caption)) for each in figures]


def on_screen(lab):
    texts = lab.page.locator(".labkit-number").evaluate_all(
        """all => all.map(each =>
            (each.nextElementSibling?.matches('em') ? each.parentElement : each).textContent)"""
    )
    return [re.fullmatch(r"Figure ([\w.]*\w)\.? ?(.*)", text).groups() for text in texts]


def put(lab, index, kind, source):
    lab.page.evaluate(
        """([index, cell_type, source]) => { jupyterapp.shell.currentWidget.content.model
            .sharedModel.insertCell(index, {cell_type, source}) }""",
        [index, kind, source],
    )


def edit(lab, index, source):
    lab.page.evaluate(
        """([index, source]) => jupyterapp.shell.currentWidget.content.model
            .sharedModel.getCell(index).setSource(source)""",
        [index, source],
    )


def pictures_in(folder):
    for name in ("photo", "sketch", "wide"):
        (folder / f"{name}.png").write_bytes(picture(size=(200, 40)))
    (folder / "icon.png").write_bytes(picture(size=(12, 12)))


def test_numbers_agree_with_the_report_and_do_not_move(jupyterlab, expect, tmp_path):
    start_lab(tmp_path, None)
    pictures_in(tmp_path)
    path = tmp_path / "02_jacobians.ipynb"
    saved = json.loads(path.read_text())
    sources = ["".join(cell["source"]) for cell in saved["cells"]]
    stamps = [cell["metadata"]["labkit"].get("figures") for cell in saved["cells"]]
    at = next(k for k, cell in enumerate(saved["cells"]) if "figure" in cell["metadata"]["tags"])
    [task] = stamps[at]
    # Only the task and its figure are kept, with cells from an editor that stamps nothing.
    asked = next(k for k, source in enumerate(sources) if source.startswith(f"**Task {task} "))
    mine = [
        {"cell_type": "markdown", "source": PHOTO.format("photo")},
        {"cell_type": "code", "source": captioned("old"), "outputs": [], "execution_count": None},
        {"cell_type": "markdown", "source": MIXED},
    ]
    given = saved["cells"][at] | {"source": captioned("given"), "execution_count": None}
    mine = [cell | {"id": f"mine-{k}", "metadata": {}} for k, cell in enumerate(mine)]
    saved["cells"] = [saved["cells"][0], saved["cells"][asked], *mine, given]
    path.write_text(json.dumps(saved))

    lab = jupyterlab(path)
    labels = lab.page.locator(".labkit-number")
    expect(labels).to_have_count(2)
    assert on_screen(lab) == printed(path) == [(f"{task}.2", "photo"), (f"{task}.3", "wide")]
    lab.run_all()
    expect(labels).to_have_count(4)
    before = on_screen(lab)
    assert (task, "given") in before

    # New figures come before the old: in a new cell, in the same code and in the same text.
    edit(lab, 2, f"{PHOTO.format('sketch')}\n\n{PHOTO.format('photo')}")
    edit(lab, 3, captioned("new") + captioned("old"))
    put(lab, 2, "code", f"{PLOT}plt.plot([3, 1]);")
    lab.run_all()
    expect(labels).to_have_count(7)
    lab.select("'given'")
    lab.command("notebook:copy-cell")
    lab.command("notebook:paste-cell-above")
    edit(lab, 6, captioned("copy"))
    lab.run("'copy'")
    expect(labels).to_have_count(8)
    after = on_screen(lab)
    assert set(before) < set(after) and len(dict(after)) == 8
    lab.reopen()
    expect(labels).to_have_count(8)
    assert on_screen(lab) == after == printed(path)


def test_an_essay_numbers_its_pictures_from_one(jupyterlab, expect, tmp_path):
    start_lab(tmp_path, None)
    pictures_in(tmp_path)
    path = tmp_path / "04_scale_mixtures.ipynb"
    saved = json.loads(path.read_text())
    starts = ("# 4.", "**Task 4.1 ", "**Task: Introduction")
    saved["cells"] = [c for c in saved["cells"] if "".join(c["source"]).startswith(starts)]
    mine = [(PHOTO.format("photo"), []), (PHOTO.format("sketch"), ["4.0.4"])]
    saved["cells"] += [
        {"cell_type": "markdown", "id": f"mine-{k}", "source": source}
        | {"metadata": {"labkit": {"figures": stamped}}}
        for k, (source, stamped) in enumerate(mine)
    ]
    path.write_text(json.dumps(saved))
    lab = jupyterlab(path)
    expect(lab.page.locator(".labkit-number")).to_have_count(2)
    assert on_screen(lab) == printed(path) == [("1", "photo"), ("4.0.4", "sketch")]


def test_a_notebook_with_no_tasks_is_numbered_in_order(jupyterlab, expect, tmp_path):
    pictures_in(tmp_path)
    path = write_notebook(tmp_path / "own.ipynb", captioned("first"), f"{PLOT}plt.plot([1]);")
    lab = jupyterlab(path)
    put(lab, 1, "markdown", PHOTO.format("photo"))
    lab.run_all()
    expect(lab.page.locator(".labkit-number")).to_have_count(3)
    expect(lab.page.locator(".labkit-number").last).to_have_text("Figure 3")
    lab.save()
    assert on_screen(lab) == printed(path) == [("1", "first"), ("2", "photo"), ("3", "")]
    assert not any("labkit" in cell["metadata"] for cell in json.loads(path.read_text())["cells"])
