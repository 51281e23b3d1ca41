"""The HTML that the marking desk shows."""

import random
from html import escape

from selectolax.lexbor import LexborHTMLParser

from labkit.content.html_writer import HtmlWriter
from labkit.content.images import Pictures
from labkit.content.markdown import from_markdown
from labkit.content.maths import typeset
from tests.report.making import encoded, picture

ELEMENTS = """p h4 pre figure figcaption li blockquote div ul ol table thead tbody tr td hr br wbr
    small span img b i code u s sub sup"""
ATTRIBUTES = {
    "style",
    "class",
    "title",
    "src",
    "alt",
    "start",
    "type",
    "rowspan",
    "colspan",
    "align",
}
MARKUP = '"><script>mine()</script><a href="https://example.org" onclick="mine()">'
PIECES = [
    MARKUP,
    f"`{MARKUP}`",
    f"\n\n```\n{MARKUP}\n```\n\n",
    f"$\\text{{{MARKUP}}}$",
    f"$\\nonsense {MARKUP}$",
    f"\\cite[{MARKUP}]{{key}}",
    f"\\footnote{{{MARKUP}}}",
    f'<img src="data:image/png;base64,{encoded(picture())}" alt="{escape(MARKUP)}">',
    f'<ol type="{escape(MARKUP)}" start="{escape(MARKUP)}"><li>',
    f'<table><tr><td align="{escape(MARKUP)}" colspan="{escape(MARKUP)}">',
    f'<span style="color:{escape(MARKUP)}">',
    '<img src="https://example.org/a.png">',
    "[link](https://example.org)",
    "\n\n# ",
    "\n\n> ",
]


def page(source, engine):
    blocks = typeset(from_markdown(source, Pictures()), engine)
    return LexborHTMLParser(HtmlWriter().blocks(blocks))


def test_none_of_the_markup_is_the_students(engine):
    rng = random.Random(0)
    for source in [*PIECES, *(" ".join(rng.choices(PIECES, k=5)) for _ in range(60))]:
        for node in page(source, engine).css("body *"):
            assert node.tag in ELEMENTS.split(), source
            assert set(node.attributes) <= ATTRIBUTES, source
            assert node.attributes.get("src", "data:").startswith("data:"), source
            assert "mine" not in (node.attributes.get("style") or ""), source


def test_a_table_keeps_its_head_and_alignment(engine):
    table = page("| a | b |\n|:-:|--:|\n| 1 | 2 |", engine)
    assert [cell.text() for cell in table.css("thead td")] == ["a", "b"]
    assert [cell.attributes["align"] for cell in table.css("tbody td")] == ["center", "right"]


def test_a_row_that_is_filled_from_above_is_kept(engine):
    table = page("<table><tr><td rowspan=2>a<tr><tr><td>b</table>", engine)
    assert [row.text() for row in table.css("tr")] == ["a", "", "b"]
