"""The rules that flag artefacts. Each takes one series, with NaN for null, and returns flags."""

from collections.abc import Callable

import numpy as np

from hrvframe.arrays import Bools, Floats
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.running import running_quartiles

Rule = Callable[[Floats], Bools]

_LONGEST_EXCURSION = 3

# The constants of Lipponen and Tarvainen (2019).
_MEDIAN_BEATS, _SPREAD_BEATS = 11, 91
_QUARTILE_DEVIATIONS = 5.2
_SLOPE, _INTERCEPT = 0.13, 0.17
_LEAST_THRESHOLD_MS = 1.0


def by_range(values: Floats, *, low: float, high: float) -> Bools:
    return (values < low) | (values > high)


def by_neighbours(values: Floats, *, share: float) -> Bools:
    """Far from both neighbours, or from the only one."""
    padded = np.concatenate([[np.nan], values, [np.nan]])
    before, after = (np.abs(values - side) / np.abs(side) for side in (padded[:-2], padded[2:]))
    return np.asarray(np.fmin(before, after) > share)


def by_threshold(rr_ms: Floats, *, level_ms: float, window: int) -> Bools:
    """Far from the local median; the level holds at 60 bpm and scales with that median."""
    median = running_quartiles(rr_ms, window)[1]
    return np.asarray(np.abs(rr_ms - median) > level_ms * median / 1000)


def by_jumps(values: Floats, *, factor: float, window: int) -> Bools:
    """Reached by a step far larger than the steps around it."""
    usual_step = running_quartiles(np.abs(_differences(values)), window)[1]
    return _excursions(values, factor * usual_step)


def by_pattern(rr_ms: Floats) -> Bools:
    """The decision tree of Lipponen and Tarvainen (2019)."""
    offsets = rr_ms - running_quartiles(rr_ms, _MEDIAN_BEATS)[1]
    offsets[offsets < 0] *= 2
    return _patterns(_in_thresholds(_differences(rr_ms)), _in_thresholds(offsets))


def _differences(values: Floats) -> Floats:
    return np.concatenate([[np.nan], values[1:] - values[:-1]])


def _in_thresholds(values: Floats) -> Floats:
    """Each value over its local threshold, with 0 for NaN and as padding: one before, two after."""
    lower, _, upper = running_quartiles(np.abs(values), _SPREAD_BEATS)
    scaled = values / np.maximum(_QUARTILE_DEVIATIONS * (upper - lower) / 2, _LEAST_THRESHOLD_MS)
    scaled[np.isnan(scaled)] = 0
    return np.concatenate([[0.0], scaled, [0.0, 0.0]])


@jit
def _patterns(steps: Floats, offsets: Floats) -> Bools:
    flags = np.zeros(len(steps), np.bool_)
    for row in range(1, len(steps) - 2):
        # Mirrored, so that a short interval needs no rules of its own.
        sign = 1.0 if steps[row] >= 0 else -1.0
        step, before = sign * steps[row], sign * steps[row - 1]
        after, later = sign * steps[row + 1], sign * steps[row + 2]
        if step > 1 and max(before, after) < -_SLOPE * step - _INTERCEPT:
            flags[row - 1] = flags[row] = True
        elif (step > 1 and min(after, later) < -1) or abs(offsets[row]) > 3:
            flags[row] = True
    return flags[1:-2]


@jit
def _excursions(values: Floats, limit: Floats) -> Bools:
    flags = np.zeros(len(values), np.bool_)
    stop = 0
    for row in range(1, len(values)):
        if row > stop and abs(values[row] - values[row - 1]) > limit[row] > 0:
            start, stop = _excursion(values, row, limit[row])
            for flagged in range(start, stop):
                flags[flagged] = True
    return flags


@jit
def _excursion(values: Floats, jump: int, limit: float) -> tuple[int, int]:
    """The rows that the jump into row ``jump`` marks as wrong."""
    stop = jump + 1
    while stop < len(values) and not np.isnan(values[stop]):
        if abs(values[stop] - values[jump - 1]) <= limit:
            return jump, stop
        if stop - jump == _LONGEST_EXCURSION:
            break
        stop += 1
    start = jump - 1
    while start > 0 and jump - start < _LONGEST_EXCURSION and not np.isnan(values[start - 1]):
        start -= 1
    # With fewer values before the jump than after it, the series began wrong and now comes back.
    return (start, jump) if jump - start < stop - jump else (jump, jump + 1)
