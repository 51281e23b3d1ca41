"""Matplotlib's three records, read apart from the notebooks' own code."""

import functools
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image
from scipy import stats

FOLDER = Path(matplotlib.get_data_path(), "sample_data")
THRESHOLDS = np.array([3, 5, 7])


def array(file, key):
    with np.load(FOLDER / file) as arrays:
        return arrays[key]


@functools.cache
def changes():
    """The standardised changes in the shares, the photograph and the terrain."""
    close = array("goog.npz", "price_data")["close"]
    with Image.open(FOLDER / "grace_hopper.jpg") as photograph:
        grids = np.asarray(photograph, int).sum(2), array("jacksboro_fault_dem.npz", "elevation")
    steps = np.log(close[1:] / close[:-1]), *(grid[:, 1:] - grid[:, :-1] for grid in grids)
    return [stats.zscore(each.ravel().astype(float)) for each in steps]


def years():
    first, last = array("goog.npz", "price_data")["date"][[0, -1]].tolist()
    return first.year, last.year, (last - first).days / 365.25


def days_observed():
    """The falls beyond each threshold, and the rises."""
    return [np.sum(sign * changes()[0] > THRESHOLDS[:, None], axis=1) for sign in (-1, 1)]


def days_expected(law):
    """In one direction."""
    return changes()[0].size * law.sf(THRESHOLDS)


def stretches(record):
    """Cut a record into rows of 20 changes."""
    return record[: record.size // 20 * 20].reshape(-1, 20)


def reach(law, record):
    """Where a Q–Q plot expects the largest of a record's changes."""
    return law.isf(0.5 / record.size)
