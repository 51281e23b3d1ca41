"""Load pictures from attachments, `data:` addresses and the notebook's folder; never the web."""

import base64
import io
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes
from xml.etree import ElementTree

import PIL.Image
from PIL import ImageOps

from labkit.content import pdf_pictures
from labkit.content.tree import Figure, Image, Inline, Node, Paragraph, Problem, Text, rewrite

MAX_IMAGE_BYTES = 50 * 2**20
MAX_PIXELS = 120_000_000
_LONGEST_SIDE = 2400  # over 300 dots an inch across the page
_POINTS = {"": 0.75, "px": 0.75, "pt": 1.0, "in": 72.0, "cm": 28.35, "mm": 2.835, "em": 11.0}
_LENGTH = re.compile(r"\s*(\d{1,9}(?:\.\d*)?)\s*(px|pt|in|cm|mm|em|%|)\s*")
# Pillow can read more, but would start Ghostscript for some.
_FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF")
_SVG = "http://www.w3.org/2000/svg"
_MAX_PIXELS_IN_ALL = 10**9  # of an animation's frames, which are decoded to reach the last

ANIMATED = Problem(
    "one frame of an animation",
    "an animation is shown by one frame. To show others, draw them as figures.",
)


@dataclass(frozen=True)
class Pictures:
    """Where one cell's pictures may come from. Without a folder, no file is read.

    Addresses are relative to `folder`, and must lead to somewhere inside `root`, which is the
    folder itself unless the report also has notebooks in a folder above it.
    `may_decode_video` lets another program be run on the notebook's data.
    """

    folder: Path | None = None
    attachments: Mapping[str, Any] = field(default_factory=dict)
    root: Path | None = None
    may_decode_video: bool = False

    def load(self, address: str, description: str = "") -> Image | Problem:
        address = address.strip()
        name = (description or "embedded") if address.startswith("data:") else unquote(address)
        try:
            return from_bytes(self.content(address), name)
        except LookupError as reason:
            return unusable(name, str(reason.args[0]))
        except (OSError, ValueError, RuntimeError):
            return unusable(name, "cannot be read")

    def content(self, address: str) -> bytes:
        """Return the bytes at an address, or raise LookupError with the reason."""
        if address.startswith("data:"):
            header, _, payload = address.partition(",")
            content = unquote_to_bytes(payload)
            return base64.b64decode(content + b"==") if header.endswith(";base64") else content
        if address.startswith("attachment:"):
            wanted = unquote(address.removeprefix("attachment:"))
            similar = (v for k, v in self.attachments.items() if unquote(k) == wanted)
            bundle = self.attachments.get(wanted) or next(similar, None)
            if not bundle:
                raise LookupError("is not attached to this cell; paste it in again")
            return decoded(next(iter(bundle.values())))
        if re.match(r"(https?:|ftp:)?//", address, re.IGNORECASE):
            raise LookupError("is on the web and was not fetched; save it beside the notebook")
        if self.folder is None:
            raise LookupError("is not inside the notebook")
        outside = LookupError("is outside the notebooks' folder; copy it there")
        for relative in (unquote(re.split("[?#]", address)[0]), unquote(address), address):
            relative = relative.replace("\\", "/")
            # Refused before resolving, which on Windows would contact a network share.
            if re.match(r"//|file:", relative):
                raise outside
            path = (self.folder / relative).resolve()
            if not path.is_relative_to((self.root or self.folder).resolve()):
                raise outside
            if path.is_file():
                with path.open("rb") as stream:
                    return stream.read(MAX_IMAGE_BYTES + 1)
        raise LookupError("was not found")


def decoded(value: object) -> bytes:
    """Return the bytes of a picture in a notebook, where SVG is text and the rest is base 64."""
    text = str(value)
    try:
        return text.encode() if "<" in text[:200] else base64.b64decode(text + "==")
    except ValueError:
        return b""


def from_bytes(content: bytes, name: str) -> Image | Problem:
    """Recognise a picture by its content and make it upright, and no larger than print needs."""
    if len(content) > MAX_IMAGE_BYTES:
        return unusable(name, f"is over the limit of {MAX_IMAGE_BYTES >> 20} MB")
    if content[4:12] in (b"ftypheic", b"ftypheix", b"ftypmif1"):
        return unusable(name, "is in HEIC format; save it as JPEG")
    try:
        if pdf_pictures.is_pdf(content):
            return _page(content, name)
        is_markup = content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
        return _vector(content, name) if is_markup else _raster(content, name)
    except pdf_pictures.UnusableError as reason:
        return unusable(name, str(reason))
    except PIL.Image.DecompressionBombError:
        return unusable(name, f"is over the limit of {MAX_PIXELS // 10**6} megapixels")
    except (OSError, ValueError, SyntaxError, EOFError, LookupError):
        return unusable(name, "is damaged, or is not PNG, JPEG, GIF, WebP, SVG or PDF")


def sized(picture: Image | Problem, width: object, height: object = None) -> Image | Problem:
    """Apply a width or height from HTML or from an output's metadata."""
    if isinstance(picture, Problem):
        return picture
    if wide := _length(width):
        amount, unit = wide
        if unit == "%":
            return replace(picture, share=min(amount / 100, 1))
        return replace(picture, width=amount * _POINTS[unit])
    if (high := _length(height)) and high[1] != "%" and picture.suffix != "svg":
        return replace(picture, width=high[0] * _POINTS[high[1]] * _aspect(picture))
    return picture


