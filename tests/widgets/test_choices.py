"""Settings, samples, kept pictures and predictions outlast the outputs that show them."""

import zipfile

import ipywidgets
import pytest
from pypdf import PdfReader

from labkit.marking.desk_ui.cell_html import blocks_of
from labkit.notebook.reading import parse_notebook
from labkit.report import write_report
from tests.editor import editor
from tests.masters import ROOT

SET_UP = "import numpy as np\nfrom labkit import explore, figure, predict, sample_size, slider"
SAMPLER = "def f(a):\n    return np.random.default_rng().random() + a"
FIGURE = "explore(lambda ax, a: ax.plot([0, f(a)]), 'Line.', a=slider(1, 3, 1))"
CELLS = {"set-up": SET_UP, "f": SAMPLER, "figure": FIGURE}
ASKED = "predict('first_bar_of_square')"


def run(nb, names=CELLS):
    for name in names:
        nb.run(name, CELLS[name])


def keep(nb, *values):
    for a in values:
        nb.screen.sliders["a"].value = a
        nb.screen.press("Keep this picture")


def pictures(notebook):
    """Give the settings and the PNG of the picture on the screen, and then of each kept one."""
    found = []
    for output in filter(lambda each: each.has_picture, notebook.outputs):
        kept = [(panel.settings, panel.png) for panel in output.panels]
        found += kept or [(output.settings, output.data["image/png"])]
    return found


