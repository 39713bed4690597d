"""Intervals that cannot be trusted, because a beat may be hidden in them."""

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.ecg.qrs.bands import Bands
from hrvframe.kernels.ecg.qrs.peaks import Fused
from hrvframe.kernels.series.running import running_quantile

LONGEST_PAUSE_S = 8.0  # a longer silence is far more often a loose electrode than a still heart
_LONG = 1.6  # times the intervals nearby: room for a missed beat
_HIDING_S = 0.06
_CLEAR_OF_BEATS_S = (0.45, 0.25)  # past the T wave, and before the P wave

_ALWAYS_LONG_S = 3
_COULD_BE_A_BEAT = 0.45  # of the usual beat's size; tuned


def long_and_obscured(at: Ints, bands: Bands, fused: Fused, bridged: Bools, fs: float) -> Bools:
    """Whether the interval before each beat is too long to be one, and is not a visible pause."""
    obscured = np.zeros(len(at), dtype=np.bool_)
    interval = (at[1:] - at[:-1]).astype(np.float64)
    long = (interval > _LONG * running_quantile(interval, 15, 0.5)) | (
        interval > _ALWAYS_LONG_S * bands.rate
    )
    position = np.maximum(bands.recorded(at), 0).astype(np.int64)
    after, before = (round(s * bands.rate / bands.cell) for s in _CLEAR_OF_BEATS_S)
    for i in np.flatnonzero(long):
        between = slice(at[i] // bands.cell + after, at[i + 1] // bands.cell - before)
        noisy = fused.size[between].max(initial=0) > _COULD_BE_A_BEAT
        obscured[i + 1] = (
            noisy or bridged[:, position[i] : position[i + 1]].all(axis=0).sum() > _HIDING_S * fs
        )
    return obscured


def samples_missing(position: Floats, missing: Ints, fs: float) -> Bools:
    """Whether enough samples are missing in a row, before each beat, to hide a complex."""
    if not len(missing):
        return np.zeros(len(position), dtype=np.bool_)
    starts, stops = missing[missing[:, 1] - missing[:, 0] >= _HIDING_S * fs].T
    begun, over = np.searchsorted(starts, position[1:]), np.searchsorted(stops, position[:-1])
    return np.append(False, begun > over)
