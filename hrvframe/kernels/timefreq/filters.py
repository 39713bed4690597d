"""The zero-phase Butterworth filter that parts a 4 Hz series into its trend and its variability."""

import math

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.even import GRID_HZ, centred

# Four periods of the cut-off: the filter's start has then died away.
_PADDING_PERIODS = 4
# 1/Q of the two sections of a fourth-order Butterworth filter.
_DAMPING_1 = 2 * math.cos(math.pi / 8)
_DAMPING_2 = 2 * math.cos(3 * math.pi / 8)


def variability(series: Floats, cutoff_hz: float) -> Floats:
    """The series less its trend, or with a cut-off of 0 less its mean.

    Run both ways, Butterworth's low-pass and high-pass add up to 1, so this is the high-pass.
    """
    series = centred(series)
    return series - trend(series, cutoff_hz) if cutoff_hz else series


@jit
def trend(series: Floats, cutoff_hz: float) -> Floats:
    """A fourth-order low-pass run forward and backward, with mirrored ends.

    An odd extension would pin the trend to the noisy end samples.
    """
    last = len(series) - 1
    padding = int(_PADDING_PERIODS * GRID_HZ / cutoff_hz)
    padded = np.empty(len(series) + 2 * padding)
    for index in range(len(padded)):
        source = abs(index - padding)
        if source > last:
            source = last - abs(source % (2 * last) - last)
        padded[index] = series[source]
    warped = math.tan(math.pi * cutoff_hz / GRID_HZ)
    return _filtered_and_reversed(_filtered_and_reversed(padded, warped), warped)[padding:-padding]


@jit
def _filtered_and_reversed(series: Floats, warped: float) -> Floats:
    """One pass through both sections, which start at rest on the first value."""
    square = warped * warped
    scale_1 = 1 / (1 + _DAMPING_1 * warped + square)
    scale_2 = 1 / (1 + _DAMPING_2 * warped + square)
    near = 2 * (square - 1)
    far_1, far_2 = 1 - _DAMPING_1 * warped + square, 1 - _DAMPING_2 * warped + square
    result = np.empty(len(series))
    x1 = x2 = u1 = u2 = y1 = y2 = series[0]
    for index in range(len(series)):
        x = series[index]
        u = (square * (x + 2 * x1 + x2) - far_1 * u2 - near * u1) * scale_1
        y = (square * (u + 2 * u1 + u2) - far_2 * y2 - near * y1) * scale_2
        x1, x2, u1, u2, y1, y2 = x, x1, u, u1, y, y1
        result[len(series) - 1 - index] = y
    return result
