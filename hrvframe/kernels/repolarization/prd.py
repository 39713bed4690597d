"""Periodic repolarization dynamics: the slow oscillations of dT, by wavelet and by PRSA."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from hrvframe.arrays import Floats, Ints
from hrvframe.errors import NoValue
from hrvframe.kernels.series.even import bridged, centred, complete_rows, is_flat
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.spline import even_grid
from hrvframe.reasons import TOO_SHORT

SHORTEST_S = 100.0

_RATE_HZ = 2
# At 2 Hz the wavelet's conventional centre of 0.5 cycles makes scale a stand for 1/a Hz.
_PRD_SCALES = np.arange(10.0, 41.0)
_SPECTRUM_SCALES = np.arange(40.0, 1.0, -1)
_UNIT_ENERGY = (2 / math.pi) ** 0.25 / math.sqrt(105)

# The length of the difference of two 2-D Gaussian errors follows Rayleigh's law. Successive
# differences share an error, which correlates their lengths.
_RAYLEIGH_MEAN = math.sqrt(math.pi / 2)
_RAYLEIGH_VARIANCE = 2 - math.pi / 2
_RAYLEIGH_CORRELATION = 0.2326
_NOISE_MEDIAN_BEATS = 5

_ANCHOR_BEATS = 9
_HALF_CURVE_BEATS = 20


def prd(dt: Floats, time: Floats, *, rule: GapRule) -> float:
    """The mean squared wavelet coefficient over time and the scales of 0.025 to 0.1 Hz."""
    return float(_scale_powers(dt, time, _PRD_SCALES, rule).mean())


def wavelet_spectrum(dt: Floats, time: Floats, *, rule: GapRule) -> dict[str, Floats]:
    """The mean squared coefficient at each scale, by rising frequency."""
    powers = _scale_powers(dt, time, _SPECTRUM_SCALES, rule)
    return {"frequency_hz": 1 / _SPECTRUM_SCALES, "power_deg2": powers}


def noise_prd(error_deg: Floats, time: Floats, *, rule: GapRule) -> float:
    """The expected PRD of a still T vector whose direction has this error along each axis."""
    mean_dt = np.full(len(time), np.nan)
    variances, steps = [], []
    for rows in complete_rows(rule, [error_deg], time, SHORTEST_S):
        # A lone bad beat would be removed from dT as an outlier, so it does not count here.
        padded = np.pad(error_deg[rows], _NOISE_MEDIAN_BEATS // 2, mode="reflect")
        spread = math.sqrt(2) * np.median(sliding_window_view(padded, _NOISE_MEDIAN_BEATS), axis=1)
        mean_dt[rows] = _RAYLEIGH_MEAN * spread
        variances.append(_RAYLEIGH_VARIANCE * spread[1:] ** 2)
        steps.append(np.diff(time[rows]))
    variance, step = np.concatenate(variances), np.concatenate(steps)
    level = np.average(variance * step, weights=step)
    return prd(mean_dt, time, rule=rule) + float(level) * _noise_gain(float(np.median(step)))


def prsa(
    dt: Floats, time: Floats, *, window_s: float | None, step_s: float, summary: str, rule: GapRule
) -> float:
    """The median or minimum, over windows, of the range of the phase-rectified average."""
    stretches = complete_rows(rule, [dt], time, SHORTEST_S)
    windows = [] if window_s is None else _windows(stretches, time, window_s, step_s, rule)
    ranges = [_prsa_range([bridged(dt, rows)]) for rows in windows]
    if not windows:
        ranges = [_prsa_range([bridged(dt, rows) for rows in stretches])]
    found = [one for one in ranges if not math.isnan(one)]
    if not found:
        raise NoValue(TOO_SHORT)
    return float(np.median(found)) if summary == "median" else min(found)


def _response(omega: Floats, scale: float) -> Floats:
    """The power gain of the fourth Gaussian derivative at one scale, by radians per sample."""
    square = (scale * omega) ** 2
    return np.asarray(scale * math.pi * _UNIT_ENERGY**2 * square**4 * np.exp(-square / 2))


def _scale_powers(dt: Floats, time: Floats, scales: Floats, rule: GapRule) -> Floats:
    """With mirrored ends a wavelet only weights cosine terms, so Parseval's theorem gives this."""
    energy, samples = np.zeros(len(scales)), 0
    for rows in complete_rows(rule, [dt], time, SHORTEST_S):
        series = centred(np.interp(even_grid(time[rows], _RATE_HZ), time[rows], dt[rows]))
        terms = fft.dct(series, norm="ortho") ** 2
        omega = np.pi * np.arange(len(series)) / len(series)
        energy += [np.sum(terms * _response(omega, scale)) for scale in scales]
        samples += len(series)
    return energy / samples


def _noise_gain(beat_s: float) -> float:
    """The PRD of interpolated Rayleigh noise, for each unit of variance times beat length."""
    omega = np.linspace(0, np.pi, 1025)
    cycles = omega / (2 * np.pi) * _RATE_HZ * beat_s
    shape = (1 + 2 * _RAYLEIGH_CORRELATION * np.cos(2 * np.pi * cycles)) * np.sinc(cycles) ** 4
    return _RATE_HZ * float(np.mean([shape * _response(omega, scale) for scale in _PRD_SCALES]))


def _windows(
    stretches: list[Ints], time: Floats, window_s: float, step_s: float, rule: GapRule
) -> list[Ints]:
    """The rows of each whole window in which enough beats have a value."""
    windows = []
    for rows in stretches:
        at = time[rows]
        starts = np.arange(at[0], at[-1] - window_s + 1e-9, step_s)
        bounds = np.searchsorted(at, [starts, starts + window_s])
        windows += [rows[first:stop] for first, stop in bounds.T if stop > first]
    return [rows for rows in windows if len(rows) >= rule.min_coverage * (rows[-1] - rows[0] + 1)]


def _prsa_range(pieces: list[Floats]) -> float:
    """Average the beats around each rise of the running mean; NaN if there is no rise."""
    half, width = _HALF_CURVE_BEATS, _ANCHOR_BEATS
    curve, anchors = np.zeros(2 * half), 0
    pieces = [piece for piece in pieces if len(piece) >= 2 * half]
    if pieces and all(is_flat(piece) for piece in pieces):
        return 0.0
    for piece in pieces:
        around = sliding_window_view(piece, 2 * half)
        rising = around[:, half : half + width].sum(axis=1) > around[:, half - width : half].sum(1)
        curve += around[rising].sum(axis=0)
        anchors += int(rising.sum())
    return float(np.ptp(curve)) / anchors if anchors else math.nan
