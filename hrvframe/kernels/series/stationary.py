"""The run of beats whose mean and spread change least."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvframe.arrays import Floats, Ints
from hrvframe.errors import NoValue
from hrvframe.kernels.series.even import bridged, complete_rows
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.reasons import TOO_CORRECTED, TOO_SHORT

_STRIDE = 5
_BLOCKS = 6
_WINDOWS_AT_ONCE = 1024
# Keeps the logarithm of a constant block finite, and lets constant windows tie.
_LEAST_SD = 1e-9


@dataclass(frozen=True)
class WindowRule:
    """Which runs of beats may be chosen."""

    length: int
    min_length: int
    max_corrected_pct: float
    gaps: GapRule


def window_start(*arrays: Floats, rule: WindowRule) -> Floats:
    """For the rows of the chosen window the time of the first, and NaN for the others.

    The arrays are the series, whether each row was corrected, the start if it is given, the time.
    """
    *series, corrected, given, time = arrays
    series = [values for values in series if not np.isnan(values).all()]
    if not series:
        raise NoValue(TOO_SHORT)
    changed = (corrected > 0) | np.isnan(np.sum(series, axis=0))
    stretches = complete_rows(rule.gaps, series, time, 0)
    if not np.isnan(given[0]):
        stretches = [later for rows in stretches if len(later := rows[time[rows] >= given[0]])][:1]
    length = min(rule.length, max((rows[-1] - rows[0] + 1 for rows in stretches), default=0))
    if length < rule.min_length:
        raise NoValue(TOO_SHORT)

    total = np.concatenate([[0], np.cumsum(changed)])
    best, first = np.inf, None
    for rows in stretches:
        starts = np.arange(rows[0], rows[-1] - length + 2, _STRIDE)
        starts = starts if np.isnan(given[0]) else starts[:1]
        allowed = 100 * (total[starts + length] - total[starts]) <= rule.max_corrected_pct * length
        # A window that opens on a missing value could not be asked for again by its start.
        starts = starts[allowed & np.isin(starts, rows)]
        if len(starts):
            scores = sum(_scores(bridged(one, rows), starts - rows[0], length) for one in series)
            if np.min(scores) < best:
                best, first = np.min(scores), starts[np.argmin(scores)]
    if first is None:
        raise NoValue(TOO_CORRECTED)
    result = np.full(len(time), np.nan)
    result[first : first + length] = time[first]
    return result


def _scores(values: Floats, starts: Ints, length: int) -> Floats:
    windows = sliding_window_view(values, length)
    shares = np.split(starts, range(_WINDOWS_AT_ONCE, len(starts), _WINDOWS_AT_ONCE))
    return np.concatenate([_unsteadiness(windows[share]) for share in shares])


def _unsteadiness(windows: Floats) -> Floats:
    """For each row: SD(block means) / SD + SD(ln block SDs), about a straight line."""
    length = windows.shape[1]
    ramp = np.arange(length) - (length - 1) / 2
    rest = windows - windows.mean(axis=1, keepdims=True)
    rest -= np.outer(rest @ ramp / (ramp @ ramp), ramp)
    blocks = np.array_split(rest, _BLOCKS, axis=1)
    means = np.array([block.mean(axis=1) for block in blocks])
    spreads = np.maximum([block.std(axis=1) for block in blocks], _LEAST_SD)
    drift = means.std(axis=0) / np.maximum(rest.std(axis=1), _LEAST_SD)
    return np.asarray(drift + np.log(spreads).std(axis=0))
