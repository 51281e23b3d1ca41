"""What the tests of LaTeX and Word reports share."""

import os
import shutil
from importlib.util import find_spec

import pytest

from labkit.content import tree
from labkit.content.tree import Anchor, Citation, Paragraph, Style, Text
from labkit.course.finding import built_in
from labkit.report.references.citations import with_citations
from labkit.report.write import editable
from tests.report.making import picture


def _needs(is_there, reason):
    is_required = os.environ.get("LABKIT_REQUIRE_ALL") == "1"
    return pytest.mark.skipif(not is_there and not is_required, reason=reason)


needs_pandoc = _needs(shutil.which("pandoc") or find_spec("pypandoc"), "needs pandoc")
needs_xelatex = _needs(shutil.which("xelatex"), "needs XeLaTeX")

BIBTEX = r"""
@article{box, author={Box, George and M{\"u}ller, Mervin}, title={Normal deviates & 100\% more},
  journal={Annals}, volume=29, pages={610--611}, year=1958}
@book{devroye, author={Luc Devroye}, title={{Non-Uniform} Variates}, year=1986}
@misc{other, title={Uncited}}
"""
REFERENCES = (
    tree.Group("abstract", (Paragraph((Text("In brief."),)),)),
    tree.Contents(),
    tree.Heading(1, (Anchor("method"), Text("Method")), "1"),
    Paragraph(
        (
            Text("See "),
            Citation(("devroye",), "p. 7"),
            Text(" and "),
            Citation(("box", "devroye")),
            Text(", "),
            Text("Figure 2.4b", Style(link="#counts")),
            Text(" and "),
            Text("Section 1", Style(link="#method")),
        )
    ),
    tree.Figure(
        tree.Image(picture(), "png", 100, "red"),
        (Anchor("counts"), Text("Counts"), tree.Footnote((Text("A footnote"),))),
        number="2.4b",
    ),
    tree.Figure(tree.Image(picture("blue", kind="PDF"), "pdf", 100, "blue"), (Text("No number"),)),
)


def written(target, blocks=REFERENCES, preamble=None):
    """Write some blocks as a report, and return its warnings."""
    parts = (tree.Part("Here", blocks),)
    if any(tree.find(Citation, parts)):
        (target.parent / "books.bib").write_text(BIBTEX, encoding="utf-8")
        parts = with_citations(parts, [target.parent])
    template = {"preamble.tex": preamble} if preamble else built_in().template()
    document = tree.Document("Title", "", "", "", (), "", parts, (), template)
    return editable.write(document, target)
