"""Only what its author can see is kept of a notebook, and all that marking reads."""

import base64
import io
import json
import zipfile
from pathlib import Path

import nbformat
import PIL.Image
import pytest

from labkit.notebook.local_paths import without_folders, without_home
from labkit.notebook.reading import parse_notebook
from labkit.notebook.visible import as_json, visible
from tests.report.making import encoded, text


def parsed(saved):
    return parse_notebook(json.dumps(saved).encode(), Path("work.ipynb"))


@pytest.mark.parametrize(
    ("printed", "left"),
    [
        ('File "/home/pat/lab/helpers.py", line 3', 'File "helpers.py", line 3'),
        ("File \x1b[0;32m~/My Lab/helpers.py:3\x1b[0m", "File \x1b[0;32mhelpers.py:3\x1b[0m"),
        ("\x1b[32m/srv/pat/lab/a.py\x1b[39m in f", "\x1b[32ma.py\x1b[39m in f"),
        (r"C:\Users\Pat O'Neil\OneDrive - Uni of X\a.py:1: UserWarning", "a.py:1: UserWarning"),
        (r"No such file: 'D:\\pat\\lab\\x.csv'", "No such file: 'x.csv'"),
        (r"\\files\pat\lab\a.py:2", "a.py:2"),
        ("/Users/pat/j.smith/a.py and b/c differ", "a.py and b/c differ"),
        ("Is a directory: '/home/pat'", "Is a directory: '~'"),
        ("see file:///home/pat/a.py", "see a.py"),
        ("see file:///C:/Users/pat/a.py", "see a.py"),
        ("--> <a href='vscode-notebook-cell:/home/pat/a.ipynb#W0?line=0'>1</a> x", "--> 1 x"),
        ("<a href='file:///c%3A/Users/pat/a.py?line=4'>5</a> y", "5 y"),
        *(
            (same, same)
            for same in (
                "https://numpy.org/home/doc/stable/a.html",
                "y = a /b/c + (x)/n/2/k",
                "50%|##| 1/2 [00:01<00:01, 1.0it/s]",
                r"r'\\alpha \\beta' data/run 1/x.csv",
            )
        ),
    ],
)
def test_a_path_in_an_error_is_cut_to_its_name(printed, left):
    assert without_folders(printed) == left == without_folders(left)


def test_other_printing_loses_only_the_home_folder():
    printed = r"/home/pat/lab /mnt/c/Users/pat/x C:\Users\Pat Lee\lab /data/run/1 AA/home/b+"
    assert without_home(printed) == r"~/lab ~/x ~\lab /data/run/1 AA/home/b+"


@pytest.mark.parametrize(
    ("source", "left"),
    [
        ("a <!-- rude --> b", "a <!-- --> b"),
        ("<!--\nold\n\n<!-- draft\n-->\nnew", "<!-- -->\nnew"),
        ("> - a <!-- one\n>   two --> b", "> - a <!-- --> b"),
        ("`<!--` opens <!-- one -->", "`<!--` opens <!-- -->"),
        ("```\n<!-- shown -->\n```\n\n    <!-- shown -->\n\n\\<!-- shown -->", None),
        ("a <!-- shown\n\nshown --> b", None),
        ("<!--\n**Answer 2.1.** Marked.\n-->", None),
    ],
)
def test_comments_are_emptied_and_nothing_else(source, left):
    [cell] = visible(parsed({"cells": [text(source)]})).cells
    assert cell.source == (left or source)


def test_only_pictures_in_use_are_kept():
    used, unused = ["a b.png", "c_d.png", "e&f.png", "i.png.png"], ["i.png", "old.png", "gone.png"]
    source = (
        r'![](attachment:a%20b.png) ![](attachment:c\_d.png) <img src="attachment:e&amp;f.png">'
        "![](attachment:i.png.png) <!-- ![](attachment:old.png) -->"
    )
    pictures = {name: {"image/png": "AAAA"} for name in used + unused}
    [cell] = visible(parsed({"cells": [text(source, attachments=pictures)]})).cells
    assert list(cell.attachments) == used


@pytest.mark.parametrize("release", [1, 2])
def test_a_worked_notebook_keeps_its_cells_figures_cards_and_choices(release):
    def read(notebook):
        stamps = [(o.exercise, o.status, o.basis, o.caption, o.settings) for o in notebook.outputs]
        pictures = [(o.data.get("image/png"), o.panels) for o in notebook.outputs]
        cells = [
            (c.id, c.source, c.tags, c.digest, c.label, c.count, c.figures, c.choices)
            for c in notebook.cells
        ]
        return notebook.name, notebook.course, notebook.fingerprints, cells, stamps, pictures

    with zipfile.ZipFile(Path(__file__).parents[1] / f"release/format-{release}.zip") as archive:
        whole = parsed(json.loads(archive.read("lab/02_jacobians.ipynb")))
    saved = as_json(visible(whole))
    nbformat.validate(saved)
    assert any(output.has_picture for output in whole.outputs)
    assert read(parsed(saved)) == read(whole)
    assert as_json(visible(parsed(saved))) == saved


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("turn", [1, 6])
def test_a_photograph_keeps_its_pixels_and_its_way_up_but_not_its_place(turn, progressive):
    def carried(content):
        cell = text("![](attachment:a)", attachments={"a": {"image/jpeg": content}})
        notebook = parsed({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4})
        return visible(notebook).cells[0].attachments["a"]["image/jpeg"]

    exif, saved = PIL.Image.Exif(), io.BytesIO()
    exif[0x0112], exif[0x8825] = turn, {18: "secret place"}
    photograph = PIL.Image.effect_mandelbrot((60, 40), (-2, -1, 1, 1), 30).convert("RGB")
    photograph.save(saved, "JPEG", exif=exif, comment="secret words", progressive=progressive)
    assert saved.getvalue().count(b"secret") == 2
    slim = carried(encoded(saved.getvalue() + b"secret video"))
    after = PIL.Image.open(io.BytesIO(base64.b64decode(slim)))
    assert b"secret" not in base64.b64decode(slim) and carried(slim) == slim
    assert after.tobytes() == PIL.Image.open(saved).tobytes()
    assert after.getexif().get(0x0112, 1) == turn
    assert carried(damaged := encoded(saved.getvalue()[:90])) == damaged
