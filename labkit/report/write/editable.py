"""Write the report as LaTeX or Word, through pandoc, and never over a copy that was edited."""

import base64
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Sequence
from functools import partial
from importlib.resources import as_file, files
from pathlib import Path

import PIL.Image
import typst

from labkit.content import tree
from labkit.content.images import unusable, without_pdf
from labkit.content.tree import Document, Image, Math, Problem
from labkit.files import InputError, write_atomically
from labkit.report.write.latex_fonts import about_missing, fonts_for, printable
from labkit.report.write.latex_maths import as_latex, checked, defined_by, for_word
from labkit.report.write.pandoc import Pandoc, find_pandoc
from labkit.report.write.pandoc_json import Json, element, latex
from labkit.report.write.pandoc_tree import Writer
from labkit.report.write.typst_source import file_name

_LINE, _PAGE = 450, 560  # the room for a picture, in points
_SEAL = b"% Unedited labkit report "
_LATEX_OPTIONS = ("papersize=a4", "fontsize=11pt", "geometry=margin=25mm", "colorlinks")


def check_ready(target: Path) -> None:
    """Refuse now, before any notebook is run, if the report could not be written."""
    find_pandoc()
    if target.exists():
        content = target.read_bytes()
        body, _, _ = content.rpartition(_SEAL)
        if content and not (body and content.endswith(_seal(body, _is_latex(target)))):
            raise InputError(
                f"{target} has been edited, or is not labkit's, so it is left alone. "
                "Move it, or choose another name with -o."
            )


def write(document: Document, target: Path, extra_fonts: Sequence[Path] = ()) -> list[str]:
    """Write a document whose formulas have their MathML, and return its warnings."""
    is_latex, pandoc = _is_latex(target), find_pandoc()
    document = tree.rewrite(Image, partial(_includable, is_latex), document)
    document = tree.rewrite(Math, checked, document)
    if is_latex:
        # LaTeX is happiest with plain file names.
        folder = re.sub(r"[^A-Za-z0-9-]+", "-", target.stem) + "-files"
        body, beside, warnings = _latex(document, folder, extra_fonts, pandoc)
        for name, content in beside.items():
            if not (target.parent / folder / name).exists():
                write_atomically(target.parent / folder / name, content)
    else:
        body, warnings = _word(document, pandoc), []
    check_ready(target)
    write_atomically(target, body + _seal(body, is_latex))
    return tree.warnings_in(document.parts) + warnings + pandoc.warnings


def _latex(
    document: Document, folder: str, extra_fonts: Sequence[Path], pandoc: Pandoc
) -> tuple[bytes, dict[str, bytes], list[str]]:
    """Return the LaTeX, the files for its folder, and warnings about fonts."""
    macros = defined_by(list(tree.find(Math, document)))
    pictures: dict[str, bytes] = {}

    def picture(image: Image) -> Json:
        pictures[file_name(image)] = image.content
        width = (
            f"{image.share:.2f}\\linewidth" if image.share else f"{min(image.width, _LINE):.0f}bp"
        )
        size = f"width={width},max size={{\\linewidth}}{{{_PAGE}bp}}"
        return latex(f"\\includegraphics[{size}]{{{folder}/{file_name(image)}}}")

    writer = Writer(document, picture, lambda item: latex(as_latex(item, macros)), is_latex=True)
    source = printable(_source(writer, pandoc))
    fonts = fonts_for(source, extra_fonts)
    header = (
        f"\\newcommand{{\\labkitfiles}}{{{folder}}}",
        (files(__package__) / "support.tex").read_text(encoding="utf-8"),
        document.template["preamble.tex"].read_text(encoding="utf-8"),
        fonts.declarations,
    )
    options = [f"--variable={option}" for option in _LATEX_OPTIONS]
    # As data, since a long preamble would not fit on a command line.
    whole = json.loads(source)
    raw = element("RawBlock", ["latex", "\n".join(header)])
    whole["meta"]["header-includes"] = element("MetaBlocks", [raw])
    body = pandoc(json.dumps(whole), "--from=json", "--to=latex", "-s", "--eol=lf", *options)
    # MathJax copies LaTeX's classic maths. With unicode-math, \boldsymbol and bold Greek are lost.
    body = re.sub(
        rb"\\usepackage\{unicode-math\}.*", rb"\\usepackage[no-math]{fontspec}", body, count=1
    )
    warnings = [*fonts.warnings, *about_missing(document, fonts.missing)]
    return b"% !TeX program = xelatex\n" + body, pictures | fonts.files, warnings


