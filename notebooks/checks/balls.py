"""What the exercises on balls in many dimensions have in common."""

import math


def ball_share(d: int) -> float:
    """The share of a cube that its inscribed ball fills."""
    return math.pow(math.pi / 4, d / 2) / math.gamma(d / 2 + 1)
