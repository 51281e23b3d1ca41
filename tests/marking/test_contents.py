import io
import random
import struct
import sys
import zipfile

import pypdf
import pytest

from labkit.files import files_under
from labkit.marking.submissions import contents
from labkit.marking.submissions.downloads import list_submissions
from tests.marking.making import as_bytes, write_files, zipped

NOTEBOOK = as_bytes({"cells": [], "metadata": {}, "nbformat": 4})


def pdf(attachments, password=None):
    writer = pypdf.PdfWriter()
    writer.add_blank_page(100, 100)
    for name, content in attachments.items():
        writer.add_attachment(name, content)
    if password:
        writer.encrypt(password)
    writer.write(stream := io.BytesIO())
    return stream.getvalue()


@pytest.fixture
def unpack(tmp_path):
    def run(files):
        write_files(tmp_path / "download" / "ada", files)
        [submission], _ = list_submissions(tmp_path / "download", tmp_path / "marks")
        return contents.unpack(submission, tmp_path / "marks" / "deep" / "ada")

    return run


def test_notebooks_are_found_by_content_in_zips_and_pdfs(unpack):
    inner = {
        "lab/a.ipynb": NOTEBOOK,
        "lab/.ipynb_checkpoints/a-checkpoint.ipynb": NOTEBOOK,
        "__MACOSX/lab/._a.ipynb": b"\0\5",
        "lab/.venv/x.ipynb": "",
        "lab/report.pdf": pdf({"b.ipynb": NOTEBOOK}),
    }
    wide = NOTEBOOK.decode().encode("utf-16")
    found = unpack({"lab.zip": zipped(inner), "c.ipynb.txt": NOTEBOOK, "d": wide})
    assert sorted(found.notebooks) == [
        "c.ipynb.txt",
        "d",
        "lab/lab/a.ipynb",
        "lab/lab/report.pdf attachments/b.ipynb",
    ]
    assert not found.problems


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.ipynb", NOTEBOOK[:20], "damaged"),
        ("a.ipynb", b"", "empty"),
        ("a.ipynb", b"<html></html>", "not a notebook"),
        ("a.pdf", pdf({}), "no notebooks attached"),
        ("a.pdf", pdf({"a.ipynb": NOTEBOOK})[:300], "damaged PDF"),
        ("a.pdf", pdf({"a.ipynb": NOTEBOOK}, "secret"), "password"),
        ("a.zip", zipped({"a.ipynb": NOTEBOOK})[:50], "damaged zip"),
        ("a.zip", zipped({"a.ipynb": NOTEBOOK}, 0).replace(b"cells", b"sells"), "damaged inside"),
        ("a.zip", zipped({"a.ipynb": NOTEBOOK}, zipfile.ZIP_BZIP2), "unusual method"),
        ("a.docx", zipped({"[Content_Types].xml": ""}), "word processor"),
        ("a.rar", b"Rar!\x1a\x07", "not a notebook, a zip or a PDF"),
        ("a.zip", zipped({f"A_{k}_assignsubmission_file/a": "" for k in "12"}), "whole Moodle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_named_with_its_cause_and_costs_no_other(
    unpack, name, content, cause
):
    found = unpack({name: content, "good.ipynb": NOTEBOOK})
    [problem] = [*found.problems, *found.unread.values()]
    assert problem.startswith(name[0]) and cause in problem
    assert found.notebooks == ["good.ipynb"]


def test_no_name_in_a_zip_or_pdf_leads_outside_the_folder(unpack, tmp_path):
    names = [
        "../a",
        "../../b",
        str(tmp_path / "c"),
        "..\\..\\d",
        "C:\\e",
        "CON",
        "f" * 400,
        ".. /g",
    ]
    files = {f"{name}.ipynb": NOTEBOOK for name in names}
    found = unpack({"a.zip": zipped(files), "a.pdf": pdf(files)})
    written = [path for path in tmp_path.rglob("*.ipynb") if path.is_file()]
    assert len(written) == len(found.notebooks) >= 2 * len(names) - 1
    assert all(found.folder in path.parents for path in written)


