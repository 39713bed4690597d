"""Onset and end of the QRS complex, from the speed of the vector of all leads."""

import numpy as np

from hrvframe.arrays import Bools, Floats
from hrvframe.kernels.ecg.waves.curves import (
    between,
    first_fall,
    is_top,
    last_rise,
    size,
    smoothed,
    vertex,
)
from hrvframe.kernels.ecg.waves.cuts import MS, R

_SMOOTHING_MS = 3
_CORE = 0.35  # of the top speed: certainly inside the complex
_ONSET, _END = 0.035, 0.06  # of the top speed
_OVER_FLOOR = 2.0
_QUIET_POINTS = round(16 * MS)  # a shorter lull is a turning point within the complex
_SPIKE = 14 * MS
_BRIEFEST, _SLOW_BEAT = 48 * MS, 400 * MS  # no adult's complex is this brief
_PACED = 190 * MS  # from the stimulus to the last limb, at most
_PACED_CORE, _PACED_END = 0.6, 0.3  # of the top speed after the spike
_REACH = 120 * MS
_SPAN = R + round(260 * MS)


def qrs_bounds(templates: Floats, length: Floats, paced: Bools) -> Floats:
    """Onset and end of each template, in points, shape (templates, 2)."""
    speed = size(smoothed(np.gradient(templates[:, :, :_SPAN], axis=2), _SMOOTHING_MS))
    r = np.full(len(speed), float(R))
    near = between(r - _REACH, np.minimum(r + _REACH, length - 60 * MS), _SPAN)
    top = (speed * near).max(axis=1)
    core = near & (speed >= _CORE * top[:, None])
    first, last = core.argmax(axis=1), _SPAN - 1 - core[:, ::-1].argmax(axis=1)
    first, last = np.minimum(first, R), np.maximum(last, R)
    behind, ahead = _fastest_nearby(speed, -1), _fastest_nearby(speed, 1)
    before = between(first - _REACH, first, _SPAN)
    after = between(last, np.minimum(last + _REACH, length - _QUIET_POINTS), _SPAN)
    onset = last_rise(behind, _level(behind, before, _ONSET * top), before)
    end = first_fall(ahead, _level(ahead, after, _END * top), after)
    # A stimulus can be so much faster than the complex it starts that it passes for the whole.
    spike_only = (end - onset < _BRIEFEST) & (length > R + _SLOW_BEAT)
    end = np.where(paced | spike_only, np.fmax(end, _paced_end(speed, onset, length)), end)
    return np.column_stack([np.where(paced, _at_stimulus(speed, onset), onset), end])


def _paced_end(speed: Floats, onset: Floats, length: Floats) -> Floats:
    """The end of the last fast limb after the spike; NaN if nothing there is fast."""
    body = between(onset + _BRIEFEST, np.minimum(onset + _PACED, length - 60 * MS), _SPAN)
    top = (speed * body).max(axis=1)
    limbs = body & is_top(speed) & (speed >= _PACED_CORE * top[:, None])
    last = _SPAN - 1 - limbs[:, ::-1].argmax(axis=1)
    after = between(last, np.minimum(last + _REACH, length - _QUIET_POINTS), _SPAN)
    end = first_fall(speed, _level(speed, after, _PACED_END * top), after)
    return np.where(limbs.any(axis=1) & (top > _ONSET * speed.max(axis=1)), end, np.nan)


def _at_stimulus(speed: Floats, onset: Floats) -> Floats:
    """The apex of a pacing spike, whose flank filters smear to before the stimulus."""
    sharp = (is_top(speed) & between(onset, onset + _SPIKE, _SPAN)).any(axis=1)
    apex = is_top(-speed) & between(onset, onset + 2 * _SPIKE, _SPAN)
    return np.where(sharp & apex.any(axis=1), vertex(speed, apex.argmax(axis=1)), onset)


def _fastest_nearby(speed: Floats, way: int) -> Floats:
    """The top speed from each point to a quiet stretch's length later (1) or earlier (-1)."""
    points = np.arange(_SPAN) + way * np.arange(_QUIET_POINTS + 1)[:, None]
    return np.asarray(speed[:, np.clip(points, 0, _SPAN - 1)].max(axis=1))


def _level(speed: Floats, allowed: Bools, wanted: Floats) -> Floats:
    """The threshold, raised above noise and above the slope of a steep ST segment."""
    floor = np.where(allowed, speed, np.inf).min(axis=1)
    return np.asarray(np.hypot(wanted, _OVER_FLOOR * floor))
