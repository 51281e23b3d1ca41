"""LaTeX and Word reports."""

import os
import re
import sys
import zipfile
from xml.etree import ElementTree

import pytest

from labkit.files import InputError
from labkit.report import write_report
from labkit.report.write.pandoc import find_pandoc
from tests.report.editing import needs_pandoc, written
from tests.report.making import code, encoded, picture, printed, save, shown, text

SVG = '<svg width="9" height="3"><rect width="9" height="3"/></svg>'


def words_in(docx):
    with zipfile.ZipFile(docx) as archive:
        return "".join(ElementTree.fromstring(archive.read("word/document.xml")).itertext())


@pytest.fixture
def notebook(tmp_path):
    figure = shown(
        {"image/png": encoded(picture())}, labkit={"caption": "Fit", "settings": "N = 5"}
    )
    cells = [
        text(r"$\newcommand{\E}{\mathbb{E}}$ $\E[X]$, ${\rm Var}(X)$, ${n \choose k}$, $\alhpa$"),
        text(r"\begin{align}a&=b\\&=c\end{align} $$x \lt y \tag{3}$$ $\def\n{n}{\n \choose 2}$"),
        text("100% of α `\\input{secret}` #1\n\n| f | J |\n|---|---|\n| $ax$ | $|a|$ |"),
        code("x = 1", figure, shown({"image/svg+xml": SVG}), printed(r"\end{verbatim}")),
    ]
    return save(tmp_path / "work.ipynb", cells)


@needs_pandoc
def test_latex(tmp_path, notebook):
    made = write_report([notebook], tmp_path / "my report.tex")
    body = " ".join(made.path.read_text(encoding="utf-8").split(r"\begin{document}")[1].split())
    for expected in (
        r"\(\mathbb{E}[X]\)",
        r"\({\rm Var}(X)\)",
        r"\begin{align*}a&=b\\&=c\end{align*}",
        r"100\% of α \texttt{\textbackslash{}input\{secret\}} \#1",
        r"\(ax\) & \(|a|\)",
        "Fit (N = 5)",
        r"\[x<y \tag{3}\]",
    ):
        assert expected in body
    for unwanted in (r"\newcommand", r"\lt", r"\end{verbatim}", r"\frac"):
        assert unwanted not in body
    pictures = re.findall(r"\\includegraphics\[.*?\]\{(.*?)\}", body)
    assert [(tmp_path / name).read_bytes()[:4] for name in pictures] == [b"\x89PNG"] * 2
    assert ["”: cannot typeset" in warning for warning in made.warnings] == [True]


@needs_pandoc
def test_word(notebook):
    made = write_report([notebook], file_format="docx")
    with zipfile.ZipFile(made.path) as archive:
        assert archive.testzip() is None
        body = archive.read("word/document.xml").decode()
        assert sum(name.endswith(".png") for name in archive.namelist()) == 2
    words = re.sub("<[^>]*>", "", body)
    assert made.path.name == "report.docx"
    assert body.count("<m:oMath>") == 8
    assert 'm:val="bar"' not in body
    for expected in (r"100% of α \input{secret} #1", "Fit (N = 5)", "(3)", r"$\alhpa$"):
        assert expected in words
    assert len(made.warnings) == 1


@needs_pandoc
@pytest.mark.parametrize("suffix", ["tex", "docx"])
def test_a_report_is_replaced_only_until_it_is_edited(tmp_path, suffix):
    notebook = save(tmp_path / "work.ipynb", [text("words")])
    path = write_report([notebook], file_format=suffix).path
    write_report([notebook], path)
    if suffix == "tex":
        path.write_bytes(path.read_bytes().replace(b"words", b"wards"))
    else:
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr("word/mine.xml", "<edit/>")
    edited = path.read_bytes()
    with pytest.raises(InputError, match="has been edited"):
        write_report([notebook], path)
    assert path.read_bytes() == edited


@needs_pandoc
def test_word_keeps_alphabets_and_tags(tmp_path):
    cells = [text(r"$\boldsymbol{\mu}$ \begin{align}a&=b\tag{4}\\&=c\tag{5}\end{align}")]
    made = write_report([save(tmp_path / "work.ipynb", cells)], file_format="docx")
    with zipfile.ZipFile(made.path) as archive:
        body = archive.read("word/document.xml").decode()
    assert re.search(r'<m:sty m:val="bi?" ?/></m:rPr><m:t>(μ|𝛍|𝝁)', body)
    assert re.search(r"a.*=b.*\(4\).*=c.*\(5\)", re.sub("<[^>]*>", "", body))
    assert not made.warnings


