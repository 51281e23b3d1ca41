"""How a long step tells the terminal or the desk how far it has got."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

Step = TypeVar("Step")


class Progress(Protocol):
    """Pass on `steps`, of which there are `total`, and count them off under the heading `doing`."""

    def __call__(self, steps: Iterable[Step], doing: str, total: int, /) -> Iterable[Step]: ...


def unseen(steps: Iterable[Step], doing: str, total: int, /) -> Iterable[Step]:
    return steps
