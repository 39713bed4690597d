"""Onset, peak and end of the P wave of a template, over all leads together.

A template is (leads, points) on the grid of delineation, and its last point is the QRS onset.
"""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.waves.curves import ratio, smoothed, vertex
from hrvframe.kernels.ecg.waves.cuts import MS

CLEAR_OF_QRS = 2  # points before the onset that filters may have smeared the complex into
_HALF = round(60 * MS)  # of a usual P wave
_LEAST_PR_SEGMENT = round(40 * MS)  # from the peak to the QRS onset, even in pre-excitation
_USUAL_PEAK, _PEAK_SPREAD = 115 * MS, 0.7  # before the QRS onset, and the SD of its logarithm
_REACH = round(80 * MS)  # from the middle of the wave to the steepest point of a limb
_SMOOTHING_MS, _ROUGH_MS = 9, 12
# Of the top speed. The end's is higher, since the atria's repolarization tilts the PR segment.
_ONSET, _END = 0.45, 0.55
_MARGIN = round(20 * MS)


def p_bounds(template: Floats, earliest: int) -> Floats:
    """The three marks in points, or NaN. The T wave before has ended at ``earliest``."""
    n = template.shape[1]
    middle = _hump(template, earliest)
    if middle is None:
        return np.full(3, np.nan)
    first, last = (
        max(middle - _REACH - _MARGIN, min(earliest, middle - _HALF), 0),
        n - 1 - CLEAR_OF_QRS,
    )
    last = min(middle + _REACH + _MARGIN, last)
    wave = template[:, first : last + 1]
    wave = smoothed(wave - _chord(wave), _SMOOTHING_MS)
    speed = np.abs(np.gradient(wave, axis=1)).sum(axis=0)
    middle -= first
    onset = middle - _extent(speed[middle::-1], _ONSET)
    end = middle + _extent(speed[middle:], _END)
    own = wave[:, round(onset) : round(end) + 1]
    height = np.linalg.norm(own - _chord(own), axis=0)[None]
    peak = round(onset) + vertex(height, height.argmax(axis=1))[0]
    return np.asarray(first + np.array([onset, peak, end]))


def _hump(template: Floats, earliest: int) -> int | None:
    """The point that stands out most from both its sides, with a preference for a usual PR."""
    wave, n = smoothed(template[:, :-CLEAR_OF_QRS], _ROUGH_MS), template.shape[1]
    points = np.arange(max(earliest + _MARGIN, _HALF), n - _LEAST_PR_SEGMENT)
    if not len(points):
        return None
    rise = wave[:, points] - wave[:, points - _HALF]
    fall = wave[:, points] - wave[:, np.minimum(points + _HALF, wave.shape[1] - 1)]
    # The product is small on the flank of a T wave, where the two differ in sign or size.
    height = np.sqrt(np.maximum((rise * fall).sum(axis=0), 0))
    # The dip between a T and a P wave stands out too, but not from the PR segment.
    from_pr = wave[:, points] - wave[:, -1:]
    height *= np.clip(2 * ratio((from_pr * fall).sum(axis=0), (fall**2).sum(axis=0)), 0, 1)
    usual = np.exp(-0.5 * (np.log((n - points) / _USUAL_PEAK) / _PEAK_SPREAD) ** 2)
    return int(points[(height * usual).argmax()]) if height.any() else None


def _extent(speed: Floats, share: float) -> float:
    """How far the wave reaches from its middle: as far as fast stretches outweigh the lulls."""
    surplus = speed - share * speed[:_REACH].max()
    top = int(speed[:_REACH].argmax())
    last = top + int(np.cumsum(surplus[top:]).argmax())
    if last + 1 == len(speed) or surplus[last] <= 0:
        return last
    return float(last + surplus[last] / (surplus[last] - surplus[last + 1]))


def _chord(wave: Floats) -> Floats:
    return np.linspace(wave[:, 0], wave[:, -1], wave.shape[1], axis=1)
