"""Take out of a pasted photograph what its camera recorded, such as where it was taken."""

import base64
import io
from contextlib import suppress

_START = "/9j/"  # how every JPEG begins, in base 64
_ORIENTATION = 0x0112
_SCAN, _END = 0xDA, b"\xff\xd9"
# The segments that hold Exif and XMP, IPTC, and comments.
_PRIVATE = (0xE1, 0xED, 0xFE)


def without_camera_data(encoded: object) -> object:
    """Keep a JPEG's pixels and which way up it is. Pillow cannot save one without loss."""
    if not (isinstance(encoded, str) and encoded.startswith(_START)):
        return encoded
    import PIL.Image

    with suppress(OSError, ValueError, IndexError, SyntaxError, PIL.Image.DecompressionBombError):
        content, kept, at = base64.b64decode(encoded + "=="), [], 2
        while content[at + 1] != _SCAN:
            end = at + 2 + int.from_bytes(content[at + 2 : at + 4])
            kept += [] if content[at + 1] in _PRIVATE else [content[at:end]]
            at = end
        if (turn := PIL.Image.open(io.BytesIO(content)).getexif().get(_ORIENTATION, 1)) != 1:
            exif = PIL.Image.Exif()
            exif[_ORIENTATION] = turn
            kept.insert(0, b"\xff\xe1" + (len(exif.tobytes()) + 2).to_bytes(2) + exif.tobytes())
        # A phone may put a second picture or a video after the end.
        slim = b"".join([content[:2], *kept, content[at : content.index(_END, at) + 2]])
        return encoded if slim == content else base64.b64encode(slim).decode()
    return encoded