def test_any_name_becomes_a_short_portable_relative_path():
    choose = random.Random(0).choices
    pieces = ["..", "/", "\\", ":", " ", ".", "\0", "\n", "é" * 90, "nul", "\ud800", "a", "*"]
    for _ in range(500):
        for part in contents.safe_path("".join(choose(pieces, k=8))).split("/"):
            assert 0 < len(part.encode()) <= 101
            assert part.isprintable() and part[-1] not in ". " and not set(part) & set(":\\*")
            assert part.partition(".")[0] != "nul"


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_long_paths_are_cut_to_suit_windows_and_neighbours_stay_together(unpack, depth):
    title = "3F3 Random Variables and Random Number Generation, the short report of Ada Lovelace"
    files = {}
    for draft in "12":  # the two folders differ only in the part that is cut
        home = "/".join([f"{title[:40]}{draft}{title[40:]}"] * depth)
        files |= {f"{home}/{title}.ipynb": NOTEBOOK, f"{home}/my_samplers.py": draft}
        files[f"{home}/measurements/decay_times.csv"] = draft
    found = unpack({"a.zip": zipped(files)})
    assert not found.problems and len(found.notebooks) == 2
    assert max(map(len, files_under(found.folder))) <= contents.MAX_PATH
    for draft, notebook in zip("12", found.notebooks, strict=True):
        home = (found.folder / notebook).parent
        assert notebook.endswith(".ipynb") and (home / "my_samplers.py").read_text() == draft
        assert (home / "measurements/decay_times.csv").read_text() == draft


def test_a_path_that_fits_is_kept_and_the_longest_is_made_to(unpack):
    fits = f"{'a' * 90}/{'b' * 23}.ipynb"
    assert unpack({fits: NOTEBOOK}).notebooks == [fits]
    found = unpack({"a.zip": zipped({"/".join(["c" * 200] * 9): NOTEBOOK})})
    assert len(found.notebooks) == 2 and max(map(len, found.notebooks)) <= contents.MAX_PATH


@pytest.mark.skipif(sys.platform == "win32", reason="Links need special rights on Windows.")
def test_links_are_never_followed(unpack, tmp_path):
    write_files(tmp_path, {"private/a.ipynb": NOTEBOOK, "download/ada/data.csv": ""})
    (tmp_path / "download/ada/a.ipynb").symlink_to(tmp_path / "private/a.ipynb")
    (tmp_path / "download/ada/more").symlink_to(tmp_path / "private")
    found = unpack({})
    assert not found.notebooks
    assert ["is a link" in problem for problem in found.problems] == [True, True]


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def test_a_zip_stops_expanding_at_the_limit_but_its_notebook_is_kept(unpack, monkeypatch):
    monkeypatch.setattr(contents.archives, "MAX_TOTAL_BYTES", 2**20)
    files = {f"{k}.csv": bytes(2**18) for k in range(40)} | {"z.ipynb": NOTEBOOK}
    found = unpack({"a.zip": zipped(files)})
    assert found.notebooks == ["a/z.ipynb"] and "over the limit of 1 MB" in found.problems[0]
    assert size_of(found.folder) <= 2**20


@pytest.mark.parametrize(("claimed", "cause"), [(10, "damaged"), (2**31, "over the limit")])
def test_an_entry_that_lies_about_its_size_is_not_expanded(unpack, claimed, cause):
    honest = zipped({"big.csv": bytes(2**22)})
    found = unpack({"a.zip": honest.replace(struct.pack("<I", 2**22), struct.pack("<I", claimed))})
    assert cause in found.problems[0] and size_of(found.folder) == 0


def test_zips_cannot_nest_or_multiply_without_end(unpack):
    nested = NOTEBOOK
    for _ in range(6):
        nested = zipped({"inner.zip": nested})
    found = unpack({"a.zip": nested, "b.zip": zipped({f"{k}.py": "" for k in range(1500)})})
    assert "inside 3 others" in found.problems[0] and "1000 files" in found.problems[1]
    assert len(files_under(found.folder)) < 1000
