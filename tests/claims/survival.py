"""Measure a tail as a student would, from two points on its plot."""

import numpy as np


def slope(values, shares=(0.5, 0.01)):
    near, far = np.quantile(values, 1 - np.array(shares))
    return np.log(shares[1] / shares[0]) / (far - near)


def bend(values):
    """Positive if the curve flattens, and negative if it steepens."""
    return slope(values, (0.05, 0.002)) - slope(values, (0.8, 0.2))
