"""Parse HTML as a browser would, mending unclosed tags, into plain elements and strings."""

from collections.abc import Iterable
from dataclasses import dataclass

from selectolax.lexbor import LexborHTMLParser, LexborNode

_MAX_DEPTH = 64  # anything deeper is set flat, so that no page can exhaust the stack


@dataclass(frozen=True)
class Element:
    """One element. The only child of a drawing is its own markup, as XML."""

    tag: str
    attrs: dict[str, str]
    children: "tuple[Element | str, ...]"

    @property
    def classes(self) -> list[str]:
        return self.attrs.get("class", "").split()

    @property
    def text(self) -> str:
        if self.tag == "br":
            return "\n"
        return "".join(each if isinstance(each, str) else each.text for each in self.children)

    def elements(self, *tags: str) -> "list[Element]":
        """List the children that have one of these tags."""
        return [each for each in self.children if isinstance(each, Element) and each.tag in tags]


def parse(html: str) -> tuple[Element | str, ...]:
    body = LexborHTMLParser("<!doctype html><body>" + html).body
    return _plain(body.iter(include_text=True) if body else (), 0)


def _plain(nodes: Iterable[LexborNode], depth: int) -> tuple[Element | str, ...]:
    return tuple(
        (node.text_content or "") if node.is_text_node else _element(node, depth)
        for node in nodes
        if node.is_text_node or node.is_element_node
    )


def _element(node: LexborNode, depth: int) -> Element:
    attrs = {name: value or "" for name, value in node.attributes.items()}
    if node.tag == "svg":
        node.attrs["xmlns"] = "http://www.w3.org/2000/svg"
        node.attrs["xmlns:xlink"] = "http://www.w3.org/1999/xlink"
        return Element("svg", attrs, ((node.html or "").replace("&nbsp;", "\xa0"),))
    inside = node.iter(include_text=True)
    if depth == _MAX_DEPTH:
        inside = (leaf for leaf in node.traverse(include_text=True) if leaf.child is None)
    return Element(node.tag or "", attrs, _plain(inside, depth + 1))
