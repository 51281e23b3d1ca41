"""Labels, figure numbers, footnotes and citations, across cells and notebooks."""

import re

import pytest

from labkit.content import tree
from labkit.content.maths import mathjax, typeset
from labkit.report.references import resolved
from tests.content.test_markdown import read
from tests.report.making import picture, report, report_of, save, text

BOOK = "@book{dev,\n author = {Luc Devroye}, title = {Random Variates}, year = 1986}\n"


def joined(*sources):
    return resolved(tuple(tree.Part(f"cell {k}", read(s)) for k, s in enumerate(sources)), [])


def links(parts):
    anchors = [anchor.name for anchor in tree.find(tree.Anchor, parts)]
    assert len(anchors) == len(set(anchors))
    found = [each for each in tree.find(tree.Text, parts) if each.style.link]
    assert all(each.style.link[1:] in anchors for each in found)
    return [each.text.replace("\xa0", " ") for each in found]


def test_each_labelled_row_gets_a_number_that_no_tag_has():
    parts = joined(
        r"\eqref{c}, \ref{a}, $\eqref{own}$ and \autoref{b}",
        r"\begin{equation}x\label{a}\end{equation} $$y \tag{2}\label{own}$$ $$z$$",
        r"\begin{align}p\label{b}\\ \begin{cases}q\\r\end{cases}\\ s \overset{\eqref{a}}= t"
        r"\label{c}\end{align}",
    )
    assert links(parts) == ["(4)", "1", "(2)", "Equation (3)"]
    tags = [re.findall(r"\\tag\{(\d)\}", f.tex) for f in tree.find(tree.Math, parts)]
    assert tags == [["1"], ["2"], [], ["3", "4"]]
    assert r"\overset{\textrm{(1)}}" in tree.plain_text(parts)
    assert tree.warnings_in(parts) == []


@pytest.mark.parametrize(
    "formula",
    [
        r"$$\begin{aligned}x&=1\label{a}\\&=2\\\label{b}y&=3\end{aligned}.$$",
        r"\begin{equation}\begin{split}x&=1\label{a}\\y&=3\label{b}\end{split}\end{equation}",
        r"$$\begin{gathered}{x}\label{a}\\y=3\label{b}\end{gathered}$$",
        r"$$\begin{alignedat}{1}x&=1\label{a}\\y&=3\label{b}\end{alignedat}$$",
        r"$$x=1\label{a}\\y=3\label{b}$$",
        r"$$\left\{\begin{aligned}\label{a}x&=1\\y&=3\label{b}\end{aligned}\right.$$",
        r"\begin{align}f&=\begin{cases}1&x\label{a}\\3&y\label{b}\end{cases}\end{align}",
        r"$$\begin{aligned}x\label{a}\end{aligned}\begin{aligned}z\\y\label{b}\end{aligned}$$",
    ],
)
def test_labels_on_two_rows_of_one_formula_have_two_numbers(formula):
    parts = joined(formula, r"\eqref{a} \eqref{b}")
    assert links(parts) == ["(1)", "(2)"]
    (found,) = tree.find(tree.Math, parts)
    first, *_, last = found.tex.split(r"\\")
    assert re.search(r"\\tag\{1\}|\(1\)", first) and re.search(r"\\tag\{2\}|\(2\)", last)
    with mathjax() as engine:
        assert isinstance(typeset(found, engine), tree.Math)


def test_an_empty_label_is_ignored():
    parts = joined(r"$$a\label{}$$ $b\label{ }$ \label{}", r"$$c\label{}\label{c}$$")
    formulas = [(each.tex, each.display) for each in tree.find(tree.Math, parts)]
    assert formulas == [("a", True), ("b", False), (r"c\tag{1}", True)]
    assert tree.warnings_in(parts) == []


@pytest.mark.parametrize(
    ("sources", "warning"),
    [
        ([r"By \eqref{none}"], r"cell 0: \eqref{none} has no \label"),
        ([r"$a \overset{\ref{none}}= b$"], r"cell 0: \ref{none} has no \label"),
        ([r"$$a\label{x}$$", r"$$b\label{x}$$"], r"cell 1: \label{x} is used twice"),
        ([r"Words \label{x}"], r"cell 0: \label{x} is on nothing"),
        (["See Figure 2.4."], "cell 0: this report has no Figure 2.4."),
        (["So.[^1]"], "cell 0: [^1] has no text"),
        (["[^1]: Devroye"], "cell 0: the footnote [^1] has no mark"),
        ([r"\cite{dev}"], "cell 0: there is no entry called “dev”"),
    ],
)
def test_a_reference_to_nothing_is_a_warning(sources, warning):
    (found,) = tree.warnings_in(joined(*sources))
    assert found.startswith(warning)


