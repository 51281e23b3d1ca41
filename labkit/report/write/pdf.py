"""Compile the tree with Typst, in a scratch folder that is all Typst can read."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import typst

from labkit.content import tree
from labkit.content.images import unusable
from labkit.content.tree import Document, Image, Part
from labkit.files import InputError
from labkit.report.write.fonts import about_missing, fallback_fonts, missing_from
from labkit.report.write.typst_source import source


def to_pdf(document: Document, extra_fonts: list[Path]) -> tuple[bytes, list[str]]:
    """Return the PDF and its warnings. What Typst cannot set is marked in place."""
    with TemporaryDirectory(prefix="labkit-") as scratch:
        root = Path(scratch)
        for name, file in document.template.items():
            (root / "template" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, root / "template" / name)
        (root / "fonts").mkdir()
        for font in [*fallback_fonts(), *extra_fonts]:
            shutil.copyfile(font, root / "fonts" / font.name)
        for image in tree.find(Image, document):
            (root / image.file_name).write_bytes(image.content)
        for index, (_, content) in enumerate(document.attachments):
            (root / f"attached-{index}").write_bytes(content)
        fonts = typst.Fonts(include_system_fonts=False, font_paths=[root])
        missing = missing_from(fonts, document)

        def build(version: Document) -> bytes:
            (root / "main.typ").write_bytes(source(version, missing).encode("utf-8", "replace"))
            return typst.compile(root / "main.typ", root=root, font_paths=fonts)

        try:
            pdf = build(document)
        except typst.TypstError:
            document = _mended(document, build)
            pdf = build(document)
        return pdf, [*tree.warnings_in(document.parts), *about_missing(document, missing)]


def warm_up(document: Document) -> None:
    """Set the code and the pictures, which Typst then remembers. Any fault will be met again."""
    blocks: tree.Blocks = (
        *tree.find(tree.Listing, document),
        *(tree.Paragraph((image,)) for image in tree.find(Image, document)),
    )
    if blocks and (os.cpu_count() or 1) > 1:
        with suppress(InputError, OSError, typst.TypstError):
            to_pdf(replace(document, parts=(Part("", blocks),), attachments=()), [])


def _mended(document: Document, build: Callable[[Document], bytes]) -> Document:
    """Find by bisection the cells that Typst refuses, and replace as little as possible."""

    def fault(*parts: Part) -> str:
        try:
            build(replace(document, parts=parts, attachments=()))
        except typst.TypstError as error:
            return error.message
        return ""

    def checked(image: Image) -> Image | tree.Problem:
        reason = fault(Part("", (tree.Paragraph((image,)),)))
        return unusable(image.name, f"is damaged ({reason})") if reason else image

    def mend(parts: tuple[Part, ...]) -> tuple[Part, ...]:
        if not fault(*parts):
            return parts
        if half := len(parts) // 2:
            return mend(parts[:half]) + mend(parts[half:])
        part = tree.rewrite(Image, checked, parts[0])
        if reason := fault(part):
            warning = f"the cell cannot be laid out ({reason}), so it is shown as plain text."
            mark = tree.notice("[Shown as plain text]", warning)
            part = Part(part.place, (mark, tree.Paragraph((tree.Text(tree.plain_text(part)),))))
        return (part,)

    if reason := fault():
        raise InputError(f"The template {document.template['report.typ']} has an error: {reason}")
    return replace(document, parts=mend(document.parts))
