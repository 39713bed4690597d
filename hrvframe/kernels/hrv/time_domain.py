"""Means and spreads of RR intervals, compiled because a cohort asks for them once per recording."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.jit import jit
from hrvframe.reasons import TOO_SHORT

_MS_PER_MINUTE = 60_000
_MAD_TO_SD = 1.4826
# Float noise in a difference must not tip it over the threshold.
_NOISE_MS = 5e-7


@lru_cache(maxsize=8)
def fields(threshold_ms: float) -> tuple[str, ...]:
    """The names of the indices, the last two being NNx and pNNx."""
    return (
        *("mean_rr_ms", "mean_hr_bpm", "sd_hr_bpm", "sdnn_ms", "cv_pct"),
        *("median_rr_ms", "iqr_ms", "mad_ms", "min_hr_bpm", "max_hr_bpm"),
        *("rmssd_ms", "sdsd_ms", f"nn{threshold_ms:g}", f"pnn{threshold_ms:g}_pct"),
    )


def summary(
    rr_ms: Floats, adjacent: Floats, offsets: Ints, *, threshold_ms: float, hr_beats: int
) -> tuple[Floats, dict[str, Bools]]:
    """The `fields` of each group."""
    holes = np.flatnonzero(adjacent == 0)
    if len(holes):
        rr_ms, offsets = np.insert(rr_ms, holes, np.nan), offsets + holes.searchsorted(offsets)
    table = np.empty((len(offsets) - 1, len(fields(threshold_ms))))
    _fill(rr_ms, _sorted_within(rr_ms, offsets), offsets, float(threshold_ms), hr_beats, table)
    return table, {TOO_SHORT: ~np.isfinite(table.sum(axis=1))}


def _sorted_within(values: Floats, offsets: Ints) -> Floats:
    """Groups of one length are sorted together; NumPy's sort is far quicker than Numba's."""
    ordered, lengths = values.copy(), np.diff(offsets)
    for length in np.unique(lengths[lengths > 1]).tolist():
        windows = sliding_window_view(ordered, length, writeable=True)
        starts = offsets[:-1][lengths == length]
        windows[starts] = np.sort(windows[starts])
    return ordered


@jit
def _fill(
    rr_ms: Floats, ordered: Floats, offsets: Ints, threshold_ms: float, hr_beats: int, table: Floats
) -> None:
    for group in range(len(table)):
        start, stop = offsets[group], offsets[group + 1]
        own = rr_ms[start:stop]
        spreads = _moments(own) + _robust(ordered[start:stop])
        values = spreads + _extreme_rates(own, hr_beats) + _changes(own, threshold_ms)
        for field in range(len(values)):
            table[group, field] = values[field]


@jit
def _moments(rr_ms: Floats) -> tuple[float, float, float, float, float]:
    """Sums are taken about the first value, so that equal values have an SD of exactly 0."""
    count, first = 0, np.nan
    total = squares = rate_total = rate_squares = 0.0
    for value in rr_ms:
        if not np.isnan(value):
            first = first if count else value
            count += 1
            offset, rate = value - first, _MS_PER_MINUTE * (first - value) / (first * value)
            total, squares = total + offset, squares + offset * offset
            rate_total, rate_squares = rate_total + rate, rate_squares + rate * rate
    mean, sdnn = first + total / count, _sd(total, squares, count)
    sd_hr = _sd(rate_total, rate_squares, count)
    return mean, _MS_PER_MINUTE / mean, sd_hr, sdnn, 100 * sdnn / mean


@jit
def _changes(rr_ms: Floats, threshold_ms: float) -> tuple[float, float, float, float]:
    count, large, total, squares = 0, 0.0, 0.0, 0.0
    for row in range(1, len(rr_ms)):
        step = rr_ms[row] - rr_ms[row - 1]
        if not np.isnan(step):
            count += 1
            large += abs(step) > threshold_ms + _NOISE_MS
            total, squares = total + step, squares + step * step
    rmssd, sdsd = math.sqrt(squares / count), _sd(total, squares, count)
    return rmssd, sdsd, large if count else np.nan, 100 * large / count


@jit
def _extreme_rates(rr_ms: Floats, beats: int) -> tuple[float, float]:
    longest = shortest = np.nan
    for start in range(len(rr_ms) - beats + 1):
        smooth = 0.0
        for place in range(beats):
            smooth += rr_ms[start + place]
        if not np.isnan(smooth):
            longest = longest if longest > smooth else smooth
            shortest = shortest if shortest < smooth else smooth
    return _MS_PER_MINUTE * beats / longest, _MS_PER_MINUTE * beats / shortest


@jit
def _sd(total: float, squares: float, count: int) -> float:
    return math.sqrt(abs(squares - total * total / count) / (count - 1))


@jit
def _robust(ordered: Floats) -> tuple[float, float, float]:
    """Median, interquartile range and scaled MAD of sorted values, with any NaN last."""
    count = len(ordered)
    while count and np.isnan(ordered[count - 1]):
        count -= 1
    if count < 2:
        return ordered[0] if count else np.nan, np.nan, np.nan
    median = _quantile(ordered, count, 0.5)
    # The distances fall from both ends towards the median, so merging sorts them.
    distances, low, high = np.empty(count), 0, count - 1
    for place in range(count - 1, -1, -1):
        below, above = median - ordered[low], ordered[high] - median
        distances[place] = max(below, above)
        low, high = low + (below > above), high - (below <= above)
    spread = _quantile(ordered, count, 0.75) - _quantile(ordered, count, 0.25)
    return median, spread, _MAD_TO_SD * _quantile(distances, count, 0.5)


@jit
def _quantile(ordered: Floats, count: int, share: float) -> float:
    place = share * (count - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return float(below + (above - below) * (place % 1))
