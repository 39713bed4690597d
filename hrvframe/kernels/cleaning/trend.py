"""Removing a trend: a straight line, smoothness priors with a given λ, or the slowest waves."""

from typing import Literal

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.spline import even_grid, spline

Trend = float | Literal["linear"]

_FEWEST_VALUES = 4
_BLOCKS_PER_CYCLE = 80
# Four points of the spline's last piece, in grid steps, and the cubic that passes through them.
_LAST_PIECE = np.linspace(-1, 0, 4)
_CUBIC_THROUGH = np.linalg.inv(np.vander(_LAST_PIECE))


def centred(values: Floats) -> Floats:
    """The values less their mean; exactly 0 if they are all equal."""
    shifted = values - values[0]
    return np.asarray(shifted - shifted.sum() / len(shifted))


@jit
def sampled(values: Floats, time: Floats, rate_hz: float, floor: float) -> Floats:
    """The series on its `even_grid`, less its mean.

    Beside an extra beat a spline can swing to impossible values. It is held at the floor if the
    series lies above that.
    """
    grid = np.empty(int((time[-1] - time[0]) * rate_hz + 1e-9) + 1)
    for index in range(len(grid)):
        grid[index] = index / rate_hz + time[0]
    # Holes are bridged straight; a literal True would compile the spline a second time.
    even, total = spline(values, time, grid, len(time) > 1), 0.0
    for value in values:
        floor = floor if value > floor else -np.inf
    for index in range(len(even)):
        even[index] = (even[index] if even[index] > floor else floor) - values[0]
        total += even[index]
    for index in range(len(even)):
        even[index] -= total / len(even)
    return even


def without_line(values: Floats, time: Floats) -> Floats:
    """What is left of the values beside their least-squares line."""
    values, time = centred(values), centred(time)
    return np.asarray(values - time * (time @ values) / (time @ time))


def without_trend(even: Floats, trend: Trend) -> Floats:
    """What is left of an evenly sampled series beside its trend."""
    if trend == "linear":
        return without_line(even, np.arange(len(even), dtype=np.float64))
    return centred(_without_smooth_trend(even, trend))


def slow_waves(even: Floats, cycles_per_sample: float) -> Floats:
    """The part of an evenly sampled series that is slower than this, cut off sharply.

    The series is mirrored, so that its ends meet, and averaged in short blocks for speed.
    """
    count = len(even)
    blocks = 2 ** int(np.log2(max(2, count * cycles_per_sample * _BLOCKS_PER_CYCLE)) + 1)
    edges, places = np.linspace(0, count, blocks + 1), np.arange(count + 1)
    sums = np.interp(edges, places, np.concatenate([[0], np.cumsum(even)]))
    means = np.diff(sums) * (blocks / count)
    waves = np.fft.rfft(np.concatenate([means, means[::-1]]))
    waves[int(2 * count * cycles_per_sample) + 1 :] = 0
    slow = np.fft.irfft(waves)[:blocks]
    return np.asarray(np.interp(places[:-1] + 0.5, (edges[:-1] + edges[1:]) / 2, slow))


def beats_without_trend(values: Floats, time: Floats, trend: Trend, rate_hz: float) -> Floats:
    """The same for an uneven series, at its own times; NaN if it is too short to tell."""
    grid = even_grid(time, rate_hz)
    if min(len(values), len(grid)) < _FEWEST_VALUES:
        return np.full(len(values), np.nan)
    if trend == "linear":
        return without_line(values, time)
    even = _without_smooth_trend(sampled(values, time, float(rate_hz), 0.0), trend)
    rest = spline(even, grid, time, False)
    # The grid stops short of the last value: continue the spline's last piece to reach it.
    beyond = time > grid[-1]
    cubic = _CUBIC_THROUGH @ spline(even, grid, grid[-1] + _LAST_PIECE / rate_hz, False)
    rest[beyond] = np.polyval(cubic, (time[beyond] - grid[-1]) * rate_hz)
    return rest


def remainder(values: Floats, time: Floats, trend: Trend, rate_hz: float, gaps: GapRule) -> Floats:
    """At each row, what is left beside the trend of its stretch."""
    rests = [beats_without_trend(*one, trend, rate_hz) for one in gaps.stretches(values, time)]
    result = np.full(len(values), np.nan)
    result[~np.isnan(values)] = np.concatenate(rests)
    return result


def detrended(
    values: Floats, time: Floats, *, trend: Trend, rate_hz: float, gaps: GapRule
) -> Floats:
    """The `remainder`, moved to the mean of the series."""
    rest = remainder(values, time, trend, rate_hz, gaps)
    known = ~np.isnan(rest)
    return rest + (values - rest)[known].mean() if known.any() else rest


def _without_smooth_trend(even: Floats, smoothing: float) -> Floats:
    """y − (I + λ²D₂ᵀD₂)⁻¹y (Tarvainen et al., 2002).

    Solved as D₂ᵀ(I/λ² + D₂D₂ᵀ)⁻¹D₂y, which is the same but has constant diagonals.
    """
    from scipy.linalg import solveh_banded  # slow to import, and most queries do not detrend

    curvature = np.diff(even, 2)
    diagonals = np.repeat([[6 + smoothing**-2.0], [-4.0], [1.0]], len(curvature), axis=1)
    solved = solveh_banded(diagonals, curvature, lower=True, check_finite=False)
    return np.convolve(solved, [1.0, -2.0, 1.0])
