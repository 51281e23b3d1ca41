"""Find a font for each character of a report, and name those that no font has."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import typst

from labkit.content import tree

# For `str.translate`, to remove them. Spaces and joiners that Python calls unprintable must stay.
CONTROL_CHARACTERS = dict.fromkeys((*range(9), *range(11, 32), *range(127, 160), 0xFFFE, 0xFFFF))
# A character that no font has comes out as the same empty box as this unassigned one.
_GLYPH_TEST = """{
  let size(c) = measure(text(top-edge: "bounds", bottom-edge: "bounds", size: 100pt, c))
  metadata(json(bytes(sys.inputs.characters)).filter(c => size(c) == size("\\u{10FFF0}")))
}"""
_LAST_LATIN = 0x17F


@dataclass(frozen=True)
class LatexFonts:
    """The files to put beside the report, the TeX that loads them, and what none of them has."""

    files: dict[str, bytes]
    declarations: str
    missing: frozenset[str]
    warnings: tuple[str, ...]


def fallback_fonts() -> list[Path]:
    """List the text fonts in Matplotlib's wheel, without the cost of importing it."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts = [*folder.glob("DejaVu*.ttf"), *folder.glob("STIXGeneral*.ttf")]
    return sorted(font for font in fonts if "Display" not in font.name)


def missing_from(fonts: typst.Fonts, document: tree.Document) -> frozenset[str]:
    """Ask Typst which of a report's characters it cannot draw."""
    used = set().union(*(text for _, text in _texts(document)))
    unusual = [c for c in used if ord(c) > _LAST_LATIN and not c.isspace() and _is_visible(c)]
    if not unusual:
        return frozenset()
    inputs = {"characters": json.dumps(unusual)}
    probe = typst.Compiler(f"#context {_GLYPH_TEST}".encode(), font_paths=fonts, sys_inputs=inputs)
    return frozenset(json.loads(probe.query("metadata", field="value", one=True)))


def for_latex(text: str, extra_fonts: Sequence[Path]) -> LatexFonts:
    """Choose a font for each character, since XeLaTeX drops any that its own font lacks."""
    from matplotlib.ft2font import FT2Font  # slow to load, and no PDF needs it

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
    return LatexFonts(files, "\n".join(lines), frozenset(wanted), tuple(warnings))


def without_invisibles(text: str) -> str:
    """Join accents to their letters, and drop the invisible characters that TeX prints as boxes."""
    return "".join(filter(_is_visible, unicodedata.normalize("NFC", text)))


def about_missing(document: tree.Document, missing: frozenset[str]) -> Iterator[str]:
    texts = _texts(document) if missing else []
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


def _texts(document: tree.Document) -> list[tuple[str, str]]:
    """List each place in a report with its text."""
    cover = document.title + document.author + "".join(value for _, value in document.details)
    return [
        ("The title block", cover),
        *((part.place, tree.plain_text(part)) for part in document.parts),
    ]


def _is_visible(character: str) -> bool:
    is_format = unicodedata.category(character) in ("Cf", "Zl", "Zp")
    return not is_format and "VARIATION SELECTOR" not in unicodedata.name(character, "")


def _declaration(name: str, characters: list[str]) -> str:
    codes = [f"{ord(character):X}" for character in characters]
    lines = (",".join(codes[start : start + 16]) for start in range(0, len(codes), 16))
    return "\\fallbackfont{" + name + "}{" + ",\n  ".join(lines) + "}"
