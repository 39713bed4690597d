"""The T end of a single beat by the classical rules, on the lead of its template's last limb."""

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.ecg.waves.curves import (
    between,
    first_fall,
    highest,
    low_passed,
    ratio,
    value_at,
    vertex,
)
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, POINTS
from hrvframe.kernels.ecg.waves.t_bounds import END_SLOPE

_CUTOFF_HZ = 25
_LEEWAY = 40 * MS  # of the steepest point from where the template puts it


def classical_t_end(lead: Floats, expected: Floats, length: Ints, *, tangent: bool) -> Floats:
    """Where the tangent meets the baseline, or else where the slope falls to 30 % of the steepest.

    ``lead`` has a baseline of zero and rises along its last limb, steepest near ``expected``.
    """
    held = np.where(length[:, None] > POINTS, lead, value_at(lead, length - 1)[:, None])
    lead = low_passed(held, _CUTOFF_HZ)
    slope = np.gradient(lead, axis=1)
    slope[:, 1:-1] -= np.diff(slope, 2, axis=1) / 6  # a central difference widens the wave
    steepest = vertex(
        slope, highest(slope, between(expected - _LEEWAY, expected + _LEEWAY, N_POINTS))
    )
    top = value_at(slope, steepest)
    if tangent:
        end = steepest - ratio(value_at(lead, steepest), top, np.nan)
    else:
        end = first_fall(slope, END_SLOPE * top, between(steepest, length - 8 * MS, N_POINTS))
    return np.where((top > 0) & (end > steepest) & np.isfinite(expected), end, np.nan)
