"""Where beats are missing from a series: more time has passed than its intervals say.

The intervals need not be in ms any more. Where no beat is missing the step of the clock is the
interval, so the rows themselves show how the one was made from the other.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvframe.arrays import Bools, Floats
from hrvframe.errors import InputError

HOLE_SHARE = 0.2

_Curve = Callable[[Floats], Floats]
# Any straight line through one of these is recognised: other units, z-scores, logarithms, rates.
_CURVES: tuple[tuple[_Curve, _Curve], ...] = (
    (np.positive, np.positive),
    (np.log, np.exp),
    (np.reciprocal, np.reciprocal),
    (np.sqrt, np.square),
)
_EXACT, _EXACT_SHARE = 1e-6, 0.1
_FITS, _FITTING_SHARE, _FEWEST_FITTING = 1e-4, 0.3, 5
# Intervals in ms whose trend was removed, or of which most are missing, lie this near the clock.
_STILL_MS = (1 / 3, 50)
_LAGS = (-2, -1, 1, 2)
_NEIGHBOURS = 5
# In usual steps: more than a compensatory pause, and less than an early beat with its pause.
_TWO_BEATS = 1.6


def missing_ms(step_ms: Floats, values: Floats, *, beats: bool, intervals: bool) -> Floats:
    """The time that is missing before each row: 0 if none, NaN where ``values`` is.

    ``beats`` is False where the rows may be an even grid, and ``intervals`` where the values may
    be something else; then only an exact relation to the clock is believed.
    """
    known = np.isfinite(step_ms + values)
    missing = np.full(len(values), np.nan)
    if known.any():
        missing[known] = _missing(step_ms[known], values[known], beats, intervals)
    return missing


def late_without_interval(step_ms: Floats) -> Bools:
    """True where the clock alone shows that a row is missing."""
    padded = np.pad(step_ms, _NEIGHBOURS, mode="reflect")
    around = sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
    return np.asarray(step_ms > _TWO_BEATS * np.sort(around, axis=1)[:, _NEIGHBOURS])


def _missing(step_ms: Floats, values: Floats, beats: bool, intervals: bool) -> Floats:
    if np.mean(np.abs(step_ms - values) <= _EXACT * step_ms) >= _EXACT_SHARE:
        return _beyond(step_ms, values)
    if len(values) > 2 and np.ptp(step_ms) <= _FITS * step_ms[0]:
        return np.zeros(len(values))
    if beats and len(values) >= _FEWEST_FITTING and _is_rounded(step_ms, values):
        raise InputError(
            "'time_s' is rounded to whole seconds, so it cannot show where beats are missing. "
            "Keep it as Float64, and put the rounded time in a column of another name."
        )
    if (expected := _fitted(step_ms, values)) is not None:
        return _beyond(step_ms, expected)
    return _roughly_missing(step_ms, values) if intervals else np.zeros(len(values))


def _beyond(step_ms: Floats, expected: Floats) -> Floats:
    return np.where(step_ms > (1 + HOLE_SHARE) * expected, step_ms - expected, 0)


def _is_rounded(step_ms: Floats, values: Floats) -> bool:
    whole = not (step_ms % 1000).any() and step_ms.min() == 1000
    return bool(whole and np.ptp(values) > 0)


def _fitted(step_ms: Floats, values: Floats) -> Floats | None:
    """The step that each value stands for, if many rows agree on it and none comes too early."""
    change = np.diff(values)
    moved = np.abs(change) > _EXACT * np.abs(values[1:])
    best, needed = None, max(_FEWEST_FITTING, _FITTING_SHARE * len(values))
    for curve, inverse in _CURVES:
        curved = curve(step_ms)
        slope = _commonest(np.diff(curved)[moved] / change[moved]) if moved.any() else 0.0
        expected = inverse(slope * values + _commonest(curved - slope * values))
        excess = step_ms / expected - 1
        fitting = int(np.count_nonzero(np.abs(excess) < _FITS))
        if fitting >= needed and excess.min() > -0.01:
            best, needed = expected, fitting + 1
        if needed > len(values):
            break
    return best


def _commonest(values: Floats) -> float:
    """The middle of the fifth of the values that lie closest together."""
    ordered, count = np.sort(values), len(values) // 5
    first = np.argmin(ordered[count:] - ordered[: len(ordered) - count])
    return float(ordered[first + count // 2])


def _roughly_missing(step_ms: Floats, values: Floats) -> Floats:
    """For intervals that were detrended, rounded or shifted, or of which no two are neighbours."""
    for lag in _LAGS:
        shifted = np.roll(values, lag)
        if np.mean(np.abs(step_ms - shifted) <= _EXACT * step_ms) > 0.5:
            return _beyond(step_ms, shifted) * late_without_interval(step_ms)
    ratio = np.median(step_ms) / np.median(values)
    if np.mean(values <= 0) > 0.25 or not _STILL_MS[0] < ratio < _STILL_MS[1]:
        return step_ms / 2 * late_without_interval(step_ms)
    missing, jumps = _beyond(step_ms, values), np.abs(np.diff(step_ms - values))
    thinned = np.mean(missing > 0) > 0.9 and jumps.sum() > np.abs(np.diff(values)).sum() / 2
    if thinned:
        return np.maximum(step_ms - values, 0)
    if len(values) < 3:
        return missing
    # A trend that was removed also parts the two, but not suddenly.
    sudden = np.concatenate([jumps[:1], jumps]) > HOLE_SHARE * np.maximum(values, step_ms / 2)
    return np.asarray(missing * (sudden & (step_ms > (1 + HOLE_SHARE) * step_ms.min())))