def rasterised(picture: Image) -> Image | Problem:
    """Draw a PDF or an SVG as PNG, for a format that cannot show it."""
    if picture.suffix not in ("pdf", "svg"):
        return picture
    try:
        png = pdf_pictures.as_png(picture.content, picture.suffix)
    except pdf_pictures.UnusableError as reason:
        return unusable(picture.name, str(reason))
    return replace(picture, content=png, suffix="png")


def with_remarks(root: Node) -> Node:
    """Note what each picture leaves out: under it if it is a figure, or else beside it."""

    def note(item: Inline) -> str:
        return item.remark.shown if isinstance(item, Image) and item.remark else ""

    def noted(block: Figure | Paragraph) -> Figure | Paragraph:
        if isinstance(block, Figure):
            settings = filter(None, (block.settings, note(block.picture)))
            return replace(block, settings="; ".join(settings))
        content: list[Inline] = []
        for item in block.content:
            content += [item, Text(f" ({note(item)})")] if note(item) else [item]
        return replace(block, content=tuple(content))

    return rewrite(Figure | Paragraph, noted, root)


def unusable(name: str, reason: str) -> Problem:
    name = name if len(name) <= 120 else name[:119] + "…"
    return Problem(f"[Image not shown: {name}]", f"the image “{name}” {reason}.")


def _length(value: object) -> tuple[float, str] | None:
    match = _LENGTH.fullmatch(str(value))
    return (float(match[1]), match[2]) if match and float(match[1]) > 0 else None


def _aspect(picture: Image) -> float:
    if picture.suffix == "pdf":
        page = pdf_pictures.first_page(picture.content)
        return page.width / page.height
    across, down = PIL.Image.open(io.BytesIO(picture.content)).size
    return across / down


def _page(content: bytes, name: str) -> Image:
    page = pdf_pictures.first_page(content)
    remark = _first_of(page.pages, name)
    if page.is_annotated:
        warning = f"the notes or ink added to “{name}” are not shown. Print it to a new PDF first."
        remark = (
            replace(remark, warning=f"{remark.warning} Also, {warning}")
            if remark
            else Problem("without its annotations", warning)
        )
    return Image(page.content, "pdf", page.width, name, remark=remark)


def _first_of(pages: int, name: str) -> Problem | None:
    warning = f"only the first of the {pages} pages of “{name}” is shown. Give each its own file."
    return Problem(f"page 1 of {pages}", warning) if pages > 1 else None


def _raster(content: bytes, name: str) -> Image:
    with warnings.catch_warnings(action="ignore"):
        opened = PIL.Image.open(io.BytesIO(content), formats=_FORMATS)
        if opened.width * opened.height > MAX_PIXELS:
            raise PIL.Image.DecompressionBombError
        width, is_small = opened.width * _POINTS["px"], max(opened.size) <= _LONGEST_SIDE
        # The further pictures in a camera's file are only previews.
        frames = 1 if opened.format == "MPO" else getattr(opened, "n_frames", 1)
        remark = ANIMATED if frames > 1 else None
        if opened.format == "TIFF":
            remark = _first_of(frames, name)
        elif remark and frames * opened.width * opened.height <= _MAX_PIXELS_IN_ALL:
            opened.seek(frames - 1)
        if opened.format == "PNG" and is_small and not remark and b"eXIf" not in content:
            # Every plot comes this way. Its checksums find damage faster than decoding would.
            opened.verify()
            return Image(content, "png", width, name)
        is_photograph = opened.format in ("JPEG", "MPO") or (not is_small and len(content) > 2**21)
        opened.draft("RGB", (_LONGEST_SIDE * 3 // 4,) * 2)
        upright = ImageOps.exif_transpose(opened)
    if upright.mode.startswith("I"):
        upright = upright.convert("I").point(lambda level: level / 256)
    upright = upright.convert("RGBA" if upright.has_transparency_data else "RGB")
    width = upright.width * _POINTS["px"]
    upright.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    if upright.mode == "RGBA":
        paper = PIL.Image.new("RGBA", upright.size, "white")
        upright = PIL.Image.alpha_composite(paper, upright).convert("RGB")
    saved = io.BytesIO()
    upright.save(saved, "JPEG" if is_photograph else "PNG", quality=88)
    return Image(saved.getvalue(), "jpg" if is_photograph else "png", width, name, remark=remark)


def _vector(content: bytes, name: str) -> Image | Problem:
    root = ElementTree.fromstring(content.lstrip())
    if root.tag not in ("svg", f"{{{_SVG}}}svg"):
        raise ValueError(root.tag)
    for element in root.iter():
        kind = element.tag.rpartition("}")[2]
        links = [value for key, value in element.items() if key.rpartition("}")[2] == "href"]
        if kind != "a" and not all(link.strip().startswith(("#", "data:")) for link in links):
            return unusable(name, "is an SVG that links to other files; save it as PNG")
    if root.find(".//{*}foreignObject") is not None and root.find(".//{*}switch") is None:
        return unusable(name, "is an SVG with HTML inside; save it as PNG")
    if root.tag == "svg":
        root.set("xmlns", _SVG)
        content = ElementTree.tostring(root)
    amount, unit = _length(root.get("width")) or (100, "%")
    return Image(content.lstrip(), "svg", 360 if unit == "%" else amount * _POINTS[unit], name)
