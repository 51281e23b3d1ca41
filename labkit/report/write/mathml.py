"""Write MathJax's MathML as standard TeX, in which no macro or extension is left.

pandoc can do this too, but it loses alphabets, accents, operator names and the sizes of brackets:
its \\mathbb{1} is a plain 1. A symbol that has no well-known name is written as its character,
which `fonts` then finds a font for.
"""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring

from PIL.ImageColor import getrgb

from labkit.report.write.tex_symbols import FUNCTIONS, NAMES

_CLASS = "data-mjx-texclass"
_SPELLINGS = (
    {symbol: f"\\{name} " for symbol, name in NAMES.items()}
    | {character: f"\\{character}" for character in "#$%&_{}"}
    | dict.fromkeys("\u2061\u2062\u2063\u2064\u200b", "")
    | {"−": "-", "‖": r"\|", "\xa0": "\\ ", "\\": r"\backslash ", "·": r"\cdot "}
    | {"^": r"\hat{}", "~": r"\sim ", "″": r"\prime\prime ", "‴": r"\prime\prime\prime "}
)
_IN_TEXT = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "\xa0": " ",
    "\n": " ",
}
_TEXT_STYLES = {"bold": "textbf", "italic": "textit", "monospace": "texttt"}
# Each alphabet's command, and the characters that LaTeX's font for it has.
_ALPHABETS = {
    "normal": ("mathrm", "[A-Za-z]+"),
    "italic": ("mathit", "[A-Za-z0-9Γ-Ω]+"),
    "bold": ("mathbf", "[A-Za-z0-9.Γ-Ω]+"),
    "sans-serif": ("mathsf", "[A-Za-z0-9.Γ-Ω]+"),
    "monospace": ("mathtt", "[A-Za-z0-9.Γ-Ω]+"),
    "fraktur": ("mathfrak", "[A-Za-z0-9]+"),
    "double-struck": ("mathbb", "[A-Z]+"),
    "script": ("mathscr", "[A-Z]+"),
    "calligraphic": ("mathcal", "[A-Z]+"),
}
_LETTERLIKE = {"SCRIPT SMALL E": "ℯ", "SCRIPT SMALL G": "ℊ", "SCRIPT SMALL O": "ℴ"}
_ACCENTS = {"^": "hat", "~": "tilde", "¯": "bar", "→": "vec", "˙": "dot", "¨": "ddot"}
_ACCENTS |= {
    "ˇ": "check",
    "˘": "breve",
    "´": "acute",
    "`": "grave",
    "\u20db": "dddot",
    "˚": "mathring",
}
_OVER = {"^": "widehat", "~": "widetilde", "―": "overline", "⏞": "overbrace"}
_OVER |= {"→": "overrightarrow", "←": "overleftarrow"}
_UNDER = {"―": "underline", "⏟": "underbrace"}
_LARGE = frozenset("∑∏∐∫∬∭∮⋃⋂⨁⨂⋁⋀")
_CLOSED_INTEGRALS = frozenset("∯∰")  # which amssymb lacks
_ARROWS = {"→": "xrightarrow", "←": "xleftarrow", "⇒": "xRightarrow", "⇐": "xLeftarrow"}
_DELIMITERS = frozenset("()[]{}|‖/⟨⟩⌊⌋⌈⌉↑↓")
_SIZES = {"1.2em": "big", "1.623em": "Big", "2.047em": "bigg", "2.470em": "Bigg"}
_SPACES = {-0.17: r"\!", 0: "", 0.17: r"\,", 0.22: r"\:", 0.28: r"\;", 1: r"\quad ", 2: r"\qquad "}
_LONG_BRACKET = 12  # terms and operators
_DEEPEST = 80  # elements within one another
_ATOMS = {"OP": r"\mathop", "REL": r"\mathrel", "BIN": r"\mathbin"}


@dataclass(frozen=True)
class Row:
    """One line of a displayed formula, cut at its points of alignment, with its tag as TeX."""

    cells: tuple[str, ...]
    tag: str = ""


