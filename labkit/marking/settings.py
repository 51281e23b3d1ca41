"""What a run of `labkit mark` is asked to do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scope:
    """The work to mark: the short or the long report, and any extensions by name."""

    long: bool = False
    extensions: tuple[str, ...] = ()

    def __str__(self) -> str:
        report = f"{'Long' if self.long else 'Short'} report"
        return f"{report} with {', '.join(self.extensions)}" if self.extensions else report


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
