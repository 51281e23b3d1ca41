"""What a probe found, as plain data that can cross from one process to another."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.checks.verdict import Result, Status
from labkit.files.text import printable

FORMAT = 1
# The remark, and then the diagnosis, for an answer that could not be run as its author ran it.
OBSTACLE = "obstacle"
MAX_BYTES = 32 * 2**20
_MAX_HEADER_BYTES = 2**16
_MAX_TEXT = 2000
_TYPES = ("<f8", "<i8")


class BadEvidence(ValueError):
    """The data is not what a probe makes."""


@dataclass(frozen=True)
class Evidence:
    """Named arrays (float64 or int64) and flags, or the reason that there are none.

    `remarks` are sentences, by name, on what was noticed in the code or in extra calls.
    `data` is anything else that the judge needs, as `plain_data` writes it.
    """

    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    flags: frozenset[str] = frozenset()
    problem: Result | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    data: str = ""

    def vector(self, name: str, least: int, most: int | None = None) -> NDArray[np.float64]:
        """Return a flat array of `least` to `most` numbers. Judges read evidence through this."""
        found = self.arrays.get(name)
        if found is None or found.ndim != 1 or not least <= found.size <= (most or least):
            raise BadEvidence(f"array {name} is missing or has the wrong size")
        return found.astype(np.float64, copy=False)


def encode(evidence: Evidence) -> bytes:
    """Write one line of JSON, followed by the data and the raw numbers of each array."""
    arrays = {
        name: array.astype("<i8" if array.dtype.kind in "iub" else "<f8", copy=False)
        for name, array in evidence.arrays.items()
    }
    problem, data = evidence.problem, evidence.data.encode()
    header = {
        "format": FORMAT,
        "arrays": [[name, array.dtype.str, array.shape] for name, array in arrays.items()],
        "data": len(data),
        "flags": sorted(evidence.flags),
        "remarks": {name: text[:_MAX_TEXT] for name, text in evidence.remarks.items()},
        "problem": None
        if problem is None
        else [problem.status, problem.message[:_MAX_TEXT], problem.diagnosis],
    }
    return b"".join(
        [json.dumps(header).encode(), b"\n", data, *(a.ravel().data for a in arrays.values())]
    )


def decode(content: bytes) -> Evidence:
    """Read what `encode` wrote. Any other bytes raise BadEvidence, whoever made them."""
    start = content.find(b"\n", 0, _MAX_HEADER_BYTES) + 1
    if len(content) > MAX_BYTES or not start:
        raise BadEvidence("it is too large, or has no header")
    try:
        header = json.loads(content[:start])
        if header["format"] != FORMAT:
            raise ValueError("unknown format")
        end = start + header.get("data", 0)
        return Evidence(
            _arrays(header["arrays"], memoryview(content)[end:]),
            frozenset(map(plain_text, header["flags"])),
            None if header["problem"] is None else _problem(*header["problem"]),
            {
                plain_text(k): plain_text(text)
                for k, text in dict(header.get("remarks", ())).items()
            },
            content[start:end].decode(),
        )
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise BadEvidence("its header does not describe it") from error


def plain_text(text: object) -> str:
    """Shorten text from a student's process, and blank anything that could drive a terminal."""
    if not isinstance(text, str):
        raise TypeError("not text")
    return printable(text[:_MAX_TEXT], keep="\n")


def _arrays(layout: list[Any], body: memoryview) -> dict[str, NDArray[Any]]:
    arrays = {}
    for name, kind, shape in layout:
        sizes_are_sound = all(type(size) is int and 0 <= size <= MAX_BYTES for size in shape)
        if kind not in _TYPES or len(shape) > 4 or not sizes_are_sound:
            raise ValueError("unknown kind of array")
        size = 8 * math.prod(shape)
        arrays[plain_text(name)] = np.frombuffer(body[:size], kind).reshape(shape).copy()
        body = body[size:]
    if len(body):
        raise ValueError("bytes left over")
    return arrays


def _problem(status: str, message: str, diagnosis: str) -> Result:
    if status == Status.PASSED:
        raise ValueError("only a judge can pass an answer")
    return Result(Status(status), plain_text(message), plain_text(diagnosis)[:40])
