"""Read the LaTeX that students bring to their prose, and footnotes and citations in any form."""

import re
from dataclasses import dataclass, field
from html import escape

from labkit.content.delimiters import CODE, REFERENCE, TEXT_ENVIRONMENTS
from labkit.content.placeholders import Placeholders

# Each of these sets its argument within an element.
_WRAPPERS = {
    **{"textbf": "b", "textit": "i", "emph": "i", "textsl": "i", "texttt": "tt", "underline": "u"},
    **{"section": "h1", "subsection": "h2", "subsubsection": "h3", "paragraph": "b"},
    **{"textsuperscript": "sup", "textsubscript": "sub", "caption": "figcaption"},
    **{"footnote": "labkit-footnote", "textrm": "span", "textsc": "span", "mbox": "span"},
}
_ENVIRONMENTS = {
    **{"itemize": "ul", "description": "ul", "enumerate": "ol", "quote": "blockquote"},
    **{"abstract": "labkit-abstract", "document": "span", "center": "center", "figure": "figure"},
}
_SIGNS = {"ldots": "…", "dots": "…", "LaTeX": "LaTeX", "TeX": "TeX", "newline": "<br>"}
# A report has its own layout, contents list and list of references.
_NEEDLESS = (
    r"(?:centering|noindent|newpage|clearpage|maketitle|tableofcontents|printbibliography"
    r"|(?:small|med|big)skip)\b|(?:vspace\*?|bibliography(?:style)?|addbibresource)\{[^{}]*\}"
)
# The commands of natbib and biblatex.
_CITE = (
    r"(?:[Cc]ite(?:al[pt]|[pt]|author|year(?:par)?|title|num)?"
    r"|(?:[Pp]aren|[Aa]uto|[Tt]ext|[Ss]mart|foot|super|full|no)cite)\*?"
)
MYST_NAME = r"\{[A-Za-z][\w:+-]*\}"
_OPTION = r"(?:\[(?P<{}>[^][\n]*)\])?"
_TOKEN = re.compile(
    "|".join(
        [
            r"``(?P<quoted>[^`'\n]+)''",
            rf"(?P<code>{CODE})",
            r"(?P<break>(?<!\S\\)\\\\[ \t]*$)|\\[\\{}[]",
            r"\\begin\{verbatim\}\n?(?P<verbatim>(?s:.){0,20000}?)\\end\{verbatim\}",
            rf"[ \t]*\\(?P<side>begin|end)\s*\{{(?P<environment>{TEXT_ENVIRONMENTS})\*?\}}"
            r"(?:\[[htbpH!]+\])?",
            rf"[ \t]*\\(?P<item>item)\b{_OPTION.format('term')}",
            rf"(?P<reference>{REFERENCE})",
            rf"(?P<tie>~(?=\\(?:\w*ref|{_CITE}))|(?:(?<=Figure)|(?<=Fig\.))~)",
            r"\\label\s*\{(?P<anchor>[^{}]*)\}",
            rf"\\(?P<cite>{_CITE}) ?(?:\[(?P<before>[^][\n]*)\](?=\[))?{_OPTION.format('note')}"
            r" ?\{(?P<keys>[^{}]*)\}",
            r"\[(?P<marks>@\w[\w:.-]*(?:; *@\w[\w:.-]*)*)(?:, *(?P<place>[^][\n]*))?\](?!\()",
            r"^[ \t]*\[\^(?P<defined>[\w-]+)\]:|\[\^(?P<mark>[\w-]+)\]",
            rf"\\includegraphics{_OPTION.format('size')}\{{(?P<file>[^{{}}]*)\}}",
            r"\\url\{(?P<url>[^{}]*)\}|\\href\{(?P<href>[^{}]*)\}\{",
            rf"\\(?P<wrapper>{'|'.join(_WRAPPERS)})\*?\s*\{{",
            rf"\\(?P<sign>{'|'.join(_SIGNS)})\b(?:\{{\}})?|(?P<needless>\\(?:{_NEEDLESS}))",
            # A backslash straight after a word or a drive's letter is probably in a file's path.
            r"(?P<unknown>\\[A-Za-z]{2,}(?:(?:\[[^][\n]*\])?\{[^{}\n]*\})+"
            r"|(?<![\w:.])\\[A-Za-z]{2,}(?![\w.]*\\))",
            rf"(?P<myst>{MYST_NAME}(?=`[^`\n]+`)|(?:(?<=:::)|(?<=::: )){MYST_NAME})",
            r"[{}]|(?P<gap>\n(?=[ \t]*(?:\n|\[\^[\w-]+\]:))|\Z)",
        ]
    ),
    re.MULTILINE,
)
_ADVICE = {
    "SI": r"Write it as maths, like $3\,\mathrm{V}$.",
    "qty": r"Write it as maths, like $3\,\mathrm{V}$.",
    "verb": "Put code between backticks.",
}
_GENERAL = "If it is maths, put it between $ signs. If not, write it in Markdown."