def _word(document: Document, pandoc: Pandoc) -> bytes:
    def picture(image: Image) -> Json:
        across, down = PIL.Image.open(io.BytesIO(image.content)).size
        width = min(_LINE * (image.share or 0) or image.width, _LINE, _PAGE * across / down)
        size = ["", [], [["width", f"{width / 72:.2f}in"]]]
        address = f"data:image/{image.suffix.replace('jpg', 'jpeg')};base64,"
        return element(
            "Image", [size, [], [address + base64.b64encode(image.content).decode(), ""]]
        )

    def formula(item: Math) -> Json:
        kind = element("DisplayMath" if item.display else "InlineMath")
        return element("Math", [kind, for_word(item)])

    source = _source(Writer(document, picture, formula, is_latex=False), pandoc)
    return _with_room_for_seal(pandoc(source, "--from=json", "--to=docx", "--output=-"))


def _source(writer: Writer, pandoc: Pandoc) -> str:
    """Return the document as pandoc's JSON, with its citations numbered and listed."""
    whole: Json = {
        "pandoc-api-version": pandoc.api_version(),
        "meta": writer.title_block(),
        "blocks": writer.body(),
    }
    if bibtex := "\n".join(each.source for each in tree.find(tree.Bibliography, writer.document)):
        try:
            entries = json.loads(pandoc(bibtex, "--from=biblatex", "--to=json"))["meta"]
            whole["meta"]["references"] = entries.get("references", element("MetaList", []))
            whole["meta"]["link-citations"] = element("MetaBool", True)
            with as_file(files(__package__) / "numeric.csl") as style:
                options = ("--from=json", "--to=json", "--citeproc", f"--csl={style}")
                return pandoc(json.dumps(whole), *options).decode()
        except InputError as error:
            reason = " ".join(str(error).partition(": ")[2].split())
            pandoc.warnings.append(
                f"pandoc cannot read the .bib file, so citations show their keys: {reason}"
            )
    return json.dumps(whole, ensure_ascii=False)


def _is_latex(target: Path) -> bool:
    return target.suffix.lower() == ".tex"


def _seal(body: bytes, is_latex: bool) -> bytes:
    """Return the last bytes of a file, which show whether the rest has changed since."""
    return _SEAL + hashlib.sha256(body).hexdigest()[:16].encode() + b"\n" * is_latex


def _with_room_for_seal(docx: bytes) -> bytes:
    """Prepare a Word file, which is a zip archive, to end with the seal as its comment."""
    blank = _seal(b"", is_latex=False)
    stream = io.BytesIO(docx)
    with zipfile.ZipFile(stream, "a") as archive:
        archive.comment = blank
    return stream.getvalue().removesuffix(blank)


def _includable(is_latex: bool, image: Image) -> Image | Problem:
    """Draw as PNG what the format cannot include: an SVG, or in Word a PDF."""
    if image.suffix != "svg":
        return image if is_latex else without_pdf(image)
    page = (
        b"#set page(width: auto, height: auto, margin: 0pt)\n"
        b'#image(bytes(sys.inputs.svg), format: "svg", width: 16cm, height: auto)'
    )
    try:
        inputs = {"svg": image.content.decode("utf-8", "replace")}
        png = typst.compile(
            page, format="png", ppi=300, sys_inputs=inputs, ignore_system_fonts=True
        )
    except typst.TypstError as error:
        return unusable(image.name, f"is damaged ({error.message})")
    return Image(png, "png", image.width, image.name, image.share, image.remark)
