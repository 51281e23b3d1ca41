"""Show an animation by its last frame, since the first is often an empty pair of axes."""

import ast
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from labkit.content import images, tree
from labkit.content.html_reader import from_html
from labkit.content.images import Pictures
from labkit.content.tree import Block, Blocks, Figure, Image, Problem

_SECONDS_A_VIDEO = 20
# Matplotlib's own player, and the browser's.
_PLAYER = re.compile(
    r'(<div class="animation">.*?(?:</script>|\Z)|<video\b.*?(?:</video>|\Z))', re.DOTALL
)
_FRAME = re.compile(r'frames\[\d+\] = "([^"]*)"')
_SOURCE = re.compile(r"""\bsrc=(["'])(.*?)\1""", re.DOTALL)
_NO_FRAME = Problem(
    "[Animation not shown]",
    "no frame could be taken from an animation or video. "
    "Show it with to_jshtml(), or draw one frame as a figure.",
)


def with_stills(html: str, pictures: Pictures) -> Iterator[Block]:
    """Read an HTML output, with a figure in the place of each player."""
    for index, piece in enumerate(_PLAYER.split(html)):
        if not index % 2:
            yield from from_html(piece, pictures)
        elif isinstance(still := _still(piece, pictures), Image):
            yield Figure(replace(still, name="figure", remark=images.ANIMATED))
        else:
            yield tree.Paragraph((_NO_FRAME,))


def with_last_frame_marked(source: str, outputs: Blocks) -> Blocks:
    """Mark a figure that the code redraws in a loop, and drop an animation's spare figure."""
    figures = [block for block in outputs if isinstance(block, Figure)]
    if not figures or not isinstance(picture := figures[0].picture, Image):
        return outputs
    if "clear_output" in source and _redraws(source):
        # Any other figure was drawn after the loop.
        marked = replace(figures[0], picture=replace(picture, remark=images.ANIMATED))
        return tuple(marked if block is figures[0] else block for block in outputs)
    # An animation's figure that is left open is shown once more when the cell ends.
    is_left_open = "Animation(" in source and "close(" not in source
    is_alone = len(re.findall(r"\b(?:subplots|figure)\(", source)) == 1
    if picture.remark == images.ANIMATED and len(figures) == 2 and is_left_open and is_alone:
        return tuple(block for block in outputs if block is not figures[1])
    return outputs


def _redraws(source: str) -> bool:
    with suppress(SyntaxError, ValueError, RecursionError):
        program = ast.parse(re.sub(r"(?m)^[%!].*", "", source))
        loops = (node for node in ast.walk(program) if isinstance(node, ast.For | ast.While))
        return any(
            "clear_output(" in loop and re.search(r"show\(|display\((?:\w*fig|plt)", loop)
            for loop in map(ast.unparse, loops)
        )
    return False


def _still(player: str, pictures: Pictures) -> Image | Problem | None:
    if frames := _FRAME.findall(player):
        return pictures.load(frames[-1].replace("\\\n", ""))
    if pictures.may_decode_video and (address := _SOURCE.search(player)):
        with suppress(LookupError, OSError, ValueError, RuntimeError, subprocess.SubprocessError):
            return _last_frame(pictures.content(address[2]))
    return None


def _last_frame(video: bytes) -> Image | Problem | None:
    """Use ffmpeg, which anyone who made a video with Matplotlib has."""
    if not (ffmpeg := shutil.which("ffmpeg")):
        return None
    # The format is named, or a file could pose as a playlist and have others read.
    kind = "mov" if video[4:8] == b"ftyp" else "matroska"
    with TemporaryDirectory(prefix="labkit-") as scratch:
        Path(scratch, "video").write_bytes(video)
        options = f"-nostdin -f {kind} -sseof -3 -i video -update 1 frame.bmp".split()
        subprocess.run(
            [ffmpeg, *options],
            cwd=scratch,
            capture_output=True,
            check=True,
            timeout=_SECONDS_A_VIDEO,
        )
        return images.from_bytes(Path(scratch, "frame.bmp").read_bytes(), "figure")