@dataclass(frozen=True)
class Converter:
    """`is_latex` allows what pandoc could not turn into one of Word's equations.

    With `is_wide`, long brackets have a fixed size, since no line can break after a \\left.
    """

    is_latex: bool
    is_wide: bool = False

    def rows(self, mathml: str) -> list[Row]:
        return self._rows(_parsed(mathml))

    def _rows(self, parent: Element) -> list[Row]:
        if len(parent) == 1 and _is_wrapper(parent[0]):
            return self._rows(parent[0])
        if len(parent) == 1 and _is_lines(parent[0]):
            return [row for line in parent[0] for row in self._line(line)]
        lines: list[list[Element]] = [[]]
        for node in parent:
            if node.get("linebreak") == "newline":
                lines.append([])
            else:
                lines[-1].append(node)
        return [Row((self._all(line),)) for line in lines]

    def _line(self, line: Element) -> list[Row]:
        cells, tag = list(line), ""
        # `maths.js` gives a tag as two more cells: a gap, and the tag itself.
        if len(cells) > 2 and not cells[-2].attrib and [n.tag for n in cells[-2]] == ["mspace"]:
            cells, tag = cells[:-2], self._all(cells[-1])
        if [cell.get("columnalign") for cell in cells[:2]] == ["right", "center"]:
            # eqnarray gives the relation a column of its own.
            return [Row((self._all(cells[0]), "".join(map(self._all, cells[1:]))), tag)]
        if len(cells) != 1:
            return [Row(tuple(map(self._all, cells)) or ("",), tag)]
        *rows, last = self._rows(cells[0]) or [Row(("",))]
        return [*rows, Row(last.cells, tag or last.tag)]

    def _all(self, nodes: Element | list[Element]) -> str:
        return re.sub(r"(\\[A-Za-z]+) (?=[]_^(){}\\,])", r"\1", "".join(map(self._one, nodes)))

    def _one(self, node: Element) -> str:
        match node.tag, list(node):
            case "mo", _ if node.text in _CLOSED_INTEGRALS:
                sign = node.text or ""
                sizes = f"{{\\vcenter{{\\hbox{{\\scalebox{{2}}{{{sign}}}}}}}}}" + f"{{{sign}}}" * 3
                return f"\\mathop{{\\mathchoice{sizes}}}\\nolimits " if self.is_latex else sign
            case "mi" | "mn" | "mo", _:
                return _token(node)
            case "mtext" | "ms", _:
                words = "".join(_IN_TEXT.get(each, each) for each in node.text or "")
                return f"\\{_TEXT_STYLES.get(node.get('mathvariant', ''), 'text')}{{{words}}}"
            case "mspace", _:
                width = re.fullmatch(r"(-?\d*\.?\d+)(em|ex|pt|mm|cm|in)", node.get("width", "0em"))
                ems = round(float(width[1]), 2) if width and width[2] == "em" else None
                if ems is not None and ems in _SPACES:
                    return _SPACES[ems]
                return f"\\hspace{{{width[0]}}}" if width and self.is_latex else r"\;"
            case "mfrac", [top, bottom]:
                return f"\\frac{self._group(top)}{self._group(bottom)}"
            case "msqrt", _:
                return f"\\sqrt{{{self._all(node)}}}"
            case "mroot", [base, index]:
                return f"\\sqrt[{self._group(index)}]{self._group(base)}"
            case "msub" | "msup" | "msubsup", [base, *scripts]:
                return self._base(base) + self._scripts(node.tag, scripts)
            case "munder" | "mover" | "munderover", [base, *scripts]:
                return self._stacked(node.tag, base, scripts)
            case "mmultiscripts", [base, *scripts]:
                cut = [*(each.tag for each in scripts), "mprescripts"].index("mprescripts")
                before, after = (self._scripts("", s) for s in (scripts[cut + 1 :], scripts[:cut]))
                return f"{{}}{before}{self._base(base)}{after}"
            case "mtable", _:
                return self._table(node)
            case "menclose", _:
                command = "cancel" if "strike" in node.get("notation", "") else "boxed"
                return f"\\{command}{{{self._all(node)}}}"
            case "mphantom", _:
                return f"\\phantom{{{self._all(node)}}}"
            case "mpadded", [only] if node.get("width") == "0" and only.tag == "mphantom":
                return ""
            case "maction", [shown, *_]:
                return self._one(shown)
            case "mstyle", _:
                return self._styled(node)
            case "mrow", [left, table, _] if _is_binomial(left, table):
                return r"\binom" + "".join(f"{{{self._all(row[0])}}}" for row in table)
            case "mrow", [left, *inside, right] if _is_fenced(node):
                return self._fenced(left, inside, right)
        inside_it = self._all(node)
        kind = node.get(_CLASS, "")
        if kind in _ATOMS:
            return f"{_ATOMS[kind]}{{{inside_it}}}"
        # Braces keep an operator from being spaced, and a script from joining another.
        is_bare = kind != "ORD" or (len(node) > 0 and node[-1].tag in ("mi", "mn", "mfrac"))
        is_bare |= inside_it in ("", "/")
        return inside_it if is_bare else f"{{{inside_it}}}"

    def _group(self, node: Element) -> str:
        is_braced = node.tag == "mrow" and node.get(_CLASS) == "ORD" and len(node) != 3
        return f"{{{self._all(node if is_braced else [node])}}}"

    def _base(self, base: Element) -> str:
        tex = self._one(base)
        is_atom = base.tag in ("mi", "mn", "mo") or base.get(_CLASS) == "OP" or _is_fenced(base)
        is_bare = tex.isascii() or base.text in _CLOSED_INTEGRALS
        return tex if tex and is_atom and is_bare else f"{{{tex}}}"

    def _scripts(self, kind: str, scripts: list[Element]) -> str:
        marks = "^" if kind in ("msup", "mover") else "_^"
        return "".join(mark + self._group(s) for mark, s in zip(marks, scripts, strict=False))

    def _stacked(self, kind: str, base: Element, scripts: list[Element]) -> str:
        if _is_operator(base):
            tex = self._one(base).replace(r"\operatorname{", r"\operatorname*{", base.tag != "mrow")
            is_forced = base.get("movablelimits") == "false" or base.tag == "mrow"
            if tex.startswith("\\") and tex.isascii():
                return tex + (r"\limits" if is_forced else "") + self._scripts(kind, scripts)
        arrow = _ARROWS.get("".join(base.itertext()).strip())
        if self.is_latex and arrow and base.tag == "mstyle" and kind != "munder":
            under = f"[{self._group(scripts[0])}]" if kind == "munderover" else ""
            return f"\\{arrow}{under}{self._group(scripts[-1])}"
        tex = self._all([base])
        sides = ["over"] if kind == "mover" else ["under", "over"]
        for side, script in zip(sides, scripts, strict=False):
            wide = _ACCENTS | _OVER if script.get("stretchy") != "false" else _OVER | _ACCENTS
            accent = (wide if side == "over" else _UNDER).get(script.text or "")
            command = f"\\{accent}" if accent else f"\\{side}set{self._group(script)}"
            tex = f"{command}{{{tex}}}"
        return tex

    def _fenced(self, left: Element, inside: list[Element], right: Element) -> str:
        if self.is_wide and len(inside) > _LONG_BRACKET:
            return f"\\biggl{_delimiter(left)}{self._all(inside)}\\biggr{_delimiter(right)}"
        tex, start = f"\\left{_delimiter(left)}", 0
        for index, node in enumerate(inside[:-1]):
            # MathJax puts an empty closing atom before each \middle.
            if node.get(_CLASS) == "CLOSE" and node.tag == "mrow" and len(node) == 0:
                tex += f"{self._all(inside[start:index])}\\middle{_delimiter(inside[index + 1])}"
                start = index + 2
        return f"{tex}{self._all(inside[start:])}\\right{_delimiter(right)}"

    def _table(self, table: Element) -> str:
        if _is_lines(table):
            return stacked([row for line in table for row in self._line(line)])
        lines = [" & ".join(map(self._all, line)) for line in table]
        if table.get("rowspacing") == "0.1em" and all(len(line) == 1 for line in table):
            return f"\\substack{{{joined(lines)}}}"
        columns = [cell.get("columnalign", "c")[0] for cell in max(table, key=len, default=[])]
        if self.is_latex:
            for index, rule in enumerate(table.get("columnlines", "").split()[: len(columns)]):
                columns[index] += "" if rule == "none" else "|"
            for index, rule in enumerate(table.get("rowlines", "").split()[: len(lines) - 1], 1):
                lines[index] = ("" if rule == "none" else r"\hline ") + lines[index]
        if set(columns) <= {"c"} and len(columns) <= 10:
            return f"\\begin{{matrix}}{joined(lines)}\\end{{matrix}}"
        return f"\\begin{{array}}{{{''.join(columns)}}}{joined(lines)}\\end{{array}}"

    def _styled(self, node: Element) -> str:
        tex = self._all(node)
        if self.is_latex and node.get("mathcolor"):
            with suppress(ValueError):
                colour = bytes(getrgb(node.get("mathcolor", ""))[:3]).hex().upper()
                return f"{{\\color[HTML]{{{colour}}}{tex}}}"
        if self.is_latex and node.get("displaystyle") and node.get("scriptlevel") == "0":
            return f"{{\\{'display' if node.get('displaystyle') == 'true' else 'text'}style {tex}}}"
        return tex


