"""Turn `\\ref`, `\\eqref` and the words "Figure 2.4" into links, across the whole report."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from labkit.content import tree
from labkit.content.delimiters import REFERENCE
from labkit.content.equations import EMPTY_LABEL, LABEL, TAG, numbered
from labkit.content.tree import (
    Anchor,
    Figure,
    Inline,
    Inlines,
    Math,
    Panels,
    Part,
    Problem,
    Text,
)

_NUMBER = r"\d+[a-z]?(?:\.\d+)*"
_FIGURES = re.compile(
    rf"\b(?:[Ff]ig(?:ure|\.)?\s{_NUMBER}|[Ff]ig(?:ures|s\.?)\s{_NUMBER}"
    rf"(?:(?:, |,? and |,? or | to |[-–]){_NUMBER})*)"
    # "Figure 2 of the handout" is not a figure of this report.
    r"(?!\.?\d|\w?\s(?:of|in|from)\s(?:the\s)?(?:handout|lecture|notes|book|\[|[A-Z]|$))"
)


@dataclass(frozen=True)
class _Target:
    kind: str
    number: str
    anchor: str = ""


def with_links(parts: tuple[Part, ...]) -> tuple[Part, ...]:
    labels = _Labels({tag.strip() for f in tree.find(Math, parts) for tag in TAG.findall(f.tex)})
    parts = labels.gathered(parts)
    return tree.rewrite(Math | Text | tree.Printout, labels.linked, parts)


class _Labels:
    def __init__(self, tags: set[str]) -> None:
        self._numbers = (number for number in map(str, count(1)) if number not in tags)
        self._anchors = (f"label-{k}" for k in count(1))
        self._targets: dict[str, _Target] = {}
        self._figures: dict[str, str] = {}
        self._within = _Target("", "")

    def gathered(self, root: tree.Node) -> tree.Node:
        kinds = Anchor | Math | Figure | Panels | tree.Heading | tree.Question | tree.Group
        return tree.rewrite(kinds, self._gather, root)

    def _gather(self, node: object) -> object:
        match node:
            case tree.Group(kind, blocks):
                return node if kind == "hidden" else replace(node, blocks=self.gathered(blocks))
            case tree.Heading(_, content, number):
                words = tree.plain_text(content).strip()
                self._within = _Target("Section", number or f"“{words}”")
                return replace(node, content=self.gathered(content))
            case tree.Question(label):
                self._within = _Target("Task", label)
            case Figure(caption=caption, number=number) | Panels(caption=caption, number=number):
                outer, self._within = self._within, _Target("Figure", number)
                anchor = self._figures.setdefault(number, next(self._anchors))
                caption, self._within = self.gathered(caption), outer
                return replace(node, caption=(Anchor(anchor), *caption)) if number else node
            case Anchor(name):
                return self._label(name, self._within) if name.strip() else ()
            case Math(tex) if EMPTY_LABEL.search(tex):
                return self._gather(replace(node, tex=EMPTY_LABEL.sub("", tex).strip()))
            case Math(tex) if LABEL.search(tex):
                tex, labels = numbered(tex, self._numbers)
                marks = [self._label(name, _Target("Equation", number)) for name, number in labels]
                return (*marks, replace(node, tex=tex, display=True))
        return node

    def _label(self, name: str, target: _Target) -> Inline:
        typed = f"\\label{{{name}}}"
        if name in self._targets:
            return Problem(typed, f"{typed} is used twice, and means the first. Rename one.")
        if not target.number:
            return Problem(typed, f"{typed} is on nothing. Put it in an equation or a caption.")
        self._targets[name] = replace(target, anchor=next(self._anchors))
        return Anchor(self._targets[name].anchor)

    def linked(self, node: Math | Text | tree.Printout) -> object:
        if isinstance(node, Text) and not (node.style.code or node.style.link):
            return tuple(item for item in self._in_prose(node) if item != replace(node, text=""))
        return self._in_formula(node) if isinstance(node, Math) else node

    def _in_prose(self, text: Text) -> Iterator[Inline]:
        done = 0
        for phrase in _FIGURES.finditer(text.text):
            for found in re.compile(_NUMBER).finditer(text.text, *phrase.span()):
                number = found[0] if "." in found[0] else re.sub("[a-z]", "", found[0])
                is_first = not re.search(r"\d", text.text[phrase.start() : found.start()])
                start = phrase.start() if is_first else found.start()
                if number in self._figures:
                    link = replace(text.style, link=f"#{self._figures[number]}")
                    yield replace(text, text=text.text[done:start])
                    yield Text(text.text[start : found.end()].replace(" ", "\xa0"), link)
                    done = found.end()
                elif is_first or "." in number:
                    advice = "Use the number that the notebook shows under the figure."
                    if re.match(r"\w+\.0\b", number):
                        advice = "A lesson's figure is left out, unless you change its cell."
                    yield Problem("", f"this report has no Figure {number}. {advice}")
        yield replace(text, text=text.text[done:])

    def _in_formula(self, formula: Math) -> Inlines:
        references = list(re.finditer(REFERENCE, formula.tex))
        unknown = [each[0] for each in references if each["label"].strip() not in self._targets]
        advice = "has no \\label of that name in this report. Add one, or mend the name."
        if references and references[0][0] == formula.tex:
            if unknown:
                return (Problem(formula.tex, f"{formula.tex} {advice}"),)
            target = self._targets[references[0]["label"].strip()]
            link = replace(formula.style, link=f"#{target.anchor}")
            return (Text(self._words(references[0]), link),)
        tex = re.sub(REFERENCE, lambda found: f"\\textrm{{{self._words(found)}}}", formula.tex)
        return replace(formula, tex=tex), *(Problem(each, f"{each} {advice}") for each in unknown)

    def _words(self, reference: re.Match[str]) -> str:
        target = self._targets.get(reference["label"].strip(), _Target("", "?"))
        if reference["form"] in ("", "eq"):
            return f"({target.number})" if reference["form"] else target.number
        number = f"({target.number})" if target.kind == "Equation" else target.number
        return f"{target.kind}\xa0{number}"
