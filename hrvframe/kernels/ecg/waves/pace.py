"""How much faster than a person's a small animal's heart runs through its waves."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.samples import Samples
from hrvframe.kernels.ecg.waves.curves import size, smoothed
from hrvframe.kernels.ecg.waves.cuts import GRID, MS, R, cut_beats

_LIKE_RR_MS = 650  # at this RR a person has the proportions of a resting rabbit, rat or mouse
_SLOWEST_RR_MS, _FASTEST_HUMAN_RR_MS = 450, 200
# For how long a complex moves at a good share of its top speed: 29 ms or more in people. The faster
# the heart, the less likely it is a person's, so the less brief it need be.
_BRIEF_AT_RR_MS = ((_FASTEST_HUMAN_RR_MS, 330, _SLOWEST_RR_MS), (42, 28, 24))
_GOOD_SHARE = 0.25
_BEATS = 48


def pace_of(samples: Samples, position: Floats) -> float:
    """The factor by which all wave windows shrink: 1 unless the heart is fast and its QRS brief.

    A person's QRS complex keeps its width in tachycardia, so the rate alone does not tell.
    """
    if len(position) < 3:
        return 1.0
    rr_ms = 1000 * float(np.median(np.diff(position))) / samples.fs
    if not 0 < rr_ms < _SLOWEST_RR_MS:
        return 1.0
    pace = _LIKE_RR_MS / rr_ms
    if rr_ms < _FASTEST_HUMAN_RR_MS:
        return pace
    return pace if _qrs_ms(samples, position, pace) < np.interp(rr_ms, *_BRIEF_AT_RR_MS) else 1.0


def _qrs_ms(samples: Samples, position: Floats, pace: float) -> float:
    """For how long the median beat moves fast around its R peak; infinite if it is flat."""
    some = position[:: -(-len(position) // _BEATS)]
    reach = round(100 * MS)
    cuts = cut_beats(samples, some, np.full(len(some), R + reach), GRID.faster(pace))
    slope = np.median(np.diff(cuts.values[:, :, R - reach : R + reach]), axis=0)
    speed = size(smoothed(slope[None], 3))[0]
    fast = np.flatnonzero(speed > _GOOD_SHARE * speed.max())
    # The count, since a P or T wave may pass the threshold too and would stretch a span.
    return len(fast) / MS / pace if len(fast) else np.inf
