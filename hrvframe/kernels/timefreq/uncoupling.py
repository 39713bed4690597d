"""The slow profile of RR, and how far the power of its variability departs from it."""

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.errors import NoValue
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.even import GRID_HZ, even_stretches, is_flat
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.timefreq.filters import trend
from hrvframe.kernels.timefreq.multitaper import Multitaper
from hrvframe.reasons import CONSTANT, TOO_SHORT

SHORTEST_S = 120.0

_SHORTEST_STRETCH_S = 25.0  # one period of the usual cut-off


def profile(values: Floats, time: Floats, *, cutoff_hz: float, rule: GapRule) -> Floats:
    """The low-passed series at the time of each row."""
    result = np.full(len(time), np.nan)
    for stretch in even_stretches(rule, [values], time, _SHORTEST_STRETCH_S):
        slow = trend(stretch.series[0], cutoff_hz)
        result[stretch.rows] = np.interp(time[stretch.rows], stretch.time, slow)
    return result


def uncoupling(
    values: Floats, time: Floats, *, low: float, high: float, multitaper: Multitaper, rule: GapRule
) -> float:
    """1 less Spearman's correlation of the profile below ``low`` with the power in the band."""
    profiles, powers = [], []
    for stretch in even_stretches(rule, [values], time, _SHORTEST_STRETCH_S):
        series = stretch.series[0]
        slow = trend(series, low)
        profiles.append(slow[::GRID_HZ])
        powers.append(multitaper.band_power(series - slow, low, high))
    slow, power = np.concatenate(profiles), np.concatenate(powers)
    if len(slow) < SHORTEST_S:
        raise NoValue(TOO_SHORT)
    if is_flat(slow):
        raise NoValue(CONSTANT)
    return 1 - _correlation(_ranks(slow, slow.argsort()), _ranks(power, power.argsort()))


@jit
def _ranks(values: Floats, order: Ints) -> Floats:
    """Ranks less their mean; equal values share theirs."""
    ranks = np.empty(len(values))
    first = 0
    for stop in range(1, len(values) + 1):
        if stop == len(values) or values[order[stop]] != values[order[first]]:
            for tied in range(first, stop):
                ranks[order[tied]] = (first + stop - len(values)) / 2
            first = stop
    return ranks


@jit
def _correlation(x: Floats, y: Floats) -> float:
    xx = yy = xy = 0.0
    for index in range(len(x)):
        xx += x[index] * x[index]
        yy += y[index] * y[index]
        xy += x[index] * y[index]
    return float(xy / np.sqrt(xx * yy))