def is_writable(mathml: str) -> bool:
    """Refuse a control character, and nesting that is beyond TeX's capacity."""
    try:
        level = [_parsed(mathml)]
    except ParseError:
        return False
    for _ in range(_DEEPEST):
        level = [child for node in level for child in node]
    return not level


def _parsed(mathml: str) -> Element:
    return fromstring(re.sub(r' xmlns="[^"]*"', "", mathml, count=1))


def joined(lines: list[str], between: str = r" \\ ") -> str:
    # After \\, LaTeX would take a bracket or a star as an option.
    return between.join("{}" * line.startswith(("[", "*")) + line for line in lines)


def stacked(rows: list[Row]) -> str:
    """Write rows as one formula, each followed by its tag."""
    columns = max((len(row.cells) for row in rows), default=1)
    if len(rows) == 1:
        return "".join(rows[0].cells) + (rows[0].tag and f"\\qquad{rows[0].tag}")
    gap = [" & " * (columns + columns % 2 - len(row.cells) + 2) for row in rows]
    lines = [
        " & ".join(row.cells) + (row.tag and (before if columns > 1 else r"\qquad") + row.tag)
        for row, before in zip(rows, gap, strict=True)
    ]
    name = "aligned" if columns > 1 else "gathered"
    return f"\\begin{{{name}}}{joined(lines)}\\end{{{name}}}"