def settings(notebook):
    return [each for each, _ in pictures(notebook)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.ipynb"


def chosen_in(path, extension):
    with editor(path, extension) as nb:
        run(nb)
        keep(nb, 3, 1, 2)
        nb.screen.press("Remove (a)")
        nb.screen.press("Fresh sample")
        before = pictures(nb.save())
    assert [each for each, _ in before] == ["a = 2", "a = 1", "a = 2"]
    return before


@pytest.mark.parametrize("extension", [True, False])
def test_a_new_kernel_draws_the_same_even_after_it_has_failed_to(path, extension):
    before = chosen_in(path, extension)
    with editor(path, extension) as nb:
        run(nb, ["set-up", "figure"])
        assert "Have you run the cells above?" in nb.screen.stamp["problem"]
        assert "kept pictures will be back" in nb.words("figure")
        assert not pictures(nb.save())
    with editor(path, extension) as nb:
        run(nb)
        assert pictures(nb.save()) == before


@pytest.mark.parametrize("extension", [True, False])
def test_what_the_extension_holds_outlasts_clearing_and_renaming(path, extension):
    before = chosen_in(path, extension=True)
    with editor(path, extension=True) as nb:
        nb.run("asked", f"{SET_UP}\n{ASKED}")
        nb.screen.press("meets the curve")
        for name in (*CELLS, "asked"):
            nb.clear(name)
        assert not nb.save().outputs
    with editor(path.rename(path.with_name("copy.ipynb")), extension) as nb:
        if extension:
            del nb.shell.user_ns["__session__"]  # it needs no file
        run(nb)
        nb.run("asked")
        assert pictures(nb.save()) == before
        assert nb.words("asked") == "You predicted: meets the curve."


@pytest.mark.parametrize("cleared", [["figure"], list(CELLS)])
def test_a_report_draws_what_was_chosen_where_outputs_were_cleared(path, cleared):
    before = chosen_in(path, extension=True)
    with editor(path, extension=True) as nb:
        for name in cleared:
            nb.clear(name)
        saved = nb.save()
    assert "not saved as it was left" in str(blocks_of(list(saved.cells), path.parent, path.parent))
    pdf = PdfReader(write_report([path]).path)
    assert sum(len(page.images) for page in pdf.pages) == 2
    assert pictures(parse_notebook(pdf.attachments[path.name][0], path)) == before
    assert path.read_bytes() == saved.content


def test_the_later_choice_holds_between_editors(path):
    chosen_in(path, extension=True)
    with editor(path, extension=False) as nb:
        run(nb)
        keep(nb, 3)
        assert not nb.save().cells[2].lacks_chosen_pictures
    with editor(path, extension=True) as nb:
        run(nb)
        assert settings(nb.save()) == ["a = 3", "a = 1", "a = 2", "a = 3"]


def test_with_no_file_the_student_is_told_first_and_defaults_displace_nothing_held(path):
    before = chosen_in(path, extension=True)
    assert "In Colab, running this cell in a new session" in path.read_text(encoding="utf-8")
    with editor(path) as nb:
        del nb.shell.user_ns["__session__"]
        nb.shell.get_parent = lambda: {"metadata": {"colab": {}}}
        run(nb)
        assert "running their cells will replace them" in nb.words("set-up")
        assert settings(saved := nb.save()) == ["a = 1"]
    assert saved.cells[2].lacks_chosen_pictures
    with editor(path, extension=True) as nb:
        run(nb)
        assert pictures(nb.save()) == before and not nb.outputs("set-up")


def test_a_kernel_gives_way_to_a_file_that_has_been_worked_on_elsewhere(path):
    with editor(path, extension=True) as nb:
        run(nb)
        keep(nb, 2)
        nb.save()
        cell = nb.cell("figure")
        there = cell["metadata"]["labkit"]["choices"]["caption: Line."]
        there.update(settings="a = 3", time=there["time"] + 1)
        sent, nb.screen.publish = [], lambda data, **_: sent.append(data)
        nb.shell.get_parent = lambda: {"metadata": {"cells": {"figure": cell}}}
        nb.shell.meta["labkit"].catch_up()
        assert not sent
        del nb.screen.publish
        nb.run("figure")
        assert settings(nb.save()) == ["a = 3", "a = 2"]


def test_each_sample_can_be_kept_but_only_once(path):
    with editor(path) as nb:
        run(nb)
        keep(nb, 1, 1)
        nb.screen.press("Fresh sample")
        keep(nb, 1, 1)
        [_, first, second] = pictures(nb.save())
    assert first[0] == second[0] and first[1] != second[1]


@pytest.mark.parametrize("extension", [True, False])
def test_editing_a_caption_loses_nothing_even_when_it_is_edited_back(path, extension):
    kept = []
    for a, captions in enumerate([("One.", "One. Two."), ("Three.", "One."), ("Three.",) * 2], 1):
        with editor(path, extension) as nb:
            run(nb, ["set-up", "f"])
            nb.run("figure", FIGURE.replace("Line.", captions[0]))
            keep(nb, a)
            nb.run("figure", FIGURE.replace("Line.", captions[1]))
            kept.append(f"a = {a}")
            assert settings(nb.save()) == [f"a = {a}", *kept]


@pytest.mark.parametrize("caption", ["Line.", "Another."])
def test_a_figure_added_to_a_cell_has_choices_of_its_own(path, caption):
    added = FIGURE.replace("Line.", caption)
    with editor(path, extension=True) as nb:
        run(nb)
        keep(nb, 2)
        source = f"{FIGURE}\n{added}" if caption == "Line." else f"{added}\n{FIGURE}"
        nb.run("figure", source)
        assert sorted(settings(nb.save())) == ["a = 1", "a = 2", "a = 2"]


@pytest.mark.parametrize(
    ("typed", "value", "said"),
    [
        ("1e4", "10,000", ""),
        ("1,234", "1,200", "nearest"),
        ("1e300", "1,000,000", "nearest"),
        ("nan", "1,000", "not a number"),
    ],
)
def test_a_slider_goes_to_a_typed_number(path, typed, value, said):
    with editor(path) as nb:
        nb.run("set-up", SET_UP)
        nb.run("figure", "explore(lambda ax, a, n: 0, '', a=slider(1, 3, 1), n=sample_size())")
        nb.screen.widgets(ipywidgets.Text)[0].value = f"1 {typed}"
        assert nb.screen.stamp["settings"] == f"a = 1, N = {value}"
        assert said in nb.screen.errors and bool(said) == bool(nb.screen.errors)


def test_a_seed_has_no_comma_and_is_found_again_if_it_was_saved_with_one(path):
    source = "explore(lambda ax, n, seed: 0, 'Line.', n=sample_size(), seed=slider(0, 2000, 1))"
    with editor(path) as nb:
        nb.run("set-up", SET_UP)
        nb.run("figure", source)
        nb.screen.sliders["seed"].value = 1234
        assert nb.screen.sliders["seed"].label == "1234"
        assert settings(nb.save()) == ["N = 1,000, seed = 1234"]
    path.write_text(path.read_text("utf-8").replace("seed = 1234", "seed = 1,235"), "utf-8")
    with editor(path) as nb:
        nb.run("set-up", SET_UP)
        nb.run("figure", source)
        assert settings(nb.save()) == ["N = 1,000, seed = 1235"]


@pytest.mark.parametrize(
    "choices",
    [7, {"caption: Line.": []}, {"caption: Line.": {"seed": "x", "time": [], "settings": {}}}]
    + [{"panels_of: Line.": {"panels": panels}} for panels in (3, [None])],
)
def test_damaged_choices_stop_nothing(path, choices):
    with editor(path, extension=True) as nb:
        nb.cell("figure")["metadata"]["labkit"] = {"choices": choices}
        assert nb.save().cells
        run(nb)
        assert settings(nb.save())[0] == "a = 1"


@pytest.mark.parametrize("release", [1, 2])
def test_a_notebook_from_a_release_keeps_its_choices(tmp_path, release):
    with zipfile.ZipFile(ROOT / f"tests/release/format-{release}.zip") as archive:
        archive.extractall(tmp_path)
    path = tmp_path / "lab/02_jacobians.ipynb"
    with editor(path, extension=True) as nb:
        before = nb.save()
        used = [c.id for c in before.cells if c.count or c.role == "exercise"]
        for cell in used:
            nb.clear(cell)
        nb.save()
    with editor(path, extension=True) as nb:
        for cell in used:
            nb.run(cell)
        after = nb.save()
    assert settings(after) == settings(before) and any(settings(before))
    if release == 2:
        assert all_of(after, "seed") == all_of(before, "seed") != []
        assert all_of(after, "guess") == all_of(before, "guess")


def all_of(notebook, field):
    stamps = [output.metadata.get("labkit", {}) for output in notebook.outputs]
    stamps += [panel for stamp in stamps for panel in stamp.get("panels", ())]
    return [stamp[field] for stamp in stamps if field in stamp]
