"""A figure's number comes from its task, and stays."""

import json
import zipfile
from pathlib import Path

import pytest

from labkit.content import tree
from labkit.notebook.reading import parse_notebook
from labkit.report.select.document import assemble
from labkit.report.select.sources import gather
from tests.courses import edition_of
from tests.masters import COURSE
from tests.report.making import code, encoded, picture, save, shown, text

PNG = {"image/png": encoded(picture())}


def drawn(caption, **more):
    return shown(PNG, labkit={"caption": caption, **more})


def given(name, *tags):
    return code(f"figure(draw, {name!r})", tags=("figure", *tags)) | {"id": name}


def own(*captions, stamped=()):
    cell = code(f"plot{captions}", *map(drawn, captions))
    cell["metadata"]["labkit"] = {"figures": list(stamped)}
    return cell


def pasted(caption, before=""):
    return text(f"{before}![{caption}](attachment:a.png)", attachments={"a.png": PNG})


@pytest.fixture
def cells(tmp_path):
    """A notebook as it is handed out, with every figure drawn."""
    master = [
        text("# 2. Title", "lesson"),
        code("figure(draw, 'example')", tags=["lesson"]) | {"id": "example"},
        text("**Task 2.4 (short).** Why?", "task"),
        given("first"),
        given("second"),
        text("**Task 2.5 (long).** How?", "task", "long"),
        given("third", "long"),
        text("**Answer 2.5.** So.", "answer", "long"),
    ]
    path = save(tmp_path / "master.ipynb", master)
    found = json.loads(edition_of(parse_notebook(path.read_bytes(), path), "3f3"))["cells"]
    for cell in found:
        if cell["cell_type"] == "code":
            cell |= {"execution_count": 1, "outputs": [drawn(cell["id"])]}
    return found


def document(*paths, long=True):
    course, sources, _ = gather(list(paths), COURSE)
    return assemble(sources, course, long=long)[0]


def numbers(*paths, long=True):
    figures = tree.find(tree.Figure | tree.Panels, document(*paths, long=long))
    return {tree.plain_text(each.caption): each.number for each in figures if each.number}


@pytest.fixture
def lab(tmp_path):
    stamp = {"notebook": COURSE.notebooks[1]}
    return lambda cells: save(tmp_path / "lab.ipynb", cells, labkit=stamp)


GIVEN = {"first": "2.4", "second": "2.4.2", "third": "2.5"}


def test_the_courses_figures_stay_when_others_are_added_or_deleted(cells, lab):
    assert numbers(lab(cells)) == GIVEN
    cells[3:3] = [own("mine"), pasted("photo")]
    cells.insert(2, own("early"))
    added = {"early": "2.0.2", "mine": "2.4.3", "photo": "2.4.4"}
    assert numbers(lab(cells)) == GIVEN | added
    assert numbers(lab([c for c in cells if c.get("id") != "first"]))["second"] == "2.4.2"


def test_a_stamped_figure_stays_until_it_is_moved_to_another_task(cells, lab):
    cells[5:5] = [own("new"), own("old", stamped=["2.4.3"]), own("moved", stamped=["2.5.2"])]
    assert numbers(lab(cells)) == GIVEN | {"old": "2.4.3", "new": "2.4.4", "moved": "2.4.5"}


@pytest.mark.parametrize("stamp", [["2.4"], ["2.4.3", "2.4.3"], [None, "2.4.x", {}], "2.4.9", 7])
def test_a_repeated_or_damaged_stamp_is_passed_over(cells, lab, stamp):
    cells.append(cells[2] | {"id": "again"})
    cells.append(own("a", "b"))
    cells[-1]["metadata"]["labkit"]["figures"] = stamp
    assert numbers(lab(cells)) == GIVEN | {"a": "2.4.3", "b": "2.4.4"}


def test_the_short_report_and_the_long_one_agree(cells, lab):
    cells[-1] |= {k: v for k, v in pasted("answer", "**Answer 2.5.** So.\n\n").items() if v}
    cells[-1]["metadata"] = {"tags": ["answer", "long"]}
    cells.append(own("mine"))
    assert numbers(lab(cells)) == GIVEN | {"answer": "2.5.2", "mine": "2.5.3"}
    assert numbers(lab(cells), long=False) == {"first": "2.4", "second": "2.4.2"}
    cells[5:5] = [own("short")]
    assert numbers(lab(cells), long=False)["short"] == numbers(lab(cells))["short"]


def test_a_figure_that_is_not_drawn_keeps_its_place(cells, lab):
    cells[3]["outputs"] = []
    cells[4]["outputs"] = [shown({}, labkit={"caption": "x", "problem": "No."}), drawn("after")]
    assert numbers(lab(cells)) == {"after": "2.4.3", "third": "2.5"}


