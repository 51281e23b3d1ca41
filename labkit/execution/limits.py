"""How much time and memory a student's code may take, wherever it is checked."""

from dataclasses import dataclass

NO_ISOLATION = "Code is run here with no isolation: it can use your files and network."


@dataclass(frozen=True)
class Limits:
    """Seconds for one cell or exercise, megabytes of memory, and whether it is in the sandbox."""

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
