"""BibTeX as people paste it, and the commands that cite it."""

from pathlib import Path

import pytest

from labkit.content import tree
from labkit.report.references import resolved
from tests.content.test_markdown import read
from tests.report.making import report_of, text

EXPORTED = Path(__file__).with_name("exported.bib").read_text(encoding="utf-8")
GOOD = "@book{a, author = {Ann Oak}, title = {First}, year = 1986}\n"


def cited(folder, source, bibtex=EXPORTED):
    """Return the parts of a report, and the words of its list of references."""
    (folder / "my.bib").write_text(bibtex, encoding="utf-8")
    parts = resolved((tree.Part("cell", read(source)),), [folder])
    entries = (entry for each in tree.find(tree.Bibliography, parts) for entry in each.entries)
    return parts, [words(entry) for entry in entries]


def words(root):
    return tree.plain_text(root).replace("\xa0", " ")


def test_what_each_exporter_gives_is_listed_whole(tmp_path):
    parts, listed = cited(tmp_path, r"\nocite{*}")
    assert listed == [
        r"G. E. P. Ash, J.-L. Müller, and É. van der Berg, “On \alpha-stable laws in Drosophila "
        "& 5% of mice”, Annals of Chance, vol. 29, no. 2, 1958, pp. 610–611.",
        "“Random sampling — NumPy v2.1 Manual”, Sep. n.d. Accessed 2026-10-05. "
        "Available: https://example.org/doc/random_index.html?a=1&b=%20#top",
        "J. van der Berg and A. Oak, “Heavy Tails”, Chance Letters, Mar. 7, 2020. "
        "jstor: 2237361. doi: 10.1000/a_b",
        r"A. B. Oak et al., “Sampling in O(\sqrt{n}) Steps”, 2014. arXiv:1412.0001 [cs.LG]",
        "Wikipedia contributors, “Student's law — Wikipedia, The Free Encyclopedia”, "
        "https://en.wikipedia.org/w/index.php?title=Student%27s_law&oldid=123, 2026. "
        "[Online; accessed 4-October-2026].",
        "C. E. Elm, “Is Noise White?”, in 2019 Conference on Noise (CoN), 2019, pp. 1–6. "
        "doi: 10.1000/CON.2019.1",
        "J. M. Fir, “Growth of E. coli in CO2 & air”, Cells, vol. 71, no. 354, Sep. 1976, "
        "pp. 340–344. doi: 10.1000/01.1976",
        "P. Yew, Ed., Collected Notes, 2nd ed., Ely: Chance University Press, 2001. "
        "ISBN 0-000-00000-0.",
        "S. Box Jr., “Dice”, in Collected Notes, P. Yew, Ed., 2nd ed., "
        "Ely: Chance University Press, 2001, p. 7. ISBN 0-000-00000-0.",
        "K. Lime, “Urns”, Ph.D. dissertation, Chance University, 1999.",
    ]
    assert tree.warnings_in(parts) == []
    assert [each.tex for each in tree.find(tree.Math, parts)] == [r"\alpha", r"O(\sqrt{n})"]
    italic = {each.text for each in tree.find(tree.Text, parts) if each.style.italic}
    assert {"Drosophila", "mice", "E. coli"} <= italic


def test_a_pdf_links_to_each_source(tmp_path):
    (tmp_path / "my.bib").write_text(EXPORTED, encoding="utf-8")
    pdf = report_of(tmp_path, text(r"\cite{arxiv, enwiki:123, bergTails2020, scholar}"))
    assert pdf.warnings == ()
    assert "[3] J. van der Berg" in pdf.text and "alpha" not in pdf.text
    assert {link["/A"]["/URI"] for link in pdf.reader.pages[0]["/Annots"] if "/A" in link} == {
        "https://arxiv.org/abs/1412.0001",
        "https://en.wikipedia.org/w/index.php?title=Student%27s_law&oldid=123",
        "https://doi.org/10.1000/a_b",
    }