def test_kept_pictures_are_one_figure(cells, lab):
    html = f'<img src="data:image/png;base64,{PNG["image/png"]}">' * 2
    stamp = {"panels_of": "first", "panels": [{"size": [40, 30]}] * 2}
    cells[3]["outputs"] += [shown({"text/html": html}, labkit=stamp), drawn("after")]
    assert numbers(lab(cells)) == GIVEN | {"after": "2.4.3"}
    assert [each.number for each in tree.find(tree.Panels, document(lab(cells)))] == ["2.4"]


def test_without_tasks_the_numbers_run_on_and_a_changed_one_is_reported(tmp_path):
    first = save(tmp_path / "a.ipynb", [own("a", "b", stamped=["2.4"]), pasted("c")])
    second = save(tmp_path / "b.ipynb", [own("d"), text("See Figure 1.")])
    assert numbers(first, second) == {"a": "1", "b": "2", "c": "3", "d": "4"}
    [warning] = tree.warnings_in(document(first, second).parts)
    assert warning.startswith("b.ipynb") and "its Figure 1 is Figure 4 in this report" in warning


def test_the_first_releases_notebooks_are_numbered(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "release/format-1.zip") as archive:
        path = Path(archive.extract("lab/02_jacobians.ipynb", tmp_path))
    assert list(numbers(path).values()) == ["2.2", "2.4"]


SAVE = "plt.plot(x)\nplt.savefig('out/a.png')\n"


@pytest.mark.parametrize(
    ("source", "is_lost"),
    [
        (SAVE + "plt.close()", True),
        (SAVE + "plt.clf()\nplt.plot(y)\nplt.show()", True),
        (SAVE + "plt.close('all')\nplt.show()", True),
        ("for k in ks:\n    fig.savefig(f'p{k}.pdf')\n    plt.close(fig)", True),
        ("def keep(name):\n    plt.savefig(name)\n    plt.close()", True),
        (SAVE, False),
        (SAVE + "plt.show()\nplt.close()", False),
        (SAVE + "file.close()", False),
        (SAVE + "plt.close(fig)\nfig", False),
        (SAVE + "figure(plt.gcf(), 'Mine.')\nplt.close()", False),
        (SAVE + "plt.close()\ndisplay(Image('out/a.png'))", False),
        ("plt.savefig('linked.png')\nplt.close()", False),
        ("def draw(ax):\n    plt.savefig('a.png')\n    plt.close()\nfigure(draw, 'Mine.')", False),
    ],
)
def test_a_figure_that_is_saved_and_closed_unseen_is_reported(tmp_path, source, is_lost):
    path = save(tmp_path / "a.ipynb", [code(source), text("![Mine](linked.png)")])
    warnings = tree.warnings_in(document(path).parts)
    assert any("plt.show() between savefig and close" in each for each in warnings) == is_lost


def test_the_essays_number_their_figures_from_one_unless_already_stamped(cells, lab):
    def essay(name):
        return text(f"**Task: {name} (long).** Write.", "task", "long")

    cells += [essay("Introduction"), pasted("rig"), own("cited", stamped=["2.0.4"])]
    cells += [essay("Conclusion"), own("last", stamped=["2.5.2"])]
    assert numbers(lab(cells)) == GIVEN | {"rig": "1", "cited": "2.0.4", "last": "2"}


@pytest.mark.parametrize(
    "address",
    [
        "colab.research.google.com/assets/colab-badge.svg",
        "mybinder.org/badge_logo.svg",
        "img.shields.io/x",
    ],
)
def test_a_badge_is_a_link_and_no_figure(tmp_path, address):
    badge = text(f"[![Open it](https://{address})](https://example.org/)")
    path = save(tmp_path / "own.ipynb", [badge, own("plot")])
    assert numbers(path) == {"plot": "1"}
    links = {each.text: each.style.link for each in tree.find(tree.Text, document(path))}
    assert links["Open it"] == "https://example.org/"
    assert not tree.warnings_in(document(path).parts)


def test_a_plot_from_ipympl_is_a_figure_with_no_window_round_it(tmp_path):
    window = {
        "application/vnd.jupyter.widget-view+json": {"model_id": "a"},
        "text/html": f"<div>Figure</div><img src='data:image/png;base64,{PNG['image/png']}'>",
    }
    path = save(tmp_path / "own.ipynb", [code("plot()", shown(PNG | window)), own("next")])
    assert numbers(path) == {"": "1", "next": "2"}
    assert "Figure" not in tree.plain_text(document(path).parts)