def _is_wrapper(node: Element) -> bool:
    if node.tag == "mstyle":
        return node.get("displaystyle") == "true" and not node.get("mathcolor")
    return node.tag == "mrow" and node.get(_CLASS, "ORD") == "ORD" and len(node) == 1


def _is_lines(node: Element) -> bool:
    """Tell the lines of a displayed formula from a matrix."""
    is_tagged = any(len(line) > 2 and not line[-2].attrib for line in node)
    return node.tag == "mtable" and (node.get("displaystyle") == "true" or is_tagged)


def _is_operator(node: Element) -> bool:
    """Tell whether a node takes limits. A name of several letters does, unless it is marked."""
    is_name = re.fullmatch("[A-Za-z]{2,}", node.text or "") and node.tag in ("mi", "mo")
    is_marked = node.get("data-mjx-auto-op") == "false" or node.get("mathvariant")
    return node.get(_CLASS) == "OP" or node.text in _LARGE or bool(is_name and not is_marked)


def _is_fenced(node: Element) -> bool:
    ends = [(end.tag, end.get(_CLASS)) for end in (*node[:1], *node[-1:])]
    return node.tag == "mrow" and ends == [("mo", "OPEN"), ("mo", "CLOSE")]


def _is_binomial(left: Element, table: Element) -> bool:
    return table.tag == "mtable" and not table.attrib and "".join(left.itertext()).strip() == "("


def _delimiter(node: Element) -> str:
    text = (node.text or "").replace("∥", "‖").replace("∣", "|")
    return _spelt(text) if text in _DELIMITERS else f".{_spelt(text)}"


def _spelt(text: str) -> str:
    return "".join(_SPELLINGS.get(character, character) for character in text)


def _token(node: Element) -> str:
    text = node.text or ""
    usual = "italic" if node.tag == "mi" and len(text) == 1 else "normal"
    variant = node.get("mathvariant", usual)
    if "calligraphic" in node.get("data-mjx-variant", ""):
        variant = variant.replace("script", "calligraphic")
    name = re.sub(r"\s", "", text)
    if variant == "normal" and _is_operator(node) and name in FUNCTIONS:
        return f"\\{name} "
    if variant == "normal" and _is_operator(node) and re.fullmatch("[A-Za-z]+", name):
        return f"\\operatorname{{{name}}}"
    if (size := _SIZES.get(node.get("minsize", ""))) and text in _DELIMITERS:
        return f"\\{size}{_spelt(text)}"
    if text == "∥" and node.get(_CLASS):
        return r"\|"
    if len(text) == 2 and text[1] == "\u0338" and _spelt(text[0]).isascii():
        return f"\\not{_spelt(text[0])}"
    tex = _spelt(text) if variant == usual == "italic" else _in_alphabet(text, variant)
    if node.tag == "mo" and not tex.isascii():
        return f"\\mathrel{{{tex}}}"
    return tex.replace(",", "{,}") if node.tag == "mn" else tex


def _in_alphabet(text: str, variant: str) -> str:
    command, characters = _ALPHABETS.get(variant, ("", ""))
    if command and re.fullmatch(characters, text):
        return f"\\{command}{{{_spelt(text).strip()}}}"
    if variant.startswith("bold") and text:
        plain = variant.removeprefix("bold").removeprefix("-") or "normal"
        inside = _spelt(text) if plain == "italic" else _in_alphabet(text, plain)
        return f"\\boldsymbol{{{inside.strip()}}}"
    if len(text) > 1:
        return "".join(_in_alphabet(character, variant) for character in text)
    if text.isascii() and text.isalnum() and variant != "normal":
        kind = unicodedata.name(text).removeprefix("LATIN ").replace("LETTER ", "")
        name = f"{variant.replace('calligraphic', 'script').upper()} {kind}"
        with suppress(KeyError):
            return _LETTERLIKE.get(name) or unicodedata.lookup(f"MATHEMATICAL {name}")
    return _spelt(text)
