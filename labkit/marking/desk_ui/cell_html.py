"""Show a student's cells as HTML. All of it is built from the report's tree, so none is theirs."""

import atexit
import functools
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from labkit.content import javascript, tree
from labkit.content.delimiters import split_maths
from labkit.content.html_writer import HtmlWriter
from labkit.content.images import Pictures, rasterised, with_remarks
from labkit.content.markdown import from_markdown
from labkit.content.maths import mathjax, typeset
from labkit.content.outputs import from_outputs
from labkit.notebook.cell import Cell

_DEFINES = re.compile(
    r"\\(renew|[nN]ew|def|let|Declare|Make|require|label|mathtoolsset|usetagform)"
)
_NOT_AS_CHOSEN = "[This figure was drawn, but is not saved as it was left. labkit report draws it]"
_MAX_CELLS = 60
_MAX_CODE = 20_000
_ENGINE, _LOCK = ExitStack(), threading.Lock()
atexit.register(_ENGINE.close)

# A dollar before a digit is a price, if the next dollar comes after a space or before a digit.
_DOLLARS = re.compile(r"\\.|\$\$.+?\$\$|(?P<price>\$)(?=\d[^$]*(?:\s\$|\$\d))|\$[^$]+\$", re.DOTALL)


def blocks_of(shown: list[Cell], folder: Path, root: Path, *, code: bool = True) -> tree.Blocks:
    """Read cells, whose pictures may come from under `root` and from nowhere else."""
    blocks: list[tree.Block] = []
    for cell in shown[:_MAX_CELLS]:
        try:
            read = tuple(_cell(cell, Pictures(folder, cell.attachments, root), code))
            blocks += with_remarks(tree.rewrite(tree.Image, _without_pdf, read))
        except Exception:  # whatever is wrong with a cell, the marker must still see its text
            blocks += [
                tree.notice("[Shown as typed]", ""),
                tree.Listing(cell.source[:_MAX_CODE]),
            ]
    if len(shown) > _MAX_CELLS:
        blocks.append(tree.notice("[There is more in the notebook]", ""))
    return tuple(blocks)


def as_html(*sections: tree.Blocks) -> list[str]:
    """Typeset each section in turn. No macro outlives the call."""
    if formulas := list(tree.find(tree.Math, sections)):
        faults = len(list(tree.find(tree.Problem, sections)))
        with _LOCK:
            sections = tuple(typeset(section, _engine()) for section in sections)
            has_failed = len(list(tree.find(tree.Problem, sections))) > faults
            if has_failed or any(_DEFINES.search(formula.tex) for formula in formulas):
                _ENGINE.close()
                _engine.cache_clear()
    return [HtmlWriter().blocks(section) for section in sections]


@functools.cache
def _engine() -> javascript.Function:
    """MathJax is kept from call to call, since starting it takes longer than an answer should."""
    return _ENGINE.enter_context(mathjax())


def with_maths(text: str) -> tree.Inlines:
    """Read a marker's comment, in which "$5 or $6" is money."""
    escaped = _DOLLARS.sub(lambda found: r"\$" if found["price"] else found[0], text)
    return tuple(
        tree.Text(each) if isinstance(each, str) else each for each in split_maths(escaped)
    )


def _without_pdf(image: tree.Image) -> tree.Image | tree.Problem:
    return rasterised(image) if image.suffix == "pdf" else image


def _cell(cell: Cell, pictures: Pictures, code: bool) -> Iterator[tree.Block]:
    if cell.kind == "markdown":
        yield from from_markdown(cell.source, pictures)
        return
    is_ready_made = cell.role == "figure" and not cell.is_edited
    if code and not is_ready_made:
        yield tree.Listing(cell.source[:_MAX_CODE])
    outputs = from_outputs(cell.outputs, pictures, {})
    yield from outputs
    if cell.lacks_chosen_pictures:
        yield tree.notice(_NOT_AS_CHOSEN, "")
    elif code and is_ready_made and not outputs:
        yield tree.notice("[Figure missing: its cell has not been run]", "")
