"""Whether the same wave stands before each beat, from the stretches of `qrs.atrial`."""

import numpy as np

from hrvframe.arrays import Floats, Floats32

_WINDOW = 15  # beats


def steadiness(atrial: Floats32) -> Floats:
    """Around each of two or more beats, the mean correlation of all pairs, in the better lead.

    It is near 1 for a clear P wave at a steady distance, and near 0 in fibrillation or noise.
    """
    n = len(atrial)
    width = min(_WINDOW, n)
    sums = np.zeros((n + 1, *atrial.shape[1:]), dtype=np.float32)
    np.cumsum(unit_length(atrial), axis=0, out=sums[1:])
    window = sums[width:] - sums[:-width]
    # The square of a sum of unit vectors is their count plus the products of all pairs.
    pairs = (np.vecdot(window, window).max(axis=1) - width) / (width * (width - 1))
    return np.asarray(pairs[(np.arange(n) - width // 2).clip(0, n - width)], dtype=np.float64)


def unit_length(stretches: Floats32) -> Floats32:
    """Each stretch of each lead scaled to a length of one, so that no noisy beat prevails."""
    length = np.sqrt(np.vecdot(stretches, stretches))[..., None]
    return np.asarray(stretches / np.maximum(length, np.float32(1e-15)))
