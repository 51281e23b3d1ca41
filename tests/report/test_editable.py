"""LaTeX and Word reports."""

import re
import sys
import zipfile
from importlib.util import find_spec

import pytest

from labkit.files import InputError
from labkit.report import write_report
from tests.report.making import code, encoded, picture, printed, save, shown, text

needs_pandoc = pytest.mark.skipif(not find_spec("pypandoc"), reason="needs the extra `editable`")
SVG = '<svg width="9" height="3"><rect width="9" height="3"/></svg>'


@pytest.fixture
def notebook(tmp_path):
    figure = shown(
        {"image/png": encoded(picture())}, labkit={"caption": "Fit", "settings": "N = 5"}
    )
    cells = [
        text(r"$\newcommand{\E}{\mathbb{E}}$ $\E[X]$, ${\rm Var}(X)$, ${n \choose k}$, $\alhpa$"),
        text(r"\begin{align}a&=b\\&=c\end{align} $$x \lt y \tag{3}$$ $\def\n{n}{\n \choose 2}$"),
        text("100% of α \\input{secret} #1\n\n| f | J |\n|---|---|\n| $ax$ | $|a|$ |"),
        code("x = 1", figure, shown({"image/svg+xml": SVG}), printed(r"\end{verbatim}")),
    ]
    return save(tmp_path / "work.ipynb", cells)


@needs_pandoc
def test_latex(tmp_path, notebook):
    made = write_report([notebook], tmp_path / "my report.tex")
    body = " ".join(made.path.read_text(encoding="utf-8").split(r"\begin{document}")[1].split())
    for expected in (
        r"\(\mathbb{E}\lbrack X\rbrack\)",
        r"\({\rm Var}(X)\)",
        r"\begin{align*}a&=b\\&=c\end{align*}",
        r"100\% of {\fallback α} \textbackslash input\{secret\} \#1",
        r"\(ax\) & \(|a|\)",
        r"\caption{Fit (N = 5)}",
        "x < y",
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
    for expected in (r"100% of α \input{secret} #1", "Figure 1. Fit (N = 5)", "(3)", r"$\alhpa$"):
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


def test_without_pandoc_it_says_what_to_install(notebook, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    with pytest.raises(InputError, match="pip install pypandoc-binary"):
        write_report([notebook], file_format="docx")
