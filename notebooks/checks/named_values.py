"""A formula with several results, which its cards call by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from labkit.checks import Evidence, Formula, Result


@dataclass(frozen=True)
class NamedValues(Formula):
    """`places` holds what to say in place of "at index 0", "at index 1" and so on."""

    places: Sequence[str] = ()

    def judge(self, evidence: Evidence) -> Result:
        result = super().judge(evidence)
        message = result.message
        for index, place in enumerate(self.places):
            message = message.replace(f"at index {index}", place)
        return replace(result, message=message)
