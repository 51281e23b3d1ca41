"""What the exercises on walks have in common."""

import numpy as np
from numpy.typing import ArrayLike

from labkit.arrays import Floats

LINE = {"go right": (1,), "go left": (-1,)}
PLANE = {"go right": (1, 0), "go left": (-1, 0), "go up": (0, 1), "go down": (0, -1)}
UNEVEN = np.array([0.35, 0.2, 0.05, 0.4])
ONE_SHORT = (
    "With {at} your path is one step short. If the start is included, how many positions should "
    "there be?"
)
MOVES_MIXED = "With {at} the probabilities go to the wrong moves. In what order are `MOVES` listed?"
CHANCES_IGNORED = "With {at} your four moves are equally likely. Where do `probabilities` come in?"


def lasting(steps: int, path: Floats, chances: ArrayLike) -> Floats:
    """Give each position of a path its chances, until the walk has made `steps` steps."""
    return np.asarray((np.arange(len(path)) < steps)[:, None] * np.asarray(chances))
