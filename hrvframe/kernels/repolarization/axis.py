"""The slow movement of the T axis, less what noise adds to it.

Unlike dT, the axis keeps its sign. Noise therefore adds to its spectrum, and can be subtracted.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.series.even import GRID_HZ, bridged, complete_rows
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.running import running_quantile
from hrvframe.kernels.series.spline import even_grid, spline

BAND_HZ = (0.025, 0.1)  # that of PRD
SHORTEST_S = 2 / BAND_HZ[0]
FIELDS = ("power_deg2", "low_deg2", "high_deg2", "noise_deg2")

_WIDTH_HZ = BAND_HZ[1] - BAND_HZ[0]
_PARTS = 3  # of the band; the spectrum counts as flat within each
_NEAR_BEATS = 9
_OUTLIER = 4  # times the median step from beat to beat, away from the running median
_FLOOR_FROM_HZ = 0.12
# The SD of the logarithm of the noise's estimate. Recorded noise is neither steady nor quite white.
_NOISE_DOUBT = 0.25
_MEDIAN_SQUARE = 0.4549  # of a standard normal variable
_Z = 1.959964


class _Stretch(NamedTuple):
    length_s: float
    power: float
    variance: float  # of that power
    noise: float
    noise_doubt: float


def axis_power(
    x: Floats, y: Floats, z: Floats, noise_uv: Floats, time: Floats, *, rule: GapRule
) -> dict[str, float]:
    """The power in the band less that of noise, its 95 % interval, and the noise, in deg²."""
    size = np.sqrt(x * x + y * y + z * z)
    size[~(np.isfinite(size) & (size > 0))] = np.nan
    # Three components of a unit vector hold two angles, and need no fixed direction to refer to.
    axis = np.degrees(np.stack([x, y, z]) / size)
    stretches = [
        _measure(axis, size, noise_uv, time, _without_outliers(axis, rows))
        for rows in complete_rows(rule, [size], time, SHORTEST_S)
    ]
    length_s, powers, variances, noises, doubts = np.array(stretches).T
    share = length_s / length_s.sum()
    total, noise = float(share @ powers), float(share @ noises)
    low, high = _chi_square_interval(total, float(share**2 @ variances))
    # The two uncertainties are joined side by side (Zou and Donner, 2008).
    factor, own = math.exp(_Z * float(share @ doubts)), total - noise
    low = own - math.hypot(total - low, noise * factor - noise)
    high = own + math.hypot(high - total, noise - noise / factor)
    return dict(zip(FIELDS, (own, low, high, noise), strict=True))


def _without_outliers(axis: Floats, rows: Ints) -> Ints:
    """One wild beat has power at every frequency, and more than its noise says."""
    away = [one - running_quantile(one, _NEAR_BEATS, 0.5) for one in axis[:, rows]]
    distance = np.linalg.norm(away, axis=0)
    usual = np.median(np.linalg.norm(np.diff(axis[:, rows]), axis=0))
    return rows[distance <= _OUTLIER * usual] if usual > 0 else rows


def _measure(axis: Floats, size: Floats, noise_uv: Floats, time: Floats, rows: Ints) -> _Stretch:
    beats = time[rows[0] : rows[-1] + 1]
    filled = np.stack([bridged(one, rows) for one in axis])
    grid = even_grid(beats, GRID_HZ)
    even = np.stack([spline(one, beats, grid, True) for one in filled])
    power, variance = _band_power(_cosine_terms(even), len(grid) / GRID_HZ)
    length_s = float(beats[-1] - beats[0])
    known = ~np.isnan(noise_uv[rows])
    if 2 * known.sum() < len(rows):
        return _Stretch(length_s, power, variance, *_floor(filled, length_s))
    usual_mv = running_quantile(size[rows], _NEAR_BEATS, 0.5)
    error_deg = np.degrees(np.interp(rows, rows[known], noise_uv[rows[known]]) / 1000 / usual_mv)
    # Each beat is an impulse as wide as the time that it stands for, in each of two directions.
    density = 2 * np.sum(2 * (error_deg * np.gradient(time[rows])) ** 2) / length_s
    return _Stretch(length_s, power, variance, float(density) * _WIDTH_HZ, _NOISE_DOUBT)


def _cosine_terms(series: Floats) -> Floats:
    """Of each row about its straight line, scaled so that the squares add up to its variance."""
    place = np.linspace(-1, 1, series.shape[1])
    rest = series - series.mean(axis=1, keepdims=True)
    rest -= np.outer(rest @ place / (place @ place), place)
    return np.asarray(fft.dct(rest, norm="ortho") / math.sqrt(len(place)))


def _band_power(terms: Floats, length_s: float) -> tuple[float, float]:
    """The power, and its variance for a Gaussian movement with this spectrum and these axes."""
    edges = 2 * length_s * np.linspace(*BAND_HZ, _PARTS + 1)[:, None]
    terms = terms[:, : math.ceil(edges[-1, 0]) + 1]
    order = np.arange(terms.shape[1])
    inside = (np.minimum(order + 0.5, edges[1:]) - np.maximum(order - 0.5, edges[:-1])).clip(0)
    shared = np.einsum("pk,ak,bk->pab", inside, terms, terms)
    variance = 2 * (shared**2).sum(axis=(1, 2)) / inside.sum(axis=1)
    return float(np.einsum("paa->", shared)), float(variance.sum())


def _floor(by_beat: Floats, length_s: float) -> tuple[float, float]:
    """The band's share of white noise as high as the median of the faster terms, and its doubt.

    The median passes over the peak of breathing.
    """
    first = min(round(2 * length_s * _FLOOR_FROM_HZ), by_beat.shape[1] // 2)
    fast = _cosine_terms(by_beat)[:, first:] ** 2
    level = np.median(fast, axis=1).sum() / _MEDIAN_SQUARE
    # The logarithm of such a median of n terms has a variance of 5.4 / n.
    doubt = math.sqrt(_NOISE_DOUBT**2 + 5.4 / (2 * fast.shape[1]))
    return float(level) * 2 * length_s * _WIDTH_HZ, doubt


def _chi_square_interval(power: float, variance: float) -> tuple[float, float]:
    if variance == 0:
        return power, power
    freedom = 2 * power**2 / variance
    low, high = power * freedom / special.chdtri(freedom, [0.025, 0.975])
    return float(low), float(high)
