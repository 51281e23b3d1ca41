"""How much time and memory a student's code may take."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Seconds allowed for starting up, for one cell, for one exercise and for everything."""

    start: float = 60
    cell: float = 30
    exercise: float = 20
    total: float = 300


@dataclass(frozen=True)
class Allowance:
    """What a notebook may use: seconds for one cell or exercise, and megabytes of memory."""

    seconds: float = 20
    megabytes: int = 2000
    isolated: bool = True

    @property
    def notebook_seconds(self) -> float:
        return 10 * self.seconds + 30

    @property
    def submission_seconds(self) -> float:
        """No more of a student's notebooks are started after this long."""
        return 3 * self.notebook_seconds
