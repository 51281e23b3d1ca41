"""Know a PDF that is just as labkit wrote it, since no other may be replaced."""

import hashlib
import re
from pathlib import Path

from labkit.files import InputError, explain

# A comment, which sits where it moves nothing that the file's index points to.
_SEAL = re.compile(rb"% Unedited labkit report \w+\n(?=startxref\n\d+\n%%EOF\Z)")
# The first two releases had no seal. An editor either adds to Typst's ending, or writes its own.
_TYPSTS_ENDING = re.compile(
    rb"\ntrailer\n<</Size \d+/Root \d+ 0 R/Info \d+ 0 R/ID\[\(\S{24}\)\(\S{24}\)\]>>"
    rb"\nstartxref\n\d+\n%%EOF\Z"
)
_ENDING_BYTES = 300


def sealed(pdf: bytes) -> bytes:
    body, word, end = pdf.rpartition(b"startxref")
    checksum = hashlib.sha256(pdf).hexdigest()[:16].encode()
    return b"".join([body, b"% Unedited labkit report ", checksum, b"\n", word, end])


def check_replaceable(target: Path) -> None:
    try:
        if not target.exists() or (target.is_file() and _is_ours(target.read_bytes())):
            return
    except OSError as error:
        raise InputError(f"Cannot read {target}: {explain(error)}") from error
    raise InputError(
        f"{target} has been edited, or is not labkit's, so it is left alone. "
        "Rename or move it, and try again."
    )


def _is_ours(pdf: bytes) -> bool:
    if seal := _SEAL.search(pdf, len(pdf) - _ENDING_BYTES):
        return sealed(pdf[: seal.start()] + pdf[seal.end() :]) == pdf
    return not pdf or (
        bool(_TYPSTS_ENDING.search(pdf[-_ENDING_BYTES:]))
        and b"/Creator(Typst 0.15" in pdf
        and b"/Subtype/application#2Fx-ipynb+json" in pdf
    )
