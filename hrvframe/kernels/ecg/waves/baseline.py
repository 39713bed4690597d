"""Baseline wander, as a cubic spline through the PR segments."""

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.waves.cuts import MS, Cuts, R
from hrvframe.kernels.jit import jit_vectorized

_KNOT_POINTS = round(20 * MS)
_KNOT_LEAD = 16 * MS  # from the middle of the knot to the QRS onset
_SWEEPS = 10  # each halves the error of the spline's slopes at least
_FAR = 1000 * MS


def remove_baseline(cuts: Cuts, r_point: Floats, qrs_onset: Floats, isoelectric: Bools) -> None:
    """Subtract the spline from the cuts, in place.

    ``r_point`` is each R peak on one axis, in points. Beats that are not ``isoelectric`` before
    their QRS give no knot of their own.
    """
    middle = np.clip(np.nan_to_num(qrs_onset, nan=R) - _KNOT_LEAD, _KNOT_POINTS, R)
    level = _knot_levels(cuts.values, middle)
    time = r_point - R + middle
    time = np.maximum.accumulate(time - np.arange(len(time))) + np.arange(len(time))
    usable = cuts.live & (isoelectric & np.isfinite(qrs_onset))[:, None]
    for lead, known in zip(level.T, usable.T, strict=True):
        if known.any():
            lead[~known] = np.interp(time[~known], time[known], lead[known])
    time = np.concatenate([time[:1] - _FAR, time, time[-1:] + _FAR])
    level = np.concatenate([level[:1], level, level[-1:]])
    _subtract(cuts.values, cuts.length, r_point - R, time, level, _spline_slopes(time, level))


def _knot_levels(values: Floats32, middle: Floats) -> Floats:
    """The mean of 20 ms around a point, which may be a fraction."""
    points = middle.astype(np.int64)[:, None] + np.arange(_KNOT_POINTS + 1) - _KNOT_POINTS // 2
    weight = np.clip((_KNOT_POINTS + 1) / 2 - np.abs(points - middle[:, None]), 0, 1)
    near = values[np.arange(len(values))[:, None], :, points]
    return np.asarray(np.einsum("nkl,nk->nl", near, weight) / _KNOT_POINTS)


def _spline_slopes(time: Floats, level: Floats) -> Floats:
    """Jacobi sweeps, not a direct solution, so that a knot's reach is bounded."""
    closeness = 1 / np.diff(time)[:, None]
    chord = np.diff(level, axis=0) * closeness
    left = closeness[:-1] / (closeness[:-1] + closeness[1:])
    slopes = np.zeros_like(level)
    slopes[1:-1] = parabolic = left * chord[:-1] + (1 - left) * chord[1:]
    for _ in range(_SWEEPS):
        slopes[1:-1] = (3 * parabolic - left * slopes[:-2] - (1 - left) * slopes[2:]) / 2
    return slopes


@jit_vectorized
def _subtract(
    values: Floats32, length: Ints, first: Floats, time: Floats, level: Floats, slopes: Floats
) -> None:
    for beat in range(len(values)):
        own_knot = min(max(int(time[beat + 1] - first[beat]), 0), length[beat])
        for knot in range(beat, beat + 2):
            start, stop = (0, own_knot) if knot == beat else (own_knot, length[beat])
            span = time[knot + 1] - time[knot]
            for lead in range(values.shape[1]):
                y, slope, next_slope = level[knot, lead], slopes[knot, lead], slopes[knot + 1, lead]
                chord = (level[knot + 1, lead] - y) / span
                square = (3 * chord - 2 * slope - next_slope) / span
                cube = (slope + next_slope - 2 * chord) / span**2
                origin = first[beat] + start - time[knot]
                for k in range(stop - start):
                    t = origin + k
                    curve = y + t * (slope + t * (square + t * cube))
                    values[beat, lead, np.uint64(start + k)] -= curve
