"""Turn the LaTeX of a BibTeX field into text and formulas, losing none of it."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pylatexenc import latex2text, latexwalker

from labkit.content.tree import PLAIN, Inline, Inlines, Math, Problem, Style, Text

_STYLES: dict[str, dict[str, Any]] = {
    **{name: {"italic": True} for name in ("it", "em", "sl", "itshape")},
    **{name: {"italic": True} for name in ("textit", "emph", "textsl", "mkbibemph")},
    **{name: {"bold": True} for name in ("bf", "bfseries", "textbf", "mkbibbold")},
    **{name: {"code": True} for name in ("tt", "ttfamily", "texttt")},
    **{name: {} for name in ("rm", "sc", "sf", "scshape", "upshape", "relax", "protect", "-", "/")},
    **{name: {} for name in ("textrm", "textsc", "textsf", "textup", "textnormal", "text", "mbox")},
    **{"textsubscript": {"script": "sub"}, "textsuperscript": {"script": "super"}},
}
# What pylatexenc lacks.
_SIGNS = {
    **{"LaTeX": "LaTeX", "TeX": "TeX", "BibTeX": "BibTeX", "S": "§", "P": "¶", "pounds": "£"},
    **{"textless": "<", "textgreater": ">", "textbar": "|", "textunderscore": "_", "\\": " "},
    **{"textbackslash": "\\", "textbraceleft": "{", "textbraceright": "}", "copyright": "©"},
}
_QUOTED = re.compile(r"\\(?:enquote|mkbibquote)\{((?:[^{}]|\{[^{}]*\})*)\}")
# doi.org gives titles with HTML in them.
_TAGS = {"i": "textit", "em": "emph", "b": "textbf", "sub": "textsubscript"}
_TAGS |= {"sup": "textsuperscript", "scp": "textsc"}
_TAG = re.compile(rf"<({'|'.join(_TAGS)})>(.*?)</\1>")
_ADDRESS = re.compile(
    r"\\(?:url|path|doi)\s*\{([^{}]*)\}|\\href\s*\{([^{}]*)\}"
    r"|((?:https?://|www\.)[^\s{}]*[^\s{}.,;\]])"
)
_CONVERTER = latex2text.LatexNodes2Text()
_KNOWN = latex2text.get_default_latex_context_db()


def field_text(latex: str, style: Style = PLAIN) -> Inlines:
    # An address is not LaTeX, so a private character stands for each while the rest is read.
    addresses = [found[1] or found[2] or found[3] or "" for found in _ADDRESS.finditer(latex)]
    source = _ADDRESS.sub(lambda found: "\ue000 " if found[2] else "\ue000", latex)
    source = _TAG.sub(lambda tag: f"\\{_TAGS[tag[1]]}{{{tag[2]}}}", source)
    source = _QUOTED.sub(r"‘\1’", source)
    source = re.sub(r"\\?(&#?\w+;)", lambda entity: html.unescape(entity[1]), source)
    source = re.sub(r"(?<!\\)%", r"\\%", source)
    if len(re.findall(r"(?<!\\)\$", source)) % 2:
        source = re.sub(r"(?<!\\)\$", r"\\$", source)
    try:
        nodes = latexwalker.LatexWalker(source, tolerant_parsing=False).get_latex_nodes()[0]
        items = list(_inlines(nodes, style))
    except (latexwalker.LatexWalkerError, IndexError, RecursionError):
        return (Problem(latex, f"“{latex}” is printed as typed. Check its braces and commands."),)
    content: list[Inline] = []
    for item in items:
        if not isinstance(item, Text):
            content.append(item)
            continue
        for piece in filter(None, re.split("(\ue000)", item.text)):
            is_address = piece == "\ue000" and addresses
            content.append(address(addresses.pop(0)) if is_address else Text(piece, item.style))
    return tuple(content)


def verbatim(latex: str) -> str:
    """Read an address or an identifier, which some exporters escape and others do not."""
    latex = re.sub(r"^\\url\s*\{(.*)\}$", r"\1", latex).replace("\\textasciitilde", "~")
    return re.sub(r"\\(?=[_%&#~$])|[{}]", "", latex).strip()


def address(latex: str) -> Text:
    shown = verbatim(latex)
    return Text(shown, Style(link=shown if re.match(r"(?:https?|ftp)://", shown) else ""))


def _inlines(nodes: list[Any], style: Style) -> Iterator[Inline]:
    once: dict[str, Any] = {}  # the style of a command whose argument is the next node
    for node in nodes:
        here, once = replace(style, **once), {}
        typed = node.latex_verbatim()
        if isinstance(node, latexwalker.LatexGroupNode):
            yield from _inlines(node.nodelist, here)
        elif isinstance(node, latexwalker.LatexMathNode):
            opening, closing = node.delimiters
            yield Math(typed.removeprefix(opening).removesuffix(closing), display=False)
        elif isinstance(node, latexwalker.LatexMacroNode):
            name = node.macroname
            arguments = [each for each in getattr(node.nodeargd, "argnlist", ()) if each]
            if name == "ensuremath" and arguments:
                yield Math(arguments[0].latex_verbatim(), display=False)
            elif name not in _STYLES:
                yield _sign(node, here)
            elif arguments:
                yield from _inlines(arguments, replace(here, **_STYLES[name]))
            elif name.startswith(("text", "mkbib")):
                once = _STYLES[name]
            else:
                style = replace(style, **_STYLES[name])
        elif isinstance(node, latexwalker.LatexSpecialsNode) and typed != "&":
            yield Text(_CONVERTER.node_to_text(node), here)
        else:
            yield Text(typed, here)


def _sign(macro: Any, style: Style) -> Inline:
    """Read an accent or a symbol. The library would drop a command that it does not know."""
    name, typed = macro.macroname, macro.latex_verbatim()
    is_known = _KNOWN.get_macro_spec(name) and not re.search("cite|ref$", name)
    if text := _SIGNS.get(name) or (is_known and _CONVERTER.node_to_text(macro)):
        return Text(text, style)
    return Problem(
        f"{typed.strip()} ", f"\\{name} is printed as typed. Write it out in the .bib file."
    )
