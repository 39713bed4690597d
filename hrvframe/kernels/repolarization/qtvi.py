"""The QT variability index."""

import math

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.kernels.series.even import GRID_HZ, about_line, even_stretches
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.reasons import CONSTANT

SHORTEST_S = 100.0


def qtvi(qt: Floats, rate: Floats, time: Floats, *, epoch_s: float, rule: GapRule) -> float:
    """The median over epochs of log₁₀ of the ratio of the two relative variances."""
    indices = []
    for stretch in even_stretches(rule, [qt, rate], time, SHORTEST_S):
        for epoch in _epochs(len(stretch.time), round(epoch_s * GRID_HZ)):
            of_qt, of_rate = (_relative_variance(series[epoch]) for series in stretch.series)
            if of_qt > 0 and of_rate > 0:
                indices.append(math.log10(of_qt / of_rate))
    if not indices:
        raise NoValue(CONSTANT)
    return float(np.median(indices))


def _epochs(samples: int, length: int) -> list[slice]:
    """As few epochs as cover all the samples, overlapping evenly."""
    starts = np.linspace(0, max(0, samples - length), -(-samples // length)).astype(int)
    return [slice(start, start + length) for start in starts]


def _relative_variance(series: Floats) -> float:
    return float(about_line(series).var() / series.mean() ** 2)
