"""A prediction that a student makes before an experiment. It is kept, and never marked."""

from dataclasses import KW_ONLY, dataclass

from labkit.widgets.typed import as_number


@dataclass(frozen=True)
class Prediction:
    """`question` labels the control, and `outcome` says how the experiment comes out.

    With `choices`, the `answer` is one of them. For a number it is the range (low, high) that
    counts as right. With no answer the student types a few words, and judges for themselves.
    """

    name: str
    question: str
    outcome: str
    _: KW_ONLY
    choices: tuple[str, ...] = ()
    answer: str | tuple[float, float] | None = None

    def validate(self) -> None:
        if self.choices and self.answer not in self.choices:
            raise ValueError(f"the answer of {self.name} must be one of its choices")
        match self.answer:
            case (float() | int() as low, float() | int() as high) if low <= high:
                return
        if not self.choices and self.answer is not None:
            raise ValueError(f"the answer of {self.name} must be a range, such as (0.4, 0.6)")

    def came_true(self, guess: str) -> bool | None:
        """Return None where only the student can tell. A number that is none raises ValueError."""
        if self.choices or self.answer is None:
            return guess == self.answer if self.choices else None
        low, high = map(float, self.answer)
        return low <= as_number(guess) <= high
