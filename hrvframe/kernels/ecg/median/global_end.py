"""The end of the T wave in the last lead, which is where an ECG machine's global QT ends."""

import numpy as np

from hrvframe.kernels.ecg.median.beat import MedianBeat
from hrvframe.kernels.ecg.waves.curves import smoothed
from hrvframe.kernels.ecg.waves.cuts import RATE

_AT_REST = 0.2  # of the last limb's top speed; the marks of Beats end at 0.3
_LIMB_S, _LONGEST_S = 0.1, 0.03  # leads seldom end further from their median
_SMOOTHING_MS = 8  # less than for a template, so that a sharp end is not drawn out


def t_end_delay_s(beat: MedianBeat, t_end_s: float) -> float:
    """How long after the usual lead's T end the vector of all leads comes to rest."""
    offsets_s = np.arange(-2 * _LIMB_S * RATE, _LIMB_S * RATE) / RATE
    slopes = np.nan_to_num(np.gradient(beat.at(t_end_s + offsets_s), axis=1))
    if slopes.any(axis=1).sum() < 2:
        return 0.0
    speed = np.linalg.norm(smoothed(slopes, _SMOOTHING_MS), axis=0)
    level = _AT_REST * speed[(offsets_s >= -_LIMB_S) & (offsets_s <= 0)].max()
    after = (offsets_s >= 0) & (offsets_s <= _LONGEST_S)
    # Where the speed rises again, a U or P wave has begun.
    falling = np.minimum.accumulate(speed[after])
    last = int(falling.argmin()) + 1
    return float(np.interp(-level, -falling[:last], offsets_s[after][:last]))
