"""Put the text of each `[^a]: …` where its mark `[^a]` stands."""

from labkit.content import tree
from labkit.content.tree import Footnote, Inlines, Paragraph, Part, Problem, Text


def with_footnotes(parts: tuple[Part, ...]) -> tuple[Part, ...]:
    texts: dict[str, list[tuple[int, Footnote]]] = {}
    for index, part in enumerate(parts):
        for note in tree.find(Footnote, part):
            if note.key and note.content:
                texts.setdefault(note.key, []).append((index, note))
    used: set[int] = set()

    def flat(note: Footnote) -> Inlines:
        return Text(f" [{note.key}"), *tree.rewrite(Footnote, flat, note.content), Text("]")

    def marked(index: int, note: Footnote) -> Footnote | Problem:
        if note.key and note.content:
            return note
        if note.key:
            # Each answer may have its own [^1], so take the nearest text, looking ahead first.
            near = sorted(texts.get(note.key, ()), key=lambda t: (t[0] < index, abs(t[0] - index)))
            if not near:
                typed = f"[^{note.key}]"
                return Problem(typed, f"{typed} has no text. Add a line that begins {typed}:")
            used.add(id(note := near[0][1]))
        return Footnote(tree.rewrite(Footnote, flat, note.content))

    def left_over(note: Footnote) -> Inlines:
        if not note.key:
            return (note,)
        warning = f"the footnote [^{note.key}] has no mark. Put [^{note.key}] where it belongs."
        words = tree.rewrite(Footnote, flat, note.content)
        return () if id(note) in used else (Problem(f"[^{note.key}]:", warning), Text(" "), *words)

    def tidied(paragraph: Paragraph) -> tree.Blocks:
        content = tree.rewrite(Footnote, left_over, paragraph.content)
        return () if all(item == Text(" ") for item in content) else (Paragraph(content),)

    def join(index: int, part: Part) -> Part:
        return tree.rewrite(Footnote, lambda note: marked(index, note), part)

    parts = tuple(join(index, part) for index, part in enumerate(parts))
    return tree.rewrite(Footnote, left_over, tree.rewrite(Paragraph, tidied, parts))
