"""Find a font for each character of a LaTeX report, since XeLaTeX drops any that its own lacks."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.ft2font import FT2Font

from labkit.content import tree
from labkit.report.write.pdf import fallback_fonts


@dataclass(frozen=True)
class Fonts:
    """The files to put beside the report, the TeX that loads them, and what none of them has."""

    files: dict[str, bytes]
    declarations: str
    missing: frozenset[str]
    warnings: tuple[str, ...]


def fonts_for(text: str, extra_fonts: Sequence[Path]) -> Fonts:
    own = {font.stem: font for font in fallback_fonts()}
    # A preamble may use these whatever the text.
    used = {f.name: f for name, f in own.items() if name == "DejaVuSans" or "Mono" in name}
    wanted = sorted(character for character in set(text) if not character.isascii())
    lines: list[str] = []
    warnings = []
    for font in (own["STIXGeneral"], own["DejaVuSans"], *extra_fonts):
        try:
            has = FT2Font(str(font)).get_char_index
        except (OSError, RuntimeError):
            warnings.append(f"The font {font.name} cannot be read, so it is not used.")
            continue
        if found := [character for character in wanted if has(ord(character))]:
            name = re.sub("[^A-Za-z0-9]+", "-", font.stem) + font.suffix.lower()
            name = f"{len(lines)}-{name}" if used.get(name, font) != font else name
            used[name] = font
            lines.append(_declaration(name, found))
            wanted = sorted(set(wanted) - set(found))
    lines += [_declaration("", wanted)] if wanted else []
    files = {name: font.read_bytes() for name, font in used.items()}
    return Fonts(files, "\n".join(lines), frozenset(wanted), tuple(warnings))


def printable(text: str) -> str:
    """Join accents to their letters, and drop the unseen characters that would print as boxes."""
    return "".join(
        character
        for character in unicodedata.normalize("NFC", text)
        if unicodedata.category(character) not in ("Cf", "Zl", "Zp")
        and "VARIATION SELECTOR" not in unicodedata.name(character, "")
    )


def about_missing(document: tree.Document, missing: frozenset[str]) -> Iterator[str]:
    cover = document.title + "".join(value for _, value in document.details)
    texts = [("The title block", cover)]
    for part in document.parts:
        sources = (each.source for each in tree.find(tree.Bibliography, part))
        texts.append((part.place, tree.plain_text(part) + "".join(sources)))
    # A character can also come from a command, such as \unicode.
    texts.append(("The report", "".join(sorted(missing.difference(*(t for _, t in texts))))))
    for place, text in texts:
        if lost := [character for character in dict.fromkeys(text) if character in missing]:
            names = ", ".join(f"{character} (U+{ord(character):04X})" for character in lost[:5])
            more = f" and {len(lost) - 5} more" if len(lost) > 5 else ""
            yield (
                f"{place}: no font has {names}{more}, shown as a box. "
                "A font that has can go in a folder called fonts, beside the notebooks."
            )


def _declaration(name: str, characters: list[str]) -> str:
    codes = [f"{ord(character):X}" for character in characters]
    lines = (",".join(codes[start : start + 16]) for start in range(0, len(codes), 16))
    return "\\fallbackfont{" + name + "}{" + ",\n  ".join(lines) + "}"
