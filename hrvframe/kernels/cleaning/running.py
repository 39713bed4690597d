"""Quartiles of a moving window."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.jit import jit

_FEWEST = 3


@jit
def running_quartiles(values: Floats, window: int) -> Floats:
    """Rows Q1, median and Q3 of the centred window, which is cut short at the ends.

    NaN is skipped, and is the result where the window holds fewer than three values. Padding
    instead of cutting would let an artefact at either end become its own median.
    """
    result = np.empty((3, len(values)))
    # The window is kept sorted, with infinity in its empty places. Neither pass over it branches,
    # so both run in SIMD, several times faster than searching and shifting.
    ordered, rest = np.empty(window + 1), np.empty(window + 1)
    for place in range(window + 1):
        ordered[place], rest[place] = np.inf, -np.inf
    half, count = window // 2, 0
    for row in range(-half, len(values)):
        leaving = entering = np.inf
        if row > half and values[row - half - 1] < np.inf:
            leaving, count = values[row - half - 1], count - 1
        if row + half < len(values) and values[row + half] < np.inf:
            entering, count = values[row + half], count + 1
        for place in range(window):
            here, above = ordered[place], ordered[place + 1]
            rest[place + 1] = here if here < leaving else above
        for place in range(window):
            below, here = rest[place], rest[place + 1]
            raised = below if below > entering else entering
            ordered[place] = here if here < raised else raised
        for quartile in range(3 if row >= 0 else 0):
            quarters = (quartile + 1) * max(count - 1, 0)
            below, above = ordered[quarters >> 2], ordered[(quarters >> 2) + 1]
            between = below + (above - below) * (quarters & 3) / 4
            result[quartile, row] = between if count >= _FEWEST else np.nan
    return result
