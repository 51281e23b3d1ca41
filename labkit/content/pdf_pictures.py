"""Make a PDF file fit to be set as a picture."""

import io
import logging
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import PIL.Image

_ALL_WHITE = ((255, 255),) * 3  # the least and the most of each colour
# The kinds of annotation that put nothing on the page.
_UNSEEN = ("/Link", "/Popup")
_ALONE_ON_A_PAGE = """#set page(width: auto, height: auto, margin: 0pt)
#context {
  let (width, height) = measure(image("FILE"))
  if width > height { image("FILE", width: 16cm) } else { image("FILE", height: 16cm) }
}"""


class UnusableError(Exception):
    """Says what is wrong with a file, in words that can follow its name."""


@dataclass(frozen=True)
class Page:
    """A PDF of one page, its size in points as it is seen, and what the whole file had besides."""

    content: bytes
    width: float
    height: float
    pages: int
    is_annotated: bool


def is_pdf(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-")


def first_page(content: bytes) -> Page:
    """Copy the page to a new file, since Typst refuses locked files and the newest version."""
    import pypdf  # slow to load, and seldom needed

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        pages = pypdf.PdfReader(io.BytesIO(content[content.index(b"%PDF-") :])).pages
        kinds = [note.get_object().get("/Subtype") for note in pages[0].annotations or ()]
        writer, saved = pypdf.PdfWriter(), io.BytesIO()
        page = writer.add_page(pages[0], excluded_keys=["/Annots"])
        writer.pdf_header = "%PDF-1.7"
        writer.write(saved)
        width, height = abs(page.cropbox.width), abs(page.cropbox.height)
        width, height = (height, width) if page.rotation % 180 else (width, height)
        is_annotated = any(kind not in _UNSEEN for kind in kinds)
        found = Page(saved.getvalue(), width, height, len(pages), is_annotated)
    except (pypdf.errors.FileNotDecryptedError, pypdf.errors.DependencyError) as error:
        raise UnusableError("is a locked PDF; save a copy with no password") from error
    except Exception as error:  # pypdf raises every kind of error on a damaged file
        raise UnusableError("is a damaged PDF; save it again") from error
    # Typst passes over any instruction that it cannot read, so only drawing the page shows this.
    drawn = PIL.Image.open(io.BytesIO(as_png(found.content, "pdf", ppi=40)))
    if not width * height or drawn.convert("RGB").getextrema() == _ALL_WHITE:
        raise UnusableError("is a PDF whose page is blank or damaged; save it again, or as PNG")
    return found


def as_png(content: bytes, suffix: str, ppi: int = 300) -> bytes:
    """Draw a PDF's page or an SVG, within a square of 16 cm."""
    import typst

    with TemporaryDirectory(prefix="labkit-") as scratch:
        Path(scratch, f"a.{suffix}").write_bytes(content)
        main = Path(scratch, "main.typ")
        main.write_text(_ALONE_ON_A_PAGE.replace("FILE", f"a.{suffix}"), encoding="utf-8")
        try:
            return typst.compile(main, format="png", ppi=ppi, ignore_system_fonts=True)
        except typst.TypstError as error:
            raise UnusableError(f"is damaged ({error.message})") from error