def test_the_words_figure_and_a_number_become_a_link():
    figures = tuple(tree.Figure(tree.Text(""), number=n) for n in ("2.4", "2.4.2", "5a.1"))
    words = "Figure 2.4(b), Figs. 2.4.2 and 5a.1, Figure 2.4, 3 times; "
    words += "`Figure 9`, Figure 1 of the handout"
    parts = resolved((tree.Part("", read(words)), tree.Part("", figures)), [])
    assert links(parts) == ["Figure 2.4", "Figs. 2.4.2", "5a.1", "Figure 2.4"]
    assert tree.warnings_in(parts) == []
    assert tree.plain_text(parts).replace("\xa0", " ") == words.replace("`", "")


def test_each_answer_may_have_its_own_footnote_of_one_name():
    parts = joined("A[^1]\n\n[^1]: first\n[^b]: far", "B[^1] C[^b]", "[^1]: second *one*")
    notes = [tree.plain_text(note) for note in tree.find(tree.Footnote, parts)]
    assert notes == ["first", "second one", "far"]
    assert parts[2].blocks == ()


def test_a_pdf_links_forwards_across_notebooks_and_lists_what_it_cites(tmp_path):
    (tmp_path / "h.png").write_bytes(picture())
    (tmp_path / "books.bib").write_text(BOOK + BOOK.replace("dev", "x").replace("Devroye", "Spare"))
    first = [text(r"By \eqref{z} and Figure~\ref{f}\footnote{Roughly.} \cite[p. 7]{dev} [@dev].")]
    second = [
        text(r"$$z = 1 \label{z}$$"),
        text(r"\begin{figure}\includegraphics{h.png}\caption{Bins}\label{f}\end{figure}"),
        text("## Abstract\nIn brief.\n## Method\nAt length."),
    ]
    pdf = report(save(tmp_path / "a.ipynb", first), save(tmp_path / "b.ipynb", second), long=True)
    assert pdf.warnings == ()
    order = ["Abstract In brief.", "Contents", "Method", "By (1) and Figure 1", "[1, p. 7]"]
    order += ["Figure 1. Bins", "At length.", "L. Devroye"]
    assert re.search(".*".join(map(re.escape, order)), pdf.text)
    assert "Roughly." in pdf.text
    assert "Spare" not in pdf.text
    assert sum("/Dest" in link or "/A" in link for link in pdf.reader.pages[0]["/Annots"]) >= 5
    assert "Contents" not in report(tmp_path / "b.ipynb").text


@pytest.mark.parametrize("content", [b"@book{dev, title = {open", b"@book{dev, title={\xe9}}"])
def test_a_faulty_bib_file_costs_only_the_citations(tmp_path, content):
    (tmp_path / "bad.bib").write_bytes(content)
    (tmp_path / "good.bib").write_text(BOOK.replace("dev", "fine"))
    pdf = report_of(tmp_path, text(r"See \cite{dev} and \cite{fine}."))
    assert r"See \cite{dev} and [1]" in pdf.text
    assert [warning.split()[0] for warning in pdf.warnings] == ["work.ipynb,", "bad.bib:"]


def test_a_pictures_caption_may_hold_a_label(tmp_path):
    (tmp_path / "h.png").write_bytes(picture())
    cells = [text(r"![\emph{My} $\alpha$ bins \label{p}](h.png)"), text(r"See \autoref{p}.")]
    pdf = report(save(tmp_path / "a.ipynb", cells))
    assert pdf.warnings == ()
    assert re.search("Figure 1. My .* bins See Figure 1", pdf.text)


def test_a_conflicted_copy_of_a_bib_file_displaces_nothing(tmp_path):
    (tmp_path / "books.bib").write_text(BOOK)
    copy = BOOK.replace("Devroye", "Other") + BOOK.replace("dev", "x").replace("Devroye", "Spare")
    (tmp_path / "books (conflicted copy).bib").write_text(copy)
    pdf = report_of(tmp_path, text(r"See \cite{dev} and \cite{x}."))
    assert "Devroye" in pdf.text and "Spare" in pdf.text and "Other" not in pdf.text
    [warning] = pdf.warnings
    assert warning.startswith("books (conflicted copy).bib: another file has dev in other words")
