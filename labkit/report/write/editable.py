"""Write the report as LaTeX or Word, through pandoc, and never over a copy that was edited."""

import hashlib
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from labkit.content import tree
from labkit.files import InputError, write_atomically
from labkit.report.write.latex import to_latex
from labkit.report.write.latex_maths import checked
from labkit.report.write.pandoc import find_pandoc
from labkit.report.write.word import to_word

_CHECKSUM_PREFIX = b"% Unedited labkit report "


def check_ready(target: Path) -> None:
    """Refuse now, before any notebook is run, if the report could not be written."""
    find_pandoc()
    if target.exists():
        content = target.read_bytes()
        body, _, _ = content.rpartition(_CHECKSUM_PREFIX)
        if content and not (body and content.endswith(_checksum(body, _is_latex(target)))):
            raise InputError(
                f"{target} has been edited, or is not labkit's, so it is left alone. "
                "Move it, or choose another name with -o."
            )


def write(document: tree.Document, target: Path, extra_fonts: Sequence[Path] = ()) -> list[str]:
    """Write a document whose formulas have their MathML, and return its warnings."""
    is_latex, pandoc = _is_latex(target), find_pandoc()
    document = tree.rewrite(tree.Math, checked, document)
    if is_latex:
        # LaTeX is happiest with plain file names.
        folder = re.sub(r"[^A-Za-z0-9-]+", "-", target.stem) + "-files"
        body, beside, warnings = to_latex(document, folder, extra_fonts, pandoc)
        for name, content in beside.items():
            if not (target.parent / folder / name).exists():
                write_atomically(target.parent / folder / name, content)
    else:
        docx, warnings = to_word(document, pandoc)
        body = _with_room_for_checksum(docx)
    check_ready(target)
    write_atomically(target, body + _checksum(body, is_latex))
    return warnings + pandoc.warnings


def _is_latex(target: Path) -> bool:
    return target.suffix.lower() == ".tex"


def _checksum(body: bytes, is_latex: bool) -> bytes:
    """Return the last bytes of a file, which show whether the rest has changed since."""
    return (
        _CHECKSUM_PREFIX
        + hashlib.sha256(body).hexdigest()[:16].encode()
        + (b"\n" if is_latex else b"")
    )


def _with_room_for_checksum(docx: bytes) -> bytes:
    """Prepare a Word file, which is a zip archive, to end with the checksum as its comment."""
    blank = _checksum(b"", is_latex=False)
    stream = io.BytesIO(docx)
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = blank
    return stream.getvalue().removesuffix(blank)
