"""What comes between the title and the first section: an abstract, and a list of contents."""

from labkit.content import tree
from labkit.content.tree import Blocks, Group, Heading, Paragraph, Part, Text


def split_abstract(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    """Return the first abstract, if there is one, and the rest of the report."""
    for index, part in enumerate(parts):
        for k, block in enumerate(part.blocks):
            if (opening := _opening(block)) is None:
                continue
            after = part.blocks[k + 1 :]
            end = next((j for j, b in enumerate(after) if isinstance(b, Heading)), len(after))
            end = 0 if isinstance(block, Group) else end
            if body := opening + after[:end]:
                rest = Part(part.place, part.blocks[:k] + after[end:])
                abstract = Part(part.place, (Group("abstract", body),))
                return [abstract], [*parts[:index], rest, *parts[index + 1 :]]
    return [], parts


def _opening(block: tree.Block) -> Blocks | None:
    """Return what a block gives to the abstract, if it begins one."""
    match block:
        case Group("abstract", blocks):
            return blocks
        case Heading(content=content) if _is_the_word(tree.plain_text(content)):
            return ()
        case Paragraph((Text(word, tree.Style(bold=True)), *rest)) if _is_the_word(word):
            return (Paragraph(tuple(rest)),) if rest else ()
    return None


def _is_the_word(text: str) -> bool:
    return text.strip(" .:").lower() == "abstract"