@needs_pandoc
def test_in_word_each_display_has_one_paragraph(tmp_path):
    cells = [text(r"$$a\tag{1}\label{first}$$ $$b$$ by \eqref{first}")]
    made = write_report([save(tmp_path / "work.ipynb", cells)], file_format="docx")
    with zipfile.ZipFile(made.path) as archive:
        paragraphs = archive.read("word/document.xml").decode().split("</w:p>")
    *_, first, second, words, _ = paragraphs
    assert first.count("<m:oMathPara>") == second.count("<m:oMathPara>") == 1
    (name,) = re.findall(r'w:anchor="(.*?)"', words)
    assert f'w:name="{name}"' in first


@needs_pandoc
def test_word_has_references_captions_and_citations(tmp_path):
    assert written(tmp_path / "report.docx") == []
    with zipfile.ZipFile(tmp_path / "report.docx") as archive:
        body = archive.read("word/document.xml").decode()
        assert "A footnote" in archive.read("word/footnotes.xml").decode()
        assert sum(name.endswith(".png") for name in archive.namelist()) == 2
    words = " ".join(re.sub("<[^>]*>", "", body.replace("</w:p>", " ")).split())
    for expected in (
        "Abstract In brief.",
        "Contents 1 Method",
        "Figure 2.4b. Counts",
        "See [1, p. 7] and [2, 1]",
        "[1] L. Devroye, Non-Uniform",
        "[2] G. Box and M. Müller",
    ):
        assert expected in words
    assert words.count("Figure") == 2
    assert "Uncited" not in words
    links = set(re.findall(r'w:anchor="(.*?)"', body))
    assert {"counts", "method"} <= links <= set(re.findall(r'w:name="(.*?)"', body))


@needs_pandoc
@pytest.mark.parametrize(
    "tex", [r"\unicode{1}", r"\sqrt{" * 100 + "x" + "}" * 100], ids=["code", "deep"]
)
def test_a_formula_that_cannot_be_written_is_shown_as_typed(tmp_path, tex):
    made = write_report([save(tmp_path / "work.ipynb", [text(f"${tex}$")])], file_format="tex")
    (warning,) = made.warnings
    assert "shown as typed" in warning


@needs_pandoc
def test_a_damaged_bibliography_leaves_the_keys(tmp_path):
    (tmp_path / "books.bib").write_text("@book{key, {", encoding="utf-8")
    notebook = save(tmp_path / "work.ipynb", [text(r"\cite[p. 7]{key}")])
    made = write_report([notebook], file_format="docx")
    assert any(warning.startswith("books.bib") for warning in made.warnings)
    assert r"\cite[p. 7]{key}" in words_in(made.path).replace("\xa0", " ")


@needs_pandoc
def test_text_that_looks_like_markup_stays_text(tmp_path):
    typed = '<nav></nav> <span data-latex="x"></span> &amp; </pre></script>'
    cells = [
        text(f"## `{typed}`\n\n`{typed}`\x01 $\\text{{</span>}}$"),
        code(f"\n\n  a  = '{typed}'", printed(f"{typed}\x0c")),
    ]
    made = write_report([save(tmp_path / "work.ipynb", cells)], long=True, file_format="docx")
    words = words_in(made.path)
    # In the contents, the heading, the paragraph, the code and the output.
    assert words.count(typed) == 5
    assert "  a  = " in words
    assert made.warnings == ()


@pytest.mark.parametrize(
    ("present", "command"),
    [
        ("pip", "./my lab/python. -m pip"),
        ("uv", "uv pip install --python ./my lab/python."),
        ("ensurepip", "./my lab/python. -m ensurepip\n.*python. -m pip"),
        ("nothing", "pip --python ./my lab/python."),
    ],
)
def test_without_pandoc_it_says_how_to_add_it_here(notebook, monkeypatch, present, command):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    monkeypatch.setattr("labkit.files.installing.find_spec", lambda name: name == present)
    monkeypatch.setattr("shutil.which", lambda name: name == present)
    monkeypatch.setattr(sys, "executable", "/my lab/python")
    with pytest.raises(InputError, match=f"{command}( install)? pypandoc-binary"):
        write_report([notebook], file_format="docx")


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for pandoc is a shell script")
def test_the_pandoc_on_the_path_is_used_if_it_is_new_enough(tmp_path, monkeypatch):
    def install(version):
        (tmp_path / "pandoc").write_text(f"#!/bin/sh\necho pandoc {version}\n")
        (tmp_path / "pandoc").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    install("2.17.1.1")
    assert find_pandoc().path == str(tmp_path / "pandoc")
    install("2.9.2")
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    with pytest.raises(InputError, match=r"2\.17 or later, and .* is version 2\.9"):
        find_pandoc()