def without_latex(source: str, placeholders: Placeholders) -> str:
    reader = _Reader(placeholders)
    for token in _TOKEN.finditer(source):
        reader.read(token)
    return "".join(reader.pieces)


def myst_warning(name: str) -> str:
    return f"{name} is MyST, and is printed as typed. Write it in plain Markdown."


@dataclass
class _Reader:
    placeholders: Placeholders
    pieces: list[str] = field(default_factory=list)
    done: int = 0
    # For each open brace: the piece that opened it, and its HTML if it belongs to a command.
    braces: list[tuple[int, str, str]] = field(default_factory=list)
    in_note: bool = False

    def read(self, token: re.Match[str]) -> None:
        self.pieces.append(token.string[self.done : token.start()])
        self.done, typed = token.end(), token[0]
        if token["gap"] is not None:
            self._end_paragraph()
        elif tag := _WRAPPERS.get(token["wrapper"]):
            self.braces.append((len(self.pieces), f"<{tag}>", f"</{tag}>"))
        elif token["href"] is not None:
            self.braces.append(
                (len(self.pieces), f'<a href="{self._quoted(token["href"])}">', "</a>")
            )
        elif typed == "{":
            self.braces.append((len(self.pieces), "", ""))
        elif typed == "}" and self.braces:
            index, opening, closing = self.braces.pop()
            if opening:
                self.pieces[index] = self.placeholders.replace(self.pieces[index], opening)
                typed = self.placeholders.replace(typed, closing)
        elif token["myst"]:
            typed = self.placeholders.problem(typed, myst_warning(typed))
        elif token["unknown"]:
            name = re.split("[^A-Za-z]", typed[1:])[0]
            advice = _ADVICE.get(name, _GENERAL)
            typed = self.placeholders.problem(typed, f"\\{name} is printed as typed. {advice}")
        elif (html := self._html(token)) is not None:
            self.in_note |= bool(token["defined"])
            typed = self.placeholders.replace(typed, html)
        self.pieces.append(typed)

    def _end_paragraph(self) -> None:
        for index, opening, _ in self.braces:
            if opening:
                warning = f"{self.pieces[index]} has no }} before the next blank line. Close it."
                self.pieces[index] = self.placeholders.problem(self.pieces[index], warning)
        if self.in_note:
            self.pieces.append(self.placeholders.replace("", "</labkit-footnote>"))
        self.braces, self.in_note = [], False

    def _quoted(self, text: str | None) -> str:
        return escape(self.placeholders.as_typed(text or "").replace("~", "\xa0").strip())

    def _html(self, token: re.Match[str]) -> str | None:
        found = {name: self._quoted(text) for name, text in token.groupdict().items() if text}
        match found:
            case {"quoted": _}:
                return f"“{escape(self.placeholders.as_typed(token['quoted']))}”"
            case {"break": _}:
                return "<br>"
            case {"verbatim": _}:
                return f"<pre>{escape(self.placeholders.as_typed(token['verbatim']))}</pre>"
            case {"side": side, "environment": name} if name in _ENVIRONMENTS:
                return ("</" if side == "end" else "<") + f"{_ENVIRONMENTS[name]}>"
            case {"item": _}:
                return "<li>" + (f"<b>{found['term']}</b> " if "term" in found else "")
            case {"reference": reference}:
                return reference
            case {"tie": _}:
                return "\xa0"
            case {"anchor": name}:
                return f'<labkit-label title="{name}"></labkit-label>'
            case {"cite": _} | {"marks": _}:
                keys = found.get("keys") or found.get("marks", "")
                note = found.get("note") or found.get("place", "")
                form = f'name="{found.get("cite", "cite")}" data-before="{found.get("before", "")}"'
                return f'<labkit-cite title="{note}" {form}>{keys}</labkit-cite>'
            case {"defined": key}:
                return f'<labkit-footnote title="{key}">'
            case {"mark": key}:
                return f'<labkit-footnote title="{key}"></labkit-footnote>'
            case {"file": file}:
                share = re.search(r"width\s*=\s*(\d*\.?\d+)\s*\\", found.get("size", ""))
                width = f' width="{float(share[1]):.0%}"' if share else ""
                return f'<img src="{file}"{width} data-figure>'
            case {"url": address}:
                return escape(token["url"]) if address else None
            case {"sign": name}:
                return _SIGNS[name]
            case {"needless": _}:
                return ""
        return None