@pytest.mark.parametrize(
    ("bad", "warning"),
    [
        ("@book{b, title = {T} year = 1}", "“b” at line 2 cannot be read: a comma is missing"),
        ("@book{b, year = 1\n title = {T}}", "a comma is missing after its year"),
        ("@book{b, title = {T, year = 1}", "“b” at line 2 cannot be read: a brace"),
        ('@book{b, title = "T, year = 1}', "a brace or a quotation mark is not closed"),
        ("@book{b title = {T}, year = 1}", "“b” at line 2 cannot be read: it must begin"),
        ("@book{b, author = Oak, Ann, year = 1}", "“b” at line 2 cannot be read: a field has no ="),
        ("@book{b, title = {T}}, year = 1}", "line 2, after “b”, has fields outside any entry"),
        ("@book{a, title = {Second}}", "line 2 has a second “a”. The first is used"),
    ],
)
def test_a_bad_entry_costs_only_itself_and_is_named(tmp_path, bad, warning):
    parts, listed = cited(tmp_path, r"\cite{a,c}", f"{GOOD}{bad}\n{GOOD.replace('{a,', '{c,')}")
    assert listed == ["A. Oak, First, 1986."] * 2
    (found,) = tree.warnings_in(parts)
    assert found.startswith("my.bib: ") and warning in found


def test_a_damaged_entry_is_not_said_to_be_absent(tmp_path):
    parts, _ = cited(tmp_path, r"\cite{a,b}", GOOD + GOOD + "@book{b, title = {T} year = 1}")
    assert words(parts[0]) == r"[1]\cite{b}"
    at_citation, _ = tree.warnings_in(parts)
    assert at_citation == "cell: the entry “b” cannot be read. Mend it in my.bib."


@pytest.mark.parametrize(
    ("fields", "shown", "warning"),
    [
        ("title = {T}, shelf = {QA273}", "“T”.", "the field shelf of “a” is not printed"),
        ("title = {T}, TITLE = {U}", "“T”.", "“a” has two title fields"),
        (r"journal = {\mnras}", r"\mnras .", r"\mnras is printed as typed"),
        ("title = {}", "", "“a” has nothing to print"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, fields, shown, warning):
    parts, listed = cited(tmp_path, r"\cite{a}", f"@misc{{a, {fields}}}")
    (found,) = tree.warnings_in(parts)
    assert listed == [shown] and warning in found


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (r"p {\textless} 0.05 in \mkbibquote{{R}uns}", "p < 0.05 in ‘Runs’"),
        (r"R&D at $5 a_b \v{S}\'{\i}p", "R&D at $5 a_b Šíp"),
        (r"www.a.org/~me/a--b \href{https://b.org}{B}", "www.a.org/~me/a--b https://b.org B"),
    ],
)
def test_the_signs_in_a_field_are_kept(tmp_path, typed, shown):
    parts, listed = cited(tmp_path, r"\cite{a}", f"@misc{{a, note = {{{typed}}}}}")
    assert listed == [f"{shown}."]
    assert tree.warnings_in(parts) == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"\citep[see][p.~3]{scholar}", "[see 1, p. 3]"),
        (r"\parencite[cf.][]{scholar, thesis}", "[cf. 1, 2]"),
        (r"\autocite[\S 2, pp. 3--5]{scholar}", "[1, §2, pp. 3–5]"),
        (r"by~\citet{scholar}", "by Ash et al. [1]"),
        (r"\citet*{scholar}", "Ash, Müller, and van der Berg [1]"),
        (r"\Textcite[p. 3]{thesis,bergTails2020}", "Lime [1], van der Berg and Oak [2, p. 3]"),
        (r"\citeauthor{enwiki:123}", "Wikipedia contributors"),
        (r"\citeyear{bergTails2020} \citeyearpar{thesis}", "2020 [1999]"),
        (r"\citealp{thesis} \citetitle{thesis}", "1 Urns"),
        (r"\nocite{thesis}\cite{scholar}", "[2]"),
        (r"`\citet{thesis}` \cite[Figure 9]{thesis}", r"\citet{thesis} [1, Figure 9]"),
    ],
)
def test_the_commands_of_natbib_and_biblatex(tmp_path, source, expected):
    parts, _ = cited(tmp_path, source)
    assert words(parts[0]) == expected
    assert tree.warnings_in(parts) == []
