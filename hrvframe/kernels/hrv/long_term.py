"""SDANN and the SDNN index: the variability between and within segments of a long recording."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import TOO_SHORT


def sdann(rr_ms: Floats, time: Floats, *, segment_s: float, min_coverage: float) -> float:
    means, _ = _segments(rr_ms, time, segment_s, min_coverage)
    return round(float(means.std(ddof=1)), 9)


def sdnn_index(rr_ms: Floats, time: Floats, *, segment_s: float, min_coverage: float) -> float:
    _, spreads = _segments(rr_ms, time, segment_s, min_coverage)
    return round(float(spreads.mean()), 9)


def _segments(
    rr_ms: Floats, time: Floats, segment_s: float, min_coverage: float
) -> tuple[Floats, Floats]:
    """The mean and SD of each segment that is full enough; there are at least two."""
    known = ~np.isnan(rr_ms)
    if time[-1] - time[0] < segment_s or not known.any():
        raise NoValue(TOO_SHORT)
    rr_ms, slot = rr_ms[known], (time[known] - time[0]) // segment_s
    segment = np.concatenate([[0], np.cumsum(slot[1:] != slot[:-1])])
    count, total = np.bincount(segment), np.bincount(segment, rr_ms)
    full = (total / 1000 >= min_coverage * segment_s) & (count > 1)
    if np.count_nonzero(full) < 2:
        raise NoValue(TOO_SHORT)
    mean = total / count
    squares = np.bincount(segment, (rr_ms - mean[segment]) ** 2)
    return mean[full], np.sqrt(squares[full] / (count[full] - 1))
