"""The declaration of an exercise, and of the mistakes that it foresees."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

from labkit.checks.pictures import Picture
from labkit.checks.verdict import Result, failed
from labkit.checks.wording import NO_ARGUMENTS

if TYPE_CHECKING:
    from labkit.checks.judges.base import Judge

Function = Callable[..., Any]
# The arguments of one call.
Case = tuple[Any, ...]


@dataclass(frozen=True)
class Mistake:
    """A wrong answer that can be foreseen, and what a tutor would say on seeing it.

    `model` is the wrong answer, in the form that its judge describes. In `diagnosis`,
    `{at}` stands for the arguments at which the answer was seen to go wrong.
    """

    name: str
    model: Any
    diagnosis: str

    def told(self, at: str) -> str:
        return self.diagnosis.replace("{at}", at or NO_ARGUMENTS)

    def verdict(self, at: str, picture: Picture | None = None) -> Result:
        return replace(failed(self.name, self.told(at), picture), is_foreseen=True)


@dataclass(frozen=True)
class Exercise:
    """A function, class or variable that students write. It has up to three hints, gentlest first.

    An answer that calls one of the library functions named in `shortcuts` passes with a note.
    A `practice` exercise is checked, but is neither required nor marked.
    """

    name: str
    judge: "Judge"
    hints: Sequence[str] = ()
    _: KW_ONLY
    practice: bool = False
    shortcuts: tuple[str, ...] = ()
